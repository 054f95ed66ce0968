"""Which node is meant, what a table is, and what its links mean."""

import json
import unicodedata

import networkx as nx
import pytest
from pytest import approx

import relcompile
from relcompile import InputWarning, ModelError

TRIANGLE, PATH, BRIDGE = 0.972, 0.81, 0.97686  # all of 3, 3 and 4 nodes joined, by links of 0.9
APART = unicodedata.normalize("NFD", "é")
YED = '<graphml xmlns:y="y"><key id="g" for="node"/><graph>{}</graph></graphml>'


def yed_node(name, label, inside=""):
    drawn = f"<y:ShapeNode><y:NodeLabel/><y:NodeLabel>{label}</y:NodeLabel></y:ShapeNode>"
    return f'<node id="{name}"><data key="g">{drawn}</data>{inside}</node>'


def d3(nodes, *links):
    return json.dumps({"nodes": nodes, "links": [{"source": a, "target": b} for a, b in links]})


def solve(cli, name, content, *options):
    result = cli.run("eval", cli.write(name, content), "--links", 0.9, *options, "--json")
    return json.loads(result.stdout)["network"]["reliability"], result.stderr


GROUP = yed_node("box", "Site", f"<graph>{yed_node('n0', 'n1')}{yed_node('n1', 'n2')}</graph>")
PLAIN = {
    "floats.csv": ("from,to\n1,2.0\n2,3.0\n1.00,3\n", TRIANGLE),
    "commas.csv": ("from;to\n1;2,0\n2;3,0\n1;3\n", TRIANGLE),
    "numpy.txt": ("1.000e+00 2.000e+00\n2.000e+00 3.000e+00\n", PATH),
    "sections.csv": ("from,to\n1.1,1.10\n1.10,1.2\n", PATH),
    "accents.json": (d3([], ("é", "a"), (APART, "b"), ("a", "b")), TRIANGLE),
    "accents.gml": (
        'graph [ node [ id "é" ] node [ id 1 ] edge [ source "e&#769;" target 1.0 ] ]',
        0.9,
    ),
    "groups.graphml": (
        YED.format(
            GROUP
            + yed_node("n2", "n3")
            + '<edge source=" n0 " target="n1"/><edge source="n1" target="n2"/>'
        ),
        PATH,
    ),
    "groups.gml": (
        "graph [ node [ id 0 isGroup 1 ] node [ id 1 gid 0 ] node [ id 2 gid 0 ] "
        "edge [ source 1 target 2 ] ]",
        0.9,
    ),
    "groups.gexf": (
        '<gexf><graph><nodes><node id="g"><nodes><node id="a"/><node id="b"/></nodes></node>'
        '</nodes><edges><edge source="a" target="b" type="mutual"/></edges></graph></gexf>',
        0.9,
    ),
    "index.json": (d3([{"id": 1}, {"id": 2}, {"id": 3}], (0, 1), (1, 2)), PATH),
    "names.json": (d3([{"name": x} for x in "210"], ("2", "1"), ("1", "0")), PATH),
    "drawn.json": (d3([{"id": x} for x in "ab"], ({"id": "a", "x": 1}, {"id": "b"})), 0.9),
    "provenance.csv": ("source,from,to\nvendor,a,b\nsurvey,b,c\n", PATH),
    "dates.csv": ("start,end,node_a,node_b\n2001,2030,a,b\n2002,2031,b,c\n", PATH),
    "counted.csv": ("#,from,to\n1,7,2\n2,2,3\n", PATH),
    "indexed.csv": (",0,1\n0,a,b\n1,b,c\n", PATH),
    "numbered.csv": ("0,1\na,b\nb,c\n", PATH),
    "named start.txt": ("s 1\n1 2\n2 s\n", TRIANGLE),
    "comments.edges": ('% a, "b\n%tight\n#too\n// c\n1 2 # one\n2 3\n', PATH),
    "snap.txt": ("# Nodes: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", PATH),
    "hashes.txt": ("#1 #2\n#2 #3\n", PATH),
    "grid.edgelist": ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {'p': np.float64(0.9)}\n", PATH),
    "r.txt": ('"a" "b" "c"\n"a" 0 1 0\n"b" 1 0 1\n"c" 0 1 0\n', PATH),
    "shuffled.csv": ("bus,c,a,b\na,,-,x\nb,x,x,-\nc,-,,x\n", PATH),
    "no matrix.txt": ("s 1 0.5\n1 2 0.5\n", PATH),
    "two links.csv": (",0,1\n0,1,2\n1,2,3\n", PATH),
    "weights.txt": ("1 2 3\n2 3 1\n1 3 2\n", TRIANGLE),
    "units.csv": ("from,to,km\n,,[km]\na,b,1\nb,c,2\nTotal,,3\n", PATH),
    "star.txt": ("hub a 0.5\nhub b 0.5\n", PATH),
    "kinds.csv": ("a,b,pipe\nb,c,duct\n", PATH),
    "buses.csv": ("Bus1,Bus2\nBus2,Bus3\nBus1,Bus3\n", TRIANGLE),
    "by id and name.csv": ("from_id,to_id,from_name,to_name\n1,2,a,b\n2,3,b,c\n", PATH),
    "totals.csv": (",a,b,All\na,0,1,1\nb,1,0,1\nAll,1,1,2\n", 0.9),
    "a node named so.csv": (",a,b,All\na,0,1,0\nb,1,0,1\nAll,0,1,0\n", PATH),
    "distances.csv": (",a,b,c\na,0,20,0\nb,20,0,1\nc,0,1,0\n", PATH),
    "printed.txt": ("[[0 1 1]\n [1 0 1]\n [1 1 0]]\n", TRIANGLE),
    "matlab.txt": ("0 1 0;\n1 0 1;\n0 1 0;\n", PATH),
    "bare.txt": ("0 1 1 0\n1 0 1 1\n1 1 0 1\n0 1 1 0\n", BRIDGE),
    "struck out.csv": ("from,to\na,b\nb,c\n#c,a\n# a,c\n", PATH),
    "layout.dot": ("graph { a -- b -- c\nc -- a [style=invis] }", PATH),
    "both.json": (d3([{"id": "2"}, {"id": "2.0"}, {"id": "a"}], ("a", "2.0"), ("a", "2")), PATH),
    "cases.csv": (",A,B,C\na,0,0.5,0\nb,0.5,0,1\nc,0,1,0\n", PATH),
    "r.csv": ('"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n', PATH),
    "tuples.txt": ("[('a', 'b'),\n ('b', 'c'),\n ('a', 'c')]\n", TRIANGLE),
    "weighted grid.txt": ("(0, 0) (0, 1) 0.9\n(0, 1) (1, 1) 0.9\n", PATH),
    "named so.csv": ("source,target\nsource,a\na,target\nsource,target\n", TRIANGLE),
    "unheaded.csv": ("source,a\na,target\nsource,target\n", TRIANGLE),
    "side.csv": ("a,0,1,0\nb,1,0,1\nc,0,1,0\n", PATH),
    "top.csv": ("0,1,2\n0,1,0\n1,0,1\n0,1,0\n", PATH),
    "subgraphs.dot": ('/* x */ Graph G { rank=same; a -- {b c}; b:n -- "" + "c" [w=1] }', TRIANGLE),
    "strict.gv": ("strict graph { a -- b -- c; b -- a // again\n}", PATH),
    "arrows.dot": ("digraph { edge [dir=both]; a -> b; subgraph s { b -> c [dir=none] } }", PATH),
    "dot.txt": ("graph {\na -- b -- c\n}", PATH),
    "lists.net": ("% x\n*Vertices 3\n*Edgeslist\n1 2 3\n2 3\n", TRIANGLE),
    "matrix.paj": (
        "*Network x\n*Vertices 3\n*Matrix\n0 1 0\n1 0 1\n0 1 0\n*Partition p\n*Vertices 3\n1\n1\n2",
        PATH,
    ),
}


@pytest.mark.parametrize("name", PLAIN)
def test_files_that_need_no_assumption(cli, name):
    content, expected = PLAIN[name]
    assert solve(cli, name, content) == (approx(expected), "")


WRITTEN = ["--as-written"]
# Each has two readings: the words of its refusal, the option that settles it, and the answer then.
SETTLED = {
    "counts.txt": ("3 2\n2 1\n1 3\n", "numbers of nodes and links", ["--ends", 1, 2], TRIANGLE),
    "ids.txt": ("1 2 3\n2 3 4\n3 4 2\n", "no headings", ["--ends", 2, 3], TRIANGLE),
    "unknown.csv": ("i,j,km\n0,1,2\n1,2,3\n", "no headings", ["--ends", "i", "j"], PATH),
    "by number.csv": ("kind,i,j\nline,1,2\nline,2,3\n", "no headings", ["--ends", 2, 3], PATH),
    "blank.csv": (",,kind,use\na,b,x,y\nb,c,x,y\n", "no headings", ["--ends", 1, 2], PATH),
    "again.csv": (
        "Bus1,Bus2\nBus1,Bus2\nBus2,Bus3\n",
        "or a link",
        ["--ends", "bus1", "bus2"],
        PATH,
    ),
    "two pairs.csv": (
        "from,to,source,target\n1,2,a,b\n2,3,b,c\n1,3,c,d\n",
        "from and to or source and target",
        ["--ends", "from", "to"],
        TRIANGLE,
    ),
    "weights.csv": (
        ",a,b,c\na,0,2,0\nb,2,0,1\nc,0,1,0\n",
        "number of parallel links",
        ["--column", "weight=circuits"],
        0.891,
    ),
    "twice.csv": ("from,to\na,b\nb,a\n", "both directions", ["--paired"], 0.9),
    "two.csv": ("from,to\na,b\nb,a\n", "both directions", WRITTEN, 0.99),
    "padded.csv": ("from,to\n1,2\n02,1\n", "padded.csv:3: error: 2 and 02", WRITTEN, PATH),
    "cases.csv": ("from,to\nBern,Basel\nbern,Basel\n", "Bern and bern", WRITTEN, PATH),
    "stop.csv": ("from,to\na,mill\nmill.,a\n", "mill and mill.", WRITTEN, PATH),
    "missing.csv": ("from,to\na,b\nb,NaN\n", "missing.csv:3: error: NaN", WRITTEN, PATH),
    "permuted.json": (
        d3([{"id": 1}, {"id": 0}, {"id": 2}], (0, 1), (1, 2)),
        "places",
        WRITTEN,
        PATH,
    ),
    "group.gml": (
        "graph [ node [ id 0 isGroup 1 ] node [ id 1 ] edge [ source 0 target 1 ] ]",
        "links end at groups",
        WRITTEN,
        0.9,
    ),
    "years.gexf": (
        '<gexf><graph mode="dynamic"><nodes><node id="a"/><node id="b"/></nodes><edges>'
        '<edge source="a" target="b" end="2009"/><edge source="a" target="b"/>'
        "</edges></graph></gexf>",
        "changes with time",
        WRITTEN,
        0.99,
    ),
    "planned.csv": (
        "from,to,status\na,b,built\nb,c,built\nc,d,planned\n",
        "planned.csv:4: error: this link has planned under status",
        ["--where", "status=built"],
        PATH,
    ),
    "open.csv": (
        "from,to,open\na,b,0\nb,c,0\nc,a,1\n",
        "in service or not",
        ["--where", "open=0"],
        PATH,
    ),
    "ticks.csv": ("from,to,active\na,b,x\nb,c,x\nc,a,\n", "nothing", ["--where", "active=x"], PATH),
    "count.csv": ("from,to,qty\na,b,12\nb,c,1\n", "parallel", ["--column", "qty=ignore"], PATH),
    "share.csv": (
        "from,to,num_parallel\na,b,0.3\n",
        "0.3",
        ["--column", "num_parallel=ignore"],
        0.9,
    ),
    "ways.csv": ("u,v,oneway\na,b,yes\nb,c,reversible\n", "reversible", ["--undirected"], PATH),
}


@pytest.mark.parametrize("name", SETTLED)
def test_two_readings_are_refused_with_the_option_that_settles_them(cli, name):
    content, words, options, expected = SETTLED[name]
    refusal = cli.refusal("eval", cli.write(name, content), "--links", 0.9)
    assert words in refusal
    assert options[0] in refusal
    assert solve(cli, name, content, *options) == (approx(expected), "")


REFUSED = {
    "notes.txt": ("Meeting notes\nThe pump failed twice last week\nWe need a spare\n", "--ends"),
    "yaml.txt": ("- name: a\n- name: b\n", "yaml.txt:1: error: no headings"),
    "spaces.txt": ("Boston Albany 1\nNew York Boston 1\nAlbany Troy 2\n", "--ends"),
    "parts.csv": ("name,value\npump,0.9\nvalve,0.8\n", "--ends"),
    "lives.csv": ("part,mttf\npump,9000\nvalve,8000\n", "--ends"),
    "curve.csv": ("0,1\n10,0.9\n20,0.5\n", "--ends"),
    "dimacs.txt": ("p edge 3 2\ne 1 2\ne 2 3\n", "--ends"),
    "neighbours.txt": ("1 2 3\n2 1 3\n3 1 2\n4 5\n5 4\n", "--ends"),
    "incidence.csv": ("1,0\n1,1\n0,1\n".replace("\n", ",0,0\n"), "--ends"),
    "gates.csv": ("TOP,OR,G1,G2\nG1,OR,A,B\nG2,OR,A,C\n", "--ends"),
    "market.txt": ("%%MatrixMarket matrix coordinate\n3 3 2\n2 1\n3 2\n", "Matrix Market"),
    "mark.csv": ("from,to\na,b\n#7,b\n", "mark.csv:3: error: this line could be a comment"),
    "laplacian.csv": (",a,b\na,1,-1\nb,-1,1\n", "negative entries"),
    "cell.csv": (",a,b,c\na,0,1,0\nb,1,0,?\nc,0,1,0\n", "cell.csv:3: error: expected a number"),
    "error.csv": ("from,to\na,b\n#N/A,b\n", "error.csv:3: error: expected a node, not #N/A"),
    "quote.csv": ('from,to\na,"b\nb,c\n', "quote.csv:2: error: a quote here is never closed"),
    "sides.edges": ("% bip unweighted\n1 1\n", "bipartite"),
    "spaces.edgelist": ("a b {}\nNew York b {}\n", "spaces.edgelist:2: error: expected two nodes"),
    "dict.edgelist": ("a b {}\nb c {'p': }\n", "dict.edgelist:2: error: expected attributes"),
    "lost.json": (
        '{"nodes": [{"id": "a"}],\n"links": [\n{"source": "a", "target": "b"}]}',
        "lost.json:3:",
    ),
    "mixed.dot": ("graph {\na -> b }", "mixed.dot:2: error: unexpected ->"),
    "open.dot": ("graph { a -- b", "unexpected end of the file"),
    "deep.dot": ("graph " + "{" * 200, "nesting"),
    "stray.net": ("*Vertices 2\n*Edges\n1 3\n", "stray.net:3: error: a link ends at 3"),
    "map.shp": ("\0\1\2", ".gexf, .json, .geojson"),
    "list.dat": ("1 2\n2 3\n", "the known endings are"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(cli, name):
    content, words = REFUSED[name]
    assert words in cli.refusal("check", cli.write(name, content))


def test_a_model_may_have_any_ending(cli):
    assert cli.json("eval", cli.write("m.model", "system s = 0.5"))["s"]["reliability"] == 0.5
    assert "m.model:1:" in cli.refusal("eval", cli.write("m.model", "system s = ="))


def test_ids_and_labels_never_merge(cli):
    text = "\n".join(nx.generate_gml(nx.path_graph([1, 2, 3, 4])))
    assert solve(cli, "g.gml", text) == (approx(0.729), "")
    said = cli.refusal("eval", "g.gml", "--links", 0.9, "--terminals", 1, 4)
    assert "1 is one node's id, and the label of the node with the id 0" in said
    assert solve(cli, "g.gml", text, "--terminals", "label:1", 4) == (approx(0.729), "")
    assert solve(cli, "g.gml", text, "--terminals", "id:1", 4.0) == (approx(0.81), "")


def test_labels_in_a_model(cli):
    graph = nx.path_graph(["é", "b", "c"])
    nx.set_node_attributes(graph, 0.5, "p")
    cli.write("g.gml", "\n".join(nx.generate_gml(graph)))
    cli.write(
        "m.rel",
        """network cell(é, c) from "g.gml" { links : 0.9 }
           network two { use x = cell(1, 2); use y = cell(1, 2) }
           network own from "g.gml" { links : 0.9; node b : attribute("p") }
           system doubled = connected(two, 1, 2)
           system alone = connected(cell, é, c)
           system through = connected(own, é, c)""",
    )
    found = {name: x["reliability"] for name, x in cli.json("eval", "m.rel").items()}
    assert found == approx({"doubled": 1 - 0.19**2, "alone": 0.81, "through": 0.405})
    assert (
        solve(cli, "g.gml", (cli.folder / "g.gml").read_text(), "--terminals", APART, "b")[0] == 0.9
    )


@pytest.mark.parametrize("ends", [("hv", "LV"), (4, 2)])
def test_named_ends(cli, ends):
    table = "id,lv,kv,hv\nT1,4,110,7\nT2,9,110,4\n"
    assert solve(cli, "t.csv", table, "--ends", *ends) == (approx(PATH), "")
    cli.write(
        "m.rel", 'network n from "t.csv" ends("hv", "lv") { links : 0.9 }\nsystem s = connected(n)'
    )
    assert cli.json("eval", "m.rel")["s"]["reliability"] == approx(PATH)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("t.csv", ("--ends", "hv", "lw"), "t.csv:1: error: there is no column lw"),
        ("g.dot", ("--ends", "a", "b"), "two columns of a table"),
        ("g.dot", ("--as-operated", "--as-written"), "does not go with"),
    ],
)
def test_options_that_do_not_suit_the_file(cli, name, options, words):
    cli.write("t.csv", "hv,lv\n1,2\n")
    cli.write("g.dot", "graph { a -- b }")
    assert words in cli.refusal("check", name, *options)


def test_paired_streets():
    streets = nx.MultiDiGraph()
    for a, b, p in (("a", "b", 0.5), ("a", "b", 0.8), ("b", "a", 0.8), ("b", "a", 0.5)):
        streets.add_edge(a, b, p=p)
    streets.add_edge("c", "b", p=0.7)

    def reliability(**options):
        return relcompile.from_networkx(streets, links='attribute("p")', **options)[
            "network"
        ].reliability()

    assert reliability(paired=True, sources=["c"]) == approx(0.7 * 0.9)
    assert reliability(paired=True, undirected=True) == approx(0.7 * 0.9)
    with pytest.warns(InputWarning, match="one-way links run the other way"):
        assert reliability(paired=True, sources=["a"]) == 0
    with pytest.raises(ModelError, match="4 of the 5 links are listed in both directions"):
        reliability(undirected=True)
    assert reliability(undirected=True, as_written=True) == approx(0.7 * 0.99)
    streets["b"]["a"][0]["p"] = 0.1
    with pytest.raises(ModelError, match="differ in p"):
        reliability(paired=True, undirected=True)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.csv", "u,v,oneway\na,b,True\nc,b,False\n"),
        ("g.csv", "u,v,oneway\nb,a,-1\nc,b,N\n"),
        ("g.csv", "from,to,direction\na,b,one-way\nc,b,both\n"),
        ("g.csv", "from,to,bidirectional\na,b,no\nc,b,yes\n"),
        ("g.txt", "# Directed graph: g.txt\na b\nb c\n"),
        ("g.edges", "% asym\na b\nb c\n"),
        ("g.csv", ",a,b,c\na,0,1,0\nb,0,0,1\nc,0,0,0\n"),
        ("g.csv", "start,b,c\na,1,0\nb,0,1\n"),
        ("g.dot", "digraph { a -> b; c -> b [dir=back] }"),
        ("g.net", '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcs\n1 2\n*Edges\n3 2\n'),
        (
            "g.gml",
            "graph [ node [ id a ] node [ id b ] node [ id c ] "
            "edge [ source a target b directed 1 ] edge [ source c target b ] ]",
        ),
    ],
)
def test_one_way_links(cli, name, content):
    assert solve(cli, name, content, "--sources", "a")[0] == approx(0.81)
    assert solve(cli, name, content, "--sources", "c")[0] == 0


@pytest.mark.parametrize("command", ["eval", "check", "simulate", "bounds"])
def test_a_node_that_is_cut_off_is_named(cli, command):
    cli.write("g.csv", "from,to\nisland,rock\na,b\nb,c\n")
    notes = cli.json(command, "g.csv", "--links", 0.9)["network"]["notes"]
    assert "the network is in pieces: island, rock are cut off from a" in notes


def test_check_shows_what_was_read(cli):
    cli.write("g.csv", "id,to,from,p,directed\n1,a,b,1,no\n2,a,b,1,\n3,c,c,1,\n4,c,d,1,yes\n")
    cli.write("v.csv", "part,q\n1,0.1\n")
    options = "--links", 'attribute("P")', "--sources", "a", "--values", "v.csv"
    links, values = cli.json("check", "g.csv", *options)["network"]["read"]
    assert links == {
        "file": "g.csv",
        "format": "edge list",
        "counts": {"nodes": 4, "links": 4, "one_way": 1, "parallel": 1, "loops": 1, "pieces": 2},
        "columns": {"ends": "from, to", "names": "id", "direction": "directed"},
        "attributes": ["p"],
        "assumed": [],
    }
    assert values["columns"] == {"names": "part", "values": "q"}
    unasked = cli.run("check", "g.csv", status=2)
    assert "g.csv, read as edge list" in unasked.stdout
    assert "one-way links" in unasked.stderr
