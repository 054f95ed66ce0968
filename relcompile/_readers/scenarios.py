"""A table of scenarios, of any length: a column for each param or part, a row for each case."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from .. import _files
from .._errors import ModelError, Position, Source
from .._laws.terms import to_float
from .._syntax.graph import header_key
from .._syntax.numbers import read_cell, under_heading
from . import tables
from .tables import Row, Table

_LABELS = ("scenario", "case", "label", "name", "id")
_REMARKS = ("comment", "comments", "description", "note", "notes", "remark", "remarks")
_PERCENT = re.compile(r"\s*(\(%\)|\[%\]|,? ?%)$")
# Without a comma, and not like 1.000, whose point may stand between thousands.
_PLAIN = re.compile(r"(?![+-]?[1-9]\d{0,2}\.\d{3}$)[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.A)


class Scenarios(NamedTuple):
    """Some rows of the table."""

    columns: dict[str, list[float]]
    labels: list[str] | None
    source: Source
    lines: list[int]


def read_scenarios(given: Path | Table, known: Collection[str], size: int) -> Iterator[Scenarios]:
    """So many rows at a time. A CSV file is never held whole, whatever its size."""
    spelt = _spellings(known)
    if isinstance(given, Path) and not tables.is_workbook(given):
        sheet = _csv(given, spelt)
    else:
        table = given if isinstance(given, Table) else tables.read_table(given, None)
        sheet = _Sheet(table.source, lambda: iter(table.rows), None)
    rows = sheet.rows()
    first = list(islice(rows, tables.SAMPLE_LINES))
    header = _header(first, spelt)
    rows = chain((row for row in first if row.line > header.line), rows)
    names, label = _columns(header, known, spelt, sheet.source.at_line(header.line))

    while chunk := list(islice(rows, size)):
        chunk = [row for row in chunk if row.cells != header.cells]
        for row in chunk:
            if len(row.cells) > len(header.cells):
                message = "this row has more cells than there are headings"
                raise ModelError(message, sheet.source.at_line(row.line))
        columns = {
            name: [sheet.number(row, column, header.cells[column]) for row in chunk]
            for column, name in names.items()
        }
        labels = None if label is None else [row.cell(label) for row in chunk]
        if chunk:
            yield Scenarios(columns, labels, sheet.source, [row.line for row in chunk])


class _Sheet:
    """`rows` starts from the top each time that it is called."""

    def __init__(self, source: Source, rows: Callable[[], Iterator[Row]], delimiter: str | None):
        self.source, self.rows, self._delimiter = source, rows, delimiter

    @cached_property
    def _decimal_comma(self) -> bool:
        return self._delimiter == ";" or tables.has_decimal_comma(self.rows())

    def number(self, row: Row, column: int, heading: str) -> float:
        text = row.cell(column)
        if _PLAIN.fullmatch(text) and "%" not in heading:
            return float(text)
        value = read_cell(text, self.source.at_line(row.line), decimal_comma=self._decimal_comma)
        return to_float(under_heading(value, heading, text) if _PERCENT.search(heading) else value)


def _csv(path: Path, spelt: dict[str, str]) -> _Sheet:
    source, encoding = Source(str(path)), _files.encoding_of(path)

    def rows(delimiter: str) -> Iterator[Row]:
        lines = _files.read_lines(path, encoding)
        return tables.filled_rows(tables.split(source, lines, delimiter))

    head = list(islice(_files.read_lines(path, encoding), tables.SAMPLE_LINES))
    delimiter = tables.sniff_delimiter("".join(head))
    header = _header(list(islice(rows(delimiter), tables.SAMPLE_LINES)), spelt)
    if len(header.cells) > 1 or delimiter not in ", ":
        return _Sheet(source, lambda: rows(delimiter), delimiter)

    # One column needs no delimiter, so a comma or a space is part of a number.
    def lone_cells() -> Iterator[Row]:
        cells = ((line, [x.strip(",") for x in cells]) for line, cells in rows(";"))
        return tables.filled_rows(cells)

    bare_commas = any(re.search(r"\d,\d", line) and '"' not in line for line in head)
    return _Sheet(source, lone_cells, ";" if bare_commas else None)


def _header(rows: list[Row], spelt: dict[str, str]) -> Row:
    """The row that names the most, above the numbers. Titles name nothing."""

    def named(row: Row) -> float:
        cells = [_PERCENT.sub("", cell).casefold() for cell in row.cells if cell]
        found = sum(cell in spelt or "*" in cell or cell.startswith("fails(") for cell in cells)
        others = sum(header_key(cell) in (*_LABELS, *_REMARKS) for cell in cells)
        return (found + others) / len(cells) if found else 0

    best = max(rows, key=named, default=Row(1, []))
    if best.cells and not named(best):
        return next((row for row in rows if sum(map(bool, row.cells)) > 1), best)
    return best


def _columns(
    header: Row, known: Collection[str], spelt: dict[str, str], position: Position
) -> tuple[dict[int, str], int | None]:
    """The name that each column sets, and the column of labels."""
    free = {i: header_key(cell) for i, cell in enumerate(header.cells) if cell not in known}
    label = next((i for wanted in _LABELS for i, key in free.items() if key == wanted), None)
    names = {}
    for column, cell in enumerate(header.cells):
        if column not in free:
            names[column] = cell
        elif cell and column != label and free[column] not in _REMARKS:
            name = _PERCENT.sub("", cell)
            names[column] = name if name in known else spelt.get(name.casefold()) or name
    if not names or len(set(names.values())) < len(names):
        raise ModelError(
            "expected a different param, part or t at the head of each column", position
        )
    return names, label


def _spellings(known: Collection[str]) -> dict[str, str]:
    """A heading may be in another case, unless that is all that tells two names apart."""
    counts = Counter(name.casefold() for name in known)
    spelt = {name.casefold(): name if counts[name.casefold()] == 1 else "" for name in known}
    return {"t": "t", "time": "t"} | spelt
