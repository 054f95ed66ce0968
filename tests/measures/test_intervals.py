import math
from fractions import Fraction
from itertools import pairwise, product

import mpmath
import numpy as np
import pytest
from generated import CModule, python_module
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from oracle import BRIDGE, cases, grid, state_cases
from pytest import approx

import relcompile
from relcompile import Interval, ModelError, Vague

ends = st.tuples(st.integers(0, 20), st.integers(0, 20)).map(
    lambda pair: sorted(Fraction(x, 20) for x in pair)
)


def corners(case, ranges, outcome=True):
    return [
        case.probability(outcome, **dict(zip(ranges, corner, strict=True)))
        for corner in product(*ranges.values())
    ]


@given(cases(), st.lists(ends, min_size=1, max_size=3), st.fractions(0, 1, max_denominator=9))
def test_bounds_hold_every_point_and_are_reached(case, bounds, share):
    ranges = dict(zip(case.p, bounds, strict=False))
    model = relcompile.loads(case.text, {name: Interval(*pair) for name, pair in ranges.items()})
    found = model["s"].reliability()
    if not ranges.keys() & set(model["s"].components):
        assert found == approx(float(case.probability()), rel=1e-14, abs=0)
        assert set(corners(case, ranges)) == {case.probability()}
        reject()  # so that it does not count among the examples
    assert isinstance(found, Interval)
    inside = case.probability(**{name: a + share * (b - a) for name, (a, b) in ranges.items()})
    values = corners(case, ranges)
    assert found.lower <= min(values) <= inside <= max(values) <= found.upper
    assert found.tight
    assert list(found) == approx([min(values), max(values)], rel=5e-16, abs=0)
    python = python_module(model["s"]).reliability_interval_at(0)
    assert python[0] <= min(values) <= max(values) <= python[1]
    assert list(python) == approx(list(found), abs=1e-14)


@given(state_cases(), ends, ends)
@settings(max_examples=15)
def test_bounds_on_states(case, first, second):
    ranges = {"x0": first, "x1": second}
    system = relcompile.loads(case.text, {name: Interval(*pair) for name, pair in ranges.items()})[
        "s"
    ]
    python = python_module(system).states_interval()
    c = CModule(system).call("states_interval_at", 0, None, out=2 * len(python)).reshape(-1, 2)
    for (key, own), in_c in zip(system.states().items(), c, strict=True):
        values = corners(case, ranges, key)
        found = [python[key], in_c]
        if isinstance(own, Interval):
            found.append(own)
        else:
            assert values == approx([own] * len(values), rel=1e-14, abs=0)
        for lower, upper in found:
            assert min(values) - 1e-14 <= lower <= min(values)
            assert max(values) <= upper <= max(values) + 1e-14


def test_a_large_circuit_is_still_tight_to_two_ulps():
    system = relcompile.loads(grid(6))["corners"]
    found = system.unreliability({"g.*": "fails(interval(1e-9, 2e-9))"})
    exact = [system.unreliability({"g.*": f"fails({q})"}, exact=True) for q in ("1e-9", "2e-9")]
    assert exact[0] - 2 * Fraction(math.ulp(found.lower)) <= found.lower <= exact[0]
    assert exact[1] <= found.upper <= exact[1] + 2 * Fraction(math.ulp(found.upper))


def test_past_the_corner_count_it_is_a_labelled_enclosure():
    text = "component c[1..13] : interval(0.1, 0.11)\nsystem s = xor(c)"
    system = relcompile.loads(text)["s"]
    found, true = system.reliability(), [(1 - (1 - 2 * p) ** 13) / 2 for p in (0.1, 0.11)]
    assert not found.tight
    c = CModule(system).call("reliability_interval_at", 0, None, out=2)
    for lower, upper in (found, python_module(system).reliability_interval(), c):
        assert 0.3 < lower <= true[0] < true[1] <= upper < 0.7


@pytest.mark.parametrize(("second", "tight"), [("x", True), ("1 - x", False)])
def test_one_param_that_pulls_both_ways_gives_an_enclosure(second, tight):
    text = (
        f"param x = interval(0.3, 0.6)\ncomponent a : x\ncomponent b : {second}\nsystem s = a and b"
    )
    found = relcompile.loads(text)["s"].reliability()
    assert found.tight == tight
    assert list(found) == approx([0.09, 0.36] if tight else [0.12, 0.42])


def since(t, period):
    return t - period * (mpmath.ceil(t / period) - 1)


LAWS = {
    "exponential({})": lambda x, t: mpmath.exp(-x * t),
    "weibull(3, {})": lambda x, t: mpmath.exp(-((t / 3) ** x)),
    "weibull({}, 1.5)": lambda x, t: mpmath.exp(-((t / x) ** 1.5)),
    "lognormal({}, 2)": lambda x, t: 1 - mpmath.ncdf(mpmath.log(t), x, 2),
    "gamma({}, 0.5)": lambda x, t: mpmath.gammainc(x, t / 2, regularized=True),
    "repairable({}, 2)": lambda x, t: (2 + x * mpmath.exp(-(x + 2) * t)) / (x + 2),
    "periodic_test({}, 3)": lambda x, t: mpmath.exp(-x * since(t, 3)),
    "curve(0: 1, 10: {} / 2)": lambda x, t: 1 + (x / 2 - 1) * t / 10,
    "0.5 * exponential({}) ^ 2": lambda x, t: mpmath.exp(-2 * x * t) / 2,
}


@pytest.mark.parametrize("law", LAWS)
def test_intervals_combine_with_time(law):
    system = relcompile.loads(f"system s = {law.format('interval(0.7, 1.3)')}")["s"]
    python, c = python_module(system), CModule(system)
    for t in (0.25, 2.0, 7.0):
        with mpmath.workdps(50):
            true = sorted(LAWS[law](mpmath.mpf(x), mpmath.mpf(t)) for x in ("0.7", "1.3"))
        found = system.reliability(t=t)
        assert found.tight
        for lower, upper in (
            found,
            python.reliability_interval_at(t),
            c.call("reliability_interval_at", t, None, out=2),
        ):
            assert (
                true[0] * (1 - 1e-9) - 1e-15
                <= lower
                <= true[0]
                < true[1]
                <= upper
                <= true[1] * (1 + 1e-9)
            )
    assert system.reliability(t=np.array([2.0, 7.0])).upper[1] == found.upper


@given(st.floats(0.1, 30), st.floats(0, 1))
def test_an_uncertain_test_period_is_enclosed(t, share):
    system = relcompile.loads("system s = periodic_test(0.1, interval(2, 2.25), 1)")["s"]
    period = 2 + share / 4
    lower, upper = system.reliability(t=t)
    assert lower <= math.exp(-0.1 * (t if t <= 1 else since(mpmath.mpf(t) - 1, period))) <= upper


def test_equal_intervals_in_one_law_are_independent():
    law = "repairable(interval(1, 2), interval(1, 2))"
    assert list(relcompile.loads(f"system s = {law}")["s"].reliability(t=99)) == approx(
        [1 / 3, 2 / 3]
    )


def test_an_interval_that_leaves_the_unit_range_is_an_error():
    system = relcompile.loads("component a : interval(0.1, 0.2) * t\nsystem s = a")["s"]
    with pytest.raises(ModelError, match=r"a is 1\.2.*t = 6"):
        system.reliability(t=6)


@given(cases(), st.lists(st.integers(0, 20), min_size=3, max_size=3).map(sorted))
@settings(max_examples=30)
def test_cuts_nest_and_are_the_intervals_of_their_height(case, triangle):
    a, b, c = (Fraction(x, 20) for x in triangle)
    system = relcompile.loads(case.text, {"x0": Vague((a, b, c), (0.4, 0.7))})["s"]
    found = system.reliability()
    if "x0" not in system.components:
        assert found == approx(float(case.probability()), rel=1e-14, abs=0)
        assert case.probability(x0=0) == case.probability(x0=1)
        reject()  # so that it does not count among the examples
    assert isinstance(found, Vague)
    assert found.grades == (0.4, 0.7)
    assert found.triangle[1] == approx(case.probability(x0=b))
    for outer, inner in pairwise(found.cuts):
        assert outer.lower <= inner.lower <= inner.upper <= outer.upper
    half = corners(case, {"x0": [(a + b) / 2, (b + c) / 2]})
    assert list(found.cuts[5]) == approx([0.5, min(half), max(half)])


def test_vague_inputs_in_generated_code():
    laws = {"x1": "vague(0.4, 0.5, 0.7, [0.3, 0.9])", "x2": "exponential(fuzzy(0.1, 0.2, 0.4))"}
    system = relcompile.loads(BRIDGE, laws)["s"]
    expected, python, c = system.reliability(t=2), python_module(system), CModule(system)
    found = python.reliability_vague(t=2)
    assert [*found["triangle"], *found["grades"]] == approx([*expected.triangle, 0.3, 0.9])
    assert np.array(found["cuts"]) == approx(np.array(expected.cuts))
    assert list(c.call("reliability_vague_at", 2, None, out=5)) == approx(
        [*expected.triangle, 0.3, 0.9]
    )
    assert list(c.call("reliability_cut_at", 2, 0.3, None, out=2)) == approx(expected.cuts[3][1:])

    given = [(0.8, 0.9, 1.0, 0.5, 0.6), *[(0.8, 0.9, 1.0, 1, 1)] * 4]
    answer = [0.91136, 0.97848, 1.0, 0.5, 0.6]
    assert list(c.call("reliability_vague", given, out=5)) == approx(answer)
    found = python.reliability_vague(given)
    assert [*found["triangle"], *found["grades"]] == approx(answer)


def test_the_four_operations_of_kosolapov():
    a, b = Vague((1, 2, 4), (0.3, 0.8)), Vague((4, 6, 8), (0.4, 0.5))
    assert a + b == Vague((5, 8, 12), (0.3, 0.5))
    assert b - a == Vague((0, 4, 7), (0.3, 0.5))
    assert a * b == Vague((4, 12, 32), (0.3, 0.5))
    assert b / a == Vague((1, 3, 8), (0.3, 0.5))
    assert 1 - a == Vague((-3, -1, 0), (0.3, 0.8))
    with pytest.raises(ZeroDivisionError):
        a / (b - 5)


def test_bounds_equal_the_interval_that_they_are():
    bounds = relcompile.loads("system s = 0.5 or 0.5")["s"].bounds()
    plain = relcompile.Interval(bounds.lower, bounds.upper, tight=False)
    assert bounds == plain and hash(bounds) == hash(plain)
    assert bounds != relcompile.Interval(0, 1, tight=False)
