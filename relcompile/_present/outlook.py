"""What kind of model a report is of, and so the moment and the period that it speaks of."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeVar

from .. import _budget
from .._analyses import search
from .._analyses.importance import importance
from .._analyses.intervals import law_bounds
from .._analyses.results import Importance, Minimum
from .._analyses.subject import Subject
from .._errors import BudgetError, ModelError
from .._errors.wording import Note
from .._laws.catalogue import LAWS
from .._laws.terms import ALPHA, LEVEL, TIME, Term, subterms
from . import digits
from .descriptions import recovers, words_for
from .plots import horizon

T = TypeVar("T")
Kind = Literal["fixed", "lifetime", "repairable", "tested", "varying"]
_SECONDS_EACH = 20


class Period(NamedTuple):
    start: float
    end: float


class Moment(NamedTuple):
    subject: Subject
    when: str  # such as " at 1,000 h"; empty if nothing depends on time


class Outlook:
    """One system of a report. It gathers what had to be assumed or left out."""

    def __init__(self, subject: Subject, *, steady_state: bool):
        self.given = subject
        self.subject = replace(subject.scalar(), variables={})
        self.words = words_for(subject)
        self.hours = subject.inputs.model.has_units
        self.kind = _kind_of(subject, steady_state)
        self.notes: list[str] = []
        self.period: Period | None = None
        if subject.shape:
            times = subject.variables[TIME]
            self.period = Period(float(times.min()), float(times.max()))
        elif TIME in subject.variables:
            self.period = Period(0.0, float(subject.variables[TIME]))
        self.only_long_run = steady_state
        self.in_long_run = steady_state or self.kind == "repairable"
        self.in_long_run |= self.kind == "tested" and self.period is None

    def attempt(self, what: str, work: Callable[[], T]) -> T | None:
        """None, with a note of the reason, if it has no meaning here or takes too long."""
        try:
            with _budget.at_most(_SECONDS_EACH):
                return work()
        except (BudgetError, ModelError) as error:
            self.notes.append(f"{what} is left out: {Note(error.message)}")
        _budget.current().pulse()
        return None

    def time(self, time: float) -> str:
        return digits.moment(time, hours=self.hours)

    def at(self, time: float, remark: str = "") -> Moment:
        when = self.time(time) if self.hours else f"time {self.time(time)}"
        return Moment(self.subject.fixing(TIME, time), f" at {when}{remark}")

    def during(self, period: Period) -> str:
        if period.start or not self.hours:
            start, end = map(self.time, period)
            return f"from {start} to {end}" if self.hours else f"from time {start} to {end}"
        return f"in {self.time(period.end)}"

    @cached_property
    def shown(self) -> Period:
        """The period of the curve."""
        return self.period or Period(0.0, horizon(self.subject))

    @cached_property
    def lowest(self) -> Minimum:
        return search.minimum(self.subject, *self.shown)

    @cached_property
    def b10(self) -> float:
        return search.time_to(self.subject, 0.9)

    @cached_property
    def moment(self) -> Moment:
        """Where the parts are ranked."""
        if self.kind == "fixed":
            return Moment(self.subject, "")
        if self.in_long_run and self.kind != "tested":
            return Moment(self.subject.fixing(TIME, math.inf), " in the long run")
        if self.kind in ("varying", "tested") and self.subject.is_block:
            return self.at(self.lowest.time, ", the worst moment")
        if self.period is None and self.subject.is_block and 0 < self.b10 < math.inf:
            return self.at(float(f"{self.b10:.3g}"), ", the B10 life")
        return self.at(self.shown.end)

    @cached_property
    def plain(self) -> Moment:
        """The same, with one number for each part."""
        subject, when = self.moment
        traits = subject.inputs.traits
        if not traits & {"uncertain", "levels"}:
            return self.moment
        subject.inputs.require(subject.variables)
        ends = law_bounds(subject.fixing(ALPHA, 0.0).fixing(LEVEL, 1.0))[:, 0].reshape(-1, 4)
        worst = ends[subject.inputs.law_numbers][:, [0, 3]].ravel().tolist()
        if "uncertain" in traits:
            when += ", with every part at the worst end of its range"
        return Moment(_Pinned(**vars(subject), point=worst), when)

    @cached_property
    def ranking(self) -> dict[str, Importance]:
        """The most critical part first, and equal ones as they were declared."""
        measures = importance(self.plain.subject, with_cuts=False)[0]
        return dict(sorted(measures.items(), key=lambda x: -float(f"{x[1].criticality or 0:.9g}")))


@dataclass(frozen=True)
class _Pinned(Subject):
    point: list[float] = field(default_factory=list)

    def plain_point(self, purpose: str) -> list[float]:
        return self.point


def _kind_of(subject: Subject, steady_state: bool) -> Kind:
    inputs = subject.inputs
    if "time" not in inputs.traits or inputs.missing:
        return "fixed"
    if "periodic" in inputs.traits:
        return "tested"
    if steady_state or (all(map(_settles, inputs.distinct)) and recovers(subject)):
        return "repairable"
    return "varying" if recovers(subject) else "lifetime"


def _settles(law: Term) -> bool:
    """Whether all that changes in it is failure and repair at constant rates."""
    return not any(
        term.op in ("t", "curve") or (term.op in LAWS and "recovers" not in term.traits)
        for term in subterms([law])
    )
