"""Minimal paths and cuts: counted without listing, and listed lazily.

For a structure that is not monotone, a minimal cut is a minimal set of parts whose failure, with
all the others working, fails the system. A minimal path likewise makes it work with all the others
failed.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

from ..._base import resources
from ..._base.errors.wording import command
from ..._compiler.circuit.compiled import FAILS, Compiled
from ..._compiler.circuit.whole import Whole
from ..._compiler.plan.logic import Logic
from ..subject import Subject

_ADVICE = (
    f"the sets need the BDD of the whole system; {command('eval')}, {command('importance')} "
    f"and {command('simulate')} do not"
)
_MOST_CUTS, _MOST_TIME = 200_000, 2e9  # for a diagram of their union; in nanoseconds
_RESOLUTION = 1 << 44  # of a logarithm of a probability


class Family:
    def __init__(self, compiled: Compiled, *, cuts: bool):
        self.kind = "cut" if cuts else "path"
        self._parts = len(compiled.parts)
        diagram, variables = compiled.whole.ordered
        monotone = all(sign > 0 for sign in compiled.polarity)
        with resources.task(f"finding the minimal {self.kind}s", _ADVICE) as budget:
            sets = diagram.minimal_sets(not cuts, [not cuts] * len(variables), monotone, budget)
            self.zdd = Whole(compiled, sets)

    @cached_property
    def count(self) -> int:
        totals = [0, 1]
        for _, low, high in self.zdd.nodes[2:]:
            totals.append(totals[low] + totals[high])
        return totals[self.zdd.root]

    @cached_property
    def smallest(self) -> int | None:
        sizes = [math.inf, 0]
        for _, low, high in self.zdd.nodes[2:]:
            sizes.append(min(sizes[low], sizes[high] + 1))
        return int(sizes[self.zdd.root]) if self.zdd.root else None

    def by_size(self, max_size: int) -> dict[int, int]:
        """How many sets have each size. The counts ride side by side in one integer."""
        width = self.count.bit_length() + 1
        max_size = min(max_size, self._parts)
        mask = (1 << width * (max_size + 1)) - 1
        totals = [0, 1]
        for _, low, high in self.zdd.nodes[2:]:
            totals.append(totals[low] + (totals[high] << width & mask))
        packed = totals[self.zdd.root]
        counts = {size: packed >> width * size & (1 << width) - 1 for size in range(max_size + 1)}
        return {size: number for size, number in counts.items() if number}

    def sets(
        self, max_size: int | None = None, chances: Sequence[float] | None = None
    ) -> Iterator[tuple[int, ...]]:
        """By size and then declaration order; or, given each part's chance, most probable first."""
        n = self._parts
        # One integer cost orders sets by all three: an early part is worth all the later ones.
        unit = 1 << n + n.bit_length() + 2
        costs = [(1 << n + 1) - (1 << n - 1 - part) for part in range(n)]
        if chances is not None:
            logs = (-math.log(x) if x > 0 else 1e6 for x in chances)
            costs = [
                cost + round(x * _RESOLUTION) * unit for cost, x in zip(costs, logs, strict=True)
            ]
        nodes, root = self.zdd.nodes, self.zdd.root
        if chances is not None and max_size is not None:
            nodes, root = _at_most(nodes, root, min(max_size, n))
        for found in _cheapest_first(nodes, root, [costs[part] for part in self.zdd.parts]):
            if max_size is not None and len(found) > max_size:
                return
            yield tuple(sorted(self.zdd.parts[level] for level in found))


def failure_through(subject: Subject, cuts: Sequence[Sequence[str]]) -> float | None:
    """The chance that the system has failed, and so has one of these cuts; if that is in reach."""
    structure, compiled = subject.compiled.structure, subject.compiled
    if len(cuts) > _MOST_CUTS:
        return None
    works = {name: structure.part(i) for i, name in enumerate(subject.names)}
    none_failed = structure.all(structure.any(works[x] for x in cut) for cut in cuts)
    both = compiled.derived(structure.any([compiled.root, none_failed]))
    steps = both.plan.steps.values()
    if not all(x.is_within(_MOST_TIME) for x in steps if isinstance(x, Logic)):
        return None
    return sum(weight * both.point(x)[FAILS] for weight, x in subject.moments("cutoff"))


class _Turn(NamedTuple):
    total: int  # the least cost of a set that takes it
    order: int  # which breaks ties
    node: int
    chosen: Any  # the levels so far, as nested pairs (level, earlier ones)


def _cheapest_first(
    nodes: Sequence[tuple[int, ...]], root: int, costs: list[int]
) -> Iterator[list[int]]:
    """Follows the cheapest way down, and queues each turn that was not taken."""
    best = [-1, 0]  # the empty family has no cost, and is never entered
    for level, low, high in nodes[2:]:
        taken = best[high] + costs[level]
        best.append(min(best[low], taken) if low else taken)
    order = count()
    queue = [_Turn(best[root], 0, root, None)] if root else []
    budget = resources.current()
    while queue:
        total, _, node, chosen = heapq.heappop(queue)
        while node > 1:
            level, low, high = nodes[node]
            base, taken = total - best[node], best[high] + costs[level]
            if best[node] == taken:
                if low:
                    heapq.heappush(queue, _Turn(base + best[low], next(order), low, chosen))
                node, chosen = high, (level, chosen)
            else:
                heapq.heappush(queue, _Turn(base + taken, next(order), high, (level, chosen)))
                node = low
        levels = []
        while chosen:
            level, chosen = chosen
            levels.append(level)
        budget.pulse()
        yield levels


def _at_most(
    nodes: Sequence[tuple[int, ...]], root: int, size: int
) -> tuple[list[tuple[int, ...]], int]:
    kept = list(nodes[:2])
    versions = [[0] * (size + 1), [1] * (size + 1)]  # of each node, by the size allowed
    for level, low, high in nodes[2:]:
        own = [versions[low][0]]
        for without, with_ in zip(versions[low][1:], versions[high], strict=False):
            if with_ and kept[-1] != (level, without, with_):
                kept.append((level, without, with_))
            own.append(len(kept) - 1 if with_ else without)
        versions.append(own)
    return kept, versions[root][size]
