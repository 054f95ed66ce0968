"""GML. networkx's reader refuses the parallel links of real files, and tells no line numbers."""

from __future__ import annotations

import html
import re
from typing import NamedTuple

from ...syntax.coordinates import point, points
from ...syntax.graph import Graph, GraphLink, GraphNode, is_true, labels_of

FORMAT = "GML"
_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[][\n]|[^][\s"]+|"')
# A bare `&` stays as it is, where a web page would read `R&copy` as `R©`.
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|\w+);")


class _Record(NamedTuple):
    key: str
    line: int
    values: dict[str, str]
    records: list[_Record]
    pos: list[str]  # networkx writes a list by repeating its key

    def within(self, *keys: str) -> list[_Record]:
        found = [self]
        for key in keys:
            found = [inner for outer in found for inner in outer.records if inner.key == key]
        return found


def read(graph: Graph) -> None:
    whole = _parse(graph)
    tops = whole.within("graph")
    if len(tops) != 1:
        raise graph.error(f"expected one graph [ ... ], not {len(tops)}", 1)

    def required(record: _Record, key: str) -> str:
        if key not in record.values:
            raise graph.error(f"this {record.key} has no {key}", record.line)
        return record.values[key]

    creator = whole.values.get("Creator", "")
    downward = "yFiles" in creator or "Cytoscape" in creator
    for node in tops[0].within("node"):
        texts = (x.values.get("text") for x in node.within("LabelGraphics"))
        labels = labels_of(node.values, next(texts, None))
        place = point(*node.pos[:2]) if len(node.pos) > 1 else None
        for graphics in node.within("graphics")[:1]:
            place = point(graphics.values.get("x"), graphics.values.get("y"), downward=downward)
        name, is_group = required(node, "id"), is_true(node.values.get("isGroup"))
        graph.add_node(name, GraphNode(labels, node.values, node.line, place, is_group))
    for edge in tops[0].within("edge"):
        ends = required(edge, "source"), required(edge, "target")
        one_way = is_true(edge.values.get("directed", tops[0].values.get("directed")))
        drawn = (bend.values for bend in edge.within("graphics", "Line", "point"))
        bends = points(((bend.get("x"), bend.get("y")) for bend in drawn), downward=downward)
        link = GraphLink(*ends, one_way, edge.values.get("id"), edge.values, edge.line, bends=bends)
        if "yFiles" in creator and one_way and not graph.options.as_written:
            link = _as_drawn(link, edge)
        graph.add_link(link)


def _as_drawn(link: GraphLink, edge: _Record) -> GraphLink:
    for graphics in edge.within("graphics"):
        tail, head = (
            graphics.values.get(side, "none") != "none"
            or graphics.values.get("arrow") in (place, "both")
            for side, place in (("sourceArrow", "first"), ("targetArrow", "last"))
        )
        return link.with_arrows(at_start=tail, at_end=head)
    return link


def _parse(graph: Graph) -> _Record:
    nest, key, line = [_Record("", 1, {}, [], [])], None, 1
    for token in _TOKEN.findall(graph.source.text):
        line += token.count("\n")
        if token[0] in "\n#":
            continue
        if key is None and token == "]" and len(nest) > 1:
            nest.pop()
        elif token in ("]", '"') or (key is None and token[0] in '["'):
            raise graph.error(f"unexpected {token[:40]}", line)
        elif key is None:
            key = token
        else:
            if token == "[":
                nest[-1].records.append(_Record(key, line, {}, [], []))
                nest.append(nest[-1].records[-1])
            else:
                nest[-1].values[key] = _ENTITY.sub(lambda x: html.unescape(x[0]), token.strip('"'))
                if key == "pos":
                    nest[-1].pos.append(token)
            key = None
    if len(nest) > 1:
        raise graph.error("this [ is never closed", nest[-1].line)
    return nest[0]
