"""The mean time to the first failure."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import ModelError
from ..._frontend.model.blocks import MemoryBlock
from ..._laws.enclosure import clipped
from ..._laws.expansion import chances
from ..._laws.lifetimes import exact_encloser, recovery
from ..._laws.markov import by_matrix, is_markov
from ..._laws.terms import Chance, Term, rewrite, subterms, to_float
from .. import values
from ..bounds.intervals import OutputBounds
from ..first_failure import answers
from ..repair.outages import can_recover
from ..subject import Subject
from . import area
from .exponential_sum import exponential_sum, integral


class MeanLife(NamedTuple):
    value: Any
    error: float = 0.0  # an estimate, if it comes from quadrature
    terms: list[tuple[Term, Term]] | None = None  # the weights and rates of an exact one
    exact: Fraction | None = None
    notes: tuple[str, ...] = ()


def mttf(subject: Subject, seed: int = 0) -> MeanLife:
    """For a system that can recover, the mean time to its first failure."""
    subject.inputs.require_values()
    for part in subject.inputs.parts:
        if isinstance(part, MemoryBlock) and part.end(subject.inputs.model):
            raise ModelError(
                f"{part.name} is a mission, which ends, so it has no MTTF", part.position
            )
    if can_recover(subject):
        first = answers.mean_time(subject, seed)
        return MeanLife(first.value, first.error or 0.0, notes=first.notes)
    notes = _require_lifetime(subject)
    if "uncertain" in subject.inputs.traits:
        return MeanLife(values.uncertain(subject, _mean_life_bounds)[0], notes=notes)
    terms = exponential_sum(subject)
    exact = integral(terms) if terms is not None else None
    if isinstance(exact, Fraction):
        return MeanLife(to_float(exact), 0.0, terms, exact)
    if exact:
        return MeanLife(exact)
    inputs = subject.inputs
    has_chain = any(map(is_markov, subterms(shape.law for shape in inputs.shapes.all)))
    laws = chances(rewrite(inputs.distinct, by_matrix)) if has_chain else inputs.chances
    return MeanLife(*area.Lifetime(subject, laws).area(), notes=notes)


def _require_lifetime(subject: Subject) -> tuple[str, ...]:
    """Returns a note for each law that could be examined only in part."""
    inputs = subject.inputs
    if "time" not in inputs.traits:
        hint = "give them lifetimes, such as exponential(rate = 1e-4)"
        raise ModelError(f"no part of {subject.name} depends on time, so it has no MTTF", hint=hint)
    notes = []
    for number, law in enumerate(inputs.distinct):
        excluded_until = recovery(law).excluded_until
        if excluded_until < math.inf:
            notes.append(
                f"the MTTF assumes that {inputs.part_with(number).name} never recovers: that is "
                f"shown until t = {excluded_until:.3g}, and only sampled from then on"
            )
    for group in inputs.ageing_causes:
        raise ModelError(
            f"{group.name} splits probabilities of failure, which leaves its members no lifetime",
            group.position,
            'leave out split = "probability", so that the group splits the failure rate',
        )
    return tuple(notes)


def _mean_life_bounds(subject: Subject) -> OutputBounds:
    """The areas under the lower and the upper curve, widened by their errors."""
    working = [law.p for law in subject.inputs.chances]
    ranges = map(clipped, exact_encloser(working).enclose(working))
    low, high = (
        area.Lifetime(subject, [Chance(p, 1 - p) for p in side]).area()
        for side in zip(*ranges, strict=True)
    )
    lower, upper = max(low.value - low.error, 0.0), high.value + high.error
    return OutputBounds(np.array([[lower]]), np.array([[upper]]), False)
