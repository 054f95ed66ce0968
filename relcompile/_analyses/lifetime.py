"""Summaries of the whole of time: the mean time to failure, and the steady state."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._circuit.compiled import WORKS
from .._errors import BudgetError, ModelError
from .._inputs.inputs import rows_of
from .._inputs.lifetimes import knots, recovers, tests
from .._laws.floats import Floats
from .._laws.quadrature import integrate
from .._laws.terms import INFINITY, TIME, Term, apply, rewrite, to_float
from . import values
from .exponential_sum import exponential_sum, integral
from .intervals import Bounds, law_bounds
from .subject import Subject

_TOLERANCE = 1e-11
_MOST_TESTS = 200_000
_FLOOR = 1e-36  # the upper bound of a table stops falling a little below this


class MeanLife(NamedTuple):
    value: Any
    error: float = 0.0  # an estimate, if it comes from quadrature
    terms: list[tuple[Term, Term]] | None = None  # the weights and rates of an exact one
    exact: Fraction | None = None


def mttf(subject: Subject) -> MeanLife:
    subject.require_block("MTTF")
    subject.require_single("MTTF")
    inputs = subject.inputs
    inputs.require_values()
    inputs.refuse("levels", "has levels, so the system has no single time to failure")
    if "time" not in inputs.traits:
        hint = "give them lifetimes, such as exponential(rate = 1e-4)"
        raise ModelError(f"no part of {subject.name} depends on time, so it has no MTTF", hint=hint)
    reason = "so the MTTF is not the integral of the curve"
    hint = "ask for --steady-state, or for --time-to a target"
    for number, law in enumerate(inputs.distinct):
        if recovers(law):
            part = inputs.part_with(number)
            raise ModelError(f"{part.name} recovers, {reason}", inputs.position(part), hint)
    for group in inputs.ageing_causes:
        raise ModelError(
            f"{group.name} splits probabilities of failure, which leaves its members no lifetime",
            group.position,
            "split the rate instead, with a shared part in series, as the bank's CommonShock does",
        )
    if not subject.compiled.monotone:
        raise ModelError(f"{subject.name} is not monotone and can recover, {reason}", hint=hint)

    if "uncertain" in inputs.traits:
        return MeanLife(values.uncertain(subject, _mean_life_bounds)[0])
    terms = exponential_sum(subject)
    exact = integral(terms) if terms is not None else None
    if isinstance(exact, Fraction):
        return MeanLife(to_float(exact), 0.0, terms, exact)
    if exact:
        return MeanLife(exact)
    return MeanLife(*_area(lambda t: subject.at(TIME, t).table([WORKS])[0], subject))


def _area(curve: Callable[[Floats], Floats], subject: Subject) -> tuple[float, float]:
    """In log t, where every rate gets the same resolution, however far apart they are."""
    x = np.r_[-690, -300, -100, -60:61:2].astype(float)
    chances = curve(np.exp(x))
    heights = chances * np.exp(x)
    if subject.inputs.approximations:
        sunk = (chances < _FLOOR) & (_FLOOR * np.exp(x) < 1e-15 * heights.max())
        heights[np.logical_or.accumulate(sunk)] = 0
    if heights[-1]:  # R cannot rise, so once it is 0 there is nothing further to see
        far = np.arange(90.0, 691, 30)
        x, heights = np.r_[x, far], np.r_[heights, curve(np.exp(far)) * np.exp(far)]
    last = np.flatnonzero(heights > 1e-20 * heights.max()).max(initial=0)
    if last + 1 == len(x):
        return math.inf, 0.0
    x = x[: last + 2]
    bends = [math.log(knot) for knot in knots(subject.inputs.distinct) if knot > 0]
    edges = np.unique([*x, *(bend for bend in bends if x[0] < bend < x[-1])])
    area, error = integrate(
        lambda z, _: (curve(np.exp(z)) * np.exp(z))[None], edges[None], _TOLERANCE
    )
    tabulated = sum(each.error + each.absolute_error for each in subject.inputs.approximations)
    return float(area[0, 0]), float(error[0, 0] + area[0, 0] * (1e-14 + tabulated))


def _mean_life_bounds(subject: Subject) -> Bounds:
    """The areas under the lower and the upper curve, widened by the quadrature's error."""

    def envelope(rows: list[int]) -> Callable[[Floats], Floats]:
        picked = [4 * law + row for law in subject.inputs.law_numbers for row in rows]
        return lambda t: subject.compiled.batch(law_bounds(subject.at(TIME, t)), picked, [WORKS])[0]

    (low, low_error), (high, high_error) = (
        _area(envelope(rows), subject) for rows in ([0, 3], [1, 2])
    )
    return Bounds(np.array([[low - low_error]]), np.array([[high + high_error]]), False)


def steady_state(subject: Subject) -> list[Any]:
    """The outputs in the long run. With periodic tests, their average over the common period."""
    inputs = subject.inputs
    inputs.require_values()
    if "periodic" not in inputs.traits:
        try:
            return values.outputs(subject.fixing(TIME, math.inf))
        except ModelError as error:
            error.hint = "its law has no limit that can be evaluated; use --time with a late time"
            raise
    inputs.require_plain("an average over tests")
    subject.require_single("an average over tests")
    return _average(subject)


def _average(subject: Subject) -> list[float]:
    schedule = tests(subject.inputs.chances)
    known = [(period, first) for period, first in schedule if period and first is not None]
    if len(known) < len(schedule):
        raise ModelError("an average over tests needs periods that are plain numbers")
    periods = [period for period, _ in known]
    cycle = Fraction(
        math.lcm(*(p.numerator for p in periods)), math.gcd(*(p.denominator for p in periods))
    )
    if sum(cycle / period for period in periods) > _MOST_TESTS:
        hint = "round the periods, so that they have a shorter common multiple"
        raise BudgetError(f"the tests repeat only after a time of {to_float(cycle):g}", hint=hint)
    start = max(first for _, first in known)
    edges = {start, start + cycle}
    for period, first in known:
        edges.update(
            start + (first - start) % period + k * period for k in range(int(cycle / period))
        )

    # Tested parts keep their clock; for all the others, the time is infinite.
    def settle(term: Term) -> Term | None:
        return apply("since_test", TIME, *term.args[1:]) if term.op == "since_test" else None

    sides = [side for chance in subject.inputs.chances for side in chance]
    settled = rewrite(rewrite(sides, {TIME: INFINITY}.get), settle)

    def integrand(t: Floats, _: object) -> Floats:
        table = subject.inputs.checked(rows_of(settled, {TIME: t}, len(t)), {TIME: math.inf})
        return subject.compiled.batch(table, subject.inputs.rows)

    areas, _ = integrate(integrand, np.array([sorted(map(float, edges))]), _TOLERANCE)
    return [min(float(area) / float(cycle), 1.0) for area in areas[:, 0]]
