"""The times at which two systems change places."""

from __future__ import annotations

import numpy as np

from ..._base import resources
from ..._laws.floats import Floats
from ..._laws.lifetimes import knots
from ..subject import Subject
from .curve import Curve

_FIRST_POINTS = 256
_MOST_POINTS = 1 << 15
_TIE = 1e-11  # in the logarithm of the odds
_HALVINGS = 60


def crossings(first: Subject, second: Subject, start: float, end: float) -> list[float]:
    """The period is halved wherever bounds on the two curves do not keep them apart."""
    curves = [Curve(x, "comparison") for x in (first, second)]
    # The least odds of failing are the greatest of working.
    opposites = [Curve(x.derived(x.compiled.root ^ 1), "comparison") for x in (first, second)]

    def lead(t: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(curves[0].heights(t) - curves[1].heights(t))

    bends = np.array(knots([*first.inputs.distinct, *second.inputs.distinct], end))
    early = start + (end - start) * np.geomspace(1e-12, 1, _FIRST_POINTS, endpoint=False)
    times = np.r_[np.linspace(start, end, _FIRST_POINTS), early, bends]
    times = np.unique(times[(start <= times) & (times <= end)])
    low, high = times[:-1], times[1:]
    while len(low) and len(times) + len(low) <= _MOST_POINTS:
        resources.current().pulse(len(times) / _MOST_POINTS)
        pairs = zip(curves, opposites[::-1], strict=True)
        apart = np.any([x.floors(low, high) > -y.floors(low, high) for x, y in pairs], axis=0)
        middle = (low + high) / 2
        split = ~apart & (low < middle) & (middle < high)
        times = np.r_[times, middle[split]]
        low, high = np.r_[low[split], middle[split]], np.r_[middle[split], high[split]]

    times.sort()
    leads = lead(times)
    times, ahead = times[np.abs(leads) > _TIE], leads[np.abs(leads) > _TIE] > 0
    (changes,) = np.nonzero(ahead[:-1] != ahead[1:])
    low, high = times[changes], times[changes + 1]
    for _ in range(_HALVINGS if len(changes) else 0):
        middle = (low + high) / 2
        is_before = (lead(middle) > 0) == ahead[changes]
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    found: list[float] = high.tolist()
    return found
