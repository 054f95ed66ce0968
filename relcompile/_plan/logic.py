"""Any function by its BDD."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from .. import _budget, _kernel
from .._structure.function import FALSE, Kind, Literal, Structure
from . import orders
from .frontier import Frontier, plan_frontier
from .steps import Chance, Step, V

if TYPE_CHECKING:
    from .._kernel import Sink

_FIRST_LIMIT = 30_000  # nodes; most functions are done before a second order is tried
_GROWTH = 1.5
_SIFTING_WORK = 10**9  # visits to nodes, about a minute
_ADVICE = "`bounds` and `simulate` give labelled approximations"
CONNECTIVES = {
    Kind.ALL: _kernel.Connective.ALL,
    Kind.PARITY: _kernel.Connective.PARITY,
    Kind.AT_LEAST: _kernel.Connective.AT_LEAST,
    Kind.CONSECUTIVE: _kernel.Connective.CONSECUTIVE,
    Kind.NETWORK: _kernel.Connective.TABLE,
}


class Ordered(NamedTuple):
    """A diagram, and the literal that each of its variables stands for."""

    diagram: _kernel.Diagram
    variables: list[Literal]


@dataclass
class Logic(Step):
    """Its inputs are the variables. A network inside it goes through frontier search."""

    structure: Structure
    root: Literal
    gates: list[Literal]
    networks: dict[Literal, Frontier] = field(default_factory=dict)
    minimise: bool = False
    method = "bdd"

    @classmethod
    def of(
        cls, structure: Structure, root: Literal, is_variable: Callable[[Literal], bool]
    ) -> Logic:
        nodes = structure.under([root], is_variable)
        gates = [node for node in nodes if not is_variable(node)]
        logic = cls([node for node in nodes if is_variable(node)], structure, root, gates)
        logic._plan_networks(is_variable)
        return logic

    def _plan_networks(self, is_variable: Callable[[Literal], bool]) -> None:
        """Networks over the same parts must decide them in much the same order."""
        found = [gate for gate in self.gates if self.structure[gate].kind is Kind.NETWORK]
        rank: dict[Literal, int] = {}
        for gate in sorted(found, key=lambda gate: -len(self.structure[gate].operands)):
            node = self.structure[gate]
            plan = plan_frontier(node)
            inside = [self.structure.under([label], is_variable) for label in node.operands]
            known = [max((rank.get(x, -1) for x in nodes), default=-1) for nodes in inside]
            if 2 * sum(place >= 0 for place in known[: plan.links]) > plan.links:
                order = sorted(plan.order, key=known.__getitem__)
                follower = replace(plan, order=order, estimate=plan.network.judge_order(order))
                plan = follower if follower.estimate.width <= plan.estimate.width + 3 else plan
            self.networks[gate] = plan
            for variable in self.structure.under(plan.decision_order(node.data), is_variable):
                rank.setdefault(variable, len(rank))

    def lower(self, sink: Sink[V], chances: Sequence[Chance[V]]) -> list[V]:
        diagram, variables = self.ordered
        chance_of = dict(zip(self.inputs, chances, strict=True))
        with _budget.task(f"lowering a diagram of {len(diagram):,} nodes", _ADVICE) as budget:
            return list(sink.diagram(diagram, [chance_of[v] for v in variables], budget))

    @cached_property
    def ordered(self) -> Ordered:
        build, variables = self.race()
        with _budget.task("finishing a diagram", _ADVICE) as budget:
            diagram = build.diagram(budget)
        if self.minimise:
            with _budget.task(f"sifting {len(diagram):,} nodes", "leave out --minimise") as budget:
                diagram = diagram.sifted(_SIFTING_WORK, budget)
        return Ordered(diagram, variables)

    def race(self) -> tuple[_kernel.LogicBuild, list[Literal]]:
        """Builds under several orders in turn, with a growing allowance, until one is done."""
        tables = {gate: plan.diagram() for gate, plan in self.networks.items()}
        rigid = {*tables, *(g for g in self.gates if self.structure[g].kind is Kind.CONSECUTIVE)}
        operands = {gate: self._operands(gate) for gate in self.gates}
        candidates = (
            orders.candidates(self.root & ~1, operands, rigid) if self.root > FALSE else [[]]
        )
        limit = _FIRST_LIMIT + 20 * len(self.inputs) + 2 * sum(map(len, tables.values()))
        runners: list[tuple[_kernel.LogicBuild, list[Literal]]] = []
        with _budget.task(f"building a BDD of {len(self.inputs):,} variables", _ADVICE) as budget:
            for order in candidates:
                if all(order != other for _, other in runners):
                    runners.append((self._start(order, tables), order))
                    if runners[-1][0].advance(limit, budget):
                        return runners[-1]
            while True:
                limit = int(limit * _GROWTH)
                runners.sort(key=lambda runner: -runner[0].gates_done)
                for place, runner in enumerate(list(runners)):
                    try:
                        if runner[0].advance(limit >> 2 * place, budget):
                            return runner
                    except MemoryError:
                        if len(runners) == 1:
                            raise
                        del runners[-1]
                        break

    def _operands(self, gate: Literal) -> list[Literal]:
        node = self.structure[gate]
        given = (
            self.networks[gate].decision_order(node.data)
            if gate in self.networks
            else node.operands
        )
        return [operand & ~1 for operand in given if operand > FALSE]

    def _start(
        self, order: list[Literal], tables: dict[Literal, _kernel.Diagram]
    ) -> _kernel.LogicBuild:
        number = {node: 2 * i for i, node in enumerate((0, *order, *self.gates))}
        gates = []
        for gate in self.gates:
            kind, operands, data = self.structure[gate]
            threshold = data if isinstance(data, int) else 0
            renumbered = [number[x & ~1] | x & 1 for x in operands]
            gates.append((CONNECTIVES[kind], threshold, renumbered, tables.get(gate)))
        return _kernel.LogicBuild(len(order), gates, number[self.root & ~1] | self.root & 1)
