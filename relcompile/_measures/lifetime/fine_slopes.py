"""The slope of reliability at a point where doubles underflow, cancel or meet 0 times infinity."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..._compiler.circuit.compiled import fold
from ..._laws import precise
from ..._laws.derivative import by_time
from ..._laws.precise import Real, mp
from ..._laws.terms import TIME, Term, apply, subterms
from ..subject import Subject

# The limit at the start is read at the times 10^-n. A slope there can be 10^n, and cancel.
_EARLY = (320, 480, 640)


class FailureRates(NamedTuple):
    density: float
    hazard: float


class _Dual(NamedTuple):
    value: Real
    slope: Real


class FineSlopes:
    def __init__(self, subject: Subject):
        self._program, self._inputs = subject.compiled.program(), subject.inputs
        self._sides = [side for law in subject.inputs.chances for side in law]
        self._slopes = by_time(self._sides)

    def at(self, point: Mapping[Term, float]) -> FailureRates:
        return _slope(*self._at(point))

    def _at(self, point: Mapping[Term, Real]) -> tuple[Real, Real]:
        """The reliability and the density."""
        found = precise.evaluate([*self._sides, *self._slopes], point)
        sides = list(map(_Dual, found[: len(self._sides)], found[len(self._sides) :]))
        table = []
        for p, q in zip(sides[0::2], sides[1::2], strict=True):  # the smaller has the more digits
            table += [p, _complement(p)] if p.value < q.value else [_complement(q), q]
        zero, one = _Dual(mp.zero, mp.zero), _Dual(mp.one, mp.zero)
        works, fails = fold(self._program, zero, one, [table[x] for x in self._inputs.rows], _gate)
        return works.value, -works.slope if works.value < fails.value else fails.slope

    def without(self, tables: Sequence[Term], point: Mapping[Term, float]) -> FailureRates:
        """As if the blocks with these tables had certainly failed."""
        slopes = (apply("chebyshev", TIME, data=table.data.slope) for table in tables)
        return self.at({**point, **dict.fromkeys(tables, 1e50), **dict.fromkeys(slopes, 0.0)})

    def at_start(self, point: Mapping[Term, float]) -> FailureRates:
        """The limit from the right, which may be infinite."""
        constants = {variable: x for variable, x in point.items() if "time" not in variable.traits}
        tables = [term for term in subterms(self._sides) if term.op == "chebyshev"]
        densities = []
        with precise.digits(_EARLY[-1] + precise.DIGITS):
            for power in _EARLY:
                t = mp.mpf(10) ** -power
                slopes = {
                    apply("chebyshev", TIME, data=table.data.slope): _slope_by_log(table, t)
                    for table in tables
                }
                works, density = self._at({**constants, **slopes, TIME: t})
                densities.append(density)
        return _slope(mp.mpf(float(works)), limit_of(*densities))


def _slope_by_log(table: Term, t: Real) -> Real:
    step = mp.mpf(10) ** -30
    here, later = (precise.evaluate([table], {TIME: x})[0] for x in (t, t * (1 + step)))
    return (later - here) / step


def limit_of(first: Real, second: Real, third: Real) -> Real:
    """Of a + b * t^c, by Aitken's extrapolation from times that shrink by one factor."""
    early, late = second - first, third - second
    if abs(late) <= 1e-11 * abs(third):
        return third
    if abs(late) >= abs(early) * (1 - 1e-9):
        return late * math.inf
    limit = third - late * late / (late - early)
    return mp.zero if abs(limit) <= 1e-6 * abs(second) else limit


def _slope(works: Real, density: Real) -> FailureRates:
    return FailureRates(float(density), float(density / works if works else mp.nan))


def _complement(x: _Dual) -> _Dual:
    return _Dual(1 - x.value, -x.slope)


def _gate(a: _Dual, b: _Dual, c: _Dual, d: _Dual) -> _Dual:
    parts = a.slope * b.value, a.value * b.slope, c.slope * d.value, c.value * d.slope
    slope = mp.fsum(parts)
    if abs(slope) < mp.eps * 1e10 * max(map(abs, parts)):
        slope = mp.zero
    return _Dual(a.value * b.value + c.value * d.value, slope)
