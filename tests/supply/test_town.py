"""The example of a town, against the states in which at most two of its links have failed."""

import math
from collections import Counter
from itertools import combinations
from pathlib import Path

import networkx as nx
from pytest import approx

TOWN = Path(__file__).parents[2] / "examples/town"


def section(name):
    text = (TOWN / "town.inp").read_text().split(f"[{name}]")[1].split("[")[0]
    return [line.split() for line in text.splitlines() if line and line[0] != ";"]


def test_from_the_file_to_the_ten_pipes_and_the_map(cli):
    demands = {name: float(demand) for name, _, demand in section("JUNCTIONS")}
    pipes = [pipe for pipe in section("PIPES") if pipe[-1] == "Open"]
    arcs = {name: [(a, b), (b, a)] for name, a, b, *_ in pipes} | {"Pump": [("River", "Works")]}
    yearly = {pipe[0]: 0.3 * float(pipe[3]) / 1000 for pipe in pipes} | {"Pump": 2}
    odds = {name: rate * 8 / 8760 for name, rate in yearly.items()}
    graph = nx.DiGraph([("all", "River"), ("all", "Tower")])
    graph.add_edges_from(arc for both in arcs.values() for arc in both)

    def lost(*failed):
        broken = [arc for name in failed for arc in arcs[name]]
        graph.remove_edges_from(broken)
        reached = nx.descendants(graph, "all")
        graph.add_edges_from(broken)
        return sum(demand for node, demand in demands.items() if node not in reached)

    alone = {name: lost(name) for name in arcs}
    blame = Counter({name: odds[name] * alone[name] for name in arcs})
    unserved = sum(blame.values())
    for a, b in combinations(arcs, 2):
        both = lost(a, b)
        unserved += odds[a] * odds[b] * both
        blame.update({a: odds[a] * odds[b] * (both - alone[b])})
        blame.update({b: odds[a] * odds[b] * (both - alone[a])})
    whole = math.prod(1 + x for x in odds.values())
    saidi = 8760 * unserved / whole / sum(demands.values())

    model = TOWN / "town.rel"
    found = cli.json("eval", model, "--steady-state")["town"]["steady_state"]
    assert found["saidi"] == approx(saidi, rel=1e-4)
    ten = cli.json("importance", model, "--steady-state", "--top", 10)["town"]
    assert list(ten) == [f"mains.{name}" for name, _ in blame.most_common(10)]
    assert f"SAIDI of {saidi:.3f} hours" in model.read_text()
    assert f"P51 for {blame['P51'] / unserved:.0%}" in model.read_text()
    cli.run("plot", model, "-o", "town.svg")
    drawing = (cli.folder / "town.svg").read_text()
    assert all(name in drawing for name, _ in blame.most_common(10))
