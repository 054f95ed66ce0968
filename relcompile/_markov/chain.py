"""A Markov chain whose rates are still open, and what can be read from it."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
SQUARED = 1100  # states, up to which a chain's matrix may be squared
_LARGEST = Fraction(sys.float_info.max)


class Rate(NamedTuple):
    """A multiple of one of the chain's arguments."""

    argument: int
    factor: Fraction


@dataclass(frozen=True, eq=False)
class MarkovChain:
    """It starts in state 0. Transition i has the rate `rates[kinds[i]]`.

    A measure gives each state a weight from 0 to 1. The first two are those of working and of
    having failed. If that also depends on other parts, which have laws of their own, there is a
    pair for each of their combinations, in which bit j says that part j has failed.
    """

    sources: Indices
    targets: Indices
    kinds: Indices
    rates: tuple[Rate, ...]
    measures: Floats  # a row for each
    others: int = 0
    harmful: tuple[bool, ...] | None = None  # for each argument, if each is known to act one way
    names: tuple[str, ...] = ()  # of the states, if they were written out
    conditional: bool = False  # its measures leave out the states that a condition excludes
    by_paths: bool = True  # if they are few, which gives a formula; a matrix is quicker

    @property
    def size(self) -> int:
        return int(self.measures.shape[1])

    @cached_property
    def _digest(self) -> bytes:
        flags = self.conditional, self.by_paths
        digest = hashlib.blake2b(
            repr((self.rates, self.others, self.harmful, self.names, flags)).encode()
        )
        for array in (self.sources, self.targets, self.kinds, self.measures):
            digest.update(repr(array.shape).encode() + array.tobytes())
        return digest.digest()

    def __hash__(self) -> int:
        return int.from_bytes(self._digest[:7], "little")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MarkovChain) and self._digest == other._digest

    @cached_property
    def recovers(self) -> bool:
        """Whether any transition leads from a failed state to a working one."""
        rises = (np.any(row[self.targets] > row[self.sources]) for row in self.measures[::2])
        return self.conditional or any(rises)

    @cached_property
    def _table(self) -> tuple[Indices, Floats]:
        arguments = np.array([rate.argument for rate in self.rates], np.int64)
        return arguments, np.array([float(min(rate.factor, _LARGEST)) for rate in self.rates])

    def transition_rates(self, arguments: Any) -> Floats:
        """The rate of each transition. The arguments lie along the last axis."""
        which, factors = self._table
        found: Floats = (np.asarray(arguments, float)[..., which] * factors)[..., self.kinds]
        return found


class Reward(NamedTuple):
    """What is read from a chain: the mean of a measure, or how often that falls or rises."""

    chain: MarkovChain
    measure: int
    kind: int

    @property
    def column(self) -> int:
        """Its place among all the chain's rewards."""
        return 3 * self.measure + self.kind

    def yields(self, rates: Sequence[Any], zero: Any) -> list[Any]:
        """What each state adds to it, from the value of each rate in an exact arithmetic."""
        chain = self.chain
        weights = list(map(Fraction, chain.measures[self.measure].tolist()))
        if self.kind == MEAN:
            return [zero + weight for weight in weights]
        found, sign = [zero] * chain.size, 1 if self.kind == FALLS else -1
        for source, target, kind in zip(chain.sources, chain.targets, chain.kinds, strict=True):
            if (change := sign * (weights[source] - weights[target])) > 0:
                found[source] += rates[kind] * change
        return found


MEAN, FALLS, RISES = range(3)


def is_birth_death(sources: Indices, targets: Indices, works: Floats) -> bool:
    """Whether each step leads to the next state or the one before, and the working ones are first.

    Any step forwards then does harm, and any step back helps.
    """
    return bool(np.all(np.abs(sources - targets) == 1) and np.all(np.diff(works) <= 0))
