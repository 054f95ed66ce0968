"""The law of a standby block that has no closed form, as a table."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from .._base.errors import ModelError
from .._frontend.model.blocks import MemoryBlock
from .._laws.enclosure import Encloser, Range
from .._laws.floats import at_time, evaluate
from .._laws.tabulation import OnDemand, Tabulation
from .._laws.terms import ALPHA, ONE, Chance, Term, apply, number, subterms, unmarked
from . import convolution, standby
from .members import Member

_CUTS = 10  # a vague member is tabulated at so many steps of height


class NoArraysError(ModelError):
    """A table is made for one value of each param."""


class Approximation(NamedTuple):
    """What the user must know of a block that has no closed form."""

    part: str
    tables: Sequence[Tabulation | OnDemand]
    frozen: tuple[str, ...]

    @property
    def error(self) -> float:
        return max(table.relative_error for table in self.tables)

    @property
    def absolute_error(self) -> float:
        return max(table.absolute_error for table in self.tables)

    def __str__(self) -> str:
        if any(isinstance(x, OnDemand) and not x.is_fitted for x in self.tables):
            return (
                f"{self.part} has no closed form and is convolved numerically: its estimated "
                f"relative error is below {convolution.PROMISED:g}, unless p or q is below 1e-39"
            )
        start = math.exp(min(table.edges[1] for table in self.tables))
        end = math.exp(max(table.edges[-2] for table in self.tables))
        floor = ""
        if self.absolute_error:
            floor = f", or its absolute error below {self.absolute_error:g},"
        return (
            f"{self.part} has no closed form and is tabulated: its estimated relative error is "
            f"below {self.error:g}{floor} for t from {start:.3g} to {end:.3g}; outside that "
            "range it has settled, or the smaller of p and q is below 1e-39"
        )


def of_standby(
    block: MemoryBlock, members: Sequence[Member], switch: Term, dormancy: Term
) -> tuple[Chance, Approximation]:
    terms = [*(side for member in members for side in member.chance), switch, dormancy]
    traits = frozenset().union(*(term.traits for term in terms))
    if "array" in traits:
        hint = "call once for each value"
        raise NoArraysError(
            f"{block.name} is tabulated, so it takes no arrays", block.position, hint
        )
    tables: list[Tabulation | OnDemand] = []

    def solve(terms: Sequence[Term]) -> Chance:
        chance, table = _convolve(tuple(unmarked(terms)))
        if isinstance(table, Tabulation):
            convolution.require_accuracy(table, block.name, block.position)
        tables.append(table)
        return chance

    def with_takeovers(count: int, terms: Sequence[Term]) -> Chance:
        """As if spares were of use only when so many takeovers all succeed."""
        risked, perfect = terms[-2] ** count, solve([*terms[:-2], ONE, terms[-1]])
        sides = zip(terms[:2], perfect, strict=True)
        return Chance(*((1 - risked) * main + risked * block for main, block in sides))

    def bounded(alpha: Fraction) -> Chance:
        encloser = Encloser({ALPHA: Range(number(alpha), number(alpha))}, rounded=False)
        switches, dormancies = encloser.enclose([switch, dormancy])
        extremes = [member.extremes(encloser) for member in members]
        low = [*(side for x, _ in extremes for side in x), switches.low, dormancies.high]
        high = [*(side for _, x in extremes for side in x), switches.high, dormancies.low]
        known = all(at_time(x.q, 0) == at_time(y.q, 0) for x, y in extremes[1:-1])
        if low == high or standby.is_monotone(len(members), switch, dormancy, known_at_start=known):
            worst, best = solve(low), solve(high)
        else:
            worst, best = with_takeovers(len(members) - 1, low), with_takeovers(1, high)
        return Chance(apply("interval", worst.p, best.p), apply("interval", best.q, worst.q))

    chance = bounded(Fraction(0)) if "uncertain" in traits else solve(terms)
    if "vague" in traits:
        for step in range(1, _CUTS + 1):
            pairs = zip(chance, bounded(Fraction(step, _CUTS)), strict=True)
            height = Fraction(step, _CUTS) - Fraction(1, 2**40)
            chance = Chance(*(apply("if_less", ALPHA, height, *pair) for pair in pairs))
    frozen = tuple(dict.fromkeys(term.data for term in subterms(terms) if term.op == "param"))
    return chance, Approximation(block.name, tables, frozen)


@lru_cache(maxsize=256)
def _convolve(terms: tuple[Term, ...]) -> tuple[Chance, Tabulation | OnDemand]:
    switch, dormancy = map(float, evaluate(terms[-2:], {}))
    members = [Chance(*pair) for pair in zip(terms[:-2:2], terms[1:-2:2], strict=True)]
    return convolution.tabulate(members, switch, dormancy)
