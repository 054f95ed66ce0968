"""Events, gates and top events in the language."""

import math
import re
import shutil
import subprocess
from itertools import product

import pytest
from generated import CModule, python_module
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import relcompile
from relcompile import ModelError

CHANCES = {"a": 0.1, "b": 0.25, "c": 0.5, "d": 0.01}
EVENTS = "".join(f"event {name} : {q}\n" for name, q in CHANCES.items())
PLANT = """
event pump_a "Pump A stops", pump_b : 0.01
event leak : exponential(1e-5)
component fan[1..2] : 0.9
block cooling = parallel(fan)
gate no_flow "No flow" = pump_a and pump_b or leak
top loss = no_flow or failed(cooling)
"""
LOSS = 1 - (1 - 1e-4) * math.exp(-0.01) * 0.99


def _joined(word):
    return lambda pair: f"({pair[0]} {word} {pair[1]})"


# Each is also Python, in which it tells whether it occurs.
gates = st.recursive(
    st.sampled_from(list(CHANCES)),
    lambda inner: st.one_of(
        *(st.tuples(inner, inner).map(_joined(word)) for word in ("and", "or", "xor")),
        inner.map("(not {})".format),
        st.lists(inner, min_size=3, max_size=3, unique=True).map(
            lambda inputs: f"atleast(2, {', '.join(inputs)})"
        ),
    ),
    max_leaves=8,
)


def enumerated(gate):
    total = 0
    for state in product((True, False), repeat=len(CHANCES)):
        names = dict(zip(CHANCES, state, strict=True))
        if eval(gate.replace(" xor ", " != "), {"atleast": lambda k, *x: sum(x) >= k}, names):
            total += math.prod(q if names[x] else 1 - q for x, q in CHANCES.items())
    return total


def by_scram(path):
    command = ["scram", "--bdd", "--probability", "1", "--ccf", "1", "-l", "1", path]
    report = subprocess.check_output(command, text=True)
    return float(re.search(r'<sum-of-products [^>]*probability="([^"]*)"', report)[1])


@pytest.mark.filterwarnings("ignore::relcompile.InputWarning")
@settings(max_examples=60)
@given(gates)
def test_a_top_event_agrees_with_enumeration_also_when_converted(tmp_path_factory, gate):
    model = relcompile.loads(f"{EVENTS}top s = {gate}")
    expected = approx(enumerated(gate), abs=1e-15)
    assert model["s"].evaluate().probability == expected
    assert relcompile.loads(model.convert())["s"].unreliability() == expected
    model.convert(path := tmp_path_factory.mktemp("psa") / "tree.xml")
    assert relcompile.load(path)["s"].unreliability() == expected


@pytest.mark.skipif(not shutil.which("scram"), reason="needs Debian's scram")
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (PLANT, 1 - (1 - 1e-4) * math.exp(-0.0876) * 0.99),
        (f"{EVENTS}top s = xor(a, b, c) and not d", enumerated("((a xor b) xor c) and not d")),
        ("system s = bridge(0.9, 0.9, 0.9, 0.9, 0.9)", 0.02152),
        ("network n { links : 0.5; a -- b -- c -- a }\nsystem s = connected(n)", 0.5),
        (
            "event a, b : 0.1\ncommon_cause g = beta_factor(a, b, beta = 0.2)\ntop s = a and b",
            0.02 + 0.98 * 0.08**2,
        ),
    ],
    ids=["plant", "negations", "blocks", "network", "common cause"],
)
def test_scram_agrees_on_what_is_written_for_it(tmp_path, text, expected):
    relcompile.loads(text).convert(tmp_path / "tree.xml")
    assert by_scram(tmp_path / "tree.xml") == approx(expected, rel=6e-6)


def test_arrays_loops_and_structures():
    text = """
    structure Line(shared) {
      event own : 0.1
      top stops = own or shared
    }
    event power : 0.01
    for i in 1..3 { gate line[i] = Line(power) }
    top s = atleast(2, line)
    """
    assert relcompile.loads(text)["s"].unreliability() == approx(0.01 + 0.99 * 0.028)


def test_a_top_event_stands_as_a_block():
    model = relcompile.loads(PLANT + "system plant = loss and 0.5")
    assert model["plant"].reliability(t=1000) == approx((1 - LOSS) / 2)


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("top s = a or valve", "failed("),
        ("system s = a and valve", "top"),
        ("top s = series(a, b)", "or"),
    ],
)
def test_events_and_blocks_do_not_mix(line, hint):
    with pytest.raises(ModelError) as refusal:
        relcompile.loads(f"{EVENTS}component valve : 0.9\n{line}")
    assert hint in refusal.value.hint


def test_results_speak_of_events(cli):
    cli.write("m.rel", PLANT)
    said = cli.run("eval", "m.rel", "--time", "1000").stdout
    assert "probability" in said and "reliability" not in said
    assert ["pump_a", "pump_b"] in cli.json("cuts", "m.rel")["loss"]["sets"]
    assert "U = 1 - (1 - q_pump_a*q_pump_b)" in cli.run("formula", "m.rel").stdout


def test_generated_code():
    system = relcompile.loads(PLANT)["loss"]
    assert python_module(system).unreliability_at(1000) == approx(LOSS)
    assert CModule(system).call("unreliability_at", 1000, None) == approx(LOSS)


def test_a_converted_file_keeps_its_gates_and_labels(tmp_path):
    relcompile.loads(PLANT).convert(tmp_path / "tree.xml")
    text = relcompile.load(tmp_path / "tree.xml").convert()
    assert 'gate no_flow "No flow" =' in text and 'pump_a "Pump A stops"' in text
    assert relcompile.loads(text)["loss"].unreliability(t=1000) == approx(LOSS)


VALUES = {"0.02": 0.02, "fails(0.2)": 0.2, "exponential(0.003)": -math.expm1(-0.03)}


@pytest.mark.parametrize(("stated", "later"), list(product(VALUES, repeat=2)))
def test_an_event_reads_a_param_by_its_setting(stated, later):
    text = f"param x = {stated}\nparam y = x\nevent e : y\ntop s = e"
    chance = relcompile.loads(text)["s"].unreliability({"x": later}, t=10)
    assert chance == approx(VALUES[later])


def test_an_event_reads_an_array_as_probabilities():
    system = relcompile.loads("param x = fails(0.2)\ntop s = or(x)")["s"]
    assert system.unreliability({"x": [0.1, 0.3]}) == approx([0.1, 0.3])


@pytest.mark.parametrize(
    ("text", "later", "words"),
    [
        ("param x = 0.1\ntop s = or(0.5 * x)", "exponential(1)", "a probability or the law"),
        ("param x = 0.1\ntop s = or(x)", "500 FIT", "must be a plain number"),
        ("param x = weibull(9, 2)\ntop s = or(repairable(x, mttr = 8))", "0.02", "must be a law"),
    ],
)
def test_a_setting_that_the_model_could_not_state(text, later, words):
    with pytest.raises(ModelError, match=words):
        relcompile.loads(text)["s"].unreliability({"x": later}, t=10)
