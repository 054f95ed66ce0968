"""EPANET input files: the water network, its demands, and how its links are operated."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain, pairwise
from typing import NamedTuple

from ...._base.errors import listing, suggestion
from ...._base.numbers import read_number
from ...syntax.coordinates import point, points
from ...syntax.graph import Graph, GraphLink, GraphNode, Operation
from ..tables.table import Row

FORMAT = "EPANET"
# The columns that follow the id, and for a link its two nodes.
_NODES = {
    "[JUNCTIONS]": ("elevation", "demand"),
    "[RESERVOIRS]": ("head",),
    "[TANKS]": ("elevation", "initlevel", "minlevel", "maxlevel", "diameter"),
}
_LINKS = {
    "[PIPES]": ("length", "diameter", "roughness", "minorloss"),
    "[PUMPS]": (),
    "[VALVES]": ("diameter", "type", "setting", "minorloss"),
}
_PIPE_STATES = ("OPEN", "CLOSED", "CV")
_Sections = dict[str, list[Row]]


class _Setting(NamedTuple):
    value: str  # OPEN, CLOSED, ACTIVE or a number
    at_once: bool  # it replaces the link's first status before any water flows


def read(graph: Graph) -> None:
    sections = _sections(graph.source.text)
    if "[CONDUITS]" in sections:
        hint = "save its conduits as an edge list"
        raise graph.error("this is a SWMM model of sewers, not an EPANET model", hint=hint)
    _add_nodes(graph, sections)
    _add_links(graph, sections)
    backdrop = (" ".join(row.cells).upper() for row in sections["[BACKDROP]"])
    graph.in_degrees = "UNITS DEGREES" in backdrop


def _sections(whole: str) -> _Sections:
    sections: _Sections = defaultdict(list)
    rows: list[Row] = []
    for line, text in enumerate(whole.split("\n"), 1):
        fields = [field.strip('"') for field in re.findall(r'"[^"]*"|\S+', text.partition(";")[0])]
        if not fields:
            continue
        if fields[0].upper() == "[END]":
            break
        if fields[0].startswith("["):
            rows = sections[fields[0].upper()]
        else:
            rows.append(Row(line, fields))
    return sections


def _in_order(sections: _Sections, wanted: Iterable[str]) -> list[tuple[str, Row]]:
    rows = [(section, row) for section in wanted for row in sections[section]]
    return sorted(rows, key=lambda found: found[1].line)


def _kind(section: str, sections: Iterable[str]) -> dict[str, object]:
    """`pipe`, `pump`, `tank` and so on are 1 for their own kind and 0 for the others."""
    return {other[1:-2].lower(): str(int(other == section)) for other in sections}


def _add_nodes(graph: Graph, sections: _Sections) -> None:
    rows = _in_order(sections, _NODES)
    demands = _demands(graph, sections["[DEMANDS]"], {row.cell(0) for _, row in rows})
    places = {row.cell(0): point(row.cell(1), row.cell(2)) for row in sections["[COORDINATES]"]}
    for section, row in rows:
        name = row.cell(0)
        values = {"elevation": row.cell(1) or "0", "demand": "0"} | _kind(section, _NODES)
        values |= zip(_NODES[section], row.cells[1:], strict=False)
        if section == "[JUNCTIONS]" and name in demands:
            values["demand"] = demands[name]
        graph.add_node(name, GraphNode((), values, row.line, places.get(name)))


def _demands(graph: Graph, rows: list[Row], nodes: set[str]) -> dict[str, Fraction]:
    """A junction's categories add up, and replace its demand under [JUNCTIONS]."""
    demands: dict[str, Fraction] = defaultdict(Fraction)
    for row in rows:
        name = row.cell(0)
        if name in nodes:
            demands[name] += graph.number(row.cell(1), row.line)
        elif name.upper() != "MULTIPLY":
            cause = f"a demand is given for {name}, which is not a node"
            raise graph.error(cause, row.line, suggestion(name, nodes))
    return demands


def _add_links(graph: Graph, sections: _Sections) -> None:
    rows = _in_order(sections, _LINKS)
    statuses = _statuses(graph, sections["[STATUS]"], {row.cell(0) for _, row in rows})
    controls = _controls(sections)
    vertices: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for row in sections["[VERTICES]"]:
        vertices[row.cell(0)].append((row.cell(1), row.cell(2)))
    started = []
    for section, row in rows:
        if len(row.cells) < 3:
            raise graph.error("a link needs an id and two nodes", row.line)
        name, start, end, *rest = row.cells
        state = ""
        if section == "[PIPES]":  # the state stands after the minor loss, or in its place
            state = next((word.upper() for word in rest[3:5] if word.upper() in _PIPE_STATES), "")
            rest = [word for word in rest if word.upper() != state]
        first = statuses.get(name, state)
        if section == "[PUMPS]":  # its properties are keywords, each with a value
            stated = dict(zip(map(str.upper, rest[::2]), rest[1::2], strict=False))
            first = first or stated.get("SPEED", "")
        closed = _closes(first, section)
        in_service = [x for x in _in_force(first, controls[name]) if not _closes(x, section)]
        # A regulating valve that is fixed open is a plain link.
        regulates = row.cell(4).upper() in ("PRV", "PSV") and "OPEN" not in in_service

        operation: Operation = "open"
        if not in_service:
            operation = "closed"
        elif section == "[PUMPS]" or state == "CV" or (section == "[VALVES]" and regulates):
            operation = "one-way"
        if closed and in_service:
            started.append(name)
        values = {"length": "0", "closed": closed, "check_valve": state == "CV"}
        values |= _kind(section, _LINKS)
        values |= zip(_LINKS[section], rest, strict=False)
        bends = points(vertices.get(name, ()))
        graph.add_link(GraphLink(start, end, False, name, values, row.line, operation, bends=bends))
    if started:
        names = listing(started)
        graph.assumed.append(f"closed links that a control opens are in service: {names}")


def _statuses(graph: Graph, rows: list[Row], links: set[str]) -> dict[str, str]:
    """OPEN, CLOSED, ACTIVE or a setting, by link. A row may give a range of numbered links."""
    statuses: dict[str, str] = {}
    for row in rows:
        *names, status = row.cells
        is_setting = read_number(status, graph.source.at_line(row.line)) is not None
        is_known = is_setting or status.upper() in ("OPEN", "CLOSED", "ACTIVE")
        if not is_known or len(names) not in (1, 2):
            raise graph.error("expected a link, and OPEN, CLOSED or a setting", row.line)
        if len(names) == 2:
            names = _between(names[0], names[1], links)
        elif names[0] not in links:
            message = f"a status is given for {names[0]}, which is not a link"
            raise graph.error(message, row.line, suggestion(names[0], links))
        statuses |= dict.fromkeys(names, status.upper())
    return statuses


def _between(first: str, last: str, links: set[str]) -> list[str]:
    if first.isdecimal() and last.isdecimal():
        return [x for x in links if x.isdecimal() and float(first) <= float(x) <= float(last)]
    return [x for x in links if first <= x <= last]


def _controls(sections: _Sections) -> dict[str, list[_Setting]]:
    """What the controls, rules and speed patterns that are enabled do to each link."""
    found: dict[str, list[_Setting]] = defaultdict(list)
    for row in sections["[CONTROLS]"]:  # LINK 9 OPEN AT TIME 1
        condition = " ".join(row.cells[3:]).upper()
        if not condition.endswith("DISABLED"):
            at_once = re.fullmatch(r"AT TIME [0:.]+( [A-Z]+)?", condition) is not None
            found[row.cell(1)].append(_Setting(row.cell(2).upper(), at_once))
    rules: list[list[Row]] = [[]]
    acting = False
    for row in sections["[RULES]"]:  # THEN PUMP 9 STATUS IS OPEN
        word = row.cell(0).upper()
        acting = word in ("THEN", "ELSE") or (acting and word == "AND")
        if word == "RULE":
            rules.append([])
        elif word == "DISABLED":
            rules[-1].clear()
        elif acting:
            rules[-1].append(row)
    for row in chain.from_iterable(rules):
        found[row.cell(2)].append(_Setting(row.cells[-1].upper(), at_once=False))
    patterns: dict[str, list[str]] = defaultdict(list)
    for row in sections["[PATTERNS]"]:
        patterns[row.cell(0)] += row.cells[1:]
    for row in sections["[PUMPS]"]:
        for keyword, value in pairwise(row.cells[3:]):
            if keyword.upper() == "PATTERN":
                speeds = set(patterns[value]) or {"1"}
                found[row.cell(0)] += (_Setting(speed, at_once=True) for speed in speeds)
    return found


def _in_force(first: str, settings: list[_Setting]) -> list[str]:
    """Every status or setting that a link ever has."""
    values = [setting.value for setting in settings]
    return values if any(setting.at_once for setting in settings) else [first, *values]


def _closes(setting: str, section: str) -> bool:
    """A valve whose setting is 0 still regulates."""
    return setting == "CLOSED" or (section != "[VALVES]" and read_number(setting, None) == 0)
