"""Which of a model's blocks the language writes as events, and how it writes their gates."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ..._frontend.model.blocks import (
    Dependency,
    DynamicGate,
    MemoryBlock,
    Part,
    ResolvedModel,
    Root,
    contents_of,
)
from ..._frontend.model.events import Connective, as_connective


class Written(NamedTuple):
    text: str
    depth: int = 0  # of gates within gates
    is_infix: bool = False

    @property
    def operand(self) -> str:
        return f"({self.text})" if self.is_infix else self.text


def written_as_events(
    model: ResolvedModel, blocks: Sequence[Root], names: Mapping[Root, str], tops: Collection[Root]
) -> set[Root]:
    """`blocks` has operands first. Of the events, only a top can stand inside a block."""
    events: set[Root] = set()
    in_blocks: set[Root] = set()
    for block in reversed(blocks):
        if isinstance(block, Part):
            is_event = block.name in model.events and not isinstance(block, MemoryBlock)
            suits = is_event or isinstance(block, DynamicGate | Dependency)
        else:
            is_event = block not in names or names[block] in model.events
            suits = is_event and as_connective(block) is not None
        if suits and (block in tops or block not in in_blocks):
            events.add(block)
        else:
            in_blocks.update(contents_of(block))
    return events


def gate_text(gate: Connective, inputs: Sequence[Written]) -> Written:
    depth = 1 + max((each.depth for each in inputs), default=0)
    if gate.kind == "atleast":
        return Written(f"atleast({gate.least}, {', '.join(each.text for each in inputs)})", depth)
    if gate.kind == "not":
        return Written(f"not {inputs[0].operand}", depth)
    if gate.kind == "xnor":
        return gate_text(gate._replace(kind="not"), [gate_text(gate._replace(kind="xor"), inputs)])
    if len(inputs) < 2:
        return inputs[0] if inputs else Written("true" if gate.kind == "and" else "false")
    return Written(f" {gate.kind} ".join(each.operand for each in inputs), depth, is_infix=True)
