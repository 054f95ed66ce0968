"""The language's blocks with memory. Each is a module of `_dynamic/blocks`, loaded when called."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from ..._base.errors import ModelError, Position
from ..._laws.terms import Term
from ..._laws.validity import check_probability, extremes
from .arguments import Invocation
from .blocks import MemoryBlock
from .scope import Value


def check_parameters(
    block: MemoryBlock, arguments: Sequence[Term], positions: Sequence[Position]
) -> None:
    for (name, power, _, is_factor), term, at in zip(
        block.parameters, arguments, positions, strict=True
    ):
        if "time" in term.traits:
            raise ModelError(f"the {name} of {block.keyword} cannot depend on time", at)
        if not (power or is_factor):
            check_probability(term, name, at)
        elif any(value < 0 for value in extremes(term)):
            raise ModelError(f"{name} must be 0 or more", at)


def _called(call: Invocation) -> Value:
    name = call.syntax.name
    if name in _OF_TREES:
        block = import_module("relcompile._dynamic.trees.calls").CALLS[name]
    else:
        block = import_module(f"relcompile._dynamic.blocks.{name}").BLOCK
    value: Value = block.called(call)
    return value


_OF_TREES = ("pand", "por", "spare", "fdep", "pdep", "seq", "mutex", "dormant")
_MODULES = sorted((Path(__file__).parents[2] / "_dynamic" / "blocks").glob("[!_]*.py"))
MEMORY_BLOCKS = dict.fromkeys([*(path.stem for path in _MODULES), *_OF_TREES], _called)
