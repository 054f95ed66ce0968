"""Choosing a method, and saying what it has shown."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from .._base import resources
from .._base.errors import BudgetError, ModelError, listing, suggestion, warn
from .._base.errors.wording import option
from .._base.resources.cluster import Spread, spreading
from .._base.values.tabular import cell
from .._evaluation.binding import SystemBase
from .._evaluation.driver import KEYS
from .._evaluation.keywords import asked_of
from .._evaluation.measures import MEASURES
from .._evaluation.quantities import times_of
from .._evaluation.results import as_notes
from .._frontend.model.blocks import EventTree, States
from .._sweep.columns import Task
from . import allocation, continuous, problem
from .branching import branch_and_bound
from .designs import Designs
from .optimum import Optimum
from .problem import Objective, Requirement
from .search import Search

_FEW_DESIGNS = 2000  # all of so many are tried
_SHARE_OF_TIME = 0.9  # the rest of a time limit is for the answer
_STEPS = 20  # along a continuous trade-off
_RESOLUTION = 1e-5  # costs that differ by a smaller share are one
_INDICES = [f"steady_state.{name}" for name in ("saifi", "saidi", "caidi")]
_SOME_FIGURES = "a figure is a column of a sweep, such as mttf or steady_state.unavailability"
_STANDARD_NAMES = {
    "pfdavg": "write steady_state.unavailability, or for a period mean.unavailability",
    "pfh": "write steady_state.frequency, or for a period mean.frequency",
}


class DesignRequest(NamedTuple):
    choose: Mapping[str, Any]
    require: Sequence[str]
    most: str | None
    least: str | None
    against: str | None
    time: float | str | None
    measures: Mapping[str, Any]


def optimise(
    system: SystemBase,
    sized: Callable[[str, Mapping[str, float]], SystemBase],
    request: DesignRequest,
    scheduler: str | None,
) -> Optimum:
    model, against = system._model, request.against
    choices = problem.choices_of(request.choose, model)
    goal = problem.goal_of(request.most, request.least)
    requirements = problem.requirements_of(request.require, model)
    if against == goal.quantity:
        raise ModelError(f"{against} cannot be traded against itself")
    quantities = [goal.quantity, *filter(None, [against]), *(x.quantity for x in requirements)]
    quantities = list(dict.fromkeys(quantities))
    for name in quantities:
        if name in model.params and name in KEYS and KEYS[name].is_column:
            warn(f"{name} is taken as the param; to judge by the figure {name}, rename the param")
    asked = _asked([x for x in quantities if x not in model.params], request.measures, system)
    task = Task(sized, times_of(request.time, model), asked)
    searches: list[Search] = []
    stopped = []
    with spreading(scheduler) as spread:
        designs = Designs(system, choices, quantities, task)
        designs.require_some_valid()
        solver = _Solver(designs, spread, searches)
        try:
            with resources.at_most(_SHARE_OF_TIME * resources.current().time_left()):
                best = solver.solve(goal, requirements)
                if best.best is None:
                    raise _infeasible(solver, best)
                if against:
                    _trade_off(solver, best, against)
        except (BudgetError, KeyboardInterrupt) as error:
            if not searches or searches[0].best is None:
                raise
            reason = "a limit was reached" if isinstance(error, BudgetError) else "it was stopped"
            stopped = [f"the search ended early, since {reason}"]
    found = [x for x in searches if x.goal == goal and x.best is not None]
    return _result(found, quantities, against, stopped)


def _asked(figures: Sequence[str], given: Mapping[str, Any], system: SystemBase) -> dict[str, Any]:
    """Naming a figure asks for its measure."""
    for name in () if isinstance(system._block, EventTree | States) else figures:
        if name.isidentifier() and name not in KEYS:
            known = [*system._model.params, *KEYS, *_INDICES, "steady_state.unavailability"]
            hint = _STANDARD_NAMES.get(name.lower()) or suggestion(name, known, _SOME_FIGURES)
            raise ModelError(f"{name} is no param or figure", hint=hint)
    asked = asked_of(given, system._model)
    for measure in MEASURES.values():
        keys = {key.name for key in measure.keys}
        named = [name for name in figures if name.partition(".")[0] in keys]
        if named and measure.argument == "flag":
            asked[measure.name] = True
        elif named and measure.name not in asked:
            raise ModelError(f"{named[0]} needs {measure.option}")
    return asked


class _Solver(NamedTuple):
    designs: Designs
    spread: Spread
    searches: list[Search]  # all that were begun

    def solve(self, goal: Objective, requirements: Sequence[Requirement]) -> Search:
        search = Search(self.designs, goal, requirements, self.spread)
        self.searches.append(search)
        choices = self.designs.choices
        with resources.task("searching the designs"):
            if self.designs.continuous.any():
                continuous.refine(search)
            elif math.prod(len(choice.values) for choice in choices) <= _FEW_DESIGNS:
                search.offer(problem.every_design(choices))
                search.is_complete = True
            else:
                search.offer(problem.extremes(choices))  # an early answer, for a time limit
                allocation.allocate(search)
            if not search.is_complete:
                branch_and_bound(search)
        return search


def _trade_off(solver: _Solver, best: Search, against: str) -> None:
    """Each further design is the best of those that take less of `against` than the last."""
    goal, requirements = best.goal, best.requirements
    step = 0.0
    if solver.designs.continuous.any():
        least = solver.solve(Objective(against, 1), requirements).values.get(against, math.inf)
        step = (best.values[against] - least) / _STEPS * (1 - _RESOLUTION)
    while best.best is not None and math.isfinite(value := best.values[against]):
        limit = value - max(step, _RESOLUTION * abs(value), 1e-300)
        best = solver.solve(goal, [*requirements, Requirement(against, 1, limit, "")])


def _infeasible(solver: _Solver, search: Search) -> ModelError:
    """Names the first requirement that fails beside the earlier ones. Figures come last."""
    designs = solver.designs
    ordered = sorted(search.requirements, key=lambda x: x.quantity not in designs.terms)
    for place, each in enumerate(ordered):
        nearest = solver.solve(Objective(each.quantity, each.sign), ordered[:place])
        value = nearest.values.get(each.quantity, math.nan)
        if nearest.best is None or each.sign * value <= each.ceiling:
            continue
        verdict = "no design meets" if nearest.is_complete else "no design was found that meets"
        earlier = list(dict.fromkeys(x.text for x in ordered[:place]))
        beside = f" beside {listing(earlier)}" if earlier else ""
        chosen = [f"{name} = {cell(x, 6)}" for name, x in _choice(nearest).items()]
        message = f"{verdict} {each.text}{beside}: the nearest has {cell(value, 6)}"
        return ModelError(
            message, hint=f"that is {listing(chosen, 12)}; relax it, or widen {option('--choose')}"
        )
    return designs.first_refusal or ModelError("no design was found that meets the requirements")


def _choice(search: Search) -> dict[str, float]:
    assert search.best is not None
    pairs = zip(search.designs.choices, search.best.tolist(), strict=True)
    return {x.name: y if x.is_continuous or y % 1 else int(y) for x, y in pairs}


def _result(
    found: Sequence[Search], quantities: Sequence[str], against: str | None, stopped: list[str]
) -> Optimum:
    # Of designs that are equally good, the later one takes less of `against`.
    front = [x for i, x in enumerate(found) if all(y.loss > x.loss for y in found[i + 1 :])]
    best, designs = front[0], front[0].designs
    assert best.best is not None
    remarks, is_sampled = designs.checked(best.best)
    is_proved = all(x.is_complete for x in found) and not is_sampled and not stopped
    objective = best.values[best.goal.quantity]
    notes = [*stopped, *remarks]
    if not is_proved:
        notes.append("this is the best design that was found; it is not proved to be the best")
    if designs.first_refusal:
        notes.append(f"some designs were skipped, since {designs.first_refusal.message}")
    rows = [{x: each.values[x] for x in quantities} | _choice(each) for each in reversed(front)]
    return Optimum(
        choice=_choice(best),
        objective=objective,
        optimal=is_proved,
        bound=objective if found[0].is_complete else found[0].bound,
        figures={name: best.values[name] for name in quantities},
        trade_off=rows if against else None,
        notes=as_notes(notes),
        _sources=designs.system._model.files,
    )
