"""Systems side by side."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._base.errors import ModelError, clash, listing
from .._base.errors.wording import Note, option
from .._base.lazy import np
from .._base.values.foreign import Figure
from .._base.values.tabular import cell, text_table
from .._evaluation.binding import SystemBase
from .._evaluation.results import Json, as_notes, plain_mapping
from .._formula import crossings as in_p
from .._laws.terms import TIME
from .._measures.lifetime import crossings as in_time
from .._measures.subject import Need, Subject
from .._report.charts import plots
from .._report.rows import Rows
from .._sweep.columns import SECOND_NAMES, Found, Task, figures

_EQUAL_POINTS = [0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999]


@dataclass(frozen=True)
class Comparison(Rows):
    """What `Model.compare` gives: the figures of its systems, each beside the first.

    Example:
        >>> import relcompile
        >>> text = "component c[1..3]\\nsystem one = c[1]\\nsystem voted = atleast(2, c)"
        >>> relcompile.loads(text).compare(equal=True).crossings
        {'voted': [0.5]}
    """

    figures: dict[str, dict[str, Any]]
    """For each system, its figures under the names that a sweep gives them."""
    axis: dict[str, list[float]]
    """The points of the curves, under `t` or `p`. It is empty for a single point."""
    crossings: dict[str, list[float]]
    """For each system but the first: where on that axis the two change places."""
    notes: tuple[Note, ...] = ()
    _subjects: Sequence[Subject] = field(default=(), repr=False, compare=False)
    _sources: Collection[Path] = field(default=(), repr=False, compare=False)

    def _of_kind(self, *, curves: bool) -> list[str]:
        every = {x: y for own in self.figures.values() for x, y in own.items()}
        return [name for name, value in every.items() if bool(np.ndim(value)) == curves]

    def _curves(self) -> dict[str, list[Any]]:
        names = self._of_kind(curves=True)
        each = ((x, system, own) for x in names for system, own in self.figures.items() if x in own)
        return self.axis | {f"{system}.{x}": own[x].tolist() for x, system, own in each}

    def _single(self) -> dict[str, list[Any]]:
        given = {x for own in self.figures.values() for x in own if np.any(own[x] != 0)}
        names = [x for x in self._of_kind(curves=False) if x in given or not x.endswith("_error")]
        columns = {system: list(map(own.get, names)) for system, own in self.figures.items()}
        return {"figure": names} | columns if names else {}

    @property
    def columns(self) -> dict[str, list[object]]:
        """A row for each point of the curves; or else for each figure, with a column a system."""
        return self._curves() if self.axis else self._single()

    def _totals(self) -> list[tuple[str, object]]:
        first, (letter,) = next(iter(self.figures)), self.axis or "t"
        return [
            (f"{name} and {first}", f"cross at {letter} = {listing(list(map(cell, where)), 12)}")
            if where
            else (f"{name} and {first}", "do not cross")
            for name, where in self.crossings.items()
        ]

    def table(self) -> str:
        texts = [text_table(list(x), zip(*x.values(), strict=True), 6) for x in self._tables()]
        return "\n".join(filter(None, [*texts, text_table((), self._totals())]))

    def as_dict(self) -> dict[str, Json]:
        (first, baseline), *others = self.figures.items()
        return plain_mapping(
            {
                name: {**self.axis, **own, "beside": {first: baseline}}
                | ({"crossings": self.crossings[name]} if self.axis else {})
                for name, own in others
            }
        )

    def plot(self) -> Figure:
        """The curves with their crossings, as a matplotlib figure. It needs the extra `plot`."""
        if not self.axis:
            hint = f"add {option('--time', '0:1000:11')} or {option('--equal', True)}"
            raise ModelError("only curves are plotted", hint=hint)
        ((letter, points),) = self.axis.items()
        subjects = self._subjects
        if letter == "t":
            subjects = [x.at(TIME, np.linspace(min(points), max(points), 401)) for x in subjects]
        series = [(subject.name, subject) for subject in subjects]
        drawn: Figure = plots.figure(series, "time" if letter == "t" else "p")
        plots.mark(drawn, sorted({x for where in self.crossings.values() for x in where}))
        return drawn

    def _tables(self) -> list[dict[str, list[object]]]:
        return list(filter(None, (self._curves(), self._single())))


def compare(systems: Sequence[SystemBase], t: Any, task: Task, *, equal: bool) -> Comparison:
    if len(systems) < 2:
        hint = f"add another to the model, or name two with {option('--system')}"
        raise ModelError("a comparison needs two systems", hint=hint)
    if equal and (t is not None or task.asked):
        raise clash(
            option("--equal", True), "times and measures", "it does not use the parts' laws"
        )
    subjects = [system._subject(None, t, ratios=not equal) for system in systems]
    first, *others = subjects
    axis, crossings = {}, {}
    found: dict[str, Found]
    if equal or first.shape:
        for subject in subjects:
            subject.require("crossing of two curves", Need.BLOCK)
    if equal:
        axis = {"p": _EQUAL_POINTS}
        crossings = {other.name: in_p.crossings(first, other) for other in others}
        found = {subject.name: (_of_equal_parts(subject), []) for subject in subjects}
    else:
        found = {subject.name: figures(subject, task) for subject in subjects}
    if first.shape:
        for subject in subjects:
            subject.require("crossing", Need.HISTORY, Need.POINT_VALUES, Need.TWO_STATES)
        axis = {"t": first.variables[TIME].tolist()}
        period = min(axis["t"], default=0), max(axis["t"], default=0)
        crossings = {x.name: in_time.crossings(first.scalar(), x.scalar(), *period) for x in others}
    shown = {
        name: {key: x for key, x in own.items() if key not in SECOND_NAMES}
        for name, (own, _) in found.items()
    }
    notes = as_notes(*(remarks for _, remarks in found.values()))
    return Comparison(shown, axis, crossings, notes, subjects, first.inputs.model.files)


def _of_equal_parts(subject: Subject) -> dict[str, Any]:
    p = np.array(_EQUAL_POINTS)
    works, fails = subject.compiled.batch(np.array([p, 1 - p]), [0, 1] * len(subject.names))
    return {"reliability": works, "unreliability": fails}
