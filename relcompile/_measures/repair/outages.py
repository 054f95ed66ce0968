"""How often and for how long a system is down, in the long run."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors.wording import both_wordings
from ..._compiler.circuit.compiled import FAILS, WORKS
from ..._inputs.inputs import NoFrequencyError
from ..._laws.floats import Floats
from ..._laws.lifetimes import recovery
from .. import values
from ..bounds import intervals
from ..subject import Subject
from . import steady
from .frequency import BlockFrequency, bounds_at, chances_and_flows

MINUTES_A_YEAR = 525_600
_ROUNDING = 2.0**-50


class Outages(NamedTuple):
    """Numbers or arrays, Intervals or Vagues. A mean time of nothing at all is NaN."""

    availability: Any
    unavailability: Any
    frequency: Any = None
    mean_up_time: Any = None
    mean_down_time: Any = None
    mtbf: Any = None
    downtime_minutes_per_year: Any = None


def recovers(subject: Subject) -> bool:
    """Whether any part does, so that the chance of working is an availability."""
    laws = subject.inputs.distinct
    return any("recovers" in law.traits and recovery(law).seen for law in laws)


def can_recover(subject: Subject) -> bool:
    """If not, a system that works has never failed."""
    if any(recovery(law).seen for law in subject.inputs.distinct):
        return True
    return "time" in subject.inputs.traits and not subject.compiled.monotone


def long_run(subject: Subject) -> tuple[Outages, list[str]]:
    """The figures, and notes. A system that nobody repairs has only the first two."""
    subject.inputs.require_values()
    if not recovers(subject) or "levels" in subject.inputs.traits:
        return Outages(*steady.steady_state(subject)), []
    try:
        if "uncertain" in subject.inputs.traits:
            chances = steady.steady_state(subject)
            return Outages(*chances, *values.uncertain(subject, _bounds)), []
        works, fails, often = _figures(subject)
    except NoFrequencyError as error:
        works, fails = steady.steady_state(subject)
        downtime = None if "uncertain" in subject.inputs.traits else MINUTES_A_YEAR * fails
        found = Outages(works, fails, downtime_minutes_per_year=downtime)
        return found, [f"there is no frequency, since {both_wordings(error.message)}"]
    rows = works, fails, often, *_times(works, fails, often), MINUTES_A_YEAR * fails
    return Outages(*(values.shaped(row, subject) for row in rows)), []


def steady_frequency(subject: Subject) -> float:
    _, _, often = _figures(subject)
    return float(often[0])


def mean_up_time(subject: Subject) -> float:
    return float(_times(*_figures(subject))[0][0])


def _figures(subject: Subject) -> tuple[Floats, Floats, Floats]:
    frequency = BlockFrequency(subject)

    def rows(moments: Subject) -> Floats:
        table, flows = chances_and_flows(moments)
        often = frequency.weigh(table, flows, math.inf)
        if moments.shape:
            return np.vstack([subject.compiled.batch(table, subject.inputs.rows), often])
        return np.vstack([*values.outputs(moments), often])

    works, fails, often = steady.mean(subject, rows)
    return np.minimum(works, 1), np.minimum(fails, 1), often


def outage_shares(subject: Subject) -> dict[str, float]:
    """Of the outages in the long run, the share that each part begins. Empty if there are none."""
    if not (subject.is_block and recovers(subject)) or subject.condition:
        return {}
    try:
        frequency = BlockFrequency(subject)
    except NoFrequencyError:
        return {}
    begun = steady.mean(subject, frequency.by_part)[:, 0].tolist()
    whole = sum(begun)
    return {x: y / whole for x, y in zip(subject.names, begun, strict=True)} if whole else {}


def _times(works: Floats, fails: Floats, often: Floats) -> list[Floats]:
    with np.errstate(divide="ignore", invalid="ignore"):
        return [works / often, fails / often, 1 / often]


def _bounds(subject: Subject) -> intervals.OutputBounds:
    """Of the figures after the two chances."""
    late = steady.settled(subject)
    low, high, _ = intervals.bounds(late)
    (least,), (most,), _ = bounds_at(late)
    lower = least, *_times(low[WORKS], low[FAILS], most), MINUTES_A_YEAR * low[FAILS]
    upper = most, *_times(high[WORKS], high[FAILS], least), MINUTES_A_YEAR * high[FAILS]
    return intervals.OutputBounds(
        np.nan_to_num(lower, nan=0, posinf=np.inf) * (1 - _ROUNDING),
        np.nan_to_num(upper, nan=np.inf, posinf=np.inf) * (1 + _ROUNDING),
        False,
    )
