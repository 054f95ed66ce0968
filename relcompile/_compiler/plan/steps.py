"""The steps of a plan. Each gives one module's probabilities from those of its inputs."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, TypeAlias, TypeVar

from ... import _kernel
from ..._base import resources
from ..._base.errors import BudgetError
from ..._base.errors.wording import either, option
from ..structure.function import Literal

if TYPE_CHECKING:
    from ..._kernel import Sink

V = TypeVar("V")
Chance: TypeAlias = tuple[V, V]

BYTES_PER_GATE = 45  # in the circuit, its program, and the tables that make them
_BYTES_PER_STATE = 130
_HOPELESS = 100  # times the memory limit; an estimate can be off tenfold or more
_HOPELESS_BYTES = 1e11
WITH_TOLERANCE = either("`eval --tolerance 1%`", "evaluate(tolerance=0.01)")
_ADVICE = f"{WITH_TOLERANCE} bounds or estimates the reliability of a network of any width"


@dataclass(eq=False, repr=False)
class Step:
    inputs: list[Literal]
    method: ClassVar[str]

    @property
    def searches(self) -> Sequence[NetworkStep]:
        """The networks that it solves."""
        return ()

    def lower(self, sink: Sink[V], chances: Sequence[Chance[V]]) -> list[V]:
        """The probabilities of working and failing, or of each state."""
        raise NotImplementedError

    def tally(self, points: Sequence[Sequence[Chance[float]]]) -> list[list[float]]:
        """The same as plain numbers, at each of several points."""
        return [self.lower(_kernel.Tally(), chances) for chances in points]

    def remainder(self, sink: Sink[V], chances: Sequence[Chance[V]], remainders: Sequence[V]) -> V:
        """At least what its results lack, where the chances of each input lack its remainder."""
        total = sink.zero
        for remainder in remainders:
            if remainder != sink.zero:
                total = sink.gate(sink.one, total, sink.one, remainder)
        return total


class Product(Step):
    """A conjunction of independent inputs. Pairing them off keeps rounding errors small."""

    method = "product"

    def lower(self, sink: Sink[V], chances: Sequence[Chance[V]]) -> list[V]:
        gate, zero, one = sink.gate, sink.zero, sink.one
        while len(chances) > 1:
            paired = []
            for i in range(1, len(chances), 2):
                (p, q), (next_p, next_q) = chances[i - 1], chances[i]
                paired.append((gate(p, next_p, zero, zero), gate(q, one, p, next_q)))
            if len(chances) % 2:
                paired.append(chances[-1])
            chances = paired
        return list(chances[0])

    def remainder(self, sink: Sink[V], chances: Sequence[Chance[V]], remainders: Sequence[V]) -> V:
        """An input is asked only where all before it hold."""
        return self.lower(sink, [(p, x) for (p, _), x in zip(chances, remainders, strict=True)])[1]


class Split(Step):
    """Cases on a shared part. The inputs are it, the function if it works, and if it fails."""

    method = "cases"

    def lower(self, sink: Sink[V], chances: Sequence[Chance[V]]) -> list[V]:
        (p, q), high, low = chances
        return [sink.gate(p, high[side], q, low[side]) for side in (0, 1)]

    def remainder(self, sink: Sink[V], chances: Sequence[Chance[V]], remainders: Sequence[V]) -> V:
        (p, q), (own, high, low) = chances[0], remainders
        return sink.gate(sink.one, own, sink.one, sink.gate(p, high, q, low))


class OneByOne(Step):
    """The chance of each of its inputs, which are each solved in their own way."""

    method = "one by one"

    def lower(self, sink: Sink[V], chances: Sequence[Chance[V]]) -> list[V]:
        return [holds for holds, _ in chances]


@dataclass(eq=False, repr=False)
class NetworkStep(Step):
    links: int
    estimate: _kernel.Estimate

    @property
    def searches(self) -> Sequence[NetworkStep]:
        return (self,)

    @property
    def slots(self) -> int:
        """The greatest width that it can take."""
        return _kernel.SLOTS

    @property
    def feasible(self) -> bool:
        return self.estimate.width <= self.slots

    @property
    def hopeless(self) -> bool:
        """Too wide, or so far past the memory limit that an attempt would only waste time."""
        most = max(_HOPELESS * resources.current().memory, _HOPELESS_BYTES)
        return not self.feasible or self.streamed_bytes > most

    def is_within(self, time: float) -> bool:
        """Whether one number should take no more nanoseconds than that, and fit in memory."""
        fits = self.streamed_bytes <= resources.current().memory
        return self.feasible and fits and self.estimate.time <= time

    @property
    def gates(self) -> float:
        return self.estimate.operations

    def passes(self, points: int) -> float:
        """What a `tally` at so many points costs, in tallies at one."""
        return points

    @property
    def stored_bytes(self) -> float:
        return self.gates * BYTES_PER_GATE

    @property
    def streamed_bytes(self) -> float:
        return self.estimate.largest * _BYTES_PER_STATE

    @property
    def advice(self) -> str:
        """What to do when it is out of reach."""
        return _ADVICE

    @property
    def _described(self) -> str:
        return f"a network of {self.links:,} links at width {self.estimate.width}"

    def refuse_if_hopeless(self) -> None:
        if not self.feasible:
            message = f"{self._described} is too wide for the {self.method} method"
            raise BudgetError(f"{message}, which reaches width {self.slots}", hint=self.advice)
        if self.hopeless:
            size = resources.size_text(self.streamed_bytes)
            message = f"{self._described} would take about {size}, far past the memory limit"
            raise BudgetError(message, hint=self.advice)

    def working(self) -> AbstractContextManager[resources.Budget]:
        self.refuse_if_hopeless()
        advice = f"try another {option('--method')}; {self.advice}"
        return resources.task(f"solving {self._described} ({self.method})", advice)
