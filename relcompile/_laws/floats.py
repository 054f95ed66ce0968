"""Evaluating primitive terms on NumPy arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ModelError
from . import runtime
from .terms import TIME, Term, fold, to_float

Floats = NDArray[np.float64]
_LONGEST_SUM = 10**7


def evaluate(terms: Sequence[Term], variables: Mapping[Term, ArrayLike]) -> list[Floats]:
    """What is undefined comes out as NaN, for the caller to explain."""

    def visit(term: Term, args: list[Any]) -> Any:
        if term in variables:
            return np.asarray(variables[term], float)
        if term.exact is not None:
            return np.float64(to_float(term.exact))
        return operate(term, args)

    with np.errstate(all="ignore"):
        return [np.asarray(value) for value in fold(terms, visit)]


def operate(term: Term, args: Sequence[Any]) -> Any:
    """The term's operation, on these values of its arguments."""
    if term.op in _PLAIN:
        return _PLAIN[term.op](*args)
    return _WITH_DATA[term.op](term.data, *args)


def at_time(term: Term, t: float) -> float:
    return float(evaluate([term], {TIME: t})[0])


@cache
def _special(name: str) -> Callable[..., Any]:
    def call(*args: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(*args)

    return call


def _since_test(t: Any, period: Any, first: Any) -> Any:
    phase, rounding = np.mod(t - first, period), 2.0**-50 * t
    return np.where(t - first <= rounding, t, np.where(phase <= rounding, period, phase))


def _segments(times: Sequence[Any], t: Any, values: Sequence[Any]) -> tuple[Any, ...]:
    """For each t, the ends of its segment of a curve: t clipped to them, times and values."""
    knots = np.array([to_float(time) for time in times])
    t, *columns = np.broadcast_arrays(t, *values) if any(map(np.ndim, values)) else (t, *values)
    table = np.array(columns)
    i = np.clip(np.searchsorted(knots, t, side="right"), 1, len(knots) - 1)
    low, high = (
        np.take_along_axis(table, j[None], 0)[0] if table.ndim > 1 else table[j] for j in (i - 1, i)
    )
    return np.clip(t, knots[0], knots[-1]), knots[i - 1], knots[i], low, high


def _line(times: Sequence[Any], t: Any, *values: Any) -> Any:
    if len(values) == 1:
        return values[0]
    t, start, end, first, second = _segments(times, t, values)
    return (first * (end - t) + second * (t - start)) / (end - start)


def _line_slope(times: Sequence[Any], t: Any, *values: Any) -> Any:
    if len(values) == 1:
        return 0.0
    clipped, start, end, first, second = _segments(times, t, values)
    return np.where((clipped == t) & (t < end), (second - first) / (end - start), 0.0)


def _chain(t: Any, *rates: Any) -> Any:
    states = (len(rates) + 1) // 2
    if not all(np.all(np.isfinite(rate)) for rate in rates):
        return np.nan * sum(rates)
    return runtime._chain(np.minimum(t, 1e280), rates[:states], rates[states:])


def _reserve(output: int, *args: Any) -> Any:
    return np.vectorize(lambda *point: runtime._reserve(*map(float, point))[output], "d")(*args)


def _chebyshev(table: Any, t: Any) -> Any:
    edges = np.array(table.edges)
    series = np.array(table.series).reshape(len(edges) - 1, -1)
    x = np.clip(np.log(t), edges[0], edges[-1])
    piece = np.clip(np.searchsorted(edges, x, side="right") - 1, 0, len(series) - 1)
    u = (2 * x - edges[piece] - edges[piece + 1]) / (edges[piece + 1] - edges[piece])
    current = previous = np.zeros_like(u)
    for column in series.T[::-1]:
        current, previous = column[piece] + 2 * u * current - previous, current
    return current - u * previous


def _distribution(method: tuple[Any, str], t: Any) -> Any:
    """Some of scipy's give NaN far out in the tail, where nothing is left."""
    t = _last_step(method[0], t)
    if _is_summed(method[0]) and np.any((t > _LONGEST_SUM) & (t < np.inf)):
        return _summed(method, t)
    value = getattr(*method)(t)
    if np.isnan(value).any():
        return np.where(np.isnan(value) & (t > method[0].isf(1e-15)), method[1] == "cdf", value)
    return value


def _last_step(life: Any, t: Any) -> Any:
    """Some of scipy's discrete distributions interpolate between their steps."""
    if not hasattr(life, "pmf") or hasattr(getattr(life, "dist", life), "xk"):
        return t
    offset = float(np.nan_to_num(life.support()[0], neginf=0)) % 1
    return offset + np.floor(t - offset)


def _is_summed(life: Any) -> bool:
    """Whether scipy has no formula for it, and adds up the probability of every step until t."""
    from scipy.stats import rv_discrete

    own = getattr(type(getattr(life, "dist", life)), "_cdf", None)
    return own is rv_discrete._cdf and bool(life.support()[1] > _LONGEST_SUM)


def _summed(method: tuple[Any, str], t: Any) -> Any:
    life, name = method
    if life.pmf(life.support()[0] + _LONGEST_SUM) > 0:
        raise ModelError(
            f"scipy cannot evaluate this discrete distribution after t = {_LONGEST_SUM:g}",
            hint="write its survival function as an expression in floor(t)",
        )
    late = t > _LONGEST_SUM
    return np.where(late, name == "cdf", getattr(life, name)(np.where(late, 0, t)))


_PLAIN: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "neg": np.negative,
    "min": np.minimum,
    "max": np.maximum,
    **{n: getattr(np, n) for n in ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "abs")},
    "floor": np.floor,
    "atan": np.arctan,
    "erfc": _special("erfc"),
    "gamma_p": _special("gammainc"),
    "gamma_q": _special("gammaincc"),
    "gamma_density": lambda a, x: np.exp(_special("xlogy")(a - 1, x) - x - _special("gammaln")(a)),
    "pi": lambda: np.pi,
    "infinity": lambda: np.inf,
    "if_less": lambda a, b, x, y: np.where(a < b, x, np.where(a >= b, y, np.nan)),
    "nonnegative": lambda x: np.where(x >= 0, x, np.nan),
    "times": lambda x, y: np.where((x == 0) | (y == 0), 0.0, x * y),
    "since_test": _since_test,
    "chain": _chain,
    **dict.fromkeys(("param", "slot", "monotone"), lambda x, *_: x),
}
_WITH_DATA: dict[str, Callable[..., Any]] = {
    "down": lambda error, x: x * np.where(x > 0, 1 - error, 1 + error),
    "up": lambda error, x: x * np.where(x > 0, 1 + error, 1 - error),
    "line": _line,
    "line_slope": _line_slope,
    "reserve": _reserve,
    "chebyshev": _chebyshev,
    "distribution": _distribution,
}
