"""A value that arrives after loading means what it means at loading, or is refused."""

import math
from functools import cache

import numpy as np
import pytest
from generated import python_module
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

import relcompile
from relcompile import ModelError

pytestmark = pytest.mark.filterwarnings("ignore::relcompile.InputWarning")

GROUP = "common_cause g = beta_factor(a, b, beta = 0.2)\nsystem s = a or b"
MODELS = {
    "lifetimes": "system s = weibull(2, x) or gamma(y, 1)",
    "late start": "system s = weibull(1, 2, x) and normal(1, y)",
    "mixture": "system s = x * exponential(y) + (1 - x) * exponential(2)",
    "curve": "system s = 0.5 * curve(0: x, 2: y)",
    "mean times": "system s = repairable(mttf = x, mttr = y)",
    "repairs": "system s = repairable(x, y) or for_life(x)",
    "proof tests": "system s = periodic_repair(x, y, 1) or periodic_test(1, 2, y)",
    "two tests": "system s = max(periodic_test(x, 1), periodic_test(y, 2))",
    "uncertain": "system s = uncertain(uniform(x, y)) or uncertain(beta(x, 1))",
    "cold standby": "system s = standby(exponential(x), exponential(y))",
    "warm standby": "component a, b, c : exponential(1)\n"
    "system s = standby(a, b, c, switch = x, dormancy = y)",
    "repaired standby": "component a, b : repairable(1, x)\nsystem s = standby(a, b, switch = y)",
    "spare out of service": "system s = standby(x, exponential(1), switch = y)",
    "crews": "system s = crews(1, repairable(1, x) or repairable(y, 1))",
    "reserve": "system s = time_reserve(exponential(1), x, y)",
    "recovering reserve": "system s = time_reserve(exponential(1), x, y, recovers = 1)",
    "fixed group": f"component a : x\ncomponent b : y\n{GROUP}",
    "ageing group": f"component a, b : weibull(x, 2) * exponential(y)\n{GROUP}",
    "repaired group": f"component a, b : repairable(x, y)\n{GROUP}",
    "unequal rates": f"component a : repairable(x, 1)\ncomponent b : repairable(y, 2)\n{GROUP}",
    "unequal repairs": f"component a : repairable(1, x)\ncomponent b : repairable(1, y)\n{GROUP}",
    "tested pair": f"component a : periodic_test(x, 1)\ncomponent b : periodic_test(y, 2)\n{GROUP}",
    "factors": "component a, b, c : exponential(1)\n"
    "common_cause g = alpha_factor(a, b, c, alpha = [x, y])\nsystem s = a or b or c",
    "chain": "markov m { u -> v : 1; v -> u : x; v -> w : y; w -> u : x; works u, v }\n"
    "system s = m",
    "events": "event a : x\nevent b : exponential(y)\ntop s = a and not b or b and 0.5",
    "priority": "event a : x\nevent b : exponential(y)\ntop s = pand(a, b)",
    "dependency": "event a, b, c : exponential(x)\n"
    "dependency d = pdep(a, b, probability = y)\ntop s = b and c",
    "mission": "component a, b : exponential(1)\n"
    "system s = mission(phase(x, a and b, stress = y), phase(2, a or b))",
    "upkeep": "system s = repairable(exponential(x), mttr = y) or aged(weibull(1, 2), x)",
    "written life": "system s = aged(x * exponential(y), 1)",
    "written rate": "system s = hazard(x + y * t)",
}
VALUES = st.sampled_from([0.5, 0, 1, 0.25, 2, -1, -0.1])
STATED = st.sampled_from([(0.5, 0.5), (0, 0.5), (0.5, 0), (1, 1), (0.25, 0.5)])


@cache
def loaded(name, x, y):
    return relcompile.loads(f"param x = {x}; param y = {y}\n{MODELS[name]}")["s"]


@cache
def generated(name, x, y):
    return python_module(loaded(name, x, y))


def unless_refused(call, refusal=ModelError):
    try:
        return float(np.squeeze(call()))
    except refusal:
        return None


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=settings().max_examples // 4)
@given(stated=STATED, values=st.dictionaries(st.sampled_from("xy"), VALUES, min_size=1))
def test_every_late_way_agrees_with_loading_or_refuses(name, stated, values):
    assume(unless_refused(lambda: loaded(name, *stated).unreliability(t=1.5)) is not None)
    text = f"param x = {stated[0]}; param y = {stated[1]}\n{MODELS[name]}"
    early = unless_refused(lambda: relcompile.loads(text, values)["s"].unreliability(t=1.5))
    system, arrays = loaded(name, *stated), {key: [x] for key, x in values.items()}
    late = [
        unless_refused(lambda: system.unreliability(values, 1.5)),
        unless_refused(lambda: system.unreliability(arrays, 1.5)),
        unless_refused(
            lambda: generated(name, *stated).unreliability_at(1.5, **values),
            (ModelError, ValueError),
        ),
    ]
    assert late[0] == (None if early is None else approx(early))
    assert all(x is None or (early is not None and x == approx(early)) for x in late), (early, late)


@pytest.mark.parametrize(
    ("text", "right", "wrong", "expected"),
    [
        ("system s = 0.5 * x", "4 h / 8 h", "500 FIT", 0.25),
        ("param half = x / 2\nsystem s = min(half, 1)", "0.5", "500 FIT", 0.25),
        ("structure Half(p) { works p / 2 }\nsystem s = Half(1 - x)", "0.5", "1 min", 0.25),
        ("system s = exponential(2 * x)", "1/h", "1 h", math.exp(-2)),
        ("system s = exponential(1 / x)", "30 min", "2/h", math.exp(-2)),
        ("param r = 1/h\nsystem s = exponential(r * x)", "2", "2/h", math.exp(-2)),
        ("param r = 2\nsystem s = exponential(r * x)", "1/h", "1 h", math.exp(-2)),
        ("param r = 2/h\nsystem s = exponential(mttf = x)", "1 / r", "r", math.exp(-2)),
        ("system s = 0.5^x", "2", "2 h", 0.25),
    ],
)
def test_a_unit_must_suit_every_use_of_its_param(text, right, wrong, expected):
    text = f"param x = 0.75\n{text}"
    system = relcompile.loads(text)["s"]
    assert system.reliability({"x": right}, 1) == approx(expected)
    with pytest.raises(ModelError, match="but this is"):
        relcompile.loads(text, {"x": wrong})
    with pytest.raises(ModelError, match=r"x must be|it cannot be"):
        system.reliability({"x": wrong}, 1)


def test_a_sweep_checks_the_unit_too(cli):
    cli.write("m.rel", "param x = 0.5\nsystem s = 0.5 * x and exponential(1/h)")
    refusal = cli.refusal("sweep", "m.rel", "--time", "1h", "--grid", "x=500FIT,600FIT")
    assert "x must be a plain number" in refusal


def test_a_repair_law_without_its_keyword_does_not_become_a_mean_time():
    text = "param x = exponential(1)\nsystem s = repairable(1, x)"
    expected = approx(0.8 + 0.2 * math.exp(-5))  # with the repair rate 4
    system, named = (relcompile.loads(x)["s"] for x in (text, text.replace(", x", ", mttr = x")))
    assert relcompile.loads(text, {"x": 4})["s"].reliability(t=1) == expected
    assert system.reliability({"x": "exponential(4)"}, 1) == expected
    assert named.reliability({"x": 0.25}, 1) == expected
    for value in (4, [4]):
        with pytest.raises(ModelError, match="a time or a rate"):
            system.reliability({"x": value}, 1)


def test_a_distribution_is_checked_though_only_its_mean_is_used():
    system = relcompile.loads("param x = 0.1\nsystem s = uncertain(uniform(x, 0.5))")["s"]
    assert system.reliability({"x": [0.3, 0.5]}) == approx([0.4, 0.5])
    for values in ({"x": 0.7}, {"x": [0.3, 0.7]}, {"s": "uncertain(uniform(0.7, 0.5))"}):
        with pytest.raises(ModelError, match="low <= high"):
            system.reliability(values)
    with pytest.raises(ValueError, match="outside its range"):
        python_module(system).reliability_at(0, x=0.7)


def test_rates_that_a_group_needs_equal_are_fixed_in_generated_code():
    module = generated("tested pair", 0.5, 0.5)
    assert module.PARAMS == {}
    assert "decide the form of a law: x = 0.5, y = 0.5." in module.__doc__
    q = -math.expm1(-0.25)  # before the first test
    assert module.reliability_at(0.5) == approx((1 - 0.2 * q) * (1 - (0.8 * q) ** 2))


@pytest.mark.parametrize(
    ("name", "stated", "values"),
    [
        ("mission", (0.5, 0.5), {"x": -1}),
        ("dependency", (0.5, 0.5), {"y": -0.1}),
        ("priority", (0.5, 0), {"x": 2}),
        ("fixed group", (0, 0.5), {"y": 0}),
        ("fixed group", (0, 0.5), {"y": -0.1}),
        ("written life", (0.5, 0.5), {"x": 2}),
        ("written rate", (1, 1), {"y": -1}),
    ],
)
def test_what_a_plausible_result_would_hide(name, stated, values):
    with pytest.raises(ModelError):
        loaded(name, *stated).reliability({key: [x] for key, x in values.items()}, 1.5)
    with pytest.raises(ValueError, match="outside its range"):
        generated(name, *stated).reliability_at(1.5, **values)
