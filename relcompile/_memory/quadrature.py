"""Many integrals at once, adaptively, each call of the integrand taking all their points."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .. import _budget
from .._laws.floats import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_DEEPEST = 45

# Given points and the number of the integral that each belongs to, a row for each component.
Integrand = Callable[[Floats, NDArray[np.intp]], Floats]


def integrate(integrand: Integrand, edges: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """Integral i runs over the panels that edges[i] bounds. Returns values and error estimates.

    A panel is halved until its Gauss rule agrees with its halves', to a share of the relative
    tolerance. The integrand must not change sign.
    """
    count = len(edges)
    start, end = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    owner = np.repeat(np.arange(count), edges.shape[1] - 1)
    start, end, owner = start[start < end], end[start < end], owner[start < end]

    def rule(start: Floats, end: Floats) -> Floats:
        half = (end - start) / 2
        points = (start + half)[:, None] + half[:, None] * _NODES
        values = integrand(points.ravel(), np.repeat(owner, len(_NODES)))
        result: Floats = values.reshape(len(values), -1, len(_NODES)) @ _WEIGHTS * half
        return result

    def per_integral(rows: Floats) -> Floats:
        return np.array([np.bincount(owner, row, count) for row in rows])

    # What is still rough after this much work is noise, which halving will not cure.
    allowance = 2 * len(start) + 20_000 // count
    coarse = rule(start, end)
    total, error = np.zeros((2, len(coarse), count))
    for depth in range(_DEEPEST + 1):
        _budget.current().pulse()
        middle = (start + end) / 2
        left, right = rule(start, middle), rule(middle, end)
        fine = left + right
        gap = np.abs(fine - coarse)
        scale = np.abs(total + per_integral(fine))[:, owner]
        rough = np.asarray((gap > 0.05 * tolerance * scale + 1e-305).any(axis=0))
        allowance -= rough.sum()
        if depth == _DEEPEST or allowance < 0:
            rough[:] = False
        total += per_integral(fine * ~rough)
        error += per_integral(gap * ~rough)
        if not rough.any():
            break
        start, end = np.r_[start[rough], middle[rough]], np.r_[middle[rough], end[rough]]
        owner, coarse = np.tile(owner[rough], 2), np.hstack([left[:, rough], right[:, rough]])
    return total, error
