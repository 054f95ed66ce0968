"""Derivatives: by each part, and by time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._base import resources
from .._base.errors import ModelError
from .._compiler.circuit.compiled import FAILS, WORKS, Compiled
from .._inputs.inputs import point_of
from .._laws.catalogue import is_smooth_law
from .._laws.derivative import by_time, magnitudes
from .._laws.floats import Floats, evaluate
from .._laws.tabulation import TAIL
from .._laws.terms import TIME, Term, apply, subterms
from .lifetime import fine_slopes
from .subject import Need, Subject

_FAINT = 1e-200  # a reliability near which the parts' values may have underflowed
_MOST_CANCELLED = 1e5  # the factor by which a density may be smaller than its terms
_SMALL_CIRCUIT = 5000  # gates times inputs
_LARGE_CIRCUIT = 20_000  # gates; past this, cancellation alone is not worth a hundred digits


def birnbaum(compiled: Compiled, table: Floats, rows: Sequence[int]) -> tuple[Floats, Floats]:
    """The slope of the unreliability by each part's q, with a row for each part and a column for
    each point of the table. Also gives the size of the terms that each is the difference of.

    It is taken from the smaller output, where less cancels.
    """
    smaller, by_p, by_q = _slopes_of(compiled, FAILS, table, rows)
    if (likely := smaller > 0.5).any():
        found = _slopes_of(compiled, WORKS, table[:, likely], rows)
        smaller[likely], by_q[:, likely], by_p[:, likely] = found
    return by_q - by_p, np.minimum(np.abs(by_p), np.abs(by_q)) + smaller


def _slopes_of(
    compiled: Compiled, output: int, table: Floats, rows: Sequence[int]
) -> tuple[Floats, Floats, Floats]:
    """The output, and its slopes by each p and by each q. Only their difference has a meaning."""
    program, points = compiled.program([output]), table.shape[1]
    slopes = np.empty((len(rows), points))
    if len(rows) * len(program) < _SMALL_CIRCUIT and points > 10 * len(rows):
        # Two batches for each part, with it working and failed, beat a reverse pass for each point.
        zero, one = len(table), len(table) + 1
        table = np.vstack([table, np.zeros(points), np.ones(points)])
        for i in range(0, len(rows), 2):
            for row, state in ((i, (one, zero)), (i + 1, (zero, one))):
                slopes[row] = compiled.batch(table, [*rows[:i], *state, *rows[i + 2 :]], [output])
        return compiled.batch(table, rows, [output])[0], slopes[::2], slopes[1::2]
    values = np.empty(points)
    with resources.task("differentiating") as budget:
        for i, column in enumerate(table.T):
            budget.pulse(i / points)
            values[i], slopes[:, i] = program.differentiate(column[rows].tolist())
    return values, slopes[::2], slopes[1::2]


def gradient(subject: Subject) -> Floats:
    """The derivative of reliability by each part's p: a row per part, a column per point."""
    subject.require("gradient", Need.BLOCK, Need.PLAIN_VALUES)
    return subject.by_chunks(lambda x: birnbaum(x.compiled, x.chances(), x.inputs.rows)[0])


def density(subject: Subject) -> Floats:
    """-dR/dt from the right, which is negative while a system recovers."""
    return _slope(subject, relative=False)


def hazard(subject: Subject) -> Floats:
    """NaN where the system has certainly failed."""
    return _slope(subject, relative=True)


def _slope(subject: Subject, *, relative: bool) -> Floats:
    inputs = subject.inputs
    subject.require("derivative", Need.PLAIN_VALUES)
    inputs.require(subject.variables)
    subject, unknown = _with_tables_solved(subject)
    by_part = gradient(subject)
    works, fails = subject.table()
    rates, sizes = (rows[inputs.law_numbers] for rows in _rates(subject))
    with np.errstate(all="ignore"):
        total = (by_part * rates).sum(axis=0)
        terms = (np.abs(by_part) * sizes + np.minimum(works, fails) * np.abs(rates)).sum(axis=0)
        found: Floats = total / works if relative else total

    doubtful = ~np.isfinite(total)
    if len(subject.compiled.program()) < _LARGE_CIRCUIT:
        doubtful |= terms > _MOST_CANCELLED * len(inputs.parts) * np.abs(total)
        doubtful |= _has_cancelled_law(subject)
    if relative:
        doubtful |= np.any([works < _FAINT, *unknown.values()], axis=0)
    # In an expression, a slope of 0 at the start may hide 0 times infinity.
    at_start = np.broadcast_to(subject.variables.get(TIME, math.nan) == 0, found.shape)
    if any("time" in law.traits and not is_smooth_law(law) for law in inputs.distinct):
        doubtful |= at_start
    if not doubtful.any():
        return found

    fine = fine_slopes.FineSlopes(subject)
    with resources.task("differentiating to more digits") as budget:
        for index in np.flatnonzero(doubtful).tolist():
            budget.pulse(index / subject.points)
            point = point_of(subject.variables, index)
            slope = fine.at_start(point) if at_start[index] else fine.at(point)
            found[index] = slope.hazard if relative else slope.density
            late = [table for table, points in unknown.items() if points[index] and relative]
            if late and not math.isclose(fine.without(late, point).hazard, slope.hazard):
                found[index] = _too_late(subject, point[TIME])
    return found


def _rates(subject: Subject) -> tuple[Floats, Floats]:
    """dq/dt of each distinct law, and the size of the terms that it is the sum of.

    It comes from the formula for p or from that for q, whichever cancels less.
    """
    slopes = by_time([side for law in subject.inputs.chances for side in law])
    values, sizes = np.split(subject.rows([*slopes, *magnitudes(slopes)]), 2)
    from_p = (sizes[0::2] < sizes[1::2]) | np.isnan(sizes[1::2])
    return np.where(from_p, -values[0::2], values[1::2]), np.where(from_p, sizes[0::2], sizes[1::2])


def _has_cancelled_law(subject: Subject) -> NDArray[np.bool_]:
    """For each point, whether a p or q has lost its digits, as 1 - p does."""
    inputs = subject.inputs
    written = zip(inputs.distinct, inputs.chances, strict=True)
    sides = [
        side for law, x in written if "time" in law.traits and not is_smooth_law(law) for side in x
    ]
    values, sizes = np.split(subject.rows([*sides, *magnitudes(sides)]), 2)
    return np.asarray(np.any(sizes > _MOST_CANCELLED * values, axis=0))


def _with_tables_solved(subject: Subject) -> tuple[Subject, dict[Term, NDArray[np.bool_]]]:
    """Where a table has ended, or is too flat to give a slope, its block is convolved anew.

    Also gives, for each table, the points that are too late for it even so.
    """
    variables, unknown = dict(subject.variables), {}
    laws = subject.inputs.chances if subject.inputs.approximations else []
    for odds in (term for term in subterms(law.p for law in laws) if term.op == "chebyshev"):
        table, t = odds.data, np.broadcast_to(variables[TIME], subject.points).astype(float)
        slope = apply("chebyshev", TIME, data=table.slope)
        values, slopes = evaluate([odds, slope], {TIME: t})
        late = (t > math.exp(table.edges[-2])) & (values > TAIL - 5)
        poor = np.flatnonzero((late | (slopes < 0.01)) & (t > 0) & (t < math.inf))
        if table.solver and len(poor):
            anew, anew_slopes = table.solver(t[poor])
            usable = np.isfinite(anew + anew_slopes)
            values[poor[usable]], slopes[poor[usable]] = anew[usable], anew_slopes[usable]
            late[poor[usable]] = False
        variables |= {odds: values, slope: slopes}
        unknown[odds] = late
    return replace(subject, variables=variables), unknown


def _too_late(subject: Subject, t: float) -> float:
    """In a range of times, only those points go without a value."""
    if subject.shape:
        return math.nan
    raise ModelError(
        f"at t = {t:g}, a tabulated standby block is too unlikely to work to have a hazard rate",
        hint="ask for an earlier time; exponential members have a hazard rate at any time",
    )
