"""What a self-test expects: the compiler's own results, at points that the test can recompute.

The points use all the bits of a double. At round ones, products are exact, and a toolchain that
rounds otherwise than the code expects would pass.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from .._base.errors import ModelError
from .._compiler.circuit.compiled import Compiled
from .._laws.terms import ALPHA, LEVEL, TIME
from .._measures.bounds.intervals import bounds, pair
from .._measures.repair.outages import steady_frequency
from .._measures.repair.steady import settled, steady_state
from .._measures.subject import Subject
from .description import Function
from .interface import BOUNDS, Selection, Variant

_POINTS = 3
_TIMES = (0.7, 31.3, 2017.9)
_TIMES_IN_SINGLE = (0.703125, 31.296875, 2017.90625)  # a float holds them exactly
# A linear congruential generator modulo 2^64, with the constants of Knuth's MMIX.
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407
_MOST_CANDIDATES, _MOST_BRACKETS = 512, 48
_GATES_TO_SPEND, _NUMBERS_TO_STORE = 2_000_000, 512


Ends = tuple[float, float]


class Bracket(NamedTuple):
    """For each output at a point, the doubles next below and above its true value."""

    seed: int
    ends: list[Ends]
    nearness: float  # of some true value to a double, in ulps


class Expectations:
    """Bounds are those of the main function's outputs."""

    multiplier, increment, seeds = _MULTIPLIER, _INCREMENT, range(_POINTS)

    def __init__(self, chosen: Selection):
        self._system = system = chosen.system
        subject, main = system.subject, system.main.routine.outputs
        self._compiled = subject.compiled
        self.bits, self.shift = 24 if chosen.single else 53, _shift(subject.compiled)
        parts, causes = range(len(system.components)), system.causes
        self.known_parts = [i for i in parts if i not in causes][:2]
        # Each third part, but no common cause, which would have taken down others.
        events = {event for own in causes.values() for event in own}
        self.failed = [i % 3 == 0 and i not in events for i in parts]

        self.times: dict[float, list[float]] = {}  # with p and q of each part
        self.sloped: dict[float, list[tuple[int, float, float]]] = {}
        self.bounded: dict[float, list[Ends]] = {}
        for t in _TIMES_IN_SINGLE if chosen.single else _TIMES:
            with suppress(ModelError):  # a part has no value, or none at this time
                at = subject.fixing(TIME, t).fixing(LEVEL, 1.0)
                if "uncertain" not in subject.inputs.traits:
                    self.times[t] = at.inputs.point(at.variables)
                    if chosen.has(Variant.PARAM_GRADIENT):
                        self.sloped[t] = self._by_params(at, self.times[t])
                if chosen.has(*BOUNDS):
                    lower, upper, _ = bounds(at.fixing(ALPHA, 0.0))
                    self.bounded[t] = [(float(lower[i, 0]), float(upper[i, 0])) for i in main]
        self.brackets = _hardest_brackets(subject.compiled, main) if chosen.has(*BOUNDS) else []
        self._lasting = _lasting(subject) if system.steady_functions else []
        self.frequency = steady_frequency(subject) if chosen.has(Variant.FREQUENCY) else None

    def point(self, function: Function, seed: int) -> list[float]:
        """What it gives from the p, or the q, of a point."""
        return self._outputs(function, self._inputs(seed, function.side))

    def gradient(self, seed: int) -> tuple[float, float]:
        """The chance of working, from the side that the slopes are taken on, and their sum."""
        fails, slopes = self._slopes(self._inputs(seed, "p"))
        works = self.point(self._system.main, seed)[0] if fails > 0.9 else 1 - fails
        return works, sum(slopes)

    def at(self, function: Function, t: float) -> list[float]:
        return self._outputs(function, self.times[t])

    def given(self, function: Function, t: float) -> list[float]:
        """If the first of `known_parts` has failed, and the second works."""
        inputs = list(self.times[t])
        for part, failed in zip(self.known_parts, (True, False), strict=False):
            inputs[2 * part : 2 * part + 2] = self._known(failed=failed)
        return self._outputs(function, inputs)

    def all_known(self, function: Function) -> list[float]:
        """If those parts have `failed`, and no others. This needs no part's value."""
        return self._outputs(function, [x for i in self.failed for x in self._known(failed=i)])

    def steady(self, function: Function) -> list[float]:
        return [float(self._lasting[i]) for i in function.routine.outputs]

    def _outputs(self, function: Function, inputs: Sequence[float]) -> list[float]:
        return self._compiled.point(inputs, function.routine.outputs)

    def _inputs(self, seed: int, side: str) -> list[float]:
        """p and q of each part. The code is given one side, and works out the other."""
        chances = [(p, 1 - p) for p in _point(self._compiled, seed, self.bits)]
        return [x for p, q in chances for x in (p if side == "p" else 1 - q, q)]

    def _known(self, *, failed: bool) -> list[float]:
        return [1.0, 0.0] if failed == self._system.is_event_tree else [0.0, 1.0]

    def _slopes(self, inputs: Sequence[float]) -> tuple[float, list[float]]:
        """The chance of failing, and the slopes by each p from the side that the code takes."""
        working, failing = (function.routine.program for function in self._system.paired)
        sign, (fails, slopes) = -1, failing.differentiate(inputs)
        if fails > 0.9:
            sign, (_, slopes) = 1, working.differentiate(inputs)
        return fails, [sign * (x - y) for x, y in zip(slopes[::2], slopes[1::2], strict=True)]

    def _by_params(self, at: Subject, inputs: Sequence[float]) -> list[tuple[int, float, float]]:
        """Each param's place, the derivative by it, and the sum of the sizes of its terms."""
        laws, sensitivities = self._system.laws, self._system.sensitivities
        fails, slopes = self._slopes(inputs)
        by_law, sizes = [0.0] * laws.count, [0.0] * laws.count
        for law, slope in zip(laws.law_of, slopes, strict=True):
            by_law[law] += slope
            sizes[law] += abs(slope) + fails
        of_laws: list[float] = []
        for shape, (term,) in sensitivities.slopes.computed:
            if term:
                of_laws += laws.shapes.of_shape(shape, [term], at.variables, 1).ravel().tolist()
            else:
                of_laws += [math.nan] * len(shape.places)
        totals = [[0.0, 0.0] for _ in laws.params]
        for (law, param), slope in zip(sensitivities.pairs, of_laws, strict=True):
            totals[param][0] += by_law[law] * slope
            totals[param][1] += sizes[law] * abs(slope)
        return [(i, slope, size) for i, (slope, size) in enumerate(totals) if math.isfinite(size)]


def _lasting(subject: Subject) -> list[float]:
    """Every output in the steady state, and last the remainder."""
    compiled = subject.compiled
    if not compiled.is_pruned:
        return [*steady_state(subject), 0.0]
    late = settled(subject)  # a pair's two do not add up to 1
    return compiled.point(late.inputs.point(late.variables), range(compiled.remainder_output + 1))


def _shift(compiled: Compiled) -> int:
    """Keeping the failures few keeps a large system's reliability from underflowing."""
    return 1 + max(0, len(compiled.parts).bit_length() - 4)


def _point(compiled: Compiled, seed: int, bits: int = 53) -> list[float]:
    """Every p. Nothing is rounded, so that any machine gets the same."""
    shift, state, found = _shift(compiled), seed, []
    for _ in compiled.parts:
        state = (state * _MULTIPLIER + _INCREMENT) % 2**64
        drawn = state >> (64 - bits)
        if seed % 3 == 2:  # the parts mostly fail, and the gradient takes another way
            drawn -= drawn % 2**shift if bits < 53 else 0  # so that a float holds 1 - p too
            found.append(math.ldexp(drawn, -bits - shift))
        else:
            found.append(math.ldexp(2**bits - (drawn >> shift), -bits))
    return found


def _hardest_brackets(compiled: Compiled, outputs: Sequence[int]) -> list[Bracket]:
    """A wrong rounding shows most often where the true value is almost a double."""
    program = compiled.program(outputs)
    error = Fraction(program.rounding_depth() + 1) / 2**100
    cost = len(program) + 500 * (len(compiled.parts) + 3 * len(outputs))  # for Python's share
    found = []
    for seed in range(max(_POINTS, min(_MOST_CANDIDATES, _GATES_TO_SPEND // cost))):
        inputs = [x for p in _point(compiled, seed) for x in ((p, 0.0), pair(1 - Fraction(p)))]
        results = program.evaluate_precisely(inputs)
        ends = [_around(high, low, error) for high, low in results]
        nearness = min((abs(low) / math.ulp(high) for high, low in results if low), default=1.0)
        found.append(Bracket(seed, ends, nearness))
    count = max(_POINTS, min(_MOST_BRACKETS, _NUMBERS_TO_STORE // len(outputs)))
    return sorted(found, key=lambda bracket: bracket.nearness)[:count]


def _around(high: float, low: float, error: Fraction) -> Ends:
    """Where the kernel's own error hides the side that the truth is on, both ends are `high`."""
    if high < 1e-280 or abs(low) <= error * Fraction(high):
        return high, high
    if low > 0:
        return high, math.nextafter(high, 2)
    return math.nextafter(high, 0), high
