"""GraphML, including yEd's."""

from __future__ import annotations

from pathlib import Path

from .._errors import ModelError, Position
from .._syntax.graph import Graph, GraphLink, GraphNode
from . import xml


def read(path: Path, asked_at: Position | None) -> Graph:
    root, source = xml.read_xml(path, asked_at)
    tops = list(xml.children(root, "graph"))
    if len(tops) != 1:
        raise ModelError(f"expected one <graph>, not {len(tops)}", source.at_line(xml.line(root)))
    keys = {key.get("id"): key for key in xml.children(root, "key")}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    for key in keys.values():
        for default in xml.children(key, "default"):
            for kind in defaults:
                if key.get("for", "all") in (kind, "all"):
                    defaults[kind][_key_name(key)] = (default.text or "").strip()

    def attributes(element: xml.Element) -> dict[str, str]:
        found = dict(defaults[xml.tag(element)])
        for data in xml.children(element, "data"):
            key = keys.get(data.get("key"))
            name = data.get("key", "") if key is None else _key_name(key)
            found[name] = (data.text or "").strip()
        return found

    graph = Graph(source)
    for hyperedge in tops[0].iter("{*}hyperedge"):
        raise ModelError("hyperedges are not supported", source.at_line(xml.line(hyperedge)))
    edges = list(tops[0].iter("{*}edge"))
    ends = {edge.get(end) for edge in edges for end in ("source", "target")}
    for node in tops[0].iter("{*}node"):
        name = xml.required(node, "id", source)
        if name not in ends and next(xml.children(node, "graph"), None) is not None:
            continue  # a group in a drawing, not a node of the network
        values = attributes(node)
        drawn = (text.text for text in node.iter("{*}NodeLabel"))
        label = values.get("label") or values.get("name") or (next(drawn, "") or "").strip()
        graph.add_node(name, GraphNode(label or None, values, xml.line(node)))

    ids = [edge.get("id") for edge in edges]
    named = len(set(ids)) == len(ids)  # networkx numbers parallel edges, so its ids repeat
    for edge in edges:
        start, end = (xml.required(edge, side, source) for side in ("source", "target"))
        parent = edge.getparent()
        by_default = parent is not None and parent.get("edgedefault") == "directed"
        one_way = edge.get("directed", str(by_default)).lower() in ("true", "1")
        link_name = edge.get("id") if named else None
        link = GraphLink(start, end, one_way, link_name, attributes(edge), xml.line(edge))
        graph.add_link(link, declared=True)
    return graph


def _key_name(key: xml.Element) -> str:
    return key.get("attr.name") or key.get("id") or ""
