"""A second table of assets, changed links, and attributes as indices."""

import pytest
from pytest import approx

LINKS = "id,from,to,p\nL1,A,B,0.5\nL2,A,C,0.5\nL3,B,C,0.5\n"
MODEL = 'network g from "g.csv" with "a.csv" { %s }\nsystem s = connected(g, A, B)'
BY_P = 'links : attribute("p")'


def reliability(cli, assets, body=BY_P, links=LINKS):
    cli.write("g.csv", links), cli.write("a.csv", assets), cli.write("m.rel", MODEL % body)
    return cli.json("eval", "m.rel")["s"]["reliability"]


@pytest.mark.parametrize(
    "assets",
    [
        "from,to,p\nC,B,0.7\nA,B,0.9\nC,A,0.8\n",
        "link,p\nL3,0.7\nL1,0.9\nL2,0.8\n",
        "Kennung;P\nL3;0,7\nL1;0,9\nL2;0,8\n",
        "id,from,to,p\nL3,C,B,70%\nL1,A,B,90%\nL2,A,C,80%\n",
    ],
)
def test_rows_match_links_by_their_ends_or_ids(cli, assets):
    assert reliability(cli, assets) == approx(1 - 0.1 * (1 - 0.8 * 0.7))


def test_a_link_without_a_row_or_cell_keeps_its_own_value(cli):
    assert reliability(cli, "id,p,q\nL1,0.9,1\nL2,,1\n") == approx(1 - 0.1 * 0.75)


def test_a_status_in_the_second_table_counts(cli):
    assert reliability(cli, "id,in_service\nL1,no\nL2,yes\nL3,yes\n") == approx(0.25)


def test_rows_match_nodes(cli):
    body = 'links : 1; nodes : attribute("up")'
    assert reliability(cli, "name,up\nA,0.9\nB,0.8\nC,0.1\n", body) == approx(0.72)


@pytest.mark.parametrize(
    ("assets", "links", "message"),
    [
        ("id,p\nL1,0.9\nL9,0.8\nL2,1\n", LINKS, "a.csv:3: error: g.csv has no link L9"),
        ("id,p\nL1,0.9\nL1,0.8\n", LINKS, "a.csv:3: error: this row matches what line 2"),
        ("from,to,p\nA,B,0.9\nB,A,0.8\n", LINKS, "a.csv:3: error: this row matches what line 2"),
        ("from,to,p\nA,B,0.9\n", LINKS + "L4,B,A,1\n", "a.csv:2: error: g.csv has more than one"),
        ("from,to,p\nA,D,0.9\n", LINKS, "a.csv:2: error: g.csv has no node D"),
        ("id,p\nL1,0.9\nL2,high\n", LINKS, "a.csv:3"),
        ("id,p\nA,0.9\n", "id,from,to\nA,A,B\n", "names of links, or of nodes"),
        ("link,node\nL1,C\n", LINKS, "a.csv:2: error: L1 does not end at C"),
        ("from,to,oneway\nB,A,yes\n", LINKS, "its ends in the other order"),
        ("id,p\n", LINKS, "no rows"),
    ],
)
def test_a_row_must_match_once(cli, assets, links, message):
    cli.write("g.csv", links), cli.write("a.csv", assets), cli.write("m.rel", MODEL % BY_P)
    assert message in cli.refusal("eval", "m.rel")


@pytest.mark.parametrize("statement", ["link B -- A", "link L1", 'link "A" -- B'])
def test_link_changes_one(cli, statement):
    body = f'{BY_P}; {statement} : attribute("p") + 0.4'
    assert reliability(cli, "id,x\nL1,1\n", body) == approx(1 - 0.1 * 0.75)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("link A -- D : 1", "has no node D"),
        ("link A -> B : 1", "no link A -> B"),
        ("link A -- C : 1", "has 2 links A -- C"),
        ("link A -- B : 1; link L1 : 0", "changed twice"),
    ],
)
def test_link_must_name_one(cli, body, message):
    cli.write("g.csv", LINKS + "L4,A,C,1\n"), cli.write("a.csv", "id,x\nL1,1\n")
    assert message in cli.refusal("eval", cli.write("m.rel", MODEL % body))


def test_a_node_may_still_be_called_link(cli):
    cli.write("m.rel", "network n { link -- b : 0.5 }\nsystem s = connected(n, link, b)")
    assert cli.json("eval", "m.rel")["s"]["reliability"] == 0.5


def test_links_share_a_duct_by_a_column(cli):
    body = 'component duct[1..2] : 0.9; links : series(duct[attribute("duct")], 0.5)'
    found = reliability(cli, "id,duct\nL1,1\nL2,1\nL3,2\n", body)
    assert found == approx(0.9 * (1 - 0.5 * (1 - 0.5 * 0.45)))


@pytest.mark.parametrize(
    ("own", "joined"), [("p\nL1,A,B,0.5", "p (%)\nL1,90"), ("p (%)\nL1,A,B,50", "p\nL1,0.9")]
)
def test_a_cell_is_a_percentage_by_its_own_heading(cli, own, joined):
    assert reliability(cli, f"id,{joined}", links=f"id,from,to,{own}") == approx(0.9)


def test_cells_for_nodes_count_as_those_for_links_do(cli):
    nodes = "node [ id A up 0.5 ] node [ id B up 0.8 ]"
    cli.write("g.gml", f"graph [ {nodes} edge [ source A target B ] ]")
    cli.write("a.csv", "node,Up,kind\nA,0.9,x\nB,,x\n")
    cli.write("m.rel", (MODEL % 'links : 1; nodes : attribute("up")').replace("g.csv", "g.gml"))
    assert cli.json("eval", "m.rel")["s"]["reliability"] == approx(0.72)


FEEDER = """network g from "g.csv" %s { links : 0.9 }
system s = supply(g, S, breakers = "breaker")"""


def test_a_device_stays_at_its_node_when_its_link_runs_backward(cli):
    """The breaker at A keeps a fault between A and B away from A."""
    cli.write("g.csv", "from,to,direction,breaker\nS,A,both,from\nB,A,backward,to\n")
    nodes = cli.json("eval", cli.write("m.rel", FEEDER % ""))["s"]["nodes"]
    assert [nodes[x]["reliability"] for x in "AB"] == approx([0.9, 0.81])


def test_the_devices_of_both_directions_of_a_link(cli):
    model = cli.write("m.rel", FEEDER % "paired")
    cli.write("g.csv", "from,to,breaker\nS,A,from\nA,S,to\nA,B,\nB,A,to\n")
    assert cli.json("eval", model)["s"]["nodes"]["A"]["reliability"] == approx(0.9)
    cli.write("g.csv", "from,to,breaker\nS,A,from\nA,S,from\n")
    assert "differ in breaker" in cli.refusal("eval", model)
