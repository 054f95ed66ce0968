"""Each part's share of a mean unavailability, such as PFDavg, or of a mean unserved weight.

Parts that are tested together are down together, so this is not the criticality at their means.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._compiler.circuit.compiled import FAILS
from ..._inputs.inputs import Inputs, Variables
from ..._laws.floats import Floats
from ..slopes import birnbaum
from ..subject import Subject
from ..supply import nodes as supply
from .averages import Mean


def mean_shares(subject: Subject, mean: Mean) -> dict[str, float]:
    """By name: the share that a perfect part would remove."""

    def rows(moments: Subject) -> Floats:
        loss, gains = _gains(subject, moments.chances())
        # With the loss added once more, no row is negative or mere rounding.
        return np.vstack([loss, 2 * loss - gains])

    loss, *rest = mean(rows)
    shares = (round(2 - each / loss, 10) if loss else 0.0 for each in rest)
    return dict(zip(supply.ranked_names(subject), shares, strict=True))


def _gains(subject: Subject, table: Floats) -> tuple[Floats, Floats]:
    compiled, rows = subject.compiled, subject.inputs.rows
    if subject.is_block:
        by_q = birnbaum(compiled, table, rows)[0]
        return compiled.batch(table, rows, [FAILS])[0], table[rows[1::2]] * by_q
    found = [supply.stakes_at(subject, point, {}) for point in table[rows].T.tolist()]
    gains = [[own.caused for own in stakes] for _, stakes in found]
    return np.array([loss for loss, _ in found]), np.transpose(gains)


def pinned(subject: Subject, point: list[float]) -> Subject:
    """With this p and q for each part. It serves the analyses of a single point."""
    return replace(subject, inputs=_Pinned(subject.inputs, point))


class _Pinned(Inputs):
    def __init__(self, inputs: Inputs, point: list[float]):
        vars(self).update(vars(inputs))
        self.traits -= {"uncertain", "levels"}
        self._point = point

    def point(self, variables: Variables) -> list[float]:
        return self._point
