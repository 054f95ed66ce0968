"""A table of scenarios, of any length: a column for each param or part, a row for each case."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from ...._base import files
from ...._base.errors import ModelError, Position, Source, suggestion
from ...._base.numbers import under_heading
from ...._base.units import Quantities, Quantity, Unit, read_quantity, split_unit
from ...._laws.terms import to_float
from ...syntax.graph import header_key
from . import table as tables
from .choices import IGNORE, chooses_by, chosen, role_option, stated_roles
from .headings import with_row_of_units
from .table import SAMPLE_LINES, Row, Table

_LABELS = ("scenario", "case", "label", "name", "id")
_REMARKS = ("comment", "comments", "description", "note", "notes", "remark", "remarks")
_FIGURE = re.compile(r"(?i)[-+.]?\d[^-]*(e-\d+)?$|\w+\(|(true|false|failed|works)$")  # no date
_MOST_CELLS = 1 << 19  # that are held at a time
_ONES = str.maketrans("23456789", "1" * 8)
_NUMERALS = re.compile(r"[-+.,e0-9]*")
_PERCENT = re.compile(r"\s*(\(%\)|\[%\]|,? ?%)$")
# Without a comma, and not like 1.000, whose point may stand between thousands.
_PLAIN = re.compile(r"(?![+-]?[1-9]\d{0,2}\.\d{3}$)[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.A)


class Scenarios(NamedTuple):
    """Some rows of the table. NaN stands for an empty cell, which keeps the model's value."""

    columns: dict[str, list[float]]
    labels: list[str] | None
    source: Source
    lines: list[int]
    powers: dict[str, int]  # of time, in the columns that have units; those are in hours


class _Column(NamedTuple):
    number: int
    name: str
    is_percentage: bool
    series: Quantities


def read_scenarios(given: Path | Table, known: Collection[str], size: int) -> Iterator[Scenarios]:
    """So many rows at a time. A CSV file is never held whole, whatever its size."""
    spelt = _spellings(known)

    def suits(table: Table) -> bool:
        header = _header(table.rows[:SAMPLE_LINES], spelt)
        return any(_is_name(_name_and_unit(x, spelt)[0], spelt) for x in header.cells)

    if isinstance(given, Path) and not tables.is_workbook(given):
        sheet = _csv(given, spelt)
    else:
        table = given if isinstance(given, Table) else tables.read_table(given, None, suits)
        sheet = _Sheet(table.source, lambda: iter(table.rows), None)
    rows = sheet.rows()
    first = list(islice(rows, SAMPLE_LINES))
    header = _header(first, spelt)
    first, at = [row for row in first if row.line > header.line], sheet.source.at_line(header.line)
    whole = header
    if first and not any(re.match(r"[-+.]?\d(?!/)", cell) for cell in first[0].cells):
        whole, first = with_row_of_units(header, first)
    columns, label = _columns(header, whole.cells, first, known, at)
    rows = chosen(chain(first, rows), header.cells, header.cell_of, at)
    for options in files.stated_options():
        options.check_headings(at)
    sheet.figures = {row.cell(x.number) for row in first for x in columns}

    while chunk := list(islice(rows, min(size, _MOST_CELLS // len(columns) + 1))):
        chunk = [row for row in chunk if row.cells != header.cells]
        for row in chunk:
            if len(row.cells) > len(header.cells):
                message = "this row has more cells than there are headings"
                raise ModelError(message, sheet.source.at_line(row.line))
        lines = [row.line for row in chunk]
        cells = list(zip_longest(header.cells, *(row.cells for row in chunk), fillvalue=""))
        numbers = {x.name: sheet.numbers(x, lines, cells[x.number][1:]) for x in columns}
        powers = {x.name: x.series.power for x in columns if x.series.power}
        labels = None if label is None else list(cells[label][1:])
        if chunk:
            yield Scenarios(numbers, labels, sheet.source, lines, powers)


class _Sheet:
    """`rows` starts from the top each time that it is called."""

    def __init__(self, source: Source, rows: Callable[[], Iterator[Row]], delimiter: str | None):
        self.source, self.rows, self._delimiter = source, rows, delimiter
        self.figures: set[str] = set()  # some of its cells, which may show the decimal mark

    @cached_property
    def _decimal_comma(self) -> bool:
        return self._delimiter == ";" or tables.has_decimal_comma(self.rows())

    @cached_property
    def _plain(self) -> Callable[[str], str]:
        return tables.without_thousands(self.figures)

    def numbers(self, column: _Column, lines: list[int], cells: Sequence[str]) -> list[float]:
        series = column.series
        if not (series.power or column.is_percentage) and all(map(_PLAIN.fullmatch, _forms(cells))):
            bare = list(map(float, cells))
            series.note(is_bare=any(bare), position=None)
            return bare
        found = []
        for line, text in zip(lines, cells, strict=True):
            if not text:
                found.append(math.nan)
                continue
            at = self.source.at_line(line)
            has_comma = not _PLAIN.fullmatch(text) and self._decimal_comma
            number, unit = read_quantity(self._plain(text), at, decimal_comma=has_comma)
            number = under_heading(number, "%", text) if column.is_percentage else number
            found.append(to_float(series.value(Quantity(number, unit), at)))
        return found


def _forms(cells: Sequence[str]) -> set[str]:
    """With 1 for each digit but 0, a long column has few different cells."""
    return set("\0".join(cells).translate(_ONES).split("\0"))


def _csv(path: Path, spelt: dict[str, str]) -> _Sheet:
    source = Source(str(path))

    def rows(delimiter: str) -> Iterator[Row]:
        return tables.filled_rows(tables.split(source, files.read_lines(path), delimiter))

    head = list(islice(files.read_lines(path), SAMPLE_LINES))
    delimiter = tables.sniff_delimiter("".join(head))
    header = _header(list(islice(rows(delimiter), SAMPLE_LINES)), spelt)
    joined = _name_and_unit(" ".join(header.cells), spelt)
    is_one = delimiter == " " and joined[1] and not _is_name(header.cells[-1], spelt)  # t (years)
    if (len(header.cells) > 1 and not is_one) or delimiter not in ", ":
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
        text = ",".join(row.cells).casefold()
        if _NUMERALS.fullmatch(text) and spelt.keys().isdisjoint(text.split(",")):
            return 0
        stated = stated_roles(row.cells)
        cells = [_name_and_unit(stated.get(x, x), spelt)[0].casefold() for x in row.cells if x]
        found = sum(_is_name(cell, spelt) for cell in cells)
        others = sum(header_key(cell) in (*_LABELS, *_REMARKS, IGNORE) for cell in cells)
        return (found + others) / len(cells) if found else 0

    best = max(rows, key=named, default=Row(1, []))
    if best.cells and not named(best):
        return next((row for row in rows if sum(map(bool, row.cells)) > 1), best)
    return best


def _is_name(text: str, spelt: dict[str, str]) -> bool:
    return text.casefold() in spelt or "*" in text or text.startswith("fails(")


def _name_and_unit(heading: str, spelt: dict[str, str]) -> tuple[str, Unit | None]:
    """`rate (FIT)` is the param rate, unless the model has that whole name."""
    name, unit = split_unit(heading)
    if unit and heading.casefold() not in spelt and _is_name(name, spelt):
        return (heading, None) if "*" in name and heading[len(name)] == "_" else (name, unit)
    return _PERCENT.sub("", heading), None


def _columns(
    header: Row, with_units: list[str], rows: list[Row], known: Collection[str], at: Position
) -> tuple[list[_Column], int | None]:
    """Those that set something, and that of the labels. A stated role is another heading."""
    stated, spelt = stated_roles(header.cells), _spellings(known)
    cells = [stated.get(cell, whole) for cell, whole in zip(header.cells, with_units, strict=True)]
    free = {i: header_key(cell) for i, cell in enumerate(cells) if cell not in known}
    label = next((i for wanted in _LABELS for i, key in free.items() if key == wanted), None)
    columns = []
    for number, (cell, heading) in enumerate(zip(cells, with_units, strict=True)):
        name, unit = _name_and_unit(cell, spelt) if number in free else (cell, None)
        is_aside = number == label or free.get(number) in (*_REMARKS, IGNORE, "")
        if is_aside and "*" not in cell:
            continue
        if _is_name(name, spelt) or "." in name:
            name = name if name in known else spelt.get(name.casefold()) or name
            unit = unit or (split_unit(heading)[1] if cell != heading else None)
            is_percentage = any(map(_PERCENT.search, (cell, heading)))
            columns.append(_Column(number, name, is_percentage, Quantities(name, unit)))
        elif chooses_by(header.cells[number]):
            continue
        elif _has_figures([row.cell(number) for row in rows if row.cell(number)]):
            hint = suggestion(name, known, f"if it sets nothing, add {role_option(cell, IGNORE)}")
            raise ModelError(f"{cell} matches no param or component", at, hint)
        elif label is None:
            label = number
    if not columns or len({x.name for x in columns}) < len(columns):
        raise ModelError("expected a different param, part or t at the head of each column", at)
    return columns, label


def _has_figures(texts: list[str]) -> bool:
    """An empty column may be meant for them too."""
    return not texts or any(map(_FIGURE.match, texts))


def _spellings(known: Collection[str]) -> dict[str, str]:
    """A heading may be in another case, unless that is all that tells two names apart."""
    counts = Counter(name.casefold() for name in known)
    spelt = {name.casefold(): name if counts[name.casefold()] == 1 else "" for name in known}
    return {"t": "t", "time": "t"} | spelt
