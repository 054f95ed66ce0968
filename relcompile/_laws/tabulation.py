"""A lifetime that has no closed form, as a table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

TAIL = 92  # a tabulation ends where q or p falls below exp(-TAIL), about 1e-40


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
