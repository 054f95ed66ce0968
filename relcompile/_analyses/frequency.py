"""How often a system fails: each part's flows, times the chance that it is critical."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .. import _budget
from .._circuit.compiled import FAILS, WORKS, Compiled
from .._errors import ModelError
from .._inputs.inputs import Variables, rows_of
from .._laws.floats import Floats
from .._laws.terms import TIME, Term
from .._structure.function import FALSE, TRUE
from .importance import precise_slopes
from .subject import Subject

_MOST_CANCELLED = 1e4  # the factor by which a frequency may be smaller than its terms


def frequency(subject: Subject) -> Floats:
    """System failures per unit of time, at each point; from the right, and without any jumps."""
    meter = Meter(subject)
    subject.inputs.require(subject.variables)
    if subject.inputs.traits & {"time", "recovers"} == {"time"} and subject.compiled.monotone:
        from .slopes import density

        return density(subject)
    chunks = subject.inputs.chunks(subject.variables, subject.points)
    return np.hstack([meter.at(*chunk) for chunk in chunks])


class Meter:
    def __init__(self, subject: Subject):
        subject.require_block("frequency")
        subject.inputs.require_plain("a frequency")
        self._inputs, self._compiled = subject.inputs, subject.compiled
        self.sides = [side for law in subject.inputs.chances for side in law]
        self.flows = [side for flow in subject.inputs.flows for side in flow]
        if not self._compiled.monotone:
            reason = f"is tested, and {subject.name} is not monotone, so a test can fail it"
            self._inputs.refuse(
                "periodic", reason, "a frequency needs parts with repair rates there"
            )

    @cached_property
    def _signs(self) -> list[int]:
        compiled = self._compiled
        return [1] * len(compiled.parts) if compiled.monotone else compiled.polarity

    @cached_property
    def _two_way(self) -> dict[int, list[Compiled]]:
        """For a part that can help or harm: that the system needs it working, and that failed."""
        compiled, found = self._compiled, {}
        structure = compiled.structure
        for part, sign in enumerate(self._signs):
            if not sign and any(x.exact != 0 for x in self._own_flows(part)):
                working, failed = (
                    structure.restrict(compiled.root, {structure.part(part): x}, compiled.is_part)
                    for x in (TRUE, FALSE)
                )
                needs = structure.all([working, failed ^ 1]), structure.all([failed, working ^ 1])
                found[part] = list(map(compiled.derived, needs))
        return found

    def _own_flows(self, part: int) -> Sequence[Term]:
        return self._inputs.flows[self._inputs.law_numbers[part]]

    def at(self, variables: Variables, points: int) -> Floats:
        table = self._inputs.table(variables, points)
        return self.weigh(table, rows_of(self.flows, variables, points), variables.get(TIME))

    def weigh(self, table: Floats, flows: Floats, t: float | Floats | None = None) -> Floats:
        """From a row for p and for q of each distinct law, and one for each of its flows."""
        inputs, signs = self._inputs, np.array(self._signs, float)[:, None]
        down, up = (flows[side::2][inputs.law_numbers].clip(0) for side in (0, 1))
        if np.isnan(down).any():
            part, point = np.argwhere(np.isnan(down))[0]
            when = "" if t is None else f" at t = {np.broadcast_to(t, down.shape[1])[point]:g}"
            raise ModelError(
                f"{inputs.parts[part].name} has no rate of failing{when}",
                inputs.position(inputs.parts[part]),
            )
        harm = np.where(signs > 0, down, np.where(signs < 0, -up, 0.0))
        found = np.empty(table.shape[1])
        with _budget.task("finding the frequency of failures") as budget:
            for i, column in enumerate(table[inputs.rows].T):
                if i % 64 == 0:
                    budget.pulse(i / len(found))
                found[i] = self._one_way(column.tolist(), harm[:, i])
        for part, needs in self._two_way.items():
            for flow, need in zip((down, up), needs, strict=True):
                found += flow[part] * need.batch(table, inputs.rows, [WORKS])[0]
        return found

    def _one_way(self, chances: list[float], harm: Floats) -> float:
        """The slope of the unreliability by a part's q is the chance that it is critical."""
        moving = np.flatnonzero(harm)
        if not len(moving):
            return 0.0
        sign = 1
        smaller, slopes = self._compiled.program([FAILS]).differentiate(chances)
        if smaller > 0.5:
            sign, (smaller, slopes) = -1, self._compiled.program([WORKS]).differentiate(chances)
        by_p, by_q = np.reshape(slopes, (-1, 2))[moving].T
        harm = harm[moving]
        with np.errstate(invalid="ignore"):
            total = float(np.nansum(sign * (by_q - by_p) * harm))
            terms = np.nansum((np.minimum(np.abs(by_p), np.abs(by_q)) + smaller) * np.abs(harm))
            if terms > _MOST_CANCELLED * abs(total):
                precise = np.array(precise_slopes(self._compiled, chances))[moving]
                total = float(np.nansum(precise * harm))
        return max(total, 0.0)
