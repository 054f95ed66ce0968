"""Whether the parts can all reach the bounds that were used for them, at the same time.

If so, the system's bounds are tight. If not, because a law repeats an uncertain value or one param
pulls parts in opposite directions, they are only an enclosure.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ..._inputs.resolve import shared_as
from ..._laws.enclosure import cut
from ..._laws.expansion import chances
from ..._laws.floats import Floats
from ..._laws.shapes import Shape
from ..._laws.terms import TIME, Term, rewrite, subterms
from ..subject import Subject

_MOST_VALUES = 8  # uncertain ones in a law
_CLOSE = 1e-8


def attained(subject: Subject, bounds: Floats) -> bool:
    """`bounds` has the four rows of each distinct law."""
    inputs = subject.inputs
    signs = defaultdict(list)
    for number, sign in zip(inputs.law_numbers, subject.compiled.polarity, strict=True):
        signs[number].append(sign)
    # For a shared value and an end of the system's range: where either of its own ends will do.
    usable: dict[tuple[Term, bool], NDArray[np.bool_]] = {}
    users: dict[Term, list[int]] = defaultdict(list)
    for shape in inputs.shapes.all:
        if "uncertain" not in shape.law.traits:
            continue
        law = rewrite([shape.law], cut)[0]
        values = [term for term in subterms([law]) if term.op == "interval"]
        tabulated = law.op == "chance" and any("time" in value.traits for value in values)
        if len(values) > _MOST_VALUES or tabulated:
            return False
        picks = np.array(list(product((0, 1), repeat=len(values))))
        reaches = _reaches(subject, shape, law, values, picks, bounds)
        if not reaches.any(axis=1).all():
            return False
        for column, value in enumerate(values):
            if shared_as(value) is None:
                continue
            for row, number in enumerate(shape.places):
                users[value] += signs[number]
                for sign, better in product(set(signs[number]) - {0}, (False, True)):
                    wanted = reaches[int(better == (sign > 0)), :, row]
                    ends = [wanted[picks[:, column] == end].any(axis=0) for end in (0, 1)]
                    usable[value, better] = usable.get((value, better), True) & np.array(ends)
    tied = any(0 in group and len(group) > 1 for group in users.values())
    return not tied and all(ends.any(axis=0).all() for ends in usable.values())


def _reaches(
    subject: Subject,
    shape: Shape,
    law: Term,
    values: list[Term],
    picks: NDArray[np.int_],
    bounds: Floats,
) -> NDArray[np.bool_]:
    """By end of the law's range, corner of its values, row and point: is that end reached there?"""
    corners = [
        rewrite(
            [law], {value: value.args[end] for value, end in zip(values, pick, strict=True)}.get
        )[0]
        for pick in picks
    ]
    nowhere = np.zeros((2, len(picks), len(shape.places), subject.points), bool)
    if any("uncertain" in corner.traits for corner in corners):
        return nowhere
    sides = [side for chance in chances(corners) for side in chance]
    table = subject.inputs.shapes.of_shape(shape, sides, subject.variables, subject.points)
    if np.all(subject.variables.get(TIME) == np.inf) and np.isnan(table).any():
        return nowhere  # it has only a limit there
    for row in np.flatnonzero(~((table >= 0) & (table <= 1)).all(axis=(0, 2))):
        subject.inputs.checked(table[:, row], subject.variables, only_law=shape.places[row])
    p, q = table[0::2], table[1::2]
    p_low, p_high, q_low, q_high = bounds.reshape(-1, 4, subject.points)[shape.places].swapaxes(
        0, 1
    )
    ends = (
        (np.maximum(p_low, 1 - q_high), np.minimum(q_high, 1 - p_low)),
        (np.minimum(p_high, 1 - q_low), np.maximum(q_low, 1 - p_high)),
    )
    return np.array([_close(p, want_p) & _close(q, want_q) for want_p, want_q in ends])


def _close(values: Floats, wanted: Floats) -> NDArray[np.bool_]:
    return np.abs(values - wanted) <= _CLOSE * wanted + 1e-15
