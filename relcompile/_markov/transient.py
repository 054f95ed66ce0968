"""A process over time, by whichever solver costs less for the times that are asked."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from .._base import resources
from .._base.errors import BudgetError
from .._base.errors.wording import option
from . import long_run, uniformisation
from .chain import SQUARED, Floats
from .process import Process
from .squaring import Squaring

_SMALL = 100  # states, up to which squaring always costs little
_TINY = 40  # and up to which it is also the quickest way to the limit
_PRODUCTS_PER_WORK = 20  # of a dense matrix, in the time of one transition at one step
_DOUBLES = 1 << 21  # of the distributions that are moved on at once


class Transient:
    """`rewards` has a row for each state, and a column for each mean that is wanted.

    Each solver is set up when it is first needed.
    """

    def __init__(self, process: Process, rewards: Floats):
        self.process, self.rewards = process, rewards

    @cached_property
    def _squaring(self) -> Squaring:
        return Squaring(self.process.dense())

    @cached_property
    def _steps(self) -> uniformisation.Uniformisation:
        process = self.process
        return uniformisation.Uniformisation(process.matrix, self.rewards, process.initial)

    def chances(self, t: Floats) -> Floats:
        """A row for each time, with the chance of each state. The process must be small."""
        return self._squaring.moved(self.process.initial[None], t)

    @cached_property
    def limit(self) -> Floats:
        """The chance of each state in the long run."""
        if self.process.size <= _TINY:
            return self.chances(np.array([math.inf])).ravel()
        return long_run.passage(self.process.matrix, self.process.initial)[1]

    def at(self, t: Floats) -> Floats:
        """A row of means for each time."""
        found, finite = np.empty((len(t), self.rewards.shape[1])), np.flatnonzero(t < math.inf)
        if len(finite) < len(t):
            found[:] = self.limit @ self.rewards
        if len(finite) and self._is_uniformised(float(t[finite].max())):
            found[finite] = self._steps.at(t[finite])
            return found
        step = _DOUBLES // self.process.size
        for rows in (finite[first : first + step] for first in range(0, len(finite), step)):
            found[rows] = self.chances(t[rows]) @ self.rewards
        return found

    def _is_uniformised(self, until: float) -> bool:
        """Uniformisation may settle early, so it is given as much work as squaring would take."""
        size = self.process.size
        if size <= _SMALL or "_squaring" in vars(self):
            return False
        steps = self._steps
        squarings = 8 + math.log2(1 + steps.rate * min(until, 1e15 / steps.rate))
        if size <= SQUARED and 8 * size**2 * squarings <= resources.current().memory:
            return steps.reaches(until, squarings * size**3 / _PRODUCTS_PER_WORK)
        if not steps.reaches(until, uniformisation.MOST_WORK):
            more = f", or raise {option('--max-memory')}" if size <= SQUARED else ""
            raise BudgetError(
                f"a Markov chain of {size:,} states could be followed only until "
                f"t = {steps.reached:.3g}, and had not settled",
                hint=f"ask for an earlier time, or for {option('--steady-state', True)}{more}",
            )
        return True
