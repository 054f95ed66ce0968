"""The commands that print an answer for each system."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

import relcompile
from relcompile import Evaluation, ModelError, Ranking, Reading, System

from . import parameters
from .commands import command
from .guard import printable, say
from .session import Session


@command("check")
def check(session: Session) -> None:
    """Validate a model, and show what was read, its sizes, and the cost of solving it."""
    try:
        readings = session.whole_model.readings
    except ModelError as error:
        _show(session, error.readings)
        raise
    _show(session, readings)
    if not session.chosen and not session.whole_model:
        say("{}\n" if session.as_json else "The file is sound. It has no system.\n")
        return
    read = [x._asdict() | {"assumed": [note.in_shell for note in x.assumed]} for x in readings]
    session.answer(System.check, more={"read": read} if read else {})


def _show(session: Session, readings: Sequence[Reading]) -> None:
    for reading in () if session.as_json else readings:
        rows = [
            (name.replace("_way", "-way").replace("_", " "), f"{count:,}")
            for name, count in reading.counts.items()
        ]
        rows += [(f"{role} from", column) for role, column in reading.columns.items()]
        if reading.attributes:
            rows.append(("attributes read", ", ".join(reading.attributes)))
        rows += [("assumed", assumption) for assumption in reading.assumed]
        width = max(len(name) for name, _ in rows)
        say(f"{printable(reading.file)}, read as {reading.format}\n")
        say("".join(f"  {name:{width}}  {printable(text)}\n" for name, text in rows))


@command("eval")
@parameters.times
@click.option("--exact", is_flag=True, help="Give fractions in lowest terms.")
@parameters.figures
@parameters.tolerance
@parameters.seed
@parameters.scheduler
@click.option("--blocks", is_flag=True, help="Add each named block. [default for vague inputs]")
@click.option("--cuts", metavar="N", type=int, help="Alpha-cuts of a vague result. [default: 11]")
@click.option(
    "--uncertainty", type=parameters.COUNT, help="Add each figure's spread, over so many draws."
)
@click.option(
    "--plot",
    metavar="FILE",
    type=parameters.FILE,
    help="Draw that spread to a .png, .svg or .pdf file.",
)
@parameters.output("Write every node of a supply to a .csv, .xlsx or .geojson file.")
def evaluate(session: Session, path: Path | None, plot: Path | None, **options: Any) -> None:
    """Compute reliability and unreliability, states, supply, or measures over time."""
    supplies = [name for name, system in session.model.items() if system.nodes]
    if path and not supplies:
        hint = "for a graph file add --supply; to keep other results, redirect --json"
        raise ModelError("-o writes the nodes of a supply(...), and there is none", hint=hint)
    if plot and options["uncertainty"] is None:
        raise click.UsageError("--plot goes with --uncertainty; the command plot draws the rest")
    if plot and len(session.model) > 1:
        raise click.UsageError("--plot draws one system; choose it with --system")

    def evaluation(system: System) -> Evaluation:
        found = system.evaluate(**options)
        if plot:
            found.uncertainty.plot(plot)
        return found

    session.answer(evaluation, path=path, writing=supplies)


def _set_options(function: Callable[..., None]) -> Callable[..., None]:
    options = (
        click.option("--time", "t", type=parameters.TIME, help="Give each set's probability then."),
        click.option(
            "--steady-state", is_flag=True, help="Give their probabilities in the long run."
        ),
        click.option(
            "--top",
            metavar="N",
            type=click.IntRange(0, 1_000_000),
            help="List the N most probable; without values, the N smallest.",
        ),
        click.option(
            "--max-size", metavar="K", type=click.IntRange(0), help="Only sets of up to K parts."
        ),
        click.option("--count", is_flag=True, help="Count the sets without listing them."),
        parameters.output("Write the sets to a .csv, .xlsx or .tex file."),
    )
    for option in reversed(options):
        function = option(function)
    return function


@command("paths")
@_set_options
def paths(session: Session, **options: Any) -> None:
    """List or count the minimal sets of parts whose working makes the system work."""
    _list(session, System.paths, **options)


@command("cuts")
@_set_options
@click.option(
    "--cutoff", metavar="X", type=float, help="All of at least this probability or frequency."
)
def cuts(session: Session, **options: Any) -> None:
    """List or count the minimal sets of parts whose failure fails the system."""
    _list(session, System.cuts, **options)


def _list(
    session: Session,
    sets_of: Callable[..., relcompile.Sets],
    top: int | None,
    count: bool,
    path: Path | None,
    cutoff: float | None = None,
    **options: Any,
) -> None:
    if path and count:
        raise click.UsageError("--count does not go with -o: it lists no sets")
    session.answer(
        lambda x: sets_of(x, **options).listing(top=top, count=count, cutoff=cutoff), path=path
    )


@command("bounds")
@parameters.one_time
@click.option(
    "--pruned",
    metavar="WIDTH",
    type=click.IntRange(1, 10**7),
    help="Bound any logic by diagrams with so many nodes a level.",
)
def bounds(session: Session, **options: Any) -> None:
    """Bound the reliability from the minimal cuts and paths (Esary-Proschan)."""
    session.answer(lambda system: system.bounds(**options))


@command("importance")
@parameters.one_time
@click.option("--steady-state", is_flag=True, help="In the long run, averaged over any tests.")
@click.option("--top", metavar="N", type=click.IntRange(1), help="Only the N most critical parts.")
@click.option("--group", "groups", metavar="PATTERN", multiple=True, help="Rank these as one.")
@click.option("--show", metavar="ATTRIBUTE", multiple=True, help="Add an attribute of the links.")
@click.option("--per", metavar="ATTRIBUTE", help="Rank by the benefit per km, or per unit of cost.")
@parameters.tolerance
@parameters.output("Write the ranking to a .csv or .xlsx file; for a supply, also .geojson.")
def importance(session: Session, top: int | None, path: Path | None, **options: Any) -> None:
    """Rank parts by Birnbaum, criticality, Fussell-Vesely, RAW, RRW and structural importance."""

    def ranking(system: System) -> Ranking:
        whole = system.importance(**options)
        return whole if top is None else whole.top(top)

    session.answer(ranking, with_notes=False, path=path)  # every key of its JSON is a part


@command("diagnose")
@parameters.one_time
@click.option("--steady-state", is_flag=True, help="In the long run, averaged over any tests.")
@click.option("--top", metavar="N", type=click.IntRange(1), help="Only the N likeliest parts.")
@parameters.output("Write the list to a .csv or .xlsx file.")
def diagnose(session: Session, top: int | None, path: Path | None, **options: Any) -> None:
    """Tell which parts have most likely failed, given that the system has."""

    def diagnosis(system: System) -> relcompile.Diagnosis:
        whole = system.diagnose(**options)
        return whole if top is None else whole.top(top)

    session.answer(diagnosis, path=path)


@command("simulate", solves=False)
@parameters.one_time
@click.option("--samples", type=parameters.COUNT, default=1_000_000, show_default=True)
@parameters.seed
@click.option("--rare", is_flag=True, help="Sample around the likeliest cuts, for rare failures.")
@click.option("--confidence", type=float, default=0.95, show_default=True)
@parameters.scheduler
def simulate(session: Session, seed: int | None, **options: Any) -> None:
    """Estimate by Monte Carlo, straight on the structure, with a confidence interval."""
    session.answer(lambda system: system.simulate(seed=seed or 0, **options))
