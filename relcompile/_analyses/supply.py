"""Who loses supply, how often, and which parts that is owed to."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from .._circuit.compiled import FAILS, WORKS, Compiled
from .._circuit.slopes import Slope, drifts, failing, weighted_slopes
from .._errors import ModelError, listing
from .._model.blocks import Supply
from .._model.routes import reached
from .._values import Cut, Interval, Vague
from .subject import Subject

HOURS_A_YEAR = 8760


class Indices(NamedTuple):
    """IEEE 1366's means over the customers, whom the weights count. None without any."""

    saifi: Any  # interruptions a year
    saidi: Any  # hours without supply a year
    caidi: Any  # hours an interruption; None if there are no interruptions


def supply_of(subject: Subject) -> Supply:
    if not isinstance(subject.block, Supply):
        hint = "define it as supply(net, sources)"
        raise ModelError(f"{subject.name} is not the supply of a network's nodes", hint=hint)
    return subject.block


def unreachable(supply: Supply) -> list[int]:
    """The nodes without a route from a source, even when nothing has failed."""
    within = reached(supply.network.links, supply.sources)
    return [node for node in supply.weights if node not in within]


def cut_off(subject: Subject) -> dict[int, float]:
    """The probability of each node that it has no supply, by its number, at one point."""
    found = subject.compiled.point(_point(subject, "the risk of each node"), once=True)
    return dict(zip(supply_of(subject).weights, found[FAILS::2], strict=True))


def unserved(subject: Subject) -> float:
    return float(total(subject, list(cut_off(subject).values())))


def total(subject: Subject, values: Sequence[Any]) -> Any:
    """The weighted sum of a value for each node, of whatever kind they are."""
    weights = list(supply_of(subject).weights.values())
    first = values[0]
    if not isinstance(first, Interval | Vague):
        return _weighted(weights, values)
    # A part that acts both ways may be at its worst for one node when at its best for another.
    tight = first.tight and 0 not in subject.compiled.polarity
    if isinstance(first, Interval):
        return Interval(*_enclosed(weights, [(x.lower, x.upper) for x in values]), tight)
    cuts = tuple(
        Cut(level[0].alpha, *_enclosed(weights, [(cut.lower, cut.upper) for cut in level]))
        for level in zip(*(value.cuts for value in values), strict=True)
    )
    peak = _weighted(weights, [value.triangle[1] for value in values])
    return Vague((cuts[0].lower, peak, cuts[0].upper), first.grades, cuts, tight)


def _weighted(weights: Sequence[Fraction], values: Sequence[Any]) -> Any:
    if isinstance(values[0], float):
        return math.fsum(float(w) * x for w, x in zip(weights, values, strict=True))
    exact = isinstance(values[0], Fraction)
    return sum((w if exact else float(w)) * x for w, x in zip(weights, values, strict=True))


def _enclosed(weights: Sequence[Fraction], ends: Sequence[tuple[Any, Any]]) -> tuple[Any, Any]:
    """Widened by the rounding of each weight, product and sum."""
    lower, upper = (_weighted(weights, side) for side in zip(*ends, strict=True))
    error = 2.0**-52 * (3 if isinstance(lower, float) else 3 + len(weights))
    return lower * (1 - error), upper * (1 + error)


def birnbaum(subject: Subject) -> tuple[dict[str, float], list[str]]:
    """For each part, the unserved weight with it failed less that with it working; and notes."""
    inputs, compiled = _point(subject, "importance"), subject.compiled
    weights = [float(weight) for weight in supply_of(subject).weights.values()]
    program, q = compiled.program(side(compiled, FAILS)), failing(inputs)
    slopes = weighted_slopes(program, q, weights)
    if _in_doubt(slopes) and total(subject, program.evaluate(inputs)) > sum(weights) / 2:
        served = weighted_slopes(compiled.program(side(compiled, WORKS)), q, weights)
        slopes = list(map(_surer, slopes, served))
    by_name = dict(zip(subject.names, slopes, strict=True))
    return {name: x.value for name, x in by_name.items()}, _doubts("importance", by_name)


def frequencies(
    subject: Subject, inputs: Sequence[float], speeds: Sequence[float]
) -> tuple[list[float], list[str]]:
    """How often each node is cut off, and notes.

    That is the sum over the parts of the node's Birnbaum measure times the part's `speed`: its
    failure intensity, or for a part whose repair does the harm, minus its repair intensity.
    """
    compiled, q = subject.compiled, failing(inputs)
    program = compiled.program(side(compiled, FAILS))
    slopes = drifts(program, q, speeds)
    if _in_doubt(slopes):
        chances = program.evaluate(inputs)
        if any(x.doubt and chance > 0.5 for x, chance in zip(slopes, chances, strict=True)):
            served = drifts(compiled.program(side(compiled, WORKS)), q, speeds)
            slopes = list(map(_surer, slopes, served))
    by_name = dict(zip(compiled.outputs.nodes, slopes, strict=True))
    return [slope.value for slope in slopes], _doubts("frequency", by_name)


def indices(subject: Subject, unavailable: Sequence[float], often: Sequence[float]) -> Indices:
    customers = float(sum(supply_of(subject).weights.values()))
    if not customers:
        return Indices(None, None, None)
    saifi, saidi = (HOURS_A_YEAR * total(subject, x) / customers for x in (often, unavailable))
    return Indices(saifi, saidi, saidi / saifi if saifi else None)


def side(compiled: Compiled, which: int) -> list[int]:
    """The numbers of the outputs that say that each node WORKS, or that it FAILS."""
    return [pair[which] for pair in compiled.outputs.pairs]


def _point(subject: Subject, purpose: str) -> list[float]:
    subject.require_single(purpose)
    subject.inputs.require_plain(purpose)
    return subject.inputs.point(subject.variables)


def _in_doubt(slopes: Sequence[Slope]) -> bool:
    return any(slope.doubt for slope in slopes)


def _surer(of_failing: Slope, of_working: Slope) -> Slope:
    """The slopes of the smaller probability cancel less."""
    if of_working.doubt < of_failing.doubt:
        return Slope(0 - of_working.value, of_working.doubt)
    return of_failing


def _doubts(what: str, slopes: Mapping[str, Slope]) -> list[str]:
    names = [name for name, slope in slopes.items() if slope.doubt]
    if not names:
        return []
    bound = 2 * max(slope.doubt for slope in slopes.values())
    return [f"the {what} of {listing(names, 3)} is below {bound:.0e}, and is given as 0"]
