"""Tables of values for params and components."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple

from .._errors import ModelError, Position, Source, warn
from .._errors.reading import Reading
from .._errors.wording import Note
from .._syntax import tree
from .._syntax.graph import header_key
from .._syntax.numbers import refuse_error_cell, under_heading
from .._syntax.parser import parse_expression
from .tables import FAILURE_HEADINGS, Row, Table

_NAMES = (
    "name",
    "component",
    "part",
    "param",
    "parameter",
    "element",
    "link",
    "event",
    "id",
    "имя",
)
_WORKS = ("value", "p", "reliability", "probability", "availability", "law", "значение")
# A heading may say that its numbers are the argument of a law.
_LAWS = {
    **dict.fromkeys(FAILURE_HEADINGS, "fails"),
    **dict.fromkeys(("rate", "failurerate", "lambda", "mttf"), "exponential"),
}
_MEANINGS = {"fails": "a probability of failure", "exponential": "a constant failure rate"}
_REPAIRS = ("repair", "repairrate", "mu", "mttr", "repairtime")
_MEAN_TIMES = ("mttf", "mttr", "repairtime")
_KNOWN = "a repair column is headed repair or mttr, without units"
_CALL = re.compile(r"[^(]*\w\(")
_RAISED = re.compile(r"\d[⁻⁺⁰¹²³⁴-⁹₀-₉]")
_MISSING = re.compile(r"nan|-?inf(inity)?|n/?a|null|none|tbd|#.*|[-–—?]+", re.IGNORECASE)


class Values(NamedTuple):
    rows: list[tuple[str, tree.Expression, Position]]
    are_laws: bool  # the headings made laws of the numbers
    reading: Reading


def _name_the_index(table: Table) -> None:
    """pandas leaves the heading of an index empty, and its index may hold the names."""
    keys = [header_key(cell) for cell in table.rows[0].cells] if table.rows else []
    if keys[:1] == [""] and not set(keys) & set(_NAMES) and set(keys) & {*_WORKS, *_LAWS}:
        table.rows[0].cells[0] = "name"


def has_values(table: Table) -> bool:
    """Whether it has a column of names, and one of their values."""
    _name_the_index(table)
    found = table.split_at_header(_NAMES, (*_WORKS, *_LAWS))
    return found is not None and any(table.number(row, found[1][0]) is None for row in found[2])


def read_values(table: Table) -> Values:
    _name_the_index(table)
    header, (name, value), rows = table.split_at_header(_NAMES, (*_WORKS, *_LAWS)) or _plain(table)
    law = _LAWS.get(header_key(header.cell(value)))
    keys = [header_key(cell) for cell in header.cells]
    repair = next((keys.index(key) for key in _REPAIRS if key in keys), None)
    if repair is not None and law != "exponential":
        warn(
            f"{table.source.name}: {header.cell(repair)} is passed over, for want of a column rate"
        )
    for column, heading in enumerate(header.cells):
        unread = column not in (name, value, repair) and keys[column] not in _NAMES
        if law and unread and any(re.match(r"[\d.]", row.cell(column)) for row in rows):
            warn(f"{table.source.name}: the column {heading} is passed over; {_KNOWN}")
    if not rows:
        raise ModelError("there are no values under these headings", table.at(header))
    found = []
    earlier: dict[str, Row] = {}
    for row in rows:
        position = table.at(row)
        if not row.cell(name) or not row.cell(value):
            raise ModelError("this row needs a name and a value", position)
        refuse_error_cell(row.cell(name), "a name", position)
        if earlier.setdefault(row.cell(name), row).cells != row.cells:
            warn(f"{position}: {row.cell(name)} is listed again, and the last row counts")
        expression = _value(table, row, value, header)
        if law == "exponential" and repair is not None and row.cell(repair):
            rates = expression, _value(table, row, repair, header)
            expression = tree.Call(position, "repairable", rates)
        elif law:
            expression = tree.Call(position, law, (expression,))
        found.append((re.sub("[–—](?!>)", "--", row.cell(name)), expression, position))
    columns = {"names": header.cell(name) or "1", "values": header.cell(value) or "2"}
    if law == "exponential" and repair is not None:
        columns["repairs"] = header.cell(repair)
    assumed = (Note(f"each value is {_MEANINGS[law]}"),) if law else ()
    if header_key(header.cell(value)) in _MEAN_TIMES:
        assumed = (Note("each value is the mean life of an exponential part"),)
    reading = Reading(
        table.source.name, "table of values", {"rows": len(rows)}, columns, (), assumed
    )
    return Values(found, bool(law), reading)


def _plain(table: Table) -> tuple[Row, list[int], list[Row]]:
    """Two columns without headings."""
    rows = table.without_titles()
    is_value = rows and (table.number(rows[0], 1) is not None or _CALL.match(rows[0].cell(1)))
    if not is_value:
        position = table.at(rows[0]) if rows else table.source.at_line(None)
        hint = "head them name and value, or for failures name and q or rate, without units"
        raise ModelError("cannot tell which columns hold the names and the values", position, hint)
    for title in table.rows[: -len(rows)]:
        if " " not in title.cell(0):
            warn(f"{table.at(title)}: {title.cell(0)} has no value, and is taken for a title")
    for row in rows:
        table.check_width(row, 2)
    return Row(0, []), [0, 1], rows


def _value(table: Table, row: Row, column: int, header: Row) -> tree.Expression:
    """A mean time is given as its rate."""
    value, at = _cell(table, row, column, header.cell(column)), table.at(row)
    if header_key(header.cell(column)) in _MEAN_TIMES:
        return tree.Arithmetic(at, (tree.Number(at, Fraction(1)), value), ("/",))
    return value


def _cell(table: Table, row: Row, column: int, heading: str) -> tree.Expression:
    text, number = row.cell(column), table.number(row, column)
    if number is not None:
        return tree.Number(table.at(row), under_heading(number, heading, text))
    refuse_error_cell(text, "a number or a law", table.at(row))
    if _MISSING.fullmatch(text) or _RAISED.search(text):
        raise ModelError(f"expected a number or a law, not {text}", table.at(row))
    return parse_expression(Source(f"{table.source.name}:{row.line}: cell", text))
