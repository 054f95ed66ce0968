"""Graphs of the networkx library."""

from __future__ import annotations

from typing import Any

from ...._base.errors import ModelError, Source
from ...syntax.coordinates import names_degrees
from ...syntax.graph import Graph, GraphLink, GraphNode, GraphOptions, labels_of, node_name


def convert(given: Any, options: GraphOptions) -> Graph:
    if not all(hasattr(given, method) for method in ("nodes", "edges", "is_directed")):
        raise ModelError(f"expected a networkx graph, not {type(given).__name__}")
    graph = Graph(Source("<graph>"), "networkx", options)
    graph.in_degrees = names_degrees(getattr(given, "graph", {}).get("crs"))
    for node, values in given.nodes(data=True):
        attributes = _by_text(values)
        graph.add_node(node_name(node), GraphNode(labels_of(attributes), attributes))
    for start, end, values in given.edges(data=True):
        name = str(values["id"]) if "id" in values else None
        ends = node_name(start), node_name(end)
        graph.add_link(GraphLink(*ends, given.is_directed(), name, _by_text(values)))
    return graph


def _by_text(values: dict[Any, Any]) -> dict[str, object]:
    return {str(key): str(value) for key, value in values.items() if value is not None}
