"""A bare probability beside repaired parts: a chance at each demand, or a defect for life?

The two readings give the same availability and frequency. They give the same time to the first
outage too, unless the system can need the part, be relieved by a repair, and need it again. In a
monotone system that is so exactly when the part shares a minimal cut set with a repaired one.
"""

from __future__ import annotations

from ..._base.errors import ModelError
from ..._compiler.circuit.compiled import WORKS, Compiled
from ..._compiler.structure.function import FALSE, TRUE, Literal
from ..._frontend.model.blocks import Gate, MemoryBlock, Part
from ..._frontend.model.conditions import opened
from ..._inputs.inputs import Inputs
from ..._laws.lifetimes import recovery
from ..._laws.terms import Term


def require_one_reading(compiled: Compiled, inputs: Inputs) -> None:
    """For all that follows a system up to its first outage."""
    model = inputs.model
    if not any(_is_bare(given.law) for given in model.laws.values()):
        return
    scopes = [(compiled, inputs)]
    for part in opened(model, inputs.parts):
        if isinstance(part, MemoryBlock):
            members = Compiled(model, Gate("parallel", part.members))
            scopes.append((members, Inputs(model, members.parts)))
    for scope in scopes:
        if bare := _needed_again(*scope):
            raise ModelError(
                f"{bare.name} has a bare probability and backs up a part that is repaired, so the "
                "time to the first outage depends on what that probability means",
                inputs.position(bare),
                "for a chance at each demand, write standby(main, spare, switch = P, resume = 1); "
                "for a defect that is there for life or not at all, write for_life(P)",
            )


def _is_bare(law: Term) -> bool:
    """Whether it is such a probability, or a product with one."""
    pending = [law]
    while pending:
        law = pending.pop()
        if "time" not in law.traits:
            if "for_life" not in law.traits and law.exact not in (0, 1) and law.op != "spurious":
                return True
        elif law.op in ("*", "param"):
            pending += law.args
    return False


def _needed_again(compiled: Compiled, inputs: Inputs) -> Part | None:
    model, structure = inputs.model, compiled.structure
    laws = {structure.part(i): law for i, law in enumerate(inputs.laws) if law}
    fixed = {x: TRUE if law.exact else FALSE for x, law in laws.items() if law.exact in (0, 1)}
    repaired = [x for x, law in laws.items() if "recovers" in law.traits and recovery(law).seen]
    if not repaired:
        return None
    root = structure.restrict(compiled.root, fixed, compiled.is_part)
    for place, part in enumerate(compiled.parts):
        literal = structure.part(place)
        inner = opened(model, [part])[:-1]
        bare = [x for x in inner if x in model.laws and _is_bare(model.laws[x].law)]
        if not bare and not (literal in laws and _is_bare(laws[literal])):
            continue
        others = [x for x in repaired if x != literal]
        states = (TRUE,) if compiled.monotone else (TRUE, FALSE)
        if any(_is_relieved(compiled, root, literal, others, state) for state in states):
            return (bare or [part])[0]
    return None


def _is_relieved(
    compiled: Compiled, root: Literal, part: Literal, repaired: list[Literal], state: Literal
) -> bool:
    """Whether the system can need the part in that state, until only repaired parts change."""
    structure = compiled.structure
    with_it, without = (
        structure.restrict(root, {part: x}, compiled.is_part) for x in (state, state ^ 1)
    )
    if compiled.monotone:
        relieved = structure.restrict(without, dict.fromkeys(repaired, TRUE), compiled.is_part)
    else:
        changes = ({x: new} for x in repaired for new in (TRUE, FALSE))
        relieved = structure.any(structure.restrict(without, x, compiled.is_part) for x in changes)
    event = structure.all([with_it, without ^ 1, relieved])
    if event == FALSE:
        return False
    q = 1 / (len(compiled.parts) + 1)  # with this, a long series does not underflow
    return compiled.derived(event).point([1 - q, q] * len(compiled.parts), once=True)[WORKS] > 0
