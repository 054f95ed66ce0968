"""Choosing between an exact circuit and a pruned one, and the threshold for the pruning."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from ... import _kernel
from ..._base import resources
from ..._base.errors import BudgetError
from ..._base.lazy import np
from ..._compiler.circuit.pruned import Pruned
from ..._compiler.plan.logic import Logic
from ..._compiler.plan.mixed import is_cheap
from ..._compiler.plan.pruned import QUICK, PrunedPlan
from ..._compiler.plan.steps import WITH_TOLERANCE
from ..subject import Subject
from .remainder import chance_bounds, chance_error, rounded_up, slope_error

UNSEEN = 1e-13  # a relative error that changes no printed digit
_FOR_SHOWING = 1e-7  # in charts and reports, and for a ranking
_USEFUL = 1e-3  # up to here, bounds that miss the tolerance are better than none, or than sampling
_ANY = 1.0  # the error of bounds that are still given, where nothing can be sampled
_HOPELESS = "a network is too wide for an exact answer, and its parts fail too often for bounds"
_SAMPLE_INSTEAD = f"{WITH_TOLERANCE} samples one block, such as reaches(...) of a node that matters"

# Times are nanoseconds of a nominal machine: counted, not measured.
_PATIENCE, _LEAST_PATIENCE = 4e10, 2e8
_BEFORE_SAMPLING = 6e6  # divided by the tolerance
_SEARCH_GAINS = 300  # the factor by which a search may lower a first estimate of the exact time
_MOST_FAULTS = 9  # at once; where the tolerance needs more, pruning leaves out too little to pay
_FEW_PAIRS, _MANY_PAIRS = 3e5, 5e6
_MOST_GROWTH = 10  # of the pairs, in one round
_FAR = 10  # times the pairs that are allowed; a forecast is not off by more
_LOWEST = -280  # the logarithm of a threshold, well clear of underflow


_Error: TypeAlias = Callable[[Subject], float]  # a relative one, that a pruned circuit leaves


class Goal(NamedTuple):
    errors: Sequence[_Error]  # of what is asked; the cheapest to find first
    tolerance: float
    worst: float  # the error that is still of use, where no exact value is within reach
    patience: float
    is_last_resort: bool = False  # or else it may take the place of exact work that is slower
    has_slopes: bool = False  # so cases count in which any one part is in its rarer state


class _Attempt(NamedTuple):
    subject: Subject  # with the pruned circuit
    error: float


def applies(subject: Subject) -> bool:
    is_plain = not (subject.condition or subject.inputs.traits & {"uncertain", "levels"})
    return is_plain and subject.compiled.may_be_wide


def goal(errors: Sequence[_Error], tolerance: float | None, *, can_sample: bool = False) -> Goal:
    """For the tolerance that the user gave, if any."""
    if tolerance is None:
        return Goal(errors, UNSEEN, _USEFUL, _PATIENCE / 2, is_last_resort=True)
    if not can_sample:
        return Goal(errors, tolerance, _ANY, _PATIENCE)
    return Goal(errors, tolerance, _USEFUL, min(_BEFORE_SAMPLING / tolerance, _PATIENCE))


def prune(subject: Subject, goal: Goal) -> Subject | None:
    """The subject with a pruned circuit; None if the exact one is better, or that gets nowhere."""
    compiled = subject.compiled
    acceptable = _PATIENCE if goal.is_last_resort else QUICK
    if not applies(subject) or compiled.is_known_to_take(acceptable):
        return None
    plan = PrunedPlan(compiled.structure, compiled.root, compiled.options)
    if not plan.pruned:
        vars(compiled).setdefault("plan", plan)
        return None
    likely_exact_time = plan.exact_time / _SEARCH_GAINS
    is_wide = likely_exact_time > _PATIENCE
    if goal.is_last_resort and not is_wide:
        if all(x.is_within(_PATIENCE) for x in compiled.plan.networks):
            return None
        likely_exact_time = _PATIENCE
    allowed = min(goal.patience, 0.3e9 * resources.current().time_left())
    if not all(is_cheap(x, allowed) for x in plan.steps.values() if isinstance(x, Logic)):
        return None
    patience = min(max(likely_exact_time, _LEAST_PATIENCE), allowed)
    point = _typical_point(subject, has_slopes=goal.has_slopes)
    if not is_wide and _usual_rare_chance(point) ** _MOST_FAULTS > goal.tolerance:
        return None
    best = _Search(subject, plan, point, goal, patience).run(is_wide=is_wide)
    if best is None or best.error > max(goal.tolerance, goal.worst):
        if is_wide and goal.worst == _ANY:
            raise BudgetError(_HOPELESS, hint=_SAMPLE_INSTEAD)
        return None
    if best.error <= goal.tolerance or is_wide or any(x.hopeless for x in compiled.plan.networks):
        return best.subject
    return None


def remarks(subject: Subject, error: float, tolerance: float | None = None) -> Iterator[str]:
    """On results from a pruned circuit, with that relative error."""
    within = f"the results are certain to within {rounded_up(error)} of their value"
    if not subject.is_block:
        most = rounded_up(max(x.remainder for x in chance_bounds(subject)))
        within = (
            f"each node's chance of being cut off is certain to within {most}, "
            f"and the means over the nodes to within {rounded_up(error)} of their value"
        )
    yield f"unlikely cases were left out, and {within}"
    if tolerance and error > tolerance:
        yield "the remainder could not be brought down to the tolerance within the limits"


def for_chances(
    subject: Subject, tolerance: float = _FOR_SHOWING, error: _Error = chance_error
) -> Subject:
    """The subject as it is, or pruned if no exact circuit is within reach.

    It is for numbers that go without their bounds, so the tolerance must be met.
    """
    if not applies(subject):
        return subject
    aim = goal([error], None)._replace(tolerance=tolerance, worst=0)
    return prune(subject, aim) or subject


def for_slopes(subject: Subject, tolerance: float | None = None) -> Subject:
    """The same for each part's importance. With a tolerance, wherever pruning is quicker."""
    if subject.shape or not applies(subject):
        return subject
    aim = goal([chance_error, slope_error], tolerance)._replace(has_slopes=True)
    return prune(subject, aim._replace(tolerance=tolerance or _FOR_SHOWING)) or subject


def _typical_point(subject: Subject, *, has_slopes: bool) -> list[float]:
    """The mean p and q of each part. For slopes, none is far below the usual."""
    point: list[float]
    if subject.shape:
        sums = np.sum([chunk.chances().sum(axis=1) for chunk in subject.chunks()], axis=0)
        point = (sums[subject.inputs.rows] / subject.points).tolist()
    else:
        point = subject.point()
    if not has_slopes:
        return point
    rarer = sorted(map(min, point[::2], point[1::2]))
    least = rarer[len(rarer) // 2] / 100 or 1e-6
    return [max(side, least) for side in point]


def _usual_rare_chance(point: list[float]) -> float:
    """The mean chance that a part is in its less likely state."""
    return math.fsum(map(min, point[::2], point[1::2])) / (len(point) / 2)


class _Search:
    """Lowers the threshold in rounds. Each costs several times the last, so they add little.

    Thresholds, pairs and errors are taken by their decimal logarithms, in which the last two are
    nearly linear in the first. The slopes between the last two rounds forecast the next.
    """

    def __init__(
        self, subject: Subject, plan: PrunedPlan, point: list[float], goal: Goal, patience: float
    ):
        self._subject, self._plan, self._point, self._goal = subject, plan, point, goal
        memory = resources.current().memory
        self._pairs_left, self._room = patience / plan.time_per_pair, memory / plan.bytes_per_pair
        self._best: _Attempt | None = None
        one_failure = min(-math.log10(_usual_rare_chance(point) or 1e-10), 10)
        self._level, self._pairs = -max(2.5 * one_failure, 4), 0.0
        # For each power of ten that the threshold falls: how the pairs grow, and the error falls.
        self._growth, self._gain = min(0.7 / one_failure, 0.7), 0.8

    @property
    def _most_pairs(self) -> float:
        """In the next round."""
        return max(min(self._pairs_left, self._room), 1)

    def run(self, *, is_wide: bool) -> _Attempt | None:
        """Without `is_wide`, it ends as soon as the tolerance seems out of reach."""
        goal, step = self._goal, 0.0
        with suppress(BudgetError), resources.at_most(0.7 * resources.current().time_left()):
            while self._lower_by(step) and self._best and self._best.error > goal.tolerance:
                most = self._most_pairs
                if self._is_far(goal.tolerance):
                    if not is_wide or self._is_far(goal.worst):
                        break
                    most /= _MOST_GROWTH
                elif self._best.error == math.inf:
                    most /= _MOST_GROWTH / 2
                most = min(most / 2, max(_MOST_GROWTH * self._pairs, _FEW_PAIRS))
                affordable = math.log10(most / self._pairs) / self._growth
                step = min(self._step_to(goal.tolerance), affordable, self._level - _LOWEST)
                if step < 0.25:
                    break
        return self._best

    def _step_to(self, error: float) -> float:
        """How far the threshold should fall. While no failure has been seen, that is a guess."""
        assert self._best is not None
        if self._best.error == math.inf:
            return -self._level / 2
        return max(math.log10(2 * self._best.error / error) / self._gain, 0.5)

    def _is_far(self, error: float) -> bool:
        if not error or self._pairs < _FEW_PAIRS / _MOST_GROWTH:
            return not error
        return self._growth * self._step_to(error) > math.log10(
            _FAR * self._most_pairs / self._pairs
        )

    def _lower_by(self, step: float) -> bool:
        """Or by less, if that takes too many pairs. Returns whether the error can still fall."""
        if self._pairs * 10 ** (self._growth * step) > _MANY_PAIRS:
            self._plan.improve()
        expected = max(_MOST_GROWTH * self._pairs, _FEW_PAIRS, 30 * len(self._point))
        for shortfall in (0, step / 2) if step else (0, -self._level / 2):
            most = min(self._most_pairs, 5 * expected)
            pruning = _kernel.Pruning(10 ** (self._level - step + shortfall), most)
            try:
                return self._take(pruning)
            except _kernel.WorkLimit:
                continue
            finally:
                self._pairs_left -= min(pruning.pairs, most)
        return False

    def _take(self, pruning: _kernel.Pruning) -> bool:
        goal, last = self._goal, self._best
        pruned = Pruned(self._subject.compiled, self._plan, self._point, pruning, goal.tolerance)
        subject, error = replace(self._subject, compiled=pruned), 0.0
        for error_of in goal.errors:
            if (error := max(error, error_of(subject))) > goal.tolerance:
                break
        level, pairs = math.log10(pruning.threshold), max(pruning.pairs, 1)
        if last:
            step = self._level - level
            self._growth = max(math.log10(pairs / self._pairs) / step, self._growth / 2)
            if 0 < error < last.error < math.inf:
                self._gain = min(max(math.log10(last.error / error) / step, 0.3), 1)
        self._best, self._level, self._pairs = _Attempt(subject, error), level, pairs
        return not pruned.is_complete
