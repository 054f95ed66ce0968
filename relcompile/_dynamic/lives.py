"""A lifetime as an integral takes it, and the table of the lifetime that comes out of one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from .._laws.derivative import by_time
from .._laws.floats import Floats, at_time, evaluate
from .._laws.lifetimes import knots
from .._laws.tabulation import TAIL, Tabulation
from .._laws.terms import INFINITY, TIME, ZERO, Chance, Term, apply, subterms
from .fitting import FAR, TOLERANCE, fit, logarithm

MOST_KNOTS = 60
INSTANT = 2e-14  # relative; log t still tells such times apart
_FEW_PATHS = 2  # through a chain, as many as a cold pair has
_MARGIN = 1e-3  # in log t, so that a table has a piece on each side of a jump at its end

Sides = Callable[[Floats], Any]  # p and q, from log t


@dataclass
class Life:
    """It ends with a density, and may also jump, as at a life limit."""

    chance: Chance
    density: Term
    jumps: dict[float, float]  # the probability at each time
    knots: Floats  # the times at which it is not smooth
    relative_error: float = 0.0
    absolute_error: float = 0.0
    lost: Term = ZERO  # the share of q that is in neither of those, since a takeover failed


def life_of(chance: Chance) -> Life:
    """A time reserve or a Markov chain is slow inside an integral, so it is tabulated first."""
    counts, errors = Counter(term.op for term in subterms(chance)), (0.0, 0.0)
    bends = np.array([knot for knot in knots([chance.p]) if knot > 0][:MOST_KNOTS])
    if counts.keys() & {"reserve", "occupancy", "solved"} or counts["chain"] > _FEW_PATHS:

        def sides(x: Floats) -> list[Floats]:
            return evaluate(chance, {TIME: np.exp(x)})

        table = odds_table(sides, span_of(sides), bends, lambda: 0.0)
        first, last = ([at_time(side, t) for side in chance] for t in (0.0, np.inf))
        chance = from_log_odds(table, first, last)
        errors = table.relative_error, table.absolute_error
    return Life(chance, by_time([chance.q])[0], _jumps(chance, bends), bends, *errors)


def _jumps(chance: Chance, bends: Floats) -> dict[float, float]:
    """A jump is a fall that does not shrink with the span around it."""
    found = {0.0: at_time(chance.q, 0.0)}
    for knot in bends.tolist():
        p, q = evaluate(chance, {TIME: knot * (1 + np.array([-1e-9, -INSTANT, INSTANT, 1e-9]))})
        rising = q if q[-1] < 0.5 else -p
        if (fall := float(rising[2] - rising[1])) > 0.5 * (rising[3] - rising[0]):
            found[knot] = fall
    return {time: fall for time, fall in found.items() if fall > 0}


def _log_odds(sides: Sides, x: Floats) -> Floats:
    p, q, *_ = sides(x)
    return np.where(p > 0, np.where(q > 0, logarithm(q) - logarithm(p), -FAR), FAR)


def span_of(sides: Sides, late_tail: float = TAIL) -> tuple[float, float]:
    """The range of log t outside which log(q/p) is in its tails, or has settled."""
    x = np.r_[-680:-60:40, -60:60:3, 60:690:40].astype(float)
    y = _log_odds(sides, x)
    ends = []
    for side, tail in ((-1, TAIL), (1, late_tail)):
        grid, values = x[::-side], y[::-side]
        limit = values[0]
        for _ in range(4):
            outside = (side * values > tail) | (np.abs(values - limit) < TOLERANCE)
            if outside.all():
                return -1.0 - _MARGIN, 1.0 + _MARGIN
            last = max(int(np.argmin(outside)), 1) - 1
            end, grid = float(grid[last]), np.linspace(grid[last], grid[last + 1], 9)
            values = _log_odds(sides, grid)
        ends.append(end)
    return ends[0] - _MARGIN, ends[1] + _MARGIN


def odds_table(
    sides: Sides, span: tuple[float, float], bends: Floats, inherited: Callable[[], float]
) -> Tabulation:
    """Of log(q/p). `inherited` gives the error of `sides`, once they have been evaluated."""
    table = fit(
        lambda x: _log_odds(sides, x), lambda _, y: np.exp(-np.abs(y)), span, bends, inherited
    )
    return replace(table, knots=tuple(bends.tolist()))


def from_log_odds(table: Any, at_start: Iterable[float], at_end: Iterable[float]) -> Chance:
    """p and q from a table of log(q/p), with their exact values at the two ends of time."""
    odds, sides = Term("chebyshev", (TIME,), table), []
    for first, exponent, last in zip(at_start, (odds, -odds), at_end, strict=True):
        later = apply("if_less", TIME, INFINITY, 1 / (1 + apply("exp", exponent)), Fraction(last))
        sides.append(apply("if_less", 0, TIME, later, Fraction(first)))
    return Chance(*sides)
