"""A fault tree in the Galileo format. Params are written as their values."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from ..._base.dag import children_first
from ..._base.errors import ModelError
from ..._base.identifiers import fresh_name
from ..._dynamic.trees.calls import Dormant, Pdep, Spare
from ..._dynamic.trees.influences import influences_of
from ..._frontend.model.blocks import (
    Block,
    Dependency,
    DynamicGate,
    MemoryBlock,
    Part,
    ResolvedModel,
    contents_of,
)
from ..._frontend.model.events import as_connective
from ..._frontend.model.settings import with_params
from ..._frontend.readers.galileo import LAWS
from ..._laws.terms import Term


def galileo_text(model: ResolvedModel, systems: Sequence[str]) -> str:
    top = model.systems.get(systems[0]) or model.blocks[systems[0]]
    if len(systems) > 1 or not isinstance(top, Block):
        raise ModelError("a Galileo file holds one top event", hint="name the system to convert")
    acting = (x for x in model.parts if isinstance(x, Spare | Dependency))
    roots: list[Block] = [*(x for x in acting if not isinstance(x, Dormant)), top]
    given = {block: name for name, block in model.blocks.items()}
    taken: set[str] = {"toplevel", "param"}
    names: dict[Block, str] = {}
    lines = []
    for block in children_first(roots, _inputs):
        name = block.name if isinstance(block, Part) else given.get(block, "gate")
        names[block] = '"' + fresh_name(taken, re.sub(r"[^\w.-]", "_", name)) + '"'
        inputs = [names[x] for x in _inputs(block)]
        lines.append(" ".join([names[block], _kind(model, block), *inputs]) + ";\n")
    return f"toplevel {names[top]};\n" + "".join(lines)


def _inputs(block: Block) -> Iterable[Block]:
    gate = as_connective(block)
    return gate.inputs if gate else contents_of(block)


def _kind(model: ResolvedModel, block: Block) -> str:
    if isinstance(block, Pdep):
        return f"pdep={_number(with_params(block.arguments, model.params)[0], block)}"
    if isinstance(block, DynamicGate | Dependency):
        return "wsp" if isinstance(block, Spare) else block.keyword
    if isinstance(block, Part):
        return _event(model, block)
    gate = as_connective(block)
    if gate is None or gate.kind not in ("and", "or", "atleast"):
        raise ModelError("Galileo has no networks, and no static gates but and, or and atleast")
    if not gate.inputs:
        return f"prob={int(gate.kind == 'and')} dorm=1"
    return f"{gate.least}of{len(gate.inputs)}" if gate.kind == "atleast" else gate.kind


def _event(model: ResolvedModel, event: Part) -> str:
    if isinstance(event, MemoryBlock) or event in model.causes or event not in model.laws:
        message = f"Galileo needs a law of its own for {event.name}, without a common cause"
        raise ModelError(message, event.position)
    law = model.laws[event].law
    while law.op == "param" and law.exact is None:
        law = law.args[0]
    factor = influences_of(model).dormancy_of(event)
    keys = next((keys for keys, name in LAWS.items() if name == law.op), ("prob",))
    values = [_number(x, event) for x in (law.args if law.op in LAWS.values() else [1 - law])]
    if law.op == "gamma" and (not values[0].isdigit() or factor.exact != 1):
        message = f"Galileo needs a whole shape for {event.name}, and cannot keep it dormant"
        raise ModelError(message, event.position, "there, only the last phase of a spare waits")
    settings = (f"{key}={value}" for key, value in zip(keys, values, strict=True))
    return f"{' '.join(settings)} dorm={_number(factor, event)}"


def _number(term: Term, part: Part) -> str:
    if term.exact is None:
        hint = "it has exponential, gamma, weibull and lognormal laws, and plain probabilities"
        raise ModelError(f"Galileo cannot write the value of {part.name}", part.position, hint)
    return repr(float(term.exact)).removesuffix(".0")
