"""`eval`: numbers."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

from .._analyses import values
from .._analyses.subject import Subject
from .._api.system import System
from .._errors import BudgetError
from .._laws.terms import TIME
from .._model.blocks import under
from .._partitions import partition_names
from .._tabular import cell, text_table
from .._values import Interval, Vague
from . import parameters
from .fallback import with_bounds
from .session import Result, Session, command

_MOST_BLOCKS = 200  # shown without being asked for
_CURVES = ("time", "reliability", "unreliability", "density", "hazard")


@command("eval")
@parameters.times
@click.option("--exact", is_flag=True, help="Give fractions in lowest terms.")
@click.option("--hazard", is_flag=True, help="Add the density and the hazard rate.")
@click.option("--mttf", is_flag=True, help="The mean time to failure.")
@click.option("--minimum", type=parameters.PERIOD, help="The lowest reliability in a period.")
@click.option("--time-to", metavar="R", type=float, help="When reliability first falls to R.")
@click.option("--steady-state", is_flag=True, help="The availability in the long run.")
@click.option("--blocks", is_flag=True, help="Add each named block. [default for vague inputs]")
@click.option(
    "--cuts",
    metavar="N",
    type=click.IntRange(2, 1001),
    default=values.CUTS,
    help="Alpha-cuts of a vague result.",
)
def evaluate(session: Session, **options: Any) -> None:
    """Compute reliability and unreliability, state probabilities, or measures over time."""
    session.report(partial(_result, session, **options), _text)


def _result(
    session: Session,
    system: System,
    *,
    time: Any,
    exact: bool,
    hazard: bool,
    blocks: bool,
    cuts: int,
    **summaries: Any,
) -> Result:
    subject = system._subject(None, time)
    traits = subject.inputs.traits
    asked = {
        name: value for name, value in summaries.items() if value is not None and value is not False
    }
    result: Result = {}
    notes = subject.inputs.notes
    if not asked or time is not None or "time" not in traits or hazard:
        notes = subject.notes
        if TIME in subject.variables:
            result["time"] = subject.variables[TIME]
        result |= _probabilities(subject, exact=exact, cuts=cuts)
        if hazard:
            from .._analyses import slopes

            result |= {
                f.__name__: values.shaped(f(subject), subject)
                for f in (slopes.density, slopes.hazard)
            }
        inside = (
            set(under([subject.block])) - {subject.block} if blocks or "vague" in traits else set()
        )
        named = [name for name, block in subject.inputs.model.blocks.items() if block in inside]
        if named and (blocks or len(named) <= _MOST_BLOCKS):
            found = (
                _probabilities(session.model[name]._subject(None, time), exact=exact, cuts=cuts)
                for name in named
            )
            result["blocks"] = {
                name: own["reliability"] for name, own in zip(named, found, strict=True)
            }
    if asked:
        result |= _summaries(subject.scalar(), asked, notes)
    shown = [result.get("reliability"), *result.get("states", {}).values()]
    if any(isinstance(x, Interval | Vague) and not x.tight for x in shown):
        notes.append("these bounds are an enclosure: the true range may be narrower")
    return result | {"notes": notes + subject.remarks}


def _probabilities(subject: Subject, *, exact: bool, cuts: int) -> Result:
    if exact:
        subject.require_single("--exact")
    try:
        found = values.exact(subject) if exact else values.outputs(subject, once=True, cuts=cuts)
    except BudgetError as error:
        raise with_bounds(error, subject) from None
    if subject.compiled.is_vector:
        return {"states": dict(zip(partition_names(subject.compiled.poles), found, strict=True))}
    result = dict(zip(("reliability", "unreliability"), found, strict=True))
    if "levels" in subject.inputs.traits:
        result["levels"], result["at_least"] = values.levels(subject, exactly=exact)
    return result


def _summaries(subject: Subject, asked: dict[str, Any], notes: list[str]) -> Result:
    from .._analyses import lifetime, search

    result: Result = {}
    if "mttf" in asked:
        life = lifetime.mttf(subject)
        result |= {"mttf": life.value, "mttf_error": life.error}
        notes += life.notes
        if life.terms:
            from .._formula.laws import mean_life
            from .._formula.text import plain

            result |= {
                "mttf_exact": life.exact,
                "mttf_expression": plain([mean_life(life.terms)], python=True)[0],
            }
    if "minimum" in asked:
        result["minimum"] = search.minimum(subject, *asked["minimum"])
    if "time_to" in asked:
        result["time_to"] = search.time_to(subject, asked["time_to"])
    if "uncertain" in subject.inputs.traits and asked.keys() & {"minimum", "time_to"}:
        notes.append("the search over time follows the lower bound of the reliability")
    if "steady_state" in asked:
        compiled = subject.compiled
        names = (
            partition_names(compiled.poles)
            if compiled.is_vector
            else ["availability", "unavailability"]
        )
        result["steady_state"] = dict(zip(names, lifetime.steady_state(subject), strict=True))
    return result


def _text(result: Result) -> str:
    named = {key: result[key] for key in _CURVES if key in result}
    named |= result.get("states", {})
    named |= {f"level {k}": x for k, x in enumerate(result.get("levels", ()))}
    named |= {f"block {name}": x for name, x in result.get("blocks", {}).items()}
    table, rows = "", list(named.items())
    if getattr(result.get("time"), "ndim", 0):
        columns = {
            name + end: x.tolist()
            for name, value in rows
            for end, x in values.columns(value).items()
        }
        table, rows = text_table(list(map(cell, columns)), zip(*columns.values(), strict=True)), []
    elif isinstance(vague := result.get("reliability"), Vague):
        rows += [(f"cut at {cut.alpha:.4g}", Interval(*cut[1:])) for cut in vague.cuts]

    if "mttf" in result:
        error = f" (estimated error {result['mttf_error']:.1g})" if result["mttf_error"] else ""
        formula = result.get("mttf_expression", "")
        rows.append(
            (
                "mttf",
                cell(result["mttf"])
                + error
                + f" = {formula}" * (0 < len(formula) < 200 and not formula.isdigit()),
            )
        )
    if lowest := result.get("minimum"):
        rows.append(
            (
                "minimum",
                f"{lowest.reliability:.12g} at t = {lowest.time:.8g}; "
                f"certainly not below {lowest.lower_bound!r}",
            )
        )
    if "time_to" in result:
        rows.append(
            (
                "falls to the target",
                "never"
                if result["time_to"] == float("inf")
                else f"at t = {result['time_to']:.10g}",
            )
        )
    rows += [(f"steady-state {name}", x) for name, x in result.get("steady_state", {}).items()]
    return table + text_table((), rows)
