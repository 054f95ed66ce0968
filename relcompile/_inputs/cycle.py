"""The common cycle of periodic tests, cut at every test."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._laws.floats import Floats
from .._laws.terms import TIME, Chance, Term, modulus, rewrite, subterms, to_float


class Schedule(NamedTuple):
    period: Fraction
    first: Fraction


class Stretches(NamedTuple):
    """From each test in a cycle to the next."""

    widths: Floats
    ages: dict[Term, Floats]  # at their starts


class Cycle:
    """It repeats from `origin`, by when every part has had its first test.

    In `sides`, the p and q of each law, the time since each test is a variable of its own.
    """

    def __init__(self, laws: Sequence[Chance], schedules: dict[Term, Schedule]):
        variables = {since: Term("array", (), each) for since, each in schedules.items()}
        self._variables = variables
        self.sides = self.clocked([side for law in laws for side in law])
        self.clocks = {variable: variable.data for variable in variables.values()}
        periods = [each.period for each in self.clocks.values()]
        self._length = Fraction(
            math.lcm(*(x.numerator for x in periods)), math.gcd(*(x.denominator for x in periods))
        )
        self._origin = max(each.first for each in self.clocks.values())
        self.length, self.origin = to_float(self._length), to_float(self._origin)
        self.tests = sum(int(self._length / period) for period in periods)

    def clocked(self, terms: Sequence[Term]) -> list[Term]:
        """With a variable for the time since each test."""
        return rewrite(terms, self._variables.get)

    @cached_property
    def stretches(self) -> Stretches:
        """Worked out in whole ticks, so that tests which coincide are seen to."""
        ticks = math.lcm(*(x.denominator for each in self.clocks.values() for x in each))
        origin, length = int(self._origin * ticks), int(self._length * ticks)
        counted = {v: [int(x * ticks) for x in each] for v, each in self.clocks.items()}
        moments = {length}
        for period, first in counted.values():
            moments.update(range((first - origin) % period, length, period))
        edges = np.array(sorted(moments), object)
        ages = {
            variable: ((origin + edges[:-1] - first) % period / ticks).astype(float)
            for variable, (period, first) in counted.items()
        }
        return Stretches((np.diff(edges) / ticks).astype(float), ages)

    def ages(self, stretch: NDArray[np.intp], since: Floats) -> dict[Term, Floats]:
        """The variables, a time after the start of each given stretch."""
        return {clock: ages[stretch] + since for clock, ages in self.stretches.ages.items()}

    def since_tests(self, stretch: NDArray[np.intp], since: Floats) -> dict[Term, Floats]:
        """The same values, for the terms that the variables stand for."""
        ages = self.ages(stretch, since)
        return {term: ages[variable] for term, variable in self._variables.items()}


def clocks(laws: Sequence[Chance]) -> list[Term]:
    terms = subterms(side for law in laws for side in law)
    return [term for term in terms if term.op == "since_test"]


def common_cycle(laws: Sequence[Chance], *, with_mod: bool = False) -> Cycle | None:
    """None without tests, or if the times of one are not plain numbers.

    `with_mod` counts each mod(t + shift, period) as the time since a test.
    """
    schedules = {}
    for since in clocks(laws):
        period, first = (argument.exact for argument in since.args[1:])
        if not period or first is None:
            return None
        schedules[since] = Schedule(period, first)
    if with_mod:
        for term in subterms(side for law in laws for side in law):
            period = modulus(term)
            if period and (shift := _shift(term.args[0])) is not None:
                schedules[term] = Schedule(period, -shift % period)
    return Cycle(laws, schedules) if schedules else None


def _shift(term: Term) -> Fraction | None:
    """c, if the term is t + c."""
    match term.op, term.args:
        case "t", _:
            return Fraction(0)
        case "+", (x, y) if TIME in (x, y):
            return y.exact if x is TIME else x.exact
        case "-", (x, y) if x is TIME and y.exact is not None:
            return -y.exact
    return None
