"""The gates as statements, in the spelling that a target gives."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

from .._base import identifiers as names
from .._compiler.circuit.compiled import input_slots
from .description import Description
from .naming import Meaning
from .routines import ONE_SLOT, ZERO_SLOT, Instructions, Routine
from .spelling import Spelling, bare

_MOST_UNREUSED = 100  # gates that keep a variable each, where variables cost memory


class Line(NamedTuple):
    target: str
    value: str


class Input(NamedTuple):
    variable: str
    side: str  # "p" or "q"
    part: int


class Straight(NamedTuple):
    """A routine as a line for each gate."""

    inputs: list[Input]  # those that it reads
    lines: list[Line]
    operands: list[list[str]]  # the names of each gate's target, a, b, c and d
    results: list[str]


class Reverse(NamedTuple):
    """The pass back, which follows the lines that assign each variable once."""

    lines: list[Line]
    slopes: list[tuple[str, str | None]]  # by each part: that by its p, less any by its q


@dataclass
class RoutineCode:
    routine: Routine
    system: Description
    spelling: Spelling

    @cached_property
    def once(self) -> Straight:
        """With every variable assigned once, and named after what it stands for."""
        return self._straight(self.routine.assigned_once, self._named)

    @cached_property
    def reusing(self) -> Straight:
        """With as few variables as may be, unless there are few anyway."""
        if self.routine.gates <= _MOST_UNREUSED:
            return self.once
        listing = self.routine.listing(reuse=True)
        return self._straight(listing, self._variables(listing))

    @cached_property
    def _named(self) -> list[str]:
        listing = self.routine.assigned_once
        variables, meanings = self._variables(listing), self.system.namer.meanings(listing)
        counts: Counter[Meaning] = Counter()
        plain = []
        for meaning in meanings.values():
            counts[meaning] += 1
            number = counts[meaning] if counts[meaning] > 1 else ""
            plain.append(f"{meaning.role}{number}_{names.ascii_word(meaning.owner)}")
        for slot, word in zip(meanings, names.distinct(plain, str), strict=True):
            variables[slot] = word
        return variables

    @cached_property
    def reverse(self) -> Reverse:
        listing, variables = self.routine.assigned_once, self._named
        parts = list(map(input_slots, range(len(self.system.components))))
        # For each slot, the products that add up to the output's slope by it.
        by: dict[int, list[list[str]]] = defaultdict(list, {listing.results[0]: [[]]})
        lines = []
        for target, a, b, c, d in reversed(listing.gates):
            slope = f"d_{variables[target]}"
            lines.append(Line(slope, self._sum(by[target])))
            shares = [(a, b), (b, a), (c, d), (d, c)]
            if (a, c) in parts:  # one slope serves the part's p and its q
                by[a].append([slope, self.spelling.form("-").format(variables[b], variables[d])])
                shares = [(b, a), (d, c)]
            for slot, factor in shares:
                if factor != ZERO_SLOT:
                    by[slot].append([slope] if factor == ONE_SLOT else [slope, variables[factor]])
        slopes = [(self._sum(by[p]), self._sum(by[q]) if by[q] else None) for p, q in parts]
        return Reverse(lines, slopes)

    def _variables(self, listing: Instructions) -> list[str]:
        """The name of each slot."""
        variables = ["0", "1", *(f"{side}_{word}" for word in self.system.words for side in "pq")]
        return variables + [f"t{i + 1}" for i in range(listing.slots - len(variables))]

    def _straight(self, listing: Instructions, variables: Sequence[str]) -> Straight:
        lines, read = [], set(listing.results)
        for gate in listing.gates:
            products = [[variables[slot] for slot in factors] for factors in gate.products]
            lines.append(Line(variables[gate.target], self._sum(products)))
            read |= {gate.a, gate.b, gate.c, gate.d}
        inputs = [
            Input(variables[slot], side, part)
            for part in range(len(self.system.components))
            for side, slot in zip("pq", input_slots(part), strict=True)
            if slot in read
        ]
        operands = [[variables[slot] for slot in gate] for gate in listing.gates]
        return Straight(inputs, lines, operands, [variables[slot] for slot in listing.results])

    def _sum(self, products: Sequence[Sequence[str]]) -> str:
        terms = [self._joined("*", factors, neutral=1.0) for factors in products]
        return self._joined("+", terms, neutral=0.0)

    def _joined(self, operation: str, operands: Sequence[str], neutral: float) -> str:
        if not operands:
            return self.spelling.number(neutral)
        return reduce(lambda a, b: bare(self.spelling.form(operation).format(a, b)), operands)
