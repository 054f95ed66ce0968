"""Terms: immutable scalar expressions, in which equal subexpressions are one object."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar
from weakref import WeakValueDictionary

from .._dag import children_first

Operand: TypeAlias = "Term | Fraction | int"
T = TypeVar("T")

_EXACT_BITS = 1 << 16  # arithmetic on longer rationals is left to floating point
_interned: WeakValueDictionary[Hashable, Term] = WeakValueDictionary()


class Term:
    """`op` applied to `args`. `data` holds what is not a term: a number, a name or a table.

    `exact` is the value where that is a rational number, with params as the model gives them.
    `traits` names the variables and uncertain values that the term depends on.
    """

    __slots__ = ("__weakref__", "args", "data", "exact", "op", "traits")
    op: str
    args: tuple[Term, ...]
    data: Any
    exact: Fraction | None
    traits: frozenset[str]

    def __new__(cls, op: str, args: tuple[Term, ...] = (), data: Hashable = None) -> Term:
        key = op, args, data
        term = _interned.get(key)
        if term is None:
            term = super().__new__(cls)
            term.op, term.args, term.data = key
            term.exact = _exact(term)
            term.traits = _TRAITS.get(op, _NONE)
            for arg in args:
                if not arg.traits <= term.traits:
                    term.traits = term.traits | arg.traits
            _interned[key] = term
        return term

    def __reduce__(self) -> tuple[Any, ...]:
        return Term, (self.op, self.args, self.data)

    def __repr__(self) -> str:
        return f"<Term {self.op} {self.exact if self.exact is not None else ''}>"

    def __add__(self, other: Operand) -> Term:
        return apply("+", self, other)

    def __radd__(self, other: Operand) -> Term:
        return apply("+", other, self)

    def __sub__(self, other: Operand) -> Term:
        return apply("-", self, other)

    def __rsub__(self, other: Operand) -> Term:
        return apply("-", other, self)

    def __mul__(self, other: Operand) -> Term:
        return apply("*", self, other)

    def __rmul__(self, other: Operand) -> Term:
        return apply("*", other, self)

    def __truediv__(self, other: Operand) -> Term:
        return apply("/", self, other)

    def __rtruediv__(self, other: Operand) -> Term:
        return apply("/", other, self)

    def __pow__(self, other: Operand) -> Term:
        return apply("^", self, other)

    def __neg__(self) -> Term:
        return apply("neg", self)


_NONE: frozenset[str] = frozenset()
_TIMED = ("t", "exponential", "weibull", "lognormal", "gamma", "curve")
_TRAITS = {
    **{op: frozenset({"time"}) for op in _TIMED},
    "repairable": frozenset({"time", "recovers"}),
    "periodic_test": frozenset({"time", "recovers", "periodic"}),
    "periodic_repair": frozenset({"time", "recovers", "periodic"}),
    "interval": frozenset({"uncertain"}),
    "vague": frozenset({"uncertain", "vague"}),
    "levels": frozenset({"levels"}),
    "level": frozenset({"levels"}),
    "param": frozenset({"param"}),
    "array": frozenset({"array"}),
    "alpha": frozenset({"alpha"}),
}


def _power(base: Fraction, exponent: Fraction) -> Fraction | None:
    whole = exponent.denominator == 1
    return base**exponent.numerator if whole and abs(exponent) * _bits(base) < _EXACT_BITS else None


def _bits(value: Fraction) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


_RATIONAL: dict[str, Callable[..., Fraction | None]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": _power,
    "neg": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
    "floor": lambda x: Fraction(math.floor(x)),
    "if_less": lambda a, b, then, otherwise: then if a < b else otherwise,
    "param": lambda x: x,
    "nonnegative": lambda x: x if x >= 0 else None,
    "fails": lambda q: 1 - q,
}


def _exact(term: Term) -> Fraction | None:
    if term.op == "number":
        value: Fraction = term.data
        return value
    values = [arg.exact for arg in term.args]
    if term.op not in _RATIONAL or any(value is None for value in values):
        return None
    try:
        result = _RATIONAL[term.op](*values)
    except ZeroDivisionError:
        return None
    return result if result is None or _bits(result) < _EXACT_BITS else None


def number(value: Operand) -> Term:
    return value if isinstance(value, Term) else Term("number", (), Fraction(value))


ZERO, ONE = number(0), number(1)
TIME = Term("t")
ALPHA = Term("alpha")  # the height of a cut through vague values
LEVEL = Term("level")  # the level at which multi-level parts count as working
PI = Term("pi")
INFINITY = Term("infinity")


def apply(op: str, *operands: Operand, data: Hashable = None) -> Term:
    """Makes a term, folding constants and dropping operands that change nothing."""
    args = tuple(map(number, operands))
    match op, args:
        case "+" | "-", (x, y) if y is ZERO:
            return x
        case "*" | "/" | "^", (x, y) if y is ONE:
            return x
        case "+" | "-", (x, y) if x is ZERO:
            return y if op == "+" else -y
        case "*", (x, y) if x is ONE or y is ZERO:
            return y
        case "*", (x, _) if x is ZERO:
            return x
        case "neg", (x,) if x.op == "neg":
            return x.args[0]
        case "min" | "max", (x, y) if x is y:
            return x
        case "if_less", (x, y, then, otherwise) if x.op == y.op == "number" or then is otherwise:
            return then if then is otherwise or x.data < y.data else otherwise
    term = Term(op, args, data)
    foldable = term.exact is not None and not term.traits and op != "fails"
    return number(term.exact) if term.exact is not None and foldable else term


def param(name: str, definition: Term) -> Term:
    return Term("param", (definition,), name)


def subterms(roots: Iterable[Term]) -> list[Term]:
    """All the terms under the roots, each after its arguments."""
    return children_first(roots, lambda term: term.args)


def fold(roots: Sequence[Term], visit: Callable[[Term, list[T]], T]) -> list[T]:
    """Computes a value for each term from its arguments' values, and returns the roots'."""
    values: dict[Term, T] = {}
    for term in subterms(roots):
        values[term] = visit(term, [values[arg] for arg in term.args])
    return [values[root] for root in roots]


def rewrite(roots: Sequence[Term], change: Callable[[Term], Term | None]) -> list[Term]:
    """Rebuilds terms from the bottom up. `change` sees each with its new arguments."""

    def visit(term: Term, args: list[Term]) -> Term:
        if tuple(args) != term.args:
            term = apply(term.op, *args, data=term.data)
        return change(term) or term

    return fold(roots, visit)


def total(terms: Iterable[Term]) -> Term:
    return sum(terms, ZERO)


def modulus(term: Term) -> Fraction | None:
    """y, if the term is what mod(x, y) stands for and y is a positive number."""
    if term.op != "-":
        return None
    x, multiple = term.args
    y, count = multiple.args if multiple.op == "*" else (ONE, multiple)
    if count.op != "floor" or y.exact is None or y.exact <= 0:
        return None
    return y.exact if count.args[0] is x / y else None


def to_float(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
