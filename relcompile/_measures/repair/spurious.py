"""How often a safety function trips without a demand, from the safe failures of its parts."""

from __future__ import annotations

from dataclasses import replace

from ..._base.errors import ModelError
from ..._compiler.circuit.compiled import Compiled
from ..._frontend.model.blocks import Block, Gate, Part, Root, under
from ..._inputs.inputs import Inputs
from ..._laws.terms import ONE, Term, apply, subterms
from ..subject import Need, Subject
from . import outages


def trip_rate(subject: Subject, notes: list[str]) -> float | None:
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
