"""Adaptive quadrature, with all the points of a round in one call of the integrand.

`integrate` cannot overlook a fall, because its rule takes both ends of every panel: whatever a
curve loses between two nodes is missing at all later ones, so it shows in the last coefficients of
the panel's Chebyshev series. `integrate_each` is for densities, which may be infinite at the end of
a panel, so its rule is open.

scipy's rules are all open, and `quad` and `quad_vec` call the integrand for one point at a time.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from .._base import resources
from .floats import Floats

_DEGREE = 24
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_WEIGHTS = np.array([0 if k % 2 else 1 / (1 - k * k) for k in range(_DEGREE + 1)]) @ _TO_SERIES
INSET = 2.0**-47  # relative; the end nodes lie so far inside, on their own side of any jump
_BATCH = 4096  # panels
_MOST_HALVINGS = 20_000
_PATIENCE = 5  # rounds without progress, after which what is left is noise

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(12)
_DEEPEST = 45  # halvings of one panel

Labels = NDArray[np.intp]
# Given points and the label of each one's panel, a row for each component.
Integrand = Callable[[Floats, Labels], Floats]


class Integrals(NamedTuple):
    values: Floats
    errors: Floats  # estimates


def integrate(
    integrand: Integrand, start: Floats, end: Floats, labels: NDArray[np.intp], tolerance: float
) -> Integrals:
    """The sum over all the panels, and its error, for each component. None may be negative."""
    areas, errors = _closed_rule(integrand, start, end, labels)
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
        new_start, new_end = np.r_[start[rough], middle], np.r_[middle, end[rough]]
        new_labels = np.tile(labels[rough], 2)
        new_areas, new_errors = _closed_rule(integrand, new_start, new_end, new_labels)
        start, end = np.r_[start[~rough], new_start], np.r_[end[~rough], new_end]
        labels = np.r_[labels[~rough], new_labels]
        areas = np.hstack([areas[:, ~rough], new_areas])
        errors = np.hstack([errors[:, ~rough], new_errors])
    total = areas.sum(axis=1)
    return Integrals(total, errors.sum(axis=1) + 4 * INSET * total)


def shrinking(widths: Floats, briefest: Floats | float) -> tuple[Floats, Floats, Labels]:
    """The starts and ends of panels from 0 to each width, and which width each belongs to.

    What follows a test or a jump can be over in a moment, so they shrink towards 0 to that scale.
    """
    depths = np.ceil(np.log(np.maximum(widths / briefest, 1)) / np.log(4)).astype(np.intp)
    owner = np.repeat(np.arange(len(widths)), depths + 1)
    depth = np.arange(len(owner)) - np.searchsorted(owner, owner)
    ends = widths[owner] * 0.25**depth
    return np.where(depth == depths[owner], 0.0, ends / 4), ends, owner


def _closed_rule(
    integrand: Integrand, start: Floats, end: Floats, labels: NDArray[np.intp]
) -> Integrals:
    areas, errors = [], []
    for at in range(0, len(start), _BATCH):
        resources.current().pulse()
        a, b = start[at : at + _BATCH], end[at : at + _BATCH]
        width = b - a
        points = a[:, None] + width[:, None] * ((1 + _NODES) / 2)
        points[:, 0] += np.minimum(INSET * a, width / 512)
        points[:, -1] = b - np.minimum(INSET * b, width / 512)
        values = integrand(points.ravel(), np.repeat(labels[at : at + _BATCH], len(_NODES)))
        values = values.reshape(len(values), *points.shape)
        areas.append(values @ _WEIGHTS * width)
        errors.append(2 * np.abs(values @ _TO_SERIES[-4:].T).sum(axis=2) * width)
    return Integrals(np.hstack(areas), np.hstack(errors))


def integrate_each(
    integrand: Integrand, edges: Floats, tolerance: float, halvings: int = 0
) -> Integrals:
    """Integral i runs over the panels that edges[i] bounds.

    A panel is halved until its Gauss rule agrees with its halves', to a share of the relative
    tolerance. `halvings` adds to the work that is allowed. The integrand must not change sign.
    """
    count = len(edges)
    start, end = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    owner = np.repeat(np.arange(count), edges.shape[1] - 1)
    start, end, owner = start[start < end], end[start < end], owner[start < end]

    def rule(start: Floats, end: Floats) -> Floats:
        half = (end - start) / 2
        points = (start + half)[:, None] + half[:, None] * _GAUSS_NODES
        values = integrand(points.ravel(), np.repeat(owner, len(_GAUSS_NODES)))
        result: Floats = values.reshape(len(values), -1, len(_GAUSS_NODES)) @ _GAUSS_WEIGHTS * half
        return result

    def per_integral(rows: Floats) -> Floats:
        return np.array([np.bincount(owner, row, count) for row in rows])

    # What is still rough after this much work is noise, which halving will not cure.
    allowance = 2 * len(start) + _MOST_HALVINGS // count + halvings
    coarse = rule(start, end)
    total, error = np.zeros((2, len(coarse), count))
    for depth in range(_DEEPEST + 1):
        resources.current().pulse()
        middle = (start + end) / 2
        left, right = rule(start, middle), rule(middle, end)
        fine = left + right
        gap = np.abs(fine - coarse)
        scale = np.abs(total + per_integral(fine))[:, owner]
        rough = np.asarray((gap > 0.05 * tolerance * scale + 1e-305).any(axis=0))
        allowance -= rough.sum()
        if depth == _DEEPEST or allowance < 0:
            rough[:] = False
        total += per_integral(np.where(rough, 0.0, fine))
        error += per_integral(np.where(rough, 0.0, gap))
        if not rough.any():
            break
        start, end = np.r_[start[rough], middle[rough]], np.r_[middle[rough], end[rough]]
        owner, coarse = np.tile(owner[rough], 2), np.hstack([left[:, rough], right[:, rough]])
    return Integrals(total, error)
