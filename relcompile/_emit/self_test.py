"""What a self-test expects: the compiler's own results, at points that the test can recompute.

The points use all the bits of a double. At round ones, products are exact, and a toolchain that
rounds otherwise than the code expects would pass.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from .._analyses import values
from .._analyses.intervals import bounds, pair
from .._analyses.subject import Subject
from .._circuit.compiled import FAILS, Compiled
from .._errors import ModelError
from .._laws.terms import ALPHA, LEVEL, TIME

_POINTS = 3
_TIMES = (0.7, 31.3, 2017.9)
# A linear congruential generator modulo 2^64, with the constants of Knuth's MMIX.
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407
_MOST_CANDIDATES, _MOST_BRACKETS = 512, 48
_GATES_TO_SPEND, _NUMBERS_TO_STORE = 2_000_000, 512


class Bracket(NamedTuple):
    """For each output at a point, the doubles next below and above its true value."""

    seed: int
    ends: list[tuple[float, float]]
    nearness: float  # of some true value to a double, in ulps


def expectations(subject: Subject) -> dict[str, Any]:
    compiled = subject.compiled
    main = [output.number for output in compiled.outputs.side()]
    found: dict[str, Any] = {key: [] for key in ("main", "fails", "slope", "timed", "bounded")}
    found |= {"multiplier": _MULTIPLIER, "increment": _INCREMENT, "shift": _shift(compiled)}
    found["brackets"] = _hardest_brackets(compiled, main)
    for seed in range(_POINTS):
        inputs = [side for p in _point(compiled, seed) for side in (p, 1 - p)]
        found["main"].append(compiled.point(inputs, main))
        if not compiled.is_vector:
            from_q = [side for q in inputs[1::2] for side in (1 - q, q)]
            found["fails"] += compiled.point(from_q, [FAILS])
            _, slopes = compiled.program([FAILS]).differentiate(inputs)
            found["slope"].append(sum(slopes[1::2]) - sum(slopes[::2]))
    for t in _TIMES:
        with suppress(ModelError):  # a part has no value, or none at this time
            at = subject.fixing(TIME, t)
            if "uncertain" not in subject.inputs.traits:
                found["timed"].append((t, values.outputs(at, main)))
            lower, upper, _ = bounds(at.fixing(ALPHA, 0.0).fixing(LEVEL, 1.0))
            found["bounded"].append((t, [(float(lower[s, 0]), float(upper[s, 0])) for s in main]))
    return found


def _shift(compiled: Compiled) -> int:
    """Keeping the failures few keeps a large system's reliability from underflowing."""
    return 1 + max(0, len(compiled.parts).bit_length() - 4)


def _point(compiled: Compiled, seed: int) -> list[float]:
    """Every p. Nothing is rounded, so that any machine gets the same."""
    shift, state, found = _shift(compiled), seed, []
    for _ in compiled.parts:
        state = (state * _MULTIPLIER + _INCREMENT) % 2**64
        bits = state >> 11
        if seed % 3 == 2:  # the parts mostly fail, and the gradient takes another way
            found.append(math.ldexp(bits, -53 - shift))
        else:
            found.append(math.ldexp(2**53 - (bits >> shift), -53))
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


def _around(high: float, low: float, error: Fraction) -> tuple[float, float]:
    """Where the kernel's own error hides the side that the truth is on, both ends are `high`."""
    if high < 1e-280 or abs(low) <= error * Fraction(high):
        return high, high
    return (high, math.nextafter(high, 2)) if low > 0 else (math.nextafter(high, 0), high)
