"""The event that a sequence occurs, from what the routes to it collect.

A route's probability is that of its formulas, times its expressions. The paths of a fork are
alternatives, so what their expressions contribute to one sequence adds up.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

from ...syntax import tree
from ...syntax.tree import Expression
from .expressions import Expressions, call, joined, number
from .logic import ALWAYS, GateRow, GateTable
from .names import Names

_TINY = Fraction(1, 10**300)


@dataclass(eq=False)
class Leg:
    """What a route collects between one fork and the next."""

    before: Leg | None
    place: str
    formulas: tuple[int, ...] = ()
    factors: tuple[Expression, ...] = ()

    def route(self) -> list[Leg]:
        legs = [self]
        while before := legs[-1].before:
            legs.append(before)
        return legs[::-1]


class RouteLogic:
    def __init__(self, initiator: str, names: Names, gates: GateTable, expressions: Expressions):
        self._initiator, self._names = initiator, names
        self._gates, self._expressions = gates, expressions
        self._events: dict[tuple[Leg, ...], int] = {}
        self.first_events: list[str] = []  # those that hold the factors from before any fork
        self._conjunctions: dict[tuple[int, ...], int] = {}

    def sequence(self, name: str, ends: Sequence[Leg]) -> int:
        routes = [end.route() for end in ends]
        formulas = {tuple(row for leg in route for row in leg.formulas) for route in routes}
        factors = [[factor for leg in route for factor in leg.factors] for route in routes]
        if any(factors) and len(formulas) == 1 and (len(routes) > 1 or formulas == {()}):
            # The routes differ only in their expressions, so one event stands for the sum.
            one = number(next(filter(None, factors))[0].position, 1)
            total = joined("+", [joined("*", each or [one]) for each in factors])
            common = formulas.pop()
            event = self._event(f"{name}.paths" if common else name, total, is_first=True)
            return self._all(*common, event)
        forks: dict[Leg | None, dict[Leg, None]] = {}  # with the paths that lead to this sequence
        for leg in (leg for route in routes for leg in route):
            forks.setdefault(leg.before, {})[leg] = None
        reached: dict[Leg | None, int] = {None: ALWAYS}
        for before, paths in forks.items():
            shares = self._shares([leg for leg in paths if leg.factors])
            for leg in paths:
                reached[leg] = self._all(reached[before], *leg.formulas, *shares.get(leg, ()))
        rows = tuple(reached[end] for end in ends)
        return self._gates.add(GateRow("or" if len(rows) > 1 else "same", rows))

    def _shares(self, paths: Sequence[Leg]) -> dict[Leg, list[int]]:
        """Events with the paths' probabilities, which exclude each other if no formulas do."""
        if all(self._gates.contradict(a.formulas, b.formulas) for a, b in combinations(paths, 2)):
            return {leg: [self._last_of([leg])] for leg in paths}
        shares: dict[Leg, list[int]] = {}
        not_earlier: list[int] = []
        for count, leg in enumerate(paths, 1):
            event = self._last_of(paths[:count])
            shares[leg] = [*not_earlier, event]
            not_earlier.append(self._gates.add(GateRow("not", (event,))))
        return shares

    def _last_of(self, paths: Sequence[Leg]) -> int:
        """The event that the last path is taken, if none of the others is.

        If too little is left for it, its value is the sum of them all, which is refused as above 1.
        """
        if tuple(paths) not in self._events:
            *earlier, chance = shares = [joined("*", leg.factors) for leg in paths]
            if earlier:
                at = chance.position
                left = joined("-", [number(at, 1), *earlier])
                part = joined("/", [chance, call(at, "max", left, tree.Number(at, _TINY))])
                chance = call(at, "if_less", left, chance, joined("+", shares), part)
            is_first = paths[-1].before is None
            self._events[tuple(paths)] = self._event(paths[-1].place, chance, is_first=is_first)
        return self._events[tuple(paths)]

    def _event(self, place: str, chance: Expression, *, is_first: bool) -> int:
        name = self._names.numbered(f"{self._initiator}.{place}")
        self._expressions.define_event(name, chance.position, chance)
        if is_first:
            self.first_events.append(name)
        return self._gates.add(GateRow("basic", part=name))

    def _all(self, *rows: int) -> int:
        """Sequences share the gates of the way that they have in common."""
        needed = tuple(row for row in rows if row != ALWAYS)
        if len(needed) < 2:
            return needed[0] if needed else ALWAYS
        if needed not in self._conjunctions:
            self._conjunctions[needed] = self._gates.add(GateRow("and", needed))
        return self._conjunctions[needed]
