"""The numerators of the Fussell-Vesely measure, exactly, where the cut sets are in reach."""

from __future__ import annotations

import math
from itertools import islice
from typing import TypeAlias

import numpy as np

from ..._base import resources
from ..._compiler.circuit.compiled import Compiled
from ..._compiler.plan.logic import Logic
from ..._compiler.plan.steps import Product
from ..._compiler.structure.function import Literal
from ..._laws.floats import Floats
from ..subject import Subject

_MOST_NODES = 2_000_000
_MOST_BUILT = 10_000_000  # nodes, on the way to a diagram
_MOST_VISITS = 1e8  # nodes of the cut sets' diagram, times variables
_MOST_INPUTS = 1 << 18  # of all the moments that are taken together

Chances = dict[Literal, Floats]  # a row for working and one for failing
Share: TypeAlias = Floats | float  # at each point, or at all of them; NaN if out of reach


def in_failed_cuts(subject: Subject) -> list[float]:
    """For each part, the probability that some minimal cut which holds it has failed."""
    found, moments = np.zeros(len(subject.names)), subject.moments("importance")
    while some := list(islice(moments, 1 + _MOST_INPUTS // (2 * len(found) + 1))):
        weights, points = zip(*some, strict=True)
        found += _at_points(subject.compiled, np.transpose(points)) @ weights
    return list(found.tolist())


def _at_points(compiled: Compiled, inputs: Floats) -> Floats:
    """From a row for p and for q of each part, with a column for each point."""
    structure, plan = compiled.structure, compiled.plan
    parts = [structure.part(i) for i in range(len(compiled.parts))]
    chances: Chances = {part: inputs[2 * i : 2 * i + 2] for i, part in enumerate(parts)}
    # For each node, the probability that the rest of some minimal cut through it has failed.
    rest: dict[Literal, Share] = {}
    signs = structure.polarities(plan.root)
    if any(sign <= 0 for sign in compiled.polarity) or 0 in signs.values():
        rest |= _completions(compiled.whole, None, chances)
    elif plan.root > 1:
        points = [x.modules for x in plan.tally(inputs.T.tolist(), plan.root & ~1)]
        chances |= {x: np.array([own[x] for own in points]).T for x in points[0]}
        rest[plan.root & ~1] = 1.0
        pending = [plan.root & ~1]
        for module in pending:
            if not compiled.is_part(module):
                for variable, inner in _within(compiled, module, signs, chances):
                    rest[variable] = rest[module] * inner
                    pending.append(variable)
    found = inputs[1::2].copy()
    for row, part in zip(found, parts, strict=True):
        row *= rest.get(part, 0.0)
    return found


def _within(
    compiled: Compiled, module: Literal, signs: dict[Literal, int], chances: Chances
) -> list[tuple[Literal, Share]]:
    """Modules are independent, so each one's cuts are found over its own variables."""
    step = compiled.plan.steps.get(module)
    if isinstance(step, Product):
        variables = [x & ~1 for x in step.inputs]
        if signs[module] > 0:  # in series, each is a cut alone
            return [(variable, 1.0) for variable in variables]
        failing = np.array([chances[v][int(signs[v] > 0)] for v in variables])
        others = np.ones_like(failing)
        others[1:] *= np.cumprod(failing[:-1], axis=0)
        others[:-1] *= np.cumprod(failing[:0:-1], axis=0)[::-1]
        return list(zip(variables, others, strict=True))
    logic = step if isinstance(step, Logic) else compiled.plan.logic(module)
    return _completions(logic, signs, chances)


def _completions(
    logic: Logic, signs: dict[Literal, int] | None, chances: Chances
) -> list[tuple[Literal, Share]]:
    """Without `signs`, the function is the whole system, and may not be monotone."""
    unknown: list[tuple[Literal, Share]] = [(variable, math.nan) for variable in logic.inputs]
    if any(
        not net.feasible or net.estimate.operations > _MOST_NODES for net in logic.networks.values()
    ):
        return unknown
    if not logic.finishes_within(_MOST_BUILT):
        return unknown
    diagram, variables = logic.ordered
    if len(diagram) > _MOST_NODES:
        return unknown
    members = [bool(signs and signs[v] < 0) for v in variables]
    sides = [chances[v][[1 - x, int(x)]] for v, x in zip(variables, members, strict=True)]
    if not sides:
        return []
    with resources.task("finding the cut sets of each part") as budget:
        cuts = diagram.minimal_sets(
            bool(signs and signs[logic.root] < 0), members, bool(signs), budget
        )
        if len(cuts) * len(members) > _MOST_VISITS:
            return unknown
        found = []
        for point in np.transpose(sides, (2, 0, 1)).tolist():
            found.append(cuts.completions(point, 3 * _MOST_NODES, budget))
            if found[-1] is None:
                return unknown
    return list(zip(variables, np.array(found).T, strict=True))
