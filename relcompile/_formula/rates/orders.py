"""Series in the size of the failure rates, cut after so many orders as a float is after its digits.

Only the leading terms are ever formed, so they can be had where the whole formula cannot.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..ratios import Ratio, series_quotient
from .params import EPSILON


class CancelledError(Exception):
    """The orders that were kept have cancelled."""


@dataclass(frozen=True)
class Orders:
    """The coefficients from the power `lowest` up. What follows them is unknown."""

    lowest: float  # infinite for 0 itself
    known: tuple[Ratio, ...] = ()

    @classmethod
    def of(cls, value: Ratio, depth: int) -> Orders:
        if not value:
            return cls(math.inf)
        top, bottom = (
            _trimmed(0, [*side, *[value.field.zero] * depth], depth)
            for side in value.by_powers(EPSILON)
        )
        return top / bottom

    def __bool__(self) -> bool:
        return self.lowest < math.inf

    def __neg__(self) -> Orders:
        return Orders(self.lowest, tuple(-x for x in self.known))

    def __add__(self, other: Orders) -> Orders:
        low, high = (self, other) if self.lowest <= other.lowest else (other, self)
        if not high or high.lowest - low.lowest >= len(low.known):
            return low
        gap = int(high.lowest - low.lowest)
        both = (a + b for a, b in zip(low.known[gap:], high.known, strict=False))
        return _trimmed(low.lowest, [*low.known[:gap], *both])

    def __sub__(self, other: Orders) -> Orders:
        return self + -other

    def __mul__(self, other: Orders) -> Orders:
        a, b = self.known, other.known
        known = (
            sum((a[j] * b[k - j] for j in range(k)), a[k] * b[0])
            for k in range(min(len(a), len(b)))
        )
        return Orders(self.lowest + other.lowest, tuple(known))

    def __truediv__(self, other: Orders) -> Orders:
        if not other:
            raise ZeroDivisionError
        if not other.known:
            raise CancelledError
        return Orders(self.lowest - other.lowest, tuple(series_quotient(self.known, other.known)))


def _trimmed(lowest: float, known: list[Ratio], most: int | None = None) -> Orders:
    zeros = next((i for i, x in enumerate(known) if x), len(known))
    return Orders(lowest + zeros, tuple(known[zeros:][:most]))
