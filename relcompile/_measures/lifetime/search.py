"""Searches over time that cannot step over a dip: the minimum, and the first fall to a target.

Interval arithmetic bounds the reliability over a whole span of time, and spans are divided until
the bounds rule them out.
"""

from __future__ import annotations

import heapq
import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._base import resources
from ..._base.errors import BudgetError, ModelError
from ..._base.errors.wording import option
from ..._laws import spans
from ..._laws.floats import Floats
from ..._laws.lifetimes import knots
from ..repair.steady import steady_state
from ..results import Minimum
from ..subject import Subject
from . import tangency
from .curve import Curve

_PLOT_IT = f"the curve runs close to the target; plot it, or ask for {option('--minimum')}"
_GAP = 1e-9  # relative, between the minimum found and its guaranteed bound
_MOST_SPANS = 1 << 15
_MANY_SPANS = 256  # from so many on, the closer bounds repay their cost
_MOST_WORK = 3e9  # gates times points
_LARGE_CIRCUIT = 5000  # gates; past this, a hundred digits are kept for real doubts
_MOST_DIVISIONS = 20_000  # in the search for a target
_MOST_CYCLE_SPANS = 80  # in the search for a minimum
# Over a span that holds a jump, bounds mix before with after. One so short is judged by its points.
_INSTANT, _INSTANT_POINTS = 2.0**-46, 65
_REMOTE = 1e19
_SCALES = np.r_[0, 10.0 ** np.r_[-300:-20:40, -20:19], _REMOTE, 10.0 ** np.r_[20:301:40]]


class _Point(NamedTuple):
    height: float
    time: float


class _OpenSpan(NamedTuple):
    """A span that is still to be searched."""

    floor: float
    start: float
    end: float


class _Lowest(NamedTuple):
    point: _Point
    floor: float  # no height is below it


def minimum(subject: Subject, start: float, end: float) -> Minimum:
    if not 0 <= start <= end < math.inf:
        raise ModelError(
            f"a period runs forwards from time 0 or later, not from {start:g} to {end:g}"
        )
    curve = Curve(subject, "minimum")
    bends = np.array(knots(subject.inputs.distinct, end))
    cycle = curve.cycle
    with resources.task("searching for the minimum"):
        if cycle and (end - max(start, cycle.origin)) / cycle.length > max(8, 4096 / cycle.tests):
            best, floor = _lowest_over_cycles(curve, bends, start, end)
        else:
            best, floor = _lowest(curve, bends, start, end)
    works, fails = curve.values(np.array([best.time]))[:, 0].tolist()
    guaranteed = 1 / (1 + math.exp(min(-floor, 709))) if floor > -709 else 0.0
    return Minimum(best.time, works, fails, min(guaranteed * (1 - 2.0**-51), works))


def _edges(curve: Curve, bends: Floats, start: float, end: float, most: int) -> Floats:
    """Where curves bend, and, if there are no more than `most`, around each test."""
    found = [np.linspace(start, end, 65), bends]
    for period, first in curve.schedules:
        if (end - max(start, first)) / period < most:
            counts = np.arange(max(0, (start - first) // period), (end - first) / period + 1)
            found += [(first + period * counts) * (1 + side * _INSTANT / 3) for side in (-1, 0, 1)]
    every = np.unique(np.concatenate(found))
    return every[(start <= every) & (every <= end)]


def _lowest(curve: Curve, bends: Floats, start: float, end: float) -> _Lowest:
    t = _edges(curve, bends, start, end, _MOST_SPANS)
    best = min(map(_Point, curve.heights(t).tolist(), t.tolist()))
    starts, ends, floor, work = t[:-1], t[1:], best.height, 0.0
    reach = (end - start) / 64
    while len(starts):
        work += 4 * len(starts) * curve.gates
        resources.current().pulse(work / _MOST_WORK)
        middles = (starts + ends) / 2
        heights = curve.heights(middles)
        lowest = int(np.argmin(heights))
        if heights[lowest] < best.height:
            best = _Point(float(heights[lowest]), float(middles[lowest]))
            reach = float(ends[lowest] - starts[lowest])
        floors = curve.floors(starts, ends)
        low = floors < best.height - _GAP
        if low.sum() > _MANY_SPANS:
            floors[low] = np.maximum(floors[low], curve.closer_floors(starts[low], ends[low]))
        instant = (ends - starts <= _INSTANT * ends + 1e-300) & (floors < best.height - _GAP)
        if instant.any():
            t = np.linspace(starts[instant], ends[instant], _INSTANT_POINTS, axis=1)
            heights = curve.heights(t.ravel())
            floors[instant] = heights.reshape(t.shape).min(axis=1) - _GAP
            if heights.min() < best.height - _GAP:
                best = _Point(float(heights.min()), float(t.flat[heights.argmin()]))
        open_ = (floors < best.height - _GAP) & ~instant
        # When there are too many, those that could hide the deepest dips go on.
        open_[np.argsort(floors, kind="stable")[_room(work) :]] = False
        floor = min(floor, float(floors[~open_].min(initial=math.inf)))
        starts, ends = np.r_[starts[open_], middles[open_]], np.r_[middles[open_], ends[open_]]
        if len(starts) == _MOST_SPANS:
            work += _MOST_WORK / 4
    return _Lowest(_polish(curve, best, reach, start, end), floor)


def _room(work: float) -> int:
    """How many spans may stay open after so much work."""
    if work < _MOST_WORK:
        return _MOST_SPANS // 2
    return 16 if work < 1.5 * _MOST_WORK else 0


def _polish(curve: Curve, best: _Point, reach: float, start: float, end: float) -> _Point:
    for _ in range(12):
        t = np.clip(best.time + np.linspace(-reach, reach, 33), start, end)
        heights = curve.heights(t)
        lowest = int(np.argmin(heights))
        if heights[lowest] < best.height - 1e-15 * abs(best.height):
            best = _Point(float(heights[lowest]), float(t[lowest]))
        reach /= 16
    return best


def _lowest_over_cycles(curve: Curve, bends: Floats, start: float, end: float) -> _Lowest:
    """The first and last cycles are searched, and those between that the bounds leave in doubt."""
    assert curve.cycle
    length = curve.cycle.length
    settled = max(start, curve.cycle.origin) + 2 * length
    found = [_lowest(curve, bends, start, settled), _lowest(curve, bends, end - length, end)]
    best, floor = min(x.point for x in found), min(x.floor for x in found)

    edges = [settled, *(x for x in bends.tolist() if settled < x < end - length), end - length]
    doubts = [_OpenSpan(-math.inf, *span) for span in pairwise(edges)]
    for _ in range(_MOST_CYCLE_SPANS + len(doubts)):
        if not doubts or doubts[0].floor >= best.height - _GAP:
            break
        known, first, last = heapq.heappop(doubts)
        if not curve.spans_cycles(first, last):
            point, own = _lowest(curve, bends, first, last)
            best, floor = min(best, point), min(floor, own)
            continue
        middle = (first + last) / 2
        if known > -math.inf:
            t = _edges(curve, bends, middle, middle + length, _MOST_SPANS)
            best = min(best, *map(_Point, curve.heights(t).tolist(), t.tolist()))
        for half in ((first, middle), (middle, last)):
            least = curve.floor_over_cycles(*half, best.height - _GAP)
            heapq.heappush(doubts, _OpenSpan(least, *half))
    return _Lowest(best, min(floor, doubts[0].floor) if doubts else floor)


def time_to(subject: Subject, target: float) -> float:
    """The first time at which reliability is at the target or below; infinity if it never is."""
    if np.ndim(target):
        raise ModelError("the target must be one number", hint="call once for each target")
    if not 0 < target < 1:
        raise ModelError(f"the target must lie between 0 and 1, not {target:g}")
    curve = Curve(subject, "time to a target")
    with resources.task("searching for the first fall to the target"):
        return _FirstCrossing(curve, target).time()


class _FirstCrossing:
    def __init__(self, curve: Curve, target: float):
        self._curve, self._target = curve, target
        # The complement of 0.999999 is taken in decimals, as the target was written.
        self._wanted = math.log(target) - math.log(1 - Fraction(repr(float(target))))
        inputs = curve.subject.inputs
        self._slack = 1e-9 + 10 * sum(each.error for each in inputs.approximations)
        after_tests = [curve.cycle.origin + curve.cycle.length] if curve.cycle else []
        self._edges = np.unique(np.r_[_SCALES, knots(inputs.distinct, most=1), after_tests])

    def time(self) -> float:
        curve, wanted = self._curve, self._wanted
        if curve.heights(np.zeros(1))[0] <= wanted + 1e-15:
            return 0.0
        near = self._first_doubt(0.0, wanted + 1e-15 * (1 + abs(wanted)))
        if near == math.inf:
            return self._beyond_reach()
        if near <= _SCALES[1]:  # it drops straight after the start
            return 0.0
        if curve.spans_cycles(near, near * (1 + 1e-11)):
            return near
        crossed = self._plain_crossing(near)
        if crossed is not None:
            return crossed

        approach = tangency.NearTarget(curve, self._target)
        touched = approach.touch(near)
        if touched is not None:
            return touched
        below = self._first_doubt(near, wanted - 4 * self._noise(near))
        crossed = self._plain_crossing(below) if below < math.inf else None
        found = approach.crossing(near, below if crossed is None else crossed * (1 + 1e-9))
        if found == math.inf:
            return self._beyond_reach()
        return found

    def _noise(self, time: float) -> float:
        """How far rounding may have moved the heights there, apart from any jump."""
        t = time * (1 + _INSTANT * np.array([-4.0, 0.0, 4.0]))
        with np.errstate(invalid="ignore"):
            below = np.nan_to_num(self._curve.heights(t) - self._curve.floors(t, t))
        return float(np.clip(below.min(), 0, 10)) + 2e-14 * (1 + abs(self._wanted))

    def _plain_crossing(self, near: float) -> float | None:
        """None unless the curve is clearly below the target straight after this time."""
        noise, large = self._noise(near), self._curve.gates > _LARGE_CIRCUIT
        reaches = [_INSTANT, 1e-12, 1e-9]
        if large:
            reaches.append(1e-6)
        for reach in reaches:
            start, end = near * (1 - 2.0**-49), near * (1 + reach)
            t = np.linspace(start, end, 33)
            if np.any(self._curve.heights(t) < self._wanted - noise):
                break
        else:
            return None
        while True:
            first = int(np.argmax(self._curve.heights(t) <= self._wanted))
            if first == 0 or t[first] - t[first - 1] <= math.ulp(t[first]):
                return float(t[first])
            t = np.linspace(t[first - 1], t[first], 33)

    def _beyond_reach(self) -> float:
        """No double is late enough, so the limit decides."""
        if "periodic" not in self._curve.subject.inputs.traits and not self._curve.uncertain:
            try:
                limit = steady_state(self._curve.subject)[0]
            except ModelError:
                return math.inf  # it oscillates within the bounds that held for the latest spans
            if limit < self._target * (1 - self._slack):
                raise ModelError(
                    f"reliability falls to {self._target:g} only after t = {_SCALES[-1]:g}",
                    hint="use a larger unit of time, or a higher target",
                )
        return math.inf

    def _first_doubt(self, start: float, level: float) -> float:
        """The first time at which the bounds cannot keep the curve above the level.

        Spans are taken from the earliest, so that nothing is asked of a law after the answer.
        """
        curve = self._curve
        edges = np.r_[start, self._edges[self._edges > start]]
        usual, remote = edges[edges <= _REMOTE], edges[edges >= _REMOTE].tolist()
        pending = self._suspects(usual[:-1], usual[1:], level) if len(usual) > 1 else []
        pending = [*pending, *pairwise(remote)][::-1]  # some laws are slow at remote times
        divisions = 0
        while pending:
            resources.current().pulse()
            start, end = pending.pop()
            divisions += 1
            if divisions > _MOST_DIVISIONS:
                raise BudgetError(
                    f"reliability stays above {self._target:g} until t = {start:g}, "
                    "and the search got no further",
                    hint=_PLOT_IT,
                )
            if curve.spans_cycles(start, end):
                divisions += 10
                if curve.floor_over_cycles(start, end, level) > level:
                    continue
                if end - start <= 1e-12 * end:
                    return end
                halves = spans.divided(np.array([start]), np.array([end]), 2)
                pending += list(zip(*(x.tolist() for x in halves), strict=True))[::-1]
            elif end - start <= _INSTANT * end + 1e-300:
                t = np.linspace(start, end, _INSTANT_POINTS)
                close = curve.heights(t) <= level + self._slack + 2 * self._noise(end)
                if close.any() and not self._is_blur(start, end, level):
                    return float(t[np.argmax(close)])
            else:
                # A search that goes on for long takes many spans at a time.
                batch = [(start, end)]
                while (
                    pending
                    and len(batch) < min(divisions // 32, 256)
                    and _is_like(pending[-1], end - start)
                ):
                    batch.append(pending.pop())
                divisions += len(batch) - 1
                cuts = [_edges(curve, np.empty(0), *span, 64) for span in batch]
                starts, ends = np.hstack([x[:-1] for x in cuts]), np.hstack([x[1:] for x in cuts])
                pending += self._suspects(starts, ends, level, closely=divisions > 24)[::-1]
        return math.inf

    def _is_blur(self, start: float, end: float, level: float) -> bool:
        """After many cycles, the rounding of t blurs the moment of a test. Its phase is sharp."""
        late = self._curve.spans_cycles(start / 100, start)
        return late and self._curve.floor_over_cycles(start, end, level) > level

    def _suspects(
        self, starts: Floats, ends: Floats, level: float, *, closely: bool = False
    ) -> list[tuple[float, float]]:
        low = (self._curve.floors(starts, ends) <= level) & (starts < ends)
        if closely and low.any():
            low[low] = self._curve.closer_floors(starts[low], ends[low]) <= level
        return list(zip(starts[low].tolist(), ends[low].tolist(), strict=True))


def _is_like(span: tuple[float, float], width: float) -> bool:
    start, end = span
    return end - start < 1.5 * width
