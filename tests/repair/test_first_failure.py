"""The chance of no outage, and the mean time to the first."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from pytest import approx
from scipy.integrate import quad
from scipy.linalg import expm
from whole_chain import WholeChain, repaired_cases

import relcompile
from relcompile import Interval, ModelError
from relcompile._base.errors import limits
from relcompile._measures.first_failure import brackets, histories


def system(text):
    return relcompile.loads(text)["s"]


def distinct(count, need, failure=1e-3):
    """So many parts with rates of their own, as text and as rates."""
    rates = {f"c{i}": (failure * (1 + i / 8), 0.1 * (1 + i / 16)) for i in range(count)}
    laws = "".join(f"component {name} : repairable{pair}\n" for name, pair in rates.items())
    return f"{laws}system s = atleast({need}, {', '.join(rates)})", rates


def birth_and_death(count, spare, failure, repair):
    """The mean time until more than `spare` of so many equal parts are down, in fractions."""
    total = step = Fraction(0)
    for down in range(spare + 1):
        step = (1 + down * repair * step) / ((count - down) * failure)
        total += step
    return float(total)


@settings(max_examples=80)
@given(repaired_cases())
def test_it_agrees_with_the_whole_chain(case):
    ours = system(case.text())
    assume(ours.components)
    found = ours.evaluate(t=[0, 2, 40], no_outage=True, mttf=True)
    expected = [case.chain.no_outage(t) for t in (0, 2, 40)]
    assert found.no_outage == approx(expected, rel=1e-8, abs=1e-13)
    assert found.outage == approx(1 - np.array(expected), abs=1e-11)
    assert found.mttf == approx(case.chain.mttf(), rel=1e-6)


@pytest.mark.parametrize(("count", "spare"), [(2, 1), (5, 4), (200, 6)])
def test_equal_parts_are_lumped_and_keep_their_digits(count, spare):
    text = f"component c[1..{count}] : repairable(1e-8, 1)\nsystem s = atleast({count - spare}, c)"
    mean = birth_and_death(count, spare, Fraction(1, 10**8), 1)
    found = system(text).evaluate(t=1e6, mttf=True, no_outage=True)
    assert found.mttf == approx(mean, rel=1e-12)
    assert found.outage == approx(1e6 / mean, rel=1e-5, abs=0)
    assert not found.notes


def test_modules_in_series_are_solved_apart():
    lines = [f"block pair{i} = repairable(0.01, {i}) or repairable(0.02, 1)" for i in range(1, 41)]
    text = "\n".join(lines) + f"\nsystem s = series({', '.join(f'pair{i}' for i in range(1, 41))})"
    chains = [
        WholeChain({"a": (0.01, i), "b": (0.02, 1)}, lambda x: x["a"] or x["b"])
        for i in range(1, 41)
    ]
    found = system(text).evaluate(t=50, no_outage=True)
    assert found.no_outage == approx(math.prod(x.no_outage(50) for x in chains), rel=1e-10)


def test_a_chain_too_large_for_squaring():
    text, rates = distinct(11, 4, failure=0.05)
    chain = WholeChain(rates, lambda x: sum(x.values()) >= 4)
    found = system(text).evaluate(t=3000, no_outage=True, mttf=True)
    assert found.mttf == approx(chain.mttf(), rel=1e-9)
    assert found.no_outage == approx(chain.no_outage(3000), rel=1e-8)


def test_a_chain_that_does_not_fit_gives_labelled_bounds(monkeypatch):
    monkeypatch.setattr(limits, "STATES", 100)
    monkeypatch.setattr(brackets, "_MOST_KEPT", 100)
    rates = {f"c{i}": (1e-4 * (1 + i / 8), 0.1) for i in range(9)}
    laws = "".join(f"component {name} : repairable{pair}\n" for name, pair in rates.items())
    text = laws + "system s = (c0 or c1) and atleast(2, c1, c2, c3, c4, c5, c6, c7, c8)"
    chain = WholeChain(rates, lambda x: (x["c0"] or x["c1"]) and sum(list(x.values())[1:]) >= 2)
    found = system(text).evaluate(t=1e5, no_outage=True, mttf=True)
    for bounds, true in ((found.mttf, chain.mttf()), (found.no_outage, chain.no_outage(1e5))):
        assert isinstance(bounds, Interval)
        assert bounds.lower <= true <= bounds.upper < 1.02 * bounds.lower
    assert all("bounds" in note for note in found.notes) and len(found.notes) == 2


def test_an_ageing_part_beside_a_repaired_one_is_simulated(monkeypatch):
    monkeypatch.setattr(histories, "_WORK", 2e7)
    # A Weibull life of shape 1 is exponential, which the product does not know.
    text = "system s = weibull(10, 1) or repairable(0.5, 1)"
    chain = WholeChain({"a": (0.1, 0), "b": (0.5, 1)}, lambda x: x["a"] or x["b"])
    found = system(text).evaluate(t=8, no_outage=True, mttf=True)
    assert abs(found.mttf - chain.mttf()) < 2 * found.mttf_error < 0.05 * chain.mttf()
    assert abs(found.no_outage - chain.no_outage(8)) < 2 * found.outage_error < 0.03
    assert all("estimate" in note for note in found.notes)
    again, other = (system(text).evaluate(mttf=True, seed=seed).mttf for seed in (0, 1))
    assert found.mttf == again != other


def test_tests_that_fall_together_are_all_simulated(monkeypatch):
    monkeypatch.setattr(histories, "_WORK", 2e7)
    tested = "periodic_test(0.002, 100) and periodic_test(0.002, 200)"
    ageing = "system s = weibull(100, 1) or "
    exact = system(f"system s = exponential(0.01) or repairable(0.01, 0.01) or {tested}").mttf()
    found = system(f"{ageing}crews(1, repairable(0.01, 0.01) or {tested})").evaluate(mttf=True)
    assert abs(found.mttf - exact) < 1.5 * found.mttf_error < 0.01 * exact


def test_a_rate_beyond_the_doubles_is_refused():
    with pytest.raises(ModelError, match="is inf"):
        system("markov m { a -> b : 1e400; b -> a : 1; works a }\nsystem s = m").mttf()


def with_a_cause(law, logic):
    group = "common_cause g = beta_factor(a, b, beta = 0.1)"
    return system(f"component a, b : {law}\n{group}\nsystem s = {logic}")


def test_a_common_cause_takes_its_share_of_a_tested_part_in_every_period():
    def survival(t):
        q = -math.expm1(-0.02 * t)
        return (1 - 0.1 * q) * (1 - (0.9 * q) ** 2)

    found = with_a_cause("periodic_test(0.02, 2)", "a or b").evaluate(
        t=21, no_outage=True, mttf=True
    )
    assert found.no_outage == approx(survival(2) ** 10 * survival(1), rel=1e-11)
    assert found.mttf == approx(quad(survival, 0, 2)[0] / (1 - survival(2)), rel=1e-9)


def test_a_common_cause_takes_its_share_of_an_ageing_part_in_every_cycle():
    def lasting(share):
        """Two stages of life, and the repair after a failure that is not this event's."""
        return np.array([[-1, 1, 0], [0, -1, 1 - share], [0.5, 0, -0.5]])

    def survival(t):
        own, shared = (expm(t * lasting(x))[0].sum() for x in (0.9, 0.1))
        return own**2 * shared

    found = with_a_cause("repairable(gamma(2, 1), mttr = 2)", "a and b").mttf()
    assert found == approx(quad(survival, 0, 100)[0], rel=1e-8)


@pytest.mark.parametrize(
    "law", ["repairable(1, 1) * gamma(2, 1)", "periodic_test(0.02, 2) * exponential(0.01)"]
)
def test_a_share_of_a_permanent_failure_has_no_first_failure(law):
    """Both members fail for good in the end, but the shares of that add up to less than 1."""
    with pytest.raises(ModelError, match="splits a probability"):
        with_a_cause(law, "a or b").mttf()


def test_a_fixed_chance_in_a_large_chain():
    pumps = ", ".join(f"repairable({1 + i / 8}, 1)" for i in range(11))
    alone = system(f"system s = parallel({pumps})").evaluate(t=3, no_outage=True)
    backed = system(f"system s = parallel({pumps}, for_life(0.75))").evaluate(t=3, no_outage=True)
    assert backed.outage == approx(0.25 * alone.outage, rel=1e-9)


def test_a_block_and_the_parts_that_it_leaves_alone_may_have_too_many_states(monkeypatch):
    monkeypatch.setattr(limits, "STATES", 10)
    own = system("system s = crews(1, repairable(1, 1) or repairable(2, 1) or gamma(3, 1))")
    with pytest.raises(ModelError, match="more than 10 states"):
        own.mttf()


def test_an_ageing_part_in_series_is_exact():
    chain = WholeChain({"a": (0.1, 1), "b": (0.1, 1)}, lambda x: x["a"] or x["b"])

    def survives(t):
        return chain.no_outage(t) * math.exp(-((t / 80) ** 2))

    text = "system s = weibull(80, 2) and (repairable(0.1, 1) or repairable(0.1, 1))"
    found = system(text).evaluate(t=30, no_outage=True, mttf=True)
    assert found.no_outage == approx(survives(30), rel=1e-10)
    assert found.mttf == approx(quad(survives, 0, 800)[0], rel=1e-8)


def test_tested_parts_start_afresh_at_each_test():
    def within(t):
        return 1 - math.expm1(-t / 1000) ** 2

    text = "component a, b : periodic_test(1e-3, 100)\nsystem s = a or b"
    found = system(text).evaluate(t=250, no_outage=True, mttf=True)
    assert found.no_outage == approx(within(100) ** 2 * within(50), rel=1e-12)
    assert found.mttf == approx(quad(within, 0, 100)[0] / (1 - within(100)), rel=1e-9)


def test_a_markov_block_stands_as_one_part():
    text = """
    markov pair {
      both -> one : 2e-3; one -> both : 0.05; one -> none : 1e-3; none -> one : 0.05
      works both, one
    }
    system s = pair
    """
    assert system(text).mttf() == approx((3e-3 + 0.05) / 2e-6, rel=1e-12)


def test_a_part_with_a_fixed_chance_is_drawn_once():
    found = system("system s = 0.75 and repairable(0.01, 1)").evaluate(
        t=10, no_outage=True, mttf=True
    )
    assert (found.no_outage, found.mttf) == approx((0.75 * math.exp(-0.1), 75))
    assert system("system s = for_life(0.75) or repairable(0.01, 1)").mttf() == math.inf
