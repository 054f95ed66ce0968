"""Any block as the gates of a fault tree: networks and the like by way of their diagrams."""

from __future__ import annotations

from ..._base.errors import BudgetError
from ..._compiler.circuit.compiled import Compiled
from ..._compiler.circuit.whole import Whole
from ..._frontend.model.blocks import (
    PERFECT,
    Block,
    Gate,
    Part,
    Question,
    ResolvedModel,
    operands_of,
)
from ..._frontend.model.conditions import Rewriting
from ..._frontend.model.events import Connective, as_connective, event_gate

_MOST_NODES = 200_000


def plain_gate(model: ResolvedModel, block: Gate | Question) -> Connective:
    """Its inputs are the block's operands, or new gates over them."""
    return as_connective(block) or Connective("or", (_by_cases(model, block),))


def _by_cases(model: ResolvedModel, block: Gate | Question) -> Block:
    """These blocks are monotone, so no case needs a `not`."""
    operands = [x for x in dict.fromkeys(operands_of(block)) if x is not PERFECT]
    # Stand-ins keep the diagram from looking inside the operands.
    at = model.parts[0].position if model.parts else None
    stand_ins: dict[Block, Block] = {x: Part("", at, (i,)) for i, x in enumerate(operands)}  # type: ignore[arg-type]
    compiled = Compiled(model, Rewriting(stand_ins.items()).rebuilt(block))
    if compiled.estimated_gates > 10 * _MOST_NODES:
        raise _too_large()
    whole = Whole(compiled)
    if len(whole.nodes) > _MOST_NODES:
        raise _too_large()
    always, never = event_gate("and", ()), event_gate("or", ())
    fails = [always, never]
    for level, if_failed, if_works in whole.nodes[2:]:
        event = operands[compiled.parts[whole.parts[level]].order[0]]
        if fails[if_failed] is not always:
            event = event_gate("and", (event, fails[if_failed]))
        if fails[if_works] is not never:
            event = event_gate("or", (event, fails[if_works]))
        fails.append(event)
    return fails[whole.root]


def _too_large() -> BudgetError:
    message = f"as a fault tree, a network or block here would need over {_MOST_NODES:,} gates"
    return BudgetError(message, hint="write a .rel file, which keeps it as it is")
