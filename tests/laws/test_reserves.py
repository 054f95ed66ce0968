"""Blocks with memory, against closed forms and against simulations of their events."""

import math

import mpmath
import numpy as np
import pytest
import scipy.integrate
import scipy.stats
from generated import CModule, python_module
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import relcompile
from relcompile import ModelError

N = 200_000
MEMBERS = {
    "exponential(0.5)": lambda r: r.exponential(2, N),
    "exponential(0.2)": lambda r: r.exponential(5, N),
    "weibull(3, 2)": lambda r: 3 * r.weibull(2, N),
    "weibull(2, 0.6)": lambda r: 2 * r.weibull(0.6, N),
    "lognormal(0.5, 0.4)": lambda r: r.lognormal(0.5, 0.4, N),
    "gamma(2.5, 0.5)": lambda r: r.gamma(2.5, 2, N),
    "parallel(exponential(1), exponential(0.5))": lambda r: np.maximum(
        r.exponential(1, N), r.exponential(2, N)
    ),
    "series(0.9, exponential(0.3))": lambda r: r.exponential(1 / 0.3, N) * (r.random(N) < 0.9),
    "curve(1: 1, 3: 0)": lambda r: r.uniform(1, 3, N),
    "series(exponential(0.4), if_less(t, 1.5, 1, 0))": lambda r: np.minimum(
        r.exponential(2.5, N), 1.5
    ),
}
LIMITED = list(MEMBERS)[-1]


def simulate_standby(members, switch, dormancy):
    random = np.random.default_rng(7)
    end, running = MEMBERS[members[0]](random), np.ones(N, bool)
    for member in members[1:]:
        left = MEMBERS[member](random) - dormancy * end
        called = running & (left > 0)
        running &= ~called | (random.random(N) < switch)
        end = np.where(called & running, end + left, end)
    return end


def assert_matches(system, lifetimes):
    for t in np.quantile(lifetimes, [0.15, 0.5, 0.9]) * 1.000001:  # beside any jump
        assert system.reliability(t=t) == approx(np.mean(lifetimes > t), abs=5 * 0.5 / math.sqrt(N))
    assert system.mttf() == approx(lifetimes.mean(), abs=5 * lifetimes.std() / math.sqrt(N))


@given(
    st.lists(st.sampled_from(list(MEMBERS)), min_size=2, max_size=3),
    st.sampled_from([1, 0.8]),
    st.sampled_from([0, 0.3, 1]),
)
@settings(max_examples=settings().max_examples // 4)
def test_standby_agrees_with_simulation(members, switch, dormancy):
    text = f"system s = standby({', '.join(members)}, switch = {switch}, dormancy = {dormancy})"
    assert_matches(relcompile.loads(text)["s"], simulate_standby(members, switch, dormancy))


@pytest.mark.parametrize("dormancy", [0, 0.3, 1])
@pytest.mark.parametrize("main", [LIMITED, "weibull(3, 2)"])
def test_members_with_a_life_limit(main, dormancy):
    members = [main, LIMITED, "exponential(0.5)"]
    text = f"system s = standby({', '.join(members)}, switch = 0.8, dormancy = {dormancy})"
    assert_matches(relcompile.loads(text)["s"], simulate_standby(members, 0.8, dormancy))


@pytest.mark.parametrize(
    ("members", "mean", "end"),
    [
        ("fixed, fixed, fixed", 3e4, 3e4),
        ("standby(fixed, fixed), even", 2.05e4, 2.1e4),
        ("even, even, switch = 0.9", 950, 2000),
    ],
)
def test_bounded_lives_add_up(members, mean, end):
    laws = "param fixed = if_less(t, 1e4, 1, 0)\nparam even = curve(0: 1, 1000: 0)"
    system = relcompile.loads(f"{laws}\nsystem s = standby({members})")["s"]
    assert system.mttf() == approx(mean, rel=1e-9)
    assert system.reliability(t=end * 0.999) > 0
    assert system.reliability(t=end * 1.001) == python_module(system).reliability_at(2 * end) == 0


def test_a_time_reserve_as_a_member():
    text = "system s = standby(exponential(1), time_reserve(exponential(1), 10, 0.1))"
    assert relcompile.loads(text)["s"].mttf() == approx(1 + 1.1 * math.e - 0.1, rel=1e-8)


def test_a_discrete_lifetime_as_a_member():
    system = relcompile.loads("component a, b : exponential(1)\nsystem s = standby(a, b)")["s"]
    assert system.mttf({"a": scipy.stats.poisson(3)}) == approx(4, rel=1e-9)


@pytest.mark.parametrize(
    ("block", "tight"),
    [
        ("standby(weibull(3, 2), parallel({0}*exponential(1), exponential(2)))", True),
        ("standby(exponential(1), series({0}, exponential(0.5)))", True),
        ("standby(exponential(1), series({0}, exponential(10)), exponential(0.01), switch=0.5)", 0),
        ("standby(weibull(3, 2), exponential({0}), exponential(1), switch=0.9, dormancy=0.5)", 0),
    ],
)
def test_bounds_on_a_table_hold_every_point(block, tight):
    def answers(value):
        system = relcompile.loads(f"system s = {block.format(value)}")["s"]
        return system.reliability(t=5), system.mttf()

    points = zip(*map(answers, (0.1, 0.5, 0.9)), strict=True)
    for (lower, upper), inside in zip(answers("interval(0.1, 0.9)"), points, strict=True):
        assert 0 < lower <= min(inside) < max(inside) <= upper < 2 * max(inside)
        assert not tight or [lower, upper] == approx([min(inside), max(inside)], rel=1e-7)


@pytest.mark.parametrize(
    ("rate", "repair", "allowed"), [(0.5, 1, 1), (0.2, 3, 0.5), (2, 0.3, 1), (1, 1, 0)]
)
def test_time_reserve_agrees_with_simulation(rate, repair, allowed):
    random = np.random.default_rng(3)
    end, running = np.zeros(N), np.ones(N, bool)
    while running.any():
        repairs = random.exponential(1 / repair, N)
        end += running * (random.exponential(1 / rate, N) + np.minimum(repairs, allowed))
        running &= repairs <= allowed
    system = relcompile.loads(f"system s = time_reserve(exponential({rate}), {repair}, {allowed})")[
        "s"
    ]
    assert_matches(system, end)
    fatal = math.exp(-repair * allowed)
    assert system.mttf() == approx((1 / rate + (1 - fatal) / repair) / fatal, rel=1e-9)


def test_time_reserve_keeps_tiny_probabilities():
    system = relcompile.loads(
        "system s = time_reserve(exponential(1e-6), repair = 10, allowed = 4)"
    )["s"]
    assert system.unreliability(t=4) == 0
    assert system.unreliability(t=4.001) == approx(1e-9 * math.exp(-40), rel=1e-8, abs=0)
    assert system.mttf() == approx((1e6 + 0.1) * math.exp(40), rel=1e-9)


@pytest.mark.parametrize("second", ["1e-3", "1.000000001e-3", "1e6"])
@pytest.mark.parametrize("t", [1e-9, 700, 1e5])
def test_exponential_standby_for_equal_close_and_distant_rates(second, t):
    system = relcompile.loads(f"system s = standby(exponential(1e-3), exponential({second}))")["s"]
    with mpmath.workdps(80):
        a, b = mpmath.mpf("1e-3"), mpmath.mpf(second) + mpmath.mpf("1e-35")
        p = (b * mpmath.exp(-a * t) - a * mpmath.exp(-b * t)) / (b - a)
        expected = approx([float(p), float(1 - p)], rel=1e-12, abs=0)
    assert [system.reliability(t=t), system.unreliability(t=t)] == expected


def test_a_table_is_as_accurate_as_it_says():
    system = relcompile.loads("system s = standby(weibull(3, 2), lognormal(0.5, 0.4))")["s"]
    (stated,) = system._inputs.approximations
    first, second = (
        scipy.stats.weibull_min(2, scale=3),
        scipy.stats.lognorm(0.4, scale=math.exp(0.5)),
    )
    for t, side, tail in (
        (0.2, system.unreliability, second.cdf),
        (4, system.unreliability, second.cdf),
        (30, system.reliability, second.sf),
    ):
        expected, _ = scipy.integrate.quad(
            lambda u, t=t, tail=tail: first.pdf(u) * tail(t - u), 0, t, epsabs=0, epsrel=1e-13
        )
        assert side(t=t) == approx(expected, rel=stated.error, abs=0)
    assert stated.error < 1e-8


@pytest.mark.parametrize(
    "block",
    [
        "standby(exponential(r), exponential(r), exponential(0.2), switch = 0.9, dormancy = 0.3)",
        "standby(gamma(2, r), gamma(0.5, r), switch = 0.9)",
        "standby(weibull(3, 2), lognormal(1, r), dormancy = 1)",
        "standby(weibull(3, 2), exponential(r), switch = 0.9, dormancy = 0.5)",
        "time_reserve(series(exponential(r), exponential(0.1)), repair = 2, allowed = 0.7)",
    ],
)
def test_generated_code_agrees(block):
    system = relcompile.loads(f"param r = 0.4\nsystem s = {block}")["s"]
    python, c = python_module(system), CModule(system)
    for t in (0, 0.01, 1.9, 40):
        for name in ("reliability", "unreliability"):
            expected = approx(getattr(system, name)(t=t), rel=1e-11, abs=0)
            assert getattr(python, f"{name}_at")(t) == expected
            assert c.call(f"{name}_at", t, None) == expected
    step = (system.reliability(t=1.9 - 1e-5) - system.reliability(t=1.9 + 1e-5)) / 2e-5
    assert system.density(t=1.9) == approx(step, rel=1e-7)
    if "weibull" in block and "dormancy = 1" not in block:  # then it has no closed form
        header = " ".join(c.header.replace("*", "").split())
        assert all(
            words in header
            for words in ("relative error", "for t from", "frozen into the tables: r = 0.4")
        )
        assert python.PARAMS == {}
    else:
        assert c.call("reliability_at", 2, [0.6]) == approx(system.reliability({"r": 0.6}, 2))


@pytest.mark.parametrize(
    "block",
    [
        "standby(exponential({0}), exponential({0}), switch = 0.9, dormancy = 0.3)",
        "standby(weibull(3, 2), exponential({0}))",
        "time_reserve(exponential({0}), 2, 0.7)",
    ],
)
def test_uncertain_members(block):
    def at(rate):
        return relcompile.loads(f"system s = {block.format(rate)}")["s"]

    system, true = at("interval(0.2, 0.5)"), [at(rate).reliability(t=3) for rate in (0.5, 0.2)]
    c = CModule(system).call("reliability_interval_at", 3, None, out=2)
    for lower, upper in (
        system.reliability(t=3),
        python_module(system).reliability_interval_at(3),
        c,
    ):
        assert true[0] - 1e-8 < lower <= true[0] < true[1] <= upper < true[1] + 1e-8
    vague = at("vague(0.2, 0.3, 0.5, [0.5, 0.8])").reliability(t=3)
    assert [*vague.triangle, *vague.grades] == approx(
        [true[0], at(0.3).reliability(t=3), true[1], 0.5, 0.8]
    )


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        ("series(standby(a, b), a)", "a belongs to .* also used elsewhere"),
        ("standby(a, parallel(a, b))", "also used elsewhere"),
        ("standby(a, curve(0: 0.5, 1: 0.9))", "recovers"),
        ("standby(0.95^floor(t), a)", "too rough"),
        ("standby(a, not b)", "not monotone"),
        ("time_reserve(weibull(1, 2), 1, 1)", "must be exponential"),
    ],
)
def test_a_mix_without_meaning_is_refused(system, reason):
    with pytest.raises(ModelError, match=reason):
        relcompile.loads(f"component a, b : exponential(1)\nsystem s = {system}")["s"].reliability(
            t=1
        )
