"""Choosing a step for each module."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Generic, NamedTuple

from ... import _kernel
from ..._base import resources
from ..._base.dag import children_first
from ..._base.errors import ModelError
from ..structure.connectivity import connectivity
from ..structure.function import FALSE, TRUE, Kind, Literal, Node, Structure, Topology
from ..structure.modules import modularise
from ..structure.simplify import simplify
from . import logic, supply
from . import poles as composition
from .frontier import plain_network, plan_frontier
from .steps import Chance, NetworkStep, OneByOne, Product, Split, Step, V

METHODS = ("auto", "frontier", "poles")

# In nanoseconds. Weighing a second method would take about as long.
_TRIVIAL_TIME, _TIME_PER_LINK = 2e5, 500
_RIVAL_PER_SEARCH = 20  # the kernel searches for this fraction of a rival's time
_TEXTBOOK_LINKS = 7
_SMALL_NETWORK = 20  # links; up to here a BDD is small in any order
_SHARED_NODES = 300_000  # of one diagram for all the sequences of an event tree
_LEAVES = (Kind.CONSTANT, Kind.PART)
_MOST_CASES = 8  # parts shared between a network and what surrounds it


class Options(NamedTuple):
    method: str = "auto"  # for networks
    minimise: bool = False  # sift each BDD
    readable: bool = False  # take small networks by cases on a link, as textbooks do


DEFAULTS = Options()


class Plan:
    """`steps` has a step for each module that the root needs, inputs first.

    `search_time` limits the search for good ways through the networks, in nominal nanoseconds.
    """

    def __init__(
        self,
        structure: Structure,
        root: Literal,
        options: Options = DEFAULTS,
        search_time: float = math.inf,
    ):
        method = options.method
        if method not in METHODS:
            raise ModelError(f"unknown method {method}", hint=f"choose from {', '.join(METHODS)}")
        self.structure = structure
        self._method, self._readable = method, options.readable
        self._minimise = options.minimise
        nodes = [structure[x] for x in structure.under([root])] if search_time < math.inf else []
        links = sum(len(node.data.links) for node in nodes if node.kind is Kind.NETWORK)
        self._search_per_link = search_time / max(links, 1)
        self._too_wide: dict[Topology, bool] = {}
        # For a module, those that it was found with.
        self._modules: dict[Literal, set[Literal]] = {}
        self.root = self._admit(root)
        found: dict[Literal, Step] = {}

        def inputs(module: Literal) -> list[Literal]:
            step = found[module] = self._step(module)
            if not isinstance(step, Product):  # whose inputs are modules as they stand
                step.inputs[:] = map(self._admit, step.inputs)
            return self._compound(step.inputs)

        order = children_first(self._compound([self.root]), inputs)
        self.steps = {module: found[module] for module in order}

    def lower(self, sink: _kernel.Sink[V], part: Callable[[int], Chance[V]]) -> list[V]:
        """The probabilities that the root works and fails, or those of its states."""
        self._refuse_if_hopeless()
        solution = Solution(self, sink, part)
        solution.solve(self.steps)
        return solution.outputs()

    def tally(
        self, points: Sequence[Sequence[float]], without: Literal | None = None
    ) -> list[Solution[float]]:
        """As plain numbers, with nothing stored. A point has p and q of each part."""
        self._refuse_if_hopeless()
        parts = (list(zip(point[::2], point[1::2], strict=True)) for point in points)
        solutions = [Solution(self, _kernel.Tally(), own.__getitem__) for own in parts]
        for module, step in self.steps.items():
            if module == without:
                continue
            found = step.tally([solution.chances(step.inputs) for solution in solutions])
            for solution, chances in zip(solutions, found, strict=True):
                solution.modules[module] = chances
        return solutions

    def _refuse_if_hopeless(self) -> None:
        for network in self.networks:
            network.refuse_if_hopeless()

    @property
    def networks(self) -> list[NetworkStep]:
        """Those that are modules, and those inside logic."""
        return [network for step in self.steps.values() for network in step.searches]

    def logic(self, module: Literal) -> logic.Logic:
        """A module's BDD over its own variables, whatever step was chosen for it."""
        return logic.Logic.of(self.structure, module, self._is_variable_of(module))

    def _is_variable_of(self, module: Literal) -> Callable[[Literal], bool]:
        modules = self._modules[module]
        return lambda other: other != module and other in modules

    def _compound(self, literals: list[Literal]) -> list[Literal]:
        return [x & ~1 for x in literals if self.structure[x].kind not in _LEAVES]

    def _admit(self, literal: Literal) -> Literal:
        """Makes a function the root of a decomposition into modules, unless it is one of them."""
        if literal & ~1 in self._modules or not self._compound([literal]):
            return literal
        literal, modules = modularise(self.structure, simplify(self.structure, literal))
        self._modules.update(dict.fromkeys(modules.difference(self._modules), modules))
        return literal

    def _step(self, module: Literal) -> Step:
        node = self.structure[module]
        if node.kind is Kind.ALL and self._has_independent_operands(module):
            return Product(list(node.operands))
        step = self._choose(module)
        if self._minimise and step.method in ("frontier", "bdd"):
            step = self.logic(module)
            step.minimise = True
        if not all(network.feasible for network in step.searches):
            self._give_up_searching()
        return step

    def _give_up_searching(self) -> None:
        """With one network out of reach, a better way through the others gains nothing."""
        self._search_per_link = 0

    def _rival(self, links: int) -> float:
        """The time of a rival method against which the kernel searches as long as it may."""
        return _RIVAL_PER_SEARCH * self._search_per_link * max(links, 1)

    def _prune(self, poles: composition.Poles, *others: NetworkStep) -> NetworkStep | None:
        """For a plan that may leave cases out: the step to take in place of these quick tries."""
        return None

    def _improved(self, poles: composition.Poles) -> NetworkStep:
        return self._prune(poles) or poles.improved(self._rival(poles.links))

    def _is_too_wide(self, node: Node) -> bool:
        """Even if its links shared nothing."""
        if node.data not in self._too_wide:
            network, links = plain_network(node), len(node.data.links)
            with resources.task(f"decomposing a network of {links:,} links") as budget:
                self._too_wide[node.data] = all(
                    network.decompose(rival, 1, budget)[1].width > _kernel.SLOTS
                    for rival in (0, self._rival(links))
                )
        return self._too_wide[node.data]

    def _has_independent_operands(self, module: Literal) -> bool:
        variables = [operand & ~1 for operand in self.structure[module].operands if operand > FALSE]
        distinct = set(variables)
        return len(distinct) == len(variables) and distinct <= self._modules[module]

    def _choose(self, module: Literal) -> Step:
        node, is_variable = self.structure[module], self._is_variable_of(module)
        if node.kind is Kind.NETWORK and node.data.poles:
            return self._state_vector(module, is_variable)
        if node.kind is Kind.NETWORK and node.data.customers:
            return self._supply(module, is_variable)
        if node.kind is Kind.NETWORK and self._has_independent_operands(module):
            return self._network(module, is_variable)
        step = self._entangled(module, is_variable) or self.logic(module)
        if node.kind is Kind.SEVERAL and isinstance(step, logic.Logic) and not step.networks:
            return step if step.finishes_within(_SHARED_NODES) else OneByOne(list(node.operands))
        return step

    def _network(self, module: Literal, is_variable: Callable[[Literal], bool]) -> Step:
        node = self.structure[module]
        if self._readable and len(node.data.links) <= _TEXTBOOK_LINKS and any(node.operands):
            return _pivot(self.structure, module)
        rival = self._rival(len(node.data.links))
        if self._method == "frontier":
            return plan_frontier(node, rival)
        quick = [plan_frontier(node, rival_time=0)] if self._method == "auto" else []
        if quick and quick[0].estimate.time < _TRIVIAL_TIME + _TIME_PER_LINK * quick[0].links:
            return quick[0]
        wired = composition.Wired.of(self.structure, module)
        poles = composition.plan_poles(self.structure, wired, is_variable)
        assert poles is not None
        if pruned := self._prune(poles, *quick):
            return pruned
        if self._method == "poles":
            return poles.improved(rival)
        frontier = plan_frontier(node, min(poles.estimate.time, rival / 4))
        fits = frontier.is_within(math.inf)
        poles = poles.improved(min(frontier.estimate.time, rival) if fits else rival)
        if not fits and poles.is_within(math.inf):
            return poles  # which alone fits in memory
        # What made the joins dearer than they first seemed would weigh on a frontier as well.
        frontier_time = frontier.estimate.time * poles.estimate.surprise
        return frontier if frontier_time <= poles.estimate.time else poles

    def _state_vector(self, module: Literal, is_variable: Callable[[Literal], bool]) -> Step:
        wired = composition.Wired.of(self.structure, module)
        poles = composition.plan_poles(self.structure, wired, is_variable)
        if poles is None:
            hint = "name a block for what the links have in common, and use that block in each"
            raise ModelError("a link of this state vector shares too many parts", hint=hint)
        return poles.improved(self._rival(poles.links))

    def _supply(self, module: Literal, is_variable: Callable[[Literal], bool]) -> Step:
        """Frontier search has no way back, and takes one node at a time."""
        small = self._readable and len(self.structure[module].data.links) <= _SMALL_NETWORK
        if self._method != "frontier" and not small:
            step = supply.in_one_pass(self.structure, module, is_variable)
            if step is not None:
                return self._improved(step)
        return supply.node_by_node(self.structure, module)

    def _entangled(self, module: Literal, is_variable: Callable[[Literal], bool]) -> Step | None:
        """A way around the BDD, for a module in which a large network shares parts."""
        structure = self.structure
        least = 0 if self._method == "poles" else _SMALL_NETWORK
        gates = [gate for gate in structure.under([module], is_variable) if not is_variable(gate)]
        networks = [g for g in gates if structure[g].kind is Kind.NETWORK]
        networks = [g for g in networks if len(structure[g].data.links) > least]
        if not networks or self._method == "frontier":
            return None
        inside = {g: set(filter(is_variable, structure.under([g], is_variable))) for g in networks}
        users = Counter(variable for variables in inside.values() for variable in variables)
        overlap = sum(count > 1 for count in users.values())

        if module in networks:
            wired = composition.Wired.of(structure, module)
        elif structure[module].kind is Kind.ALL and 2 * overlap <= len(users):
            conjuncts = structure[module].operands
            wired = composition.Wired.conjunction(
                [composition.Wired.of(structure, x) for x in conjuncts if x in inside],
                [x for x in conjuncts if x not in inside],
            )
        else:
            wired = None
        labels = [*(edge.label for edge in wired.edges), *wired.labels] if wired else []
        if wired and inside.keys().isdisjoint(structure.under(labels, is_variable)):
            poles = composition.plan_poles(structure, wired, is_variable)
            if poles and (step := self._improved(poles)).feasible:
                return step

        outside = structure.under([module], lambda node: is_variable(node) or node in inside)
        users.update(filter(users.__contains__, outside))
        shared = [variable for variable, count in users.items() if count > 1]
        if not 0 < len(shared) <= _MOST_CASES:
            return None
        if any(self._is_too_wide(structure[gate]) for gate in networks):
            return None
        cases = (structure.restrict(module, {shared[0]: x}, is_variable) for x in (TRUE, FALSE))
        return Split([shared[0], *cases])


class Solution(Generic[V]):
    """A plan that is being carried out. `modules` has the results of the steps so far."""

    def __init__(self, plan: Plan, sink: _kernel.Sink[V], part: Callable[[int], Chance[V]]):
        self.plan, self._sink, self._part = plan, sink, part
        self.modules = {TRUE: [sink.one, sink.zero]}

    def solve(self, modules: Iterable[Literal]) -> None:
        for module in modules:
            step = self.plan.steps[module]
            self.modules[module] = step.lower(self._sink, self.chances(step.inputs))

    def chances(self, literals: Iterable[Literal]) -> list[Chance[V]]:
        """Of parts, and of modules that are solved."""
        found = []
        for literal in literals:
            pair = self.modules.get(literal & ~1) or self._part(self.plan.structure[literal].data)
            found.append((pair[literal & 1], pair[~literal & 1]))
        return found

    def outputs(self) -> list[V]:
        root, sink = self.plan.root, self._sink
        node = self.plan.structure[root]
        found = self.modules.get(root & ~1) or list(self._part(node.data))
        if node.kind is Kind.SEVERAL and node.data:
            return [reduce(lambda a, b: sink.gate(sink.one, a, sink.one, b), found), *found]
        return found[::-1] if root & 1 else found


def _pivot(structure: Structure, network: Literal) -> Split:
    """Cases on a vertex that can fail, or else on the link with the busiest ends."""
    edges, labels, terminals, *_ = composition.Wired.of(structure, network)
    degree = Counter(vertex for edge in edges for vertex in edge[:2])
    by_degree = sorted(edges, key=lambda edge: -degree[edge.start] - degree[edge.end])
    pivot = next(x for x in (*labels, *(edge.label for edge in by_degree)) if x != TRUE)

    def given(value: Literal) -> Literal:
        links = [edge._replace(label=value) if edge.label == pivot else edge for edge in edges]
        vertices = [value if label == pivot else label for label in labels]
        return connectivity(structure, links, vertices, terminals[:1], terminals[1:])

    return Split([pivot, given(TRUE), given(FALSE)])
