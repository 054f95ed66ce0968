"""Interval arithmetic as a rewriting of terms: each becomes a term for its lower and upper bound.

The library and generated code then evaluate those like any others. Every inexact operation is
widened by a bound on its relative error, so no rounding mode needs to be set.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial, reduce
from itertools import product
from typing import NamedTuple

from .tabulation import TAIL
from .terms import ALPHA, INFINITY, ONE, TIME, ZERO, Term, apply, modulus, number, rewrite, subterms

_ULP = 2.0**-52
# IEEE 754 guarantees the default of one. The others are what maths libraries keep, with room.
_ERRORS = {
    **dict.fromkeys(("exp", "expm1", "log", "log1p", "atan", "^"), 4 * _ULP),
    "line": 4 * _ULP,
    "erfc": 2.0**-42,
    "chain": 2.0**-38,
    **dict.fromkeys(("gamma_p", "gamma_q", "reserve", "distribution"), 2.0**-33),
}
_MOST_CORNER_ARGUMENTS = 6
_EXACT = ("neg", "abs", "min", "max", "floor", "nonnegative")
_RISING = (
    "+",
    "exp",
    "expm1",
    "log",
    "log1p",
    "sqrt",
    "atan",
    "floor",
    "min",
    "max",
    "nonnegative",
)
# For each argument, whether the result rises with it.
_DIRECTIONS = {
    "-": (True, False),
    "neg": (False,),
    "erfc": (False,),
    "gamma_p": (False, True),
    "gamma_q": (True, False),
}


class Range(NamedTuple):
    low: Term
    high: Term


def _hull(ranges: Iterable[Range]) -> Range:
    lows, highs = (dict.fromkeys(side) for side in zip(*ranges, strict=True))
    return Range(reduce(partial(apply, "min"), lows), reduce(partial(apply, "max"), highs))


def cut(term: Term) -> Term | None:
    """A vague value as the interval that it is at the height ALPHA."""
    if term.op != "vague":
        return None
    low, peak, high = term.args
    ends = ((1 - ALPHA) * end + ALPHA * peak for end in (low, high))
    return apply("interval", *ends, data=term.data)


class Encloser:
    """`variables` gives ranges for any variables that are not points.

    A range of time must not hold a knot of a curve, except at its ends.
    Without `rounded`, the bounds are those of exact arithmetic.
    """

    def __init__(self, variables: Mapping[Term, Range] | None = None, *, rounded: bool = True):
        self._ranges = dict(variables or {})
        self._spans_time = TIME in self._ranges
        self._rounded = rounded

    def enclose(self, terms: Sequence[Term]) -> list[Range]:
        for term in subterms(terms):
            if term not in self._ranges:
                self._ranges[term] = self._visit(term, [self._ranges[arg] for arg in term.args])
        return [self._ranges[term] for term in terms]

    def _widen(self, low: Term, high: Term, error: float = _ULP) -> Range:
        if not self._rounded:
            return Range(low, high)
        ends = ("down", low), ("up", high)
        return Range(*(x if _is_double(x) else Term(side, (x,), error) for side, x in ends))

    def _visit(self, term: Term, args: list[Range]) -> Range:
        op = term.op
        if op in ("down", "up", "t", "alpha", "level", "array", "infinity"):
            return Range(term, term)
        if op in ("number", "pi", "param"):
            return self._widen(term, term, _ULP if term.exact is not None else 64 * _ULP)
        if op == "interval":
            return Range(args[0].low, args[1].high)
        if op == "vague":
            return self.enclose([cut(term) or term])[0]
        if op == "slot":
            return args[0]
        if op == "monotone":
            return self._at_corners(term.args[0], term.args[1:])
        if op == "if_less":
            return _choice(*args)
        low, high = self._bounds(term, args)
        if self._spans_time and (divisor := modulus(term)):
            low, high = apply("max", low, 0), apply("min", high, divisor)
        if op == "reserve" and not term.data and self._rounded:
            # With next to no repairs, p cancels, and only its absolute error is small.
            slack = apply("if_less", 1000 * args[2].low, args[1].high, Fraction(1, 2**40), 0)
            low, high = low - slack, high + slack
        return Range(low, high) if op in _EXACT else self._widen(low, high, _ERRORS.get(op, _ULP))

    def _at_corners(self, formula: Term, slots: Sequence[Term]) -> Range:
        varying = {"uncertain", "time"} if self._spans_time else {"uncertain"}
        wide = [slot for slot in slots if slot.traits & varying]
        if not 0 < len(wide) <= _MOST_CORNER_ARGUMENTS:
            return self._ranges[formula]
        corners = [
            rewrite([formula], dict(zip(wide, ends, strict=True)).get)[0]
            for ends in product(*(self._ranges[slot] for slot in wide))
        ]
        return _hull(self.enclose(corners))

    def _bounds(self, term: Term, args: list[Range]) -> Range:
        op, x, y = term.op, args[0], args[-1]
        same = partial(apply, op, data=term.data)
        rising = (True,) * len(args) if op in _RISING else _DIRECTIONS.get(op)
        if op == "reserve":
            rising = tuple(bool(term.data) == worse for worse in (True, True, False, False))
        if op == "distribution":
            rising = (term.data[1] == "cdf",)
        if rising:
            ends = [arg if up else arg[::-1] for arg, up in zip(args, rising, strict=True)]
            return Range(*(same(*side) for side in zip(*ends, strict=True)))
        match op:
            case "*":
                return _corners("*", x, y)
            case "/":
                return _quotient(x, y)
            case "^":
                return _power(x, y, term.args[1].exact)
            case "abs":
                return _magnitude(x)
            case "sin" | "cos":
                slack = Fraction(4 * _ULP * self._rounded) * (1 + _magnitude(x).high)
                reach = (x.high - x.low) / 2 + slack
                middle = same((x.low + x.high) / 2)
                return Range(apply("max", middle - reach, -1), apply("min", middle + reach, 1))
            case "line":
                times = self._widen(*x) if any(not _is_double(number(k)) for k in term.data) else x
                sides = zip(*args[1:], strict=True)
                low, high = (
                    _hull(Range(*[same(t, *values)] * 2) for t in times) for values in sides
                )
                return Range(low.low, high.high)
            case "since_test" if not self._spans_time and "uncertain" not in term.traits:
                blur = x.high / 2**49 if self._rounded else ZERO  # the rounding of the test's time
                return Range(apply("max", term - blur, 0), term + blur)
            case "since_test":
                return self._since_test(*args)
            case "chain":
                return self._chain(args)
        return _log_odds(term, x)

    def _since_test(self, t: Range, period: Range, first: Range) -> Range:
        """The most and the fewest tests that can have passed bound the time since the last."""

        def around(value: Term) -> Range:
            return self._widen(value, value, 4 * _ULP)

        most = -apply("floor", around((first.low - t.high) / period.low).low) - 1
        fewest = -apply("floor", around((first.high - t.low) / period.high).high) - 1
        latest = around(first.high + most * period.high).high
        earliest = around(first.low + fewest * period.low).low
        low = apply("if_less", first.low, t.high, apply("max", t.low - latest, 0), t.low)
        tested = apply("min", t.high - earliest, period.high)
        untested = apply("min", t.high, apply("max", first.high, period.high))
        return Range(low, apply("if_less", first.high, t.low, tested, untested))

    def _chain(self, args: list[Range]) -> Range:
        """Scaling the rates by t makes it fall with each exit and rise with each move."""
        t, states = args[0], len(args) // 2
        scaled = [self._widen(t.low * rate.low, t.high * rate.high) for rate in args[1:]]
        ends = [rate[::-1] if i < states else rate for i, rate in enumerate(scaled)]
        return Range(*(apply("chain", ONE, *side) for side in zip(*ends, strict=True)))


def _is_double(term: Term) -> bool:
    value = term.data
    return term.op == "number" and abs(value) < 10**300 and Fraction(float(value)) == value


def _corners(op: str, x: Range, y: Range) -> Range:
    values = (apply(op, a, b) for a in x for b in y)
    return _hull(Range(value, value) for value in values)


def _quotient(x: Range, y: Range) -> Range:
    def unless_zero_divides(value: Term, otherwise: Term) -> Term:
        if y.low is y.high or _is_positive(y.low):
            return value
        return apply("if_less", 0, y.low, value, apply("if_less", y.high, 0, value, otherwise))

    low, high = _corners("/", x, y)
    return Range(unless_zero_divides(low, -INFINITY), unless_zero_divides(high, INFINITY))


def _is_positive(term: Term) -> bool:
    inner = term.args[0] if term.op in ("down", "up") else term
    return inner.op == "number" and inner.data > 0


def _magnitude(x: Range) -> Range:
    if x.low is x.high:
        return Range(apply("abs", x.low), apply("abs", x.low))
    return Range(apply("max", apply("max", x.low, -x.high), 0), apply("max", -x.low, x.high))


def _power(x: Range, y: Range, exponent: Fraction | None) -> Range:
    if exponent is None or exponent.denominator != 1:
        return _corners("^", Range(apply("max", x.low, 0), x.high), y)
    whole = number(abs(exponent))
    base = x if exponent % 2 else _magnitude(x)
    raised = Range(base.low**whole, base.high**whole)
    return raised if exponent >= 0 else _quotient(Range(ONE, ONE), raised)


def _choice(a: Range, b: Range, then: Range, otherwise: Range) -> Range:
    if a.low is not a.high or b.low is not b.high:
        unsure = zip(_hull([then, otherwise]), otherwise, strict=True)
        otherwise = Range(*(apply("if_less", a.low, b.high, *sides) for sides in unsure))
    sure = zip(then, otherwise, strict=True)
    return Range(*(apply("if_less", a.high, b.low, *sides) for sides in sure))


def _log_odds(term: Term, t: Range) -> Range:
    """A table rises with time. Past its tails, it only tells that they have been passed."""
    tail = number(TAIL - 2)
    low, high = (apply("chebyshev", end, data=term.data) for end in t)
    below, above = (apply("chebyshev", end, data=term.data.error) for end in t)
    return Range(
        apply("if_less", low, -tail, -INFINITY, apply("min", low, tail) - below),
        apply("if_less", tail, high, INFINITY, apply("max", high, -tail) + above),
    )


def clipped(bounds: Range) -> Range:
    return Range(apply("max", bounds.low, ZERO), apply("min", bounds.high, ONE))
