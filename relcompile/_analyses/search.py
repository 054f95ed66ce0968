"""Searches over time that cannot step over a dip: the minimum, and the first fall to a target.

Interval arithmetic bounds the reliability over a whole span of time, and spans are halved until
the bounds rule them out.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .. import _budget
from .._circuit.compiled import FAILS, WORKS
from .._errors import BudgetError, ModelError
from .._inputs.lifetimes import knots, tests
from .._laws.enclosure import Range
from .._laws.floats import Floats
from .._laws.terms import ALPHA, LEVEL, TIME, Term
from .intervals import law_bounds
from .results import Minimum
from .subject import Subject

_GAP = 1e-9  # relative, between the minimum found and its guaranteed bound
_MOST_SPANS = 1 << 15
_MOST_WORK = 3e9  # gates times points
_START, _END = Term("array", (), "start"), Term("array", (), "end")


class _Curve:
    """Reliability over time, or with uncertain parts its lower envelope.

    Heights are log(R/U), which orders values near 0 and near 1 alike.
    """

    def __init__(self, subject: Subject, purpose: str):
        subject.require_block(purpose)
        subject.require_single(purpose)
        subject.inputs.require_values()
        self._subject = subject.fixing(ALPHA, 0.0).fixing(LEVEL, 1.0)
        self._over_spans = subject.inputs.enclosed({TIME: Range(_START, _END)})
        self.gates = len(subject.compiled.program()) + 50 * len(subject.inputs.distinct)

    def values(self, t: Floats) -> Floats:
        subject = self._subject.at(TIME, t)
        if "uncertain" not in subject.inputs.traits:
            return subject.table()
        return self._worst(law_bounds(subject))

    def bounds(self, start: Floats, end: Floats) -> Floats:
        """The least R and the greatest U that each span can have."""
        subject = self._subject.at(_START, start).at(_END, end).at(TIME, end)
        chunks = subject.inputs.chunks(subject.variables, subject.points)
        pieces = (replace(subject, variables=v, shape=(n,), points=n) for v, n in chunks)
        return np.hstack([self._worst(law_bounds(piece, self._over_spans)) for piece in pieces])

    def _worst(self, table: Floats) -> Floats:
        compiled, rows = self._subject.compiled, []
        laws = list(zip(self._subject.inputs.law_numbers, compiled.polarity, strict=True))
        for output, two_way in ((WORKS, (0, 2)), (FAILS, (1, 3))):
            ends = {1: (0, 3), -1: (1, 2), 0: two_way}
            picked = [4 * law + row for law, sign in laws for row in ends[sign]]
            rows.append(compiled.batch(table, picked, [output])[0])
        return np.array(rows)

    def edges(self, start: float, end: float) -> Floats:
        """Where curves bend and tests fall."""
        laws = self._subject.inputs.distinct
        found = [np.linspace(start, end, 65), np.array(knots(laws))]
        for schedule in tests(self._subject.inputs.chances):
            period, first = (float(x or 0) for x in schedule)
            if period and (end - start) / period < _MOST_SPANS:
                counts = np.arange(max(0, (start - first) // period), (end - first) / period + 1)
                found.append(first + period * counts)
        every = np.unique(np.concatenate(found))
        return every[(start <= every) & (every <= end)]


def _height(values: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        height: Floats = np.log(values[WORKS]) - np.log(values[FAILS])
    return np.nan_to_num(height, nan=-np.inf, posinf=np.inf, neginf=-np.inf)


def minimum(subject: Subject, start: float, end: float) -> Minimum:
    if not 0 <= start <= end < math.inf:
        raise ModelError(
            f"a period runs forwards from time 0 or later, not from {start:g} to {end:g}"
        )
    curve = _Curve(subject, "minimum")
    t = curve.edges(start, end)
    heights = _height(curve.values(t))
    best = min(zip(heights.tolist(), t.tolist(), strict=True))
    starts, ends, floor, work = t[:-1], t[1:], best[0], 0.0
    reach = (end - start) / 64
    with _budget.task("searching for the minimum") as budget:
        while len(starts):
            work += 4 * len(starts) * curve.gates
            budget.pulse(work / _MOST_WORK)
            middles = (starts + ends) / 2
            heights = _height(curve.values(middles))
            lowest = int(np.argmin(heights))
            if heights[lowest] < best[0]:
                best = float(heights[lowest]), float(middles[lowest])
                reach = float(ends[lowest] - starts[lowest])
            floors = _height(curve.bounds(starts, ends))
            open_ = (floors < best[0] - _GAP) & (starts < middles) & (middles < ends)
            # When there are too many, those that could hide the deepest dips go on.
            room = _MOST_SPANS // 2 if work < _MOST_WORK else 16 if work < 1.5 * _MOST_WORK else 0
            open_[np.argsort(floors, kind="stable")[room:]] = False
            floor = min(floor, float(floors[~open_].min(initial=math.inf)))
            starts, ends = np.r_[starts[open_], middles[open_]], np.r_[middles[open_], ends[open_]]
            if len(starts) == _MOST_SPANS:
                work += _MOST_WORK / 4
    time = _polish(curve, best, reach, start, end)
    works, fails = curve.values(np.array([time]))[:, 0].tolist()
    guaranteed = 1 / (1 + math.exp(min(-floor, 709))) if floor > -709 else 0.0
    return Minimum(time, works, fails, min(guaranteed, works))


def _polish(
    curve: _Curve, best: tuple[float, float], reach: float, start: float, end: float
) -> float:
    for _ in range(12):
        t = np.clip(best[1] + np.linspace(-reach, reach, 33), start, end)
        heights = _height(curve.values(t))
        lowest = int(np.argmin(heights))
        if heights[lowest] < best[0] - 1e-15 * abs(best[0]):
            best = float(heights[lowest]), float(t[lowest])
        reach /= 16
    return float(best[1])


def time_to(subject: Subject, target: float) -> float:
    """The first time at which reliability is at the target or below; infinity if it never is."""
    if np.ndim(target):
        raise ModelError("the target must be one number", hint="call once for each target")
    if not 0 < target < 1:
        raise ModelError(f"the target must lie between 0 and 1, not {target:g}")
    curve = _Curve(subject, "time to a target")
    wanted = math.log(target) - math.log1p(-target)
    if _height(curve.values(np.zeros(1)))[0] <= wanted:
        return 0.0
    # Spans are taken from the earliest, so that nothing is asked of a law after the answer.
    scales = np.r_[0, 10.0 ** np.r_[-300:-20:40, -20:20, 20:301:40]]
    edges = np.unique(np.r_[scales, [knot for knot in knots(subject.inputs.distinct) if knot > 0]])
    pending = list(zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True))[::-1]
    with _budget.task("searching for the first fall to the target") as budget:
        for _ in range(20_000):
            if not pending:
                return math.inf
            budget.pulse()
            start, end = pending.pop()
            if end - start <= 1e-13 * end + 1e-300:
                if _height(curve.values(np.array([start, end]))).min() <= wanted + 1e-9:
                    return float(end)
                continue
            t = np.linspace(start, end, 65)
            suspects = np.flatnonzero(_height(curve.bounds(t[:-1], t[1:])) <= wanted)
            pending += [(float(t[i]), float(t[i + 1])) for i in suspects[::-1]]
    raise BudgetError(
        f"reliability stays above {target:g} until t = {start:g}, and the search got no further",
        hint="the curve runs close to the target there; plot it, or ask for the --minimum",
    )
