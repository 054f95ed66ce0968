"""Mean probabilities over a stretch of time, which may be on a condition.

A condition holds at a moment that is picked at random, so by Bayes' rule each moment counts by the
probability that the condition holds at it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._base.errors import ModelError
from ..._compiler.circuit.compiled import WORKS
from ..._compiler.circuit.conditioned import Conditioned
from ..._laws.expansion import chances
from ..._laws.floats import Floats
from ..._laws.markov import is_markov
from ..._laws.terms import Term
from ..subject import Subject

# It takes a subject whose points are moments, and gives rows with a column for each.
Rows = Callable[[Subject], Floats]
# It gives the mean of each of the rows.
Mean = Callable[[Rows], list[float]]


def mean_outputs(subject: Subject, mean: Mean) -> list[float]:
    if not subject.condition:
        return [min(x, subject.compiled.outputs.most) for x in mean(Subject.table)]

    def rows(moments: Subject) -> Floats:
        weight = likelihood(moments)
        return np.vstack([weight, weight * np.nan_to_num(moments.table())])

    whole, *joint = mean(rows)
    if not whole:
        raise ModelError(f"the probability that {subject.condition} is 0, so nothing follows")
    return [min(x / whole, subject.compiled.outputs.most) for x in joint]


def likelihood(subject: Subject) -> Floats:
    """The probability of its condition, at each point."""
    found: Floats = subject.rows(chain_conditions(subject)).prod(0)
    if isinstance(subject.compiled, Conditioned):
        found *= replace(subject, compiled=subject.compiled.condition).table([WORKS])[0]
    return found


def chain_conditions(subject: Subject) -> list[Term]:
    """For each block with memory that has a condition on its members: the chance of that."""
    told = [law for law in subject.inputs.laws if law and is_markov(law) and law.data.conditional]
    plain = [Term(law.op, law.args, replace(law.data, conditional=False)) for law in told]
    return [p + q for p, q in chances(plain)]
