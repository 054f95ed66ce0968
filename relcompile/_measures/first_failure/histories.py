"""Simulating the parts' failures and repairs, many histories in step, until the first outage."""

from __future__ import annotations

import math

import numpy as np

from ..._base import resources
from ..._inputs.inputs import Variables
from ..._laws.expansion import chances
from ..._laws.floats import Floats, evaluate
from ..._laws.terms import TIME, Term
from ..._markov.generator import States
from ..._markov.product import ProductChain

# Work is events times subsystems, and each step has an overhead. This is some 20 seconds.
_WORK, _WORK_OF_A_STEP, _WORK_OF_AN_EVENT = 2e9, 20_000, 20
_PILOT, _MOST_HISTORIES, _CELLS = 200, 1_000_000, 2_000_000


class _TooLongError(Exception):
    pass


def first_failures(
    product: ProductChain, variables: Variables, horizon: float, seed: int
) -> Floats | None:
    """The time of each history's first failure, or infinity; None if they take too many events.

    A pilot run decides their number, so that none is cut short.
    """
    run = _Run(product, variables, horizon, seed)
    with resources.task("simulating failures and repairs") as budget:
        try:
            run.times(_PILOT, _WORK / 2)
        except _TooLongError:
            return None
        count = int(np.clip(_WORK / (run.work_of_events / _PILOT + 1), _PILOT, _MOST_HISTORIES))
        batch, found = max(_PILOT, _CELLS // max(len(product.processes), 1)), []
        for done in range(0, count, batch):
            budget.pulse(done / count)
            found.append(run.times(min(batch, count - done), math.inf))
    return np.concatenate(found)


class _Run:
    def __init__(self, product: ProductChain, variables: Variables, horizon: float, seed: int):
        self._product, self._variables, self._horizon = product, variables, horizon
        self._random = np.random.default_rng(seed)
        sources = np.repeat(np.arange(product.size), np.diff(product.first_move))
        self._exits = np.bincount(sources, product.factors, product.size)
        # Move i of state s is taken when s plus a uniform number is first below its mark.
        shares = product.factors / self._exits[sources]
        sums = np.cumsum(shares)
        self._marks = sources + sums - (sums - shares)[product.first_move[sources]]
        self._after_ageing = np.arange(product.size, dtype=np.int32)
        self.work_of_events = 0.0

    def times(self, count: int, most_work: float) -> Floats:
        product = self._product
        states, due = self._new(count)
        found = np.where(product.fails(states), 0.0, math.inf)
        going = np.flatnonzero(found)
        states, due, steps = states[going], due[going], 0
        self.work_of_events = float(count * len(product.processes))
        while len(going) and len(product.processes):
            row, column = np.arange(len(going)), due.argmin(axis=1)
            now = due[row, column]
            states[row, column] = after = self._next(states[row, column], now)
            due[row, column] = self._due(after, now)
            within = (now <= self._horizon) & (now < math.inf)
            failed = within & product.fails(states)
            found[going[failed]] = now[failed]
            if not (left := within & ~failed).all():
                going, states, due = going[left], states[left], due[left]
            steps += 1
            self.work_of_events += len(row) * (len(product.processes) + _WORK_OF_AN_EVENT)
            if self.work_of_events + steps * _WORK_OF_A_STEP > most_work:
                raise _TooLongError
            if steps % 64 == 0:
                resources.current().pulse(1 - len(going) / count)
        return found

    def _new(self, count: int) -> tuple[States, Floats]:
        product = self._product
        states = np.empty((count, len(product.processes)), np.int32)
        due = np.empty(states.shape)
        for column, process in enumerate(product.processes):
            offset = product.offsets[column]
            if process.ageing:
                lives = self._lives(process.ageing, count)
                states[:, column] = offset + (lives == 0)
                due[:, column] = np.where(lives == 0, math.inf, lives)
                self._after_ageing[offset] = offset + 1
            else:
                own = self._random.choice(process.size, count, p=process.initial)
                states[:, column] = offset + own
                due[:, column] = self._due(states[:, column], np.zeros(count))
        return states, due

    def _lives(self, law: Term, count: int) -> Floats:
        """By halving, on a logarithmic scale, until the law has fallen to a random chance."""
        q, drawn = chances([law])[0].q, self._random.random(count)

        def has_failed(t: Floats | float, among: Floats) -> np.typing.NDArray[np.bool_]:
            return evaluate([q], {**self._variables, TIME: t})[0] > among

        last = min(self._horizon, 1e200)
        lives = np.where(has_failed(0.0, drawn), 0.0, math.inf)
        open_ = np.flatnonzero(has_failed(last, drawn) & (lives > 0))
        low, high = np.full(len(open_), 1e-100), np.full(len(open_), last)
        for _ in range(36):
            middle = np.sqrt(low) * np.sqrt(high)
            failed = has_failed(middle, drawn[open_])
            low, high = np.where(failed, low, middle), np.where(failed, middle, high)
        lives[open_] = high
        return lives

    def _due(self, states: States, now: Floats) -> Floats:
        """When each subsystem next changes: by a move of its own, or at a test."""
        with np.errstate(divide="ignore"):
            due: Floats = now + self._random.standard_exponential(len(now)) / self._exits[states]
        for (period, first), after in self._product.tests.items():
            waiting = np.flatnonzero((after[states] != states) & (now < math.inf))
            count = np.floor((now[waiting] - float(first)) / float(period) + 1e-9).clip(-1) + 1
            due[waiting] = np.minimum(due[waiting], float(first) + count * float(period))
        return due

    def _next(self, states: States, now: Floats) -> States:
        """At the time of a test, all that are due then act; otherwise it moves, or ages."""
        product = self._product
        found: States = self._after_ageing[states]
        moving = np.flatnonzero(self._exits[states])
        own = states[moving]
        move = np.searchsorted(self._marks, own + self._random.random(len(own)), "right")
        found[moving] = product.targets[
            move.clip(product.first_move[own], product.first_move[own + 1] - 1)
        ]
        tested = states
        for (period, first), after in product.tests.items():
            with np.errstate(invalid="ignore"):
                count = np.round((now - float(first)) / float(period))
            is_now = (count >= 0) & (float(first) + count * float(period) == now)
            tested = np.where(is_now, after[tested], tested)
        return np.where(tested != states, tested, found)
