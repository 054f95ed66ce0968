"""The law of a standby block that has no closed form, as a table."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from .._base.errors import ModelError
from .._frontend.model.blocks import Part
from .._laws.enclosure import Encloser, Range
from .._laws.floats import at_time, evaluate
from .._laws.tabulation import Tabulation
from .._laws.terms import ALPHA, ONE, Chance, Term, apply, number, subterms, unmarked
from . import convolution, standby
from .convolution import OnDemand
from .members import Member, Members

_CUTS = 10  # a vague member is tabulated at so many steps of height


class NoArraysError(ModelError):
    """A table is made for one value of each param."""


class Approximation:
    """What the user must know of a block that has no closed form."""

    def __init__(self, block: Part, terms: Sequence[Term]):
        """`terms` are all that its tables will be made from."""
        self._block = block
        if any("array" in term.traits for term in terms):
            message = f"{block.name} is tabulated, so it takes no arrays"
            raise NoArraysError(message, block.position, "call once for each value")
        self.frozen = tuple(dict.fromkeys(x.data for x in subterms(terms) if x.op == "param"))
        self._tables: list[Tabulation | OnDemand] = []

    def add(self, table: Tabulation | OnDemand) -> None:
        if isinstance(table, Tabulation):
            convolution.require_accuracy(table, self._block.name, self._block.position)
        self._tables.append(table)

    @property
    def error(self) -> float:
        return max(table.relative_error for table in self._tables)

    @property
    def absolute_error(self) -> float:
        return max(table.absolute_error for table in self._tables)

    def __str__(self) -> str:
        name = self._block.name
        if any(isinstance(x, OnDemand) and not x.is_fitted for x in self._tables):
            return (
                f"{name} has no closed form and is convolved numerically: its estimated "
                f"relative error is below {convolution.PROMISED:g}, unless p or q is below 1e-39"
            )
        start = math.exp(min(table.edges[1] for table in self._tables))
        end = math.exp(max(table.edges[-2] for table in self._tables))
        floor = ""
        if self.absolute_error:
            floor = f", or its absolute error below {self.absolute_error:g},"
        return (
            f"{name} has no closed form and is tabulated: its estimated relative error is "
            f"below {self.error:g}{floor} for t from {start:.3g} to {end:.3g}; outside that "
            "range it has settled, or the smaller of p and q is below 1e-39"
        )


def of_standby(members: Members, lives: Sequence[Member]) -> Chance:
    switch, dormancy = members.arguments
    terms = [*(side for member in lives for side in member.chance), switch, dormancy]
    traits = frozenset().union(*(term.traits for term in terms))
    approximation = Approximation(members.block, terms)

    def solve(terms: Sequence[Term]) -> Chance:
        chance, table = _convolve(tuple(unmarked(terms)))
        approximation.add(table)
        return chance

    def with_takeovers(count: int, terms: Sequence[Term]) -> Chance:
        """As if spares were of use only when so many takeovers all succeed."""
        risked, perfect = terms[-2] ** count, solve([*terms[:-2], ONE, terms[-1]])
        sides = zip(terms[:2], perfect, strict=True)
        return Chance(*((1 - risked) * main + risked * whole for main, whole in sides))

    def bounded(alpha: Fraction) -> Chance:
        encloser = Encloser({ALPHA: Range(number(alpha), number(alpha))}, rounded=False)
        switches, dormancies = encloser.enclose([switch, dormancy])
        extremes = [member.extremes(encloser) for member in lives]
        low = [*(side for x, _ in extremes for side in x), switches.low, dormancies.high]
        high = [*(side for _, x in extremes for side in x), switches.high, dormancies.low]
        known = all(at_time(x.q, 0) == at_time(y.q, 0) for x, y in extremes[1:-1])
        if low == high or standby.is_monotone(len(lives), switch, dormancy, known_at_start=known):
            worst, best = solve(low), solve(high)
        else:
            worst, best = with_takeovers(len(lives) - 1, low), with_takeovers(1, high)
        return Chance(apply("interval", worst.p, best.p), apply("interval", best.q, worst.q))

    chance = bounded(Fraction(0)) if "uncertain" in traits else solve(terms)
    if "vague" in traits:
        for step in range(1, _CUTS + 1):
            pairs = zip(chance, bounded(Fraction(step, _CUTS)), strict=True)
            height = Fraction(step, _CUTS) - Fraction(1, 2**40)
            chance = Chance(*(apply("if_less", ALPHA, height, *pair) for pair in pairs))
    members.approximations.append(approximation)
    return chance


@lru_cache(maxsize=256)
def _convolve(terms: tuple[Term, ...]) -> tuple[Chance, Tabulation | OnDemand]:
    switch, dormancy = map(float, evaluate(terms[-2:], {}))
    members = [Chance(*pair) for pair in zip(terms[:-2:2], terms[1:-2:2], strict=True)]
    return convolution.tabulate(members, switch, dormancy)
