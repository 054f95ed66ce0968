"""Asymptotic series in a variable x that grows without bound.

A series is exp(G) times a sum of a few terms c * x^a * log(x)^b, with a bound on the order of what
is left out. That covers powers, exponential and lognormal tails, and bounded oscillation. sympy's
limits are not used: they can run for ever, and they know nothing of floor or of tables.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from .precise import Real, mp, real

TERMS = 6
_CANCELLED = mp.mpf(10) ** -80
_BEYOND = 10**9  # stands for the power of what vanishes faster than any


class UndecidedError(Exception):
    """The series that are kept do not tell."""


class Order(NamedTuple):
    """x^power * log(x)^logs. The greater of two outgrows the other."""

    power: Fraction | int
    logs: Fraction | int = 0

    def times(self, other: Order) -> Order:
        return Order(self.power + other.power, self.logs + other.logs)

    def raised(self, exponent: Fraction | int) -> Order:
        return Order(self.power * exponent, self.logs * exponent)


class Monomial(NamedTuple):
    order: Order
    coefficient: Real


CONSTANT, LOGARITHM = Order(0), Order(0, 1)
Sum = tuple[Monomial, ...]  # the greatest first


@dataclass(frozen=True)
class Series:
    terms: Sum = ()
    rest: Order | None = None  # None if nothing is left out
    exponent: Sum = ()  # G, whose terms all outgrow log(x)

    @property
    def is_zero(self) -> bool:
        return not self.terms and self.rest is None

    @property
    def lead(self) -> Monomial:
        if not self.terms:
            raise UndecidedError
        return self.terms[0]

    @property
    def order(self) -> Order:
        """It is no greater than this."""
        if self.is_zero:
            return Order(-_BEYOND)
        if self.exponent:
            return Order(_BEYOND if self.exponent[0].coefficient > 0 else -_BEYOND)
        return self.terms[0].order if self.terms else self.rest or CONSTANT

    @property
    def sign(self) -> int:
        return 0 if self.is_zero else int(mp.sign(self.lead.coefficient))

    @property
    def limit(self) -> Real:
        if self.order < CONSTANT:
            return mp.zero
        return self.lead.coefficient if self.order == CONSTANT else self.sign * mp.inf

    def head(self, count: int) -> Series:
        if len(self.terms) <= count:
            return self
        return Series(self.terms[:count], self.terms[count].order, self.exponent)

    def __neg__(self) -> Series:
        return self * constant(-1)

    def __sub__(self, other: Series) -> Series:
        return self + -other

    def __add__(self, other: Series) -> Series:
        if self.is_zero or other.is_zero:
            return other if self.is_zero else self
        apart = _collected([*self.exponent, *(Monomial(k, -c) for k, c in other.exponent)])
        if apart:
            larger = self if apart[0].coefficient > 0 else other
            return _series(larger.terms, [larger.rest, Order(-_BEYOND)], larger.exponent)
        return _series([*self.terms, *other.terms], [self.rest, other.rest], self.exponent)

    def __mul__(self, other: Series) -> Series:
        if self.is_zero or other.is_zero:
            return Series()
        products = [Monomial(j.times(k), a * b) for j, a in self.terms for k, b in other.terms]
        rests = [
            x.rest.times(Series(y.terms, y.rest).order)
            for x, y in ((self, other), (other, self))
            if x.rest
        ]
        return _series(products, rests, _collected([*self.exponent, *other.exponent]))


def _collected(terms: Iterable[Monomial]) -> Sum:
    alike = defaultdict(list)
    for order, coefficient in terms:
        alike[order].append(coefficient)
    sums = (Monomial(order, mp.fsum(alike[order])) for order in sorted(alike, reverse=True))
    return tuple(x for x in sums if abs(x.coefficient) > _CANCELLED * abs(alike[x.order][0]))


def _series(terms: Iterable[Monomial], rests: Iterable[Order | None], exponent: Sum = ()) -> Series:
    rest = max((order for order in rests if order), default=None)
    kept = _collected(term for term in terms if rest is None or term.order > rest)
    return Series(kept, rest, exponent).head(TERMS)


def monomial(order: Order, coefficient: Real = 1) -> Series:
    if not mp.isfinite(coefficient):
        raise UndecidedError
    return Series((Monomial(order, mp.mpf(coefficient)),) if coefficient else ())


def constant(value: Real) -> Series:
    return monomial(CONSTANT, value)


ONE = constant(1)
BOUNDED = Series((), CONSTANT)
VANISHING = Series((), Order(-_BEYOND))


def rational(value: Real) -> Fraction:
    """A power, so that those which are equal on paper compare as equal."""
    return Fraction(mp.nstr(value, 60, min_fixed=-math.inf)).limit_denominator(10**25)


def taylor(coefficient: Callable[[int], Real], small: Series) -> Series:
    """The sum of coefficient(k) * small^k."""
    if not small.order < CONSTANT:
        raise UndecidedError
    total, raised = constant(coefficient(0)), ONE
    for k in range(1, TERMS + 1):
        raised = raised * small
        total = total + constant(coefficient(k)) * raised
    return total + raised * small * BOUNDED


def _relative_rest(x: Series) -> Series:
    """What x has beside its leading term, as a share of that."""
    order, coefficient = x.lead
    return Series(x.terms[1:], x.rest) * monomial(order.raised(-1), 1 / coefficient)


def power(x: Series, exponent: Fraction) -> Series:
    if exponent == 0:
        return ONE
    if x.is_zero and exponent > 0:
        return x
    scale = real(exponent)
    grown = tuple(Monomial(order, c * scale) for order, c in x.exponent)
    if not x.terms and x.rest and exponent > 0:
        return Series((), x.rest.raised(exponent), grown)
    order, coefficient = x.lead
    if coefficient < 0 and exponent.denominator != 1:
        raise UndecidedError
    lead = Series((Monomial(order.raised(exponent), coefficient**scale),), None, grown)
    return lead * taylor(lambda k: mp.binomial(scale, k), _relative_rest(x))


def log1p(small: Series) -> Series:
    return taylor(lambda k: -((-mp.one) ** k) / k if k else 0, small)


def log(x: Series) -> Series:
    order, coefficient = x.lead
    if coefficient < 0 or order.logs:
        raise UndecidedError
    of_lead = constant(mp.log(coefficient)) + monomial(LOGARITHM, real(Fraction(order.power)))
    return Series(x.exponent) + of_lead + log1p(_relative_rest(x))


def expm1(small: Series) -> Series:
    return taylor(lambda k: 1 / mp.factorial(k) if k else 0, small)


def exp(x: Series) -> Series:
    if x.order < CONSTANT:
        return ONE + expm1(x)
    if x.exponent or (x.rest and x.rest > CONSTANT):
        if x.sign < 0 and x.order > LOGARITHM:
            return VANISHING
        raise UndecidedError
    result = Series(ONE.terms, None, tuple(term for term in x.terms if term.order > LOGARITHM))
    for order, coefficient in x.terms:
        if order == LOGARITHM:
            result = result * monomial(Order(rational(coefficient)))
        elif order == CONSTANT:
            result = result * constant(mp.exp(coefficient))
        elif CONSTANT < order < LOGARITHM:
            raise UndecidedError
    if x.rest == CONSTANT:
        return result * BOUNDED
    return result * exp(Series(tuple(term for term in x.terms if term.order < CONSTANT), x.rest))
