"""Priority gates over independent inputs with any lifetimes, as integrals in a table.

One input decides when the gate may occur, and the other, at that moment, whether it does.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from ..._base.errors import ModelError
from ..._laws import floats
from ..._laws.derivative import by_time
from ..._laws.floats import Floats
from ..._laws.quadrature import integrate_each
from ..._laws.tabulation import Tabulation, from_log_odds
from ..._laws.terms import TIME, Chance, Term, number, subterms, unmarked
from .. import convolution
from ..fitting import TOLERANCE
from ..members import Members
from ..tabulated import Approximation, NoArraysError

_EDGES = np.r_[-700:-60:40, -60:60:0.5, 60:701:40]  # of the panels, in log t
_MOST_HALVINGS = 20
_INSTANT = 2e-14  # relative


def integrated(members: Members, lives: Sequence[Chance], *, is_and: bool) -> Chance:
    """Of a pand, or of a por with two inputs."""
    name, position = members.block.name, members.block.position
    terms = subterms(side for life in lives for side in life)
    if any("array" in term.traits for term in terms):
        hint = "call once for each value"
        raise NoArraysError(f"{name} is tabulated, so it takes no arrays", position, hint)
    if any("uncertain" in term.traits for term in terms):
        message = f"{name} takes no intervals: an earlier failure may help it or harm it"
        raise ModelError(message, position, "sweep the value over its range")
    (found, *later), tables = lives, []
    for life in later:
        pair = (life, found) if is_and else (found, life)
        found, table = _tabulated(*(Chance(*unmarked(x)) for x in pair), is_after=is_and)
        convolution.require_accuracy(table, name, position)
        tables.append(table)
    frozen = tuple(dict.fromkeys(term.data for term in terms if term.op == "param"))
    members.approximations.extend([Approximation(name, tables, frozen)] if tables else [])
    return found


@lru_cache(maxsize=64)
def _tabulated(timing: Chance, other: Chance, *, is_after: bool) -> tuple[Chance, Tabulation]:
    """It occurs with `timing`, if that is no earlier than `other`; or else, no later."""
    timing, other = convolution.quick(timing).chance, convolution.quick(other).chance
    spoils, allows = other if is_after else other[::-1]
    density = by_time([timing.q])[0]
    knots = np.unique(np.r_[convolution.knots_of(timing), convolution.knots_of(other)])
    edges = np.unique(np.r_[_EDGES, np.log(knots)])
    for _ in range(_MOST_HALVINGS):  # so that no narrow peak of the density is stepped over
        is_heavy = np.diff(floats.evaluate([timing.q], {TIME: np.exp(edges)})[0] + 0 * edges) > 0.02
        edges = np.unique(np.r_[edges, (edges[1:] + edges[:-1])[is_heavy] / 2])
    misses = [0.0]  # what p + q lacks of 1 shows the error of the quadrature

    def integrand(x: Floats, _: Any) -> Floats:
        t = np.exp(x)
        weight, *sides = floats.evaluate([density, spoils, allows], {TIME: t})
        return np.nan_to_num([side * weight * t for side in sides], posinf=0)

    def between(starts: Floats, ends: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return integrate_each(integrand, np.c_[starts, ends], TOLERANCE / 10).values

    sums = np.c_[np.zeros(2), between(edges[:-1], edges[1:]).cumsum(axis=1)]
    jumps = {}
    for time, chance in convolution.jumps_of(timing, convolution.knots_of(timing)).items():
        then = time * (1 + (_INSTANT if is_after else -_INSTANT))
        is_first = not time and not is_after
        sides = (0.0, 1.0) if is_first else floats.evaluate([spoils, allows], {TIME: then})
        jumps[time] = chance * np.array(sides, float)[:, None]

    def values(x: Floats) -> Floats:
        x = np.clip(x, edges[0], edges[-1])
        panel = np.searchsorted(edges, x, "right") - 1
        found: Floats = sums[:, panel] + between(edges[panel], np.nextafter(x, np.inf))
        found += sum(sides * (np.exp(x) >= time) for time, sides in jumps.items())
        found[0] += floats.evaluate([timing.p], {TIME: np.exp(x)})[0]
        misses.append(float(np.abs(found.sum(axis=0) - 1).max()))
        return found

    ends = values(edges[[0, -1]])
    table = convolution.odds_table(values, convolution.span_of(values), knots, lambda: max(misses))
    first, last = (Chance(*map(_constant, sides)) for sides in ends.T.tolist())
    return from_log_odds(table, first, last), table


def _constant(chance: float) -> Term:
    return number(Fraction(chance if chance > 1e-100 else 0))
