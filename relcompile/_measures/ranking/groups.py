"""The importance of groups of parts: what it means if all of a group fail, or none can."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..._base.errors import ModelError
from ..._compiler.circuit.compiled import FAILS
from ..._compiler.circuit.conditioned import Conditioned
from ..._compiler.circuit.pruned import Pruned
from ..._compiler.circuit.slopes import exact_sides
from ..._compiler.circuit.tangent import large_searches
from ..._frontend.model.wildcards import matching
from ..bounds import remainder, threshold
from ..results import Importance, SupplyImportance
from ..subject import Subject
from ..supply import nodes
from .stakes import Stakes, averaged


def groups_of(subject: Subject, patterns: Iterable[str]) -> dict[str, list[int]]:
    """The places of each group's parts. The name of an array stands for all of it. A common cause
    belongs to a group that has all its members."""
    model, parts = subject.inputs.model, subject.compiled.parts
    groups = {}
    for pattern in patterns:
        is_array = any(part.name.startswith(f"{pattern}[") for part in parts)
        members = set(matching(model, f"{pattern}[*" if is_array else pattern))
        causes = {model.causes[part] for part in members if part in model.causes}
        members |= {x for cause in causes for x, own in cause.events.items() if members >= set(own)}
        groups[pattern] = [place for place, part in enumerate(parts) if part in members]
        if not groups[pattern]:
            raise ModelError(f"{pattern} matches no part of {subject.name}")
    return groups


def group_importance(
    subject: Subject, groups: Mapping[str, Sequence[int]]
) -> dict[str, Importance | SupplyImportance]:
    compiled, is_supply = subject.compiled, bool(subject.compiled.outputs.nodes)

    def risk(inputs: list[float]) -> Any:
        own = compiled
        if isinstance(compiled, Pruned) and inputs != subject.point():  # other cases are likely now
            at = replace(subject, compiled=compiled.unpruned).pinned(inputs)
            own = threshold.for_chances(at, compiled.tolerance, remainder.failing_error).compiled
        if is_supply:
            return nodes.total(subject, own.point(inputs)[FAILS::2])
        if isinstance(compiled, Pruned | Conditioned) or large_searches(compiled):
            return own.point(inputs)[FAILS]
        # In twice the precision, since the measures are differences of these.
        return sum(map(Fraction, own.program([FAILS]).evaluate_precisely(exact_sides(inputs))[0]))

    def stakes_at(inputs: list[float]) -> tuple[Any, list[Stakes]]:
        now, found = risk(inputs), []
        for places in groups.values():
            up = risk(nodes.with_states(compiled, inputs, places, works=True))
            down = risk(nodes.with_states(compiled, inputs, places, works=False))
            found.append(Stakes(down - up, now - up, down, up))
        return now, found

    now, stakes = averaged(subject, stakes_at)
    if is_supply:
        return {name: own.in_supply(now) for name, own in zip(groups, stakes, strict=True)}
    structural = [math.nan] * len(groups)
    if not compiled.is_pruned:
        structural = [float(own.slope) for own in stakes_at([0.5] * 2 * len(compiled.parts))[1]]
    rows = zip(groups, stakes, structural, strict=True)
    return {name: own.in_block(now, math.nan, weight) for name, own, weight in rows}
