"""What each part does to a risk, from one reverse pass in extended precision.

The risk is a block's unreliability, a plant's total, or a supply's unserved weight.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

from ... import _kernel
from ..._base.lazy import np
from ..._compiler.circuit.compiled import FAILS, WORKS, Compiled
from ..._compiler.circuit.conditioned import Conditioned
from ..._compiler.circuit.outputs import SUM
from ..._compiler.circuit.slopes import (
    CANCELLED,
    CANCELLED_IN_DOUBLES,
    double_doubles,
    exact_sides,
    failing,
    long_slopes,
)
from ..._compiler.circuit.tangent import Tangent, large_searches
from ..bounds import remainder
from ..results import Importance, SupplyImportance
from ..subject import Subject


class Stakes(NamedTuple):
    """Of one part, or a group. They are all fractions or all floats, like the risk."""

    slope: Any
    caused: Any  # the risk that would go if it were perfect
    if_failed: Any
    if_works: Any

    def _ratios(self, risk: Any) -> tuple[float | None, float | None, float | None]:
        if not risk:
            return None, None, None
        criticality = min(float(self.caused / risk), 1.0)
        return criticality, _ratio(self.if_failed, risk), _ratio(risk, self.if_works)

    def in_block(self, risk: Any, in_cuts: float, structural: float) -> Importance:
        """`in_cuts` is the risk from the minimal cuts that hold it; NaN if that is not known."""
        criticality, raw, rrw = self._ratios(risk)
        share = min(in_cuts / float(risk), 1.0) if risk and not math.isnan(in_cuts) else None
        return Importance(float(self.slope), criticality, share, raw, rrw, structural)

    def in_supply(self, risk: float) -> SupplyImportance:
        return SupplyImportance(self.slope, self.caused, *self._ratios(risk))


def _ratio(top: Any, bottom: Any) -> float:
    return float(top / bottom) if top < bottom * 10**308 else math.inf


def averaged(
    subject: Subject, at: Callable[[list[float]], tuple[Any, Any]]
) -> tuple[Any, list[Stakes]]:
    """Over its moments. At each, the function gives the risk and a row of stakes for each part."""
    moments = subject.moments("importance")
    if subject.weights is None:
        return at(next(moments)[1])
    risk, sums = 0.0, np.zeros((1, len(Stakes._fields)))
    for weight, inputs in moments:
        now, each = at(inputs)
        risk, sums = risk + weight * float(now), sums + weight * np.array(each, float)
    return risk, list(map(Stakes._make, sums.tolist()))


def at_point(compiled: Compiled, inputs: list[float]) -> tuple[Fraction, list[Stakes]]:
    """The risk of a block or a total, and each part's stakes in it."""
    if isinstance(compiled, Conditioned):
        return _conditional(compiled, inputs)
    q = failing(inputs)
    fails, slopes = risk_and_slopes(compiled, q)
    least = fails * Fraction(CANCELLED_IN_DOUBLES if large_searches(compiled) else CANCELLED)
    found = []
    for i, slope in enumerate(slopes):
        if_failed, if_works = fails + (1 - q[i]) * slope, fails - q[i] * slope
        if min(if_failed, if_works) < least:
            if_failed, if_works = map(Fraction, _in_each_state(compiled, inputs, i))
        found.append(Stakes(slope, q[i] * slope, if_failed, if_works))
    return fails, found


def rounded(compiled: Compiled, inputs: list[float]) -> tuple[Any, Any]:
    """The same to ten digits, which is all that an average over tests has."""
    if isinstance(compiled, Conditioned) or compiled.is_pruned or large_searches(compiled):
        return at_point(compiled, inputs)
    (fails, _), raw = _risk(compiled).differentiate_precisely(exact_sides(inputs))
    by_p, by_q = np.fromiter(chain(*raw), float).reshape(-1, 2, 2).transpose(1, 2, 0)
    slopes, (p, q) = (by_q - by_p).sum(axis=0), np.reshape(inputs, (-1, 2)).T
    if not np.all(np.abs(slopes) >= CANCELLED * by_q[0]):
        return at_point(compiled, inputs)
    found = np.array([slopes, q * slopes, fails + p * slopes, fails - q * slopes]).T
    for i in np.flatnonzero(found[:, 2:].min(axis=1) < 1e-6 * fails).tolist():
        found[i, 2:] = _in_each_state(compiled, inputs, i)
    return fails, found


def _conditional(compiled: Conditioned, inputs: list[float]) -> tuple[Fraction, list[Stakes]]:
    """A part whose state the condition settles has none."""
    risk = compiled.joint[SUM]
    if not compiled.outputs.is_total:
        risk = compiled.derived(compiled.joint[FAILS].root ^ 1)
    both, joint = at_point(risk, inputs)
    whole, alone = at_point(compiled.derived(compiled.condition.root ^ 1), inputs)
    if not whole:
        raise compiled.impossible()
    fails, found = both / whole, []
    for q, top, bottom in zip(failing(inputs), joint, alone, strict=True):
        if_failed = top.if_failed / bottom.if_failed if bottom.if_failed else fails
        if_works = top.if_works / bottom.if_works if bottom.if_works else fails
        slope = if_failed - if_works
        found.append(Stakes(slope, q * bottom.if_failed / whole * slope, if_failed, if_works))
    return fails, found


def _risk(compiled: Compiled) -> _kernel.Program:
    return compiled.program([SUM if compiled.outputs.is_total else FAILS])


def _in_each_state(compiled: Compiled, inputs: list[float], part: int) -> list[float]:
    """The risk with the part failed and with it working, each evaluated anew."""
    changed = ([*inputs[: 2 * part], *state, *inputs[2 * part + 2 :]] for state in ((0, 1), (1, 0)))
    if large_searches(compiled):
        return [compiled.point(x, [FAILS], once=True)[0] for x in changed]
    return [_risk(compiled).evaluate(x)[0] for x in changed]


def risk_and_slopes(
    compiled: Compiled, q: Sequence[Fraction], side: int = FAILS
) -> tuple[Fraction, list[Fraction]]:
    """The chance of that side, and its derivative by each q."""
    if large_searches(compiled) and not (tangent := Tangent(compiled, q, side)).in_doubt:
        program, inputs = tangent.program, tangent.q
    else:
        program, inputs = _risk(compiled) if side == FAILS else compiled.program([side]), list(q)
    value, raw = program.differentiate_precisely(double_doubles(inputs))
    sums = [Fraction(high) + Fraction(low) for high, low in (value, *raw[: 2 * len(q)])]
    slopes = [by_q - by_p for by_p, by_q in zip(sums[1::2], sums[2::2], strict=True)]
    if compiled.is_pruned:  # its remainder is far above what cancels
        return sums[0], list(map(remainder.with_sign, slopes, compiled.polarity))
    if all(abs(x) >= abs(y) * Fraction(CANCELLED) for x, y in zip(slopes, sums[2::2], strict=True)):
        return sums[0], slopes
    if side == FAILS and compiled.outputs.is_block and sums[0] > 0.5:  # the other cancels less
        return sums[0], [-slope for slope in risk_and_slopes(compiled, q, WORKS)[1]]
    return sums[0], long_slopes(program, inputs, [1.0])[: len(q)]
