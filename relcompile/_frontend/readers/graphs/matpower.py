"""MATPOWER cases: buses with their demand and generation, and branches with their status.

A case is a MATLAB program. Its tables are read, and so is code that sets or scales their columns.
Any other code that changes them is refused, where it matters.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from ...._base.errors import listing
from ...._base.numbers import read_number
from ...syntax.graph import AS_WRITTEN, Graph, GraphLink, GraphNode, Operation, labels_of, node_key
from ..tables.table import Row

FORMAT = "MATPOWER"
# The columns, as MATPOWER's caseformat lists them.
_BUS = ("bus", "type", "demand", "qd", "gs", "bs", "area", "vm", "va", "base_kv", "zone")
_GENERATOR = ("bus", "pg", "qg", "qmax", "qmin", "vg", "mbase", "status", "pmax", "pmin")
_BRANCH = ("from", "to", "r", "x", "b", "rate_a", "rate_b", "rate_c", "ratio", "angle", "status")
_LINKS = {
    "branch": _BRANCH,
    "dcline": ("from", "to", "status"),
    "switch": ("from", "to", "psw", "qsw", "state", "rate_a", "status"),  # of PowerModels
}
_COLUMNS = {"bus": _BUS, "gen": _GENERATOR, **_LINKS}
# The names that code has for them, from idx_bus, idx_gen and idx_brch.
_CONSTANTS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
}
_STRUCTURAL = ("bus", "type", "from", "to", "status", "state")
_DERIVED = {"pg": ("generation", "generator"), "pmax": ("capacity", "generator")}
_REFERENCE, _ISOLATED = "3", "4"  # types of bus

_RESAVE = f"write the case out with savecase, or add {AS_WRITTEN} to pass over the code"

_COMMENT = re.compile(r"('[^'\n]*')|[%#][^\n]*")
_TABLE = re.compile(r"\s*(?:\w+\.)?(bus|gen|branch|dcline|switch|bus_name)\s*=\s*[\[{]")
_CHANGE = re.compile(
    r"(?P<target>\b(?:mpc|(?:\w+\.)?(?P<table>bus|gen|branch|dcline|switch|branchdc))\s*"
    r"(?:\((?:(?P<rows>[^=]*),\s*(?P<columns>\[[\w\s,]*\]|[\w:]+)\s*|.*)\))?)\s*=(?!=)(?P<value>.*)"
)
_STATEMENT = re.compile(r"(?:\[[^][]*\]|[^;])+")
_BLOCK = re.compile(r"\s*(if|for|while|switch|try)\b")
_FIELD = re.compile(r"'(?:[^']|'')*'|\.\.\.|[;\]}]|[^\s,;\]}]+")


def read(graph: Graph) -> None:
    tables = _tables(graph)
    if not tables["bus"] or "branch" not in tables:
        hint = "a case has the tables mpc.bus = [...] and mpc.branch = [...]"
        raise graph.error("this is not a MATPOWER case", hint=hint)
    isolated = _add_buses(graph, tables)
    for table in _LINKS:
        for line, values in _named(graph, tables, table):
            start, end = values.pop("from"), values.pop("to")
            if node_key(start) in isolated or node_key(end) in isolated:
                continue
            in_service = all(graph.number(values.get(x, "1"), line) for x in ("status", "state"))
            values |= {"dc": str(table == "dcline"), "switch": str(table == "switch")}
            operation: Operation = "open" if in_service else "closed"
            graph.add_link(GraphLink(start, end, False, None, values, line, operation))


def _add_buses(graph: Graph, tables: dict[str, list[Row]]) -> dict[str, None]:
    """Returns the buses that the case marks as isolated, which are left out."""
    buses = _named(graph, tables, "bus")
    units: dict[str, list[dict[str, str]]] = {node_key(bus["bus"]): [] for _, bus in buses}
    loads: dict[str, Fraction] = defaultdict(Fraction)
    for line, unit in _named(graph, tables, "gen"):
        if (name := node_key(unit["bus"])) not in units:
            raise graph.error(f"a generator stands at {unit['bus']}, which is not a bus", line)
        if graph.number(unit["status"], line) <= 0:
            continue
        output, most, least = (read_number(unit.get(x, ""), None) for x in ("pg", "pmax", "pmin"))
        if graph.options.as_written or most is None or most > 0 or (output or 0) > 0:
            units[name].append(unit)
        else:  # a synchronous condenser, or with a negative Pmin a dispatchable load
            loads[name] -= min(least or Fraction(0), Fraction(0))

    labels = [cell.strip("'") for row in tables["bus_name"] for cell in row.cells]
    isolated: dict[str, None] = {}
    for place, (line, bus) in enumerate(buses):
        name = node_key(bus.pop("bus"))
        if node_key(bus["type"]) == _ISOLATED:
            isolated[name] = None
            continue
        values = bus | {
            "demand": _total([bus["demand"]], loads[name]),
            "generation": _total([unit["pg"] for unit in units[name]]),
            "capacity": _total([unit["pmax"] for unit in units[name]]),
            "generator": bool(units[name]),
            "reference": node_key(bus["type"]) == _REFERENCE,
        }
        label = labels[place] if len(labels) == len(buses) else None
        graph.add_node(name, GraphNode(labels_of({}, label), values, line))
    if isolated:
        graph.assumed.append(f"buses of type 4 are left out: {listing(list(isolated))}")
    return isolated


def _total(cells: list[str], total: Fraction = Fraction(0)) -> Fraction | str:
    """Or the cell that is no number, such as Inf, to be refused if it is asked for."""
    for cell in cells:
        value = read_number(cell, None)
        if value is None:
            return cell
        total += value
    return total


def _named(
    graph: Graph, tables: dict[str, list[Row]], table: str
) -> list[tuple[int, dict[str, str]]]:
    """Each row's line, and its cells by name. Pmin may be left out."""
    rows, names = tables[table], _COLUMNS[table]
    for row in rows:
        width = max(len(rows[0].cells), len(names) - ("pmin" in names))
        if len(row.cells) != width:
            cause = f"this row has {len(row.cells)} columns, where {width} are expected"
            raise graph.error(cause, row.line)
    return [(row.line, dict(zip(names, row.cells, strict=False))) for row in rows]


def _tables(graph: Graph) -> dict[str, list[Row]]:
    """A row ends at a semicolon, or at the end of a line that `...` does not continue."""
    tables: dict[str, list[Row]] = defaultdict(list)
    rows: list[Row] | None = None
    cells: list[str] = []
    opened, conditional, begun = 0, False, ""
    for line, text in _code(graph.source.text):
        if rows is None and (start := _TABLE.match(text)):
            rows = tables[start[1]] = []
            opened, text = line, text[start.end() :]
            if conditional or "mpc" in text:
                graph.doubt(_not_run(start[1]), line, _RESAVE)
        if rows is None:
            text, begun = begun + text, ""
            if "..." in text:
                begun = text.partition("...")[0]
                continue
            conditional = conditional or bool(_BLOCK.match(text))
            statements = [] if text.lstrip().startswith("function") else _STATEMENT.findall(text)
            for change in filter(None, map(_CHANGE.search, statements)):
                if tables and not graph.options.as_written:
                    _change(graph, tables, change, line, conditional=conditional)
            continue
        for field in (*_FIELD.findall(text), ";"):
            if field == "...":
                break
            if field not in (";", "]", "}"):
                cells.append(field)
            elif cells:
                rows.append(Row(line, cells))
                cells = []
            if field in ("]", "}"):
                rows = None
                break
    if rows is not None:
        raise graph.error("this table is never closed", opened)
    return tables


def _not_run(table: str | None) -> str:
    return f"this code changes the {f'{table} table' if table else 'case'}, and cannot be followed"


def _change(
    graph: Graph, tables: dict[str, list[Row]], code: re.Match[str], line: int, *, conditional: bool
) -> None:
    """Follows `mpc.branch(3, BR_STATUS) = 0` and `mpc.bus(:, PD) = mpc.bus(:, PD) / 1e3`."""
    table, cause = code["table"], _not_run(code["table"])
    rows, names = tables[table], _COLUMNS.get(table, ())
    places = _indices(code["columns"], _CONSTANTS.get(table, "").split())
    if places is None or not names:
        graph.doubt(cause, line, _RESAVE)
        return
    width = min([len(names), *(len(row.cells) for row in rows)])
    places = [place for place in places if place < width]
    chosen = range(len(rows)) if code["rows"].strip() == ":" else _indices(code["rows"], [])
    target, value = ("".join(code[part].split()) for part in ("target", "value"))
    scaled = re.fullmatch(rf"{re.escape(target)}\.?([*/])(.*)", value)
    number = read_number(scaled[2] if scaled else value, None)
    are_known = chosen and max(chosen) < len(rows)
    if conditional or not are_known or number is None or (scaled and not number):
        for name in (names[place] for place in places):
            if name in _STRUCTURAL:
                graph.doubt(cause, line, _RESAVE)
            graph.doubtful |= dict.fromkeys(_DERIVED.get(name, (name,)), (cause, line))
        return
    for row, place in product((rows[i] for i in chosen or ()), places):
        result = number
        if scaled:
            factor = number if scaled[1] == "*" else 1 / number
            result = graph.number(row.cells[place], row.line) * factor
        row.cells[place] = f"{float(result):.15g}"


def _indices(text: str | None, constants: list[str]) -> list[int] | None:
    """From 0, of `3`, `PD` or `[1, 2]`. None if they are anything else."""
    words = (text or "").strip("[] ").replace(",", " ").split()
    if not words or not all(x in constants or re.fullmatch(r"[1-9]\d{0,8}", x) for x in words):
        return None
    return [constants.index(x) if x in constants else int(x) - 1 for x in words]


def _code(whole: str) -> Iterator[tuple[int, str]]:
    """The lines without their comments, also those between `%{` and `%}`."""
    depth = 0
    for line, text in enumerate(whole.split("\n"), 1):
        if text.strip() == "%{":
            depth += 1
        elif text.strip() == "%}" and depth:
            depth -= 1
        elif not depth:
            yield line, _COMMENT.sub(r"\1", text)
