"""Tables of links: CSV, a workbook or a DataFrame. The table's form decides how it is read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import pairwise, zip_longest
from pathlib import Path

from ...._base.errors import Position
from ...._base.errors.wording import option
from ...syntax.graph import AS_WRITTEN, Graph, GraphLink, GraphOptions, node_key
from ..tables import choices
from ..tables.table import SAMPLE_LINES, Row, Table, read_sheet_or_text, table_of_text
from . import columns, preamble, statuses
from .matrix import TOTALS, as_matrix
from .networkx_list import as_networkx_list

_IDS = ("id", "name", "uid", "link", "edge", "linkid", "edgeid", "line", "branch", "pipe")
_DASHES = {"-", "--", "–", "—", "<->", "↔"}
_FORWARD, _BACKWARD = {"->", "-->", "→"}, {"<-", "<--", "←"}
_FOOTER = re.compile(
    r"(?i)[*©†].*|[^:]+:( .*)?|(grand |sub)?totals?( .*)?|summe|итого|notes?|page \d.*|copyright .*"
    r"|(created|generated|exported|printed|prepared|updated) (on|by|from|with|\d).*"
)
_OF_NETWORK = re.compile(r"(?i)node|bus|junction|station|link|edge|line|branch|pipe|status")


def read(path: Path, asked_at: Position | None, options: GraphOptions) -> Graph:
    found = read_sheet_or_text(path, asked_at, partial(_has_links, ends=options.ends))
    if isinstance(found, Table):
        graph = graph_of_table(found, options)
        _check_other_sheets(graph, found)
        return graph
    text = preamble.without_comments(found.text)
    if not options.ends and (written := as_networkx_list(found, text, options)):
        return written
    one_way = preamble.banner(found)
    table = table_of_text(found, preamble.without_brackets(text))
    preamble.drop_tight_comments(table)
    declared = one_way is not None or path.suffix.lower() == ".ncol"
    return graph_of_table(table, options, one_way=bool(one_way), declared=declared)


def _has_links(table: Table, ends: Sequence[str]) -> bool:
    """pandapower's switches are links too, between a `bus` and an `element`."""
    return any(
        all(row.column(name) is not None for name in ends or ("bus", "element", "et"))
        or (not ends and columns.end_columns(row.cells))
        for row in table.rows[:-1][:SAMPLE_LINES]
    )


def graph_of_table(
    table: Table, options: GraphOptions, *, one_way: bool = False, declared: bool = False
) -> Graph:
    arrows = _take_out_marks(table, options.ends)
    layout = columns.headed_layout(table, options.ends)
    if layout is None and not declared and (matrix := as_matrix(table, options)):
        return matrix
    layout = layout or columns.bare_layout(table, declared=declared)

    graph = Graph(table.source, "edge list", options, lists_nodes=False)
    graph.decimal_comma = table.decimal_comma
    graph.columns |= {"sheet": table.sheet} if table.sheet else {}
    graph.columns["ends"] = ", ".join(layout.ends)
    name = name_heading(layout.header, graph)
    spell = _spellings(table, layout)
    for row in layout.rows:
        start, end = (spell[row.cell(column)] for column in (layout.start, layout.end))
        if not end and _is_remark(row, is_first=not start and row is layout.rows[0]):
            continue
        table.check_width(row, len(layout.header.cells))
        values = dict(zip_longest(layout.header.cells, row.cells, fillvalue=""))
        link_name = values[name] or None if name else None
        is_one_way = one_way or row.line in arrows
        graph.add_link(GraphLink(start, end, is_one_way, link_name, values, row.line))
    _check_footer(graph)
    return graph


def _check_footer(graph: Graph) -> None:
    """A remark under the links would be one more, as would the headings of a second table."""
    degrees = Counter(end for link in graph.links for end in link[:2])
    gaps = [(link.line or 0) - (above.line or 0) for above, link in pairwise(graph.links)]
    usual_gap = min(gaps, default=1)  # some files have an empty line after every row
    for (above, link), gap in zip(pairwise(graph.links), gaps, strict=True):
        if degrees[link.start] > 1:
            continue
        stands_apart, joins_nothing = gap > usual_gap, degrees[link.end] == 1
        if _FOOTER.fullmatch(link.start):
            is_odd = stands_apart or joins_nothing or link.end.isdigit()
        else:
            is_odd = stands_apart and joins_nothing
        if is_odd and not (any(_form(link)) and _form(link) == _form(above)):
            hint = f"remove it or start it with '# ', or add {AS_WRITTEN} if it is a link"
            graph.doubt("this line could be a footer or a link", link.line, hint)


def _form(link: GraphLink) -> list[bool]:
    """Whether it starts as a remark does, and which cells start with a digit or hold one."""
    cells = map(str, link.attributes.values())
    digits = [bool(re.search(sign, cell)) for cell in cells for sign in (r"^\d", r"\d")]
    return [bool(_FOOTER.fullmatch(link.start)), *digits]


def _check_other_sheets(graph: Graph, table: Table) -> None:
    """A sheet of the nodes or links may take some out of service. One of generators does not."""
    nodes, links = set(graph.nodes), {link.name for link in graph.links}
    for name, other in table.others.items():
        header, *rows = other.without_titles() or [Row(0, [])]
        ids = header.column("id", "name", "node", "bus", "link") or 0
        listed = {row.cell(ids) for row in rows}
        if not (_OF_NETWORK.search(name) or listed >= nodes or listed >= links):
            continue
        for column, heading in enumerate(header.cells):
            in_service = statuses.node_statuses(heading)
            idle = (x for x in rows if in_service.get(statuses.word_of(x.cell(column))) is False)
            items = (row.cell(ids) for row in idle)
            if item := next((x for x in items if x in nodes or x in links), None):
                alone = option("--sheet", table.sheet)
                hint = f"save that sheet apart and add it to the network by `with`, or add {alone}"
                graph.doubt(f"the sheet {name} has {item} out of service", hint=hint)


def _is_remark(row: Row, *, is_first: bool) -> bool:
    """A row of totals, or one of units under the headings. A `%` would change the values."""
    has_units = is_first and not re.search(r"[\d%]", "".join(row.cells))
    return has_units or row.cell(0).casefold() in TOTALS


def name_heading(header: Row, graph: Graph) -> str | None:
    """That of the column which names the links."""
    roles = choices.stated_roles(header.cells)
    known = (header.cell(i) for i in map(header.column, _IDS) if i is not None)
    stated = (heading for heading, role in roles.items() if role == "name")
    heading = next(stated, None) or next((x for x in known if x not in roles), None)
    if heading:
        graph.columns["names"] = heading
    return heading


def _spellings(table: Table, layout: columns.Layout) -> dict[str, str]:
    """Where a table has both `2` and `2.0`, every whole number is spelt plainly."""
    names = {row.cell(column) for row in layout.rows for column in (layout.start, layout.end)}
    plain = {}
    for name in names:
        pointed = node_key(name.replace(",", ".")) if table.decimal_comma else node_key(name)
        plain[name] = pointed if pointed.lstrip("-").isdigit() else name
    return plain if len(set(plain.values())) < len(names) else {name: name for name in names}


def _take_out_marks(table: Table, ends: Sequence[str]) -> set[int]:
    """For rows like `a -- b` and `a -> b`. Returns the lines of the one-way links."""
    marks = _DASHES | _FORWARD | _BACKWARD
    marked = [row for row in table.rows if row.cell(1) in marks and row.cell(2)]
    others = [row for row in table.rows if row.cell(1) not in marks]
    if not marked or (len(marked) == 1 and sum(len(row.cells) > 2 for row in others) > 1):
        return set()  # one dash in a full table is an empty cell, as on a matrix's diagonal
    for row in others[:SAMPLE_LINES]:
        named = [row.column(name) or 0 for name in ends]
        if any(max(pair, default=0) > 1 for pair in (named, *columns.end_columns(row.cells))):
            return set()  # the headings say which columns hold the ends
    arrows = {row.line for row in marked if row.cell(1) not in _DASHES}
    for row in marked:
        if row.cells.pop(1) in _BACKWARD:
            row.cells[:2] = reversed(row.cells[:2])
    return arrows
