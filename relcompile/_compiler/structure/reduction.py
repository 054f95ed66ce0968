"""Steps that shrink a network without changing what is connected."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from ..._base.dag import children_first
from .function import TRUE, Literal, Structure


class Edge(NamedTuple):
    start: int
    end: int
    one_way: bool
    label: Literal

    def other(self, vertex: int) -> int:
        return self.start + self.end - vertex

    def moved(self, to: Sequence[int]) -> Edge:
        return Edge(to[self.start], to[self.end], self.one_way, self.label)

    def leaves(self, vertex: int) -> bool:
        return not self.one_way or self.start == vertex

    def enters(self, vertex: int) -> bool:
        return not self.one_way or self.end == vertex


def incidence(edges: Iterable[Edge]) -> defaultdict[int, list[Edge]]:
    incident = defaultdict(list)
    for edge in edges:
        incident[edge.start].append(edge)
        incident[edge.end].append(edge)
    return incident


def reachable(edges: Sequence[Edge], starts: Iterable[int], *, backwards: bool = False) -> set[int]:
    incident = incidence(edges)
    passes = Edge.enters if backwards else Edge.leaves

    def neighbours(vertex: int) -> list[int]:
        return [edge.other(vertex) for edge in incident[vertex] if passes(edge, vertex)]

    return set(children_first(starts, neighbours))


def contract(edges: Sequence[Edge], labels: Sequence[Literal]) -> tuple[list[Edge], list[int]]:
    """Merges perfect vertices that perfect links join. Also returns what each vertex became."""
    leader = list(range(len(labels)))

    def find(vertex: int) -> int:
        while leader[vertex] != vertex:
            leader[vertex] = leader[leader[vertex]]
            vertex = leader[vertex]
        return vertex

    for start, end, one_way, label in edges:
        if label == labels[start] == labels[end] == TRUE and not one_way:
            leader[find(start)] = find(end)
    became = [find(vertex) for vertex in range(len(labels))]
    moved = (edge.moved(became) for edge in edges)
    return [edge for edge in moved if edge.start != edge.end], became


def away_from(sources: Collection[int], edges: Sequence[Edge]) -> list[Edge]:
    """Nothing needs to flow into a source, so a link that leaves one might as well be two-way."""
    return [
        edge._replace(one_way=False) if edge.start in sources else edge
        for edge in edges
        if edge.end not in sources or not (edge.one_way or edge.start in sources)
    ]


def biconnected_parts(edges: Sequence[Edge], root: int) -> Iterator[tuple[int, list[Edge]]]:
    """Each part that cut vertices bound, with its vertex nearest the root. Farthest first."""
    incident = defaultdict(list)
    for number, edge in enumerate(edges):
        incident[edge.start].append(number)
        incident[edge.end].append(number)
    depth, lowest = {root: 0}, {root: 0}
    trail: list[int] = []
    # A vertex, the edge that led to it, that edge's place in the trail, and the edges left to try.
    path = [(root, -1, 0, iter(incident[root]))]
    while path:
        vertex, arrival, mark, untried = path[-1]
        for number in untried:
            neighbour = edges[number].other(vertex)
            if neighbour not in depth:
                depth[neighbour] = lowest[neighbour] = len(path)
                path.append((neighbour, number, len(trail), iter(incident[neighbour])))
                trail.append(number)
                break
            if number != arrival and depth[neighbour] < depth[vertex]:
                lowest[vertex] = min(lowest[vertex], depth[neighbour])
                trail.append(number)
        else:
            path.pop()
            if path:
                parent = path[-1][0]
                lowest[parent] = min(lowest[parent], lowest[vertex])
                if lowest[vertex] >= depth[parent]:
                    yield parent, [edges[number] for number in sorted(trail[mark:])]
                    del trail[mark:]


def series_parallel(
    structure: Structure, edges: Sequence[Edge], labels: Sequence[Literal], kept: Collection[int]
) -> list[Edge]:
    """Merges parallel edges, and removes each vertex not `kept` that has two edges or fewer."""
    live: dict[tuple[int, int, bool], Literal] = {}
    incident: defaultdict[int, dict[tuple[int, int, bool], None]] = defaultdict(dict)

    def add(start: int, end: int, one_way: bool, label: Literal) -> None:
        key = (start, end, True) if one_way else (min(start, end), max(start, end), False)
        live[key] = structure.any((live[key], label)) if key in live else label
        incident[start][key] = incident[end][key] = None

    for edge in edges:
        add(*edge)
    pending = list(reversed(incident))
    while pending:
        vertex = pending.pop()
        if vertex in kept or len(incident[vertex]) > 2:
            continue
        around = [Edge(*key, live.pop(key)) for key in incident.pop(vertex)]
        for edge in around:
            del incident[edge.other(vertex)][edge[:3]]
            pending.append(edge.other(vertex))
        if len(around) == 2 and around[0].other(vertex) != around[1].other(vertex):
            first, second = around
            forwards = first.enters(vertex) and second.leaves(vertex)
            backwards = second.enters(vertex) and first.leaves(vertex)
            if forwards or backwards:
                ends = first.other(vertex), second.other(vertex)
                label = structure.all((first.label, labels[vertex], second.label))
                add(ends[not forwards], ends[forwards], forwards != backwards, label)
    return [Edge(*key, label) for key, label in live.items()]


def absorb_vertices(
    structure: Structure, edges: Sequence[Edge], labels: list[Literal], kept: Collection[int]
) -> list[Edge]:
    """A vertex with one way in, or one way out, fails with that edge, and is perfect from then on.

    A cut through n such vertices is then one cut, rather than 2^n that are about as likely.
    """
    absorbed: defaultdict[Edge, list[Literal]] = defaultdict(list)
    for vertex, around in incidence(edges).items():
        if vertex in kept or labels[vertex] == TRUE:
            continue
        for passes in (Edge.enters, Edge.leaves):
            if len(ways := [edge for edge in around if passes(edge, vertex)]) == 1:
                absorbed[ways[0]].append(labels[vertex])
                labels[vertex] = TRUE
    return [edge._replace(label=structure.all((edge.label, *absorbed[edge]))) for edge in edges]
