"""Standby blocks with any lifetimes, by numerical convolution into a table.

Spares are added one at a time. If the members before a spare are used up at time u, with density
g(u), the spare has by then aged dormancy * u, and at time t it is dormancy * u + t - u old.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .._laws import floats
from .._laws.catalogue import Chance
from .._laws.derivative import by_time
from .._laws.floats import Floats
from .._laws.quadrature import integrate
from .._laws.table import TAIL, Table, from_log_odds
from .._laws.terms import TIME, Term, apply, number, subterms

_TOLERANCE = 1e-10
_DEGREE = 20
_MOST_PIECES = 160
_FAR = 750.0  # beyond the logarithm of any double
_NODES = np.cos(np.pi * (np.arange(_DEGREE) + 0.5) / _DEGREE)
_TO_SERIES = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, _DEGREE - 1))
# Panels in log(u / (t - u)), which resolves both ends of the range at every scale.
_HALF = np.array([0.7, 1.5, 3, 5, 8, 12, 17, 23, 30, 40, 60, 100, 200, 400, 700])
_PANELS = np.r_[-_HALF[::-1], 0, _HALF]


def tabulate(members: Sequence[Chance], switch: float, dormancy: float) -> tuple[Chance, Table]:
    knots = [
        float(k) for term in subterms(m.p for m in members) if term.op == "line" for k in term.data
    ]
    stage = _Stage(members[0], by_time([members[0].q])[0], _at(members[0].q, 0.0))
    error = 0.0
    for count, spare in enumerate(members[1:], 2):
        step = _Step(stage, spare, switch, dormancy, np.array([k for k in knots if k > 0][:64]))
        stage, table = step.tabulated(last=count == len(members), inherited=error)
        error = table.error
    return stage.chance, table


def _at(term: Term, t: float) -> float:
    return float(floats.evaluate([term], {TIME: t})[0])


@dataclass
class _Stage:
    """The block so far."""

    chance: Chance
    density: Term  # of running out of members, every takeover having succeeded
    out_at_start: float  # the probability of that at time 0
    lost: Term | None = None  # the probability that a takeover has failed by time t


class _Step:
    def __init__(self, stage: _Stage, spare: Chance, switch: float, dormancy: float, knots: Floats):
        self._stage, self._spare, self._knots = stage, spare, knots
        self._switch, self._dormancy = switch, dormancy
        self._spare_density = by_time([spare.q])[0]
        self._error = 0.0

    def _parts(self, age_then: Floats, age_now: Floats, *, with_density: bool) -> list[Floats]:
        """Given a takeover: the block works, has run out, has lost a takeover; and the density."""
        p_then, q_then = floats.evaluate(self._spare, {TIME: age_then})
        terms = [*self._spare, self._spare_density][: 2 + with_density]
        p_now, q_now, *density = floats.evaluate(terms, {TIME: age_now})
        s = self._switch
        rows = [
            s * p_now,
            (1 - s) * q_then + s * q_now,
            (1 - s) * p_then,
            *(s * f for f in density),
        ]
        return [np.broadcast_to(row, np.shape(age_now)) for row in rows]

    def values(self, t: Floats, *, with_density: bool = False) -> Floats:
        """Rows for p, q, the probability of a lost takeover, and the density of running out."""
        stage, d = self._stage, self._dormancy

        def integrand(z: Floats, which: NDArray[np.intp]) -> Floats:
            before, after = t[which] / (1 + np.exp(-z)), t[which] / (1 + np.exp(z))
            weight = floats.evaluate([stage.density], {TIME: before})[0] * (
                before / (1 + np.exp(z))
            )
            rows = (
                np.array(self._parts(d * before, d * before + after, with_density=with_density))
                * weight
            )
            return np.where(np.isfinite(rows), rows, 0.0)

        with np.errstate(all="ignore"):
            # A curve's density jumps where either member's age passes a knot.
            shares = np.hstack([self._knots / t[:, None], (1 - self._knots / t[:, None]) / (1 - d)])
            kinks = np.nan_to_num(np.log(shares / (1 - shares)), posinf=0, neginf=0)
            edges = np.sort(np.hstack([np.tile(_PANELS, (len(t), 1)), kinks]))
            sums, _ = integrate(integrand, edges, _TOLERANCE / 10)
            if stage.out_at_start:
                sums += stage.out_at_start * np.array(
                    self._parts(0 * t, t, with_density=with_density)
                )
        p, lost, density = floats.evaluate(
            [stage.chance.p, stage.lost or number(0), stage.density], {TIME: t}
        )
        rows = [p + sums[0], lost + sums[1] + sums[2], lost + sums[2]]
        if with_density:
            rows.append(sums[3] + density * floats.evaluate([self._spare.q], {TIME: d * t})[0])
        # What p + q misses of 1 shows a peak that the quadrature has stepped over.
        self._error = max(self._error, float(np.max(np.abs(rows[0] + rows[1] - 1))))
        return np.array(rows)

    def tabulated(self, *, last: bool, inherited: float) -> tuple[_Stage, Table]:
        def log_odds(x: Floats) -> Floats:
            p, q, _ = self.values(np.exp(x))
            return _log(q) - _log(p)

        low, high = _extent(log_odds)
        self._error = 0.0
        table = _fit(log_odds, low, high, limit=TAIL + 30)
        table = Table(table.edges, table.series, _round_up(inherited + table.error + self._error))
        stage, s = self._stage, self._switch
        fresh, spoilt = (_at(side, 0.0) for side in self._spare)
        p = _at(stage.chance.p, 0.0) + stage.out_at_start * s * fresh
        lost = (_at(stage.lost, 0.0) if stage.lost else 0) + stage.out_at_start * (1 - s) * fresh
        out = stage.out_at_start * spoilt
        end = _at(Term("chebyshev", (TIME,), table), np.exp(high))
        at_end = (0.0, 1.0) if end >= TAIL else (1 / (1 + np.exp(end)), 1 / (1 + np.exp(-end)))
        chance = from_log_odds(table, _constant(p, lost + out), _constant(*at_end))
        if last:
            return _Stage(chance, number(0), out), table

        def exponential_of(row: int) -> Term:
            fitted = _fit(
                lambda x: _log(self.values(np.exp(x), with_density=row == 3)[row]),
                low,
                high,
                limit=2 * TAIL + abs(low) + abs(high),
            )
            return apply("exp", Term("chebyshev", (TIME,), fitted))

        lost_by = apply("if_less", 0, TIME, exponential_of(2), Fraction(lost)) if s < 1 else None
        return _Stage(chance, exponential_of(3), out, lost_by), table


def _constant(p: float, q: float) -> Chance:
    return Chance(number(Fraction(p)), number(Fraction(q)))


def _log(x: Floats) -> Floats:
    return np.log(np.maximum(x, 1e-300))


def _round_up(error: float) -> float:
    return float(f"{2 * max(error, _TOLERANCE):.0e}")


def _extent(log_odds: Callable[[Floats], Floats]) -> tuple[float, float]:
    """The range of log t outside which the function is in its tails or has settled."""
    x = np.r_[-680:-60:40, -60:60:3, 60:690:40].astype(float)
    y = log_odds(x)
    first, final = y[0], y[-1]

    def before(y: Floats) -> NDArray[np.bool_]:
        return (y < -TAIL) | (np.abs(y - first) < _TOLERANCE)

    def after(y: Floats) -> NDArray[np.bool_]:
        return (y > TAIL) | (np.abs(y - final) < _TOLERANCE)

    if before(y).all() or after(y).all():
        return -1.0, 1.0
    ends = []
    for outside, step in ((before, 1), (after, -1)):
        grid, values = x[::step], y[::step]
        for _ in range(3):
            i = max(int(np.argmin(outside(values))), 1)
            grid = np.linspace(grid[i - 1], grid[i], 9)
            values = log_odds(grid)
        ends.append(float(grid[max(int(np.argmin(outside(values))), 1) - 1]))
    return ends[0], ends[1]


def _fit(function: Callable[[Floats], Floats], low: float, high: float, *, limit: float) -> Table:
    """Halves the worst pieces until all are within the tolerance, and continues both ends straight."""

    def pieces(starts: Floats, ends: Floats) -> list[tuple[float, float, float, Floats]]:
        x = (starts + ends)[:, None] / 2 + (ends - starts)[:, None] / 2 * _NODES
        series = np.clip(function(x.ravel()), -limit, limit).reshape(x.shape) @ _TO_SERIES.T
        errors = np.abs(series[:, -3:]).sum(axis=1)
        return list(zip(-errors, starts, ends, series, strict=True))

    edges = np.linspace(low, high, 5)
    heap = pieces(edges[:-1], edges[1:])
    heapq.heapify(heap)
    while -heap[0][0] > _TOLERANCE and len(heap) < _MOST_PIECES:
        worst = [heapq.heappop(heap) for _ in range(min(4, sum(-p[0] > _TOLERANCE for p in heap)))]
        starts, ends = np.array([piece[1:3] for piece in worst]).T
        middles = (starts + ends) / 2
        for piece in pieces(np.r_[starts, middles], np.r_[middles, ends]):
            heapq.heappush(heap, piece)

    ordered = sorted(heap, key=lambda piece: piece[1])
    tails = []
    for (_, start, end, series), side, length in (
        (ordered[0], -1, _FAR + low),
        (ordered[-1], 1, _FAR - high),
    ):
        value = np.polynomial.chebyshev.chebval(side, series)
        slope = np.polynomial.chebyshev.chebval(side, np.polynomial.chebyshev.chebder(series))
        slope *= 2 / (end - start)
        rise = 0.0 if abs(slope) < 1e-6 else slope * length / 2
        tails.append([value + side * rise, rise] + [0.0] * (_DEGREE - 2))
    series = np.r_[tails[0], *(piece[3] for piece in ordered), tails[1]]
    all_edges = (-_FAR, *(float(piece[1]) for piece in ordered), high, _FAR)
    return Table(all_edges, tuple(series.tolist()), -float(heap[0][0]))
