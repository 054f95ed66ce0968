"""Partial fractions, for poles that have a closed form: the roots of linear and quadratic factors.

A curve in t and a sequence in n are both sums over the poles of a rational function.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpz

from .._laws.terms import Term
from .algebra import add, multiply, scaled, size_of
from .ratios import Ratio, Scalar, powers_of, series_quotient


@dataclass(frozen=True)
class Surd:
    """a + b sqrt(d)."""

    a: Ratio
    b: Ratio
    d: Ratio

    def like(self, value: Scalar) -> Surd:
        zero = self.a.field.zero
        return Surd(zero + value, zero, self.d)

    @property
    def conjugate(self) -> Surd:
        return Surd(self.a, -self.b, self.d)

    def __add__(self, other: Surd) -> Surd:
        return Surd(self.a + other.a, self.b + other.b, self.d)

    def __neg__(self) -> Surd:
        return Surd(-self.a, -self.b, self.d)

    def __mul__(self, other: Surd) -> Surd:
        a = self.a * other.a + self.b * other.b * self.d
        return Surd(a, self.a * other.b + self.b * other.a, self.d)

    def __truediv__(self, other: Surd) -> Surd:
        top, norm = self * other.conjugate, (other * other.conjugate).a
        return Surd(top.a / norm, top.b / norm, self.d)

    def __pow__(self, exponent: int) -> Surd:
        base = self if exponent >= 0 else self.like(1) / self
        return math.prod([base] * abs(exponent), start=self.like(1))

    def written(self, root: Term) -> Term:
        """`root` is sqrt(d). It goes under the line if that is shorter."""
        if not self.b:
            return self.a.factored()
        forms = (
            _binomial(self.a, self.b, root, below=False),
            _binomial(self.b * self.d, self.a, root, below=True),
        )
        return min(forms, key=size_of)


def _binomial(plain: Ratio, other: Ratio, root: Term, *, below: bool) -> Term:
    """plain + other * root, with what they have in common taken out; and over the root."""
    field = plain.field
    bottom = field.times(plain.bottom, other.bottom / plain.bottom.gcd(other.bottom))
    common = field.whole(plain.top.gcd(other.top)) / field.whole(bottom)
    if common.value < 0:
        common = -common
    first, second = (plain / common).shortest(), multiply([(other / common).factored(), root])
    is_turned = field.value((plain / common).top) < 0 < field.value((other / common).top)
    inside = add([second, first] if is_turned else [first, second])
    return scaled(inside, common.factored(), [root] if below else [])


class Divisor(NamedTuple):
    """An irreducible one of a denominator."""

    coefficients: list[Ratio]  # from the power 0 up
    times: int

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def root(self) -> Surd:
        """Of a linear or quadratic one. The other is its conjugate, and smaller if real."""
        zero = self.coefficients[0].field.zero
        if self.degree == 1:
            return Surd(-self.coefficients[0] / self.coefficients[1], zero, zero)
        c, b, a = self.coefficients
        outside, inside = _square_root(b * b - a * c * 4)
        half = outside / (a * 2)
        return Surd(-b / (a * 2), -half if half.value < 0 else half, inside)


def _square_root(square: Ratio) -> tuple[Ratio, Ratio]:
    """x and y, such that a polynomial is x^2 y."""
    field = square.field
    scale, factors = field.factors(square.top)
    whole = math.prod(int(prime) ** (k // 2) for prime, k in fmpz(scale).factor_smooth(bits=16))
    outside = math.prod((field.whole(x) ** (k // 2) for x, k in factors), start=field.one) * whole
    return outside, square / (outside * outside)


def denominator_factors(function: Ratio, variable: Term) -> list[Divisor]:
    field = function.field
    found = (
        Divisor(powers_of(field, factor, variable), times)
        for factor, times in field.factors(function.bottom).factors
    )
    return [factor for factor in found if factor.degree]


def weights(function: Ratio, variable: Term, factor: Divisor) -> list[Surd]:
    """Those of 1/(x - root), 1/(x - root)^2, ... in the function's partial fractions."""
    root, order = factor.root, factor.times
    top, bottom = function.by_powers(variable)
    above, below = _taylor(top, root, order), _taylor(bottom, root, 2 * order)[order:]
    return series_quotient(above, below)[::-1]


def _taylor(coefficients: Sequence[Ratio], point: Surd, count: int) -> list[Surd]:
    """So many of a polynomial's coefficients around the point, by Horner's rule again and again."""
    found = [point.like(x) for x in coefficients]
    for lowest in range(count):
        for k in reversed(range(lowest, len(found) - 1)):
            found[k] += found[k + 1] * point
    return [*found, *[point.like(0)] * count][:count]
