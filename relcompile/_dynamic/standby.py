"""Closed forms for standby blocks.

Spares take over in order. One that has failed while waiting is passed over, without a takeover.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from .._laws.markov import LONGEST_PATH, StatePath, paths_from
from .._laws.terms import ONE, TIME, ZERO, Chance, Term, apply, chain, monotone, nonnegative, total
from .members import Member


def of_standby(members: Sequence[Member], switch: Term, dormancy: Term) -> Chance | None:
    """None if it has no closed form."""
    if len(members) == 1:
        return members[0].chance
    gammas = [member.gamma for member in members if member.gamma]
    if len(gammas) == len(members):
        shapes, rates = zip(*gammas, strict=True)
        if set(shapes) == {ONE} and (closed := exponential(rates, switch, dormancy)):
            return closed
        if len(set(rates)) == 1 and dormancy is ZERO and "uncertain" not in rates[0].traits:
            return cold_gamma(shapes, rates[0], switch)
    given = [member.chance for member in members]
    if not any("time" in chance.p.traits for chance in given):
        return on_demand(given, switch)
    return hot(given) if dormancy is ONE and switch is ONE else None


def is_monotone(members: int, switch: Term, dormancy: Term, *, known_at_start: bool = True) -> bool:
    """Otherwise a spare that is dead when its turn comes can help, by saving a risky takeover."""
    return members <= 2 or switch is ONE or (dormancy is ZERO and known_at_start)


def exponential(rates: Sequence[Term], switch: Term, dormancy: Term) -> Chance | None:
    """The sum over the paths of the Markov chain; None if there are too many."""
    if len(rates) >= LONGEST_PATH or not _paths(rates, switch, dormancy):
        return None
    distinct = list(dict.fromkeys(rates))

    def formula(t: Term, switch: Term, dormancy: Term, *slots: Term) -> Chance:
        slot_of = dict(zip(distinct, slots, strict=True))
        working, failed = ZERO, ZERO
        for states, moves in _paths([slot_of[rate] for rate in rates], switch, dormancy):
            exits = [alive[0] + dormancy * total(alive[1:]) if alive else ZERO for alive in states]
            if states[-1]:
                working += chain(t, exits, moves)
            else:
                failed += chain(t, exits, moves)
        return Chance(working, failed)

    arguments = TIME, switch, dormancy, *map(nonnegative, distinct)
    if is_monotone(len(rates), switch, dormancy):
        return monotone(formula, *arguments)
    return formula(*arguments)


def _paths(rates: Sequence[Term], switch: Term, dormancy: Term) -> list[StatePath]:
    """A state has the rates of the members that are alive. The first of those is running."""

    def onward(alive: tuple[Term, ...]) -> list[tuple[tuple[Term, ...], Term]]:
        moves: defaultdict[tuple[Term, ...], Term] = defaultdict(lambda: ZERO)
        if len(alive) > 1:
            moves[()], moves[alive[1:]] = (1 - switch) * alive[0], switch * alive[0]
        elif alive:
            moves[()] = alive[0]
        for i in range(1, len(alive)):
            moves[alive[:i] + alive[i + 1 :]] += dormancy * alive[i]
        return [(state, rate) for state, rate in moves.items() if rate is not ZERO]

    return paths_from(tuple(rates), onward) or []


def cold_gamma(shapes: Sequence[Term], rate: Term, switch: Term) -> Chance:
    """Gamma lifetimes with one rate add up to a gamma lifetime."""

    def formula(t: Term, rate: Term, switch: Term, *shapes: Term) -> Chance:
        # The block ends with member k, after k takeovers and a failed one, or with the last.
        weights = [
            switch**k * (1 - switch if k + 1 < len(shapes) else 1) for k in range(len(shapes))
        ]
        sides = (
            total(w * apply(op, total(shapes[: k + 1]), rate * t) for k, w in enumerate(weights))
            for op in ("gamma_q", "gamma_p")
        )
        return Chance(*sides)

    return monotone(formula, TIME, nonnegative(rate), switch, *shapes)


def on_demand(members: Sequence[Chance], switch: Term) -> Chance:
    """Members that do not age: the first that works takes over, if that is not the main one."""
    spares = hot(members[1:])
    main = members[0]
    return Chance(
        main.p + main.q * switch * spares.p, main.q * (spares.q + (1 - switch) * spares.p)
    )


def hot(members: Sequence[Chance]) -> Chance:
    """With a perfect switch, hot standby is a parallel connection."""

    def all_failed(count: int) -> Term:
        return math.prod((member.q for member in members[:count]), start=ONE)

    p = total(all_failed(k) * member.p for k, member in enumerate(members))
    return Chance(p, all_failed(len(members)))
