"""Rational functions with exact coefficients, and their way back to a factored formula."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from flint import fmpz_mpoly_ctx

from .._base import resources
from .._laws.terms import Term, fold, number, subterms
from .algebra import add, multiply, power, quotient, size_of

Poly: TypeAlias = Any  # FLINT's fmpz_mpoly
Scalar: TypeAlias = "Ratio | Fraction | int"

_MOST_TERMS = 60_000  # of one polynomial
_MOST_EFFORT = 4e8  # products of monomials, in all
TYPICAL = Fraction(9, 10)  # the value of a symbol that has none


class SwellError(Exception):
    """A rational function has grown past any that could be printed."""


class Field:
    """The rational functions of some atoms: symbols, and whatever else is not arithmetic.

    Their values serve only to choose signs, so that a factor reads `1 - c` and not `c - 1`.
    """

    def __init__(self, atoms: Mapping[Term, Fraction | None]):
        self.atoms = list(atoms)
        self.values = [TYPICAL if x is None else x for x in atoms.values()]
        self.ring: Any = fmpz_mpoly_ctx.get(("x", max(len(atoms), 1)), "lex")
        self._unit = self.ring.constant(1)
        self._effort = 0
        self.zero, self.one = self.constant(0), self.constant(1)

    def constant(self, value: Fraction | int) -> Ratio:
        return Ratio(self, self._unit * value.numerator, self._unit * value.denominator)

    def whole(self, polynomial: Poly) -> Ratio:
        return Ratio(self, polynomial, self._unit)

    def atom(self, term: Term) -> Ratio:
        return self.whole(self.ring.gen(self.atoms.index(term)))

    def of(self, formula: Term) -> Ratio:
        def visit(term: Term, args: list[Ratio]) -> Ratio:
            if term in self.atoms:
                return self.atom(term)
            match term.op:
                case "number":
                    return self.constant(term.data)
                case "sum":
                    return sum(args, self.zero)
                case "product":
                    return math.prod(args, start=self.one)
                case "quotient":
                    return args[0] / args[1]
            return args[0] ** int(term.args[1].data)

        return fold([formula], visit)[0]

    def times(self, a: Poly, b: Poly) -> Poly:
        self._effort += len(a) * len(b)
        if self._effort > _MOST_EFFORT or len(a) * len(b) > 200 * _MOST_TERMS:
            raise SwellError
        found = a * b
        if len(found) > _MOST_TERMS:
            raise SwellError
        if len(found) > 100:
            resources.current().pulse()
        return found

    def value(self, polynomial: Poly) -> Fraction:
        """At the atoms' values."""
        total = Fraction(0)
        for powers, coefficient in polynomial.terms():
            factors = (x ** int(k) for x, k in zip(self.values, powers, strict=False) if k)
            total += int(coefficient) * math.prod(factors)
        return total

    def expanded(self, polynomial: Poly) -> Term:
        """The lowest degree first; but of two terms, the one with a plus."""
        terms = sorted(polynomial.terms(), key=lambda term: sum(term[0]))
        if len(terms) == 2:
            terms.sort(key=lambda term: term[1] < 0)
        return add(_product(c, zip(self.atoms, powers, strict=False)) for powers, c in terms)

    def factors(self, polynomial: Poly) -> Factored:
        """Each factor is positive at the atoms' values. The short ones come first."""
        content, found = polynomial.factor()
        scale, factors = int(content), []
        for factor, times in found:
            flip = self.value(factor) < 0 and len(factor) > 1
            scale *= (-1) ** int(times) if flip else 1
            factors.append((-factor if flip else factor, int(times)))
        factors.sort(key=lambda pair: (len(pair[0]), [-k for k in pair[0].degrees()], str(pair[0])))
        return Factored(scale, factors)


def _product(coefficient: int, powers: Iterable[tuple[Term, int]]) -> Term:
    return multiply([number(int(coefficient)), *(power(x, number(int(k))) for x, k in powers if k)])


class Factored(NamedTuple):
    scale: int
    factors: list[tuple[Poly, int]]  # with their powers


def atoms_of(formulas: Iterable[Term]) -> list[Term]:
    def is_arithmetic(term: Term) -> bool:
        if term.op == "power":
            return term.args[1].op == "number" and term.args[1].data.denominator == 1
        return term.op in ("number", "sum", "product", "quotient")

    return [term for term in subterms(formulas) if not is_arithmetic(term)]


class Ratio:
    """In lowest terms, with a denominator whose leading coefficient is positive."""

    def __init__(self, field: Field, top: Poly, bottom: Poly):
        self.field, self.top, self.bottom = field, top, bottom

    def _like(self, other: Scalar) -> Ratio:
        return other if isinstance(other, Ratio) else self.field.constant(other)

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    @cached_property
    def _text(self) -> str:
        return f"{self.top}/{self.bottom}"

    def __hash__(self) -> int:
        return hash(self._text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and (self.top, self.bottom) == (other.top, other.bottom)

    def __len__(self) -> int:
        return len(self.top) + len(self.bottom)

    def __neg__(self) -> Ratio:
        return Ratio(self.field, -self.top, self.bottom)

    def __add__(self, other: Scalar) -> Ratio:
        other, times = self._like(other), self.field.times
        if not (self and other):
            return self or other
        common = self.bottom.gcd(other.bottom)
        own, theirs = self.bottom / common, other.bottom / common
        top = times(self.top, theirs) + times(other.top, own)
        if top.is_zero():
            return self.field.zero
        cancelled = top.gcd(common)
        return Ratio(self.field, top / cancelled, times(own, other.bottom / cancelled))

    def __sub__(self, other: Scalar) -> Ratio:
        return self + -other

    def __mul__(self, other: Scalar) -> Ratio:
        other, times = self._like(other), self.field.times
        if not (self and other):
            return self.field.zero
        first, second = self.top.gcd(other.bottom), other.top.gcd(self.bottom)
        top = times(self.top / first, other.top / second)
        return Ratio(self.field, top, times(self.bottom / second, other.bottom / first))

    def __truediv__(self, other: Scalar) -> Ratio:
        other = self._like(other)
        if not other:
            raise ZeroDivisionError
        sign = 1 if other.top.leading_coefficient() > 0 else -1
        return self * Ratio(self.field, sign * other.bottom, sign * other.top)

    def __pow__(self, exponent: int) -> Ratio:
        base = self if exponent >= 0 else self.field.one / self
        return math.prod([base] * abs(exponent), start=self.field.one)

    def has(self, atom: Term) -> bool:
        place = self.field.atoms.index(atom)
        return bool(self.top.degrees()[place] > 0 or self.bottom.degrees()[place] > 0)

    def by_powers(self, atom: Term) -> tuple[list[Ratio], list[Ratio]]:
        """The coefficients of its numerator and of its denominator, from the power 0 up."""
        return powers_of(self.field, self.top, atom), powers_of(self.field, self.bottom, atom)

    @property
    def value(self) -> Fraction:
        """At the atoms' values. Where that is a pole, it is the numerator's."""
        return self.field.value(self.top) / (self.field.value(self.bottom) or 1)

    def factored(self) -> Term:
        if not self:
            return number(0)
        field = self.field
        top, bottom = field.factors(self.top), field.factors(self.bottom)
        sign = -1 if bottom.scale < 0 else 1
        above, below = (
            _product(sign * scale, ((field.expanded(x), k) for x, k in factors))
            for scale, factors in (top, bottom)
        )
        return quotient(above, below)

    def shortest(self) -> Term:
        """Factored, or a sum of simple fractions where that is shorter."""
        forms = [self.factored()]
        if len(self.bottom) == 1 and 1 < len(self.top) <= 2000:
            field, below = self.field, self.field.whole(self.bottom)
            pieces = (field.whole(field.ring.from_dict({k: c})) for k, c in self.top.terms())
            forms.append(add((piece / below).factored() for piece in pieces))
        return min(forms, key=size_of)


def series_quotient(top: Sequence[Any], bottom: Sequence[Any]) -> list[Any]:
    """Of two power series, to as many coefficients as both have. `bottom` starts with no 0."""
    found: list[Any] = []
    for k in range(min(len(top), len(bottom))):
        rest = sum((-found[j] * bottom[k - j] for j in range(k)), top[k])
        found.append(rest / bottom[0])
    return found


def powers_of(field: Field, polynomial: Poly, atom: Term) -> list[Ratio]:
    """The coefficients of a polynomial in one atom, from the power 0 up."""
    place = field.atoms.index(atom)
    split: list[dict[tuple[int, ...], Any]] = [{} for _ in range(polynomial.degrees()[place] + 1)]
    for powers, coefficient in polynomial.terms():
        split[powers[place]][(*powers[:place], 0, *powers[place + 1 :])] = coefficient
    return [field.whole(field.ring.from_dict(terms)) for terms in split]
