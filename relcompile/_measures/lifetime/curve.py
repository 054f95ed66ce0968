"""Reliability over time as the searches see it: at points, and bounded over spans.

Heights are log(R/U), which orders values near 0 and near 1 alike.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..._base import resources
from ..._compiler.circuit.compiled import FAILS, WORKS
from ..._inputs.cycle import common_cycle
from ..._inputs.inputs import Variables
from ..._laws import spans
from ..._laws.enclosure import Encloser, Range
from ..._laws.floats import Floats
from ..._laws.lifetimes import tests
from ..._laws.terms import ALPHA, LEVEL, TIME, Term
from ..bounds.intervals import law_bounds
from ..subject import Need, Subject

_START, _END = Term("array", (), "start"), Term("array", (), "end")
_MOST_TESTS = 200_000  # in a cycle that is used
_MOST_PHASES = 1 << 13  # spans of a cycle that are divided at once


def height(values: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        odds: Floats = np.log(values[WORKS]) - np.log(values[FAILS])
    return np.nan_to_num(odds, nan=-np.inf, posinf=np.inf, neginf=-np.inf)


class Curve:
    """With uncertain parts, it is the lower envelope. No span may hold a knot of a curve."""

    def __init__(self, subject: Subject, purpose: str):
        subject.require(purpose, Need.BLOCK, Need.SINGLE_POINT)
        inputs = subject.inputs
        inputs.require_values()
        self.subject = subject.fixing(ALPHA, 0.0).fixing(LEVEL, 1.0)
        self.uncertain = "uncertain" in inputs.traits
        self._over_spans = inputs.enclosed({TIME: Range(_START, _END)})
        self.gates = len(subject.compiled.program()) + 50 * len(inputs.distinct)
        self.schedules = [
            (float(period), float(first or 0)) for period, first in tests(inputs.chances) if period
        ]
        cycle = common_cycle(inputs.chances, with_mod=True)
        self.cycle = cycle if cycle and cycle.tests <= _MOST_TESTS else None

    def values(self, t: Floats) -> Floats:
        subject = self.subject.at(TIME, t)
        return self._worst(law_bounds(subject)) if self.uncertain else subject.table()

    def heights(self, t: Floats) -> Floats:
        return height(self.values(t))

    def floors(self, start: Floats, end: Floats) -> Floats:
        """The least height that each span can have."""
        return height(self._bounds(self._over_spans, {_START: start, _END: end}, len(start)))

    def closer_floors(self, start: Floats, end: Floats) -> Floats:
        """Floors that close in with the square of the width, where the laws are smooth.

        A law leaves its chord by a quarter of the width times the spread of its slope at most.
        Along the chords, R has a second derivative below twice the square of all their changes.
        """
        inputs = self.subject.inputs
        if self.uncertain or len(start) * len(inputs.distinct) > 1 << 20:
            return np.full(len(start), -np.inf)
        found = spans.over([law.q for law in inputs.chances], start, end, self.subject.variables)
        bent, changed = np.zeros((2, len(start)))
        with np.errstate(all="ignore"):
            for uses, law in zip(np.bincount(inputs.law_numbers), found, strict=True):
                bent += uses * (law.slope.high - law.slope.low) * (end - start) / 4
                changed += uses * np.abs(law.last - law.first)
            sag = np.nan_to_num(1.001 * (bent + changed**2 / 4), nan=1.0)
        first, last = (
            self._bounds(self._over_spans, {_START: t, _END: t}, len(t)) for t in (start, end)
        )
        works = np.minimum(first[WORKS], last[WORKS]) - sag
        fails = np.maximum(first[FAILS], last[FAILS]) + sag
        return height(np.array([works, fails]).clip(0, 1))

    def spans_cycles(self, start: float, end: float) -> bool:
        cycle = self.cycle
        return cycle is not None and start > cycle.origin and end - start > 2 * cycle.length

    def floor_over_cycles(self, start: float, end: float, enough: float) -> float:
        """For a span of many cycles: the tests keep their phases, while all else ranges over it.

        It is refined until it is above `enough`, or is seen not to get there.
        """
        assert self.cycle
        cycle = self.cycle
        late = cycle.stretches.widths
        stretch, early = np.arange(len(late)), np.zeros(len(late))

        def floors(stretch: NDArray[np.intp], early: Floats, late: Floats) -> Floats:
            variables: dict[Term, object] = {_START: start, _END: end}
            for clock, ages in cycle.ages(stretch, early).items():
                variables[self._ages[clock].low] = ages * (1 - 2.0**-51)
            for clock, ages in cycle.ages(stretch, late).items():
                variables[self._ages[clock].high] = ages * (1 + 2.0**-51)
            return height(self._bounds(self._over_cycles, variables, len(stretch)))

        cleared = math.inf
        for _ in range(14):
            resources.current().pulse()
            found = floors(stretch, early, late)
            low = found <= enough
            cleared = min(cleared, float(found[~low].min(initial=math.inf)))
            if not low.any():
                return cleared
            stretch, early, late = stretch[low], early[low], late[low]
            if (
                len(late) > max(_MOST_PHASES, cycle.tests)
                or floors(stretch, late, late).min() <= enough
            ):
                break
            edges = np.linspace(early, late, 9, axis=1)
            stretch = np.repeat(stretch, 8)
            early, late = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        return float(found.min())

    @cached_property
    def _ages(self) -> dict[Term, Range]:
        clocks = self.cycle.clocks if self.cycle else {}
        return {x: Range(*(Term("array", (), (x, side)) for side in (0, 1))) for x in clocks}

    @cached_property
    def _over_cycles(self) -> list[Term]:
        encloser = Encloser({TIME: Range(_START, _END), **self._ages})
        return [end for x in encloser.enclose(self.cycle.sides if self.cycle else []) for end in x]

    def _bounds(self, terms: list[Term], variables: Variables, points: int) -> Floats:
        """The least R and the greatest U."""
        every = {**self.subject.variables, **variables}
        subject = replace(self.subject, variables=every, shape=(points,), points=points)
        return subject.by_chunks(lambda chunk: self._worst(law_bounds(chunk, terms)))

    def _worst(self, table: Floats) -> Floats:
        compiled = self.subject.compiled
        return np.array([compiled.batch(table, self.worst_rows(x), [x])[0] for x in (WORKS, FAILS)])

    def worst_rows(self, output: int) -> list[int]:
        """For each input of the circuit, the row of the laws' bounds that is worst for it."""
        ends = {1: (0, 3), -1: (1, 2), 0: (0, 2) if output == WORKS else (1, 3)}
        laws = zip(self.subject.inputs.law_numbers, self.subject.compiled.polarity, strict=True)
        return [4 * law + row for law, sign in laws for row in ends[sign]]
