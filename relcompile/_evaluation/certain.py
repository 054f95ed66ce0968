"""Answers from a pruned circuit, with bounds that are certain."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from .._inputs.inputs import NoFrequencyError
from .._measures import values
from .._measures.bounds import remainder, threshold
from .._measures.repair import frequency, steady
from .._measures.subject import Subject
from .._measures.supply import interruptions
from .chances import at_its_points, intervals
from .measure import Query
from .measures import MEASURES

if TYPE_CHECKING:
    from .._laws.floats import Floats

_MOST_POINTS = 100  # without a tolerance; each is evaluated in twice the precision


def answer_unasked(
    query: Query, exactly: Callable[[Query], None], *, is_bare: bool = False
) -> bool:
    """`answer`, for a query without a tolerance. Bare figures will go without their bounds."""
    subject = query.subject
    if query.exact or query.blocks or not query.once or subject.points > _MOST_POINTS:
        return False
    if not all(MEASURES[name].can_be_bounded for name in query.asked):
        return False
    if subject.compiled.options.method != "auto" or is_at_two_times(query):
        return False
    return answer(query, exactly, is_bare=is_bare)


def is_at_two_times(query: Query) -> bool:
    is_at_a_time = query.subject.time_given or "frequency" in query.asked
    return "steady_state" in query.asked and is_at_a_time


def answer(
    query: Query,
    exactly: Callable[[Query], None],
    *,
    can_sample: bool = False,
    is_bare: bool = False,
) -> bool:
    """Adds the figures, by `exactly` with a pruned circuit. False if that is not the way."""
    subject, in_long_run = query.subject, "steady_state" in query.asked
    if not threshold.applies(subject) or (in_long_run and steady.is_tested(subject)):
        return False
    if in_long_run:
        subject = steady.settled(subject.scalar())
    errors = [remainder.chance_error]
    if has_frequency := _has_frequency(query):
        errors.append(_frequency_error)
    goal = threshold.goal(errors, query.tolerance, can_sample=can_sample)
    if is_bare:
        goal = goal._replace(worst=0)
    elif query.tolerance is None and subject.is_block:
        goal = goal._replace(is_last_resort=False)
    pruned = threshold.prune(subject, goal)
    if pruned is None:
        return False
    exactly(replace(query, subject=replace(query.subject, compiled=pruned.compiled)))
    bounds = remainder.chance_bounds(pruned)
    left_out = at_its_points(pruned, [each.remainder for each in bounds])
    query.figures.update(exact=False, guaranteed=True, remainder=left_out)
    if pruned.is_block:
        query.figures.update(intervals(pruned, [each.limits for each in bounds]))
    error = max(each.error for each in bounds)
    if has_frequency:
        often, lack = _frequencies(pruned)
        query.figures["frequency_error"] = values.shaped(lack, pruned)
        error = max(error, remainder.relative(lack, often))
    query.notes.extend(threshold.remarks(pruned, error, query.tolerance))
    return True


def _has_frequency(query: Query) -> bool:
    inputs = query.subject.inputs
    if "steady_state" not in query.asked:
        return "frequency" in query.asked
    try:
        return "recovers" in inputs.traits and bool(inputs.flows_by_shape)
    except NoFrequencyError:
        return False


def _frequencies(subject: Subject) -> tuple[Floats, Floats]:
    kind = frequency.BlockFrequency if subject.is_block else interruptions.NodeFrequencies
    return kind(subject).with_errors(subject)


def _frequency_error(subject: Subject) -> float:
    often, errors = _frequencies(subject)
    return remainder.relative(errors, often)
