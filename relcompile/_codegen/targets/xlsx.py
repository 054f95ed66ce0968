"""A workbook with live formulas and no macros. Each formula is stored with its value."""

from __future__ import annotations

import hashlib
import io
import math
import zipfile
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

from ..._base import resources
from ..._base.errors import ModelError
from ..._base.identifiers import file_stem
from ..._laws.floats import evaluate
from ..._laws.terms import Term, apply, fold, subterms, to_float
from ..description import Description
from ..provenance import Provenance, provenance
from ..request import CodeRequest
from ..routines import Routine
from ..target import DocumentTarget
from ._sheet_formulas import FORMS, literal, plain
from ._sheet_inputs import PartInputs, part_inputs
from ._sheet_working import COLUMN, FIRST_ROW, LONGEST, SheetWorking, Value

MOST_FORMULAS = 500_000
_CURVE_POINTS = (41, 11)  # the second is for a large circuit
_MOST_CURVES = 6
_BYTES_PER_FORMULA = 600
_STATES = ["unknown", "working", "failed"]
_STATES_OF_EVENTS = ["unknown", "not occurred", "occurred"]
_TIME_CELL, _END_CELL = "Inputs!$B$4", "Inputs!$B$5"
_STYLES: Mapping[str, Mapping[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "note": {"italic": True, "font_color": "#595959"},
    "heading": {"bold": True, "bottom": 1, "indent": 1},
    "first heading": {"bold": True, "bottom": 1},
    "number heading": {"bold": True, "bottom": 1, "align": "right", "text_wrap": True},
    "input": {
        "font_color": "#0000FF",
        "bg_color": "#FFF9E5",
        "border": 1,
        "border_color": "#D9D9D9",
    },
    "meaning": {"indent": 1},
    "near one": {"num_format": "0.000000000"},
    "small": {"num_format": "0.00000E+00"},
}


class Shown(NamedTuple):
    """A result, and its cells of the working."""

    label: str
    value: Value
    is_failure: bool


def _make(system: Description, request: CodeRequest) -> dict[str, bytes]:
    parts, compiled = part_inputs(system), system.subject.compiled
    for part in parts:  # this may refuse, so before the circuit is built
        plain(part.sides, part.name)
    routine = Routine("all", compiled, range(len(compiled.outputs)))
    times = _times(system, request, rows=routine.gates + 4 * len(parts))

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": system.name, "created": datetime(2000, 1, 1)})
        writer = _Writer(book, system, times)
        writer.inputs(parts)
        shown = writer.circuit(routine)
        writer.results(shown, provenance(system, request))
        writer.working()
    return {system.own_name(file_stem) + ".xlsx": _sealed(content)}


def _times(system: Description, request: CodeRequest, rows: int) -> list[float]:
    """That of the results, and then those of the curve. None, if time has no part."""
    subject = system.subject
    is_timed = "time" in subject.inputs.traits
    columns = [1 + count for count in _CURVE_POINTS] if is_timed else [1]
    fitting = [count for count in columns if count * rows <= MOST_FORMULAS]
    if not fitting:
        raise ModelError(
            f"{subject.name} is too large for a workbook: it needs {columns[-1] * rows:,} "
            f"formulas, and the most is {MOST_FORMULAS:,}",
            hint="use the target python or c, or put the results of a sweep into a workbook",
        )
    resources.current().require(_BYTES_PER_FORMULA * fitting[0] * rows)
    if not is_timed:
        return []
    end = subject.assumed_time or (1.0 if subject.inputs.missing else request.horizon(subject))
    count = fitting[0] - 1
    return [end, *(end * i / (count - 1) for i in range(count))]


class _Writer:
    """Names go in by `write_string`, so that none is ever taken for a formula or a link."""

    def __init__(self, book: Any, system: Description, times: list[float]):
        self._book, self._system, self._times = book, system, times
        self._styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self._inputs, self._results, self._working = (
            book.add_worksheet(name) for name in ("Inputs", "Results", "Working")
        )
        self._steps = SheetWorking(np.array(times))
        self._cells: dict[Term, str] = {}  # of the params, and of the parts' own numbers
        self._unit = " (h)" if system.subject.inputs.model.has_units else ""

    # Inputs

    def inputs(self, parts: list[PartInputs]) -> None:
        sheet = self._inputs
        note = "Edit the shaded cells. A value that is missing or out of range gives #N/A."
        if self._unit:
            note += " Times are in hours, and rates per hour."
        self._head(sheet, f"Inputs of {self._system.name}", note)
        row = 3
        if self._times:
            self._steps.add_time()
            for label in ("Time", "End of the curve"):
                sheet.write_string(row, 0, label + self._unit)
                sheet.write_number(row, 1, self._times[0], self._styles["input"])
                row += 1
            row += 1
        row = self._params(row)
        self._parts(row, parts)
        margin = self._system.laws.margin
        margins = [*filter(None, [margin]), *(x for part in parts for x in part.margins)]
        # A part's own cell would take a blank param for 0, so each one in use is checked too.
        contents = [x.content for part in parts for x in part.fields if x.content]
        used = set(subterms(contents))
        margins += [apply("abs", x.term) for x in self._system.laws.params if x.term in used]
        self._steps.add_check(margins)

    def _params(self, row: int) -> int:
        sheet, params = self._inputs, self._system.laws.params
        if not params:
            return row
        self._headings(sheet, row, ["Param", "Value"], numbers={1})
        for own, param in enumerate(params, row + 1):
            sheet.write_string(own, 0, param.name)
            sheet.write_number(own, 1, param.value, self._styles["input"])
            self._cells[param.term] = _address(own, 1)
            self._steps.add_input(param.term, param.name, f"Inputs!{_address(own, 1)}")
        return row + len(params) + 2

    def _parts(self, row: int, parts: list[PartInputs]) -> None:
        sheet, of_events = self._inputs, self._system.of_events
        most = max([1, *(len(part.fields) for part in parts)])
        state = 1 + 2 * most
        headings = ["Event" if of_events else "Part", *["Value", "Meaning"] * most, "State", "Law"]
        labels = self._system.event_labels
        self._headings(sheet, row, headings + ["Label"] * any(labels), set(range(1, state, 2)))
        roles = ["clear", "occurs"] if of_events else ["up", "down"]
        if self._system.is_event_tree:
            roles.reverse()
        states = [f"Inputs!{_address(row + 1 + place, state)}" for place in range(len(parts))]
        self._steps.add_causes(self._system.causes, states)
        for place, part in enumerate(parts):
            own = row + 1 + place
            sheet.write_string(own, 0, part.name)
            self._fields(own, part)
            sheet.write_string(own, state, _STATES[0], self._styles["input"])
            sheet.write_string(own, state + 1, part.law, self._styles["meaning"])
            if labels[place]:
                sheet.write_string(own, state + 2, labels[place])
            self._steps.add_part(place, part, states[place], roles)
        if parts:
            choice = {"validate": "list", "source": _STATES_OF_EVENTS if of_events else _STATES}
            sheet.data_validation(row + 1, state, row + len(parts), state, choice)
        names = [*self._system.components, *(x.name for x in self._system.laws.params)]
        sheet.set_column(0, 0, _width(names))
        for i in range(most):
            meanings = [part.fields[i].meaning for part in parts if i < len(part.fields)]
            sheet.set_column(1 + 2 * i, 1 + 2 * i, 13)
            sheet.set_column(2 + 2 * i, 2 + 2 * i, _width(meanings, least=10) + 1)
        sheet.set_column(state, state + 1, 14)

    def _fields(self, row: int, part: PartInputs) -> None:
        sheet, style = self._inputs, self._styles["input"]
        for i, (term, meaning, content) in enumerate(part.fields):
            column = 1 + 2 * i
            if content is None:
                sheet.write_blank(row, column, None, style)
            elif content.op == "number":
                sheet.write_number(row, column, to_float(content.data), style)
            else:
                (written,) = plain([content], part.name)
                (formula,) = fold([written], self._in_params)
                formula = formula or f"Working!{self._steps.add_constant(written, term.data)}"
                _put(sheet, row, column, formula, float(evaluate([content], {})[0]), style)
            sheet.write_string(row, column + 1, meaning, self._styles["meaning"])
            self._cells[term] = _address(row, column)
            self._steps.add_input(term, term.data, f"Inputs!{self._cells[term]}")

    def _in_params(self, term: Term, args: list[str]) -> str:
        """Empty where it is too long for one cell."""
        if term.op == "param":
            return self._cells.get(term, args[0])
        formula = literal(term.data) if term.op == "number" else FORMS[term.op].format(*args)
        return formula if all(args) and len(formula) <= LONGEST else ""

    # Results

    def circuit(self, routine: Routine) -> list[Shown]:
        listing = routine.assigned_once
        meanings = self._system.namer.meanings(listing) if self._system.straight else {}
        results = self._steps.add_gates(listing, meanings)
        shown = []
        for output, label, is_failure in self._outputs():
            shown.append(Shown(label, self._steps.add_result(label, results[output]), is_failure))
        return shown

    def _outputs(self) -> list[tuple[int, str, bool]]:
        system = self._system
        if system.groups:
            last = system.groups[-1]  # of a supply, that each node is cut off
            form = "{} is cut off" if system.item == "node" else "{}"
            found = zip(last.routine.outputs, last.labels, strict=True)
            return [(output, form.format(label), True) for output, label in found]
        words = ("Reliability", "Unreliability")
        if system.of_events:
            words = ("The top event does not occur", "The top event occurs")
        elif "recovers" in system.subject.inputs.traits:
            words = ("Availability", "Unavailability")
        (works,), (fails,) = (each.routine.outputs for each in system.paired)
        return [(works, words[0], False), (fails, words[1], True)]

    def results(self, shown: list[Shown], origin: Provenance) -> None:
        sheet, system = self._results, self._system
        note = (
            f"Generated by relcompile {origin.version}. Model: {origin.model}, hash {origin.hash}"
        )
        self._head(sheet, f"Results of {system.name}", note)
        sheet.set_column(0, 0, _width([each.label for each in shown]))
        sheet.set_column(1, _MOST_CURVES, 16)
        row = 3
        if self._times:
            sheet.write_string(row, 0, f"Time{self._unit}")
            _put(sheet, row, 1, _TIME_CELL, self._times[0])
            row += 1
        first = row
        for each in shown:
            sheet.write_string(row, 0, each.label)
            self._copy(row, 1, each, point=0)
            row += 1
        if system.weights:
            self._unserved(first, shown)
            row += 1
        if self._times:
            row = self._curve(row + 1, shown)
        remarks = [*system.table_notes, *filter(None, [origin.command])]
        for own, remark in enumerate(remarks, row + 1):
            sheet.write_string(own, 0, remark, self._styles["note"])

    def _unserved(self, first: int, shown: list[Shown]) -> None:
        """Beside each node's risk stands its weight."""
        sheet, weights, end = self._results, self._system.weights, first + len(shown)
        sheet.write_string(first - 1, 2, "Weight", self._styles["number heading"])
        for row, weight in enumerate(weights, first):
            sheet.write_number(row, 2, weight, self._styles["input"])
        value = math.fsum(x.value.at(0) * y for x, y in zip(shown, weights, strict=True))
        sheet.write_string(end, 0, "Expected unserved")
        formula = f"SUMPRODUCT(B{first + 1}:B{end},C{first + 1}:C{end})"
        _put(sheet, end, 1, formula, value, self._styles["small"])

    def _curve(self, top: int, shown: list[Shown]) -> int:
        """Of many results, those that are largest at first. Returns the row after the table."""
        sheet, count = self._results, len(self._times) - 1
        if len(shown) > _MOST_CURVES:
            shown = sorted(shown, key=lambda each: -each.value.at(0))[:_MOST_CURVES]
        headings = [f"Time{self._unit}", *(each.label for each in shown)]
        self._headings(sheet, top, headings, numbers=set(range(len(headings))))
        for point in range(1, count + 1):
            time = f"Working!{xl_col_to_name(1 + point)}{FIRST_ROW}"
            _put(sheet, top + point, 0, time, self._times[point])
            for column, each in enumerate(shown, 1):
                self._copy(top + point, column, each, point)

        chart = self._book.add_chart({"type": "scatter", "subtype": "straight"})
        drawn = [column for column, each in enumerate(shown, 1) if each.is_failure]
        for column in drawn:
            times, values = (["Results", top + 1, x, top + count, x] for x in (0, column))
            name = ["Results", top, column]
            chart.add_series({"name": name, "categories": times, "values": values})
        grid = {"visible": True, "line": {"color": "#E5E5E5"}}
        measure = headings[drawn[0]] if self._system.paired else "Probability"
        chart.set_title({"none": True})
        chart.set_x_axis({"name": headings[0], "min": 0})
        chart.set_y_axis({"name": measure, "num_format": "General", "major_gridlines": grid})
        chart.set_legend({"none": len(drawn) == 1, "position": "bottom"})
        chart.set_size({"width": 600, "height": 380})
        sheet.insert_chart(3, max(len(headings), 3), chart, {"x_offset": 20})
        return top + count + 1

    def _copy(self, row: int, column: int, shown: Shown, point: int) -> None:
        style = self._styles["small" if shown.is_failure else "near one"]
        cell = _in_column(shown.value.text, point).replace("$", "")
        _put(self._results, row, column, f"Working!{cell}", shown.value.at(point), style)

    # Working

    def working(self) -> None:
        sheet, steps, budget = self._working, self._steps.steps, resources.current()
        note = "No gate subtracts, so small probabilities keep their digits."
        self._head(sheet, f"Working of {self._system.name}", note)
        headings = ["Step", "Value", *["On the curve"] * len(self._times[1:])]
        self._headings(sheet, FIRST_ROW - 2, headings, set(range(1, len(headings))))
        for row, step in enumerate(steps, FIRST_ROW - 1):
            budget.pulse(row / (len(steps) + FIRST_ROW))
            sheet.write_string(row, 0, step.label)
            for point, value in enumerate(np.atleast_1d(step.values).tolist()):
                formula = _in_column(step.formula, point) or self._time(point)
                _put(sheet, row, 1 + point, formula, value)
        sheet.set_column(0, 0, _width([step.label for step in steps]))
        sheet.set_column(1, len(headings) - 1, 14)
        sheet.freeze_panes(FIRST_ROW - 1, 1)

    def _time(self, point: int) -> str:
        cell = _END_CELL if point else _TIME_CELL
        share = f"*{point - 1}/{len(self._times) - 2}" if point else ""
        return f"IF(AND(ISNUMBER({cell}),{cell}>=0),{cell}{share},NA())"

    def _head(self, sheet: Any, title: str, note: str) -> None:
        sheet.write_string(0, 0, title, self._styles["title"])
        sheet.write_string(1, 0, note, self._styles["note"])
        if sheet is not self._working:
            sheet.fit_to_pages(1, 0)

    def _headings(self, sheet: Any, row: int, headings: list[str], numbers: set[int]) -> None:
        for column, heading in enumerate(headings):
            of_text = "heading" if column else "first heading"
            style = self._styles["number heading" if column in numbers else of_text]
            sheet.write_string(row, column, heading, style)


def _put(sheet: Any, row: int, column: int, formula: str, value: float, style: Any = None) -> None:
    stored = value if math.isfinite(value) else "#N/A"
    sheet.write_formula(row, column, f"={formula}", style, stored)


def _in_column(formula: str, point: int) -> str:
    """Of the working, for one of the times."""
    return formula.replace(COLUMN, xl_col_to_name(1 + point))


def _address(row: int, column: int) -> str:
    return str(xl_rowcol_to_cell(row, column, row_abs=True, col_abs=True))


def _width(texts: list[str], least: int = 20) -> int:
    return min(max([least, *(len(text) + 2 for text in texts)]), 60)


def _sealed(buffer: io.BytesIO) -> bytes:
    """With a hash of its members as the archive's comment. Saving it again drops that."""
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.comment = _seal(archive)
    return buffer.getvalue()


def _seal(archive: zipfile.ZipFile) -> bytes:
    members = repr([(member.filename, member.CRC) for member in archive.infolist()])
    return f"Generated by relcompile {hashlib.sha256(members.encode()).hexdigest()[:16]}".encode()


def _is_untouched(content: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return archive.comment == _seal(archive)
    except zipfile.BadZipFile:
        return False


TARGET = DocumentTarget(_make, _is_untouched)
