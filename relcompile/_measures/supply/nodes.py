"""Who loses supply, and which parts that is owed to."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..._base.errors import ModelError, listing
from ..._base.values import Cut, Interval, Vague
from ..._compiler.circuit.compiled import FAILS, WORKS, Compiled
from ..._compiler.circuit.slopes import Slope, failing, weighted_slopes
from ..._frontend.model.blocks import Part, Supply, Trip
from ..._frontend.model.routes import reached
from ..bounds import remainder, threshold
from ..ranking import stakes
from ..results import SupplyImportance
from ..subject import Subject

_CANCELLED = 1e-3  # of the unserved weight; what is left below that is evaluated anew


def supply_of(subject: Subject) -> Supply:
    if not isinstance(subject.block, Supply):
        hint = "define it as supply(net, sources)"
        raise ModelError(f"{subject.name} is not the supply of a network's nodes", hint=hint)
    return subject.block


def unreachable(supply: Supply) -> list[int]:
    """The nodes without a route from a source, even when nothing has failed."""
    within = reached(supply.network.links, supply.sources)
    return [node for node in supply.weights if node not in within]


def isolation(subject: Subject) -> list[str]:
    """What a result assumes of how faults are isolated, unless the devices say it all."""
    protection = supply_of(subject).protection
    if protection is None:
        return [
            "a failed link is taken to be isolated at once and alone; where others go out with it, "
            "name the breakers, switches or valves in supply(...)"
        ]
    laws = zip(subject.compiled.parts, subject.inputs.laws, strict=True)
    fixed = (x for part, x in laws if x and part in protection.trips and "time" not in x.traits)
    if any(law.exact != 1 for law in fixed):
        return [*protection.chosen, "a fixed probability is that of a fault after switching"]
    return list(protection.chosen)


def cut_off(subject: Subject) -> dict[int, float]:
    """The probability of each node that it has no supply, by its number."""
    subject = threshold.for_chances(subject)
    risks = dict.fromkeys(supply_of(subject).weights, 0.0)
    for weight, inputs in subject.moments("risk of each node"):
        found = subject.compiled.point(inputs, once=True)
        for node, risk in zip(risks, found[FAILS::2], strict=True):
            risks[node] += weight * risk
    return risks


def unserved(subject: Subject) -> float:
    return float(total(subject, list(cut_off(subject).values())))


def total(subject: Subject, values: Sequence[Any], scale: Fraction = Fraction(1)) -> Any:
    """The weighted sum of a value for each node, of whatever kind they are."""
    weights = list(supply_of(subject).weights.values())
    if scale != 1:
        weights = [scale * weight for weight in weights]
    # A part that acts both ways may be at its worst for one node when at its best for another.
    tight = getattr(values[0], "tight", False) and 0 not in subject.compiled.polarity
    return weighted_sum(weights, values, tight=tight)


def totals(subject: Subject, outputs: Sequence[Any]) -> dict[str, Any]:
    """From all the outputs. Each sum is taken on its own, so that a small one keeps its digits."""
    served, unserved = (total(subject, outputs[which::2]) for which in (WORKS, FAILS))
    return {"served": served, "unserved": unserved}


def weighted_sum(weights: Sequence[Fraction], values: Sequence[Any], *, tight: bool) -> Any:
    first = values[0]
    if not isinstance(first, Interval | Vague):
        return _weighted(weights, values)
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


def ranking(subject: Subject) -> tuple[dict[str, SupplyImportance], list[str]]:
    """The measures by name, and notes. Over a cycle of tests, they are ratios of averages."""
    subject = threshold.for_slopes(subject)
    doubtful: dict[str, Slope] = {}
    now, each = stakes.averaged(subject, lambda inputs: stakes_at(subject, inputs, doubtful))
    notes = doubts("importance", doubtful)
    if subject.compiled.is_pruned:
        notes = [remainder.on_slopes(subject)]
    if not now:
        notes.append("no demand can go unserved, so the ratios to that are undefined")
    named = zip(ranked_names(subject), each, strict=True)
    return {name: own.in_supply(now) for name, own in named}, notes


def ranked_names(subject: Subject) -> list[str]:
    """A trip is ranked with its part."""
    return [part.name for part in subject.compiled.parts if not isinstance(part, Trip)]


def stakes_at(
    subject: Subject, inputs: list[float], doubtful: dict[str, Slope]
) -> tuple[float, list[stakes.Stakes]]:
    """The unserved weight, and each ranked part's stakes in it. Adds the slopes in doubt."""
    compiled, q_of_parts = subject.compiled, failing(inputs)
    weights = [float(weight) for weight in supply_of(subject).weights.values()]
    program = compiled.program(side(compiled, FAILS))
    now = total(subject, program.evaluate(inputs))
    found = weighted_slopes(program, q_of_parts, weights)
    if in_doubt(found) and now > sum(weights) / 2:
        served = weighted_slopes(compiled.program(side(compiled, WORKS)), q_of_parts, weights)
        found = list(map(surer, found, served))
    doubtful |= {name: x for name, x in zip(subject.names, found, strict=True) if x.doubt}
    slopes = [x.value for x in found]
    if compiled.is_pruned:
        slopes = list(map(remainder.with_sign, slopes, compiled.polarity))

    def given(place: int, change: float, *, works: bool) -> float:
        if now + change >= _CANCELLED * now:
            return float(now + change)
        changed = with_states(compiled, inputs, [place], works=works)
        return float(total(subject, program.evaluate(changed)))

    trips = _trips(compiled)
    each = []
    for place, (part, slope) in enumerate(zip(compiled.parts, slopes, strict=True)):
        p, q = inputs[2 * place : 2 * place + 2]
        if (trip := trips.get(part)) is not None and inputs[2 * trip + 1]:
            untripped, tripped = inputs[2 * trip : 2 * trip + 2]
            gain = tripped * slopes[trip] + q * slope / untripped
            p, q = untripped * p, tripped + untripped * q
            slope = gain / q
        if not isinstance(part, Trip):
            gain = q * slope + 0.0
            if_failed = given(place, p * slope, works=False)
            each.append(stakes.Stakes(slope, gain, if_failed, given(place, -gain, works=True)))
    return now, each


def with_states(
    compiled: Compiled, inputs: list[float], places: Sequence[int], *, works: bool
) -> list[float]:
    """With those parts working, or failed. A failed one awaits switching for its usual share."""
    changed, trips = inputs.copy(), _trips(compiled)
    for place in places:
        changed[2 * place : 2 * place + 2] = (1.0, 0.0) if works else (0.0, 1.0)
        if (trip := trips.get(compiled.parts[place])) is not None and inputs[2 * trip + 1]:
            untripped, tripped = inputs[2 * trip : 2 * trip + 2]
            share = 0.0 if works else tripped / (tripped + untripped * inputs[2 * place + 1])
            changed[2 * trip : 2 * trip + 2] = 1 - share, share
    return changed


def _trips(compiled: Compiled) -> dict[Part, int]:
    return {x.fault: place for place, x in enumerate(compiled.parts) if isinstance(x, Trip)}


def side(compiled: Compiled, which: int) -> list[int]:
    """The numbers of the outputs that say that each node WORKS, or that it FAILS."""
    return [pair[which] for pair in compiled.outputs.pairs]


def in_doubt(slopes: Sequence[Slope]) -> bool:
    return any(slope.doubt for slope in slopes)


def surer(of_failing: Slope, of_working: Slope) -> Slope:
    """The slopes of the smaller probability cancel less."""
    if of_working.doubt < of_failing.doubt:
        return Slope(0 - of_working.value, of_working.doubt)
    return of_failing


def doubts(what: str, slopes: Mapping[str, Slope]) -> list[str]:
    """The note on the slopes that are in doubt, if there are any."""
    if not slopes:
        return []
    bound = 2 * max(slope.doubt for slope in slopes.values())
    return [f"the {what} of {listing(list(slopes), 3)} is below {bound:.0e}, and is given as 0"]
