"""Node-link JSON, as networkx and D3 write it. GeoJSON is told from it here."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ...._base.errors import ModelError
from ...syntax.coordinates import names_degrees
from ...syntax.graph import (
    AS_WRITTEN,
    Graph,
    GraphLink,
    GraphNode,
    is_true,
    labels_of,
    node_key,
    node_name,
)
from .geojson import add_features

FORMAT = "node-link JSON"
_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[{}\n]')


class _Numeral(str):
    """A JSON number with all its digits. As a link's end, only this can be an index."""


def read(graph: Graph) -> None:
    top, lines = _parse(graph)
    if isinstance(top.get("features"), list):
        add_features(graph, [(x, lines.get(id(x))) for x in top["features"]], top.get("crs"))
        return
    nodes, links = top.get("nodes", []), top.get("links", top.get("edges"))
    if not isinstance(nodes, list) or not isinstance(links, list):
        hint = 'expected {"nodes": [{"id": ...}], "links": [{"source": ..., "target": ...}]}'
        raise graph.error("this is not a node-link graph", hint=hint)

    about, graph.lists_nodes = top.get("graph"), bool(nodes)
    graph.in_degrees = isinstance(about, dict) and names_degrees(about.get("crs"))
    for place, node in enumerate(nodes):
        values = node if isinstance(node, dict) else {"id": node}
        listed = GraphNode(labels_of(values), values, lines.get(id(node)))
        graph.add_node(node_name(values.get("id", place)), listed)

    ends = [_ends(graph, link, lines.get(id(link))) for link in links]
    meant = _ids_meant(graph, [end for pair in ends for end in pair], "multigraph" in top)
    for link, pair in zip(links, ends, strict=True):
        start, end = (meant.get(name, name) for name in map(node_name, pair))
        one_way = is_true(link.get("directed", top.get("directed")))
        name = str(link["id"]) if "id" in link else None
        graph.add_link(GraphLink(start, end, one_way, name, link, lines[id(link)]))


def _parse(graph: Graph) -> tuple[dict[str, Any], dict[int, int]]:
    """The document, and the line of each of its objects by that object's id()."""
    source, lines = graph.source, {}
    starts = _object_lines(source.text)

    def placed(found: object) -> object:
        lines[id(found)] = next(starts)
        return found

    try:
        top = json.loads(source.text, object_hook=placed, parse_float=_Numeral, parse_int=_Numeral)
    except json.JSONDecodeError as error:
        raise ModelError(f"this is not sound JSON: {error.msg}", source.at(error.pos)) from None
    except RecursionError:
        raise graph.error("the JSON is nested past the limit") from None
    return top if isinstance(top, dict) else {}, lines


def _object_lines(text: str) -> Iterator[int]:
    """The line on which each object starts, in the order in which they end."""
    line, opened = 1, []
    for token in _TOKEN.findall(text):
        if token == "\n":
            line += 1
        elif token == "{":
            opened.append(line)
        elif token == "}":
            yield opened.pop()


def _ends(graph: Graph, link: object, line: int | None) -> list[Any]:
    for keys in (("source", "target"), ("from", "to")):
        if isinstance(link, dict) and all(link.get(key) is not None for key in keys):
            return [_reference(link[key]) for key in keys]
    raise graph.error("a link needs a source and a target", line)


def _reference(end: Any) -> Any:
    """D3 puts the node itself in the place of its id, once it has drawn the graph."""
    if not isinstance(end, dict):
        return end
    return next((end[key] for key in ("id", "name", "index") if key in end), end)


def _ids_meant(graph: Graph, ends: list[Any], by_networkx: bool) -> dict[str, str]:
    """The ends are all ids, or else all places in the list of nodes, or else all names."""
    names = list(dict.fromkeys(map(node_name, ends)))
    places = {str(place): name for place, name in enumerate(graph.nodes)}
    indexed = all(isinstance(end, _Numeral) and node_key(end) in places for end in ends)
    if not places or all(graph.id_of(name) is not None for name in names):
        if indexed and not by_networkx and any(places[node_key(x)] != x for x in names):
            hint = f"add {AS_WRITTEN} if they are ids; if not, remove the nodes' ids"
            graph.doubt("the links' ends could be ids, or places in the list of nodes", None, hint)
        return {}
    if indexed:
        graph.assumed.append("the links' ends are places in the list of nodes, from 0")
        return {name: places[node_key(name)] for name in names}
    labelled: dict[str, list[str]] = defaultdict(list)
    for name, node in graph.nodes.items():
        for label in node.labels:
            labelled[node_key(label)].append(name)
    found = {name: labelled[node_key(name)] for name in names}
    unique = {name: nodes[0] for name, nodes in found.items() if len(nodes) == 1}
    strays = [name for name in names if name not in unique]
    if any(graph.id_of(name) is not None for name in strays):
        return {}  # they are ids, and the one that is not will be refused
    graph.assumed.append("the links' ends are the nodes' names")
    return unique
