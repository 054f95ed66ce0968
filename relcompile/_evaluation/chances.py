"""The probabilities that a system's circuit gives, under the keys that suit its kind."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from .._base.errors.wording import option
from .._base.lazy import np
from .._base.units import TIME as A_TIME
from .._compiler.circuit.compiled import FAILS, WORKS
from .._compiler.circuit.outputs import SUM
from .._frontend.model.blocks import Total
from .._laws.terms import TIME
from .._measures import values
from .._measures.events import is_event
from .._measures.repair import outages
from .._measures.subject import Need, Subject
from .._measures.supply import nodes
from .bounds import falling_back
from .measure import Figures, Key, Query

KEYS = (
    Key("time", "The time, or the array of times.", A_TIME, is_column=False),
    Key("reliability", "The probability that the system works."),
    Key("unreliability", "That it has failed, with all its digits however small it is."),
    Key("availability", "Where parts are repaired: `reliability`, by its right name."),
    Key("unavailability", "Where parts are repaired: `unreliability`."),
    Key("probability", "For a top event, a gate or a sequence: `unreliability`."),
    Key("states", "For a state vector, the probability of each partition."),
    Key("sequences", "For an initiating event or a total, the figure of each sequence."),
    Key("initiators", "For a total, what each initiating event adds to its `frequency` per year."),
    Key("shares", "For a total, the share of each initiating event and sequence."),
    Key("levels", "The probability of each level, from 0 up."),
    Key("at_least", "That of each level or above."),
    Key("blocks", "Each named block's reliability; without a time, its steady-state availability."),
    Key("gates", "Beside `blocks`: the probability of each of them that is a gate."),
    Key("served", "For a supply, the expected sum of the weights of the nodes that are supplied."),
    Key("unserved", "That of the nodes that are cut off."),
    Key("nodes", "For a supply, the figures of each node that is no source, by its name."),
    Key("uncertainty", "If it was asked for, the `Uncertainty` of the figures.", is_column=False),
    Key("time_unit", "`h` if the model has units and a figure is a time or rate.", is_column=False),
)


def chances(query: Query, subject: Subject) -> Figures:
    """At the subject's times. It is the query's own, or one of its named blocks."""
    if query.exact:
        subject.require(f"option {option('--exact')}", Need.SINGLE_POINT)
    if subject.compiled.outputs.is_total and (subject.shape or not query.once):
        return {"frequency": values.outputs(subject, [SUM])[0]}
    with falling_back(subject):
        results = values.exact(subject) if query.exact else values.outputs(subject, once=query.once)
    found = named(subject, results)
    if subject.is_block and "levels" in subject.inputs.traits:
        found["levels"], found["at_least"] = values.levels(subject, exactly=query.exact)
    return found


def named(subject: Subject, results: Sequence[Any]) -> Figures:
    """The circuit's outputs at a time."""
    outputs = subject.compiled.outputs
    if outputs.nodes:
        return _by_node(subject, results, "reliability", "unreliability")
    found = dict(zip(outputs.names, results, strict=True))
    if isinstance(subject.block, Total):
        whole = found.pop("frequency")
        return {"frequency": whole, "sequences": found, **_shares(subject.block, whole, found)}
    if not outputs.is_block:
        return {"sequences" if outputs.sequences else "states": found}
    if is_event(subject):
        found["probability"] = found["unreliability"]
    return found | averaged(subject, results) if is_availability(subject) else found


def _shares(total: Total, whole: Any, sequences: Figures) -> Figures:
    if not isinstance(whole, float | Fraction):
        return {}
    initiators = dict.fromkeys(total.initiators, 0 * whole)
    for initiator, frequency in zip(total.initiators, sequences.values(), strict=True):
        initiators[initiator] += frequency
    shares = {name: float(x / whole) for name, x in (initiators | sequences).items() if whole}
    return {"initiators": initiators, "shares": shares}


def averaged(subject: Subject, results: Sequence[Any]) -> Figures:
    """Their means over a period, or in the long run."""
    outputs, sides = subject.compiled.outputs, ("availability", "unavailability")
    if outputs.nodes:
        return _by_node(subject, results, *sides)
    if outputs.is_total:
        return dict(zip(("total", *outputs.sequences), results, strict=True))
    return dict(zip(sides if outputs.is_block else outputs.names, results, strict=True))


def is_availability(subject: Subject) -> bool:
    """Whether its chance of working is one: some part recovers."""
    return "recovers" in subject.inputs.traits and outages.recovers(subject)


def time_of(subject: Subject) -> Figures:
    if TIME not in subject.variables:
        return {}
    time = subject.variables[TIME]
    return {"time": time.reshape(subject.shape) if getattr(time, "ndim", 0) else time}


def intervals(subject: Subject, limits: Sequence[Sequence[tuple[float, float]]]) -> Figures:
    """From the limits on working and on failing, at each point."""
    found = {}
    for name, side in (("unreliability_interval", FAILS), ("reliability_interval", WORKS)):
        lower, upper = zip(*(each[side] for each in limits), strict=True)
        found[name] = {
            "lower": at_its_points(subject, lower),
            "upper": at_its_points(subject, upper),
        }
    return found


def at_its_points(subject: Subject, each: Sequence[float]) -> Any:
    return np.reshape(each, subject.shape) if subject.shape else float(each[0])


def _by_node(subject: Subject, results: Sequence[Any], works: str, fails: str) -> Figures:
    outputs = subject.compiled.outputs
    each = {
        name: {works: results[supplied], fails: results[cut_off]}
        for name, (supplied, cut_off) in zip(outputs.nodes, outputs.pairs, strict=True)
    }
    return {**nodes.totals(subject, results), "nodes": each}
