"""Breakers, switches, ties and valves: where a supply's columns put them, and their zones."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from itertools import groupby

from ..._base import units
from ..._base.dag import pieces
from ..._base.errors import ModelError, warn
from ..._base.numbers import TRUTHS
from ..._laws.terms import ONE, Term
from ..._laws.validity import extremes
from ..syntax import tree
from ..syntax.graph import SIDES, Graph, header_key
from .arguments import Argument, Site
from .blocks import Device, Gate, Network, Part, Protection, Trip, under
from .indices import integer
from .routes import open_ties

KINDS = {"breakers": "breaker", "switches": "switch", "ties": "tie", "valves": "valve"}
_USAGE = 'write switches = "column", or a list such as ["column", candidate("sites", k)]'


def protection(
    network: Network, given: Mapping[str, tree.Expression], site: Site
) -> Protection | None:
    """`given` has the arguments of the supply. Without one for devices, it has no protection."""
    switching = site.evaluated(given["switching"]) if "switching" in given else None
    if switching and not given.keys() & {"switches", "ties"}:
        warn(f"{switching.syntax.position}: switching has no effect without switches or ties")
    columns = {kind: given[keyword] for keyword, kind in KINDS.items() if keyword in given}
    if not columns:
        return None
    if network.graph is None or network.impassable:
        at, hint = next(iter(columns.values())).position, 'write network n from "links.csv"'
        raise ModelError("devices need a file of links, whose nodes routes may pass", at, hint)
    reader = _Reader(network, network.graph, site)
    devices = [x for kind, syntax in columns.items() for x in reader.devices(kind, syntax)]
    if left_open := open_ties(network).difference(x.link for x in devices if x.kind == "tie"):
        ties = reader.devices("tie", tree.Text(network.graph.source.at_line(None), "tie"))
        devices += (x._replace(kind="open point") for x in ties if x.link in left_open)
    devices = list(dict.fromkeys(devices))
    zones, guarded = zones_of(network, devices)

    is_switched = any(x.kind in ("switch", "tie") for x in devices)
    time = _switching_time(switching, site) if is_switched else ONE
    trips: dict[Part, Trip] = {}
    for block in under(network.blocks if is_switched else ()):
        if isinstance(block, Part):
            order = (*block.order, 0)
            trips[block] = Trip(f"{block.name}.trip", block.position, order, block, time)
        elif isinstance(block, Gate) and block.kind in ("not", "xor"):
            message = f"switching follows failures, but a link or node here holds {block.kind}(...)"
            raise ModelError(message, next(iter(columns.values())).position)
    return Protection(network, tuple(devices), zones, guarded, trips, tuple(reader.chosen))


def closing(given: Protection | None) -> list[int]:
    """The links that are ties."""
    return [x.link for x in given.devices if x.kind == "tie"] if given else []


def zones_of(network: Network, devices: Collection[Device]) -> tuple[tuple[int, ...], ...]:
    """The zones and the protection zones, as in `Protection`."""
    return _zones(network, devices), _zones(network, [x for x in devices if x.kind != "switch"])


def _switching_time(given: Argument | None, site: Site) -> Term:
    if given is None:
        if not site.inventory.has_units:
            warn("the model has no units, so switching is taken to last 1 of its unit of time")
        return ONE
    time = site.quantity(given, units.TIME, "switching")
    if "time" in time.traits or any(value < 0 for value in extremes(time)):
        raise ModelError("switching must be a fixed time, of 0 or more", given.syntax.position)
    return time


def _zones(network: Network, devices: Collection[Device]) -> tuple[int, ...]:
    """For each node and then each link, the number of the zone that the devices leave it in."""
    parted, nodes = {(x.link, x.side) for x in devices}, len(network.nodes)
    joints = (
        (link[side], nodes + number)
        for number, link in enumerate(network.links)
        for side in (0, 1)
        if (number, side) not in parted
    )
    items = range(nodes + len(network.links))
    zone_of = {item: zone for zone, piece in enumerate(pieces(items, joints)) for item in piece}
    return tuple(map(zone_of.__getitem__, items))


class _Reader:
    def __init__(self, network: Network, graph: Graph, site: Site):
        self._network, self._graph, self._site = network, graph, site
        self.chosen: list[str] = []

    def devices(self, kind: str, syntax: tree.Expression) -> Iterator[Device]:
        for item in syntax.items if isinstance(syntax, tree.Items) else [syntax]:
            if isinstance(item, tree.Call) and item.name == "candidate" and not item.keywords:
                yield from self._candidates(kind, item)
            else:
                yield from self._column(kind, item)

    def _candidates(self, kind: str, call: tree.Call) -> Iterator[Device]:
        """`candidate("column", k, ...)` is the k-th device of that column, and for 0 none."""
        if len(call.arguments) < 2:
            raise ModelError("candidate takes a column and a number", call.position, _USAGE)
        found = self._column(kind, call.arguments[0])
        places = groupby(found, lambda x: x.link if kind == "tie" else x)
        sites = [list(devices) for _, devices in places]
        for choice in call.arguments[1:]:
            number = integer(choice, self._site)
            if not 0 <= number <= len(sites):
                message = f"there are {len(sites):,} candidates, and none has the number {number}"
                raise ModelError(message, choice.position)
            if number:
                yield from sites[number - 1]
                placed = self._network.described(sites[number - 1][0])
                self.chosen.append(f"candidate {number} is the {placed}")

    def _column(self, kind: str, syntax: tree.Expression) -> Iterator[Device]:
        if not isinstance(syntax, tree.Text):
            raise ModelError("expected the name of a column, in quotes", syntax.position, _USAGE)
        graph = self._graph
        cells = graph.link_cells(syntax.value, syntax.position)
        if header_key(graph.columns.get("status", "")) == header_key(syntax.value):
            message = f"{syntax.value} is read as a status, which leaves links out"
            hint = f'add column("{syntax.value}", "ignore") after the file\'s name'
            raise ModelError(message, syntax.position, hint)
        for number, (cell, at) in enumerate(cells):
            word = cell.casefold()
            if not word or word == "none" or TRUTHS.get(word) == 0 or word in ("0", "0.0"):
                continue
            is_tie = kind == "tie" and (TRUTHS.get(word) or word in ("1", "1.0", "x"))
            sides = (0, 1) if is_tie else SIDES.get(word)
            if sides is None:
                message = f"{syntax.value} is {cell}, which does not say where the {kind} stands"
                words = "yes, from, to or both" if kind == "tie" else "from, to or both"
                raise ModelError(message, at, f"write {words}, or leave it empty")
            yield from (Device(kind, number, side) for side in sides)
