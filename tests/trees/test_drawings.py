"""Drawings of fault trees and event trees, alone and in a report."""

import math
from itertools import combinations
from pathlib import Path

import pytest
from pages import Page, number

import relcompile

TANK = Path(__file__).parents[2] / "examples/tank_fire.xml"
TREE = """
event power "Power is lost" : 0.01
event pump[1..3] : 0.1
for i in 1..3 { gate train[i] = pump[i] or power }
top s "No flow" = atleast(2, train)
"""


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_labels_probabilities_and_repeated_events():
    shown = texts(relcompile.loads(TREE)["s"].plot())
    assert {"No flow", "Power is lost", "2/3", "0.109", "0.0377"} <= set(shown)
    assert shown.count("r") == 3


def test_a_large_tree_has_transfers_and_no_text_over_another():
    text = """
    event e[1..6, 1..6, 1..2] : 0.1
    for i in 1..6 {
      for j in 1..6 { gate pair[i, j] = e[i, j, 1] and e[i, j, 2] }
      gate row[i] = atleast(2, pair[i, 1..6])
    }
    top s = atleast(2, row)
    """
    figure = relcompile.loads(text)["s"].plot("tree")
    figure.draw_without_rendering()
    assert "Numbered triangle" in " ".join(texts(figure))
    boxes = [x.get_window_extent().padded(-1) for x in figure.axes[0].texts if x.get_text()]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(box.x0 >= 0 and box.x1 <= figure.bbox.x1 for box in boxes)


@pytest.mark.parametrize(
    ("law", "chance"),
    [("repairable(1, 3)", "0.25"), ("periodic_test(rate = 1, period = 1)", "0.368")],
)
def test_in_the_long_run(law, chance):
    system = relcompile.loads(f"event a : {law}\nevent b : 0.5\ntop s = a and b")["s"]
    assert chance in texts(system.plot("tree", steady_state=True))


@pytest.mark.parametrize("law", ["0.1", "interval(0.1, 0.1)", "repairable(1, 9)"])
def test_what_is_given_bears_on_every_gate(law):
    text = f"event a, b, c : {law}\nevent never : 0\ngate g = a or b\ntop t = a and c or never"
    model = relcompile.loads(text).given({"g": "failed"})
    shown = texts(model.plot("tree", steady_state="repair" in law))
    assert number(shown[shown.index("a") + 1]) == pytest.approx(0.1 / 0.19, rel=5e-3)
    assert number(shown[shown.index("t") + 1]) == pytest.approx(0.01 / 0.19, rel=5e-3)
    assert "given that g has occurred" in " ".join(shown[-1].split())


def test_what_is_given_bears_on_an_event_tree_that_has_flags(cli):
    text = TANK.read_text().replace('<float value="0.1"/>', '<float value="1"/>')
    model = relcompile.load(cli.write("t.xml", text)).given({"no_deluge": "failed"})
    no_deluge = 0.002 + 0.998 * 0.05**2
    lost = (0.002 + 0.998 * 0.01 * 0.05**2) / no_deluge
    assert f"{lost:.3f}" in texts(model.plot("tree"))


def test_blocks_are_drawn_as_their_failures():
    shown = texts(relcompile.loads("component a, b : 0.9\nsystem s = a or b")["s"].plot("tree"))
    assert {"fails", "0.1", "0.01"} <= {text.rstrip("0") for text in shown}


def test_an_event_tree():
    shown = texts(relcompile.load(TANK).plot("tree"))
    assert {"tank_fire", "2.02×10⁻⁴", "The tank is lost"} <= set(shown)


def test_the_report_has_the_tree_and_the_shares_of_the_cuts():
    page = relcompile.loads(TREE).report()
    for words in ("Probability of the top event", "sheet of the fault tree", "Leading events"):
        assert words in page
    assert "26.5%" in page  # the cut {power}: 0.01 of 0.03772


def branches(figure):
    """The state and the probability of each, which stand above and below its line."""
    texts = [x for x in figure.axes[0].texts if x.get_fontsize() == 6]
    return [(a.get_text(), number(b.get_text())) for a, b in zip(*[iter(texts)] * 2, strict=True)]


def test_a_branch_has_its_probability_given_those_before():
    model = relcompile.load(TANK)
    leak = 1 - 0.99 * 0.998
    no_deluge = (0.002 + 0.998 * 0.01 * 0.05**2) / leak  # both need the power supply
    expected = [1 - leak, leak, 0.9, 0.1, 1 - no_deluge, no_deluge]
    assert [x for _, x in branches(model.plot("tree"))] == pytest.approx(expected, rel=5e-3)
    given = model.given({"power": "failed"}).plot("tree")
    assert "Under a branch" not in " ".join(texts(given))


def test_branches_without_probabilities_have_a_note():
    given = relcompile.load(TANK).given({"power": "failed"})
    ranges = relcompile.load(TANK, {"power": "interval(0.001, 0.002)"})
    for model, reason in ((given, "what is given"), (ranges, "interval")):
        key = " ".join(texts(model.plot("tree"))[-1].split())
        assert "The probability of each branch is left out" in key
        assert reason in key


def test_sequences_that_have_frequencies_are_not_called_probabilities():
    site = TANK.parent / "site"
    files = [site / "trip.xml", site / "grid_loss.xml"]
    model = relcompile.load(files, separate=True, frequencies=site / "initiators.csv").select(
        "trip"
    )
    assert {"frequency per year", "1.50"} <= set(texts(model.plot("tree")))
    assert "<th>frequency per year</th>" in model.report()


def test_a_total_is_reported_in_the_long_run_if_that_is_asked_for(cli):
    text = """<opsa-mef><define-initiating-event name="fire" event-tree="t"/>
    <define-event-tree name="t"><define-sequence name="lost"/><initial-state>
    <collect-formula><basic-event name="pump"/></collect-formula><sequence name="lost"/>
    </initial-state></define-event-tree>
    <model-data><define-basic-event name="pump"><float value="0.5"/></define-basic-event>
    </model-data></opsa-mef>"""
    files = cli.write("t.xml", text), cli.write("f.csv", "initiating event,frequency\nfire,2\n")
    for law, chance in (("repairable(1, 3)", 0.25), ("periodic_test(1, 1)", 1 / math.e)):
        model = relcompile.load(files[0], {"pump": law}, frequencies=files[1], total=["*.lost"])
        page = Page(model.select("total"), 0.1, steady_state=True)
        assert number(page.figures["Frequency per year"]) == pytest.approx(2 * chance, rel=5e-3)


def test_a_lone_failure_steps_down(cli):
    text = """<opsa-mef><define-initiating-event name="fire" event-tree="t"/>
    <define-event-tree name="t"><define-functional-event name="f"/><define-sequence name="lost"/>
    <initial-state><fork functional-event="f"><path state="failure">
    <collect-expression><float value="0.25"/></collect-expression><sequence name="lost"/>
    </path></fork></initial-state></define-event-tree></opsa-mef>"""
    figure = relcompile.load(cli.write("t.xml", text)).plot("tree")
    assert branches(figure) == [("failure", 0.25)]
    start, branch = (line.get_ydata() for line in figure.axes[0].lines[:2])
    assert branch[-1] < start[0]


def test_export_keeps_the_name_of_a_common_cause_group():
    text = "event a, b : 0.1\ncommon_cause pumps = beta_factor(a, b, beta = 0.1)\ntop t = a and b"
    assert '<define-CCF-group name="pumps"' in relcompile.loads(text).convert(format="open-psa")
