"""The first visible sheet of an .xlsx workbook that holds a table."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from itertools import chain
from typing import Any

from .. import _limits
from .._errors import ModelError, RelcompileError, Source, warn

_MOST_COLUMNS = 1000


def read_sheet(data: bytes, source: Source) -> list[tuple[int, list[str]]]:
    try:
        _check_archive(data, source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that are not needed
            sheets = _sheets(data, computed=True)
            read = ((name, _rows(sheet, source)) for name, sheet in sheets.items())
            first = next(read)
            name, values = next((x for x in chain([first], read) if _is_table(x[1])), first)
            formulas = _rows(_sheets(data, computed=False)[name], source)
    except RelcompileError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways inside openpyxl
        raise ModelError(f"this is not a sound workbook: {error}", source.at_line(None)) from None
    if len(sheets) > 1:
        warn(f"{source.name} has {len(sheets)} sheets; only {name} was read")
    for line, (row, written) in enumerate(zip(values, formulas, strict=True), 1):
        if any(
            value is None and text is not None for value, text in zip(row, written, strict=True)
        ):
            hint = "open the workbook in a spreadsheet program and save it"
            raise ModelError("a formula here has no stored result", source.at_line(line), hint)
    return [(line, [_text(value) for value in row]) for line, row in enumerate(values, 1)]


def _check_archive(data: bytes, source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _limits.DATA_BYTES:
            raise _limits.exceeded("the unpacked size", _limits.DATA_BYTES, source.at_line(None))
        for member in archive.infolist():
            if b"<!ENTITY" in archive.read(member).replace(b"\0", b""):
                raise ModelError("XML entities are never expanded", source.at_line(None))


def _sheets(data: bytes, *, computed: bool) -> dict[str, Any]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
    return {sheet.title: sheet for sheet in book.worksheets if sheet.sheet_state == "visible"}


def _is_table(rows: list[Any]) -> bool:
    """A sheet of notes has no two rows of several cells."""
    return sum(len(row) - row.count(None) > 1 for row in rows) > 1


def _rows(sheet: Any, source: Source) -> list[Any]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    rows = []
    for row in sheet.iter_rows():
        rows.append([_shown(cell) for cell in row[:_MOST_COLUMNS]])
        if len(rows) > _limits.ELEMENTS:
            raise _limits.exceeded("the number of rows", _limits.ELEMENTS, source.at_line(None))
    return rows


def _shown(cell: Any) -> object:
    """A cell that shows 90% holds 0.9. It keeps its sign, in case the heading has one too."""
    if type(cell.value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return f"{100 * cell.value:.15g}%"
    return cell.value


def _text(value: object) -> str:
    if isinstance(value, float):
        # A spreadsheet keeps 15 digits; those beyond are noise from binary fractions.
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    return "" if value is None else str(value)
