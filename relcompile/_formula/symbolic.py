"""Formulas as sympy objects. They are built directly; no text is ever parsed."""

from __future__ import annotations

from typing import Any

import sympy

from .._laws.terms import Term, fold
from .algebra import Formula, symbol_name, too_large

_MOST_INLINED = 2_000_000  # symbols
_DEEPEST_INLINED = 200  # sympy recurses


def to_sympy(terms: list[Term], known: dict[Term, Any] | None = None) -> list[Any]:
    def visit(term: Term, args: list[Any]) -> Any:
        match term.op:
            case "number":
                return sympy.Rational(term.data.numerator, term.data.denominator)
            case "symbol":
                return known[term] if known and term in known else sympy.Symbol(symbol_name(term))
            case "sum":
                return sympy.Add(*args)
            case "product":
                return sympy.Mul(*args)
            case "quotient":
                return args[0] / args[1]
            case "power":
                return args[0] ** args[1]
            case "cases":
                cases = ((x, a < b) for a, b, x in zip(*[iter(args)] * 3, strict=False))
                return sympy.Piecewise(*cases, (args[-1], True))
        function = getattr(sympy, term.data)
        return function(*args) if args else function

    return fold(terms, visit)


def inlined(formula: Formula) -> list[Any]:
    """The results, with each definition in its place."""
    extent: dict[Term, tuple[float, int]] = {}
    known: dict[Term, Any] = {}

    def measure(term: Term, args: list[tuple[float, int]]) -> tuple[float, int]:
        own = sum(size for size, _ in args) or 1.0, 1 + max((depth for _, depth in args), default=0)
        return extent.get(term, own)

    for name, term in formula.definitions.items():
        extent[name] = fold([term], measure)[0]
    for size, depth in fold(list(formula.results.values()), measure):
        if size > _MOST_INLINED or depth > _DEEPEST_INLINED:
            raise too_large(f"{size:.3g} symbols, nested {depth} deep", "formula(definitions=True)")
    for name, term in formula.definitions.items():
        known[name] = to_sympy([term], known)[0]
    return to_sympy(list(formula.results.values()), known)
