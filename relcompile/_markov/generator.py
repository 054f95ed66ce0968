"""The one generator of states: a breadth-first search, which takes many states at a time.

A state is a row of whole numbers, and is known by a random 64-bit key. Rows that get the same key
are one state, which is all that lumping takes.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .._base import resources
from .chain import Flags, Floats, Indices
from .process import SINKS, Process, summed

States = NDArray[np.int32]
Keys = NDArray[np.uint64]
Sinks = Callable[[States], Indices]  # for each state: FAILED, OMITTED, or 0 to go on from it

_BATCH_CELLS = 2_000_000  # of the rows that are made at once
_MOST_CELLS = 100_000_000  # of all the rows
_MOST_TRANSITIONS = 12_000_000


class TooManyStatesError(Exception):
    pass


class Transitions(NamedTuple):
    """Those out of a batch of states."""

    rows: Indices  # of the batch
    kinds: Indices
    factors: Floats
    keys: Keys  # of the states that they lead to
    targets: Callable[[Indices], States]  # makes those states, for some of the transitions


class Dynamics(Protocol):
    def keys(self, states: States) -> Keys: ...

    def transitions(self, states: States) -> Transitions: ...

    def tested(self, states: States) -> Mapping[Any, States]:
        """What each proof test makes of them."""
        return {}


class StateSpace(NamedTuple):
    size: int
    batches: list[States]  # together, a row for each state but the sinks
    starts: Indices
    sources: Indices
    targets: Indices
    kinds: Indices
    factors: Floats
    tests: Mapping[Any, Indices]

    def each(self, function: Callable[[States], Any]) -> Any:
        """Its value for every state but the sinks."""
        return np.concatenate([function(batch) for batch in self.batches])

    def process(self, chances: Sequence[Any], rates: Sequence[Any], failed: Flags) -> Process:
        """With a chance for each start, and a rate for each kind of transition."""
        start = summed(self.starts.tolist(), chances)
        columns = self.sources, self.targets, self.kinds, self.factors
        return Process(start, *columns, rates, failed, self.tests)


def random_keys(count: int) -> Keys:
    return np.random.default_rng(0).integers(0, 2**64, count, np.uint64)


def generate(
    dynamics: Dynamics, starts: States, most: int, sinks: Sinks | None = None
) -> StateSpace:
    """All that can be reached, up to `most` states. With `sinks`, two more stand for those."""
    found, budget = _Numbering(most, sinks), resources.current()
    first = found.numbers(dynamics.keys(starts), starts.__getitem__)
    step = max(1, _BATCH_CELLS // max(starts.shape[1], 8) ** 2)
    none = np.zeros(0, np.int64)
    batches, moves = [starts[:0]], [(none, none, none, np.zeros(0))]
    tests: dict[Any, list[Indices]] = {}
    done = count = 0
    while done < found.count:
        level = found.take_new()
        for batch in (level[at : at + step] for at in range(0, len(level), step)):
            budget.pulse(done / found.count)
            rows, kinds, factors, keys, targets = dynamics.transitions(batch)
            moves.append(_merged(done + rows, found.numbers(keys, targets), kinds, factors))
            for test, after in dynamics.tested(batch).items():
                numbers = found.numbers(dynamics.keys(after), after.__getitem__)
                tests.setdefault(test, []).append(numbers)
            batches.append(batch)
            done, count = done + len(batch), count + len(moves[-1][0])
            budget.require(64 * count + 120 * len(found.known) + found.count * batch[0].nbytes)
            if count > _MOST_TRANSITIONS:
                raise TooManyStatesError

    size = found.count + (SINKS if sinks else 0)
    sources, ends, kinds, factors = map(np.concatenate, zip(*moves, strict=True))
    joined = {x: np.concatenate([*own, np.arange(done, size)]) % size for x, own in tests.items()}
    telling = {x: after for x, after in joined.items() if np.any(after != np.arange(size))}
    return StateSpace(size, batches, first % size, sources, ends % size, kinds, factors, telling)


def _merged(
    sources: Indices, targets: Indices, kinds: Indices, factors: Floats
) -> tuple[Indices, Indices, Indices, Floats]:
    """Most transitions may lead into a sink, so those of one source and kind become one."""
    ending = np.flatnonzero(targets < 0)
    if len(ending) < 2:
        return sources, targets, kinds, factors
    codes = (sources[ending] * (kinds.max() + 1) + kinds[ending]) * SINKS + targets[ending]
    _, first, which = np.unique(codes, True, True)
    kept, factors = targets >= 0, factors.astype(float)
    kept[ending[first]] = True
    factors[ending[first]] = np.bincount(which, factors[ending])
    return sources[kept], targets[kept], kinds[kept], factors[kept]


class _Numbering:
    """States are numbered as they first appear. A sink keeps its negative number."""

    def __init__(self, most: int, sinks: Sinks | None):
        self._most, self._sinks = most, sinks
        self._new: list[States] = []
        self._cells = self.count = 0
        self.known: dict[int, int] = {}

    def take_new(self) -> States:
        new, self._new = self._new, []
        return np.concatenate(new)

    def numbers(self, keys: Keys, made: Callable[[Indices], States]) -> Indices:
        distinct, first, which = np.unique(keys, True, True)
        unknown = self._most + 1
        numbers = np.array([self.known.get(key, unknown) for key in distinct.tolist()], np.int64)
        new = np.flatnonzero(numbers == unknown)
        if len(new):
            new = new[np.argsort(first[new])]
            numbers[new] = self._added(made(first[new]))
            self.known.update(zip(distinct[new].tolist(), numbers[new].tolist(), strict=True))
        found: Indices = numbers[which]
        return found

    def _added(self, states: States) -> Indices:
        sinks = self._sinks(states) if self._sinks else np.zeros(len(states), np.int64)
        numbers = np.where(sinks, sinks, self.count - 1 + np.cumsum(sinks == 0))
        self._new.append(states[sinks == 0])
        self.count += len(self._new[-1])
        self._cells += states.size
        if self.count > self._most or self._cells > _MOST_CELLS:
            raise TooManyStatesError
        return numbers
