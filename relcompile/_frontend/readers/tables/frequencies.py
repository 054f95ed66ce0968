"""A table of initiating events and their frequencies."""

from __future__ import annotations

import re
from fractions import Fraction
from pathlib import Path

from ...._base.errors import ModelError, Position, listing
from ...._base.units import HOURS_A_YEAR, RATE, Unit, read_quantity, split_unit
from ...syntax import tree
from ...syntax.graph import header_key
from .headings import with_row_of_units
from .table import Row, Table, read_table

_YEARLY = Unit(Fraction(1, HOURS_A_YEAR), RATE)
_NAMES = ("initiatingevent", "initiatingevents", "initiator", "ie", "name", "event", "id")
_FREQUENCY = re.compile(r"(mean|ie|initiatingevent|initiator|annual)?(freq|frequency|rate)|mean")
_PLANT_YEAR = re.compile(r"(reactor|plant|calendar)[- ](critical[- ])?(year|yr)|\brc?r?y\b", re.I)


def read_frequencies(path: Path) -> dict[str, tree.Number | tree.Call]:
    """Each per year, also where no unit is stated. One with an error factor is lognormal."""
    table = read_table(path, None)
    name, column, factors, unit, rows = _layout(table)
    found: dict[str, tree.Number | tree.Call] = {}
    stated: dict[str, tuple[Fraction, ...]] = {}
    for row in (x for x in rows if x.cell(name) and x.cell(column)):
        at, text = table.at(row), _PLANT_YEAR.sub("year", row.cell(column))
        number, own = read_quantity(text, at, decimal_comma=table.decimal_comma)
        size, power = own or unit
        if number < 0 or power != RATE or "%" in text:
            raise ModelError(f"{text[:40]} is no frequency", at, "write it as 2.5, or 1e-4/year")
        mean, cells = number * size * HOURS_A_YEAR, filter(None, map(row.cell, factors))
        spread = [read_quantity(x, at, decimal_comma=table.decimal_comma)[0] for x in cells]
        earlier = found.setdefault(row.cell(name), _given(at, mean, *spread))
        if stated.setdefault(row.cell(name), (mean, *spread)) != (mean, *spread):
            raise ModelError(f"{row.cell(name)} has another frequency at {earlier.position}", at)
    return found


def _given(at: Position, mean: Fraction, factor: Fraction | int = 1) -> tree.Number | tree.Call:
    if factor == 1 or not mean:
        return tree.Number(at, mean)
    keywords = ("mean", tree.Number(at, mean)), ("error_factor", tree.Number(at, Fraction(factor)))
    return tree.Call(at, "uncertain", (tree.Call(at, "lognormal", (), keywords),))


def _layout(table: Table) -> tuple[int, int, list[int], Unit, list[Row]]:
    """The columns of the names, the frequencies and any error factors; the unit, and the rows."""
    rows = table.without_titles()
    header = rows[0] if rows else Row(0, [])
    if re.match(r"[-+.]?\d+(?!/)", header.cell(1)) and all(len(x.cells) <= 2 for x in rows):
        return 0, 1, [], _YEARLY, rows
    headings = (split_unit(_PLANT_YEAR.sub("year", x)) for x in header.cells)
    keys = [header_key(re.split(r"[(\[/]| per ", x)[0]) for x, _ in headings]
    columns = [i for i, key in enumerate(keys) if _FREQUENCY.fullmatch(key)]
    factors = [i for i, key in enumerate(keys) if key in ("ef", "errorfactor")]
    others = [i for i in range(len(keys)) if i not in columns + factors]
    names = [keys.index(x) for x in _NAMES if x in keys] or (others if len(others) == 1 else [])
    if len(columns) != 1 or factors[1:] or not names:
        seen = f", not {listing(header.cells)}" if header.cells else ""
        cause = f"expected one column of initiating events and one of frequencies{seen}"
        raise table.error(cause, header, "head them: Initiating event, Frequency (1/year)")
    whole, rows = with_row_of_units(header, table.under(table.rows.index(header)), names[0])
    heading, unit = split_unit(_PLANT_YEAR.sub("year", whole.cell(columns[0])))
    if unit is None and header_key(heading) != keys[columns[0]]:
        hint = "write it as (1/year) or (1/h)"
        raise table.error(f"cannot read the unit in the heading {heading}", header, hint)
    return names[0], columns[0], factors, unit or _YEARLY, table.chosen(header, rows)
