"""A table of scenarios, of any length: a column for each param or part, a row for each case."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

from .. import _files
from .._errors import ModelError, Source
from .._laws.terms import to_float
from .._syntax.graph import header_key
from .._syntax.numbers import read_cell
from .tables import Row, is_comment, read_table, sniff_delimiter, tidy_cell

_HEAD = 1 << 20
_LABELS = ("scenario", "case", "label", "name", "id")
_REMARKS = ("comment", "comments", "description", "note", "notes", "remark", "remarks")
_SPLIT_NUMBER = re.compile(r"-?\d+(,\d+)?([eE][-+]?\d+| ?%)?")  # a lone column has no semicolon


def read_scenarios(
    path: Path, known: Collection[str], size: int
) -> Iterator[tuple[dict[str, list[float]], list[str] | None]]:
    """So many rows at a time: their columns, and their labels if there are any."""
    source = Source(str(path))
    spelt = _spellings(known)
    rows, decimal_comma = _rows(path, source, spelt)
    header = next(rows, Row(1, []))
    keys = [header_key(cell) for cell in header.cells]
    free = {i: key for i, key in enumerate(keys) if header.cells[i] not in known}
    label = next((i for wanted in _LABELS for i, key in free.items() if key == wanted), None)
    names = {
        i: spelt.get(cell.casefold(), cell) if i in free else cell
        for i, cell in enumerate(header.cells)
        if cell and i != label and free.get(i) not in _REMARKS
    }
    if not names or len(set(names.values())) < len(names):
        message = "expected a different param, part or t at the head of each column"
        raise ModelError(message, source.at_line(header.line))

    def number(row: Row, column: int) -> float:
        text = row.cell(column)
        try:
            if not decimal_comma and text[-1:].isdigit() and "_" not in text:
                return float(text)
        except ValueError:
            pass
        return to_float(read_cell(text, source.at_line(row.line), decimal_comma=decimal_comma))

    while chunk := list(islice(rows, size)):
        for row in chunk:
            if any(row.cells[len(header.cells) :]):
                raise ModelError(
                    "this row has more cells than there are headings", source.at_line(row.line)
                )
        labels = None if label is None else [row.cell(label) for row in chunk]
        yield {name: [number(row, i) for row in chunk] for i, name in names.items()}, labels


def _spellings(known: Collection[str]) -> dict[str, str]:
    """A heading may be in another case, unless that is all that tells two names apart."""
    counts = Counter(name.casefold() for name in known)
    unique = {name.casefold(): name for name in known if counts[name.casefold()] == 1}
    return {"t": "t", "time": "t"} | unique


def _rows(path: Path, source: Source, names: Collection[str]) -> tuple[Iterator[Row], bool]:
    head = _files.read_head(path, _HEAD)
    if len(head) < _HEAD or head.startswith(b"PK"):
        table = read_table(path, None)
        first, *rest = table.rows or [Row(1, [])]
        alone = len(first.cells) == 1 and first.cell(0).casefold() in names
        if alone and all(_SPLIT_NUMBER.fullmatch(",".join(row.cells)) for row in rest):
            rows = [Row(row.line, [",".join(row.cells)]) for row in table.rows]
            return iter(rows), table.decimal_comma or any(row.cell(1) for row in rest)
        return iter(table.without_titles() or table.rows), table.decimal_comma
    encoding = _files.detect_encoding(head[: head.rfind(b"\n") + 1], str(path))
    delimiter = sniff_delimiter(head.decode(encoding, "ignore"))

    def stream() -> Iterator[Row]:
        with path.open(encoding=encoding, newline="") as file:
            reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True)
            try:
                rows = (Row(reader.line_num, list(map(tidy_cell, cells))) for cells in reader)
                yield from (row for row in rows if any(row.cells) and not is_comment(row))
            except (csv.Error, UnicodeError) as error:
                raise ModelError(
                    f"this is not sound CSV: {error}", source.at_line(reader.line_num)
                ) from None

    return stream(), delimiter == ";"
