"""Some outputs of the circuit: as a list of gates if it is small, as tables if it is large."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compiler.circuit.compiled import FIRST_INPUT, Compiled, gates
from .._kernel import Program

ZERO_SLOT, ONE_SLOT = 0, 1


class Instruction(NamedTuple):
    """The slot `target` becomes a*b + c*d."""

    target: int
    a: int
    b: int
    c: int
    d: int

    @property
    def products(self) -> list[list[int]]:
        """The factors of each product that is not 0, without those that are 1."""
        pairs = (pair for pair in ((self.a, self.b), (self.c, self.d)) if ZERO_SLOT not in pair)
        return [[slot for slot in pair if slot != ONE_SLOT] for pair in pairs]


class Instructions(NamedTuple):
    gates: list[Instruction]
    results: list[int]
    slots: int


@dataclass
class Routine:
    name: str
    compiled: Compiled
    outputs: Sequence[int]

    @cached_property
    def program(self) -> Program:
        return self.compiled.program(self.outputs)

    @property
    def gates(self) -> int:
        return len(self.program)

    @property
    def slots(self) -> int:
        return self.program.slots

    # Tables. Generated code keeps all the p together, and all the q, so slots are renumbered.

    @cached_property
    def _new_slots(self) -> NDArray[np.uint32]:
        parts = self.program.parts
        end = FIRST_INPUT + 2 * parts
        slots = np.arange(max(self.slots, end), dtype=np.uint32)
        slots[FIRST_INPUT:end:2] = np.arange(FIRST_INPUT, FIRST_INPUT + parts)
        slots[FIRST_INPUT + 1 : end : 2] = np.arange(FIRST_INPUT + parts, end)
        return slots

    @cached_property
    def runs(self) -> NDArray[np.uint32]:
        """A row (length, a, c) for each run of gates that share a and c."""
        runs = np.frombuffer(self.program.runs(), np.uint32).reshape(-1, 3).copy()
        runs[:, 1:] = self._new_slots[runs[:, 1:]]
        return runs

    @property
    def steps(self) -> NDArray[np.uint32]:
        """target, b and d of each gate in turn."""
        return self._new_slots[np.frombuffer(self.program.steps(), np.uint32)]

    @property
    def output_slots(self) -> list[int]:
        return [int(self._new_slots[slot]) for slot in self.program.outputs]

    # Straight lines, with the slots as the circuit numbers them.

    def listing(self, *, reuse: bool) -> Instructions:
        """Without `reuse`, every slot is assigned once."""
        program = self.compiled.program(self.outputs, reuse=reuse)
        return Instructions(
            [Instruction(*gate) for gate in gates(program)], program.outputs, program.slots
        )

    @cached_property
    def assigned_once(self) -> Instructions:
        return self.listing(reuse=False)

    @property
    def operations(self) -> int:
        """The additions and multiplications of those lines, which leave out 0 and 1."""
        count = 0
        for gate in self.assigned_once.gates:
            products = gate.products
            count += sum(len(factors) == 2 for factors in products) + max(len(products) - 1, 0)
        return count
