"""Every node's supply: in one pass up and down the tree of joins, or else node by node."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ... import _kernel
from ..._base import resources
from ..._base.errors.wording import option
from ..structure.connectivity import connectivity
from ..structure.function import Literal, Structure
from .poles import Poles, Wired, plan_poles
from .steps import Chance, Step, V

_GATES_PER_PAIR = 10  # of states, up and down
_BYTES_PER_PAIR = 40  # what the pass up leaves for the pass down


@dataclass
class OnePass(Poles):
    """It gives the chances that each customer is supplied and cut off, in turn."""

    customers: tuple[int, ...] = ()

    def join(
        self, sink: _kernel.Sink[V], chances: Sequence[Chance[V]], pruning: _kernel.Pruning
    ) -> tuple[list[V], V]:
        outcomes, vertices = self.outcomes(chances), chances[: self.vertices]
        with self.working() as budget:
            found, remainder = sink.supply(
                self.network, self.joins, outcomes, vertices, self.customers, pruning, budget
            )
        return [side for chance in found for side in chance], remainder

    @property
    def has_paths(self) -> bool:
        return True

    @property
    def gates(self) -> float:
        return _GATES_PER_PAIR * self.estimate.operations

    @property
    def streamed_bytes(self) -> float:
        return _BYTES_PER_PAIR * self.estimate.operations

    @property
    def advice(self) -> str:
        return (
            f"{option('--tolerance', '1e-6')} gives bounds for a reliable network; "
            "or ask reaches(...) of the nodes that matter, which can also be simulated"
        )


class NodeByNode(Step):
    """Its inputs say that each customer is supplied."""

    method = "node by node"

    def lower(self, sink: _kernel.Sink[V], chances: Sequence[Chance[V]]) -> list[V]:
        return [side for chance in chances for side in chance]


def in_one_pass(
    structure: Structure, network: Literal, is_variable: Callable[[Literal], bool]
) -> OnePass | None:
    """None if some link depends on too many shared parts."""
    wired = Wired.of(structure, network)
    poles = plan_poles(structure, wired, is_variable)
    return None if poles is None else OnePass(**vars(poles), customers=wired.customers)


def node_by_node(
    structure: Structure, network: Literal, places: Sequence[int] | None = None
) -> NodeByNode:
    """For all the customers, or for those at these places."""
    wired = Wired.of(structure, network)
    if places is not None:
        wired = wired._replace(customers=tuple(wired.customers[i] for i in places))
    supplied: dict[int, Literal] = {}
    with resources.task("reducing the network for each node") as budget:
        for vertex in dict.fromkeys(wired.customers):
            budget.pulse(len(supplied) / len(wired.customers))
            edges, labels = list(wired.edges), list(wired.labels)
            supplied[vertex] = connectivity(structure, edges, labels, wired.terminals, [vertex])
    return NodeByNode([supplied[vertex] for vertex in wired.customers])
