"""Racing several variable orders under a growing allowance of nodes.

The allowance counts nodes, not time, so the same order wins on any machine and with any number of
threads.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ... import _kernel
from ..._base.lazy import futures
from ..._base.resources import Budget
from ..structure.function import Literal

_GROWTH = 1.3
_LEVEL_ROUNDS = 9  # in which all get the same allowance; after them, each gets half the last one's
_MOST_HALVINGS = 3


class Runner(NamedTuple):
    build: _kernel.LogicBuild
    order: list[Literal]


class _OvertakenError(Exception):
    pass


def race(
    entrants: Iterable[Runner], allowance: int, budget: Budget, goes_on: Callable[[int], bool]
) -> Runner | None:
    """Entrants are taken one at a time: most functions are done before a second is needed.

    It has no winner if `goes_on` says no to the allowance that has been used up.
    """
    runners = []
    for runner in entrants:
        if runner.build.advance(allowance, budget):
            return runner
        runners.append(runner)
    rounds = 0
    while goes_on(allowance):
        allowance, rounds = int(allowance * _GROWTH), rounds + 1
        runners.sort(key=lambda runner: -runner.build.gates_done)
        halvings = _MOST_HALVINGS if rounds > _LEVEL_ROUNDS else 0
        legs = [(x, allowance >> min(place, halvings)) for place, x in enumerate(runners)]
        try:
            if winner := _round(legs, budget):
                return winner
        except MemoryError:
            if len(runners) == 1:
                raise
            del runners[-1], legs
    return None


def _first_done(legs: Sequence[tuple[Runner, int]], budget: Budget) -> Runner | None:
    return next((runner for runner, share in legs if runner.build.advance(share, budget)), None)


def _round(legs: Sequence[tuple[Runner, int]], budget: Budget) -> Runner | None:
    """The leaders run on this thread and the rest on another, which stops if a leader is done."""
    if budget.threads < 2:
        return _first_done(legs, budget)
    split = 1 if legs[-1][1] < legs[0][1] else (len(legs) + 1) // 2
    over = threading.Event()

    def watch(_task: str, _done: float) -> None:
        if over.is_set():
            raise _OvertakenError

    with futures.ThreadPoolExecutor(1) as pool:
        others = pool.submit(_first_done, legs[split:], replace(budget, progress=watch))
        try:
            return _first_done(legs[:split], budget) or others.result()
        finally:
            over.set()
