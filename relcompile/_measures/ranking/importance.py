"""The importance measures of all the parts of a block, and their shares of a mean risk."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from ..._compiler.circuit.compiled import FAILS, Compiled
from ..._compiler.circuit.conditioned import Conditioned
from ..._frontend.model.blocks import MemoryBlock
from ..._laws.floats import Floats
from .. import slopes
from ..bounds import remainder, threshold
from ..events import is_event, without_negated_flags
from ..repair import averages
from ..results import Importance
from ..subject import Need, Subject
from ..supply import nodes
from . import fussell_vesely, inner, stakes
from .stakes import Stakes


def importance(
    subject: Subject, *, with_cuts: bool = True
) -> tuple[dict[str, Importance], list[str]]:
    """The measures by name, and notes. Over a cycle of tests, they are ratios of averages."""
    subject.require("importance", Need.BLOCK)
    subject = threshold.for_slopes(subject)
    compiled, names, notes = subject.compiled, subject.names, []
    at = stakes.at_point if subject.weights is None else stakes.rounded
    risk, each = stakes.averaged(subject, partial(at, compiled))
    in_cuts = [math.nan] * len(names)
    if isinstance(compiled, Conditioned):
        notes.append("on this condition a part's state tells of others too, and that is counted")
    elif compiled.is_pruned:
        notes.append(remainder.on_slopes(subject))
        notes.append("Fussell-Vesely and structural importance need every case, and are left out")
    elif risk and with_cuts:
        in_cuts = fussell_vesely.in_failed_cuts(without_negated_flags(subject))
        if any(map(math.isnan, in_cuts)):
            notes.append(
                "Fussell-Vesely is left out where the cut sets are out of reach; "
                "criticality is close to it when failures are rare"
            )
    if not risk:
        what = "it cannot occur" if is_event(subject) else "the system cannot fail"
        notes.append(f"{what}, so the ratios to its unreliability are undefined")

    rows = zip(names, each, in_cuts, _structural(compiled), strict=True)
    measures = {name: own.in_block(risk, share, weight) for name, own, share, weight in rows}
    if subject.weights is None and any(isinstance(x, MemoryBlock) for x in compiled.parts):
        for place, name, chances in inner.inner_chances(subject, notes):
            measures[name] = _within(each[place], chances).in_block(risk, math.nan, math.nan)
            if compiled.parts[place] is subject.block:
                measures.pop(names[place], None)  # the whole is not ranked beside its parts
    return measures, notes


def _structural(compiled: Compiled) -> list[float]:
    count = len(compiled.parts)
    if compiled.is_pruned:
        return [math.nan] * count
    if isinstance(compiled, Conditioned):
        return [float(own.slope) for own in stakes.at_point(compiled, [0.5] * 2 * count)[1]]
    return list(map(float, stakes.risk_and_slopes(compiled, [Fraction(1, 2)] * count)[1]))


def _within(block: Stakes, chances: Sequence[float]) -> Stakes:
    """Those of a part in a block, from its own chances and the block's in each of its states."""
    _, q, *sides = map(Fraction, chances)
    pairs = sides[:2], sides[2:]
    if_works, if_failed = (up * block.if_works + down * block.if_failed for up, down in pairs)
    slope = block.slope * (sides[3] - sides[1] if sides[3] < sides[2] else sides[0] - sides[2])
    return Stakes(slope, q * slope, if_failed, if_works)


def mean_shares(subject: Subject, mean: averages.Mean) -> dict[str, float]:
    """Of a mean unavailability or unserved weight: the share that a perfect part would remove.

    Parts that are tested together are down together, so this is not the criticality at their means.
    """
    compiled, rows = subject.compiled, subject.inputs.rows

    def risk_and_rests(moments: Subject) -> Floats:
        table = moments.chances()
        if subject.is_block:
            risk = compiled.batch(table, rows, [FAILS])[0]
            caused = table[rows[1::2]] * slopes.birnbaum(compiled, table, rows)[0]
        else:
            found = [nodes.stakes_at(subject, point, {}) for point in table[rows].T.tolist()]
            risk = np.array([now for now, _ in found])
            caused = np.transpose([[own.caused for own in each] for _, each in found])
        # With the risk added once more, no row is negative or mere rounding.
        return np.vstack([risk, 2 * risk - caused])

    whole, *rests = mean(risk_and_rests)
    shares = (round(2 - rest / whole, 10) if whole else 0.0 for rest in rests)
    return dict(zip(nodes.ranked_names(subject), shares, strict=True))
