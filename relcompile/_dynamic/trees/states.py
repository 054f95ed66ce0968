"""The states of a module. They hold no rates, so equal modules are explored once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ..._base import resources
from ..._base.dag import children_first
from ..._markov.chain import Indices
from ..._markov.generator import (
    Dynamics,
    Keys,
    States,
    StateSpace,
    TooManyStatesError,
    Transitions,
    generate,
    random_keys,
)
from ..kinds import CERTAIN, Kinds
from .elements import NEVER, OCCURRED, Basic, Batch, Effect, Element, SpareGate, Toss

_MOST_STARTS = 4096


class Tree(NamedTuple):
    elements: tuple[Element, ...]
    watched: tuple[int, ...]  # the top, and the events whose states must be known as well
    asleep: tuple[int, ...]  # at the start


class Explored(NamedTuple):
    space: StateSpace
    kinds: Kinds
    starts: list[int]  # the kind that is the chance of each
    occurred: Any  # a row for each state, and a column for each element that is watched
    has_ties: bool  # two effects came at once, where their order can matter


class ForbiddenStartError(Exception):
    pass


def _packed(batch: Batch) -> States:
    found: States = (4 * batch.value + 2 * batch.free + batch.awake).T.astype(np.int32)
    return found


def _unpacked(states: States) -> Batch:
    columns, kinds = np.ascontiguousarray(states.T), np.full(len(states), CERTAIN)
    return Batch(columns >> 2, columns & 2 > 0, columns & 1 > 0, np.arange(len(states)), kinds)


class _TreeDynamics(Dynamics):
    def __init__(self, tree: Tree, *, lump: bool):
        self._tree, self._elements = tree, list(enumerate(tree.elements))
        self.kinds = Kinds()
        self.has_ties = self.has_rivals = False
        events = [(i, x) for i, x in self._elements if isinstance(x, Basic) and x.rate is not None]
        self._events = np.array([i for i, _ in events], np.int64)
        self._stages = np.array([x.stages for _, x in events], np.int64)
        rates = [(self._kind(x.rate, x.dormancy), self._kind(x.rate)) for _, x in events]
        self._rates = np.array(rates, np.int64).reshape(-1, 2)
        self._steps = [(i, x) for i, x in self._elements if isinstance(x, Effect | Toss)]
        self._spares = {i: x for i, x in self._elements if isinstance(x, SpareGate)}
        self._rivals = [
            ([i, j], shared)
            for (i, one), (j, other) in combinations(self._spares.items(), 2)
            if (shared := list({*one.inputs[1:]} & {*other.inputs[1:]}))
        ]
        ordered = [i for i, x in self._elements if x.is_ordered]
        early = children_first([*ordered, *(x for y, _ in self._rivals for x in y)], self._causes)
        self._is_ordered = np.isin([i for i, _ in self._steps], early)
        self._salts, self._holders = self._symmetry(lump=lump)

    def _causes(self, element: int) -> list[int]:
        effects = (i for i, x in self._steps if isinstance(x, Effect) and x.dependent == element)
        return [*self._tree.elements[element].inputs, *effects]

    def _kind(self, *factors: Any) -> int:
        return -1 if None in factors else self.kinds.of(*factors)

    def _symmetry(self, *, lump: bool) -> tuple[Keys, dict[int, int]]:
        """Equal inputs of a static gate, which nothing else uses, can change places unnoticed.

        A key is made from the bottom up, each element's within that of its only user, and such
        inputs get the same salt.
        """
        uses = Counter([*self._tree.watched, *(x for y in self._tree.elements for x in y.links)])
        shapes: dict[Hashable, int] = {}
        shape: dict[int, int] = {}
        holders: dict[int, int] = {}
        salts = list(range(len(self._elements)))
        for own, element in self._elements:
            private = [x for x in element.inputs if uses[x] == 1 and lump]
            holders |= dict.fromkeys(private, own)
            links = [shape[x] if x in private else ~x for x in element.links]
            if element.is_symmetric:
                links.sort()
            shape[own] = shapes.setdefault((element.likeness, *links), len(shapes))
            for place, each in enumerate(private):
                salts[each] = len(salts) + (
                    2 * shape[each] if element.is_symmetric else 2 * place + 1
                )
        return random_keys(3 * len(salts))[salts], holders

    def keys(self, states: States) -> Keys:
        sums = np.zeros((len(self._salts) + 1, len(states)), np.uint64)
        sums[:-1] = states.T
        for own, salt in enumerate(self._salts):
            mixed = (sums[own] + salt) * np.uint64(0x9E3779B97F4A7C15)
            mixed = (mixed ^ mixed >> 32) * (salt | 1)
            sums[self._holders.get(own, -1)] += mixed ^ mixed >> 29
        found: Keys = sums[-1]
        return found

    def start(self) -> Batch:
        new = _unpacked(np.ones((1, len(self._elements)), np.int32))  # awake, and nothing more
        new.awake[list(self._tree.asleep)] = False
        new.free[[x for gate in self._spares.values() for x in gate.inputs]] = True
        new.free[[gate.inputs[0] for gate in self._spares.values()]] = False
        for own, element in self._elements:
            if isinstance(element, Basic) and element.chances:
                new = self._drawn(new, own, element.chances, 0)
                if len(new.kinds) > _MOST_STARTS:
                    raise TooManyStatesError
            if isinstance(element, Basic) and element.rate is None and not self._causes(own):
                new.decide(own, False, True)
        if self._propagate(new).any():
            raise ForbiddenStartError
        return self._settled(new)

    def transitions(self, states: States) -> Transitions:
        before = _unpacked(states)
        kinds = np.where(before.awake[self._events], self._rates[:, 1:], self._rates[:, :1])
        which, rows = np.nonzero((before.value[self._events] >= 0) & (kinds >= 0))
        moves = before.where(rows)._replace(kinds=kinds[which, rows])
        cells = self._events[which], np.arange(len(rows))
        stage = moves.value[cells] + 1
        moves.value[cells] = np.where(stage < self._stages[which], stage, OCCURRED)
        moves = self._settled(moves.where(~self._propagate(moves)))
        after = _packed(moves)
        factors = np.ones(len(after))
        return Transitions(moves.sources, moves.kinds, factors, self.keys(after), after.__getitem__)

    def _propagate(self, batch: Batch) -> Any:
        """The gates follow, all at once. Returns the states that a restriction forbids."""
        value_before, was_free = batch.value.copy(), batch.free.copy()
        forbidden = np.zeros(len(batch.kinds), bool)
        for own, element in self._elements:
            element.update(own, batch)
            forbidden |= element.forbids(own, batch)
        for own, gate in reversed(self._spares.items()):
            gate.wake(own, batch)
        has_changed = value_before != batch.value
        if self._rivals and (has_changed[list(self._spares)].sum(axis=0) > 1).any():
            is_open = was_free & (batch.value != OCCURRED)
            for gates, shared in self._rivals:
                at_once = has_changed[gates].all(axis=0) & is_open[shared].any(axis=0)
                self.has_rivals |= bool(at_once.any())
        return forbidden

    def _settled(self, moves: Batch) -> Batch:
        """After all the effects of dependencies, which come one at a time, as they are written."""
        done: list[Batch] = []
        while True:
            self._forget(moves)
            is_open, occurred = moves.value >= 0, moves.value == OCCURRED
            due = np.array([is_open[i] & occurred[x.inputs[0]] for i, x in self._steps])
            if not due.any():
                return Batch.joined(*done, moves) if done else moves
            self.has_ties |= bool((due[self._is_ordered].sum(axis=0) > 1).any())
            first = np.where(due.any(axis=0), due.argmax(axis=0), -1)
            done.append(moves.where(first < 0))
            moves = self._stepped(moves, first)

    def _stepped(self, moves: Batch, steps: Indices) -> Batch:
        """Each takes its step, if it has one. An effect that a restriction forbids is lost."""
        tried, spared = [], []
        for step in np.unique(steps[steps >= 0]).tolist():
            (own, element), chosen = self._steps[step], moves.where(steps == step)
            if isinstance(element, Toss):
                tried.append(self._drawn(chosen, own, element.chances, NEVER))
                spared.append(tried[-1])
            else:
                chosen.value[own] = NEVER
                spared.append(chosen)
                tried.append(moves.where(steps == step))
                tried[-1].value[element.dependent] = OCCURRED
        struck = Batch.joined(*tried)
        forbidden = self._propagate(struck)
        return Batch.joined(struck.where(~forbidden), Batch.joined(*spared).where(forbidden))

    def _drawn(self, moves: Batch, own: int, chances: Any, otherwise: int) -> Batch:
        """Each move branches: the element takes the other value, or it occurs."""
        sides = []
        for chance, value in zip(chances, (otherwise, OCCURRED), strict=True):
            if chance is not None:
                side = moves.where(slice(None))
                side.value[own] = value
                sides.append(side._replace(kinds=self.kinds.scaled(side.kinds, chance)))
        return Batch.joined(*sides)

    def _forget(self, batch: Batch) -> None:
        """What can no longer matter to anything that is watched becomes NEVER."""
        seen = np.zeros_like(batch.free)
        seen[list(self._tree.watched)] = True
        while True:
            for own, element in reversed(self._elements):
                element.read(own, batch, seen)
            acts = np.zeros_like(seen)
            for own, element in self._elements:
                acts[own] = element.acts_on(own, batch, seen)
            acts &= batch.value >= 0
            if not (acts & ~seen).any():
                break
            seen |= acts
        batch.value[~seen] = NEVER
        batch.free[~seen] = False
        batch.awake[batch.value < 0] = True


@lru_cache(maxsize=64)
def explored(tree: Tree, most: int, *, lump: bool = True) -> Explored:
    dynamics = _TreeDynamics(tree, lump=lump)
    start = dynamics.start()
    with resources.task("listing the states of a dynamic fault tree"):
        space = generate(dynamics, _packed(start), most)
    if lump and dynamics.has_rivals:  # then it matters which of two equal gates is written first
        return explored(tree, most, lump=False)
    occurred = space.each(lambda states: states[:, tree.watched] >> 2 == OCCURRED)
    has_ties = dynamics.has_ties or dynamics.has_rivals
    return Explored(space, dynamics.kinds, start.kinds.tolist(), occurred, has_ties)
