"""A time to failure or to repair as numbers: its mean, and panels where its density is smooth."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from .._base.errors import ModelError
from . import quadrature, switches
from .derivative import by_time
from .floats import Floats, evaluator
from .terms import TIME, Chance, Term

ORDER = 14  # nodes on a panel, with both its ends
_NODES = -np.cos(np.pi * np.arange(ORDER) / (ORDER - 1))
TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, ORDER - 1))
SMALLEST = 1e-30  # a chance below this has only absolute accuracy
_SCALES = 3.0 ** np.arange(-600, 600)
_EARLY = 1e-7  # the chance of ending within the first panel
_TOLERANCE = 1e-7
_MOST_PANELS = 2000
_MORE_HALVINGS = 20_000


def nodes_of(edges: Floats) -> Floats:
    """A row for each panel. The last node lies just inside it, on its own side of any jump."""
    nodes: Floats = edges[:-1, None] + np.diff(edges)[:, None] * (1 + _NODES) / 2
    nodes[:, -1] = np.nextafter(edges[1:], 0)
    return nodes


def roughness(edges: Floats, values: Floats, allowed: Floats) -> Floats:
    """For each panel, the end of its Chebyshev series over the error that is allowed there."""
    error = np.abs(values @ TO_SERIES[-2:].T).sum(axis=-1)
    rounding = 1e-14 * edges[1:] / np.diff(edges) * np.abs(values).max(axis=-1)
    with np.errstate(invalid="ignore"):
        found: Floats = np.nan_to_num(error / (allowed + rounding))
    found[..., 0] = 0  # a density may be infinite at 0, so the first panel is made negligible
    return found


def refined(edges: Floats, rough: Floats, knots: Floats) -> Floats:
    """With the rough panels divided; after a knot into pieces that shrink towards it."""
    added = [edges]
    for i in np.flatnonzero(rough > 1):
        pieces = 2 if rough[i] < 300 else 3
        shares = 3.0 ** -np.arange(1, 5) if edges[i] in knots else np.arange(1, pieces) / pieces
        added.append(edges[i] + (edges[i + 1] - edges[i]) * shares)
    return np.unique(np.concatenate(added))


def _over(term: Term) -> Callable[[Floats], Floats]:
    run = evaluator([term])
    return lambda t: np.broadcast_to(run({TIME: t})[0], np.shape(t))


class Duration:
    """That of a lifetime law with plain numbers, as far as the time `end`."""

    def __init__(self, chance: Chance, end: float = np.inf):
        self.p, self.q = _over(chance.p), _over(chance.q)
        self.density = _over(by_time([chance.q])[0])
        self.end = min(end, _SCALES[-1])
        self.at_once = float(self.q(np.zeros(1))[0])
        knots = np.array(switches.switches([chance.p], {}, self.end, _MOST_PANELS))
        self.knots = knots[(knots > 0) & (knots < self.end)]

    @cached_property
    def _scales(self) -> Floats:
        """From when it begins to end until what is left of it cannot matter to its mean."""
        t = np.unique(np.r_[_SCALES[self.end > _SCALES], self.knots, self.end])
        p, q = self.p(t), self.q(t)
        first = np.argmax(np.r_[q[1:] - self.at_once > _EARLY, True])
        left = np.nan_to_num(p * t)
        last = np.flatnonzero(left >= 1e-13 * left.max())[-1] + 1
        if last < len(t) and np.isnan(p[last]) and t[last] < 1e20:  # later, it has only overflowed
            raise ModelError(f"a life or repair that has not ended has no value at t = {t[last]:g}")
        return np.append(0, t[max(min(first, last - 2), 0) : last + 1])

    def mean(self) -> float:
        """Of it, or of `end` where that comes first."""
        edges = self._scales
        labels = np.zeros(len(edges) - 1, np.intp)

        def integrand(t: Floats, _panel: quadrature.Labels) -> Floats:
            return self.p(t)[None]

        return float(quadrature.integrate(integrand, edges[:-1], edges[1:], labels, 1e-13)[0][0])

    def tail(self) -> float:
        """What the mean gains beyond all scales, by a power of t. NaN if it follows none."""
        if self._scales[-1] < _SCALES[-1]:
            return 0
        t = _SCALES[-201::100].astype(float)
        p = self.p(t)
        if not p[-1]:
            return 0
        earlier, power = -np.diff(np.log(p)) / np.diff(np.log(t))
        if power < 1 + 1e-10:
            return np.inf
        found = float(p[-1] * t[-1] / (power - 1))
        is_known = found * abs(power - earlier) < 1e-10 * (power - 1) * (self.mean() + found)
        return found if is_known else np.nan

    @cached_property
    def jumps(self) -> dict[float, float]:
        """The chance of each single moment that has one, as of a fixed time to repair."""
        sizes = self.q(self.knots * (1 + 1e-15)) - self.q(self.knots * (1 - 1e-15))
        steady = self.q(self.knots * (1 + 1e-12)) - self.q(self.knots * (1 - 1e-12))
        is_jump = (sizes > 1e-12) & (sizes > 0.99 * steady)
        found = dict(zip(self.knots[is_jump].tolist(), sizes[is_jump].tolist(), strict=True))
        return {0.0: self.at_once} | found if self.at_once else found

    def panels(self, start: float) -> Floats:
        """Their edges. The first panel ends at `start`, or before."""
        scales = self._scales
        edges = np.unique(np.r_[scales, _SCALES[(start <= _SCALES) & (scales[1] > _SCALES)]])
        while len(edges) < _MOST_PANELS:
            size = np.minimum(self.q(edges[:-1]), self.p(edges[:-1]) + 1e-3) + SMALLEST
            allowed = _TOLERANCE * size / np.diff(edges)
            rough = roughness(edges, self.density(nodes_of(edges)), allowed)
            # A narrow peak can lie between all the nodes.
            share = self.between(edges[:-1], np.nextafter(edges[1:], 0))
            rough[1:][share[1:] > 0.6] = np.inf
            if rough.max() <= 1 or len(finer := refined(edges, rough, self.knots)) == len(edges):
                break
            edges = finer
        return edges

    @property
    def first_edge(self) -> float:
        return float(self._scales[1])

    def between(self, start: Floats, end: Floats) -> Floats:
        """The chance that it ends after the one time and by the other."""
        so_far = self.q(end)
        return np.where(so_far < 0.5, so_far - self.q(start), self.p(start) - self.p(end))


def cumulative(rate: Term, t: Floats) -> Floats:
    """The integral of a failure rate from 0 to each time. NaN where it cannot be had."""
    t = np.minimum(t, _SCALES[-1])
    latest, earliest = np.nanmax(t, initial=0), t[t > 0].min(initial=1)
    scales = _SCALES[(1e-60 * earliest < _SCALES) & (latest > _SCALES)]
    knots = switches.switches([rate], {}, latest, 10 * _MOST_PANELS)
    edges = np.unique(np.r_[0, scales, knots, t[t > 0], max(latest, earliest)].clip(0))
    value, panels = _over(rate), np.c_[edges[:-1], edges[1:]]

    def integrals(panels: Floats, halvings: int) -> Floats:
        found = quadrature.integrate_each(lambda x, _: value(x)[None], panels, 1e-12, halvings)
        return np.vstack(found)

    each, repeated_until = integrals(panels, 0), 0.0
    while True:
        areas, errors = np.cumsum(each, axis=1)
        # A rate such as log(1 + t) has no digits at first, so its error there is absolute.
        is_known = (errors <= 1e-9 * areas + 1e-16) | (areas - np.nan_to_num(errors) > 750)
        found = np.interp(t, edges, np.r_[0, np.where(is_known, areas.clip(max=1e300), np.nan)])
        start, end = panels[np.argmin(is_known)]
        if start < repeated_until or not np.isnan(found).any():
            return np.asarray(found)
        # Late panels may have used up the work, so the earliest in doubt are repeated alone.
        repeated_until = 2 * end
        repeated = (start <= panels[:, 0]) & (panels[:, 0] < repeated_until)
        each[:, repeated] = integrals(panels[repeated], _MORE_HALVINGS)
