"""The members of a block with memory. Each may itself be a structure of parts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import ModelError, Position, limits
from .._compiler.circuit.compiled import Compiled, fold, plain_gate
from .._frontend.model.blocks import Block, Gate, MemoryBlock, Part, ResolvedModel, under
from .._laws.enclosure import Encloser
from .._laws.expansion import chances
from .._laws.floats import evaluate
from .._laws.lifetimes import recovery
from .._laws.terms import ONE, TIME, ZERO, Chance, Term, total, unwrapped

_LARGEST_MEMBER = 20_000  # gates

Logic = Callable[[Sequence[Chance]], Chance]  # a block's chance, from those of its parts


class Gamma(NamedTuple):
    """A gamma lifetime. With the shape 1, it is exponential."""

    shape: Term
    rate: Term


@dataclass
class Member:
    parts: Sequence[Chance]
    combine: Logic  # its structure, which is monotone
    gamma: Gamma | None  # if it has such a lifetime

    @cached_property
    def chance(self) -> Chance:
        return self.combine(self.parts)

    def extremes(self, encloser: Encloser) -> tuple[Chance, Chance]:
        """With all its parts at their worst, and at their best."""
        ranges = [encloser.enclose(part) for part in self.parts]
        return (
            self.combine([_complementary(p.low, q.high) for p, q in ranges]),
            self.combine([_complementary(p.high, q.low) for p, q in ranges]),
        )


@dataclass
class Members:
    """What a block's law is made from."""

    model: ResolvedModel
    block: MemoryBlock
    law_of: Callable[[Part], Term]
    laws: Sequence[Term]  # of all its parts
    arguments: Sequence[Term]  # its own, as they are now set
    approximations: list[Any]  # a block that has no closed form adds what the user must know
    notes: list[str]

    @property
    def recover(self) -> bool:
        return any("recovers" in law.traits and recovery(law).seen for law in self.laws)

    def lifetime(self, member: Block) -> Member:
        compiled, block = Compiled(self.model, member), self.block
        laws = list(map(self.law_of, compiled.parts))
        require_lifetimes(block, compiled.parts, laws)
        if not compiled.monotone:
            message = f"a member of {block.name} is not monotone, so it has no lifetime"
            raise ModelError(message, block.position)
        combine = logic_of(compiled, "a member", _LARGEST_MEMBER, block.position)
        return Member(chances(laws), combine, _as_gamma(member, list(map(unwrapped, laws))))


def require_lifetimes(reserve: MemoryBlock, parts: Sequence[Part], laws: Sequence[Term]) -> None:
    for part, law in zip(parts, laws, strict=True):
        if "levels" in law.traits or recovery(law).seen:
            cause = "has levels" if "levels" in law.traits else "recovers after failing"
            message = f"{part.name} {cause}, so it has no lifetime for {reserve.keyword} to use"
            raise ModelError(message, reserve.position)


def logic_of(compiled: Compiled, what: str, most_gates: int, at: Position) -> Logic:
    program = compiled.program()
    if len(program) > most_gates:
        raise limits.exceeded(f"the circuit of {what}", most_gates, at)

    def combine(parts: Sequence[Chance]) -> Chance:
        inputs = [side for chance in parts for side in chance]
        return Chance(*fold(program, ZERO, ONE, inputs, plain_gate))

    return combine


def _as_gamma(block: Block, laws: list[Term]) -> Gamma | None:
    in_series = all(
        isinstance(x, Part) or (isinstance(x, Gate) and x.kind == "series") for x in under([block])
    )
    if not in_series:
        return None
    if all(law.op == "exponential" for law in laws):
        return Gamma(ONE, total(chance.p for chance in chances([law.args[0] for law in laws])))
    if len(laws) == 1 and laws[0].op == "gamma":
        shape, rate = chances(laws[0].args)
        return Gamma(shape.p, rate.p)
    return None


def _complementary(p: Term, q: Term) -> Chance:
    """Bounds on p and q may be loose by different amounts, but a lifetime's must sum to 1."""
    (whole,) = evaluate([p + q], {TIME: np.r_[0, np.logspace(-15, 18, 200)]})
    return Chance(p, 1 - p if np.any(abs(whole - 1) > 1e-13) else q)
