"""Primitives that no maths library has. Generated Python carries copies of these very functions.

They use the standard library alone. The C target has their counterparts in runtime.c.jinja.
"""

from __future__ import annotations

import bisect
import functools
import math
from collections.abc import Sequence
from typing import Any


def _exp(x: float) -> float:
    return math.inf if x > 709.78 else math.exp(x)


def _expm1(x: float) -> float:
    return math.inf if x > 709.78 else math.expm1(x)


def _log(x: float) -> float:
    return math.log(x) if x > 0 else -math.inf if x == 0 else math.nan


def _log1p(x: float) -> float:
    return math.log1p(x) if x > -1 else _log(x + 1)


def _divide(x: float, y: float) -> float:
    return x / y if y else x * math.copysign(math.inf, y)


def _times(x: float, y: float) -> float:
    """A product in which zero beats infinity."""
    return x * y if x and y else 0.0


def _power(x: float, y: float) -> float:
    if x < 0 and y % 1:
        return math.nan
    try:
        return math.pow(x, y)
    except (OverflowError, ValueError):
        return -math.inf if x < 0 and y % 2 else math.inf


def _checked(function: Any, x: float) -> float:
    """NaN, as in C, where Python would raise an error."""
    try:
        return float(function(x))
    except (OverflowError, ValueError):
        return math.nan


def _floor(x: float) -> float:
    return float(math.floor(x)) if math.isfinite(x) else x


def _if_less(a: float, b: float, then: float, otherwise: float) -> float:
    return then if a < b else otherwise if a >= b else math.nan


def _least(x: float, y: float) -> float:
    return _if_less(x, y, x, y)


def _greatest(x: float, y: float) -> float:
    return _if_less(x, y, y, x)


def _down(x: float, error: float) -> float:
    return x * (1 - error if x > 0 else 1 + error)


def _up(x: float, error: float) -> float:
    return x * (1 + error if x > 0 else 1 - error)


def _since_test(t: float, period: float, first: float) -> float:
    """The time since the last test. At the moment of a test, its repair has not yet counted.

    That moment includes the rounding of t, so that 0.4 is the fourth of the tests every 0.1.
    """
    if t == math.inf:  # a sawtooth has no limit
        return math.nan
    rounding = 2.0**-50 * t
    if t - first <= rounding:
        return t
    phase = (t - first) % period if period > 0 else math.nan
    return period if phase <= rounding else phase


def _line(t: float, times: Sequence[float], values: Sequence[float]) -> float:
    """Piecewise linear through the points, and constant beyond them."""
    i = bisect.bisect_right(times, t)
    if i in (0, len(times)):
        return values[max(i - 1, 0)]
    weighted = values[i - 1] * (times[i] - t) + values[i] * (t - times[i - 1])
    return weighted / (times[i] - times[i - 1])


def _gamma(shape: float, x: float) -> tuple[float, float]:
    """The regularised incomplete gamma functions, lower and upper."""
    if not (shape > 0 and 0 < x < math.inf):
        return (math.nan, math.nan) if not (shape > 0 and x >= 0) else (float(x > 0), float(x == 0))
    front = math.exp(shape * math.log(x) - x - math.lgamma(shape))
    terms = int(120 + 10 * math.sqrt(shape))
    if x < shape + 1:
        series = 1.0
        for n in range(terms, 0, -1):
            series = 1 + series * x / (shape + n)
        return front * series / shape, 1 - front * series / shape
    fraction = 0.0
    for n in range(terms, 0, -1):
        fraction = n * (shape - n) / (x + 2 * n + 1 - shape + fraction)
    upper = front / (x + 1 - shape + fraction)
    return 1 - upper, upper


def _chain(t: Any, exits: Sequence[Any], moves: Sequence[Any], halvings: int | None = None) -> Any:
    """The probability of being in the last of a chain of states, at time t.

    State i is left at rate exits[i], of which moves[i] leads on. This is one entry of a matrix
    exponential, by scaling and squaring without subtraction, so it is accurate for equal rates and
    for very different ones. With enough `halvings` of t, it takes arrays too.
    """
    n, total_rate = len(exits), sum(exits)
    if halvings is None:
        halvings = max(0, math.frexp(total_rate * t)[1] + 1)
    step = t * 0.5**halvings
    matrix = []
    for start in range(n):
        term = [float(j == start) for j in range(n)]
        row = term
        for k in range(1, n - start + 16):
            term = [
                (term[j] * (total_rate - exits[j]) + (term[j - 1] * moves[j - 1] if j else 0))
                * step
                / k
                for j in range(n)
            ]
            row = [a + b for a, b in zip(row, term, strict=True)]
        matrix.append([entry * math.e ** (-total_rate * step) for entry in row])
    for _ in range(halvings):
        step = 2 * step
        matrix = [
            [sum(matrix[i][k] * matrix[k][j] for k in range(i, j + 1)) for j in range(n)]
            for i in range(n)
        ]
        for i in range(n):
            matrix[i][i] = math.e ** (-exits[i] * step)
    return matrix[0][-1]


def _poisson_mean(values: Sequence[float], mean: float) -> float:
    weight, total = math.exp(-mean), 0.0
    for count, value in enumerate(values, 1):
        total += weight * value
        weight *= mean / count
    return total


@functools.lru_cache(maxsize=4096)
def _reserve_span(rate: float, repair: float, allowed: float, span: int) -> list[list[float]]:
    """In one span, after each tick of a Poisson clock: P(working), P(failed), the density, P(up),
    and P(in a repair that began in this span).

    A span starts from the sum of the last two. Carrying P(working) on would keep its rounding
    errors, which can outlast the value.
    """
    total_rate = rate + repair
    ticks = int(total_rate * allowed + 10 * math.sqrt(total_rate * allowed)) + 25
    alive, lost, up, earlier = 1.0, 0.0, 1.0, [0.0] * ticks
    if span:
        before = _reserve_span(rate, repair, allowed, span - 1)
        lost, _, up, down = (_poisson_mean(values, total_rate * allowed) for values in before[1:])
        alive, earlier = up + down, before[3]
    densities = [rate * math.exp(-repair * allowed) * was_up for was_up in earlier]
    ups, alives, losts, downs = [], [], [], [0.0]
    for density in densities:
        ups.append(up)
        alives.append(alive)
        losts.append(lost)
        downs.append((downs[-1] + up) * rate / total_rate)
        up, alive, lost = (
            alive * repair / total_rate,
            alive - density / total_rate,
            lost + density / total_rate,
        )
    return [alives, losts, densities, ups, downs]


def _reserve(t: float, rate: float, repair: float, allowed: float) -> tuple[float, float, float]:
    """p, q and density of a unit that fails for good once a repair outlasts `allowed`.

    The failures at t are the repairs begun at t - allowed that have not ended. That delay equation
    is solved span by span, until the hazard rate has settled to rounding error.
    """
    total_rate = rate + repair
    if rate == 0 or repair * allowed > 650:
        return 1.0, 0.0, 0.0
    if not (min(t, rate, repair, allowed) >= 0 and t >= 0 and total_rate * allowed <= 700):
        return math.nan, math.nan, math.nan
    p, q, hazard, span = 1.0, 0.0, rate, 0
    while allowed > 0:
        within = min(t - span * allowed, allowed)
        series = _reserve_span(rate, repair, allowed, span)[:3]
        p, q, density = (_poisson_mean(values, total_rate * within) for values in series)
        if p < 1e-300:
            return 0.0, 1.0, 0.0
        if within < allowed:
            return min(p, 1.0), q, density
        before, hazard, span = hazard, density / p, span + 1
        if span > 500 or (span > 3 and abs(hazard - before) <= 1e-14 * hazard):
            break
    exposure = hazard * (t - span * allowed)
    return p * math.exp(-exposure), q - p * math.expm1(-exposure), p * hazard * math.exp(-exposure)


def _chebyshev(t: float, edges: Sequence[float], series: Sequence[float]) -> float:
    """A function of log t, given by a Chebyshev series between each two edges."""
    x = min(max(_log(t), edges[0]), edges[-1])
    piece = min(bisect.bisect_right(edges, x), len(edges) - 1) - 1
    u = (2 * x - edges[piece] - edges[piece + 1]) / (edges[piece + 1] - edges[piece])
    size = len(series) // (len(edges) - 1)
    current = previous = 0.0
    for coefficient in reversed(series[piece * size : (piece + 1) * size]):
        current, previous = coefficient + 2 * u * current - previous, current
    return current - u * previous
