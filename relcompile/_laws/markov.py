"""A chain as a part's law: the terms for its chances, and for how often it fails and recovers.

The law's arguments are the chain's own, and then the laws of any other parts that it depends on.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._markov.chain import MEAN, MarkovChain, Rate, Reward
from . import terms
from .terms import ONE, TIME, ZERO, Term, number, total, unwrapped

_MOST_PATHS = 200
_MOST_STAGES = 50
LONGEST_PATH = 24  # generated C has room for so many states


class StatePath(NamedTuple):
    states: tuple[Any, ...]
    moves: tuple[Any, ...]  # the transitions between them


class Stages(NamedTuple):
    """A part that fails after so many exponential stages, each left at the rate `failure`."""

    failure: Term
    repair: Term
    number: int = 1


def stages_of(law: Term) -> Stages | None:
    """Those of an exponential or a repairable part, or of a gamma law with a whole shape."""
    law = unwrapped(law)
    if law.op in ("exponential", "repairable"):
        return Stages(law.args[0], law.args[1] if law.op == "repairable" else ZERO)
    shape = law.args[0].data if law.op == "gamma" and law.args[0].op == "number" else None
    if shape is not None and shape.denominator == 1 and 1 <= shape <= _MOST_STAGES:
        return Stages(law.args[1], ZERO, int(shape))
    return None


class RateTable:
    """Gathers a chain's rates. Those that are multiples of one term share an argument."""

    def __init__(self) -> None:
        self._arguments: dict[tuple[Term, bool], int] = {}
        self._rates: dict[Rate, int] = {}

    def kind(self, rate: Term, *, harmful: bool) -> int:
        factor = Fraction(1)
        while rate.op in ("*", "/"):
            left, right = rate.args
            if right.op == "number" and right.data > 0:
                rate, factor = left, factor * (right.data if rate.op == "*" else 1 / right.data)
            elif left.op == "number" and left.data > 0 and left is not ONE:
                rate, factor = (right if rate.op == "*" else ONE / right), factor * left.data
            else:
                break
        if rate.op == "number":
            rate, factor = ONE, factor * rate.data
        argument = self._arguments.setdefault((rate, harmful), len(self._arguments))
        return self._rates.setdefault(Rate(argument, factor), len(self._rates))

    @property
    def arguments(self) -> tuple[Term, ...]:
        return tuple(term for term, _ in self._arguments)

    @property
    def harmful(self) -> tuple[bool, ...]:
        return tuple(harmful for _, harmful in self._arguments)

    @property
    def rates(self) -> tuple[Rate, ...]:
        return tuple(self._rates)


def law_of(chain: MarkovChain, arguments: Sequence[Term], others: Sequence[Term] = ()) -> Term:
    return Term("markov" if chain.recovers else "markov_life", (*arguments, *others), chain)


def by_matrix(law: Term) -> Term | None:
    """The same law, for many times and no formula; None if it is no chain."""
    return Term(law.op, law.args, replace(law.data, by_paths=False)) if is_markov(law) else None


def is_markov(law: Term) -> bool:
    return law.op in ("markov", "markov_life")


def own_arguments(chain: MarkovChain, arguments: Sequence[Term]) -> list[Term]:
    """Of a law's arguments, those that are rates."""
    return list(arguments[: len(arguments) - chain.others])


def sides(
    chain: MarkovChain, rates: Sequence[Term], others: Sequence[Sequence[Term]]
) -> list[Term]:
    """p and q, given those of each other part."""
    shares = combinations(others)
    p, q = (
        total(x * reading(Reward(chain, 2 * i + side, MEAN), rates) for i, x in enumerate(shares))
        for side in (0, 1)
    )
    return [p / (p + q), q / (p + q)] if chain.conditional else [p, q]


def tipping(
    chain: MarkovChain, part: int, rates: Sequence[Term], others: Sequence[Sequence[Term]]
) -> list[Term]:
    """The chances that the block works only if this other part does, and only if it has failed."""
    working = [i for i in range(1 << chain.others) if not i >> part & 1]
    works = chain.measures[::2]
    changes = works[working] - works[[i | 1 << part for i in working]]
    measures = np.stack([changes > 0, changes < 0], axis=1).reshape(-1, chain.size)
    tipped = replace(chain, measures=measures.astype(float), others=chain.others - 1)
    return sides(tipped, rates, [*others[:part], *others[part + 1 :]])


def combinations(others: Sequence[Sequence[Term]]) -> list[Term]:
    """The chance of each combination of the parts, in which bit j says that part j has failed."""
    shares = [ONE]
    for pair in others:
        shares = [share * side for side in pair for share in shares]
    return shares


def reading(reward: Reward, rates: Sequence[Term]) -> Term:
    """A chain without cycles is a sum over its paths, which has a formula."""
    chain, measure, kind = reward
    weights = chain.measures[measure]
    if weights.min() == weights.max():
        return number(Fraction(weights[0])) if kind == MEAN else ZERO
    paths = _paths(chain)
    if paths is None:
        return Term("occupancy", (TIME, *rates), reward)

    speeds = [factor * rates[argument] for argument, factor in chain.rates]
    exits, yields = [ZERO] * chain.size, reward.yields(speeds, ZERO)
    for source, kind in zip(chain.sources, chain.kinds, strict=True):
        exits[source] += speeds[kind]
    return total(
        yields[states[-1]]
        * terms.chain(TIME, [exits[x] for x in states], [speeds[x] for x in kinds])
        for states, kinds in paths
        if yields[states[-1]] is not ZERO
    )


def takes_its_rates(law: Term) -> bool:
    """Whether there are bounds on the law, if any of its rates is uncertain."""
    chain = law.data
    certain = not any("uncertain" in x.traits for x in own_arguments(chain, law.args))
    return certain or chain.harmful is not None or _paths(chain) is not None


@lru_cache(maxsize=64)
def _paths(chain: MarkovChain) -> list[StatePath] | None:
    """Their moves are kinds of transition."""
    if not chain.by_paths or len(chain.sources) > _MOST_PATHS:
        return None
    onward = defaultdict(list)
    for source, target, kind in np.c_[chain.sources, chain.targets, chain.kinds].tolist():
        onward[source].append((target, kind))
    return paths_from(0, onward.__getitem__)


def paths_from(
    start: Hashable, onward: Callable[[Any], Iterable[tuple[Hashable, Any]]]
) -> list[StatePath] | None:
    """To every state; None if there are too many, as with any cycle.

    `onward` gives the target of each transition out of a state, and the transition itself.
    """
    paths, pending = [], [StatePath((start,), ())]
    while pending:
        states, moves = path = pending.pop()
        paths.append(path)
        if len(paths) > _MOST_PATHS or len(states) > LONGEST_PATH:
            return None
        pending += (StatePath((*states, to), (*moves, move)) for to, move in onward(states[-1]))
    return paths
