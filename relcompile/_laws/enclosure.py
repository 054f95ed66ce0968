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

from . import tabulation
from .operations import no_rule
from .terms import ALPHA, INFINITY, ONE, TIME, ZERO, Term, apply, modulus, number, rewrite, subterms

_ULP = 2.0**-52
_MOST_CORNER_ARGUMENTS = 6
# Relative errors of computed values. IEEE 754 guarantees one ULP; the others are what maths
# libraries keep, with room. What is not listed adds no error.
_ERRORS = {
    **dict.fromkeys(("+", "-", "*", "times", "/", "sqrt", "sin", "cos"), _ULP),
    **dict.fromkeys(("column", "since_test", "chebyshev"), _ULP),
    **dict.fromkeys(("^", "exp", "expm1", "log", "log1p", "atan", "line"), 4 * _ULP),
    "erfc": 2.0**-42,
    "chain": 2.0**-38,
    **dict.fromkeys(("gamma_p", "gamma_q", "reserve"), 2.0**-33),
    **dict.fromkeys(("occupancy", "distribution", "solved"), 2.0**-33),
}
_RISES, _FALLS = True, False
# For the operations that rise or fall with each argument.
_DIRECTIONS: dict[str, Sequence[bool]] = {
    **dict.fromkeys(("floor", "exp", "expm1", "log", "log1p", "sqrt", "atan"), (_RISES,)),
    **dict.fromkeys(("neg", "erfc"), (_FALLS,)),
    **dict.fromkeys(("+", "min", "max"), (_RISES, _RISES)),
    **dict.fromkeys(("-", "gamma_q"), (_RISES, _FALLS)),
    "gamma_p": (_FALLS, _RISES),
    "nonnegative": (_RISES,),
}


class Range(NamedTuple):
    low: Term
    high: Term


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
                bounds = self._bounds(term, [self._ranges[arg] for arg in term.args])
                self._ranges[term] = self._widened(bounds, _ERRORS.get(term.op, 0))
        return [self._ranges[term] for term in terms]

    def _widened(self, bounds: Range, error: float) -> Range:
        if not (self._rounded and error):
            return bounds
        ends = zip(("down", "up"), bounds, strict=True)
        return Range(*(x if _is_double(x) else Term(side, (x,), error) for side, x in ends))

    def _bounds(self, term: Term, args: list[Range]) -> Range:
        """From those of its arguments, and before its own rounding."""
        match term.op, args:
            case "infinity" | "t" | "alpha" | "level" | "array" | "column" | "down" | "up", _:
                return Range(term, term)
            case "number" | "pi" | "param", _:
                # One that is not rational may have come through several roundings.
                return self._widened(Range(term, term), 64 * _ULP if term.exact is None else _ULP)
            case "-", _ if self._spans_time and (divisor := modulus(term)):
                low, high = _at_ends(term, args, _DIRECTIONS["-"])
                return Range(apply("max", low, 0), apply("min", high, divisor))
            case op, _ if op in _DIRECTIONS:
                return _at_ends(term, args, _DIRECTIONS[op])
            case "*" | "times", [x, y]:
                return _corners(term.op, x, y)
            case "/", [x, y]:
                return _quotient(x, y)
            case "^", [x, y]:
                return _power(x, y, term.args[1].exact)
            case "abs", [x]:
                return _magnitude(x)
            case "sin" | "cos", [x]:  # it moves no faster than its argument
                slack = Fraction(4 * _ULP) * (1 + _magnitude(x).high) if self._rounded else ZERO
                middle, reach = apply(term.op, (x.low + x.high) / 2), (x.high - x.low) / 2 + slack
                return Range(apply("max", middle - reach, -1), apply("min", middle + reach, 1))
            case "if_less", _:
                return _choice(*args)
            case "interval", [lower, upper]:
                return Range(lower.low, upper.high)
            case "vague", _:
                return self.enclose([cut(term) or term])[0]
            case "slot", [x]:
                return x
            case "monotone", _:
                return self._at_corners(term, args)
            case "line", [t, *values]:
                return self._line(term, t, values)
            case "since_test", _:
                return self._since_test(term, *args)
            case "chain", [t, *rates]:
                return self._last_state(t, rates)
            case "reserve", _:
                return self._reserve(term, args)
            case "occupancy", [t, *rates]:
                return self._occupancy(term, t, rates)
            case "chebyshev", [t]:
                return _tabulated(term, t)
            case "distribution", _:
                return _at_ends(term, args, [_RISES if term.data[1] == "cdf" else _FALLS])
            case "solved", [t, *_]:
                return _solved(term, t)
        raise no_rule(term.op, "enclosure")

    def _at_corners(self, term: Term, args: list[Range]) -> Range:
        """For a formula that is monotone in each of its slots, in a direction that is not known."""
        formula, *slots = term.args
        varying = {"uncertain", "time"} if self._spans_time else {"uncertain"}
        wide = {slot: x for slot, x in zip(slots, args[1:], strict=True) if slot.traits & varying}
        if not 0 < len(wide) <= _MOST_CORNER_ARGUMENTS:
            return args[0]
        corners = (dict(zip(wide, ends, strict=True)) for ends in product(*wide.values()))
        return _hull(self.enclose([rewrite([formula], corner.get)[0] for corner in corners]))

    def _line(self, term: Term, times: Range, values: list[Range]) -> Range:
        """The range of time holds no knot, so the extremes lie at its ends."""
        if not all(_is_double(number(knot)) for knot in term.data):
            times = self._widened(times, _ULP)
        lowest, highest = (
            _around(apply("line", t, *heights, data=term.data) for t in times)
            for heights in zip(*values, strict=True)
        )
        return Range(lowest.low, highest.high)

    def _since_test(self, term: Term, t: Range, period: Range, first: Range) -> Range:
        """The most and the fewest tests that can have passed bound the time since the last."""
        if not self._spans_time and "uncertain" not in term.traits:
            blur = t.high / 2**49 if self._rounded else ZERO  # the rounding of the test's time
            return Range(apply("max", term - blur, 0), term + blur)

        def rounded(value: Term) -> Range:
            return self._widened(Range(value, value), 4 * _ULP)

        most = -apply("floor", rounded((first.low - t.high) / period.low).low) - 1
        fewest = -apply("floor", rounded((first.high - t.low) / period.high).high) - 1
        latest = rounded(first.high + most * period.high).high
        earliest = rounded(first.low + fewest * period.low).low
        low = apply("if_less", first.low, t.high, apply("max", t.low - latest, 0), t.low)
        tested = apply("min", t.high - earliest, period.high)
        untested = apply("min", t.high, apply("max", first.high, period.high))
        return Range(low, apply("if_less", first.high, t.low, tested, untested))

    def _last_state(self, t: Range, rates: list[Range]) -> Range:
        """Scaling a chain's rates by t makes it fall with each exit and rise with each move."""
        states = (len(rates) + 1) // 2
        scaled = [self._widened(Range(t.low * x.low, t.high * x.high), _ULP) for x in rates]
        ends = [rate[::-1] if i < states else rate for i, rate in enumerate(scaled)]
        return Range(*(apply("chain", ONE, *side) for side in zip(*ends, strict=True)))

    def _reserve(self, term: Term, args: list[Range]) -> Range:
        """Time and failures do harm; repairs and the time allowed for them help."""
        if term.data:  # it is q
            return _at_ends(term, args, (_RISES, _RISES, _FALLS, _FALLS))
        low, high = _at_ends(term, args, (_FALLS, _FALLS, _RISES, _RISES))
        if not self._rounded:
            return Range(low, high)
        # With next to no repairs, p cancels, and only its absolute error is small.
        _, rate, repair, _ = args
        slack = apply("if_less", 1000 * repair.low, rate.high, Fraction(1, 2**40), 0)
        return Range(low - slack, high + slack)

    def _occupancy(self, term: Term, t: Range, rates: list[Range]) -> Range:
        """Only a chain whose rates each act one way is given uncertain ones."""
        reward = term.data
        lowest = highest = term.args[1:]
        if "uncertain" in term.traits:
            ends = zip(rates, reward.chain.harmful, strict=True)
            best, worst = zip(*(x if harmful else x[::-1] for x, harmful in ends), strict=True)
            lowest, highest = (best, worst) if reward.measure % 2 else (worst, best)
        if not self._spans_time:
            return Range(*(Term(term.op, (t.low, *ends), reward) for ends in (lowest, highest)))
        return Range(
            Term("occupancy_bound", (*t, *lowest), (reward, False)),
            Term("occupancy_bound", (*t, *highest), (reward, True)),
        )


def clipped(bounds: Range) -> Range:
    return Range(apply("max", bounds.low, ZERO), apply("min", bounds.high, ONE))


def cut(term: Term) -> Term | None:
    """A vague value as the interval that it is at the height ALPHA."""
    if term.op != "vague":
        return None
    low, peak, high = term.args
    ends = ((1 - ALPHA) * end + ALPHA * peak for end in (low, high))
    return apply("interval", *ends, data=term.data)


def _is_double(term: Term) -> bool:
    value = term.data
    return term.op == "number" and abs(value) < 10**300 and Fraction(float(value)) == value


def _hull(ranges: Iterable[Range]) -> Range:
    lows, highs = (dict.fromkeys(side) for side in zip(*ranges, strict=True))
    return Range(reduce(partial(apply, "min"), lows), reduce(partial(apply, "max"), highs))


def _around(values: Iterable[Term]) -> Range:
    return _hull(Range(value, value) for value in values)


def _at_ends(term: Term, args: list[Range], directions: Sequence[bool]) -> Range:
    ends = [arg if rises else arg[::-1] for arg, rises in zip(args, directions, strict=True)]
    return Range(*(apply(term.op, *side, data=term.data) for side in zip(*ends, strict=True)))


def _corners(op: str, x: Range, y: Range) -> Range:
    return _around(apply(op, a, b) for a in x for b in y)


def _quotient(x: Range, y: Range) -> Range:
    low, high = _corners("/", x, y)
    least = y.low.args[0] if y.low.op in ("down", "up") else y.low
    if y.low is y.high or (least.op == "number" and least.data > 0):
        return Range(low, high)

    def unless_zero_divides(value: Term, otherwise: Term) -> Term:
        return apply("if_less", 0, y.low, value, apply("if_less", y.high, 0, value, otherwise))

    return Range(unless_zero_divides(low, -INFINITY), unless_zero_divides(high, INFINITY))


def _power(x: Range, y: Range, exponent: Fraction | None) -> Range:
    if exponent is None or exponent.denominator != 1:
        return _corners("^", Range(apply("max", x.low, 0), x.high), y)
    base = x if exponent % 2 else _magnitude(x)
    raised = Range(base.low ** abs(exponent), base.high ** abs(exponent))
    return raised if exponent >= 0 else _quotient(Range(ONE, ONE), raised)


def _magnitude(x: Range) -> Range:
    if x.low is x.high:
        return Range(apply("abs", x.low), apply("abs", x.low))
    return Range(apply("max", apply("max", x.low, -x.high), 0), apply("max", -x.low, x.high))


def _choice(a: Range, b: Range, then: Range, otherwise: Range) -> Range:
    if a.low is not a.high or b.low is not b.high:
        unsure = zip(_hull([then, otherwise]), otherwise, strict=True)
        otherwise = Range(*(apply("if_less", a.low, b.high, *sides) for sides in unsure))
    sure = zip(then, otherwise, strict=True)
    return Range(*(apply("if_less", a.high, b.low, *sides) for sides in sure))


def _solved(term: Term, t: Range) -> Range:
    """Its constants are never uncertain."""
    constants = term.args[1:]
    if term.data.is_hazard or t.low is t.high:
        return Range(*(Term(term.op, (end, *constants), term.data) for end in t))
    return Range(*(Term("solved_bound", (*t, *constants), (term.data, x)) for x in (False, True)))


def _tabulated(term: Term, t: Range) -> Range:
    """Its log odds rise with time. Past its tails, it only tells that they have been passed."""
    tail = number(tabulation.TAIL - 2)
    low, high = (apply("chebyshev", end, data=term.data) for end in t)
    below, above = (apply("chebyshev", end, data=term.data.error) for end in t)
    return Range(
        apply("if_less", low, -tail, -INFINITY, apply("min", low, tail) - below),
        apply("if_less", tail, high, INFINITY, apply("max", high, -tail) + above),
    )
