"""The operation `solved`: a figure of a law that is worked out numerically."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._base.errors import ModelError
from .durations import Duration, cumulative
from .floats import Floats, evaluate
from .renewal import DOWN, ERROR, UP, P, Q, Renewal
from .switches import switches
from .tabulation import Tabulation
from .terms import (
    INFINITY,
    TIME,
    ZERO,
    Chance,
    Term,
    apply,
    at_times,
    fold,
    number,
    rewrite,
    subterms,
    unmarked,
)

_DEGREE = 17  # of a table for generated code
_HAZARD = -1  # besides a renewal's figures: the integral of a failure rate


class Problem(NamedTuple):
    """The operation's data. `terms` are a failure rate, or else p and q of a life, p and q of a
    repair, the age of replacement and the time that it takes. They hold a variable for each
    constant, and the operation's arguments are the time and those constants."""

    figure: int
    terms: tuple[Term, ...]

    @property
    def is_hazard(self) -> bool:
        return self.figure == _HAZARD

    def with_constants(self, constants: Sequence[Term]) -> list[Term]:
        return rewrite(self.terms, {_variable(i): x for i, x in enumerate(constants)}.get)

    def with_numbers(self, constants: Sequence[Any]) -> list[Term]:
        numbers = (number(Fraction(float(x))) if math.isfinite(x) else INFINITY for x in constants)
        return self.with_constants(list(numbers))

    def part(self, constants: Sequence[Any]) -> Renewal:
        """All its figures share one solution."""
        return _part(self._replace(figure=P), tuple(map(float, constants)))

    def value(self, t: Any, *constants: Any) -> Any:
        def work(setting: Sequence[float], t: Floats) -> Floats:
            if self.is_hazard:
                return cumulative(self.with_numbers(setting)[0], t)
            return self.part(setting).at(self.figure, t)

        return _for_each(work, [t], constants)

    def extreme(self, start: Any, end: Any, *constants: Any, is_greatest: bool) -> Any:
        """The greatest or else the least value over each span of time."""
        pick = np.maximum if is_greatest else np.minimum

        def work(setting: Sequence[float], start: Floats, end: Floats) -> Floats:
            part = self.part(setting)
            found: Floats = pick(part.at(self.figure, start), part.at(self.figure, end))
            turns, values = part.turns(self.figure, end.max())
            first, last = turns.searchsorted([start, end])
            for i in np.flatnonzero(first < last):
                found[i] = pick.reduce(values[first[i] : last[i]], initial=found[i])
            return found

        return _for_each(work, [start, end], constants)

    def knots(self, constants: Sequence[Any], most: int) -> list[float]:
        if self.is_hazard:
            return switches(self.with_numbers(constants), {}, 1e300, most)
        return self.part(constants).bends(most)

    def slope(self, t: Term, *constants: Term) -> Term:
        if self.is_hazard:
            return at_times(self.with_constants(constants), t)[0]
        assert self.figure in (P, Q), "nothing needs the slope of a frequency"
        down, up = (Term("solved", (t, *constants), Problem(x, self.terms)) for x in (DOWN, UP))
        return up - down if self.figure == P else down - up


def integral(rate: Term) -> Term:
    return _posed([_HAZARD], [rate])[0]


def alternating(life: Chance, repair: Chance, age: Term, stop: Term) -> list[Term]:
    return _posed([P, Q, DOWN, UP], [*life, *repair, age, stop])


def _posed(figures: Sequence[int], terms: Sequence[Term]) -> list[Term]:
    """The terms go into the data, with a variable for each constant that is no plain number."""
    terms = unmarked(terms)
    inner = (arg for x in subterms(terms) if "time" in x.traits for arg in x.args)
    constants = [
        x
        for x in dict.fromkeys([*terms, *inner])
        if "time" not in x.traits and x.op not in ("number", "infinity")
    ]
    variables = {x: _variable(i) for i, x in enumerate(constants)}

    def hollow(term: Term, args: list[Term]) -> Term:
        return variables.get(term) or Term(term.op, tuple(args), term.data)

    hollowed = tuple(fold(terms, hollow))
    return [Term("solved", (TIME, *constants), Problem(figure, hollowed)) for figure in figures]


def _variable(place: int) -> Term:
    return Term("array", (), ("constant", place))


@lru_cache(maxsize=256)
def _part(problem: Problem, constants: tuple[float, ...]) -> Renewal:
    terms = problem.with_numbers(constants)
    age, stop = map(float, evaluate(terms[4:], {}))
    return Renewal(Duration(Chance(*terms[:2]), age), Duration(Chance(*terms[2:4])), age, stop)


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


def tabulated(term: Term) -> Term:
    """For generated code, from a term whose constants are plain numbers."""
    problem, figure = term.data, term.data.figure
    if problem.is_hazard:
        message = "the rate of hazard(...) has no integral that generated code could work out"
        raise ModelError(message, hint="write the law with its cumulative hazard H, as exp(-H)")
    constants, t = evaluate(term.args[1:], {}), term.args[0]
    part = problem.part(constants)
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
    if figure == Q and start is ZERO:  # so early, no repair has had the time to end
        q = problem.with_numbers(constants)[1]
        start = Fraction(1 - part.repair.at_once) * at_times([q], t)[0]
    late = apply("if_less", t, Fraction(part.edges[-1]), curve, Fraction(part.limits[figure]))
    return apply("if_less", t, Fraction(part.edges[1]), start, late)
