"""`formula`: closed forms."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from .._api.system import System
from .._errors import ModelError, printable
from . import parameters
from .guard import say
from .session import Result, Session, command

_BOOLEAN = ("boolean", "espresso")
_FORMS = ("factored", "expanded", "disjoint", "odds", "power", "counts", "signature", *_BOOLEAN)
_COMMENTS = {"text": "# {}\n", "sympy": "# {}\n", "latex": "% {}\n"}


@command("formula")
@click.option("--form", type=click.Choice(_FORMS), help="[default: factored; with --equal, power]")
@click.option(
    "--format",
    "format_",
    type=click.Choice(("text", "latex", "sympy", "mathml")),
    help="[default: text; latex for -o FILE.tex]",
)
@click.option("--equal", is_flag=True, help="Every part has the probability p.")
@click.option("--unreliability", is_flag=True, help="The formula for failing, in each part's q.")
@click.option(
    "--leading", metavar="N", type=click.IntRange(1, 1000), help="Its N lowest orders for small q."
)
@click.option("--by-type", is_flag=True, help="Every link is p, and every node r.")
@click.option(
    "--group",
    "groups",
    metavar="PATTERN=SYMBOL",
    multiple=True,
    help="One symbol for the matching parts.",
)
@click.option("--laws", is_flag=True, help="Put in the laws, giving R(t).")
@click.option("--standalone", is_flag=True, help="LaTeX as a whole document.")
@click.option(
    "--width",
    metavar="POINTS",
    type=click.FloatRange(150),
    help="The width of LaTeX's lines. [default: 330]",
)
@parameters.output("Write the formulas to a file.")
def formula(
    session: Session,
    form: str | None,
    format_: str | None,
    groups: tuple[str, ...],
    standalone: bool,
    width: float | None,
    output: Path | None,
    **options: Any,
) -> None:
    """Print the reliability polynomial in one of its forms."""
    from .._formula import printing
    from .._formula.build import EQUAL_FORMS, Request, build

    if not all("=" in group.strip("=") for group in groups):
        raise ModelError("expected PATTERN=SYMBOL", hint="write --group 'pump*=p'")
    format_ = format_ or ("latex" if output and output.suffix.lower() == ".tex" else "text")
    others = [value for key, value in options.items() if key != "unreliability"]
    if form in _BOOLEAN and (format_ != "text" or groups or any(others)):
        raise ModelError(
            f"the {form} form is pyeda's text, and takes no option but --unreliability"
        )
    if standalone and format_ != "latex":
        raise ModelError("--standalone goes with --format latex")
    form = form or ("power" if options["equal"] else "factored")
    named = {pattern: name for pattern, _, name in (group.rpartition("=") for group in groups)}
    results: dict[str, Result] = {}
    systems, texts = session.systems(), []
    for system in systems:
        if form in _BOOLEAN:
            from .._formula.eda import to_pyeda

            function = str(
                to_pyeda(
                    system._subject(), minimise=form == "espresso", failing=options["unreliability"]
                )
            )
            results[system.name], text, notes = {"boolean": function}, f"{function}\n", []
        else:
            built = build(system._subject(), Request(form, groups=named, **options))
            text, notes = printing.render(built, format_, width), built.notes
            if session.as_json:
                numbers = _equal_parts(system) if options["equal"] or form in EQUAL_FORMS else {}
                results[system.name] = (
                    printing.as_json(built) | {format_: text, "notes": notes} | numbers
                )
        comments = [system.name] * (len(systems) > 1) + notes
        texts.append("".join(_comment(format_, line) for line in comments) + text)

    text = "\n".join(texts)
    if standalone:
        from .._formula.latex import document

        text = document(text)
    if output:
        session.write(output, text)
    elif not session.as_json:
        say(text)
    session.print_json(results)


def _comment(format_: str, text: str) -> str:
    from html import escape

    return (
        _COMMENTS[format_].format(printable(text))
        if format_ in _COMMENTS
        else f"<p>{escape(printable(text))}</p>\n"
    )


def _equal_parts(system: System) -> Result:
    from .._formula.build import equal_parts, signature
    from .._partitions import partition_names

    subject = system._subject()
    found = equal_parts(subject.compiled)
    if subject.compiled.is_vector:
        names = partition_names(subject.compiled.poles)
        return {
            key: {name: getattr(x, key) for name, x in zip(names, found, strict=True)}
            for key in ("coefficients", "counts")
        }
    return {
        "coefficients": found[0].coefficients,
        "counts": found[0].counts,
        "signature": signature(subject, found[0]),
    }
