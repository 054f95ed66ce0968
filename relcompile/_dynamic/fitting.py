"""Fitting a Tabulation to the logarithm of something, as a function of log t."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._laws.floats import Floats
from .._laws.tabulation import Tabulation

TOLERANCE = 1e-10
_NEGLIGIBLE = 1e-13  # an absolute error that will do where the logarithm has a singularity
_NARROW = 0.02  # a piece that has not converged at this width has one
_DEGREE = 20
_MOST_PIECES = 200
FAR = 750.0  # beyond the logarithm of any double
_NODES = np.cos(np.pi * (np.arange(_DEGREE) + 0.5) / _DEGREE)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE - 1))

Function = Callable[[Floats], Floats]


class _Piece(NamedTuple):
    start: float
    end: float
    series: Floats
    error: float  # in the logarithm, and so relative
    absolute: float

    @property
    def badness(self) -> float:
        relative = self.error / TOLERANCE
        width = self.end - self.start
        if width >= _NARROW:
            return relative
        if width <= 1e-12:  # it cannot be halved any further
            return 0.0
        return min(relative, self.absolute / _NEGLIGIBLE)


def logarithm(x: Floats) -> Floats:
    return np.where(x > 0, np.log(np.maximum(x, 1e-300)), -FAR)


def fit(
    function: Function,
    size: Callable[[Floats, Floats], Floats],
    span: tuple[float, float],
    knots: Floats,
    inherited: Callable[[], float] = lambda: 0.0,
) -> Tabulation:
    """Halves the worst pieces until all are good enough, and continues both ends as straight lines.

    `size` gives, from log t and the function, the number whose relative error the function's is.
    `span` is a range of log t, and `knots` are the times at which the function is not smooth.
    """

    def pieces(starts: Floats, ends: Floats) -> list[_Piece]:
        x = (starts + ends)[:, None] / 2 + (ends - starts)[:, None] / 2 * _NODES
        y = function(x.ravel()).reshape(x.shape)
        series = y @ _TO_SERIES.T
        errors = 2 * np.abs(series[:, -3:]).sum(axis=1)
        absolute = size(x, y).max(axis=1) * np.expm1(errors.clip(0, 700))
        return list(
            map(_Piece, starts.tolist(), ends.tolist(), series, errors.tolist(), absolute.tolist())
        )

    inside = [x for x in np.log(knots) if span[0] + 1e-9 < x < span[1] - 1e-9]
    edges = np.unique(np.r_[np.linspace(*span, 5), inside])
    found = pieces(edges[:-1], edges[1:])
    while len(found) < _MOST_PIECES and any(piece.badness > 1 for piece in found):
        found.sort(key=lambda piece: -piece.badness)
        count = min(8, sum(piece.badness > 1 for piece in found))
        starts, ends = np.array([(piece.start, piece.end) for piece in found[:count]]).T
        middles = (starts + ends) / 2
        found[:count] = pieces(np.r_[starts, middles], np.r_[middles, ends])

    found.sort(key=lambda piece: piece.start)
    found = [_tail(found[0], -1), *found, _tail(found[-1], 1)]
    base = max(inherited(), TOLERANCE)
    return Tabulation(
        (*(piece.start for piece in found), FAR),
        tuple(np.concatenate([piece.series for piece in found]).tolist()),
        tuple(piece.error + base for piece in found),
        _round_up(TOLERANCE + base),
        _round_up(max((piece.absolute for piece in found if piece.error > TOLERANCE), default=0)),
    )


def _tail(last: _Piece, side: int) -> _Piece:
    edge = last.end if side > 0 else last.start
    value = float(chebyshev.chebval(side, last.series))
    slope = (
        float(chebyshev.chebval(side, chebyshev.chebder(last.series))) * 2 / (last.end - last.start)
    )
    runs_off_to_infinity = last.error > TOLERANCE and last.absolute < TOLERANCE
    if runs_off_to_infinity:
        value, slope = FAR * np.sign(value), 0.0
    rise = 0.0 if abs(slope) < 1e-6 else slope * (FAR - side * edge) / 2
    series = np.r_[value + side * rise, rise, np.zeros(_DEGREE - 2)]
    return _Piece(min(edge, side * FAR), max(edge, side * FAR), series, 0.0, 0.0)


def _round_up(error: float) -> float:
    return float(f"{1.5 * min(error, 1):.0e}")
