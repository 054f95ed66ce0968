"""A circuit with one more output: the remainder, which is the chance of the cases left out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

from ... import _kernel
from ..._base import resources
from ..._base.lazy import np
from ..._base.values.foreign import FloatArray
from ..plan.pruned import PrunedPlan
from .compiled import Compiled, input_slots
from .slopes import exact_sides

_ROUNDOFF = 2.0**-53
_INPUT_ROUNDINGS = 4  # that a part's probability may have gone through
_MARGIN = 1 + 1e-6  # for all the rounding in a remainder


class Pruned(Compiled):
    """Its bounds hold at any inputs. They are closest near `point`, where the cases were judged."""

    is_pruned = True

    def __init__(
        self,
        other: Compiled,
        plan: PrunedPlan,
        point: Sequence[float],
        pruning: _kernel.Pruning,
        tolerance: float,
    ):
        vars(self).update(vars(other.with_plan(plan)))
        self.unpruned, self.tolerance = other, tolerance
        circuit = _kernel.Circuit(len(self.parts))
        circuit.judge_at(point)
        with resources.task("building the circuit"):
            self._lowered = circuit, plan.lower_pruned(circuit, input_slots, pruning)
        circuit.judge_at([])

    @property
    def is_complete(self) -> bool:
        """Whether no case was left out."""
        circuit, values = self._lowered
        return values[-1] == circuit.zero

    def remainder(self, inputs: Sequence[float]) -> float:
        return _MARGIN * self.program([self.remainder_output]).evaluate(inputs)[0]

    def remainders(self, table: FloatArray, rows: Sequence[int]) -> FloatArray:
        found: FloatArray = super().batch(table, rows, [self.remainder_output])[0]
        return _MARGIN * found

    def slope_errors(self, inputs: Sequence[float]) -> FloatArray:
        """For each part, how far the slope of any output by its q can be from the true one.

        An output is linear in q, so its slope is its value with the part failed less that with it
        working. Each of the two lacks between 0 and the remainder at those inputs, so the slope is
        off by at most the greater of these remainders. The remainder is linear in q as well, so
        one reverse pass gives both for every part.
        """
        remainder, slopes = self.program([self.remainder_output]).differentiate(inputs)
        slope = np.subtract(slopes[1::2], slopes[::2])
        gain: FloatArray = np.maximum(slope * inputs[::2], -slope * inputs[1::2])
        return _MARGIN * (remainder + gain)

    def rounding(self, chance: float, rare: float, points: int = 1) -> float:
        """A bound on the relative error that rounding gives to the chance of an event.

        A point is evaluated in twice the precision, so what counts is the rounding of its inputs.
        A case's chance takes that from each part that is in its rarer state. There are `rare` such
        parts on average, and so by Jensen's inequality at most log(1/chance) + (e - 1) rare in the
        cases of the event. The other parts add at most 2 rare.
        """
        sensitivity = 4 - math.log(max(chance, 1e-300)) + 4 * rare
        in_batch = 0 if self._is_precise(points) else self._batch_rounding
        return _INPUT_ROUNDINGS * _ROUNDOFF * sensitivity + in_batch

    def batch(
        self,
        table: FloatArray,
        rows: Sequence[int],
        outputs: Sequence[int] | None = None,
        *,
        once: bool = False,
    ) -> FloatArray:
        if not self._is_precise(table.shape[1]):
            return super().batch(table, rows, outputs)
        return np.array([self.point(column[rows].tolist(), outputs) for column in table.T]).T

    @cached_property
    def _batch_rounding(self) -> float:
        return _INPUT_ROUNDINGS * _ROUNDOFF * self.program().rounding_depth()

    def _is_precise(self, points: int) -> bool:
        return points == 1 or self._batch_rounding > self.tolerance / 10

    def _evaluate(self, inputs: Sequence[float], outputs: Sequence[int] | None) -> list[float]:
        """Over thousands of parts, even the rounding of each 1 - q would show."""
        return [high for high, _ in self.program(outputs).evaluate_precisely(exact_sides(inputs))]
