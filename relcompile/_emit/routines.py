"""An output of the circuit as code: straight lines if it is small, tables if it is large."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._circuit.compiled import FIRST_INPUT, Compiled, gates

STRAIGHT_GATES = 600  # beyond this, lines are no more readable than tables, and build far slower
STRAIGHT_PARTS = 200

Line = tuple[str, str]


@dataclass
class Routine:
    """Generated code keeps all the p together, and all the q, so slots are renumbered here."""

    name: str
    compiled: Compiled
    wanted: Sequence[int]
    words: Sequence[str]  # an identifier for each part

    def __post_init__(self) -> None:
        self.program = self.compiled.program(self.wanted)
        self.gates, self.slots = len(self.program), self.program.slots

    # Tables

    def _renumbered(self, slots: NDArray[np.uint32]) -> NDArray[np.uint32]:
        part, is_q = np.divmod(slots - FIRST_INPUT, 2)
        parts = self.program.parts
        is_input = (slots >= FIRST_INPUT) & (part < parts)
        return np.where(is_input, FIRST_INPUT + is_q * parts + part, slots).astype(np.uint32)

    @cached_property
    def runs(self) -> NDArray[np.uint32]:
        runs = np.frombuffer(self.program.runs(), np.uint32).reshape(-1, 3).copy()
        runs[:, 1:] = self._renumbered(runs[:, 1:])
        return runs

    @property
    def steps(self) -> NDArray[np.uint32]:
        return self._renumbered(np.frombuffer(self.program.steps(), np.uint32))

    @property
    def tape(self) -> int:
        """The doubles that `run_slopes` of the generated C keeps for its way back."""
        length, a, c = self.runs.astype(np.int64).T
        parts = self.program.parts
        decides = (a >= FIRST_INPUT) & (a < FIRST_INPUT + parts) & (c == a + parts)
        return int((2 + length * (2 - decides)).sum())

    @property
    def output_slots(self) -> list[int]:
        return [int(slot) for slot in self._renumbered(np.array(self.program.outputs, np.uint32))]

    # Straight lines

    def named(self, *, reuse: bool) -> tuple[list[list[str]], list[str]]:
        """Each gate as the names of its target, a, b, c and d; and the outputs' names."""
        program = self.compiled.program(self.wanted, reuse=reuse)
        names = ["0", "1", *(f"{side}_{word}" for word in self.words for side in "pq")]
        names += (f"t{i + 1}" for i in range(program.slots - len(names)))
        return [[names[x] for x in gate] for gate in gates(program)], [
            names[x] for x in program.outputs
        ]

    @cached_property
    def single(self) -> tuple[list[list[str]], list[str]]:
        """With every temporary assigned once."""
        return self.named(reuse=False)

    def lines(self, *, reuse: bool = False) -> list[Line]:
        named, _ = self.named(reuse=True) if reuse else self.single
        return [(target, _sum([(a, b), (c, d)])) for target, a, b, c, d in named]

    def results(self, *, reuse: bool = False) -> list[str]:
        return (self.named(reuse=True) if reuse else self.single)[1]

    def inputs(self) -> list[tuple[str, str, int]]:
        """The name, side and part of each input that is read."""
        named, outputs = self.single
        read = {name for gate in named for name in gate[1:]}.union(outputs)
        every = ((f"{side}_{word}", side, i) for i, word in enumerate(self.words) for side in "pq")
        return [entry for entry in every if entry[0] in read]

    def reverse(self) -> tuple[list[Line], list[str]]:
        """The lines of the reverse pass, and for each part the output's slope by its p."""
        named, (output,) = self.single
        through = defaultdict(list, {output: [("1", "1")]})
        lines = []
        for target, a, b, c, d in reversed(named):
            slope = f"d_{target}"
            lines.append((slope, _sum(through[target])))
            pairs = [(a, b), (b, a), (c, d), (d, c)]
            if (a[:2], c) == ("p_", f"q_{a[2:]}"):  # a decision: one slope serves p and q
                pairs = [(a, f"({b} - {d})"), (b, a), (d, c)]
            for x, y in pairs:
                through[x].append((slope, y))
        slopes = []
        for word in self.words:
            by_p, by_q = _sum(through[f"p_{word}"]), _sum(through[f"q_{word}"])
            slopes.append(by_p if by_q == "0.0" else f"{by_p} - ({by_q})")
        return lines, slopes


def _sum(products: Iterable[tuple[str, str]]) -> str:
    terms = [
        " * ".join(x for x in pair if x != "1") or "1.0" for pair in products if "0" not in pair
    ]
    return " + ".join(terms) or "0.0"


def rows(
    values: Iterable[object] | NDArray[np.uint32], separator: str, indent: str = "    "
) -> str:
    """Values on lines of about a hundred characters."""
    items = list(map(str, values.ravel().tolist() if isinstance(values, np.ndarray) else values))
    count = max(1, 96 // (max(map(len, items), default=0) + len(separator)))
    end = separator.rstrip()
    return "\n".join(
        indent + separator.join(items[i : i + count]) + end for i in range(0, len(items), count)
    )
