"""The weights of a supply's nodes, and nodes that no source reaches."""

import pytest
from pytest import approx

import relcompile

LINE = "network n { links : 0.5; a -- b -- c }\nsystem s = "
GML = """graph [
node [ id 1 label "well" ]
node [ id 2 label "farm" demand 3 ]
node [ id 3 label "mill" MILL ]
edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]
"""
EPANET = """[JUNCTIONS]
J1 0 4
J2 0 -7
[RESERVOIRS]
R 10
[PIPES]
P1 R J1 100 10 100
P2 J1 J2 100 10 100
"""
ASKED = "--links", 0.5, "--supply", "--weight"


@pytest.mark.parametrize(
    ("call", "unserved"),
    [
        ("supply(n, a)", 0.5 + 0.75),
        ("supply(n, a, c: 8)", 6),
        ("supply(n, a, [b, c]: 2)", 2.5),
        ("supply(n, a, c: 8, weight = 2)", 7),
    ],
)
def test_ways_to_give_them(call, unserved):
    assert relcompile.loads(LINE + call)["s"].supply().unserved == unserved


@pytest.mark.parametrize(
    ("weights", "said"),
    [
        ("b: -1", "the weight of b is -1"),
        ("weight = -2", "the weight of b is -2"),
        ("a: 1", "a is a source"),
        ("b: 1, b: 2", "b is given two weights"),
        ("b", "several sources go in brackets"),
        ("b: interval(1, 2)", "the weight of b must be a plain number"),
        ("b: [1, 2]", "the weight of b must be a plain number"),
        ('weight = "demand"', 'write attribute("demand")'),
        ('weight = attribute("demand")', "not from a file, so its nodes have no demand"),
    ],
)
def test_bad_weights_in_a_model(weights, said):
    with pytest.raises(relcompile.ModelError) as caught:
        relcompile.loads(f"{LINE}supply(n, a, {weights})")
    assert said in str(caught.value) and caught.value.line == 2


@pytest.mark.parametrize(
    ("mill", "attribute", "said"),
    [
        ("", "demand", "g.gml:4: error: mill (id 3) has no demand, and so no weight"),
        ("demand -2", "demand", "the weight of mill (id 3) is -2"),
        ('demand "lots"', "demand", "g.gml:4: error: the demand of mill (id 3) is no weight"),
        (
            "demand 1",
            "demnd",
            "no node of g.gml has the attribute demnd\nhint: did you mean demand",
        ),
    ],
)
def test_bad_weights_in_a_file(cli, mill, attribute, said):
    cli.write("g.gml", GML.replace("MILL", mill))
    assert said in cli.refusal("eval", "g.gml", "--sources", "well", *ASKED, attribute)


@pytest.mark.parametrize(
    ("mill", "weights"),
    [
        ("", 'mill: 0, weight = attribute("demand")'),
        ("demand -2", 'weight = max(0, attribute("demand"))'),
    ],
)
def test_the_hints_work(cli, mill, weights):
    cli.write("g.gml", GML.replace("MILL", mill))
    cli.write(
        "m.rel", f'network n from "g.gml" {{ links : 0.5 }}\nsystem s = supply(n, well, {weights})'
    )
    assert cli.json("eval", "m.rel")["s"]["unserved"] == 1.5


def test_a_negative_demand_of_epanet_is_an_inflow(cli):
    cli.write("w.inp", EPANET)
    command = "eval", "w.inp", "--sources", "R", *ASKED, "demand"
    assert "a negative demand is an inflow, and weighs 0 (J2)" in cli.run(*command).stderr
    assert cli.json(*command)["network"]["unserved"] == 2


def test_nodes_that_no_source_reaches(cli):
    network = "network n { links : repairable(1, 3); a -- b; up -> b; node far }"
    cli.write("m.rel", f"{network}\nsystem s = supply(n, a, b: 2, up: 1, far: 5)")
    found = cli.json("eval", "m.rel", "--steady-state")["s"]
    assert sorted(found["unreachable"]) == ["far", "up"]
    lasting = found["steady_state"]
    assert lasting["nodes"]["far"] == {"availability": 0, "unavailability": 1, "frequency": 0}
    assert lasting["unserved"] == approx(6.5)
    shown = cli.run("eval", "m.rel", "--steady-state", "-o", "n.csv").stdout
    assert "no source reaches up, far, even when nothing has failed; a weight of 6" in shown
    assert "without 2 that no source reaches" in shown and "but not to SAIFI" in shown
    assert "far,5.0,false," in (cli.folder / "n.csv").read_text()
