"""The mean time to the first failure."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import ModelError
from ..._compiler.circuit.compiled import WORKS
from ..._compiler.circuit.polynomial import Polynomial, TooManyTermsError, expand
from ..._frontend.model.blocks import Gate, MemoryBlock
from ..._laws.enclosure import clipped
from ..._laws.expansion import chances
from ..._laws.lifetimes import exact_encloser, recovery
from ..._laws.markov import by_matrix, is_markov
from ..._laws.terms import ZERO, Chance, Term, rewrite, subterms, to_float, total
from .. import values
from ..bounds.intervals import OutputBounds
from ..first_failure import answers
from ..repair.outages import can_recover
from ..subject import Subject
from . import area

_MOST_TERMS = 2000
# Expanding takes gates times parts squared, which past both of these is many seconds.
_MOST_PARTS, _DENSE = 700, 100  # the latter in gates a part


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
    terms = _exponential_sum(subject)
    exact = _integral(terms) if terms is not None else None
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


def _exponential_sum(subject: Subject) -> list[tuple[Term, Term]] | None:
    """With exponential parts, R(t) is a sum of exponentials: the weight and rate of each.

    None for other laws, or past a size worth writing down.
    """
    laws = list(subject.inputs.distinct)
    for i, law in enumerate(laws):
        while law.op == "param" and law.exact is None:
            laws[i] = law = law.args[0]
        if (law.args[0] if law.op == "exponential" else law).exact is None:
            return None
    polynomial = _polynomial(subject)
    if polynomial is None:
        return None
    ageing = [law.op == "exponential" for law in laws]
    values = [x.p for x in chances([x.args[0] if x.op == "exponential" else x for x in laws])]
    by_rate: dict[Term, Term] = {}
    for powers, coefficient in polynomial:
        weight = ZERO + coefficient
        for i, power in powers:
            if not ageing[i]:
                weight *= values[i] ** power
        rate = total(power * values[law] for law, power in powers if ageing[law])
        by_rate[rate] = by_rate.get(rate, ZERO) + weight
    return [(weight, rate) for rate, weight in by_rate.items() if weight is not ZERO]


def _polynomial(subject: Subject) -> Polynomial | None:
    """In the p of each distinct law."""
    block, laws = subject.block, subject.inputs.law_numbers
    n = len(laws)
    if isinstance(block, Gate) and block.kind == "atleast" and set(laws) == {0}:
        k = block.threshold
        if block.operands == tuple(subject.compiled.parts) and 0 < k <= n < k + _MOST_TERMS:
            return [
                (((0, j),), (-1) ** (j - k) * math.comb(j - 1, k - 1) * math.comb(n, j))
                for j in range(k, n + 1)
            ]
    program = subject.compiled.program([WORKS])
    if n <= _MOST_PARTS or len(program) <= _DENSE * n:
        with suppress(TooManyTermsError):
            return expand(program, laws, _MOST_TERMS)
    return None


def _integral(terms: list[tuple[Term, Term]]) -> Fraction | float | None:
    """None if a number is too long to have been kept exactly."""
    known = [(w.exact, r.exact) for w, r in terms if w.exact is not None and r.exact is not None]
    if len(known) < len(terms):
        return None
    if sum(weight for weight, rate in known if rate == 0):
        return math.inf
    return sum((weight / rate for weight, rate in known if rate), Fraction(0))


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
