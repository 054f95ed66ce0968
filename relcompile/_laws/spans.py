"""Bounds on terms, and on their slopes, over whole spans of time.

They show where a term can switch and where it can rise. A jump is an infinite slope. Unlike the
bounds of enclosure.py they ignore rounding, and no generated code needs them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from .floats import Floats, evaluate, operate
from .terms import TIME, Term, modulus, subterms, to_float


class Pair(NamedTuple):
    low: Any
    high: Any


class Span(NamedTuple):
    first: Any  # the values at the two ends
    last: Any
    value: Pair
    slope: Pair


_FLAT, _ANY = Pair(0.0, 0.0), Pair(-np.inf, np.inf)
_RISES, _FALLS = Pair(0.0, np.inf), Pair(-np.inf, 0.0)
_PASSING = ("param", "slot", "monotone", "nonnegative", "down", "up")
# The slopes of functions that never turn, and whose slopes turn only at 0.
_SLOPES: dict[str, Callable[[Any], Any]] = {
    "exp": np.exp,
    "expm1": np.exp,
    "log": lambda x: 1 / np.maximum(x, 0),
    "log1p": lambda x: 1 / np.maximum(1 + x, 0),
    "sqrt": lambda x: 0.5 / np.sqrt(np.maximum(x, 0)),
    "atan": lambda x: 1 / (1 + x * x),
    "erfc": lambda x: -2 / np.sqrt(np.pi) * np.exp(-x * x),
}


def over(
    terms: Sequence[Term], start: Floats, end: Floats, constants: Mapping[Term, Any]
) -> list[Span]:
    found = {TIME: Span(start, end, Pair(start, end), Pair(1.0, 1.0))}
    every = subterms(terms)
    fixed = [term for term in every if "time" not in term.traits]
    for term, value in zip(fixed, evaluate(fixed, constants), strict=True):
        found[term] = Span(value, value, Pair(value, value), _FLAT)
    with np.errstate(all="ignore"):
        for term in every:
            if term not in found:
                found[term] = _span(term, [found[arg] for arg in term.args], end - start)
    return [found[term] for term in terms]


def divided(start: Floats, end: Floats, pieces: int) -> tuple[Floats, Floats]:
    """Each span in pieces that hold equally many doubles, so that every scale is soon reached."""
    first, last = start.view(np.int64)[:, None], end.view(np.int64)[:, None]
    step = -((first - last) // pieces)
    edges = np.minimum(first + step * np.arange(pieces + 1), last).view(np.float64)
    starts, ends = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    return starts[starts < ends], ends[starts < ends]


def _span(term: Term, args: list[Span], width: Floats) -> Span:
    first = operate(term, [arg.first for arg in args])
    last = operate(term, [arg.last for arg in args])
    value, slope = (_defined(pair) for pair in _rule(term, args))
    # The slope bounds the value too, and exactly so where it keeps its sign.
    rise, fall = np.maximum(slope.high, 0) * width, np.maximum(-slope.low, 0) * width
    low = np.fmax(value.low, np.fmax(first - fall, last - rise))
    high = np.fmin(value.high, np.fmin(first + rise, last + fall))
    held = Pair(np.fmin(low, np.fmin(first, last)), np.fmax(high, np.fmax(first, last)))
    return Span(first, last, held, slope)


def _rule(term: Term, args: list[Span]) -> tuple[Pair, Pair]:
    """Bounds on the value and on the slope."""
    op, x, y = term.op, args[0], args[-1]
    if op in _PASSING:
        return x.value, x.slope
    if op in _SLOPES:
        points = (*x.value, np.clip(0, *x.value))
        value = _around(*(operate(term, [end]) for end in x.value))
        return value, _times(_around(*map(_SLOPES[op], points)), x.slope)
    match op:
        case "+":
            return _plus(x.value, y.value), _plus(x.slope, y.slope)
        case "-":
            return _difference(term, x, y), _plus(x.slope, _minus(y.slope))
        case "neg":
            return _minus(x.value), _minus(x.slope)
        case "*":
            slope = _plus(_times(x.slope, y.value), _times(x.value, y.slope))
            return _times(x.value, y.value), slope
        case "/":
            inverse = _inverse(y.value)
            value = _times(x.value, inverse)
            if (rest := _rest_of_share(term)) is not None:
                return value, _times(_times(x.slope, Pair(rest, rest)), _raised(inverse, 2))
            return value, _times(_plus(x.slope, _minus(_times(value, y.slope))), inverse)
        case "^":
            return _power(x, y, steady="time" not in term.args[1].traits)
        case "abs":
            sign = Pair(np.where(x.value.low < 0, -1, 1), np.where(x.value.high > 0, 1, -1))
            return _magnitude(x.value), _times(sign, x.slope)
        case "min" | "max":
            lesser, greater = (x, y) if op == "min" else (y, x)
            slope = _either(x, y, lesser.slope, greater.slope, _around(*x.slope, *y.slope))
            return Pair(
                *(operate(term, ends) for ends in zip(x.value, y.value, strict=True))
            ), slope
        case "if_less":
            return _choice(*args)
        case "since_test":
            period, first = args[1].value.low, y.value
            untested = (x.last < first.low) | (x.first > first.high)
            since = [operate(term, [t, period, first.low]) for t in (x.first, x.last)]
            untested &= (x.last - x.first < period) & (since[0] <= since[1])
            fixed = not any("time" in arg.traits for arg in term.args[1:])
            return Pair(0.0, x.last), _where(untested & fixed, x.slope, _ANY)
        case "floor":
            value = Pair(*map(np.floor, x.value))
            return value, _where(value.low == value.high, _FLAT, _times(_RISES, x.slope))
        case "sin" | "cos":
            shift = np.pi / 2 if op == "cos" else 0.0
            return _sine(x.value, shift), _times(_sine(x.value, shift + np.pi / 2), x.slope)
    return Pair(0.0, 1.0) if op != "chebyshev" else _ANY, _slope_of_law(term, args)


def _slope_of_law(term: Term, args: list[Span]) -> Pair:
    """For the primitives that only laws use."""
    moving = [i for i, arg in enumerate(term.args) if "time" in arg.traits]
    clock = 1 if term.op in ("gamma_p", "gamma_q") else 0
    if moving != [clock]:
        return _ANY
    match term.op:
        case "gamma_p" | "gamma_q":
            shape, x = args[0].first, args[1].value
            points = (*x, np.clip(shape - 1, *x))
            density = _around(*(operate(Term("gamma_density"), [shape, at]) for at in points))
            outer = density if term.op == "gamma_p" else _minus(density)
        case "line":
            outer = _line_slopes(term, args)
        case "chain":
            outer = _chain_slopes(term, args)
        case "distribution":
            outer = _RISES if term.data[1] == "cdf" else _FALLS
        case "reserve":
            outer = _RISES if term.data else _FALLS
        case "chebyshev":
            outer = _RISES
        case _:
            outer = _ANY
    return _times(outer, args[clock].slope)


def _line_slopes(term: Term, args: list[Span]) -> Pair:
    times = np.array([to_float(time) for time in term.data])
    inner = np.diff([float(arg.first) for arg in args[1:]]) / np.diff(times)
    slopes = np.r_[0, inner, 0]
    first = np.searchsorted(times, args[0].value.low, side="right")
    last = np.searchsorted(times, args[0].value.high, side="left")
    return _where(first >= last, Pair(slopes[first], slopes[first]), Pair(min(slopes), max(slopes)))


def _chain_slopes(term: Term, args: list[Span]) -> Pair:
    """The last state is entered no faster than its move, and left no faster than its exit."""
    last_exit, last_move = args[len(term.args) // 2], args[-1]
    if len(term.args) != 4:
        return Pair(-last_exit.first, last_move.first)
    # With two states the inflow only falls, and the chance rises and then falls.
    t, rates = args[0].value, [arg.first for arg in args[1:]]
    most, least = (last_move.first * np.exp(-rates[0] * end) for end in t)
    first, last = (operate(term, [end, *rates]) for end in t)
    lowest, highest = np.minimum(first, last), np.minimum(first + most * (t.high - t.low), 1)
    return Pair(least - last_exit.first * highest, most - last_exit.first * lowest)


def _rest_of_share(term: Term) -> float | None:
    """c, if the term is x / (c + x). The usual rule for its slope would cancel."""
    share, whole = term.args
    others = [x.exact for x in whole.args if x is not share]
    if whole.op != "+" or len(others) != 1 or others[0] is None:
        return None
    return to_float(others[0])


def _difference(term: Term, x: Span, y: Span) -> Pair:
    value = _plus(x.value, _minus(y.value))
    divisor = modulus(term)
    if divisor is None:
        return value
    return Pair(np.fmax(value.low, 0), np.fmin(value.high, to_float(divisor)))


def _power(x: Span, y: Span, *, steady: bool) -> tuple[Pair, Pair]:
    if steady:
        exponent = float(y.first)
        outer = _times(y.value, _raised(x.value, exponent - 1))
        return _raised(x.value, exponent), _times(outer, x.slope)
    base = Pair(*(np.maximum(end, 0) for end in x.value))
    value = _around(*(a**b for a in base for b in y.value))
    by_base = _times(y.value, _times(x.slope, _inverse(base)))
    by_exponent = _times(Pair(*map(np.log, base)), y.slope)
    return value, _times(value, _plus(by_base, by_exponent))


def _raised(x: Pair, exponent: float) -> Pair:
    if exponent % 1:
        x = Pair(*(np.maximum(end, 0) for end in x))
    elif exponent % 2 == 0:
        x = _magnitude(x)
    raised = _around(*(np.power(end, abs(exponent)) for end in x))
    return raised if exponent >= 0 else _inverse(raised)


def _choice(a: Span, b: Span, then: Span, otherwise: Span) -> tuple[Pair, Pair]:
    # A jump is from `then` to `otherwise` where a gains on b, and back where it loses.
    gain = _plus(a.slope, _minus(b.slope))
    jump = _times(_times(_RISES, gain), _plus(otherwise.value, _minus(then.value)))
    slope = _plus(_around(*then.slope, *otherwise.slope), jump)
    return (
        _either(a, b, then.value, otherwise.value, _around(*then.value, *otherwise.value)),
        _either(a, b, then.slope, otherwise.slope, slope),
    )


def _either(a: Span, b: Span, less: Pair, not_less: Pair, unsure: Pair) -> Pair:
    rest = _where(a.value.low >= b.value.high, not_less, unsure)
    return _where(a.value.high < b.value.low, less, rest)


def _sine(x: Pair, shift: float) -> Pair:
    def passes(angle: float) -> Any:
        first, last = (np.floor((end + shift - angle) / (2 * np.pi)) for end in x)
        return ~((first == last) & np.isfinite(first))

    ends = _around(*(np.sin(end + shift) for end in x))
    return Pair(
        np.where(passes(-np.pi / 2), -1, ends.low), np.where(passes(np.pi / 2), 1, ends.high)
    )


def _where(condition: Any, x: Pair, y: Pair) -> Pair:
    return Pair(np.where(condition, x.low, y.low), np.where(condition, x.high, y.high))


def _around(*values: Any) -> Pair:
    return Pair(reduce(np.minimum, values), reduce(np.maximum, values))


def _defined(x: Pair) -> Pair:
    return Pair(np.fmax(x.low, -np.inf), np.fmin(x.high, np.inf))


def _plus(x: Pair, y: Pair) -> Pair:
    return _defined(Pair(x.low + y.low, x.high + y.high))


def _minus(x: Pair) -> Pair:
    return Pair(-x.high, -x.low)


def _times(x: Pair, y: Pair) -> Pair:
    return _defined(_around(*(np.where((a == 0) | (b == 0), 0.0, a * b) for a in x for b in y)))


def _inverse(x: Pair) -> Pair:
    inverse = Pair(1 / x.high, 1 / np.where(x.low == 0, 0.0, x.low))
    return _where((x.low >= 0) | (x.high < 0), inverse, _ANY)


def _magnitude(x: Pair) -> Pair:
    return Pair(np.maximum(np.maximum(x.low, -x.high), 0), np.maximum(-x.low, x.high))
