"""Answers to a tolerance: exact where that is cheap, else certain bounds, else estimates."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from .._base.errors import ModelError, clash, printable, warn
from .._base.errors.wording import option
from .._base.resources.cluster import spreading
from .._compiler.circuit.compiled import FAILS, WORKS
from .._compiler.plan import mixed
from .._inputs.inputs import point_of
from .._measures import values
from .._measures.repair import steady
from .._measures.sampling import tolerance as sampling
from .._measures.subject import Need
from . import certain
from .chances import at_its_points, averaged, intervals, named, time_of
from .measure import Figures, Query
from .measures import MEASURES

_FINEST = 1e-12
_FINEST_ESTIMATE, _ESTIMATE_INSTEAD = 1e-6, 0.01  # a finer tolerance is out of reach of sampling
_SLOW_ESTIMATE = 1e-3


def tolerance_of(given: float | str | None) -> float | None:
    """From a share, or from text such as `1%`."""
    if given is None:
        return None
    try:
        text = str(given).strip()
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not _FINEST <= share < 1:
        message = f"a tolerance is from {_FINEST:g} to below 1, not {printable(str(given)[:40])}"
        raise ModelError(message, hint="write 1% or 0.01")
    return share


def answer(query: Query, tolerance: float, exactly: Callable[[Query], None]) -> None:
    """Adds the figures, by `exactly` unless some module is so costly that it must be sampled."""
    _refuse_what_has_no_tolerance(query)
    subject = query.subject
    can_sample = subject.is_block and all(MEASURES[x].can_be_estimated for x in query.asked)
    if subject.compiled.may_be_wide and certain.answer(query, exactly, can_sample=can_sample):
        return
    if can_sample:
        plan = sampling.mixed_plan(subject.compiled, tolerance)
        query = replace(query, subject=replace(subject, compiled=subject.compiled.with_plan(plan)))
        if plan.inexact:
            query.figures.update(_estimate(query, plan, tolerance))
            return
    exactly(query)
    query.figures.update(_as_exact(query))


def _refuse_what_has_no_tolerance(query: Query) -> None:
    subject, flag = query.subject, option("--tolerance")
    if not subject.compiled.outputs.nodes:
        subject.require(f"one figure for {flag}", Need.BLOCK)
    if subject.condition:
        reason = f"given that {subject.condition}, the parts depend on each other"
        raise clash(flag, option("--given"), reason)
    others = {"--exact": query.exact, "--blocks": query.blocks, "--cuts": query.cuts}
    refused = [option(name) for name, is_given in others.items() if is_given]
    refused += [MEASURES[x].option for x in query.asked if not MEASURES[x].can_be_bounded]
    if refused:
        reason = "only probabilities and frequencies, at a time or in the long run, have one"
        raise clash(flag, refused[0], reason)
    if "steady_state" in query.asked and certain.is_at_two_times(query):
        raise clash(option("--time"), option("--steady-state"), "a tolerance is for one of them")


def _as_exact(query: Query) -> Figures:
    """The keys of bounds, for a result that needed none."""
    figures, found = query.figures, {"exact": True, "guaranteed": True, "remainder": 0.0}
    if not query.subject.is_block:
        return found
    fails = figures.get("steady_state", {}).get("unavailability", figures.get("unreliability"))
    ends = list(values.columns(fails).values())
    return found | {"unreliability_interval": {"lower": ends[0], "upper": ends[-1]}}


def _estimate(query: Query, plan: mixed.MixedPlan, tolerance: float) -> Figures:
    subject, seed = query.subject, query.seed or 0
    subject.require("estimate", Need.POINT_VALUES, Need.TWO_STATES)
    in_long_run = "steady_state" in query.asked
    if in_long_run:
        if steady.is_tested(subject):
            reason = "is tested, and a mean over tests is not estimated"
            subject.inputs.refuse("periodic", reason, f"give {option('--time')}")
        subject = steady.settled(subject.scalar())
    aim = tolerance if tolerance >= _FINEST_ESTIMATE else _ESTIMATE_INSTEAD
    if tolerance < _SLOW_ESTIMATE and subject.compiled.may_be_wide:
        warn(f"certain bounds within {tolerance:g} are out of reach, so it is sampled, to {aim:g}")
    points = []
    with spreading(query.scheduler) as spread:
        for i in range(subject.points):
            inputs = subject.inputs.point(point_of(subject.variables, i))
            share = 1 / (subject.points - i)
            points.append(sampling.to_tolerance(plan, inputs, aim, seed, spread, share))
    error, samples = max(x.error for x in points), sum(x.samples for x in points)
    query.notes.append(f"an estimate from {samples:,} samples, with seed {seed}")
    if error > tolerance:
        within = f"within {100 * error:.2g}%" if error < math.inf else "only an upper limit"
        query.notes.append(f"the work ended before the tolerance was met: the interval is {within}")
    results = [at_its_points(subject, [x.chances[side] for x in points]) for side in (WORKS, FAILS)]
    found = {"exact": False, "guaranteed": False, **intervals(subject, [x.limits for x in points])}
    found["samples"] = samples
    if in_long_run:
        return {"steady_state": averaged(subject, results)} | found
    return time_of(subject) | named(subject, results) | found
