"""A process whose rates are exact, such as formulas: lumped, and solved by removing its states.

This is the elimination of Grassmann, Taksar and Heyman, one state at a time, so that no rate is
formed that is not needed. Floats take `elimination`, whose dense blocks form them all.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from .._base import resources
from .process import Process, summed

_Flows = dict[tuple[int, Any], Fraction]  # by target and rate: the multiple of that rate
_END = -1  # the target of a transition that ends the process


class Trap(NamedTuple):
    """States that are never left."""

    chance: Any  # of ending in them
    yields: list[Any]  # over one cycle


class Ending(NamedTuple):
    yields: list[Any]  # in all, until the process ends or is trapped
    traps: list[Trap]


def solve(
    process: Process,
    rewards: Sequence[tuple[Any, ...]],
    lift: Callable[[Any], Any] = lambda x: x,
    end_rate: Any = None,
) -> Ending:
    """`rewards` has what each state yields in a unit of time.

    `lift` leads into the arithmetic of the result. With an `end_rate`, any state may be the last.
    """
    lumps, flows = _lumped(process, rewards)
    entry = len(flows)  # a state before the start, which is never removed
    start = summed((lumps[state] for state in process.start), process.start.values())
    rates = {entry: {state: lift(weight) for state, weight in start.items()}}
    for state, own in enumerate(flows):
        row = summed((target for target, _ in own), (rate * n for (_, rate), n in own.items()))
        rates[state] = {x: lift(rate) for x, rate in (row | {_END: end_rate}).items() if rate}
    of_lumps = dict(zip(lumps, rewards, strict=True))
    yields = {state: list(map(lift, row)) for state, row in of_lumps.items()}
    zero = lift(rewards[0][0] * 0)
    yields[entry] = [zero] * len(rewards[0])
    sources: dict[int, dict[int, None]] = defaultdict(dict)
    for state, row in rates.items():
        for target in row:
            sources[target][state] = None

    traps = []
    for state in reversed(range(entry)):
        resources.current().pulse(1 - state / entry)
        if not rates[state]:
            traps.append(state)
            continue
        onward, gained = rates.pop(state), yields.pop(state)
        total = sum(onward.values(), zero)
        for source in filter(rates.__contains__, sources.pop(state, ())):
            row = rates[source]
            share = row.pop(state) / total
            yields[source] = [a + share * b for a, b in zip(yields[source], gained, strict=True)]
            for target, rate in onward.items():
                if target != source:
                    row[target] = row[target] + share * rate if target in row else share * rate
                    sources[target][source] = None
    reached = (state for state in traps if rates[entry].get(state))
    return Ending(yields[entry], [Trap(rates[entry][x], yields[x]) for x in reached])


def _lumped(process: Process, rewards: Sequence[Hashable]) -> tuple[list[int], list[_Flows]]:
    """States that yield the same, and move to each other lump at the same rates, are one.

    Returns the lump of each state, and the flows out of each lump.
    """
    moves: dict[int, list[list[Any]]] = defaultdict(list)
    for source, *move in process.transitions():
        moves[source].append(move)

    def flows(state: int) -> _Flows:
        found: _Flows = defaultdict(Fraction)
        for target, rate, times in moves[state]:
            if lumps[target] != lumps[state]:
                found[lumps[target], rate] += times
        return found

    lumps = _numbered(rewards)
    while True:
        resources.current().pulse()
        finer = _numbered([(x, frozenset(flows(i).items())) for i, x in enumerate(lumps)])
        if finer == lumps:
            members = {lump: state for state, lump in enumerate(lumps)}
            return lumps, list(map(flows, members.values()))
        lumps = finer


def _numbered(keys: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]
