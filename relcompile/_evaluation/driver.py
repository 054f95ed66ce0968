"""Working out the measures that a query asks for. Every figure that users see comes this way."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from .._base.dag import children_first
from .._base.errors import ModelError, clash, listing
from .._base.errors.wording import option
from .._base.units import RATE
from .._base.values import Interval, Vague
from .._frontend.model.blocks import FAILED, PERFECT, Root, Supply, contents_of, under
from .._measures.repair import steady
from .._measures.subject import Need, Subject
from .._measures.supply import nodes
from . import certain, estimates
from .chances import KEYS as _CHANCE_KEYS
from .chances import averaged, chances, time_of
from .measure import Figures, Key, Measure, Query
from .measures import MEASURES

_ESTIMATE_KEYS = (
    Key("exact", "With a tolerance: whether no case was left out or sampled.", is_column=False),
    Key("guaranteed", "Whether the interval is certain, and no sampled one at 95% confidence."),
    Key("remainder", "If it is certain: the probability of the cases that were left undecided."),
    Key("unreliability_interval", "Its `lower` and `upper` ends."),
    Key("reliability_interval", "The same, unless the result is exact.", is_column=False),
    Key("frequency_error", "With a remainder: how far any frequency can be off.", RATE),
    Key("samples", "How many an estimate took.", is_column=False),
)
_OF_MEASURES = (key for measure in MEASURES.values() for key in measure.keys)
KEYS = {key.name: key for key in (*_CHANCE_KEYS, *_OF_MEASURES, *_ESTIMATE_KEYS)}

_MOST_BLOCKS = 200  # shown without being asked for
BlockNamed = Callable[[str], Subject]  # with the same values as the system


def answer(query: Query, block_named: BlockNamed | None = None) -> Query:
    """The query with its figures and notes."""
    _refuse_what_has_no_effect(query)
    subject, found, timed = query.subject, query.figures, _is_at_a_time(query)
    query.notes.extend(subject.notes if timed else subject.inputs.notes + subject.cut_off)

    def exactly(query: Query) -> None:
        _add_measures(query, timed=timed)
        if block_named:
            _add_blocks(query, block_named, timed=timed)
        query.notes.extend(_remarks(query))

    if query.tolerance is not None:
        estimates.answer(query, query.tolerance, exactly)
    elif not (subject.compiled.may_be_wide and certain.answer_unasked(query, exactly)):
        exactly(query)
    is_per_year = subject.compiled.outputs.is_total
    if subject.inputs.model.has_units and _has_times(found) and not is_per_year:
        found["time_unit"] = "h"
    return query


def measure(subject: Subject, **asked: Any) -> Query:
    """Only these measures, without the probabilities at a time."""
    query = Query(subject, asked)

    def exactly(query: Query) -> None:
        for each in _asked(query):
            _merge(query.figures, _compute(each, query))

    if not (subject.compiled.may_be_wide and certain.answer_unasked(query, exactly, is_bare=True)):
        exactly(query)
    return query


def flattened(figures: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each figure under its keys, joined by dots."""
    for name, value in figures.items():
        if isinstance(value, list):
            value = dict(enumerate(value))
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _asked(query: Query) -> list[Measure]:
    return [each for name, each in MEASURES.items() if name in query.asked]


def _is_at_a_time(query: Query) -> bool:
    """Without a time, a system that needs one gives only the summaries that are asked for."""
    asked = _asked(query)
    if not asked or query.subject.time_given or any(each.at_a_time for each in asked):
        return True
    return "time" not in query.subject.inputs.traits


def _add_measures(query: Query, *, timed: bool) -> None:
    subject, asked, found = query.subject, _asked(query), query.figures
    if timed:
        # These first: where they store the circuit, the probabilities use it too.
        beside = [_compute(each, query) for each in asked if each.at_a_time]
        for figures in (time_of(subject), chances(query, subject), *beside):
            _merge(found, figures)
    timeless = replace(query, subject=subject.scalar())
    for each in asked:
        if not each.at_a_time:
            _merge(found, _compute(each, timeless))
    if query.exact and not timed and "mttf_exact" not in found:
        hint = "it is exact for exponential parts outside standby"
        raise ModelError(f"the MTTF of {subject.name} is not known as a fraction", hint=hint)


def _compute(measure: Measure, query: Query) -> Figures:
    compute, needs = measure.compute, measure.needs
    if measure.of_supply and isinstance(query.subject.block, Supply):
        compute, needs = measure.of_supply, tuple(x for x in needs if x is not Need.BLOCK)
    query.subject.require(measure.noun, *needs)
    return compute(query, query.asked[measure.name])


def _merge(found: Figures, more: Figures) -> None:
    for key, value in more.items():
        if key in found:
            _merge(found[key], value)
        elif value is not None:
            found[key] = value


def _add_blocks(query: Query, block_named: BlockNamed, *, timed: bool) -> None:
    """For vague parts they are shown without being asked for, if they are few."""
    subject, found, asked = query.subject, query.figures, query.blocks
    if isinstance(subject.block, Supply) or not (asked or "vague" in subject.inputs.traits):
        return
    model = subject.inputs.model
    root: Root = subject.block
    inside = set(under([root]))
    if model.dynamic is not None:
        root = {**model.blocks, **model.dynamic}[subject.name]
        inside = set(children_first([root], contents_of))
    inside -= {root, PERFECT, FAILED}
    names = [name for name, block in model.blocks.items() if block in inside]
    if asked and not names:
        query.notes.append("it holds no named block")
    if not names or (not asked and len(names) > _MOST_BLOCKS):
        return
    if timed:
        each = {name: chances(query, block_named(name)) for name in names}
        found["blocks"] = {name: own["reliability"] for name, own in each.items()}
        if gates := {x: own["probability"] for x, own in each.items() if "probability" in own}:
            found["gates"] = gates
    if asked and "steady_state" in found:
        lasting = {name: _steady_availability(block_named(name).scalar()) for name in names}
        found["steady_state"].setdefault("blocks", lasting)
        found.setdefault("blocks", lasting)


def _steady_availability(block: Subject) -> Any:
    return averaged(block, steady.steady_state(block))["availability"]


def _refuse_what_has_no_effect(query: Query) -> None:
    asked = _asked(query)
    if query.scheduler is not None and query.tolerance is None:
        raise ModelError(f"{option('--scheduler')} goes with {option('--tolerance')}")
    if query.seed is not None:
        if query.tolerance is None and not any(each.may_simulate for each in asked):
            simulated = [each.option for each in MEASURES.values() if each.may_simulate]
            hint = f"it is for {listing([option('--tolerance'), *simulated])}"
            raise ModelError(f"{option('--seed')} has no effect here", hint=hint)
        if not 0 <= query.seed < 2**64:
            raise ModelError("seeds are from 0 to 2^64 - 1")
    if query.blocks and isinstance(query.subject.block, Supply):
        query.subject.require(f"one figure for {option('--blocks')}", Need.BLOCK)
    if _is_at_a_time(query):
        return
    if query.exact and "mttf" not in query.asked:
        raise clash(option("--exact"), asked[-1].option, "that result is found numerically")
    if query.blocks and "steady_state" not in query.asked:
        hint = f"add {option('--time')}, or ask about the block itself"
        raise clash(option("--blocks"), asked[0].option, "blocks are given at a time", hint)
    if query.cuts is not None and all(each.follows_lower_bound for each in asked):
        raise clash(option("--cuts"), asked[0].option, "the search follows the lowest cut")


def _has_times(figures: Figures) -> bool:
    if "mean" in figures or "saidi" in figures.get("steady_state", ()):
        return True
    timed = {key.name for key in KEYS.values() if key.unit}
    return any(name in timed for name, _ in flattened(figures))


def _remarks(query: Query) -> Iterator[str]:
    subject = query.subject
    traits = subject.inputs.traits
    if "uncertain" in traits:
        if any(each.follows_lower_bound for each in _asked(query)):
            yield "the search over time follows the lower bound of the reliability"
        shown = (value for _, value in flattened(query.figures))
        if any(isinstance(x, Interval | Vague) and not x.tight for x in shown):
            yield "bounds that are marked as an enclosure may be wider than the true range"
    if query.cuts is not None and "vague" not in traits:
        yield "no part is fuzzy or vague, so there are no cuts"
    if not isinstance(subject.block, Supply):
        yield from subject.remarks
        return
    yield from nodes.isolation(subject)
    if "levels" in traits:
        yield "a part with levels works at level 1 or above"
