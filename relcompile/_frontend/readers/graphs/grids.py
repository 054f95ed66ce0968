"""Grids in several tables: pandapower's workbook, and PyPSA's folder of CSV files."""

from __future__ import annotations

import re
import zipfile
from collections import defaultdict
from collections.abc import Collection, Iterable
from fractions import Fraction
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from ...._base import files
from ...._base.errors import ModelError, Position, Source
from ...._base.numbers import read_cell
from ...syntax.graph import Graph, GraphLink, GraphNode, GraphOptions, labels_of, node_key
from ..tables import workbook
from ..tables.table import Table, read_table, table_of_cells

_PANDAPOWER_LINKS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "tcsc": ("from_bus", "to_bus"),
    "dcline": ("from_bus", "to_bus"),
}
_PANDAPOWER_KINDS = (*_PANDAPOWER_LINKS, "trafo3w", "bus_switch")
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_PYPSA_KINDS = ("line", "transformer", "link")


class _Record(NamedTuple):
    """A row, whose first cell is its id."""

    name: str
    cells: dict[str, str]
    at: Position

    def text(self, heading: str) -> str:
        if not self.cells.get(heading):
            raise ModelError(f"this row has no {heading}", self.at)
        return node_key(self.cells[heading])

    def number(self, heading: str, default: int = 0) -> Fraction:
        text = self.cells.get(heading)
        return read_cell(text, self.at, decimal_comma=False) if text else Fraction(default)

    @property
    def is_active(self) -> bool:
        return all(self.is_true(x) for x in ("in_service", "active"))

    def is_true(self, heading: str) -> bool:
        word = self.cells.get(heading, "").casefold()
        return word == "true" or (word != "false" and self.number(heading, 1) != 0)


def _records(table: Table) -> list[_Record]:
    records = {}
    for row in table.under(0) if table.rows else ():
        name = node_key(row.cell(0))
        if name in records:
            raise ModelError(f"{name} is listed twice", table.at(row))
        cells = zip_longest(table.rows[0].cells[1:], row.cells[1:], fillvalue="")
        records[name] = _Record(name, dict(cells), table.at(row))
    return list(records.values())


class _Grid:
    def __init__(self, graph: Graph, buses: Iterable[_Record], kinds: Collection[str]):
        self.graph, self._kinds = graph, kinds
        self._buses = {bus.name: bus for bus in buses}
        for name, bus in self._buses.items():
            if bus.is_active or graph.options.as_written:
                attributes = bus.cells | {"coordinates": bus.cells.get("geo", "")}
                graph.add_node(name, GraphNode(labels_of(bus.cells), attributes))

    def bus(self, record: _Record, heading: str) -> str:
        if (name := record.text(heading)) not in self._buses:
            raise ModelError(f"there is no bus {name}", record.at)
        return name

    def add(self, kind: str, link: GraphLink) -> None:
        """One at a bus that is out of service is left out."""
        kinds = {each: Fraction(each == kind) for each in self._kinds}
        if link.start in self.graph.nodes and link.end in self.graph.nodes:
            self.graph.add_link(link._replace(attributes={**link.attributes, **kinds}))

    def total(self, attribute: str, amounts: Iterable[tuple[_Record, Fraction]]) -> None:
        """Gives each bus the sum over the units in service at it."""
        sums: dict[str, Fraction] = defaultdict(Fraction)
        for unit, amount in amounts:
            sums[self.bus(unit, "bus")] += amount if unit.is_active else 0
        nodes = self.graph.nodes
        for name, node in nodes.items():
            nodes[name] = node._replace(attributes={**node.attributes, attribute: sums[name]})


def is_pandapower(path: Path) -> bool:
    """Where the user names a sheet, that one is an edge list."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as index:
            sheets = re.findall(rb'<sheet [^>]*?name="(\w+)"', index.read(100_000))
    except Exception:  # the reader of edge lists says what is wrong with it
        return False
    return {b"bus", b"dtypes"} <= set(sheets) and not files.stated_sheets()


def read_pandapower(path: Path, asked_at: Position | None, options: GraphOptions) -> Graph:
    source = Source(str(path))
    wanted = ("bus", "switch", "load", "ext_grid", "gen", "sgen", "vsc", *_PANDAPOWER_KINDS)
    sheets = workbook.read_sheets(
        files.read_bytes(path, asked_at), source, wanted, with_units=False
    )
    rows: dict[str, list[_Record]] = defaultdict(list)
    for name, cells in sheets.items():
        rows[name] = _records(table_of_cells(Source(f"{path}, sheet {name}"), cells))
    grid = _Grid(Graph(source, "pandapower", options), rows["bus"], _PANDAPOWER_KINDS)
    if rows["vsc"]:
        grid.graph.doubt("the converters under vsc join a DC grid, which is not read")
    switches: dict[tuple[str, str], list[_Record]] = defaultdict(list)
    for switch in rows["switch"]:
        kind = _SWITCHED.get(switch.text("et"), "bus_switch")
        switches[kind, switch.name if kind == "bus_switch" else switch.text("element")] += [switch]

    def add(kind: str, record: _Record, start: str, end: str, tail: str = "") -> None:
        cells = {"length_km": "0"} | record.cells | {"in_service": str(record.is_active)}
        cells |= dict.fromkeys(("breaker", "switch", "tie"), "")
        cells.pop("closed", None)
        others = switches[kind, record.name]
        for switch in [x for x in others if grid.bus(x, "bus") in (start, end)]:
            others.remove(switch)
            device = "breaker" if switch.cells.get("type") in ("CB", "fuse") else "switch"
            device = device if switch.is_true("closed") else "tie"
            side = "from" if switch.text("bus") == start else "to"
            cells[device] = side if cells[device] in ("", side) else "both"
        link = GraphLink(start, end, False, f"{kind}[{record.name}]{tail}", cells)
        grid.add(kind, link._replace(operation="tie") if cells["tie"] else link)

    for kind, ends in (_PANDAPOWER_LINKS | {"bus_switch": ("bus", "element")}).items():
        between_buses = (x for x in rows["switch"] if x.text("et") == "b")
        for record in between_buses if kind == "bus_switch" else rows[kind]:
            add(kind, record, grid.bus(record, ends[0]), grid.bus(record, ends[1]))
    for record in rows["trafo3w"]:
        star = f"trafo3w[{record.name}]"
        if record.is_active or options.as_written:
            grid.graph.add_node(star, GraphNode())
        for side in ("hv", "mv", "lv"):
            add("trafo3w", record, grid.bus(record, f"{side}_bus"), star, f".{side}")
    for (kind, name), left in switches.items():
        if left:
            raise ModelError(f"no {kind} {name} ends at the bus of this switch", left[0].at)
    for kind in ("ext_grid", "gen", "sgen"):
        grid.total(kind, ((unit, Fraction(1)) for unit in rows[kind]))
    grid.total("demand", ((x, x.number("p_mw") * x.number("scaling", 1)) for x in rows["load"]))
    return grid.graph


def read_pypsa(folder: Path, asked_at: Position | None, options: GraphOptions) -> Graph:
    """It writes no table that is empty, and no column in which all have the default."""

    def rows(name: str) -> list[_Record]:
        path = folder / f"{name}.csv"
        return _records(read_table(path, asked_at)) if path.exists() else []

    def series(name: str, snapshots: list[_Record], unit: _Record, default: int) -> list[Fraction]:
        if snapshots and unit.name in snapshots[0].cells:
            return [snapshot.number(unit.name, default) for snapshot in snapshots]
        return [unit.number(name, default)]

    if not (folder / "buses.csv").exists():
        hint = "a folder is read as PyPSA exports one, with buses.csv"
        raise ModelError(f"{folder} is a folder", asked_at, hint)
    grid = _Grid(Graph(Source(str(folder)), "PyPSA", options), rows("buses"), _PYPSA_KINDS)
    least, most, loads = map(rows, ("links-p_min_pu", "links-p_max_pu", "loads-p_set"))
    if rows("processes"):
        grid.graph.doubt("processes.csv joins several buses at once, and is not read")
    for kind in _PYPSA_KINDS:
        for record in rows(f"{kind}s"):
            ends = grid.bus(record, "bus0"), grid.bus(record, "bus1")
            cells = {"length": "0"} | record.cells | {"active": str(record.is_active)}
            if not cells.get("type"):  # only then does PyPSA count the circuits
                cells.pop("num_parallel", None)
            if any(re.fullmatch(r"bus([2-9]|\d\d)", key) and x for key, x in cells.items()):
                grid.graph.doubt(f"the link {record.name} joins more than two buses")
            link = GraphLink(*ends, False, record.name, cells)
            forward = kind != "link" or max(series("p_max_pu", most, record, 1)) > 0
            backward = kind != "link" or min(series("p_min_pu", least, record, 0)) < 0
            if forward != backward:
                link = (link if forward else link.turned())._replace(operation="one-way")
            grid.add(kind, link)
    for kind in ("generator", "storage_unit", "store"):
        grid.total(kind, ((unit, Fraction(1)) for unit in rows(f"{kind}s")))
    drawn = ((load, series("p_set", loads, load, 0)) for load in rows("loads"))
    grid.total("demand", ((load, sum(each, Fraction()) / len(each)) for load, each in drawn))
    return grid.graph
