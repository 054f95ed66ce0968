"""Tables as people save them: CSV in any dialect, or a sheet of a workbook."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

from ...._base import files
from ...._base.errors import ModelError, Position, Source, listing
from ...._base.errors.wording import option
from ...._base.numbers import cell_number
from ...syntax.graph import header_key
from . import choices, workbook

SAMPLE_LINES = 200
_INVISIBLE = re.compile("[\0\u200b\u2060\ufeff\u00ad]|\x1b\\[[0-9;]*m")  # the last are colours
_COMMENT = re.compile(r"#\s|#$|sep=|```")
DECIMAL_COMMA = re.compile(r"-?(0,\d+|\d+,(\d\d?|\d{4,}))\D*")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}(?![\d.,eE]).*")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,])\d{3})+(?![\d.,eE])")
_DECIMAL_MARKS = {
    mark: re.compile(
        rf"(0[{mark}]\d+|[\d{other}]+[{mark}](\d\d?|\d{{4,}})|\d+([{other}]\d{{3}}){{2}})(?!\d)"
    )
    for mark, other in (".,", ",.")
}
_WORKBOOK, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_END = "\uffff"  # not a character, so no text has it


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def cell_of(self, row: Row, heading: str) -> str:
        """Another row's cell under one of these headings."""
        return row.cell(self.cells.index(heading))

    def column(self, *names: str) -> int | None:
        """That under the first of the names that is among these headings, in any spelling."""
        keys = [header_key(cell) for cell in self.cells]
        for name in names:
            if name in self.cells:
                return self.cells.index(name)
            if header_key(name) and header_key(name) in keys:
                return keys.index(header_key(name))
        return None


@dataclass
class Table:
    """The rows that hold anything, without the columns that hold nothing."""

    source: Source
    rows: list[Row]
    decimal_comma: bool
    delimiter: str | None = None  # of text
    headed: bool | None = None  # whether the first row holds headings, where that is known
    sheet: str | None = None  # of a workbook
    others: Mapping[str, Table] = field(default_factory=dict)  # its sheets that were passed over

    def at(self, row: Row) -> Position:
        return self.source.at_line(row.line)

    def error(self, cause: str, row: Row | None = None, hint: str | None = None) -> ModelError:
        return ModelError(cause, self.source.at_line(row.line if row else None), hint)

    def number(self, row: Row, column: int) -> Fraction | None:
        return cell_number(row.cell(column), self.at(row), decimal_comma=self.decimal_comma)

    def remarks(self, header: Row) -> str:
        """The sheet's name, and the comments, titles and footnotes around the table."""
        rows = (x for x in self.rows if x.line < header.line or sum(map(bool, x.cells)) == 1)
        comments = re.findall(r"(?m)^#.*", self.source.text)
        return "\n".join([self.sheet or "", *comments, *(" ".join(x.cells) for x in rows)])

    def under(self, number: int) -> list[Row]:
        """The rows below a row of headings, without its repeats."""
        header, below = self.rows[number], self.rows[number + 1 :]
        rest = [row for row in below if row.cells != header.cells]
        if len(rest) < len(below) and set(header.cells) <= {x for row in rest for x in row.cells}:
            rest = below  # the headings are names too, so a repeat is a row like any other
        for row in rest:
            self.check_width(row, len(header.cells))
        return rest

    def chosen(self, header: Row, rows: list[Row]) -> list[Row]:
        """Those of the rows that the user's `where` keeps."""
        return list(choices.chosen(rows, header.cells, header.cell_of, self.at(header)))

    def check_width(self, row: Row, width: int) -> None:
        if len(row.cells) > width:
            hint = "put a value with a comma in quotes, or write decimals with a point"
            message = f"this row has {len(row.cells)} cells where the others have {width}"
            raise self.error(message, row, hint)

    def without_titles(self) -> list[Row]:
        """The rows from the first that has more than one cell."""
        filled = (sum(map(bool, row.cells)) > 1 for row in self.rows)
        return self.rows[next((i for i, wide in enumerate(filled) if wide), len(self.rows)) :]


def read_table(
    path: Path, asked_at: Position | None, suits: Callable[[Table], bool] | None = None
) -> Table:
    found = read_sheet_or_text(path, asked_at, suits, with_units=True)
    return found if isinstance(found, Table) else table_of_text(found, found.text)


def read_sheet_or_text(
    path: Path,
    asked_at: Position | None,
    suits: Callable[[Table], bool] | None = None,
    *,
    with_units: bool = False,
) -> Table | Source:
    """`suits` tells the sheets of a workbook that hold what the caller is looking for."""
    data = files.read_bytes(path, asked_at)
    if data.startswith(_OLD_WORKBOOK):
        raise ModelError(f"{path} is an old or encrypted workbook", asked_at, "save it as .xlsx")
    if data.startswith(_WORKBOOK):
        source = Source(str(path))
        sheets = workbook.read_sheets(data, source, files.stated_sheets(), with_units=with_units)
        tables = {name: table_of_cells(source, cells) for name, cells in sheets.items()}
        return _only_sheet(tables, suits, source.at_line(None))
    return Source(str(path), files.tidy(files.decode(data, str(path))))


def _only_sheet(
    tables: dict[str, Table], suits: Callable[[Table], bool] | None, position: Position
) -> Table:
    """Sheets of notes or of other things do not count, nor do copies."""
    names = [name for name, table in tables.items() if table.rows] or list(tables)
    for test in (suits, lambda table: len(table.without_titles()) > 1):
        if test and len(names) > 1:
            names = [name for name in names if test(tables[name])] or names
    if any(tables[name].rows != tables[names[0]].rows for name in names[1:]):
        hint = f"choose one, as in {option('--sheet', names[-1])}"
        raise ModelError(f"any of the sheets {listing(names)} could be meant", position, hint)
    others = {name: table for name, table in tables.items() if name not in names}
    return replace(tables[names[0]], sheet=names[0], others=others)


def is_workbook(path: Path) -> bool:
    return files.read_head(path, 4) in (_WORKBOOK, _OLD_WORKBOOK)


def table_of_text(source: Source, text: str) -> Table:
    """`text` is the source's, perhaps with some lines blanked."""
    delimiter = sniff_delimiter(text)
    return table_of_cells(source, split(source, io.StringIO(text), delimiter), delimiter)


def table_of_cells(
    source: Source, cells: Iterable[tuple[int, list[str]]], delimiter: str | None = None
) -> Table:
    rows = list(filled_rows(cells))
    used = sorted({i for row in rows for i, cell in enumerate(row.cells) if cell})
    for row in rows:
        row.cells[:] = [row.cells[i] for i in used[: bisect_left(used, len(row.cells))]]
    return Table(source, rows, delimiter == ";" or has_decimal_comma(rows), delimiter)


def filled_rows(cells: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    """The rows that hold anything but a comment, up to their last cell that does."""
    is_at_top = True  # where `#` may head the numbers of the rows
    records = (record for record in cells if any(record[1]))
    for (line, written), (_, below) in pairwise(chain(records, [(0, [])])):
        row = Row(line, list(written if _is_tidy("".join(written)) else map(_tidy, written)))
        while row.cells and not row.cells[-1]:
            row.cells.pop()
        is_heading = is_at_top and len(row.cells) > 2 and row.cells[0] == "#"
        is_heading = is_heading and len(below) >= len(written) and below[0].strip(" .").isdigit()
        if is_heading or (row.cells and not _COMMENT.match(row.cells[0])):
            is_at_top = is_at_top and len(row.cells) == 1
            yield row


def has_decimal_comma(rows: Iterable[Row]) -> bool:
    """Whether the numbers show that the comma in one such as 1,000 is a decimal one.

    A cell such as 1,2 may be a list, so it tells only of its own column.
    """
    shown, doubtful = set(), set()
    for row in rows:
        for column, cell in enumerate(row.cells):
            if "," not in cell:
                continue
            if DECIMAL_COMMA.fullmatch(cell):
                if cell.lstrip("-").startswith("0,"):
                    return True
                shown.add(column)
            elif _AMBIGUOUS.fullmatch(cell):
                doubtful.add(column)
    return bool(shown) and doubtful <= shown


def without_thousands(figures: Collection[str]) -> Callable[[str], str]:
    """If the figures show one decimal mark, the other stands between thousands, and can go."""
    shown = {mark for mark, sign in _DECIMAL_MARKS.items() if any(map(sign.match, figures))}

    def plain(cell: str) -> str:
        grouped = _GROUPED.match(cell)
        if not grouped or not shown or grouped[1] in shown:
            return cell
        return grouped[0].replace(grouped[1], "") + cell[grouped.end() :]

    return plain


def _is_tidy(text: str) -> bool:
    return text.isascii() and text.isprintable() and " " not in text


def _tidy(cell: str) -> str:
    if _is_tidy(cell):
        return cell
    cell = unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", cell).split()))
    return cell[1:-1] if re.fullmatch("[“„«].*[”“»]", cell) else cell


def split(source: Source, lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each record, with its first line."""
    if delimiter == " ":
        lines = (line.replace("\t", " ") for line in lines)
        lines = ("" if line.lstrip().startswith("# ") else line for line in lines)
    # The csv module closes a quote at the end of the text; an open one swallows this mark.
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise ModelError("a quote here is never closed", source.at_line(line))
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise ModelError(f"this is not sound CSV: {error}", source.at_line(line)) from None


def sniff_delimiter(text: str) -> str:
    """The one that splits the most lines; a comma may be a decimal one, so it loses a tie."""
    if stated := re.match(r'"?sep=([;,|\t])', text):
        return stated.group(1)
    sample = text.lstrip("\n").split("\n", SAMPLE_LINES)[:SAMPLE_LINES]
    lines = [re.sub(r'"[^"]*"', "", line) for line in sample if not line.startswith("# ")]
    splits = Counter({mark: sum(mark in line for line in lines) for mark in "\t;|,"})
    ((best, count),) = splits.most_common(1)
    aligned = len({len(line.split()) for line in lines if line.strip()}) == 1
    if best == "\t" and aligned and any(" " in line and "\t" not in line for line in lines):
        return " "  # tabs and spaces in turn
    return best if 2 * count >= sum(" " in line.strip() for line in lines) and count else " "
