import inspect
import io
import json

import networkx as nx
import openpyxl
import pytest
from pytest import approx

import relcompile
from relcompile import ModelError

# A triangle with one side doubled: a and c are joined by 0.5 or 0.6, or by 0.7 and 0.8.
LINKS = [("a", "c", 0.5), ("c", "a", 0.6), ("a", "b", 0.7), ("b", "c", 0.8)]
ANSWER = approx(1 - 0.5 * 0.4 * 0.44)
CSV = "source,target,p\n" + "".join(f"{a},{b},{p}\n" for a, b, p in LINKS)


def graph(kind=nx.MultiGraph):
    return kind([(a, b, {"p": p}) for a, b, p in LINKS])


def workbook(*sheets):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet() if number else book.active
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


# networkx renamed it in 3.4.
EDGES_KEYWORD = "edges" if "edges" in inspect.signature(nx.node_link_data).parameters else "link"
FILES = {
    "g.graphml": "\n".join(nx.generate_graphml(graph(nx.MultiDiGraph))),
    "g.gml": "\n".join(nx.generate_gml(graph())),
    "g.json": json.dumps(nx.node_link_data(graph(), **{EDGES_KEYWORD: "edges"})),
    "d3.json": json.dumps(
        {
            "nodes": [{"name": x} for x in "abc"],
            "links": [
                {"source": "abc".index(a), "target": "abc".index(b), "p": p} for a, b, p in LINKS
            ],
        }
    ),
    "g.inp": "[JUNCTIONS]\na 1 ;x\nb 2\n[TANKS]\nc\n[PIPES]\n"
    + "".join(f" L{p}\t{a} {b} {p} 9\n" for a, b, p in LINKS),
    "g.csv": CSV,
    "g.xlsx": workbook(
        [["Links"], [], [None, "From", "To", "P"], *([None, *link] for link in LINKS)]
    ),
    "bom.csv": "\ufeff" + CSV.replace("\n", "\r\n"),
    "utf16.csv": CSV.replace(",", "\t").encode("utf-16"),
    "european.csv": CSV.replace(",", ";").replace(".", ","),
    "titled.csv": "Network, as built,,\n,,\n Source , TARGET ,P\n\n"
    + CSV.partition("\n")[2]
    + ",,\n",
    "percent.csv": CSV.replace("0.5", "50%")
    .replace("0.6", "60\u00a0%")
    .replace("0.7", "7×10⁻¹")
    .replace("0.8", "8e–1"),
    "pasted.csv": "```csv\n" + CSV.replace("a,b", "a\0,\x1b[1;32mb\x1b[0m") + "```\n",
    "spaces.txt": CSV.replace(",", "  "),
    "foreign.csv": CSV.replace("source,target", "откуда,куда"),
}


@pytest.mark.parametrize("name", FILES)
def test_graph_files(cli, name):
    cli.write(name, FILES[name])
    law = 'attribute("length")' if name == "g.inp" else 'attribute("p")'
    cli.write(
        "m.rel",
        f'network n from "{name}" undirected {{ links : {law} }}\nsystem s = connected(n, a, c)',
    )
    assert cli.json("eval", "m.rel")["s"]["reliability"] == ANSWER
    direct = cli.json("eval", name, "--links", law, "--undirected", "--terminals", "a", "c")
    assert direct["network"]["reliability"] == ANSWER


def test_networkx_graphs():
    assert (
        relcompile.from_networkx(graph(), links='attribute("p")', terminals=["a", "c"])[
            "network"
        ].reliability()
        == ANSWER
    )
    one_way = relcompile.from_networkx(
        graph(nx.MultiDiGraph), links='attribute("p")', sources=["a"], terminals=["c"]
    )
    assert one_way["network"].reliability() == approx(1 - 0.5 * 0.44)
    square = relcompile.from_networkx(
        nx.grid_2d_graph(2, 2), links=0.5, nodes=1, terminals=[(0, 0), (1, 1)]
    )
    assert square["network"].reliability() == 7 / 16
    with pytest.raises(ModelError, match="one-way"):
        relcompile.from_networkx(graph(nx.MultiDiGraph))


def test_links_keep_their_ids_and_nodes_their_labels(cli):
    cli.write("g.inp", FILES["g.inp"])
    assert cli.json("cuts", "g.inp", "--terminals", "a,b", "--max-size", "2")["network"][
        "sets"
    ] == [["L0.7", "L0.8"]]
    nodes = "".join(
        f'node [ id {i} label "{x}" ]' for i, x in enumerate(["New York", "0", "twin", "twin"])
    )
    cli.write("g.gml", f"graph [ {nodes} edge [ source 0 target 2 ] edge [ source 0 target 2 ] ]")
    assert (
        cli.json("eval", "g.gml", "--links", "0.5", "--terminals", "New York", "2")["network"][
            "reliability"
        ]
        == 0.75
    )
    assert (
        cli.json("eval", "g.gml", "--links", "0.5", "--terminals", "id:0", "2")["network"][
            "reliability"
        ]
        == 0.75
    )
    assert "2 nodes are labelled twin" in cli.refusal("eval", "g.gml", "--terminals", "2", "twin")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("g.csv", "source,target,p\na,b,0,5\n", "g.csv:2: error: this row has 4 cells"),
        (
            "g.csv",
            "source,target,p\na,b,\n",
            "g.csv:2: error: the link from a to b has no value for p",
        ),
        ("g.csv", "source,target,p\na,,1\n", "g.csv:2: error: a link needs two nodes"),
        ("g.csv", 'source,target,p\na,b,"1,000"\n', "ambiguous"),
        ("g.csv", "near,far\na,b\n", "--ends"),
        ("g.csv", "", "no links"),
        ("g.csv", "from,to\nZürich,Genève\n".encode() + b"a\xff,b", "g.csv:3: error: this is not"),
        ("g.xlsx", b"PK\x03\x04broken", "not a sound workbook"),
        ("g.xlsx", workbook([["source", "target", "p"], ["a", "b", "=1/2"]]), "no stored result"),
        ("g.json", '{"links": [\n1,]}', "g.json:2:"),
        ("g.gml", "graph [\nedge [ source 1 target 2 ] ]", "g.gml:2: error: a link ends at 1"),
        ("g.graphml", "<graphml>\n<graph></graphml>", "g.graphml:2: error: this is not sound XML"),
        ("g.inp", "[PIPES]\nL1 a", "g.inp:2:"),
    ],
    ids=lambda x: x if isinstance(x, str) and len(x) < 30 else "",
)
def test_bad_graph_files(cli, name, content, words):
    assert words in cli.refusal("eval", cli.write(name, content), "--links", 'attribute("p")')


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("насос", "cp1251"), ("Kühler", "cp1252"), ("насос", "utf-16"), ("Kühler", "utf-8-sig")],
)
def test_encodings(tmp_path, name, encoding):
    (tmp_path / "m.rel").write_bytes(
        f"component {name} : 0.5 # — “a”\r\nsystem s = {name}\r\n".encode(encoding)
    )
    named = encoding if encoding.startswith("cp") else "cp850"  # a byte-order mark outweighs it
    assert relcompile.load(tmp_path / "m.rel", encoding=named)["s"].components == (name,)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le", "utf-32"])
def test_other_text_is_not_guessed_at(cli, encoding):
    cli.write("m.rel", "component Kühler : 0.5\nsystem s = Kühler".encode(encoding))
    assert "--encoding" in cli.refusal("eval", "m.rel")


def test_a_code_page_can_be_named(cli):
    cli.write("m.rel", "component čerpadlo : 0.5\nsystem s = čerpadlo".encode("cp1250"))
    assert cli.json("check", "m.rel", "--encoding", "cp1250")["s"]["names"] == ["čerpadlo"]


@pytest.mark.parametrize(
    "table",
    [
        "name,value\nнасос,0.25\nrate,0.5\n",
        "насос,0.25\nrate,0.5\n",
        "Данные\n\nComponent ; Value\nнасос;0,25\n\nrate;50 %\n".encode("utf-16"),
        'name,law,comment\nнасос,"fails(min(0.75, 1))",old\nrate,0.5,\n',
        "part\tq (%)\nнасос\t75\nb\t50\n",
        workbook([["Name", "Value"], ["насос", 0.25], ["rate", "0,5"]]),
    ],
    ids=range(6),
)
def test_tables_of_values(cli, table):
    cli.write(
        "m.rel", "param rate = 0\ncomponent насос\ncomponent b : rate\nsystem s = насос and b"
    )
    cli.write("v.csv", table)
    assert (
        cli.json("eval", "m.rel", "--set", "насос=1", "--values", "v.csv")["s"]["reliability"]
        == 0.125
    )
    assert (
        cli.json("eval", "m.rel", "--values", "v.csv", "--set", "насос=1")["s"]["reliability"]
        == 0.5
    )


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("name,value\n", "v.csv:1: error: there are no values"),
        ("name,value\na,n/a\n", "v.csv:2: error: expected a number or a law, not n/a"),
        ("name,value\na,#DIV/0!\n", "v.csv:2: error: expected a number or a law, not #DIV/0!"),
    ],
)
def test_missing_values(cli, table, words):
    cli.write("m.rel", "component a : 0.5\nsystem s = a")
    assert words in cli.refusal("eval", "m.rel", "--values", cli.write("v.csv", table))


def test_a_sheet_of_notes_is_passed_over(tmp_path):
    path = tmp_path / "g.xlsx"
    path.write_bytes(workbook([["Notes"], ["As built"]], [["from", "to", "p"], *LINKS]))
    model = relcompile.load(path, links='attribute("p")', terminals=["a", "c"])
    assert model["network"].reliability() == ANSWER


def test_headings_of_scenarios(cli):
    cli.write("m.rel", "component pump, name : 1\nsystem s = pump and name and 1 / t")
    cli.write("s.csv", "Case,PUMP,name,Time,Remarks\nworn,0.5,0.25,2,checked\n")
    row = cli.json("sweep", "m.rel", "--scenarios", "s.csv")["s"]
    assert row["reliability"]["mean"] == 0.0625


def test_a_name_that_matches_nothing_is_an_error(cli):
    cli.write("m.rel", "component valve : 0.5\nsystem s = valve")
    cli.write("v.csv", "name,value\nvalve,1\nvavle,1\n")
    assert "v.csv:3: error: vavle matches no" in cli.refusal("eval", "m.rel", "--values", "v.csv")
    assert "did you mean valve?" in cli.refusal("eval", "m.rel", "--set", "Valve=1")


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("t,v\n0,1\n10,0.5\n", ""),
        ("t,remark,v\n0,calm,1\n10,,0.5\n", ""),
        ("0;1\n10;0,5\n", ""),
        ("Storm\nmast (%),Time\n100,0\n50,10\n", ""),
        ("t,a,b\n0,0,1\n10,0,0.5\n", ', column = "B"'),
    ],
)
def test_curves_from_tables(cli, table, column):
    cli.write("c.csv", table)
    cli.write("m.rel", f'system s = curve("c.csv"{column})')
    assert cli.json("eval", "m.rel", "--time", "0:20:5")["s"]["reliability"] == [
        1,
        0.75,
        0.5,
        0.5,
        0.5,
    ]


@pytest.mark.parametrize("table", ["name,rate,MTTR\na,0.01,4", "name,mttf,repair rate\na,100,0.25"])
def test_values_with_repairs(cli, table):
    cli.write("m.rel", "component a\nsystem s = a")
    found = cli.json("eval", "m.rel", "--values", cli.write("v.csv", table), "--steady-state")
    assert found["s"]["steady_state"]["availability"] == approx(100 / 104)


@pytest.mark.parametrize(
    ("table", "cause"),
    [("name,rate\nr,0.2", "r is a param"), ("name,rate (h)\na,2", "must be a rate")],
)
def test_a_heading_that_could_mean_two_things(cli, table, cause):
    cli.write("m.rel", "param r = 0.1\ncomponent a : exponential(r)\nsystem s = a")
    assert cause in cli.refusal("eval", "m.rel", "--values", cli.write("v.csv", table))


@pytest.mark.parametrize("header", ["line,bus1,bus2,p", "Leitung,von,nach,p"])
def test_an_edge_list_that_starts_with_ids(cli, header):
    cli.write("g.csv", f"{header}\nL1,x,y,0.9\nL2,y,z,0.8\n")
    found = cli.json("eval", "g.csv", "--links", 'attribute("p")')
    assert found["network"]["reliability"] == approx(0.72)
    assert 'attribute("p")' in cli.refusal("eval", "g.csv", "--links", "p")


PAIR = "component a, b : 0.5\nsystem s = a and b"


@pytest.mark.parametrize(
    ("heading", "shown", "factor"),
    [("q (%)", "0%", 1), ("q", "0.0%", 1), ("q (%)", '0"%"', 100), ("q (%)", "0", 100)],
)
def test_percentages_in_a_workbook_count_once(cli, heading, shown, factor):
    book = openpyxl.Workbook()
    for row in (["name", heading], ["a", 0.1 * factor], ["b", 0.2 * factor]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["B3"].number_format = shown
    book.save("v.xlsx")
    found = cli.json("eval", cli.write("m.rel", PAIR), "--values", "v.xlsx")
    assert found["s"]["reliability"] == approx(0.72)


@pytest.mark.parametrize("cell", ["0.1", "0.1%"])
def test_percentages_in_an_edge_list(cli, cell):
    cli.write("e.csv", f"from,to,q (%)\nA,B,{cell}\n")
    found = cli.json("eval", "e.csv", "--links", 'fails(attribute("q"))')
    assert found["network"]["unreliability"] == approx(0.001)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A -- B\nB - C\nC -- A\n", 1 - 0.1 * 0.19),
        ("from to\nA -> B\nC <- B\nC -> A\n", 0.81),
        ("from,way,to\nA,-,B\nB,-,C\n", 0.81),
    ],
)
def test_links_written_with_dashes_and_arrows(cli, text, expected):
    cli.write("e.txt", text)
    cli.write("m.rel", 'network g from "e.txt" { links : 0.9 }\nsystem s = reaches(g, A, C)')
    assert cli.json("eval", "m.rel")["s"]["reliability"] == approx(expected)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("name,rate,MTTR (shifts)\na,0.01,10\n", "the column MTTR (shifts) could bear"),
        ("a,\nb,0.8\n", "a has no value"),
    ],
)
def test_what_a_table_of_values_leaves_unread_is_named(cli, table, cause):
    options = "--values", cli.write("v.csv", table), "--time", 1
    assert cause in cli.refusal("eval", cli.write("m.rel", PAIR), *options)


@pytest.mark.parametrize(
    "heading", ["unreliability", "F(t)", "Probability of failure", "Nominal failures"]
)
def test_a_curve_of_failures_is_no_law(cli, heading):
    cli.write("c.csv", f"time,{heading}\n0,0\n10,0.2\n")
    for text in ("system s = fails({})", "system s = 1 - {}"):
        cli.write("m.rel", text.format('curve("c.csv")'))
        assert cli.json("eval", "m.rel", "--time", 5)["s"]["unreliability"] == approx(0.1)
    asked = "eval", cli.write("m.rel", 'system s = curve("c.csv")'), "--time", 5
    assert f"--column '{heading}=value'" in cli.refusal(*asked)
    assert cli.json(*asked, "--column", f"{heading}=value")["s"]["reliability"] == approx(0.1)
