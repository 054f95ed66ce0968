"""The state of a block with memory as a row of numbers, and what a block may do with such rows.

Each unit has a column, with the number of its failed parts. A block adds the columns that it needs,
and has `Rules`. All of them work on many states at once.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import fields
from itertools import groupby
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._base.dag import children_first
from .._base.errors import ModelError, limits
from .._compiler.circuit.compiled import Compiled
from .._compiler.circuit.sampler import StructureFunction
from .._frontend.model.blocks import (
    Block,
    Gate,
    Part,
    ResolvedModel,
    contents_of,
    operands_of,
    under,
)
from .._frontend.model.settings import with_params
from .._laws.markov import Stages, stages_of
from .._laws.terms import ONE, ZERO, Term, subterms
from .._markov.chain import Flags, Indices
from .._markov.generator import States
from .block import DynamicBlock
from .kinds import Kinds

_SYMMETRIC = ("series", "parallel", "xor", "atleast", "capacity")
_REPAIRED = ("repairable", "periodic_repair", "renewed", "replaced", "ridden_through")


class NotMarkovError(ModelError):
    """A part's law has no place in a chain."""


class Moves(NamedTuple):
    """Failures and repairs, one to a row. A move's rate is its count times the rate of its kind."""

    rows: Indices  # of the states that they leave
    columns: Indices  # of the units that change
    repairs: Flags
    counts: Indices
    kinds: Indices
    before: States
    after: States

    def where(self, chosen: Any) -> Moves:
        return Moves._make(field[chosen] for field in self)

    @staticmethod
    def joined(*several: Moves) -> Moves:
        return Moves._make(map(np.concatenate, zip(*several, strict=True)))


class Rules:
    """How one block acts in a chain. Inner blocks act before outer ones."""

    is_coherent = False  # whether, with monotone logic, each failure harms and each repair helps

    def works(self, states: States, others: int) -> Flags:
        """`others` is as `StateLayout.works` takes it."""
        raise NotImplementedError

    def paced(self, moves: Moves) -> Moves:
        """With the counts and rates that the block allows. A count of 0 forbids a move."""
        return moves

    def react(self, moves: Moves) -> Moves:
        """With the block's own columns brought up to date, at once. A move may branch."""
        return moves


class ChainBlock(DynamicBlock):
    """A block whose states and moves can be those of a Markov chain."""

    __slots__ = ()

    # For a part whose ageing it cannot decide: one with a fixed probability, and one with a law.
    fixed_hint: ClassVar[str] = "give it a rate, or put it outside the block"
    law_hint: ClassVar[str] = "use exponential or repairable parts, or gamma laws of a whole shape"

    def rules(self, layout: StateLayout, aged_by: ChainBlock | None) -> Rules:
        """Adds its members and its columns to the layout, whose `add` explains `aged_by`."""
        raise NotImplementedError

    def needs_crews(self, law: Term) -> bool:
        """Whether crews around it repair its members, given its own law."""
        return "recovers" in law.traits


class ChainUnit(NamedTuple):
    """Equal parts, of which it only matters how many have failed; or one part with stages."""

    parts: Sequence[Part]
    column: int
    failure: int  # the number of a factor
    repair: int
    stages: int
    out: bool  # it is failed from the start, and nobody repairs it


class StateLayout:
    """The units are in the order in which they stand in the block.

    With `lump`, equal neighbours are one unit, though the earlier ones run and are repaired first.
    """

    def __init__(
        self,
        model: ResolvedModel,
        root: ChainBlock,
        law_of: Callable[[Part], Term],
        *,
        lump: bool = True,
    ):
        self.model, self.root, self.law_of, self._lump = model, root, law_of, lump
        self.new: list[int] = []  # the state in which nothing has failed
        self.units: list[ChainUnit] = []
        self.rules: dict[ChainBlock, Rules] = {}
        self.others: list[Part] = []  # these go their own way, whatever the block does
        self.attended: set[int] = set()  # the columns of units that have their crews
        self.terms: list[Term] = []  # the factors of rates
        self.kinds = Kinds()
        self._places: dict[Block, tuple[int, int]] = {}  # a column, and its last working value
        self._functions: dict[Block, StructureFunction] = {}
        self._seen: set[Block] = set()
        self._depth = 0
        top: Block = root
        inside = children_first([top], contents_of)
        self._uses = Counter(x for block in inside for x in contents_of(block))
        self._uses.update(x for x in children_first([x for x, _ in root.known], contents_of))
        self._open(root, None)
        for part in under(x for x, _ in root.known):
            if isinstance(part, Part) and part not in self._seen:
                raise ModelError(
                    f"the chain of {root.name} does not follow {part.name}, so it cannot be given",
                    root.position,
                    "give the state of the block that holds it",
                )

    def shape(self) -> Hashable:
        """Layouts of one shape have the same states and moves, whatever their names and rates."""
        top: Block = self.root
        numbers = {x: i for i, x in enumerate(children_first([top], contents_of))}

        def described(block: Block) -> object:
            if isinstance(block, Gate):
                return block.kind, block.threshold, block.demand, block.sizes
            if isinstance(block, ChainBlock) and block in self.rules and not block.known:
                own = fields(block)[len(fields(ChainBlock)) :]
                return type(block), *(getattr(block, field.name) for field in own)
            return self._places.get(block, block)

        blocks = ((described(x), *map(numbers.get, contents_of(x))) for x in numbers)
        terms = ((x is ZERO, x is ONE) for x in self.terms)
        return *blocks, *terms, *(unit.out for unit in self.units), *self.others

    def arguments(self, block: ChainBlock) -> list[Term]:
        return with_params(block.arguments, self.model.params)

    def factor(self, term: Term) -> int:
        """A rate, or a factor of one. Returns its number, for `scaled`."""
        self.terms.append(term)
        return len(self.terms) - 1

    def scaled(self, moves: Moves, factor: int) -> Moves:
        if self.terms[factor] is ONE:
            return moves
        if self.terms[factor] is ZERO:
            return moves._replace(counts=0 * moves.counts)
        return moves._replace(kinds=self.kinds.scaled(moves.kinds, factor))

    def add_columns(self, values: Iterable[int]) -> slice:
        first = len(self.new)
        self.new += values
        return slice(first, len(self.new))

    def runs(self, blocks: Iterable[Block], sizes: Sequence[Any] = ()) -> list[list[Block]]:
        """Neighbours that can change places unnoticed stand together."""
        keyed = (((self._likeness(x), sizes and sizes[i]), x) for i, x in enumerate(blocks))
        runs = groupby(keyed, lambda pair: pair[0])
        return [list(dict.fromkeys(block for _, block in run)) for _, run in runs]

    def add(self, run: list[Block], aged_by: ChainBlock | None) -> None:
        """A member, or one of `runs`. If it is `aged_by` a block, that decides how fast its
        parts fail, so none of them can go its own way."""
        pending = [run]
        while pending:
            first, *_ = run = pending.pop()
            if first in self._seen:
                continue
            self._seen.update(run)
            if isinstance(first, ChainBlock) and (aged_by or first.needs_crews(self.law_of(first))):
                self._open(first, aged_by)
            elif isinstance(first, Part):
                self._add_unit([x for x in run if isinstance(x, Part)], aged_by)
            elif isinstance(first, Gate) and first.kind in _SYMMETRIC:
                pending += reversed(self.runs(first.operands, first.sizes))
            else:
                pending += reversed([[x] for x in operands_of(first)])

    def working(self, run: Sequence[Block], states: States) -> Any:
        """How many blocks of one of `runs` work."""
        if len(run) > 1:
            return len(run) - states[:, self._places[run[0]][0]]
        return self.works(run[0], states)

    def works(self, block: Block, states: States, others: int = 0) -> Flags:
        """Bit j of `others` says that the other part j has failed."""
        if block in self._places:
            column, last = self._places[block]
            return states[:, column] <= last
        if isinstance(block, ChainBlock) and block in self.rules:
            return self.rules[block].works(states, others)
        if isinstance(block, Part) and block in self.others and not self.model.events_of(block):
            return np.full(len(states), not others >> self.others.index(block) & 1)
        function = self.function(block)
        parts = function.compiled.parts
        failed = np.zeros((len(states), len(parts)), bool)
        placed = [(i, *self._places[x]) for i, x in enumerate(parts) if x in self._places]
        own, columns, last = np.array(placed, int).reshape(-1, 3).T
        failed[:, own] = states[:, columns] > last
        for i, part in enumerate(parts):
            if isinstance(part, ChainBlock) and part in self.rules:
                failed[:, i] = ~self.rules[part].works(states, others)
            elif part not in self._places:
                failed[:, i] = others >> self.others.index(part) & 1
        found: Flags = ~function.fails(failed, range(len(parts)))
        return found

    def function(self, block: Block) -> StructureFunction:
        if block not in self._functions:
            self._functions[block] = StructureFunction(Compiled(self.model, block))
        return self._functions[block]

    def _open(self, block: ChainBlock, aged_by: ChainBlock | None) -> None:
        if self._depth > limits.NESTING:
            raise limits.exceeded("the nesting of blocks", limits.NESTING, self.root.position)
        self._depth += 1
        self.rules[block] = block.rules(self, aged_by)
        self._depth -= 1

    def _likeness(self, block: Block) -> Hashable:
        is_alone = self._uses[block] == 1 and block not in self.model.causes
        if self._lump and type(block) is Part and is_alone:
            stages = stages_of(self.law_of(block))
            return stages if stages and stages.number == 1 else block
        return block

    def _add_unit(self, parts: list[Part], aged_by: ChainBlock | None) -> None:
        part, law = parts[0], self.law_of(parts[0])
        has_cause = part in self.model.causes
        if has_cause and (aged_by or "recovers" in law.traits):
            hint = "put the cause in series with the block, as a part of its own"
            raise self._refusal(part, "has a common cause", hint)
        stages = None if has_cause else stages_of(law)
        fixed = law.exact if aged_by and not law.traits else None
        if fixed in (0, 1):
            stages = Stages(ZERO, ZERO)
        if stages is None or (stages.number > 1 and not aged_by):
            self._set_aside(part, law, aged_by)
            return
        column = self.add_columns([0]).start
        failure, repair = self.factor(stages.failure), self.factor(stages.repair)
        self.units.append(ChainUnit(parts, column, failure, repair, stages.number, out=fixed == 0))
        self._places |= {x: (column, rank + stages.number - 1) for rank, x in enumerate(parts)}

    def _set_aside(self, part: Part, law: Term, aged_by: ChainBlock | None) -> None:
        if aged_by and "time" not in law.traits:
            raise self._refusal(part, "has a fixed probability", aged_by.fixed_hint)
        if aged_by:
            raise self._refusal(part, "has no constant rates", aged_by.law_hint)
        if any(term.op in _REPAIRED for term in subterms([law])):
            hint = "crews repair parts whose whole law is repairable(...); put it outside the block"
            raise self._refusal(part, "is repaired by a law of its own", hint)
        self.others += [x for x in (part, *self.model.events_of(part)) if x not in self.others]

    def _refusal(self, part: Part, cause: str, hint: str) -> ModelError:
        message = f"{part.name} {cause}, so it cannot be in the Markov chain of {self.root.name}"
        return NotMarkovError(message, self.root.position, hint)
