"""Columns of results as a workbook."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from ..._base.errors import ModelError, printable
from ..._evaluation.results import plain
from .sheets import Columns, plain_rows

_MOST_SHEET_ROWS = 1_048_575  # below the headings
_ROWS = ("node", "part", "set")  # any other first heading may be a name that no sheet can have


def as_workbook(columns: Columns, summary: Sequence[tuple[str, object]]) -> bytes:
    """The rows on the first sheet, and the totals and notes on a second."""
    heading, first = next(iter(columns.items()))
    if len(first) > _MOST_SHEET_ROWS:
        raise ModelError(f"a sheet cannot hold {len(first):,} rows", hint="write a .csv file")
    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        sheet = _sheet(book, f"{heading}s" if heading in _ROWS else "results")
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(first), len(columns) - 1)
        for number, name in enumerate(columns):
            sheet.set_column(number, number, max(14, len(name) + 4))
        sheet.write_row(0, 0, columns, bold)
        for number, row in enumerate(plain_rows(columns), 1):
            sheet.write_row(number, 0, row)
        if summary:
            sheet = _sheet(book, "summary")
            sheet.set_column(0, 1, 28)
            sheet.write_column(0, 0, [name for name, _ in summary], bold)
            sheet.write_column(0, 1, [plain(value) for _, value in summary])
    return data.getvalue()


def _sheet(book: Any, name: str) -> Any:
    """Its text stays text, even if it starts as a formula or a link does."""

    def write(sheet: Any, row: int, column: int, text: str, style: Any = None) -> Any:
        return sheet.write_string(row, column, printable(text), style)

    sheet = book.add_worksheet(name)
    sheet.add_write_handler(str, write)
    return sheet
