"""The cut sets of a plant's total."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from heapq import merge
from itertools import islice
from threading import RLock
from typing import Any

from ..._compiler.circuit.conditioned import Conditioned, entangled
from ..._compiler.circuit.outputs import SUM
from ..._measures import values
from ..._measures.ranking import totals
from ..._measures.ranking.minimal_sets import failure_through
from ..._measures.subject import Need, Subject
from .sets import Ranked, Sets


class TotalCuts(Sets):
    """Those of each sequence. A cut's frequency is its initiator's times its probability."""

    def __init__(self, subject: Subject, lock: RLock, max_size: int | None):
        if isinstance(subject.compiled, Conditioned):
            raise entangled(subject.compiled.words, "and cut sets need independent ones")
        subject.require("list of cut sets", Need.SINGLE_POINT, Need.PLAIN_VALUES)
        self._subject, self._lock, self._cuts = subject, lock, True
        self._each = {
            name: (frequency, Sets(own, lock, cuts=True, max_size=max_size))
            for name, frequency, own in totals.sequences(subject)
        }

    @property
    def count(self) -> int:
        return sum(sets.count for _, sets in self._each.values())

    @cached_property
    def smallest(self) -> int | None:
        sizes = (sets.smallest for _, sets in self._each.values())
        return min((size for size in sizes if size is not None), default=None)

    def by_size(self) -> dict[int, int]:
        each = [sets.by_size() for _, sets in self._each.values()]
        return {size: sum(x.get(size, 0) for x in each) for size in sorted(set().union(*each))}

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return merge(*(map(self._named, sets) for _, sets in self._each.values()), key=len)

    def most_probable(self) -> Iterator[tuple[tuple[str, ...], float]]:
        return ((self._named(x.parts), x.value) for x in self._ranked())

    def _named(self, cut: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(self._subject.inputs.model.original, cut))

    def _ranked(self) -> Iterator[Ranked]:
        def ranked(sequence: str) -> Iterator[Ranked]:
            frequency, sets = self._each[sequence]
            return (Ranked(cut, frequency * x, sequence) for cut, x in sets.most_probable())

        return merge(*map(ranked, self._each), key=lambda found: -found.value)

    def _notes(self) -> list[str]:
        notes = [*self._subject.notes, "each set leads to its sequence while no other event occurs"]
        return [*notes, totals.FLAGS] if self._subject.is_folded else notes

    def _first(self, top: int | None, notes: list[str]) -> dict[str, Any]:
        return self._columns(list(islice(self._ranked(), top)))

    def _columns(self, found: Sequence[Ranked]) -> dict[str, Any]:
        return {
            "sets": [self._named(x.parts) for x in found],
            "frequencies": [x.value for x in found],
            "sequences": [x.sequence for x in found],
        }

    def _covered(self, found: Sequence[Ranked]) -> float | None:
        cuts = defaultdict(list)
        for each in found:
            cuts[each.sequence].append(each.parts)
        covered, whole = 0.0, values.outputs(self._subject, [SUM])[0]
        for sequence, own in cuts.items():
            frequency, sets = self._each[sequence]
            if (chance := failure_through(sets._subject, own)) is None:
                return None
            covered += frequency * chance
        return min(covered / whole, 1.0) if whole else None

    def __repr__(self) -> str:
        return f"<{self.count:,} minimal cuts of {self._subject.name}>"

    def _repr_html_(self) -> str:
        return self.listing(top=50)._repr_html_()
