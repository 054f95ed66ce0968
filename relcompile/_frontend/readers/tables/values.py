"""Tables of values for params and components."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from ...._base.errors import ModelError, Position, limits, listing
from ...._base.errors.reading import Reading
from ...._base.errors.wording import Note, option
from ...._base.numbers import read_cell, refuse_error_cell, under_heading
from ...._base.units import cell_quantity, unit_of
from ...syntax import tree
from ...syntax.data_sheet import ListedRow, data_sheet, figures_of
from . import headings
from .choices import IGNORE, chooses_by, stated_roles, where_option
from .headings import CHANCES, DANGEROUS_RATES, NAMES, POWERS, RATES, REPAIRS, VALUES, Column
from .other_columns import refuse_unread
from .part_laws import RowLaw, scaled, summed
from .table import SAMPLE_LINES, Row, Table
from .value_cells import Cells

_FIGURES = {*VALUES, *POWERS, *headings.SHARES, "shape"}
_MEANINGS = {
    **dict.fromkeys(("q", "unavailability"), "a probability of failure"),
    **dict.fromkeys(("rate", "total", "lambda_d"), "a constant failure rate"),
    **dict.fromkeys(("mttf", "mtbf"), "the mean life of an exponential part"),
    "afr": "a constant rate of failures in 8,760 hours",
    "lambda_du": "a constant rate of dangerous failures that diagnostics miss",
    "scale": "the scale of a Weibull life",
}
_GROUPS = {
    "values": (*VALUES, "lambda_dd", "shape"),
    "repairs": REPAIRS,
    "tests": ("interval", "overhaul", "coverage", "dc"),
    "common causes": ("beta", "beta_d"),
}
_NOT_GIVEN = re.compile(r"|n/?a|none|[-–—]+", re.IGNORECASE)
_NEVER = re.compile(r"none|never|no(t|n-?)? ?repair(ed|able)?|inf(inite)?|∞", re.IGNORECASE)
_TOTAL = re.compile(r"Sum|SUM|(?i:(grand |sub-?)?totals?(:| [\w ]+:?)?|all modes)")
_IN_PERCENT = re.compile(r"(?i)(?<!not )\bin (%|per ?cent(age)?s?\b)")
_OF_FAILURES = re.compile(r"(?i)failure (rate|probability)|probability of failure|unreliability")
_VOTING = re.compile(r"(?i)(\d+) ?(?:oo|out of) ?(\d+)d?")
_DESIGNATORS = re.compile(r"([^\W\d]+)(\d+)(?:(?:-|–|\.\.)\1?(\d+))?")


class NamedValue(NamedTuple):
    name: str
    value: tree.Expression
    position: Position
    is_law: bool  # a heading made a law of the number
    listing: ListedRow


class Values(NamedTuple):
    rows: list[NamedValue]
    reading: Reading


def _headed(table: Table) -> tuple[Row, list[Column], list[Row]] | None:
    """The first row with headings for names and for values, its columns, and the rows under it."""
    for number, row in enumerate(table.rows[:SAMPLE_LINES]):
        columns = headings.columns_of(row, stated_roles(row.cells))
        names = headings.name_columns(columns)
        if names and any(x.role in VALUES for x in columns):
            return row, names, table.under(number)
    return None


def has_values(table: Table) -> bool:
    """Whether it has a column of names, and one of their values."""
    _, names, rows = _headed(table) or (None, [], [])
    return any(table.number(row, x.number) is None for x in names for row in rows)


def read_values(table: Table) -> Values:
    parts = _PartsList(table, *(_headed(table) or _plain(table)))
    entries = list(parts.entries())
    parts.check_columns(entries)
    # In whatever order they stand, the row for a part outweighs that for its array or pattern.
    entries.sort(key=lambda x: ("*" not in x.name, "*" not in x.name and "[" in x.name))
    return Values(entries, parts.reading(entries))


class _PartsList:
    """Makes a law of each part's rows."""

    def __init__(self, table: Table, header: Row, names: list[Column], rows: list[Row]):
        self._table, self._assumed = table, dict[str, None]()
        self._remarks = table.remarks(header if header.line else rows[0])
        self._title = _OF_FAILURES.search(self._remarks.replace("ilities", "ility"))
        self._header, rows = headings.with_row_of_units(header, rows, names[0].number)
        renamed = dict(zip(header.cells, self._header.cells, strict=True))
        stated = {renamed[old]: role for old, role in stated_roles(header.cells).items()}
        self._columns = headings.columns_of(self._header, stated)
        self._mode, self._share, self._count = map(self._first, ("mode", "share", "quantity"))
        self._names = headings.name_columns(self._columns)
        self._asides: list[Row] = []  # totals and captions
        rows = self._parts_only(rows)
        if not rows:
            raise table.error("there are no values under these headings", header)
        self._names.sort(key=lambda column: not self._tells_apart(column, rows))
        self._name = self._names[0].cell
        others = [x for x in self._columns if x != self._names[0]]
        self._units = headings.unit_columns(others, rows, table.at(rows[0]))
        self._pass_over_nominal_values(rows)
        self._figures = self._with(*_FIGURES)
        figures = {x.cell(row) for row in rows for x in self._figures}
        is_explained = any("%" in x.marks for x in self._columns)  # the remark is about that one
        in_percent = bool(_IN_PERCENT.search(self._remarks)) and not is_explained
        self._cells = Cells(table, self._units, figures, in_percent)
        self._shares = self._mode_shares(self._share, rows) if self._share else {}
        self._rows = table.chosen(header, rows)

    def _with(self, *roles: str) -> list[Column]:
        return [column for column in self._columns if column.role in roles]

    def _first(self, role: str) -> Column | None:
        return next(iter(self._with(role)), None)

    def _parts_only(self, rows: list[Row]) -> list[Row]:
        """Without totals and captions. A further failure mode may leave its part's cells empty."""
        labels = self._names + self._with(*NAMES, "mode")
        shared = self._names + self._with("quantity", *(RATES if self._share else ()))
        may_have_totals = len(rows) > 1 and self._with(*_MEANINGS)
        kept: list[Row] = []
        for row in rows:
            filled = [cell for cell in row.cells if cell]
            names = [x for x in self._names if x.cell(row)]
            texts = [x.cell(row) for x in labels] if names else filled
            if may_have_totals and any(map(_TOTAL.fullmatch, texts)):
                self._assumed["a row of totals is no part"] = None
                self._asides += [row] if _TOTAL.fullmatch(self._names[0].cell(row)) else []
            elif len(filled) == 1 and re.search(r"\w:? \w|:$", filled[0]):
                self._assumed[f"{filled[0]} is a caption"] = None
                self._asides.append(row)
            elif self._mode and kept and all(x.cell(row) == x.cell(kept[-1]) for x in names):
                above = {x: x.cell(kept[-1]) for x in shared}
                kept.append(Row(row.line, [x.cell(row) or above.get(x, "") for x in self._columns]))
            else:
                kept.append(row)
        return kept

    def _tells_apart(self, column: Column, rows: list[Row]) -> bool:
        """Where `Component` says what kind a part is, `Tag` may be its name."""
        keys = {(column.cell(row), _given(row, self._mode)) for row in rows}
        return column.role in NAMES and len(keys) == len(rows) and all(name for name, _ in keys)

    def _pass_over_nominal_values(self, rows: list[Row]) -> None:
        """Beside a part's rate, its `Value` is in ohms or farads."""
        rates = self._with(*RATES, "total", *DANGEROUS_RATES)
        rated = [row for row in rows if any(_given(row, rate) for rate in rates)]
        for column in (x for x in self._with("value") if not x.is_stated):
            cells = [column.cell(row) for row in rated if _given(row, column)]
            if cells and not any(re.match(r"\w+\(", cell) for cell in cells):
                self._columns[column.number] = column._replace(role=IGNORE)
                self._assumed[f"{column.heading} is a part's rating, and no probability"] = None

    def _mode_shares(self, column: Column, rows: list[Row]) -> dict[int, Fraction]:
        """By line. The rate on each of a part's rows must be that of the whole part."""
        cells = {row.line: column.cell(row) or "100%" for row in rows}
        source, comma = self._table.source, self._table.decimal_comma
        shares = {i: read_cell(x, source.at_line(i), decimal_comma=comma) for i, x in cells.items()}
        if "%" in column.marks or max(shares.values()) > 1:
            shares = {line: under_heading(x, "%", cells[line]) for line, x in shares.items()}
        rates = self._with(*RATES)
        for name, own in self._by_name(rows).items():
            differ = len({tuple(x.cell(row) for x in rates) for row in own}) > 1
            if differ or sum(shares[row.line] for row in own) > Fraction(102, 100):
                cause = "rates of their own" if differ else "shares of more than 100%"
                hint = f"add {column.option(IGNORE)} if each row's rate is that of its mode"
                raise self._table.error(f"the modes of {name} have {cause}", own[-1], hint)
        return shares

    def _by_name(self, rows: list[Row]) -> dict[str, list[Row]]:
        groups: dict[str, list[Row]] = {}
        for row in rows:
            if not self._name(row):
                raise self._table.error("this row needs a name and a value", row)
            refuse_error_cell(self._name(row), "a name", self._table.at(row))
            groups.setdefault(self._name(row), []).append(row)
        return groups

    def entries(self) -> Iterator[NamedValue]:
        for row in filter(self._name, self._asides):
            at = self._table.at(row)
            yield NamedValue(self._name(row), tree.zero(at), at, True, ListedRow(is_aside=True))
        earlier: dict[str, Row] = {}
        of_laws, unknown = self._with(*_MEANINGS, *REPAIRS), self._with("")
        for text, rows in self._by_name(self._rows).items():
            first, at = rows[0], self._table.at(rows[0])
            law, is_law = self._law_of_modes(text, rows), any(_given(first, x) for x in of_laws)
            voting = next(filter(None, (_VOTING.fullmatch(x.cell(first)) for x in unknown)), None)
            if voting and (figures := figures_of(law)):
                law = data_sheet(at, figures | {"voting": tree.name(at, voting.expand(r"\1oo\2"))})
            names = _designators(text, self._names[0], at)
            listed = self._listed(rows, len(names), law, is_law=is_law)
            for name in names:
                if earlier.setdefault(name, first) is not first:
                    raise self._listed_twice(name, earlier[name], first)
                yield NamedValue(name, law, at, is_law, listed)

    def _listed(
        self, rows: list[Row], parts: int, law: tree.Expression, *, is_law: bool
    ) -> ListedRow:
        """What the rows of so many `parts` say besides their law."""
        first, quantity = rows[0], self._quantity(rows[0])
        without = self._count.option(IGNORE) if self._count else ""
        doubt = self._doubt(first, law)
        if parts > 1:
            if self._count and quantity not in (None, parts):
                cause = f"{self._count.heading} is {quantity}, but the row names {parts} parts"
                raise self._table.error(cause, first, f"mend it, or add {without}")
            return ListedRow((), None, None, without, *doubt)
        agreed = (x.cell(first) for x in self._names[1:] if len(set(map(x.cell, rows))) == 1)
        is_exponential = is_law and isinstance(law, tree.Call) and law.name == "exponential"
        in_series = None
        if is_exponential and quantity is not None and quantity != 1:
            in_series = scaled(law, Fraction(quantity))
        return ListedRow(tuple(filter(None, agreed)), quantity, in_series, without, *doubt)

    def _doubt(self, row: Row, law: tree.Expression) -> tuple[ModelError | None, bool]:
        """Another cell, or a title, may say that the number under `Value` is no reliability.

        With the doubt comes whether the number is still a probability, as an event's is.
        """
        value = self._first("value")
        if value is None or value.is_stated or not isinstance(law, tree.Number):
            return None, False
        texts = [x.cell(row) for x in self._columns if not x.is_stated and x != self._names[0]]
        if 0 < 2 * law.value < 1 and self._title:
            texts.append(self._title[0])
        for text in texts:
            role = headings.role_and_unit(text)[0] if len(text) > 2 else ""
            if re.fullmatch(r"(?i)(per |1?/)demand", text) and 2 * law.value < 1:
                role = "q"
            if role in (*_MEANINGS, *REPAIRS):
                cause = f"the table says {text}, but {value.heading} is read as a reliability"
                hint = f"give each figure a column of its own, or add {value.option(role)}"
                return self._table.error(cause, row, hint), role in CHANCES
        return None, False

    def _law_of_modes(self, name: str, rows: list[Row]) -> tree.Expression:
        modes: dict[str, Row] = {}
        for row in rows:
            same = modes.setdefault(_given(row, self._mode).casefold(), row)
            is_copy = same.cells == row.cells and not self._count and not self._mode
            if (same is not row and not is_copy) or self._quantity(row) != self._quantity(rows[0]):
                raise self._listed_twice(name, rows[0] if same is row else same, row)
        laws = list(map(self._law, modes.values()))
        if len(laws) == 1:
            return laws[0]
        if "" in modes:
            raise self._listed_twice(name, rows[0], rows[1])
        if (law := summed(laws)) is None:
            hint = "they need rates, and the same tests; or make a part of each mode"
            raise self._table.error(f"the modes of {name} cannot be added", rows[1], hint)
        self._assumed["a part's rate is the sum over its failure modes"] = None
        if self._with("mttr", "mdt"):
            self._assumed["a part's time to repair is the mean over its failures"] = None
        return law

    def _listed_twice(self, name: str, first: Row, second: Row) -> ModelError:
        others = (x for x in self._columns if x.role not in (*_FIGURES, *NAMES, "quantity"))
        hint = "keep one of the rows, or add a column Failure mode if their rates add up"
        if column := next((x for x in others if x.cell(first) != x.cell(second)), None):
            where = where_option(column.heading, column.cell(first))
            hint = f"choose rows, as with {where}, or add {column.option('mode')} to add them up"
        return self._table.error(f"{name} is listed here and on line {first.line}", second, hint)

    def _quantity(self, row: Row) -> int | None:
        if self._count is None or not _given(row, self._count):
            return None
        count = self._table.number(row, self._count.number)
        if count is None or count < 0 or count.denominator != 1:
            cause = f"expected a count under {self._count.heading}, not {self._count.cell(row)}"
            raise self._table.error(cause, row, f"mend it, or add {self._count.option(IGNORE)}")
        return int(count)

    def _law(self, row: Row) -> tree.Expression:
        at, repairs = self._table.at(row), self._with(*REPAIRS)
        never = [x for x in repairs if _NEVER.fullmatch(x.cell(row))]
        given = [x for x in self._figures if _given(row, x) and x not in never]
        if not any(x.role in VALUES for x in given):  # its placeholder is named in the refusal
            given += [x for x in self._with(*VALUES) if x.cell(row)]
        share, count = self._shares.get(row.line, Fraction(1)), self._quantity(row)
        if count is None:
            count = len(_designators(self._name(row), self._names[0], at))
        cells = [self._cells.read(row, column) for column in given]
        law = RowLaw(cells, at).law(share * count, _given(row, self._first("distribution")))
        fails = any(x.column.role in (*RATES, "total", "scale") and x.number != 0 for x in cells)
        is_settled = never or any(x.role in (*REPAIRS, *DANGEROUS_RATES) for x in given)
        if repairs and fails and not is_settled:
            hint = f"write none if it is never repaired, or add {repairs[0].option(IGNORE)}"
            raise ModelError(f"{self._name(row)} has no {repairs[0].heading}", at, hint)
        if (part := law if share == 1 else scaled(law, share)) is None:
            raise ModelError("a mode's share needs a rate to be a share of", at)
        return part

    def check_columns(self, entries: list[NamedValue]) -> None:
        used = sorted(self._cells.used)
        for column in used:
            headings.refuse_minimum(column, self._header, self._table.at(self._header))
        unread = [x for x in self._with("") if x not in self._names]
        units = filter(unit_of, {x.cell(row) for row in self._rows for x in unread})
        self._cells.refuse_missing_units({x.role for x in used}, "\n".join([self._remarks, *units]))
        of_parts = not any("*" in x.name or figures_of(x.value) for x in entries)
        is_list = any(x.role != "value" for x in used)
        for column in unread if is_list else ():
            if column not in self._units.values() and not chooses_by(column.heading):
                refuse_unread(self._table, column, self._rows, used, of_parts=of_parts)

    def reading(self, entries: list[NamedValue]) -> Reading:
        used = sorted(self._cells.used)
        groups = {what: [x for x in used if x.role in roles] for what, roles in _GROUPS.items()}
        groups["failure modes"] = [x for x in (self._mode, self._share) if x]
        groups["quantities"] = self._with("quantity")[:1]
        groups["units"] = [self._units[x.number] for x in used if x.number in self._units]
        columns = {"names": self._names[0].heading or "1"}
        columns |= {what: ", ".join(map(_shown, each)) for what, each in groups.items() if each}
        if self._table.sheet:
            columns["rows"] = f"the sheet {self._table.sheet}"

        values = groups["values"]
        assumed = [
            f"each value{f' under {x.heading}' if values[1:] else ''} is {_MEANINGS[x.role]}"
            for x in values
            if x.role in _MEANINGS
        ]
        is_tested = any(figures_of(entry.value) for entry in entries)
        if is_tested and not self._with("lambda_dd", "lambda_d", "dc"):
            assumed.append("the failures of a part with a test interval stay hidden until a test")
        if groups["repairs"] and any(x.role in CHANCES for x in values):
            assumed.append("a repaired part's availability is that of the long run")
        if any(entry.listing.in_series for entry in entries):
            assumed.append("one part with a quantity is so many pieces, and fails when any does")
        if self._with(*headings.SAFE_RATES, "sff"):
            assumed.append("safe failures count only in a safety function's spurious trips")
        if left := [x for x in self._with("spread", IGNORE) if x.is_stated or x.role == "spread"]:
            assumed.append(f"nothing is taken from {listing([x.heading for x in left])}")
        notes = tuple(map(Note, (*assumed, *self._assumed)))
        counts = {"rows": len(self._rows)}
        return Reading(self._table.source.name, "table of values", counts, columns, (), notes)


def _shown(column: Column) -> str:
    return f"{column.heading} as {column.role}" if column.is_stated else column.heading


def _given(row: Row, column: Column | None) -> str:
    """The cell, unless it only says that there is nothing."""
    return "" if column is None or _NOT_GIVEN.fullmatch(column.cell(row)) else column.cell(row)


def _designators(text: str, column: Column, at: Position) -> list[str]:
    """`R1, R2, R5-R7` is five parts. Under other headings than designators, it needs a comma."""
    words = re.split(r"[,; ]+", re.sub(r" ?([-–]) ?", r"\1", text))
    found = list(map(_DESIGNATORS.fullmatch, words))
    is_headed_so = column.role == "designator" or column.heading.casefold().startswith("ref")
    if not (is_headed_so or "," in text) or not all(found):
        return [re.sub("[–—](?!>)", "--", text)]
    names = []
    for letters, first, last in (x.groups() for x in found if x):
        if last is None or len(last) > 9 or int(last) <= int(first):
            names.append(f"{letters}{first}" + (f"-{last}" if last else ""))
            continue
        if len(names) + int(last) - int(first) > limits.ELEMENTS:
            raise limits.exceeded("the number of designators", limits.ELEMENTS, at)
        names += (f"{letters}{i:0{len(first)}}" for i in range(int(first), int(last) + 1))
    return names


def _plain(table: Table) -> tuple[Row, list[Column], list[Row]]:
    """Two columns without headings."""
    rows = table.without_titles()
    at = table.at(rows[0]) if rows else table.source.at_line(None)
    first = rows[0].cell(1) if rows else ""
    is_law = re.match(r"\w+\(", first)
    if not (is_law or cell_quantity(first, at, decimal_comma=table.decimal_comma)):
        among = f" among {listing(rows[0].cells)}" if rows else ""
        cause = f"cannot tell which columns hold the names and the values{among}"
        hint = (
            "head them name and value, or for failures name and q, rate, FIT or MTBF (h); "
            f"or say what each holds, with {option('--column')}"
        )
        raise ModelError(cause, at, hint)
    for title in table.rows[: -len(rows)]:
        if " " not in title.cell(0):
            hint = "give it one, or if it is a title, put the headings name and value under it"
            raise table.error(f"{title.cell(0)} has no value", title, hint)
    for row in rows:
        table.check_width(row, 2)
    return Row(0, ["name", "value"]), [Column(0, "name", "name", None)], rows
