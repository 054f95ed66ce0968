"""A formula's symbols mean what a reader takes them for: with common causes, settings, events."""

import math
from fractions import Fraction

import pytest
from pytest import approx

import relcompile
from relcompile import ModelError

PAIR = """
param p = 0.9
param beta = 0.1
component a, b : p
common_cause g = beta_factor(a, b, beta = beta)
system s = a or b
"""
RATES = """
param lam = 1e-3
param mu = 0.1
component a, b : repairable(lam, mu)
system s = a or b
"""


def at(formula, **values):
    assert {x.name for x in formula.free_symbols} == set(values)
    return float(formula.subs({x: values[x.name] for x in formula.free_symbols}))


@pytest.mark.parametrize(
    "ask",
    [
        lambda s: s.formula(equal=True),
        lambda s: s.formula("counts"),
        lambda s: s.formula("signature"),
        lambda s: s.formula(groups={"*": "x"}),
        lambda s: s.formula(equal=True, laws=True),
        lambda s: s.polynomial(),
        lambda s: s.counts(),
        lambda s: s.signature(),
        lambda s: s.survival_signature({"*": "x"}),
    ],
)
def test_a_common_cause_is_not_like_its_members(ask):
    with pytest.raises(ModelError, match="common-cause group g"):
        ask(relcompile.loads(PAIR)["s"])


def test_members_may_share_a_symbol_and_are_said_to_fail_alone():
    made = relcompile.loads(PAIR).formulas(groups={"a": "x", "b": "x"})
    assert made.text.splitlines() == [
        "# independent failures alone: a, b; common causes: g",
        "R = g*(1 - (1 - x)^2)",
    ]


def test_laws_give_the_formula_in_the_factors():
    formula = relcompile.loads(PAIR)["s"].formula(laws=True)
    assert at(formula, p=0.7, beta=0.2) == approx((1 - 0.2 * 0.3) * (1 - (0.8 * 0.3) ** 2))


@pytest.mark.parametrize("options", [{"of": "availability"}, {"of": "mttf"}, {"laws": True}])
@pytest.mark.parametrize(
    "rest",
    [
        "common_cause g = beta_factor(a, b, beta = 0.1)\nsystem s = a or b",
        "system s = standby(a, b)",
    ],
)
def test_members_need_values(rest, options):
    with pytest.raises(ModelError, match="no value"):
        relcompile.loads(f"component a, b\n{rest}")["s"].formula(**options)


@pytest.mark.parametrize("when_loading", [True, False])
def test_a_param_that_is_set_in_terms_of_others_is_replaced(when_loading):
    def mttf(setting):
        system = relcompile.loads(RATES, setting if when_loading else None)["s"]
        return system.formula(of="mttf", values=None if when_loading else setting)

    assert at(mttf({"mu": "10 * lam"}), lam=2) == approx((3 * 2 + 20) / (2 * 2**2))
    assert at(mttf({"mu": "0.5"}), lam=2, mu=3) == approx((3 * 2 + 3) / (2 * 2**2))
    with pytest.raises(ModelError, match="in terms of itself"):
        mttf({"lam": "2 * lam"})


@pytest.mark.parametrize(
    ("logic", "mean"), [("a or b", 3 / 2), ("standby(a, b)", 2), ("crews(1, a or b)", 3 / 2)]
)
@pytest.mark.filterwarnings("ignore:.*no repairable part")
def test_a_repair_rate_of_zero_is_no_symbol(logic, mean):
    system = relcompile.loads(RATES.replace("a or b", logic), {"mu": 0})["s"]
    assert at(system.formula(of="mttf"), lam=5) == approx(mean / 5)


def test_a_param_that_sizes_the_model_is_no_symbol():
    text = "param n = 2; param lam = 1\ncomponent c[1..n] : exponential(lam / n)\n"
    formula = relcompile.loads(text + "system s = series(c)")["s"].formula(laws=True)
    assert at(formula, lam=3, t=0.5) == approx(math.exp(-1.5))


def test_time_and_params_that_are_named_like_it_stay_apart():
    text = "param `t` = 1; param t_ = 2\nsystem s = exponential(`t`) and exponential(t_)"
    assert len(relcompile.loads(text)["s"].formula(laws=True).free_symbols) == 3


def test_an_open_psa_tree_gives_the_probability_of_its_top_event(tmp_path):
    events = "".join(
        f'<define-basic-event name="{x}"><float value="0.1"/></define-basic-event>' for x in "ab"
    )
    (tmp_path / "tree.xml").write_text(
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><and><basic-event name="a"/>'
        f'<basic-event name="b"/></and></define-gate>{events}</define-fault-tree></opsa-mef>'
    )
    model = relcompile.load(tmp_path / "tree.xml")
    assert at(model["top"].formula(), q_a=Fraction(1, 2), q_b=Fraction(1, 4)) == 1 / 8
    assert model.formulas().text.splitlines() == [
        "# U is the probability of top, and q_x is that of the event x",
        "U = q_a*q_b",
    ]


def test_the_odds_avoid_the_symbols_of_groups():
    system = relcompile.loads("component a, b\nsystem s = a or b")["s"]
    assert at(system.formula("odds", groups={"a": "x1"}), x1=0.5, b=0.25) == approx(0.625)


def test_a_case_on_a_negative_param_is_kept():
    system = relcompile.loads("param a = -1\nsystem s = if_less(0, a, 0.5 / a, 0.25)")["s"]
    assert at(system.formula(laws=True), a=-1) == 0.25


@pytest.mark.parametrize("form", ["boolean", "espresso"])
def test_a_top_event_as_a_boolean_function_of_its_events(form):
    expr = pytest.importorskip("pyeda.boolalg.expr")
    model = relcompile.loads("event a, b, c : 0.1\ntop s = a and b or not c")
    found = expr.expr(model.formulas(form).details()["s"]["boolean"])
    assert found.equivalent(expr.expr("a & b | ~c"))
