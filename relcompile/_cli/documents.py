"""The commands that make one text, picture or set of files of all the systems."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import click

from relcompile import ModelError

from . import parameters
from .commands import command
from .guard import printable, say
from .session import Session, noted

_FORMS = ("factored", "expanded", "disjoint", "odds", "power", "counts", "signature")
_symbols = parameters.named(
    "--symbol",
    "symbols",
    "NAME=LATEX",
    r"In LaTeX, the symbol of a part, param or pattern, as in 'rate=\nu'.",
    at_last=True,
)


@command("formula")
@click.option(
    "--form",
    type=click.Choice((*_FORMS, "survival", "boolean", "espresso")),
    help="[default: factored; with --equal, power]",
)
@click.option(
    "--format",
    type=click.Choice(("text", "latex", "sympy", "mathml", "csv")),
    help="[default: text; latex for -o FILE.tex]",
)
@click.option("--equal", is_flag=True, help="Every part has the probability p.")
@click.option("--unreliability", is_flag=True, help="The formula for failing, in each part's q.")
@click.option(
    "--leading", metavar="N", type=click.IntRange(1, 1000), help="Its N lowest orders for small q."
)
@click.option("--by-type", is_flag=True, help="Every link is p, and every node r.")
@parameters.named(
    "--group", "groups", "PATTERN=SYMBOL", "One symbol for the matching parts.", at_last=True
)
@click.option("--laws", is_flag=True, help="Put in the laws, giving R(t).")
@click.option(
    "--of",
    type=click.Choice(("mttf", "availability", "frequency")),
    help="That measure in the params; the last two in the steady state.",
)
@click.option(
    "--in", "size", metavar="n[=FROM]", help="For all values of a param that sizes the model."
)
@_symbols
@click.option("--standalone", is_flag=True, help="LaTeX as a whole document.")
@click.option(
    "--width",
    metavar="POINTS",
    type=click.FloatRange(150),
    help="The width of LaTeX's lines. [default: 330]",
)
@parameters.output("Write the formulas to a file.")
def formula(session: Session, path: Path | None, **options: Any) -> None:
    """Print the reliability polynomial in one of its forms, or a measure in the params."""
    if options["standalone"] and session.as_json and not path:
        raise ModelError("--standalone does not go with --json", hint="add -o FILE.tex")
    formulas = session.model.formulas(path=path, **options)
    if session.as_json:
        details = formulas.details().items()
        session.print_json({name: noted(keys, formulas.notes[name]) for name, keys in details})
    elif not path:
        say(formulas.text)


@command("compile")
@click.option(
    "--target",
    metavar="NAME",
    default="python",
    help="python, c, cuda, js, html (a what-if page) or xlsx. [default: python]",
)
@click.option(
    "-o",
    "--output",
    "folder",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    default=".",
    help="The folder to write to.",
)
@click.option("--only", metavar="F,G", multiple=True, help="Write just these functions.")
@click.option(
    "--precision",
    type=click.Choice(("double", "single")),
    default="double",
    show_default=True,
    help="single makes C use float throughout.",
)
@parameters.tolerance
@click.option("--self-test", is_flag=True, help="Add a program that checks the code on its target.")
@click.option("--check", is_flag=True, help="Write nothing; exit with 1 if the files are stale.")
def compile_(session: Session, only: tuple[str, ...], **options: Any) -> None:
    """Write a standalone evaluator for each system."""
    generated = session.model.emit(only=only or None, **options)
    if not session.as_json:
        say("".join(files.table() for files in generated.values()))
    session.print_json({name: files.as_dict() for name, files in generated.items()})
    if any(files.stale for files in generated.values()):
        say("error: generated files are stale\n", err=True)
        say("hint: run the same command without --check\n", err=True)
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
    type=click.Choice(("markdown", "latex")),
    help="[default: by the ending of -o, or markdown]",
)
@parameters.one_time
@parameters.output("The file to write. [default: print it]")
def explain(session: Session, path: Path | None, **options: Any) -> None:
    """Work through a classical method, step by step."""
    _deliver(session, path, session.model.explain(path=path, **options))


@command("plot")
@click.option(
    "--kind",
    type=click.Choice(
        ("time", "p", "membership", "states", "importance", "network", "blocks", "tree", "bdd")
    ),
    help="[default: what suits the model]",
)
@parameters.span
@parameters.named("--vary", "vary", "NAME=A,B,...", "Compare these settings of a param or part.")
@click.option("--log", is_flag=True, help="Show the unreliability, on a logarithmic scale.")
@click.option("--steady-state", is_flag=True, help="Show the long run; on a curve, as a line.")
@click.option("--title", metavar="TEXT", help="In place of the system's name; it may be empty.")
@click.option("--xlabel", metavar="TEXT", help="Such as 'time, hours'.")
@click.option("--size", type=parameters.INCHES, help="The width and height, in inches.")
@click.option(
    "--layout",
    type=click.Choice(("planar", "stress", "circle")),
    help="Of a network. [default: its coordinates; or else without crossings, if it can be]",
)
@_symbols
@parameters.output("A .png, .svg or .pdf file; .dot for the BDD; .tex for TikZ.", required=True)
def plot(
    session: Session, kind: str | None, symbols: dict[str, str], path: Path, **style: Any
) -> None:
    """Draw curves, states, importance or the structure. Systems and variants share one plot."""
    if path.suffix.lower() in (".tex", ".tikz"):
        layout = style.pop("layout")
        given = {"kind": kind not in (None, "network"), "time": style.pop("t")}
        for name, value in (given | style).items():
            if value or value == "":
                flag = "--" + name.replace("_", "-")
                raise ModelError(f"TikZ shows the network alone, so {flag} does not go with it")
        _deliver(session, path, session.model.tikz(symbols=symbols, layout=layout, path=path))
        return
    if symbols:
        raise ModelError("--symbol goes with a picture in TikZ", hint="write -o FILE.tex")
    if kind is None and path.suffix.lower() in (".dot", ".gv"):
        kind = "bdd"
    style["vary"] = {name: parameters.choices(text) for name, text in style["vary"].items()}
    session.model.plot(kind, path=path, **style)
    _deliver(session, path, "")


@command("report")
@parameters.span
@click.option("--steady-state", is_flag=True, help="Report on the long run, whatever the parts.")
@click.option("--title", metavar="TEXT", help="In place of the file's name.")
@click.option("--date", metavar="TEXT", help="Such as 2027-03-01, or today. [default: none]")
@parameters.output("The HTML file to write. [default: print it]")
def report(session: Session, path: Path | None, **options: Any) -> None:
    """Write one HTML page: the main figures, the weakest parts, the assumptions, the detail."""
    _deliver(session, path, session.model.report(path=path, **options))


@command("convert", solves=False)
@parameters.output("The .rel file to write, or an .xml file for Open-PSA. [default: print it]")
def convert(session: Session, path: Path | None) -> None:
    """Write any input as one self-contained .rel or Open-PSA file that gives the same results."""
    _deliver(session, path, session.model.convert(path))


def _deliver(session: Session, path: Path | None, text: str) -> None:
    """Says which file was written, or else prints the text."""
    if not session.as_json:
        say(f"wrote {printable(str(path))}\n" if path else text)
    result = {"files": [str(path)]} if path else {"text": text}
    session.print_json(dict.fromkeys(session.model, result))
