import sys
from fractions import Fraction

import pytest
from oracle import BRIDGE
from pytest import approx

import relcompile
from relcompile import ModelError

TRAIN = """
structure Train(power, quality = 0.9) {
  component pump : quality
  works series(power, pump)
}
"""


def exact(text, values=None):
    return relcompile.loads(text, values)["s"].reliability(exact=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("system s = b; block b = a  # order is free\ncomponent a : x; param x = 0.1 + 0.2", "0.3"),
        ("system s = series(\n  0.5,  # inside brackets\n  50%,\n)", "0.25"),
        ("system s = 2^-1 * -(-1) - 1/4 + -2^2 + 4", "0.25"),
        ("component a, b : 0.5\nsystem s = not a and b or a xor a", "0.25"),
        ("component a, b : 0.5\nsystem s = and(or(a, b), not(a), perfect)", "0.25"),
        (
            "component c[1..2, 1..2] : 0.5\nsystem s = parallel(series(c[1, 1..2]), series(c))",
            "0.25",
        ),
        ("for i in 1..3 { component c[i] : 1 / (i + 1) }\nsystem s = series(c[1..3])", "1/24"),
        ("component c[-1..0] : 0.5\nsystem s = series(c[-1], c[1..0], c[0])", "0.25"),
        ("component c[1..4] : 0.5\nsystem s = consecutive(2, c)", "0.5"),
        (
            "component t, node, param, series, `a b` : 0.5\n"
            "system s = series(t, node, param, series, `a b`)",
            "1/32",
        ),
        ("component पंप, 泵 : 0.5\nsystem s = पंप and 泵", "0.25"),
        (TRAIN + "block a = Train(0.5, quality = 0.5)\nsystem s = parallel(a, a.pump)", "0.5"),
        (TRAIN + "component g : 0.5\nsystem s = parallel(Train(g), Train(g))", "0.495"),
        ("structure Twice(x) { works parallel(x, x) }\nsystem s = Twice(0.5)", "0.5"),
        (
            "structure Two(law) { component c[1..2] : law; works parallel(c) }\n"
            "system s = Two(0.5)",
            "0.75",
        ),
        (
            "structure Last(xs) { works xs[size(xs)] }\ncomponent c[0..2] : 0.5\n"
            "system s = Last(c) and c[2]",
            "0.5",
        ),
        ("structure bridge(a) { works not a }\nsystem s = bridge(0.9)", "0.1"),
        (
            'network n { links : 0.5; 1 -- "two" -- v[3]; node[1] -- 1 }\nsystem s = connected(n)',
            "0.125",
        ),
        (
            "param n = 3\nnetwork r { links : 0.5; for i in 1..n-1 { i -- i+1 }; n -- 1 }\n"
            "system s = connected(r)",
            "0.5",
        ),
        (
            "network n { nodes : 0.5; node b : 0.1; a -- b -- c : perfect }\n"
            "system s = connected(n, a, c)",
            "0.025",
        ),
        ("network n { a -- b -- c : 0.5 }\nsystem s = connected(n)", "0.25"),
        ("network n { a <- b : 0.5; a -> c : 0.5 }\nsystem s = reaches(n, b)", "0.25"),
        ("network n undirected { a <- b : 0.5 }\nsystem s = connected(n)", "0.5"),
        (
            "network C(a, b) { a -- m -- b }\n"
            "network n { links : 0.5; use c = C(x, y); c.m -- c.b }\n"
            "system s = connected(n, x, y)",
            "0.375",
        ),
        (
            "network C(a, b) { nodes : 0.5; a -- b : perfect }\n"
            "network n { use c = C(x, y); use d = C(b = y, a = z) }\nsystem s = connected(n)",
            "0.125",
        ),
        ("network n { links : 5e–1; a – b; b –> c }\nsystem s = reaches(n, “a”, c)", "0.25"),
    ],
)
def test_meaning(text, expected):
    assert exact(text) == Fraction(expected)


def test_parts_are_named_and_listed_in_declaration_order():
    text = f"""{TRAIN}
    system s = series(connected(n), right, left, seal, 0.5)
    component seal, unused
    block left = Train(seal)
    network n {{ nodes : 0.9; a -- b; a -- b; b -- c : series(seal, 0.9) }}
    block right = Train(0.9)
    """
    assert relcompile.loads(text)["s"].components == (
        *("s.1", "seal", "left.pump", "n.a--b", "n.a--b.2", "n.b--c.1"),
        *("n.node.a", "n.node.b", "n.node.c", "right.power", "right.pump"),
    )


def test_settings():
    text = "param n = 2; param p = 0.5\ncomponent c[1..n] : p\nsystem s = series(c)"
    assert exact(text, {"n": 3, "p": 0.1}) == Fraction(1, 1000)
    assert exact(text, {"*": 0.1, "c[ 1 ]": "p"}) == Fraction(1, 20)
    assert exact(text, {"c[1]": 1, "c*": 0.1}) == Fraction(1, 100)
    assert exact(text, {"n*": 1}) == Fraction(1, 2)
    with pytest.raises(ModelError, match=r"c\[3\] matches no"):
        exact(text, {"c[3]": 1})


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("component valve\nsystem s = series(valve, vavle)", "2:26", "did you mean valve?"),
        ("compnent a : 0.9", "1:1", "did you mean component?"),
        ("component a : 0,9", "1:16", "point"),
        ("component a : 95", "1:15", "write 95%"),
        ("component a : fails(2)", "1:15", "outside [0, 1]"),
        ("component a : exponentail(1)", "1:15", "did you mean exponential?"),
        ("component a : weibull(scale = 1, shap = 2)", "1:41", "did you mean shape?"),
        ("component a : weibull(1)", "1:15", "needs its argument shape"),
        ("component a : exponential(-1)", "1:15", "0 or more"),
        ("component a : interval(0.9, 0.8)", "1:15", "out of order"),
        ("component a : curve(1: 1, 0: 0)", "1:27", "must rise"),
        ("component a : levels(0.5, 0.6)", "1:15", "add up to 1.1"),
        ("component a : 1 / 0", "1:19", "division by zero"),
        ("component a\ncomponent a", "2:11", "defined twice"),
        ("system s = series(a,\nsystem t = b", "1:18", "never closed"),
        ("system s =", "1:11", "end of the line"),
        ("block a = b\nblock b = a", "1:7", "a, b, and back to a"),
        ("component c[1..3]\nsystem s = c[4]", "2:12", "from c[1] to c[3]"),
        ("component c[1..3]\nsystem s = c", "2:12", "series(...)"),
        ("component c[1..3]\nsystem s = atleast(4, c)", "2:20", "from 0 to 3"),
        ("component c[1..2.5]", "1:16", "whole number"),
        ("structure S() { component a }\nsystem s = S()", "1:11", "never says when it works"),
        ("network n { a -- b }\nsystem s = n", "2:12", "connected(net)"),
        ("network n { a -> b }\nsystem s = connected(n)", "2:12", "undirected"),
        ("network n { a -- b }\nsystem s = not states(n, a)", "2:16", "whole system"),
        ("network C(a, b) { a -- b }\nnetwork n { use c = C(x) }", "2:21", "(a, b)"),
        ('import "nowhere.rel"', "1:8", "cannot read"),
    ],
)
def test_errors_say_where_and_what(text, place, words):
    with pytest.raises(ModelError) as caught:
        relcompile.loads(text)
    message, (line, column) = str(caught.value), map(int, place.split(":"))
    assert message.startswith(f"<text>:{place}: error:")
    assert words in message
    assert message.split("\n")[1:3] == ["  " + text.split("\n")[line - 1], " " * (column + 1) + "^"]


def test_imports(cli):
    cli.write(
        "lib/parts.rel",
        'import "more.rel"\nparam q = 0.5\nstructure Pair() { works parallel(q, q) }',
    )
    cli.write("lib/more.rel", BRIDGE)
    cli.write(
        "m.rel",
        'import "lib/parts.rel"; import "lib/more.rel"\nparam q = 0\n'
        "system own = Pair() and connected(net, a, b)",
    )
    assert cli.json("eval", "m.rel") == {
        "own": approx({"reliability": 0.75 * 0.766, "unreliability": 0.4255})
    }
    assert cli.json("eval", "m.rel", "--set", "parts.q=1")["own"]["reliability"] == approx(0.766)


P, Q = Fraction(9, 10), Fraction(1, 10)
VOTE, BRIDGED = 3 * P**2 - 2 * P**3, Fraction("0.97848")


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("KOutOfN(2, 3, 0.9)", VOTE),
        ("Voting(1, [0.9, 0.9], 0.5)", (1 - Q**2) / 2),
        ("TMR(0.9, voter = 0.5)", VOTE / 2),
        ("DuplicatedTrain(0.9, 0.9, 0.5)", (1 - (1 - P**2) ** 2) / 2),
        ("SeriesOfParallels(3, 2, 0.9)", (1 - Q**2) ** 3),
        ("ParallelOfSeries(2, 3, 0.9)", 1 - (1 - P**3) ** 2),
        ("Changeover(0.9, 0.9, 0.5)", P + Q * P / 2),
        ("Spares(3, 0.9, switch = 0.5)", P + Q * (1 - Q**2) / 2),
        ("CommonCausePair(0.9, 0.2)", 1 - Fraction("0.026272")),
        ("RelayLine(2, 3, 0.9)", 1 - 2 * Q**2 + Q**3),
        ("Ring(5, 0.9, 0.5)", (P**5 + 5 * P**4 * Q) / 32),
        ("Ladder(2, 0.9, 0.9)", BRIDGED),
        ("DualHoming(0.9)", BRIDGED),
        ("FullMesh(4, 0.5)", Fraction(38, 64)),
        ("connected(bridged, x, y)", BRIDGED),
        ("connected(rails, x, w)", 1 - Q * (1 - P**3)),
        ("connected(crossed, x, y)", 1 - (1 - P**2) ** 2),
    ],
)
def test_the_bank(call, expected):
    cells = """
    network bridged { links : 0.9; use c = BridgeCell(x, y) }
    network rails { links : 0.9; use c = LadderCell(x, y, w, z); x -- y }
    network crossed { links : 0.9; use c = CrossedCell(x, y, u, v) }
    """
    assert exact(f'import "bank.rel"\n{cells}\nsystem s = {call}') == expected


def test_nothing_recurses_on_the_size_of_a_model():
    n = 3 * sys.getrecursionlimit()
    text = f"""
    component c[0..{n}] : 0.5
    system s = b[{n}]
    block b[0] = c[0]
    for i in 1..{n} {{ block b[i] = xor(c[i], b[i-1] and c[i-1]) }}
    """
    system = relcompile.loads(text)["s"]
    both = 0.5  # the chance that b[i] and c[i] both work
    for _ in range(n):
        both = (1 - both) / 2
    assert system.reliability() == approx(0.5)
    assert system.reliability({f"c[{n}]": 0}) == approx(both)
    assert system.cuts(max_size=1).count <= n + 1
    assert system.formula(format="text").count("\n") > 1


@pytest.mark.parametrize(
    "call",
    ["KOutOfN(4, 3, 0.9)", "KOutOfN(1, 2.5, 0.9)", "Spares(0, 0.9)", "Mine(5)", "TMR([1, 1])"],
)
def test_an_error_in_the_bank_points_at_the_users_line(call):
    mine = "structure Mine(k) { works Voting(k, [0.9, 0.9]) }"
    with pytest.raises(relcompile.ModelError) as caught:
        relcompile.loads(f'import "bank.rel"\n{mine}\nsystem s = 0.5 and {call}')
    assert (caught.value.file, caught.value.line) == ("<text>", 2 if "Mine" in call else 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("system s = reaches(net, sources = a, sources = b)", "sources is given twice"),
        ("system s = supply(net, a, weight = 1, weight = 2)", "weight is given twice"),
        ("network n { use c = Cell(a = [x, y], b = z) }", "one node for each pole"),
        ("network n { use c = Cell(a = [], b = z) }", "one node for each pole"),
        ('system s = reaches(net, nodes_with(other, "tank"))', "net has no node 1"),
    ],
)
def test_nodes_that_do_not_fit_their_roles(tmp_path, text, words):
    graph = "graph [ node [ id 1 tank 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]"
    (tmp_path / "other.gml").write_text(graph)
    networks = (
        'network net { a -- b }; network Cell(a, b) { a -- b }; network other from "other.gml"'
    )
    with pytest.raises(relcompile.ModelError, match=words):
        relcompile.loads(f"{networks}\n{text}", folder=tmp_path)
