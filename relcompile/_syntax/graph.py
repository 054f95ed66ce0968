"""A graph as a file gives it: the syntax of a network that is not written in the language."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from .._errors import ModelError, Position, Source, listing, suggestion
from .numbers import read_cell, under_heading


class GraphNode(NamedTuple):
    label: str | None = None
    attributes: Mapping[str, object] = {}
    line: int | None = None


class GraphLink(NamedTuple):
    start: str
    end: str
    one_way: bool = False
    name: str | None = None
    attributes: Mapping[str, object] = {}
    line: int | None = None


@dataclass
class Graph:
    source: Source
    nodes: dict[str, GraphNode] = field(default_factory=dict)
    links: list[GraphLink] = field(default_factory=list)
    decimal_comma: bool = False

    def add_node(self, name: str, node: GraphNode) -> None:
        if name in self.nodes:
            raise ModelError(f"the node {name} is listed twice", self.source.at_line(node.line))
        self.nodes[name] = node

    def add_link(self, link: GraphLink, *, declared: bool = False) -> None:
        """With `declared`, the format lists its nodes, and a link to any other is a mistake."""
        for end in link[:2]:
            if end not in self.nodes and declared:
                position = self.source.at_line(link.line)
                message = f"a link ends at {end}, which is not a node"
                raise ModelError(message, position, suggestion(end, self.nodes))
            self.nodes.setdefault(end, GraphNode())
        self.links.append(link)

    def node_attributes(self, name: str) -> Callable[[str, Position], Fraction]:
        return self._reader(f"the node {name}", self.nodes.get(name, GraphNode()))

    def link_attributes(self, link: GraphLink) -> Callable[[str, Position], Fraction]:
        return self._reader(f"the link from {link.start} to {link.end}", link)

    def _reader(
        self, what: str, item: GraphNode | GraphLink
    ) -> Callable[[str, Position], Fraction]:
        def read(wanted: str, asked_at: Position) -> Fraction:
            position = self.source.at_line(item.line) if item.line else asked_at
            known = {
                key: value for key, value in item.attributes.items() if value not in ("", None)
            }
            folded = {header_key(key): key for key in known}
            key = wanted if wanted in known else folded.get(header_key(wanted))
            if key is None:
                others = f"it has {listing(list(known))}" if known else None
                hint = suggestion(wanted, known, others)
                raise ModelError(f"{what} has no value for {wanted}", position, hint)
            value, text = known[key], str(known[key])
            if not isinstance(value, Fraction):
                value = read_cell(text, position, decimal_comma=self.decimal_comma)
            return under_heading(value, key, text)

        return read


def header_key(text: str) -> str:
    """A column's or attribute's name without its case and spacing."""
    return "".join(c for c in text.casefold() if c.isalnum())
