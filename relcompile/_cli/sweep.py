"""`sweep`: many scenarios, streamed to CSV."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .. import _budget, _files
from .._errors import ModelError, printable
from .._syntax import tree
from .._tabular import text_table
from . import parameters
from .guard import say
from .session import Result, Session, command, setting

if TYPE_CHECKING:
    from .._sweep import Draw, Job, Shard, Summary


@command("sweep")
@click.option(
    "--scenarios",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="A table with a column for each param, part or t.",
)
@click.option(
    "--grid",
    "grids",
    metavar="NAME=FROM:TO:POINTS",
    multiple=True,
    help="An axis of a grid; also NAME=A,B,C.",
)
@click.option(
    "--draw",
    "draws",
    metavar="NAME=DISTRIBUTION",
    multiple=True,
    help="Such as rate='lognormal(-9, 0.5)'.",
)
@click.option(
    "--samples", type=parameters.COUNT, default=10_000, show_default=True, help="How many draws."
)
@parameters.seed
@parameters.one_time
@parameters.scheduler
@parameters.output(
    "The CSV file to write. [default: print the rows; for draws, only their summary]"
)
def sweep(
    session: Session,
    scenarios: Path | None,
    grids: tuple[str, ...],
    draws: tuple[str, ...],
    samples: int,
    seed: int,
    time: float | None,
    scheduler: str | None,
    output: Path | None,
) -> None:
    """Evaluate a table of scenarios, a grid of params, or random draws, in bounded memory."""
    from .._cluster import spreading
    from .._sweep import Job, csv_cell, run_shard

    if sum(map(bool, (scenarios, grids, draws))) != 1:
        raise ModelError("give one of --scenarios, --grid and --draw")
    if output and any(
        output.resolve() == x.resolve() for x in (*session.files, *session.tables, scenarios) if x
    ):
        raise ModelError(
            f"{output} is an input, and would be lost", hint="choose another name for -o"
        )
    if output and output.suffix.lower() in (".xlsx", ".xls"):
        raise ModelError("sweep writes CSV", hint=f"use -o {output.with_suffix('.csv')}")
    names = [text.partition("=")[0].strip() for text in (*grids, *draws)]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ModelError(f"{printable(repeated[0])} is swept twice", hint="give each name once")
    printing = not (output or draws or session.as_json)
    job = Job(
        session.systems(),
        time,
        dict(map(_axis, grids)),
        dict(map(_draw, draws)),
        seed,
        with_rows=printing or bool(output),
    )
    shards = _scenarios(scenarios, job) if scenarios else job.shards(samples)
    for system in job.systems if scheduler else ():
        system._compiled.program()  # so that it is compiled once, not on every worker

    totals: dict[tuple[str, str], Summary] = {}
    with ExitStack() as stack:
        write: Callable[[bytes], None] = (
            stack.enter_context(_files.AtomicFile(output)).write
            if output
            else lambda data: say(data.decode()) if printing else None
        )
        for result in stack.enter_context(spreading(scheduler))(run_shard, job, shards):
            _budget.current().pulse()
            if not totals:
                write((",".join(map(csv_cell, result.header)) + "\n").encode())
                totals, notes = result.summaries, result.notes
            else:
                for key, summary in result.summaries.items():
                    totals[key].absorb(summary)
            write(result.text)
        if not totals:
            raise ModelError(f"{scenarios} has no scenarios")
    if printing:
        for note in dict.fromkeys(note for own in notes.values() for note in own):
            say(f"note: {printable(note)}\n", err=True)
    else:
        session.report(lambda x: _summary(job, totals, x.name, output, notes[x.name]), _text)


def _axis(text: str) -> tuple[str, Any]:
    import numpy as np

    name, _, listed = text.partition("=")
    values = parameters.axis(listed)
    if values is None:
        raise ModelError(
            f"cannot read the axis {printable(text)}",
            hint="write NAME=FROM:TO:POINTS or NAME=A,B,C",
        )
    return name.strip(), np.atleast_1d(values)


def _draw(text: str) -> tuple[str, Draw]:
    from .._laws.floats import evaluate
    from .._model.elaborate import term_of
    from .._sweep import DISTRIBUTIONS, Draw

    name, call, _, folder, _ = setting(text, "--draw")
    if not isinstance(call, tree.Call):
        raise ModelError(f"{name} needs a distribution", hint=f"use {', '.join(DISTRIBUTIONS)}")
    order = DISTRIBUTIONS.get(call.name, ((),))[0][len(call.arguments) :]
    keywords = dict(call.keywords)
    given = [*call.arguments, *(keywords.pop(key) for key in order if key in keywords)]
    terms = [term_of(x, {}, folder).term() for x in given]
    plain = not keywords and not any(term.traits or term.op == "fails" for term in terms)
    draw = Draw(call.name, tuple(map(float, evaluate(terms, {}))) if plain else ())
    draw.check(call.position)
    return name, draw


def _scenarios(path: Path, job: Job) -> Iterator[Shard]:
    import numpy as np

    from .._readers.scenarios import read_scenarios
    from .._sweep import SHARD, Shard

    model = job.systems[0]._model
    known = {*model.params, *model.part_named}
    for number, rows in enumerate(read_scenarios(path, known, SHARD)):
        given = {name: np.array(column) for name, column in rows.columns.items()}
        yield Shard(number, len(rows.lines), given, rows.labels, rows.source.name, rows.lines)


def _summary(
    job: Job,
    totals: dict[tuple[str, str], Summary],
    system: str,
    output: Path | None,
    notes: list[str],
) -> Result:
    from .._sweep import QUANTILE_ERROR, QUANTILES

    own = {name: summary for (owner, name), summary in totals.items() if owner == system}
    result: Result = {
        "rows": next(iter(own.values())).count,
        "files": [str(output)] if output else [],
    }
    for name, summary in own.items():
        result[name] = {"mean": summary.mean, "min": summary.least, "max": summary.greatest}
        if job.draws:
            # Near 1, a quantile is known far more closely from its complement.
            other = own.get(
                {"reliability": "unreliability", "unreliability": "reliability"}.get(name, "")
            )
            near_one = other if summary.mean > 0.5 else None
            quantiles = {
                f"{x:g}": 1 - near_one.quantile(1 - x) if near_one else summary.quantile(x)
                for x in QUANTILES
            }
            result[name] |= {"standard_error": summary.standard_error, "quantiles": quantiles}
    note = f"quantiles are those of the sample, to a relative error of {QUANTILE_ERROR:.0e}"
    return result | {"notes": notes + [note] * bool(job.draws)}


def _text(result: Result) -> str:
    outputs = {name: x for name, x in result.items() if isinstance(x, dict)}
    flat = [
        {k: v for k, v in x.items() if k != "quantiles"}
        | {f"quantile {k}": v for k, v in x.get("quantiles", {}).items()}
        for x in outputs.values()
    ]
    rows = [(key.replace("_", " "), *(each[key] for each in flat)) for key in flat[0]]
    written = "".join(f", written to {printable(file)}" for file in result["files"])
    return f"  {result['rows']:,} rows{written}\n" + text_table(("", *outputs), rows, 8)
