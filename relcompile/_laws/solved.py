"""The operation `solved`: a figure of a law that is worked out numerically."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from .._base.errors import ModelError
from .durations import Duration, cumulative
from .floats import Floats, evaluate
from .operations.problem import ERROR, Figure, Problem
from .renewal import Renewal
from .switches import switches
from .tabulation import Tabulation
from .terms import INFINITY, ZERO, Chance, Term, apply, at_times, number

_DEGREE = 17  # of a table for generated code


def _numbers(problem: Problem, constants: Sequence[float]) -> list[Term]:
    return problem.with_constants(
        [number(Fraction(x)) if math.isfinite(x) else INFINITY for x in constants]
    )


@lru_cache(maxsize=256)
def _part(problem: Problem, constants: tuple[float, ...]) -> Renewal:
    terms = _numbers(problem, constants)
    age, stop = map(float, evaluate(terms[4:], {}))
    return Renewal(Duration(Chance(*terms[:2]), age), Duration(Chance(*terms[2:4])), age, stop)


def part_of(problem: Problem, constants: Sequence[Any]) -> Renewal:
    """All its figures share one solution."""
    return _part(problem._replace(figure=Figure.P), tuple(map(float, constants)))


def _for_each(work: Callable[..., Floats], times: Sequence[Any], constants: Sequence[Any]) -> Any:
    """`work` takes one setting of the constants, and the times that go with it."""
    found = np.full(np.broadcast_shapes(*map(np.shape, (*times, *constants))), np.nan)
    rows = np.stack(np.broadcast_arrays(0.0, *constants), axis=-1)
    settings, which = np.unique(rows.reshape(-1, rows.shape[-1]), axis=0, return_inverse=True)
    for i, (_, *setting) in enumerate(settings.tolist()):
        where = np.broadcast_to(which.reshape(rows.shape[:-1]) == i, found.shape)
        if not np.isnan(setting).any():
            found[where] = work(setting, *(np.broadcast_to(t, found.shape)[where] for t in times))
    return found


def value(problem: Problem, t: Any, *constants: Any) -> Any:
    def work(setting: Sequence[float], t: Floats) -> Floats:
        if problem.figure is Figure.HAZARD:
            return cumulative(_numbers(problem, setting)[0], t)
        return part_of(problem, setting).at(problem.figure, t)

    return _for_each(work, [t], constants)


def extreme(which: tuple[Problem, bool], start: Any, end: Any, *constants: Any) -> Any:
    """The greatest or else the least value over each span of time."""
    problem, is_greatest = which
    pick = np.maximum if is_greatest else np.minimum

    def work(setting: Sequence[float], start: Floats, end: Floats) -> Floats:
        part = part_of(problem, setting)
        found: Floats = pick(part.at(problem.figure, start), part.at(problem.figure, end))
        turns, values = part.turns(problem.figure, end.max())
        first, last = turns.searchsorted([start, end])
        for i in np.flatnonzero(first < last):
            found[i] = pick.reduce(values[first[i] : last[i]], initial=found[i])
        return found

    return _for_each(work, [start, end], constants)


def knots(term: Term, most: int) -> list[float]:
    if "array" in term.traits:
        return []
    constants = list(map(float, evaluate(term.args[1:], {})))
    if term.data.figure is Figure.HAZARD:
        return switches(_numbers(term.data, constants), {}, 1e300, most)
    return part_of(term.data, constants).bends(most)


def tabulated(term: Term) -> Term:
    """For generated code, from a term whose constants are plain numbers."""
    figure = term.data.figure
    if figure is Figure.HAZARD:
        message = "the rate of hazard(...) has no integral that generated code could work out"
        raise ModelError(message, hint="write the law with its cumulative hazard H, as exp(-H)")
    constants, t = list(map(float, evaluate(term.args[1:], {}))), term.args[0]
    part = part_of(term.data, constants)
    if part.is_replaced:
        message = "a part with replace_at bends at every replacement, so no table holds its curve"
        raise ModelError(message, hint="for code, give it its steady-state availability")
    part.solve(math.inf)
    edges, nodes = np.log(part.edges[1:]), chebyshev.chebpts1(_DEGREE + 1)
    times = np.exp(edges[:-1, None] + np.diff(edges)[:, None] * (1 + nodes) / 2)
    values = part.at(figure, times)
    series = chebyshev.chebfit(nodes, values.T, _DEGREE).T
    errors = ERROR * values.max(axis=1)
    table = Tabulation(
        tuple(edges.tolist()), tuple(series.ravel().tolist()), tuple(errors.tolist()), ERROR, 0.0
    )
    curve, start = Term("chebyshev", (t,), table), number(Fraction(part.at(figure, np.zeros(1))[0]))
    if figure is Figure.Q and start is ZERO:  # so early, no repair has had the time to end
        q = _numbers(term.data, constants)[1]
        start = Fraction(1 - part.repair.at_once) * at_times([q], t)[0]
    late = apply("if_less", t, Fraction(part.edges[-1]), curve, Fraction(part.limits[figure]))
    return apply("if_less", t, Fraction(part.edges[1]), start, late)
