"""The mean, range and quantiles of any number of values."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..._laws.floats import Floats

_DROPPED_BITS = 39  # of a double, which leaves a quantile's bin narrower than 2^-13 of its value
_INFINITE = 0x7FF << 52 - _DROPPED_BITS
QUANTILE_ERROR = 2.0**-14


@dataclass
class Summary:
    """Its size is bounded: values are counted in bins, by their leading bits."""

    count: int
    mean: float
    squares: float  # of the deviations from the mean
    least: float
    greatest: float
    bins: Counter[int]

    @classmethod
    def of(cls, x: Floats) -> Summary:
        sizes = np.abs(x).view(np.int64) >> _DROPPED_BITS
        keys, counts = np.unique(np.where(x < 0, -sizes, sizes), return_counts=True)
        bins = Counter(dict(zip(keys.tolist(), counts.tolist(), strict=True)))
        least, greatest = float(x.min()), float(x.max())
        with np.errstate(invalid="ignore"):  # a mean time may be infinite
            mean = least if least == greatest else float(x.mean())  # whose sum would be rounded
            squares = float(((x - mean) ** 2).sum())
        return cls(len(x), mean, squares, least, greatest, bins)

    def absorb(self, other: Summary) -> None:
        total, gap = self.count + other.count, other.mean - self.mean
        self.squares += other.squares + gap * gap * self.count * other.count / total
        self.mean += gap * other.count / total if math.isfinite(gap) else other.mean
        self.count = total
        self.least, self.greatest = min(self.least, other.least), max(self.greatest, other.greatest)
        self.bins.update(other.bins)
        vars(self).pop("_ranks", None)

    def quantile(self, share: float, complement: Summary | None = None) -> float:
        """The value that so great a share of them do not exceed.

        Near 1, it is known far more closely from the same rank among the complements.
        """
        rank = max(1, math.ceil(Fraction(str(share)) * self.count))
        value = self._at_rank(rank)
        if complement is not None and value > 0.5:
            return 1 - complement._at_rank(self.count + 1 - rank)
        return value

    @cached_property
    def _ranks(self) -> tuple[list[int], Floats]:
        """The bins in order, and the rank of each one's last value."""
        keys = sorted(self.bins)
        return keys, np.cumsum([self.bins[key] for key in keys])

    def _at_rank(self, rank: int) -> float:
        keys, ranks = self._ranks
        key = keys[np.searchsorted(ranks, rank)]
        if key == 0:  # the bin of 0, and of what is too small to keep its digits
            middle = 0.0
        elif abs(key) >= _INFINITE:
            middle = math.inf
        else:
            middle = float(np.int64((2 * abs(key) + 1) << _DROPPED_BITS - 1).view(np.float64))
        return min(self.greatest, max(self.least, math.copysign(middle, key)))

    @property
    def standard_error(self) -> float:
        return math.sqrt(self.squares / max(self.count - 1, 1) / self.count)
