"""Where the nodes and parts of a network are: in words, and as GeoJSON's geometries."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

from ..._base.errors import listing
from ..._frontend.model.blocks import Link, Network, Part, ResolvedModel
from ..._frontend.syntax.graph import Point
from ..export.sheets import Geometry


class Layer(NamedTuple):
    """What a map shows, by name."""

    shapes: Mapping[str, Geometry] = {}
    geographic: bool = False


def nodes_layer(network: Network, nodes: Iterable[int]) -> Layer:
    shapes = {network.nodes[node]: shape for node in nodes if (shape := _point(network, node))}
    return Layer(shapes, network.coordinates.geographic)


def parts_placed(model: ResolvedModel, network: Network) -> tuple[dict[str, str], Layer]:
    """Each part's links and nodes in words, and on the map."""
    held = [
        (x.block, _link_text(network, x), _line(network, i)) for i, x in enumerate(network.links)
    ]
    for node, block in network.node_blocks.items():
        held.append((block, f"node {network.shown(node)}", _point(network, node)))
    places, shapes = defaultdict(list), defaultdict(list)
    for block, place, shape in held:
        parts = [block] if isinstance(block, Part) and not model.causes else model.parts_of(block)
        for part in parts:
            places[part.name].append(place)
            if shape:
                shapes[part.name].append(shape)
    layer = Layer(
        {name: _together(own) for name, own in shapes.items()}, network.coordinates.geographic
    )
    return {name: listing(own, 2) for name, own in places.items()}, layer


def _link_text(network: Network, link: Link) -> str:
    return f"{network.shown(link.start)} {'->' if link.one_way else '--'} {network.shown(link.end)}"


def _position(network: Network, point: Point) -> list[float]:
    x, y = point
    return [x - 360 if network.coordinates.geographic and x > 180 else x, y]


def _point(network: Network, node: int) -> Geometry | None:
    point = network.coordinates.points.get(node)
    return None if point is None else {"type": "Point", "coordinates": _position(network, point)}


def _line(network: Network, number: int) -> Geometry | None:
    link, (points, bends, _) = network.links[number], network.coordinates
    if link.start not in points or link.end not in points:
        return None
    route = points[link.start], *bends.get(number, ()), points[link.end]
    positions = [_position(network, x) for x in route]
    pieces = _cut_at_antimeridian(positions) if network.coordinates.geographic else [positions]
    return _together([{"type": "LineString", "coordinates": x} for x in pieces])


def _cut_at_antimeridian(route: list[list[float]]) -> list[list[list[float]]]:
    """As RFC 7946 asks, or a map would draw the line the long way round the globe."""
    pieces = [route[:1]]
    for (x, y), (next_x, next_y) in pairwise(route):
        if abs(next_x - x) > 180:
            edge, span = math.copysign(180, x), 360 - abs(next_x - x)
            latitude = y + (next_y - y) * abs(edge - x) / span if span else y
            pieces[-1].append([edge, latitude])
            pieces.append([[-edge, latitude]])
        pieces[-1].append([next_x, next_y])
    distinct = ([place for place, _ in groupby(piece)] for piece in pieces)
    return [piece for piece in distinct if len(piece) > 1] or [route]


def _together(shapes: list[Geometry]) -> Geometry:
    if len(shapes) == 1:
        return shapes[0]
    kind, *others = {shape["type"] for shape in shapes}
    if others or kind.startswith("Multi"):
        return {"type": "GeometryCollection", "geometries": shapes}
    return {"type": f"Multi{kind}", "coordinates": [shape["coordinates"] for shape in shapes]}
