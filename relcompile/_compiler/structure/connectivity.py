"""A question about a network, as a conjunction of questions about its irreducible cores."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from .function import FALSE, TRUE, Kind, Literal, Node, Structure, Topology
from .reduction import (
    Edge,
    absorb_vertices,
    away_from,
    biconnected_parts,
    contract,
    reachable,
    series_parallel,
)

_FEWEST_LINKS, _WIDEST = 25, 14  # of a network that is taken as a block diagram


def connectivity(
    structure: Structure,
    edges: list[Edge],
    labels: list[Literal],
    sources: Sequence[int] | None,
    targets: Sequence[int],
) -> Literal:
    # Whatever else happens, the targets must work.
    needed = [labels[target] for target in targets]
    for target in targets:
        labels[target] = TRUE
    if sources is None:
        root = targets[0]
    else:
        root = len(labels)
        labels.append(TRUE)
        edges += [Edge(root, source, False, TRUE) for source in sources]

    edges, became = contract(usable(edges, labels), labels)
    root, required = became[root], {became[target] for target in targets}
    useful = reachable(edges, [root])
    if not required <= useful:
        return FALSE
    if any(edge.one_way for edge in edges):
        useful &= reachable(edges, required, backwards=True)
        edges = [edge for edge in edges if edge.start in useful and edge.end in useful]

    # Every route to a target enters each part on the way through the same cut vertex.
    cores = []
    for entry, part in biconnected_parts(edges, root):
        vertices = dict.fromkeys(vertex for edge in part for vertex in edge[:2])
        exits = [vertex for vertex in vertices if vertex in required and vertex != entry]
        if exits:
            required.add(entry)
            cores += [_core(structure, part, labels, [entry, *exits]), labels[entry]]
    return structure.all((*needed, *reversed(cores)))


def state_vector(
    structure: Structure, edges: list[Edge], labels: list[Literal], poles: Sequence[int]
) -> Literal:
    """A NETWORK node with poles. It has no truth value, and can only be a root."""
    # A pole that can fail gets a perfect stand-in, which is alone when the pole has failed.
    ends = list(poles)
    for i, pole in enumerate(poles):
        if labels[pole] != TRUE:
            ends[i] = len(labels)
            labels.append(TRUE)
            edges.append(Edge(ends[i], pole, False, TRUE))
    # A link lies between two poles exactly when it shares a cycle with a vertex tied to them all.
    hub = len(labels)
    tied = usable(edges, labels) + [Edge(hub, end, False, TRUE) for end in ends]
    parts = (part for entry, part in biconnected_parts(tied, hub) if entry == hub)
    between = [edge for part in parts for edge in part if edge.start != hub]
    reduced = series_parallel(structure, between, labels, set(ends))
    return _network(structure, reduced, labels, ends, poles=True)


def usable(edges: list[Edge], labels: list[Literal]) -> list[Edge]:
    return [
        edge
        for edge in edges
        if edge.start != edge.end
        and FALSE not in (edge.label, labels[edge.start], labels[edge.end])
    ]


def _core(
    structure: Structure, edges: list[Edge], labels: list[Literal], terminals: list[int]
) -> Literal:
    if (diagram := _block_diagram(structure, edges, labels, terminals)) is not None:
        return diagram
    edges = series_parallel(structure, away_from(terminals[:1], edges), labels, set(terminals))
    if len(edges) == 1:
        return edges[0].label
    if any(edge.one_way for edge in edges):
        edges = absorb_vertices(structure, edges, labels, set(terminals))
    return _network(structure, edges, labels, terminals, poles=False)


def _block_diagram(
    structure: Structure, edges: list[Edge], labels: list[Literal], terminals: list[int]
) -> Literal | None:
    """A narrow network without cycles, whose links are one-way and perfect, as plain logic.

    Its diagram need only tell which vertices are reached, and not who reaches whom.
    """
    entry = terminals[0]
    is_plain = all(x.label == TRUE and (x.one_way or x.start == entry) for x in edges)
    if len(edges) < _FEWEST_LINKS or not is_plain:
        return None
    before: dict[int, list[int]] = defaultdict(list)
    for edge in edges:
        before[edge.end].append(edge.start)
    try:
        order = list(TopologicalSorter({**before, entry: []}).static_order())
    except CycleError:
        return None
    unused = Counter(edge.start for edge in edges if edge.end != entry)
    waiting, reached = {entry}, {entry: TRUE}
    for vertex in (x for x in order if x != entry):
        unused.subtract(before[vertex])
        waiting = {x for x in (*waiting, vertex) if unused[x]}
        if len(waiting) > _WIDEST:
            return None
        fed = structure.any([reached[x] for x in before[vertex]])
        reached[vertex] = fed if vertex in terminals else structure.all([labels[vertex], fed])
    return structure.all([reached[x] for x in terminals[1:]])


def _network(
    structure: Structure, edges: list[Edge], labels: list[Literal], ends: list[int], *, poles: bool
) -> Literal:
    touched = sorted({vertex for edge in edges for vertex in edge[:2]} | set(ends))
    vertices = list(dict.fromkeys(ends + touched)) if poles else touched
    number = {vertex: i for i, vertex in enumerate(vertices)}
    links = tuple((number[edge.start], number[edge.end], edge.one_way) for edge in edges)
    terminals = () if poles else tuple(number[end] for end in ends)
    topology = Topology(len(vertices), links, terminals, len(ends) if poles else 0)
    certain = set(ends)
    vertex_labels = [TRUE if vertex in certain else labels[vertex] for vertex in vertices]
    operands = (*(edge.label for edge in edges), *vertex_labels)
    return structure.add(Node(Kind.NETWORK, operands, topology))
