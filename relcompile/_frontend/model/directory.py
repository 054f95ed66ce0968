"""The nodes of a network, by every name that they have."""

from __future__ import annotations

from typing import NamedTuple

from ..._base.errors import ModelError, Position, listing, suggestion
from ..syntax.graph import Graph, node_key


class NodeId(str):
    """A name that a file gave as an id, so that it can mean no label."""


class Directory(NamedTuple):
    network: str  # as a message names it
    ids: list[str]
    numbers: dict[str, int]  # by id, and by each `cell.pole` that is attached there
    labels: dict[str, tuple[str, ...]]  # what a file calls them besides, with their ids
    spellings: dict[str, str]  # ids and labels such as 2.0, by their plain spelling

    def find(self, name: str, position: Position | None) -> int | None:
        """By id, or else by a label that only one node has. `id:` and `label:` say which."""
        if isinstance(name, NodeId):
            return self.numbers.get(name)
        kind, _, rest = name.partition(":")
        if kind not in ("id", "label") or name in self.numbers or name in self.labels:
            kind, rest = "", name
        spellings = (rest, node_key(rest), self.spellings.get(node_key(rest), rest))
        by_id = next((self.numbers[x] for x in spellings if x in self.numbers), None)
        labelled = next((self.labels[x] for x in spellings if x in self.labels), ())
        if by_id is not None and kind != "label":
            if not kind and (others := [x for x in labelled if x != self.ids[by_id]]):
                raise ModelError(
                    f"{name} is one node's id, and the label of the node with the id {others[0]}",
                    position,
                    f'write "id:{name}" or "label:{name}" to say which',
                )
            return by_id
        if len(labelled) > 1 and kind != "id":
            hint = f"use one of their ids: {listing(labelled)}"
            raise ModelError(f"{len(labelled)} nodes are labelled {rest}", position, hint)
        return self.numbers[labelled[0]] if labelled and kind != "id" else None

    def require(self, name: str, position: Position | None) -> int:
        node = self.find(name, position)
        if node is None:
            known = (*self.numbers, *self.labels)
            hint = suggestion(name, known, f"its nodes are {listing(self.ids)}")
            raise ModelError(f"{self.network} has no node {name}", position, hint)
        return node


def directory_of_file(graph: Graph) -> Directory:
    ids = list(graph.nodes)
    labels: dict[str, tuple[str, ...]] = {}
    for name, record in graph.nodes.items():
        for label in record.labels:
            labels[label] = (*labels.get(label, ()), name)
    spellings = {node_key(x): x for x in (*labels, *ids) if node_key(x) != x}
    return Directory("the file", ids, {name: i for i, name in enumerate(ids)}, labels, spellings)
