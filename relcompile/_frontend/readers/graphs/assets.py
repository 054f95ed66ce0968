"""A second table of assets: more attributes for the links or the nodes of a graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import TypeVar

from ...._base.errors import listing, suggestion
from ...syntax.graph import OTHER_END, SIDES, Graph, JoinedCell, header_key, node_key
from ..tables.table import Row, Table
from . import columns, statuses

_Key = TypeVar("_Key")
_OF_LINKS = ("link", "edge", "line", "branch", "pipe")
_OF_NODES = ("node", "bus", "junction", "vertex")
_OF_EITHER = ("id", "name", "uid", "label")


def join(graph: Graph, table: Table) -> None:
    """Each row must match one link, by its id or its ends, or one node, by its id or label."""
    if len(table.without_titles()) < 2:
        raise table.error("there are no rows under the headings")
    _Join(graph, table).run()
    names = graph.columns.get("assets"), table.source.name
    graph.columns["assets"] = ", ".join(filter(None, names))


class _Join:
    def __init__(self, graph: Graph, table: Table):
        self._graph, self._table = graph, table
        self._header, *self._rows = table.without_titles()
        self._links = _index((x.name, i) for i, x in enumerate(graph.links) if x.name)
        labelled = _index((x, name) for name, node in graph.nodes.items() for x in node.labels)
        self._nodes = labelled | _index((name, name) for name in graph.nodes)

    def run(self) -> None:
        link, node, either = (
            self._header.column(*(word + tail for word in words for tail in ("", "id", "name")))
            for words in (_OF_LINKS, _OF_NODES, _OF_EITHER)
        )
        if ends := columns.end_columns(self._header.cells):
            self._by_ends(ends[0], either if link is None else link)
        elif link is not None and node is not None:
            self._valves(link, node)
        elif node is not None:
            self._by_node(node)
        elif link is not None:
            self._by_link(link)
        else:
            self._by_name(either or 0)

    def _by_name(self, column: int) -> None:
        names = {node_key(row.cell(column)) for row in self._rows}
        links, nodes = len(names & self._links.keys()), len(names & self._nodes.keys())
        if links == nodes == len(names):
            cause = "these could be the names of links, or of nodes"
            raise self._table.error(cause, self._header, "head them link, or node")
        (self._by_link if links > nodes else self._by_node)(column)

    def _by_node(self, column: int) -> None:
        nodes, spelt = self._graph.nodes, {header_key(x): x for x in self._graph.node_keys()}
        for name, row in self._matched(partial(self._node, column)).items():
            attributes = _merged(nodes[name].attributes, self._cells(row, [column]), spelt)
            nodes[name] = nodes[name]._replace(attributes=attributes)

    def _by_link(self, column: int) -> None:
        rows = self._matched(partial(self._link, column))
        self._add({place: self._cells(row, [column]) for place, row in rows.items()})

    def _by_ends(self, ends: tuple[int, int], name: int | None) -> None:
        """An id tells parallel links apart. `from` and `to` in a cell are those of its own row."""
        links, between = self._graph.links, defaultdict(list)
        for place, link in enumerate(links):
            between[link.start, link.end].append(place)
            if not (link.one_way or self._graph.options.paired or link.start == link.end):
                between[link.end, link.start].append(place)

        def match(row: Row) -> int:
            start, end = (self._node(column, row) for column in ends)
            named = [] if name is None else self._links.get(node_key(row.cell(name)), [])
            found = [x for x in between[start, end] if x in named or not named]
            link = "link of this id" if named else "link"
            return self._only(found, row, f"{link} from {start} to {end}")

        added = {}
        for place, row in self._matched(match).items():
            turned = self._node(ends[0], row) != links[place].start
            added[place] = self._cells(row, ends, turned=turned)
        self._add(added)

    def _valves(self, link: int, node: int) -> None:
        """WNTR's layer: a row for each valve, with its link and the node that it stands beside."""

        def joint(row: Row) -> tuple[int, str]:
            place, beside = self._link(link, row), self._node(node, row)
            ends = self._graph.links[place][:2]
            if beside not in ends:
                cause = f"{row.cell(link)} does not end at {beside}"
                raise self._table.error(cause, row, f"its ends are {listing(ends)}")
            return place, "from" if beside == ends[0] else "to"

        sides: dict[int, dict[str, str]] = {}
        for place, side in self._matched(joint):
            sides[place] = {"valve": "both" if place in sides else side}
        self._add(sides)

    def _add(self, added: Mapping[int, Mapping[str, str]]) -> None:
        """A column of devices takes the place of the file's on all links."""
        cells = (item for own in added.values() for item in own.items())
        devices = {header_key(key) for key, cell in cells if cell.casefold() in SIDES}
        spelt = {header_key(key): key for key in self._graph.link_keys()}
        for place, link in enumerate(self._graph.links):
            kept = {key: x for key, x in link.attributes.items() if header_key(key) not in devices}
            attributes = _merged(kept, added.get(place, {}), spelt)
            self._graph.links[place] = link._replace(attributes=attributes)

    def _cells(self, row: Row, keys: Sequence[int], *, turned: bool = False) -> dict[str, str]:
        cells: dict[str, str] = {}
        for column, heading in enumerate(self._header.cells):
            text = row.cell(column)
            if turned and text and header_key(heading) in statuses.DIRECTIONS:
                cause = f"this row has a {heading}, but its ends in the other order than the link"
                raise self._table.error(cause, row)
            if heading and column not in keys:
                cell = JoinedCell(OTHER_END.get(text.casefold(), text) if turned else text)
                cell.heading, cell.position = heading, self._table.at(row)
                cell.decimal_comma = self._table.decimal_comma
                cells[heading] = cell
        return cells

    def _link(self, column: int, row: Row) -> int:
        name = row.cell(column)
        return self._only(self._links.get(node_key(name), []), row, f"link {name}", self._links)

    def _node(self, column: int, row: Row) -> str:
        name = row.cell(column)
        return self._only(self._nodes.get(node_key(name), []), row, f"node {name}", self._nodes)

    def _only(self, found: Sequence[_Key], row: Row, what: str, known: Iterable[str] = ()) -> _Key:
        if len(found) == 1:
            return found[0]
        hint = "match them by their ids" if found else suggestion(what.partition(" ")[2], known)
        how_many = "more than one" if found else "no"
        raise self._table.error(f"{self._graph.source.name} has {how_many} {what}", row, hint)

    def _matched(self, match: Callable[[Row], _Key]) -> dict[_Key, Row]:
        rows: dict[_Key, Row] = {}
        for row in self._rows:
            self._table.check_width(row, len(self._header.cells))
            if (first := rows.setdefault(match(row), row)) is not row:
                cause = f"this row matches what line {first.line} has matched already"
                raise self._table.error(cause, row)
        return rows


def _merged(
    own: Mapping[str, object], cells: Mapping[str, str], spelt: Mapping[str, str]
) -> dict[str, object]:
    """A cell that is not empty takes the place of the file's, under the file's own heading."""
    new = {spelt.get(header_key(key), key): cell for key, cell in cells.items()}
    return {**own, **{key: cell for key, cell in new.items() if cell or key not in own}}


def _index(named: Iterable[tuple[str, _Key]]) -> dict[str, list[_Key]]:
    index: dict[str, list[_Key]] = {}
    for name, item in named:
        index.setdefault(node_key(name), []).append(item)
    return index
