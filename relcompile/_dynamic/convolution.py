"""Standby blocks with any lifetimes, by numerical convolution into a table.

Spares are added one at a time. If the members before a spare run out at time u, with density g(u),
the spare has by then aged dormancy * u, and at time t it is dormancy * u + t - u old. A law may
also jump, as at a life limit; the probability of each jump is carried beside the density.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .._base.errors import ModelError, Position, warn
from .._laws.floats import Floats, at_time, evaluate
from .._laws.quadrature import Labels, integrate_each
from .._laws.tabulation import TAIL, Tabulation
from .._laws.terms import TIME, ZERO, Chance, Term, apply, subterms
from .fitting import TOLERANCE, fit, logarithm
from .lives import INSTANT, MOST_KNOTS, Life, from_log_odds, life_of, odds_table, span_of

# Panels in log(u / (t - u)), which resolves both ends of the range at every scale.
_HALF = np.array([0.7, 1.5, 3, 5, 8, 12, 17, 23, 30, 40, 60, 100, 200, 400, 700])
_PANELS = np.r_[-_HALF[::-1], 0, _HALF]
_FEW_TIMES = 8  # these cost far less to work out than a table
_WORST_ERROR = 1e-3  # of a table that is still used
PROMISED = 1e-8  # the relative error of a block whose table is made on demand
_FAR_TAIL = 630  # -log(p) at the end of the tables behind a late hazard rate
_LOST, _DENSITY = 2, 3  # the rows that follow p and q


def tabulate(
    members: Sequence[Chance], switch: float, dormancy: float
) -> tuple[Chance, Tabulation | OnDemand]:
    block = _Block(members, switch, dormancy)
    last = block.steps[-1]
    if len(members) == 2 and not len(last.knots) and all(map(_is_plain_life, members)):
        deferred = OnDemand(block)
        return from_log_odds(deferred, (1, 0), (0, 1)), deferred
    table = block.table()
    return last.chance(table), table


def _is_plain_life(member: Chance) -> bool:
    """It works at first and fails in the end, and rests on no other table."""
    if {x.op for x in subterms(member)} & {"chebyshev", "reserve", "distribution", "solved"}:
        return False
    p, q = evaluate(member, {TIME: np.array([0, np.inf])})
    return np.shape(p) == np.shape(q) == (2,) and bool(p[1] == q[0] == 0)


def require_accuracy(table: Tabulation, name: str, position: Position | None = None) -> None:
    if table.relative_error > _WORST_ERROR:
        message = f"the lifetimes in {name} are too rough to be convolved accurately"
        hint = "use fewer jumps, and write a life that hardly varies as if_less(t, time, 1, 0)"
        raise ModelError(message, position, hint)


class _Block:
    def __init__(self, members: Sequence[Chance], switch: float, dormancy: float):
        self._lives, self._switch, self._dormancy = list(map(life_of, members)), switch, dormancy
        self.steps = self._steps(TAIL)

    @cached_property
    def _far_steps(self) -> list[_Step]:
        return self._steps(_FAR_TAIL)

    def _steps(self, tail: float) -> list[_Step]:
        """One for each spare. The tables between them end where p is exp(-tail)."""
        (stage, *spares), steps = self._lives, list[_Step]()
        for spare in spares:
            if steps:
                stage = steps[-1].next_stage(tail)
            steps.append(_Step(stage, spare, self._switch, self._dormancy))
        return steps

    def table(self) -> Tabulation:
        table = self.steps[-1].table(TAIL)
        error = table.absolute_error + sum(life.absolute_error for life in self._lives)
        return replace(table, absolute_error=error, solver=self._solve)

    def _solve(self, t: Floats) -> tuple[Floats, Floats]:
        """log(q/p) and its slope by log t, without the last table; NaN where p is too small."""
        members = subterms(life.chance.p for life in self._lives)
        steps, least = self.steps, math.exp(-TAIL)
        p, q, _, density = steps[-1].values(np.log(t), _DENSITY + 1)
        if p.min() <= least and all(term.op != "chebyshev" for term in members):
            steps, least = self._far_steps, math.exp(30 - _FAR_TAIL)
            p, q, _, density = steps[-1].values(np.log(t), _DENSITY + 1)
        density = density + sum(step.losing(t) for step in steps)
        with np.errstate(all="ignore"):
            return np.where(p > least, np.log(q) - np.log(p), np.nan), t * density / (p * q)


class OnDemand:
    """Stands for a block's table, which is fitted only once more than a few times are asked for."""

    def __init__(self, block: _Block):
        self._block, self._values = block, {0.0: -np.inf, np.inf: np.inf}

    @cached_property
    def _table(self) -> Tabulation:
        """By now, the user has been told that its error is as promised."""
        table = self._block.table()
        require_accuracy(table, "a standby block")
        if table.relative_error > PROMISED or table.absolute_error > PROMISED**2:
            warn(
                f"the table of a standby block has an estimated relative error of "
                f"{table.relative_error:g}, or an absolute one of {table.absolute_error:g}"
            )
        return table

    @property
    def is_fitted(self) -> bool:
        return "_table" in vars(self)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._table, name)

    def at(self, t: Any) -> Any:
        if self.is_fitted or np.size(t) != 1:
            return self._table.at(t)
        time = float(np.ravel(t)[0])
        if time > 0 and time not in self._values and len(self._values) < _FEW_TIMES:
            p, q = self._block.steps[-1].values(np.log([time]), 2)[:, 0].tolist()
            if abs(p + q - 1) <= TOLERANCE and min(p, q) > math.exp(-TAIL):
                self._values[time] = math.log(q / p)
        if time in self._values:
            return np.full(np.shape(t), self._values[time])
        return self._table.at(t)


class _Step:
    """Adds a spare to the block so far, whose density is that of running out of members."""

    def __init__(self, stage: Life, spare: Life, switch: float, dormancy: float):
        self._stage, self._spare, self._switch, self._dormancy = stage, spare, switch, dormancy
        self._spare_jumps = {age: chance for age, chance in spare.jumps.items() if age}
        sums = ((1 - dormancy) * np.r_[0, stage.knots][:, None] + spare.knots).ravel()
        while_waiting = spare.knots / dormancy if dormancy else np.empty(0)
        self.knots = np.unique(np.r_[stage.knots, sums, while_waiting])[:MOST_KNOTS]
        self._error = 0.0

    def _after_takeover(self, age_then: Floats, age_now: Floats, rows: int) -> Floats:
        """The block works, has failed, has lost this takeover; and the density of running out."""
        p_then, q_then = evaluate(self._spare.chance, {TIME: age_then})
        terms = [*self._spare.chance, self._spare.density][: max(rows - 1, 2)]
        p_now, q_now, *density = evaluate(terms, {TIME: age_now})
        s = self._switch
        lost = (1 - s) * p_then
        found = [s * p_now, (1 - s) * q_then + s * q_now + lost, lost, *(s * f for f in density)]
        return np.array([np.broadcast_to(row, age_now.shape) for row in found[:rows]])

    def values(self, x: Floats, rows: int = 3) -> Floats:
        stage, d, t = self._stage, self._dormancy, np.exp(x)

        def integrand(z: Floats, which: Labels) -> Floats:
            before, after = t[which] / (1 + np.exp(-z)), t[which] / (1 + np.exp(z))
            weight = evaluate([stage.density], {TIME: before})[0] * (before / (1 + np.exp(z)))
            found = self._after_takeover(d * before, d * before + after, rows) * weight
            return np.where(np.isfinite(found), found, 0.0)

        with np.errstate(all="ignore"):
            # As shares of t, the takeovers at which the integrand is not smooth.
            ages = self._spare.knots / t[:, None]
            shares = np.hstack([stage.knots / t[:, None], ages / d, (1 - ages) / (1 - d)])
            kinks = np.nan_to_num(np.log(shares / (1 - shares)), posinf=0, neginf=0)
            edges = np.sort(np.hstack([np.tile(_PANELS, (len(t), 1)), kinks]))
            sums = integrate_each(integrand, edges, TOLERANCE / 10).values
            for u, chance in stage.jumps.items():
                since = np.maximum(t - u, 0)
                found = self._after_takeover(np.full_like(t, d * u), d * u + since, rows)
                sums += np.where(t >= u, chance * found, 0.0)
            if rows > _DENSITY and d != 1:
                for age, chance in self._spare_jumps.items():
                    taken = (t - age) / (1 - d)  # over, for the spare to reach that age now
                    weight = evaluate([stage.density], {TIME: taken})[0] / abs(1 - d)
                    possible = (taken > 0) & (taken < t)
                    sums[_DENSITY] += np.where(possible, self._switch * chance * weight, 0.0)
            p, lost, density = evaluate([stage.chance.p, stage.lost, stage.density], {TIME: t})
            passed_over = density * evaluate([self._spare.chance.q], {TIME: d * t})[0]
        for row, earlier in zip(sums, (p, lost, lost, passed_over), strict=False):
            row += earlier
        # What p + q misses of 1 shows the error of the quadrature and of the earlier tables.
        self._error = max(self._error, float(np.max(np.abs(sums[0] + sums[1] - 1))))
        return sums

    def losing(self, t: Floats) -> Floats:
        """The density of failing at this takeover."""
        (running_out,) = evaluate([self._stage.density], {TIME: t})
        (alive,) = evaluate([self._spare.chance.p], {TIME: self._dormancy * t})
        return (1 - self._switch) * running_out * alive

    def table(self, tail: float) -> Tabulation:
        low, high = span_of(self.values, tail)
        self._error, inherited = 0.0, self._stage.relative_error + self._spare.relative_error
        self.values(np.r_[high, high + 1])  # probability that went missing shows most here
        return odds_table(self.values, (low, high), self.knots, lambda: inherited + self._error)

    def chance(self, table: Tabulation) -> Chance:
        stage, zero = self._stage, np.zeros(1)
        p, q, _ = stage.jumps.get(0, 0) * self._after_takeover(zero, zero, 3)[:, 0]
        at_start = p + at_time(stage.chance.p, 0.0), q + at_time(stage.lost, 0.0)
        end = float(table.at(np.inf))
        with np.errstate(over="ignore"):
            at_end = (0.0, 1.0) if end >= TAIL else (1 / (1 + np.exp(end)), 1 / (1 + np.exp(-end)))
        return from_log_odds(table, at_start, at_end)

    def next_stage(self, tail: float) -> Life:
        table = self.table(tail)
        span = table.edges[1], table.edges[-2]

        def tabulated(row: int) -> Term:
            def size(x: Floats, y: Floats) -> Floats:
                return np.exp(y + x) if row == _DENSITY else np.exp(y)  # a density counts times t

            fitted = fit(lambda x: logarithm(self.values(x, row + 1)[row]), size, span, self.knots)
            return apply("exp", Term("chebyshev", (TIME,), fitted))

        stage, s = self._stage, self._switch
        fresh = at_time(self._spare.chance.p, 0.0)
        at_start = Fraction(at_time(stage.lost, 0.0) + stage.jumps.get(0, 0) * (1 - s) * fresh)
        lost = apply("if_less", 0, TIME, tabulated(_LOST), at_start) if s < 1 else ZERO
        chance, density, jumps = self.chance(table), tabulated(_DENSITY), self._next_jumps()
        return Life(chance, density, jumps, self.knots, table.relative_error, lost=lost)

    def _next_jumps(self) -> dict[float, float]:
        stage, d = self._stage, self._dormancy
        found: dict[float, float] = defaultdict(float)
        for u, chance in stage.jumps.items():
            found[u] += chance * at_time(self._spare.chance.q, d * u)
        for age, own in self._spare_jumps.items():
            if d == 1:  # a hot spare reaches its age at that time, whenever it took over
                just_before = age * (1 - INSTANT)
                earlier = {0.0: at_time(stage.chance.q - stage.lost, just_before)}
            else:
                earlier = {u: chance for u, chance in stage.jumps.items() if d * u < age}
            for u, chance in earlier.items():
                found[(1 - d) * u + age] += self._switch * chance * own
        return {time: chance for time, chance in found.items() if chance > 0}
