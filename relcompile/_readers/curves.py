"""Curves from tables: times in one column, probabilities in another."""

from __future__ import annotations

import re
from fractions import Fraction
from pathlib import Path

from .._errors import ModelError, Position, listing, suggestion, warn
from .._syntax.graph import header_key
from .._syntax.numbers import read_cell, under_heading
from .._syntax.units import TIME, split_unit, unit_of
from .tables import FAILURE_HEADINGS, TIME_HEADINGS, Row, Table


def heading_not_in_hours(table: Table) -> str | None:
    """Such as `t (years)`."""
    for heading in (cell for row in table.without_titles()[:1] for cell in row.cells):
        unit = unit_of(heading) or split_unit(heading)[1]
        if unit and unit.power == TIME and unit.size != 1:
            return heading
    return None


def read_curve(
    table: Table, column: str | None, asked_at: Position
) -> list[tuple[Fraction, Fraction, Position]]:
    file = Path(table.source.name).name
    rows = table.without_titles()
    numeric = (any(table.number(row, i) is not None for i in (0, 1)) for row in rows)
    start = next((i for i, found in enumerate(numeric) if found), None)
    if start is None:
        hint = "expected two columns: time and value"
        raise ModelError("there is no curve here", table.source.at_line(None), hint)
    header, rows = rows[start - 1] if start else Row(0, ["time", "value"]), rows[start:]

    keys = [header_key(cell) for cell in header.cells]
    time = next((keys.index(key) for key in TIME_HEADINGS if key in keys), 0)
    others = [i for i in range(len(keys)) if i != time]
    if len(others) > 1:  # a column of remarks is no candidate
        others = [i for i in others if any(table.number(x, i) is not None for x in rows)] or others
    chosen = [i for i in others if column is None or keys[i] == header_key(column)]
    if len(chosen) != 1:
        names = [header.cells[i] for i in others]
        hint = f'name one of {listing(names)}, as in curve("{file}", column = "...")'
        cause = f"has no column {column}" if column else "has several columns of values"
        raise ModelError(f"{file} {cause}", asked_at, suggestion(column or "", names, hint))

    heading = header.cells[chosen[0]]
    complemented = re.search(r"(fails\s*\(|-)\s*$", asked_at.source.text[: asked_at.offset][-80:])
    if keys[chosen[0]] in FAILURE_HEADINGS and not complemented:
        warn(f"{asked_at}: {file} holds {heading}; as a law, that needs fails(curve(...))")

    knots = []
    for row in rows:
        table.check_width(row, len(header.cells))
        cells = row.cell(time), row.cell(chosen[0])
        t, value = (read_cell(c, table.at(row), decimal_comma=table.decimal_comma) for c in cells)
        knots.append((t, under_heading(value, heading, cells[1]), table.at(row)))
    return knots
