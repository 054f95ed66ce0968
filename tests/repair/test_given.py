"""Results on a condition, and which part has most likely failed."""

import math
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import cases
from pytest import approx
from whole_chain import WholeChain

import relcompile
from relcompile import ModelError

SHARED = """
component a : 0.9
component b : 0.8
component c : 0.7
block pair = a or b
system s = pair and (a or c)
"""
GROUP = """
component a, b, c : fails(0.1)
common_cause g = beta_factor(a, b, c, beta = 0.2)
system s = atleast(2, a, b, c)
"""
CREW = """
component a : repairable(0.1, 1)
component b : repairable(0.2, 0.5)
component c : repairable(0.05, 0.25)
system s = crews(1, atleast(2, a, b, c))
"""


def chance(p, holds):
    """By enumeration."""
    total = 0
    for each in product((True, False), repeat=len(p)):
        state = dict(zip(p, each, strict=True))
        if holds(state):
            weight = 1
            for name, works in state.items():
                weight *= p[name] if works else 1 - p[name]
            total += weight
    return total


@settings(max_examples=60)
@given(cases(), st.data())
def test_given_parts_and_diagnosis_agree_with_enumeration(case, data):
    holds = case.formula.holds
    p = {name: float(x) for name, x in case.p.items()}
    laws = "".join(f"component {name} : {x!r}\n" for name, x in p.items())
    model = relcompile.loads(f"{laws}{case.formula.prelude}system s = {case.formula.text}")
    known = data.draw(st.dictionaries(st.sampled_from(list(p)), st.booleans(), max_size=2))
    assume(model["s"].components)

    def agrees(state):
        return all(state[name] == works for name, works in known.items())

    whole, fails = chance(p, agrees), chance(p, lambda x: agrees(x) and not holds(x))
    assume(whole)
    system = model.given({x: "works" if y else "failed" for x, y in known.items()})["s"]
    assert system.unreliability() == approx(fails / whole, rel=1e-12, abs=1e-300)
    assume(fails)
    for name, found in system.diagnose().failed.items():
        both = chance(p, lambda x, name=name: agrees(x) and not holds(x) and not x[name])
        assert found == approx(both / fails, rel=1e-10, abs=1e-300)


def test_a_block_that_shares_parts_with_the_rest():
    p = {"a": Fraction(9, 10), "b": Fraction(8, 10), "c": Fraction(7, 10)}
    pair = chance(p, lambda x: x["a"] or x["b"])
    both = chance(p, lambda x: x["a"] or (x["b"] and x["c"]))
    system = relcompile.loads(SHARED).given({"pair": "works"})["s"]
    assert system.evaluate(exact=True).reliability == both / pair
    assert system.reliability({"c": [0.7, 1]}) == approx([float(both / pair), 1])
    assert system.diagnose().failed == approx({"a": 1, "b": 0, "c": 1})
    with pytest.raises(ModelError, match="depend on each other"):
        system.cuts()


def test_a_failed_member_of_a_group_makes_the_others_suspect():
    p = {"a": 0.92, "b": 0.92, "c": 0.92, "all": 0.98}

    def up(x, name):
        return x[name] and x["all"]

    def fails(x):
        return sum(up(x, name) for name in "abc") < 2

    model = relcompile.loads(GROUP)
    expected = chance(p, lambda x: fails(x) and not up(x, "a")) / chance(
        p, lambda x: not up(x, "a")
    )
    assert model.given({"a": "failed"})["s"].unreliability() == approx(expected)
    assert model.given({"a": "works"})["s"].unreliability() == approx(0.08**2)
    blamed = chance(p, lambda x: fails(x) and not up(x, "b")) / chance(p, fails)
    assert model["s"].diagnose().failed["b"] == approx(blamed)


def test_parts_that_share_a_crew():
    rates = {"a": (0.1, 1), "b": (0.2, 0.5), "c": (0.05, 0.25)}
    chain = WholeChain(rates, lambda x: sum(x.values()) >= 2, crews=1)
    model, b_down = relcompile.loads(CREW), chain.where(b=False)
    for asked, shares in (({"t": 3}, chain.at(3)), ({"steady_state": True}, chain.steady())):
        failed = model["s"].diagnose(**asked).failed
        for name in rates:
            down = chain.where(**{name: False})
            assert failed[name] == approx(shares @ (down & ~chain.up) / (shares @ ~chain.up))
    risk = chain.at(3) @ (b_down & ~chain.up) / (chain.at(3) @ b_down)
    assert model.given({"b": "failed"})["s"].unreliability(t=3) == approx(risk)


def test_the_risk_while_a_part_is_out(cli):
    cli.write("m.rel", "component a, b, c : repairable(0.1, 1)\nsystem s = atleast(2, a, b, c)")
    chain = WholeChain({"b": (0.1, 1), "c": (0.1, 1)}, lambda x: x["b"] and x["c"])
    found = cli.json("eval", "m.rel", "--given", "a=failed", "--steady-state", "--mttf")["s"]
    assert found["steady_state"]["frequency"] == approx(chain.steady() @ chain.falls)
    assert found["mttf"] == approx(5)
    assert "given that a has failed" in found["notes"]
    assert "{b}" in cli.run("cuts", "m.rel", "--given", "a=failed").stdout.replace("  b\n", "{b}")


@pytest.mark.parametrize(
    ("conditions", "words"),
    [
        (["d=failed"], "no part or block"),
        (["a=broken"], "works or failed"),
        (["a"], "NAME="),
        (["a=works", "pair=failed"], "contradict"),
    ],
)
def test_a_bad_condition_is_refused(cli, conditions, words):
    options = [word for each in conditions for word in ("--given", each)]
    assert words in cli.refusal("eval", cli.write("m.rel", SHARED), *options)


def test_a_system_that_cannot_have_failed_has_no_diagnosis(cli):
    said = cli.refusal("diagnose", cli.write("m.rel", SHARED), "--given", "a=works")
    assert "cannot have failed" in said


def test_equal_members_are_told_apart_by_their_turn():
    chain = WholeChain(dict.fromkeys("abc", (0.1, 0.5)), lambda x: sum(x.values()) >= 2, crews=1)
    text = "component a, b, c : repairable(0.1, 0.5)\nsystem s = crews(1, atleast(2, a, b, c))"
    failed = relcompile.loads(text)["s"].diagnose(steady_state=True).failed
    down = chain.steady() * ~chain.up
    expected = [down @ chain.where(**{name: False}) / down.sum() for name in "abc"]
    assert [failed[name] for name in "abc"] == approx(expected)


def test_members_of_a_standby_block():
    text = "component a, b : exponential(1)\nsystem s = standby(a, b, switch = 0.5)"
    model, gone = relcompile.loads(text), 1 - math.exp(-1)
    both = (gone - math.exp(-1)) / 2  # half of the chance that two lives in a row have ended
    failed = model["s"].diagnose(t=1).failed
    assert (failed["a"], failed["b"]) == approx((1, both / (both + gone / 2)))
    assert model.given({"a": "failed"})["s"].unreliability(t=1) == approx(0.5 + both / gone)


def test_a_member_of_a_group_can_be_taken_out():
    system = relcompile.loads(GROUP)["s"]
    assert system.reliability({"a": 0}) == approx(0.98 * 0.92**2)


def test_a_condition_that_cannot_last_has_no_steady_state():
    text = "component a, b, c : exponential(1)\nsystem s = standby(a and b, c, dormancy = 1)"
    with pytest.raises(relcompile.ModelError, match="no limit"):
        relcompile.loads(text).given({"a": "works"})["s"].steady_state()


def test_that_a_part_works_does_not_tell_its_level():
    text = "component a, b : levels(0.1, 0.2, 0.7)\nblock pair = a or b\nsystem s = pair and 0.9"
    model = relcompile.loads(text)
    assert model.given({"a": "failed"})["s"].levels() == approx([0.19, 0.18, 0.63])
    for name in ("a", "pair"):
        with pytest.raises(ModelError, match="a has levels"):
            model.given({name: "works"})["s"].levels()
