"""Models from Python objects, without text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import count
from pathlib import Path

from .._dag import children_first
from .._errors import ModelError, Source
from .._loading import settings_from
from .._model import settings
from .._plan.planner import Options
from .._syntax import tree
from .base import Values
from .model import Model

_made = count()


class Block:
    """A part or a combination of parts. `&`, `|`, `^` and `~` are and, or, xor and not.

    One name is one part. Parts are declared in the order in which they were made.
    """

    def __init__(
        self, kind: str, operands: Iterable[Block] = (), detail: object = None, law: object = None
    ):
        self._kind, self._detail, self._law = kind, detail, law
        lists = (each if isinstance(each, list | tuple) else [each] for each in operands)
        self._operands: tuple[Block, ...] = tuple(x for each in lists for x in each)
        self._number = next(_made)
        for operand in self._operands:
            if not isinstance(operand, Block):
                raise ModelError(
                    f"expected a block, not {operand!r}", hint="make parts with component()"
                )

    def __and__(self, other: Block) -> Block:
        return Block("series", (self, other))

    def __or__(self, other: Block) -> Block:
        return Block("parallel", (self, other))

    def __xor__(self, other: Block) -> Block:
        return Block("xor", (self, other))

    def __invert__(self) -> Block:
        return Block("not", (self,))

    def __bool__(self) -> bool:
        raise TypeError("a block has no truth value: write & | ~ for and, or, not")

    def __repr__(self) -> str:
        return f"<Block {self._detail if self._kind == 'component' else self._kind}>"


def component(name: str, law: object = None) -> Block:
    """A part. Its law is a number, an Interval, a Vague, a scipy distribution, or a law as text."""
    return Block("component", (), str(name), law)


def series(*blocks: Block) -> Block:
    """Works when all of the blocks do."""
    return Block("series", blocks)


def parallel(*blocks: Block) -> Block:
    """Works when any of the blocks does."""
    return Block("parallel", blocks)


def atleast(k: int, *blocks: Block) -> Block:
    """Works when k or more of the blocks do."""
    return Block("atleast", blocks, k)


def consecutive(k: int, *blocks: Block) -> Block:
    """Fails when k neighbours fail."""
    return Block("consecutive", blocks, k)


def build(systems: Mapping[str, Block], values: Values = None, *, params: Values = None) -> Model:
    """A model with these systems. Laws that are given as text may use the `params`."""
    if not isinstance(systems, Mapping):
        raise ModelError("each system needs a name", hint='write build({"plant": a & b})')
    at = Source("<blocks>").at_line(None)
    blocks = children_first(series(*systems.values())._operands, lambda block: block._operands)
    laws: dict[str, object] = {}
    for part in sorted((x for x in blocks if x._kind == "component"), key=lambda x: x._number):
        name = str(part._detail)
        if laws.get(name) is not None and part._law is not None and laws[name] != part._law:
            raise ModelError(f"the component {name} has two different laws")
        laws[name] = laws.get(name) if part._law is None else part._law

    def reference(block: Block) -> tree.Reference:
        return tree.name(
            at, str(block._detail) if block._kind == "component" else f"_{block._number}"
        )

    statements = [tree.Define("param", tree.name(at, name), tree.zero(at)) for name in params or {}]
    statements += (tree.Define("component", tree.name(at, name), None) for name in laws)
    for block in blocks:
        if block._kind != "component":
            k = [] if block._detail is None else [tree.Number(at, Fraction(str(block._detail)))]
            call = tree.Call(at, block._kind, (*k, *map(reference, block._operands)))
            statements.append(tree.Define("block", reference(block), call))
    statements += (
        tree.Define("system", tree.name(at, name), reference(x)) for name, x in systems.items()
    )
    given = (params, {name: law for name, law in laws.items() if law is not None}, values)
    model = settings.build(
        statements, Path(), [s for each in given for s in settings_from(each, None)]
    )
    return Model(model, Options())
