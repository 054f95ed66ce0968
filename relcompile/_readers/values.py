"""Tables of values for params and components."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from .._errors import ModelError, Position, Source, warn
from .._errors.reading import Reading
from .._errors.wording import Note
from .._syntax import tree
from .._syntax.graph import header_key
from .._syntax.numbers import cell_number, refuse_error_cell, under_heading
from .._syntax.parser import parse_expression
from .._syntax.units import RATE, TIME, Unit, split_unit, unit_of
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
    "tag",
)
_WORKS = ("value", "p", "reliability", "probability", "availability", "law", "значение")
_RATES = ("rate", "failurerate", "lambda")
_MEAN_LIVES = ("mttf", "mtbf")
_MEAN_REPAIRS = ("mttr", "repairtime")
_REPAIRS = ("repair", "repairrate", "mu", *_MEAN_REPAIRS)
# A heading may say that its numbers are the argument of a law. The first that a row fills counts.
_VALUES = (*_WORKS, *FAILURE_HEADINGS, *_RATES, *_MEAN_LIVES)
_MEANINGS = {
    **dict.fromkeys(FAILURE_HEADINGS, "a probability of failure"),
    **dict.fromkeys(_RATES, "a constant failure rate"),
    **dict.fromkeys(_MEAN_LIVES, "the mean life of an exponential part"),
}
_ARGUMENTS = {
    **dict.fromkeys(_RATES, "rate"),
    **dict.fromkeys(_MEAN_LIVES, "mttf"),
    **dict.fromkeys(_REPAIRS, "repair"),
    **dict.fromkeys(_MEAN_REPAIRS, "mttr"),
}
_SPELT_OUT = {
    "meantimebetweenfailures": "mtbf",
    "meantimetofailure": "mttf",
    "meantimetorepair": "mttr",
}
_NO_REPAIR = re.compile(r"n/?a|none|[-–—]+", re.IGNORECASE)
_KNOWN = "those that are read are headed rate, FIT, mttf, mtbf, repair or mttr"
_CALL = re.compile(r"[^(]*\w\(")
_RAISED = re.compile(r"\d[⁻⁺⁰¹²³⁴-⁹₀-₉]")
_MISSING = re.compile(r"nan|-?inf(inity)?|n/?a|null|none|tbd|#.*|[-–—?]+", re.IGNORECASE)


class NamedValue(NamedTuple):
    name: str
    value: tree.Expression
    position: Position
    is_law: bool  # a heading made a law of the number


class Values(NamedTuple):
    rows: list[NamedValue]
    reading: Reading


class _Column(NamedTuple):
    number: int
    heading: str
    key: str
    unit: Unit | None


def _key_and_unit(heading: str) -> tuple[str, Unit | None]:
    """`MTTR [min]` is mttr in minutes, and `FIT` and `Failures per year` are rates."""
    if (alone := unit_of(re.sub(r"(?i)^FIT rate$", "FIT", heading))) and alone.power == RATE:
        return "rate", alone
    text, unit = split_unit(heading)
    key = "rate" if text.strip() in ("λ", "Λ") else header_key(text)
    key = _SPELT_OUT.get(key, key)
    if key == "repair" and unit and unit.power == TIME:
        key = "mttr"
    if key in _ARGUMENTS:
        return key, unit
    return header_key(heading), None


def _key(heading: str) -> str:
    return _key_and_unit(heading)[0]


def _columns(header: Row, wanted: Sequence[str]) -> list[_Column]:
    """In the order of `wanted`, but plain headings before those that need interpreting."""

    def rank(column: _Column) -> tuple[bool, int]:
        return header_key(column.heading) != column.key, wanted.index(column.key)

    columns = (_Column(i, cell, *_key_and_unit(cell)) for i, cell in enumerate(header.cells))
    return sorted((x for x in columns if x.key in wanted), key=rank)


def _name_the_index(table: Table) -> None:
    """pandas leaves the heading of an index empty, and its index may hold the names."""
    keys = list(map(_key, table.rows[0].cells)) if table.rows else []
    if keys[:1] == [""] and not set(keys) & set(_NAMES) and set(keys) & set(_VALUES):
        table.rows[0].cells[0] = "name"


def has_values(table: Table) -> bool:
    """Whether it has a column of names, and one of their values."""
    _name_the_index(table)
    found = table.split_at_header(_NAMES, _VALUES, key=_key)
    return found is not None and any(table.number(row, found[1][0]) is None for row in found[2])


def read_values(table: Table) -> Values:
    _name_the_index(table)
    header, (name, _), rows = table.split_at_header(_NAMES, _VALUES, key=_key) or _plain(table)
    if not rows:
        raise ModelError("there are no values under these headings", table.at(header))
    values = _columns(header, _VALUES) or [_Column(1, "", "value", None)]
    repairs = _columns(header, _REPAIRS)
    entries = []
    used: set[_Column] = set()
    earlier: dict[str, Row] = {}
    for row in rows:
        position = table.at(row)
        value, repair = _first_filled(row, values), _first_filled(row, repairs)
        if not row.cell(name) or value is None:
            raise ModelError("this row needs a name and a value", position)
        refuse_error_cell(row.cell(name), "a name", position)
        if earlier.setdefault(row.cell(name), row).cells != row.cells:
            warn(f"{position}: {row.cell(name)} is listed again, and the last row counts")
        if repair and _NO_REPAIR.fullmatch(row.cell(repair.number)):
            repair = None
        read = [value, repair] if repair and value.key in _ARGUMENTS else [value]
        used.update(read)
        spelt = re.sub("[–—](?!>)", "--", row.cell(name))
        entries.append(NamedValue(spelt, _law(table, row, read), position, value.key in _MEANINGS))
    for column in used:
        _refuse_minimum(column, header, table.at(header))
    _warn_of_columns(table, header, rows, used)
    return Values(entries, _reading(table, header.cell(name) or "1", sorted(used), len(rows)))


def _first_filled(row: Row, columns: list[_Column]) -> _Column | None:
    return next((column for column in columns if row.cell(column.number)), None)


def _law(table: Table, row: Row, columns: list[_Column]) -> tree.Expression:
    """From a column of values, and perhaps one of repairs."""
    cells = [_cell(table, row, column) for column in columns]
    if columns[0].key in FAILURE_HEADINGS:
        return tree.Call(table.at(row), "fails", (cells[0],))
    if columns[0].key not in _ARGUMENTS:
        return cells[0]
    keywords = tuple((_ARGUMENTS[x.key], cell) for x, cell in zip(columns, cells, strict=True))
    return tree.Call(table.at(row), "repairable" if cells[1:] else "exponential", (), keywords)


def _refuse_minimum(column: _Column, header: Row, position: Position) -> None:
    """Data sheets write min for the least value, as well as for minutes."""
    has_others = any(re.search(r"(?i)\b(max|typ)", cell) for cell in header.cells)
    is_min = column.unit and re.search(r"(?i)(?<![a-z])min\W*$", column.heading)
    if is_min and (column.key in _MEAN_LIVES or (has_others and column.key in _MEAN_REPAIRS)):
        message = f"in {column.heading}, min may be a minimum or minutes"
        raise ModelError(message, position, "write the unit out, as in (minutes) or (hours)")


def _warn_of_columns(table: Table, header: Row, rows: list[Row], used: set[_Column]) -> None:
    file = table.source.name
    makes_laws = any(column.key in _MEANINGS for column in used)
    for number, heading in enumerate(header.cells):
        if number in {column.number for column in used} or _key(heading) in _NAMES:
            continue
        if re.search("units?$", header_key(heading)) and any(unit_of(x.cell(number)) for x in rows):
            warn(f"{file}: the column {heading} is passed over; put units in headings or cells")
        if not any(re.match(r"[\d.]", row.cell(number)) for row in rows):
            continue
        if _key(heading) in _REPAIRS and not any(x.key in _ARGUMENTS for x in used):
            warn(f"{file}: {heading} is passed over, for want of a column rate")
        elif makes_laws and _key(heading) in (*_VALUES, *_REPAIRS):
            warn(
                f"{file}: the column {heading} is passed over, since another gives each row's value"
            )
        elif makes_laws:
            warn(f"{file}: the column {heading} is passed over; {_KNOWN}")
    bare = [x for x in sorted(used) if x.key in _ARGUMENTS and not x.unit]
    for column in bare if any(x.unit for x in used) else ():
        if any(table.number(row, column.number) is not None for row in rows):
            warn(
                f"{file}: the column {column.heading} has no unit, so it is taken to count in hours"
            )


def _reading(table: Table, names: str, used: list[_Column], rows: int) -> Reading:
    values = [x for x in used if x.key not in _REPAIRS]
    columns = {"names": names, "values": ", ".join(x.heading or "2" for x in values)}
    if repairs := [x.heading for x in used if x.key in _REPAIRS]:
        columns["repairs"] = ", ".join(repairs)
    assumed = tuple(
        Note(f"each value{f' under {x.heading}' if values[1:] else ''} is {_MEANINGS[x.key]}")
        for x in values
        if x.key in _MEANINGS
    )
    return Reading(table.source.name, "table of values", {"rows": rows}, columns, (), assumed)


def _plain(table: Table) -> tuple[Row, list[int], list[Row]]:
    """Two columns without headings."""
    rows = table.without_titles()
    is_value = rows and (table.number(rows[0], 1) is not None or _CALL.match(rows[0].cell(1)))
    if not is_value:
        position = table.at(rows[0]) if rows else table.source.at_line(None)
        hint = "head them name and value, or for failures name and q, rate, FIT or MTBF (h)"
        raise ModelError("cannot tell which columns hold the names and the values", position, hint)
    for title in table.rows[: -len(rows)]:
        if " " not in title.cell(0):
            warn(f"{table.at(title)}: {title.cell(0)} has no value, and is taken for a title")
    for row in rows:
        table.check_width(row, 2)
    return Row(0, []), [0, 1], rows


def _cell(table: Table, row: Row, column: _Column) -> tree.Expression:
    """A cell's own unit counts before its heading's."""
    text, at = row.cell(column.number), table.at(row)
    digits, unit = text, column.unit
    number = table.number(row, column.number)
    if number is None and (split := split_unit(text))[1]:
        digits, unit = split
        number = cell_number(digits, at, decimal_comma=table.decimal_comma)
    if number is not None:
        size, power = unit or (1, 0)
        return tree.Number(at, under_heading(number, column.heading, digits) * size, power)
    refuse_error_cell(text, "a number or a law", at)
    if _MISSING.fullmatch(text) or _RAISED.search(text):
        raise ModelError(f"expected a number or a law, not {text}", at)
    expression = parse_expression(Source(f"{table.source.name}:{row.line}: cell", text))
    if not column.unit:
        return expression
    if not _is_range(expression):
        hint = "give laws, params and arithmetic under the heading value"
        raise ModelError(f"expected a number under {column.heading}, not {text}", at, hint)
    return tree.Arithmetic(at, (expression, tree.Number(at, *column.unit)), ("*",))


def _is_range(expression: tree.Expression) -> bool:
    """Whether it is an interval or a triangle of numbers without units."""
    if not isinstance(expression, tree.Call) or expression.name not in (
        "interval",
        "fuzzy",
        "vague",
    ):
        return False
    return all(isinstance(x, tree.Number) and not x.power for x in expression.arguments[:3])
