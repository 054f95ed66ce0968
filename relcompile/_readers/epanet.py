"""EPANET input files. Pipes, pumps and valves are two-way links, whatever their status."""

from __future__ import annotations

import re
from pathlib import Path

from .. import _files
from .._errors import ModelError, Position
from .._syntax.graph import Graph, GraphLink, GraphNode

# The columns that follow the id, and for a link its two nodes.
_NODES = {
    "[JUNCTIONS]": ("elevation", "demand"),
    "[RESERVOIRS]": ("head",),
    "[TANKS]": ("elevation", "initlevel", "minlevel", "maxlevel", "diameter"),
}
_LINKS = {
    "[PIPES]": ("length", "diameter", "roughness", "minorloss"),
    "[PUMPS]": (),
    "[VALVES]": ("diameter", "type", "setting", "minorloss"),
}


def read(path: Path, asked_at: Position | None) -> Graph:
    source = _files.read_text(path, asked_at)
    graph = Graph(source)
    links = []
    section = ""
    for line, text in enumerate(source.text.split("\n"), 1):
        fields = [field.strip('"') for field in re.findall(r'"[^"]*"|\S+', text.partition(";")[0])]
        if not fields:
            continue
        if fields[0].startswith("["):
            section = fields[0].upper()
            if section == "[END]":
                break
        elif section in _NODES:
            values = _kind(section, _NODES) | dict(zip(_NODES[section], fields[1:], strict=False))
            graph.add_node(fields[0], GraphNode(None, values, line))
        elif section in _LINKS:
            if len(fields) < 3:
                raise ModelError("a link needs an id and two nodes", source.at_line(line))
            values = {"length": "0"} | _kind(section, _LINKS)
            values |= zip(_LINKS[section], fields[3:], strict=False)
            links.append(GraphLink(fields[1], fields[2], False, fields[0], values, line))
    for link in links:
        graph.add_link(link, declared=True)
    return graph


def _kind(section: str, sections: dict[str, tuple[str, ...]]) -> dict[str, str]:
    """`pipe`, `pump`, `tank` and so on are 1 for their own kind and 0 for the others."""
    return {other[1:-2].lower(): str(int(other == section)) for other in sections}
