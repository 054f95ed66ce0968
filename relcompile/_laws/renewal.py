"""A part that alternates between a life and a repair of any laws, by the renewal equation.

A figure x of a part that starts new, and the same figure y of one that starts in repair, obey

    x(t) = x0(t) + integral of y(t - u) over the lives u + kept * x(t - period)
    y(t) = y0(t) + integral of x(t - u) over the repair times u

where `kept` is the chance of reaching the age of replacement. The chances of working and of having
failed, and the rate of failing, differ only in x0 and y0. Nothing is subtracted, so small figures
keep their digits. Each is a polynomial on each panel, found by collocation, and panels are divided
until their Chebyshev series have converged. All periods have the same panels, and so one matrix.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from .._base import resources
from .._base.errors import BudgetError, ModelError
from .._base.errors.wording import option
from .durations import ORDER, SMALLEST, TO_SERIES, Duration, nodes_of, refined, roughness
from .floats import Floats

P, Q, DOWN, UP = range(4)  # the figures: its chances, and how often it fails and recovers
ERROR = 1e-6  # relative, of those over time
_TOLERANCE = 2e-7  # of the end of a series, which is several times its error
_TROUGH = 1e-6  # a figure below this share of its earlier peak has only absolute accuracy
_MOST_ENTRIES = 3e7  # of the matrices, or of the solution
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_SAMPLES = np.linspace(-1, 1, 3 * ORDER)
_HINT = f"ask for an earlier time, or for {option('--steady-state', True)}"


class Renewal:
    """The life ends at the age of replacement, which takes the fixed time `stop`."""

    def __init__(self, life: Duration, repair: Duration, age: float, stop: float):
        self.life, self.repair, self._age, self._stop = life, repair, age, stop
        kept, failed = (float(side(np.array(life.end))) for side in (life.p, life.q))
        self.is_replaced = age < math.inf and kept > 1e-20
        self._kept = kept if self.is_replaced else 0.0
        self._stops = self.is_replaced and stop > 0  # whether a replacement is an outage
        self._repair_time = repair.mean()
        up, down = life.mean(), failed * self._repair_time + self._kept * stop
        self._cycle = up + down  # without the tails, whose means may be infinite
        up += life.tail()
        down += failed * repair.tail() if failed else 0
        working, failing = (1 / (1 + y / x) if x else 0 for x, y in ((up, down), (down, up)))
        frequency = (failed + kept if self._stops else failed) / (up + down)
        self.limits = np.array([working, failing, frequency, frequency])
        self._series = np.empty((4, 0, 0, ORDER))  # by figure, period and panel
        self._end, self._is_settled = 0.0, False
        self.edges = np.zeros(1)
        self._turns: dict[tuple[int, float], Floats] = {}

    def at(self, figure: int, t: Floats) -> Floats:
        is_late = ~(t < np.inf)
        found = np.where(t == np.inf, self.limits[figure], np.nan)
        if not is_late.all():
            self.solve(t[~is_late].max())
            is_late |= t >= self._end
            found[is_late & (t > 0)] = self.limits[figure]
            early = t[~is_late]
            found[~is_late] = self._read(figure, early)
            if figure == DOWN and self._stops:  # a stop begins at that age after each renewal
                stops = self._kept * self._read(UP, (early - self._age).clip(0))
                found[~is_late] += np.where(early < self._age, 0, stops)
        return found

    def _read(self, figure: int, t: Floats) -> Floats:
        periods, phase = np.divmod(t, self.edges[-1])
        panel = np.searchsorted(self.edges, phase, "right") - 1
        series = self._series[figure, periods.astype(np.intp), panel]
        found = chebyshev.chebval(_within(self.edges, panel, phase), series.T, tensor=False).clip(0)
        first = t < self.edges[1]  # so early, no repair has had the time to end
        if figure == DOWN and not self.life.at_once:
            found[first] = self.life.density(t[first])
        elif figure == Q and not self.life.at_once:
            found[first] = self.life.q(t[first]) * (1 - self.repair.at_once)
        return np.asarray(found)

    def turns(self, figure: int, end: float) -> Floats:
        """The times at which the figure can be at its least or greatest, and its values there."""
        self.solve(end)
        if (figure, self._end) not in self._turns:
            edges, slopes = self.edges, chebyshev.chebder(self._series[figure], axis=-1)
            starts = edges[-1] * np.arange(len(slopes))[:, None] + edges[:-1]
            rises = slopes @ chebyshev.chebvander(_SAMPLES, ORDER - 2).T > 0
            period, panel, sample = np.nonzero(np.diff(rises))
            x, step = _SAMPLES[sample], _SAMPLES[1] - _SAMPLES[0]
            for half in step / 2.0 ** np.arange(1, 22):
                is_rising = chebyshev.chebval(x + half, slopes[period, panel].T, tensor=False) > 0
                x = np.where(is_rising == rises[period, panel, sample], x + half, x)
            inner = starts[period, panel] + np.diff(edges)[panel] * (1 + x) / 2
            t = np.unique(np.r_[inner, np.outer(starts, [1 - 1e-15, 1, 1 + 1e-15]).ravel()])
            self._turns[figure, self._end] = np.array([t, self.at(figure, t)])
        return self._turns[figure, self._end]

    def solve(self, end: float) -> None:
        """Until that time, or until the figures have settled."""
        while end >= self._end and not self._is_settled:
            is_shifted = self.life.at_once > 1e-8 and self.repair.jumps.keys() - {0}
            if self.life.jumps.keys() - {0} or is_shifted:
                message = "a repaired part whose lifetime has a jump is known only in the long run"
                raise ModelError(message, hint=f"ask for {option('--steady-state', True)}")
            settling = max(64, 16 / (1 - self._kept + 1e-15)) * self._cycle
            shortest = min(self._cycle, 1e3 * end or 1)
            until = max(2 * self._end, min(1.001 * end, settling), shortest)
            period = self._age + self._stop if self.is_replaced else until
            self._adapt(period, math.ceil(until / period))

    @cached_property
    def _kernels(self) -> list[tuple[Duration, Floats]]:
        start = min(self.life.first_edge, self.repair.first_edge)
        return [(x, x.panels(start)) for x in (self.life, self.repair)]

    @cached_property
    def knots(self) -> Floats:
        """Where the figures may bend or jump; with replacement, within each period."""
        replacement = [self._age] if self.is_replaced else []
        own = np.r_[0, self.life.knots[:20], self.repair.knots[:20], replacement]
        sums = np.add.outer(own, own).ravel() if len(own) < 8 else own
        stops = self._age * np.arange(1, 6 if self._stops else 0)
        sums = np.r_[self.life.knots, self.repair.knots, sums, stops]
        return np.unique(sums % (self._age + self._stop) if self.is_replaced else sums)

    def bends(self, most: int) -> list[float]:
        """The knots of the first periods, while they are still felt."""
        if not self.is_replaced:
            return list(self.knots.tolist())
        starts = np.arange(min(most, 30 / max(1 - self._kept, 1e-9))) * (self._age + self._stop)
        return list(np.add.outer(starts, self.knots).ravel()[: most + 1].tolist())

    @cached_property
    def _seeds(self) -> Floats:
        lives, repairs = (edges[1:] for _, edges in self._kernels)
        # The echoes of a narrow peak could fall between the nodes, so each gets an edge.
        sharpness = np.nan_to_num(self.life.density(lives) * lives, posinf=0)
        echo = lives[sharpness.argmax()] + self._repair_time
        echoes = echo * np.arange(1000) if sharpness.max() > 5 else []
        return np.concatenate([self.knots, lives, repairs, echoes])

    def _adapt(self, period: float, periods: int) -> None:
        longer = 2.0 ** np.arange(60) * self._cycle
        edges = np.r_[self.edges[:-1], self._seeds, longer[longer > self._seeds.max()]]
        edges = np.unique(np.r_[edges[edges < period], period])
        edges = edges[np.r_[True, np.diff(edges) > 1e-14 * edges[1:]]]
        while True:
            values = self._collocated(edges, periods)
            # The error that a panel may have is relative to this size. Rows 3 to 5 are those of y.
            peak = np.maximum.accumulate(values.max(axis=-1).reshape(6, -1), axis=1)
            peak = peak.reshape(values.shape[:-1])
            size = values.min(axis=-1).clip(0) + _TROUGH * peak
            size[3:] = np.maximum(values[3:].max(axis=-1), size[:3] + 1e-3 * peak[3:])
            size += SMALLEST * np.array([1, 1, 1 / self._cycle] * 2)[:, None, None]
            rough = roughness(edges, values, _TOLERANCE * size).max(axis=(0, 1))
            if rough.max() <= 1:
                break
            edges = refined(edges, rough, self.knots)
        if not np.allclose(values[P] + values[Q], 1, rtol=_TOLERANCE):
            raise BudgetError("the renewal equation of a part loses its accuracy", hint=_HINT)
        for later in range(1, periods if self._stops else 0):  # the stops that end
            values[-1, later] += self._kept * values[-1, later - 1]
        self.edges, self._series = edges, values[[0, 1, 2, -1]] @ TO_SERIES.T
        self._end = periods * edges[-1]
        last = np.add.outer(np.arange(periods)[-4:] * edges[-1], nodes_of(edges)).ravel()
        last = last[(last > 0.7 * self._end) & (last < self._end)]
        self._is_settled = self._end > 10 * self._cycle and all(
            np.allclose(self.at(x, last), self.limits[x], rtol=2e-7, atol=0) for x in (P, Q, DOWN)
        )

    def _collocated(self, edges: Floats, periods: int) -> Floats:
        """At the nodes, by figure, period and panel: x for P, Q and DOWN, and then y for each."""
        life, repair, period, phases = self.life, self.repair, edges[-1], nodes_of(edges).ravel()
        size = len(phases)
        lags = [min(math.ceil(own[-1] / period) + 1, periods) for _, own in self._kernels]
        if max(sum(lags) * size, 6 * periods) * size > _MOST_ENTRIES:
            message = "the curve of a repaired part has too much detail to follow for so long"
            raise BudgetError(message, hint=_HINT)
        lives, repairs = (
            [_convolution(*kernel, edges, lag) for lag in range(count)]
            for kernel, count in zip(self._kernels, lags, strict=True)
        )
        x, y = values = np.zeros((2, periods, size, 3))
        t, is_young = phases + period * np.arange(periods)[:, None], phases < self._age
        x[0, :, P], x[0, :, Q] = life.p(phases) * is_young, self._kept * ~is_young
        tries = 1 / (1 - life.at_once * repair.at_once)  # a normal law may end at time 0 itself
        x[0, :, DOWN] = tries * np.nan_to_num(life.density(phases), posinf=0) * is_young
        y[..., Q] = repair.p(t)
        if life.at_once:
            y[..., DOWN] = tries * life.at_once * np.nan_to_num(repair.density(t), posinf=0)

        blocks = [slice(i, i + ORDER) for i in range(0, size, ORDER)]
        inverses = np.linalg.inv(
            [np.eye(ORDER) - lives[0][b, b] @ repairs[0][b, b] for b in blocks]
        )
        for now in range(periods):
            resources.current().pulse()
            for own, other, matrices in ((x, y, lives), (y, x, repairs)):
                for lag, matrix in enumerate(matrices[1 : now + 1], 1):
                    own[now] += matrix @ other[now - lag]
            if now:
                x[now] += self._kept * x[now - 1]
            for block, inverse in zip(blocks, inverses, strict=True):
                past, so_far = slice(block.start), slice(block.stop)
                y[now, block] += repairs[0][block, past] @ x[now, past]
                x[now, block] = inverse @ (x[now, block] + lives[0][block, so_far] @ y[now, so_far])
                y[now, block] += repairs[0][block, block] @ x[now, block]
        return values.transpose(0, 3, 1, 2).reshape(6, periods, -1, ORDER)


def _within(edges: Floats, panel: np.ndarray, t: Floats) -> Floats:
    """Each time's place in its panel, from -1 to 1."""
    found: Floats = 2 * (t - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1
    return found


def _convolution(duration: Duration, own: Floats, edges: Floats, lag: int) -> Floats:
    """From a figure at the nodes of one period, to its mean a duration later, `lag` periods on.

    The integral is cut at the edges of the figure's panels, and at the duration's `own`.
    """
    t = nodes_of(edges).reshape(-1, 1) + lag * edges[-1]
    earliest, latest = (t - own[-1]).clip(0, edges[-1]), np.minimum(t, edges[-1])
    # Brief durations need no cuts where both their chance and their length are negligible.
    widths, later = np.repeat(np.diff(edges), ORDER)[:, None], np.r_[own[1:], np.inf]
    matters = duration.q(later) * later >= 1e-9 * duration.q(widths) * widths
    matters |= len(duration.knots) > 0
    cuts = np.hstack([np.broadcast_to(edges, (len(t), len(edges))), t - own * matters])
    cuts = np.sort(cuts.clip(earliest, latest))
    row, piece = np.nonzero(np.diff(cuts) > 0)
    start, end, t_of = cuts[row, piece], cuts[row, piece + 1], t[row, 0]
    shares, shortest, longest = (1 + _NODES[:, None]) / 2, t_of - end, t_of - start
    weights = (
        duration.density(longest - (end - start) * shares) * (end - start) * _WEIGHTS[:, None] / 2
    )
    weights = np.nan_to_num(weights, posinf=0)
    # A density may be infinite at a piece's end, so its weights add up to its known chance.
    chance = duration.between(shortest, longest)
    for time, jump in duration.jumps.items():
        chance -= jump * ((shortest < time) & (time <= longest))
    is_wide = (end - start > 1e-3 * longest) & (weights.sum(axis=0) > 0)
    weights[:, is_wide] *= chance[is_wide].clip(0) / weights[:, is_wide].sum(axis=0)

    panel = np.searchsorted(edges, start, "right") - 1
    twice = 2 * _within(edges, panel, start + (end - start) * shares)
    cell, found = row * (len(edges) - 1) + panel, np.empty((len(t), len(edges) - 1, ORDER))
    term, before = weights, weights * twice / 2
    for degree in range(ORDER):  # by the recurrence of the Chebyshev polynomials
        found.reshape(-1, ORDER)[:, degree] = np.bincount(
            cell, term.sum(axis=0), found.size // ORDER
        )
        term, before = twice * term - before, term
    for time, jump in duration.jumps.items():
        (row,) = np.nonzero((t[:, 0] >= time) & (t[:, 0] - time < edges[-1]))
        panel = np.searchsorted(edges, t[row, 0] - time, "right") - 1
        place = _within(edges, panel, t[row, 0] - time)
        found[row, panel] += jump * chebyshev.chebvander(place, ORDER - 1)
    return (found.reshape(-1, ORDER) @ TO_SERIES).reshape(len(t), -1)
