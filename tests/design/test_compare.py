"""Systems side by side, and rankings that decide something."""

import math

import numpy as np
import openpyxl
import pytest
from pytest import approx

import relcompile
from relcompile import ModelError

VOTE = (
    "component a, b, c : exponential(1e-3)\nsystem one = a\nsystem `2_of_3` = atleast(2, a, b, c)"
)
REPAIRED = """
component a : repairable(0.001, 10)
component b[1] : repairable(0.01, 0.1)
component b[2] : repairable(0.002, 0.05)
"""


def test_a_vote_and_one_part_cross_at_a_half():
    model = relcompile.loads(VOTE)
    assert model.compare(equal=True).crossings == {"2_of_3": [0.5]}
    found = model.compare([0, 5000], mttf=True)
    assert found.crossings["2_of_3"] == approx([1000 * math.log(2)], rel=1e-12)
    assert found.as_dict()["2_of_3"]["mttf"] == approx(5000 / 6)
    assert found.as_dict()["2_of_3"]["beside"]["one"]["mttf"] == approx(1000)


def test_a_dip_between_the_points_is_found():
    text = "system flat = 0.9\nsystem dip = 0.95 - 0.1 * exp(-((t - 123.4567) / 0.001)^2)"
    width = 0.001 * math.sqrt(math.log(2))
    found = relcompile.loads(text).compare([0, 1000]).crossings["dip"]
    assert found == approx([123.4567 - width, 123.4567 + width], rel=1e-12)


def test_every_proof_test_is_a_crossing():
    text = "system flat = exp(-0.005)\nsystem tested = periodic_test(1e-3, 10)"
    assert relcompile.loads(text).compare([0, 28]).crossings["tested"] == approx(
        [5, 10, 15, 20, 25]
    )


def test_curves_that_touch_or_are_equal_do_not_cross():
    text = "component a, b : exponential(1)\nsystem x = a and b\nsystem y = exponential(2)"
    model = relcompile.loads(text + "\nsystem z = a or b")
    assert model.compare([0, 30]).crossings == {"y": [], "z": []}
    assert model.select("x", "z").compare(equal=True).crossings == {"z": []}


def test_a_comparison_is_written_as_latex_and_plotted(cli):
    asked = "compare", cli.write("m.rel", VOTE), "--time", "0:2000:3"
    assert "cross at t = 693.147" in cli.run(*asked, "-o", "c.tex").stdout
    assert "$t$ & one & 2 of 3 & one & 2 of 3" in (cli.folder / "c.tex").read_text()
    cli.run(*asked, "-o", "c.svg")
    assert "693.1" in (cli.folder / "c.svg").read_text()
    assert "two systems" in cli.refusal(*asked, "--system", "one")


@pytest.mark.parametrize("logic", ["a and (b[1] or b[2])", "a and (b[1] xor b[2])"])
def test_outage_shares_are_the_flows_out_of_the_working_states(logic):
    rates = {"a": (0.001, 10), "b[1]": (0.01, 0.1), "b[2]": (0.002, 0.05)}

    def works(a, x, y):
        return a and (x != y if "xor" in logic else x or y)

    flows = dict.fromkeys(rates, 0.0)
    for state in filter(lambda x: works(*x), np.ndindex(2, 2, 2)):
        chance = math.prod(x[up] / sum(x) for x, up in zip(rates.values(), state, strict=True))
        for i, name in enumerate(rates):
            if not works(*state[:i], 1 - state[i], *state[i + 1 :]):
                flows[name] += chance * rates[name][1 - state[i]]
    ranking = relcompile.loads(f"{REPAIRED}system s = {logic}")["s"].importance(steady_state=True)
    whole = sum(flows.values())
    assert ranking.more["outage_share"] == approx({x: y / whole for x, y in flows.items()})


def test_tested_parts_in_series_share_outages_by_their_rates():
    text = "component a : periodic_test(1e-3, 10)\ncomponent b : periodic_test(3e-3, 25)"
    ranking = relcompile.loads(text + "\nsystem s = a and b")["s"].importance(steady_state=True)
    assert ranking.more["outage_share"] == approx({"a": 0.25, "b": 0.75})


def test_a_group_is_ranked_as_one_part():
    text = "component a : 0.99\ncomponent b[1..2] : 0.8\nsystem s = a and parallel(b)"
    ranking = relcompile.loads(text)["s"].importance(groups="b")
    fails = 1 - 0.99 * 0.96
    assert list(ranking) == ["a", "b"]
    assert ranking["b"].birnbaum == approx(0.99)
    assert ranking["b"].criticality == approx(1 - 0.01 / fails)
    with pytest.raises(ModelError, match="matches no"):
        relcompile.loads(text)["s"].importance(groups="c*")


def test_links_are_ranked_by_the_benefit_per_kilometre(cli):
    cli.write("n.csv", "id,from,to,km,kind\nlong,a,b,50,cable\nshort,b,c,2,line\n")
    asked = "importance", "n.csv", "--links", "0.9", "--supply", "--sources", "a"
    found = cli.json(*asked, "--per", "km", "--show", "kind", "--top", "1")["network"]
    assert list(found) == ["short"] and found["short"]["kind"] == "line"
    assert found["short"]["criticality_per_km"] == approx(0.09 / 0.29 / 2)
    assert "kind" in cli.refusal(*asked, "--show", "knd")
    assert "cable" in cli.refusal(*asked, "--per", "kind")


def test_cuts_and_sweeps_are_written_to_workbooks(cli):
    cli.write("m.rel", REPAIRED + "system s = a and parallel(b)")
    cli.run("cuts", "m.rel", "--steady-state", "-o", "cuts.xlsx")
    rows = list(openpyxl.load_workbook("cuts.xlsx").active.values)
    assert rows[1:] == [("a", 1, approx(1 / 10001)), ("b[1], b[2]", 2, approx(1 / 11 / 26))]
    cli.run("sweep", "m.rel", "--grid", "b[1]=0,1", "--time", "0", "-o", "rows.xlsx")
    rows = list(openpyxl.load_workbook("rows.xlsx").active.values)
    assert rows == [("b[1]", "reliability", "unreliability"), (0, 1, 0), (1, 1, 0)]


def test_a_group_that_hardly_matters_keeps_its_digits():
    model = relcompile.loads("component a[1..2] : fails(1e-9)\nsystem s = parallel(a) and 0.9")
    group = model["s"].importance(groups="a")["a"]
    assert group.criticality == approx(0.9e-18 / 0.1, rel=1e-12, abs=0)


def test_curves_without_a_point_do_not_cross():
    model = relcompile.loads("system a = exponential(1)\nsystem b = weibull(1, 2)")
    assert model.compare([]).crossings == {"b": []}


def test_a_group_may_hold_a_system_that_is_one_module(cli):
    tree = cli.write("t.dft", "toplevel T;\nT pand A B;\nA lambda=1e-3;\nB lambda=2e-3;")
    assert relcompile.load(tree)["T"].importance(t=100, groups="*")["*"].birnbaum == 1
