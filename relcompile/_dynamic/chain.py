"""The Markov chain of a block with memory and of the blocks within it, and that chain as a law."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._base import resources
from .._base.errors import ModelError, limits
from .._frontend.model.blocks import Part
from .._laws.expansion import chances
from .._laws.markov import RateTable, law_of
from .._laws.terms import ONE, ZERO, Term, total
from .._markov.chain import Floats, Indices, MarkovChain, is_birth_death
from .._markov.generator import (
    Dynamics,
    Keys,
    States,
    StateSpace,
    TooManyStatesError,
    Transitions,
    generate,
    random_keys,
)
from .._markov.process import FAILED, Process, only_last
from .kinds import CERTAIN, Kinds
from .layout import Moves, StateLayout

_MOST_OTHERS = 10
_MOST_WEIGHTS = 4_000_000  # of all the measures together


class _Explored(NamedTuple):
    """It holds no rates, so it serves every block and setting whose layout has the same shape."""

    space: StateSpace
    starts: Indices  # the kind that is the chance of each
    kinds: Kinds  # over the layout's terms
    measures: Floats


class Oversized:
    """Stands for a chain with too many states, and refuses whatever is asked of it.

    The first failure may still be found, since that needs only the states in which it works.
    """

    others, conditional = 0, False

    def __init__(self, block: Part):
        self._block = block

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise limits.too_many_states(self._block.name, self._block.position)


class BlockChain(Dynamics):
    """With `until_failure`, all the states in which the block has failed are one, which it keeps.

    Two are equal if they have the same states and transitions, whatever the rates are.
    """

    def __init__(
        self, layout: StateLayout, *, until_failure: bool = False, most: int | None = None
    ):
        self.layout, self._until_failure = layout, until_failure
        self._most = most or limits.STATES
        self._columns = np.array([x.column for x in layout.units], np.int64)
        self._is_staged = np.array([x.stages > 1 for x in layout.units], bool)
        self._tops = np.array([len(x.parts) * x.stages for x in layout.units], np.int64)
        factors = np.array([(x.failure, x.repair) for x in layout.units], int).reshape(-1, 2).T
        self._kinds = np.array(list(map(layout.kinds.of, range(len(layout.terms)))), int)[factors]
        self._is_possible = np.array([x is not ZERO for x in layout.terms], bool)[factors]

    @cached_property
    def _shape(self) -> Hashable:
        return self.layout.shape(), self._until_failure, self._most

    def __hash__(self) -> int:
        return hash(self._shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BlockChain) and self._shape == other._shape

    @cached_property
    def _multipliers(self) -> Keys:
        return random_keys(len(self.layout.new))

    def keys(self, states: States) -> Keys:
        found: Keys = states.astype(np.uint64) @ self._multipliers
        return found

    def transitions(self, states: States) -> Transitions:
        failed = states[:, self._columns]
        exposed = np.where(self._is_staged, failed < self._tops, self._tops - failed)
        counts = np.stack([exposed, failed], axis=1) * self._is_possible
        rows, side, units = np.nonzero(counts)
        columns, repairs, after = self._columns[units], side == 1, states[rows]
        after[np.arange(len(rows)), columns] += np.where(repairs, -1, 1)
        kinds = self._kinds[side, units]
        moves = Moves(rows, columns, repairs, counts[rows, side, units], kinds, states[rows], after)
        for rules in self.layout.rules.values():
            moves = rules.paced(moves)
            moves = moves.where(moves.counts > 0)
        moves = self._settled(moves)
        factors, keys = moves.counts.astype(float), self.keys(moves.after)
        return Transitions(moves.rows, moves.kinds, factors, keys, moves.after.__getitem__)

    def _settled(self, moves: Moves) -> Moves:
        for rules in self.layout.rules.values():
            moves = rules.react(moves)
        return moves

    def _start(self) -> Moves:
        """Parts that are out of service fail at time 0, and the blocks react as ever."""
        new = np.array([self.layout.new], np.int32)
        after = new.copy()
        after[0, [x.column for x in self.layout.units if x.out]] = 1
        row, column, is_repair, count, kind = (np.array([x]) for x in (0, -1, False, 1, CERTAIN))
        return self._settled(Moves(row, column, is_repair, count, kind, new, after))

    def _first_level(self, start: States) -> States:
        """Where no block has a state of its own, any number of each unit's parts may fail, so all
        the states are known at once. The start comes first."""
        if self._until_failure or len(self.layout.new) > len(self.layout.units) or start.any():
            return start
        sizes = (self._tops * self._is_possible[0] + 1).tolist()
        if math.prod(sizes) > self._most:
            raise TooManyStatesError
        strides = np.cumprod([1, *sizes])
        states = (np.arange(strides[-1])[:, None] // strides[:-1] % sizes).astype(np.int32)
        found: States = states[np.argsort(states.sum(axis=1), kind="stable")]
        return found

    def explore(self) -> _Explored | None:
        """None if there are too many states."""
        layout, root = self.layout, self.layout.root

        def sinks(states: States) -> Indices:
            return np.where(layout.works(root, states), 0, FAILED)

        start, ends = self._start(), sinks if self._until_failure else None
        try:
            with resources.task(f"listing the states of {root.name}"):
                space = generate(self, self._first_level(start.after), self._most, ends)
        except TooManyStatesError:
            return None
        space = space._replace(starts=space.starts[: len(start.after)])
        return _Explored(space, start.kinds, layout.kinds, self._measures(space))

    def _measures(self, space: StateSpace) -> Floats:
        layout, root, others = self.layout, self.layout.root, len(self.layout.others)
        if self._until_failure:
            failed = only_last(space.size)[:, 0]
            return np.array([~failed, failed], float)
        if others > _MOST_OTHERS or space.size << others > _MOST_WEIGHTS:
            raise ModelError(
                f"{root.name} holds too many parts that its crews do not repair: {others}",
                root.position,
                "put those outside the block; each one inside doubles the work",
            )

        def measures(states: States) -> Any:
            found = []
            for combination in range(1 << others):
                works, given = layout.works(root, states, combination), np.ones(len(states), bool)
                for block, state in root.known:
                    given &= layout.works(block, states, combination) == state
                found += [works & given, ~works & given]
            return np.transpose(found)

        return np.ascontiguousarray(space.each(measures).T, float)

    @property
    def fits(self) -> bool:
        return _explored(self) is not None

    @property
    def _found(self) -> _Explored:
        if found := _explored(self):
            return found
        raise limits.too_many_states(self.layout.root.name, self.layout.root.position)

    @cached_property
    def _rates(self) -> list[Term]:
        """Of each kind."""
        return self._found.kinds.values(self.layout.terms)

    def process(self) -> Process:
        """Its rates and chances are terms. Any other parts in the block count as working."""
        (space, starts, _, measures), rates = self._found, self._rates
        return space.process([rates[x] for x in starts], rates, measures[1, :, None] > 0)

    def law(self) -> Term:
        root = self.layout.root
        if not self.fits and not (root.known or self.layout.others):
            return Term("markov", (ONE, *self.layout.terms), Oversized(root))
        starts = self._laws(self._found.measures, conditional=bool(root.known))
        if len(starts) > 1 and root.known:
            raise ModelError(
                f"a takeover in {root.name} may fail at the start, so its members cannot be given",
                root.position,
                "leave the member that is out of service out of the block",
            )
        return total(chance * law for chance, law in starts) if starts[1:] else starts[0][1]

    def _laws(self, measures: Floats, *, conditional: bool = False) -> list[tuple[Term, Term]]:
        """For each state in which it may start: the chance of that, and the law from there."""
        space, starts, *_ = self._found
        table, repairs, kinds = self._rate_table
        others = list(map(self.layout.law_of, self.layout.others))
        found = []
        for start, chance in self.process().start.items():
            order = np.arange(space.size)
            order[[0, start]] = start, 0
            ends = order[space.sources], order[space.targets]
            own = np.ascontiguousarray(measures[:, order])
            chain = MarkovChain(*ends, kinds, table.rates, own, len(others), None, (), conditional)
            if len(starts) == 1 and self._is_monotone(chain, repairs):
                chain = replace(chain, harmful=table.harmful)
            found.append((chance, law_of(chain, table.arguments, others)))
        return found

    @cached_property
    def _rate_table(self) -> tuple[RateTable, Any, Indices]:
        """Also, for each transition, whether it is a repair, and its place in the table."""
        space, rates = self._found.space, self._rates
        repairing = {unit.repair for unit in self.layout.units}
        repairs = np.array([not repairing.isdisjoint(x) for x in self._found.kinds.numbers])
        codes = space.factors.astype(np.int64) * len(rates) + space.kinds
        distinct, which = np.unique(codes, return_inverse=True)
        table = RateTable()
        places = [
            table.kind(count * rates[kind], harmful=not repairs[kind])
            for count, kind in (divmod(code, len(rates)) for code in distinct.tolist())
        ]
        if not places:
            table.kind(ONE, harmful=True)  # a term needs an argument
        return table, repairs[space.kinds], np.array(places, np.int64)[which]

    def _is_monotone(self, chain: MarkovChain, repairs: Any) -> bool:
        """Whether each failure does harm and each repair helps, at any time."""
        layout = self.layout
        if chain.conditional:
            return False
        if all(rules.is_coherent for rules in layout.rules.values()):
            members = (x for block in layout.rules for x in block.members)
            return all(layout.function(x).compiled.monotone for x in members)
        in_step = np.array_equal(repairs, chain.targets < chain.sources) and not chain.others
        return in_step and is_birth_death(chain.sources, chain.targets, chain.measures[0])

    def failed_shares(self) -> dict[Sequence[Part], list[Term]]:
        """For each unit and other part: the chances that a given one of its parts has failed while
        the block works, and while that has failed. They are given what the block is told."""
        space, _, _, measures = self._found

        def sides(weights: Any) -> list[Term]:
            starts = [(x, chances([law])[0]) for x, law in self._laws(measures * weights)]
            return [total(x * pair[side] for x, pair in starts) for side in (0, 1)]

        states, found = np.concatenate(space.batches), {}
        for unit in self.layout.units:
            failed = states[:, unit.column] // unit.stages
            found[tuple(unit.parts)] = sides(failed / len(unit.parts))
        combinations = np.arange(len(measures))[:, None] // 2
        bits = {part: 1 << i for i, part in enumerate(self.layout.others)}
        for part in bits:
            causes = sum(bits[x] for x in (part, *self.layout.model.events_of(part)))
            found[part,] = sides(combinations & causes > 0)
        given = total(sides(1)) if self.layout.root.known else ONE
        return {parts: [side / given for side in own] for parts, own in found.items()}


_explored = lru_cache(maxsize=16)(BlockChain.explore)
