"""Continuous choices, by SLSQP from the most promising discrete designs. That proves nothing."""

from __future__ import annotations

import math
import warnings
from functools import lru_cache

import numpy as np
from scipy import optimize

from .._base import resources
from .._laws.floats import Floats
from .._sweep.columns import COMPLEMENTS
from .problem import every_design, extremes, neighbours
from .search import Search

_MOST_SCREENED = 4000  # discrete designs
_POINTS = 64  # for each, at which it is screened
_STARTS = 16
_STEP = 1e-6  # of the differences, in a range of 1
_MARGIN = 1e-10  # so that the solver ends on the feasible side
_NUDGE = 1e-7  # of the way to the end of a range
_HALVINGS = 32


def refine(search: Search) -> None:
    solver, designs = _Solver(search), search.designs
    tried = set()  # of the discrete choices
    starts = solver.screened()
    for number, start in enumerate(starts):
        resources.current().pulse(number / len(starts))
        tried.add(tuple(start[~designs.continuous]))
        solver.descend(start)
    loss = math.inf
    while search.best is not None and search.loss < loss:
        loss = search.loss
        for start in solver.possible(np.array(list(neighbours(designs.choices, search.best)))):
            if (discrete := tuple(start[~designs.continuous])) not in tried:
                tried.add(discrete)
                solver.descend(start)
    for column in np.flatnonzero(designs.continuous).tolist():
        for end in designs.choices[column].values:
            _bisect(search, column, end)


def _bisect(search: Search, column: int, far: float) -> None:
    """Moves a choice towards an end, up to a limit that no slope leads to, such as a SIL's."""
    for share in (_NUDGE, *[0.5] * _HALVINGS):
        if search.best is None:
            return
        trial = search.best.copy()
        trial[column] += share * (far - trial[column])
        if not search.offer(trial[None]):
            if share == _NUDGE:
                return
            far = trial[column]


class _Solver:
    """It works in the unit cube, on a logarithmic scale where a range spans orders of magnitude."""

    def __init__(self, search: Search):
        self._search, self._choices = search, search.designs.choices
        self._free = search.designs.continuous
        self._low, self._high = extremes(self._choices)[:, self._free]
        self._is_log = (self._low > 0) & (self._high > 100 * self._low)
        self._ends = self._scaled(self._low), self._scaled(self._high)

    def _scaled(self, values: Floats) -> Floats:
        return np.where(self._is_log, np.log(np.where(self._is_log, values, 1)), values)

    def _designs(self, design: Floats, points: Floats) -> Floats:
        first, last = self._ends
        values = first + points * (last - first)
        values = np.where(self._is_log, np.exp(np.where(self._is_log, values, 0)), values)
        designs = np.tile(design, (len(points), 1))
        within = values.clip(self._low, self._high)
        designs[:, self._free] = np.where(points < 1, within, self._high)
        return designs

    def possible(self, designs: Floats) -> Floats:
        """Those that the params do not rule out, whatever the continuous choices are."""
        boxes = np.where(self._free, extremes(self._choices), designs[:, None])
        ranges = self._search.designs.param_ranges(boxes)
        kept: Floats = designs[~np.isnan(self._search.least_losses(ranges, len(designs)))]
        return kept

    def screened(self) -> list[Floats]:
        """The best point of each of the most promising discrete designs, feasible ones first."""
        random = np.random.default_rng(0)
        fixed = [x._replace(values=x.values[:1]) if x.is_continuous else x for x in self._choices]
        if math.prod(len(choice.values) for choice in fixed) <= 25 * _MOST_SCREENED:
            designs = every_design(fixed)
        else:
            designs = np.array([random.choice(x.values, 25 * _MOST_SCREENED) for x in fixed]).T
        designs = random.permutation(self.possible(designs))[:_MOST_SCREENED]
        if not len(designs):
            return []
        points = random.random((_POINTS, len(self._low)))
        points[:2] = [[0], [1]]
        candidates = np.vstack([self._designs(design, points) for design in designs])
        losses, slacks = self._judged(candidates)
        order = np.lexsort([losses, -slacks.min(axis=0, initial=0)])
        order = order[~np.isnan(losses[order])]
        if len(designs) >= _STARTS:
            order = order[np.sort(np.unique(order // _POINTS, return_index=True)[1])]
        return list(candidates[order[: len(self._low) + 1 if self._free.all() else _STARTS]])

    def _judged(self, designs: Floats) -> tuple[Floats, Floats]:
        """The losses, and a row for each requirement: by what share of its limit it is met."""
        losses, columns = self._search.judge(designs)
        slacks = np.empty((len(self._search.requirements), len(designs)))
        for row, (quantity, sign, limit, _) in zip(slacks, self._search.requirements, strict=True):
            size = min(limit, 1 - limit) if quantity in COMPLEMENTS else abs(limit)
            row[:] = np.arcsinh(sign * (limit - columns[quantity]) / (size or 1)) - _MARGIN
        return losses, slacks

    def descend(self, start: Floats) -> None:
        count = len(self._low)
        first, last = self._ends

        @lru_cache(1)
        def around(point: tuple[float, ...]) -> tuple[Floats, Floats]:
            """The loss and each slack, and their central differences, from one batch."""
            above = np.minimum(point + _STEP * np.eye(count), 1)
            below = np.maximum(point - _STEP * np.eye(count), 0)
            losses, slacks = self._judged(self._designs(start, np.vstack([point, above, below])))
            values = np.vstack([losses / size, slacks])
            rises = values[:, 1 : count + 1] - values[:, count + 1 :]
            return values[:, 0], np.nan_to_num(rises / np.diag(above - below))

        size = 1.0 if self._search.by_odds else abs(self._judged(start[None])[0][0]) or 1.0
        constraint = {
            "type": "ineq",
            "fun": lambda x: np.nan_to_num(around(tuple(x))[0][1:], nan=-1e3),
            "jac": lambda x: around(tuple(x))[1][1:],
        }
        with warnings.catch_warnings(), np.errstate(invalid="ignore"):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            optimize.minimize(
                lambda x: np.nan_to_num(around(tuple(x))[0][0], nan=1e6),
                (self._scaled(start[self._free]) - first) / (last - first),
                jac=lambda x: around(tuple(x))[1][0],
                method="SLSQP",
                bounds=[(0, 1)] * count,
                constraints=[constraint] if self._search.requirements else [],
                options={"ftol": 1e-11, "maxiter": 100},
            )
