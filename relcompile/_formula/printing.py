"""A Formula in each output format."""

from __future__ import annotations

from typing import Any

from .._errors import ModelError, printable
from .algebra import Formula, symbol_name
from .text import plain

FORMATS = ("text", "sympy", "latex", "mathml")


def render(formula: Formula, format: str, width: float | None = None) -> str:
    if format == "latex":
        from .latex import WIDTH, latex

        return latex(formula, width or WIDTH)
    if format == "mathml":
        from .mathml import mathml

        return mathml(formula)
    if format not in FORMATS:
        raise ModelError(f"unknown format {format}", hint=f"choose from {', '.join(FORMATS)}")
    python = format == "sympy"
    names = plain(list(formula.definitions), python=python)
    labels = [_label(formula, result, python) for result in formula.results]
    definitions = list(
        zip(names, plain(list(formula.definitions.values()), python=python), strict=True)
    )
    results = list(zip(labels, plain(list(formula.results.values()), python=python), strict=True))
    # A program needs its definitions first, and a reader the result.
    equations = definitions + results if python else results + definitions
    return "".join(f"{left} = {right}\n" for left, right in equations)


def as_json(formula: Formula) -> dict[str, Any]:
    """Text that sympy can parse. Each definition uses only those before it."""
    names = map(symbol_name, formula.definitions)
    definitions = dict(
        zip(names, plain(list(formula.definitions.values()), python=True), strict=True)
    )
    results = dict(
        zip(formula.results, plain(list(formula.results.values()), python=True), strict=True)
    )
    if formula.of_sequences:
        return {"sequences": results, "definitions": definitions}
    if formula.letter != "P":
        return {"nodes": results, "definitions": definitions}
    single = results.get("R", results.get("U"))
    main = {"states": results} if single is None else {"expression": single}
    return {**main, "definitions": definitions}


def _label(formula: Formula, result: str, python: bool) -> str:
    if formula.stands_alone(result):
        return result
    return f"{formula.letter}[{result!r}]" if python else f"{formula.letter}({printable(result)})"
