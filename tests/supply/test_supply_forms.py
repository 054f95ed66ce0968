"""A supply as formulas and as generated code."""

import ctypes
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy
from generated import STRICT, CModule, python_module
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import supply_cases, weight
from pytest import approx

import relcompile

RING = """
param rate = 1e-3
component c[1..4] : exponential(rate)
network n { a -- b : c[1]; b -- R : c[2]; R -- d : c[3]; d -- a : c[4]; node far }
system s = supply(n, a, b: 2, R: 5.5)
"""
LADDER = """
network n {
  links : exponential(1e-3)
  for i in 1..RUNGS { a[i-1] -- a[i]; b[i-1] -- b[i]; a[i] -- b[i] }
}
system s = supply(n, [a[0], b[0]])
"""


def value_of(details, node, values):
    known = {sympy.Symbol(name): x for name, x in values.items()}
    for name, text in details["definitions"].items():
        known[sympy.Symbol(name)] = sympy.sympify(text).xreplace(known)
    return sympy.sympify(details["nodes"][node]).xreplace(known)


@given(supply_cases(), st.sampled_from(["factored", "expanded"]), st.booleans())
@settings(max_examples=settings().max_examples // 2)
def test_formulas_against_enumeration(case, form, failing):
    details = relcompile.loads(case.text).formulas(form, unreliability=failing).details()["s"]
    values = {f"q_{name}": 1 - p for name, p in case.p.items()} if failing else case.p
    for node in case.customers:
        works = sum(weight(state, case.p) for state, reached in case.truth() if node in reached)
        assert value_of(details, f"v{node}", values) == (1 - works if failing else works)


@pytest.mark.parametrize("failing", [False, True])
def test_the_formula_of_a_larger_network_agrees_with_reaches(failing):
    text = LADDER.replace("RUNGS", "8") + "system r = reaches(n, [a[0], b[0]], b[5])"
    model = relcompile.loads(text, {"n.*": 0.75})
    details = model.select("s").formulas(by_type=True, unreliability=failing).details()["s"]
    works = model["r"].reliability(exact=True)
    found = value_of(details, "b[5]", {"p": Fraction(3, 4), "q": Fraction(1, 4)})
    assert found == (1 - works if failing else works)


def test_a_formula_is_labelled_by_node():
    model = relcompile.loads(RING)
    lines = model.formulas(equal=True).text.splitlines()
    assert lines[1::2] == ["R(R) = 2*p^2 - p^4", "R(far) = 0"]
    assert model.formulas(equal=True).details()["s"]["counts"]["R"] == [0, 0, 2, 4, 1]
    assert "U(b) = 3*q^2\n" in model.formulas(equal=True, leading=1).text
    assert "R['b'] = " in model.formulas(format="sympy").text


def test_generated_code_fills_an_array_by_node():
    system = relcompile.loads(RING)["s"]
    module, c = python_module(system), CModule(system)
    p = 0.75
    expected = {"b": p + p**3 - p**4, "R": 2 * p**2 - p**4, "d": p + p**3 - p**4, "far": 0}
    assert dict(zip(module.NODES, module.WEIGHTS, strict=True)) == {
        "b": 2,
        "R": 5.5,
        "d": 0,
        "far": 0,
    }
    assert module.supplied([p] * 4) == approx(expected)
    assert c.call("supplied", [p] * 4, out=c.macro("NODES")) == approx(list(expected.values()))
    rare = [3e-200, 4e-200, 3e-200, 1]
    assert list(module.cut_off([1e-100] * 4).values()) == approx(rare, abs=0)
    assert c.call("cut_off", [1e-100] * 4, out=4) == approx(rare, abs=0)
    assert c.call("cut_off_at", 1e-97, None, out=4) == approx(rare, abs=0)
    assert list(module.cut_off_at(1e-100, rate=1).values()) == approx(rare, abs=0)
    c.library.s_node_name.restype = ctypes.c_char_p
    c.library.s_node_weight.restype = ctypes.c_double
    assert (c.library.s_node_name(1), c.library.s_node_weight(1)) == (b"R", 5.5)


@pytest.mark.parametrize("text", [RING, LADDER.replace("RUNGS", "40")])
def test_self_tests(text, tmp_path):
    system = relcompile.loads(text)["s"]
    _, source, test = system.emit("c", tmp_path, self_test=True)
    subprocess.run([*STRICT, source, test, "-lm", "-o", tmp_path / "test"], check=True)
    _, script = system.emit("python", tmp_path, self_test=True)
    for command in ([tmp_path / "test"], [sys.executable, script]):
        run = subprocess.run(command, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout
