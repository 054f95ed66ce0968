"""The supply of a network's nodes, as one NETWORK node with a pair of outputs for each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .connectivity import usable
from .function import TRUE, Kind, Literal, Node, Structure, Topology
from .reduction import Edge, away_from, contract, reachable


def supply(
    structure: Structure,
    edges: list[Edge],
    labels: list[Literal],
    sources: Sequence[int],
    customers: Iterable[int],
) -> Literal:
    """It has no truth value, and can only be a root.

    Chains and branches stay in it. The tree of joins folds them first, at a constant cost each,
    and the pass down that tree is the way back to their nodes.
    """
    edges, became = contract(usable(edges, labels), labels)
    feeding = {became[source] for source in sources}
    edges = away_from(feeding, edges)
    within = reachable(edges, feeding)

    # Vertex 0 stands for all that no source can reach, and 1 for all that are always supplied.
    kept: list[Literal] = [TRUE, TRUE]
    terminals = [1]
    number: dict[int, int] = {}

    def place(vertex: int) -> int:
        """A source that cannot fail joins nothing together, so each of its links has a copy."""
        if vertex not in number or (vertex in feeding and labels[vertex] == TRUE):
            number[vertex] = len(kept)
            kept.append(labels[vertex])
            if vertex in feeding:
                terminals.append(number[vertex])
        return number[vertex]

    edges = [edge for edge in edges if edge.start in within and edge.end in within]
    links = tuple((place(edge.start), place(edge.end), edge.one_way) for edge in edges)
    asked = tuple(1 if became[x] in feeding else number.get(became[x], 0) for x in customers)
    topology = Topology(len(kept), links, tuple(terminals), customers=asked)
    return structure.add(Node(Kind.NETWORK, (*(edge.label for edge in edges), *kept), topology))
