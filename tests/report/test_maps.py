import math
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path

import networkx
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from pages import dots, widths
from pytest import approx

import relcompile
from relcompile import ModelError

PLACES = {"R": (0.0, 0.0), "A": (100.0, 0.0), "B": (200.0, 50.0), "C": (300.0, 0.0)}
LINE = """[RESERVOIRS]
R 10
[JUNCTIONS]
A 0 1
B 0 1
C 0 1
[PIPES]
P1 R A 1 1 1
P2 A B 1 1 1
P3 B C 1 1 1
[VERTICES]
P1 50 -30
[COORDINATES]
""" + "".join(f"{name} {x} {y}\n" for name, (x, y) in PLACES.items())


def supply(path, links, sources=("R",)):
    return relcompile.load(path, links=links, sources=list(sources), supply=True)


def lightness(colour):
    return sum(colour)


def test_an_epanet_map_has_the_files_places_and_bends(cli):
    figure = supply(cli.write("line.inp", LINE), "0.99").plot()
    assert set(dots(figure)) == set(PLACES.values())
    assert (PLACES["R"], (50, -30), PLACES["A"]) in widths(figure)


def test_far_nodes_are_darker_and_near_links_wider(cli):
    figure = supply(cli.write("line.inp", LINE), "0.99").plot("network")
    a, b, c = (lightness(dots(figure)[PLACES[name]]) for name in "ABC")
    assert a > b > c
    first, second, third = (width for _, width in sorted(widths(figure).items()))
    assert first > second > third
    risk, _ = figure.axes[0].child_axes
    assert risk.get_xscale() == "log"
    assert risk.get_xlim()[1] == approx(1 - 0.99**3)


@pytest.mark.parametrize("ending", ["graphml", "gml"])
def test_positions_from_graph_files(cli, ending):
    graph = networkx.path_graph(PLACES)
    for name, (x, y) in PLACES.items():
        place = {"x": x, "y": y}
        graph.nodes[name].update({"graphics": place} if ending == "gml" else place)
    getattr(networkx, f"write_{ending}")(graph, f"line.{ending}")
    found = dots(supply(f"line.{ending}", "0.9").plot())
    assert {(x, abs(y)) for x, y in found} == set(PLACES.values())


@pytest.mark.parametrize("west", [10, 179])
def test_latitude_and_longitude_keep_their_proportions(cli, west):
    """At 60 degrees north, two degrees of longitude are as long as one of latitude."""
    graph = networkx.path_graph("RAB")
    east = (west + 2 + 180) % 360 - 180
    for name, latitude, longitude in [("R", 59.5, west), ("A", 59.5, east), ("B", 60.5, east)]:
        graph.nodes[name].update(Latitude=latitude, Longitude=float(longitude))
    networkx.write_graphml(graph, "g.graphml")
    r, a, b = sorted(dots(supply("g.graphml", "0.9").plot()))
    assert (math.dist(r, a), math.dist(a, b)) == approx((1, 1))


def test_a_node_without_a_route_is_marked_and_off_the_scale():
    text = "network n { links : 0.999\n a -- b -- c\n d -- e }\nsystem s = supply(n, a)"
    figure = relcompile.loads(text).plot()
    assert "no route from a source" in [x.get_text() for x in figure.legends[0].get_texts()]
    assert figure.axes[0].child_axes[0].get_xlim()[1] == approx(1 - 0.999**2)


def test_a_map_is_of_the_moment_that_is_asked_for(cli):
    def highest(figure):
        return figure.axes[0].child_axes[0].get_xlim()[1]

    path = cli.write("line.inp", LINE)
    repaired = supply(path, "repairable(0.01, 0.09)")
    assert highest(repaired.plot(steady_state=True)) == approx(1 - 0.9**3)
    assert highest(repaired.plot("network", 10)) == approx(1 - (0.9 + 0.1 / math.e) ** 3)
    with pytest.raises(ModelError, match="depends on time"):
        supply(path, "exponential(0.01)").plot()


def test_a_tested_supply_is_mapped_by_its_mean_risk(cli):
    figure = supply(cli.write("line.inp", LINE), "periodic_test(1e-3, 100)").plot(steady_state=True)
    assert figure.axes[0].child_axes[0].get_xlim()[1] == approx(1 + math.expm1(-0.3) / 0.3)
    assert figure.legends[0].get_title().get_text() == "On average in the long run."


def test_a_map_of_intervals_says_which_end_it_shows(cli):
    figure = supply(cli.write("line.inp", LINE), "interval(0.9, 0.99)").plot()
    assert figure.axes[0].child_axes[0].get_xlim()[1] == approx(1 - 0.9**3)
    assert figure.legends[0].get_title().get_text().startswith("With every part at the worst")


def test_a_town_has_its_ten_pipes_named_clear_of_each_other():
    wntr = find_spec("wntr")
    if wntr is None:
        pytest.skip("WNTR is not installed")
    path = Path(wntr.origin).parent / "library/networks/ky4.inp"
    model = relcompile.load(path, links="0.9", sources_with=["reservoir", "tank"], supply=True)
    figure = model.plot()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    labels = [label for label in figure.axes[0].texts if label.get_visible()]
    assert sum(label.get_text().startswith("P-") for label in labels) == 10
    boxes = [Text.get_window_extent(label, canvas.get_renderer()) for label in labels]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    section = path.read_text().split("[COORDINATES]")[1].split("[")[0]
    rows = (line.split() for line in section.splitlines() if line.strip() and line[0] != ";")
    assert set(dots(figure)) == {(float(x), float(y)) for _, x, y in rows}
