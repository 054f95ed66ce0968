"""A converted model gives the same results, here and in SCRAM."""

import math
import re
import shutil
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import relcompile

LIFETIMES = [
    "exponential(rate)",
    "exponential(0)",
    "weibull(300, 1.5)",
    "weibull(300, 1.5, 10)",
    "exponential(1e-3) * weibull(400, 2)",
    "exp(-rate * t)",
]
OTHER_LAWS = [
    "0.9",
    "fails(rate)",
    "repairable(rate, 0.1)",
    "repairable(0, 0.1)",
    "periodic_test(rate, 7, 3)",
    "curve(0: 1, 10: 0.8, 100: 0.5)",
    "0.99 * exponential(rate)",
    "0.3 * exponential(rate) + 0.7 * exponential(0.01)",
    "1 / (1 + rate * t)",
]
LOGIC = [
    "a and (b or c)",
    "a or b or c",
    "atleast(2, a, b, c)",
    "a",
    "(a and not b) or xor(a, b, c)",
    "capacity(2, (not a): 1, b: 1, c: 2)",
    "connected(n, u, v)",
    "connected(n, u, w)",
]
GROUPS = ["beta_factor(a, b, beta = 0.1", "mgl(a, b, factors = [0.2]"]
GROUPS += ["alpha_factor(a, b, factors = [0.9, 0.1]"]


@st.composite
def models(draw):
    shared, own = (draw(st.sampled_from(LIFETIMES + OTHER_LAWS)) for _ in range(2))
    lines = ["param rate = 2e-3", f"component a, b : {shared}", f"component c : {own}"]
    lines += ["network n {\n u -- v : a\n u -- v : b\n v -- w : c\n}"]
    lines += [f"system s = {draw(st.sampled_from(LOGIC))}"]
    lines += [f"param mission_time = {draw(st.sampled_from([24, 500, 8760]))}"]
    if shared in [*LIFETIMES[:5], *OTHER_LAWS[:3]] and draw(st.booleans()):
        split = draw(st.sampled_from(["", ', split = "probability"']))
        lines += [f"common_cause g = {draw(st.sampled_from(GROUPS))}{split})"]
    return "\n".join(lines)


def by_scram(path, *options):
    command = ["scram", "--bdd", "--probability", "1", "--ccf", "1", *options, path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.filterwarnings("ignore::relcompile.InputWarning")
@settings(max_examples=settings().max_examples // 2)
@given(models())
def test_round_trips(tmp_path_factory, text):
    model, path = relcompile.loads(text), tmp_path_factory.mktemp("psa") / "tree.xml"
    model.convert(path)
    exported = relcompile.load(path)
    for copy in (exported, *(relcompile.loads(x.convert()) for x in (model, exported))):
        for t in (None, 40):
            expected = model["s"].unreliability(t=t)
            assert copy["s"].unreliability(t=t) == approx(expected, rel=1e-9, abs=1e-15)
    if shutil.which("scram"):
        (theirs,) = re.findall(
            r'<sum-of-products name="s"[^>]* probability="(.*?)"', by_scram(path)
        )
        assert float(theirs) == approx(model["s"].unreliability(), rel=6e-6, abs=1e-15)


def after_tests(own, latest):
    """From the times since its own test, and since the last of any member."""
    alone, common = (1 - math.exp(-1e-4 * since) for since in (own, latest))
    return 1 - (1 - 0.9 * alone) * (1 - 0.1 * common)


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        # b fails alone, or by a common cause that the last test of a would have found.
        ("periodic_test(1e-4, 700)", "periodic_test(1e-4, 3000)", after_tests(2760, 360)),
        ("periodic_test(1e-4, 3000)", "periodic_test(1e-4, 700)", after_tests(360, 360)),
        ("0", "exponential(1e-4)", 1 - math.exp(-0.876)),  # a is out of service
        ("0.9", "0", 1),
    ],
)
def test_a_group_whose_members_differ_keeps_each_one_s_law(tmp_path, a, b, expected):
    text = f"component a : {a}\ncomponent b : {b}\nsystem s = b\n"
    model = relcompile.loads(text + "common_cause g = beta_factor(a, b, beta = 0.1)")
    model.convert(path := tmp_path / "tree.xml")
    assert relcompile.load(path)["s"].unreliability(t=8760) == approx(expected)
    if shutil.which("scram"):
        (theirs,) = re.findall(r'name="s"[^>]* probability="(.*?)"', by_scram(path))
        assert float(theirs) == approx(expected, rel=6e-6)


def test_a_param_near_one_keeps_its_digits(tmp_path):
    model = relcompile.loads("param p = 1 - 1e-20\ncomponent a : p\nsystem s = a")
    model.convert(path := tmp_path / "tree.xml")
    assert relcompile.load(path)["s"].unreliability() == approx(1e-20, abs=0)


DEVIATES = """<opsa-mef><define-fault-tree name="F">
<define-gate name="top"><and><event name="a"/><event name="b"/><event name="c"/></and></define-gate>
<define-parameter name="factor"><float value="3"/></define-parameter>
<define-parameter name="q"><lognormal-deviate><float value="0.001"/><parameter name="factor"/>
  <float value="0.95"/></lognormal-deviate></define-parameter>
<define-basic-event name="a"><parameter name="q"/></define-basic-event>
<define-basic-event name="b"><mul><float value="2"/>
  <uniform-deviate><float value="0.1"/><float value="0.2"/></uniform-deviate></mul>
</define-basic-event>
<define-basic-event name="c"><histogram><float value="0"/>
  <bin><float value="1"/><float value="0.5"/></bin></histogram></define-basic-event>
</define-fault-tree></opsa-mef>"""


def test_deviates_are_kept(cli):
    cli.run("convert", cli.write("m.xml", DEVIATES), "-o", "c.xml", "--set", "factor=5")
    text = re.sub(r"\s*\n\s*", "", (cli.folder / "c.xml").read_text())
    assert '"q"><lognormal-deviate><float value="0.001"/><parameter name="factor"/>' in text
    assert '"factor"><float value="5.0"/>' in text
    assert '<uniform-deviate><float value="0.1"/><float value="0.2"/>' in text
    assert '<bin><float value="1.0"/><float value="0.5"/></bin>' in text
    assert cli.json("eval", "c.xml")["top"]["probability"] == approx(0.001 * 0.3 * 0.5)
    if shutil.which("scram"):
        assert "<standard-deviation" in by_scram("c.xml", "--uncertainty", "1")


def test_a_value_that_is_set_takes_the_place_of_its_deviate(cli):
    cli.run("convert", cli.write("m.xml", DEVIATES), "-o", "c.xml", "--set", "a=0.5")
    assert "lognormal" not in (cli.folder / "c.xml").read_text()
    assert cli.json("eval", "c.xml")["top"]["probability"] == approx(0.5 * 0.3 * 0.5)
