"""Means over a period: availability, unavailability, and the frequency of failures."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..._base.errors import BudgetError, ModelError
from ..._base.errors.wording import option
from ..._compiler.circuit.conditioned import Conditioned
from ..._inputs.inputs import NoFrequencyError
from ..._laws import quadrature
from ..._laws.floats import Floats
from ..._laws.lifetimes import briefest_time, knots, tests
from ..._laws.terms import TIME, subterms
from .. import values
from ..bounds import intervals
from ..bounds.intervals import OutputBounds
from ..subject import Need, Subject
from . import averages
from .frequency import SWEEP_IT, BlockFrequency, Frequency, bounds_at

_TOLERANCE = 1e-11
_WORST_ERROR = 1e-7  # relative, of a mean that is still given
_FEWEST_TIMES, _DEGREE = 8, 32  # of a curve of failures that is interpolated
_MOST_EDGES = 200_000
_GAP = 2.0**-44  # relative; what a law does so close to a knot counts as a jump


class Panels(NamedTuple):
    starts: Floats
    ends: Floats


def check_period(start: float, end: float) -> None:
    if not 0 <= start < end < math.inf:
        message = f"a period runs forwards from time 0 or later, not from {start:g} to {end:g}"
        raise ModelError(message)


def _test_times(subject: Subject, start: float, end: float) -> Floats:
    """Those within the period, and the last one of each part before it."""
    found = [np.empty(0)]
    for period, first in tests(subject.inputs.shapes.chances):
        if not period or first is None:
            raise ModelError("a mean over tests needs periods that are plain numbers")
        counts = range(
            max(0, math.floor((start - first) / period)), math.ceil((end - first) / period)
        )
        if sum(map(len, found)) + counts.stop - counts.start > _MOST_EDGES:
            hint = f"take a shorter period, or ask for {option('--steady-state', True)}"
            raise BudgetError(f"the period holds more than {_MOST_EDGES:,} tests", hint=hint)
        found.append(float(first) + float(period) * np.arange(counts.start, counts.stop))
    return np.concatenate(found)


def _bends(subject: Subject, end: float) -> Floats:
    bends = np.array(knots(subject.inputs.distinct, end, _MOST_EDGES))
    if len(bends) >= _MOST_EDGES:
        raise BudgetError(f"the laws jump or bend over {_MOST_EDGES:,} times in the period")
    return bends[(bends > 0) & (bends <= end)]


def _panels(subject: Subject, start: float, end: float, bends: Floats, *, gaps: bool) -> Panels:
    """Between the tests and the bends. With `gaps`, they keep clear of each bend."""
    edges = np.unique(np.r_[0, _test_times(subject, start, end), bends, end])
    edges = edges[edges <= end]
    edges = edges[max(np.searchsorted(edges, start, "right") - 1, 0) :]
    bent = np.isin(edges, bends)
    gap = _GAP * edges * bent * gaps
    starts, ends = (edges + gap)[:-1], (edges - gap)[1:]
    briefest = np.full(len(starts), briefest_time(subject.inputs.distinct, subject.variables))
    if _has_other_lifetimes(subject):  # their densities may be infinite where they begin
        briefest[bent[:-1]] = np.minimum(briefest, _GAP * starts)[bent[:-1]]
        briefest[starts == 0] = np.minimum(briefest, 1e-12 * ends)[starts == 0]
    early, late, owner = quadrature.shrinking((ends - starts).clip(0), briefest)
    first, last = np.maximum(starts[owner] + early, start), starts[owner] + late
    return Panels(first[first < last], last[first < last])


def _has_other_lifetimes(subject: Subject) -> bool:
    """Whether some law is made of more than constant rates."""
    laws = ("exponential", "repairable", "periodic_test", "periodic_repair")
    usual, joins = (*laws, "markov", "markov_life"), ("param", "fails", "*", "t")
    terms = subterms(subject.inputs.distinct)
    return any(
        "time" in x.traits and (x.op not in (*usual, *joins) or (x.op in joins and TIME in x.args))
        for x in terms
    )


def _integral(subject: Subject, rows: averages.Rows, panels: Panels) -> Floats:
    # A condition may be impossible at time 0 itself.
    earliest = quadrature.INSET * panels.ends.min() if subject.condition else 0.0

    def integrand(t: Floats, _panel: quadrature.Labels) -> Floats:
        return subject.at(TIME, np.maximum(t, earliest)).by_chunks(rows)

    labels = np.zeros(len(panels.starts), np.intp)
    areas, errors = quadrature.integrate(integrand, *panels, labels, _TOLERANCE)
    if not np.all(errors <= _WORST_ERROR * areas + 1e-290):
        hint = f"take a shorter period, or look at the curve with {option('--time')}"
        raise ModelError(f"{subject.name} is too rough to be averaged accurately", hint=hint)
    return areas


def mean_outputs(subject: Subject, start: float, end: float) -> list[Any]:
    """Numbers, Intervals or Vagues."""
    check_period(start, end)
    subject.require("mean over time", Need.SINGLE_POINT)
    subject.inputs.require_values()
    if "time" not in subject.inputs.traits:
        return values.outputs(subject)
    subject = values.at_a_level(subject)
    if "uncertain" in subject.inputs.traits:
        return values.uncertain(subject, lambda cut: _mean_bounds(cut, start, end))
    return averages.mean_outputs(subject, partial(mean_of, subject, start, end))


def mean_of(subject: Subject, start: float, end: float, rows: averages.Rows) -> list[float]:
    check_period(start, end)
    panels = _panels(subject, start, end, _bends(subject, end), gaps=False)
    return [float(area) / (end - start) for area in _integral(subject, rows, panels)]


def _mean_bounds(subject: Subject, start: float, end: float) -> OutputBounds:
    if averages.chain_conditions(subject):
        subject.require("mean on a condition within a block with memory", Need.PLAIN_VALUES)
    if isinstance(subject.compiled, Conditioned):
        each = partial(_mean_bounds, start=start, end=end)
        return intervals.ratio_bounds(subject, subject.compiled, each)
    lower, upper, _ = _bounds_on_mean(subject, start, end, _quick_bounds)
    return OutputBounds(lower, np.minimum(upper, subject.compiled.outputs.most), False)


def _quick_bounds(subject: Subject) -> OutputBounds:
    """Of a monotone block in plain doubles, whose rounding is far below the quadrature's error."""
    if not (subject.is_block and subject.compiled.monotone):
        return intervals.bounds(subject)
    worst, best = intervals.worst_and_best(subject)
    return OutputBounds(np.minimum(worst, best), np.maximum(worst, best), False)


def _bounds_on_mean(
    subject: Subject, start: float, end: float, bound: Callable[[Subject], OutputBounds]
) -> OutputBounds:
    """The means of the lower and the upper curves, widened by more than their errors."""
    means = mean_of(subject, start, end, lambda moments: np.vstack(bound(moments)[:2]))
    lower, upper = np.split(np.array(means)[:, None], 2)
    return OutputBounds(lower * (1 - _WORST_ERROR), upper * (1 + _WORST_ERROR), False)


def mean_frequency(subject: Subject, start: float, end: float) -> Any:
    if "uncertain" in subject.inputs.traits:
        return values.uncertain(subject, lambda cut: _frequency_bounds(cut, start, end))[0]
    return float(failure_counts(subject, BlockFrequency(subject), start, end)[0]) / (end - start)


def _frequency_bounds(subject: Subject, start: float, end: float) -> OutputBounds:
    if start == end:
        return OutputBounds(np.zeros((1, 1)), np.zeros((1, 1)), False)
    if _has_other_lifetimes(subject):
        message = "the number of failures takes intervals only where every rate is constant"
        raise NoFrequencyError(message, hint=SWEEP_IT)
    return _bounds_on_mean(subject, start, end, _finite_bounds)


def _finite_bounds(moments: Subject) -> OutputBounds:
    found = bounds_at(moments)
    if np.isinf(found.upper).any():
        raise NoFrequencyError("the intervals leave a rate of failing unbounded", hint=SWEEP_IT)
    return found


def failure_counts(subject: Subject, frequency: Frequency, start: float, end: float) -> Floats:
    """After the start, and until the end. A system that is down from the start has not failed."""
    subject.require("number of failures", Need.SINGLE_POINT)
    none = np.zeros(len(subject.compiled.outputs.nodes) or 1)
    if start == end or "time" not in subject.inputs.traits:
        return none
    check_period(start, end)
    bends = _bends(subject, end)
    panels = _panels(subject, start, end, bends, gaps=True)
    before, after = bends * (1 - _GAP), np.minimum(bends * (1 + _GAP), end)
    before, after = before[bends > start], after[bends > start]
    if start == 0 and _has_other_lifetimes(subject):
        first = int(np.argmin(panels.starts))
        before, after = np.r_[0, before], np.r_[panels.ends[first], after]
        panels = Panels(*(np.delete(side, first) for side in panels))
    found = none
    if len(panels.starts):
        found = found + _integral(subject, frequency.at, panels)
    if len(before):
        found = found + _in_jumps(subject, frequency, before, after)
    return found


def _in_jumps(subject: Subject, frequency: Frequency, before: Floats, after: Floats) -> Floats:
    """The failures within instants, as if each part's chance moved evenly across them.

    A test at the same moment comes after, so what it would repair is left as it was.
    """
    inputs = subject.inputs
    clocks, early = inputs.clocks, subject.at(TIME, before).chances()
    moved = dict(zip(clocks, subject.at(TIME, before).rows(clocks) + (after - before), strict=True))
    late = inputs.table({**subject.variables, TIME: after, **moved}, len(after))
    falls = np.where(early[1::2] < 0.5, late[1::2] - early[1::2], early[::2] - late[::2])
    flows = np.stack([falls, -falls], axis=1).reshape(early.shape)

    def rates(share: Floats, jump: quadrature.Labels) -> Floats:
        table = early[:, jump] * (1 - share) + late[:, jump] * share
        return frequency.weigh(table, flows[:, jump])

    whole = np.zeros(len(before)), np.ones(len(before))
    return quadrature.integrate(rates, *whole, np.arange(len(before)), _TOLERANCE).values


def failures_so_far(subject: Subject) -> Any:
    """The expected number from 0 to each of its times."""
    times = np.broadcast_to(subject.variables.get(TIME, 0.0), subject.points)
    if not np.all(times < math.inf):
        raise ModelError("the number of failures needs a period that ends")
    subject.scalar().require("number of failures", Need.SINGLE_POINT)
    if "uncertain" not in subject.inputs.traits:
        return values.shaped(failures_until(subject, times), subject)

    def bound(cut: Subject) -> OutputBounds:
        single = replace(cut.scalar(), shape=(), points=1)
        each = [_frequency_bounds(single, 0, end) for end in times.tolist()]
        lower, upper = np.hstack([x.lower for x in each]), np.hstack([x.upper for x in each])
        return OutputBounds(lower * times, upper * times, False)

    return values.uncertain(subject, bound)[0]


def failures_until(subject: Subject, times: Floats) -> Floats:
    """For plain values, from 0 to each time."""
    ends, which = np.unique(times, return_inverse=True)
    single = subject.scalar()
    frequency = BlockFrequency(single)
    counts = _interpolated_failures(single, frequency, ends)
    for i in np.flatnonzero(np.isnan(counts)).tolist():
        start, before = (float(ends[i - 1]), counts[i - 1]) if i else (0.0, 0.0)
        counts[i] = before + failure_counts(single, frequency, start, float(ends[i]))[0]
    return counts[which.ravel()]


def _interpolated_failures(subject: Subject, frequency: Frequency, ends: Floats) -> Floats:
    """Up to many times at once, from a Chebyshev series of the frequency on each smooth panel.

    NaN wherever that may be short of the tolerance.
    """
    is_smooth = "time" in subject.inputs.traits and not _has_other_lifetimes(subject)
    if len(ends) < _FEWEST_TIMES or not is_smooth:
        return np.full(len(ends), np.nan)
    starts, stops = _panels(subject, 0.0, float(ends[-1]), np.empty(0), gaps=False)
    order = np.argsort(starts)
    starts, half = starts[order], (stops - starts)[order] / 2
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    rates = frequency.at(subject.at(TIME, (starts + half * (1 + nodes[:, None])).ravel()))
    series = chebyshev.chebfit(nodes, rates.reshape(len(nodes), -1), _DEGREE) * half
    areas = chebyshev.chebint(series, lbnd=-1)
    errors = np.cumsum(2 * np.abs(series[-4:]).sum(axis=0) + 1e-15 * np.abs(series).sum(axis=0))
    panel = np.searchsorted(starts, ends, "left").clip(1) - 1
    within = chebyshev.chebval((ends - starts[panel]) / half[panel] - 1, areas[:, panel], False)
    counts = np.r_[0, np.cumsum(areas.sum(axis=0))][panel] + within
    return np.where(errors[panel] < _TOLERANCE * counts, counts, np.nan)
