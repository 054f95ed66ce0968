"""GraphML, including yEd's, and Gephi's GEXF. networkx refuses mixed links, and tells no lines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ...._base.errors import Position
from ...syntax.coordinates import names_degrees, point, points
from ...syntax.graph import AS_WRITTEN, Graph, GraphLink, GraphNode, GraphOptions, Point, labels_of
from .. import xml

_DRAWN = ("{*}NodeLabel", "{*}EdgeLabel", "{*}Label.Text", "{*}Label")  # yEd's, and yEd Live's
_ONE_WAY = {"directed": True, "undirected": False, "mutual": False}
_TIMES = ("start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals")


def read(path: Path, asked_at: Position | None, options: GraphOptions) -> Graph:
    root, source = xml.read_xml(path, asked_at)
    is_gexf = xml.tag(root) == "gexf"
    graph = Graph(source, "GEXF" if is_gexf else "GraphML", options)
    tops = root.findall("{*}graph")
    if len(tops) != 1:
        raise graph.error(f"expected one <graph>, not {len(tops)}", xml.line(root))
    (_read_gexf if is_gexf else _read_graphml)(graph, tops[0], _Attributes(root))
    return graph


class _Attributes:
    """Both formats declare attributes by keys, each with a name and perhaps a default."""

    def __init__(self, root: xml.Element):
        self._names: dict[tuple[str, str], str] = {}
        self._defaults: dict[str, dict[str, str]] = defaultdict(dict)
        for key in xml.children(root, "key"):
            owner = xml.optional(key, "for")
            for kind in ("node", "edge", "graph"):
                self._declare(kind, key, "attr.name", has_default=owner in (kind, "all", ""))
        for listed in root.iterfind("{*}graph/{*}attributes"):
            for key in xml.children(listed, "attribute"):
                self._declare(xml.optional(listed, "class"), key, "title", has_default=True)

    def _declare(self, kind: str, key: xml.Element, title: str, *, has_default: bool) -> None:
        key_id = xml.optional(key, "id")
        name = self._names[kind, key_id] = xml.optional(key, title) or key_id
        for default in xml.children(key, "default") if has_default else ():
            self._defaults[kind][name] = (default.text or "").strip()

    def of_graphml(self, element: xml.Element) -> dict[str, str]:
        kind = xml.tag(element)
        found = dict(self._defaults[kind])
        for data in xml.children(element, "data"):
            key = xml.optional(data, "key")
            found[self._names.get((kind, key), key)] = (data.text or "").strip()
        if not found.get("label") and (drawn := _drawn_label(element)):
            found["label"] = drawn
        return found

    def of_gexf(self, element: xml.Element) -> dict[str, str]:
        kind = xml.tag(element)
        own = {name: x for name in ("label", "weight") if (x := xml.optional(element, name))}
        found = self._defaults[kind] | own
        for given in element.iterfind("{*}attvalues/{*}attvalue"):
            key = xml.optional(given, "for") or xml.optional(given, "id")
            found[self._names.get((kind, key), key)] = xml.optional(given, "value")
        return found


def _edges(graph: Graph, top: xml.Element) -> Iterator[tuple[xml.Element, str, str, str | None]]:
    """Each with its ends and its name. networkx numbers parallel edges, so its ids repeat."""
    edges = list(top.iter("{*}edge"))
    are_named = len({edge.get("id") for edge in edges}) == len(edges)
    for edge in edges:
        start, end = (xml.required(edge, side, graph.source) for side in ("source", "target"))
        yield edge, start, end, edge.get("id") if are_named else None


def _read_gexf(graph: Graph, top: xml.Element, attributes: _Attributes) -> None:
    for element in top.iterdescendants("{*}node", "{*}edge", "{*}spell", "{*}attvalue"):
        if any(map(element.get, _TIMES)):
            hint = f"export it at one time, or add {AS_WRITTEN} for all that ever exists"
            graph.doubt("this graph changes with time", xml.line(element), hint)
    parents = {xml.optional(node, "pid") for node in top.iter("{*}node")}
    for node in top.iter("{*}node"):
        name, values = xml.required(node, "id", graph.source), attributes.of_gexf(node)
        drawn = node.find("{*}position")
        place = None if drawn is None else point(drawn.get("x"), drawn.get("y"))
        is_group = name in parents or node.find("{*}nodes") is not None
        graph.add_node(name, GraphNode(labels_of(values), values, xml.line(node), place, is_group))
    for edge, start, end, link_name in _edges(graph, top):
        kind = xml.optional(edge, "type") or xml.optional(top, "defaultedgetype") or "undirected"
        if (one_way := _ONE_WAY.get(kind.lower())) is None:
            cause = f"a link is directed, undirected or mutual, not {kind[:40]}"
            raise graph.error(cause, xml.line(edge))
        values = {"weight": "1"} | attributes.of_gexf(edge)  # the format's default
        graph.add_link(GraphLink(start, end, one_way, link_name, values, xml.line(edge)))


def _read_graphml(graph: Graph, top: xml.Element, attributes: _Attributes) -> None:
    for hyperedge in top.iter("{*}hyperedge"):
        raise graph.error("hyperedges are not supported", xml.line(hyperedge))
    graph.in_degrees = names_degrees(attributes.of_graphml(top).get("crs"))
    for node in top.iter("{*}node"):
        name, values = xml.required(node, "id", graph.source), attributes.of_graphml(node)
        labels = labels_of(values, _drawn_label(node))
        is_group = node.find("{*}graph") is not None or bool(node.get("yfiles.foldertype"))
        graph.add_node(name, GraphNode(labels, values, xml.line(node), _drawn_at(node), is_group))
    for edge, start, end, link_name in _edges(graph, top):
        drawn = edge.iterfind("{*}data//{*}Path/{*}Point")
        bends = points(((bend.get("x"), bend.get("y")) for bend in drawn), downward=True)
        one_way, values = _is_one_way(edge), attributes.of_graphml(edge)
        link = GraphLink(start, end, one_way, link_name, values, xml.line(edge), bends=bends)
        arrows = edge.find("{*}data//{*}Arrows")
        if arrows is not None and one_way and not graph.options.as_written:  # yEd's
            tail, head = (arrows.get(side, "none") != "none" for side in ("source", "target"))
            link = link.with_arrows(at_start=tail, at_end=head)
        graph.add_link(link)


def _is_one_way(edge: xml.Element) -> bool:
    if own := xml.optional(edge, "directed"):
        return own.lower() in ("true", "1")
    parent = edge.getparent()
    return parent is not None and xml.optional(parent, "edgedefault").lower() == "directed"


def _drawn_label(element: xml.Element) -> str | None:
    """The first text that yEd shows on a node or link itself, not on a group's members."""
    drawn = (label for data in xml.children(element, "data") for label in data.iter(*_DRAWN))
    texts = ((label.get("Text") or label.text or "").strip() for label in drawn)
    return next(filter(None, texts), None)


def _drawn_at(node: xml.Element) -> Point | None:
    """yEd and yEd Live give the top left corner of a node's box."""
    for data in xml.children(node, "data"):
        for box in data.iter("{*}Geometry", "{*}RectD"):
            sides = {str(name).lower(): value for name, value in box.items()}
            corner = point(sides.get("x"), sides.get("y"), downward=True)
            size = point(sides.get("width"), sides.get("height"), downward=True) or (0, 0)
            if corner:
                return corner[0] + size[0] / 2, corner[1] + size[1] / 2
    return None
