"""`sweep`: many scenarios, streamed to CSV."""

from __future__ import annotations

from typing import Any

import click

from . import parameters
from .commands import command
from .guard import printable, say
from .session import Session


@command("sweep")
@click.option(
    "--scenarios", metavar="FILE", help="A table with a column for each param, part or t."
)
@parameters.named("--grid", "grid", "NAME=FROM:TO:POINTS", "An axis of a grid; also NAME=A,B,C.")
@parameters.named("--draw", "draws", "NAME=DISTRIBUTION", "Such as rate='lognormal(-9, 0.5)'.")
@click.option("--samples", type=parameters.COUNT, help="How many draws. [default: 10000]")
@parameters.seed
@parameters.one_time
@parameters.figures
@parameters.tolerance
@parameters.scheduler
@parameters.output(
    "The CSV file to write. [default: print the rows; for draws, only their summary]"
)
def sweep(session: Session, **options: Any) -> None:
    """Evaluate a table of scenarios, a grid of params, or random draws, in bounded memory."""
    parameters.time_axis(options["grid"].get("t", ""))  # which notes its unit
    prints_rows = not (options["path"] or options["draws"] or session.as_json)
    write = say if prints_rows else None
    summaries = session.model.sweep(write=write, keep=False, **options).summaries
    if not prints_rows:
        session.answer(lambda system: summaries[system.name])
        return
    for note in dict.fromkeys(note for summary in summaries.values() for note in summary.notes):
        say(f"note: {printable(note)}\n", err=True)
