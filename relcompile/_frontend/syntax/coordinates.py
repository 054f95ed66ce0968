"""Where a graph file puts its nodes. No result depends on it, so a bad value is only left out."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from .graph import Graph, GraphLink, Point, header_key

_LONGITUDES = ("longitude", "lon", "long", "lng")
_LATITUDES = ("latitude", "lat")
_EASTINGS = ("x", "xcoord", "easting")
_NORTHINGS = ("y", "ycoord", "northing")
_PAIRS = ("pos", "position", "coordinates", "coords")
_NUMBER = r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_FARTHEST = 1e15


class Coordinates(NamedTuple):
    """x runs to the east or right, and y to the north or up."""

    points: Mapping[int, Point] = {}  # by the node's number; some nodes may have none
    bends: Mapping[int, tuple[Point, ...]] = {}  # by the link's number, from its start to its end
    geographic: bool = False  # x is the longitude and y the latitude, in degrees


def point(x: object, y: object, *, downward: bool = False) -> Point | None:
    """Drawing programs count y `downward`, from the top of the page."""
    try:
        across, up = (float(str(value).replace(",", ".")) for value in (x, y))
    except ValueError:
        return None
    if not math.hypot(across, up) < _FARTHEST:
        return None
    return across, -up if downward else up


def points(pairs: Iterable[tuple[object, object]], *, downward: bool = False) -> tuple[Point, ...]:
    return tuple(filter(None, (point(x, y, downward=downward) for x, y in pairs)))


def names_degrees(crs: object) -> bool:
    """Whether a graph's reference system, as OSMnx records it, is longitude and latitude."""
    return re.search(r"epsg:4326\b|proj=longlat", str(crs), re.IGNORECASE) is not None


def coordinates_of(graph: Graph | None, numbers: Mapping[str, int]) -> Coordinates:
    """Latitude and longitude come first, unless far more nodes have a place of another kind."""
    if graph is None:
        return Coordinates()
    on_globe = _places(graph, _LONGITUDES, _LATITUDES)
    on_plane = _places(graph, _EASTINGS, _NORTHINGS)
    paired = _places(graph, _PAIRS)
    drawn = {name: node.drawn_at for name, node in graph.nodes.items() if node.drawn_at}

    most = max(map(len, (on_globe, on_plane, paired, drawn)))
    found = next(x for x in (on_globe, on_plane, paired, drawn) if 2 * len(x) >= most)
    if len(set(found.values())) < 2:  # some programs write zeros where they have no places
        return Coordinates()
    routes = (link.bends if found is drawn else _line_string(link, found) for link in graph.links)
    return Coordinates(
        {numbers[name]: place for name, place in found.items()},
        {number: route for number, route in enumerate(routes) if route},
        (found is on_globe or graph.in_degrees)
        and all(abs(x) <= 360 and abs(y) <= 90 for x, y in found.values()),
    )


def _places(graph: Graph, *choices: Iterable[str]) -> dict[str, Point]:
    """From two attributes, or from one that holds both. Each is the first of its choices."""
    spelt = {header_key(key): key for key in sorted(graph.node_keys())}
    keys = [next((spelt[x] for x in names if x in spelt), "") for names in choices]
    found = {}
    for name, node in graph.nodes.items() if all(keys) else ():
        values = [node.attributes.get(key) for key in keys]
        figures = values if len(values) == 2 else _figures(values[0])
        if len(figures) in (2, 3) and (place := point(*figures[:2])):
            found[name] = place
    return found


def _figures(given: object) -> list[Any]:
    """Those in DOT's `1,2!`, or in a list, tuple, array or dict of Python, JSON or NumPy."""
    if isinstance(given, Mapping):
        given = given.get("x"), given.get("y")
    return re.findall(_NUMBER, str(given))


def _line_string(link: GraphLink, places: Mapping[str, Point]) -> tuple[Point, ...]:
    """The bends of a `geometry` in well-known text, as OSMnx has it. It may run backwards."""
    text = link.attributes.get("geometry")
    if not isinstance(text, str) or not text.startswith("LINESTRING") or link.start not in places:
        return ()
    vertices = (re.findall(_NUMBER, vertex) for vertex in text.split(","))
    route = points((vertex[0], vertex[1]) for vertex in vertices if len(vertex) > 1)
    start = places[link.start]
    if route and math.dist(route[-1], start) < math.dist(route[0], start):
        route = route[::-1]
    return route[1:-1]
