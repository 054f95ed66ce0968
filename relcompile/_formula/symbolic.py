"""Formulas as sympy objects. They are built directly; no text is ever parsed."""

from __future__ import annotations

import builtins
from collections.abc import Callable, Sequence
from typing import Any

import sympy

from .._laws.terms import Term, fold
from .algebra import Formula, cases_of, size_of, substituted, symbol_name, too_large

RESERVED = {*dir(sympy), *dir(builtins)}  # names that sympify reads as something else
_MOST_INLINED = 2_000_000  # symbols
_DEEPEST_INLINED = 200  # sympy recurses


def _piecewise(_term: Term, *args: Any) -> Any:
    cases = ((case.value, case.a < case.b) for case in cases_of(args))
    return sympy.Piecewise(*cases, (args[-1], True))


def _call(term: Term, *args: Any) -> Any:
    function = sympy.Function(term.data) if len(term.data) == 1 else getattr(sympy, term.data)
    return function(*args) if args else function


# For numbers and each written operation: from the term and its arguments in sympy.
RULES: dict[str, Callable[..., Any]] = {
    "number": lambda term: sympy.Rational(term.data.numerator, term.data.denominator),
    "symbol": lambda term: sympy.Symbol(symbol_name(term)),
    "sum": lambda _, *args: sympy.Add(*args),
    "product": lambda _, *args: sympy.Mul(*args),
    "quotient": lambda _, top, bottom: top / bottom,
    "power": lambda _, base, exponent: base**exponent,
    "cases": _piecewise,
    "call": _call,
}


def to_sympy(terms: list[Term]) -> list[Any]:
    return fold(terms, lambda term, args: RULES[term.op](term, *args))


def polynomial_in_p(coefficients: Sequence[int]) -> Any:
    """From the power 0 up."""
    return sympy.Poly(coefficients[::-1], sympy.Symbol("p"))


def inlined(formula: Formula) -> list[Any]:
    """The results, with each definition in its place."""
    known: dict[Term, Term] = {}
    for name, term in formula.definitions.items():
        (known[name],) = substituted([term], known)
    results = substituted(list(formula.results.values()), known)
    size = max(map(size_of, results))
    depths: list[int] = fold(results, lambda _, inner: 1 + max(inner, default=0))
    if size > _MOST_INLINED or max(depths) > _DEEPEST_INLINED:
        extent = f"{size:.3g} symbols, nested {max(depths)} deep"
        raise too_large(extent, "formula(definitions=True)")
    return to_sympy(results)
