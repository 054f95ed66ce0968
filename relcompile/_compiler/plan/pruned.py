"""A plan whose costly networks leave unlikely cases out, and add them up in a remainder.

Nothing in a plan subtracts. So with cases left out, the chances that the root works and fails are
each a lower bound, at any inputs, and each lacks no more than the remainder.
"""

from __future__ import annotations

from collections.abc import Callable

from ... import _kernel
from ..structure.function import Literal, Node, Structure
from .planner import Options, Plan, Solution
from .poles import Poles
from .steps import Chance, NetworkStep, Product, V

QUICK = 3e8  # nanoseconds; a network that takes no longer at first sight is solved exactly
_EXACT_TIME_PER_PAIR = {False: 15, True: 200}  # by whether the states hold paths


def _time_per_pair(step: Poles) -> float:
    """Paths take a set for each vertex of a join, and a partition only a label."""
    if not step.has_paths:
        return 300 + 2 * step.estimate.width
    return 600 + step.estimate.width**2 / 3


class PrunedPlan(Plan):
    """Without `pruned` networks it is the exact plan.

    Attributes:
        pruned: The step of each such network.
        exact_time: How long solving them exactly seemed to take, before any search for a way.
    """

    def __init__(self, structure: Structure, root: Literal, options: Options):
        self.exact_time = 0.0
        super().__init__(structure, root, options)
        self.pruned = {
            module: step
            for module, step in self.steps.items()
            if isinstance(step, Poles) and step.is_pruned
        }
        self._is_improved = False
        self._inexact = set(self.pruned)
        for module, step in self.steps.items() if self.pruned else ():
            if any(map(self._is_inexact, step.inputs)):
                self._inexact.add(module)
                if isinstance(step, Product):  # what comes before a remainder scales it down
                    step.inputs.sort(key=self._is_inexact)

    @property
    def time_per_pair(self) -> float:
        """Of rows, with the circuit that they make."""
        return max(map(_time_per_pair, self.pruned.values()))

    @property
    def bytes_per_pair(self) -> float:
        return max(2 * x.stored_bytes / x.estimate.operations for x in self.pruned.values())

    def lower_pruned(
        self, sink: _kernel.Sink[V], part: Callable[[int], Chance[V]], pruning: _kernel.Pruning
    ) -> list[V]:
        """What `lower` gives, and then the remainder."""
        self._refuse_if_hopeless()
        solution, remainders = Solution(self, sink, part), dict[Literal, V]()
        for module, step in self.steps.items():
            chances, own = solution.chances(step.inputs), sink.zero
            if module in self.pruned:
                solution.modules[module], own = self.pruned[module].join(sink, chances, pruning)
            else:
                solution.modules[module] = step.lower(sink, chances)
            if module in self._inexact:
                inherited = [remainders.get(x & ~1, sink.zero) for x in step.inputs]
                passed_on = step.remainder(sink, chances, inherited)
                remainders[module] = sink.gate(sink.one, own, sink.one, passed_on)
        return [*solution.outputs(), remainders.get(self.root & ~1, sink.zero)]

    def improve(self) -> None:
        """Searches longer for good joins, once the work has turned out to be heavy."""
        for step in () if self._is_improved else self.pruned.values():
            step.joins = step.for_pruning(thoroughly=True).joins
        self._is_improved = True

    def _is_inexact(self, literal: Literal) -> bool:
        return literal & ~1 in self._inexact

    def _is_too_wide(self, node: Node) -> bool:
        """For cases on the parts that it shares. Each case is pruned in its turn."""
        return False

    def _prune(self, poles: Poles, *others: NetworkStep) -> Poles | None:
        if any(step.is_within(QUICK) for step in (poles, *others)):
            return None
        operations = min(step.estimate.operations for step in (poles, *others))
        self.exact_time += operations * _EXACT_TIME_PER_PAIR[poles.has_paths]
        return poles.for_pruning()
