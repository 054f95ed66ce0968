"""The best design found so far. Every method offers its candidates here."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._base import resources
from .._base.resources.cluster import Spread
from .._laws.floats import Floats
from .._sweep.columns import COMPLEMENTS
from .designs import VALID, Columns, Designs, Ranges
from .problem import Objective, Requirement, extremes

_BATCH = 1024  # designs for one worker
_ODDS_OF_CERTAINTY = 800.0  # the logarithm of no double is as large


class Search:
    """The loss is what is minimised. For a probability it is the logarithm of the odds, which keeps
    the digits of both reliability and unreliability.
    """

    def __init__(
        self, designs: Designs, goal: Objective, requirements: Sequence[Requirement], spread: Spread
    ):
        self.designs, self.goal, self.requirements = designs, goal, requirements
        self._spread = spread
        self.by_odds = goal.quantity in COMPLEMENTS and goal.quantity not in designs.terms
        self.best: Floats | None = None
        self.values: dict[str, float] = {}  # of the best design
        self.loss = math.inf
        ranges = designs.param_ranges(extremes(designs.choices)[None])
        self.least_loss = float(self._least_losses(ranges, 1)[0])  # no design is below this
        self.is_complete = False  # the best is proved to be so, or that nothing is feasible

    def offer(self, candidates: Floats) -> bool:
        """Whether one of them is better than the best so far."""
        before = self.best
        self.judge(candidates[self._allowed(self.designs.params(candidates), len(candidates))])
        return self.best is not before

    def judge(self, candidates: Floats) -> tuple[Floats, Columns]:
        """The loss of each, whether it is feasible or not, and its params and figures."""
        designs, count = self.designs, len(candidates)
        pieces = np.array_split(candidates, count // _BATCH + 1)
        found = list(self._spread(Designs.figures, designs, pieces))
        columns = {name: np.concatenate([own[name] for own in found]) for name in found[0]}
        columns |= designs.params(candidates)
        losses = self._losses(columns) + columns[VALID]
        feasible = np.flatnonzero(self._allowed(columns, count) & ~np.isnan(losses))
        if len(feasible):
            row = feasible[np.argmin(losses[feasible])]
            if self.best is None or losses[row] < self.loss:
                self.best, self.loss = candidates[row].copy(), float(losses[row])
                self.values = {x: float(columns[x][row]) for x in columns if x != VALID}
        resources.current().pulse()
        return losses, columns

    def _allowed(self, columns: Columns, count: int) -> NDArray[np.bool_]:
        """By the requirements on these columns."""
        met = np.ones(count, bool)
        for each in self.requirements:
            if each.quantity in columns:
                met &= each.sign * columns[each.quantity] <= each.ceiling
        return met

    def least_losses(self, ranges: Ranges, count: int) -> Floats:
        """For each box, by what the ranges show. It is NaN where a requirement cannot be met."""
        least = self._least_losses(ranges, count)
        for each in self.requirements:
            if each.quantity in ranges:
                nearest = each.sign * ranges[each.quantity][each.sign < 0]
                least[nearest > each.ceiling] = np.nan
        return least

    def _least_losses(self, ranges: Ranges, count: int) -> Floats:
        """The same, without the requirements."""
        name, end = self.goal.quantity, self.goal.sign < 0
        if name not in ranges:
            return np.full(count, -np.inf)
        best = {x: ends[end if x == name else not end] for x, ends in ranges.items()}
        least = self._losses(best)
        return np.where(np.isnan(least), -np.inf, least)

    def _losses(self, columns: Columns) -> Floats:
        name, sign = self.goal
        if not self.by_odds:
            return sign * columns[name]
        with np.errstate(all="ignore"):
            odds = np.log(columns[name]) - np.log(columns[COMPLEMENTS[name]])
        losses: Floats = sign * odds.clip(-_ODDS_OF_CERTAINTY, _ODDS_OF_CERTAINTY)
        return losses

    def can_improve(self, least: Floats, gap: float) -> NDArray[np.bool_]:
        """Whether each box may hold a design that is better by more than that share."""
        if self.best is None:
            return ~np.isnan(least)
        margin = gap * (1 if self.by_odds else abs(self.loss))
        return least < self.loss - (margin if margin < math.inf else 0)

    @property
    def bound(self) -> float:
        """No feasible design has a better objective."""
        value = self.goal.sign * min(self.least_loss, self.loss)
        return float(special.expit(value)) if self.by_odds else value
