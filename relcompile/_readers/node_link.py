"""Node-link JSON, as networkx and D3 write it."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from .. import _files
from .._errors import ModelError, Position
from .._syntax.graph import Graph, GraphLink, GraphNode
from .networkx_graph import node_name


def read(path: Path, asked_at: Position | None) -> Graph:
    source = _files.read_text(path, asked_at)
    whole_file = source.at_line(None)
    try:
        data = json.loads(source.text, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise ModelError(f"this is not sound JSON: {error.msg}", source.at(error.pos)) from None
    except RecursionError:
        raise ModelError("the JSON is nested past the limit", whole_file) from None

    top = data if isinstance(data, dict) else {}
    nodes, links = top.get("nodes", []), top.get("links", top.get("edges"))
    if not isinstance(nodes, list) or not isinstance(links, list):
        hint = 'expected {"nodes": [{"id": ...}], "links": [{"source": ..., "target": ...}]}'
        raise ModelError("this is not a node-link graph", whole_file, hint)

    graph = Graph(source)
    for number, node in enumerate(nodes):
        values: dict[str, Any] = node if isinstance(node, dict) else {"id": node}
        label = values.get("label", values.get("name"))
        record = GraphNode(None if label is None else str(label), values)
        graph.add_node(node_name(values.get("id", number)), record)
    for number, link in enumerate(links, 1):
        if not isinstance(link, dict) or not {"source", "target"} <= set(link):
            raise ModelError(f"link number {number} needs a source and a target", whole_file)
        ends = node_name(link["source"]), node_name(link["target"])
        name = str(link["id"]) if "id" in link else None
        one_way = top.get("directed") in (True, "1", "true")
        graph.add_link(GraphLink(*ends, one_way, name, link), declared=bool(nodes))
    return graph
