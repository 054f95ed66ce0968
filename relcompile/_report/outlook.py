"""What kind of model a report is of, and so the moment and the period that it speaks of."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple, TypeVar

from .._base.dag import children_first
from .._base.errors.wording import Note
from .._base.values import Vague
from .._compiler.circuit.compiled import FAILS, WORKS
from .._evaluation import driver
from .._evaluation.measure import Figures
from .._frontend.model.blocks import Block, Supply, Trip
from .._frontend.model.conditions import opened
from .._laws.catalogue import LAWS
from .._laws.floats import Floats
from .._laws.terms import ALPHA, LEVEL, TIME, Term, subterms
from .._measures import values
from .._measures.bounds import remainder, threshold
from .._measures.bounds.intervals import law_bounds
from .._measures.events import is_event
from .._measures.ranking import inner
from .._measures.ranking.importance import importance, mean_shares
from .._measures.repair import periods, steady
from .._measures.results import Minimum
from .._measures.subject import Need, Subject
from .._measures.supply import nodes as supply
from . import digits
from .charts.horizon import early_time, horizon
from .descriptions import recovers, words_for
from .notes import Notes

T = TypeVar("T")
Kind = Literal["fixed", "lifetime", "repairable", "tested", "varying"]
_UNPLAIN = frozenset({"uncertain", "levels"})


class Period(NamedTuple):
    start: float
    end: float


class Moment(NamedTuple):
    subject: Subject
    when: str  # such as " at 1,000 h"; empty if nothing depends on time


class Outlook:
    """One system of a report. It gathers what had to be assumed or left out."""

    def __init__(self, subject: Subject, *, steady_state: bool, one_moment: bool = False):
        """With `one_moment`, a time is no period: all is taken at its end, or in the long run."""
        self.given = subject
        self.subject = replace(subject.scalar(), variables={})
        self.model = subject.inputs.model
        self.hours = self.model.has_units
        self.is_supply = isinstance(subject.block, Supply)
        self.is_event = is_event(subject)
        self.is_uncertain = "uncertain" in subject.inputs.traits
        self.is_plain = not subject.inputs.traits & _UNPLAIN
        self.noun = "event" if self.is_event else "part"
        self.words = words_for(subject)
        self.notes = Notes()
        self.period = _period_of(subject)
        self.is_pruned = False  # whether some figure leaves unlikely cases out
        steady_state |= self.period is None and TIME in subject.variables  # an infinite time
        self.only_long_run = steady_state
        self.kind = _kind_of(self.subject, steady_state)
        self.in_long_run = steady_state or self.kind == "repairable"
        if self.kind == "tested" and self.period is None:
            self.in_long_run |= all(map(_settles, subject.inputs.distinct))
        # Between tests there is no typical moment, so figures are means over time.
        self.is_averaged = self.kind == "tested" and self.is_plain
        if one_moment and self.period and self.kind != "fixed" and not steady_state:
            self.in_long_run = self.is_averaged = False
            self.moment = self.at(self.period.end)

    def attempt(self, what: str, section: Callable[[Outlook], Iterable[T]]) -> list[T]:
        """All of the section, or else nothing and a note."""
        with self.notes.attempt(what):
            return list(section(self))
        return []

    def figures(self, subject: Subject | None = None, **asked: Any) -> Figures:
        """Those of the table of measures. Their notes join the report's."""
        query = driver.measure(subject or self.subject, **asked)
        self.notes += (Note(note) for note in query.notes if Note(note) not in self.notes)
        return query.figures

    def note_uncertainty(self, value: Any) -> None:
        if isinstance(value, Vague) and value.grades != (1, 1):
            truth, possible = map(digits.number, value.grades)
            self.notes.append(f"the result's truth is {truth}, and 1 − its falsity is {possible}")
        if not getattr(value, "tight", True):
            self.notes.append("the ranges enclose the results, and their ends may not be reached")

    @property
    def supply(self) -> Supply:
        return supply.supply_of(self.subject)

    @property
    def has_ranking(self) -> bool:
        return self.subject.is_block and len(opened(self.model, self.subject.inputs.parts)) > 1

    def duration(self, time: Any) -> str:
        return digits.spread(time, partial(digits.duration, hours=self.hours))

    def time(self, time: float) -> str:
        return digits.moment(time, hours=self.hours)

    def at(self, time: float, remark: str = "") -> Moment:
        when = self.time(time) if self.hours else f"time {self.time(time)}"
        return Moment(self.subject.fixing(TIME, time), f" at {when}{remark}")

    def during(self, period: Period) -> str:
        if period.start or not self.hours:
            start, end = map(self.time, period)
            return f"from {start} to {end}" if self.hours else f"from time {start} to {end}"
        return f"over {self.time(period.end)}"

    @cached_property
    def shown(self) -> Period:
        """The period that means and extremes are taken over."""
        return self.period or Period(0.0, horizon(self.subject))

    @property
    def plotted(self) -> float:
        """The end of the curve."""
        is_cyclic = self.kind == "tested" and self.period is None and self.in_long_run
        return horizon(self.subject, brief=True) if is_cyclic else self.shown.end

    @property
    def span(self) -> str:
        """What a mean is over."""
        return "in the long run" if self.in_long_run else self.during(self.shown)

    def mean_asked(self, *, long_run: bool) -> dict[str, Any]:
        """The measure that gives means, with its argument."""
        return {"steady_state": True} if long_run else {"mean": tuple(self.shown)}

    def mean(self, rows: Callable[[Subject], Floats]) -> list[float]:
        """Over that span, of each row of a function of the moments in it."""
        if self.in_long_run:
            return steady.average(self.subject, rows)
        return periods.mean_of(self.subject, *self.shown, rows)

    @cached_property
    def lowest(self) -> Minimum:
        """Of peaks that recur between tests and look alike, it is an early one."""
        lowest: Minimum = self.figures(minimum=self.shown)["minimum"]
        if self.plotted < lowest.time:
            early: Minimum = self.figures(minimum=Period(0.0, self.plotted))["minimum"]
            if digits.in_decade(early.unreliability) == digits.in_decade(lowest.unreliability):
                return early
        return lowest

    @cached_property
    def b10(self) -> float:
        return float(self.figures(time_to=0.9)["time_to"])

    @cached_property
    def moment(self) -> Moment:
        """Where the cuts are ranked; and the parts, unless their shares are averaged."""
        subject = self.subject
        if self.kind == "fixed":
            return Moment(subject, "")
        if self.in_long_run and self.kind != "tested":
            late = steady.settled(subject) if self.is_plain else subject.fixing(TIME, math.inf)
            return Moment(late, " in the long run")
        if self.kind in ("varying", "tested") and subject.is_block:
            return self.at(self.lowest.time, ", the worst moment")
        if self.period is None and subject.is_block and 0 < self.b10 < math.inf:
            return self.at(float(f"{self.b10:.3g}"), ", the B10 life")
        if self.period is None and "periodic" not in subject.inputs.traits:
            return self.at(early_time(subject))
        return self.at(self.shown.end)

    @cached_property
    def plain(self) -> Moment:
        """The same, with one number for each part."""
        if self.is_plain:
            return self.moment
        subject, when = self.moment
        subject.inputs.require(subject.variables)
        ends = law_bounds(subject.fixing(ALPHA, 0.0).fixing(LEVEL, 1.0))[:, 0].reshape(-1, 4)
        worst = ends[subject.inputs.law_numbers][:, [0, 3]].ravel().tolist()
        if self.is_uncertain:
            when += ", with every part at the worst end of its range"
        return Moment(subject.pinned(worst), when)

    @property
    def when(self) -> str:
        """What the outputs hold for."""
        return f" on average {self.span}" if self.is_averaged else self.moment.when

    @property
    def when_ranked(self) -> str:
        """What the chances, risks and shares hold for."""
        return self.when if self.is_plain else self.plain.when

    @cached_property
    def outputs(self) -> list[Any]:
        """Means, or values at the moment. Those of uncertain parts are ranges."""
        return self._outputs_of(self.subject)

    def _outputs_of(self, subject: Subject) -> list[Any]:
        if self.in_long_run and threshold.applies(subject) and not steady.is_tested(subject):
            return self.chances_of(steady.settled(subject))
        if self.in_long_run:
            return steady.steady_state(subject)
        if self.is_averaged:
            return periods.mean_outputs(subject, *self.shown)
        return self.chances_of(replace(subject, variables=self.moment.subject.variables))

    def chances_of(self, subject: Subject) -> list[Any]:
        """Its outputs. Those of a wide network may leave unlikely cases out, and a note says so."""
        subject = threshold.for_chances(subject)
        if subject.compiled.is_pruned:
            self.is_pruned = True
            error = remainder.chance_error(subject)
            self.notes += map(str.capitalize, threshold.remarks(subject, error))
        return values.outputs(subject)

    @cached_property
    def ranked(self) -> Subject:
        """That of the plain moment, with a circuit that gives each part's slope."""
        return threshold.for_slopes(self.plain.subject)

    def alone(self, block: Block) -> Any:
        """The same chance of failing, for one of the system's blocks."""
        return self._outputs_of(self.subject.about(block))[FAILS]

    @property
    def measure(self) -> str:
        """What the shares are of."""
        return "PFDavg" if self.is_averaged and self.subject.is_block else self.words.fails

    @cached_property
    def chances(self) -> dict[str, float]:
        """Of each part, that it has failed."""
        names, inputs = self.subject.names, self.subject.inputs
        if self.is_averaged:
            of_laws = self.mean(lambda moments: moments.by_chunks(lambda x: x.chances()[1::2]))
            down = {name: of_laws[law] for name, law in zip(names, inputs.law_numbers, strict=True)}
        else:
            subject = self.plain.subject
            down = dict(zip(names, subject.point()[1::2], strict=True))
            down |= {name: own[1] for _, name, own in inner.inner_chances(subject, [])}
        for trip in self.subject.compiled.parts:
            if isinstance(trip, Trip):
                down[trip.fault.name] += down[trip.name] * (1 - down[trip.fault.name])
        return down

    @cached_property
    def risks(self) -> dict[int, float]:
        """Of each node of a supply, that it is cut off."""
        if not self.is_plain:
            return supply.cut_off(self.plain.subject)
        return dict(zip(self.supply.weights, self.outputs[FAILS::2], strict=True))

    @cached_property
    def shares(self) -> dict[str, float]:
        """Each part's criticality: the greatest first, and equal ones as they were declared."""
        if not self.is_supply:
            self.subject.require("importance", Need.BLOCK)
        if self.is_averaged:
            found = mean_shares(self.subject, self.mean)
        else:
            rank = supply.ranking if self.is_supply else partial(importance, with_cuts=False)
            found = {name: each.criticality or 0.0 for name, each in rank(self.ranked)[0].items()}
        return dict(sorted(found.items(), key=lambda x: -float(f"{x[1]:.9g}")))


def _period_of(subject: Subject) -> Period | None:
    if TIME not in subject.variables:
        return None
    times = subject.variables[TIME]
    start, end = (float(times.min()), float(times.max())) if subject.shape else (0.0, float(times))
    return Period(start if start < end else 0.0, end) if end < math.inf else None


def _kind_of(subject: Subject, steady_state: bool) -> Kind:
    inputs = subject.inputs
    if "time" not in inputs.traits or inputs.missing:
        return "fixed"
    if "periodic" in inputs.traits:
        return "tested"
    if steady_state:
        return "repairable"
    if not recovers(subject):
        return "lifetime"
    lasts = all(map(_settles, inputs.distinct)) and not _is_absorbed(subject)
    return "repairable" if lasts else "varying"


def _settles(law: Term) -> bool:
    """Whether all that changes in it is failure and repair, with nothing that only ages."""
    modes = children_first([law], lambda x: () if x.op in LAWS else x.args)
    return all("recovers" in term.traits for term in modes if "time" in term.traits)


def _is_absorbed(subject: Subject) -> bool:
    """A Markov block may be repaired from some states, and yet end in one that it never leaves."""
    inputs = subject.inputs
    if inputs.traits & _UNPLAIN or not any(x.op == "markov" for x in subterms(inputs.distinct)):
        return False
    table = inputs.table({TIME: math.inf}, 1)[WORKS::2, 0]
    return any(not p and "time" in x.traits for p, x in zip(table, inputs.distinct, strict=True))
