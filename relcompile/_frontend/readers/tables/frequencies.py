"""A table of initiating events and their frequencies."""

from __future__ import annotations

import re
from fractions import Fraction
from pathlib import Path

from ...._base.errors import ModelError, Position, listing
from ...._base.units import HOURS_A_YEAR, RATE, Unit, read_quantity, split_unit
from ...syntax import tree
from ...syntax.graph import header_key
from .headings import unit_beside, with_row_of_units
from .table import Row, Table, read_table

_YEARLY = Unit(Fraction(1, HOURS_A_YEAR), RATE)
_NAMES = ("initiatingevent", "initiatingevents", "initiator", "ie", "name", "event", "id")
_FREQUENCY = re.compile(r"(mean|ie|initiatingevent|initiator|annual)?(freq|frequency|rate)|mean")
_HOURLY = re.compile(r"(per |(?<![m3³])/)(hour|hr?)\b", re.I)  # not km/h
_PLANT_YEAR = re.compile(r"(reactor|plant|calendar)[- ](critical[- ])?(year|yr)|\brc?r?y\b", re.I)


def read_frequencies(path: Path) -> dict[str, tree.Number | tree.Call]:
    """Each per year, also where no unit is stated. One with an error factor is lognormal."""
    table = read_table(path, None)
    header, rows = _headed(table)
    name, column, factors = _columns(table, header)
    for row in rows:
        table.check_width(row, len(header.cells))
    whole, rows = with_row_of_units(header, rows, name)
    unit = _unit(table, whole, column)
    found: dict[str, tree.Number | tree.Call] = {}
    stated: dict[str, tuple[Fraction, ...]] = {}
    for row in (x for x in table.chosen(header, rows) if x.cell(name) and x.cell(column)):
        at, text = table.at(row), _PLANT_YEAR.sub("year", row.cell(column))
        number, own = read_quantity(text, at, decimal_comma=table.decimal_comma)
        size, power = own or _unit_of_row(table, header, row) or unit
        if number < 0 or power != RATE or "%" in text:
            raise ModelError(f"{text[:40]} is no frequency", at, "write it as 2.5, or 1e-4/year")
        mean, cells = number * size * HOURS_A_YEAR, filter(None, map(row.cell, factors))
        spread = [read_quantity(x, at, decimal_comma=table.decimal_comma)[0] for x in cells]
        earlier = found.setdefault(row.cell(name), _given(at, mean, *spread))
        if stated.setdefault(row.cell(name), (mean, *spread)) != (mean, *spread):
            raise ModelError(f"{row.cell(name)} has another frequency at {earlier.position}", at)
    return found


def _unit_of_row(table: Table, header: Row, row: Row) -> Unit | None:
    """A column `Unit` may also number the plant's reactors, which says nothing of the frequency."""
    unit, column = unit_beside(header, row, RATE), header.column("unit", "units", "frequency unit")
    text = "" if column is None else row.cell(column)
    if unit is None and re.match(r"(?i)per |1?/", text) and not _PLANT_YEAR.search(text):
        raise table.error(f"{text[:40]} is no unit of frequency", row, "give it per year or hour")
    return unit


def _given(at: Position, mean: Fraction, factor: Fraction | int = 1) -> tree.Number | tree.Call:
    if factor == 1 or not mean:
        return tree.Number(at, mean)
    keywords = ("mean", tree.Number(at, mean)), ("error_factor", tree.Number(at, Fraction(factor)))
    return tree.Call(at, "uncertain", (tree.Call(at, "lognormal", (), keywords),))


def _headed(table: Table) -> tuple[Row, list[Row]]:
    """Two columns need no headings."""
    header, *below = rows = table.without_titles() or [Row(0, [])]
    if re.match(r"[-+.]?\d+(?!/)", header.cell(1)) and all(len(x.cells) <= 2 for x in rows):
        return Row(0, ["name", "frequency"]), rows
    return header, [row for row in below if row.cells != header.cells]


def _key(heading: str) -> str:
    return header_key(re.split(r"[(\[/]| per ", split_unit(_PLANT_YEAR.sub("year", heading))[0])[0])


def _columns(table: Table, header: Row) -> tuple[int, int, list[int]]:
    """Those of the names, the frequencies and any error factors."""
    keys = list(map(_key, header.cells))
    columns = [i for i, key in enumerate(keys) if _FREQUENCY.fullmatch(key)]
    factors = [i for i, key in enumerate(keys) if key in ("ef", "errorfactor")]
    others = [i for i in range(len(keys)) if i not in columns + factors]
    names = [keys.index(x) for x in _NAMES if x in keys] or (others if len(others) == 1 else [])
    if len(columns) != 1 or factors[1:] or not names:
        seen = f", not {listing(header.cells)}" if header.cells else ""
        cause = f"expected one column of initiating events and one of frequencies{seen}"
        raise table.error(cause, header, "head them: Initiating event, Frequency (1/year)")
    return names[0], columns[0], factors


def _unit(table: Table, header: Row, column: int) -> Unit:
    heading, unit = split_unit(_PLANT_YEAR.sub("year", header.cell(column)))
    hint = "write it in the heading, as (1/year) or (1/h)"
    if unit is None and header_key(heading) != _key(heading):
        raise table.error(f"cannot read the unit in the heading {heading}", header, hint)
    if unit is None and (told := _HOURLY.search(table.remarks(header))):
        raise table.error(f"{heading} has no unit, but the file says {told[0]}", header, hint)
    return unit or _YEARLY
