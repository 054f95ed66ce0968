"""Choosing the reader for a graph file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from ...._base import files
from ...._base.errors import ModelError, Position
from ...._base.resources import without_collection
from ...syntax.graph import Graph, GraphOptions
from ..tables import table
from . import assets, edge_list, grids, xml_graphs
from .links import interpret

# Each but XML's and the edge list's is a module, whose read(graph) fills a graph from its text.
_READERS = {
    "graphml": (".graphml",),
    "gml": (".gml",),
    "gexf": (".gexf",),
    "node_link": (".json", ".geojson"),
    "graph6": (".g6", ".s6", ".graph6", ".sparse6"),
    "dot": (".dot", ".gv"),
    "pajek": (".net", ".paj"),
    "epanet": (".inp",),
    "matpower": (".m",),
    "tntp": (".tntp",),
    "edge_list": (".csv", ".tsv", ".txt", ".edges", ".edgelist", ".ncol", ".xlsx"),
}
ENDINGS = {ending: reader for reader, endings in _READERS.items() for ending in endings}

# Files of any format are saved as .txt or .xml, so there the first lines decide.
_SIGNS = {
    "graphml": r"\A\s*<(?s:.*)<(\w+:)?graphml\b|\A\s*<graphml\b",
    "gexf": r"\A\s*<(?s:.*)<(\w+:)?gexf\b|\A\s*<gexf\b",
    "tntp": r"^<NUMBER OF (ZONES|NODES|LINKS)>",
    "pajek": r"^\*(?i:vertices)[ \t]+\d",
    "epanet": r"^[ \t]*\[(?i:junctions|pipes)\][ \t\r]*$",
    "matpower": r"^function[ \t]+mpc[ \t]*=|^mpc\.bus[ \t]*=",
    "gml": r"^graph\s*\[\s",
    "dot": r"^(strict[ \t]+)?(di)?graph\b[^\n{,]*\s?\{(?!['}])",
    "graph6": r"\A>>(graph|sparse)6<<",
    "node_link": r'\A\s*\{\s*"',
}


def reader_by_content(path: Path, asked_at: Position | None = None) -> str | None:
    head = files.read_head(path, 4000, asked_at).replace(b"\0", b"").decode("ascii", "ignore")
    return next((name for name, sign in _SIGNS.items() if re.search(sign, head, re.M)), None)


@without_collection()
def read_graph(
    path: Path,
    asked_at: Position | None,
    options: GraphOptions,
    tables: Sequence[tuple[Path, Position]] = (),
) -> Graph:
    """`tables` hold more attributes of its links or nodes."""
    joined = [table.read_table(*each) for each in tables]
    stated = files.FileOptions(None, options.sheet, options.column, options.where)
    with files.reading_as(stated):
        graph = _as_listed(path, asked_at, options)
        if options.ends and not graph.is_table:
            message = f"ends names two columns of a table, but {path.name} is {graph.format}"
            raise ModelError(message, asked_at)
        if options.sheet and path.suffix.lower() != ".xlsx":
            raise ModelError(f"{path.name} is no workbook, so it has no sheets", asked_at)
        for each in joined:
            assets.join(graph, each)
        interpret(graph)
    stated.check_headings(asked_at)
    return graph


def _as_listed(path: Path, asked_at: Position | None, options: GraphOptions) -> Graph:
    ending = path.suffix.lower()
    if path.is_dir():
        return grids.read_pypsa(path, asked_at, options)
    if ending == ".xlsx" and grids.is_pandapower(path):
        return grids.read_pandapower(path, asked_at, options)
    reader = "graphml" if ending == ".xml" else ENDINGS.get(ending)
    if ending in (".xml", ".opsa", ".mef", ".txt"):
        reader = reader_by_content(path, asked_at) or reader
    if reader is None:
        hint = f"the known endings are {', '.join(ENDINGS)}"
        raise ModelError(f"cannot tell the format of {path.name}", asked_at, hint)
    if reader == "edge_list":
        return edge_list.read(path, asked_at, options)
    if reader in ("graphml", "gexf"):
        return xml_graphs.read(path, asked_at, options)
    module = import_module(f"{__package__}.{reader}")
    graph = Graph(files.read_text(path, asked_at), module.FORMAT, options)
    module.read(graph)
    return graph
