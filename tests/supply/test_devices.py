"""Supplies with breakers, switches, ties and valves."""

import csv
import heapq
import itertools
import math
import random
import runpy
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import relcompile

EXAMPLES = Path(__file__).parents[2] / "examples"
KINDS = 'breakers = "breaker", switches = "switch", ties = "tie", valves = "valve"'
LAW = 'repairable(attribute("rate") / 1 h, mttr = attribute("mttr") * 1 h)'
UP, TRIPPED, ISOLATED = range(3)


class Section(NamedTuple):
    start: int
    end: int
    rate: float = 0.1
    mttr: float = 4
    breaker: str = ""
    switch: str = ""
    tie: str = ""
    valve: str = ""
    oneway: str = "no"


def model(folder, sections, body=f"links : {LAW}", asked=f"0, {KINDS}, switching = 1 h", head=""):
    with (folder / "n.csv").open("w", newline="") as file:
        csv.writer(file).writerows(
            [("id", "from", "to", *Section._fields[2:])]
            + [(f"L{i}", *each) for i, each in enumerate(sections)]
        )
    text = f'{head}\nnetwork n from "n.csv" {{ {body} }}\nsystem s = supply(n, {asked})'
    (folder / "m.rel").write_text(text)
    return relcompile.load(folder / "m.rel")


def zones(sections, kinds):
    """For each node, and each section as ("link", i), all that no such device parts from it."""
    graph = nx.Graph()
    for i, each in enumerate(sections):
        graph.add_nodes_from([("link", i), *each[:2]])
        cells = {getattr(each, kind) for kind in kinds}
        for side, node in zip(("from", "to"), each[:2], strict=True):
            if cells.isdisjoint((side, "both", "yes")):
                graph.add_edge(node, ("link", i))
    return {item: piece for piece in nx.connected_components(graph) for item in piece}


def supplied(sections, states, sources=(0,)):
    """Those that the normal feed leaves undisturbed, and that a route around all faults reaches."""
    close = zones(sections, ("breaker", "switch", "tie", "valve"))
    wide = zones(sections, ("breaker", "tie", "valve"))
    tripped = {x for i, state in enumerate(states) if state == TRIPPED for x in wide["link", i]}
    out = tripped.union(*(close["link", i] for i, state in enumerate(states) if state))

    def reached(dead, closed):
        graph = nx.DiGraph([("origin", x) for x in sources])
        for i, each in enumerate(sections):
            if ("link", i) not in dead and (not each.tie or closed(each)):
                graph.add_edges_from([each[:2], each[1::-1]][: 1 if each.oneway == "yes" else 2])
        graph.remove_nodes_from(dead)
        return nx.descendants(graph, "origin")

    disturbed = reached(set(), lambda _: False) - reached(tripped, lambda _: False)
    return reached(out, lambda tie: disturbed.isdisjoint(tie[:2]))


def enumerated(sections, t, sources=(0,)):
    """Each node's unavailability and frequency, from every state of every section."""
    chances = []
    for each in sections:
        rate, repair = each.rate, 1 / each.mttr
        switching = max(1 - repair, 0)
        moves = np.array([[0, rate, 0], [repair, 0, switching], [repair, 0, 0]])
        chances.append(expm((moves - np.diag(moves.sum(axis=1))) * t)[UP])
    everything = list(itertools.product(range(3), repeat=len(sections)))
    served = {states: supplied(sections, states, sources) for states in everything}
    nodes = {node for each in sections for node in each[:2]} - set(sources)
    risk, often = dict.fromkeys(nodes, 0.0), dict.fromkeys(nodes, 0.0)
    for states in everything:
        chance = math.prod(own[state] for own, state in zip(chances, states, strict=True))
        for node in nodes - served[states]:
            risk[node] += chance
        for i in (i for i, state in enumerate(states) if state == UP):
            for node in nodes & served[states] - served[*states[:i], TRIPPED, *states[i + 1 :]]:
                often[node] += chance * sections[i].rate
    return risk, often


def random_feeder(seed):
    rng = random.Random(seed)

    def cell(share):
        return rng.choice(["from", "from", "to", "both"]) if rng.random() < share else ""

    def section(start, end, tie):
        figures = rng.choice([0.02, 0.1, 0.3]), rng.choice([0.5, 2, 4])
        oneway = "yes" if rng.random() < 0.1 else "no"
        return Section(start, end, *figures, cell(0.45), cell(0.4), tie, cell(0.1), oneway)

    tree = [section(rng.randrange(node), node, "") for node in range(1, 4 + seed % 2)]
    loops = [rng.choice(["yes", "yes", "from", ""]) for _ in range(5 - len(tree))]
    return tree + [section(*sorted(rng.sample(range(len(tree) + 1), 2)), tie) for tie in loops]


@pytest.mark.parametrize("seed", [*range(30), 98])
def test_against_enumeration_with_overlapping_faults(tmp_path, seed):
    sections, sources = random_feeder(seed), (0,) if seed % 3 else (0, 3)
    system = model(tmp_path, sections, asked=f"{list(sources)}, {KINDS}, switching = 1 h")["s"]
    t = 1.5 if seed % 4 == 0 else 500
    risk, often = enumerated(sections, t, sources)
    if t < 500:
        found, key = system.evaluate(t=t, frequency=True).nodes, "unreliability"
    else:
        found, key = system.evaluate(steady_state=True).steady_state["nodes"], "unavailability"
    for node in risk:
        assert found[str(node)][key] == approx(risk[node], rel=1e-9, abs=1e-13)
        assert found[str(node)]["frequency"] == approx(often[node], rel=1e-9, abs=1e-13)


# A feeder with a recloser, whose far end has a tie to a second feeder.
FEEDER = [
    Section(0, 1, breaker="from"),
    Section(1, 2, switch="from"),
    Section(2, 3, breaker="from"),
    Section(0, 4, breaker="from"),
    Section(3, 4, tie="yes"),
]


def test_against_a_simulation_with_fixed_times(tmp_path):
    """In the long run only the mean times count."""
    rng, years = random.Random(1), 300_000
    sections = [each._replace(rate=0.03) for each in FEEDER]
    served = {x: supplied(sections, x) for x in itertools.product(range(3), repeat=5)}
    states, events = [UP] * 5, sorted((rng.expovariate(0.03), i) for i in range(5))
    now, down, count = 0.0, np.zeros(5), np.zeros(5)
    while now < years:
        time, i = heapq.heappop(events)
        before, states[i] = served[tuple(states)], (states[i] + 1) % 3
        down[list({*range(5)} - before)] += time - now
        count[list(before - served[tuple(states)])] += 1
        now = time
        heapq.heappush(events, (now + (rng.expovariate(0.03), 1, 3)[states[i]], i))
    found = model(tmp_path, sections)["s"].evaluate(steady_state=True).steady_state["nodes"]
    for node in range(1, 5):
        assert found[str(node)]["unavailability"] == approx(down[node] / now, rel=0.03)
        assert found[str(node)]["frequency"] == approx(count[node] / now, rel=0.03)


def test_single_faults_as_in_the_textbook(tmp_path):
    sections = [each._replace(rate=1e-9) for each in FEEDER]
    found = model(tmp_path, sections)["s"].evaluate(steady_state=True).steady_state["nodes"]
    hours = {"1": (4, 1), "2": (1, 4), "3": (1, 1, 4), "4": (4,)}
    for node, each in hours.items():
        assert found[node]["interruptions_per_year"] == approx(8760e-9 * len(each), rel=1e-6)
        assert found[node]["hours_per_year"] == approx(8760e-9 * sum(each), rel=1e-6)
        assert found[node]["mean_down_time"] == approx(sum(each) / len(each), rel=1e-6)


def test_two_ties_between_branches_of_one_trunk(tmp_path):
    tree = [Section(*ends, breaker="from") for ends in ((0, 1), (1, 2), (2, 3), (1, 4), (0, 5))]
    sections = [*tree, Section(3, 4, tie="yes"), Section(3, 5, tie="to")]
    found = model(tmp_path, sections)["s"].evaluate(steady_state=True).steady_state["nodes"]
    risk, often = enumerated(sections, 500)
    assert {int(x): own["unavailability"] for x, own in found.items()} == approx(risk, rel=1e-9)
    assert {int(x): own["frequency"] for x, own in found.items()} == approx(often, rel=1e-9)


def test_many_sections_of_different_lengths(tmp_path):
    """A line with a switch on each section: what lies beyond a node costs it the switching."""
    line = [Section(i, i + 1, 1e-10 * (i + 1), switch="from") for i in range(20)]
    found = model(tmp_path, line)["s"].evaluate(steady_state=True).steady_state["nodes"]["5"]
    assert found["frequency"] == approx(210e-10, rel=1e-6)
    assert found["unavailability"] == approx(15e-10 * 4 + 195e-10, rel=1e-6)


def test_rbts_bus_2():
    found = relcompile.load(EXAMPLES / "rbts" / "bus2.rel")["bus2"].evaluate(steady_state=True)
    lasting = found.steady_state
    assert lasting["saifi"] == approx(0.248, abs=5e-4)
    assert lasting["saidi"] == approx(3.61, abs=5e-3)
    assert lasting["caidi"] == approx(14.55, abs=0.01)
    assert lasting["not_supplied"] == approx(37.7, abs=0.05)
    assert not any("isolated at once" in note for note in found.notes)


def test_the_report_has_the_load_not_supplied():
    page = relcompile.load(EXAMPLES / "rbts" / "bus2.rel").report()
    assert all(x in page for x in ("Load not supplied", ">37.7<", "each lasts"))


def test_a_supply_without_devices_states_its_assumption(tmp_path):
    with pytest.warns(relcompile.InputWarning, match="the ties under tie count as closed"):
        system = model(tmp_path, FEEDER, asked="0")["s"]
    notes = system.evaluate(steady_state=True).notes
    assert any("isolated at once and alone" in note for note in notes)


def unserved(sections):
    return sum(enumerated(sections, 500)[0].values())


def test_the_ranking_has_parts_whole_and_devices(tmp_path):
    ranking = model(tmp_path, FEEDER)["s"].importance(steady_state=True)
    now = unserved(FEEDER)

    def changed(i, **cells):
        return unserved(
            [each._replace(**cells) if i == k else each for k, each in enumerate(FEEDER)]
        )

    for i in range(5):
        assert ranking[f"n.L{i}"].improvement == approx(now - changed(i, rate=0))
    assert ranking["switch on L1 at 1"].birnbaum == approx(changed(1, switch="") - now)
    assert ranking["breaker on L2 at 2"].birnbaum == approx(changed(2, breaker="") - now)
    assert ranking["tie on L4"].birnbaum == approx(unserved(FEEDER[:4]) - now)
    assert len(ranking) == 10
    everything = model(tmp_path, FEEDER)["s"].importance(steady_state=True, groups=["n.*"])
    assert everything["n.*"].improvement == approx(now)
    alone = model(tmp_path, FEEDER)["s"].importance(steady_state=True, groups=["n.L1"])
    assert alone["n.L1"] == approx(ranking["n.L1"])
    assert len(set(ranking.more["zone"].values())) == 5


def test_optimise_places_the_next_switch(tmp_path):
    line = [Section(0, 1, breaker="from"), *(Section(i, i + 1, 0.05 * i) for i in (1, 2, 3))]
    sites = [line[0], *(each._replace(switch="from") for each in line[1:])]
    asked = '0, breakers = "breaker", switches = candidate("switch", k)'
    best = model(tmp_path, sites, asked=asked, head="param k = 0").optimise(
        {"k": "0..3"}, least="steady_state.unserved"
    )["s"]
    each = {k: unserved([*line[:k], sites[k], *line[k + 1 :]]) for k in range(4)}
    assert best.choice == {"k": min(each, key=each.get)}
    assert best.objective == approx(min(each.values()))
    assert any(f"switch on L{best.choice['k']:.0f} at" in note for note in best.notes)


def test_settings_conditions_sweeps_and_code_follow(tmp_path):
    whole = model(tmp_path, FEEDER, asked=f"0, {KINDS}, switching = s0", head="param s0 = 2 h")
    system, settings = whole["s"], {"s0": 1, "n.L1": "repairable(0.2/h, mttr = 2 h)"}
    changed = [FEEDER[0], FEEDER[1]._replace(rate=0.2, mttr=2), *FEEDER[2:]]
    assert system.supply(settings, t=500).unserved == approx(unserved(changed))
    assert system.supply({"s0": np.array([1, 1])}, t=500).unserved == approx(unserved(FEEDER))
    perfect = [FEEDER[0]._replace(rate=0), *FEEDER[1:]]
    known = whole.given({"n.L0": "works"})["s"]
    assert known.supply({"s0": 1}, t=500).unserved == approx(unserved(perfect))
    bounds = system.supply({"s0": "interval(0.9 h, 1.1 h)"}, t=500).unserved
    assert bounds.lower < unserved(FEEDER) < bounds.upper < 1.2 * bounds.lower
    code = runpy.run_path(str(model(tmp_path, FEEDER)["s"].emit("python", tmp_path / "code")[0]))
    assert sum(code["cut_off_at"](500).values()) == approx(unserved(FEEDER))


def test_a_redundant_part_trips_nothing(tmp_path):
    law = "repairable(0.1/h, mttr = 4 h)"
    body = f"links : 1; link L1 : parallel({law}, {law})"
    found = model(tmp_path, FEEDER[:2], body)["s"].supply(t=500).nodes
    down, isolated = 0.4 / 1.4, 0.3 / 1.4
    assert found["1"]["unreliability"] == approx(down**2 - isolated**2)


@pytest.mark.filterwarnings("ignore")
def test_valve_zones_are_the_segments_of_wntr(tmp_path):
    wntr = pytest.importorskip("wntr")
    path = Path(wntr.__file__).parent / "library" / "networks" / "Net3.inp"
    water = wntr.network.WaterNetworkModel(str(path))
    layer = wntr.network.generate_valve_layer(water, "random", 80, seed=3)
    layer.to_csv(tmp_path / "valves.csv")
    _, segments, _ = wntr.metrics.valve_segments(water.to_graph(), layer)
    (tmp_path / "m.rel").write_text(
        f'network n from "{path}" with "valves.csv" {{ links : 0.999 }}\n'
        'system s = supply(n, [River, Lake], valves = "valve")'
    )
    ours = relcompile.load(tmp_path / "m.rel")["s"].importance().more["zone"]
    pairs = {(ours[f"n.{link}"], segment) for link, segment in segments.items()}
    assert len(pairs) == len(set(ours.values())) == len(set(segments)) > 40


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"asked": '0, valves = "valves"'}, "no link of .* has the attribute valves"),
        ({"asked": '0, valves = "tie"'}, "tie is yes, which does not say where the valve"),
        ({"asked": "0, valves = 1"}, "name of a column"),
        ({"asked": '0, switches = candidate("switch", 2)'}, "none has the number 2"),
        ({"asked": '0, switches = "switch", switching = -1 h'}, "0 or more"),
        ({"body": "links : weibull(9 h, 2)"}, "switching needs constant rates"),
        ({"body": f"links : not({LAW})"}, "switching follows failures"),
    ],
)
def test_refusals(tmp_path, change, message):
    with pytest.raises(relcompile.ModelError, match=message):
        model(tmp_path, FEEDER, **change)["s"].supply(t=1)


def test_devices_are_not_lost_in_converting(tmp_path, cli):
    model(tmp_path, FEEDER)
    assert "cannot be written out" in cli.refusal("convert", "m.rel", "-o", "other.rel")
    assert "three states" in cli.refusal("formula", "m.rel", "--equal")


def test_every_pair(cli):
    cli.write("g.csv", "from,to,oneway\nA,B,no\nA,C,no\nB,C,no\nC,D,yes\n")
    pairs = cli.json("eval", "g.csv", "--links", 0.9, "--nodes", 0.8, "--sources", "A", "--pairs")
    pairs = pairs["network"]["pairs"]
    joined = 0.8**2 * (1 - 0.1 * (1 - 0.81 * 0.8))
    assert pairs["B"]["C"]["reliability"] == approx(joined)
    assert pairs["A"]["D"]["unreliability"] == approx(1 - joined * 0.9 * 0.8)
    assert pairs["D"]["A"]["reliability"] == 0
    assert [len(each) for each in pairs.values()] == [3] * 4


def test_the_map_and_report_show_devices(tmp_path, cli):
    model(tmp_path, FEEDER)
    cli.run("report", "m.rel", "-o", "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "protection zone" in page
    assert "through 5 parts" in page
    assert ".trip" not in page
    cli.run("plot", "m.rel", "--steady-state", "-o", "map.svg")
    drawn = (tmp_path / "map.svg").read_text()
    assert all(word in drawn for word in ("breaker", "switch", "tie", "a shade for each zone"))
