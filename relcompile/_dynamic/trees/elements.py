"""The meaning of each element of a dynamic fault tree, as in Storm, for many states at once.

An element knows others by their numbers, and its inputs come before it. Its value is OCCURRED,
NEVER, or else its progress. What can no longer matter is NEVER too, so such states are one.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..._markov.chain import Flags, Indices

OCCURRED, NEVER = -1, -2


class Batch(NamedTuple):
    """States that moves lead to. Each has a column, and each element a row."""

    value: Any
    free: Flags  # a spare gate may still take it
    awake: Flags
    sources: Indices  # the states that the moves leave
    kinds: Indices

    def where(self, chosen: Any) -> Batch:
        """A copy of those columns, by their numbers or by flags."""
        columns = np.arange(len(self.kinds))[chosen]
        return Batch._make(field.take(columns, axis=-1) for field in self)

    @staticmethod
    def joined(*several: Batch) -> Batch:
        return Batch._make(map(np.hstack, zip(*several, strict=True)))

    def occurred(self, elements: Any) -> Any:
        return self.value.take(elements, axis=0) == OCCURRED

    def decide(self, element: int, occurs: Any, never: Any) -> None:
        own = self.value[element]
        is_open = own >= 0
        own[is_open & never] = NEVER
        own[is_open & occurs] = OCCURRED


@dataclass(frozen=True)
class Element:
    inputs: tuple[int, ...]

    is_symmetric: ClassVar[bool] = False  # in its inputs
    is_ordered: ClassVar[bool] = False  # the order of two effects can matter to it

    @property
    def links(self) -> tuple[int, ...]:
        """The elements that it reads or acts on directly."""
        return self.inputs

    @property
    def likeness(self) -> Hashable:
        """All that it is, but for its links."""
        return type(self).__name__

    def update(self, own: int, batch: Batch) -> None:
        """Follows its inputs."""

    def wake(self, own: int, batch: Batch) -> None:
        """Passes on that it is awake."""

    def forbids(self, own: int, batch: Batch) -> Any:
        return False

    def read(self, own: int, batch: Batch, seen: Flags) -> None:
        """Marks the inputs that it still needs, where it is needed itself."""
        is_live = seen[own] & (batch.value[own] >= 0)
        for each in self.inputs:
            seen[each] |= is_live

    def acts_on(self, own: int, batch: Batch, seen: Flags) -> Any:
        """Where it may still change something that is needed, other than by its output."""
        return False


@dataclass(frozen=True)
class Basic(Element):
    """Its inputs are common causes. Its numbers are those of factors, and None is 0."""

    stages: int = 1
    rate: int | None = None
    dormancy: int | None = None
    chances: tuple[int | None, int | None] | None = None  # of not occurring at the start, and so

    @property
    def likeness(self) -> Hashable:
        return self.stages, self.rate, self.dormancy, self.chances

    def update(self, own: int, batch: Batch) -> None:
        if self.inputs:
            batch.decide(own, batch.occurred(self.inputs).any(axis=0), False)


@dataclass(frozen=True)
class Vote(Element):
    """With `and` and `or`."""

    least: int
    is_symmetric = True

    @property
    def likeness(self) -> Hashable:
        return Vote, self.least

    def update(self, own: int, batch: Batch) -> None:
        values = batch.value.take(self.inputs, axis=0)
        occurred, possible = (values == OCCURRED).sum(axis=0), (values != NEVER).sum(axis=0)
        batch.decide(own, occurred >= self.least, possible < self.least)


class PriorityAnd(Element):
    is_ordered = True

    def update(self, own: int, batch: Batch) -> None:
        values = batch.value.take(self.inputs, axis=0)
        occurred = values == OCCURRED
        out_of_order = (occurred[1:] & ~occurred[:-1]).any(axis=0)
        batch.decide(own, occurred.all(axis=0), out_of_order | (values == NEVER).any(axis=0))


class PriorityOr(Element):
    is_ordered = True

    def update(self, own: int, batch: Batch) -> None:
        occurred = batch.occurred(self.inputs)
        batch.decide(
            own, occurred[0], occurred.any(axis=0) | (batch.value[self.inputs[0]] == NEVER)
        )


@dataclass(frozen=True)
class SpareGate(Element):
    """Its progress is the place of the input in use."""

    woken: tuple[tuple[int, ...], ...]  # with each input

    def update(self, own: int, batch: Batch) -> None:
        uses = batch.value[own]
        seeks = np.zeros(len(uses), bool)
        for place, each in enumerate(self.inputs):
            is_sound = batch.value[each] != OCCURRED
            batch.free[each] &= is_sound
            takes = seeks & batch.free[each]
            uses[takes] = place
            batch.free[each] &= ~takes
            seeks = (seeks & ~takes) | ((uses == place) & ~is_sound)
        uses[seeks] = OCCURRED

    def wake(self, own: int, batch: Batch) -> None:
        for place, woken in enumerate(self.woken):
            batch.awake[list(woken)] |= batch.awake[own] & (batch.value[own] == place)

    def read(self, own: int, batch: Batch, seen: Flags) -> None:
        uses = batch.value[own]
        is_live = seen[own] & (uses >= 0)
        for place, each in enumerate(self.inputs):
            seen[each] |= is_live & ((uses == place) | batch.free[each])

    def acts_on(self, own: int, batch: Batch, seen: Flags) -> Any:
        uses, found = batch.value[own], False
        for place, (each, woken) in enumerate(zip(self.inputs, self.woken, strict=True)):
            is_pending = batch.free[each] | ((uses == place) & ~batch.awake[own])
            found |= is_pending & seen.take(woken, axis=0).any(axis=0)
        return found


@dataclass(frozen=True)
class Effect(Element):
    """Once its input has occurred, it fails one dependent."""

    dependent: int

    @property
    def links(self) -> tuple[int, ...]:
        return *self.inputs, self.dependent

    def update(self, own: int, batch: Batch) -> None:
        is_void = (batch.value[self.inputs[0]] == NEVER) | (batch.value[self.dependent] < 0)
        batch.decide(own, False, is_void)

    def acts_on(self, own: int, batch: Batch, seen: Flags) -> Any:
        return seen[self.dependent]


@dataclass(frozen=True)
class Toss(Element):
    """Once its input has occurred, it occurs or never does. The effects of a pdep hang on it."""

    chances: tuple[int | None, int | None]

    @property
    def likeness(self) -> Hashable:
        return Toss, self.chances


@dataclass(frozen=True)
class Restriction(Element):
    held_back: tuple[int, ...]  # the events whose failure it may forbid
    is_ordered = True

    def acts_on(self, own: int, batch: Batch, seen: Flags) -> Any:
        is_open = batch.value.take(self.held_back, axis=0) >= 0
        return (is_open & seen.take(self.held_back, axis=0)).any(axis=0)


class SequenceEnforcer(Restriction):
    """Its progress counts the inputs so far. A basic event must come later, not at once."""

    def forbids(self, own: int, batch: Batch) -> Any:
        occurred, done = batch.occurred(self.inputs), batch.value[own]
        found = (occurred[1:] & ~occurred[:-1]).any(axis=0)
        for place, each in enumerate(self.inputs):
            found |= occurred[place] & (done < place) & (each in self.held_back)
        np.copyto(done, occurred.sum(axis=0), where=done >= 0)
        return found & (done >= 0)


class MutualExclusion(Restriction):
    def forbids(self, own: int, batch: Batch) -> Any:
        return (batch.value[own] >= 0) & (batch.occurred(self.inputs).sum(axis=0) > 1)
