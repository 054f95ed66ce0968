"""A block's smallest cuts and lowest orders, where its whole diagram is costly or out of reach."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

from ... import _kernel
from ..._base import resources
from ..._base.errors import BudgetError
from ..._base.resources.work import release
from ..plan.few_faults import FewFaults, fewest_faults
from ..plan.logic import Logic
from ..plan.pruned import PrunedPlan
from ..structure.function import Kind
from .compiled import Compiled, input_slots
from .pruned import Pruned

T = TypeVar("T")
_EASY_LINKS, _EASY_NODES = 40, 300_000
_TINY, _MOST_FAULTS, _MOST_PAIRS = 1e-30, 8, 1e6
_MEMORY = 2 << 30  # beyond that, the whole diagram may well be the smaller


class NearlyNew(Compiled):
    """Its diagram and circuit are right wherever at most `faults` parts have failed."""

    def __init__(self, other: Compiled, faults: int):
        vars(self).update(vars(other.derived(other.root)))
        self.whole = FewFaults.within(self.structure, other.simplified, faults)
        self.polarity = [0] * len(self.parts)

    @cached_property
    def _lowered(self) -> tuple[_kernel.Circuit, list[int]]:
        circuit = _kernel.Circuit(len(self.parts))
        chances = [input_slots(self.structure[part].data) for part in self.whole.inputs]
        return circuit, self.whole.lower(circuit, chances)


def is_easy(compiled: Compiled) -> bool:
    """Whether the whole diagram takes no time to speak of."""
    structure, root = compiled.structure, compiled.simplified
    if compiled.outputs.nodes:
        plan = PrunedPlan(structure, root, compiled.options)
        return not plan.pruned and compiled.with_plan(plan).estimated_gates <= _EASY_NODES
    networks = (structure[x] for x in structure.under([root]) if structure[x].kind is Kind.NETWORK)
    if any(len(node.data.links) > _EASY_LINKS for node in networks):
        return False
    return Logic.of(structure, root, compiled.is_part).finishes_within(_EASY_NODES)


def pruned_to_faults(compiled: Compiled) -> Iterator[tuple[int, Compiled]]:
    """Circuits that are right wherever at most 1, 2, ... parts have failed, while they stay small.

    Where every q is tiny, a threshold between two of its powers keeps just those cases.
    """
    plan = PrunedPlan(compiled.structure, compiled.root, compiled.options)
    point = [1, _TINY] * len(compiled.parts)
    with suppress(_kernel.WorkLimit, BudgetError):
        for faults in range(1, _MOST_FAULTS + 1):
            pruning = _kernel.Pruning(_TINY**faults / 2, _MOST_PAIRS)
            yield faults, Pruned(compiled, plan, point, pruning, tolerance=0)


def smallest_cut(compiled: Compiled) -> int | None:
    size = fewest_faults(compiled.structure, compiled.simplified)
    return None if size == math.inf else int(size)


def first_with_few_faults(few: Callable[[], T], whole: Callable[[], T]) -> T:
    """Many faults can cost more than the whole diagram, which is then tried."""
    try:
        with resources.limits(max_memory=min(_MEMORY, resources.current().memory)):
            return few()
    except BudgetError as error:
        release(error)
        resources.current().pulse()
        try:
            return whole()
        except BudgetError:
            raise error from None
