"""GML. networkx's reader refuses the parallel links of real files, and tells no line numbers."""

from __future__ import annotations

import html
import re
from pathlib import Path
from typing import NamedTuple

from .. import _files
from .._errors import ModelError, Position, Source
from .._syntax.graph import Graph, GraphLink, GraphNode

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[][\n]|[^][\s"]+|"')


class _Record(NamedTuple):
    key: str
    line: int
    values: dict[str, str]
    records: list[_Record]


def read(path: Path, asked_at: Position | None) -> Graph:
    source = _files.read_text(path, asked_at)
    tops = [record for record in _parse(source).records if record.key == "graph"]
    if len(tops) != 1:
        raise ModelError(f"expected one graph [ ... ], not {len(tops)}", source.at_line(1))

    def required(record: _Record, key: str) -> str:
        if key not in record.values:
            raise ModelError(f"this {record.key} has no {key}", source.at_line(record.line))
        return record.values[key]

    graph = Graph(source)
    one_way = tops[0].values.get("directed") == "1"
    for node in (record for record in tops[0].records if record.key == "node"):
        label = node.values.get("label") or node.values.get("name")
        graph.add_node(required(node, "id"), GraphNode(label, node.values, node.line))
    for edge in (record for record in tops[0].records if record.key == "edge"):
        ends = required(edge, "source"), required(edge, "target")
        link = GraphLink(*ends, one_way, edge.values.get("id"), edge.values, edge.line)
        graph.add_link(link, declared=True)
    return graph


def _parse(source: Source) -> _Record:
    nest, key, line = [_Record("", 1, {}, [])], None, 1
    for token in _TOKEN.findall(source.text):
        line += token.count("\n")
        if token[0] in "\n#":
            continue
        if key is None and token == "]" and len(nest) > 1:
            nest.pop()
        elif token in ("]", '"') or (key is None and token[0] in '["'):
            raise ModelError(f"unexpected {token[:40]}", source.at_line(line))
        elif key is None:
            key = token
        else:
            if token == "[":
                nest[-1].records.append(_Record(key, line, {}, []))
                nest.append(nest[-1].records[-1])
            else:
                nest[-1].values[key] = html.unescape(token.strip('"'))
            key = None
    if len(nest) > 1:
        raise ModelError("this [ is never closed", source.at_line(nest[-1].line))
    return nest[0]
