"""Edge lists: a row for each link, in CSV or a workbook."""

from __future__ import annotations

from pathlib import Path

from .._errors import ModelError, Position, warn
from .._syntax.graph import Graph, GraphLink, header_key
from .tables import Row, Table, read_table

_STARTS = (
    "source",
    "from",
    "start",
    "src",
    "fromnode",
    "startnode",
    "sourcenode",
    "node1",
    "frombus",
    "bus1",
)
_ENDS = (
    "target",
    "to",
    "end",
    "dst",
    "destination",
    "tonode",
    "endnode",
    "targetnode",
    "node2",
    "tobus",
    "bus2",
)
_NAMES = ("id", "name", "link", "edge", "linkid", "edgeid", "line", "branch", "pipe")
_ONE_WAY = {"directed", "true", "yes", "1"}
_TWO_WAY = {"undirected", "false", "no", "0", ""}
_DASHES = {"-", "--", "–", "—", "<->", "↔"}
_FORWARD, _BACKWARD = {"->", "-->", "→"}, {"<-", "<--", "←"}


def read(path: Path, asked_at: Position | None) -> Graph:
    table = read_table(path, asked_at)
    arrows = _take_out_marks(table)
    header, (start, end), rows = (
        table.split_at_header(_STARTS, _ENDS) or _other_header(table) or _no_header(table)
    )
    keys = [header_key(cell) for cell in header.cells]
    name = next((keys.index(key) for key in _NAMES if key in keys), None)
    graph = Graph(table.source, decimal_comma=table.decimal_comma)
    for row in rows:
        if not row.cell(start) or not row.cell(end):
            raise ModelError("a link needs two nodes", table.at(row))
        values = dict(zip(header.cells, row.cells, strict=False))
        link_name = None if name is None else row.cell(name) or None
        one_way = row.line in arrows or _one_way(table, row, keys)
        graph.add_link(
            GraphLink(row.cell(start), row.cell(end), one_way, link_name, values, row.line)
        )
    spellings: dict[str, str] = {}
    for node in graph.nodes:
        other = spellings.setdefault(node.casefold(), node)
        if other != node and len(node) > 2:
            warn(f"{table.source.name}: {other} and {node} are taken for two nodes")
    return graph


def _take_out_marks(table: Table) -> set[int]:
    """For rows like `a -- b` and `a -> b`. Returns the lines of the one-way links."""
    marks = _DASHES | _FORWARD | _BACKWARD
    marked = [row for row in table.rows if row.cell(1) in marks and row.cell(2)]
    others = (row for row in table.rows if row.cell(1) not in marks)
    if not marked or any(header_key(x) in _ENDS for row in others for x in row.cells[2:]):
        return set()  # the headings say which columns hold the ends
    arrows = {row.line for row in marked if row.cell(1) not in _DASHES}
    for row in marked:
        if row.cells.pop(1) in _BACKWARD:
            row.cells[:2] = reversed(row.cells[:2])
    return arrows


def _one_way(table: Table, row: Row, keys: list[str]) -> bool:
    """From a column `directed`, or from Gephi's `type`."""
    if "directed" in keys:
        word = row.cell(keys.index("directed")).casefold()
        if word not in _ONE_WAY | _TWO_WAY:
            raise ModelError(f"directed must be true or false, not {word}", table.at(row))
        return word in _ONE_WAY
    return "type" in keys and row.cell(keys.index("type")).casefold() == "directed"


def _other_header(table: Table) -> tuple[Row, list[int], list[Row]] | None:
    """Headings in any language stand out when they top a column of numbers."""
    first, *rows = table.without_titles() or [Row(0, [])]
    for column in range(len(first.cells)):
        numbers = rows and all(table.number(row, column) is not None for row in rows)
        if numbers and table.number(first, column) is None:
            start = int(len(first.cells) > 2 and _has_ids(first, rows))
            if len(first.cells) > 3:
                ends = " and ".join(first.cells[start : start + 2])
                warn(f"{table.source.name}: {ends} are taken for the ends of the links")
            return first, [start, start + 1], rows
    return None


def _has_ids(header: Row, rows: list[Row]) -> bool:
    """Whether the first column names the links. Columns of ends have nodes in common."""
    first, second, third = ({row.cell(column) for row in rows} for column in range(3))
    unlike_nodes = len(first) == len(rows) and not first & second and bool(second & third)
    return header_key(header.cells[0]) in _NAMES or unlike_nodes


def _no_header(table: Table) -> tuple[Row, list[int], list[Row]]:
    rows = table.without_titles()
    if not rows:
        hint = "expected a row for each link, under the headings source and target"
        raise ModelError("there are no links here", table.source.at_line(None), hint)
    first, others = rows[0], {cell for row in rows[1:] for cell in row.cells[:2]}
    if others and not others & set(first.cells[:2]) and table.number(first, 0) is None:
        hint = "if these are headings, call them source and target; if not, add those above"
        raise ModelError("this row could be headings or a link", table.at(first), hint)
    width = max(len(row.cells) for row in rows)
    return Row(0, [str(column + 1) for column in range(width)]), [0, 1], rows
