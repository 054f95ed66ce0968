"""The figures of a system, as the columns of a sweep."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base import resources
from .._dynamic.tabulated import NoArraysError
from .._evaluation.binding import SystemBase
from .._evaluation.driver import KEYS, answer, flattened
from .._evaluation.measure import Query
from .._evaluation.measures import MEASURES
from .._frontend.model.setting import params_named
from .._laws.catalogue import LAWS
from .._laws.floats import Floats
from .._measures import values
from .._measures.subject import Need, NotSingleError, Subject

_BY_OUTPUT = ("states", "sequences", "nodes")  # their columns have the outputs' own names
SECOND_NAMES = {
    "availability": "reliability",
    "unavailability": "unreliability",
    "probability": "unreliability",
}
_PAIRS = {
    "reliability": "unreliability",
    "no_outage": "outage",
    **{f"{x}availability": f"{x}unavailability" for x in ("", "steady_state.", "mean.")},
}
COMPLEMENTS = _PAIRS | {fails: works for works, fails in _PAIRS.items()}

Sized: TypeAlias = Callable[[str, Mapping[str, float]], SystemBase]  # builds a named system anew
Found: TypeAlias = tuple[dict[str, Floats], list[str]]  # the columns of results, and notes


class Task(NamedTuple):
    """What is asked in every scenario."""

    sized: Sized
    time: float | None
    asked: Mapping[str, Any]  # the measures
    seed: int = 0
    tolerance: float | None = None

    @property
    def may_simulate(self) -> bool:
        return self.tolerance is not None or any(MEASURES[x].may_simulate for x in self.asked)

    @property
    def takes_one_time(self) -> bool:
        asked = map(MEASURES.__getitem__, self.asked)
        return any(each.at_a_time and Need.SINGLE_POINT in each.needs for each in asked)


def evaluated(system: SystemBase, columns: Mapping[str, Floats], task: Task, rows: int) -> Found:
    """The name `t` is the time. Where a scenario has NaN, the model keeps its value."""

    def with_those_given(is_given: Sequence[bool], own: Any) -> Found:
        given = {name: x[own] for name, x in compress(columns.items(), is_given)}
        return evaluated(system, given, task, len(own))

    def at_size(values: Sequence[float], own: Any) -> Found:
        sized = task.sized(system.name, dict(zip(sizing, values, strict=True)))
        others = {name: x[own] for name, x in columns.items() if name not in sizing}
        return evaluated(sized, others, task, len(own))

    def one_setting(values: Sequence[float], own: Any) -> Found:
        single = dict(zip(singly, values, strict=True))
        times = single.pop("t", t[own] if np.ndim(t) else t)
        if set(task.asked) == {"mttf"} and has_only_lifetimes and not np.ndim(times):
            return figures(system._for_floats(single, times), task)  # no closed form is lost
        return figures(system._subject(single, times, fold=True), task)

    if (is_empty := np.isnan(list(columns.values()))).any():
        return _by_groups(~is_empty, with_those_given)
    if sizing := sizing_among(columns, system):
        return _by_groups([columns[name] for name in sizing], at_size)
    settings = {name: column for name, column in columns.items() if name != "t"}
    t: Any = columns.get("t", task.time)
    try:
        found, notes = figures(system._subject(settings, t, fold=True), task)
    except (NotSingleError, NoArraysError):
        laws = [given.law for given in system._model.laws.values() if "time" in given.law.traits]
        has_only_lifetimes = all(x.op in LAWS and LAWS[x.op].light_tail for x in laws)
        singly = columns if task.takes_one_time else settings
        return _by_groups(list(singly.values()), one_setting)
    return {name: np.broadcast_to(x, rows).astype(float) for name, x in found.items()}, notes


def sizing_among(names: Iterable[str], system: SystemBase) -> list[str]:
    fixed = system._model.fixed_params
    return [
        x
        for x in names
        if x in fixed or ("*" in x and not fixed.isdisjoint(params_named(system._model, x)))
    ]


def groups(table: Any) -> list[tuple[tuple[Any, ...], Any]]:
    """Each distinct row, with its places."""
    distinct, which = np.unique(table, axis=0, return_inverse=True)
    order = np.argsort(which.ravel(), kind="stable")
    places = np.split(order, np.cumsum(np.bincount(which.ravel()))[:-1])
    return list(zip(map(tuple, distinct.tolist()), places, strict=False))


def _by_groups(keys: Any, evaluate: Callable[[Sequence[Any], Any], Found]) -> Found:
    """Evaluates together the scenarios that agree in these columns."""
    each: list[tuple[dict[str, Floats], Any]] = []
    notes: list[str] = []
    distinct = groups(np.transpose(keys))
    with resources.task("evaluating the scenarios") as budget:
        for key, rows in distinct:
            budget.pulse(len(each) / len(distinct))
            found, remarks = evaluate(key, rows)
            each.append((found, rows))
            notes = distinct_notes([*notes, *remarks])
    names = dict.fromkeys(name for found, _ in each for name in found)
    columns = {name: np.empty(len(keys[0])) for name in names if f"{name}.lower" not in names}
    for found, rows in each:
        for name, column in columns.items():
            column[rows] = _cell(found, name)
    return columns, notes


def distinct_notes(notes: Iterable[str]) -> list[str]:
    """Of notes that differ only in a figure, one is enough."""
    return list({re.sub(r"\d", "", note): note for note in notes}.values())


def figures(subject: Subject, task: Task) -> Found:
    """Columns named by their keys in JSON, such as `mean.unavailability`."""
    seed = task.seed if task.may_simulate else None
    query = Query(subject, task.asked, seed=seed, tolerance=task.tolerance, once=False)
    columns: dict[str, Any] = {}
    for key, figure in answer(query).figures.items():
        if not KEYS[key].is_column or (key in SECOND_NAMES and not task.asked):
            continue
        if hasattr(figure, "_asdict"):
            figure = figure._asdict()
        for name, value in flattened(figure if key in _BY_OUTPUT else {key: figure}):
            columns |= {name + ending: x for ending, x in values.columns(value).items()}
    return columns, query.notes


def _cell(found: Mapping[str, Any], name: str) -> Any:
    """Beside rows with bounds or estimates, an exact figure is its own bound and has no error."""
    if name in found:
        return found[name]
    if name.endswith("_error"):
        return 0.0
    return found.get(name.removesuffix(".lower").removesuffix(".upper"), math.nan)
