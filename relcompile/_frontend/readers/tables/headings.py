"""What the columns of a parts list hold, and in which units."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...._base.errors import ModelError, Position, listing, suggestion
from ...._base.units import RATE, TIME, UNITS, Unit, split_unit, unit_of
from ...syntax.graph import header_key
from .choices import IGNORE, role_option
from .table import Row

# Each role, with the headings that have it besides its own name: in lower case, letters and digits.
_SPELLINGS = {
    "designator": "(ref(erence)?)?designators?|refdes",
    "name": "(component|part|param|parameter|element|link|(basic)?event|equipment|asset)"
    "(name|id|tag)?|имя|id|tag(no|number)?|subsystem",
    "mode": "failuremodes?",
    "share": "(failure)?mode(ratio|share|fraction|distribution)(α|alpha)?|fmd|α|alpha",
    "quantity": "qty|qnty|count|pcs|pieces|(number|no)of(f|units|parts|components|items|pieces)"
    "|(qty|quantity)(per(board|assembly|system)|installed)|menge|anzahl",
    "value": "law|значение",
    "reliability": "p|probability",
    "q": "unreliability|failureprobability|probabilityoffailure(ondemand)?|pfd|pof",
    "availability": "inherentavailability",
    "unavailability": "(equivalent)?forcedoutagerate(for)?|e?ford?",
    "rate": "failurerate(lambda)?|lambdap?|failurefrequency|ausfallrate",
    "total": "(total|mode|failuremode)(fit|failurerate|rate|lambda)|(fit|failurerate|lambda)total",
    "mttf": "timetofailure",
    "mtbf": "timebetweenfailures?",
    "afr": "annuali[sz]edfailurerate",
    "distribution": "(failure|life)distribution",
    "shape": "weibull(shape|beta)|shape(parameter|factor|beta)",
    "scale": "weibull(scale|eta)|scale(parameter|eta)|eta|characteristiclife",
    "age": "(current|present)age|ageinservice",
    "replace_at": "(planned|preventive)?replacement(age|interval)|ageofreplacement|replaceevery",
    "replace_time": "(planned|preventive)?replacement(time|duration)",
    "mdt": "downtimeperfailure|(mean|average)downtime",
    "mttr": "timeto(repair|restore|restoration|recovery)|(repair|restoration|recovery)time|ttr"
    "|outageduration|reparaturzeit",
    "repair": "repairrate(mu)?|mu",
    "mrt": "meanrepairtime",
    "lambda_du": "(lambda)?du|(lambda|fail)?dangerousundetected(failures|failurerate|rate)?",
    "lambda_dd": "(lambda)?dd|(lambda|fail)?dangerousdetected(failures|failurerate|rate)?",
    "lambda_d": "dangerousfailurerate",
    "dc": "dcd|diagnosticcoverage",
    "interval": "(proof)?test(interval|period)(t1|ti)?|prooftest|pti|tproof",
    "coverage": "prooftestcoverage|ptc|cpt",
    "overhaul": "(overhaul|fulltest)interval|t2",
    "beta": "beta(du|factor)",
    "beta_d": "betadd",
    "lambda_s": "safe(failurerate)?|lambdasafe",
    "lambda_sd": "sd|(lambda|fail)?safedetected",
    "lambda_su": "su|(lambda|fail)?safeundetected",
    "sff": "safefailurefraction",
    "spread": "(failurerate|lambda)?(lower|upper)(bound|limit)?|errorfactor|standarddeviation"
    "|pfdavg|pfh",
}
ROLES = (*_SPELLINGS, IGNORE)
_SPELT = {role: re.compile(f"{header_key(role)}|{x}") for role, x in _SPELLINGS.items()}
# These are names only where no heading is plainer, and in this order.
_WEAK_NAMES = ("reference", "references", "ref", "item", "unit", "generator", "device", "category")
_NAME_ORDER = ("name", "component", "part", "param", "parameter", "element", "link", "event")

NAMES = ("designator", "name")
RATES = ("rate", "mttf", "mtbf", "afr")
DANGEROUS_RATES = ("lambda_du", "lambda_d")
CHANCES = ("reliability", "availability", "q", "unavailability")
VALUES = ("value", *CHANCES, *RATES, "total", *DANGEROUS_RATES, "scale")
REPAIRS = ("mdt", "repair", "mttr", "mrt")
SHARES = ("beta", "beta_d", "coverage", "dc", "sff")
SAFE_RATES = ("lambda_s", "lambda_sd", "lambda_su")

# The power of time in each column that has one.
_TIMES = ("mttf", "mtbf", "scale", "mdt", "mttr", "mrt", "interval", "overhaul", "age")
POWERS = dict.fromkeys(("rate", "total", "afr", "repair", "lambda_dd"), RATE)
POWERS |= dict.fromkeys((*DANGEROUS_RATES, *SAFE_RATES), RATE)
POWERS |= dict.fromkeys((*_TIMES, "replace_at", "replace_time"), TIME)

_GREEK = str.maketrans({"λ": "lambda", "β": "beta", "μ": "mu", "η": "eta"})
_WIDE = str.maketrans("（）［］％／", "()[]%/")  # as East Asian keyboards type them
_PER_FAILURE = re.compile(r"(?i) ?(/|\bper )(failure|outage|repair)\b")
_YEARLY_DOWNTIME = re.compile(
    r"(?i)(?:u|λr|.*(?:down ?time|outage time|unavailability).*?)"
    r" ?[(\[](\w+) ?(?:/|per) ?(\w+)[)\]]"
)
NO_UNIT = re.compile(r"[-–—1]?|n/?a|none", re.IGNORECASE)


class Column(NamedTuple):
    number: int
    heading: str
    role: str  # or nothing, if it is not understood
    unit: Unit | None
    marks: str = ""  # the text in which a % makes percentages of the cells
    is_stated: bool = False  # the user gave it its role

    def option(self, role: str) -> str:
        """What gives it that role."""
        return role_option(self.heading, role)

    def cell(self, row: Row) -> str:
        return row.cell(self.number)


def role_and_unit(heading: str) -> tuple[str, Unit | None]:
    """`MTTR [min]` is mttr in minutes, and `FIT` and `Failures per year` are rates."""
    heading = heading.translate(_WIDE)
    if yearly := _YEARLY_DOWNTIME.fullmatch(heading):
        down, whole = unit_of(yearly[1]), unit_of(yearly[2])
        if down and whole and down.power == whole.power:
            return "unavailability", Unit(down.size / whole.size, 0)
    heading = re.sub(r"(?i) ?(@|\bat) ?\d+ ?°C", "", heading)
    heading = re.sub(r"(?i)\bocc(\.|urrences)? ?(?=/|per\b)|(?<=per )unit[- ](?=y)", "", heading)
    plain = re.sub(r"(?i)^FIT (rate|value|each)$", "FIT", heading)
    if (alone := unit_of(plain)) and alone.power == RATE:
        return "rate", alone
    shorter, per_failure = _PER_FAILURE.subn("", re.sub(r"% ?(?=/|per\b)", "", heading))
    text, unit = split_unit(shorter)
    key, power = header_key(text).translate(_GREEK), unit.power if unit else 0
    role = _role(key) or (_role(f"{key}perfailure") if per_failure else "")
    if (key in ("repair", "r") and power == TIME) or (key == "hours" and per_failure):
        return "mttr", unit or UNITS["h"]
    if key in ("fit", "failures", "mean") and power == RATE:
        return "rate", unit
    if key in ("total", "mode") and power == RATE:
        return "total", unit
    if role == "total" and "fit" in key:
        return role, unit or UNITS["FIT"]
    if role == "afr":
        return role, unit or Unit(1 / UNITS["year"].size, RATE)
    if role in (*POWERS, "spread", "value"):
        return role, unit
    role = _role(header_key(heading).translate(_GREEK))
    return role, None if role else unit


def _role(key: str) -> str:
    """`Mean time to repair` is the time to repair, and `Failure rate, mean` the failure rate."""
    keys = key, re.sub("^(mean|average|avg)|(mean|average)$", "", key)
    return next((role for x in keys for role, spelt in _SPELT.items() if spelt.fullmatch(x)), "")


def columns_of(header: Row, stated: Mapping[str, str]) -> list[Column]:
    """`stated` has the user's roles. One may be written as a heading is, with a unit."""
    columns = []
    for number, heading in enumerate(header.cells):
        role, unit = role_and_unit(heading)
        given = stated.get(heading, "")
        if given.casefold() == IGNORE:
            role = IGNORE
        elif given:
            role, own = role_and_unit(given)
            if not role:
                hint = suggestion(given, ROLES, f"the roles are {', '.join(ROLES)}")
                raise ModelError(f"{given} is no role for the column {heading}", hint=hint)
            unit = own or unit or unit_of(heading)
        marks = (heading + given).translate(_WIDE)
        columns.append(Column(number, heading, role, unit, marks, bool(given)))
    roles, has_product = {x.role for x in columns}, any(x.startswith("λp") for x in header.cells)
    return [_beside(column, roles, has_product=has_product) for column in columns]


def _beside(column: Column, roles: set[str], *, has_product: bool) -> Column:
    """Some headings have their meaning from the others. MIL-HDBK-217's λp is λb times each π."""
    if column.is_stated:
        return column
    text, unit = split_unit(column.heading.translate(_WIDE))
    key = header_key(text)
    if key in ("t1", "ti") or column.role == "interval":
        is_test = key not in ("t1", "ti", "interval") or not roles.isdisjoint(DANGEROUS_RATES)
        return column._replace(role="interval" if is_test else "", unit=unit)
    if re.fullmatch("π.|λb", key) and has_product:
        return column._replace(role="spread")
    if column.role == "beta" and "scale" in roles:
        return column._replace(role="shape")
    if column.role in ("distribution", "mode") and "%" in column.marks:
        return column._replace(role="share")
    if column.role == "lambda_sd" and roles.isdisjoint(DANGEROUS_RATES) and key == "sd":
        return column._replace(role="spread")
    return column


def name_columns(columns: Sequence[Column]) -> list[Column]:
    """Those that may hold the parts' names, the likeliest first."""
    order = (*_NAME_ORDER, "", *_WEAK_NAMES)

    def rank(column: Column) -> tuple[bool, int]:
        key = header_key(column.heading)
        return column.role != "designator", order.index(key if key in order else "")

    named = [x for x in columns if x.role in NAMES]
    unknown = [x for x in columns if not x.role]
    lesser = [x for x in unknown if header_key(x.heading) in _WEAK_NAMES]
    labels = [x for x in unknown if re.search(r"(?i)[ _](u?id|name|tag)$", x.heading)]
    # pandas leaves the heading of an index empty, and its index may hold the names.
    index = [x for x in columns[:1] if not x.heading]
    return [x for x in named if x.is_stated] or sorted(named + lesser, key=rank) or labels or index


def with_row_of_units(
    header: Row, rows: list[Row], names: int | None = None
) -> tuple[Row, list[Row]]:
    """A row of units right under the headings becomes part of them."""
    below = rows[0] if rows else Row(0, [])
    units = {i: cell.strip("[]()") for i, cell in enumerate(below.cells) if i != names}
    units = {i: unit for i, unit in units.items() if not NO_UNIT.fullmatch(unit)}
    if (
        (names is not None and header_key(below.cell(names)) not in ("", "unit", "units"))
        or not any(map(unit_of, units.values()))
        or any(re.fullmatch(r"[\d.,]+", x) for x in units.values())
        or len(below.cells) > len(header.cells)
    ):
        return header, rows
    cells = list(header.cells)
    for i, unit in units.items():
        if not cells[i].translate(_WIDE).rstrip(")]").endswith(unit):
            cells[i] += f" ({unit})"
    return Row(header.line, cells), rows[1:]


def unit_beside(header: Row, row: Row, power: int) -> Unit | None:
    """The unit that a row has under the heading `Unit`, if it is of that power of time."""
    column = header.column("unit", "units", "time unit", "frequency unit")
    unit = None if column is None else unit_of(row.cell(column))
    return unit if unit and unit.power == power else None


def unit_columns(columns: Sequence[Column], rows: Sequence[Row], at: Position) -> dict[int, Column]:
    """Such as `Unit` and `MTTR unit`, by the number of the column whose units they give."""
    found: dict[int, Column] = {}
    measured = [x for x in columns if x.role in (*POWERS, "value")]
    for column in columns:
        named = re.fullmatch(r"(?i)(.*?)[ _]*(units?|uom|unit of measure)", column.heading)
        if not named or column.role:
            continue
        owners = [x for x in measured if x.role == role_and_unit(named[1])[0]][:1]
        if not owners:
            bare = [x for x in measured if not x.unit and x.number not in found]
            if named[1]:
                is_time = header_key(named[1]) == "time"
                bare = [x for x in bare if is_time and POWERS.get(x.role) == TIME]
            owners = _measured_in(column, bare, rows, at)
        found |= {owner.number: column for owner in owners}
    return found


def _measured_in(
    units: Column, bare: list[Column], rows: Sequence[Row], at: Position
) -> list[Column]:
    """Which of the columns without a unit a column of units is for."""
    texts = {units.cell(row) for row in rows}
    stated = {unit for text in texts if (unit := unit_of(text))}
    beside = [x for x in bare if x.number == units.number - 1]
    if not stated and "%" not in texts:  # it may number a plant's units, or count pieces
        return beside
    if not bare:
        message = f"the column {units.heading} gives units, but so do the headings"
        raise ModelError(message, at, f"add {units.option(IGNORE)} if the headings are right")
    if beside and beside[0] is bare[0]:
        return beside
    powers = {unit.power for unit in stated}
    suited = [x for x in bare if x.role == "value" or POWERS[x.role] in powers] or bare
    one_a_row = all(sum(bool(x.cell(row)) for x in suited) < 2 for row in rows)
    if one_a_row or stated == {UNITS["h"]} or all(x.role.startswith("lambda_") for x in suited):
        return suited
    message = f"cannot tell whether {units.heading} is for {listing([x.heading for x in suited])}"
    hint = f"head it as in {suited[0].heading} unit, or put the units in the headings"
    raise ModelError(message, at, hint)


def refuse_minimum(column: Column, header: Row, position: Position) -> None:
    """Data sheets write min for the least value, as well as for minutes."""
    has_others = any(re.search(r"(?i)\b(max|typ)", cell) for cell in header.cells)
    is_min = column.unit and re.search(r"(?i)(?<![a-z])min\W*$", column.marks)
    is_long = column.role not in REPAIRS
    if is_min and not column.is_stated and (is_long or has_others):
        message = f"in {column.heading}, min may be a minimum or minutes"
        hint = f"write the unit out, or add {column.option(f'{column.role} (hours)')}"
        raise ModelError(message, position, hint)
