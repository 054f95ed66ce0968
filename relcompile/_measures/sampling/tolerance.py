"""A block's probabilities to a relative error: exact modules, and estimates of the others."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..._base import resources
from ..._base.errors import BudgetError
from ..._base.lazy import special
from ..._base.resources.cluster import Spread
from ..._compiler.circuit.compiled import FAILS, WORKS, Compiled
from ..._compiler.plan.mixed import MixedPlan, Tallied
from ..._compiler.plan.steps import Chance
from ..._compiler.structure.function import Literal
from .estimators import Estimator, Limits, SampledEvent, quickest

CONFIDENCE = 0.95
_PATIENCE = 3e9  # nanoseconds of exact work on a module, at a tolerance of 1%
_MOST_PATIENCE = 1e12
_LINEAR = 0.1  # the relative error up to which those of modules combine as if they were small
_AIM = 0.93  # of the tolerance, so that one more round is seldom needed
_MOST_GROWTH = 6  # in one round
_IN_VAIN = 3e10  # nanoseconds of sampling without a hit
_SPARE_SHARE, _MOST_SPARE = 0.15, 1.0  # of the time left, and in seconds: to report what there is


class SampledChances(NamedTuple):
    """Each pair is for working and for failing."""

    chances: Chance[float]
    limits: tuple[Limits, Limits]
    samples: int

    @property
    def error(self) -> float:
        """How far the interval reaches, as a share of the smaller probability."""
        side = WORKS if self.chances[WORKS] < self.chances[FAILS] else FAILS
        value, (lower, upper) = self.chances[side], self.limits[side]
        if lower == upper:
            return 0.0
        return max(value - lower, upper - value) / value if value else math.inf


def mixed_plan(compiled: Compiled, tolerance: float) -> MixedPlan:
    """Sampling costs the inverse square of the tolerance, and exact work may cost as much more."""
    patience = min(_PATIENCE * max(0.01 / tolerance, 1) ** 2, _MOST_PATIENCE)
    time_left = resources.current().time_left()
    patience = min(patience, 0.3 * 1e9 * time_left)
    return MixedPlan(compiled.structure, compiled.root, compiled.options, patience)


def to_tolerance(
    plan: MixedPlan,
    inputs: Sequence[float],
    tolerance: float,
    seed: int,
    spread: Spread,
    share: float = 1.0,
) -> SampledChances:
    """It ends early when `share` of the time that is left is used up, or nothing is ever hit."""
    budget = resources.current()
    solved = plan.solve(lambda part: (inputs[2 * part], inputs[2 * part + 1]))
    _ = special.stdtrit  # it loads now, and not when time is short
    combination = _Combination(solved)
    left = budget.time_left()
    try:
        with resources.at_most(share * (left - min(_SPARE_SHARE * left, _MOST_SPARE))):
            for number, (module, step) in enumerate(plan.sampled.items()):
                chances_of = {x: solved.chance(x) for x in step.inputs}
                own_seed = (seed + number * 0x9E3779B97F4A7C15) % 2**64
                event = SampledEvent(plan.structure, module ^ 1, chances_of, own_seed)
                estimator = combination.estimators[module] = quickest(event, tolerance)
                estimator.extend(estimator.fewest, spread)
            while rounds := combination.next_round(tolerance):
                for estimator, units in rounds:
                    estimator.extend(units, spread)
    except BudgetError as error:
        started = [x for x in combination.estimators.values() if x.units]
        if isinstance(error.__cause__, MemoryError):
            raise
        if len(started) < len(plan.sampled):
            with resources.task("preparing to sample"):
                raise budget.out_of_time() from None
    return combination.reached()[0]


class _Combination:
    """The root is linear in each module, and their estimates are independent: it has no bias."""

    def __init__(self, solved: Tallied):
        self._solved = solved
        self.estimators: dict[Literal, Estimator] = {}

    def _pair(self, module: Literal, hit: float, miss: float) -> Chance[float]:
        return (miss, hit) if self.estimators[module].event.literal & 1 else (hit, miss)

    def _root(self, changed: dict[Literal, float]) -> Chance[float]:
        values = {module: min(x.value, 1.0) for module, x in self.estimators.items()} | changed
        return self._solved.root({m: self._pair(m, x, 1 - x) for m, x in values.items()})

    def reached(self) -> tuple[SampledChances, dict[Literal, float]]:
        """Also how far each module's interval alone moves the root."""
        works, fails = self._root({})
        # The smaller has the smaller error, so 1 minus it is the best value for the larger.
        chances = (works, 1 - works) if works < fails else (1 - fails, fails)
        side = WORKS if chances[WORKS] < chances[FAILS] else FAILS
        value = chances[side]
        limits = {module: x.limits(CONFIDENCE) for module, x in self.estimators.items()}
        moves = {m: [self._root({m: x})[side] - value for x in own] for m, own in limits.items()}
        effects = {module: max(map(abs, own)) for module, own in moves.items()}
        wide = [
            module
            for module, (lower, upper) in limits.items()
            if upper - lower > 2 * _LINEAR * self.estimators[module].value
        ]
        lower = value - math.hypot(*(min(*own, 0.0) for own in moves.values()))
        upper = value + math.hypot(*(max(*own, 0.0) for own in moves.values()))
        if len(wide) > 1:  # their errors may multiply, so take all at their ends together
            least = {m: self._pair(m, x.lower, 1 - x.upper) for m, x in limits.items()}
            most = {m: self._pair(m, x.upper, 1 - x.lower) for m, x in limits.items()}
            lower, upper = (self._solved.root(ends)[side] for ends in (least, most))
            effects |= dict.fromkeys(wide, upper - lower)
        own = Limits(max(lower, 0.0), min(upper, 1.0))
        other = Limits(1 - own.upper, 1 - own.lower)
        samples = sum(x.states for x in self.estimators.values())
        sides = (own, other) if side == WORKS else (other, own)
        return SampledChances(chances, sides, samples), effects

    def next_round(self, tolerance: float) -> list[tuple[Estimator, int]]:
        """The units that each should have, for the least work in all. Nothing when it is done."""
        reached, effects = self.reached()
        if reached.error <= tolerance:
            return []
        allowed = _AIM * tolerance * min(reached.chances)
        hopeful = {
            x: min(effects[module] / allowed, 1e9) if allowed else 1e9
            for module, x in self.estimators.items()
            if effects[module] and (x.value or x.units * x.unit_time < _IN_VAIN)
        }
        total = sum(excess * math.sqrt(x.units * x.unit_time) for x, excess in hopeful.items())
        wanted = {x: total * e * math.sqrt(x.units / x.unit_time) for x, e in hopeful.items()}
        return [
            (x, math.ceil(min(units, _MOST_GROWTH * x.units)))
            for x, units in wanted.items()
            if units > x.units
        ]
