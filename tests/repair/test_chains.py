"""The generator of states, and the choice among the solvers."""

import math
import pkgutil
import tracemalloc
from importlib import import_module

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.stats import weibull_min
from whole_chain import WholeChain

import relcompile
from relcompile import Interval, ModelError
from relcompile._base.errors import limits
from relcompile._dynamic import blocks, lives
from relcompile._markov import elimination, transient
from relcompile._measures.first_failure import brackets


def system(text):
    return relcompile.loads(text)["s"]


def parts(count, failure=1e-3):
    rates = {f"c{i}": (failure * (1 + i / 8), 0.1 * (1 + i / 16)) for i in range(count)}
    return "".join(f"component {x} : repairable{pair}\n" for x, pair in rates.items()), rates


def test_each_block_is_called_by_the_name_of_its_module():
    names = [module.name for module in pkgutil.iter_modules(blocks.__path__)]
    assert {"crews", "standby", "time_reserve"} <= set(names)
    assert [import_module(f"{blocks.__name__}.{x}").BLOCK.keyword for x in names] == names


@settings(max_examples=25, derandomize=True)
@given(
    st.lists(st.sampled_from([0, 0.2, 0.5]), min_size=1, max_size=3),
    st.sampled_from([1, 0.5]),
    st.sampled_from([0, 0.3]),
)
def test_standby_means_the_same_with_a_repair_that_never_ends(rates, switch, dormancy):
    """A rate of 0 stands here for a member that is out of service."""

    def reliability(last):
        members = ", ".join([*(f"exponential({x})" if x else "0" for x in rates), last])
        text = f"system s = standby({members}, switch = {switch}, dormancy = {dormancy})"
        return system(text).reliability(t=3)

    assert reliability("repairable(0.4, 1e-14)") == approx(reliability("exponential(0.4)"), 1e-7)


def test_a_takeover_at_the_start_may_fail():
    own = system("system s = standby(0, repairable(0.1, 1), switch = 0.25)")
    assert own.reliability(t=2) == approx(0.25 * (1 + 0.1 * math.exp(-2.2)) / 1.1, rel=1e-12)
    assert own.mttf() == approx(2.5, rel=1e-12)


def test_a_gamma_law_enters_as_its_stages():
    # Both run; the states are the stage of the first, and whether the second works.
    rates = np.array([[-3, 1, 2, 0], [3, -5, 0, 2], [0, 0, -3, 1], [0, 0, 3, -5]])
    last = np.array([0, 0, 2, 0])  # into the state in which only the second is left
    times = np.linalg.solve(-rates.T, [1, 0, 0, 0])
    found = system("system s = gamma(2, 2) or repairable(1, 3)").evaluate(mttf=True)
    assert found.mttf == approx(times.sum() + times @ last, rel=1e-12)
    assert not found.notes
    both = system("system s = standby(gamma(2, 2), exponential(1), need = 2)")
    assert both.reliability(t=0.7) == approx(2.4 * math.exp(-2.1), rel=1e-12)


def test_constant_rates_are_not_convolved():
    members = ", ".join(f"exponential({x})" for x in range(1, 7))
    found = system(f"system s = standby({members}, dormancy = 0.5)").evaluate(t=1.5)
    moves = np.zeros((64, 64))  # between the sets of members that are left
    for left in range(1, 64):
        for i in (i for i in range(6) if left >> i & 1):
            moves[left, left ^ 1 << i] = (i + 1) * (0.5 if left % (1 << i) else 1)
    expected = expm(1.5 * (moves - np.diag(moves.sum(axis=1))))[63, 0]
    assert found.unreliability == approx(expected, rel=1e-11)
    assert not found.notes


def test_a_pair_at_one_time_fits_no_table(monkeypatch):
    own = system("system s = standby(weibull(31, 2.5), weibull(17, 1.5), switch = 0.9)")
    main, spare = weibull_min(2.5, scale=31), weibull_min(1.5, scale=17)
    after = quad(lambda u: main.pdf(u) * spare.sf(40 - u), 0, 40, epsabs=0, epsrel=1e-12)[0]
    with monkeypatch.context() as patch:
        patch.setattr(lives, "fit", None)
        assert own.reliability(t=40) == approx(main.sf(40) + 0.9 * after, rel=1e-9)
    assert own.reliability(t=[0, 40]) == approx([1, main.sf(40) + 0.9 * after], rel=1e-9)


def test_a_first_failure_needs_only_the_working_states():
    text, rates = parts(24)
    own = system(f"{text}system s = crews(1, atleast(23, {', '.join(rates)}))")
    failure, repair = np.array(list(rates.values())).T
    stays = 1 / (repair + failure.sum() - failure)  # with that part down
    mean = (1 + failure @ stays) / (failure.sum() - failure @ (repair * stays))
    assert own.mttf() == approx(mean, rel=1e-11)
    with pytest.raises(ModelError, match="more than 300,000 states"):
        own.reliability(t=1)


def test_a_repair_rate_of_0_takes_no_crew():
    text = "param mu = {}\nsystem s = crews(1, repairable(0.1, mu) or repairable(0.1, 1))"
    assert system(text.format(0)).steady_state() == approx(1 / 1.1, rel=1e-12)
    with pytest.raises(ModelError, match="under crews"):
        system(text.format(1)).reliability({"mu": np.array([0.0, 1.0])}, t=100)


def test_crews_may_have_no_part_to_repair():
    members = "periodic_test(0.1, 2) or weibull(3, 2)"
    q = -math.expm1(-0.1) * -math.expm1(-1)
    assert system(f"system s = crews(1, {members})").unreliability(t=3) == approx(q, rel=1e-12)


def test_a_diagnosis_in_a_block_counts_common_causes():
    text = "component a, b : exponential(1)\ncommon_cause g = beta_factor(a, b, beta = 0.5)\n"
    own = system(f"{text}system s = crews(1, a or b or repairable(1, 1))")
    assert own.diagnose(t=1).failed["a"] == approx(1)


def test_sweeps_find_the_steady_state_of_a_chain_too_wide_to_eliminate(monkeypatch):
    monkeypatch.setattr(elimination, "_MOST_WORK", 0)
    text, rates = parts(8, failure=1e-5)
    own = system(f"{text}system s = crews(8, parallel({', '.join(rates)}))")
    down = math.prod(failure / (failure + repair) for failure, repair in rates.values())
    found = own.evaluate(steady_state=True).steady_state["unavailability"]
    assert found == approx(down, rel=1e-9, abs=0)


def test_overlapping_modules_give_bounds_that_hold(monkeypatch):
    monkeypatch.setattr(brackets, "_WIDE", 4)
    monkeypatch.setattr(limits, "STATES", 50)
    text, rates = parts(9, failure=2e-5)
    trains = [[f"c{i + j}" for j in range(3)] for i in (0, 2, 4, 6)]
    text += "system s = " + " and ".join(f"atleast(2, {', '.join(train)})" for train in trains)
    chain = WholeChain(
        rates, lambda x: all(sum(x[name] for name in train) >= 2 for train in trains)
    )
    found = system(text).evaluate(t=1e6, no_outage=True, mttf=True)
    for bounds, true in ((found.mttf, chain.mttf()), (found.no_outage, chain.no_outage(1e6))):
        assert isinstance(bounds, Interval)
        assert bounds.lower <= true <= bounds.upper < 1.002 * bounds.lower


@pytest.mark.parametrize("t", [1e-3, 30, 700, 1e7])
def test_the_two_solvers_over_time_agree(t, monkeypatch):
    text, rates = parts(8)
    own = system(f"{text}system s = atleast(3, {', '.join(rates)})")
    monkeypatch.setattr(transient, "_PRODUCTS_PER_WORK", 1e-9)
    stepped = own.evaluate(t=t, no_outage=True).outage
    monkeypatch.setattr(transient, "_SMALL", 1000)
    assert stepped == approx(own.evaluate(t=t, no_outage=True).outage, rel=1e-10, abs=0)


def test_a_stiff_chain_keeps_to_the_memory_limit():
    lines = "".join(f"component c{i} : repairable(f * 1e-7, {10.0**-i})\n" for i in range(8))
    members = ", ".join(f"c{i}" for i in range(8))
    own = system(f"param f = 1\n{lines}system s = crews(2, atleast(6, {members}))")
    tracemalloc.start()
    with relcompile.limits(max_memory=40_000_000):
        own.reliability({"f": np.linspace(1, 2, 6)}, t=1e7)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40_000_000


def test_a_markov_block_that_starts_failed_is_pointed_out():
    with pytest.warns(UserWarning, match="starts in down"):
        system("markov m { down -> up : 1; up -> down : 0.1; works up }\nsystem s = m")
    text = "markov m { works up; down -> up : 1; up -> down : 0.1 }\nsystem s = m"
    assert system(text).mttf() == approx(10)
