"""Quadrature that cannot overlook a fall, because its rule takes both ends of every panel.

Whatever a curve loses between two nodes is missing at all later ones, so it shows in the last
coefficients of the panel's Chebyshev series. scipy's rules are open, and can step over it.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from .. import _budget
from .floats import Floats

_DEGREE = 24
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_WEIGHTS = np.array([0 if k % 2 else 1 / (1 - k * k) for k in range(_DEGREE + 1)]) @ _TO_SERIES
INSET = 2.0**-47  # relative; the end nodes lie so far inside, on their own side of any jump
_BATCH = 4096  # panels
_MOST_HALVINGS = 20_000
_PATIENCE = 5  # rounds without progress, after which what is left is noise

# Given points and the label of each one's panel, a row for each component.
Integrand = Callable[[Floats, NDArray[np.intp]], Floats]


def integrate(
    integrand: Integrand, start: Floats, end: Floats, labels: NDArray[np.intp], tolerance: float
) -> tuple[Floats, Floats]:
    """The sum over all the panels, and its error, for each component. None may be negative."""
    areas, errors = _rule(integrand, start, end, labels)
    halvings, stalled, best = 0, 0, np.inf
    while halvings < _MOST_HALVINGS and stalled < _PATIENCE:
        allowed = tolerance * areas.sum(axis=1, keepdims=True) + 1e-305
        shares = (errors / allowed).max(axis=0)
        rough = (shares > 0.5 / len(start)) & (end - start > 8 * INSET * end)
        if shares.sum() <= 1 or not rough.any():
            break
        if shares.sum() < 0.7 * best:
            stalled, best = 0, shares.sum()
        elif shares.sum() < 1e6:
            stalled += 1
        rough &= shares > 1e-3 * shares[rough].max()
        halvings += rough.sum()
        middle = (start[rough] + end[rough]) / 2
        halves = np.r_[start[rough], middle], np.r_[middle, end[rough]], np.tile(labels[rough], 2)
        new_areas, new_errors = _rule(integrand, *halves)
        start, end = np.r_[start[~rough], halves[0]], np.r_[end[~rough], halves[1]]
        labels = np.r_[labels[~rough], halves[2]]
        areas = np.hstack([areas[:, ~rough], new_areas])
        errors = np.hstack([errors[:, ~rough], new_errors])
    total = areas.sum(axis=1)
    return total, errors.sum(axis=1) + 4 * INSET * total


def _rule(
    integrand: Integrand, start: Floats, end: Floats, labels: NDArray[np.intp]
) -> tuple[Floats, Floats]:
    areas, errors = [], []
    for at in range(0, len(start), _BATCH):
        _budget.current().pulse()
        a, b = start[at : at + _BATCH], end[at : at + _BATCH]
        width = b - a
        points = a[:, None] + width[:, None] * ((1 + _NODES) / 2)
        points[:, 0] += np.minimum(INSET * a, width / 512)
        points[:, -1] = b - np.minimum(INSET * b, width / 512)
        values = integrand(points.ravel(), np.repeat(labels[at : at + _BATCH], len(_NODES)))
        values = values.reshape(len(values), *points.shape)
        areas.append(values @ _WEIGHTS * width)
        errors.append(2 * np.abs(values @ _TO_SERIES[-4:].T).sum(axis=2) * width)
    return np.hstack(areas), np.hstack(errors)
