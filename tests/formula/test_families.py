"""Formulas in n, at sizes far beyond those that they were fitted to; and survival signatures."""

import math
from fractions import Fraction
from itertools import product

import pytest
import sympy
from hypothesis import assume, given, settings
from oracle import cases
from pytest import approx

import relcompile
from relcompile import ModelError
from relcompile._formula import ratios

STRIP = """
param n = 2; param w = 2
network g {
  for i in 1..w { for j in 1..n-1 { v[i, j] -- v[i, j+1] } }
  for i in 1..w-1 { for j in 1..n { v[i, j] -- v[i+1, j] } }
}
system s = connected(g, v[1, 1], v[w, n])
"""
WHEEL = """
param n = 3
network g { nodes : 0.9; for i in 1..n { hub -- v[i]; v[i] -- v[mod(i, n) + 1] } }
system s = connected(g, hub, v[1])
"""
LINE = "param n = 3\ncomponent c[1..n], d[1..n]\nsystem s = {}"
P, R = Fraction(7, 10), Fraction(5, 6)
FAMILIES = {
    "ladder": (STRIP, {"equal": True}, 1, {"*": P}),
    "strip": (STRIP.replace("w = 2", "w = 3"), {"equal": True}, 1, {"*": P}),
    "wheel": (WHEEL, {"by_type": True}, 3, {"*--*": P, "*.node.*": R}),
    "consecutive": (LINE.format("consecutive(2, c)"), {"equal": True}, 2, {"c*": P}),
    "two types": (
        LINE.format("atleast(2, c) and parallel(d)"),
        {"groups": {"c*": "p", "d*": "r"}},
        2,
        {"c*": P, "d*": R},
    ),
    "late": (LINE.format("series(c[1..min(n, 3)], parallel(d))"), {"equal": True}, 1, {"*": P}),
}


def value(text, found, **at):
    known = {"p": P, "r": R, "q": 1 - P} | at
    for name, definition in found["definitions"].items():
        known[name] = sympy.sympify(definition).subs(known)
    return sympy.sympify(text).subs(known)


@pytest.mark.filterwarnings("ignore::relcompile.InputWarning")
@pytest.mark.parametrize("name", FAMILIES)
def test_each_form_holds_far_beyond_the_fit(name):
    text, options, start, values = FAMILIES[name]
    found = relcompile.loads(text).formulas(size=f"n={start}", **options).details()["s"]

    def exact(n):
        return relcompile.loads(text, {"n": n})["s"].reliability(values, exact=True)

    recurrence = found["recurrence"]
    terms = [value(x, found) for x in recurrence["first_values"].values()]
    weights = [value(x, found) for x in recurrence["coefficients"]]
    while len(terms) <= 90 - start:
        terms.append(sum(w * x for w, x in zip(weights, terms[::-1], strict=False)))
    assert (terms[0], terms[-1]) == (exact(start), exact(90))
    total = sum(x / 4**n for n, x in enumerate(terms, start))
    assert float(value(found["generating_function"], found, z=Fraction(1, 4))) == approx(
        float(total)
    )
    assert ("expression" in found) == (name != "strip")
    if "expression" in found:
        assert float(value(found["expression"], found, n=90)) == approx(float(terms[-1]), rel=1e-9)
    assert found["proved"] is False and found["checked"] >= 10


def test_the_dominant_root_is_the_decay_for_each_cell():
    found = relcompile.loads(STRIP).formulas(size="n", equal=True).details()["s"]["dominant_root"]
    short, long = (relcompile.loads(STRIP, {"n": n})["s"].reliability({"*": 0.9}) for n in (60, 61))
    assert (found["value"], found["at"]) == (approx(long / short), {"p": 0.9})


def test_the_unreliability_in_q():
    found = (
        relcompile.loads(STRIP).formulas(size="n", equal=True, unreliability=True).details()["s"]
    )
    expected = relcompile.loads(STRIP, {"n": 40})["s"].unreliability({"*": 0.7})
    assert float(value(found["expression"], found, n=40)) == approx(expected)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (STRIP.replace("w = 2", "w = n"), {"size": "n=2", "equal": True}, "grows faster"),
        (STRIP, {"size": "n"}, "symbols"),
        (
            LINE.replace("d[1..n]", "d[1..n] : 1/n").format("c[1] or d[1]"),
            {"size": "n", "laws": True},
            "depends on n",
        ),
        (STRIP, {"size": "m", "equal": True}, "sizes the model"),
        (STRIP, {"size": "n", "equal": True, "leading": 1}, "leading"),
        (FAMILIES["consecutive"][0], {"size": "n", "equal": True}, "with n = 1"),
    ],
)
@pytest.mark.filterwarnings("ignore::relcompile.InputWarning")
def test_refusals(text, options, words):
    with pytest.raises(ModelError, match=words):
        relcompile.loads(text).formulas(**options)


@pytest.mark.parametrize(
    ("stated", "logic"),
    [
        (40, "atleast(n - floor(n / 20), c)"),
        (3, "atleast(n - floor(n / 20), c)"),
        (3, "series(c[1..min(n, 1100)])"),
        (3, "series(c, d[1100..n])"),
        (3, "series(b)\nfor i in 1..n { block b[i] = c[min(i, 1100)] }"),
    ],
)
@pytest.mark.filterwarnings("ignore::relcompile.InputWarning")
def test_a_rule_that_begins_late_is_noticed(stated, logic):
    model = relcompile.loads(LINE.format(logic), {"n": stated})
    with pytest.raises(ModelError, match="pattern changes"):
        model.formulas(size="n", equal=True)


@pytest.mark.filterwarnings("ignore::relcompile.InputWarning")
def test_a_formula_can_start_past_the_change():
    model = relcompile.loads(LINE.format("series(c[1..min(n, 30)]) and parallel(d)"))
    found = model.formulas(size="n=30", equal=True).details()["s"]
    assert value(found["expression"], found, n=50) == P**30 * (1 - (1 - P) ** 50)


@pytest.mark.parametrize("unreliability", [False, True])
def test_laws_in_n_keep_the_models_names(unreliability):
    text = """
        param n = 3; param rho = 0.9; param z = 1e-3
        component c[1..n] : rho
        component d[1..n] : exponential(z)
        system s = series(c) and parallel(d)
    """
    made = relcompile.loads(text).formulas(size="n", laws=True, unreliability=unreliability)
    found = made.details()["s"]
    works = 0.8**7 * (1 - (1 - math.exp(-2)) ** 7)
    result = float(value(found["expression"], found, n=7, rho=0.8, z=0.01, t=200))
    assert result == approx(1 - works if unreliability else works)
    assert "\nsigma = " in made.text and "\nG(y) = " in made.text


@settings(max_examples=50)
@given(cases())
def test_a_survival_signature_agrees_with_enumeration(case):
    system = relcompile.loads(case.text)["s"]
    names = system.components
    assume(len(names) > 2)
    types = [names[0::3], names[1::3], names[2::3]]
    expected = dict.fromkeys(product(*(range(len(x) + 1) for x in types)), Fraction(0))
    for state in case.states(names):
        key = tuple(sum(state[name] for name in own) for own in types)
        ways = math.prod(map(math.comb, map(len, types), key))
        expected[key] += Fraction(bool(case.formula.holds(state)), ways)
    groups = {name: "uvw"[i % 3] for i, name in enumerate(names)}
    assert system.survival_signature(groups) == expected


def test_a_survival_signature_as_a_table(cli):
    cli.write("m.rel", "component a, b1, b2\nsystem s = a and b1 or b2")
    start = "formula", "m.rel", "--form", "survival", "--group", "b*=b"
    cli.run(*start, "-o", "t.csv")
    assert (cli.folder / "t.csv").read_text().splitlines()[:4] == [
        "b,a,survival,fraction",
        "0,0,0.0,'0",
        "0,1,0.0,'0",
        "1,0,0.5,'1/2",
    ]
    assert "$1/2$" in cli.run(*start, "--format", "latex").stdout
    assert "types" in cli.refusal(*start[:4])


def test_a_markov_law_and_the_family_have_roots_of_their_own():
    text = """
        param n = 3; param a = 0.1; param mu = 2
        structure Pair() {
          markov m { up -> one : 2*a; one -> up : mu; one -> down : a; works up, one }
          works m
        }
        for i in 1..n { block c[i] = Pair() }
        system s = consecutive(2, c)
    """
    found = relcompile.loads(text).formulas(size="n=2", laws=True).details()["s"]
    result = value(found["expression"], found, n=7, a=0.5, mu=1, t=2)
    expected = relcompile.loads(text, {"n": 7, "a": 0.5, "mu": 1})["s"].reliability(t=2)
    assert float(result) == approx(expected)


def test_the_dominant_root_may_be_negative():
    """R(n) = p (1 - R(n - 1)) + p q R(n - 2), so beside 1 its roots solve x^2 + p x = p q."""
    text = """
        param n = 3
        component c[1..n], d[1..n]
        block f[0] = perfect; block f[1] = c[1]
        for i in 2..n { block f[i] = (c[i] and not f[i-1]) or (not c[i] and d[i] and f[i-2]) }
        system s = f[n]
    """
    found = relcompile.loads(text).formulas(size="n=2", equal=True, unreliability=True)
    details = found.details()["s"]
    root = details["dominant_root"]
    expected = (-0.9 - math.sqrt(0.81 + 4 * 0.09)) / 2
    assert float(value(root["expression"], details, q=Fraction(1, 10))) == approx(expected)
    assert root["value"] == approx(-expected)


def test_a_family_that_is_too_large_to_print(cli, monkeypatch):
    monkeypatch.setattr(ratios, "_MOST_TERMS", 1)
    cli.write("m.rel", STRIP)
    refusal = cli.refusal("formula", "m.rel", "--in", "n", "--equal", status=3)
    assert "the formula of s in n is too large to print" in refusal


def test_a_family_whose_smallest_sizes_have_other_markov_blocks():
    text = """
        param n = 3; param a = 0.1; param mu = 2
        component b[1..2] : repairable(2 * a, mu)
        component c[1..2] : repairable(a, mu)
        block pair[1] = crews(1, parallel(b)); block pair[2] = crews(1, parallel(c))
        component d[1..n] : 0.9
        system s = pair[min(n, 2)] and series(d)
    """
    model = relcompile.loads(text)
    with pytest.raises(ModelError, match="smallest sizes of s have other Markov blocks"):
        model.formulas(size="n=1", laws=True)
    found = model.formulas(size="n=2", laws=True).details()["s"]
    late = value(found["expression"], found, n=5, a=1, mu=2, t=100)
    assert float(late) == approx(0.8 * 0.9**5)  # the states weigh 1, 2 a/mu and 2 (a/mu)^2
