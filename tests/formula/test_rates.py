"""Formulas in the params, against the numeric engine at random rational points."""

import random
from fractions import Fraction

import pytest
import sympy
from pytest import approx

import relcompile
from relcompile import ModelError

PARAMS = "param a = 1e-3; param b = 2e-3; param mu = 0.1; param nu = 0.3; param c = 0.9\n"
LAWS = "component x, y : repairable(a, mu); component z : repairable(b, nu)\n"
PAIR = "markov m { up -> one : 2*a; one -> up : mu; one -> down : b; REST works up, one }\n"
REPAIRED = [
    LAWS + "system s = atleast(2, x, y, z)",
    LAWS + "system s = crews(1, atleast(2, x, y, z))",
    LAWS + "system s = standby(x, y, z, switch = c, dormancy = 0.25)",
    LAWS + "system s = c and (x and y or z)",
    LAWS + "system s = not xor(x, z) and y",
    LAWS + "network n { i -- j : x; j -- k : y; i -- k : z }\nsystem s = connected(n, i, k)",
    PAIR.replace("REST", "down -> one : nu;") + "system s = m and repairable(b, nu)",
]
LIVES = [
    "component x[1..5] : exponential(a)\nsystem s = bridge(x)",
    "system s = standby(exponential(a), exponential(b), switch = c, dormancy = 0.25) and c",
    "system s = gamma(3, a) or exponential(b)",
    PAIR.replace("REST", "") + "system s = m or exponential(nu)",
]


def system(text):
    return relcompile.loads(PARAMS + text)["s"]


def points(seed):
    chance = random.Random(seed)
    for _ in range(2):
        yield {x: Fraction(chance.randint(1, 96), 97) for x in ("a", "b", "mu", "nu", "c")}


def at(formula, values):
    return complex(formula.subs({sympy.Symbol(name): x for name, x in values.items()}).evalf(30))


@pytest.mark.parametrize("text", REPAIRED)
def test_the_steady_state_and_the_first_failure(text):
    own = system(text)
    formulas = {of: own.formula(of=of) for of in ("mttf", "availability", "frequency")}
    for values in points(text):
        found = own.evaluate(values, mttf=True, steady_state=True)
        for of, formula in formulas.items():
            assert at(formula, values) == approx(found.steady_state.get(of, found.mttf), rel=1e-9)


@pytest.mark.parametrize("text", LIVES)
def test_the_mttf_of_what_stays_failed(text):
    own = system(text)
    for values in points(text):
        assert at(own.formula(of="mttf"), values) == approx(own.mttf(values), rel=1e-8)


@pytest.mark.parametrize("text", [*LIVES, REPAIRED[-1], LAWS + "system s = crews(1, x or y)"])
def test_curves_of_chains(text):
    own = system(text)
    formula = own.formula(laws=True)
    for values in points(text):
        assert at(formula, values | {"t": 2}) == approx(own.reliability(values, 2), rel=1e-9)


def test_a_chain_whose_eigenvalues_are_complex():
    text = "markov m { x -> y : a; y -> z : a; z -> x : a; works x }\nsystem s = m"
    assert at(system(text).formula(laws=True), {"a": 1, "t": 2}) == approx(
        system(text).reliability({"a": 1}, 2)
    )


def test_the_familiar_approximations():
    own = system("component x[1..3] : repairable(a, mu)\nsystem s = atleast(2, x)")
    a, mu = sympy.symbols("a mu")
    assert own.formula(of="mttf", leading=1) == mu / (6 * a**2)
    assert own.formula(of="frequency", leading=1) == 6 * a**2 / mu
    assert own.formula(of="availability", leading=1) == 1 - 3 * a**2 / mu**2
    down = own.formula(of="availability", leading=2, unreliability=True)
    assert down == 3 * a**2 / mu**2 - 8 * a**3 / mu**3


@pytest.mark.parametrize("text", REPAIRED)
@pytest.mark.parametrize("of", ["mttf", "frequency"])
def test_the_leading_terms_are_near_when_failures_are_rare(text, of):
    own, values = system(text), {"a": 1e-8, "b": 3e-8, "mu": 0.5, "nu": 0.2, "c": 0.75}
    found = own.evaluate(values, mttf=True, steady_state=True)
    expected = found.steady_state.get(of, found.mttf)
    assert at(own.formula(of=of, leading=1), values) == approx(expected, rel=1e-5, abs=0)


def test_each_node_of_a_supply(cli):
    text = "network n { i -- j -- k : repairable(a, mu) }\nsystem s = supply(n, i)"
    found = cli.json("formula", cli.write("m.rel", PARAMS + text), "--of", "availability")
    assert found["s"]["nodes"] == {"j": "mu/(a + mu)", "k": "mu**2/(a + mu)**2"}


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("system s = weibull(10, 2)", {"of": "mttf"}, "no constant rates"),
        ("system s = periodic_test(a, 10)", {"of": "availability"}, "is tested"),
        ("system s = c or exponential(a)", {"of": "mttf"}, "infinite"),
        ("system s = exponential(a)", {"of": "mttf", "equal": True}, "equal"),
        (LAWS + "system s = crews(1, x or y or z)", {"laws": True}, "degree"),
    ],
)
def test_refusals(text, options, words):
    with pytest.raises(ModelError, match=words):
        system(text).formula(**options)


def test_an_aged_part_wears_out_beside_a_repaired_one():
    own = system("system s = aged(weibull(5, 2), 1) or repairable(a, mu)")
    a, mu = sympy.symbols("a mu")
    assert own.formula(of="availability") == mu / (a + mu)
    assert own.formula(of="frequency") == a * mu / (a + mu)
    with pytest.raises(ModelError, match="no constant rates"):
        system("system s = aged(0.5 + 0.5 * weibull(5, 2), 1)").formula(of="availability")


def test_a_supply_whose_link_can_fail_by_a_repair():
    """Every failure or repair of x or y turns the link, and half of those cut j off."""
    own = system(LAWS + "network n { i -- j : xor(x, y); j -- k : z }\nsystem s = supply(n, i)")
    a, b, mu, nu = sympy.symbols("a b mu nu")
    turns, link = 2 * a * mu / (a + mu), 2 * a * mu / (a + mu) ** 2
    found = own.formula(of="frequency")
    assert sympy.simplify(found["j"] - turns) == 0
    assert sympy.simplify(found["k"] - (turns + link * b) * nu / (b + nu)) == 0


def test_a_phase_ages_a_markov_block_by_its_stress():
    block = PAIR.replace("REST", "")
    formula = system(block + "system s = mission(phase(4, m, stress = 2))").formula(laws=True)
    for values in points("mission"):
        for t, age in ((1.5, 3), (9, 8)):
            expected = system(block + "system s = m").reliability(values, age)
            assert at(formula, values | {"t": t}) == approx(expected, rel=1e-9)


def test_a_part_without_a_value_is_a_fixed_probability():
    own = system("component v\nsystem s = v and repairable(a, mu)")
    a, mu, v = sympy.symbols("a mu v")
    assert (own.formula(of="mttf"), own.formula(of="availability")) == (v / a, v * mu / (a + mu))
    with pytest.raises(ModelError, match="bare probability"):
        system("component v\nsystem s = v or repairable(a, mu)").formula(of="mttf")


@pytest.mark.parametrize(
    "life", ["exponential(b)", "gamma(2, b)", "exponential(b) * repairable(b, nu)"]
)
def test_a_part_that_is_not_repaired_adds_nothing_to_the_frequency(life):
    own = system(f"system s = repairable(a, mu) or {life}")
    a, mu = sympy.symbols("a mu")
    assert own.formula(of="frequency") == a * mu / (a + mu)
