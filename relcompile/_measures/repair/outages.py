"""How often and for how long a system is down, in the long run."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._base.errors.wording import both_wordings
from ..._compiler.circuit.compiled import FAILS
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
_CHANCES, _DOWNTIME = ("availability", "unavailability"), "downtime_minutes_per_year"
_OF_OUTAGES = "frequency", "mean_up_time", "mean_down_time", "mtbf", _DOWNTIME


def recovers(subject: Subject) -> bool:
    """Whether any part does, so that the chance of working is an availability."""
    laws = subject.inputs.distinct
    return any("recovers" in law.traits and recovery(law).seen for law in laws)


def can_recover(subject: Subject) -> bool:
    """If not, a system that works has never failed."""
    if any(recovery(law).seen for law in subject.inputs.distinct):
        return True
    return "time" in subject.inputs.traits and not subject.compiled.monotone


def long_run(subject: Subject, notes: list[str]) -> dict[str, Any]:
    """Numbers or arrays, Intervals or Vagues. A mean time of nothing at all is NaN."""
    subject.inputs.require_values()
    unplain, more = subject.inputs.traits & {"uncertain", "levels"}, {}
    try:
        if not unplain:
            return {name: values.shaped(row, subject) for name, row in _figures(subject).items()}
        if not ("levels" in unplain or steady.is_tested(subject)):
            more = dict(zip(_OF_OUTAGES, values.uncertain(subject, _bounds), strict=True))
    except NoFrequencyError as error:
        notes.append(f"there is no frequency, since {both_wordings(error.message)}")
    chances = steady.steady_state(subject)
    if not unplain:
        more = {_DOWNTIME: MINUTES_A_YEAR * chances[FAILS]}
    return dict(zip(_CHANCES, chances, strict=True)) | more


def steady_frequency(subject: Subject) -> float:
    return float(_figures(subject)["frequency"][0])


def mean_up_time(subject: Subject) -> float:
    return float(_figures(subject)["mean_up_time"][0])


def _figures(subject: Subject) -> dict[str, Floats]:
    frequency = BlockFrequency(subject)

    def rows(moments: Subject) -> Floats:
        table, flows = chances_and_flows(moments)
        often = frequency.weigh(table, flows, math.inf)
        if moments.shape:
            return np.vstack([subject.compiled.batch(table, subject.inputs.rows), often])
        return np.vstack([*values.outputs(moments), often])

    means = steady.mean(subject, rows)
    chances, often = np.minimum(means[:2], 1), means[2]
    found = *chances, often, *_times(chances, often)
    return dict(zip(_CHANCES + _OF_OUTAGES, found, strict=True))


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


def _times(chances: Floats, often: Floats) -> list[Floats]:
    """The figures that follow the frequency."""
    works, fails = chances
    with np.errstate(divide="ignore", invalid="ignore"):
        return [works / often, fails / often, 1 / often, MINUTES_A_YEAR * fails]


def _bounds(subject: Subject) -> intervals.OutputBounds:
    late = steady.settled(subject)
    low, high, _ = intervals.bounds(late)
    (least,), (most,), _ = bounds_at(late)
    lower = np.nan_to_num([least, *_times(low, most)], nan=0, posinf=np.inf)
    upper = np.nan_to_num([most, *_times(high, least)], nan=np.inf, posinf=np.inf)
    return intervals.OutputBounds(lower * (1 - _ROUNDING), upper * (1 + _ROUNDING), False)
