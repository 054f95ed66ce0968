"""Tables of values for params and components, as --values takes them."""

from __future__ import annotations

import re
from pathlib import Path

from .._errors import ModelError, Position, Source
from .._syntax import tree
from .._syntax.graph import header_key
from .._syntax.parser import parse_expression
from .tables import Row, Table, read_table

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
    **dict.fromkeys(("q", "unreliability", "unavailability", "failureprobability"), "fails"),
    **dict.fromkeys(("rate", "failurerate", "lambda"), "exponential"),
}
_MISSING = re.compile(r"nan|-?inf(inity)?|n/?a|null|none|tbd|#.*|[-–—?]+", re.IGNORECASE)


def read_values(path: Path) -> list[tuple[str, tree.Expression, Position]]:
    table = read_table(path, None)
    header, (name, value), rows = table.split_at_header(_NAMES, (*_WORKS, *_LAWS)) or _plain(table)
    law = _LAWS.get(header_key(header.cell(value)))
    if not rows:
        raise ModelError("there are no values under these headings", table.at(header))
    found = []
    for row in rows:
        position = table.at(row)
        if not row.cell(name) or not row.cell(value):
            raise ModelError("this row needs a name and a value", position)
        expression = _value(table, row, value, percent="%" in header.cell(value))
        if law:
            expression = tree.Call(position, law, (expression,))
        found.append((re.sub("[–—](?!>)", "--", row.cell(name)), expression, position))
    return found


def _plain(table: Table) -> tuple[Row, list[int], list[Row]]:
    """Two columns without headings."""
    rows = table.without_titles()
    if not rows or (table.number(rows[0], 1) is None and "(" not in rows[0].cell(1)):
        position = table.at(rows[0]) if rows else table.source.at_line(None)
        hint = "head the columns name and value; or name and q, for probabilities of failure"
        raise ModelError("cannot tell which columns hold the names and the values", position, hint)
    for row in rows:
        table.check_width(row, 2)
    return Row(0, []), [0, 1], rows


def _value(table: Table, row: Row, column: int, *, percent: bool) -> tree.Expression:
    text, number = row.cell(column), table.number(row, column)
    if number is not None:
        return tree.Number(table.at(row), number / 100 if percent and "%" not in text else number)
    if _MISSING.fullmatch(text):
        raise ModelError(f"expected a number or a law, not {text}", table.at(row))
    return parse_expression(Source(f"{table.source.name}:{row.line}: cell", text))
