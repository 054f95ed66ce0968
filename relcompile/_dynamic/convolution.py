"""Standby blocks with any lifetimes, by numerical convolution into a table.

Spares are added one at a time. If the members before a spare run out at time u, with density g(u),
the spare has by then aged dormancy * u, and at time t it is dormancy * u + t - u old. A law may
also jump, as at a life limit; the probability of each jump is carried beside the density.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.errors import ModelError, Position, warn
from .._laws import floats
from .._laws.derivative import by_time
from .._laws.floats import Floats, at_time
from .._laws.lifetimes import knots
from .._laws.quadrature import integrate_each
from .._laws.tabulation import TAIL, OnDemand, Tabulation, from_log_odds
from .._laws.terms import ONE, TIME, ZERO, Chance, Term, apply, number, rewrite, subterms
from .fitting import FAR, TOLERANCE, extent, fit

# Panels in log(u / (t - u)), which resolves both ends of the range at every scale.
_HALF = np.array([0.7, 1.5, 3, 5, 8, 12, 17, 23, 30, 40, 60, 100, 200, 400, 700])
_PANELS = np.r_[-_HALF[::-1], 0, _HALF]
_MOST_KNOTS = 60
_FEW_PATHS = 2  # through a chain, as many as a cold pair has
_WORST_ERROR = 1e-3  # of a table that is still used
PROMISED = 1e-8  # the relative error of a block whose table is made on demand
_FAR_TAIL = 630  # -log(p) at the end of the tables behind a late hazard rate
_LOST, _DENSITY = 2, 3  # the rows that follow p and q
_INSTANT = 2e-14  # relative; log t still tells such times apart
_MARGIN = 1e-3  # in log t, so that a table has a piece on each side of a jump at its end

_Sides = Callable[[Floats], Any]  # p and q, from log t
_Jumps = dict[float, float]  # the probability at each time


class Tabulated(NamedTuple):
    chance: Chance
    table: Tabulation


class _Quick(NamedTuple):
    """A member in a form that is quick to evaluate, and the errors of that form."""

    chance: Chance
    relative_error: float = 0.0
    absolute_error: float = 0.0


@dataclass
class _Stage:
    """The block so far."""

    chance: Chance
    density: Term  # of running out of members, every takeover having succeeded
    jumps: _Jumps  # of the same
    lost: Term  # the probability that a takeover has failed
    knots: Floats  # the times at which these are not smooth
    error: float = 0.0


def tabulate(
    members: Sequence[Chance], switch: float, dormancy: float
) -> tuple[Chance, Tabulation | OnDemand]:
    (main, *spares), relative, absolute = zip(*map(quick, members), strict=True)
    bends = knots_of(main)
    stage = _Stage(main, by_time([main.q])[0], jumps_of(main, bends), ZERO, bends, sum(relative))
    block = _Block(stage, spares, switch, dormancy)
    if len(members) == 2 and block.steps[0].is_smooth and all(map(_is_plain_life, members)):
        deferred = OnDemand(block.log_odds, block.promised_table)
        return from_log_odds(deferred, Chance(ONE, ZERO), Chance(ZERO, ONE)), deferred
    chance, table = block.steps[-1].chance()
    solved = replace(table, solver=block.solve)
    working, failing = rewrite(
        chance, lambda x: Term(x.op, x.args, solved) if x.data is table else None
    )
    absolute_error = table.absolute_error + sum(absolute)
    return Chance(working, failing), replace(table, absolute_error=absolute_error)


def _is_plain_life(member: Chance) -> bool:
    """It works at first and fails in the end, and rests on no other table."""
    if any(
        term.op in ("chebyshev", "reserve", "distribution", "solved") for term in subterms(member)
    ):
        return False
    p, q = floats.evaluate(member, {TIME: np.array([0, np.inf])})
    return np.shape(p) == np.shape(q) == (2,) and bool(p[1] == q[0] == 0)


def require_accuracy(table: Tabulation, name: str, position: Position | None = None) -> None:
    if table.relative_error > _WORST_ERROR:
        message = f"the lifetimes in {name} are too rough to be convolved accurately"
        hint = "use fewer jumps, and write a life that hardly varies as if_less(t, time, 1, 0)"
        raise ModelError(message, position, hint)


@dataclass
class _Block:
    main: _Stage
    spares: Sequence[Chance]
    switch: float
    dormancy: float

    @cached_property
    def steps(self) -> list[_Step]:
        return self._steps(TAIL)

    @cached_property
    def _far_steps(self) -> list[_Step]:
        return self._steps(_FAR_TAIL)

    def _steps(self, tail: float) -> list[_Step]:
        """One for each spare. The tables between them end where p is exp(-tail)."""
        steps: list[_Step] = []
        for spare in self.spares:
            stage = steps[-1].next_stage(*steps[-1].chance(tail)) if steps else self.main
            steps.append(_Step(stage, spare, self.switch, self.dormancy))
        return steps

    def log_odds(self, t: float) -> float:
        """log(q/p) at one time; NaN if that is less accurate than promised."""
        p, q = self.steps[-1].values(np.log([t]), 2)[:, 0].tolist()
        is_sound = abs(p + q - 1) <= TOLERANCE and min(p, q) > math.exp(-TAIL)
        return math.log(q / p) if is_sound else math.nan

    def promised_table(self) -> Tabulation:
        """For a block of which the user has been told before its table was made."""
        table = self.steps[-1].chance().table
        require_accuracy(table, "a standby block")
        if table.relative_error > PROMISED or table.absolute_error > PROMISED**2:
            warn(
                f"the table of a standby block has an estimated relative error of "
                f"{table.relative_error:g}, or an absolute one of {table.absolute_error:g}"
            )
        return replace(table, solver=self.solve)

    def solve(self, t: Floats) -> tuple[Floats, Floats]:
        """log(q/p) and its slope by log t, without the last table; NaN where p is too small."""
        members = subterms(law.p for law in (self.main.chance, *self.spares))
        steps, least = self.steps, math.exp(-TAIL)
        p, q, _, density = steps[-1].values(np.log(t), _DENSITY + 1)
        if p.min() <= least and all(term.op != "chebyshev" for term in members):
            steps, least = self._far_steps, math.exp(30 - _FAR_TAIL)
            p, q, _, density = steps[-1].values(np.log(t), _DENSITY + 1)
        density = density + sum(step.losing(t) for step in steps)
        with np.errstate(all="ignore"):
            return np.where(p > least, np.log(q) - np.log(p), np.nan), t * density / (p * q)


def quick(member: Chance) -> _Quick:
    """A time reserve or a Markov chain is slow inside an integral, so it is tabulated first."""
    counts = Counter(term.op for term in subterms(member))
    if (
        not counts["reserve"] + counts["occupancy"] + counts["solved"]
        and counts["chain"] <= _FEW_PATHS
    ):
        return _Quick(member)
    first, last = (Chance(*(_fixed(side, t) for side in member)) for t in (0.0, np.inf))

    def sides(x: Floats) -> list[Floats]:
        return floats.evaluate(member, {TIME: np.exp(x)})

    table = odds_table(sides, span_of(sides), knots_of(member), float)
    return _Quick(from_log_odds(table, first, last), table.relative_error, table.absolute_error)


def _log_odds(sides: _Sides, x: Floats) -> Floats:
    p, q, *_ = sides(x)
    return np.where(p > 0, np.where(q > 0, _log(q) - _log(p), -FAR), FAR)


def span_of(sides: _Sides, tail: float = TAIL) -> tuple[float, float]:
    low, high = extent(partial(_log_odds, sides), tail)
    return low - _MARGIN, high + _MARGIN


def odds_table(
    sides: _Sides, span: tuple[float, float], knots: Floats, inherited: Callable[[], float]
) -> Tabulation:
    edges = _edges(knots, *span)
    table = fit(partial(_log_odds, sides), lambda _, y: np.exp(-np.abs(y)), edges, inherited)
    return replace(table, knots=tuple(knots.tolist()))


def _edges(knots: Floats, low: float, high: float) -> Floats:
    inside = [x for x in np.log(knots) if low + 1e-9 < x < high - 1e-9]
    return np.unique(np.r_[np.linspace(low, high, 5), inside])


def _fixed(term: Term, t: float) -> Term:
    return number(Fraction(at_time(term, t)))


def knots_of(member: Chance) -> Floats:
    return np.array([knot for knot in knots([member.p]) if knot > 0][:_MOST_KNOTS])


def jumps_of(member: Chance, knots: Floats) -> _Jumps:
    """A jump is a fall that does not shrink with the span around it."""
    found = {0.0: at_time(member.q, 0.0)}
    for knot in knots.tolist():
        t = knot * (1 + np.array([-1e-9, -_INSTANT, _INSTANT, 1e-9]))
        p, q = floats.evaluate(member, {TIME: t})
        rising = q if q[-1] < 0.5 else -p
        if (fall := float(rising[2] - rising[1])) > 0.5 * (rising[3] - rising[0]):
            found[knot] = fall
    return {time: chance for time, chance in found.items() if chance > 0}


def _log(x: Floats) -> Floats:
    return np.where(x > 0, np.log(np.maximum(x, 1e-300)), -FAR)


class _Step:
    def __init__(self, stage: _Stage, spare: Chance, switch: float, dormancy: float):
        self._stage, self._spare, self._switch, self._dormancy = stage, spare, switch, dormancy
        self._spare_density = by_time([spare.q])[0]
        self._spare_knots = own = knots_of(spare)
        self._spare_jumps = {age: chance for age, chance in jumps_of(spare, own).items() if age}
        sums = ((1 - dormancy) * np.r_[0, stage.knots][:, None] + own).ravel()
        while_waiting = own / dormancy if dormancy else np.empty(0)
        self._knots = np.unique(np.r_[stage.knots, sums, while_waiting])[:_MOST_KNOTS]
        self._error, self.is_smooth = 0.0, not len(self._knots)

    def _after_takeover(self, age_then: Floats, age_now: Floats, rows: int) -> Floats:
        """The block works, has failed, has lost this takeover; and the density of running out."""
        p_then, q_then = floats.evaluate(self._spare, {TIME: age_then})
        terms = [*self._spare, self._spare_density][: max(rows - 1, 2)]
        p_now, q_now, *density = floats.evaluate(terms, {TIME: age_now})
        s = self._switch
        lost = (1 - s) * p_then
        found = [s * p_now, (1 - s) * q_then + s * q_now + lost, lost, *(s * f for f in density)]
        return np.array([np.broadcast_to(row, age_now.shape) for row in found[:rows]])

    def values(self, x: Floats, rows: int = 3) -> Floats:
        stage, d, t = self._stage, self._dormancy, np.exp(x)

        def integrand(z: Floats, which: NDArray[np.intp]) -> Floats:
            before, after = t[which] / (1 + np.exp(-z)), t[which] / (1 + np.exp(z))
            weight = floats.evaluate([stage.density], {TIME: before})[0] * (
                before / (1 + np.exp(z))
            )
            found = self._after_takeover(d * before, d * before + after, rows) * weight
            return np.where(np.isfinite(found), found, 0.0)

        with np.errstate(all="ignore"):
            # As shares of t, the takeovers at which the integrand is not smooth.
            ages = self._spare_knots / t[:, None]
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
                    weight = floats.evaluate([stage.density], {TIME: taken})[0] / abs(1 - d)
                    possible = (taken > 0) & (taken < t)
                    sums[_DENSITY] += np.where(possible, self._switch * chance * weight, 0.0)
            p, lost, density = floats.evaluate(
                [stage.chance.p, stage.lost, stage.density], {TIME: t}
            )
            passed_over = density * floats.evaluate([self._spare.q], {TIME: d * t})[0]
        for row, earlier in zip(sums, (p, lost, lost, passed_over), strict=False):
            row += earlier
        # What p + q misses of 1 shows the error of the quadrature and of the earlier tables.
        self._error = max(self._error, float(np.max(np.abs(sums[0] + sums[1] - 1))))
        return sums

    def losing(self, t: Floats) -> Floats:
        """The density of failing at this takeover."""
        (running_out,) = floats.evaluate([self._stage.density], {TIME: t})
        (alive,) = floats.evaluate([self._spare.p], {TIME: self._dormancy * t})
        return (1 - self._switch) * running_out * alive

    def chance(self, tail: float = TAIL) -> Tabulated:
        low, high = span_of(self.values, tail)
        self._error = 0.0
        self.values(np.r_[high, high + 1])  # probability that went missing shows most here
        table = odds_table(
            self.values, (low, high), self._knots, lambda: self._stage.error + self._error
        )
        stage, zero = self._stage, np.zeros(1)
        p, q, _ = stage.jumps.get(0, 0) * self._after_takeover(zero, zero, 3)[:, 0]
        at_start = p + at_time(stage.chance.p, 0.0), q + at_time(stage.lost, 0.0)
        end = at_time(Term("chebyshev", (TIME,), table), np.inf)
        with np.errstate(over="ignore"):
            at_end = (0.0, 1.0) if end >= TAIL else (1 / (1 + np.exp(end)), 1 / (1 + np.exp(-end)))
        first, last = (
            Chance(number(Fraction(p)), number(Fraction(q))) for p, q in (at_start, at_end)
        )
        return Tabulated(from_log_odds(table, first, last), table)

    def next_stage(self, chance: Chance, table: Tabulation) -> _Stage:
        edges = _edges(self._knots, table.edges[1], table.edges[-2])

        def tabulated(row: int) -> Term:
            def size(x: Floats, y: Floats) -> Floats:
                return np.exp(y + x) if row == _DENSITY else np.exp(y)  # a density counts times t

            fitted = fit(lambda x: _log(self.values(x, row + 1)[row]), size, edges, float)
            return apply("exp", Term("chebyshev", (TIME,), fitted))

        stage, s = self._stage, self._switch
        fresh = at_time(self._spare.p, 0.0)
        at_start = Fraction(at_time(stage.lost, 0.0) + stage.jumps.get(0, 0) * (1 - s) * fresh)
        lost = apply("if_less", 0, TIME, tabulated(_LOST), at_start) if s < 1 else ZERO
        density = tabulated(_DENSITY)
        return _Stage(chance, density, self._next_jumps(), lost, self._knots, table.relative_error)

    def _next_jumps(self) -> _Jumps:
        stage, d = self._stage, self._dormancy
        found: _Jumps = defaultdict(float)
        for u, chance in stage.jumps.items():
            found[u] += chance * at_time(self._spare.q, d * u)
        for age, own in self._spare_jumps.items():
            if d == 1:  # a hot spare reaches its age at that time, whenever it took over
                just_before = age * (1 - _INSTANT)
                earlier = {0.0: at_time(stage.chance.q - stage.lost, just_before)}
            else:
                earlier = {u: chance for u, chance in stage.jumps.items() if d * u < age}
            for u, chance in earlier.items():
                found[(1 - d) * u + age] += self._switch * chance * own
        return {time: chance for time, chance in found.items() if chance > 0}
