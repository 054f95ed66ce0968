"""Graphviz's DOT. pydot tells no lines, and leaves defaults and subgraphs to its caller."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from ...._base.errors import ModelError, Source, limits
from ...syntax.graph import Graph, GraphLink, GraphNode, labels_of

FORMAT = "DOT"
_TOKEN = re.compile(
    r"""(?P<blank>\s+|//[^\n]*|/\*.*?\*/|\#[^\n]*)
      | "(?P<quoted>(?:[^"\\]++|\\.)*+)"
      | <(?P<html>(?:[^<>]++|<[^<>]*+>)*+)>
      | (?P<mark>--|->|[][{};,=:+])
      | (?P<word>[A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*|-?(?:\.\d+|\d+\.?\d*)(?![\w.]))
    """,
    re.VERBOSE | re.DOTALL,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_Attributes = dict[str, str]


class _Token(NamedTuple):
    kind: str  # "name", "end", a keyword or a mark
    text: str
    line: int


class _Edge(NamedTuple):
    start: str
    end: str
    values: _Attributes
    line: int


def read(graph: Graph) -> None:
    parser = _Parser(graph)
    for name, (values, line) in parser.nodes.items():
        shown = values.get("label", "").replace("\\N", name)
        labels = labels_of(values | {"label": re.sub(r"\\[nlr]", " ", shown)})
        graph.add_node(name, GraphNode(labels, values, line))
    seen = [edge for edge in parser.edges.values() if "invis" not in edge.values.get("style", "")]
    if unseen := len(parser.edges) - len(seen):
        graph.assumed.append(f"invisible edges only arrange the drawing ({unseen:,} here)")
    for start, end, values, line in seen:
        way = values.get("dir", "forward" if parser.directed else "none")
        tail, head = (
            way in (side, "both") and (graph.options.as_written or values.get(shape) != "none")
            for side, shape in (("back", "arrowtail"), ("forward", "arrowhead"))
        )
        link = GraphLink(start, end, False, values.get("id"), values, line)
        graph.add_link(link.with_arrows(at_start=tail, at_end=head))


def _tokens(source: Source) -> Iterator[_Token]:
    offset, line = 0, 1
    while offset < len(source.text):
        match = _TOKEN.match(source.text, offset)
        if match is None:
            found = source.text[offset : offset + 20].split()[0]
            hint = 'put a name with other characters in "quotes", and close them'
            raise ModelError(f"unexpected {found}", source.at(offset), hint)
        text = match[match.lastgroup or 0]
        if match.lastgroup == "mark":
            yield _Token(text, text, line)
        elif match.lastgroup == "word" and text.lower() in _KEYWORDS:
            yield _Token(text.lower(), text, line)
        elif match.lastgroup == "quoted":
            yield _Token("name", text.replace("\\\n", "").replace('\\"', '"'), line)
        elif match.lastgroup == "html":
            yield _Token("name", re.sub("<[^>]*>", " ", text).strip(), line)
        elif match.lastgroup == "word":
            yield _Token("name", text, line)
        offset, line = match.end(), line + match[0].count("\n")
    while True:
        yield _Token("end", "end of the file", line)


class _Parser:
    """Follows the grammar of the DOT language, with a method for each rule."""

    def __init__(self, graph: Graph):
        self.nodes: dict[str, tuple[_Attributes, int]] = {}
        self.edges: dict[object, _Edge] = {}
        self._graph, self._rest = graph, _tokens(graph.source)
        self._next = next(self._rest)
        self._subgraphs: dict[str, dict[str, None]] = {}
        self._strict = self._take("strict")
        self.directed = self._take("digraph")
        if not self.directed:
            self._expect("graph", "graph or digraph")
        if self._next.kind == "name":
            self._name()
        self._body({"node": {}, "edge": {}, "graph": {}}, 0)
        self._expect("end", "the end of the file, after one graph")

    def _take(self, kind: str) -> bool:
        if self._next.kind != kind:
            return False
        self._next = next(self._rest)
        return True

    def _expect(self, kind: str, wanted: str) -> str:
        token = self._next
        if not self._take(kind):
            cause = f"unexpected {token.text[:40]}"
            raise self._graph.error(cause, token.line, f"expected {wanted}")
        return token.text

    def _name(self) -> str:
        pieces = [self._expect("name", "a name")]
        while self._take("+"):
            pieces.append(self._expect("name", "a quoted text"))
        return "".join(pieces)

    def _attributes(self) -> _Attributes:
        found = {}
        while self._take("["):
            while not self._take("]"):
                name = self._name()
                found[name] = self._name() if self._take("=") else "true"
                if not self._take(","):
                    self._take(";")
        return found

    def _body(self, outer: dict[str, _Attributes], depth: int) -> dict[str, None]:
        """Returns the nodes that it mentions."""
        if depth > limits.NESTING:
            position = self._graph.source.at_line(self._next.line)
            raise limits.exceeded("the nesting of subgraphs", limits.NESTING, position)
        defaults = dict(outer)
        mentioned: dict[str, None] = {}
        self._expect("{", "{")
        while not self._take("}"):
            kind = self._next.kind
            if kind in defaults:
                self._take(kind)
                defaults[kind] = defaults[kind] | self._attributes()
            elif not self._take(";"):
                mentioned |= dict.fromkeys(self._statement(defaults, depth))
        return mentioned

    def _statement(self, defaults: dict[str, _Attributes], depth: int) -> list[str]:
        line, is_subgraph = self._next.line, self._next.kind != "name"
        places = [self._place(defaults, depth)]
        arrow, other = ("->", "--") if self.directed else ("--", "->")
        while self._take(arrow):
            places.append(self._place(defaults, depth))
        if self._next.kind == other:
            self._expect(arrow, f"{arrow} in a {'digraph' if self.directed else 'graph'}")
        own = self._attributes()
        if len(places) == 1 and not is_subgraph:
            for name in places[0]:
                self.nodes[name][0].update(own)
        for starts, ends in pairwise(places):
            self._graph.check_size("links", len(self.edges) + len(starts) * len(ends), line)
            for start, end in product(starts, ends):
                self._edge(_Edge(start, end, defaults["edge"] | own, line), own)
        return [name for place in places for name in place]

    def _place(self, defaults: dict[str, _Attributes], depth: int) -> list[str]:
        """The nodes at one end of an edge: those of a subgraph, or some names."""
        if self._next.kind in ("subgraph", "{"):
            members: dict[str, None] = {}
            if self._take("subgraph") and self._next.kind == "name":
                members = self._subgraphs.setdefault(self._name(), members)
            members |= self._body(defaults, depth + 1)
            return list(members)
        names: list[str] = []
        while not names or self._take(","):
            line, name = self._next.line, self._name()
            if self._take("="):  # an attribute of the graph
                self._name()
                return []
            while self._take(":"):  # a port, which is only where the edge is drawn
                self._name()
            if name not in self.nodes:
                self.nodes[name] = dict(defaults["node"]), line
            names.append(name)
        return names

    def _edge(self, edge: _Edge, own: _Attributes) -> None:
        """A strict graph has no parallel edges; in another, an edge with the same key is one."""
        key: object = len(self.edges)
        if self._strict or "key" in own:
            ends = edge[:2] if self.directed else frozenset(edge[:2])
            key = ends, "" if self._strict else own["key"]
        self.edges.setdefault(key, edge).values.update(own)
