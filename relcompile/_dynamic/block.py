"""What every block with memory has: a call in the language, and a law made of its members'."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from .._base.errors import ModelError
from .._frontend.model.arguments import Argument, Invocation
from .._frontend.model.blocks import Block, MemoryBlock, Part
from .._frontend.model.memory_blocks import check_parameters
from .._frontend.model.scope import Value
from .._laws.terms import Chance, Term
from .members import Members


class Inner(NamedTuple):
    """A part inside a block: its own chances, and the block's in each of its two states."""

    part: Part
    own: Chance
    if_works: Chance
    if_failed: Chance


class DynamicBlock(MemoryBlock):
    __slots__ = ()

    @classmethod
    def called(cls, call: Invocation) -> Value:
        """The block that a call in a model stands for. It ends with `added`."""
        raise NotImplementedError

    def caption(self, arguments: Mapping[str, str]) -> list[str]:
        kind = self.keyword.replace("_", " ")
        return [kind, *(f"{name} {value}" for name, value in arguments.items())]

    def law(self, members: Members) -> Term:
        raise NotImplementedError

    def inner(self, members: Members) -> Iterator[Inner]:
        """The parts that are ranked by their importance, beside the block."""
        yield from ()

    @classmethod
    def added(
        cls,
        call: Invocation,
        members: Sequence[Block],
        bound: Mapping[str, Argument],
        **fields: Any,
    ) -> Part:
        """Checks the arguments that are its `parameters`, and adds the block to the model."""
        site, at = call.site, call.syntax.position
        arguments, positions = [], []
        for name, power, default, _ in cls.parameters:
            if name in bound:
                what = f"the {name} of {call.syntax.name}"
                arguments.append(site.quantity(bound[name], power, what))
                positions.append(bound[name].syntax.position)
            else:
                assert default is not None
                arguments.append(default)
                positions.append(at)
        name, order = site.owner.child(call.syntax)
        name = site.inventory.free_name(name)
        block = cls(name, at, order, tuple(members), tuple(arguments), (), **fields)
        check_parameters(block, arguments, positions)
        return site.inventory.add(block)


def whole(call: Invocation, given: Argument, name: str, least: int, most: int | None) -> int:
    """An argument that must be a whole number in that range."""
    value = call.site.whole(given)
    if value < least or (most is not None and value > most):
        allowed = f"{least} or more" if most is None else f"from {least} to {most}"
        raise ModelError(f"{name} must be {allowed}, not {value}", given.syntax.position)
    return value
