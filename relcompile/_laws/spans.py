"""Bounds on terms, and on their slopes, over whole spans of time.

They show where a term can switch and where it can rise. A jump is an infinite slope. Unlike the
bounds of enclosure.py they ignore rounding, and no generated code needs them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from .._base.records import record
from .._markov import extremes
from .floats import Floats, evaluate, gamma_density, operate
from .operations import no_rule
from .terms import TIME, Term, modulus, subterms, to_float


@record(slots=True)
class Pair:
    """Arrays of intervals, with their arithmetic. In a product, zero beats infinity."""

    low: Any
    high: Any

    def __iter__(self) -> Iterator[Any]:
        return iter((self.low, self.high))

    def __neg__(self) -> Pair:
        return Pair(-self.high, -self.low)

    def __add__(self, other: Pair) -> Pair:
        return _defined(Pair(self.low + other.low, self.high + other.high))

    def __sub__(self, other: Pair) -> Pair:
        return self + -other

    def __mul__(self, other: Pair) -> Pair:
        corners = (np.where((a == 0) | (b == 0), 0.0, a * b) for a in self for b in other)
        return _defined(_around(*corners))

    def __abs__(self) -> Pair:
        nearest = np.maximum(np.maximum(self.low, -self.high), 0)
        return Pair(nearest, np.maximum(-self.low, self.high))


class Span(NamedTuple):
    first: Any  # the values at the two ends
    last: Any
    value: Pair
    slope: Pair


_FLAT, _ANY, _PROBABILITY = Pair(0.0, 0.0), Pair(-np.inf, np.inf), Pair(0.0, 1.0)
_RISES, _FALLS = Pair(0.0, np.inf), Pair(-np.inf, 0.0)
# Of the primitives of laws.
_RANGES = {
    **dict.fromkeys(("gamma_p", "gamma_q", "line", "chain"), _PROBABILITY),
    **dict.fromkeys(("reserve", "occupancy", "distribution"), _PROBABILITY),
    "chebyshev": _ANY,
    "solved": Pair(0.0, np.inf),
}
# Of the functions that never turn. Each derivative turns only at 0.
_DERIVATIVES: dict[str, Callable[[Any], Any]] = {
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
    value, slope = map(_defined, _value_and_slope(term, args))
    first = operate(term, [arg.first for arg in args])
    last = operate(term, [arg.last for arg in args])
    # The slope bounds the value too, and exactly so where it keeps its sign.
    rise, fall = np.maximum(slope.high, 0) * width, np.maximum(-slope.low, 0) * width
    low = np.fmax(value.low, np.fmax(first - fall, last - rise))
    high = np.fmin(value.high, np.fmin(first + rise, last + fall))
    held = Pair(np.fmin(low, np.fmin(first, last)), np.fmax(high, np.fmax(first, last)))
    return Span(first, last, held, slope)


def _value_and_slope(term: Term, args: list[Span]) -> tuple[Pair, Pair]:
    moving = [i for i, arg in enumerate(term.args) if "time" in arg.traits]
    match term.op, args:
        case "param" | "slot" | "monotone" | "nonnegative" | "down" | "up", [x, *_]:
            return x.value, x.slope
        case "+", [x, y]:
            return x.value + y.value, x.slope + y.slope
        case "-", [x, y]:
            value = x.value - y.value
            if divisor := modulus(term):
                value = Pair(np.fmax(value.low, 0), np.fmin(value.high, to_float(divisor)))
            return value, x.slope - y.slope
        case "neg", [x]:
            return -x.value, -x.slope
        case "*", [x, y]:
            return x.value * y.value, x.slope * y.value + x.value * y.slope
        case "/", [x, y]:
            inverse = _inverse(y.value)
            value = x.value * inverse
            return value, (x.slope - value * y.slope) * inverse
        case "^", [x, y] if moving == [0]:
            value, lower_power = (_raised(x.value, float(y.first) - less) for less in (0, 1))
            return value, y.value * lower_power * x.slope
        case "^", [x, y]:
            base = Pair(*(np.maximum(end, 0) for end in x.value))
            value, logarithm = _around(*(a**b for a in base for b in y.value)), map(np.log, base)
            by_base, by_exponent = y.value * (x.slope * _inverse(base)), Pair(*logarithm) * y.slope
            return value, value * (by_base + by_exponent)
        case op, [x] if op in _DERIVATIVES:
            derivative = _around(*map(_DERIVATIVES[op], (*x.value, np.clip(0, *x.value))))
            return _around(*(operate(term, [end]) for end in x.value)), derivative * x.slope
        case "sin" | "cos", [x]:
            shift = np.pi / 2 if term.op == "cos" else 0.0
            return _sine(x.value, shift), _sine(x.value, shift + np.pi / 2) * x.slope
        case "abs", [x]:
            sign = Pair(np.where(x.value.low < 0, -1, 1), np.where(x.value.high > 0, 1, -1))
            return abs(x.value), sign * x.slope
        case "min" | "max", [x, y]:
            lesser, greater = (x, y) if term.op == "min" else (y, x)
            value = Pair(*(operate(term, ends) for ends in zip(x.value, y.value, strict=True)))
            return value, _either(x, y, lesser.slope, greater.slope)
        case "floor", [x]:
            value = Pair(*map(np.floor, x.value))
            return value, _where(value.low == value.high, _FLAT, _RISES * x.slope)
        case "if_less", [a, b, then, otherwise]:
            # A jump is from `then` to `otherwise` where a gains on b, and back where it loses.
            jump = _RISES * (a.slope - b.slope) * (otherwise.value - then.value)
            value = _either(a, b, then.value, otherwise.value)
            return value, _either(a, b, then.slope, otherwise.slope, jump)
        case "since_test", [t, period, first]:
            untested = (t.last < first.value.low) | (t.first > first.value.high)
            before, after = (operate(term, [x, period.first, first.first]) for x in t[:2])
            untested &= (t.last - t.first < period.first) & (before <= after)
            return Pair(0.0, t.last), _where(untested & (moving == [0]), t.slope, _ANY)
    # The slopes of the rest are known only if no argument but their clock moves.
    if term.op not in _RANGES:
        raise no_rule(term.op, "bounds over a span")
    value, clock = _RANGES[term.op], 1 if term.op in ("gamma_p", "gamma_q") else 0
    if moving != [clock]:
        return value, _ANY
    constants = [arg.first for i, arg in enumerate(args) if i != clock]
    return value, _by_clock(term, args[clock].value, constants) * args[clock].slope


def _by_clock(term: Term, t: Pair, constants: list[Any]) -> Pair:
    """The slope of a law's primitive, by the argument that ranges over t."""
    match term.op, constants:
        case "gamma_p" | "gamma_q", [shape]:
            density = _around(*(gamma_density(shape, x) for x in (*t, np.clip(shape - 1, *t))))
            return density if term.op == "gamma_p" else -density
        case "line", _:
            times = np.array([to_float(time) for time in term.data])
            slopes = np.r_[0, np.diff(list(map(float, constants))) / np.diff(times), 0]
            first, last = times.searchsorted(t.low, "right"), times.searchsorted(t.high, "left")
            return _where(first >= last, _around(slopes[first]), Pair(min(slopes), max(slopes)))
        case "chain", [first_exit, last_exit, move]:
            # With two states the inflow only falls, and the chance rises and then falls.
            most, least = (move * np.exp(-first_exit * end) for end in t)
            first, last = (operate(term, [end, *constants]) for end in t)
            highest = np.minimum(first + most * (t.high - t.low), 1)
            return Pair(least - last_exit * highest, most - last_exit * np.minimum(first, last))
        case "chain", _:
            # The last state is left no faster than its exit, and entered no faster than its move.
            return Pair(-constants[len(constants) // 2], constants[-1])
        case "occupancy", _:
            return Pair(*extremes.slope_bounds(term.data, t.low, *constants))
        case "reserve", _:
            return _RISES if term.data else _FALLS
        case "distribution", _:
            return _RISES if term.data[1] == "cdf" else _FALLS
        case "solved", _:
            return _RISES if term.data.is_hazard else _ANY
    return _RISES  # the log odds of a table


def _raised(x: Pair, exponent: float) -> Pair:
    if exponent % 1:
        x = Pair(*(np.maximum(end, 0) for end in x))
    elif exponent % 2 == 0:
        x = abs(x)
    raised = _around(*(np.power(end, abs(exponent)) for end in x))
    return raised if exponent >= 0 else _inverse(raised)


def _either(a: Span, b: Span, less: Pair, not_less: Pair, jump: Pair = _FLAT) -> Pair:
    rest = _where(a.value.low >= b.value.high, not_less, _around(*less, *not_less) + jump)
    return _where(a.value.high < b.value.low, less, rest)


def _sine(x: Pair, shift: float) -> Pair:
    def passes(angle: float) -> Any:
        first, last = (np.floor((end + shift - angle) / (2 * np.pi)) for end in x)
        return ~((first == last) & np.isfinite(first))

    low, high = _around(*(np.sin(end + shift) for end in x))
    return Pair(np.where(passes(-np.pi / 2), -1, low), np.where(passes(np.pi / 2), 1, high))


def _where(condition: Any, x: Pair, y: Pair) -> Pair:
    return Pair(np.where(condition, x.low, y.low), np.where(condition, x.high, y.high))


def _around(*values: Any) -> Pair:
    return Pair(reduce(np.minimum, values), reduce(np.maximum, values))


def _defined(x: Pair) -> Pair:
    return Pair(np.fmax(x.low, -np.inf), np.fmin(x.high, np.inf))


def _inverse(x: Pair) -> Pair:
    inverse = Pair(1 / x.high, 1 / np.where(x.low == 0, 0.0, x.low))
    return _where((x.low >= 0) | (x.high < 0), inverse, _ANY)
