"""Derivatives that store no circuit, against closed forms, enumeration and the stored circuit."""

import itertools
import math
import random
from fractions import Fraction

import networkx as nx
import pytest
from test_threads import all_joined, complete, two_apart

import relcompile
from relcompile._compiler.circuit import tangent
from relcompile._compiler.circuit.compiled import FAILS
from relcompile._compiler.circuit.slopes import drifts
from relcompile._measures.ranking import stakes
from relcompile._measures.supply import interruptions


@pytest.fixture
def always_streamed(monkeypatch):
    monkeypatch.setattr(tangent, "_MANY_GATES", -1)
    monkeypatch.setattr(interruptions, "_MANY_GATES", -1)


def on_any_threads(make, ask):
    found = []
    for threads in (1, 2, 5):
        system = make()
        with relcompile.limits(threads=threads):
            found.append(ask(system).as_dict())
        assert "_lowered" not in vars(system._compiled)
    assert found[0] == found[1] == found[2]
    return found[0]


def slope_of(function, q):
    step = q / 10**30
    return (function(q + step) - function(q)) / step


@pytest.mark.parametrize("links", ["0.75", "0.999999", "0.001"])
def test_importance_in_a_complete_graph_follows_gilberts_recurrence(links):
    found = on_any_threads(
        lambda: complete(10, "connected(g)", "frontier", links=links), lambda s: s.importance()
    )
    birnbaum, structural = (
        -slope_of(lambda x: all_joined(10, x), q) / 45
        for q in (1 - Fraction(links), Fraction(1, 2))
    )
    for measures in found.values():
        assert measures["birnbaum"] == pytest.approx(float(birnbaum), rel=1e-12, abs=0)
        assert measures["structural"] == pytest.approx(float(structural), rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(30))
def test_tangent_planes_give_what_enumeration_does(seed, always_streamed):
    """With one-way links, a failing node, links in series and parallel, and a part outside."""
    rng = random.Random(seed)
    arrow = rng.choice(["--", "->"])
    ends = [(0, 1), (0, 2), (1, 2), (2, 1), (1, 3), (2, 3), (3, 4), (2, 4), (1, 4)]
    names = [*(f"e{i}" for i in range(len(ends))), "n", "spare"]
    choices = rng.choice([["0.9", "0.5", "0.25"], ["0.999999999", "0.99"], ["1e-9", "0.5", "1"]])
    p = {name: rng.choice(choices) for name in names}
    text = "\n".join(f"component {name} : {value}" for name, value in p.items())
    wires = "; ".join(f"v{u} {arrow} v{v} : e{i}" for i, (u, v) in enumerate(ends))
    text += f"\nnetwork g {{ {wires}; node v3 : n }}"
    text += "\nsystem s = parallel(spare, reaches(g, v0, v4))"
    found = relcompile.loads(text, method="frontier")["s"].importance().as_dict()

    fails = {name: [Fraction(0), Fraction(0)] for name in names}
    for state in itertools.product((0, 1), repeat=len(names) - 1):
        graph = nx.DiGraph() if arrow == "->" else nx.Graph()
        graph.add_nodes_from(range(5))
        graph.add_edges_from(x for x in itertools.compress(ends, state) if state[-1] or 3 not in x)
        if not nx.has_path(graph, 0, 4):
            own = dict(zip(names, (*state, 0), strict=True))
            chance = {x: Fraction(p[x]) if up else 1 - Fraction(p[x]) for x, up in own.items()}
            for name, up in own.items():
                fails[name][up] += math.prod(x for other, x in chance.items() if other != name)
    for name, (if_failed, if_works) in fails.items():
        assert found[name]["birnbaum"] == pytest.approx(float(if_failed - if_works), 1e-12, 0)
        if if_works:
            whole = Fraction(p[name]) * if_works + (1 - Fraction(p[name])) * if_failed
            assert found[name]["rrw"] == pytest.approx(float(whole / if_works), rel=1e-10)


def fed_mesh(n, law):
    wires = "; ".join(f"v{i} -- v{j}" for i, j in itertools.combinations(range(n), 2))
    return relcompile.loads(f"network g {{ links : {law}; {wires} }}\nsystem s = supply(g, v0)")[
        "s"
    ]


@pytest.mark.parametrize(("rate", "repair"), [(1, 3), (1, 10**6), (1000, 1)])
def test_the_frequencies_of_a_mesh_follow_from_its_closed_form(rate, repair, always_streamed):
    law = f"repairable({rate}, {repair})"
    found = on_any_threads(lambda: fed_mesh(9, law), lambda s: s.supply(steady_state=True))
    q = Fraction(rate, rate + repair)
    often = slope_of(lambda x: two_apart(9, x), q) * rate * (1 - q)
    for name, node in found["steady_state"]["nodes"].items():
        if name != "v0":
            assert node["frequency"] == pytest.approx(float(often), rel=1e-11, abs=0)
            assert node["unavailability"] == pytest.approx(float(two_apart(9, q)), 1e-12, 0)


def test_a_system_that_is_sure_to_fail_takes_its_slopes_from_the_other_side(monkeypatch):
    monkeypatch.setattr(stakes, "long_slopes", None)
    text = "component a[1..400], b[1..400] : 0.5\nfor i in 1..400 { block x[i] = a[i] or b[i] }"
    found = relcompile.loads(f"{text}\nsystem s = series(x)")["s"].importance()
    assert found["a[7]"].birnbaum == pytest.approx(0.75**399 / 2, rel=1e-13, abs=0)


@pytest.mark.parametrize("width", [2, 12])
def test_the_leading_terms_of_many_equal_parts(width):
    """1 - (1 - q^width)^300."""
    row = f"c[i, 1..{width}]"
    text = f"for i in 1..300 {{ component {row}; block x[i] = parallel({row}) }}"
    system = relcompile.loads(f"{text}\nsystem s = series(x)")["s"]
    found = system.formula(equal=True, unreliability=True, leading=2)
    (q,) = found.free_symbols
    assert found == 300 * q**width - math.comb(300, 2) * q ** (2 * width)


@pytest.mark.parametrize("digits", [12, 20, 45, 140])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_slope_that_cancels_in_double_double_keeps_its_digits(digits, sign):
    """U = 1 - p_x (1 - q_a q_b q_c), or with `not a`."""
    q = 10.0**-digits
    text = f"component x : 0.7\ncomponent a : 0.6\ncomponent b, c : 1 - 1e-{digits}"
    first = "a" if sign > 0 else "not a"
    system = relcompile.loads(f"{text}\nsystem s = x and ({first} or b or c)")["s"]
    assert system.importance()["a"].birnbaum == pytest.approx(sign * 0.7 * q * q, 1e-14, 0)
    compiled = system._compiled
    chances = {"x": (0.7, 0.3), "a": (0.6, 0.4), "b": (1, q), "c": (1, q)}
    inputs = [side for part in compiled.parts for side in chances[part.name]]
    speeds = [-3.0 * (part.name == "a") for part in compiled.parts]
    (slope,) = drifts(compiled.program([FAILS]), inputs, speeds)
    assert slope.value == pytest.approx(-3 * sign * 0.7 * q * q, rel=1e-14, abs=0)
