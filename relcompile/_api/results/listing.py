"""Minimal paths and cuts as they are printed and written."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..._base.errors.wording import Note
from ..._base.values.tabular import text_table
from ..._evaluation.results import Json
from ..._report.rows import Rows


@dataclass(frozen=True)
class Listing(Rows):
    """Minimal sets, as `Sets.listing` gives them.

    Example:
        >>> import relcompile
        >>> model = relcompile.loads("component a, b : 0.9\\nsystem s = a or b")
        >>> model["s"].cuts().listing().sets
        [('a', 'b')]
    """

    count: int
    smallest: int | None
    sets: list[tuple[str, ...]] | None = None
    probabilities: list[float] | None = None
    notes: tuple[Note, ...] = ()
    labels: dict[str, str] | None = None
    """Of the listed events that have one."""
    frequencies: list[float] | None = None
    """For a total, in place of `probabilities`: per year."""
    sequences: list[str] | None = None
    """For a total: the sequence of each set."""
    covered: float | None = None
    """With a cutoff: the exact share of the whole in which one of its sets has failed."""
    ordered: list[tuple[tuple[str, ...], ...]] | None = None
    """For a dynamic tree: each set as runs of events, each of which must occur in its order."""
    _sources: Collection[Path] = field(default=(), repr=False, compare=False)

    @property
    def _texts(self) -> list[str]:
        runs = (map(" -> ".join, cut) for cut in self.ordered or ())
        return list(map(", ".join, runs if self.ordered else self.sets or ()))

    @property
    def columns(self) -> dict[str, list[object]]:
        """A row for each set: its parts, their number, and its probability if that is known."""
        sets = self.sets or []
        found: dict[str, list[object]] = {"set": [*self._texts]}
        found["size"] = [len(names) for names in sets]
        more: dict[str, Any] = {"probability": self.probabilities, "frequency": self.frequencies}
        more["sequence"] = self.sequences
        return found | {heading: column for heading, column in more.items() if column}

    def _totals(self) -> list[tuple[str, object]]:
        return [("count", self.count), ("smallest size", self.smallest)]

    def table(self) -> str:
        rows: list[tuple[str, object]] = [
            ("count", f"{self.count:,}"),
            ("smallest size", self.smallest),
        ]
        if self.covered is not None:
            rows.append(("share covered", f"{100 * self.covered:.6g}%"))
        head = text_table((), rows)
        listed = ["{" + text + "}" for text in self._texts]
        columns: list[Any] = [self.probabilities, self.frequencies, self.sequences, listed]
        body = text_table((), zip(*filter(None, columns), strict=True), 6)
        key = f"  where\n{text_table((), self.labels.items())}" if self.labels else ""
        return head + body + key

    def as_dict(self) -> dict[str, Json]:
        return {"count": self.count, "smallest": self.smallest} | super().as_dict()
