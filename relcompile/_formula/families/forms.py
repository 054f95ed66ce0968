"""What a recurrence gives: the generating function, a closed form, and the dominant root."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import fmpq, fmpq_poly

from ..._laws.terms import ONE, Term, number, subterms
from .. import algebra, poles
from ..algebra import Formula, add, call, multiply, power, quotient, size_of, symbol, symbol_name
from ..rates.composition import compose
from ..ratios import Field, Ratio, SwellError
from .recurrence import Recurrence

_MOST_FACTORED = 40  # terms, of a polynomial whose factors may be easier to read


class Forms:
    """`values` has each symbol's, at which the dominant root is chosen.

    The formula's own symbols avoid those, and the model's `names`.
    """

    def __init__(
        self,
        found: Recurrence,
        values: dict[Term, Fraction],
        size: str,
        start: int,
        names: Sequence[str],
        *,
        failing: bool,
    ):
        self._start, self._failing, self._symbols = start, failing, list(values)
        taken = [size, *names, *map(symbol_name, values)]
        self._n = symbol(size)
        self._z, self._x = (_unused(letters, taken) for letters in ("zyw", "xsu"))
        self._rho = _unused(["rho", "sigma", "tau"], taken)
        self._roots, self._widths = (algebra.fresh_symbols(x, taken) for x in ("xsu", "wvy"))
        field = self._field = Field(dict(values) | dict.fromkeys((self._n, self._z, self._x)))
        own = field.ring.gens()[: len(values)]
        in_field = (x.compose(*own, ctx=field.ring) for x in found.coefficients)
        self._coefficients = list(map(field.whole, in_field))

        def sides(kind: int) -> list[Ratio]:
            x = field.atom(self._symbols[kind])
            return [field.one - x, x] if failing else [x, field.one - x]

        first = found.members[: len(self._coefficients)]
        self._first = [compose(program, types, sides, field.constant) for program, types in first]
        self.formula = Formula({})
        checked = [f"{start + found.fitted} to {start + len(found.members) - 1}"]
        checked += (str(start + step) for step in found.far)
        self.formula.notes.append(
            f"fitted to the sizes {start} to {start + found.fitted - 1}, and checked at a random "
            f"point for {', '.join(checked)}; that is not a proof"
        )
        self._add_recurrence()
        self._add_generating_function()
        self._add_roots()
        count = len(found.members) - found.fitted + len(found.far)
        self.formula.keys |= {"proved": False, "checked": count}

    def _at(self, size: Term) -> Term:
        return call("U" if self._failing else "R", size)

    def _written(self, polynomial: Ratio) -> Term:
        return min(polynomial.factored(), self._field.expanded(polynomial.top), key=size_of)

    def _add_recurrence(self) -> None:
        coefficients = list(map(self._written, self._coefficients))
        earlier = (self._at(add([self._n, number(-k)])) for k in range(1, len(coefficients) + 1))
        total = add(map(multiply, zip(coefficients, earlier, strict=True)))
        first = dict(enumerate(map(self._written, self._first), self._start))
        self.formula.further.append((self._at(self._n), total))
        self.formula.further += ((self._at(number(n)), value) for n, value in first.items())
        while coefficients and coefficients[-1] is number(0):
            coefficients.pop()
        self.formula.keys["recurrence"] = {
            "expression": total,
            "coefficients": coefficients,
            "from": self._start + len(first),
            "first_values": {str(n): value for n, value in first.items()},
        }

    def _sides(self) -> tuple[list[Ratio], list[Ratio]]:
        """Of the generating function from z^0, as coefficients."""
        zero = self._field.zero
        bottom = [self._field.one, *(-x for x in self._coefficients)]
        top = [
            sum((bottom[k - j] * self._first[j] for j in range(k + 1)), zero)
            for k in range(len(self._first))
        ]
        return top, bottom

    def _in_powers(self, coefficients: Sequence[Ratio], atom: Term) -> Term:
        terms = ([self._written(x), power(atom, number(k))] for k, x in enumerate(coefficients))
        return add(map(multiply, terms))

    def _sum(self, coefficients: Sequence[Ratio], atom: Term) -> Ratio:
        x = self._field.atom(atom)
        return reduce(lambda total, each: total * x + each, coefficients[::-1], self._field.zero)

    def _add_generating_function(self) -> None:
        top, bottom = self._sides()
        shift = power(self._z, number(self._start))
        above, below = (self._in_powers(side, self._z) for side in (top, bottom))
        forms = [quotient(multiply([shift, above]), below)]
        if sum(map(len, bottom)) <= _MOST_FACTORED:
            whole = self._sum(top, self._z) / self._sum(bottom, self._z)
            forms.append((whole * self._field.atom(self._z) ** self._start).factored())
        shortest = min(forms, key=size_of)
        self.formula.further.append((call("G", self._z), shortest))
        self.formula.keys["generating_function"] = shortest

    def _add_roots(self) -> None:
        """They are the poles of the sum of R(start + k) / x^(k + 1)."""
        top, bottom = (self._sum(side[::-1], self._x) for side in self._sides())
        function = Ratio(self._field, top.top, bottom.top)
        factors = poles.denominator_factors(function, self._x)
        lasting = [factor for factor in factors if factor.coefficients[0]]
        degree = max((factor.degree for factor in lasting), default=0)
        roots: dict[int, Term] = {}
        if degree > 2:
            self.formula.notes.append(f"roots of degree {degree} leave it without a closed form")
        else:
            try:
                terms = [self._mode(function, x, roots, place) for place, x in enumerate(lasting)]
            except SwellError:
                self.formula.notes.append("its closed form is too large to print")
            else:
                self.formula.further.insert(0, (self._at(self._n), add(terms)))
                self.formula.keys = {"expression": add(terms)} | self.formula.keys
                if late := sum(x.times for x in factors if not x.coefficients[0]):
                    self.formula.notes.append(f"the closed form holds from {self._start + late} on")
        self._add_dominant(lasting, roots)

    def _mode(
        self, function: Ratio, factor: poles.Divisor, roots: dict[int, Term], place: int
    ) -> Term:
        """A factor's share of the closed form. Its root of the larger size goes into `roots`."""
        root, steps = factor.root, self._field.atom(self._n) - self._start
        weight, choices = root.like(0), self._field.one
        for j, share in enumerate(poles.weights(function, self._x, factor)):
            weight += share * root.like(choices) * root**-j
            choices = choices * (steps - j) / (j + 1)
        width = ONE
        if root.b:
            width = self._named(next(self._widths), call("sqrt", self._written(root.d)))
            both = root, root.conjugate
            bases = [self._named(next(self._roots), x.written(width)) for x in both]
        else:
            bases = [self._written(root.a)]
        roots[place] = bases[-1] if root.a.value < 0 else bases[0]

        def shifted(shift: int) -> Term:
            own, exponent = weight * root ** (shift - self._start), add([self._n, number(-shift)])
            pairs = zip((own, own.conjugate), bases, strict=False)
            return add(
                multiply([x.written(width), ONE if base is ONE else power(base, exponent)])
                for x, base in pairs
            )

        forms = map(shifted, range(self._start + 3))
        return min(forms, key=lambda x: (_quotients(x), size_of(x)))

    def _named(self, name: Term, value: Term) -> Term:
        self.formula.definitions[name] = value
        return name

    def _add_dominant(self, factors: Sequence[poles.Divisor], roots: dict[int, Term]) -> None:
        """For the unreliability, the root 1 only says that it tends to a constant."""
        sizes = {place: _largest_root(factor) for place, factor in enumerate(factors)}
        if self._failing:
            sizes = {place: x for place, x in sizes.items() if x != 1} or sizes
        if not sizes:
            return
        place = max(sizes, key=sizes.__getitem__)
        factor, pairs = factors[place], zip(self._symbols, self._field.values, strict=False)
        at = {symbol_name(name): float(value) for name, value in pairs}
        polynomial = self._in_powers(factor.coefficients, self._x)
        dominant: dict[str, Any] = {"polynomial": polynomial, "value": sizes[place], "at": at}
        if place not in roots and factor.degree == 1:
            roots[place] = self._written(factor.root.a)
        where = ", ".join(f"{name} = {value:g}" for name, value in at.items())
        said = f"the dominant root is {sizes[place]:.10g} at {where}"
        if place in roots:
            dominant["expression"] = roots[place]
            self.formula.further.append((self._rho, roots[place]))
            said = f"{symbol_name(self._rho)} is the dominant root: {sizes[place]:.10g} at {where}"
        self.formula.notes.append(said)
        self.formula.keys["dominant_root"] = dominant


def _quotients(term: Term) -> int:
    return sum(x.op == "quotient" for x in subterms([term]))


def _largest_root(factor: poles.Divisor) -> float:
    """In size, at the symbols' values."""
    values = [x.value for x in factor.coefficients]
    roots = fmpq_poly([fmpq(x.numerator, x.denominator) for x in values]).complex_roots()
    return max((float(abs(root)) for root, _ in roots), default=0.0)


def _unused(letters: Sequence[str], taken: Sequence[str]) -> Term:
    return symbol(next((x for x in letters if x not in taken), "_".join(letters)))
