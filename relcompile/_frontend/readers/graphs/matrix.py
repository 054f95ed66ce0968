"""Adjacency matrices: a row and a column for each node, with or without their names."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from ...._base.errors import listing
from ...._base.numbers import cell_number
from ...syntax.graph import Graph, GraphLink, GraphNode, GraphOptions, node_key
from ..tables.table import Row, Table

_NO_LINK = ("", "0", "0.0", "-", "–", "—", "inf", "∞", "nan", "false", "no")
_LINK = ("x", "✓", "true", "yes")
TOTALS = ("total", "totals", "grand total", "sum", "all", "degree", "summe", "итого")
_WIDEST_EDGE_LIST = 8  # columns of bare numbers; a larger square of them is a matrix


class _Layout(NamedTuple):
    starts: list[str]  # the node of each row
    ends: list[str]  # and of each column
    rows: list[Row]
    first_column: int


def as_matrix(table: Table, options: GraphOptions) -> Graph | None:
    """None if the table is not a matrix."""
    rows = table.without_titles()
    if len(rows) < 2:
        return None
    graph = Graph(table.source, "adjacency matrix", options, decimal_comma=table.decimal_comma)
    layout = _named(rows, table) or _square(rows, table, graph)
    if layout is None:
        return None
    for row in layout.rows:
        table.check_width(row, layout.first_column + len(layout.ends))
    layout = _without_totals(layout, graph)
    if strays := sorted(set(map(node_key, layout.starts)) ^ set(map(node_key, layout.ends))):
        graph.assumed.append(f"only a row or only a column has these nodes: {listing(strays)}")
    for name in dict.fromkeys((*layout.ends, *layout.starts)):
        if graph.id_of(name) is None:
            graph.add_node(name, GraphNode())
    starts, ends = (list(map(node_key, names)) for names in (layout.starts, layout.ends))
    entries = (
        (start, end, cell, row.line)
        for start, row in zip(starts, layout.rows, strict=True)
        for end, cell in zip(ends, row.cells[layout.first_column :], strict=False)
    )
    add_entries(graph, entries)
    return graph


def _is_entry(cell: str) -> bool:
    if cell.casefold() in _NO_LINK or cell.casefold() in _LINK:
        return True
    return cell_number(cell, None, decimal_comma="," in cell) is not None


def _all_entries(rows: list[Row], first_column: int) -> bool:
    return all(map(_is_entry, {cell for row in rows for cell in row.cells[first_column:]}))


def _named(rows: list[Row], table: Table) -> _Layout | None:
    """The same names stand along the top and down the side."""
    header, *body = rows
    starts = [row.cell(0) for row in body]
    keys = set(map(node_key, starts))
    if len(keys) < len(starts) or "" in keys:
        return None
    # R, and text that is set out with spaces, leave the corner out.
    cornerless = len(body) == len(header.cells) and len(body[0].cells) > len(header.cells)
    if cornerless and set(map(node_key, header.cells)) == keys:
        return _Layout(starts, header.cells, body, 1)
    corner, *ends = header.cells
    ends = _spelt_as(ends, starts)
    columns = set(map(node_key, ends))
    if ends and ends[-1].casefold() in TOTALS:
        columns -= {ends[-1]}
    keys -= {starts[-1]} if starts[-1].casefold() in TOTALS else set()
    if len(set(ends)) < max(len(ends), 2) or node_key(corner) in keys:
        return None
    layout = _Layout(starts, ends, body, 1)
    numbered = table.number(header, 0) is not None  # as a link's first node might be
    if len(ends) <= 3 and ends == [str(column) for column in range(len(ends))] and not corner:
        # pandas writes a short list of links under the same numbers.
        return layout if columns == keys and _is_square(body, 1) else None
    if columns == keys and not numbered and (len(ends) > 2 or _all_entries(body, 1)):
        return layout
    # A cross-tabulation lacks the rows or columns of nodes that no link leaves or enters.
    shared = 2 * len(columns & keys) >= max(len(columns), len(keys))
    marks = {cell.casefold() for row in body for cell in row.cells[1:]}
    is_binary = marks <= {"", "0", "1", "0.0", "1.0"} and "0" in map(node_key, marks)
    if shared and is_binary and not numbered:
        return None if _ends_in_a_fraction(header, table) else layout
    if shared and not corner and not columns <= {"0", "1", "2"} and _all_entries(body, 1):
        return layout
    return None


def _spelt_as(ends: list[str], starts: list[str]) -> list[str]:
    """Headings may differ from the names of the rows in case, or by the V or X that R adds."""
    if [end[1:] for end in ends] == starts and {end[:1] for end in ends} <= {"V", "X"}:
        return starts
    exact, folded = set(starts), {start.casefold(): start for start in starts}
    if len(folded) < len(starts):
        return ends
    return [end if end in exact else folded.get(end.casefold(), end) for end in ends]


def _without_totals(layout: _Layout, graph: Graph) -> _Layout:
    starts, ends, rows, first_column = layout
    has_row, has_column = (names[-1].casefold() in TOTALS for names in (starts, ends))
    if has_row and has_column and rows[-1].cell(first_column + len(ends) - 1) in _NO_LINK:
        return layout  # a node's entry for itself is empty, and the sum of all sums is not
    if has_row or has_column:
        graph.assumed.append(f"{starts[-1] if has_row else ends[-1]} holds sums, and is not a node")
    if has_row:
        starts, rows = starts[:-1], rows[:-1]
    return _Layout(starts, ends[:-1] if has_column else ends, rows, first_column)


def _ends_in_a_fraction(row: Row, table: Table) -> bool:
    """As a link with its probability does, and a row of names does not."""
    last = table.number(row, len(row.cells) - 1)
    return len(row.cells) == 3 and last is not None and 0 < last < 1


def _square(rows: list[Row], table: Table, graph: Graph) -> _Layout | None:
    """Names on one side or on none, so the numbers themselves must look like a matrix."""
    header, *body = rows
    named = len(set(header.cells)) == len(header.cells) == len(body) and table.headed is not False
    if named and _is_square(body, 0) and not _ends_in_a_fraction(header, table):
        return _Layout(header.cells, header.cells, body, 0)
    if table.headed:
        return None
    names = [row.cell(0) for row in rows]
    if len(set(names)) == len(names) and not all(map(_is_entry, names)) and _is_square(rows, 1):
        return _Layout(names, names, rows, 1)
    if _is_square(rows, 0):
        names = [str(number) for number in range(len(rows))]
        graph.assumed.append(f"the rows and columns are the nodes from 0 to {names[-1]}")
        return _Layout(names, names, rows, 0)
    return None


def _is_square(rows: list[Row], first_column: int) -> bool:
    size = len(rows)
    if any(len(row.cells) != first_column + size for row in rows):
        return False
    if size < 2 or not _all_entries(rows, first_column):
        return False
    if size > _WIDEST_EDGE_LIST:
        return True
    cells = [[node_key(cell).casefold() for cell in row.cells[first_column:]] for row in rows]
    hollow = all(cells[i][i] in _NO_LINK for i in range(size))
    symmetric = all(cells[i][j] == cells[j][i] for i in range(size) for j in range(i))
    binary = all(cell in ("0", "1") for row in cells for cell in row)
    if size == 2:
        return hollow and symmetric
    even = len({cells[i][i] for i in range(size)}) == 1
    return hollow or binary or (symmetric and even)


def add_entries(
    graph: Graph, entries: Iterable[tuple[str, str, str, int]], *, two_way: bool = False
) -> None:
    """Each entry has its row's node, its column's, its text and its line.

    A symmetric matrix has a two-way link for each pair; any other, a one-way link for each entry.
    """
    weights: dict[tuple[str, str], Fraction] = {}
    lines = {}
    values = dict.fromkeys(_NO_LINK, Fraction(0)) | dict.fromkeys(_LINK, Fraction(1))
    for start, end, cell, line in entries:
        text = cell.casefold()
        if text not in values:
            values[text] = graph.number(cell, line)
        if values[text] and start != end:
            weights[start, end], lines[start, end] = values[text], line

    if any(weight < 0 for weight in weights.values()):
        hint = "give a matrix with a positive entry for each link, or an edge list"
        cause = "this matrix has negative entries, as a Laplacian or an admittance matrix has"
        raise graph.error(cause, hint=hint)
    is_symmetric = all(weights.get(ends[::-1]) == weight for ends, weight in weights.items())
    if one_way := not (is_symmetric or two_way):
        graph.assumed.append("the matrix is not symmetric, so each entry is a one-way link")
    for ends, weight in weights.items():
        if ends in lines:
            graph.add_link(GraphLink(*ends, one_way, None, {"weight": weight}, lines[ends]))
        if is_symmetric:
            del lines[ends[::-1]]
