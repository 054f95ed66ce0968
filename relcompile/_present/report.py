"""One self-contained HTML page with whatever applies to a model."""

from __future__ import annotations

import base64
import html
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import jinja2

from .. import _budget
from .._analyses import lifetime, search, values
from .._analyses.families import Family
from .._analyses.importance import importance
from .._analyses.results import Importance, ranked
from .._analyses.subject import Subject
from .._circuit.compiled import FAILS
from .._errors import BudgetError, ModelError, listing
from .._errors.extras import optional
from .._errors.wording import Note
from .._formula.build import Request, build
from .._inputs.resolve import all_parts
from .._laws.terms import TIME, subterms
from .._model.blocks import (
    RESERVE_ARGUMENTS,
    Gate,
    Part,
    Question,
    Reserve,
    ResolvedModel,
    States,
    under,
)
from . import plots
from .document import Heading, PrintedTable, Section, as_html
from .language import law_text

_SECONDS_EACH = 20
_ROWS = 15
_MOST_TERMS = 1500  # of a formula that a page can still show


class _Picture(str):
    """HTML that is ready."""


def report(title: str, subjects: Sequence[Subject]) -> str:
    optional("matplotlib", "plot")
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True)
    systems = [(subject.name, "".join(_system(subject))) for subject in subjects]
    return environment.get_template("report.html.jinja").render(title=title, systems=systems)


def _system(subject: Subject) -> Iterator[str]:
    """A section that does not apply is left out. One that is too costly says so."""
    point, period = subject, None
    if "time" in subject.inputs.traits and not subject.inputs.missing:
        times: Any = subject.variables.get(TIME)
        period = (
            (times.min(), times.max()) if subject.shape else (0.0, times or plots.horizon(subject))
        )
        point = subject.scalar().fixing(TIME, float(period[1]))
    elif subject.shape:
        point = subject.scalar()
    when = f" at t = {period[1]:g}" if period else ""
    chosen = "No time was given, so this is the end of the curve below."
    remarks = [chosen] if period and TIME not in subject.variables else []
    sections: list[tuple[str, Callable[[], Sequence[Section]]]] = [
        (f"Result{when}", lambda: [*_result(point), *remarks]),
        (
            "Over time",
            lambda: _over_time(subject if subject.shape else point, period) if period else (),
        ),
        ("Membership function", partial(_picture, point, "membership")),
        ("Structure", partial(_structure, point)),
        ("Formula", partial(_formula, point)),
        ("With equal parts", partial(_equal, point)),
        (f"What to fix first{when}", partial(_importance, point)),
        ("Minimal cuts", partial(_sets, point, cuts=True)),
        ("Minimal paths", partial(_sets, point, cuts=False)),
        ("Parts", partial(_parts, point)),
    ]
    for heading, make in sections:
        try:
            with _budget.at_most(_SECONDS_EACH):
                found = make()
        except BudgetError as error:
            found = [f"Left out: {error.message}."]
        except ModelError as error:
            found = [f"Not available: {error.message}."] if heading.startswith("Result") else []
        _budget.current().pulse()
        for section in [Heading(heading), *found] if found else ():
            yield section if isinstance(section, _Picture) else as_html(section)


def _picture(subject: Subject, kind: str) -> list[Section]:
    drawn = plots.figure([("", subject)], kind)
    data = base64.b64encode(plots.encoded(drawn, "svg")).decode()
    described = html.escape(f"The {kind} plot of {subject.name}")
    return [_Picture(f'<img alt="{described}" src="data:image/svg+xml;base64,{data}">\n')]


def _result(subject: Subject) -> list[Section]:
    found = values.outputs(subject)
    notes = [f"Note: {Note(note)}." for note in subject.notes]
    if not subject.is_block:
        rows = list(zip(subject.compiled.outputs.names, found, strict=True))
        return [PrintedTable(("state", "probability"), rows), *_picture(subject, "states"), *notes]
    shown = [repr(x) if isinstance(x, float) else x for x in found]
    rows = [
        ("reliability", shown[0]),
        ("unreliability", shown[FAILS]),
        ("parts", len(subject.names)),
    ]
    if "levels" in subject.inputs.traits:
        rows += [(f"level {k}", x) for k, x in enumerate(values.levels(subject)[0])]
    return [PrintedTable((), rows), *notes]


def _over_time(subject: Subject, period: tuple[float, float]) -> list[Section]:
    rows: list[tuple[str, object]] = []
    notes: list[str] = []
    single = subject.scalar()
    if subject.is_block:
        lowest = search.minimum(single, *map(float, period))
        rows.append(
            (
                f"minimum from t = {period[0]:g} to {period[1]:g}",
                f"{lowest.reliability:.9g} at t = {lowest.time:.6g}",
            )
        )
        try:
            life = lifetime.mttf(single)
        except ModelError as error:
            rows.append(("mean time to failure", f"none: {error.message}"))
        else:
            estimate = f"{life.value:.9g} (estimated error {life.error:.1g})" if life.error else ""
            rows.append(("mean time to failure", estimate or life.value))
            notes += (f"Note: {note}." for note in life.notes)
        if "recovers" in subject.inputs.traits and "uncertain" not in subject.inputs.traits:
            rows.append(("steady-state availability", lifetime.steady_state(single)[0]))
    return [*_picture(subject, "time"), PrintedTable((), rows), *notes]


def _structure(subject: Subject) -> list[Section]:
    kinds = ["blocks"] if isinstance(subject.block, Gate) else []
    if any(isinstance(x, Question | States) for x in under([subject.block])):
        kinds.append("network")
    return [picture for kind in kinds for picture in _picture(subject, kind)]


def _formula(subject: Subject, request: Request | None = None) -> list[Section]:
    formula = build(subject, request or Request())
    if len(subterms([*formula.results.values(), *formula.definitions.values()])) > _MOST_TERMS:
        raise BudgetError("it is too long for a page; the `formula` command prints it")
    return [formula]


def _equal(subject: Subject) -> list[Section]:
    shown = _formula(subject, Request("power")) if len(subject.names) <= 40 else []
    return [*shown, *_picture(subject, "p")]


def _importance(subject: Subject) -> list[Section]:
    ranking, notes = importance(subject)
    table = PrintedTable(
        ("part", *(name.replace("_", "-") for name in Importance._fields)), ranked(ranking)[:_ROWS]
    )
    return [*_picture(subject, "importance"), table, *(f"Note: {Note(note)}." for note in notes)]


def _sets(subject: Subject, *, cuts: bool) -> list[Section]:
    subject.require_block("sets")
    family = Family(subject.compiled, cuts=cuts)
    first = [
        found for _, found in zip(range(_ROWS), family.sets(), strict=False) if len(found) <= 30
    ]
    rows = [(len(found), ", ".join(subject.names[i] for i in found)) for found in first]
    said = {0: "There are none.", 1: f"There is one, of size {family.smallest}."}.get(
        family.count, f"There are {family.count:,}, and the smallest has size {family.smallest}."
    )
    if not rows:
        return [said]
    if family.count > len(rows):
        said += " These come first:"
    return [said, PrintedTable(("size", "parts"), rows)]


def _described(model: ResolvedModel, part: Part) -> str:
    if isinstance(part, Reserve):
        members = [member.name for block in part.members for member in model.parts_of(block)]
        names = RESERVE_ARGUMENTS[part.kind]
        given = (f"{name} = {law_text(x)}" for name, x in zip(names, part.arguments, strict=True))
        return f"{part.kind} of {listing(members)}, with {' and '.join(given)}"
    if part in model.laws:
        return law_text(model.laws[part].law)
    group = model.causes.get(part)
    if group and part in group.events:
        struck = listing([member.name for member in group.events[part]])
        return f"common cause of {struck}: {group.kind} {', '.join(map(law_text, group.factors))}"
    return "no value"


def _parts(subject: Subject) -> list[Section]:
    model, rows = subject.inputs.model, []
    for part in all_parts(model, subject.compiled.parts):
        text = _described(model, part)
        rows.append((part.name, text if len(text) < 200 else f"{text[:200]}..."))
    params = [(name, law_text(term.args[0])) for name, term in model.params.items()]
    sections: list[Section] = [PrintedTable(("part", "law"), rows)]
    if params:
        sections.append(PrintedTable(("param", "value"), params))
    return sections
