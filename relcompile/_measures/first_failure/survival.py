"""The chance of getting to a time without a failure, and the area under that curve."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..._laws import quadrature
from ..._laws.floats import Floats
from ..._markov.chain import Flags
from ..._markov.long_run import passage
from ..._markov.process import Process
from ..._markov.transient import Transient

TOLERANCE = 1e-11


class Mean(NamedTuple):
    value: float
    error: float = 0.0  # an estimate, if it comes from quadrature


class Survival(Protocol):
    def at(self, t: Floats) -> Floats:
        """A row with the chances of no failure, and one with those of a failure."""

    def mean(self) -> Mean: ...


class SurvivalBounds(NamedTuple):
    worst: Survival
    best: Survival


class OfChain:
    """`alive` marks the states that count as no failure. None of the others can be left."""

    def __init__(self, process: Process, alive: Flags):
        self._process, self._alive = process, alive
        self._solver = Transient(process, np.c_[alive, ~alive].astype(float))

    def at(self, t: Floats) -> Floats:
        return self._solver.at(t).T

    def mean(self) -> Mean:
        times, final = passage(self._process.matrix, self._process.initial)
        return Mean(math.inf if final[self._alive].any() else float(times.sum()))


class OfCurve:
    def __init__(self, at: Callable[[Floats], Floats]):
        self.at = at

    def mean(self) -> Mean:
        """Over panels that grow fourfold, until what is left cannot matter."""
        edges, works = np.zeros(1), self.at(np.zeros(1))[0]
        for more in np.split(4.0 ** np.arange(-20.0, 480.0), range(36, 500, 8)):
            edges, works = np.r_[edges, more], np.r_[works, self.at(more)[0]]
            areas = np.maximum.accumulate(edges * works)
            if len(ends := np.flatnonzero(edges[1:] * works[1:] <= 1e-16 * areas[1:])):
                break
        else:
            return Mean(math.inf)
        # One panel will do for the times at which the curve has hardly begun to fall.
        last = ends[0] + 1
        first = np.sum(edges[:last] * (works[0] - works[:last]) <= TOLERANCE / 10 * areas[last])
        edges = np.r_[0, edges[max(first - 1, 1) : last + 1]]
        panels = edges[:-1], edges[1:], np.zeros(len(edges) - 1, np.intp)
        areas, errors = quadrature.integrate(lambda t, _: self.at(t)[:1], *panels, TOLERANCE)
        return Mean(float(areas[0]), float(errors[0]))


def all_survive(curves: Iterable[Floats]) -> Floats:
    works, fails = np.ones(1), np.zeros(1)
    for p, q in curves:
        works, fails = works * p, fails + works * q
    return np.array([works, fails])


def jointly(factors: Sequence[Survival]) -> Survival:
    """That none of several independent factors has failed."""
    if len(factors) == 1:
        return factors[0]
    return OfCurve(lambda t: all_survive(factor.at(t) for factor in factors))


class Higher:
    """The better of two lower bounds."""

    def __init__(self, first: Survival, second: Survival):
        self._both = first, second

    def at(self, t: Floats) -> Floats:
        first, second = (x.at(t) for x in self._both)
        return np.array([np.maximum(first[0], second[0]), np.minimum(first[1], second[1])])

    def mean(self) -> Mean:
        return max(x.mean() for x in self._both)
