"""The minimal cut sequences of a dynamic fault tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any

from ..._base.errors import ModelError
from ..._base.errors.wording import command
from ..._dynamic.trees import sequences
from .sets import Sets


class CutSequences(Sets):
    """In each minimal cut of the static logic, each module stands for all its own sequences."""

    @cached_property
    def _runs(self) -> list[sequences.Cut]:
        model, parts = self._subject.inputs.model, self._subject.compiled.parts
        most = self._max_size
        found = sequences.expanded(model, parts, self._family.sets(most))
        return [x for x in found if most is None or sequences.size_of(x) <= most]

    @property
    def count(self) -> int:
        return len(self._runs)

    @cached_property
    def smallest(self) -> int | None:
        return min(map(sequences.size_of, self._runs), default=None)

    def by_size(self) -> dict[int, int]:
        return dict(Counter(map(sequences.size_of, self._runs)))

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return (sum(cut, ()) for cut in self._runs)

    def most_probable(self) -> Iterator[tuple[tuple[str, ...], float]]:
        hint = f"list them without a time; {command('importance')} ranks the events"
        raise ModelError("cut sequences have no probabilities of their own", hint=hint)

    def _first(self, top: int | None, notes: list[str]) -> dict[str, Any]:
        if top is not None or self._subject.time_given:
            notes.append("cut sequences are not ranked by probability: the shortest come first")
        return {"sets": list(islice(self, top)), "ordered": self._runs[:top]}
