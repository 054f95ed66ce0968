"""Derivatives by time, for densities. At a kink they are those from the right."""

from __future__ import annotations

from collections.abc import Sequence

from .operations.entry import required
from .operations.slopes import times
from .operations.table import OPERATIONS
from .terms import ZERO, Term, apply, fold, unmarked


def by_time(terms: Sequence[Term]) -> list[Term]:
    return fold(unmarked(terms), _derive)


def magnitudes(terms: Sequence[Term]) -> list[Term]:
    """What each would be if nothing in it cancelled. Its rounding error is in proportion."""

    def visit(term: Term, sizes: list[Term]) -> Term:
        match term.op:
            case "+" | "-":
                return sizes[0] + sizes[1]
            case "neg":
                return sizes[0]
            case "*" | "times":
                return times(*sizes)
            case "/":
                return sizes[0] / apply("abs", term.args[1])
            case "if_less":
                return apply("if_less", *term.args[:2], *sizes[2:])
        return apply("abs", term)  # any other operation counts as one value

    return fold(terms, visit)


def _derive(term: Term, slopes: list[Term]) -> Term:
    if term.args and all(slope is ZERO for slope in slopes):
        return ZERO
    return required(OPERATIONS[term.op].slope, term.op, "slope")(term, slopes)
