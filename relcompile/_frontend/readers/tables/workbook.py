"""The sheets of an .xlsx workbook, as the text that their cells stand for."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from functools import cache
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from ...._base.errors import ModelError, RelcompileError, Source, limits, listing
from ...._base.errors.wording import option
from ...._base.numbers import STRUCK, UNCOMPUTED
from ...._base.units import unit_of

_MOST_COLUMNS = 1000
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_SUPERSCRIPT_RUN = re.compile(
    rb'(<vertAlign val="superscript" ?/>(?:<[^<>]*/>|\s){0,20}</rPr>\s*<t[^<>]*>)([^<&]*)'
)
_LITERAL = r'"[^"]*"|\\.'
_RAISED = str.maketrans("0123456789+-−–", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻")


def read_sheets(
    data: bytes, source: Source, named: Sequence[str], *, with_units: bool
) -> dict[str, list[tuple[int, list[str]]]]:
    """The numbered rows of the sheets that are named, or else of all visible ones.

    `with_units` keeps the unit of time that a cell's format shows.
    """
    found = {}
    try:
        members = _unpack(data, source)
        data = _with_raised_digits(data, members)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = _sheets(data, computed=True)
            for name in _wanted(sheets, named, source):
                rows = _rows(sheets[name], source, with_units=with_units)
                # openpyxl offers merged cells only if it holds an object for every cell.
                xml = members[sheets[name]._worksheet_path]
                if re.search(rb"<(\w+:)?f[ >/]", xml):
                    _mark_uncomputed(rows, _sheets(data, computed=False)[name], members)
                _fill_merged(rows, xml, source)
                found[name] = [(i, list(map(_text, row))) for i, row in enumerate(rows, 1)]
    except RelcompileError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways inside openpyxl
        raise ModelError(f"this is not a sound workbook: {error}", source.at_line(None)) from None
    return found


def _wanted(sheets: dict[str, Any], named: Sequence[str], source: Source) -> list[str]:
    if not named:
        return [name for name, x in sheets.items() if x.sheet_state == "visible"] or list(sheets)
    keys = {name.strip().casefold() for name in named}
    if found := [name for name in sheets if name.strip().casefold() in keys]:
        return found
    hint = f"it has {listing(list(sheets))}; give {option('--sheet')} for each workbook"
    raise ModelError(f"there is no sheet {listing(named)}", source.at_line(None), hint)


def _unpack(data: bytes, source: Source) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.DATA_BYTES:
            raise limits.exceeded("the unpacked size", limits.DATA_BYTES, source.at_line(None))
        members = {member.filename: archive.read(member) for member in archive.infolist()}
    if any(b"<!ENTITY" in content.replace(b"\0", b"") for content in members.values()):
        raise ModelError("XML entities are never expanded", source.at_line(None))
    return members


def _with_raised_digits(data: bytes, members: dict[str, bytes]) -> bytes:
    """Digits that are formatted as superscript become such characters, or 10⁵ would be 105."""

    def raised(run: re.Match[bytes]) -> bytes:
        return run[1] + run[2].decode().translate(_RAISED).encode()

    if not any(map(_SUPERSCRIPT_RUN.search, members.values())):
        return data
    with zipfile.ZipFile(changed := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, _SUPERSCRIPT_RUN.sub(raised, content))
    return changed.getvalue()


def _sheets(data: bytes, *, computed: bool) -> dict[str, Any]:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the stated ones are often wrong
    return {sheet.title: sheet for sheet in book.worksheets}


def _mark_uncomputed(rows: list[list[object]], formulas: Any, members: dict[str, bytes]) -> None:
    """Libraries that cannot compute store nothing, or 0 and a request to compute on opening."""
    asks = re.search(rb'fullCalcOnLoad="(1|true)"', members.get("xl/workbook.xml", b""))
    for row, cells in zip(rows, formulas.iter_rows(), strict=True):
        for i, (value, cell) in enumerate(zip(row, cells, strict=False)):
            is_zero = value in (0, "0%") and value is not False
            if cell.data_type == "f" and (value is None or (asks and is_zero)):
                row[i] = UNCOMPUTED


def _fill_merged(rows: list[list[object]], xml: bytes, source: Source) -> None:
    """A merged cell's value holds for all that it covers. A title stays one cell."""
    filled = [len(row) - row.count(None) - row.count("") for row in rows]
    covered = 0
    for span in _MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(span.decode())
        if top > len(rows) or left > len(rows[top - 1]) or filled[top - 1] < 2:
            continue
        value = rows[top - 1][left - 1]
        # A heading over several columns does not name each of them.
        right = left if isinstance(value, str) else min(right, _MOST_COLUMNS)
        for number in range(top - 1, min(bottom, len(rows))):
            covered += right
            if covered > limits.DATA_BYTES:
                raise limits.exceeded("the merged area", limits.DATA_BYTES, source.at_line(top))
            if filled[number]:
                row = rows[number]
                row += [None] * (right - len(row))
                row[left - 1 : right] = [value] * (right - left + 1)


def _rows(sheet: Any, source: Source, *, with_units: bool) -> list[Any]:
    rows = []
    for row in sheet.iter_rows():
        rows.append([_shown(cell, with_units=with_units) for cell in row[:_MOST_COLUMNS]])
        if len(rows) > limits.ELEMENTS:
            raise limits.exceeded("the number of rows", limits.ELEMENTS, source.at_line(None))
    return rows


def _shown(cell: Any, *, with_units: bool) -> object:
    """A cell that shows 90% holds 0.9, and one that shows 90 min holds 90. Each keeps its sign."""
    value = cell.value
    if value is None and cell.data_type == "str":
        return ""  # the result of a formula
    if value is not None and cell.has_style and cell.font.strike:
        return STRUCK
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        return f"{value.total_seconds() / 60:.15g} min"
    if type(value) not in (int, float):
        return value
    factor, sign = _sign(cell.number_format)
    return f"{factor * value:.15g}{sign}" if sign == "%" or (sign and with_units) else value


@cache
def _sign(number_format: str) -> tuple[int, str]:
    """The percent sign or the unit that a format shows after a number, and the number's factor."""
    positive = re.sub(r"\[[^]]*\]|[_*].", "", number_format).partition(";")[0]
    if "%" in re.sub(_LITERAL, "", positive):
        return 100, "%"
    text = re.sub(r'["\\]', "", re.sub(r'^[^"\\]*([0#?]|General)', "", positive)).strip()
    if text == "%":
        return 1, text
    return 1, f" {text}" if unit_of(text) else ""


def _text(value: object) -> str:
    if isinstance(value, float):
        # A spreadsheet keeps 15 digits; those beyond are noise from binary fractions.
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    return "" if value is None else str(value)
