"""Frequency, means over a period, and the steady state."""

import math
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from pytest import approx
from scipy.integrate import quad
from whole_chain import WholeChain, repaired_cases

import relcompile
from relcompile import ModelError

HALL = """
component mains : repairable(mttf = 2 months, mttr = 90 min)
component generator : repairable(mttf = 1500 h, mttr = 1 day)
component ups[1..3] : repairable(rate = 0.25/year, mttr = 12 h)
system s = series(mains or generator, atleast(2, ups))
"""
ONE_OF_TWO = "component a, b : periodic_test(2.5e-6, 1 year)\nsystem s = a or b"


def system(text):
    return relcompile.loads(text)["s"]


@settings(max_examples=60)
@given(repaired_cases())
def test_every_figure_agrees_with_the_whole_chain(case):
    chain, ours = case.chain, system(case.text())
    assume(ours.components)
    found = ours.evaluate(t=3, frequency=True, steady_state=True, mean=(1, 3))
    assert found.unavailability == approx(chain.at(3) @ ~chain.up, rel=1e-9, abs=1e-14)
    assert found.frequency == approx(chain.at(3) @ chain.falls, rel=1e-9, abs=1e-14)
    assert found.expected_failures == approx(chain.until(3) @ chain.falls, rel=1e-9, abs=1e-14)
    spent = (chain.until(3) - chain.until(1)) / 2
    assert found.mean["unavailability"] == approx(spent @ ~chain.up, rel=1e-8, abs=1e-14)
    assert found.mean["frequency"] == approx(spent @ chain.falls, rel=1e-8, abs=1e-14)
    down, often = chain.steady() @ ~chain.up, chain.steady() @ chain.falls
    assert found.steady_state["frequency"] == approx(often, rel=1e-8, abs=1e-14)
    assert found.steady_state["downtime_minutes_per_year"] == approx(525600 * down, abs=1e-8)
    if often > 1e-7:
        assert found.steady_state["mean_down_time"] == approx(down / often, rel=1e-7)
        assert found.steady_state["mean_up_time"] == approx((1 - down) / often, rel=1e-7)
        assert found.steady_state["mtbf"] == approx(1 / often, rel=1e-7)


@settings(max_examples=30)
@given(repaired_cases())
def test_crews_agree_with_the_whole_chain(case):
    text = case.text("crews(1, {})")
    assume(system(case.text()).components)
    order = [x.name for unit in _units(text) for x in unit.parts]
    idle = dict.fromkeys(case.rates, True)
    chain = WholeChain(
        {name: case.rates[name] for name in order}, lambda x: case.formula.holds(idle | x), crews=1
    )
    found = system(text).evaluate(t=3, frequency=True, steady_state=True, no_outage=True)
    assert found.unreliability == approx(chain.at(3) @ ~chain.up, rel=1e-9, abs=1e-14)
    assert found.frequency == approx(chain.at(3) @ chain.falls, rel=1e-9, abs=1e-14)
    assert found.no_outage == approx(chain.no_outage(3), rel=1e-9, abs=1e-14)
    often = found.steady_state.get("frequency", 0.0)
    assert often == approx(chain.steady() @ chain.falls, rel=1e-8, abs=1e-14)


def _units(text):
    """Only the order in which the crew attends to the parts is taken from here."""
    from relcompile._inputs.resolve import Resolver

    own = system(text)
    resolver = Resolver(own._model)
    resolver.laws(own._parts)
    return resolver.chain_of(own._parts[0]).layout.units


def test_a_frequency_keeps_its_digits_at_1e_32():
    text = "component c[1..4] : repairable(1e-8, 1)\nsystem s = parallel(c)"
    q = Fraction(1, 10**8 + 1)
    found = system(text).evaluate(steady_state=True).steady_state
    assert found["unavailability"] == approx(float(q**4), rel=1e-14, abs=0)
    assert found["frequency"] == approx(float(4 * q**4), rel=1e-14, abs=0)
    assert found["mean_down_time"] == approx(0.25, rel=1e-14)
    assert system(text).steady_state(unavailability=True) == approx(float(q**4), rel=1e-14, abs=0)


def test_a_rare_frequency_shows_beside_a_part_that_never_changes():
    text = "component c[1..4] : repairable(1e-8, 1)\nsystem s = 0.9 and parallel(c)"
    often = system(text).evaluate(steady_state=True).steady_state["frequency"]
    assert often == approx(0.9 * 4 / (1e8 + 1) ** 4, rel=1e-12, abs=0)


def test_pfd_and_pfh_of_one_out_of_two():
    x = 2.5e-6 * 8760
    pfd = quad(lambda s: math.expm1(-x * s) ** 2, 0, 1, epsabs=0)[0]
    found = system(ONE_OF_TWO).evaluate(mean="0:10 years", sil=True, steady_state=True)
    for figures in (found.mean, found.steady_state):
        assert figures["unavailability"] == approx(pfd, rel=1e-10)
        assert figures["frequency"] == approx(math.expm1(-x) ** 2 / 8760, rel=1e-10)
    assert found.sil == {"low_demand": 3, "high_demand": 3}
    assert system(ONE_OF_TWO).evaluate(steady_state=True, sil=True).sil == found.sil


@pytest.mark.parametrize(("pfd", "level"), [(0.1, 0), (0.0999, 1), (0.01, 1), (1e-4, 3), (1e-9, 4)])
def test_a_level_needs_less_than_its_limit(pfd, level):
    found = system(f"system s = fails({pfd})").evaluate(mean=(0, 1), sil=True)
    assert found.sil == {"low_demand": level}


def test_without_repair_the_expected_failures_are_the_unreliability():
    ageing = system("system s = weibull(100, 0.5) or (weibull(50, 3) and exponential(0.01))")
    found = ageing.evaluate(t=[0.5, 80], frequency=True, hazard=True, no_outage=True)
    assert found.expected_failures == approx(found.unreliability, rel=1e-8)
    assert found.frequency == approx(found.density)
    assert found.no_outage == approx(found.reliability)


def test_intervals_enclose_every_figure():
    text = """
    param rate = interval(1e-3, 2e-3)
    component a, b : repairable(rate, 0.1)
    system s = (a or b) and repairable(1e-5, interval(0.1, 0.2))
    """
    asked = {"t": 20, "frequency": True, "no_outage": True, "mttf": True, "steady_state": True}
    bounds = system(text).evaluate(**asked, mean=(0, 20))
    for rate, repair in ((1e-3, 0.2), (1.4e-3, 0.15), (2e-3, 0.1)):
        rates = {"a": (rate, 0.1), "b": (rate, 0.1), "c": (1e-5, repair)}
        chain = WholeChain(rates, lambda x: (x["a"] or x["b"]) and x["c"])
        often = chain.steady() @ chain.falls
        for found, true in (
            (bounds.frequency, chain.at(20) @ chain.falls),
            (bounds.expected_failures, chain.until(20) @ chain.falls),
            (bounds.no_outage, chain.no_outage(20)),
            (bounds.mttf, chain.mttf()),
            (bounds.mean["unavailability"], chain.until(20) @ ~chain.up / 20),
            (bounds.mean["frequency"], chain.until(20) @ chain.falls / 20),
            (bounds.steady_state["frequency"], often),
            (bounds.steady_state["mtbf"], 1 / often),
        ):
            assert found.lower <= true <= found.upper < 5 * found.lower


def test_a_common_cause_of_repairable_parts_fails_at_its_share_of_the_rate():
    text = """
    component a, b : repairable(0.01, 0.5)
    common_cause g = beta_factor(a, b, beta = 0.1)
    system s = a or b
    """
    rates = {"a": (0.009, 0.501), "b": (0.009, 0.501), "both": (0.001, 0.509)}
    chain = WholeChain(rates, lambda x: (x["a"] or x["b"]) and x["both"])
    found = system(text).evaluate(t=4, steady_state=True, mttf=True)
    assert found.unavailability == approx(chain.at(4) @ ~chain.up, rel=1e-10)
    assert found.steady_state["frequency"] == approx(chain.steady() @ chain.falls, rel=1e-10)
    assert found.mttf == approx(chain.mttf(), rel=1e-10)


def test_the_terminal_says_availability_and_units(cli):
    cli.write("hall.rel", HALL)
    text = cli.run("eval", "hall.rel", "--time", "1 year", "--no-outage", "--steady-state").stdout
    assert "reliability" not in text
    for words in ("unavailability", "no outage", "min a year", "mean down time", " a year)"):
        assert words in text
    found = cli.json("eval", "hall.rel", "--time", "10")["s"]
    assert found["reliability"] == found["availability"]
    assert found["unreliability"] == found["unavailability"]
    cli.write("once.rel", "system s = exponential(1e-3)")
    assert "availability" not in cli.run("eval", "once.rel", "--time", "10").stdout


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sil": True, "t": 1}, "mean"),
        ({"frequency": True}, "needs a time"),
        ({"no_outage": True, "steady_state": True}, "needs a time"),
        ({"mean": (5, 5)}, "forwards"),
        ({"mean": (0, 5), "exact": True}, "numerically"),
        ({"t": 1, "seed": 3}, "seed"),
    ],
)
def test_options_that_would_do_nothing_are_refused(options, words):
    with pytest.raises(ModelError, match=words):
        system(HALL).evaluate(**options)


def test_a_law_without_rates_has_no_frequency():
    recovering = system("system s = 0.9 + 0.1 * exp(-t) * (1 - 2 * min(t, 1) * exp(-t))")
    with pytest.raises(ModelError, match="how often"):
        recovering.evaluate(t=1, frequency=True)
    found = recovering.evaluate(mean=(0, 2))
    assert "frequency" not in found.mean and "no frequency" in found.notes[0]


@pytest.mark.parametrize(("shape", "limit"), [(0.3, math.inf), (0.5, 0.1), (0.7, 0)])
def test_the_frequency_at_the_start_is_its_limit_where_rates_are_infinite(shape, limit):
    """Both lives have ended with the chance (t / 10)^(2 shape), to the first order."""
    life = f"weibull(10, {shape})"
    system = relcompile.loads(f"system s = {life} or ({life} and repairable(0.1, 1))")["s"]
    found = system.evaluate(t=[0, 1], frequency=True, hazard=True)
    assert found.frequency[0] == found.hazard[0] == approx(limit)


@pytest.mark.parametrize(
    ("logic", "limit"),
    [
        ("a or b or not c", 0.1),  # both lives end
        ("(a and not b) or (b and not a) or not c", 0.1),  # it starts down, and one lifts it
        ("(a or b) and (c or not a)", 0.11),  # c fails while a works
    ],
)
def test_so_is_that_of_a_system_that_is_not_coherent(logic, limit):
    parts = "component a, b : weibull(10, 0.5); component c : exponential(0.01)"
    system = relcompile.loads(f"{parts}; system s = {logic}")["s"]
    assert system.evaluate(t=0, frequency=True).frequency == approx(limit)


def test_a_rate_without_a_bound_leaves_only_the_frequency_out_of_a_mean():
    system = relcompile.loads("system s = periodic_repair(interval(0.1, 2), 1, 2)")["s"]
    found = system.evaluate(mean=(0, 5))
    inside = relcompile.loads("system s = periodic_repair(1, 1, 2)")["s"].evaluate(mean=(0, 5))
    lower, upper = found.mean["unavailability"]
    assert lower < inside.mean["unavailability"] < upper
    assert "frequency" not in found.mean and "unbounded" in found.notes[0]


def test_a_part_that_settles_only_in_the_limit_beside_a_tested_one():
    text = "system s = periodic_test(0.1, 1) and 1 - 0.5 * t / (1 + t)"
    assert relcompile.loads(text)["s"].steady_state() == approx(0.5 * -math.expm1(-0.1) / 0.1)
