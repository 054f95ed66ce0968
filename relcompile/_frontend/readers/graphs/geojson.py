"""GeoJSON lines. They join where their properties say, or else where their ends meet."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

from ...syntax.coordinates import point
from ...syntax.graph import AS_WRITTEN, Graph, GraphLink, GraphNode, Point, labels_of
from ..tables.table import Row, Table
from . import columns
from .edge_list import name_heading


class _Feature(NamedTuple):
    name: str | None
    values: dict[str, object]
    parts: list[list[Point]]
    line: int | None

    @property
    def route(self) -> list[Point]:
        return [place for part in self.parts for place in part]


def add_features(graph: Graph, listed: list[tuple[Any, int | None]], crs: object) -> None:
    graph.format, graph.lists_nodes = "GeoJSON", False
    graph.in_degrees = crs is None or re.search("CRS84|4326", str(crs)) is not None
    kinds: dict[str, list[_Feature]] = defaultdict(list)
    for given, line in listed:
        kind, feature = _feature(graph, given, line)
        kinds[kind].append(feature)
    lines = kinds["LineString"] + kinds["MultiLineString"] + kinds["None"]
    if not any(feature.parts for feature in lines):
        raise graph.error("there are no lines here")

    header = Row(1, list(dict.fromkeys(key for feature in lines for key in feature.values)))
    rows = [Row(x.line or 1, [str(x.values.get(key, "")) for key in header.cells]) for x in lines]
    table = Table(graph.source, [header, *rows], decimal_comma=False, headed=True)
    layout = columns.headed_layout(table, graph.options.ends)
    graph.columns["ends"] = ", ".join(layout.ends) if layout else "coordinates"
    ends = layout.links if layout else _meeting(graph, lines, kinds["Point"])
    _add_points(graph, kinds["Point"], {end for pair in ends for end in pair})

    # A line may be drawn from either end. A node lies where most of its lines end.
    drawn = [(pair, x.route) for pair, x in zip(ends, lines, strict=True) if x.parts]
    tips = Counter((end, route[i]) for pair, route in drawn for end in pair for i in (0, -1))
    heading, places = name_heading(header, graph), dict[str, Point]()
    for (start, end), feature in zip(ends, lines, strict=True):
        route = feature.route
        if route:
            along, against = (tips[start, route[i]] + tips[end, route[~i]] for i in (0, -1))
            route = route if along >= against else route[::-1]
            places |= {start: route[0], end: route[-1]}
        name = str(feature.values.get(heading or "", "")) or feature.name
        bends = tuple(route[1:-1])
        graph.add_link(
            GraphLink(start, end, False, name, feature.values, feature.line, bends=bends)
        )
    for name, node in graph.nodes.items():
        graph.nodes[name] = node._replace(drawn_at=node.drawn_at or places.get(name))


def _feature(graph: Graph, given: Any, line: int | None) -> tuple[str, _Feature]:
    try:
        geometry = given["geometry"] or {"type": None}
        kind, places = str(geometry["type"]), geometry.get("coordinates") or []
        parts = {"Point": [[places]], "LineString": [places], "MultiLineString": places}.get(kind)
        placed = [
            [_place(graph, *place[:2]) for place in part] for part in parts or () if any(part)
        ]
        values = {key: x for key, x in (given.get("properties") or {}).items() if x is not None}
    except (KeyError, TypeError, AttributeError, ValueError):
        raise graph.error("this is no sound GeoJSON feature", line) from None
    if kind == "GeometryCollection":
        hint = "save each of its lines as a feature"
        raise graph.error("a collection of shapes is no link", line, hint)
    return kind, _Feature(str(given.get("id", "")) or None, values, placed, line)


def _place(graph: Graph, x: object, y: object) -> Point:
    """The antimeridian has two longitudes."""
    place = point(x, y)
    if place is None:
        raise ValueError
    east, north = (round(value, 9) + 0.0 for value in place)
    return 180.0 if graph.in_degrees and east == -180 else east, north


def _meeting(graph: Graph, lines: list[_Feature], points: list[_Feature]) -> list[tuple[str, str]]:
    """Each line's nodes, named by the point that lies there or else by their coordinates."""
    for feature in lines:
        if not feature.parts or any(a[-1] != b[0] for a, b in pairwise(feature.parts)):
            hint = "give each line the properties from and to, or save each piece as a feature"
            raise graph.error("this is not one line", feature.line, hint)
    tips = [(feature.parts[0][0], feature.parts[-1][-1]) for feature in lines]
    passing = Counter(place for feature in lines for place in set(feature.route))
    step = 1e-5 if graph.in_degrees else 1.0  # about a metre
    cells: dict[Point, set[Point]] = defaultdict(set)
    for x, y in (tip for pair in tips for tip in pair):
        cells[x // step, y // step].add((x, y))
    hint = f"split and snap the lines where they join, or add {AS_WRITTEN} to join only equal ends"
    for feature, pair in zip(lines, tips, strict=True):
        if shared := [x for x in feature.route if passing[x] > 1 and x not in pair]:
            graph.doubt(f"another line meets this one at {_name(shared[0])}", feature.line, hint)
        for x, y in pair:
            around = ((x // step + i, y // step + j) for i in (-1, 0, 1) for j in (-1, 0, 1))
            if passing[x, y] == 1 and any(cells[cell].difference(pair) for cell in around):
                graph.doubt(f"another line ends just beside {_name((x, y))}", feature.line, hint)
    names = {x.route[0]: _point_name(x) for x in points if x.parts}
    return [(names.get(a) or _name(a), names.get(b) or _name(b)) for a, b in tips]


def _name(place: Point) -> str:
    return f"({place[0]:.15g},{place[1]:.15g})"


def _point_name(feature: _Feature) -> str:
    return str(feature.values.get("id") or feature.name or _name(feature.route[0]))


def _add_points(graph: Graph, points: list[_Feature], ends: set[str]) -> None:
    """A point at which no line ends is only a mark on the map."""
    for feature in (x for x in points if x.parts):
        labels = labels_of(feature.values)
        name = next((x for x in (_point_name(feature), *labels) if x in ends), None)
        if name is not None:
            graph.add_node(name, GraphNode(labels, feature.values, feature.line, feature.route[0]))
