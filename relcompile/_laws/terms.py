"""Terms: immutable scalar expressions, in which equal subexpressions are one object."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from threading import Lock
from typing import Any, NamedTuple, TypeAlias, TypeVar
from weakref import WeakValueDictionary

from .._base.dag import children_first
from .operations import EXACT_BITS, OPERATIONS, bits

Operand: TypeAlias = "Term | Fraction | int"
T = TypeVar("T")

_interned: WeakValueDictionary[Hashable, Term] = WeakValueDictionary()
_interning = Lock()


class Term:
    """`op` applied to `args`. `data` holds what is not a term: a number, a name or a table.

    `op` is a name in operations.py, or that of a law in catalogue.py.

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
            operation = OPERATIONS.get(op)
            if operation is None:
                raise TypeError(f"{op!r} is not an operation")
            extra = len(args) - operation.arity
            if extra < 0 or (extra and not operation.takes_more):
                raise TypeError(f"{op!r} does not take {len(args)} arguments")
            term = super().__new__(cls)
            term.op, term.args, term.data = key
            if op == "number":
                term.exact = term.data
            else:
                term.exact = _exact(term, operation.exact) if operation.exact else None
            term.traits = _traits(operation.traits)
            for arg in args:
                if not arg.traits <= term.traits:
                    term.traits = term.traits | arg.traits
            with _interning:  # another thread may have made it meanwhile
                term = _interned.setdefault(key, term)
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


_traits = cache(frozenset[str])  # so that terms share them


def _exact(term: Term, rule: Callable[..., Fraction | None]) -> Fraction | None:
    for arg in term.args:
        if arg.exact is None:
            return None
    try:
        result = rule(*[arg.exact for arg in term.args])
    except ZeroDivisionError:
        return None
    return result if result is None or bits(result) < EXACT_BITS else None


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
        case "if_less", (_, _, then, otherwise) if then is otherwise:
            return then
        case "if_less", (x, y, then, otherwise) if x.op == y.op == "number":
            return then if x.data < y.data else otherwise
    term = Term(op, args, data)
    foldable = term.exact is not None and not term.traits and op != "fails"
    return number(term.exact) if term.exact is not None and foldable else term


def param(name: str, definition: Term) -> Term:
    return Term("param", (definition,), name)


def chain(t: Term, exits: Sequence[Term], moves: Sequence[Term]) -> Term:
    """The term for runtime._chain."""
    return apply("chain", t, *exits, *moves) if moves else apply("exp", -(exits[0] * t))


def subterms(roots: Iterable[Term]) -> list[Term]:
    """All the terms under the roots, each after its arguments."""
    return children_first(roots, lambda term: term.args)


def folded(roots: Sequence[Term], visit: Callable[[Term, list[T]], T]) -> dict[Term, T]:
    """A value for each term under the roots, from its arguments' values."""
    values: dict[Term, T] = {}
    for term in subterms(roots):
        values[term] = visit(term, [values[arg] for arg in term.args])
    return values


def fold(roots: Sequence[Term], visit: Callable[[Term, list[T]], T]) -> list[T]:
    """Only the roots' values."""
    values = folded(roots, visit)
    return [values[root] for root in roots]


def rewrite(roots: Sequence[Term], change: Callable[[Term], Term | None]) -> list[Term]:
    """Rebuilds terms from the bottom up. `change` sees each with its new arguments."""

    def visit(term: Term, args: list[Term]) -> Term:
        if tuple(args) != term.args:
            term = apply(term.op, *args, data=term.data)
        return change(term) or term

    return fold(roots, visit)


def at_times(terms: Sequence[Term], t: Term) -> list[Term]:
    """With another term in the place of the time."""
    return fold(terms, lambda x, args: t if x is TIME else apply(x.op, *args, data=x.data))


def unwrapped(term: Term, wrappers: Container[str] = ("param",)) -> Term:
    """What stands within any number of those operations."""
    while term.op in wrappers:
        term = term.args[0]
    return term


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


class Chance(NamedTuple):
    """The probabilities of working and of failing."""

    p: Term
    q: Term


def from_hazard(cumulative: Term) -> Chance:
    return Chance(apply("exp", -cumulative), -apply("expm1", -cumulative))


def as_law(chance: Chance, sources: Sequence[Term]) -> Term:
    """A law whose p and q are already worked out, from the laws in `sources`."""
    return Term("chance", (*chance, *(law for law in sources if "vague" in law.traits)))


def nonnegative(value: Term) -> Term:
    """Params may arrive at run time, where a wrong one must not give a plausible number."""
    return apply("nonnegative", value) if value.traits & {"param", "array"} else value


def if_positive(value: Term) -> Term:
    """It is 0 or more only where the value is above 0."""
    return apply("if_less", 0, value, 0, -1)


def monotone(formula: Callable[..., Chance], *arguments: Term) -> Chance:
    """Applies a formula that repeats an argument but is monotone in each. It is marked so, and its
    bounds then come from the corners of their intervals."""
    slots = [x if x.op == "number" else Term("slot", (x,), i) for i, x in enumerate(arguments)]
    marked = [slot for slot in slots if slot.op == "slot"]
    return Chance(*(Term("monotone", (side, *marked)) for side in formula(*slots)))


def unmarked(terms: Sequence[Term]) -> list[Term]:
    """Without the marks that only bounds need."""
    return rewrite(terms, lambda term: term.args[0] if term.op in ("slot", "monotone") else None)
