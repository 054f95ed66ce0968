"""`paths`, `cuts`, `bounds`, `importance` and `simulate`."""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice
from typing import Any

import click

from .._analyses.results import Importance, Ranking
from .._api.sets import Sets
from .._api.system import System
from .._errors import BudgetError
from .._laws.terms import TIME
from .._tabular import text_table
from . import parameters
from .fallback import with_bounds
from .session import Result, Session, command

_MOST_LISTED = 1_000_000


def _set_options(function: Callable[..., None]) -> Callable[..., None]:
    for option in (
        parameters.one_time,
        click.option(
            "--top",
            metavar="N",
            type=click.IntRange(0, _MOST_LISTED),
            help="List the N most probable; without values, the N smallest.",
        ),
        click.option(
            "--max-size",
            metavar="K",
            type=click.IntRange(0),
            help="Only the sets of up to K parts.",
        ),
        click.option("--count", is_flag=True, help="Count the sets without listing them."),
    ):
        function = option(function)
    return function


@command("paths")
@_set_options
def paths(session: Session, **options: Any) -> None:
    """List or count the minimal sets of parts whose working makes the system work."""
    session.report(lambda system: _sets(system, cuts=False, **options), _sets_text)


@command("cuts")
@_set_options
def cuts(session: Session, **options: Any) -> None:
    """List or count the minimal sets of parts whose failure fails the system."""
    session.report(lambda system: _sets(system, cuts=True, **options), _sets_text)


def _sets(
    system: System,
    *,
    cuts: bool,
    count: bool,
    max_size: int | None,
    top: int | None,
    time: float | None,
) -> Result:
    subject = system._subject(None, time)
    sets = Sets(subject, cuts=cuts, max_size=max_size)
    result: Result = {"count": sets.count, "smallest": sets.smallest, "notes": []}
    if not subject.compiled.monotone:
        others = "working" if cuts else "failed"
        result["notes"].append(
            f"the system is not monotone: each set holds with all other parts {others}"
        )
    if count:
        return result
    if top is None:
        if sets.count > _MOST_LISTED:
            raise BudgetError(
                f"there are {sets.count:,} sets, too many to list",
                hint="ask for --count, --top N or --max-size K",
            )
        return result | {"sets": list(sets)}
    inputs = subject.inputs
    if (
        inputs.missing
        or inputs.traits & {"uncertain", "levels"}
        or ("time" in inputs.traits and TIME not in subject.variables)
    ):
        result["notes"].append(
            "the parts have no plain values here, so these are the smallest sets"
        )
        return result | {"sets": list(islice(sets, top))}
    ranked = list(islice(sets.most_probable(), top))
    result["notes"] += subject.notes
    return result | {
        "sets": [names for names, _ in ranked],
        "probabilities": [x for _, x in ranked],
    }


def _sets_text(result: Result) -> str:
    head = text_table(
        (), [("count", f"{result['count']:,}"), ("smallest size", result["smallest"])]
    )
    listed = [("{" + ", ".join(names) + "}",) for names in result.get("sets", ())]
    if "probabilities" in result:
        return head + text_table(
            (), [(x, *row) for x, row in zip(result["probabilities"], listed, strict=True)], 6
        )
    return head + text_table((), listed)


@command("bounds")
@parameters.one_time
@click.option(
    "--pruned",
    "width",
    metavar="WIDTH",
    type=click.IntRange(1, 10**7),
    help="Bound any logic by diagrams with so many nodes a level.",
)
def bounds(session: Session, time: float | None, width: int | None) -> None:
    """Bound the reliability from the minimal cuts and paths (Esary-Proschan)."""
    from .._analyses import esary_proschan, pruned

    def result(system: System) -> Result:
        subject = system._subject(None, time)
        try:
            works, fails = (
                pruned.bounds(subject, width) if width else esary_proschan.bounds(subject)
            )
        except BudgetError as error:
            raise with_bounds(error, subject) from None
        method = "pruned" if width else "esary-proschan"
        return {
            "lower": works.lower,
            "upper": works.upper,
            "unreliability": fails,
            "method": method,
            "notes": subject.notes,
        }

    def text(result: Result) -> str:
        return text_table(
            ("", "lower bound", "upper bound"),
            [
                # With every digit, since a rounded bound would be none.
                ("reliability", repr(result["lower"]), repr(result["upper"])),
                ("unreliability", *map(repr, result["unreliability"])),
            ],
        )

    session.report(result, text)


@command("importance")
@parameters.one_time
@click.option("--top", metavar="N", type=click.IntRange(1), help="Only the N most critical parts.")
def importance(session: Session, time: float | None, top: int | None) -> None:
    """Rank parts by Birnbaum, criticality, Fussell-Vesely, RAW, RRW and structural importance."""
    from .._analyses.importance import importance as measure
    from .._errors import printable
    from .guard import say

    results: dict[str, Result] = {}
    for system in session.systems():
        subject = system._subject(None, time)
        ranking, notes = measure(subject)
        rows = ranking.ranked()[:top]
        results[system.name] = (
            Ranking({str(row[0]): ranking[str(row[0])] for row in rows}) if top else ranking
        )
        if not session.as_json:
            say(f"{printable(system.name)}\n{text_table(('part', *Importance._fields), rows, 5)}")
        # Every key of the JSON is a part, so its notes go to the error stream.
        say(
            "".join(f"  note: {printable(note)}\n" for note in (*subject.notes, *notes)),
            err=session.as_json,
        )
    session.print_json(results)


@command("simulate")
@parameters.one_time
@click.option("--samples", type=parameters.COUNT, default=1_000_000, show_default=True)
@parameters.seed
@click.option(
    "--rare", is_flag=True, help="Stratify by the number of failed parts, for rare failures."
)
@click.option("--confidence", type=float, default=0.95, show_default=True)
@parameters.scheduler
def simulate(session: Session, time: float | None, **options: Any) -> None:
    """Estimate by Monte Carlo, straight on the structure, with a confidence interval."""

    def result(system: System) -> Result:
        found = system.simulate(None, time, **options)
        notes = system._subject(None, time).notes
        if found.failures < 10 and not options["rare"]:
            notes.append("few failures were seen; --rare gives a much closer estimate")
        return {
            "reliability": found.reliability,
            "unreliability": found.unreliability,
            "confidence": found.confidence,
            "confidence_interval": {"lower": 1 - found.upper, "upper": 1 - found.lower},
            "unreliability_interval": {"lower": found.lower, "upper": found.upper},
            "standard_error": found.standard_error,
            "samples": found.samples,
            "failures": found.failures,
            "seed": options["seed"],
            "notes": notes,
        }

    def text(result: Result) -> str:
        limits = (
            ("reliability", "confidence_interval"),
            ("unreliability", "unreliability_interval"),
        )
        rows = [(name, result[name], *result[key].values()) for name, key in limits]
        level = f"{100 * result['confidence']:g}%"
        counts = (
            f"  {result['failures']:,} failures in {result['samples']:,} samples, "
            f"seed {result['seed']}\n"
        )
        return text_table(("", "estimate", f"{level} from", "to"), rows, 8) + counts

    session.report(result, text)
