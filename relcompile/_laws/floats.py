"""Evaluating primitive terms on NumPy arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.dag import children_first
from .._base.lazy import special
from .._markov import extremes, rewards
from . import runtime
from .operations import OPERATIONS, no_rule
from .terms import TIME, Term, number, subterms, to_float

Floats = NDArray[np.float64]

_NEAR = 1e-9  # relative; mod(t, y) has the rounding of t, which may be far greater than y


def evaluate(terms: Sequence[Term], variables: Mapping[Term, ArrayLike]) -> list[Floats]:
    """What is undefined comes out as NaN, for the caller to explain."""
    return evaluator(terms)(variables)


def evaluator(terms: Sequence[Term]) -> Callable[[Mapping[Term, ArrayLike]], list[Floats]]:
    """For evaluating the same terms again and again."""
    # A column of params is given as the param, so the column within it has no value.
    order = children_first(terms, lambda x: () if _is_column_of_params(x) else x.args)

    def run(variables: Mapping[Term, ArrayLike]) -> list[Floats]:
        values: dict[Term, Any] = {}
        with np.errstate(all="ignore"):
            for term in order:
                if term in variables:
                    values[term] = np.asarray(variables[term], float)
                elif term.exact is not None:
                    values[term] = np.float64(to_float(term.exact))
                else:
                    values[term] = operate(term, [values[arg] for arg in term.args])
        return [np.asarray(values[term]) for term in terms]

    return run


def _is_column_of_params(term: Term) -> bool:
    return term.op == "param" and term.args[0].op == "column"


def on_jumps(terms: Sequence[Term], variables: Mapping[Term, Any], points: int) -> dict[int, Term]:
    """The points at which a time, read as a decimal, lies on a jump, with that exact time.

    In doubles 0.3 / 0.1 is just below 3, so `floor`, `mod` and `if_less` would miss that jump.
    """
    timed = subterms(x for x in terms if "time" in x.traits)
    steps = [x for x in timed if x.op in ("floor", "if_less") and _is_rational_in_time(x)]
    if not steps or np.all(variables[TIME] == np.inf):
        return {}
    t = np.broadcast_to(variables[TIME], points)
    is_near = np.zeros(len(t), bool)
    for step in steps:
        sides = evaluate(step.args[:2], variables)
        edge = np.round(sides[0]) if step.op == "floor" else sides[1]
        with np.errstate(invalid="ignore"):
            is_near |= (sides[0] != edge) & (abs(sides[0] - edge) <= _NEAR * abs(edge))
    decimals = {int(i): f"{t[i]:.12g}" for i in np.flatnonzero(is_near & np.isfinite(t))}
    return {i: number(Fraction(x)) for i, x in decimals.items() if float(x) == t[i]}


def _is_rational_in_time(step: Term) -> bool:
    inner = subterms(step.args[:2])
    return TIME in inner and all(
        x is TIME or x.exact is not None or OPERATIONS[x.op].exact for x in inner
    )


def operate(term: Term, args: Sequence[Any]) -> Any:
    """The term's operation, on these values of its arguments."""
    if term.op in FUNCTIONS:
        return FUNCTIONS[term.op](*args)
    if term.op in WITH_DATA:
        return WITH_DATA[term.op](term.data, *args)
    raise no_rule(term.op, "value")


def at_time(term: Term, t: float) -> float:
    return float(evaluate([term], {TIME: t})[0])


def gamma_density(shape: Any, x: Any) -> Any:
    return np.exp(special.xlogy(shape - 1, x) - x - special.gammaln(shape))


def _since_test(t: Any, period: Any, first: Any) -> Any:
    phase, rounding = np.mod(t - first, period), 2.0**-50 * t
    return np.where(t - first <= rounding, t, np.where(phase <= rounding, period, phase))


def _segments(times: Sequence[Any], t: Any, values: Sequence[Any]) -> tuple[Any, ...]:
    """Each time clipped to the curve, the ends of its segment, and the values at those."""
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
    t = np.minimum(t, 1e280)
    if states > 2:
        events = np.max(sum(rates[:states]) * t, initial=0)
        halvings = max(0, math.frexp(events)[1] + 1)
        return runtime._chain(t, rates[:states], rates[states:], halvings)
    first, second, move = rates  # a closed form, which is many times as quick
    apart = np.abs(first - second)
    stay = np.where(apart * t > 1e-17, -np.expm1(-apart * t) / apart, t)
    return move * stay * np.exp(-np.minimum(first, second) * t)


def _reserve(output: int, *args: Any) -> Any:
    return np.vectorize(lambda *point: runtime._reserve(*map(float, point))[output], "d")(*args)


# The value of each operation, from those of its arguments.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "pi": lambda: np.pi,
    "infinity": lambda: np.inf,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "times": lambda x, y: np.where((x == 0) | (y == 0), 0.0, x * y),
    "/": np.divide,
    "^": np.power,
    "neg": np.negative,
    "min": np.minimum,
    "max": np.maximum,
    "if_less": lambda a, b, x, y: np.where(a < b, x, np.where(a >= b, y, np.nan)),
    **{name: getattr(np, name) for name in ("abs", "floor", "sqrt", "sin", "cos")},
    **{name: getattr(np, name) for name in ("exp", "expm1", "log", "log1p")},
    "atan": np.arctan,
    "erfc": lambda x: special.erfc(x),  # by a lambda, so that scipy loads at its first use
    "gamma_p": lambda shape, x: special.gammainc(shape, x),
    "gamma_q": lambda shape, x: special.gammaincc(shape, x),
    "gamma_density": gamma_density,
    "since_test": _since_test,
    "chain": _chain,
    "nonnegative": lambda x: x if np.min(x, initial=0) >= 0 else np.where(x >= 0, x, np.nan),
    **dict.fromkeys(("param", "slot", "monotone"), lambda x, *_: x),
}
# These take the term's data first.
WITH_DATA: dict[str, Callable[..., Any]] = {
    "down": lambda error, x: x * np.where(x > 0, 1 - error, 1 + error),
    "up": lambda error, x: x * np.where(x > 0, 1 + error, 1 - error),
    "line": _line,
    "line_slope": _line_slope,
    "reserve": _reserve,
    "occupancy": lambda reward, *args: rewards.read(reward, *args),
    "occupancy_bound": lambda data, *args: extremes.over_spans(data, *args),
    "chebyshev": lambda table, t: table.at(t),
    "distribution": lambda data, t: data[0].value(data[1], t),
    "solved": lambda problem, *args: problem.value(*args),
    "solved_bound": lambda data, *args: data[0].extreme(*args, is_greatest=data[1]),
}
