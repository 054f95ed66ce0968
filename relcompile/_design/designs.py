"""The params and figures of many designs at once, and their ranges over boxes of designs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from .._base import resources
from .._base.errors import ModelError, listing, printable, suggestion
from .._base.values import Interval
from .._evaluation.binding import SystemBase
from .._evaluation.chances import named
from .._evaluation.driver import flattened
from .._inputs.inputs import rows_of
from .._laws.enclosure import Encloser, Range
from .._laws.floats import Floats
from .._laws.terms import Term, rewrite
from .._measures.bounds.intervals import worst_and_best
from .._sweep.columns import COMPLEMENTS, SECOND_NAMES, Task, evaluated, figures, groups
from .problem import Choice
from .switching import switched

Columns: TypeAlias = dict[str, Floats]  # by param or figure
Ranges: TypeAlias = dict[str, tuple[Floats, Floats]]

VALID = ""  # the name of a column that is 0, or NaN where the model is not valid
_SAMPLED = 1e-6  # a larger relative error is that of a simulation
_KEPT_SIZES = 256
# Others, such as the first failure, would tell a part that is switched off from an absent one.
_SWITCHED_MEASURES = {"steady_state", "mean", "frequency"}
_WORTH_SWITCHING = 4  # times the models that the check itself builds


class Designs:
    def __init__(
        self,
        system: SystemBase,
        choices: Sequence[Choice],
        quantities: Sequence[str],
        task: Task,
    ):
        self.choices, self.task = list(choices), task
        self.sized = partial(task.sized, system.name)
        self.names = [choice.name for choice in choices]
        self.continuous = np.array([choice.is_continuous for choice in choices])
        self.variables = [Term("array", (), i) for i in range(len(choices))]
        self.terms = self._param_terms(system, quantities)
        self.figure_names = [name for name in quantities if name not in self.terms]
        self._wanted = {*self.figure_names, *(COMPLEMENTS.get(x, x) for x in self.figure_names)}
        self.first_refusal: ModelError | None = None
        self.system = self._given = system
        self._of_size: dict[tuple[float, ...], SystemBase] = {}
        # The columns whose values each need a model of their own.
        self.sizing = [i for i, x in enumerate(self.names) if x in system._model.fixed_params]
        self._switch()
        highs = [Term("array", (), len(choices) + i) for i in range(len(choices))]
        self._ends = [*self.variables, *highs]
        boxes = {x: Range(x, y) for x, y in zip(self.variables, highs, strict=True)}
        self._bounds = Encloser(boxes).enclose(list(self.terms.values()))

    def _param_terms(self, system: SystemBase, quantities: Sequence[str]) -> dict[str, Term]:
        params = system._model.params
        chosen = dict(zip(self.names, self.variables, strict=True))
        names = [name for name in quantities if name in params]
        terms = rewrite(
            [params[name] for name in names],
            lambda term: chosen.get(term.data, term.args[0]) if term.op == "param" else None,
        )
        for name, term in zip(names, terms, strict=True):
            if not term.traits <= {"array"}:
                raise ModelError(f"{name} is no plain number, so designs cannot be judged by it")
        return dict(zip(names, terms, strict=True))

    def _switch(self) -> None:
        if not self.task.asked.keys() <= _SWITCHED_MEASURES:
            return
        sizing = [self.choices[i] for i in self.sizing]
        counts = [len(choice.values) for choice in sizing]
        are_whole = all((choice.values % 1 == 0).all() for choice in sizing)
        if not are_whole or math.prod(counts) <= _WORTH_SWITCHING * sum(counts) or not sizing:
            return
        found = switched(self.sized, sizing)
        if found is None:
            return
        for i, choice in zip(self.sizing, sizing, strict=True):
            valid = choice.values[choice.values >= found.least[choice.name]]
            self.choices[i] = choice._replace(values=valid)
        self.system, self.sizing = found.system, []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_of_size": {}, "terms": {}, "_bounds": []}

    def params(self, designs: Floats) -> Columns:
        variables = dict(zip(self.variables, designs.T, strict=True))
        found = rows_of(list(self.terms.values()), variables, len(designs))
        return dict(zip(self.terms, found, strict=True))

    def param_ranges(self, boxes: Floats) -> Ranges:
        variables = dict(zip(self._ends, [*boxes[:, 0].T, *boxes[:, 1].T], strict=True))
        ends = rows_of([end for bounds in self._bounds for end in bounds], variables, len(boxes))
        return dict(zip(self.terms, zip(ends[::2], ends[1::2], strict=True), strict=True))

    def require_some_valid(self) -> None:
        """An error that the model itself has, and a few designs too, would come back for all."""
        random = np.random.default_rng(0)
        some = [[*x.values[[0, -1]], *random.choice(x.values, 2)] for x in self.choices]
        if np.isnan(self.figures(np.array(some).T)[VALID]).all():
            self.of(self._given, {}, 1)
        self.first_refusal = None

    def checked(self, design: Floats) -> tuple[list[str], bool]:
        """The notes on one design, from the model of just its size; and whether it is sampled."""
        settings = dict(zip(self.names, design[:, None], strict=True))
        found, notes = evaluated(self._given, settings, self.task, 1)
        errors = (found[x][0] / found[x.removesuffix("_error")][0] for x in found if "_error" in x)
        with np.errstate(all="ignore"):
            return notes, any(error > _SAMPLED for error in errors)

    def figures(self, designs: Floats) -> Columns:
        """NaN where the model is not valid."""
        found = {name: np.full(len(designs), np.nan) for name in (*self._wanted, VALID)}
        for system, rows in self.by_size(designs):
            pending = [rows]
            while pending:
                rows = pending.pop()
                try:
                    own = self.of(system, self._settings(designs[rows]), len(rows))
                except ModelError as error:
                    self.first_refusal = self.first_refusal or error
                    pending += np.array_split(rows, 2) if len(rows) > 1 else ()
                    continue
                self._require_figures(own)
                for name in self._wanted & own.keys():
                    found[name][rows] = own[name]
                found[VALID][rows] = 0
        return found

    def of(self, system: SystemBase, settings: Mapping[str, Floats], rows: int) -> Columns:
        return _by_both_names(evaluated(system, settings, self.task, rows)[0])

    def _require_figures(self, found: Columns) -> None:
        for name in self.figure_names:
            if name not in found:
                known = [*found, *self.system._model.params]
                hint = suggestion(name, known, f"its figures are {listing(list(found), 12)}")
                raise ModelError(f"{printable(name)} is no param or figure", hint=hint)

    def figure_ranges(self, boxes: Floats) -> Ranges:
        """From -inf to inf where intervals give no bounds."""
        low, high = boxes.swapaxes(0, 1)
        found = {x: (np.full(len(low), -np.inf), np.full(len(low), np.inf)) for x in self._wanted}
        (settled,) = np.nonzero((low == high)[:, self.sizing].all(axis=1))
        for system, places in self.by_size(low[settled]) if self._wanted else ():
            rows = settled[places]
            lows, highs = self._settings(low[rows]), self._settings(high[rows])
            if not lows or system._inputs.traits & {"uncertain", "levels"}:
                continue
            try:
                own = self._enclosed(system, {x: Interval(lows[x], highs[x]) for x in lows})
            except ModelError:
                continue
            for name in self._wanted & own.keys():
                found[name][0][rows], found[name][1][rows] = own[name]
        return found

    def _enclosed(self, system: SystemBase, settings: Mapping[str, Interval]) -> Ranges:
        subject = system._subject(settings, self.task.time, fold=True)
        if self.task.asked or not subject.compiled.monotone or subject.condition:
            found = figures(subject, self.task)[0]
            names = (name.removesuffix(".lower") for name in found if name.endswith(".lower"))
            return _by_both_names({x: (found[f"{x}.lower"], found[f"{x}.upper"]) for x in names})
        subject.inputs.require(subject.variables)
        corners = (named(subject, list(outputs)) for outputs in worst_and_best(subject))
        worst, best = (dict(flattened(x.pop("nodes", {}) | x)) for x in corners)
        return _by_both_names({x: np.sort([worst[x], best[x]], axis=0) for x in best})

    def _settings(self, designs: Floats) -> Columns:
        return {x: designs[:, i] for i, x in enumerate(self.names) if i not in self.sizing}

    def by_size(self, designs: Floats) -> Iterator[tuple[SystemBase, Any]]:
        """Each valid model, with the rows that have its sizes."""
        if not self.sizing:
            yield from [(self.system, np.arange(len(designs)))] if len(designs) else ()
            return
        for sizes, rows in groups(designs[:, self.sizing]):
            resources.current().pulse()
            if sizes not in self._of_size:
                if len(self._of_size) == _KEPT_SIZES:
                    self._of_size.clear()
                try:
                    names = (self.names[i] for i in self.sizing)
                    self._of_size[sizes] = self.sized(dict(zip(names, sizes, strict=True)))
                except ModelError as error:
                    self.first_refusal = self.first_refusal or error
                    continue
            yield self._of_size[sizes], rows


def _by_both_names(found: dict[str, Any]) -> dict[str, Any]:
    return {x: found[y] for x, y in SECOND_NAMES.items() if y in found} | found
