"""The cells of a table of values, as expressions with their units."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ...._base.errors import ModelError, Source
from ...._base.numbers import refuse_error_cell, under_heading
from ...._base.units import RATE, TIME, Quantity, Unit, cell_quantity, unit_of
from ...syntax import tree
from ...syntax.parser import parse_expression
from .choices import IGNORE
from .headings import CHANCES, NO_UNIT, POWERS, SHARES, Column
from .table import DECIMAL_COMMA, Row, Table, without_thousands

_RAISED = re.compile(r"\d[⁻⁺⁰¹²³⁴-⁹₀-₉]")
# A date would be arithmetic.
_NO_NUMBER = re.compile(
    r"(?i)nan|-?inf(inity)?|n/?a|null|none|tbd|#.*|[-–—?]+"
    r"|\d{4}-\d\d-\d\d|\d\d?[-/]\d\d?[-/](19|20)\d\d"
)
_HOW_OFTEN = {
    "daily": "1 day",
    "weekly": "1 week",
    "monthly": "1 month",
    "quarterly": "3 months",
    **dict.fromkeys(("yearly", "annual", "annually"), "1 year"),
}
# In a title or a footnote, such as `All times in years`.
_OTHER_UNIT = re.compile(
    r"(?i:(per |/)(year|yr|month|week|day|million|10\S+)"
    r"|(?<!\d )\b(years|months|weeks|days|minutes))\b|\b(in |\()FITs?\b"
    r"|(?<!\d)(?<!\d )(\bx|\bX |×) ?(10\^?|1[eE])[-−⁻]\S+"
)
_HIGH_AFR = Fraction(1, 10)  # from here on, a rate and a share failed differ by 5% or more
_USUAL_UNITS = {RATE: "1/h", TIME: "h"}


class Cell(NamedTuple):
    column: Column
    value: tree.Expression
    rounding: Fraction = Fraction(0)  # half a unit in a number's last digit, of two or more

    @property
    def number(self) -> Fraction | None:
        return self.value.value if isinstance(self.value, tree.Number) else None


class Cells:
    """A cell's own unit counts first, then that in a column of units, and then its heading's."""

    def __init__(
        self, table: Table, units: Mapping[int, Column], figures: Collection[str], in_percent: bool
    ):
        self._in_percent = in_percent  # as a title may say
        self._plain = without_thousands(figures)
        self._has_comma = table.decimal_comma or any(map(DECIMAL_COMMA.fullmatch, figures))
        self._table, self._units = table, units
        self.used: set[Column] = set()
        self._bare: dict[Column, tuple[Fraction, Row]] = {}  # the greatest without a unit
        self._sizes: set[Fraction] = set()  # of the units that were seen

    def read(self, row: Row, column: Column) -> Cell:
        self.used.add(column)
        text, at = column.cell(row), self._table.at(row)
        if column.role in ("interval", "overhaul"):
            text = _HOW_OFTEN.get(text.casefold(), text)
        unit, marks = self._stated(row, column)
        found = cell_quantity(self._plain(text), at, decimal_comma=self._has_comma)
        if found is None:
            return Cell(column, self._expression(row, column, unit, marks))
        if found.unit and column.role != "afr":
            marks = ""  # a percentage in the heading goes with the heading's unit
        is_percentage = "%" in marks + text
        given = Quantity(under_heading(found.number, marks, text), found.unit or unit)
        if column.role == "afr" and not found.unit and not column.is_stated:
            self._check_afr(row, column, given.number, is_percentage=is_percentage)
        self._check(row, column, given, is_percentage=is_percentage)
        decimal = (Decimal(given.number.numerator) / given.number.denominator).normalize()
        last_digit = Fraction(10) ** min(int(decimal.as_tuple().exponent), decimal.adjusted() - 1)
        rounding = Quantity(last_digit / 2, given.unit).value
        power = given.unit.power if given.unit else 0
        return Cell(column, tree.Number(at, given.value, power), rounding)

    def _stated(self, row: Row, column: Column) -> tuple[Unit | None, str]:
        """The unit from outside the cell, and the text that may make it a percentage."""
        units = self._units.get(column.number)
        text = units.cell(row) if units else ""
        if units is None or NO_UNIT.fullmatch(text):
            return column.unit, column.marks
        unit = unit_of(text.removeprefix("%"))
        if unit is None and text != "%" and column.role in POWERS:
            hint = f"write one such as h, years, FIT or 1/h, or add {units.option(IGNORE)}"
            raise self._table.error(f"{text} is no unit of a time or a rate", row, hint)
        return unit or column.unit, text

    def _check(self, row: Row, column: Column, given: Quantity, *, is_percentage: bool) -> None:
        at, text = self._table.at(row), column.cell(row)
        if column.role in (*SHARES, *CHANCES):
            is_whole_beta = given.number == 1 and column.role.startswith("beta")
            is_told = self._in_percent and given.number and not column.is_stated
            doubtful = (is_whole_beta or is_told) and not is_percentage
            if (given.unit and given.unit.power) or doubtful or not 0 <= given.value <= 1:
                cause = f"expected a share under {column.heading}, not {text}"
                if is_told and doubtful:
                    cause = f"{column.heading} has no %, but the file says in %"
                hint = f"write a percentage with %, or add {column.option(f'{column.role} (%)')}"
                raise ModelError(cause, at, hint)
        if column.role not in POWERS:
            return
        if given.number < 0 or (not given.number and column.role in ("mttf", "mtbf", "repair")):
            raise ModelError(f"expected more than 0 under {column.heading}, not {text}", at)
        if given.unit and given.unit.power != POWERS[column.role]:
            kind = "a rate" if POWERS[column.role] == RATE else "a time"
            cause = f"{text} under {column.heading} must be {kind}, but its unit is not"
            raise ModelError(cause, at)
        if given.unit:
            self._sizes.add(given.unit.size)
        elif given.number > self._bare.get(column, (0,))[0]:
            self._bare[column] = given.number, row

    def _check_afr(self, row: Row, column: Column, afr: Fraction, *, is_percentage: bool) -> None:
        at, text = self._table.at(row), column.cell(row)
        if afr and not is_percentage and not re.search(r"/|\bper\b", column.heading):
            message = f"{text} under {column.heading} may be a percentage or a fraction"
            raise ModelError(message, at, f"add {column.option('afr (%)')} for a percentage")
        if afr > _HIGH_AFR:
            message = "this AFR may be the failures in a year, or the share that fail in one"
            raise ModelError(message, at, f"add {column.option('afr')} if it counts failures")

    def refuse_missing_units(self, roles: Collection[str], remarks: str) -> None:
        """Numbers without a unit are in the model's own, unless the table casts doubt on that."""
        for column, (greatest, row) in self._bare.items():
            power, is_free = POWERS[column.role], not self._sizes and not column.is_stated
            if is_free and (told := _OTHER_UNIT.search(remarks)):
                cause = f"{column.heading} has no unit, but the file says {told[0]}"
                hint = f"put it in the heading, or add {column.option(f'{column.role} (UNIT)')}"
                raise self._table.error(cause, row, hint)
            is_large = power == RATE and column.role != "repair" and greatest >= 1
            if self._sizes:
                is_doubtful = self._sizes != {1} or column.role not in ("mttr", "mdt", "mrt")
            else:  # such a rate is likelier in FIT, unless a repair rate is in the same unit
                is_doubtful = is_free and is_large and "repair" not in roles
            if is_doubtful:
                role = f"{column.role} ({'FIT' if is_large else _USUAL_UNITS[power]})"
                cause = f"{column.cell(row)} under {column.heading} needs a unit"
                hint = f"head it with one, or add such as {column.option(role)}"
                raise self._table.error(cause, row, hint)

    def _expression(
        self, row: Row, column: Column, unit: Unit | None, marks: str
    ) -> tree.Expression:
        text, at = column.cell(row), self._table.at(row)
        refuse_error_cell(text, "a number or a law", at)
        if _NO_NUMBER.fullmatch(text) or _RAISED.search(text):
            raise ModelError(f"expected a number or a law, not {text}", at)
        is_scaled = column.role != "value" and "%" in marks and "%" not in text
        expression = parse_expression(Source(f"{self._table.source.name}:{row.line}: cell", text))
        if not unit and not is_scaled:
            return expression
        is_doubtful = column.role == "afr" and not is_scaled and "%" not in text
        if is_doubtful or not _is_range(expression):
            hint = "give laws, params and arithmetic under the heading value"
            raise ModelError(f"expected a number under {column.heading}, not {text}", at, hint)
        size, power = unit or (Fraction(1), 0)
        self._sizes |= {size} if power else set()
        factor = tree.Number(at, size / 100 if is_scaled else size, power)
        return tree.Arithmetic(at, (expression, factor), ("*",))


def _is_range(expression: tree.Expression) -> bool:
    """Whether it is an interval or a triangle of numbers without units."""
    ranges = ("interval", "fuzzy", "vague")
    if not isinstance(expression, tree.Call) or expression.name not in ranges:
        return False
    return all(isinstance(x, tree.Number) and not x.power for x in expression.arguments[:3])
