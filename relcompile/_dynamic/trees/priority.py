"""Priority gates over independent inputs with any lifetimes, as integrals in a table.

One input decides when the gate may occur, and the other, at that moment, whether it does.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..._base.errors import ModelError
from ..._laws.floats import Floats, evaluate
from ..._laws.quadrature import integrate_each
from ..._laws.tabulation import Tabulation
from ..._laws.terms import TIME, Chance, unmarked
from ..fitting import TOLERANCE
from ..lives import INSTANT, from_log_odds, life_of, odds_table, span_of
from ..members import Members
from ..tabulated import Approximation

_EDGES = np.r_[-700:-60:40, -60:60:0.5, 60:701:40]  # of the panels, in log t
_MOST_HALVINGS = 20


def integrated(members: Members, lives: Sequence[Chance], *, is_and: bool) -> Chance:
    """Of a pand, or of a por with two inputs."""
    block, terms = members.block, [side for life in lives for side in life]
    approximation = Approximation(block, terms)
    if any("uncertain" in term.traits for term in terms):
        message = f"{block.name} takes no intervals: an earlier failure may help it or harm it"
        raise ModelError(message, block.position, "sweep the value over its range")
    found, *later = lives
    for life in later:
        pair = (life, found) if is_and else (found, life)
        found, table = _tabulated(*(Chance(*unmarked(x)) for x in pair), is_after=is_and)
        approximation.add(table)
    if later:
        members.approximations.append(approximation)
    return found


@lru_cache(maxsize=64)
def _tabulated(deciding: Chance, gating: Chance, *, is_after: bool) -> tuple[Chance, Tabulation]:
    """It occurs with `deciding`, if that is no earlier than `gating`; or else, no later."""
    timing, other = life_of(deciding), life_of(gating)
    spoils, allows = other.chance if is_after else other.chance[::-1]
    knots = np.unique(np.r_[timing.knots, other.knots])
    edges = np.unique(np.r_[_EDGES, np.log(knots)])
    for _ in range(_MOST_HALVINGS):  # so that no narrow peak of the density is stepped over
        so_far = evaluate([timing.chance.q], {TIME: np.exp(edges)})[0]
        is_heavy = np.diff(np.broadcast_to(so_far, edges.shape)) > 0.02
        edges = np.unique(np.r_[edges, (edges[1:] + edges[:-1])[is_heavy] / 2])
    misses = [0.0]  # what p + q lacks of 1 shows the error of the quadrature

    def integrand(x: Floats, _: Any) -> Floats:
        t = np.exp(x)
        weight, *sides = evaluate([timing.density, spoils, allows], {TIME: t})
        return np.nan_to_num([side * weight * t for side in sides], posinf=0)

    def between(starts: Floats, ends: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return integrate_each(integrand, np.c_[starts, ends], TOLERANCE / 10).values

    sums = np.c_[np.zeros(2), between(edges[:-1], edges[1:]).cumsum(axis=1)]
    jumps = {}
    for time, chance in timing.jumps.items():
        then = time * (1 + (INSTANT if is_after else -INSTANT))
        is_first = not time and not is_after
        sides = (0.0, 1.0) if is_first else evaluate([spoils, allows], {TIME: then})
        jumps[time] = chance * np.array(sides, float)[:, None]

    def values(x: Floats) -> Floats:
        x = np.clip(x, edges[0], edges[-1])
        panel = np.searchsorted(edges, x, "right") - 1
        found: Floats = sums[:, panel] + between(edges[panel], np.nextafter(x, np.inf))
        found += sum(sides * (np.exp(x) >= time) for time, sides in jumps.items())
        found[0] += evaluate([timing.chance.p], {TIME: np.exp(x)})[0]
        misses.append(float(np.abs(found.sum(axis=0) - 1).max()))
        return found

    ends = values(edges[[0, -1]])
    inherited = timing.relative_error + other.relative_error
    table = odds_table(values, span_of(values), knots, lambda: inherited + max(misses))
    return from_log_odds(table, *np.where(ends > 1e-100, ends, 0).T.tolist()), table
