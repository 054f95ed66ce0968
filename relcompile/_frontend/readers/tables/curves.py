"""Curves from tables: times in one column, probabilities in another."""

from __future__ import annotations

import re
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from ...._base.errors import ModelError, Position, listing, suggestion
from ...._base.numbers import read_cell, under_heading
from ...._base.units import TIME, Quantities, Unit, read_quantity, split_unit, unit_of
from ...syntax.graph import header_key
from .choices import IGNORE, role_option, stated_roles
from .headings import POWERS, role_and_unit, unit_beside, with_row_of_units
from .table import Row, Table, without_thousands

_TIME_HEADINGS = ("t", "time", "hours", "timeh", "th", "время", "час")
_OF_FAILURE = re.compile(r"[fq]t|cdf|.*(fail|unrelia|unavail|ausfall).*")
_NEGATED = re.compile(r"(?i)free|without|(un|no[nt]?)fail|(?<![a-z])no[nt]?[ _-](?!of)")
_OF_WORKING = re.compile(r"[rs]t|(survival|reliability|availability)(probability|function)?")
_NO_PROBABILITY = re.compile(r".*(hazard|density).*|pdf|ht")


class CurveTable(NamedTuple):
    points: list[tuple[Fraction, Fraction, Position]]  # the times in hours, if they have a unit
    heading: str  # of the times
    unit: Unit | None  # in that heading
    has_units: bool  # in its cells

    @property
    def is_in_other_unit(self) -> bool:
        return self.unit is not None and self.unit.size != 1

    def knots(self, *, in_hours: bool) -> list[tuple[Fraction, Fraction, Position]]:
        """A model without units may count in any, so it takes the times as they stand."""
        size = self.unit.size if self.unit and not in_hours else 1
        return [(time / size, value, position) for time, value, position in self.points]


def time_unit_of(heading: str) -> Unit | None:
    """That of `t (years)`, `Age, days` or `Months`."""
    unit = (unit_of(heading) if heading not in ("a", "y") else None) or split_unit(heading)[1]
    return unit if unit and unit.power == TIME else None


def is_time_heading(heading: str) -> bool:
    """Whether it is `t` or `time`, with or without a unit."""
    name = split_unit(heading)[0] if time_unit_of(heading) else heading
    return name.casefold() in _TIME_HEADINGS


def _time_column(header: Row, roles: list[str]) -> int:
    stated = (i for i, role in enumerate(roles) if is_time_heading(role))
    with_unit = (i for i, cell in enumerate(header.cells) if is_time_heading(cell))
    plain = header.column(*_TIME_HEADINGS)
    return next(stated, next(with_unit, 0) if plain is None else plain)


def _check_heading(file: str, heading: str, asked_at: Position, *, of_failure: bool) -> None:
    plain = re.sub(r"\W*%\W*$", "", heading)
    key, role = header_key(plain), role_and_unit(plain)[0]
    before = asked_at.source.text[: asked_at.offset][-200:].rstrip()
    in_fails = bool(re.search(r"fails\s*\(\Z", before))
    is_whole = in_fails or not before.endswith(("-", "*", "/", "("))  # else it is in a formula
    says_failure = _OF_FAILURE.fullmatch(key) and not _NEGATED.search(heading)
    is_failure = role in ("q", "unavailability") or says_failure
    if (role in POWERS or _NO_PROBABILITY.fullmatch(key)) and is_whole:
        cause, remedy = "is a probability", "write it through the cumulative hazard, as exp(-H)"
    elif (of_failure or in_fails) and _OF_WORKING.fullmatch(key):
        cause, remedy = "here is the probability of failure", "write 1 - curve(...)"
    elif is_failure and not (of_failure or in_fails or before.endswith("-")):
        cause, remedy = "is the probability of working", "put it in fails(...)"
    else:
        return
    hint = f"{remedy}, or add {role_option(heading, 'value')} to take it as it is"
    raise ModelError(f"{file} holds {heading}, but a law {cause}", asked_at, hint)


def curve_of(
    table: Table, column: str | None, asked_at: Position, *, of_failure: bool = False
) -> CurveTable:
    """With `of_failure`, the caller takes its values for probabilities of failure."""
    file = Path(table.source.name).name
    rows = table.without_titles()
    comma = table.decimal_comma
    number = without_thousands({cell for row in rows for cell in row.cells})
    rows = [Row(row.line, list(map(number, row.cells))) for row in rows]
    numeric = (any(table.number(row, i) is not None for i in (0, 1)) for row in rows)
    start = next((i for i, found in enumerate(numeric) if found), None)
    if start is None:
        raise table.error("there is no curve here", hint="expected two columns: time and value")
    header = rows[start - 1] if start else Row(0, ["time", "value"])
    if start > 1:
        above, left = with_row_of_units(rows[start - 2], [header])
        header = header if left or is_time_heading(header.cell(0)) else above
    rows = rows[start:]

    rows, stated = table.chosen(header, rows), stated_roles(header.cells)
    roles = [stated.get(cell, "") for cell in header.cells]
    time = _time_column(header, roles)
    others = [i for i, role in enumerate(roles) if i != time and role != IGNORE]
    if column is None and "value" in roles:
        others = [i for i in others if roles[i] == "value"]
    if len(others) > 1:  # a column of remarks is no candidate
        others = [i for i in others if any(table.number(x, i) is not None for x in rows)] or others
    names = [header.cells[i] for i in others]
    chosen = [i for i in others if not column or header_key(header.cells[i]) == header_key(column)]
    if len(chosen) != 1:
        hint = f'name one of {listing(names)}, as in curve("{file}", column = "...")'
        cause = f"has no column {column}" if column else "has several columns of values"
        raise ModelError(f"{file} {cause}", asked_at, suggestion(column or "", names, hint))

    heading = header.cells[chosen[0]]
    if not roles[chosen[0]]:
        _check_heading(file, heading, asked_at, of_failure=of_failure)

    unit = time_unit_of(roles[time]) or time_unit_of(header.cells[time])
    unit = unit or unit_beside(header, rows[0], TIME)
    times, points, has_units = Quantities("the time", unit), [], False
    for row in rows:
        table.check_width(row, len(header.cells))
        at, cell = table.at(row), row.cell(chosen[0])
        moment = read_quantity(row.cell(time), at, decimal_comma=comma)
        if moment.unit and moment.unit.power != TIME:
            raise ModelError(f"expected a time, not {row.cell(time)}", at)
        has_units |= moment.unit is not None
        value = under_heading(read_cell(cell, at, decimal_comma=comma), heading, cell)
        moment = moment._replace(unit=moment.unit or unit_beside(header, row, TIME))
        points.append((times.value(moment, at), value, at))
    return CurveTable(points, header.cells[time], unit, has_units)
