"""Evaluating primitive terms to a hundred digits or more, with exponents that cannot underflow.

It is slow, and serves the few points at which doubles cannot decide, and times beyond their range.
Tables, time reserves and scipy's distributions gain range here, but no digits. Large Markov chains
gain neither.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise
from threading import RLock
from typing import Any, TypeAlias

import mpmath
import numpy as np

from .._markov.chain import FALLS, MEAN
from . import runtime
from .floats import operate
from .tabulation import TAIL, Tabulation
from .terms import Term, fold

DIGITS = 100
mp = mpmath.mp.clone()  # the caller's own precision is left alone
mp.dps = DIGITS
Real: TypeAlias = Any

_SMALL_CHAIN = 8  # states
_VAST = mp.mpf(10) ** 330  # an exponent that is taken as infinite
_EARLIEST, _LATEST = 1e-300, 1e300  # what is evaluated in doubles is continued beyond these times
_STEEP = 8  # a greater power of time counts for nothing out there
_precision = RLock()


@contextmanager
def digits(count: int) -> Iterator[None]:
    with _precision, mp.workdps(count):
        yield


def real(value: Fraction | float) -> Real:
    if isinstance(value, Fraction):
        return mp.mpf(value.numerator) / value.denominator
    return mp.mpf(float(value))


def evaluate(terms: Sequence[Term], variables: Mapping[Term, Real]) -> list[Real]:
    def visit(term: Term, args: list[Real]) -> Real:
        if term in variables:
            return mp.mpf(variables[term])
        return _applied(term, args) if term.exact is None else real(term.exact)

    return fold(terms, visit)


def _applied(term: Term, args: Sequence[Real]) -> Real:
    """What is undefined comes out as NaN."""
    if term.op not in ("if_less", "times") and any(map(mp.isnan, args)):
        return mp.nan
    try:
        if term.op in FUNCTIONS:
            value = FUNCTIONS[term.op](*args)
        else:
            value = OF_TERMS[term.op](term, *args)
    except (ArithmeticError, ValueError, mpmath.libmp.NoConvergence):
        return mp.nan
    return mp.nan if isinstance(value, mp.mpc) else mp.mpf(value)


def _exp(x: Real) -> Real:
    return mp.exp(_capped(x))


def _power(x: Real, y: Real) -> Real:
    if x > 0 and abs(y) > _VAST:
        return mp.one if x == 1 else _exp(y * mp.log(x))
    return mp.inf if x == 0 and y < 0 else x**y


def _capped(x: Real) -> Real:
    return x * mp.inf if abs(x) > _VAST else x


def _wave(function: Callable[[Real], Real]) -> Callable[[Real], Real]:
    """No phase can be told at a vast time, so any will do."""
    return lambda x: function(0 if _VAST < abs(x) < mp.inf else x)


def _gamma_p(shape: Real, x: Real) -> Real:
    return mp.one if x > _VAST else mp.gammainc(shape, 0, x, regularized=True)


def _gamma_q(shape: Real, x: Real) -> Real:
    if x < 1 or x > _VAST:  # mpmath is slow there
        return 1 - _gamma_p(shape, x)
    return mp.gammainc(shape, x, mp.inf, regularized=True)


@lru_cache(maxsize=1024)
def _chain(t: Real, *rates: Real) -> Real:
    """A divided difference of exp. Equal rates are moved apart, and the digits lost are added."""
    states = (len(rates) + 1) // 2
    t = min(t, _LATEST)
    with digits(mp.dps + DIGITS * states + max(0, mp.mag(t + 1) // 3)):
        apart = mp.mpf(10) ** -DIGITS
        nodes = [rate * t + i * apart for i, rate in enumerate(rates[:states])]
        total = mp.fsum(
            _exp(-x) / mp.fprod(y - x for j, y in enumerate(nodes) if j != i)
            for i, x in enumerate(nodes)
        )
        return total * mp.fprod(move * t for move in rates[states:])


def _reserve(output: int, t: Real, *arguments: Real) -> Real:
    """Long before p underflows, it falls at a settled rate."""
    rate, repair, allowed = map(float, arguments)
    early, late = 0.0, min(float(t), _LATEST)
    sides = runtime._reserve(late, rate, repair, allowed)
    if not sides[0] < 1e-280:
        return sides[output]
    for _ in range(1100):
        middle = (early + late) / 2
        p, _, density = runtime._reserve(middle, rate, repair, allowed)
        if 1e-280 < p < 1e-200:
            break
        early, late = (middle, late) if p > 1e-280 else (early, middle)
    hazard = density / p
    left = p * _exp(-hazard * (t - middle))
    return (left, 1 - left, hazard * left)[output]


def _occupancy(term: Term, t: Real, *arguments: Real) -> Real:
    chain, measure, kind = term.data
    if chain.size > _SMALL_CHAIN or not _EARLIEST < t < _LATEST:
        return _in_doubles(term, t, *arguments)
    weights, chances = chain.measures[measure], _distribution_of(chain, t, *arguments)
    if kind == MEAN:
        return mp.fdot(chances, weights.tolist())
    changes = (weights[chain.sources] - weights[chain.targets]) * (1 if kind == FALLS else -1)
    moves = zip(chain.sources.tolist(), _rates(chain, arguments), changes.tolist(), strict=True)
    return mp.fsum(chances[source] * rate * max(change, 0) for source, rate, change in moves)


def _rates(chain: Any, arguments: Sequence[Real]) -> list[Real]:
    rates = [real(factor) * arguments[argument] for argument, factor in chain.rates]
    return [rates[kind] for kind in chain.kinds]


@lru_cache(maxsize=64)
def _distribution_of(chain: Any, t: Real, *arguments: Real) -> list[Real]:
    generator = mp.zeros(chain.size)
    moves = zip(chain.sources.tolist(), chain.targets.tolist(), strict=True)
    for (source, target), rate in zip(moves, _rates(chain, arguments), strict=True):
        generator[source, target] += rate * t
        generator[source, source] -= rate * t
    return list(mp.expm(generator)[0, :])


def _distribution(term: Term, t: Real) -> Real:
    life, name = term.data
    within = partial(_of_distribution, life, name)
    if not 0 < t < mp.inf or _EARLIEST <= t <= _LATEST:
        return within(float(t))
    # The densities of some overflow long before the doubles end.
    times = [10.0 ** (power if t > 1 else -power) for power in (60, 90, 120)]
    values = list(map(within, times))
    if not all(values):
        return mp.zero
    near, far = (mp.log(b / a) / mp.log(times[1] / times[0]) for a, b in pairwise(values))
    if abs(far) < _STEEP and abs(far - near) > 1e-11:
        return mp.nan
    return values[-1] * (t / times[-1]) ** _simplest(float(far), 1e-12)


@lru_cache(maxsize=256)
def _of_distribution(life: Any, function: str, t: float) -> Real:
    with np.errstate(all="ignore"):
        value = float(life.value(function, np.float64(t)))
        return mp.mpf(value) if value > 1e-290 else mp.exp(life.logarithm(function, t))


def _tabulated(table: Tabulation, t: Real) -> Real:
    """Beyond its pieces, a table is a straight line in log t."""
    with np.errstate(all="ignore"):
        if not 0 < t < mp.inf or _EARLIEST <= t <= _LATEST:
            return float(table.at(np.float64(t)))
    outwards = 1 if t > 1 else -1
    edge = table.edges[-2 if t > 1 else 1] + outwards * 0.001
    near, far = (float(table.at(np.exp(edge + outwards * step))) for step in (0, 1))
    if abs(far - near) > 1e-6:
        return near + _simplest(far - near, 1e-7) * abs(mp.log(t) - edge)
    if abs(near) > TAIL - 5:  # p or q has run out
        return near * max(t, 1 / t)
    return near if t > 1 else near + _first_change(table, t)


def _first_change(table: Tabulation, t: Real) -> Real:
    """How a table leaves its value at the start, which is too slight for its pieces to show."""
    if table.solver is None:
        return mp.nan
    times = np.exp(table.edges[1] - np.array([40.0, 50.0]))
    slopes = table.solver(times)[1]
    if not np.all(slopes > 0):
        return mp.zero
    power = _simplest(math.log(slopes[0] / slopes[1]) / 10, 1e-7)
    return float(slopes[0]) * (t / float(times[0])) ** power / power


def _solved(term: Term, t: Real, *constants: Real) -> Real:
    """A cumulative hazard goes on as a straight line in log t, before its rate can overflow."""
    times = 10.0 ** np.array([20, 25, 30])
    if not term.data.is_hazard or not times[-1] < t < mp.inf:
        return _in_doubles(term, t, *constants)
    with np.errstate(all="ignore"):
        spent = operate(term, [times, *map(np.float64, constants)])
    near, far = (np.diff(spent) / np.diff(np.log(times))).tolist()
    if not (abs(far - near) < 1e-9 or far < min(near, 1) or far > _STEEP or spent[-1] > 750):
        return mp.nan
    return float(spent[-1]) + _simplest(min(far, 1e9), 1e-9) * mp.log(t / float(times[-1]))


def _simplest(power: float, error: float) -> Real:
    """A measured power. Whether it is exactly 1 decides between finite and infinite results."""
    simple = Fraction(power).limit_denominator(1000)
    return real(simple if abs(simple - power) <= error * max(abs(power), 1) else power)


def _in_doubles(term: Term, *args: Real) -> Real:
    with np.errstate(all="ignore"):
        return float(operate(term, [np.float64(arg) for arg in args]))


# The value of each operation, from those of its arguments.
FUNCTIONS: dict[str, Callable[..., Real]] = {
    "pi": lambda: +mp.pi,
    "infinity": lambda: mp.inf,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "times": lambda x, y: mp.zero if x == 0 or y == 0 else x * y,
    "/": lambda x, y: x / y if y else x * mp.inf,
    "^": _power,
    "neg": operator.neg,
    "min": min,
    "max": max,
    "abs": abs,
    "if_less": runtime._if_less,
    "exp": _exp,
    "expm1": lambda x: mp.expm1(x) if abs(x) < 1 else _exp(x) - 1,
    **{name: getattr(mp, name) for name in ("floor", "log", "log1p", "sqrt", "atan")},
    **{name: _wave(getattr(mp, name)) for name in ("sin", "cos")},
    "erfc": lambda x: mp.erfc(_capped(x)),
    "gamma_p": _gamma_p,
    "gamma_q": _gamma_q,
    "gamma_density": lambda shape, x: _power(x, shape - 1) * _exp(-x) / mp.gamma(shape),
    "since_test": lambda t, *schedule: runtime._since_test(min(t, _VAST), *schedule),
    "chain": _chain,
    "nonnegative": lambda x: x if x >= 0 else mp.nan,
    **dict.fromkeys(("param", "slot", "monotone"), lambda x, *_: x),
}
# These take the term first.
OF_TERMS: dict[str, Callable[..., Real]] = {
    "down": lambda term, x: x - abs(x) * term.data if mp.isfinite(x) else x,
    "up": lambda term, x: x + abs(x) * term.data if mp.isfinite(x) else x,
    "line": lambda term, t, *values: runtime._line(t, list(map(real, term.data)), values),
    "reserve": lambda term, *args: _reserve(term.data, *args),
    "occupancy": _occupancy,
    "chebyshev": lambda term, t: _tabulated(term.data, t),
    "distribution": _distribution,
    "solved": _solved,
    **dict.fromkeys(("line_slope", "occupancy_bound", "solved_bound"), _in_doubles),
}
