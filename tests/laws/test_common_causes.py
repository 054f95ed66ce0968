import math

import pytest
from generated import CModule, python_module
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import relcompile
from relcompile import ModelError

# Each group of three, with the share of the rate in an event of one, two and three members.
GROUPS = {
    "beta_factor(a, b, c, beta = 0.2)": [0.8, 0, 0.2],
    "mgl(a, b, c, beta = 0.2, gamma = 0.3)": [0.8, 0.2 * 0.7 / 2, 0.2 * 0.3],
    "alpha_factor(a, b, c, alpha = [0.9, 0.07, 0.03])": [0.9 / 1.13, 0.07 / 1.13, 0.09 / 1.13],
    "phi_factor(a, b, c, phi = [0.9, 0.07, 0.03])": [0.9, 0.07 / 2, 0.03],
    "beta_factor(a, b, c, beta = 0)": [1, 0, 0],
    "beta_factor(a, b, c, beta = 1)": [0, 0, 1],
}
LIFETIMES = {
    "exponential(0.1)": lambda t: math.exp(-0.1 * t),
    "weibull(10, 2)": lambda t: math.exp(-((t / 10) ** 2)),
    "gamma(2, 0.3)": lambda t: (1 + 0.3 * t) * math.exp(-0.3 * t),
    "lognormal(2, 0.5)": lambda t: math.erfc((math.log(t) - 2) / math.sqrt(0.5)) / 2,
    "0.9 * exponential(0.1)": lambda t: 0.9 * math.exp(-0.1 * t),
    "exponential(0.1) * weibull(10, 2)": lambda t: math.exp(-0.1 * t - (t / 10) ** 2),
    "1 / (1 + t^3)": lambda t: 1 / (1 + t**3),
}


def grouped(law, group, block):
    text = f"component a, b, c : {law}\ncommon_cause g = {group}\nsystem s = {block}"
    return relcompile.loads(text)["s"]


@given(st.sampled_from(list(LIFETIMES)), st.sampled_from(list(GROUPS)), st.floats(0.01, 100))
def test_lifetimes_split_their_rate(law, group, t):
    alone = LIFETIMES[law](t)
    one, two, three = GROUPS[group]
    both = alone ** (2 * one + 3 * two + three)
    assert grouped(law, group, "a").reliability(t=t) == approx(alone, rel=1e-10, abs=0)
    found = grouped(law, group, "a or b").reliability(t=t)
    assert found == approx(2 * alone - both, rel=1e-10, abs=0)


@pytest.mark.parametrize("group", GROUPS)
def test_a_group_of_lifetimes_has_an_mttf(group):
    one, two, three = GROUPS[group]
    both = 2 * one + 3 * two + three
    assert grouped("exponential(0.1)", group, "a or b").mttf() == approx(20 - 10 / both, rel=1e-12)
    mean = 10 * math.gamma(1.5)
    found = grouped("weibull(10, 2)", group, "a or b").mttf()
    assert found == approx(mean * (2 - both**-0.5), rel=1e-9)
    assert grouped("gamma(2, 0.3)", group, "a").mttf() == approx(2 / 0.3, rel=1e-9)


def test_generated_code_splits_the_rate_too():
    system = grouped("gamma(2, 0.3)", "beta_factor(a, b, c, beta = 0.2)", "a and b")
    for t in (0.01, 200):
        expected = approx(LIFETIMES["gamma(2, 0.3)"](t) ** 1.8, rel=1e-9, abs=0)
        assert python_module(system).reliability_at(t) == expected
        assert CModule(system).call("reliability_at", t, None) == expected


def test_a_group_beside_crews_keeps_its_shared_event():
    block = "crews(1, (a or b) and repairable(0.1, 1))"
    found = grouped("exponential(0.1)", "beta_factor(a, b, c, beta = 0.2)", block).reliability(t=3)
    pair = 2 * math.exp(-0.3) - math.exp(-0.3 * 1.8)
    assert found == approx(pair * (1 + 0.1 * math.exp(-3.3)) / 1.1, rel=1e-10)


@pytest.mark.parametrize(
    ("group", "message"),
    [
        ('beta_factor(a, b, c, beta = 0.1, split = "probability")', "leaves its members no life"),
        ('beta_factor(a, b, c, beta = 0.1, split = "time")', '"rate" or "probability"'),
        ("beta_factor(a, b, c, beta = 0.1 * exp(-t))", "must be constant"),
        ("phi_factor(a, b, c, phi = [0.95, 0.5])", "add up to 1.45"),
    ],
)
def test_refusals(group, message):
    with pytest.raises(ModelError, match=message):
        grouped("exponential(0.1)", group, "a or b").mttf()


def test_a_large_group_is_a_vote_in_series_with_its_cause():
    text = "component c[1..4000] : exponential(1e-5)\ncommon_cause g = beta_factor(c, beta = 0.1)"
    system = relcompile.loads(text + "\nsystem s = atleast(3998, c)")["s"]
    q = -math.expm1(-9e-4)
    vote = sum(math.comb(4000, k) * q**k * (1 - q) ** (4000 - k) for k in range(3))
    assert system.reliability(t=100) == approx(vote * math.exp(-1e-4), rel=1e-10)


def test_swept_phi_factors_must_add_up_too():
    system = grouped("0.9", "phi_factor(a, b, c, phi = [0.95, x])\nparam x = 0.05", "a")
    with pytest.raises(ModelError, match=r"add up to 1, not 1\.45"):
        system.reliability({"x": [0.05, 0.5]})


@pytest.mark.parametrize("repair", ["0", "mu"])
def test_parts_that_are_never_repaired_have_lifetimes(repair):
    system = grouped(
        f"repairable(0.1, {repair})", "beta_factor(a, b, beta = 0.2)\nparam mu = 0", "a"
    )
    assert system.reliability(t=30) == approx(math.exp(-3), rel=1e-12)
    assert system.mttf() == approx(10, rel=1e-9)


@pytest.mark.parametrize("law", ["0.9", "exponential(0.1)"])
def test_a_group_that_is_wholly_out_of_service_cannot_work(law):
    text = f"component a, b, c : {law}\ncommon_cause g = beta_factor(a, b, beta = 0.2)\n"
    text += "system pair = a or b\nsystem spare = a or c"
    out = {"a": 0, "b": 0, "c": 0.75}
    for model, values in ((relcompile.loads(text, out), None), (relcompile.loads(text), out)):
        assert model["pair"].reliability(values, t=1) == 0
        assert model["spare"].reliability(values, t=1) == 0.75
    converted = relcompile.loads(relcompile.loads(text, out).convert())
    assert converted["pair"].reliability(t=1) == 0
