import re
from pathlib import Path

import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from lxml import etree, html
from oracle import BRIDGE, cases, grid, state_cases
from pytest import approx

import relcompile
from relcompile import BudgetError
from relcompile._base import resources
from relcompile._formula.symbolic import inlined
from relcompile._report.derivations import derive
from relcompile._report.export.language import model_text
from relcompile._report.notes import Notes

EXAMPLES = Path(__file__).parents[2] / "examples"
HOSTILE = '<script>alert("x")</script> $\\frac$ &amp;'


@given(cases(monotone=True), st.sampled_from(["reduction", "states", "paths", "logic"]))
def test_each_derivation_reaches_the_right_result(case, method):
    system = relcompile.loads(case.text)["s"]
    assume(method != "paths" or system.paths().count <= 8)
    derivation = derive(system._subject(), method)
    values = {sympy.Symbol(name): sympy.Rational(p) for name, p in case.p.items()}
    assert inlined(derivation.result)[0].xreplace(values) == case.probability()
    if system.components:
        assert float(re.search(r"This gives (\S+)\. ", system.explain(method))[1]) == approx(
            case.probability()
        )


def test_a_derivation_keeps_a_tiny_result():
    system = relcompile.loads("component a : fails(1e-20)\nsystem s = not a")["s"]
    assert "This gives 1e-20." in system.explain("states")


def test_the_states_of_the_three_rings():
    text = relcompile.load(EXAMPLES / "papers/three_rings.rel")["joined"].explain("states")
    assert "48 work: 27 with cycles, 21 trees" in text
    assert len(re.findall(r"^\| \d+ \|", text, re.MULTILINE)) == 48


def test_a_reduction_names_each_replacement():
    text = relcompile.load(EXAMPLES / "cooling.rel")["cooling"].explain(t=1000)
    assert "replaces grid, diesel, in parallel, with the value 0.99995" in text
    assert "of which 2 must work" in text


@pytest.mark.parametrize("method", ["states", "paths", "logic"])
def test_derivations_state_their_limit(method):
    with pytest.raises(BudgetError, match="its limit is"):
        relcompile.loads(grid(4))["corners"].explain(method)


def test_the_own_time_limit_of_a_report_does_not_ask_for_a_longer_timeout():
    notes = Notes()
    with notes.attempt("The result", seconds=1e-9):
        resources.current().pulse()
    assert notes.refusals[0].hint.in_shell == "that limit is the report's own; `eval` has none"


def test_a_time_plot_marks_the_minimum():
    system = relcompile.loads("system s = parallel(curve(0: 1, 10: 0.2), curve(0: 0.5, 10: 0.9))")[
        "s"
    ]
    (axes,) = system.plot().axes
    assert min(axes.lines[0].get_ydata()) == approx(0.875)
    assert axes.figure.legends[0].texts[0].get_text() == "minimum 0.875 at t = 6.25"


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("cooling.rel", ["--vary", "rate=1e-4,interval(2e-4, 3e-4)"]),
        ("cooling.rel", ["--kind", "importance", "--time", "1000"]),
        ("cooling.rel", ["--kind", "blocks"]),
        ("storm.rel", ["--time", "0:24:50", "--log"]),
        ("water.rel", ["--kind", "network", "--system", "hospital"]),
        ("water.rel", []),
        ("papers/vague.rel", []),
        ("papers/four_pole.rel", ["--vary", "K*=0.5,0.9"]),
    ],
)
def test_plots(cli, model, options):
    for ending, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        cli.run("plot", EXAMPLES / model, *options, "-o", f"p.{ending}")
        assert Path(f"p.{ending}").read_bytes().startswith(start)
    assert len(list(etree.parse("p.svg").iter("{*}path"))) > 10


def test_the_bdd_as_dot(cli):
    cli.write("m.rel", 'component a, `b" -> evil [x="\\`\nsystem s = a or `b" -> evil [x="\\`')
    cli.run("plot", "m.rel", "-o", "m.dot")
    outside_strings = re.sub(r'"(\\.|[^"\\])*"', "", Path("m.dot").read_text())
    assert outside_strings.count("->") == 4
    assert "evil" not in outside_strings


def test_a_report_is_self_contained_and_keeps_text_as_text(cli):
    cli.write(
        "m.rel",
        f"component `{HOSTILE}` : exponential(0.1)\n"
        f"{BRIDGE}system `x{HOSTILE}` = s and `{HOSTILE}`",
    )
    cli.run("report", "m.rel", "-o", "r.html")
    page = html.parse("r.html").getroot()
    assert not page.xpath("//script | //link | //*[@src and not(starts-with(@src, 'data:'))]")
    assert HOSTILE in page.xpath("//td/text()")
    assert {"Assumptions", "Over time", "Structure", "Input data", "Minimal cuts"} <= set(
        page.xpath("//h3/text()")
    )
    assert "0.766" in page.xpath("//dd/text()")


@given(st.one_of(cases(), state_cases()))
def test_a_converted_model_gives_the_same_results(case):
    original = relcompile.loads(case.text)
    converted = relcompile.loads(model_text(original._model, ["s"]))["s"]
    assert converted.components == original["s"].components
    if "states" in case.text:
        assert all(x == case.probability(key) for key, x in converted.states(exact=True).items())
    else:
        assert converted.reliability(exact=True) == case.probability()


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("**/*.rel")), ids=lambda path: path.stem)
def test_converting_the_examples(cli, path):
    tables = [x for x in path.parent.glob("*.csv") if f"--values {x.name}" in path.read_text()]
    values = [word for table in tables for word in ("--values", table)]
    if "switching" in path.read_text():
        assert "devices" in cli.refusal("convert", path, "-o", "c.rel")
        return
    cli.run("convert", path, *values, "-o", "c.rel")
    options = ["--time", "9", *["--set", "r*=0.5"] * ("rings" in path.stem)]
    expected = cli.run("eval", path, *values, *options).stdout
    assert cli.run("eval", "c.rel", *options).stdout == expected
