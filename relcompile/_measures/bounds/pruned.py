"""Guaranteed bounds for logic whose BDD is out of reach.

Nothing in a plan subtracts, so lower bounds on each module's p and q give lower bounds on the
system's, and each of those bounds the other from above.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from typing import Any

from ... import _kernel
from ..._base import resources
from ..._base.errors import BudgetError
from ..._base.values import Interval
from ..._compiler.plan.logic import Logic
from ..._compiler.plan.steps import Step
from ..subject import Subject

_ROUNDING = 1e-12  # relative; far more than the passes can lose
_WIDEST = 1 << 16
_GRACE_SHARE, _LEAST_GRACE, _MOST_GRACE = 0.2, 1.5, 10.0  # seconds, past the time limit


@dataclass
class _Pruned(Step):
    logic: Logic
    width: int

    def lower(self, sink: Any, chances: Sequence[Any]) -> list[Any]:
        chance_of = dict(zip(self.inputs, chances, strict=True))
        with resources.task(f"bounding with diagrams of width {self.width:,}") as budget:
            found = [
                _kernel.pruned_chance(
                    *self.logic.numbered(order), [chance_of[x] for x in order], self.width, budget
                )
                for order in self.logic.orders()[1:3] or self.logic.orders()
            ]
        return [max(side) for side in zip(*found, strict=True)]


def applies(subject: Subject) -> bool:
    """Whether there is logic to prune, and nothing else in the way."""
    plan = vars(subject.compiled).get("plan")
    logic = [step for step in plan.steps.values() if isinstance(step, Logic)] if plan else []
    plain = not (subject.shape or subject.inputs.traits & {"uncertain", "levels"})
    return subject.is_block and plain and bool(logic) and not any(step.networks for step in logic)


def bounds(subject: Subject, width: int) -> tuple[Interval, Interval]:
    """On the reliability and on the unreliability."""
    inputs = subject.plain_point("calculation of bounds")
    plan = copy(subject.compiled.plan)
    plan.steps = {
        module: _Pruned(step.inputs, step, width) if isinstance(step, Logic) else step
        for module, step in plan.steps.items()
    }
    found = plan.lower(_kernel.Tally(), lambda i: (inputs[2 * i], inputs[2 * i + 1]))
    works, fails = (side * (1 - _ROUNDING) for side in found)
    return Interval(works, min(1 - fails + 2e-16, 1), False), Interval(fails, 1 - works, False)


def after_budget(subject: Subject) -> tuple[Interval, Interval] | None:
    """What can still be said when a limit has ended the exact work.

    The narrowest diagrams take next to no time. They are widened for a little longer.
    """
    if not applies(subject):
        return None
    limit = resources.current().timeout
    grace = min(max(_GRACE_SHARE * limit, _LEAST_GRACE), _MOST_GRACE) if limit else _MOST_GRACE
    best, width = None, 4
    with suppress(BudgetError), resources.limits(timeout=math.inf):
        best = bounds(subject, width)
        with resources.limits(timeout=grace):
            while (width := 4 * width) <= _WIDEST:
                best = bounds(subject, width)
    return best
