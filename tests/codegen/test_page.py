"""The what-if page's figures, under Node. tests/browser has the page itself."""

import json
import math
from pathlib import Path

import pytest
from javascript import needs_node, results
from pytest import approx

import relcompile

EXAMPLES = Path(__file__).parents[2] / "examples"
SCENARIO = """
function after(edits, failed, time) {
  const inputs = PAGE.parts.flatMap(([, own], i) =>
    own.map(([place, label]) => [`${COMPONENTS[i]}: ${label}`, place]));
  const places = new Map([...inputs, ...PAGE.params.map(([place, name]) => [name, place])]);
  const x = valuesWith(Object.entries(edits).map(([name, value]) => [places.get(name), value]));
  const fixed = new Map(failed.map((name) => [COMPONENTS.indexOf(name), [0, 1]]));
  const found = brokenRule(x) ?? figuresOf({ x, fixed, time, isLongRun: time === null });
  return { inputs: [...places.keys()], found };
}
"""


@pytest.fixture
def what_if(tmp_path):
    """Without a time, in the long run."""

    def figures(text, edits=None, failed=(), t=None):
        (path,) = relcompile.loads(text)["s"].emit("html", tmp_path)
        script = path.read_text("utf-8").split('<script type="module">')[1]
        script = script.split("// Showing the results")[0] + SCENARIO
        (answer,) = results(script, [f"after(...{json.dumps([edits or {}, failed, t])})"])
        assert set(edits or ()) <= set(answer["inputs"])
        figures.inputs = answer["inputs"]
        return answer["found"]

    return figures


@needs_node
def test_a_field_follows_its_param_until_it_is_edited(what_if):
    text = "param rate = 1e-3\ncomponent a[1..9] : exponential(2 * rate)\nsystem s = series(a)"
    found = what_if(text, {"rate": 1e-20, "a[3]: failure rate": 4e-20}, t=10)
    assert found["risk"] == approx(20e-19, rel=1e-12, abs=0)
    assert found["shares"] == approx([0.1, 0.1, 0.2, *[0.1] * 6])


@needs_node
def test_a_repairable_pair_with_one_out_of_service(what_if):
    text = "component a, b : repairable(0.01, 0.5)\nsystem s = a or b"
    found = what_if(text, {"b: mean repair time": 25}, ["a"])
    assert [found[x] for x in ("risk", "works", "outages")] == approx([0.2, 0.8, 0.008])


@needs_node
def test_members_of_a_block_share_a_field(what_if):
    text = "component a[1..2] : repairable(0.01, 1)\nblock c = crews(1, parallel(a))\nsystem s = c"
    found = what_if(text, {"c: failure rate of a[1] and 1 alike": 0.1})
    assert found["risk"] == approx(0.02 / (1 + 0.2 + 0.02))


@needs_node
def test_a_common_cause_follows_its_members(what_if):
    text = (
        "component a[1..2] : exponential(1e-3)\n"
        "common_cause c = beta_factor(a, beta = 0.1)\nsystem s = parallel(a)"
    )
    edits = {"a[2]: failure rate of a[1] and 1 alike": 0.01}
    own, common = -math.expm1(-0.9), math.exp(-0.1)
    assert what_if(text, edits, t=100)["works"] == approx(common * (1 - own**2))
    assert what_if(text, edits, ["a[1]"], t=100)["works"] == approx(common * (1 - own))


@needs_node
def test_the_mean_over_tests_follows_an_interval(what_if):
    text = "component a, b : periodic_test(1e-9, 100)\nsystem s = a or b"
    # b is tested twice for each test of a: the mean of t * (t mod 50) over 100 is 4375 / 3.
    found = what_if(text, {"b: test interval": 50})
    assert (found["risk"], *found["shares"]) == approx((4375e-18 / 3, 1, 1), rel=1e-6, abs=0)


@needs_node
def test_a_supply_weighs_its_nodes(what_if):
    text = """
        component x : 0.9
        component y : 0.8
        network n {
          source -- near : x
          near -- far : y
        }
        system s = supply(n, source)
    """
    found = what_if(text, {"y: probability of failure": 0.5}, t=0)
    assert found["byNode"] == approx([0.1, 0.55])
    assert found["risk"] == approx(0.325)
    assert found["shares"] == approx([1 - 0.25 / 0.325, 1 - 0.1 / 0.325])


@needs_node
def test_what_is_frozen_into_a_table_is_not_offered(what_if):
    text = """
        param scale = 500
        component a, b, c : weibull(scale, 2)
        system s = standby(a, b) and c
    """
    assert what_if(text, {"c: scale": 1e-3}, t=1)["risk"] == approx(1)
    assert what_if.inputs == ["c: scale", "c: shape"]


@needs_node
@pytest.mark.parametrize(
    ("edits", "rule"),
    [
        ({"a: shape": 0}, "the shape of weibull must be greater than 0"),
        ({"q": 1.5}, "a probability must be within [0, 1]"),
        ({"c: mean repair time": 0}, "a repair time must be greater than 0"),
    ],
)
def test_a_value_outside_its_range_has_a_reason(what_if, edits, rule):
    text = """
        param q = 0.1
        component a : weibull(9, 2)
        component c : repairable(1, 2)
        system s = series(a, fails(q), c)
    """
    assert what_if(text, edits, t=1) == rule


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        ("system s = interval(0.8, 0.9)", "the what-if page needs plain values"),
        ("system s = levels(0.2, 0.3, 0.5)", "has levels"),
        ("component a\nsystem s = a", "a has no value"),
        (EXAMPLES / "tank_fire.xml", "follows one risk, but leak has one for each sequence"),
    ],
)
def test_what_suits_no_page_is_refused(model, reason, tmp_path):
    loaded = relcompile.load(model) if isinstance(model, Path) else relcompile.loads(model)
    with pytest.raises(relcompile.ModelError, match=reason):
        loaded.emit("html", tmp_path)


def test_a_page_replaces_a_page_but_keeps_a_report(cli):
    cli.write("m.rel", "system s = 0.9")
    cli.run("report", "m.rel", "-o", "s.html")
    report = Path("s.html").read_bytes()
    for _ in range(2):
        cli.run("compile", "m.rel", "--target", "html")
    assert [x.read_bytes() for x in Path().glob("s.html.orig*")] == [report]
    cli.run("compile", "m.rel", "--target", "html", "--check")
