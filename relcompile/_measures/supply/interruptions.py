"""How often each node of a supply is cut off, and IEEE 1366's means over the customers."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ..._base import resources
from ..._base.units import HOURS_A_YEAR
from ..._compiler.circuit.compiled import FAILS, WORKS
from ..._compiler.circuit.conditioned import Conditioned
from ..._compiler.circuit.slopes import CANCELLED_IN_DOUBLES, Slope, drifts
from ..._compiler.plan.supply import node_by_node
from ..._laws.floats import Floats
from ..repair.frequency import BlockFrequency, Frequency
from ..subject import Subject
from .nodes import doubts, in_doubt, side, supply_of, surer, total

_MANY_GATES = 5_000_000  # by the estimate; fewer are worth storing


class NodeFrequencies(Frequency):
    def __init__(self, subject: Subject):
        super().__init__(subject)
        self._doubtful: dict[str, Slope] = {}
        # Each node is taken alone where one derivative will not do: a part can both help and harm.
        self._by_node: list[Frequency] = []
        compiled, inputs = self._compiled, self._inputs
        signs = zip(compiled.polarity, inputs.law_numbers, strict=True)
        two_way = any(not sign and "time" in inputs.distinct[law].traits for sign, law in signs)
        if two_way or ("periodic" in inputs.traits and not compiled.monotone):
            roots = node_by_node(compiled.structure, compiled.root).inputs
            self._by_node = [BlockFrequency(subject.derived(root)) for root in roots]

    @property
    def notes(self) -> list[str]:
        return doubts("frequency", self._doubtful)

    def weigh(self, table: Floats, flows: Floats, t: float | Floats | None = None) -> Floats:
        if self._by_node:
            return np.vstack([node.weigh(table, flows, t) for node in self._by_node])
        rows, speeds = self._inputs.rows, self._speeds(flows)
        self._refuse_where(~np.isfinite(speeds), t)
        found = np.empty((len(self._compiled.outputs.nodes), table.shape[1]))
        with resources.task("finding the frequency of interruptions") as budget:
            for i, column in enumerate(table.T):
                budget.pulse(i / table.shape[1])
                found[:, i] = self._in_one_pass(column[rows].tolist(), speeds[:, i].tolist())
        return found

    def _in_one_pass(self, chances: list[float], speeds: list[float]) -> list[float]:
        """For each node, the sum over the parts of its Birnbaum measure times their speed."""
        compiled = self._compiled
        is_plain = not (compiled.is_pruned or isinstance(compiled, Conditioned))
        if is_plain and compiled.estimated_gates > _MANY_GATES:
            found = compiled.drift(chances, speeds)
            sides = zip(found[WORKS::2], found[FAILS::2], strict=True)
            sums = [up[:0:-1] if up < down else down[1:] for up, down in sides]
            if all(abs(gain - loss) >= CANCELLED_IN_DOUBLES * gain for gain, loss in sums):
                return [gain - loss for gain, loss in sums]
        program = compiled.program(side(compiled, FAILS))
        slopes = drifts(program, chances, speeds)
        if in_doubt(slopes):
            risks = program.evaluate(chances)
            if any(x.doubt and risk > 0.5 for x, risk in zip(slopes, risks, strict=True)):
                served = drifts(compiled.program(side(compiled, WORKS)), chances, speeds)
                slopes = list(map(surer, slopes, served))
        named = zip(compiled.outputs.nodes, slopes, strict=True)
        self._doubtful |= {name: slope for name, slope in named if slope.doubt}
        return [slope.value for slope in slopes]


def yearly_mean(subject: Subject, values: list[Any]) -> Any:
    """Over the customers, whom the weights count: SAIFI from frequencies, SAIDI from risks."""
    customers = sum(supply_of(subject).weights.values())
    return total(subject, values, Fraction(HOURS_A_YEAR) / customers)


def mean_duration(saidi: Any, saifi: Any) -> Any:
    """CAIDI. It is NaN where nobody is interrupted."""
    if isinstance(saifi, float):
        return saidi / saifi if saifi > 0 else math.nan
    with np.errstate(all="ignore"):
        hours = np.where(saifi > 0, np.divide(saidi, saifi), np.nan)
    return hours if hours.ndim else float(hours)
