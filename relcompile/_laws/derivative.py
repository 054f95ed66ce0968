"""Derivatives by time, for densities. At a kink they are those from the right."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from .._markov import chain as chains
from .operations import no_rule
from .terms import INFINITY, ONE, PI, TIME, ZERO, Term, apply, chain, fold, unmarked

_DERIVATIVES: dict[str, Callable[[Term], Term]] = {
    "exp": lambda x: apply("exp", x),
    "expm1": lambda x: apply("exp", x),
    "log": lambda x: 1 / x,
    "log1p": lambda x: 1 / (1 + x),
    "sqrt": lambda x: 1 / (2 * apply("sqrt", x)),
    "sin": lambda x: apply("cos", x),
    "cos": lambda x: -apply("sin", x),
    "atan": lambda x: 1 / (1 + x * x),
    "erfc": lambda x: -2 / apply("sqrt", PI) * apply("exp", -x * x),
}


def by_time(terms: Sequence[Term]) -> list[Term]:
    return fold(unmarked(terms), lambda term, slopes: ONE if term is TIME else slope(term, slopes))


def times(x: Term, y: Term) -> Term:
    """A product in which zero beats infinity, as it does at the far ends of a lifetime."""
    return x * y if "number" in (x.op, y.op) else apply("times", x, y)


def slope(term: Term, slopes: list[Term]) -> Term:
    """From those of its arguments."""
    if term.op == "floor" or all(change is ZERO for change in slopes):
        return ZERO
    match term.op, term.args, slopes:
        case "param" | "nonnegative" | "down" | "up", _, [dx]:
            return dx
        case "+" | "-" | "neg", _, _:
            return apply(term.op, *slopes)
        case "*", [x, y], [dx, dy]:
            return times(dx, y) + times(x, dy)
        case "/", [_, y], [dx, dy]:
            return dx / y if dy is ZERO else times(dx - times(term, dy), 1 / y)
        case "^", [x, y], [dx, dy]:
            return times(y * x ** (y - 1), dx) + times(times(term, apply("log", x)), dy)
        case op, [x], [dx] if op in _DERIVATIVES:
            return times(_DERIVATIVES[op](x), dx)
        case "abs", [x], [dx]:
            return _compared(x, ZERO, -dx, apply("abs", dx), dx)
        case "min", [x, y], [dx, dy]:
            return _compared(x, y, dx, apply("min", dx, dy), dy)
        case "max", [x, y], [dx, dy]:
            return _compared(x, y, dy, apply("max", dx, dy), dx)
        case "if_less", [a, b, _, _], [_, _, then, otherwise]:
            if {ZERO, INFINITY} & {a, b}:  # such as a law's own guards
                return apply("if_less", a, b, then, otherwise)
            return _compared(a, b, then, apply("if_less", *slopes), otherwise)
        case "gamma_p" | "gamma_q", [shape, x], [by_shape, dx]:
            if by_shape is not ZERO:  # that has no closed form, so it is NaN
                return times(apply("nonnegative", -1), by_shape)
            density = times(apply("gamma_density", shape, x), dx)
            return density if term.op == "gamma_p" else -density
        case "since_test", [t, period, first], [dt, by_period, by_first]:
            tests = (t - first - term) / period  # after the first it is t - first - tests * period
            return apply("if_less", first, t, dt - by_first - times(tests, by_period), dt)
        case "chain", _, _:
            return _of_last_state(term, slopes)
        case "line", [t, *_], [dt, *moves]:
            along = times(apply("line_slope", *term.args, data=term.data), dt)
            is_fixed = all(move is ZERO for move in moves)
            return along if is_fixed else along + apply("line", t, *moves, data=term.data)
    return times(_by_clock(term), slopes[0])


def _by_clock(term: Term) -> Term:
    """The slope by its first argument, which is the only one that can move."""
    match term.op:
        case "reserve":
            density = apply("reserve", *term.args, data=2)
            return density if term.data else -density
        case "occupancy":
            assert term.data.kind == chains.MEAN, "nothing needs the slope of a frequency"
            rewards = (term.data._replace(kind=x) for x in (chains.RISES, chains.FALLS))
            rises, falls = (Term(term.op, term.args, reward) for reward in rewards)
            return rises - falls
        case "chebyshev":
            return apply("chebyshev", *term.args, data=term.data.slope) / term.args[0]
        case "distribution":
            life, side = term.data
            density = ZERO if life.is_discrete else Term(term.op, term.args, (life, "pdf"))
            return density if side == "cdf" else -density
        case "solved":
            return term.data.slope(*term.args)  # type: ignore[no-any-return]
    raise no_rule(term.op, "slope")


def _compared(x: Term, y: Term, less: Term, equal: Term, greater: Term) -> Term:
    return apply("if_less", x, y, less, apply("if_less", y, x, greater, equal))


def _of_last_state(term: Term, slopes: list[Term]) -> Term:
    """What flows into the last state of a chain, less what leaves it, and what its rates add."""
    t, *rates = term.args
    states = len(term.args) // 2
    exits, moves = rates[:states], rates[states:]
    found = times(moves[-1] * chain(t, exits[:-1], moves[:-1]) - exits[-1] * term, slopes[0])
    for rate, change in zip(exits, slopes[1 : states + 1], strict=True):
        found -= times(chain(t, [*exits, rate], [*moves, ONE]), change)
    for i, change in enumerate(slopes[states + 1 :]):
        found += times(chain(t, exits, [*moves[:i], ONE, *moves[i + 1 :]]), change)
    return found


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
