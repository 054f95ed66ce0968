"""A Formula in each output format."""

from __future__ import annotations

from typing import Any

from .._base.errors import ModelError
from .._laws.terms import Term
from . import latex, mathml, notation
from .algebra import Formula, symbol_name
from .text import plain, text

FORMATS = ("text", "sympy", "latex", "mathml")


def render(
    formula: Formula,
    format: str,
    width: float | None = None,
    symbols: notation.Notation | None = None,
) -> str:
    """`width` and `symbols` are for LaTeX."""
    if format == "latex":
        return latex.latex(formula, width or latex.WIDTH, symbols)
    if format == "mathml":
        return mathml.mathml(formula)
    if format not in FORMATS:
        raise ModelError(f"unknown format {format}", hint=f"choose from {', '.join(FORMATS)}")
    return text(formula, python=format == "sympy")


def as_json(formula: Formula) -> dict[str, Any]:
    """With text that sympy can parse."""
    results: dict[str, Any] = {}
    if formula.each:
        results[formula.each] = formula.results
    elif formula.results:
        (results["expression"],) = formula.results.values()
    definitions = {symbol_name(name): term for name, term in formula.definitions.items()}
    found: dict[str, Any] = _as_text(results | formula.keys | {"definitions": definitions})
    return found


def _as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_text(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(_as_text, value))
    return plain([value], python=True)[0] if isinstance(value, Term) else value
