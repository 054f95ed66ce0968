"""Derivatives: by each part, and by time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import _budget
from .._circuit.compiled import FAILS, WORKS, Compiled
from .._inputs.inputs import rows_of
from .._laws.derivative import by_time
from .._laws.floats import Floats
from .subject import Subject


def _gradient(compiled: Compiled, inputs: Sequence[float]) -> Floats:
    """From the smaller output, where the difference of the slopes by p and q cancels less."""
    fails, slopes = compiled.program([FAILS]).differentiate(inputs)
    sign = -1
    if fails > 0.9:
        sign, slopes = 1, compiled.program([WORKS]).differentiate(inputs)[1]
    by_p: Floats = sign * np.subtract(slopes[::2], slopes[1::2]) + 0.0
    return by_p


def gradient(subject: Subject) -> Floats:
    """The derivative of reliability by each part's p: a row per part, a column per point."""
    subject.require_block("gradient")
    inputs = subject.inputs
    inputs.require_plain("a derivative")
    inputs.require(subject.variables)
    columns: list[Floats] = []
    with _budget.task("differentiating") as budget:
        for chunk in inputs.chunks(subject.variables, subject.points):
            for point in inputs.table(*chunk).T:
                budget.pulse(len(columns) / subject.points)
                columns.append(_gradient(subject.compiled, point[inputs.rows].tolist()))
    return np.array(columns).reshape(subject.points, len(inputs.parts)).T


def density(subject: Subject) -> Floats:
    """-dR/dt, which is negative while a system recovers. NaN where 0 meets infinity."""
    slopes = gradient(subject)
    inputs = subject.inputs
    rates = rows_of(
        by_time([chance.q for chance in inputs.chances]), subject.variables, subject.points
    )
    with np.errstate(invalid="ignore"):
        total: Floats = (slopes * rates[inputs.law_numbers]).sum(axis=0)
    return total


def hazard(subject: Subject) -> Floats:
    with np.errstate(all="ignore"):
        rate: Floats = density(subject) / subject.table([WORKS])[0]
    return rate
