"""Running a sweep, a batch at a time, in bounded memory."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._base import files as _files
from .._base import resources
from .._base.errors import ModelError, Source, clash, printable
from .._base.errors.wording import option
from .._base.resources.cluster import spreading
from .._evaluation.binding import SystemBase
from .._evaluation.given import as_floats, whole_number
from .._evaluation.quantities import axis_of, check_unit
from .._evaluation.results import as_notes
from .._frontend.model.setting import FAILING
from .._frontend.model.setting_units import lacks_unit, needs_unit
from .._frontend.readers.tables.frames import is_frame, table_of_frame
from .._frontend.readers.tables.scenarios import read_scenarios
from .._laws.floats import Floats
from .._measures.sampling.summary import QUANTILE_ERROR, Summary
from .._report.export import latex_table, workbook
from .._report.export.sheets import csv_cell
from .batches import Done, Job, ScenarioBatch, run_batch
from .columns import COMPLEMENTS, Task
from .draws import draw_of
from .summary import Statistics, Sweep, SweepSummary

_SAMPLES = 10_000
QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)


class Cases(NamedTuple):
    """Where the scenarios come from."""

    scenarios: Any
    grid: Mapping[str, Any]
    draws: Mapping[str, str]
    samples: int | None
    seed: int | None


class Delivery(NamedTuple):
    path: Path | None
    write: Callable[[str], object] | None
    keep: bool


def sweep(
    systems: Sequence[SystemBase],
    task: Task,
    cases: Cases,
    delivery: Delivery,
    scheduler: str | None,
) -> Sweep:
    model = systems[0]._model
    _check(cases, task)
    if delivery.path and (ending := delivery.path.suffix.lower()) in (".xlsx", ".tex"):
        result = sweep(systems, task, cases, delivery._replace(path=None, keep=True), scheduler)
        return _written(result, delivery.path, ending, max(1, len(cases.grid)))
    if delivery.path and delivery.path.suffix.lower() == ".xls":
        raise ModelError("no .xls file is written", hint=f"name it {delivery.path.stem}.xlsx")
    job = Job(
        systems,
        task._replace(seed=whole_number("seed", cases.seed or 0)),
        {name: _axis(name, axis_of(name, axis, model)) for name, axis in cases.grid.items()},
        {name: draw_of(name, text, model) for name, text in cases.draws.items()},
        with_text=bool(delivery.path or delivery.write),
        with_columns=delivery.keep,
    )
    if cases.scenarios is None:
        _check_names([*job.grid, *job.draws], job)
        batches = job.batches(whole_number("samples", cases.samples or _SAMPLES))
    else:
        batches = _scenarios(cases.scenarios, job)
    for system in systems if scheduler and task.tolerance is None else ():
        if system._condition is None:
            system._compiled.program()  # so that it is compiled once, not on every worker

    first: Done | None = None
    kept = []
    with ExitStack() as stack:
        file = stack.enter_context(_files.AtomicFile(delivery.path)) if delivery.path else None
        for done in stack.enter_context(spreading(scheduler))(run_batch, job, batches):
            resources.current().pulse()
            text = done.text
            if first is None:
                first, text = done, ",".join(map(csv_cell, done.header)) + "\n" + text
            else:
                first.absorb(done)
            if file:
                file.write(text.encode())
            if delivery.write:
                delivery.write(text)
            kept += [done.columns] if delivery.keep else []
        if first is None:
            raise ModelError("the table has no scenarios")
    columns = dict(zip(first.header, map(_joined, zip(*kept, strict=True)), strict=False))
    return Sweep(columns, {name: _summary(job, first, name, delivery) for name in first.summaries})


def _written(result: Sweep, path: Path, ending: str, keys: int) -> Sweep:
    """These formats cannot be streamed."""
    columns = {name: np.asarray(column).tolist() for name, column in result.columns.items()}
    notes = [("note", str(note)) for each in result.summaries.values() for note in each.notes]
    content = (
        latex_table.tabular(columns, keys)
        if ending == ".tex"
        else workbook.as_workbook(columns, notes)
    )
    _files.write_atomically(path, content)
    summaries = {name: replace(x, files=(str(path),)) for name, x in result.summaries.items()}
    return replace(result, summaries=summaries)


def _check(cases: Cases, task: Task) -> None:
    if sum((cases.scenarios is not None, bool(cases.grid), bool(cases.draws))) != 1:
        choices = f"{option('--scenarios')}, {option('--grid')} and {option('--draw')}"
        raise ModelError(f"give one of {choices}")
    seed_of_draws = None if task.may_simulate else cases.seed
    for flag, value in (("--samples", cases.samples), ("--seed", seed_of_draws)):
        if value is not None and not cases.draws:
            other = option("--grid") if cases.grid else option("--scenarios")
            raise clash(option(flag), other, "nothing is drawn")
    if (cases.samples is not None and cases.samples < 1) or (cases.seed or 0) < 0:
        raise ModelError("samples start at 1, and seeds at 0")
    if task.time is not None and np.ndim(task.time):
        raise ModelError("a sweep takes one time", hint='for several, sweep the name "t"')


def _check_names(names: Sequence[str], job: Job) -> None:
    if "t" in names and job.task.time is not None:
        raise clash(option("--time"), "sweeping t", "each scenario has its own time")
    plain = [match[1] if (match := FAILING.fullmatch(name)) else name for name in names]
    if repeated := [name for name, count in Counter(plain).items() if count > 1]:
        raise ModelError(f"{printable(repeated[0])} is swept twice", hint="give each name once")


def _axis(name: str, given: Any) -> Floats:
    try:
        axis = np.atleast_1d(as_floats(given))
    except ModelError:
        axis = np.empty(0)
    if axis.ndim > 1 or not len(axis):
        raise ModelError(f"the axis of {name} must be a list of numbers")
    return axis


def _scenarios(given: Any, job: Job) -> Iterator[ScenarioBatch]:
    if not is_frame(given) and not isinstance(given, str | PathLike):
        raise ModelError(f"scenarios are a file or a DataFrame, not {type(given).__name__}")
    if is_frame(given) and len(empty := np.flatnonzero(np.all(given.isna(), axis=1))):
        position = Source("<DataFrame>").at_line(int(empty[0]) + 2)
        raise ModelError("this scenario has no values", position, "drop it with dropna()")
    model = job.systems[0]._model
    table = table_of_frame(given) if is_frame(given) else Path(given)
    known = {*model.params, *model.part_named}
    for number, rows in enumerate(read_scenarios(table, known, job.batch_rows)):
        if not number:
            _check_names(list(rows.columns), job)
        for name, power in rows.powers.items():
            check_unit(name, power, model, rows.source.at_line(None))
        for name in rows.columns if isinstance(table, Path) and not number else ():
            if name != "t" and rows.powers.get(name) is None and needs_unit(model, name):
                raise lacks_unit(name, rows.source.at_line(None))
        columns = {name: np.array(column) for name, column in rows.columns.items()}
        yield ScenarioBatch(
            number, len(rows.lines), columns, rows.labels, rows.source.name, rows.lines
        )


def _joined(pieces: Sequence[Any]) -> Floats | list[str]:
    return list(chain(*pieces)) if isinstance(pieces[0], list) else np.concatenate(pieces)


def _summary(job: Job, total: Done, system: str, delivery: Delivery) -> SweepSummary:
    own, notes = total.summaries[system], total.notes[system]
    outputs = {name: _statistics(job, own, name) for name in own}
    if job.draws:
        error = f"to a relative error of {QUANTILE_ERROR:.0e}"
        notes = [*notes, f"quantiles are those of the sample, {error}"]
    files = (str(delivery.path),) if delivery.path else ()
    return SweepSummary(next(iter(own.values())).count, files, outputs, as_notes(notes))


def quantiles_of(summary: Summary, complement: Summary | None) -> dict[str, float]:
    return {f"{share:g}": summary.quantile(share, complement) for share in QUANTILES}


def _statistics(job: Job, summaries: Mapping[str, Summary], name: str) -> Statistics:
    summary = summaries[name]
    if not job.draws:
        return Statistics(summary.mean, summary.least, summary.greatest)
    quantiles = quantiles_of(summary, summaries.get(COMPLEMENTS.get(name, "")))
    return Statistics(
        summary.mean, summary.least, summary.greatest, summary.standard_error, quantiles
    )
