"""The steady state: each law's limit, and the average over periodic tests."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np

from ..._base.errors import BudgetError, ModelError
from ..._base.errors.wording import option
from ..._inputs.cycle import common_cycle
from ..._inputs.inputs import point_of
from ..._laws import quadrature
from ..._laws.catalogue import LAWS
from ..._laws.floats import Floats
from ..._laws.lifetimes import briefest_time
from ..._laws.limits import limits
from ..._laws.terms import TIME, Term, subterms
from .. import values
from ..bounds import intervals
from ..subject import Need, Subject, TermsOf
from . import averages

_TOLERANCE = 1e-11
_WORST_ERROR = 1e-8  # relative, of an average that is still given
_MOST_TESTS = 200_000
_NODES = 8  # of the Gauss rule on each panel, where every point is costly
# Where a law has only these, its value at t = infinity is its limit, or else NaN.
_CONTINUOUS = {
    *("t", "curve", "fails", "param", "interval", "vague"),
    *("+", "-", "*", "neg", "min", "max", "exp"),
}
_HINT = f"use {option('--time')} with a late time, or {option('--minimum')} over a late period"


def steady_state(subject: Subject) -> list[Any]:
    """The outputs in the long run. With periodic tests, their average over the common period."""
    inputs = subject.inputs
    inputs.require_values()
    if is_tested(subject):
        return averages.mean_outputs(subject, partial(average, subject))
    subject = values.at_a_level(subject.fixing(TIME, math.inf))
    if "uncertain" in inputs.traits:
        return values.uncertain(subject, lambda cut: intervals.bounds(settled(cut)))
    return values.outputs(settled(subject))


def is_tested(subject: Subject) -> bool:
    """Then the long run is a cycle, and no single state."""
    return "periodic" in subject.inputs.traits and bool(subject.inputs.clocks)


def mean(subject: Subject, rows: averages.Rows) -> Floats:
    """Of each row in the long run, with a column for each point."""
    if is_tested(subject):
        return np.array(average(subject, rows))[:, None]
    return rows(settled(subject))


def settled(subject: Subject, terms_of: TermsOf | None = None) -> Subject:
    """In the long run without tests, where those terms take their limits.

    By default they are each law's p and q, or the bounds on them.
    """
    inputs = subject.inputs
    subject = replace(subject.fixing(TIME, math.inf), is_steady=True)
    if "time" not in inputs.traits:
        return subject
    inputs.require_values()
    terms_of = terms_of or attrgetter("bounds" if "uncertain" in inputs.traits else "sides")
    variables = dict(subject.variables)
    if unsettled := _unsettled(subject, subject.rows_by_law(terms_of)):
        of_laws = list(inputs.one_by_one.each(terms_of(inputs.one_by_one)))
        for law in unsettled:
            variables |= _limits(subject, law, of_laws[law][1])
    return replace(subject, variables=variables)


def limits_of(subject: Subject, terms_of: TermsOf) -> Floats:
    """`Subject.rows_by_law`, for one that is settled."""
    table = subject.rows_by_law(terms_of)
    return settled(subject, terms_of).rows_by_law(terms_of) if _unsettled(subject, table) else table


def _unsettled(subject: Subject, table: Floats) -> list[int]:
    """The distinct laws whose limits are not just their rows in this table of t = infinity."""
    laws, shapes = subject.inputs.distinct, subject.inputs.shapes.all
    undefined = np.isnan(table).any(axis=1).reshape(len(laws), -1).any(axis=1)
    broken = {law for shape in shapes if not is_continuous(shape.law) for law in shape.places}
    found = sorted(broken.union(np.flatnonzero(undefined).tolist()))
    return [law for law in found if "time" in laws[law].traits]


def is_continuous(law: Term) -> bool:
    for term in subterms([law]):
        if term.op in (*LAWS, "markov", "markov_life"):
            continuous = True
        elif term.op in ("/", "^"):
            continuous = "time" not in term.args[1].traits
        else:
            continuous = term.op in _CONTINUOUS
        if "time" in term.traits and not continuous:
            return False
    return True


def _limits(subject: Subject, law: int, terms: Sequence[Term]) -> dict[Term, Any]:
    """Of some terms of a distinct law. Each is a number, or an array over the points."""
    varies = subject.shape and any("array" in term.traits for term in terms)
    points = range(subject.points if varies else 1)
    found = np.array([limits(terms, point_of(subject.variables, i)) for i in points])
    if np.isnan(found).any():
        part = subject.inputs.part_with(law)
        message = f"the value of {part.name} has no limit, or none that can be established"
        raise ModelError(message, subject.inputs.position(part), _HINT)
    return dict(zip(terms, found.T if varies else found[0], strict=True))


def average(subject: Subject, rows: averages.Rows) -> list[float]:
    """Of each row, over the cycle of the tests."""
    return _TestCycle(subject).average(rows)


def in_steady_state(subject: Subject) -> Subject:
    """For the analyses of one point. With tests it has `moments`, over which they average."""
    subject = replace(subject.scalar(), assumed_time=None)
    subject.require("steady state of each part", Need.SINGLE_POINT, Need.PLAIN_VALUES)
    return _TestCycle(subject).weighted() if is_tested(subject) else settled(subject)


class _TestCycle:
    """Tested parts keep their clocks. Whatever else depends on time takes its limit."""

    def __init__(self, subject: Subject):
        subject.require("average over tests", Need.PLAIN_VALUES, Need.SINGLE_POINT)
        inputs, cycle = subject.inputs, common_cycle(subject.inputs.shapes.chances)
        if cycle is None:
            raise ModelError("an average over tests needs periods that are plain numbers")
        if cycle.tests > _MOST_TESTS:
            hint = (
                "round the periods, so that they have a shorter common multiple; to find the best, "
                "list them, as in 3months,6months,1year, in place of a range"
            )
            raise BudgetError(f"the tests repeat only after a time of {cycle.length:g}", hint=hint)
        self._subject, self._cycle = replace(subject, is_steady=True), cycle
        self._limits: dict[Term, Any] = {TIME: math.inf}
        at_a_test = self._limits | dict.fromkeys(cycle.clocks, 0.0)
        for law in _unsettled(subject, inputs.shapes.rows(cycle.sides, at_a_test, 1)):
            sides = cycle.clocked(inputs.chances[law])
            clocked = [term for term in subterms(sides) if "array" in term.traits]
            beside = dict.fromkeys([*sides, *(arg for term in clocked for arg in term.args)])
            ageing = [x for x in beside if x.traits & {"time", "array"} == {"time"}]
            self._limits |= _limits(subject, law, ageing)
        tested = [law for law in inputs.distinct if "periodic" in law.traits]
        briefest = briefest_time(tested, self._limits)
        self._panels = quadrature.shrinking(cycle.stretches.widths, briefest)

    def average(self, rows: averages.Rows) -> list[float]:
        def integrand(since: Floats, stretch: quadrature.Labels) -> Floats:
            return self._moments(stretch, since).by_chunks(rows)

        areas, errors = quadrature.integrate(integrand, *self._panels, _TOLERANCE)
        if np.any(errors > _WORST_ERROR * areas + 1e-15 * self._cycle.length):
            raise self._too_rough()
        return [float(area) / self._cycle.length for area in areas]

    def weighted(self) -> Subject:
        """With as few moments as give the mean outputs."""
        starts, ends, stretch = self._panels
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        wanted = averages.mean_outputs(self._subject, self.average)
        for pieces in (1, 2, 4, 8, 16):
            shares = ((np.arange(pieces)[:, None] + (1 + nodes) / 2) / pieces).ravel()
            since = (starts[:, None] + np.outer(ends - starts, shares)).ravel()
            found = self._moments(np.repeat(stretch, len(shares)), since)
            each = np.outer(ends - starts, np.tile(weights, pieces)).ravel()
            each *= averages.likelihood(found)
            each /= each.sum()
            if np.allclose(found.table() @ each, wanted, rtol=_WORST_ERROR / 10, atol=0):
                return replace(found, weights=each)
        raise self._too_rough()

    def _moments(self, stretch: quadrature.Labels, since: Floats) -> Subject:
        """A time after the start of each given stretch of the cycle."""
        if self._subject.condition:  # it may be impossible at the very moment of a test
            since = np.maximum(since, quadrature.INSET * self._cycle.stretches.widths[stretch])
        variables = self._limits | self._cycle.since_tests(stretch, since)
        return replace(self._subject, variables=variables, shape=since.shape, points=len(since))

    def _too_rough(self) -> ModelError:
        message = f"{self._subject.name} is too rough between tests to be averaged accurately"
        return ModelError(message, hint=_HINT)
