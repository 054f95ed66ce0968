"""Parts that age and are kept up, against closed forms, chains of stages and a simulation."""

import math

import mpmath
import numpy as np
import pytest
import scipy.integrate
import scipy.linalg
from generated import CModule, python_module
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import relcompile
from relcompile import BudgetError, ModelError

PUMP = "repairable(weibull(100, 2.5), mttr = 10)"


def part(law):
    return relcompile.loads(f"system s = {law}")["s"]


def close(expected, rel=1e-6):
    return approx(expected, rel=rel, abs=0)


@given(st.integers(1, 4), st.integers(1, 3), st.sampled_from([0.02, 0.5, 30.0]))
@settings(max_examples=12)
def test_stages_agree_with_their_chain(lives, repairs, pace):
    rates = np.array([0.01] * lives + [pace] * repairs)
    generator = np.roll(np.diag(rates), 1, axis=1) - np.diag(rates)
    t = np.array([3, 40, 150, 700, 5000])
    states = np.array([scipy.linalg.expm(generator * x)[0] for x in t])
    law = f"repairable(gamma({lives}, 0.01), mttr = gamma({repairs}, {pace}))"
    found = part(law).evaluate(t=t, frequency=True)
    assert found.unreliability == close(states[:, lives:].sum(axis=1), 1e-7)
    assert found.frequency == close(0.01 * states[:, lives - 1], 1e-7)
    restored = relcompile.loads(f"component a : {law}\nsystem s = not a")["s"]
    assert restored.evaluate(t=t, frequency=True).frequency == close(pace * states[:, -1])


@pytest.mark.parametrize("t", [1e-12, 1e-3, 5, 300, 1e5])
def test_infinite_densities_agree_with_the_laplace_transform(t):
    def down(s):
        life, repair = (1 + s / 0.002) ** -0.4, (1 + s / 0.1) ** -0.7
        return life * (1 - repair) / (s * (1 - life * repair))

    found = part("repairable(gamma(0.4, 0.002), mttr = gamma(0.7, 0.1))").unreliability(t=t)
    assert found == close(float(mpmath.invertlaplace(down, t)))


def test_a_fixed_time_to_repair():
    """It works after n repairs if n failures fell within the rest of the time."""
    t = np.array([3, 9, 17, 30, 100])
    spans = [(0.05 * (t - 8 * n)).clip(0) for n in range(13)]
    works = sum(x**n * np.exp(-x) / math.factorial(n) for n, x in enumerate(spans))
    system = part("repairable(rate = 0.05, mttr = if_less(t, 8, 1, 0))")
    assert system.reliability(t=t) == close(works)


def test_replacing_a_part_that_does_not_age_changes_nothing():
    t = np.array([1, 60, 60.5, 1000, 1e9])
    replaced = part("repairable(mttf = 200, mttr = 5, replace_at = 60)")
    assert replaced.unreliability(t=t) == close(5 / 205 * -np.expm1(-t * (1 / 200 + 1 / 5)))


def test_replacement_agrees_with_a_simulation():
    random, count = np.random.default_rng(7), 400_000
    times = np.array([30, 62, 66, 127, 190, 400.0])
    now, down, outages = np.zeros(count), np.zeros((6, count), bool), np.zeros((6, count))
    while now.min() < times[-1]:
        life = 100 * random.weibull(2.5, count)
        stop = now + np.minimum(life, 60)
        now = stop + np.where(life < 60, random.lognormal(2, 0.4, count), 5)
        down |= (stop <= times[:, None]) & (times[:, None] < now)
        outages += stop <= times[:, None]
    law = "weibull(100, 2.5), mttr = lognormal(2, 0.4), replace_at = 60, replace_time = 5"
    found = part(f"repairable({law})").evaluate(t=times, frequency=True)
    for ours, seen in ((found.unreliability, down), (found.expected_failures, outages)):
        assert np.all(abs(ours - seen.mean(axis=1)) < 4 * seen.std(axis=1) / math.sqrt(count))


@pytest.mark.parametrize("stop", [0, 4])
def test_the_long_run_and_first_outage_of_a_replaced_part(stop):
    up = float(mpmath.quad(lambda x: mpmath.exp(-((x / 5000) ** 2.5)), [0, 2000]))
    kept = math.exp(-(0.4**2.5))
    down, outages = (1 - kept) * 24 + kept * stop, 1 if stop else 1 - kept
    law = f"repairable(weibull(5000, 2.5), mttr = 24, replace_at = 2000, replace_time = {stop})"
    found = part(law).evaluate(t=1e7, steady_state=True, mttf=True)
    assert found.steady_state["unavailability"] == close(down / (up + down), 1e-10)
    assert found.steady_state["frequency"] == close(outages / (up + down), 1e-10)
    assert found.unreliability == close(down / (up + down))
    assert found.mttf == close(up / outages, 1e-8)
    assert any("renewal equation" in note for note in found.notes)


def test_a_part_that_seldom_reaches_its_replacement_keeps_that_chance():
    system = part("repairable(weibull(100, 3), mttr = 1, replace_at = 400)")
    assert system.evaluate(t=500, no_outage=True).no_outage == close(math.exp(-64 - 1), 1e-10)


def test_the_first_outage_of_stages_in_parallel():
    law = "repairable(gamma(2, 0.1), mttr = 2)"
    one = np.array([[-0.1, 0.1, 0], [0, -0.1, 0.1], [0.5, 0, -0.5]])
    both = (np.kron(one, np.eye(3)) + np.kron(np.eye(3), one))[:-1, :-1]
    found = part(f"parallel({law}, {law})").evaluate(mttf=True).mttf
    assert found == close(np.linalg.solve(-both, np.ones(8))[0], 1e-9)


def test_the_least_availability_is_on_the_first_wave():
    system = part(PUMP)
    lowest = system.evaluate(minimum=(0, 1000)).minimum
    curve = system.reliability(t=np.linspace(50, 150, 2001))
    assert lowest.reliability == close(curve.min(), 1e-8)


@pytest.mark.parametrize(
    ("law", "p"),
    [
        ("weibull(5000, 2.5)", lambda t: mpmath.exp(-((t / 5000) ** 2.5))),
        ("weibull(50, 2)", lambda t: mpmath.exp(-((t / 50) ** 2))),
        ("lognormal(8, 1)", lambda t: mpmath.ncdf(8 - mpmath.log(t))),
        (
            "curve(0: 1, 3500: 0.5, 5000: 0)",
            lambda t: np.interp(float(t), [0, 3500, 5000], [1, 0.5, 0]),
        ),
    ],
)
def test_a_part_of_a_known_age(law, p):
    with mpmath.workdps(40):
        age = mpmath.mpf(3000)
        lost = float(1 - p(age + mpmath.mpf("0.1")) / p(age))
        left = float(mpmath.quad(lambda x: p(x) / p(age), [3000, 3005, 3500, 5000, 5e4, 1e8]))
    found = part(f"aged({law}, 3000)").evaluate(t=0.1, mttf=True)
    assert [found.unreliability, found.mttf] == close([lost, left], 1e-8)


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        (
            "1e-3 * exp(-t / 100) + 1e-5 + 2e-4 * (t / 5000)^3",
            lambda t: -0.1 * np.expm1(-t / 100) + 1e-5 * t + (t / 5000) ** 4 / 4,
        ),
        ("1e-3 / sqrt(t)", lambda t: 2e-3 * np.sqrt(t)),
        (
            "if_less(t, 100, 1e-2, 1e-6 * t)",
            lambda t: np.where(t < 100, t / 100, 0.995 + t * t / 2e6),
        ),
        ("1e-4 * (1 + sin(t / 100))", lambda t: 1e-4 * (t + 200 * np.sin(t / 200) ** 2)),
        ("max(1e-3 - 1e-5 * t, 0)", lambda t: 1e-3 * t.clip(0, 100) * (1 - t.clip(0, 100) / 200)),
        ("1 / (100 + t)", lambda t: np.log1p(t / 100)),
    ],
)
def test_a_failure_rate_that_changes(rate, integral):
    t = np.array([1e-9, 1, 99, 101, 3000])
    assert part(f"hazard({rate})").unreliability(t=t) == close(-np.expm1(-integral(t)), 1e-10)


def test_a_later_step_of_a_failure_rate_leaves_no_rounding_at_the_start():
    system = part("hazard(if_less(t, 60, 1e-3, 1e-4 * t))")
    assert system.unreliability(t=0) == 0
    assert system.unreliability(t=1e-12) == approx(1e-15, rel=1e-12, abs=0)


def test_a_steep_step_of_a_failure_rate_keeps_what_came_before():
    assert part("hazard(if_less(t, 100, 1e-20, 1))").unreliability(t=100) == close(1e-18, 1e-12)


@pytest.mark.parametrize(
    ("wave", "integral"),
    [
        ("sin(t)", lambda t: 2 * np.sin(t / 2) ** 2),
        ("cos(pi * ((t - 6) / 12))", lambda t: 24 / np.pi * np.sin(np.pi * t / 24) ** 2),
    ],
)
def test_a_failure_rate_that_swings_many_times(wave, integral):
    t, system = np.array([1e-9, 7, 1e5]), part(f"hazard(1e-6 * (1 + {wave}))")
    assert system.unreliability(t=t) == close(-np.expm1(-1e-6 * (t + integral(t))), 1e-12)
    assert system.steady_state() == 0


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("1e-3 * log(1 + t)", lambda t: 1e-3 * ((1 + t) * np.log1p(t) - t)),
        ("1e-3 * (1 + sin(t / 4)^2)", lambda t: 1e-3 * (1.5 * t - np.sin(t / 2))),
    ],
)
def test_the_mean_life_with_a_rate_that_is_hard_to_integrate(rate, integral):
    t = np.linspace(0, 30_000, 600_001)
    mean = scipy.integrate.simpson(np.exp(-integral(t)), x=t)
    assert part(f"hazard({rate})").mttf() == close(mean, 1e-9)
    available = part(f"repairable(hazard({rate}), mttr = 1000)").steady_state()
    assert available == close(mean / (mean + 1000), 1e-9)


def test_a_failure_rate_that_is_too_rough_is_named():
    with pytest.raises(ModelError, match="failure rate of s cannot be integrated"):
        part("hazard(1e-6 * sin(t)^2)").mttf()
    with pytest.raises(ModelError, match="has not ended has no value"):
        part("repairable(hazard(1e-6 * sin(t)^2), mttr = 1)").steady_state()


def test_a_reserve_that_recovers():
    t = np.array([0.2, 0.3, 2, 100])
    down = 0.001 / 0.501 * -np.expm1(-0.501 * (t - 0.25).clip(0)) * math.exp(-0.125)
    for unit in ("exponential(0.001)", "weibull(1000, 1)"):
        system = part(f"time_reserve({unit}, 0.5, 0.25, recovers = 1)")
        assert system.unreliability(t=t) == close(down)
        lasting = system.evaluate(steady_state=True).steady_state
        assert [lasting["frequency"], lasting["mean_down_time"]] == close([down[-1] / 2, 2], 1e-9)
    first = part("time_reserve(exponential(0.001), 0.5, 0.25, recovers = 1)").evaluate(mttf=True)
    long = math.exp(-0.125)
    assert first.mttf == close((1000 + 2 * (1 - long)) / long, 1e-8)


def test_a_life_or_a_repair_that_may_never_end():
    text = "param mu = 0\nsystem s = repairable(weibull(100, 2), mttr = exponential(mu))"
    assert relcompile.loads(text)["s"].reliability(t=100) == close(math.exp(-1))
    unrepaired = part("time_reserve(weibull(100, 2), 0, 5, recovers = 1)")
    assert unrepaired.reliability(t=105) == close(math.exp(-1))
    assert part("time_reserve(1, 1, 5, recovers = 1)").unreliability(t=9) == 0
    # A life is endless or has one stage, so this is a chain of three states.
    generator = np.array([[-0.01, 0.01, 0], [0.25, -0.5, 0.25], [0, 0, 0]])
    down = 0.5 * scipy.linalg.expm(300 * generator)[0, 1]
    lucky = part("repairable(0.5 + 0.5 * exponential(0.01), mttr = 2)")
    assert lucky.unreliability(t=300) == close(down)


def test_params_take_arrays_and_a_model_is_written_back():
    text = "param eta = 9\ncomponent a : repairable(weibull(eta, 2), mttr = 3)\nsystem s = a"
    up = np.array([100, 400]) * math.gamma(1.5)
    text = relcompile.loads(text).convert(format="rel")
    found = relcompile.loads(text)["s"].evaluate({"eta": np.array([100, 400])}, steady_state=True)
    assert found.steady_state["unavailability"] == close(3 / (up + 3), 1e-10)
    changed = relcompile.loads(text, values={"a.scale": 100, "a.mttr": 5})["s"]
    assert changed.evaluate(steady_state=True).steady_state["frequency"] == close(1 / (up[0] + 5))


def test_generated_code_has_the_curve_as_a_table():
    lines = [f"component c{i} : repairable(weibull({100 * i}, 1), mttr = m)" for i in range(1, 10)]
    system = relcompile.loads(
        "\n".join([*lines, "param m = 4", "system s = series(c1, c2, c3, c4, c5, c6, c7, c8, c9)"])
    )["s"]
    module, library, rates = python_module(system), CModule(system), 0.01 / np.arange(1, 10)
    for t in (0, 1e-9, 0.3, 7, 90, 1e9):
        q = rates / (rates + 0.25) * -np.expm1(-(rates + 0.25) * t)
        down = -math.expm1(np.log1p(-q).sum())
        assert module.unreliability_at(t) == close(down)
    assert module.steady_frequency() == close((1 - down) * rates.sum(), 1e-9)
    assert "frozen" in library.header
    with pytest.raises(ModelError, match="bends at every replacement"):
        python_module(part("repairable(weibull(100, 2), mttr = 1, replace_at = 50)"))


def test_narrow_waves_are_followed_or_refused():
    """The third failure comes after three lives and two repairs."""
    found = part("repairable(normal(1000, 2), mttr = normal(8, 1))").evaluate(
        t=3016, frequency=True
    )
    assert found.frequency == close(1 / math.sqrt(2 * math.pi * 14))
    with pytest.raises(BudgetError, match="too much detail"):
        part("repairable(normal(1000, 2), mttr = 0.1)").reliability(t=60_000)


@pytest.mark.parametrize(
    ("law", "asked", "said"),
    [
        ("repairable(weibull(100, 2), 10)", {}, "a time or a rate"),
        ("repairable(weibull(100, 2), mttr = 0)", {}, "greater than 0"),
        ("repairable(weibull(100, 2), mttr = 1, replace_time = 2)", {}, "needs replace_at"),
        (f"repairable({PUMP}, mttr = 1)", {}, "must be a lifetime"),
        ("repairable(1e-6 * t, mttr = 1)", {}, "must be a lifetime"),
        ("repairable(weibull(interval(90, 100), 2), mttr = 1)", {}, "no interval"),
        ("repairable(if_less(t, 5, 1, 0), mttr = 1)", {}, "only in the long run"),
        (f"parallel({PUMP}, {PUMP})", {"mttf": True}, "first outage is not known"),
        (f"crews(1, {PUMP} or {PUMP})", {}, "repaired by a law of its own"),
        ("repairable(weibull(100, 2), mttr = exponential(0))", {}, "never ends"),
        ("repairable(life = 5000, mttr = 8)", {}, "must be a law"),
        ("repairable(weibull(1, 3), mttr = 1, replace_at = 1e-5)", {}, "too much detail"),
        (f"aged({PUMP}, 5)", {}, "must be a lifetime"),
        ("aged(weibull(100, 2), -5)", {}, "0 or more"),
        ("hazard(1e-3 - 1e-5 * t)", {}, "negative at t"),
        ("hazard(weibull(100, 2))", {}, "must be a rate"),
    ],
)
def test_refusals(law, asked, said):
    with pytest.raises((ModelError, BudgetError), match=said):
        part(law).evaluate(t=10, **asked)


@pytest.mark.parametrize(
    ("rate", "mean"),
    [
        ("3 / (10 + t)", 5),
        ("1.1 / (10 + t)", 100),
        ("2 * t / (100 + t^2)", 5 * math.pi),
        ("if_less(t, 10, 0.01, 3 / t)", 100 - 95 * math.exp(-0.1)),
        ("1 / (10 + t)", math.inf),
        ("1 / (10 + t)^1.2", math.inf),
    ],
)
def test_a_hazard_that_dies_away_has_the_mean_of_its_heavy_tail(rate, mean):
    assert part(f"hazard({rate})").evaluate(mttf=True).mttf == close(mean)


def test_a_plot_spans_a_few_replacements_and_shows_their_stops():
    law = "repairable(weibull(5000, 2.5), mttr = 48, replace_at = 3000, replace_time = 4)"
    t, up = part(law).plot().axes[0].lines[0].get_data()
    assert 9000 < max(t) < 15000
    assert min(up) == approx(1 - math.exp(-(0.6**2.5)), abs=0.02)


def test_an_error_in_the_bank_shows_the_arguments_that_it_comes_from():
    arguments = "3e-6, 0, 8760, 8, coverage = 0.6, partial_interval = 730, partial_coverage = 0.7"
    with pytest.raises(ModelError, match=r"coverage - max\(0, partial_coverage\)"):
        relcompile.loads(f'import "bank.rel"\nsystem s = Safety1oo1({arguments})')


@pytest.mark.parametrize(
    ("life", "mean"),
    [
        ("hazard(1 / (10 + t))", math.inf),
        ("(1 + t) ^ -0.5", math.inf),
        ("0.5 + 0.5 * exponential(1)", math.inf),
        ("(1 + t) ^ -1.01", 100),
        ("(1 + t) ^ -3", 0.5),
    ],
)
def test_the_mean_up_time_has_the_whole_tail_of_the_life(life, mean):
    found = part(f"repairable({life}, mttr = 5)").evaluate(steady_state=True).steady_state
    assert found["mean_up_time"] == close(mean, 1e-9)
    assert found["unavailability"] == close(5 / (mean + 5), 1e-9)


@pytest.mark.parametrize("shape", [0.5, 2, 7.5])
@pytest.mark.parametrize("age", [0, 2e4, 4e4, 1e5, 1e9])
def test_a_gamma_life_of_any_age(shape, age):
    for t in (1e-7 * age, 10, 3000):
        with mpmath.workdps(50):
            start, end = (mpmath.gammainc(shape, (age + mpmath.mpf(x)) / 100) for x in (0, t))
            expected = float(end / start), float(1 - end / start)
        found = part(f"aged(gamma({shape}, 0.01), {age})").evaluate(t=t)
        assert (found.reliability, found.unreliability) == close(expected, 1e-8)
