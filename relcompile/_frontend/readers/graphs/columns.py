"""Which row of an edge list holds the headings, and which columns hold the links' ends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

from ...._base.errors import ModelError, listing, suggestion
from ...._base.errors.wording import either, option
from ...syntax.graph import header_key, node_key
from ..tables.table import SAMPLE_LINES, Row, Table

_THINGS = (
    *("node", "bus", "junction", "vertex", "site", "station", "substation", "sub", "router"),
    *("manhole", "mh", "end"),
)
_STARTS = ("source", "from", "start", "src", "origin")
_ENDS = ("target", "to", "end", "dst", "dest", "destination")
_ALONE = (
    *product(_STARTS, _ENDS),
    *(("sending", "receiving"), ("parent", "child")),
    *(("upstream", "downstream"), ("von", "nach"), ("origen", "destino"), ("откуда", "куда")),
)
_WITH_A_THING = ("01", "12", "ab", "az", "ij", "ft", ("hv", "lv"), ("init", "term"), ("us", "ds"))


@cache
def _pairs() -> dict[str, list[str]]:
    """The heading of a link's start, and those of its end that go with it."""
    pairs: dict[str, list[str]] = {"u": ["v"]}
    forms = [*product(_ALONE, [""]), *product(_ALONE + _WITH_A_THING, _THINGS)]
    for ((start, end), thing), tail in product(forms, ("", "id", "name", "number", "no")):
        pairs.setdefault(start + thing + tail, []).append(end + thing + tail)
        pairs.setdefault(thing + start + tail, []).append(thing + end + tail)
    return pairs


@dataclass
class Layout:
    """One way to read a table as links."""

    table: Table
    header: Row  # with the line 0 and numbers for names, if the table has none
    start: int
    end: int
    rows: list[Row]

    @property
    def ends(self) -> tuple[str, str]:
        return self.header.cell(self.start), self.header.cell(self.end)

    @cached_property
    def links(self) -> list[tuple[str, str]]:
        return [(node_key(row.cell(self.start)), node_key(row.cell(self.end))) for row in self.rows]

    def shares_nodes(self) -> bool:
        return bool({start for start, _ in self.links} & {end for _, end in self.links} - {""})

    def header_is_link(self) -> bool:
        """`Bus1, Bus2` is no row of headings where it names nodes of the rows below."""
        if tuple(map(header_key, self.ends)) in (("source", "target"), ("from", "to")):
            return False
        rows = (row for row in self.rows if row.cells != self.header.cells)
        nodes = {row.cell(column) for row in rows for column in (self.start, self.end)}
        return not nodes.isdisjoint(filter(None, self.ends)) and not self.tops_numbers()

    def tops_numbers(self) -> bool:
        """Headings in any language stand out where a word tops a column of numbers."""
        number, rows = self.table.number, self.rows[:SAMPLE_LINES]
        # An end is no such word in a list that starts `s 1` and ends `4 s`.
        is_node = any(end in link for link in self.links for end in self.ends)
        return bool(rows) and any(
            number(self.header, i) is None and all(number(row, i) is not None for row in rows)
            for i, cell in enumerate(self.header.cells)
            if cell and not (is_node and i in (self.start, self.end))
        )

    def agrees_with(self, other: Layout) -> bool:
        """As where a table has the ends both by id and by name."""
        pairs = list(zip(self.links, other.links, strict=True))
        names = {match for ours, theirs in pairs for match in zip(ours, theirs, strict=True)}
        renamed = len(names) == len(dict(names)) == len({theirs for _, theirs in names})
        return renamed or all(set(ours) == set(theirs) for ours, theirs in pairs)


def end_columns(headings: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of columns whose headings are those of a link's ends."""
    places = {header_key(cell): i for i, cell in reversed(list(enumerate(headings)))}
    pairs = {
        (i, places[x]) for key, i in places.items() for x in _pairs().get(key, ()) if x in places
    }
    # A `source` beside `from` and `to` is that of the data.
    sides = list(zip(_STARTS, _ENDS, strict=False))
    matched = {pair for pair in pairs if tuple(header_key(headings[i]) for i in pair) in sides}
    taken = {i for pair in matched for i in pair}
    return sorted(matched | {pair for pair in pairs if taken.isdisjoint(pair)})


def headed_layout(table: Table, ends: Sequence[str]) -> Layout | None:
    """From the `ends` that the user has named, or else from headings such as `from` and `to`."""
    if ends:
        return _named_layout(table, ends)
    above: set[str] = set()
    for number, row in enumerate(table.rows[: 1 if table.headed else SAMPLE_LINES]):
        pairs = end_columns(row.cells) if table.headed is not False else []
        if not pairs or any(row.cell(i) in above for i in pairs[0]):
            above.update(row.cells if len(row.cells) > 1 else ())
            continue
        below = Layout(table, row, *pairs[0], table.rows[number + 1 :])
        if not table.headed and below.header_is_link():
            if any(other.cells == row.cells for other in below.rows):
                raise _unknown_ends(table, row, "this row could be headings or a link")
            return None
        rows = _under(table, number)
        layouts = [Layout(table, row, *pair, rows) for pair in pairs]
        first, *others = [x for x in layouts if x.shares_nodes()] or layouts
        if rival := next((x for x in others if not first.agrees_with(x)), None):
            choice = " or ".join(" and ".join(x.ends) for x in (first, rival))
            raise _unknown_ends(table, row, f"the ends of the links could be {choice}")
        return first
    return None


def _named_layout(table: Table, ends: Sequence[str]) -> Layout:
    """The user has named the columns, by their headings or by their numbers from 1."""
    if len(ends) != 2 or ends[0] == ends[1]:
        raise table.error("the ends must be two different columns")
    numbers = [int(end) - 1 for end in ends if end.isascii() and end.isdigit() and len(end) < 9]
    if len(numbers) < 2 or table.headed:
        for number, row in enumerate(table.rows[:SAMPLE_LINES]):
            start, end = map(row.column, ends)
            if start is not None and end is not None and start != end:
                return Layout(table, row, start, end, _under(table, number))
    first, *rest = rows = _rows(table)
    if len(numbers) < 2 or not all(0 <= number < len(first.cells) for number in numbers):
        missing = next((name for name in ends if first.column(name) is None), ends[1])
        hint = suggestion(missing, first.cells, f"the columns are {listing(first.cells, 12)}")
        raise table.error(f"there is no column {missing}", first, hint)
    layout, is_headed = Layout(table, first, numbers[0], numbers[1], rest), table.headed
    if is_headed is None:
        known = end_columns(first.cells) or not all(layout.ends) or layout.tops_numbers()
        is_headed = bool(known) and not layout.header_is_link()
    return layout if is_headed else Layout(table, _numbered(rows), numbers[0], numbers[1], rows)


def bare_layout(table: Table, *, declared: bool) -> Layout:
    """The first two columns of a table without headings, if no others could be the ends.

    They are `declared` where the file's format puts them there.
    """
    first, *below = rows = _rows(table)
    numbers = [str(column) for column in range(len(first.cells))]
    if first.cells == ["", *numbers[:-1]] and len(numbers) > 2:  # as pandas writes it
        return Layout(table, first, 1, 2, below)
    layout, rest = Layout(table, _numbered(rows), 0, 1, rows), Layout(table, first, 0, 1, below)
    if first.cells == numbers and all(table.number(row, 0) is None for row in below):
        return rest
    if declared:
        return layout
    nodes = {node for link in rest.links for node in link}
    if _holds_counts(first, len(nodes), len(below)):
        hint = f"remove it, or if it is a link add {either('--ends 1 2', 'ends=(1, 2)')}"
        raise table.error(
            "this line could be a link, or the numbers of nodes and links", first, hint
        )
    may_be_headed = table.headed
    if may_be_headed is None:
        stands_apart = bool(nodes) and nodes.isdisjoint(map(node_key, rest.ends))
        may_be_headed = stands_apart or not all(rest.ends) or rest.tops_numbers()
    if may_be_headed or not _only_first_two(table, layout):
        raise _unknown_ends(table, first, "no headings say which columns hold the links' ends")
    return layout


def _unknown_ends(table: Table, row: Row, cause: str) -> ModelError:
    hint = (
        f"if this is an edge list, name its two columns with {option('--ends')}, by their headings "
        "or, if it has none, by their numbers from 1"
    )
    return table.error(cause, row, hint)


def _under(table: Table, number: int) -> list[Row]:
    """A repeat of the headings is a link, where one of them is also a node."""
    rows, headings = table.under(number), set(table.rows[number].cells) - {""}
    is_named = len(headings) == 2 and any(not headings.isdisjoint(row.cells) for row in rows)
    return table.rows[number + 1 :] if is_named else rows


def _rows(table: Table) -> list[Row]:
    if rows := table.without_titles():
        return rows
    hint = "expected a row for each link, under the headings source and target"
    raise table.error("there are no links here", hint=hint)


def _numbered(rows: list[Row]) -> Row:
    return Row(0, [str(column + 1) for column in range(max(len(row.cells) for row in rows))])


def _holds_counts(first: Row, nodes: int, links: int) -> bool:
    if len(first.cells) != 2 or not all(x.isdecimal() and len(x) < 19 for x in first.cells):
        return False
    return links > 1 and int(first.cell(1)) == links and int(first.cell(0)) >= nodes


def _only_first_two(table: Table, layout: Layout) -> bool:
    """Whether the first two columns hold nodes, and the others cannot."""
    rows, links = layout.rows, layout.links
    columns = [{row.cell(i) for row in rows} - {""} for i in range(len(layout.header.cells))]
    names = [column for column in columns if not _has_fractions(table, column)]
    if table.delimiter == " " and len({len(row.cells) for row in rows}) > 1:
        return False
    if not layout.shares_nodes():
        return names == columns[:2]
    nodes = {node for link in links for node in link}
    rivals = [x for x in columns[2:] if x in names and not nodes.isdisjoint(map(node_key, x))]
    may_be_ids = len(columns[0]) == len(rows)
    return not rivals or not (may_be_ids or any(start == end for start, end in links))


def _has_fractions(table: Table, cells: set[str]) -> bool:
    values = (table.number(Row(0, [cell]), 0) for cell in cells)
    return any(value is not None and value.denominator != 1 for value in values)
