"""Formulas as plain text: in the language's own notation, or as Python that sympy can parse."""

from __future__ import annotations

import keyword
import re
from functools import partial

from .._base.errors import printable
from .._base.numbers import decimal_text, fraction_text
from .._frontend.syntax.spelling import spell_symbol
from .._laws.terms import Term, fold
from . import symbolic
from .algebra import Formula, cases_of, operands, symbol_name, unwritten

_LONGEST_CHAIN = 300  # Python's parser recurses on longer ones
# sympy has no name of these shapes, so they need not wait for its import.
_SURELY_FREE = re.compile(r"[a-z]|[a-zA-DF-Z]_?\d+|q_[a-z]\d*")


def text(formula: Formula, *, python: bool) -> str:
    def label(result: str) -> str:
        if not formula.each:
            return result
        return formula.letter + (f"[{result!r}]" if python else f"({printable(result)})")

    equations = formula.equations(label, partial(plain, python=python))
    if python:  # a program needs its definitions first, and a reader the result
        results = len(equations) - len(formula.definitions)
        equations = equations[results:] + equations[:results]
    return "".join(f"{left} = {right}\n" for left, right in equations)


def plain(terms: list[Term], *, python: bool = False) -> list[str]:
    return fold(terms, partial(_write, python=python))


def _write(term: Term, written: list[str], *, python: bool) -> str:
    if python and term.op in ("sum", "product") and len(written) > _LONGEST_CHAIN:
        return f"{'Add' if term.op == 'sum' else 'Mul'}({', '.join(written)})"
    args = operands(term, written, "({})".format)
    match term.op:
        case "number" if python or term.data.denominator == 1:
            return fraction_text(term.data)
        case "number":
            return min(decimal_text(term.data), fraction_text(term.data), key=len)
        case "symbol":
            return (_python_name if python else spell_symbol)(symbol_name(term))
        case "sum":
            return args[0] + "".join(f" - {x[1:]}" if x[0] == "-" else f" + {x}" for x in args[1:])
        case "product":
            return "-" + "*".join(args[1:]) if args[0] == "-1" else "*".join(args)
        case "quotient":
            return "/".join(args)
        case "power":
            return ("**" if python else "^").join(args)
        case "cases" if python:
            pieces = "".join(f"({x}, {a} < {b}), " for a, b, x in cases_of(args))
            return f"Piecewise({pieces}({args[-1]}, True))"
        case "cases":
            openings = [f"if_less({a}, {b}, {x}, " for a, b, x in cases_of(args)]
            return "".join(openings) + args[-1] + ")" * len(openings)
        case "call":
            name = str(term.data) if python else function_name(term)
            return f"{name}({', '.join(args)})" if args else name
    raise unwritten(term)


def function_name(call: Term) -> str:
    return str(call.data if len(call.data) == 1 else call.data.lower())


def _python_name(name: str) -> str:
    """A name that sympy would read as something else, or not at all, is spelt out."""
    if _SURELY_FREE.fullmatch(name):
        return name
    simple = name.isascii() and name.isidentifier() and not keyword.iskeyword(name)
    return name if simple and name not in symbolic.RESERVED else f"Symbol({name!r})"
