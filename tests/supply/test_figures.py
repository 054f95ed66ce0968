"""A supply's frequencies, indices and importance, and the files that hold them."""

import csv
import json
import math
from fractions import Fraction

import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import random_network, supply_cases, weight
from pytest import approx

import relcompile

FEEDER = """
network n {
  grid -- a : repairable(mttf = 2 years, mttr = 4 h)
  a -- b : repairable(mttf = 5 years, mttr = 10 h)
}
system s = supply(n, grid, a: 300, b: 100)
"""
PLACED = """graph [
node [ id 1 label "well" Longitude 30.5 Latitude 50.4 ]
node [ id 2 label "=farm" Longitude 30.6 Latitude 50.5 ]
node [ id 3 label "mill" Longitude 30.7 Latitude 50.3 ]
edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]
"""


def by_state(case):
    return {tuple(state.items()): reached for state, reached in case.truth()}


def flipped(state, part):
    return tuple((name, works != (name == part)) for name, works in state)


@given(supply_cases())
@settings(max_examples=settings().max_examples // 2)
def test_frequencies_against_the_transitions_of_the_whole_chain(case):
    """A part fails at the rate q and is repaired at the rate p, so it works with the chance p."""
    laws = {name: f"repairable({1 - p}, {p})" for name, p in case.p.items()}
    found = relcompile.loads(case.text, laws)["s"].supply(steady_state=True).steady_state
    states, often = by_state(case), dict.fromkeys(case.customers, Fraction(0))
    for state, reached in states.items():
        for part, works in state:
            rate = 1 - case.p[part] if works else case.p[part]
            for node in (set(reached) - set(states[flipped(state, part)])) & set(often):
                often[node] += weight(dict(state), case.p) * rate
    for node, expected in often.items():
        assert found["nodes"][f"v{node}"].get("frequency", 0) == approx(expected, rel=1e-12, abs=0)


@given(supply_cases())
@settings(max_examples=settings().max_examples // 2)
def test_importance_against_enumeration(case):
    def unserved(changed):
        return sum(
            weight(state, case.p | changed) * size
            for state, reached in truth
            for node, size in case.customers.items()
            if node not in reached
        )

    truth = list(case.truth())
    now = unserved({})
    for part, found in relcompile.loads(case.text)["s"].importance().items():
        failed, working = unserved({part: 0}), unserved({part: 1})
        assert found.birnbaum == approx(failed - working, rel=1e-12, abs=1e-15)
        if now:
            assert found.raw == approx(failed / now)


@given(st.integers(0, 10**6), st.sampled_from([0, 0.3]))
@settings(max_examples=settings().max_examples // 20)
def test_the_steady_state_against_one_reaches_for_each_node(seed, one_way):
    text = random_network(seed, 16, one_way, 0.4) + "system s = supply(n, [0, 9])\n"
    others = [node for node in range(16) if node not in (0, 9)]
    text += "".join(f"system r{node} = reaches(n, [0, 9], {node})\n" for node in others)
    parts = relcompile.loads(text)["s"].components
    model = relcompile.loads(text, {x: f"repairable({i + 1}e-6, 0.1)" for i, x in enumerate(parts)})
    nodes = model["s"].supply(steady_state=True).steady_state["nodes"]
    for node in others:
        alone = model[f"r{node}"].evaluate(steady_state=True).steady_state
        expected = {key: alone.get(key, 0) for key in nodes[str(node)]}
        assert nodes[str(node)] == approx(expected, rel=1e-10, abs=0)


def test_the_indices_of_a_radial_feeder():
    first, second = 17520 / 17524, 43800 / 43810
    often = 8760 * (300 * first / 17520 + 100 * first * second * (1 / 17520 + 1 / 43800)) / 400
    hours = 8760 * (300 * (1 - first) + 100 * (1 - first * second)) / 400
    found = relcompile.loads(FEEDER)["s"].supply(steady_state=True).steady_state
    indices = [found[key] for key in ("saifi", "saidi", "caidi")]
    assert indices == approx([often, hours, hours / often], rel=1e-10)


def test_a_frame_has_a_row_for_each_node_and_time():
    frame = relcompile.loads(FEEDER)["s"].supply(t=[0, 1e6]).to_frame()
    assert list(frame.index) == ["a", "a", "b", "b"]
    assert list(frame.loc["a", "unserved"]) == approx([0, 300 * 4 / 17524])


def test_files(cli):
    asked = cli.write("g.gml", PLACED), "--links", 0.5, "--sources", "well", "--supply"
    for name in ("n.csv", "n.xlsx", "n.geojson"):
        cli.run("eval", *asked, "-o", name)
    rows = list(csv.DictReader((cli.folder / "n.csv").read_text().splitlines()))
    assert [float(row["unreliability"]) for row in rows] == [0.5, 0.75]
    headings, farm, mill = openpyxl.load_workbook("n.xlsx").worksheets[0].rows
    column = {cell.value: i for i, cell in enumerate(headings)}
    assert farm[column["label"]].data_type == "s" and mill[column["unreliability"]].value == 0.75
    _, mill = json.loads((cli.folder / "n.geojson").read_text())["features"]
    assert mill["geometry"] == {"type": "Point", "coordinates": [30.7, 50.3]}
    assert mill["properties"]["unreliability"] == 0.75

    cli.run("importance", *asked, "-o", "p.geojson")
    first, _ = json.loads((cli.folder / "p.geojson").read_text())["features"]
    assert first["geometry"]["coordinates"] == [[30.5, 50.4], [30.6, 50.5]]
    assert first["properties"]["birnbaum"] == 1.5


LINE = """
network n { a -- b : repairable(0.1, 1); b -- c : periodic_test(0.02, 5) }
system s = supply(n, a, b: 1, c: 3)
system to_c = reaches(n, a, c)
"""


def test_a_period_and_a_moment_give_each_node_what_one_reaches_does():
    model = relcompile.loads(LINE)
    asked = {"t": 7, "frequency": True, "mean": (2, 12)}
    found, alone = (model[name].evaluate(**asked) for name in ("s", "to_c"))
    assert found.nodes["c"]["frequency"] == approx(alone.frequency)
    assert found.mean["nodes"]["c"] == approx(alone.mean)
    at_b = 0.1 * (1 / 1.1 + 0.1 / 1.1 * (math.exp(-2.2) - math.exp(-13.2)) / 11)
    assert found.mean["saifi"] == approx(8760 * (at_b + 3 * alone.mean["frequency"]) / 4)


def test_importance_in_the_long_run_averages_over_the_tests():
    ranking = relcompile.loads(LINE)["s"].importance(steady_state=True)
    tested, repaired = -math.expm1(-0.1) / 0.1, 1 / 1.1
    first, second = (x.birnbaum for x in ranking.values())
    assert (first, second) == approx((1 + 3 * tested, 3 * repaired))


def test_a_test_that_can_cut_a_node_off_leaves_only_the_frequencies_out():
    text = "component x : periodic_test(1e-3, 100)\nnetwork n { a -- b : x; a -- c : not x }"
    found = relcompile.loads(f"{text}\nsystem s = supply(n, a)")["s"].evaluate(steady_state=True)
    assert found.steady_state["nodes"]["c"]["unavailability"] == approx(-math.expm1(-0.1) / 0.1)
    assert "frequencies, SAIFI and CAIDI are left out" in found.notes[0]
