"""A lifetime that has no closed form, as a table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .terms import INFINITY, TIME, Chance, Term, apply

TAIL = 92  # a tabulation ends where q or p falls below exp(-TAIL), about 1e-40
_FEW = 8  # times, which cost far less to work out than a table


@dataclass(frozen=True, eq=False)
class Tabulation:
    """A function of log t: between each two edges, a Chebyshev series of equal length."""

    edges: tuple[float, ...]
    series: tuple[float, ...]
    errors: tuple[float, ...]  # of each piece: estimates, absolute in log(q/p)
    # In p and in q, the error is below the larger of these two.
    relative_error: float
    absolute_error: float
    knots: tuple[float, ...] = ()  # the times at which it may bend or jump
    # From times, the function and its slope by log t, worked out anew. NaN where that fails.
    solver: Callable[[Any], tuple[Any, Any]] | None = None

    def at(self, t: Any) -> Any:
        edges = np.array(self.edges)
        series = np.array(self.series).reshape(len(edges) - 1, -1)
        x = np.clip(np.log(t), edges[0], edges[-1])
        piece = np.clip(np.searchsorted(edges, x, side="right") - 1, 0, len(series) - 1)
        u = (2 * x - edges[piece] - edges[piece + 1]) / (edges[piece + 1] - edges[piece])
        current = previous = np.zeros_like(u)
        for column in series.T[::-1]:
            current, previous = column[piece] + 2 * u * current - previous, current
        return current - u * previous

    @cached_property
    def error(self) -> Tabulation:
        return replace(self, series=self.errors)

    @cached_property
    def slope(self) -> Tabulation:
        """The derivative by log t."""
        series = np.array(self.series).reshape(len(self.edges) - 1, -1)
        derived = np.polynomial.chebyshev.chebder(series, axis=1) * 2 / np.diff(self.edges)[:, None]
        return replace(self, series=tuple(derived.ravel().tolist()))


class OnDemand:
    """Stands for a Tabulation, which is fitted only once more than a few times are asked for.

    `direct` gives the function at one time, or NaN where it cannot.
    """

    def __init__(self, direct: Callable[[float], float], fit: Callable[[], Tabulation]):
        self._direct, self._fit = direct, fit
        self._values = {0.0: -np.inf, np.inf: np.inf}

    @cached_property
    def _table(self) -> Tabulation:
        return self._fit()

    @property
    def is_fitted(self) -> bool:
        return "_table" in vars(self)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._table, name)

    def at(self, t: Any) -> Any:
        if not self.is_fitted and np.size(t) == 1 and (time := float(np.ravel(t)[0])) >= 0:
            if time not in self._values and len(self._values) < _FEW:
                self._values[time] = self._direct(time)
            if not np.isnan(value := self._values.get(time, np.nan)):
                return np.full(np.shape(t), value)
        return self._table.at(t)


def from_log_odds(table: Tabulation | OnDemand, at_start: Chance, at_end: Chance) -> Chance:
    """p and q from a table of log(q/p), with their exact values at the two ends of time."""
    odds = Term("chebyshev", (TIME,), table)
    inside = 1 / (1 + apply("exp", odds)), 1 / (1 + apply("exp", -odds))
    return Chance(
        *(
            apply("if_less", 0, TIME, apply("if_less", TIME, INFINITY, value, last), first)
            for first, value, last in zip(at_start, inside, at_end, strict=True)
        )
    )
