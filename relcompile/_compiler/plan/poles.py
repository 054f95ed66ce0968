"""Networks by composition of n-poles."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ... import _kernel
from ..._base import resources
from ..._base.partitions import partitions
from ..structure.function import FALSE, TRUE, Literal, Structure, Topology
from ..structure.reduction import Edge
from .steps import Chance, NetworkStep, V

_MOST_SWITCHES = 10  # on one link, whose label is worked out for each way that they can be
_QUICK_SWEEPS, _THOROUGH_SWEEPS = 20, 200  # of annealing the joins for pruning


class _Piece(NamedTuple):
    """A link: its vertices, and for each set of them failed, which input says that it works."""

    vertices: tuple[int, ...]
    one_way: bool
    cases: dict[int, int]


@dataclass(eq=False, repr=False)
class Poles(NetworkStep):
    """Its first inputs are the labels of the vertices."""

    network: _kernel.Network
    joins: list[list[int]]
    pieces: list[_Piece]
    vertices: int
    poles: int
    is_pruned: bool = False
    method = "poles"

    @property
    def slots(self) -> int:
        return self.network.pruned_slots if self.is_pruned else _kernel.SLOTS

    @property
    def has_paths(self) -> bool:
        """Whether its states tell who reaches whom, and not only who is joined."""
        return any(piece.one_way for piece in self.pieces)

    @property
    def hopeless(self) -> bool:
        return not self.feasible if self.is_pruned else super().hopeless

    def outcomes(self, chances: Sequence[Chance[V]]) -> list[list[tuple[int, Sequence[int], V]]]:
        """For each piece: which vertices have failed, the arcs that it offers, and the chance."""

        def of(piece: _Piece) -> Iterator[tuple[int, Sequence[int], V]]:
            for failed, source in piece.cases.items():
                works, fails = chances[source]
                yield from ((failed, (0,), works), (failed, (), fails))

        return [list(of(piece)) for piece in self.pieces]

    def lower(self, sink: _kernel.Sink[V], chances: Sequence[Chance[V]]) -> list[V]:
        return self.join(sink, chances, _kernel.Pruning())[0]

    def join(
        self, sink: _kernel.Sink[V], chances: Sequence[Chance[V]], pruning: _kernel.Pruning
    ) -> tuple[list[V], V]:
        """What `lower` gives, and the chance of the cases that pruning leaves out of it."""
        outcomes, vertices = self.outcomes(chances), chances[: self.vertices]
        with self.working() as budget:
            chance, remainder, states = sink.compose(
                self.network, self.joins, outcomes, vertices, pruning, budget
            )
        if not self.poles:
            return list(chance), remainder
        found = {tuple(labels): value for labels, value in states}
        return [found.get(partition, sink.zero) for partition in partitions(self.poles)], remainder

    def improved(self, rival_time: float, seed: int = 1) -> Poles:
        with resources.task(f"decomposing a network of {self.links:,} links") as budget:
            joins, estimate = self.network.decompose(rival_time, seed, budget)
        return replace(self, joins=joins, estimate=estimate)

    def for_pruning(self, *, thoroughly: bool = False) -> Poles:
        sweeps = _THOROUGH_SWEEPS if thoroughly else _QUICK_SWEEPS
        with resources.task(f"decomposing a network of {self.links:,} links") as budget:
            joins, estimate = self.network.decompose_for_pruning(sweeps, budget)
        return replace(self, joins=joins, estimate=estimate, is_pruned=True)


class Wired(NamedTuple):
    """A network with its labels, before its shared parts are found."""

    edges: list[Edge]
    labels: list[Literal]
    terminals: list[int]
    poles: int
    customers: tuple[int, ...] = ()

    @classmethod
    def of(cls, structure: Structure, network: Literal) -> Wired:
        operands, topology = structure[network].operands, structure[network].data
        assert isinstance(topology, Topology)
        edges = [Edge(*link, label) for link, label in zip(topology.links, operands, strict=False)]
        labels = list(operands[len(edges) :])
        return cls(edges, labels, list(topology.terminals), topology.poles, topology.customers)

    @classmethod
    def conjunction(cls, networks: Sequence[Wired], others: Sequence[Literal]) -> Wired:
        """One network that holds when all these do: they hang from a common first terminal."""
        whole = cls([], [TRUE], [0], 0)
        links = [cls([Edge(0, 1, False, label)], [TRUE] * 2, [0, 1], 0) for label in others]
        for part in (*networks, *links):
            hub, first = part.terminals[0], len(whole.labels)
            moved = [0 if v == hub else first + v - (v > hub) for v in range(len(part.labels))]
            whole.edges.extend(edge.moved(moved) for edge in part.edges)
            whole.labels.extend(label for v, label in enumerate(part.labels) if v != hub)
            whole.terminals.extend(moved[v] for v in part.terminals[1:])
        return whole


def plan_poles(
    structure: Structure, wired: Wired, is_variable: Callable[[Literal], bool]
) -> Poles | None:
    """A first, quick plan; None if some link depends on too many shared parts.

    A variable that several labels depend on is a switch: a vertex of its own, without links, whose
    failure the pieces that touch it must agree on.
    """

    def support(label: Literal) -> list[Literal]:
        if is_variable(label & ~1):
            return [label & ~1]
        return [node for node in structure.under([label], is_variable) if is_variable(node)]

    def count_uses(edges: list[Edge], labels: list[Literal]) -> Counter[Literal]:
        return Counter(v for label in (*(e.label for e in edges), *labels) for v in support(label))

    edges, labels = wired.edges, wired.labels
    uses = count_uses(edges, labels)
    # A vertex that depends on a switch leaves its failing to its links.
    dependent = [any(uses[v] > 1 for v in support(label)) for label in labels]
    if any(dependent):
        edges = [
            e._replace(label=structure.all((e.label, *(labels[v] for v in e[:2] if dependent[v]))))
            for e in edges
        ]
        labels = [TRUE if moved else label for label, moved in zip(labels, dependent, strict=True)]
        uses = count_uses(edges, labels)
    switches = {v: len(labels) + i for i, v in enumerate(v for v in uses if uses[v] > 1)}
    inputs = [*labels, *switches, FALSE]
    vertices = dead = len(inputs) - 1

    pieces = []
    for start, end, one_way, label in edges:
        own = [variable for variable in support(label) if variable in switches]
        if len(own) > _MOST_SWITCHES:
            return None
        cases = {}
        for failed, case in enumerate(_cofactors(structure, label, own, is_variable)):
            cases[failed << 2] = len(inputs)
            inputs.append(case)
            for ends in (1, 2, 3):
                if all(labels[v] != TRUE for bit, v in ((1, start), (2, end)) if ends & bit):
                    cases[failed << 2 | ends] = dead
        pieces.append(_Piece((start, end, *(switches[v] for v in own)), one_way, cases))
    linked = {vertex for piece in pieces for vertex in piece.vertices}
    asked = dict.fromkeys((*range(wired.poles), *wired.customers))
    pieces += [_Piece((v,), False, {0: dead}) for v in asked if v not in linked]

    terminals = set(wired.terminals)
    directed = any(piece.one_way for piece in pieces)
    network = _kernel.Network(
        [(v in terminals, inputs[v] != TRUE, v < wired.poles) for v in range(vertices)],
        [(p.vertices, [(0, 1, p.one_way)] if len(p.vertices) > 1 else [], True) for p in pieces],
        wired.terminals[0] if directed and not wired.customers else None,
        supplies=bool(wired.customers),
    )
    with resources.task(f"decomposing a network of {len(edges):,} links") as budget:
        joins, estimate = network.decompose(0, 1, budget)
    return Poles(inputs, len(edges), estimate, network, joins, pieces, vertices, wired.poles)


def _cofactors(
    structure: Structure,
    label: Literal,
    switches: list[Literal],
    is_variable: Callable[[Literal], bool],
) -> Iterator[Literal]:
    """The label for each set of failed switches, counted in binary."""
    for failed in range(1 << len(switches)):
        fixed = {switch: failed >> bit & 1 for bit, switch in enumerate(switches)}
        yield structure.restrict(label, fixed, is_variable)
