"""Logic as conjunctions alone, for joins along a tree decomposition of its wiring."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ... import _kernel
from ..._base import resources
from ..structure.function import FALSE, TRUE, Kind, Literal, Structure
from .steps import Chance, V

_MOST_WIRES = 20_000
_HOPELESS_WIDTH = 48


@dataclass(eq=False, repr=False)
class Joins:
    """The last gate is the function, or if `negated` its opposite. Times are in nanoseconds."""

    variables: list[Literal]
    gates: list[list[int]]
    negated: bool
    _best: _kernel.Junction | None = None
    _searched: float = 0

    def search(self, time: float) -> _kernel.Junction:
        """The best tree so far. It is sought again when there is far more time than before."""
        is_hopeless = self._best is not None and self._best.width > _HOPELESS_WIDTH
        if self._best is None or (time > 3 * self._searched and not is_hopeless):
            with resources.task(f"decomposing {len(self.gates):,} gates") as budget:
                found = _kernel.Junction(len(self.variables), self.gates, time, budget)
            if self._best is None or found.operations < self._best.operations:
                self._best = found
            self._searched = time
        return self._best

    @property
    def time(self) -> float:
        """Of lowering it. The wider it is, the more of the possible states cannot occur."""
        best = self.search(0)
        return 80 * float(best.operations**0.8) if best.width <= _HOPELESS_WIDTH else math.inf

    def lower(self, sink: _kernel.Sink[V], chance_of: Mapping[Literal, Chance[V]]) -> list[V]:
        best = self.search(0)
        with resources.task(f"joining logic at width {best.width}") as budget:
            found = sink.junction(best, [chance_of[x] for x in self.variables], budget)
        return list(found[::-1] if self.negated else found)


def as_joins(
    structure: Structure, root: Literal, variables: Sequence[Literal], gates: Sequence[Literal]
) -> Joins | None:
    """None if it holds a network, has several results, or is too large."""
    nodes = [structure[gate] for gate in gates]
    if any(node.kind in (Kind.NETWORK, Kind.SEVERAL) for node in nodes):
        return None
    if sum(len(node.operands) * (node.data or 1) for node in nodes) > _MOST_WIRES:
        return None
    is_variable = set(variables).__contains__

    def make(node: Literal, operands: list[Literal]) -> Literal:
        return node if is_variable(node) else in_conjunctions(structure, node, operands)

    root = structure.rebuild(root, make, is_variable)
    signals = structure.under([root], is_variable)
    used, plain = list(filter(is_variable, signals)), [x for x in signals if not is_variable(x)]
    if not plain:
        return None
    number = {signal: 2 * i for i, signal in enumerate((*used, *plain))}
    wired = [[number[x & ~1] | x & 1 for x in structure[gate].operands] for gate in plain]
    return Joins(used, wired, bool(root & 1))


def in_conjunctions(structure: Structure, node: Literal, operands: list[Literal]) -> Literal:
    kind, _, threshold = structure[node]
    if kind is Kind.AT_LEAST:
        holds = [TRUE] + [FALSE] * threshold  # [k]: at least k of those so far
        for x in operands:
            more = (structure.all((x, fewer)) for fewer in holds)
            holds = [TRUE, *map(structure.any, zip(holds[1:], more, strict=False))]
        return holds[-1]
    if kind is Kind.CONSECUTIVE:
        starts = range(len(operands) - threshold + 1)
        return structure.all(structure.any(operands[i : i + threshold]) for i in starts)
    if kind is Kind.PARITY:
        odd = FALSE
        for x in operands:
            odd = structure.any((structure.all((odd, x ^ 1)), structure.all((odd ^ 1, x))))
        return odd
    return structure.all(operands)
