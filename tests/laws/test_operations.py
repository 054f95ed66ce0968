"""The table of operations: every pass covers it, and its rules agree with mpmath."""

import importlib
import operator
from dataclasses import dataclass
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import exp, mpf
from pytest import approx

from relcompile._codegen.generate import target_names
from relcompile._codegen.steady import NOT_IN_CODE
from relcompile._formula import laws, symbolic
from relcompile._formula.algebra import Formula, symbol
from relcompile._formula.printing import FORMATS, render
from relcompile._laws import floats, precise, spans, switches
from relcompile._laws.derivative import by_time
from relcompile._laws.distributions import Distribution
from relcompile._laws.enclosure import Encloser, Range
from relcompile._laws.operations import DERIVED, OPERATIONS, PRIMITIVES, WRITTEN
from relcompile._laws.tabulation import Tabulation
from relcompile._laws.terms import (
    ALPHA,
    INFINITY,
    LEVEL,
    PI,
    TIME,
    Chance,
    Term,
    apply,
    monotone,
    number,
    subterms,
)
from relcompile._markov.chain import MEAN, MarkovChain, Rate, Reward

SOME = settings(max_examples=max(settings.default.max_examples // 4, 1))


VARIABLES = {"t", "alpha", "level", "array", "column"}
MARKS = {"slot", "monotone"}


def test_a_pass_has_a_rule_for_each_of_its_operations():
    valued = {*PRIMITIVES, *DERIVED} - VARIABLES - {"number"}
    assert {*floats.FUNCTIONS, *floats.WITH_DATA} == valued
    assert {*precise.FUNCTIONS, *precise.OF_TERMS} == valued
    assert set(symbolic.RULES) == {*WRITTEN, "number"}
    of_bounds, opened_first = {"alpha", "level", "column", "down", "up"}, {"chain", "nonnegative"}
    in_formulas = set(PRIMITIVES) - of_bounds - opened_first - MARKS
    assert {*laws.RULES, *laws.NAMES, *laws.REFUSED} == in_formulas


@pytest.mark.parametrize(
    "target", [name for name in target_names() if name not in ("html", "xlsx")]
)
def test_a_target_spells_each_operation_that_reaches_code(target):
    spelling = importlib.import_module(f"relcompile._codegen.targets.{target}").TARGET.spelling
    atoms, over_spans = {"number", "param", *VARIABLES}, {"occupancy_bound", "solved_bound"}
    spelt = {*PRIMITIVES, *DERIVED} - {*NOT_IN_CODE, *MARKS, *atoms, *over_spans}
    assert set(spelling.operations) == spelt


@pytest.mark.parametrize("format", FORMATS)
def test_a_format_prints_each_written_operation_and_no_other(format):
    def printed(op):
        count = OPERATIONS[op].arity
        data = {"symbol": ("x", ""), "call": "pi"}.get(op)
        term = Term(op, tuple(map(symbol, "abcd"[:count])), data)
        return render(Formula({"R": term}), format)

    assert len({printed(op) for op in WRITTEN}) == len(WRITTEN)
    with pytest.raises(NotImplementedError, match="'exp' has no written form"):
        printed("exp")


def test_a_term_needs_a_known_operation_and_its_number_of_arguments():
    with pytest.raises(TypeError, match="'tan' is not an operation"):
        apply("tan", TIME)
    with pytest.raises(TypeError, match="'exp' does not take 2 arguments"):
        apply("exp", TIME, TIME)


def test_a_rule_that_is_left_out_raises():
    law = apply("exponential", TIME)
    with pytest.raises(NotImplementedError, match="'exponential' has no slope"):
        by_time([law])
    with pytest.raises(NotImplementedError, match="'exponential' has no enclosure"):
        Encloser().enclose([law])
    with pytest.raises(NotImplementedError, match="'exponential' has no value"):
        floats.at_time(law, 1.0)
    with pytest.raises(NotImplementedError, match="'exponential' has no bounds over a span"):
        spans.over([law], np.zeros(1), np.ones(1), {})


@dataclass
class Argument:
    """Its values are sixteenths, which doubles hold exactly, so that kinks are met head on."""

    low: float
    high: float
    role: str = "moving"  # or "fixed" in time, or the "clock", which is t itself

    @property
    def values(self):
        sixteenths = st.integers(int(16 * self.low), int(16 * self.high))
        return sixteenths.map(lambda n: Fraction(n, 16))


class Case:
    """`reference` is the operation in mpmath. Without `wide`, it is never given intervals."""

    def __init__(self, op, reference, *arguments, data=None, wide=True):
        self.op, self.reference, self.arguments = op, reference, arguments
        self.data, self.wide = data, wide

    def term(self, args):
        if self.op == "monotone":
            return monotone(lambda x: Chance(x / (1 + x), 1 / (1 + x)), *args).p
        return apply(self.op, *args, data=self.data)

    def true(self, values):
        return self.reference(*(mpf(x.numerator) / x.denominator for x in values))


def since_test(t, period, first):
    return t if t <= first else t - first - period * (mpmath.ceil((t - first) / period) - 1)


def second_state(t, first_exit, second_exit, move):
    return move * (exp(-first_exit * t) - exp(-second_exit * t)) / (second_exit - first_exit)


def reserve_lost(t, rate, repair, allowed):
    """Before twice the time allowed: the failures until t - allowed, whose repair outlasts it."""
    both, span = rate + repair, t - allowed
    time_up = (repair * span + rate * (1 - exp(-both * span)) / both) / both
    return rate * time_up * exp(-repair * allowed)


def both_down(t, rate, repair):
    """Of two units that each have a crew."""
    return (rate * -mpmath.expm1(-(rate + repair) * t) / (rate + repair)) ** 2


def log_odds(t):
    return sum(c * mpmath.chebyt(k, mpmath.log(t) / 3) for k, c in enumerate((0.5, 2, 0.25)))


ANY, POSITIVE, NEGATIVE = Argument(-3, 3), Argument(0.25, 3), Argument(-3, -0.25)
CLOSE = Argument(1, 1.125)  # two of these are often equal
CLOCK, FIXED = Argument(0.25, 7, "clock"), Argument(0.5, 3, "fixed")
RESERVE = Argument(1.25, 1.5, "clock"), FIXED, FIXED, Argument(0.8125, 1, "fixed")
TABLE = Tabulation((-3.0, 3.0), (0.5, 2.0, 0.25), (1e-13,), 1e-13, 0.0)
WEIBULL = Distribution(scipy.stats.weibull_min(2, scale=3))
PAIR = MarkovChain(
    sources=np.array([0, 1, 1, 2]),
    targets=np.array([1, 2, 0, 1]),
    kinds=np.arange(4),
    rates=tuple(Rate(rate, Fraction(factor)) for rate, factor in ((0, 2), (0, 1), (1, 1), (1, 2))),
    measures=np.array([[1.0, 1, 0], [0, 0, 1]]),
    harmful=(True, False),
)
CASES = [
    Case("+", operator.add, ANY, ANY),
    Case("-", operator.sub, ANY, ANY),
    Case("*", operator.mul, ANY, ANY),
    Case("/", operator.truediv, ANY, POSITIVE),
    Case("/", operator.truediv, ANY, NEGATIVE),
    Case("^", operator.pow, POSITIVE, ANY),
    Case("neg", operator.neg, ANY),
    Case("abs", abs, ANY),
    Case("min", min, ANY, ANY),
    Case("min", min, CLOSE, CLOSE),
    Case("max", max, ANY, ANY),
    Case("max", max, CLOSE, CLOSE),
    Case("floor", mpmath.floor, ANY),
    Case("if_less", lambda a, b, x, y: x if a < b else y, CLOSE, CLOSE, ANY, ANY),
    *(Case(op, getattr(mpmath, op), ANY) for op in ("exp", "expm1", "sin", "cos", "atan", "erfc")),
    *(Case(op, getattr(mpmath, op), POSITIVE) for op in ("log", "log1p", "sqrt")),
    Case("gamma_p", lambda a, x: mpmath.gammainc(a, 0, x, regularized=True), FIXED, POSITIVE),
    Case("gamma_q", lambda a, x: 1 - mpmath.gammainc(a, 0, x, regularized=True), FIXED, POSITIVE),
    Case("since_test", since_test, CLOCK, FIXED, FIXED),
    Case("line", lambda t, a, b: a + (b - a) * t / 8, CLOCK, ANY, ANY, data=(0, 8)),
    Case("chain", second_state, CLOCK, FIXED, Argument(4, 5, "fixed"), FIXED),
    Case("reserve", lambda *x: 1 - reserve_lost(*x), *RESERVE, data=0),
    Case("reserve", reserve_lost, *RESERVE, data=1),
    Case(
        "occupancy", lambda *x: 1 - both_down(*x), CLOCK, FIXED, FIXED, data=Reward(PAIR, 0, MEAN)
    ),
    Case("occupancy", both_down, CLOCK, FIXED, FIXED, data=Reward(PAIR, 1, MEAN)),
    Case("chebyshev", log_odds, CLOCK, data=TABLE),
    Case("distribution", lambda t: exp(-t * t / 9), CLOCK, data=(WEIBULL, "sf")),
    Case("distribution", lambda t: 1 - exp(-t * t / 9), CLOCK, data=(WEIBULL, "cdf")),
    Case("nonnegative", operator.pos, POSITIVE),
    Case("param", operator.pos, ANY, data="x", wide=False),
    Case("down", lambda x: x - abs(x) / 2**40, ANY, data=2.0**-40, wide=False),
    Case("up", lambda x: x + abs(x) / 2**40, ANY, data=2.0**-40, wide=False),
    Case("slot", operator.pos, ANY, data=0),
    Case("monotone", lambda x: x / (1 + x), POSITIVE),
]
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.op)


def test_each_operation_with_a_slope_or_an_enclosure_is_checked():
    leaves = {"number", "pi", "infinity", "t", "alpha", "level", "array", "column"}
    checked = {case.op for case in CASES} | leaves | {"solved"}  # that one in test_upkeep.py
    assert set(PRIMITIVES) == checked


def test_a_product_of_slopes_is_enclosed():
    term = apply("times", apply("interval", -2, 3), apply("interval", 5, 7))
    low, high = floats.evaluate(Encloser().enclose([term])[0], {})
    assert low <= -14 and high >= 21 and (low, high) == approx((-14, 21))


def test_a_chain_is_bounded_by_occupancy_bound_only_over_a_span_of_time():
    """Generated code takes one time, so it needs no such operation."""
    term = apply("occupancy", TIME, apply("interval", 1, 2), 3, data=Reward(PAIR, 1, MEAN))
    for variables, wanted in ({}, False), ({TIME: Range(number(1), number(2))}, True):
        (bounds,) = Encloser(variables).enclose([term])
        assert any(x.op == "occupancy_bound" for x in subterms(bounds)) == wanted


def test_leaves_and_uncertain_values():
    still = [number(3), PI, INFINITY, ALPHA, LEVEL, Term("array", (), 0)]
    assert [slope.exact for slope in by_time([TIME, *still])] == [1, 0, 0, 0, 0, 0, 0]

    def ends(term):
        return list(map(float, floats.evaluate(Encloser().enclose([term])[0], {ALPHA: 0.5})))

    with mpmath.workdps(50):
        for term, true in ((PI, mpmath.pi), (number(Fraction(1, 3)), 1 / mpf(3))):
            low, high = ends(term)
            assert true - 1e-13 < low < true < high < true + 1e-13
    assert ends(apply("interval", 1, 2)) == [1, 2]
    assert ends(apply("vague", 1, 2, 4, data=(1, 1))) == approx([1.5, 3], rel=1e-14)


def in_motion(case, data):
    """The term with arguments that move steadily, a time, and its true value after any delay."""
    values = [data.draw(argument.values) for argument in case.arguments]
    now = values[0] if case.arguments[0].role == "clock" else Fraction(1)
    paces, args = [], []
    for argument, value in zip(case.arguments, values, strict=True):
        if argument.role == "moving":
            pace = data.draw(st.sampled_from([Fraction(3, 2), Fraction(-1, 4), Fraction(0)]))
        else:
            pace = Fraction(argument.role == "clock")
        paces.append(pace)
        args.append(TIME if argument.role == "clock" else value + pace * (TIME - now))

    def after(delay):
        return case.true([x + pace * delay for x, pace in zip(values, paces, strict=True)])

    return case.term(args), now, after


@each_case
@given(data=st.data())
@SOME
def test_bounds_over_a_span_hold_the_values_and_the_chords_of_mpmath(case, data):
    term, now, after = in_motion(case, data)
    step = Fraction(1, 64)
    (span,) = spans.over([term], np.array([float(now)]), np.array([float(now + 4 * step)]), {})
    with mpmath.workdps(50):
        values = np.array([float(after(i * step)) for i in range(5)])
    for bounds, true in (span.value, values), (span.slope, np.diff(values) * 64):
        slack = 1e-9 * (1 + abs(true))
        assert np.all((bounds.low - slack <= true) & (true <= bounds.high + slack))


@pytest.mark.parametrize("op", ["abs", "floor", "min", "max", "if_less"])
def test_an_operation_that_is_not_smooth_tells_where(op):
    others = [0, 5, 7][: OPERATIONS[op].arity - 1]
    term = apply(op, TIME / 4 - Fraction(1, 2), *others)
    assert switches.switches([term], {}, 3.0, 10) == approx([2])


@each_case
@given(data=st.data())
@SOME
def test_values_and_slopes_are_those_of_mpmath(case, data):
    term, now, after = in_motion(case, data)
    with mpmath.workdps(70):
        step = Fraction(1, 10**25)
        value, slope = float(after(0)), float((after(2 * step) - after(step)) * 10**25)
    (derived,) = by_time([term])
    in_doubles = floats.evaluate([term, derived], {TIME: float(now)})
    in_digits = precise.evaluate([term, derived], {TIME: float(now)})
    for found in (in_doubles, in_digits):
        assert list(map(float, found)) == approx([value, slope], rel=1e-10, abs=1e-14)


@each_case
@given(data=st.data())
@SOME
def test_an_enclosure_holds_the_values_of_mpmath(case, data):
    ranges, args, variables = [], [], {}
    for argument in case.arguments:
        low, high = sorted(data.draw(st.tuples(argument.values, argument.values)))
        if not case.wide or data.draw(st.integers(0, 3)) == 3:
            high = low
        ranges.append((low, high))
        if argument.role == "clock":
            variables[TIME] = Range(number(low), number(high))
            args.append(TIME)
        else:
            args.append(number(low) if low == high else apply("interval", low, high))
    (bounds,) = Encloser(variables).enclose([case.term(args)])
    lower, upper = map(float, floats.evaluate(bounds, {}))
    assert np.isfinite([lower, upper]).all()

    shares = st.sampled_from([0, 1, 0, 1, Fraction(1, 2), Fraction(1, 8), Fraction(13, 16)])
    for _ in range(6):
        point = [low + data.draw(shares) * (high - low) for low, high in ranges]
        with mpmath.workdps(50):
            assert lower <= case.true(point) <= upper
    if all(low == high for low, high in ranges) and case.op != "since_test":  # that one may jump
        assert upper - lower <= 1e-9 * (1 + abs(upper))
