"""The outputs of a system, in whatever kind of value its parts have."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from .._base.errors import ModelError
from .._base.lazy import np
from .._base.values import Cut, Interval, Vague
from .._compiler.circuit import exact as modular
from .._compiler.circuit.compiled import FAILS, WORKS
from .._compiler.circuit.conditioned import Conditioned
from .._laws.expansion import least_grades, top_level
from .._laws.terms import ALPHA, LEVEL
from .bounds import intervals
from .subject import CUTS as CUTS
from .subject import Need, Subject

if TYPE_CHECKING:
    from .._laws.floats import Floats
    from .bounds.intervals import OutputBounds


def outputs(
    subject: Subject, wanted: Sequence[int] | None = None, *, once: bool = False
) -> list[Any]:
    """Numbers or arrays, Intervals or Vagues."""
    subject = at_a_level(subject)
    if "uncertain" in subject.inputs.traits:
        found = uncertain(subject, intervals.bounds)
    elif subject.shape:
        return [shaped(row, subject) for row in subject.table(wanted, once=once)]
    else:
        found = subject.compiled.point(subject.point(), once=once)
    return found if wanted is None else [found[i] for i in wanted]


def at_a_level(subject: Subject) -> Subject:
    """With levels, working means level 1 or above, unless it has a level already."""
    if "levels" not in subject.inputs.traits or LEVEL in subject.variables:
        return subject
    require_monotone_levels(subject)
    return subject.fixing(LEVEL, 1.0)


def shaped(row: Floats, subject: Subject) -> Any:
    return row.reshape(subject.shape) if subject.shape else float(row[0])


def columns(value: Any) -> dict[str, Any]:
    """The numbers of a value, by the endings that a table's headings get."""
    if isinstance(value, Vague):
        return dict(zip((".lower", ".peak", ".upper"), value.triangle, strict=True))
    if isinstance(value, Interval):
        return {".lower": value.lower, ".upper": value.upper}
    return {"": value}


def exact(subject: Subject, level: int = 1) -> list[Fraction]:
    subject.inputs.require_values()
    require_monotone_levels(subject)
    compiled, chances = subject.compiled, subject.inputs.exact(level)
    if not isinstance(compiled, Conditioned):
        return modular.rationals(compiled.program(), chances)
    whole, *joint = (
        modular.rationals(x.program([WORKS]), chances)[0]
        for x in (compiled.condition, *compiled.joint)
    )
    if not whole:
        raise compiled.impossible()
    return [each / whole for each in joint]


def uncertain(subject: Subject, bound: Callable[[Subject], OutputBounds]) -> list[Any]:
    """An Interval for each row that `bound` gives, or with vague parts a Vague from its cuts."""
    if "vague" not in subject.inputs.traits:
        lower, upper, tight = bound(subject)
        ends = zip(lower, upper, strict=True)
        return [Interval(shaped(low, subject), shaped(high, subject), tight) for low, high in ends]
    alphas = [step / (subject.cuts - 1) for step in range(subject.cuts)]
    found = [bound(subject.fixing(ALPHA, alpha)) for alpha in alphas]
    # Widening a cut to hold those above it keeps it a bound, and makes the cuts nest.
    lowers = np.minimum.accumulate([each.lower for each in found[::-1]])[::-1].swapaxes(0, 1)
    uppers = np.maximum.accumulate([each.upper for each in found[::-1]])[::-1].swapaxes(0, 1)
    tight, results = all(each.tight for each in found), []
    for lows, highs in zip(lowers, uppers, strict=True):
        peak = np.where(lows[-1] == highs[-1], lows[-1], (lows[-1] + highs[-1]) / 2)
        a, b, c = (shaped(row, subject) for row in (lows[0], peak, highs[0]))
        levels = zip(alphas, lows, highs, strict=True)
        own = tuple(Cut(alpha, shaped(x, subject), shaped(y, subject)) for alpha, x, y in levels)
        results.append(Vague((a, b, c), grades(subject), own, tight))
    return results


def grades(subject: Subject) -> tuple[float, float]:
    return least_grades(subject.inputs.distinct)


def require_monotone_levels(subject: Subject) -> None:
    compiled = subject.compiled
    if subject.condition:
        subject.inputs.refuse("levels", "has levels, so a condition on others cannot bear on it")
    if "levels" in subject.inputs.traits and subject.is_block and not compiled.monotone:
        subject.inputs.refuse("levels", f"has levels, which need {subject.name} to be monotone")


def levels(subject: Subject, *, exactly: bool = False) -> tuple[list[Any], list[Any]]:
    """The probability of each level from 0 up, and of each level or above."""
    subject.require("levels", Need.BLOCK)
    require_monotone_levels(subject)
    heights = range(1, max(top_level(subject.inputs.distinct), 1) + 1)
    if exactly:
        above = [Fraction(1), *(exact(subject, level)[WORKS] for level in heights), Fraction(0)]
        return [a - b for a, b in pairwise(above)], above[:-1]
    if "uncertain" in subject.inputs.traits:
        found = uncertain(subject, lambda cut: _level_bounds(cut, heights))
        return found[: len(heights) + 1], found[len(heights) + 1 :]

    ones = np.ones((1, subject.points))
    works, fails = np.stack([subject.fixing(LEVEL, float(x)).table() for x in heights], axis=1)
    works, fails = np.vstack([ones, works, 0 * ones]), np.vstack([0 * ones, fails, ones])
    # Of the two differences that give a level, that of the smaller numbers loses less.
    shares = np.where(works[:-1] < fails[1:], works[:-1] - works[1:], fails[1:] - fails[:-1])
    lossy = np.any(shares < 1e-3 * np.minimum(works[:-1], fails[1:]))
    if lossy and subject.inputs.traits <= {"levels", "param"} and not subject.shape:
        with suppress(ModelError):  # a value may be irrational
            each, above = levels(subject, exactly=True)
            return list(map(float, each)), list(map(float, above))
    each, above = ([shaped(row, subject) for row in x] for x in (shares.clip(0), works[:-1]))
    return each, above


def _level_bounds(subject: Subject, heights: range) -> OutputBounds:
    """Rows for each level, which as differences are only enclosed, then for each level or above."""
    found = [intervals.bounds(subject.fixing(LEVEL, float(level))) for level in heights]
    ones = np.ones((1, subject.points))
    low = np.vstack([ones, *(each.lower[WORKS] for each in found), 0 * ones])
    high = np.vstack([ones, *(each.upper[WORKS] for each in found), 0 * ones])
    least = np.nextafter(low[:-1] - high[1:], -1).clip(0, 1)
    most = np.nextafter(high[:-1] - low[1:], 2).clip(0, 1)
    least[0], most[0] = found[0].lower[FAILS], found[0].upper[FAILS]
    return intervals.OutputBounds(np.vstack([least, low[:-1]]), np.vstack([most, high[:-1]]), False)
