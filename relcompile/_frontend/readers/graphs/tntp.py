"""TNTP road networks, as the Transportation Networks collection holds them."""

from __future__ import annotations

import re

from ...syntax.graph import Graph, GraphLink, GraphNode, header_key
from ..tables.table import Row

FORMAT = "TNTP"
_COLUMNS = {
    "capacity": "cap.*",
    "length": "len.*",
    "free_flow_time": "(freeflow|fft|ftime).*",
    "b": "b",
    "power": "power",
    "speed": "speed.*",
    "toll": "toll.*",
    "link_type": "(link)?type",
}
_COUNT = re.compile(r"[0-9]{1,18}")
_METADATA = re.compile(r"<([^>]*)>\s*(\S*)")


def read(graph: Graph) -> None:
    stated, headings, rows = _split(graph.source.text)
    if "NUMBER OF LINKS" not in stated:
        hint = "give the file of links, NAME_net.tntp, not that of nodes, trips or flows"
        raise graph.error("this is not a TNTP network: it states no <NUMBER OF LINKS>", hint=hint)
    for row in rows:
        if not (_COUNT.fullmatch(row.cell(0)) and _COUNT.fullmatch(row.cell(1))):
            raise graph.error("a link starts with the numbers of two nodes", row.line)
    zones, first_passable = stated.get("NUMBER OF ZONES", 0), stated.get("FIRST THRU NODE", 1)
    for node in sorted({int(cell) for row in rows for cell in row.cells[:2]}):
        passable = not 1 <= node < first_passable
        graph.add_node(str(node), GraphNode((), {"zone": 1 <= node <= zones}, passable=passable))
    # A column keeps the format's name for it, unless the file heads it as something else.
    spelt = zip(_COLUMNS.items(), map(header_key, headings[2:]), strict=False)
    standard = {key for (key, form), heading in spelt if re.fullmatch(form, heading)}
    for row in rows:
        start, end, *rest = row.cells
        values = dict(zip(_COLUMNS, rest, strict=False))
        if len(headings) == len(row.cells):
            values = {key: cell for key, cell in values.items() if key in standard}
            values |= zip(headings[2:], rest, strict=True)
        graph.add_link(GraphLink(str(int(start)), str(int(end)), True, None, values, row.line))

    if first_passable > 1:
        graph.assumed.append(f"no route passes through a zone, a node below {first_passable}")
    if len(rows) != stated["NUMBER OF LINKS"]:
        graph.doubt(f"the file states {stated['NUMBER OF LINKS']:,} links, but has {len(rows):,}")
    if (unused := stated.get("NUMBER OF NODES", 0) - len(graph.nodes)) > 0:
        graph.assumed.append(f"numbers that no link uses are not nodes ({unused:,} here)")


def _split(whole: str) -> tuple[dict[str, int], list[str], list[Row]]:
    """The stated counts, the headings in the last comment before the links, and the links."""
    stated, headings, rows = {}, [], list[Row]()
    for line, written in enumerate(whole.split("\n"), 1):
        text = written.strip()
        if metadata := _METADATA.match(text):
            if _COUNT.fullmatch(metadata[2]):
                stated[metadata[1].strip().upper()] = int(metadata[2])
        elif text.startswith("~"):
            if not rows:
                names = text.strip("~;").split("\t" if "\t" in text else None)
                headings = [name.strip() for name in names if name.strip()]
        elif cells := text.partition(";")[0].split():
            rows.append(Row(line, cells))
    return stated, headings, rows
