"""Deciding whether a curve reaches a target that it comes within rounding of.

The target is read as the decimal that it is written as, and the curve is taken to a hundred digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np

from ..._compiler.circuit.compiled import FAILS, WORKS, fold, plain_gate
from ..._laws import precise
from ..._laws.lifetimes import exact_encloser
from ..._laws.precise import Real, mp
from ..._laws.terms import TIME
from .curve import Curve

_NOISE = 1e-90  # relative to the smaller of the target and its complement
_AFTER = np.r_[0, 2.0 ** np.arange(-50, 1, 2)]  # relative


class NearTarget:
    def __init__(self, curve: Curve, target: float):
        self._curve, self._target = curve, precise.real(Fraction(repr(float(target))))
        self._scale = min(self._target, 1 - self._target)
        sides = [side for law in curve.subject.inputs.chances for side in law]
        self._terms = [end for ends in exact_encloser(sides).enclose(sides) for end in ends]
        self._gap = cache(self._evaluate)

    def touch(self, time: float) -> float | None:
        """When the curve, near the target at this time, crosses it, rests on it or turns at it."""
        times = (max(time, 1e-300) * (1 + _AFTER)).tolist()
        for before, after in zip([time, *times], times, strict=False):
            if self._gap(after) < -_NOISE:
                return self._crossing(before, after, time)
            if self._gap(after) > self._gap(before) + _NOISE:
                lowest = self._lowest(time, after)
                if self._gap(lowest) < -_NOISE:
                    return self._crossing(time, lowest, time)
                return lowest if self._is_met(lowest) else None
        return self._arrival(time, times[-1]) if self._is_met(times[-1]) else None

    def crossing(self, start: float, end: float) -> float:
        """For a curve that stays within rounding of the target, or above it, until `end`."""
        times = np.geomspace(max(start, 1e-300), min(end, 1e300), 40).tolist()
        for before, after in zip([start, *times], times, strict=False):
            if self._gap(after) < -_NOISE:
                return self._crossing(before, after, start)
        return end

    def _crossing(self, before: float, after: float, start: float) -> float:
        below = _first(lambda t: self._gap(t) < -_NOISE, before, after)
        just_before = math.nextafter(below, 0)
        resting = abs(self._gap(just_before)) <= _NOISE
        return (self._arrival(start, just_before) if resting else None) or below

    def _is_met(self, t: float) -> bool:
        """The target is a double, so a lowest point within its rounding meets it."""
        return bool(self._gap(t) * self._scale <= 2.0**-51 * self._target)

    def _arrival(self, start: float, end: float) -> float | None:
        """When the curve comes to rest at its final value; None if it merely tends to it."""
        rest = self._gap(end) + _NOISE
        time = _first(lambda t: self._gap(t) <= rest, start, end)
        at_rest = time < end * (1 - 1e-9)
        return time if at_rest and self._gap(time * (1 - 1e-12)) > rest + 1e-70 else None

    def _lowest(self, start: float, end: float) -> float:
        """By golden section, to the last digit of the time; scipy's stops at half of them."""
        best = min(start, end, *(start * (1 + _AFTER)).clip(start, end).tolist(), key=self._gap)
        while end - start > 4 * math.ulp(end):
            far = start if best - start > end - best else end
            trial = best + 0.382 * (far - best)
            if self._gap(trial) < self._gap(best):
                best, trial = trial, best
            start, end = (trial, end) if trial < best else (start, trial)
        return best

    def _evaluate(self, t: float) -> Real:
        """R minus the target, relatively; NaN where a law is undefined."""
        subject = self._curve.subject
        bounds = precise.evaluate(self._terms, {**subject.variables, TIME: t})
        if any(map(mp.isnan, bounds)):
            return mp.nan
        table = []
        for p_low, p_high, q_low, q_high in zip(*[iter(bounds)] * 4, strict=True):
            least_p, greatest_q = _least(p_low, q_high)
            least_q, greatest_p = _least(q_low, p_high)
            table += [least_p, greatest_p, least_q, greatest_q]
        output = WORKS if self._target < 0.5 else FAILS
        sides = [table[row] for row in self._curve.worst_rows(output)]
        (value,) = fold(subject.compiled.program([output]), mp.zero, mp.one, sides, plain_gate)
        return (value - self._target if output == WORKS else 1 - self._target - value) / self._scale


def _least(low: Real, other_high: Real) -> tuple[Real, Real]:
    """The least that one side can be, and its complement. The smaller has the more digits."""
    low, other_high = max(low, 0), min(other_high, 1)
    if other_high < 0.5:
        other = min(other_high, 1 - low) if low + other_high > 1 + 1e-9 else other_high
        return 1 - other, other
    least = max(low, 1 - other_high) if low + other_high < 1 - 1e-9 else low
    return least, 1 - least


def _first(holds: Callable[[float], bool], start: float, end: float) -> float:
    """The first double at which it holds, given that it does at the end."""
    if holds(start):
        return start
    low, high = np.array([start, end]).view(np.int64).tolist()
    while high - low > 1:
        middle = (low + high) // 2
        if holds(float(np.int64(middle).view(np.float64))):
            high = middle
        else:
            low = middle
    return float(np.int64(high).view(np.float64))
