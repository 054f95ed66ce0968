"""A lifetime that has no closed form, as a table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from .catalogue import Chance
from .operations.bounds import TAIL as TAIL
from .terms import INFINITY, TIME, Term, apply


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

    @cached_property
    def error(self) -> Tabulation:
        return replace(self, series=self.errors)

    @cached_property
    def slope(self) -> Tabulation:
        """The derivative by log t."""
        import numpy as np

        series = np.array(self.series).reshape(len(self.edges) - 1, -1)
        derived = np.polynomial.chebyshev.chebder(series, axis=1) * 2 / np.diff(self.edges)[:, None]
        return replace(self, series=tuple(derived.ravel().tolist()))


def from_log_odds(table: Tabulation, at_start: Chance, at_end: Chance) -> Chance:
    """p and q from a table of log(q/p), with their exact values at the two ends of time."""
    odds = Term("chebyshev", (TIME,), table)
    inside = 1 / (1 + apply("exp", odds)), 1 / (1 + apply("exp", -odds))
    return Chance(
        *(
            apply("if_less", 0, TIME, apply("if_less", TIME, INFINITY, value, last), first)
            for first, value, last in zip(at_start, inside, at_end, strict=True)
        )
    )
