"""The operations and the scratch space that each function of generated C takes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._compiler.circuit.compiled import FIRST_INPUT
from ..._measures.bounds.intervals import MOST_CORNER_PARTS
from ..description import Description
from ..interface import BOUNDS, Export, Selection, Variant
from ..law_code import LawCode
from ..routines import Routine
from ._c_tables import Strings

LANES = 16  # the most points that a batch takes at a time
_TO_ALIGN = 1  # slot of a batch, which so can start on a cache line

# The operations of one gate: plainly, on a pass back, and with a head and a tail.
_FORWARD, _BACK, _WIDE = 3, 8, 16
_WITH_SLOPES = (Variant.GRADIENT, Variant.PARAM_GRADIENT, Variant.FREQUENCY)


class Cost(NamedTuple):
    name: str
    variant: Variant
    operations: int  # at most
    work: int
    remark: str


def slots(system: Description) -> int:
    return FIRST_INPUT + 2 * len(system.components) if system.straight else system.slots


def is_direct(chosen: Selection) -> bool:
    """Whether each function can hold its own gates, since no other needs them."""
    variants = {each.variant for each in chosen.exports}
    is_plain = variants <= {Variant.POINT, Variant.NAME, Variant.WEIGHT}
    return chosen.is_partial and is_plain and chosen.system.straight


def costs(chosen: Selection) -> list[Cost]:
    system, code, direct = chosen.system, chosen.laws, is_direct(chosen)
    return [
        Cost(
            each.name,
            each.variant,
            _operations(each, system, code),
            0 if direct else _scratch(each, system, code),
            _remark(each, code),
        )
        for each in chosen.exports
        if each.routines
    ]


def work(known: list[Cost]) -> dict[str, int]:
    """For one point, for a batch, and for any function. An array of C has at least one element."""
    larger = (*_WITH_SLOPES, *BOUNDS, Variant.BATCH)
    return {
        "point": max([1, *(x.work for x in known if x.variant not in larger)]),
        "batch": max([1, *(x.work for x in known if x.variant is Variant.BATCH)]),
        "any": max([1, *(x.work for x in known)]),
    }


def _scratch(export: Export, system: Description, code: LawCode) -> int:
    parts, laws, own = len(system.components), system.laws.count, slots(system)
    outputs = len(system.main.routine.outputs)
    timed = own + 2 * laws + code.room
    means = 2 * outputs if code.tests else 0
    if export.variant in BOUNDS:
        return 2 * (own + parts + laws + outputs) + code.room
    if export.variant is Variant.BATCH:  # in straight code, gates and slopes are local variables
        return LANES * (outputs + parts + (0 if system.straight else own + _TO_ALIGN))
    if export.variant not in _WITH_SLOPES:
        return {Variant.POINT: own, Variant.STEADY: timed + means}.get(export.variant, timed)
    gradient = own + (0 if system.straight else max(_tape(x, system) for x in export.routines))
    if export.variant is Variant.PARAM_GRADIENT:
        return parts + max(timed, gradient, laws + code.slopes.size + code.room)
    if export.variant is Variant.FREQUENCY:
        return parts + means + max(timed, gradient)
    return gradient


def _tape(routine: Routine, system: Description) -> int:
    """The numbers that `run_slopes` keeps for its way back."""
    strings = Strings.of(system)
    length, a, c = (strings.runs(routine) if strings else routine.runs).astype(np.int64).T
    parts = routine.program.parts
    decides = (a >= FIRST_INPUT) & (a < FIRST_INPUT + parts) & (c == a + parts)
    per_gate = np.where(decides, 1, 2)
    return int((2 + length * per_gate).sum())


def _operations(export: Export, system: Description, code: LawCode) -> int:
    parts, gates = len(system.components), sum(x.gates for x in export.routines)
    in_laws = sum(body.operations for body in code.bodies(export.variant.bodies))
    if export.variant in BOUNDS:
        corners = 1 << min(system.polarity.count(0), MOST_CORNER_PARTS)
        cuts = 2 if export.variant in (Variant.VAGUE, Variant.VAGUE_AT) else 1
        outputs = len(system.main.routine.outputs)
        return cuts * (in_laws + 2 * corners * (_WIDE * gates + 4 * parts + 8 * outputs))
    forward = sum(x.operations for x in export.routines) if system.straight else _FORWARD * gates
    if export.variant in _WITH_SLOPES:
        sums = 5 * parts + 2 * code.slopes.size * (export.variant is Variant.PARAM_GRADIENT)
        return 2 * in_laws + forward + _BACK * gates + sums
    if export.variant is Variant.LEVELS_AT:
        return (system.laws.levels + 1) * (in_laws + forward + 1)
    return forward + (parts if export.side else in_laws)


def _remark(export: Export, code: LawCode) -> str:
    remarks = []
    if export.variant is Variant.BATCH:
        remarks.append("for each point")
    if code.tests and export.variant in (Variant.STEADY, Variant.FREQUENCY):
        remarks.append("for each moment of the tests' cycle")
    if any(body.room for body in code.bodies(export.variant.bodies)):
        remarks.append("and Markov chains")
    return ", ".join(remarks)
