"""The commands that help to choose a design."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from . import parameters
from .commands import command
from .guard import say
from .session import Session, note_lines, write


@command("optimise")
@parameters.named(
    "--choose",
    "choose",
    "NAME=A..B",
    "A param or pattern, with whole numbers A..B, a list A,B,C or a range FROM:TO.",
)
@click.option("--require", metavar="'NAME<=X'", multiple=True, help="A limit on a param or figure.")
@click.option("--most", metavar="NAME", help="The param or figure to maximise.")
@click.option("--least", metavar="NAME", help="The one to minimise.")
@click.option("--against", metavar="NAME", help="Add the trade-off with this, such as the cost.")
@parameters.one_time
@parameters.figures
@parameters.scheduler
@parameters.output("Write the designs to a .csv or .xlsx file, or plot the trade-off.")
def optimise(session: Session, path: Path | None, **options: Any) -> None:
    """Choose params for the best design that meets the requirements."""
    session.answer(lambda x: session.model.select(x.name).optimise(**options)[x.name], path=path)


@command("compare")
@parameters.times
@click.option("--equal", is_flag=True, help="Compare them with every part at the same p.")
@parameters.figures
@parameters.output("Write the table to a .csv, .xlsx or .tex file, or the plot to a picture.")
def compare(session: Session, path: Path | None, **options: Any) -> None:
    """Set each system beside the first, and find where their curves cross."""
    comparison = session.model.compare(**options)
    written, notes = write(comparison, path), note_lines(comparison.notes)
    if session.as_json:
        session.print_json(comparison.as_dict())
        say(notes, err=True)
    else:
        say(comparison.table() + notes + written)
