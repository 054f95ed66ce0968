"""The interruptions of a supply: each node's frequency, and SAIFI, SAIDI and CAIDI."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from .._base.errors import listing
from .._base.units import HOURS_A_YEAR
from .._frontend.model.blocks import Supply
from .._inputs.inputs import NoFrequencyError
from .._measures import values
from .._measures.repair import periods, steady
from .._measures.subject import Subject
from .._measures.supply import nodes
from .._measures.supply.interruptions import NodeFrequencies, mean_duration, yearly_mean
from .chances import averaged
from .measure import Figures, Query

_Period = tuple[float, float]


def at_a_time(query: Query) -> Figures:
    subject = query.subject
    by_node = NodeFrequencies(subject)
    often = [{"frequency": values.shaped(row, subject)} for row in by_node.at(subject)]
    query.notes.extend(by_node.notes + _fixed_parts(subject))
    return {"nodes": dict(zip(subject.compiled.outputs.nodes, often, strict=True))}


def on_average(query: Query, period: _Period | None) -> Figures:
    """Over a period, or else in the long run."""
    subject = query.subject
    if period:
        periods.check_period(*period)
    often = _frequencies(query, period)  # first, since what it keeps serves both
    results = periods.mean_outputs(subject, *period) if period else steady.steady_state(subject)
    found = averaged(subject, results)
    each = found.pop("nodes")
    for figures, frequency in zip(each.values(), often or (), strict=False):
        figures["frequency"] = frequency
    if any(nodes.supply_of(subject).weights.values()):
        saidi = yearly_mean(subject, [figures["unavailability"] for figures in each.values()])
        found |= {"saidi": saidi} if often is None else _indices(query, often, saidi)
    supply = nodes.supply_of(subject)
    if supply.protection or supply.loads:
        found["not_supplied"] = _add_yearly(supply, each)
    return found | {"nodes": each}


def _add_yearly(supply: Supply, each: Figures) -> Any:
    """Adds each load point's own indices. Returns the energy or water not supplied in a year."""
    year = Fraction(HOURS_A_YEAR)
    for own in each.values():
        risk = own["unavailability"]
        if "frequency" in own:
            own["interruptions_per_year"] = HOURS_A_YEAR * own["frequency"]
            own["mean_down_time"] = mean_duration(risk, own["frequency"])
        own["hours_per_year"] = nodes.weighted_sum([year], [risk], tight=False)
    loads = [year * load for load in (supply.loads or supply.weights).values()]
    return nodes.weighted_sum(loads, [own["unavailability"] for own in each.values()], tight=False)


def _frequencies(query: Query, period: _Period | None) -> list[Any] | None:
    subject, notes = query.subject, query.notes
    traits = subject.inputs.traits
    if ("time" if period else "recovers") not in traits:
        notes.append("no part is repaired, so there are no frequencies, and no SAIFI or CAIDI")
        return None
    if traits & {"uncertain", "levels"}:
        notes.append("frequencies, SAIFI and CAIDI need plain values, and are left out")
        return None
    try:
        by_node = NodeFrequencies(subject)
    except NoFrequencyError as error:
        notes.append(f"{error.message}, so frequencies, SAIFI and CAIDI are left out")
        return None
    often: list[Any]
    if period:
        start, end = period
        often = (periods.failure_counts(subject, by_node, start, end) / (end - start)).tolist()
    else:
        often = [values.shaped(row, subject) for row in steady.mean(subject, by_node.at)]
    notes.extend(by_node.notes + _fixed_parts(subject))
    return often


def _indices(query: Query, often: list[Any], saidi: Any) -> Figures:
    subject, notes = query.subject, query.notes
    supply = nodes.supply_of(subject)
    if any(supply.weights[node] for node in nodes.unreachable(supply)):
        notes.append("nodes that no source reaches add to SAIDI and CAIDI, but not to SAIFI")
    if not subject.inputs.model.has_units:
        notes.append("the model has no units, so SAIFI and CAIDI take its time for hours")
    saifi = yearly_mean(subject, often)
    return {"saifi": saifi, "saidi": saidi, "caidi": mean_duration(saidi, saifi)}


def _fixed_parts(subject: Subject) -> list[str]:
    laws = zip(subject.names, subject.inputs.laws, strict=True)
    fixed = [name for name, law in laws if law and "time" not in law.traits and law.exact != 1]
    if not fixed:
        return []
    return [f"parts with a fixed probability start no interruption ({listing(fixed, 3)})"]
