"""Links in and out of service, circuits, streets, arrowheads, and the choice of links."""

import warnings
from pathlib import Path

import networkx as nx
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import relcompile
from relcompile import InputWarning, ModelError

TRIANGLE, PATH = 0.972, 0.81


def solve(path, content, **options):
    path.write_text(content)
    return relcompile.load(path, **{"links": 0.9} | options)["network"].reliability()


@pytest.mark.parametrize(
    ("headings", "used", "unused"),
    [
        ("from,to,active", "True", "False"),
        ("from,to,In Service", "1.0", "0.0"),
        ("from,to,out_of_service", "", "x"),
        ("from,to,STATUS", "In service", "abandoned"),
        ("from_bus,to_bus,status", "closed", "open"),
        ("from_bus,to_bus,closed", "True", "False"),
        ("from,to,status,diameter", "Open", "Closed"),
        ("start_node_name,end_node_name,initial_status", "Active", "Closed"),
        ("bus1,bus2,normally_open", "no", "yes"),
        ("from,to,is_in_service", "1", "0"),
        ("from,to,Switch state,kV", "Closed", "Open"),
        ("from,to,breaker", "closed", "open"),
        ("from,to,Lifecycle Status", "In Service", "Abandoned"),
        ("from,to,decommissioned", "no", "yes"),
        ("from,to,circuits", "1", "0"),
    ],
)
def test_a_link_out_of_service_is_left_out(tmp_path, headings, used, unused):
    text = f"{headings}\na,b,{used}\nb,c,{used}\nc,a,{unused}\n"
    assert solve(tmp_path / "g.csv", text) == approx(PATH)
    assert solve(tmp_path / "g.csv", text, as_written=True) == approx(TRIANGLE)


@pytest.mark.parametrize("heading", ["tie", "Tie switch", "NOP"])
def test_ties_do_not_count_as_closed_without_a_warning(tmp_path, heading):
    path, text = tmp_path / "g.csv", f"from,to,{heading}\na,b,\nb,c,\nc,a,yes\n"
    with pytest.warns(InputWarning, match=f"the ties under {heading} count as closed"):
        assert solve(path, text) == approx(TRIANGLE)
    assert solve(path, text, columns={heading: "ignore"}) == approx(TRIANGLE)
    assert solve(path, text, columns={heading: "out_of_service"}) == approx(PATH)


def test_a_list_in_one_column_makes_no_decimal_comma_in_another(tmp_path):
    text = 'from,to,km,feeders\na,b,"1,000","1,2"\n'
    with pytest.raises(ModelError, match="1,000 is ambiguous"):
        solve(tmp_path / "g.csv", text, links='fails(1e-4 * attribute("km"))')


def test_columns_that_only_look_like_statuses(tmp_path):
    text = "from,to,state,circuit,status\na,b,IN,1,planned\nb,c,OH,2,planned\nc,a,KY,1,planned\n"
    assert solve(tmp_path / "g.csv", text) == approx(TRIANGLE)


def test_a_link_that_is_not_yet_built(tmp_path):
    path, text = (
        tmp_path / "g.csv",
        "from,to,under_construction,valve\na,b,f,no\nb,c,f,yes\nc,a,t,no",
    )
    with pytest.raises(ModelError, match="in service or not"):
        solve(path, text)
    assert solve(path, text, where={"under_construction": "f"}) == approx(PATH)


def test_stated_roles(tmp_path):
    path, text = tmp_path / "g.csv", "from,to,an,Systeme\na,b,1,2\nb,c,1,1\nc,a,0,1\n"
    assert solve(path, text, columns={"an": "in_service", "Systeme": "circuits"}) == approx(0.891)
    with pytest.raises(ModelError, match="on is no role"):
        solve(path, text, columns={"an": "on"})


@given(st.lists(st.tuples(st.integers(1, 3), st.booleans()), min_size=1, max_size=4))
def test_circuits_and_statuses_against_the_closed_form(rows):
    graph = nx.MultiGraph([("a", "b")])
    graph.add_edges_from(("a", "b", {"num_parallel": n, "active": on}) for n, on in rows)
    links = 1 + sum(n for n, on in rows if on)
    graph.edges["a", "b", 0]["active"] = True
    assert relcompile.from_networkx(graph, links=0.5)["network"].reliability() == 1 - 0.5**links


def test_streets_as_osmnx_stores_them(tmp_path):
    streets = nx.MultiDiGraph()
    for a, b, oneway in ((1, 2, False), (2, 1, False), (2, 3, True), (3, 2, True)):
        streets.add_edge(a, b, osmid=7, oneway=oneway)
    nx.write_graphml(streets, tmp_path / "g.graphml")
    rows = (f"{a},{b},7,{x}\n" for a, b, x in streets.edges(data="oneway"))
    (tmp_path / "g.csv").write_text("u,v,osmid,oneway\n" + "".join(rows))
    asked = {"links": 0.9, "undirected": True}
    models = [relcompile.load(tmp_path / name, **asked) for name in ("g.graphml", "g.csv")]
    for model in (*models, relcompile.from_networkx(streets, **asked)):
        assert model["network"].reliability() == approx(0.9 * 0.99)


def yed(tail, head):
    arrows = f'<data key="d"><y:Edge><y:Arrows source="{tail}" target="{head}"/></y:Edge></data>'
    return (
        '<graphml xmlns:y="y"><graph edgedefault="directed"><node id="a"/><node id="b"/>'
        f'<edge source="a" target="b">{arrows}</edge></graph></graphml>'
    )


def yed_gml(tail, head):
    return (
        'Creator "yFiles" graph [ directed 1 node [ id a ] node [ id b ] '
        f'edge [ source a target b graphics [ sourceArrow "{tail}" targetArrow "{head}" ] ] ]'
    )


def dot(tail, head):
    return f"digraph {{ a -> b [dir=both, arrowtail={tail}, arrowhead={head}] }}"


@pytest.mark.filterwarnings("ignore::relcompile.InputWarning")
@pytest.mark.parametrize(
    ("name", "write"), [("g.graphml", yed), ("g.gml", yed_gml), ("g.dot", dot)]
)
@pytest.mark.parametrize(
    ("tail", "head", "reached"),
    [("none", "none", "ab"), ("none", "vee", "a"), ("vee", "none", "b"), ("vee", "vee", "ab")],
)
def test_a_link_runs_as_it_is_drawn(tmp_path, name, write, tail, head, reached):
    for source in "ab":
        found = solve(tmp_path / name, write(tail, head), sources=[source])
        assert found == (0.9 if source in reached else 0)


def test_what_wntr_writes_agrees_with_its_own_file(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        wntr, pd = pytest.importorskip("wntr"), pytest.importorskip("pandas")
        town = wntr.network.WaterNetworkModel()
        town.add_reservoir("R")
        for name in "ABC":
            town.add_junction(name)
        town.add_pump("lift", "R", "A")
        town.add_pipe("AB", "A", "B")
        town.add_pipe("BC", "B", "C")
        town.add_pipe("shut", "R", "C", initial_status="CLOSED")
        town.add_pipe("check", "C", "A", check_valve=True)
        town.add_valve("reducer", "B", "A", valve_type="PRV", initial_setting=9)
        wntr.network.write_inpfile(town, str(tmp_path / "town.inp"))
        pd.DataFrame(town.to_dict()["links"]).to_csv(tmp_path / "town.csv")
    for name in ("town.inp", "town.csv"):
        model = relcompile.load(tmp_path / name, links=0.9, sources=["R"])
        assert model["network"].reliability() == approx(0.729)


def test_options_in_a_model(tmp_path):
    pd = pytest.importorskip("pandas")
    lines = pd.DataFrame(
        {"from": [*"abca"], "to": [*"bcad"], "kv": [1, 1, 2, 3], "n": [2, 1, 1, 1]}
    )
    with pd.ExcelWriter(tmp_path / "g.xlsx") as book:
        lines[:1].to_excel(book, sheet_name="old")
        lines.assign(active=[1, 1, 0, 1]).to_excel(book, sheet_name="new")
    nx.write_gml(nx.from_pandas_edgelist(lines, "from", "to", True), tmp_path / "g.gml")

    def joined(origin):
        text = f"network n from {origin} {{ links : 0.9 }}\nsystem s = connected(n)"
        return relcompile.loads(text, folder=tmp_path)["s"].reliability()

    chosen = 'where("kv", "1") where("kv", "2")'
    assert joined(f'"g.xlsx" sheet("new") {chosen} column("n", "circuits")') == approx(0.891)
    assert joined(f'"g.xlsx" sheet("new") {chosen} as_written') == approx(TRIANGLE)
    assert joined(f'"g.gml" {chosen}') == approx(TRIANGLE)
    for origin, words in (('"g.xlsx"', "old, new"), ('"g.gml" where("kw", "1")', "attribute kw")):
        with pytest.raises(ModelError, match=words):
            joined(origin)


def test_a_default_for_an_attribute(tmp_path):
    path, text = tmp_path / "g.csv", "from,to,p\na,b,0.9\nb,c,\nc,d,NaN\n"
    assert solve(path, text, links='attribute("p", default = 0.5)') == approx(0.225)
    with pytest.raises(ModelError, match="no value for pp"):
        solve(path, text, links='attribute("pp", default = 0.5)')
    model = relcompile.loads(
        """param spare = 0.5
           network n from "g.csv" { links : attribute("p", default = spare); d -- e }
           system s = connected(n, a, e)""",
        folder=tmp_path,
    )
    assert model["s"].reliability(values={"spare": 0.1}) == approx(0.0009)


@pytest.mark.parametrize(
    ("added", "words"), [("town -- mill", "second one in parallel"), ("mill -- twon", "mean town")]
)
def test_slips_in_links_that_a_model_adds(tmp_path, added, words):
    Path(tmp_path / "g.csv").write_text("from,to\nmill,town\n")
    text = f'network n from "g.csv" {{ links : 0.9; {added} }}\nsystem s = connected(n)'
    with pytest.warns(InputWarning, match=words):
        relcompile.loads(text, folder=tmp_path)


@pytest.mark.parametrize(
    ("wiring", "asked", "name"),
    [
        ('"R-1" -- a', "R-1", "R-1"),
        ("New-York -- a", "a", "New-York"),
        ('"3-1" -- 2 -- a', "3-1", "3-1"),
    ],
)
def test_a_hyphen_in_a_name_is_no_minus(wiring, asked, name):
    with pytest.raises(ModelError, match=f'"{name}" in quotes'):
        relcompile.loads(
            f"network n {{ links : 0.9; {wiring} }}\nsystem s = connected(n, a, {asked})"
        )


def triangle(heading, usual, last):
    return f"from,to,km,{heading}\na,b,1,{usual}\nb,c,2,{usual}\nc,a,3,{last}\n"


@pytest.mark.parametrize(
    "column",
    [
        ("condition", "operating", "decommissioned"),
        ("Remarks", "", "out of service"),
        ("Zustand", "in Betrieb", "außer Betrieb"),
        ("Power", "on", "off"),
        ("Uso", "", "inattivo"),
        ("ST", 1, 0),
        ("deleted", 0, 1),
    ],
)
def test_a_status_is_known_by_its_words_too(tmp_path, column):
    assert solve(tmp_path / "g.csv", triangle(*column)) == approx(PATH)


@pytest.mark.parametrize(
    "column",
    [
        ("Estado", "activo", "inactivo"),
        ("fault status", 0, 1),
        ("Commissioned", "yes", "no"),
        ("N.O.", "no", "yes"),
        ("Switch", "NC", "NO"),
        ("stage", "done", "planned"),
        ("Number of cables", 1, 2),
        ("duplex", "full", "simplex"),
    ],
)
def test_what_could_be_a_status_a_count_or_a_direction_is_refused(tmp_path, column):
    with pytest.raises(ModelError, match=column[0]):
        solve(tmp_path / "g.csv", triangle(*column))
    ignored = {column[0]: "ignore"}
    assert solve(tmp_path / "g.csv", triangle(*column), columns=ignored) == approx(TRIANGLE)


@pytest.mark.parametrize(
    "column", [("NumCkts", 1, 2), ("circuits", "single", "double"), ("tower", "", "Double circuit")]
)
def test_circuits_in_other_words(tmp_path, column):
    expected = 0.9 * 0.9 + 2 * 0.9 * 0.1 * 0.99
    assert solve(tmp_path / "g.csv", triangle(*column)) == approx(expected)


@pytest.mark.parametrize(
    "column",
    [
        ("Flow", "both", "one-way"),
        ("dir", "<->", "->"),
        ("reversible", "yes", "no"),
        ("dir", "B", "FT"),
    ],
)
def test_directions_in_other_words(tmp_path, column):
    (tmp_path / "g.csv").write_text(triangle(*column))
    text = f'network n from "{tmp_path}/g.csv" {{ links : 0.9 }}\nsystem s = reaches(n, a, c)'
    assert relcompile.loads(text)["s"].reliability() == approx(PATH)


def test_a_node_out_of_service_is_left_out():
    graph = nx.cycle_graph("abc")
    nx.set_node_attributes(graph, {"a": True, "b": False, "c": True}, "in_service")
    for options, expected in ({}, 0.9), ({"as_written": True}, TRIANGLE):
        model = relcompile.from_networkx(graph, links=0.9, **options)
        assert model["network"].reliability() == approx(expected)


def test_a_row_that_may_be_a_copy_is_refused(tmp_path):
    rest = "\nb,c,2,L3\nc,d,3,L4\nd,e,4,L5"
    for second, cause in ("b,a,1,L1", "both directions"), ("a,b,1,L1", "listed here and on"):
        with pytest.raises(ModelError, match=cause):
            solve(tmp_path / "g.csv", f"from,to,km,id\na,b,1,L1\n{second}{rest}")
    text = f"from,to,km,id\na,b,1,L1\nb,a,1,L2{rest}"
    assert solve(tmp_path / "g.csv", text) == approx(0.99 * 0.9**3)


def test_a_link_that_is_struck_through_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in ["from", "to", "note"], ["a", "b", "old"], ["b", "c"], ["c", "a"]:
        book.active.append(row)
    book.active["C2"].font = openpyxl.styles.Font(strike=True)
    book.save(path := tmp_path / "g.xlsx")
    assert relcompile.load(path, links=0.9)["network"].reliability() == approx(TRIANGLE)
    book.active["A4"].font = openpyxl.styles.Font(strike=True)
    book.save(path)
    with pytest.raises(ModelError, match="struck through"):
        relcompile.load(path, links=0.9)


def test_a_parts_list_names_every_circuit_of_a_row(tmp_path):
    (tmp_path / "g.csv").write_text("id,from,to,circuits\nL1,a,b,2\n")
    (values := tmp_path / "v.csv").write_text("name,q\nn.L1,0.1\n")
    text = f'network n from "{tmp_path}/g.csv" {{ links : 0.5 }}\nsystem s = connected(n)'
    assert relcompile.loads(text, values)["s"].unreliability() == approx(0.01)


@pytest.mark.parametrize(
    "column",
    [
        ("is_tie", 0, 1),
        ("isolated", "no", "yes"),
        ("aktiv", "ja", "nein"),
        ("built", "yes", "no"),
        ("Notes", "new", "abandoned in 2019"),
    ],
)
def test_flags_and_statuses_in_other_words_are_refused(tmp_path, column):
    with pytest.raises(ModelError, match="in service or not"):
        solve(tmp_path / "g.csv", triangle(*column))
    where = {column[0]: str(column[1])}
    assert solve(tmp_path / "g.csv", triangle(*column), where=where) == approx(PATH)


def test_two_columns_of_directions_must_agree(tmp_path):
    text = "from,to,oneway,direction\na,b,yes,backward\n"
    with pytest.raises(ModelError, match="oneway and direction disagree"):
        solve(tmp_path / "g.csv", text, sources=["a"])
    assert solve(tmp_path / "g.csv", text, sources=["b"], columns={"oneway": "ignore"}) == 0.9


@pytest.mark.parametrize(
    "footer",
    ["Source: survey, 2024", "Total,2", "Exported on 3 May, 10:30", "* estimated,b", "node,x"],
)
def test_a_footer_is_no_link(tmp_path, footer):
    with pytest.raises(ModelError, match=r"g\.csv:5: error: this line could be a footer"):
        solve(tmp_path / "g.csv", f"from,to\na,b\nb,c\n\n{footer}\n")
    assert solve(tmp_path / "g.csv", "from,to\nSite: a,b\nSite: c,b\n") == approx(PATH)


def test_statuses_on_another_sheet_are_not_passed_over(tmp_path):
    book = openpyxl.Workbook()
    for row in ["from", "to"], ["a", "b"], ["b", "c"], ["c", "a"]:
        book.active.append(row)
    nodes = book.create_sheet("Nodes")
    for row in ["node", "in service"], ["a", "yes"], ["b", "yes"]:
        nodes.append(row)
    book.save(path := tmp_path / "g.xlsx")
    assert relcompile.load(path, links=0.9)["network"].reliability() == approx(TRIANGLE)
    nodes["B3"] = "no"
    book.save(path)
    with pytest.raises(ModelError, match="the sheet Nodes has b out of service"):
        relcompile.load(path, links=0.9)
    alone = relcompile.load(path, links=0.9, sheet="Sheet")
    assert alone["network"].reliability() == approx(TRIANGLE)


@pytest.mark.parametrize(("marks", "expected"), [("YNN", PATH), ("tff", PATH), ("NSS", 1)])
def test_a_letter_for_no_makes_no_source(marks, expected):
    graph = nx.path_graph("abc")
    nx.set_node_attributes(graph, dict(zip("abc", marks, strict=True)), "feed")
    model = relcompile.from_networkx(graph, links=0.9, sources_with=["feed"])
    assert model["network"].reliability() == approx(expected)
