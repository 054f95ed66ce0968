"""The commands that make files: `compile`, `explain`, `plot`, `report` and `convert`."""

from __future__ import annotations

import re
import sys
from itertools import product
from pathlib import Path
from typing import Any

import click

from .._errors import ModelError, printable
from .._readers.graphs.formats import ENDINGS
from . import parameters
from .guard import say
from .session import Session, command, setting

_MOST_VARIANTS = 21


def _deliver(session: Session, output: Path | None, content: str | bytes) -> None:
    """To a file if one is named, else to the terminal or into the JSON."""
    if output:
        session.write(output, content)
    if not session.as_json:
        say(f"wrote {printable(str(output))}\n" if output else str(content))
    result = {"files": [str(output)]} if output else {"text": content}
    session.print_json({system.name: result for system in session.systems()})


@command("compile")
@click.option("--target", type=click.Choice(("python", "c")), default="python", show_default=True)
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    default=".",
    help="The folder to write to.",
)
@click.option("--self-test", is_flag=True, help="Add a program that checks the code on its target.")
@click.option(
    "--check", "only_check", is_flag=True, help="Write nothing; exit with 1 if the files are stale."
)
def compile_(
    session: Session, target: str, output: Path, self_test: bool, only_check: bool
) -> None:
    """Write a standalone evaluator for each system."""
    from .._emit.generate import generate, write

    # Everything is made before anything is written, so an error leaves the old files together.
    made = {x.name: generate(x._subject(), target, self_test=self_test) for x in session.systems()}
    results, any_stale = {}, False
    for name, files in made.items():
        stale = []
        for path, text in ((output / file, text) for file, text in files.items()):
            if not (path.is_file() and path.read_bytes().replace(b"\r\n", b"\n") == text.encode()):
                stale.append(str(path))
            if not only_check:
                write(path, text)
            if not session.as_json:
                state = (
                    "wrote" if not only_check else "stale:" if str(path) in stale else "up to date:"
                )
                say(f"{state} {printable(str(path))}\n")
        results[name] = {"files": [str(output / file) for file in files]} | (
            {"stale": stale} if only_check else {}
        )
        any_stale |= bool(stale)
    session.print_json(results)
    if only_check and any_stale:
        say(
            "error: generated files are stale\nhint: run the same command without --check\n",
            err=True,
        )
        sys.exit(1)


@command("explain", own_method=True)
@click.option(
    "--method",
    type=click.Choice(("reduction", "states", "paths", "logic")),
    default="reduction",
    show_default=True,
)
@click.option(
    "--format",
    "format_",
    type=click.Choice(("markdown", "latex")),
    help="[default: by the ending of -o, or markdown]",
)
@parameters.one_time
@parameters.output("The file to write. [default: print it]")
def explain(
    session: Session, method: str, format_: str | None, time: float | None, output: Path | None
) -> None:
    """Work through a classical method, step by step."""
    from .._present.derivations import derive
    from .._present.document import render

    sections = [
        x
        for system in session.systems()
        for x in derive(system._subject(None, time), method).sections
    ]
    format_ = format_ or ("latex" if output and output.suffix.lower() == ".tex" else "markdown")
    _deliver(session, output, render(sections, format_))


@command("plot")
@click.option(
    "--kind",
    type=click.Choice(
        ("time", "p", "membership", "states", "importance", "network", "blocks", "bdd")
    ),
    help="[default: what suits the model]",
)
@parameters.span
@click.option(
    "--vary",
    metavar="NAME=A,B,...",
    multiple=True,
    help="Compare these settings of a param or part.",
)
@click.option("--log", is_flag=True, help="Show the unreliability, on a logarithmic scale.")
@click.option("--title", metavar="TEXT", help="In place of the system's name; it may be empty.")
@click.option("--xlabel", metavar="TEXT", help="Such as 'time, hours'.")
@click.option("--size", type=parameters.INCHES, help="The width and height, in inches.")
@parameters.output("A .png, .svg or .pdf file; .dot for the BDD.", required=True)
def plot(
    session: Session,
    kind: str | None,
    time: Any,
    vary: tuple[str, ...],
    log: bool,
    size: list[float] | None,
    output: Path,
    **labels: str | None,
) -> None:
    """Draw curves, states, importance or the structure. Systems and variants share one plot."""
    from .._present import drawings, plots

    if kind == "bdd" or (kind is None and output.suffix.lower() in (".dot", ".gv")):
        if output.suffix.lower() in (".png", ".svg", ".pdf"):
            raise ModelError(
                "the BDD is written as DOT", hint="use -o bdd.dot, then: dot -Tsvg bdd.dot"
            )
        return _deliver(
            session, output, "".join(drawings.bdd_as_dot(x._subject()) for x in session.systems())
        )
    variants = list(product(*map(_choices, vary)))
    if len(variants) > _MOST_VARIANTS:
        raise ModelError(f"a plot compares up to {_MOST_VARIANTS} variants, not {len(variants)}")
    series = []
    for variant in variants:
        systems = session.systems(
            session.load([setting(x, "--vary") for x in variant]) if variant else None
        )
        for system in systems:
            label = ", ".join([system.name] * (len(systems) > 1 or not variant) + list(variant))
            series.append((label, system._subject(None, time)))
    drawn = plots.figure(series, kind, log=log)
    plots.restyle(drawn, size, {key: text for key, text in labels.items() if text is not None})
    return _deliver(session, output, plots.encoded(drawn, output.suffix[1:].lower()))


def _choices(text: str) -> list[str]:
    """`rate=1,2` is `rate=1` and `rate=2`. A comma within brackets belongs to its value."""
    name, _, listed = text.partition("=")
    values, depth = [""], 0
    for character in listed:
        depth += len(re.findall(r"[(\[]", character)) - len(re.findall(r"[)\]]", character))
        if character == "," and not depth:
            values.append("")
        else:
            values[-1] += character
    return [f"{name}={value.strip()}" for value in values]


@command("report")
@parameters.span
@parameters.output("The HTML file to write. [default: print it]")
def report(session: Session, time: Any, output: Path | None) -> None:
    """Write one self-contained HTML page with all that applies to the model."""
    from .._present.report import report as page

    subjects = [system._subject(None, time) for system in session.systems()]
    _deliver(session, output, page(session.files[0].name, subjects))


@command("convert")
@parameters.output("The .rel file to write. [default: print it]")
def convert(session: Session, output: Path | None) -> None:
    """Write any input as one self-contained .rel file that gives the same results."""
    from .._present.language import model_text

    if output and output.suffix.lower() in (".xml", *ENDINGS):
        raise ModelError("convert writes only .rel files", hint=f"use -o {output.stem}.rel")
    _deliver(session, output, model_text(session.model._model, [x.name for x in session.systems()]))
