"""What a pruned circuit leaves undecided, in probabilities and in their derivatives.

An error here is one that is certain not to be passed.
"""

from __future__ import annotations

import decimal
import math
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from ..._base.lazy import np
from ..._compiler.circuit.compiled import FAILS, WORKS
from ..._compiler.circuit.pruned import Pruned
from ..._compiler.circuit.slopes import failing, weighted_slopes
from ..._frontend.model.blocks import Supply
from ..subject import Subject

if TYPE_CHECKING:
    from ..._laws.floats import Floats

Number = TypeVar("Number", float, Fraction)


class ChanceBounds(NamedTuple):
    """At one point, with rounding counted. Those of a supply are on the means over its nodes."""

    limits: tuple[tuple[float, float], tuple[float, float]]  # on working, and on failing
    remainder: float

    @property
    def error(self) -> float:
        """As a share of the smaller chance."""
        lower, upper = min(self.limits)
        if lower == upper:
            return 0.0
        return (upper - lower) / lower if lower else math.inf


def relative(errors: Floats | float, sizes: Floats | float) -> float:
    """The greatest of their ratios."""
    with np.errstate(all="ignore"):
        return float(np.max(np.where(errors, np.divide(errors, np.abs(sizes)), 0)))


def pruned_of(subject: Subject) -> Pruned:
    assert isinstance(subject.compiled, Pruned)
    return subject.compiled


def chance_bounds(subject: Subject) -> list[ChanceBounds]:
    """For each point. A single one needs no NumPy, which takes longer to load than it does."""
    pruned, rows = pruned_of(subject), subject.inputs.rows
    if subject.shape:
        left_out = subject.by_chunks(lambda x: pruned.remainders(x.chances(), rows)).tolist()
        found = subject.table()
        works, fails = (found[side::2].mean(axis=0).tolist() for side in (WORKS, FAILS))
    else:
        point = subject.point()
        left_out, outputs = [pruned.remainder(point)], pruned.point(point)
        works, fails = ([2 * math.fsum(outputs[x::2]) / len(outputs)] for x in (WORKS, FAILS))
    bounds = []
    for p, q, remainder, rare in zip(works, fails, left_out, rare_parts(subject), strict=True):
        smaller = min(p, q)
        rounding = pruned.rounding(smaller, rare, subject.points)
        low, high = smaller * (1 - rounding), min(smaller * (1 + rounding) + remainder, 1)
        # The larger chance is known more closely as 1 less the smaller.
        other = math.nextafter(1 - high, 0) if high else 1.0, math.nextafter(1 - low, 1)
        limits = (other, (low, high)) if q <= p else ((low, high), other)
        bounds.append(ChanceBounds(limits, remainder))
    return bounds


def rare_parts(subject: Subject) -> list[float]:
    """At each point, the expected number of parts that are in their less likely state."""
    if not subject.shape:
        point = subject.point()
        return [math.fsum(map(min, point[::2], point[1::2]))]
    laws = subject.inputs.law_numbers
    tables = (chunk.chances() for chunk in subject.chunks())
    sums = (np.minimum(x[::2], x[1::2])[laws].sum(axis=0) for x in tables)
    return [rare for each in sums for rare in each.tolist()]


def chance_error(subject: Subject) -> float:
    return max(each.error for each in chance_bounds(subject))


def failing_error(subject: Subject) -> float:
    """As a share of the chance of failing, even where that is the larger."""
    lower, upper = np.transpose([each.limits[FAILS] for each in chance_bounds(subject)])
    return relative(upper - lower, lower)


def slope_errors(subject: Subject) -> tuple[Floats, Floats]:
    """For each part, its Birnbaum measure and the error of that. A supply's is by its weights."""
    pruned, point = pruned_of(subject), subject.point()
    weights = [1.0]
    if isinstance(subject.block, Supply):
        weights = [float(weight) for weight in subject.block.weights.values()]
    program = pruned.program([fails for _, fails in pruned.outputs.pairs])
    slopes = np.abs([x.value for x in weighted_slopes(program, failing(point), weights)])
    whole, (rare,) = sum(weights), rare_parts(subject)
    rounding = [pruned.rounding(slope / (whole or 1), rare) for slope in slopes.tolist()]
    return slopes, whole * pruned.slope_errors(point) + slopes * rounding


def slope_error(subject: Subject) -> float:
    """It is measured against the greatest slope."""
    slopes, errors = slope_errors(subject)
    return relative(errors.max(), slopes.max())


def on_slopes(subject: Subject) -> str:
    slopes, errors = slope_errors(subject)
    return (
        "unlikely cases were left out, and each Birnbaum measure is certain to within "
        f"{rounded_up(errors.max())}; the greatest is {slopes.max():.2g}"
    )


def with_sign(slope: Number, polarity: int) -> Number:
    """The cases left out may have taken a slope past 0, where the true one cannot be."""
    return slope - slope if slope * polarity < 0 else slope


def rounded_up(error: float) -> str:
    return f"{float(decimal.Context(2, decimal.ROUND_UP).create_decimal(error)):.2g}"
