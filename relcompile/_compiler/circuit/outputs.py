"""What a compiled system gives, by name. Passes loop over these, whatever the kind of system."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from ..._base.errors.wording import either
from ..._base.partitions import partition_names
from ..._frontend.model.blocks import EventTree, Root, States, Supply, Total

WORKS, FAILS = 0, 1  # the numbers of a block's outputs
SUM = 0  # that of a total's own, which its sequences follow


class Output(NamedTuple):
    number: int  # its place among the circuit's results
    name: str
    symbol: str  # in a formula
    sense: int  # 1 if it is the chance that the structure holds, -1 that it does not, else 0


class Outputs:
    """A block has its reliability and unreliability, and a supply has those of each node in turn.
    A state vector has each partition.
    """

    def __init__(self, block: Root):
        self.poles = block.names if isinstance(block, States) else ()
        self.nodes = block.names if isinstance(block, Supply) else ()
        self.sequences = block.names if isinstance(block, EventTree) else ()
        self.is_total = isinstance(block, Total)
        self.most = math.inf if isinstance(block, EventTree) and block.frequencies else 1.0
        # Pairs that add up to 1: the chances that something works and that it fails.
        self.pairs = [(WORKS, FAILS)]
        # What it is, and what to ask instead where only a block will do.
        self.kind, self.instead = "a block", ""
        if self.poles:
            self.pairs = []
            self.kind, self.instead = "a state vector", "ask connected(...) of the network instead"
        elif self.nodes:
            self.pairs = [(2 * i + WORKS, 2 * i + FAILS) for i in range(len(self.nodes))]
            self.kind = "the supply of many nodes"
            self.instead = "ask reaches(net, sources, node) of one node instead"
        elif self.sequences:
            self.pairs = []
            self.kind = "a sum of sequences" if self.is_total else "an event tree"
            chosen = either("--system INITIATOR.SEQUENCE", 'model["INITIATOR.SEQUENCE"]')
            self.instead = f"ask about one of its sequences, as in {chosen}"

    @property
    def is_block(self) -> bool:
        """Whether it has one structure function, which works or fails."""
        return self.kind == "a block"

    @cached_property
    def _all(self) -> list[Output]:
        if self.poles:
            return [Output(i, name, name, 0) for i, name in enumerate(partition_names(self.poles))]
        if self.nodes:
            found = []
            for node, (works, fails) in zip(self.nodes, self.pairs, strict=True):
                found.append(Output(works, f"{node}.reliability", node, 1))
                found.append(Output(fails, f"{node}.unreliability", node, -1))
            return found
        if self.sequences:
            names = ("frequency", *self.sequences) if self.is_total else self.sequences
            return [Output(i, name, name, 0) for i, name in enumerate(names)]
        return [Output(WORKS, "reliability", "R", 1), Output(FAILS, "unreliability", "U", -1)]

    def __iter__(self) -> Iterator[Output]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    @property
    def names(self) -> list[str]:
        return [output.name for output in self]

    def side(self, *, failing: bool = False) -> list[Output]:
        """One of each pair, and those that have no complement: all that a formula need show."""
        other = 1 if failing else -1
        return [output for output in self if output.sense != other]
