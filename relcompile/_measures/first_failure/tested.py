"""The survival of a chain whose states are changed by periodic tests."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._base import resources
from ..._base.errors import ModelError
from ..._laws import quadrature
from ..._laws.floats import Floats
from ..._markov.chain import Flags, Indices
from ..._markov.long_run import matrix, passage
from ..._markov.process import Process
from ..._markov.squaring import Squaring
from .survival import TOLERANCE, Mean

MOST_STATES = 700
_MOST_TESTS = 5000  # until they repeat


class _Leg(NamedTuple):
    """It begins with any tests, and lasts until the next."""

    start: float  # from that of its round
    width: float
    after: Indices  # what those tests make of each state


class Tested:
    """After a first round of legs, in which every part has its first test, one round repeats."""

    def __init__(self, process: Process, alive: Flags):
        moves, tests = process.dense(), process.tests
        self._start, self._alive, self._tests = process.initial, alive, tests
        self._squaring = Squaring(moves)
        self._briefest = 4 / max(float(moves.sum(axis=1).max()), 1e-300)
        periods = [x.period for x in tests]
        length = Fraction(
            math.lcm(*(x.numerator for x in periods)), math.gcd(*(x.denominator for x in periods))
        )
        origin = max(x.first for x in tests)
        if sum((origin + length - x.first) / x.period for x in tests) > _MOST_TESTS:
            hint = "round the periods, so that they have a shorter common multiple"
            raise ModelError(f"the tests repeat only after a time of {float(length):g}", hint=hint)
        self._origin, self._length = float(origin), float(length)
        self._first = self._legs(Fraction(0), origin)
        self._round = self._legs(origin, origin + length)

    def _legs(self, start: Fraction, end: Fraction) -> list[_Leg]:
        after: defaultdict[Fraction, Indices] = defaultdict(lambda: np.arange(len(self._start)))
        for (period, first), change in self._tests.items():
            counts = (max(math.ceil((x - first) / period), 0) for x in (start, end))
            for count in range(*counts):
                after[first + count * period] = change[after[first + count * period]]
        edges = sorted({start, end, *after})
        return [_Leg(float(a - start), float(b - a), after[a]) for a, b in pairwise(edges)]

    @staticmethod
    def _tested(rows: Floats, leg: _Leg) -> Floats:
        size = len(leg.after)
        found: Floats = rows @ matrix(size, np.arange(size), leg.after, np.ones(size))
        return found

    def _within(self, legs: list[_Leg], rows: Floats, t: Floats) -> Floats:
        """Each distribution, after its own time from the start of a round."""
        rows = rows.copy()
        for leg in legs:
            resources.current().pulse()
            going = t > leg.start
            if going.any():
                since = np.minimum(t[going] - leg.start, leg.width)
                rows[going] = self._squaring.moved(self._tested(rows[going], leg), since)
        return rows

    @cached_property
    def _at_origin(self) -> Floats:
        return self._within(self._first, self._start[None], np.array([math.inf]))

    @cached_property
    def _whole_round(self) -> Floats:
        size, steps = len(self._start), {}
        found = np.eye(size)
        for leg in self._round:
            resources.current().pulse()
            if leg.width not in steps:
                steps[leg.width] = self._squaring.moved(np.eye(size), np.full(size, leg.width))
            found = self._tested(found, leg) @ steps[leg.width]
        return found

    def at(self, t: Floats) -> Floats:
        late = t > self._origin
        rows = np.tile(self._start, (len(t), 1))
        rows[~late] = self._within(self._first, rows[~late], t[~late])
        if late.any():
            rounds, rest = np.divmod(t[late] - self._origin, self._length)
            rows[late] = self._within(self._round, self._after_rounds(rounds), rest)
        return np.array([rows @ self._alive, rows @ ~self._alive])

    def _after_rounds(self, rounds: Floats) -> Floats:
        rows, power = np.repeat(self._at_origin, len(rounds), axis=0), None
        while rounds.any():
            power = self._whole_round if power is None else power @ power
            power = power / power.sum(axis=1, keepdims=True)
            rounds, odd = np.divmod(rounds, 2)
            rows[odd > 0] = rows[odd > 0] @ power
        return rows

    def mean(self) -> Mean:
        """The rounds form a chain, which tells how many of them begin in each state."""
        sources, targets = np.nonzero(self._whole_round)
        chances = self._whole_round[sources, targets] * (sources != targets)
        moves = matrix(len(self._start), sources, targets, chances)
        visits, final = passage(moves, self._at_origin[0])
        if final[self._alive].any():
            return Mean(math.inf)
        first, later = self._area(self._first, self._start), self._area(self._round, visits)
        return Mean(first.value + later.value, first.error + later.error)

    def _area(self, legs: list[_Leg], weights: Floats) -> Mean:
        """The time without failure in one round, for so many of them from each state."""
        scale = float(weights.sum())
        if not legs or not scale:
            return Mean(0.0)
        row, rows = weights[None] / scale, []
        for leg in legs:
            rows.append(self._tested(row, leg))
            row = self._squaring.moved(rows[-1], np.array([leg.width]))
        starts = np.vstack(rows)

        def alive(since: Floats, leg: quadrature.Labels) -> Floats:
            found: Floats = (self._squaring.moved(starts[leg], since) @ self._alive)[None]
            return found

        panels = quadrature.shrinking(np.array([leg.width for leg in legs]), self._briefest)
        areas, errors = quadrature.integrate(alive, *panels, TOLERANCE)
        return Mean(scale * float(areas[0]), scale * float(errors[0]))
