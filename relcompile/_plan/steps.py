"""The steps of a plan. Each gives one module's probabilities from those of its inputs."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, TypeAlias, TypeVar

from .. import _budget, _kernel
from .._errors import BudgetError
from .._errors.wording import command, option
from .._structure.function import Literal

if TYPE_CHECKING:
    from .._kernel import Sink

V = TypeVar("V")
Chance: TypeAlias = tuple[V, V]

BYTES_PER_GATE = 45  # in the circuit, its program, and the tables that make them
_BYTES_PER_STATE = 130
_ADVICE = f"{command('simulate')} estimates the answer for a network of any width"


@dataclass
class Step:
    inputs: list[Literal]
    method: ClassVar[str]

    def lower(self, sink: Sink[V], chances: Sequence[Chance[V]]) -> list[V]:
        """The probabilities of working and failing, or of each state."""
        raise NotImplementedError


class Product(Step):
    """A conjunction of independent inputs. Pairing them off keeps rounding errors small."""

    method = "product"

    def lower(self, sink: Sink[V], chances: Sequence[Chance[V]]) -> list[V]:
        gate, zero, one = sink.gate, sink.zero, sink.one
        while len(chances) > 1:
            paired = [
                (gate(p, next_p, zero, zero), gate(q, one, p, next_q))
                for (p, q), (next_p, next_q) in zip(chances[::2], chances[1::2], strict=False)
            ]
            chances = [*paired, *chances[2 * len(paired) :]]
        return list(chances[0])


class Split(Step):
    """Cases on a shared part. The inputs are it, the function if it works, and if it fails."""

    method = "cases"

    def lower(self, sink: Sink[V], chances: Sequence[Chance[V]]) -> list[V]:
        (p, q), high, low = chances
        return [sink.gate(p, high[side], q, low[side]) for side in (0, 1)]


@dataclass
class NetworkStep(Step):
    links: int
    estimate: _kernel.Estimate

    @property
    def feasible(self) -> bool:
        return self.estimate.width <= _kernel.SLOTS

    @property
    def gates(self) -> float:
        return self.estimate.operations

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

    def working(self) -> AbstractContextManager[_budget.Budget]:
        what = f"a network of {self.links:,} links at width {self.estimate.width}"
        if not self.feasible:
            message = f"{what} is too wide for the {self.method} method, which reaches width"
            raise BudgetError(f"{message} {_kernel.SLOTS}", hint=self.advice)
        return _budget.task(
            f"solving {what} ({self.method})", f"try another {option('--method')}; {self.advice}"
        )
