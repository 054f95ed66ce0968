"""Networks by frontier search."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from ... import _kernel
from ..._base import resources
from ..structure.function import TRUE, Literal, Node, Topology
from .steps import Chance, NetworkStep, V

_LANES = 8  # the points that one search carries
_BYTES_PER_GATE = 4  # in the record of a search
_PASSES_TO_RECORD, _POINTS_PER_PASS = 3, 250  # what a replay costs beyond a stored circuit's batch


@dataclass(eq=False, repr=False)
class Frontier(NetworkStep):
    """Its inputs are the labels of the links, then of the vertices."""

    network: _kernel.Network
    order: list[int]
    method = "frontier"

    def lower(self, sink: _kernel.Sink[V], chances: Sequence[Chance[V]]) -> list[V]:
        with self.working() as budget:
            return list(sink.frontier(self.network, self.order, chances, budget))

    def tally(self, points: Sequence[Sequence[Chance[float]]]) -> list[list[float]]:
        with self.working() as budget:
            if len(points) > _LANES and self.gates * _BYTES_PER_GATE < budget.memory:
                with suppress(MemoryError):
                    return list(map(list, self.network.replay(self.order, points, budget)))
            return list(map(list, self.network.tally(self.order, points, budget)))

    def passes(self, points: int) -> float:
        return 1 if points <= _LANES else _PASSES_TO_RECORD + points / _POINTS_PER_PASS

    @cached_property
    def record(self) -> _kernel.RecordedSearch:
        with self.working() as budget:
            return _kernel.RecordedSearch(self.network, self.order, budget)

    def diagram(self) -> _kernel.Diagram:
        with self.working() as budget:
            return self.network.diagram(self.order, budget)

    def decision_order(self, topology: Topology) -> list[Literal]:
        """The labels, in the order in which the search decides them."""
        links = len(topology.links)
        ends = ((*(links + v for v in topology.links[link][:2]), link) for link in self.order)
        return [self.inputs[i] for i in dict.fromkeys(i for group in ends for i in group)]


def plain_network(node: Node) -> _kernel.Network:
    """The kernel's form of a NETWORK node, with one piece for each link."""
    topology: Topology = node.data
    terminals = set(topology.terminals)
    labels = node.operands[len(topology.links) :]
    vertices = [(v in terminals, label != TRUE, False) for v, label in enumerate(labels)]
    pieces = [
        ((start, end), [(0, 1, one_way)], label != TRUE)
        for (start, end, one_way), label in zip(topology.links, node.operands, strict=False)
    ]
    return _kernel.Network(vertices, pieces, topology.terminals[0] if topology.directed else None)


def plan_frontier(node: Node, rival_time: float = math.inf) -> Frontier:
    network, links = plain_network(node), len(node.data.links)
    with resources.task(f"ordering {links:,} links") as budget:
        order, estimate = network.order_links(rival_time, budget)
    return Frontier(list(node.operands), links, estimate, network, order)
