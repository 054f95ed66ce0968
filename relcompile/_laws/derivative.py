"""Derivatives by time, for densities. At a kink they are those from the right."""

from __future__ import annotations

from collections.abc import Sequence

from .catalogue import unmarked
from .terms import INFINITY, ONE, PI, TIME, ZERO, Term, apply, fold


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
                return _times(*sizes)
            case "/":
                return sizes[0] / apply("abs", term.args[1])
            case "if_less":
                return apply("if_less", *term.args[:2], *sizes[2:])
        return apply("abs", term)

    return fold(terms, visit)


def _times(x: Term, y: Term) -> Term:
    """A product in which zero beats infinity, as it does at the far ends of a lifetime."""
    return x * y if "number" in (x.op, y.op) else apply("times", x, y)


def _derive(term: Term, slopes: list[Term]) -> Term:
    if term is TIME:
        return ONE
    if all(slope is ZERO for slope in slopes):
        return ZERO
    x, dx = term.args[0], slopes[0]
    y, dy = term.args[-1], slopes[-1]
    match term.op:
        case "+" | "-" | "neg":
            return apply(term.op, *slopes)
        case "*":
            return _times(dx, y) + _times(x, dy)
        case "/":
            return (
                (dx - _times(term, dy)) / y if dy is ZERO else _times(dx - _times(term, dy), 1 / y)
            )
        case "^":
            return _times(y * x ** (y - 1), dx) + _times(_times(term, apply("log", x)), dy)
        case "min":
            return _compared(x, y, dx, apply("min", dx, dy), dy)
        case "max":
            return _compared(x, y, dy, apply("max", dx, dy), dx)
        case "abs":
            return _compared(x, ZERO, -dx, apply("abs", dx), dx)
        case "if_less" if {ZERO, INFINITY} & set(term.args[:2]):  # such as a law's own guards
            return apply("if_less", *term.args[:2], *slopes[2:])
        case "if_less":
            return _compared(x, term.args[1], slopes[2], apply("if_less", *slopes), slopes[3])
        case "gamma_p" | "gamma_q" if dx is ZERO:
            density = _times(apply("gamma_density", x, y), dy)
            return density if term.op == "gamma_p" else -density
        case "line":
            moving = (
                apply("line", x, *slopes[1:], data=term.data)
                if any(s is not ZERO for s in slopes[1:])
                else 0
            )
            return apply("line_slope", *term.args, data=term.data) + moving
        case "chain":
            states = len(term.args) // 2
            exits, moves = term.args[1 : 1 + states], term.args[1 + states :]
            return moves[-1] * chain(x, exits[:-1], moves[:-1]) - exits[-1] * term
        case "reserve":
            density = apply("reserve", *term.args, data=2)
            return density if term.data else -density
        case "chebyshev":
            return apply("chebyshev", x, data=term.data.slope) / x
        case "distribution":
            if not hasattr(term.data[0], "pdf"):  # it is discrete
                return ZERO
            density = apply("distribution", x, data=(term.data[0], "pdf"))
            return density if term.data[1] == "cdf" else -density
    return _times(_outer_slope(term, x), dx)


def _compared(x: Term, y: Term, less: Term, equal: Term, greater: Term) -> Term:
    return apply("if_less", x, y, less, apply("if_less", y, x, greater, equal))


def _outer_slope(term: Term, x: Term) -> Term:
    match term.op:
        case "exp" | "expm1":
            return apply("exp", x)
        case "log" | "log1p":
            return 1 / (x if term.op == "log" else 1 + x)
        case "sqrt":
            return 1 / (2 * term)
        case "sin":
            return apply("cos", x)
        case "cos":
            return -apply("sin", x)
        case "atan":
            return 1 / (1 + x * x)
        case "erfc":
            return -2 / apply("sqrt", PI) * apply("exp", -x * x)
        case "floor":
            return ZERO
        case "gamma_p" | "gamma_q":
            return apply("nonnegative", -1)  # a shape that moves with time has no closed form
    return ONE  # what passes its argument through: since_test, guards and roundings


def chain(t: Term, exits: Sequence[Term], moves: Sequence[Term]) -> Term:
    """The term for runtime._chain."""
    return apply("chain", t, *exits, *moves) if moves else apply("exp", -(exits[0] * t))
