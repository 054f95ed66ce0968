"""Pajek networks. networkx's reader merges nodes with equal labels, and tells no lines."""

from __future__ import annotations

import html
import re
from itertools import product

from ...._base.numbers import read_number
from ...syntax.coordinates import point
from ...syntax.graph import Graph, GraphLink, GraphNode, labels_of
from ..tables.table import Row
from .matrix import add_entries

FORMAT = "Pajek"
_FIELD = re.compile(r'"((?:[^"\\]|\\.)*)"|(\S+)')
_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")


def read(graph: Graph) -> None:
    first_mode = 0
    for heading, rows in _sections(graph):
        kind, line = heading.cell(0).lower(), heading.line
        if kind == "*vertices" and not graph.nodes:
            first_mode = _add_vertices(graph, heading, rows)
        elif kind in _LINKS and not graph.nodes:
            raise graph.error(f"expected *Vertices before {heading.cell(0)}", line)
        elif kind == "*matrix":
            _add_matrix(graph, heading, rows, first_mode)
        elif kind in _LINKS:
            for row in rows:
                _add_links(graph, row, kind)
        elif kind == "*network" and graph.nodes:
            raise graph.error("this project holds a second network", line, "save each on its own")
        elif kind not in ("*network", "*vertices", "*partition", "*vector", "*cluster"):
            raise graph.error(f"the section {heading.cell(0)[:40]} is not supported", line)


def _sections(graph: Graph) -> list[tuple[Row, list[Row]]]:
    sections: list[tuple[Row, list[Row]]] = []
    for line, text in enumerate(graph.source.text.split("\n"), 1):
        fields = [bare or _unescaped(quoted) for quoted, bare in _FIELD.findall(text)]
        if not fields or text.lstrip().startswith("%"):
            continue
        if fields[0].startswith("*"):
            sections.append((Row(line, fields), []))
        elif sections:
            sections[-1][1].append(Row(line, fields))
        else:
            hint = "it starts with *Vertices and their number"
            raise graph.error("this is not a Pajek network", line, hint)
    return sections


def _unescaped(text: str) -> str:
    """Pajek and igraph write a quote as `&#34;`."""
    return re.sub(r"&#\d{1,7};", lambda code: html.unescape(code[0]), text.replace('\\"', '"'))


def _count(graph: Graph, text: str, line: int) -> int:
    value = graph.number(text, line)
    if value.denominator != 1 or value < 0:
        raise graph.error(f"expected a whole number, not {text[:40]}", line)
    graph.check_size("vertices", int(value), line)
    return int(value)


def _add_vertices(graph: Graph, heading: Row, rows: list[Row]) -> int:
    """Those that are not listed exist too. Returns the size of a two-mode network's first mode."""
    count = _count(graph, heading.cell(1), heading.line)
    for row in rows:
        rest = row.cells[2:]
        while rest and (rest[0] in _SHAPES or read_number(rest[0], None) is not None):
            rest = rest[1:]  # its place and shape in the drawing
        values = dict(zip(rest[::2], rest[1::2], strict=False))
        place = point(row.cell(2), row.cell(3), downward=True)
        graph.add_node(
            row.cell(0), GraphNode(labels_of(values, row.cell(1)), values, row.line, place)
        )
    first = 0 if "0" in graph.nodes else 1
    if len(graph.nodes) < count:
        for name in map(str, range(first, first + count)):
            if name not in graph.nodes:
                graph.add_node(name, GraphNode())
    if len(graph.nodes) != count:
        raise graph.error(f"the vertices below are not numbered from 1 to {count}", heading.line)
    return _count(graph, heading.cell(2) or "0", heading.line)


def _add_links(graph: Graph, row: Row, kind: str) -> None:
    fields = row.cells[1:] if row.cell(0).endswith(":") else row.cells  # after a relation's number
    one_way = kind.startswith("*arcs")
    if kind.endswith("list"):
        for end in fields[1:]:
            graph.add_link(GraphLink(fields[0], end, one_way, None, {"weight": "1"}, row.line))
        return
    if len(fields) < 2:
        raise graph.error("a link needs two nodes", row.line)
    start, end, *rest = fields
    weight = rest.pop(0) if rest and read_number(rest[0], None) is not None else "1"
    values = {"weight": weight} | dict(zip(rest[::2], rest[1::2], strict=False))
    graph.add_link(GraphLink(start, end, one_way, None, values, row.line))


def _add_matrix(graph: Graph, heading: Row, rows: list[Row], first_mode: int) -> None:
    names = [str(number + 1) for number in range(len(graph.nodes))]
    starts, ends = (names[:first_mode], names[first_mode:]) if first_mode else (names, names)
    cells = [(cell, row.line) for row in rows for cell in row.cells]
    if len(cells) != len(starts) * len(ends):
        raise graph.error(f"expected {len(starts)} rows of {len(ends)} numbers", heading.line)
    entries = ((*place, *cell) for place, cell in zip(product(starts, ends), cells, strict=True))
    add_entries(graph, entries, two_way=bool(first_mode))
