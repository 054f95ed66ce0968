"""Working out a comparison."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.errors import ModelError, clash
from .._base.errors.wording import option
from .._evaluation.binding import SystemBase
from .._evaluation.results import as_notes
from .._formula import crossings as in_p
from .._laws.terms import TIME
from .._measures.lifetime import crossings as in_time
from .._measures.subject import Need, Subject
from .._sweep.columns import SECOND_NAMES, Found, Task, figures
from .comparison import Comparison

_EQUAL_POINTS = [0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999]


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
        period = min(axis["t"]), max(axis["t"])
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
