"""The figures of a safety function: its SIL, and how often it trips without a demand."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..._base.errors import ModelError
from ..._base.errors.wording import option
from ..._base.units import HOURS_A_YEAR
from ..._compiler.circuit.compiled import FAILS, Compiled
from ..._compiler.structure.function import TRUE
from ..._frontend.model.blocks import Block, Gate, Part, Root, under
from ..._inputs.inputs import Inputs
from ..._laws.floats import at_time
from ..._laws.lifetimes import recovery
from ..._laws.terms import ONE, TIME, Term, apply, subterms
from .. import values
from ..subject import Need, Subject
from . import outages
from .steady import steady_state

# A measure must be below the limit of level 1, 2, 3 or 4: IEC 61508-1, tables 2 and 3.
_LOW_DEMAND = (1e-1, 1e-2, 1e-3, 1e-4)
_HIGH_DEMAND = (1e-5, 1e-6, 1e-7, 1e-8)  # an hour
_ROUNDING = 1e-10  # a measure that is at a limit must not be rounded below it


def levels(
    subject: Subject, means: Mapping[str, Any], notes: list[str], *, steady: bool
) -> dict[str, int]:
    """From the unavailability and frequency among the means; 0 for none. Adds to the notes.

    A function that is down cannot fail again, which lowers its frequency and makes it no safer. So
    high demand is judged by the failures in each hour that it is up. A failure that is there from
    the start, or for good, is in no frequency, but defeats every demand, so its probability
    must meet the level too.
    """
    inputs, pfd = subject.inputs, _at_worst(means["unavailability"])
    if steady and pfd == 1 and "periodic" in inputs.traits:
        message = f"the tests never restore {subject.name} fully, so it has no long run for a SIL"
        hint = f"give its mission time, as in {option('--mean', '0:20years')}, or an overhaul"
        raise ModelError(message, hint=hint)
    found = {"low_demand": _level(pfd, _LOW_DEMAND)}
    if "time" not in inputs.traits:
        notes.append("no part has a rate of failing, so there is no SIL for high demand")
    elif "frequency" in means:
        rate = _at_worst(means["frequency"]) / (1 - pfd) if pfd < 1 else math.inf
        if inputs.model.own_units.get("t") == "years":
            rate /= HOURS_A_YEAR
        elif not inputs.model.has_units:
            notes.append(
                "the model has no units, so the SIL for high demand takes its time for hours"
            )
        lasting = _at_worst(values.outputs(subject.fixing(TIME, 0.0))[FAILS])
        if steady:
            lasting = max(lasting, _at_worst(_down_for_good(subject)))
        found["high_demand"] = min(_level(rate, _HIGH_DEMAND), _level(lasting, _LOW_DEMAND))
        if "periodic" in inputs.traits and _has_detected_failures(subject):
            notes.append(
                "PFH counts detected failures too, as dangerous until they are repaired; "
                "where they lead to the safe state, give the architecture trips_on_detection = 1"
            )
    if "uncertain" in inputs.traits:
        notes.append("the SIL is that of the upper bounds")
    notes.append(
        "the SIL is that of the failure measure alone; "
        "IEC 61508 also sets limits by the architecture and by systematic capability"
    )
    return found


def _has_detected_failures(subject: Subject) -> bool:
    laws = subterms(subject.inputs.distinct)
    return any(law.op == "repairable" and law.args[0].exact != 0 for law in laws)


def _down_for_good(subject: Subject) -> Any:
    """The steady unavailability with all those parts working that go on being repaired."""
    compiled, inputs, structure = subject.compiled, subject.inputs, subject.compiled.structure
    is_repaired = []
    for law, flow in zip(inputs.distinct, inputs.flows, strict=True):
        is_plain = not law.traits & {"uncertain", "periodic"}
        is_repaired.append(
            recovery(law).seen and not (is_plain and at_time(flow.up, math.inf) == 0)
        )
    repaired = {structure.part(i): TRUE for i, x in enumerate(inputs.law_numbers) if is_repaired[x]}
    root = structure.restrict(compiled.root, repaired, compiled.is_part)
    if root == TRUE:
        return 0.0
    return steady_state(replace(subject, compiled=compiled.derived(root)))[FAILS]


def _at_worst(value: Any) -> float:
    return float(max(values.columns(value).values()))


def _level(measure: float, limits: tuple[float, ...]) -> int:
    return sum(measure < limit * (1 - _ROUNDING) for limit in limits)


def spurious_trip_rate(subject: Subject, notes: list[str]) -> float | None:
    """In the long run. None if no part has safe failures, or with a note of the reason."""
    model = subject.inputs.model
    stated = (model.laws[x].law for x in subject.inputs.parts if x in model.laws)
    if not any(x.op == "spurious" for x in subterms(stated)):
        return None
    try:
        laws = {x: given._replace(law=_untripped(x, given.law)) for x, given in model.laws.items()}
        model, block = replace(model, laws=laws), _without_a_trip(subject.block)
        compiled = Compiled(model, block)
        trips = Subject(subject.name, block, compiled, Inputs(model, compiled.parts))
        trips.require("rate of trips", Need.PLAIN_VALUES)
        if subject.inputs.model.knowledge:
            raise ModelError("a condition tells nothing of safe failures")
        return outages.steady_frequency(trips)
    except ModelError as error:
        notes.append(f"there is no spurious trip rate, since {error.message}")
        return None


def _untripped(part: Part, law: Term) -> Term:
    """The law of a part that works while it calls for no trip."""
    found = ONE
    for rate, restart in (x.args for x in subterms([law]) if x.op == "spurious"):
        if restart.exact == 0:
            raise ModelError(f"{part.name} has safe failures, but no time to repair them")
        found *= apply("repairable", rate, ONE / restart)
    return found


def _without_a_trip(root: Root) -> Block:
    """A vote of k needs k calls for a trip. Elsewhere each stage acts on any one."""
    found: dict[Root, Block] = {}
    for block in under([root]):
        if type(block) is Part:
            found[block] = block
        elif isinstance(block, Gate) and block.kind in ("series", "parallel", "atleast"):
            operands = tuple(found[x] for x in block.operands)
            quiet = len(operands) - block.threshold + 1
            is_vote = block.kind == "atleast" and block.threshold > 0
            found[block] = Gate("atleast", operands, quiet) if is_vote else Gate("series", operands)
        else:
            raise ModelError("the logic is more than series, parallel and atleast")
    return found[root]
