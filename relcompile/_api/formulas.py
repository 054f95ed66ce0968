"""The formulas of several systems as one text."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from .._base.errors import BudgetError, ModelError, clash, listing, printable
from .._base.errors.wording import Note, both_wordings, option
from .._base.lazy import html
from .._compiler.circuit import exact
from .._evaluation.results import Json, as_notes, plain_mapping
from .._formula import algebra, build, eda, equal, latex, notation, printing, survival
from .._formula.families import sizes as family
from .._formula.request import Request
from .._measures.events import by_occurrence, is_event
from .._measures.subject import Subject
from .._report.export import sheets

_BOOLEAN = ("boolean", "espresso")
_COMMENTS = {"text": "# {}\n", "sympy": "# {}\n", "latex": "% {}\n"}


@dataclass(frozen=True)
class Formulas:
    """The formulas of a model's systems, as `Model.formulas` gives them.

    Example:
        >>> import relcompile
        >>> formulas = relcompile.loads("component a, b\\nsystem s = a or b").formulas(equal=True)
        >>> formulas.text, formulas.details()["s"]["counts"]
        ('R = 2*p - p^2\\n', [0, 2, 1])
    """

    text: str
    """All of them, each under its system's name and its notes, as comments."""
    notes: Mapping[str, tuple[Note, ...]]
    """By system."""
    _keys: Mapping[str, Callable[[], dict[str, Any]]]

    def details(self) -> dict[str, dict[str, Json]]:
        """For each system, the keys that the `formula` command gives as JSON, without the notes."""
        return {name: plain_mapping(keys()) for name, keys in self._keys.items()}

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Formulas of {', '.join(self.notes)}>"


class Typesetting(NamedTuple):
    format: str
    width: float | None
    standalone: bool
    symbols: Mapping[str, str]


class Sizes(NamedTuple):
    """The param that sizes a model, its first value, and a named system under any settings."""

    name: str
    start: int
    build: Callable[[str, Mapping[str, object]], Subject]

    @classmethod
    def of(
        cls,
        given: str,
        known: Collection[str],
        build: Callable[[str, Mapping[str, object]], Subject],
    ) -> Sizes:
        name, _, start = (piece.strip() for piece in given.partition("="))
        if not re.fullmatch("[0-9]{0,6}", start):
            raise ModelError(f"a size starts at a whole number, not {printable(start)}")
        if name not in known:
            hint = f"those are {listing(sorted(known))}" if known else "use one as in c[1..n]"
            raise ModelError(f"{printable(name)} is no param that sizes the model", hint=hint)
        return cls(name, int(start or 1), build)

    def subject(self, system: str, size: int) -> Subject:
        try:
            return self.build(system, {self.name: str(size)})
        except ModelError as error:
            hint = f"start from a larger size, as in {self.name}={size + 1}"
            message = f"with {self.name} = {size}, {both_wordings(error.message)}"
            raise ModelError(message, hint=hint) from None


class _Made(NamedTuple):
    """One system's formula."""

    text: str
    notes: list[str]
    keys: Callable[[], dict[str, Any]]  # for JSON, which may take more work


def _made(
    subject: Subject,
    request: Request,
    layout: Typesetting,
    sizes: Sizes | None,
    symbols: notation.Notation,
) -> _Made:
    format, notes = layout.format, []
    if sizes is not None:
        at = partial(sizes.subject, subject.name)
        formula = family.in_size(subject, at, sizes.name, sizes.start, request)
    elif request.form == "survival":
        table = survival.survival_table(subject, request)
        text = _as_csv(table) if format == "csv" else survival.render(table, format, symbols)
        return _Made(text, [], partial(dict, table.as_json() | {format: text}))
    elif request.form in _BOOLEAN:
        return _as_pyeda(subject, request)
    else:
        formula = build.build(subject, request)
        notes = [] if request.of else _meaning_for_events(subject, request)
    text = printing.render(formula, format, layout.width, symbols)
    keys = partial(_keys, formula, {format: text}, request, subject if sizes is None else None)
    return _Made(text, [*notes, *formula.notes], keys)


def _keys(
    formula: algebra.Formula, printed: dict[str, str], request: Request, whole: Subject | None
) -> dict[str, Any]:
    """`whole` is the system, unless the formula is for all its sizes."""
    found = printing.as_json(formula) | printed
    try:
        return found | _equal_parts(whole) if whole and request.is_equal else found
    except BudgetError:
        if request.leading is None:  # which needs no whole polynomial
            raise
        return found


def _as_csv(table: survival.SurvivalTable) -> str:
    header = [*map(sheets.csv_cell, table.types), table.heading, "fraction"]
    pairs = zip(table.rows(), table.shares.values(), strict=True)
    # A spreadsheet would take 1/3 for a date.
    rows = ([*row[:-1], repr(float(x)), f"'{row[-1]}"] for row, x in pairs)
    return "".join(",".join(row) + "\n" for row in (header, *rows))


def _as_pyeda(subject: Subject, request: Request) -> _Made:
    failing, notes = request.unreliability, []
    if is_event(subject):
        subject, failing = by_occurrence(subject), True
        notes = ["a name is true when its event occurs"]
    text = str(eda.to_pyeda(subject, minimise=request.form == "espresso", failing=failing))
    return _Made(f"{text}\n", notes, partial(dict, boolean=text))


def _meaning_for_events(subject: Subject, request: Request) -> list[str]:
    if not is_event(subject):
        return []
    result = "P(s) is the probability of the sequence s"
    if subject.is_block:
        result = f"U is the probability of {subject.name}"
    if request.laws:
        return [result]
    meaning = "q is that of each event" if request.is_equal else "q_x is that of the event x"
    return [f"{result}, and {meaning}"]


def _equal_parts(subject: Subject) -> dict[str, Any]:
    found = equal.polynomials(subject)
    counts = list(map(exact.counts, found))
    if subject.is_block:
        shares = equal.signature_of(counts[0]) if subject.compiled.monotone else None
        return {"coefficients": found[0], "counts": counts[0], "signature": shares}
    names = subject.compiled.outputs.nodes or subject.compiled.outputs.names
    return {
        "coefficients": dict(zip(names, found, strict=True)),
        "counts": dict(zip(names, counts, strict=True)),
    }


def formulas(
    subjects: Sequence[Subject], request: Request, layout: Typesetting, sizes: Sizes | None
) -> Formulas:
    format = layout.format
    others = request.equal, request.leading, request.by_type, request.groups, request.laws
    if request.form in _BOOLEAN and (format != "text" or any(others) or request.of):
        only = option("--unreliability")
        raise ModelError(f"the {request.form} form is pyeda's text, and takes no option but {only}")
    for_latex = {"--standalone": layout.standalone, "--symbol": bool(layout.symbols)}
    for flag, given in (for_latex | {"--width": layout.width is not None}).items():
        if given and format != "latex":
            raise ModelError(f"{option(flag)} goes with {option('--format', 'latex')}")
    if request.form == "survival" and layout.width is not None:
        raise clash(option("--width"), option("--form", "survival"), "a table has no line to break")
    if format == "csv" and (request.form != "survival" or len(subjects) > 1):
        raise ModelError(f"CSV is for {option('--form', 'survival')} of one system")
    notations, texts, notes, keys = [], [], {}, {}
    for subject in subjects:
        name, symbols = subject.name, notation.Notation()
        owner = name if len(subjects) > 1 else ""
        if format == "latex":
            symbols = notation.Notation.of(subject.block, layout.symbols, owner)
        made = _made(subject, request, layout, sizes, symbols)
        comments = [owner, *made.notes] if owner else made.notes
        texts.append("".join(_comment(format, line) for line in comments) + made.text)
        notes[name], keys[name] = as_notes(made.notes), made.keys
        notations.append(symbols)
    notation.require_used(layout.symbols, notations)
    text = "\n".join(texts)
    return Formulas(latex.document(text) if layout.standalone else text, notes, keys)


def _comment(format: str, text: str) -> str:
    if format in _COMMENTS:
        return _COMMENTS[format].format(printable(text))
    return f"<p>{html.escape(printable(text))}</p>\n"
