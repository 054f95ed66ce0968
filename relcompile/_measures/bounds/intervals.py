"""Guaranteed bounds on the outputs, from bounds on the parts.

An output is linear in each part, so its extremes lie at corners. A corner is evaluated in
double-double arithmetic, and rounded outwards by a bound on the circuit's rounding error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ..._base import resources
from ..._compiler.circuit.compiled import WORKS, fold
from ..._compiler.circuit.conditioned import Conditioned, entangled
from ..._laws.enclosure import Encloser, Range, clipped
from ..._laws.expansion import chances
from ..._laws.floats import Floats
from ..._laws.shapes import is_plain_range
from ..._laws.terms import ALPHA, LEVEL, ZERO, Term, number, rewrite
from ..subject import Subject
from .attainment import attained

MOST_CORNER_PARTS = 12
_UNDERFLOW = Fraction(1, 10**300)

Pair = tuple[float, float]


class OutputBounds(NamedTuple):
    """A row for each output and a column for each point."""

    lower: Floats
    upper: Floats
    tight: bool


def bounds(subject: Subject) -> OutputBounds:
    compiled, inputs = subject.compiled, subject.inputs
    if isinstance(compiled, Conditioned):
        return ratio_bounds(subject, compiled, bounds)
    inputs.require(subject.variables)
    uncertain = [i for i, law in enumerate(inputs.laws) if law and "uncertain" in law.traits]
    two_way = [i for i in uncertain if compiled.polarity[i] == 0]
    table = law_bounds(subject)
    known = _rational_ends(subject)
    found = []
    with resources.task("searching the corners of the intervals") as budget:
        for point, column in enumerate(table.T):
            budget.pulse(point / subject.points)
            ends = np.where(np.isnan(known), _ends(column), known)[inputs.law_numbers]
            found.append(_Corners(subject, ends, two_way).bounds())
    lower, upper = (
        np.array(found).reshape(subject.points, 2, len(compiled.outputs)).transpose(1, 2, 0)
    )
    searched = len(two_way) <= MOST_CORNER_PARTS
    return OutputBounds(lower, upper, searched and attained(subject, table))


def ratio_bounds(
    subject: Subject, compiled: Conditioned, bound: Callable[[Subject], OutputBounds]
) -> OutputBounds:
    """An output is a / (a + b), where b is the chance of the condition without it."""
    if compiled.outputs.most > 1:
        raise entangled(compiled.words, "and the bounds on a frequency need independent ones")
    structure, rows = compiled.structure, []
    for joint in compiled.joint:
        without = compiled.derived(structure.all([compiled.condition.root, joint.root ^ 1]))
        a, b = (bound(replace(subject, compiled=x)) for x in (joint, without))
        with np.errstate(invalid="ignore"):
            least = a.lower[WORKS] / (a.lower[WORKS] + b.upper[WORKS]) * (1 - 2.0**-50)
            most = a.upper[WORKS] / (a.upper[WORKS] + b.lower[WORKS]) * (1 + 2.0**-50)
        rows.append((np.fmax(least, 0), np.fmin(most, 1)))
    lower, upper = np.array(rows).swapaxes(0, 1)
    return OutputBounds(lower, upper, False)


def law_bounds(subject: Subject, over_spans: list[Term] | None = None) -> Floats:
    """The values of Inputs.bounds, or of the like terms for spans of time."""
    inputs = subject.inputs
    shapes = inputs.one_by_one if over_spans else inputs.shapes_at(subject.variables)
    table = shapes.rows(over_spans or shapes.bounds, subject.variables, subject.points)
    if over_spans is None:
        nearest = np.clip(0.5, table[0::2], table[1::2])
        if np.isnan(nearest).any():
            nearest = np.where(np.isnan(nearest), _at_the_middle(subject), nearest)
        inputs.checked(nearest, subject.variables)
    # A bound may be undefined, or stray outside [0, 1], where no value does.
    table[0::2], table[1::2] = np.fmax(table[0::2], 0), np.fmin(table[1::2], 1)
    table = np.clip(table, 0, 1)
    # p and q add up to 1, so each is bounded by the other too. Their formulas differ, and one may
    # repeat an uncertain value that the other holds once.
    for low, other_high in ((table[0::4], table[3::4]), (table[2::4], table[1::4])):
        np.maximum(low, np.nextafter(1 - other_high, 0), out=low)
        np.minimum(other_high, np.nextafter(1 - low, 1), out=other_high)
    return table


def worst_and_best(subject: Subject) -> tuple[Floats, Floats]:
    """The outputs with every part at its least p, and at its greatest. They are plain doubles."""
    table, laws = law_bounds(subject), subject.inputs.law_numbers
    worst, best = (
        subject.compiled.batch(table, [4 * law + row for law in laws for row in rows])
        for rows in ((0, 3), (1, 2))
    )
    return worst, best


def _at_the_middle(subject: Subject) -> Floats:
    """The p and q of each law, with each uncertain value in the middle of its range."""

    def middle(term: Term) -> Term | None:
        if term.op not in ("interval", "vague"):
            return None
        return rewrite([(term.args[0] + term.args[-1]) / 2], middle)[0]

    sides = [side for law in subject.inputs.chances for side in law]
    return subject.rows(rewrite(sides, middle))


def _rational_ends(subject: Subject) -> Floats:
    """As `_ends` gives them, for the laws whose least and greatest p are rational. Else NaN."""
    given = {
        v: number(Fraction(str(x))) for v, x in subject.variables.items() if v in (ALPHA, LEVEL)
    }
    exact = Encloser({variable: Range(x, x) for variable, x in given.items()}, rounded=False)
    laws, alpha = subject.inputs.distinct, given.get(ALPHA, ZERO).data
    found = np.full((len(laws), 8), np.nan)
    for i, law in enumerate(laws):
        if is_plain_range(law):
            top, height = law.args[1].data, alpha if law.op == "vague" else 0
            ends = [_towards(end.data, top, height) for end in (law.args[0], law.args[-1])]
        elif "time" not in law.traits:
            both = clipped(exact.enclose([chances([law])[0].p])[0])
            ends = [end.exact.as_integer_ratio() for end in both if end.exact is not None]
        else:
            continue
        if len(ends) == 2:
            found[i] = [x for n, d in ends for x in (*_pair(n, d), *_pair(d - n, d))]
    return found.reshape(-1, 2, 2, 2)


def _towards(end: Fraction, top: Fraction, height: Fraction | int) -> tuple[int, int]:
    """As a ratio of whole numbers, since thousands of Fractions are slow."""
    (a, b), (c, d), (up, whole) = (x.as_integer_ratio() for x in (end, top, height))
    return (whole - up) * a * d + up * c * b, whole * b * d


def _ends(bounds: Floats) -> Floats:
    """By law, by its least and greatest p, and by p and q there: a double-double number."""
    p, q = bounds.reshape(-1, 2, 2).transpose(1, 0, 2)
    q = q[:, ::-1]
    plain_p, plain_q = (np.stack([x, 0 * x], axis=-1) for x in (p, q))
    rest_of_p, rest_of_q = (np.stack([1 - x, 1 - (1 - x) - x], axis=-1) for x in (p, q))
    excess = (p - rest_of_q[..., 0]) - rest_of_q[..., 1]  # its sign is exact
    p_is_tighter = (excess * [1, -1] > 0)[..., None, None]
    by_p, by_q = np.stack([plain_p, rest_of_p], axis=2), np.stack([rest_of_q, plain_q], axis=2)
    return np.where(p_is_tighter, by_p, by_q)


def pair(value: Fraction) -> Pair:
    """A double-double number."""
    return _pair(*value.as_integer_ratio())


def _pair(numerator: int, denominator: int) -> Pair:
    high = numerator / denominator
    above, below = high.as_integer_ratio()
    return high, (numerator * below - above * denominator) / (denominator * below)


class _Corners:
    """The search at one point."""

    def __init__(self, subject: Subject, ends: Floats, two_way: list[int]):
        """`ends` has a row for each part."""
        self._compiled = subject.compiled
        self._program = subject.compiled.program()
        self._error = Fraction(self._program.rounding_depth() + 1) / 2**100
        self._ends = ends
        self._searched = two_way if len(two_way) <= MOST_CORNER_PARTS else []

    def bounds(self) -> tuple[list[float], list[float]]:
        extremes = cache(self._extremes)
        lower, upper = [], []
        for output in self._compiled.outputs:
            rises = output.sense >= 0  # when a part that can only help gets better
            lower.append(extremes(better=not rises, larger=False)[output.number])
            upper.append(extremes(better=rises, larger=True)[output.number])
        # Where outputs add up to 1, each is bounded by the others too.
        outputs = self._compiled.outputs
        for whole in [range(len(outputs))] if outputs.poles else outputs.pairs:
            spare, excess = 1 - sum(lower[i] for i in whole), sum(upper[i] for i in whole) - 1
            for i in whole:
                low, high = lower[i], upper[i]
                lower[i], upper[i] = max(low, high - excess), min(high, low + spare)
        return [_rounded(low, 0.0) for low in lower], [_rounded(high, 1.0) for high in upper]

    def _extremes(self, *, better: bool, larger: bool) -> list[Fraction]:
        """A bound on each output, with every part that acts one way at its better or worse end."""
        # Nothing is subtracted, so for any other part, p and q both at one extreme give a bound.
        signs = np.array(self._compiled.polarity)
        end_of_p = np.where(signs, better == (signs > 0), larger).astype(int)
        end_of_q = np.where(signs, end_of_p, 1 - end_of_p)
        parts = np.arange(len(signs))
        chosen = np.stack([self._ends[parts, end_of_p, 0], self._ends[parts, end_of_q, 1]], axis=1)
        generous = (chosen[..., 0] > 0).ravel().tolist()
        results = []
        for picks in product((0, 1), repeat=len(self._searched)):
            for part, pick in zip(self._searched, picks, strict=True):
                chosen[part] = self._ends[part, pick]
            highs, lows = chosen.reshape(-1, 2).T.tolist()
            results.append(self._program.evaluate_precisely(list(zip(highs, lows, strict=True))))
        values = [(max if larger else min)(column) for column in zip(*results, strict=True)]
        possible = [True] * len(values)
        if larger and (0.0, 0.0) in values:  # is it a true zero, or an underflow?
            possible = fold(self._program, False, True, generous, lambda a, b, c, d: a & b | c & d)
        sums = (Fraction(high) + Fraction(low) for high, low in values)
        return [
            self._widened(x, upwards=larger, may_underflow=some)
            for x, some in zip(sums, possible, strict=True)
        ]

    def _widened(self, value: Fraction, *, upwards: bool, may_underflow: bool) -> Fraction:
        slack = value * self._error
        if may_underflow:
            slack += _UNDERFLOW
        return value + slack if upwards else value - slack


def _rounded(value: Fraction, towards: float) -> float:
    value = min(max(value, Fraction(0)), Fraction(1))
    nearest = float(value)
    wrong_side = nearest < value if towards else nearest > value
    return math.nextafter(nearest, towards) if wrong_side else nearest
