"""Evaluating systems over a batch of scenarios, here or on another machine."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import orjson

from .._base.errors import ModelError, Source, listing
from .._base.errors.wording import both_wordings
from .._dynamic.tabulated import NoArraysError
from .._evaluation.binding import SystemBase
from .._evaluation.measures import MEASURES
from .._frontend.model.blocks import Supply
from .._laws.deviates import Draw
from .._laws.floats import Floats
from .._measures.sampling.summary import Summary
from .._report.export.sheets import csv_cell
from .columns import Task, distinct_notes, evaluated, sizing_among

BATCH = 1 << 14  # rows. It is fixed, so that a seed gives the same draws on any number of workers.
_MOST_CELLS = 1 << 21  # in a batch of a supply, which has two columns for each node
_TOTAL = re.compile(
    r"((steady_state|mean)\.)?((un)?served|saifi|saidi|caidi|not_supplied)(\.(lower|peak|upper))?"
)


class ScenarioBatch(NamedTuple):
    number: int
    rows: int
    given: dict[str, Floats]  # the columns of a table of scenarios
    labels: list[str] | None = None
    file: str = ""
    lines: Sequence[int] = ()


@dataclass
class Job:
    """The name `t` is the time. The last axis of the grid varies fastest."""

    systems: Sequence[SystemBase]
    task: Task
    grid: dict[str, Floats] = field(default_factory=dict)
    draws: dict[str, Draw] = field(default_factory=dict)
    with_text: bool = False
    with_columns: bool = False

    @property
    def batch_rows(self) -> int:
        nodes = sum(len(x._block.weights) for x in self.systems if isinstance(x._block, Supply))
        return max(1, min(BATCH, _MOST_CELLS // (2 * nodes))) if nodes else BATCH

    def batches(self, samples: int) -> Iterator[ScenarioBatch]:
        rows = math.prod(map(len, self.grid.values())) if self.grid else samples
        size = self.batch_rows
        starts = enumerate(range(0, rows, size))
        return (ScenarioBatch(number, min(size, rows - start), {}) for number, start in starts)


class Done(NamedTuple):
    header: list[str]
    text: str
    columns: list[Any]  # under the header
    summaries: dict[str, dict[str, Summary]]  # by system and output
    notes: dict[str, list[str]]  # by system

    def absorb(self, later: Done) -> None:
        """Takes in the summaries and notes of a later batch."""
        if later.header != self.header:
            message = "some scenarios have exact results, and later ones bounds or estimates"
            raise ModelError(f"{message}, or the reverse", hint="sweep the two ranges apart")
        for system, summaries in later.summaries.items():
            self.notes[system] = distinct_notes([*self.notes[system], *later.notes[system]])
            for name, summary in summaries.items():
                self.summaries[system][name].absorb(summary)


def run_batch(job: Job, batch: ScenarioBatch) -> Done:
    inputs = _inputs(job, batch)
    outputs: dict[str, Floats] = {}
    summaries, notes = {}, {}
    for system in job.systems:
        try:
            found, remarks = evaluated(system, inputs, job.task, batch.rows)
        except ModelError as error:
            raise _at_its_row(error, system, inputs, job, batch) from None
        prefix = f"{system.name}." if len(job.systems) > 1 else ""
        outputs |= {prefix + name: column for name, column in found.items()}
        summaries[system.name] = {name: Summary.of(found[name]) for name in _summed(system, found)}
        notes[system.name] = remarks

    header = [*(f"input.{name}" if name in outputs else name for name in inputs), *outputs]
    columns = [*inputs.values(), *outputs.values()]
    labels = [] if batch.labels is None else [batch.labels]
    text = ""
    if job.with_text:
        lines = _csv_lines(np.column_stack(columns), len(batch.given))
        cells = [*(map(csv_cell, x) for x in labels), lines]
        text = "\n".join(map(",".join, zip(*cells, strict=True))) + "\n"
    kept = [*labels, *columns] if job.with_columns else []
    return Done(["scenario", *header] if labels else header, text, kept, summaries, notes)


def _csv_lines(table: Floats, given: int) -> list[str]:
    """orjson writes the shortest digits ten times as fast as `repr`, but null for inf and NaN.

    In the first `given` columns, NaN was an empty cell and stays one.
    """
    first, *pieces = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY).decode().split("null")
    rows, columns = np.nonzero(~np.isfinite(table))
    values = zip(columns.tolist(), table[rows, columns].tolist(), strict=True)
    words = ("" if column < given and math.isnan(x) else repr(x) for column, x in values)
    text = first + "".join(word + piece for word, piece in zip(words, pieces, strict=True))
    return text[2:-2].split("],[")


def _inputs(job: Job, batch: ScenarioBatch) -> dict[str, Floats]:
    columns = dict(batch.given)
    if job.grid:
        flat = np.arange(batch.rows) + batch.number * job.batch_rows
        places = np.unravel_index(flat, [len(axis) for axis in job.grid.values()])
        for (name, axis), at in zip(job.grid.items(), places, strict=True):
            columns[name] = axis[at]
    for place, (name, draw) in enumerate(job.draws.items()):
        random = np.random.default_rng([job.task.seed, batch.number, place])
        columns[name] = draw.sample(random, batch.rows)
    return columns


def _summed(system: SystemBase, columns: dict[str, Floats]) -> list[str]:
    """The columns that get a summary. Of a supply, only its totals."""
    if not isinstance(system._block, Supply):
        return list(columns)
    return [name for name in columns if _TOTAL.fullmatch(name)]


def _at_its_row(
    error: ModelError,
    system: SystemBase,
    columns: dict[str, Floats],
    job: Job,
    batch: ScenarioBatch,
) -> ModelError:
    """Finds the first scenario that is refused, by halving."""

    def refusal(start: int, end: int) -> ModelError | None:
        try:
            some = {name: x[start:end] for name, x in columns.items()}
            evaluated(system, some, job.task, end - start)
        except ModelError as own:
            return own
        return None

    if _is_of_the_headings(system, columns, job):
        return error
    start, end = 0, batch.rows
    while end - start > 1:
        middle = (start + end) // 2
        start, end = (start, middle) if refusal(start, middle) else (middle, end)
    error = refusal(start, end) or error
    row = {name: column[start] for name, column in columns.items()}
    scenario = listing([f"{name} = {x:.15g}" for name, x in row.items() if not math.isnan(x)])
    position = Source(batch.file).at_line(batch.lines[start]) if batch.lines else None
    message = f"{both_wordings(error.message)}, in the scenario {scenario}"
    return ModelError(message, position, error.hint)


def _is_of_the_headings(system: SystemBase, columns: dict[str, Floats], job: Job) -> bool:
    """Whether there is an error even without a row: an unknown name, or a missing value."""
    empty = {name: x[:0] for name, x in columns.items()}
    t = empty.pop("t", job.task.time)
    asked = job.task.asked
    if t is None and asked and not any(MEASURES[name].at_a_time for name in asked):
        t = 0.0  # no time is needed
    try:
        for name in sizing_among(columns, system):
            del empty[name]
        subject = system._subject(empty, t, ratios=True)
        subject.inputs.require(subject.variables)
    except NoArraysError:
        return False
    except ModelError:
        return True
    return False
