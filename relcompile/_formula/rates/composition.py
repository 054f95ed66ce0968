"""A system's chances from those of its parts, in any exact arithmetic."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from ... import _kernel
from ..._base import resources
from ..._compiler.circuit.compiled import fold, plain_gate
from ..._compiler.circuit.exact import counts_by_type
from ..ratios import SwellError

_MOST_GATES = 30_000  # that are run on formulas


@dataclass(frozen=True)
class Sloped:
    """A value and its derivative."""

    value: Any
    slope: Any

    def __add__(self, other: Sloped) -> Sloped:
        return Sloped(self.value + other.value, self.slope + other.slope)

    def __mul__(self, other: Sloped) -> Sloped:
        slope = self.slope * other.value + self.value * other.slope
        return Sloped(self.value * other.value, slope)


def compose(
    program: _kernel.Program,
    kinds: Sequence[Hashable],
    sides: Callable[[Any], Sequence[Any]],
    whole: Callable[[int], Any],
) -> Any:
    """Its one output. `kinds` has one for each part, and `sides` gives its p and q.

    `whole` makes a number. A large circuit with few kinds of part is run on numbers, and only its
    counts meet formulas.
    """
    sizes = Counter(kinds)
    values = {kind: sides(kind) for kind in sizes}
    if math.prod(n + 1 for n in sizes.values()) < len(program):
        places = {kind: place for place, kind in enumerate(sizes)}
        counts = counts_by_type(program, [places[kind] for kind in kinds])
        return _from_counts(counts.tolist(), list(values.values()), whole)
    if len(program) > _MOST_GATES:
        raise SwellError
    inputs = [side for kind in kinds for side in values[kind]]
    return fold(program, whole(0), whole(1), inputs, plain_gate)[0]


def _from_counts(counts: Any, values: Sequence[Sequence[Any]], whole: Callable[[int], Any]) -> Any:
    """The sum of counts[k] p^k q^(n - k), along each axis."""
    if not values:
        return whole(counts)
    (p, q), *others = values
    total, failed = whole(0), whole(1)
    for inner in reversed(counts):
        resources.current().pulse()
        total = total * p + _from_counts(inner, others, whole) * failed
        failed *= q
    return total
