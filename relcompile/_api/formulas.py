"""The formulas of several systems as one text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

from .._analyses.events import by_occurrence, has_event_formulas, is_event
from .._analyses.subject import Subject
from .._errors import BudgetError, ModelError, printable
from .._errors.wording import Note, option
from .results import Json, as_notes, plain_mapping

if TYPE_CHECKING:
    from .._formula.build import Request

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
    _made: Sequence[_Made]

    def details(self) -> dict[str, dict[str, Json]]:
        """For each system, the keys that the `formula` command gives as JSON, without the notes."""
        return {made.subject.name: plain_mapping(made.details()) for made in self._made}

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Formulas of {', '.join(self.notes)}>"


class _Made:
    """One system's formula."""

    def __init__(self, subject: Subject, request: Request, format: str, width: float | None):
        self.subject, self._request, self._format = subject, request, format
        self.notes: list[str] = []
        if request.form in _BOOLEAN:
            from .._formula.eda import to_pyeda

            minimise = request.form == "espresso"
            failing = request.unreliability
            if has_event_formulas(subject):
                subject, failing = by_occurrence(subject), True
            self.text = f"{to_pyeda(subject, minimise=minimise, failing=failing)}\n"
        else:
            from .._formula.build import build
            from .._formula.printing import render

            self._formula = build(subject, request)
            self.text, self.notes = render(self._formula, format, width), self._formula.notes
        self.notes = [*_meaning_for_events(self.subject, request), *self.notes]

    def details(self) -> dict[str, Any]:
        from .._formula.build import EQUAL_FORMS
        from .._formula.printing import as_json

        if self._request.form in _BOOLEAN:
            return {"boolean": self.text.rstrip("\n")}
        found = as_json(self._formula) | {self._format: self.text}
        if self._request.equal or self._request.form in EQUAL_FORMS:
            try:
                found |= _equal_parts(self.subject)
            except BudgetError:
                if self._request.leading is None:  # which needs no whole polynomial
                    raise
        return found


def _meaning_for_events(subject: Subject, request: Request) -> list[str]:
    if not is_event(subject):
        return []
    if request.form in _BOOLEAN:
        occurs = "occurs" if has_event_formulas(subject) else "does not occur"
        return [f"a name is true when its event {occurs}"]
    if not (has_event_formulas(subject) or request.unreliability or request.leading):
        turned = option("--unreliability")
        return [f"these are the chances that events do not occur; {turned} gives their own"]
    result = "P(s) is the probability of the sequence s"
    if subject.is_block:
        result = f"U is the probability of {subject.name}"
    if request.laws:
        return [result]
    is_equal = request.equal or request.form in ("power", "counts", "signature")
    return [f"{result}, and " + ("q that of each event" if is_equal else "q_x that of the event x")]


def _equal_parts(subject: Subject) -> dict[str, Any]:
    from .._formula.build import equal_parts, signature

    found = equal_parts(subject.compiled)
    if subject.is_block:
        (only,) = found
        shares = signature(subject, only)
        return {"coefficients": only.coefficients, "counts": only.counts, "signature": shares}
    outputs = subject.compiled.outputs
    named = dict(zip(outputs.nodes or outputs.names, found, strict=True))
    return {
        "coefficients": {name: each.coefficients for name, each in named.items()},
        "counts": {name: each.counts for name, each in named.items()},
    }


def formulas(
    subjects: Sequence[Subject],
    request: Request,
    format: str,
    width: float | None,
    standalone: bool,
) -> Formulas:
    others = request.equal, request.leading, request.by_type, request.groups, request.laws
    if request.form in _BOOLEAN and (format != "text" or any(others)):
        only = option("--unreliability")
        raise ModelError(f"the {request.form} form is pyeda's text, and takes no option but {only}")
    for flag, given in (("--standalone", standalone), ("--width", width is not None)):
        if given and format != "latex":
            raise ModelError(f"{option(flag)} goes with {option('--format', 'latex')}")
    made = [_Made(subject, request, format, width) for subject in subjects]
    texts = []
    for each in made:
        comments = [each.subject.name, *each.notes] if len(made) > 1 else each.notes
        texts.append("".join(_comment(format, line) for line in comments) + each.text)
    text = "\n".join(texts)
    if standalone:
        from .._formula.latex import document

        text = document(text)
    return Formulas(text, {each.subject.name: as_notes(each.notes) for each in made}, made)


def _comment(format: str, text: str) -> str:
    if format in _COMMENTS:
        return _COMMENTS[format].format(printable(text))
    return f"<p>{escape(printable(text))}</p>\n"
