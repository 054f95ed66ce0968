"""The one description of a Markov process: of a part, a block, or a system until it fails."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .._base.dag import children_first
from . import long_run
from .chain import Flags, Floats, Indices, MarkovChain

FAILED, OMITTED = -1, -2  # the last states of a process that is followed until it fails
SINKS = 2


@dataclass(frozen=True, eq=False)
class Process:
    """Transition i has the rate `factors[i] * rates[kinds[i]]`.

    Rates and chances may be of any arithmetic: floats, or rational functions of the params.
    """

    start: Mapping[int, Any]  # the chance of each state at time 0
    sources: Indices
    targets: Indices
    kinds: Indices
    factors: Floats
    rates: Sequence[Any]
    failed: Flags  # a row for each state, and a column for each part that it stands for
    # For each period and first time of a proof test, what the test makes of each state.
    tests: Mapping[Any, Indices] = field(default_factory=dict)
    ageing: Any = None  # the law of a part that fails once, at no constant rate

    @property
    def size(self) -> int:
        return len(self.failed)

    @property
    def is_two_state(self) -> bool:
        """It either works or has failed, so the less often it fails, the better it is."""
        return np.array_equal(self.failed, [[False], [True]])

    @cached_property
    def numeric_rates(self) -> Floats:
        """Of each transition."""
        found: Floats = self.factors * np.array(self.rates, float)[self.kinds]
        return found

    @cached_property
    def matrix(self) -> Any:
        return long_run.matrix(self.size, self.sources, self.targets, self.numeric_rates)

    def transitions(self) -> Iterator[tuple[int, int, Any, Fraction]]:
        """The source and the target of each, and its rate as a product."""
        columns = self.sources, self.targets, self.kinds, self.factors
        for source, target, kind, factor in zip(*(x.tolist() for x in columns), strict=True):
            yield source, target, self.rates[kind], Fraction(factor)

    def dense(self) -> Floats:
        cells = self.sources * self.size + self.targets
        rates = np.bincount(cells, self.numeric_rates, self.size**2)
        return rates.astype(float).reshape(self.size, self.size)

    @cached_property
    def initial(self) -> Floats:
        return np.bincount(list(self.start), list(self.start.values()), self.size).astype(float)

    def only(self, kept: Flags) -> Process:
        """With these of its transitions."""
        columns = ("sources", "targets", "kinds", "factors")
        return replace(self, **{name: getattr(self, name)[kept] for name in columns})

    def without_zeros(self) -> Process:
        kept = self.only(np.array([bool(rate) for rate in self.rates], bool)[self.kinds])
        return replace(kept, start={state: x for state, x in self.start.items() if x})

    def until(self, fails: Flags) -> Process:
        """With those states merged into one that is never left. It must have no tests."""
        size = int(np.sum(~fails)) + SINKS
        number = np.where(fails, size + FAILED, np.cumsum(~fails) - 1)
        kept = self.only(~fails[self.sources])
        return replace(
            kept,
            start=summed(number[list(self.start)].tolist(), self.start.values()),
            sources=number[kept.sources],
            targets=number[kept.targets],
            failed=only_last(size),
        )

    @property
    def can_fail_for_good(self) -> bool:
        """Whether it has a state from which no transitions or tests lead back to working."""
        earlier: dict[Any, list[Any]] = defaultdict(list)
        tested = (pair for after in self.tests.values() for pair in enumerate(after.tolist()))
        for source, target, *_ in (*self.transitions(), *tested):
            earlier[target].append(source)
        working = np.flatnonzero(~self.failed[:, 0]).tolist()
        return len(children_first(working, earlier.__getitem__)) < self.size

    def thinned(self, share: Any, rest: Any) -> Process:
        """Each failure of its one part counts with the chance `share`, and else goes unnoticed.

        An unnoticed failure runs its course in a second copy of the states, which all work.
        """
        size, failed = self.size, self.failed[:, 0].tolist()
        start = {state: x * share if failed[state] else x for state, x in self.start.items()}
        start |= {state + size: x * rest for state, x in self.start.items() if failed[state]}
        copy = np.arange(size) + np.where(failed, size, 0)
        moves = []
        for source, target, rate, times in self.transitions():
            if failed[target] and not failed[source]:
                moves.append((source, target, rate * times * share))
                moves.append((source, copy[target], rate * times * rest))
            else:
                moves.append((source, target, rate * times))
            if failed[source]:
                moves.append((copy[source], copy[target], rate * times))
        tests = {test: np.r_[after, copy[after]] for test, after in self.tests.items()}
        return replace(process_of(start, moves, failed + [False] * size), tests=tests)

    def rarities(self, horizon: float) -> Floats:
        """Minus the logarithm of each state's chance up to that time, roughly.

        Along the likeliest path, a step counts by its rate over that of leaving where it leads.
        """
        states = np.arange(self.size)
        exits = np.bincount(self.sources, self.numeric_rates, self.size)
        exits = np.maximum(exits, 1 / min(max(horizon, 1e-100), 1e100))
        steps = [(self.sources, self.targets, self.numeric_rates)]
        for (period, _), after in self.tests.items():
            exits = np.maximum(exits, (after != states) / float(period))
            steps.append((states, after, np.full(self.size, 1e100)))
        steps.append((np.full(self.size, self.size), states, self.initial * exits))
        moves = long_run.matrix(self.size + 1, *map(np.concatenate, zip(*steps, strict=True)))
        moves.data = np.log(np.maximum(exits[moves.indices] / moves.data, 1.001))
        found: Floats = np.minimum(long_run.distances(moves, self.size)[:-1], 700)
        return found - float(found.min())


def process_of(
    start: Mapping[int, Any], moves: Sequence[tuple[int, int, Any]], failed: Sequence[bool]
) -> Process:
    """Of one part, from the source, the target and the rate of each transition."""
    sources, targets = np.array([move[:2] for move in moves], np.int64).reshape(-1, 2).T
    rates, flags = [rate for _, _, rate in moves], np.array(failed)[:, None]
    kinds, factors = np.arange(len(moves)), np.ones(len(moves))
    return Process(start, sources, targets, kinds, factors, rates, flags).without_zeros()


def chain_process(chain: MarkovChain, arguments: Sequence[Any], one: Any) -> Process:
    """With these values for its arguments. It has failed where its first measure is 0."""
    rates = [arguments[argument] * factor for argument, factor in chain.rates]
    columns = chain.sources, chain.targets, chain.kinds, np.ones(len(chain.kinds))
    return Process({0: one}, *columns, rates, chain.measures[0, :, None] < 0.5).without_zeros()


def only_last(size: int) -> Flags:
    return np.equal(np.arange(size), size + FAILED).reshape(-1, 1)


def summed(states: Iterable[int], chances: Iterable[Any]) -> dict[int, Any]:
    found: dict[int, Any] = {}
    for state, chance in zip(states, chances, strict=True):
        found[state] = found[state] + chance if state in found else chance
    return found
