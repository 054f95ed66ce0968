"""Choosing the reader for a graph file."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path

from .._errors import ModelError, Position
from .._syntax.graph import Graph

# Each is a module of this package with a function read(path, asked_at).
READERS = {
    ".graphml": "graphml",
    ".gml": "gml",
    ".json": "node_link",
    ".inp": "epanet",
    **dict.fromkeys((".csv", ".tsv", ".txt", ".edges", ".edgelist", ".xlsx"), "edge_list"),
}


def read_graph(path: Path, asked_at: Position | None) -> Graph:
    reader = (READERS | {".xml": "graphml"}).get(path.suffix.lower())
    if reader is None:
        hint = f"the known endings are {', '.join(READERS)}"
        raise ModelError(f"cannot tell the format of {path.name}", asked_at, hint)
    graph: Graph = import_module(f"{__package__}.{reader}").read(path, asked_at)
    if not graph.nodes:
        raise ModelError("there are no nodes here", graph.source.at_line(None))
    return graph
