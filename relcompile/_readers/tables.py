"""Tables as people save them: CSV in any dialect, or a sheet of a workbook."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from .. import _files
from .._errors import ModelError, Position, Source
from .._syntax.graph import header_key
from .._syntax.numbers import cell_number

FAILURE_HEADINGS = ("q", "unreliability", "unavailability", "failureprobability")
_SAMPLE_LINES = 200
_INVISIBLE = re.compile("[\0\u200b\u2060\ufeff\u00ad]|\x1b\\[[0-9;]*m")  # the last are colours


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Table:
    """The rows that hold anything, without the columns that hold nothing."""

    source: Source
    rows: list[Row]
    decimal_comma: bool

    def at(self, row: Row) -> Position:
        return self.source.at_line(row.line)

    def number(self, row: Row, column: int) -> Fraction | None:
        return cell_number(row.cell(column), self.at(row), decimal_comma=self.decimal_comma)

    def split_at_header(self, *wanted: Collection[str]) -> tuple[Row, list[int], list[Row]] | None:
        """Finds the first row with a heading from each collection: it, their columns, the rest."""
        for number, row in enumerate(self.rows[:_SAMPLE_LINES]):
            keys = [header_key(cell) for cell in row.cells]
            columns = [next((keys.index(n) for n in names if n in keys), -1) for names in wanted]
            if min(columns) >= 0:
                rest = [other for other in self.rows[number + 1 :] if other.cells != row.cells]
                for other in rest:
                    self.check_width(other, len(row.cells))
                return row, columns, rest
        return None

    def check_width(self, row: Row, width: int) -> None:
        if len(row.cells) > width:
            hint = "put a value with a comma in quotes, or write decimals with a point"
            message = f"this row has {len(row.cells)} cells where the others have {width}"
            raise ModelError(message, self.at(row), hint)

    def without_titles(self) -> list[Row]:
        """The rows from the first that has more than one cell."""
        filled = (sum(map(bool, row.cells)) > 1 for row in self.rows)
        return self.rows[next((i for i, wide in enumerate(filled) if wide), len(self.rows)) :]


def read_table(path: Path, asked_at: Position | None) -> Table:
    data = _files.read_bytes(path, asked_at)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError(f"{path} is an old or encrypted workbook", asked_at, "save it as .xlsx")
    if data.startswith(b"PK\x03\x04"):
        from .workbook import read_sheet

        source, delimiter = Source(str(path)), ","
        raw = read_sheet(data, source)
    else:
        source = Source(str(path), _files.tidy(_files.decode(data, str(path))))
        delimiter = sniff_delimiter(source.text)
        raw = _split(source, delimiter)

    rows = [Row(line, [tidy_cell(cell) for cell in cells]) for line, cells in raw]
    rows = [row for row in rows if any(row.cells) and not is_comment(row)]
    used = sorted({i for row in rows for i, cell in enumerate(row.cells) if cell})
    for row in rows:
        row.cells[:] = [row.cells[i] for i in used if i < len(row.cells)]
        while not row.cells[-1]:
            row.cells.pop()
    commas = (re.fullmatch(r"-?(0,\d+|\d+,(\d\d?|\d{4,}))\D*", c) for r in rows for c in r.cells)
    return Table(source, rows, delimiter == ";" or any(commas))


def is_comment(row: Row) -> bool:
    return bool(re.match(r"#\s|#$|sep=|```", row.cells[0]))


def tidy_cell(cell: str) -> str:
    cell = " ".join(_INVISIBLE.sub("", cell).split())
    return cell[1:-1] if re.fullmatch("[“„«].*[”“»]", cell) else cell


def _split(source: Source, delimiter: str) -> list[tuple[int, list[str]]]:
    text = source.text.replace("\t", " ") if delimiter == " " else source.text
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, cells) for cells in reader]
    except csv.Error as error:
        raise ModelError(
            f"this is not sound CSV: {error}", source.at_line(reader.line_num)
        ) from None


def sniff_delimiter(text: str) -> str:
    """The one that splits the most lines; a comma may be a decimal one, so it loses a tie."""
    if stated := re.match(r'"?sep=([;,|\t])', text):
        return stated.group(1)
    lines = [
        re.sub(r'"[^"]*"', "", line) for line in text.split("\n", _SAMPLE_LINES)[:-1] or [text]
    ]
    splits = Counter({mark: sum(mark in line for line in lines) for mark in "\t;|,"})
    ((best, count),) = splits.most_common(1)
    return best if 2 * count >= sum(" " in line.strip() for line in lines) and count else " "
