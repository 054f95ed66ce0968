"""Formulas as terms, in the order and shape in which they were built.

sympy would reorder them, and is far slower; it gets them only when it is asked for.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple, TypeVar

from .._base.errors import BudgetError
from .._laws.terms import ONE, ZERO, Term, fold, number, subterms

T = TypeVar("T")

_WHOLE = 150  # symbols; a formula up to this size needs no named parts
_WORTH_NAMING = 8
_DEEPEST = 16
_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly a term holds together as it is written


def symbol(name: str, role: str = "") -> Term:
    """With the role "q", the probability that the part `name` fails."""
    return Term("symbol", (), (name, role))


def symbol_name(term: Term) -> str:
    name, role = term.data
    return f"{role}_{name}" if role else str(name)


def names_in(terms: Iterable[Term]) -> set[str]:
    return {term.data[0] for term in subterms(terms) if term.op == "symbol"}


def call(name: str, *args: Term) -> Term:
    """A function by its name in sympy. A single letter is the formula's own, as in R(n)."""
    return Term("call", args, name)


def add(terms: Iterable[Term]) -> Term:
    """Like terms gather at the first of them."""
    alike: dict[frozenset[Term], list[Term]] = {}
    for term in terms:
        for x in term.args if term.op == "sum" else [term]:
            alike.setdefault(frozenset(split(x).factors), []).append(x)
    gathered = (
        multiply([number(sum(split(x).coefficient for x in group)), *split(group[0]).factors])
        if group[1:]
        else group[0]
        for group in alike.values()
    )
    flat = [x for x in gathered if x is not ZERO]
    return Term("sum", tuple(flat)) if len(flat) > 1 else next(iter(flat), ZERO)


def factors_of(term: Term) -> tuple[Term, ...]:
    return term.args if term.op == "product" else (term,)


class Multiple(NamedTuple):
    coefficient: Fraction
    factors: Sequence[Term]  # the others


def split(term: Term) -> Multiple:
    factors = factors_of(term)
    if factors[0].op == "number":
        return Multiple(factors[0].data, factors[1:])
    return Multiple(Fraction(1), factors)


def multiply(terms: Iterable[Term]) -> Term:
    """Numbers gather in front, and equal factors into powers."""
    flat = [x for term in terms for x in factors_of(term)]
    coefficient = math.prod((x.data for x in flat if x.op == "number"), start=Fraction(1))
    powers: Counter[Term] = Counter()
    for factor in flat:
        if factor.op == "power" and factor.args[1].op == "number":
            powers[factor.args[0]] += factor.args[1].data
        elif factor.op != "number":
            powers[factor] += 1
    factors = [power(base, number(exponent)) for base, exponent in powers.items() if exponent]
    if coefficient != 1 or not factors:
        factors = [number(coefficient), *(factors if coefficient else ())]
    return Term("product", tuple(factors)) if len(factors) > 1 else factors[0]


def power(base: Term, exponent: Term) -> Term:
    if exponent is ZERO:
        return ONE
    return base if exponent is ONE else Term("power", (base, exponent))


def negative(term: Term) -> Term:
    return multiply([number(-1), term])


def quotient(top: Term, bottom: Term) -> Term:
    if bottom is ONE or top is ZERO:
        return top
    if top.op == bottom.op == "number" and bottom.data:
        return number(top.data / bottom.data)
    if is_negative(top):
        return negative(Term("quotient", (negative(top), bottom)))
    return Term("quotient", (top, bottom))


def scaled(term: Term, scale: Term, divisors: Sequence[Term] = ()) -> Term:
    """scale * term / divisors, with one fraction line."""
    if is_negative(scale):
        return negative(scaled(term, negative(scale), divisors))
    top, bottom = scale.args if scale.op == "quotient" else (scale, ONE)
    if scale.op == "number":
        top, bottom = number(scale.data.numerator), number(scale.data.denominator)
    return quotient(multiply([top, term]), multiply([bottom, *divisors]))


def is_negative(term: Term) -> bool:
    """Whether it is written with a minus in front."""
    first = factors_of(term)[0]
    return first.op == "number" and first.data < 0


def complement(term: Term) -> Term:
    if term.op == "number":
        return number(1 - term.data)
    if term.op == "sum" and term.args[:-1] == (ONE,) and is_negative(term.args[1]):
        return negative(term.args[1])
    return Term("sum", (ONE, negative(term)))


def substituted(terms: Sequence[Term], known: Mapping[Term, Term]) -> list[Term]:
    return fold(terms, lambda term, args: known.get(term) or Term(term.op, tuple(args), term.data))


def size_of(*terms: Term) -> float:
    """How many symbols and numbers they have when they are written out in full."""
    sizes: list[float] = fold(terms, lambda _, inner: sum(inner) or 1.0)
    return sum(sizes)


def operands(term: Term, written: list[T], bracket: Callable[[T], T]) -> list[T]:
    """Its arguments as they stand on one line: in brackets where they bind too loosely."""
    match term.op:
        case "product":  # a coefficient stands in front as it is
            places = [_SUM if term.args[0].op == "number" else _PRODUCT]
            places += [_PRODUCT] * (len(written) - 1)
        case "quotient":
            places = [_PRODUCT, _POWER]
        case "power":
            places = [_ATOM, _ATOM]
        case _:
            return written
    placed = zip(term.args, written, places, strict=True)
    return [x if _binding(arg) >= least else bracket(x) for arg, x, least in placed]


def _binding(term: Term) -> int:
    if term.op == "sum" or is_negative(term):
        return _SUM
    if term.op in ("product", "quotient") or (term.op == "number" and term.data.denominator > 1):
        return _PRODUCT
    return _POWER if term.op == "power" else _ATOM


class Case(NamedTuple):
    """The value where a < b."""

    a: Any
    b: Any
    value: Any


def cases_of(args: Sequence[Any]) -> list[Case]:
    """From the arguments of "cases", in any form. The last holds otherwise, and is left out."""
    return [Case(*args[i : i + 3]) for i in range(0, len(args) - 1, 3)]


def unwritten(term: Term) -> NotImplementedError:
    return NotImplementedError(f"{term.op!r} has no written form")


@dataclass
class Formula:
    """`results` has one entry under its letter, such as R, or else one for `each` of something."""

    results: dict[str, Term]
    definitions: dict[Term, Term] = field(default_factory=dict)  # each uses only those before it
    notes: list[str] = field(default_factory=list)
    approximate: bool = False
    each: str = ""  # "states", "nodes" or "sequences"
    letter: str = "P"  # that each of those has, as in P(state)
    further: list[tuple[Term, Term]] = field(default_factory=list)  # equations after the results
    keys: dict[str, Any] = field(default_factory=dict)  # for JSON; terms within become text

    def terms(self) -> list[Term]:
        """Both sides of all its equations."""
        sides = (side for pair in (*self.further, *self.definitions.items()) for side in pair)
        return [*sides, *self.results.values()]

    def equations(
        self, label: Callable[[str], T], write: Callable[[list[Term]], list[T]]
    ) -> list[tuple[T, T]]:
        """The two sides of the results, the further equations and the definitions."""
        others = [*self.further, *self.definitions.items()]
        left = [*map(label, self.results), *write([name for name, _ in others])]
        right = write([*self.results.values(), *(value for _, value in others)])
        return list(zip(left, right, strict=True))


def fresh_symbols(letters: str, taken: Iterable[str]) -> Iterator[Term]:
    """x1, x2, ..., in the first letter that is no stem of the model's names, doubled if all are."""
    stems = {name.rstrip("0123456789[]_") for name in taken}
    letter = next(x * n for n in count(1) for x in letters if x * n not in stems)
    return (symbol(f"{letter}{i}") for i in count(1))


def too_large(size: str, instead: str) -> BudgetError:
    return BudgetError(f"this form is too large to print: {size}", hint=f"ask for {instead}")


class _Measured(NamedTuple):
    term: Term
    size: int
    depth: int


def name_shared_parts(formula: Formula) -> Formula:
    """Names what is repeated, and what would otherwise nest too deeply to read or to parse."""
    roots = list(formula.results.values())
    if size_of(*roots) <= _WHOLE:
        return formula
    terms = subterms(roots)
    uses = Counter([*roots, *(arg for term in terms for arg in term.args)])
    names = fresh_symbols("DFG", names_in(formula.terms()))
    definitions = dict(formula.definitions)
    new: dict[Term, _Measured] = {}
    for term in terms:
        parts = [new[arg] for arg in term.args]
        rebuilt = Term(term.op, tuple(part.term for part in parts), term.data)
        size = sum(part.size for part in parts) or 1
        depth = 1 + max((part.depth for part in parts), default=0)
        is_repeated = uses[term] > 1 and size >= _WORTH_NAMING
        if (is_repeated or depth > _DEEPEST) and not is_negative(term):
            name = next(names)
            definitions[name], rebuilt, size, depth = rebuilt, name, 1, 1
        new[term] = _Measured(rebuilt, size, depth)
    results = {label: new[term].term for label, term in formula.results.items()}
    return replace(formula, results=results, definitions=definitions)
