"""A plan that solves each module that is cheap, and leaves the others to be estimated."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from ... import _kernel
from ..._base import resources
from ..._base.dag import children_first
from ..._base.errors import BudgetError
from ..._base.resources.work import release
from ..structure.function import Literal, Structure
from .logic import Logic
from .planner import Options, Plan, Solution
from .steps import Chance, NetworkStep, Step

_TIME_PER_TABLE_NODE = 20  # what a network's BDD costs, in units of its frontier search
_SHARE_OF_TIME_LEFT = 0.3  # for one attempt at a module


class Sampled(Step):
    """A module that is too hard. Its inputs are independent, and are solved exactly."""

    method = "sampling"


class Tallied(Solution[float]):
    """A plan's exact modules at one point, from which estimates of the others lead to the root."""

    plan: MixedPlan

    def chance(self, literal: Literal) -> Chance[float]:
        return self.chances([literal])[0]

    def root(self, estimates: Mapping[Literal, Chance[float]]) -> Chance[float]:
        """It rises with both sides of each estimate, which need not add up to 1."""
        self.modules |= {module: list(chance) for module, chance in estimates.items()}
        self.solve(module for module in self.plan.inexact if module not in estimates)
        return self.chance(self.plan.root)


class MixedPlan(Plan):
    """`patience` is what one module may cost, in the nanoseconds of the kernel's estimates.

    Attributes:
        inexact: The sampled modules and all that rest on them, inputs first.
    """

    def __init__(self, structure: Structure, root: Literal, options: Options, patience: float):
        self._patience = patience
        super().__init__(structure, root, options, search_time=patience / 3)
        inexact: set[Literal] = set()
        for module, step in self.steps.items():
            if isinstance(step, Sampled):
                step.inputs = self._opened(step.inputs, inexact)
            if isinstance(step, Sampled) or any(x & ~1 in inexact for x in step.inputs):
                inexact.add(module)
        needed = children_first(
            self._compound([self.root]), lambda module: self._compound(self.steps[module].inputs)
        )
        self.steps = {module: self.steps[module] for module in needed}
        self.inexact = [module for module in needed if module in inexact]

    @property
    def sampled(self) -> dict[Literal, Sampled]:
        return {x: step for x, step in self.steps.items() if isinstance(step, Sampled)}

    def solve(self, part: Callable[[int], Chance[float]]) -> Tallied:
        solved, inexact = Tallied(self, _kernel.Tally(), part), set(self.inexact)
        solved.solve(module for module in self.steps if module not in inexact)
        return solved

    def _opened(self, inputs: list[Literal], inexact: set[Literal]) -> list[Literal]:
        """An estimate of an estimate would have no known error, so the inner one joins in."""
        inner = self.structure.under(x for x in inputs if x in inexact)
        return [x for x in inputs if x not in inexact] + list(filter(self.structure.is_part, inner))

    def _step(self, module: Literal) -> Step:
        step = super()._step(module)
        if is_cheap(step, self._patience):
            return step
        is_variable = self._is_variable_of(module)
        return Sampled(list(filter(is_variable, self.structure.under([module], is_variable))))

    def _give_up_searching(self) -> None:
        """One network that is too wide does not make the others hopeless here."""


def is_cheap(step: Step, patience: float) -> bool:
    if isinstance(step, NetworkStep):
        return step.is_within(patience)
    if not isinstance(step, Logic):
        return True
    networks = step.networks.values()
    if not all(x.is_within(patience / _TIME_PER_TABLE_NODE) for x in networks):
        return False
    try:
        with resources.at_most(_SHARE_OF_TIME_LEFT * resources.current().time_left()):
            return step.is_within(patience)
    except BudgetError as error:
        release(error)
        return False
