"""Any function by its BDD, or by joins along its wiring where those cost less."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from ... import _kernel
from ..._base import resources
from ..._base.errors import BudgetError
from ..._base.errors.wording import either, option
from ..structure.function import FALSE, TRUE, Kind, Literal, Structure
from .frontier import Frontier, plan_frontier
from .logic_joins import Joins, as_joins
from .orders import candidates
from .race import Runner, race
from .steps import WITH_TOLERANCE, Chance, Step, V

_FIRST_ALLOWANCE = 30_000  # nodes
_TIME_PER_NODE = 1500  # nanoseconds, for one node of the leading BDD and its rivals' shares
_FIRST_SEARCH = 2e7  # nanoseconds, for a tree of joins
_NARROW = 20  # up to this width, such a tree gives a promising order
_SIFTING_WORK = 10**9  # visits to nodes, about a minute
_ADVICE = (
    f"{WITH_TOLERANCE} gives an estimate, "
    f"and {either('`bounds --pruned 1000`', 'bounds(pruned=1000)')} guaranteed bounds"
)
_CONNECTIVES = {
    Kind.ALL: _kernel.Connective.ALL,
    Kind.PARITY: _kernel.Connective.PARITY,
    Kind.AT_LEAST: _kernel.Connective.AT_LEAST,
    Kind.CONSECUTIVE: _kernel.Connective.CONSECUTIVE,
    Kind.NETWORK: _kernel.Connective.TABLE,
    Kind.SEVERAL: _kernel.Connective.ALL,  # it only lists the roots
}


class Ordered(NamedTuple):
    """A diagram, and the literal that each of its variables stands for."""

    diagram: _kernel.Diagram
    variables: list[Literal]


@dataclass(eq=False, repr=False)
class Logic(Step):
    """Its inputs are the variables. A network inside it goes through frontier search.

    The functions under a SEVERAL root share one diagram, and it gives the chance of each.
    """

    structure: Structure
    root: Literal
    gates: list[Literal]
    networks: dict[Literal, Frontier] = field(default_factory=dict)
    minimise: bool = False
    method = "bdd"
    _is_joined = False  # rather than lowered from its diagram

    @classmethod
    def of(
        cls, structure: Structure, root: Literal, is_variable: Callable[[Literal], bool]
    ) -> Self:
        nodes = structure.under([root], is_variable)
        gates = [node for node in nodes if not is_variable(node)]
        logic = cls([node for node in nodes if is_variable(node)], structure, root, gates)
        logic._plan_networks(is_variable)
        return logic

    @property
    def searches(self) -> Sequence[Frontier]:
        return list(self.networks.values())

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

    def lower(self, sink: _kernel.Sink[V], chances: Sequence[Chance[V]]) -> list[V]:
        chance_of = dict(zip(self.inputs, chances, strict=True))
        if self.is_within(math.inf) and self._is_joined and self._joins:
            try:
                return self._joins.lower(sink, chance_of)
            except BudgetError as error:
                if not isinstance(error.__cause__, MemoryError):
                    raise
                self._is_joined, self._joins = False, None
        diagram, variables = self.ordered
        with resources.task(f"lowering a diagram of {len(diagram):,} nodes", _ADVICE) as budget:
            by_level = [chance_of[v] for v in variables]
            if self._has_several:
                return sink.each_root(diagram, by_level, budget)
            return list(sink.diagram(diagram, by_level, budget))

    def is_within(self, time: float) -> bool:
        """Whether its diagram or its joins take at most so many nanoseconds. The choice stays."""

        def goes_on(allowance: int) -> bool:
            spent = allowance * _TIME_PER_NODE
            if self._joins and not self.minimise:
                self._joins.search(spent / 3)
                self._is_joined = self._joins.time <= min(3 * spent, time)
            return spent < time and not self._is_joined

        if not self._is_joined and "ordered" not in vars(self) and (winner := self._race(goes_on)):
            self.ordered = self._finished(winner)
        return self._is_joined or "ordered" in vars(self)

    @cached_property
    def _joins(self) -> Joins | None:
        return as_joins(self.structure, self.root, self.inputs, self.gates)

    @property
    def _has_several(self) -> bool:
        return self.structure[self.root].kind is Kind.SEVERAL

    @cached_property
    def ordered(self) -> Ordered:
        return self._finished(self.race())

    def finishes_within(self, nodes: float) -> bool:
        """Whether some order needs no more nodes than that. Its diagram is then kept."""
        if "ordered" not in vars(self) and (winner := self._race(lambda used: used < nodes)):
            self.ordered = self._finished(winner)
        return "ordered" in vars(self)

    def _finished(self, winner: Runner) -> Ordered:
        with resources.task("finishing a diagram", _ADVICE) as budget:
            diagram = winner.build.diagram(budget)
        if self.minimise:
            advice = f"leave out {option('--minimise')}"
            with resources.task(f"sifting {len(diagram):,} nodes", advice) as budget:
                diagram = diagram.sifted(_SIFTING_WORK, budget)
        return Ordered(diagram, winner.order)

    def race(self) -> Runner:
        winner = self._race(lambda _: True)
        assert winner is not None
        return winner

    def _race(self, goes_on: Callable[[int], bool]) -> Runner | None:
        def entrants() -> Iterator[Runner]:
            for order in self._distinct_orders():
                yield Runner(self._build(order), order)
            if self._joins and (tree := self._joins.search(_FIRST_SEARCH)).width <= _NARROW:
                order = [self._joins.variables[number] for number in reversed(tree.order)]
                order = list(dict.fromkeys([*order, *self.inputs]))
                yield Runner(self._build(order), order)

        variables, table_nodes = len(self.inputs), sum(map(len, self._tables.values()))
        allowance = _FIRST_ALLOWANCE + 20 * variables + 2 * table_nodes
        try:
            with resources.task(f"building a BDD of {variables:,} variables", _ADVICE) as budget:
                return race(entrants(), allowance, budget, goes_on)
        finally:
            del self._tables

    def _build(self, order: list[Literal]) -> _kernel.LogicBuild:
        gates, root = self.numbered(order)
        if self._has_several:
            *gates, (_, _, roots, _) = gates
            return _kernel.LogicBuild(len(order), gates, roots)
        return _kernel.LogicBuild(len(order), gates, [root])

    @cached_property
    def _tables(self) -> dict[Literal, _kernel.Diagram]:
        return {gate: plan.diagram() for gate, plan in self.networks.items()}

    def orders(self) -> list[list[Literal]]:
        return list(self._distinct_orders())

    def _distinct_orders(self) -> Iterator[list[Literal]]:
        in_a_row = Kind.CONSECUTIVE, Kind.NETWORK
        rigid = {gate for gate in self.gates if self.structure[gate].kind in in_a_row}
        operands = {gate: self._operands(gate) for gate in self.gates}
        seen = []
        for order in candidates(self.root & ~1, operands, rigid) if self.root > FALSE else [[]]:
            if order not in seen:
                seen.append(order)
                yield order

    def _operands(self, gate: Literal) -> list[Literal]:
        node, network = self.structure[gate], self.networks.get(gate)
        given = network.decision_order(node.data) if network else node.operands
        return [operand & ~1 for operand in given if operand > FALSE]

    def numbered(self, order: list[Literal]) -> tuple[list[Any], int]:
        """The gates and the root as the kernel takes them."""
        return numbered(self.structure, order, self.gates, self.root, self._tables.get)


def numbered(
    structure: Structure,
    variables: Iterable[Literal],
    gates: list[Literal],
    root: Literal,
    network: Callable[[Literal], object],
) -> tuple[list[Any], int]:
    number = {node: 2 * i for i, node in enumerate((TRUE, *variables, *gates))}
    found = []
    for gate in gates:
        kind, operands, data = structure[gate]
        threshold = data if isinstance(data, int) else 0
        renumbered = [number[x & ~1] | x & 1 for x in operands]
        table = network(gate) if kind is Kind.NETWORK else None
        found.append((_CONNECTIVES[kind], threshold, renumbered, table))
    return found, number[root & ~1] | root & 1
