"""Minimal paths and cuts as a lazy collection."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from .._analyses.families import Family
from .._analyses.subject import Subject
from .._errors import ModelError
from .._tabular import html_table


class Sets:
    """Iterating gives tuples of names, by size and then in declaration order.

    There may be far too many to list, so they are made one at a time.
    """

    def __init__(self, subject: Subject, *, cuts: bool, max_size: int | None):
        subject.require_block("cuts" if cuts else "paths")
        if max_size is not None and max_size < 0:
            raise ModelError("a size cannot be negative")
        self._subject, self._cuts, self._max_size = subject, cuts, max_size
        self._family = Family(subject.compiled, cuts=cuts)

    @property
    def count(self) -> int:
        return self._family.count if self._max_size is None else sum(self.by_size().values())

    @property
    def smallest(self) -> int | None:
        """The size of the smallest set, or None if there is none. For cuts: the survivability."""
        return self._family.smallest

    def by_size(self) -> dict[int, int]:
        """How many sets have each size."""
        every = len(self._subject.names)
        return self._family.by_size(every if self._max_size is None else self._max_size)

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        names = self._subject.names
        return (tuple(names[i] for i in found) for found in self._family.sets(self._max_size))

    def most_probable(self) -> Iterator[tuple[tuple[str, ...], float]]:
        """Each set with the probability that all of it has failed (a cut) or works (a path)."""
        from math import prod

        names = self._subject.names
        chances = self._subject.plain_point("ranking the sets")[self._cuts :: 2]
        for found in self._family.sets(self._max_size, chances):
            yield tuple(names[i] for i in found), prod((chances[i] for i in found), start=1.0)

    def __repr__(self) -> str:
        return f"<{self.count:,} minimal {self._family.kind}s of {self._subject.name}>"

    def _repr_html_(self) -> str:
        rows = ((len(names), ", ".join(names)) for names in islice(self, 50))
        return html_table(
            ("size", f"the first of {self.count:,} minimal {self._family.kind}s"), rows
        )
