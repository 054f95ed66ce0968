"""A graph as a file gives it: the syntax of a network that is not written in the language."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import Literal, NamedTuple, TypeAlias

from ..._base.errors import ModelError, Position, Source, limits, listing, suggestion
from ..._base.errors.wording import option
from ..._base.numbers import TRUTHS, cell_number, read_cell, under_heading

AttributeReader: TypeAlias = Callable[[str, Position], Fraction]
Point: TypeAlias = tuple[float, float]
# A link that is one-way in operation, as a pump is, still joins its two nodes. A tie carries
# only for a supply that may close it.
Operation: TypeAlias = Literal["open", "closed", "one-way", "tie"]
SIDES = {"from": (0,), "to": (1,), "both": (0, 1)}  # the ends of a link where a device stands
OTHER_END = {"from": "to", "to": "from"}

AS_WRITTEN = option("--as-written", True)
MISSING = frozenset(
    ("", *["nan", "NaN", "NA", "N/A", "n/a", "<NA>", "None", "null", "NULL", "-", "–", "—", "?"])
)

FLAGS = dict.fromkeys(["true", "yes", "1", "t", "y", "x", "ja", "oui", "si", "sí", "да"], True)
FLAGS |= dict.fromkeys(["false", "no", "0", "f", "n", "nein", "non", "нет"], False)

# How programs write a whole number that went through floating point: 2.0, 2.000e+00, 1e+05.
_FLOATED = r"-?(0|[1-9][0-9]*)\.0+|-?[0-9](\.[0-9]+)?[eE]\+[01][0-9]"


class NoValue(ModelError):
    """A link or node lacks an attribute that others have, so a default may stand for it."""


class JoinedCell(str):
    """The text of an attribute that comes from another file than its link or node does."""

    heading: str
    position: Position
    decimal_comma: bool


class GraphOptions(NamedTuple):
    """What the user says about a graph file, where the file itself cannot."""

    undirected: bool = False
    paired: bool = False
    as_operated: bool = False
    ends: tuple[str, ...] = ()  # the two columns of a table
    as_written: bool = False
    # In a model, these three are for one file. Those of the command line are for every file.
    sheet: tuple[str, ...] = ()
    column: tuple[tuple[str, str], ...] = ()
    where: tuple[tuple[str, str], ...] = ()


class GraphNode(NamedTuple):
    labels: tuple[str, ...] = ()  # what the file calls it, besides its id
    attributes: Mapping[str, object] = {}
    line: int | None = None
    drawn_at: Point | None = None  # where the format has a place of its own, not in the attributes
    is_group: bool = False  # a frame that a drawing puts around other nodes
    passable: bool = True  # else routes only start or end here
    listed: bool = True  # else only links mention it


_UNLISTED = GraphNode(listed=False)


class GraphLink(NamedTuple):
    start: str
    end: str
    one_way: bool = False
    name: str | None = None
    attributes: Mapping[str, object] = {}
    line: int | None = None
    operation: Operation = "open"
    opposite: GraphLink | None = None  # the link that it was paired with, turned
    bends: tuple[Point, ...] = ()  # in the same plane as its nodes' `drawn_at`

    def turned(self) -> GraphLink:
        """The same link from its other end. Its devices stay beside their nodes."""
        cells = {key: OTHER_END.get(str(x).casefold(), x) for key, x in self.attributes.items()}
        bends = self.bends[::-1]
        return self._replace(start=self.end, end=self.start, attributes=cells, bends=bends)

    def with_arrows(self, *, at_start: bool, at_end: bool) -> GraphLink:
        """It runs where its one arrowhead points, and with two or none both ways."""
        link = self.turned() if at_start and not at_end else self
        return link._replace(one_way=at_start != at_end)


@dataclass(repr=False)
class Graph:
    source: Source
    format: str
    options: GraphOptions
    nodes: dict[str, GraphNode] = field(default_factory=dict)
    links: list[GraphLink] = field(default_factory=list)
    lists_nodes: bool = True  # so a link to any other is a mistake
    decimal_comma: bool = False
    tie_heading: str | None = None  # of a column that marks links as ties, but not as open
    in_degrees: bool = False  # the file says that its x and y are longitude and latitude
    columns: dict[str, str] = field(default_factory=dict)  # of a table, by what they hold
    assumed: list[str] = field(default_factory=list)
    # Attributes that cannot be trusted, each with the cause and its line.
    doubtful: dict[str, tuple[str, int]] = field(default_factory=dict)
    attributes_read: dict[str, None] = field(default_factory=dict)
    _ids: dict[str, str] = field(default_factory=dict)  # by node_key

    @property
    def is_table(self) -> bool:
        return "ends" in self.columns

    @property
    def end_headings(self) -> list[str]:
        return self.columns.get("ends", "").split(", ")

    def error(self, cause: str, line: int | None = None, hint: str | None = None) -> ModelError:
        return ModelError(cause, self.source.at_line(line), hint)

    def doubt(self, cause: str, line: int | None = None, hint: str | None = None) -> None:
        """Refuses what has two readings, unless the user has asked for the file as written."""
        if not self.options.as_written:
            raise self.error(cause, line, hint or f"{AS_WRITTEN} reads the file as it stands")

    def check_size(self, what: str, count: int, line: int | None = None) -> None:
        if count > limits.ELEMENTS:
            at = self.source.at_line(line)
            raise limits.exceeded(f"the number of {what}", limits.ELEMENTS, at)

    def number(self, text: str, line: int | None) -> Fraction:
        return read_cell(text, self.source.at_line(line), decimal_comma=self.decimal_comma)

    def link_keys(self) -> list[str]:
        return list(dict.fromkeys(key for link in self.links for key in link.attributes))

    def node_keys(self) -> list[str]:
        return list(dict.fromkeys(key for node in self.nodes.values() for key in node.attributes))

    def drop_nodes(self, names: Collection[str]) -> None:
        """Their links go too."""
        self.links = [x for x in self.links if x.start not in names and x.end not in names]
        for name in names:
            del self.nodes[name]
            self._ids.pop(node_key(name), None)

    def id_of(self, name: str) -> str | None:
        return name if name in self.nodes else self._ids.get(node_key(name))

    def add_node(self, name: str, node: GraphNode) -> None:
        if name in self.nodes:
            raise self.error(f"the node {name} is listed twice", node.line)
        self._ids.setdefault(node_key(name), name)
        self.nodes[name] = node

    def add_link(self, link: GraphLink) -> None:
        start, end = self._end(link.start, link), self._end(link.end, link)
        self.links.append(link if (start, end) == link[:2] else link._replace(start=start, end=end))

    def _end(self, name: str, link: GraphLink) -> str:
        if (known := self.id_of(name)) is not None:
            return known
        if self.lists_nodes:
            hint = suggestion(name, self.nodes)
            raise self.error(f"a link ends at {name}, which is not a node", link.line, hint)
        self.add_node(name, _UNLISTED)
        return name

    def nodes_with(self, wanted: Sequence[str], asked_at: Position) -> list[str]:
        """The nodes where one of the attributes is given, and is not 0 or false."""
        keys = [key for name in wanted for key in self._spellings("node", name, asked_at)]
        chosen = {name for key in keys for name in _where_set(self.nodes, key)}
        found = [name for name in self.nodes if name in chosen]
        if not found:
            raise ModelError(f"{' and '.join(wanted)}: 0 or false at every node", asked_at)
        return found

    def node_has(self, name: str, wanted: str) -> bool:
        return _key(self.nodes.get(name, _UNLISTED), wanted) is not None

    def node_attributes(self, name: str) -> AttributeReader:
        return partial(self._value, "node", name, self.nodes.get(name, _UNLISTED))

    def link_attributes(self, link: GraphLink) -> AttributeReader:
        def read(wanted: str, asked_at: Position) -> Fraction:
            name, ways = f"from {link.start} to {link.end}", _directions(link, wanted) or [link]
            value, *others = (self._value("link", name, x, wanted, asked_at) for x in ways)
            if others and abs(value - others[0]) * 10**9 > abs(value):
                raise self._directions_differ(ways[1], wanted)
            return value

        return read

    def link_cells(self, wanted: str, asked_at: Position) -> Iterator[tuple[str, Position]]:
        """Each link's text under a heading, and where that stands."""
        self._spellings("link", wanted, asked_at)
        for link in self.links:
            ways = _directions(link, wanted)
            value, *others = [x.attributes[_key(x, wanted) or ""] for x in ways] or [""]
            if others and str(others[0]).casefold() != str(value).casefold():
                raise self._directions_differ(ways[1], wanted)
            at = value.position if isinstance(value, JoinedCell) else self.source.at_line(link.line)
            yield str(value).strip(), at

    def link_value(self, link: GraphLink, wanted: str, *, as_number: bool) -> float | str | None:
        """For a table of results. A cell that is no number stays text, unless it must be one."""
        if (key := _key(link, wanted)) is None:
            return None
        try:
            return float(self.link_attributes(link)(wanted, self.source.at_line(link.line)))
        except ModelError:
            if as_number:
                raise
            return str(link.attributes[key])

    def _directions_differ(self, link: GraphLink, wanted: str) -> ModelError:
        cause = f"the two directions between {link.start} and {link.end} differ in {wanted}"
        hint = f"make them agree, or keep each a link of its own with {AS_WRITTEN}"
        return self.error(cause, link.line, hint)

    @cached_property
    def _known(self) -> dict[str, list[str]]:
        return {"link": self.link_keys(), "node": self.node_keys()}

    def _spellings(self, kind: str, wanted: str, asked_at: Position) -> list[str]:
        """The file's own names for an attribute of its links or nodes, which is to be read."""
        known = self._known[kind]
        keys = [wanted] if wanted in known else _like(wanted, known)
        if not keys:
            cause = f"no {kind} of {self.source.name} has the attribute {wanted}"
            hint = suggestion(wanted, known, f"they have {listing(known, 12) or 'none'}")
            raise ModelError(cause, asked_at, hint)
        for key in keys:
            self._note_read(key)
        return keys

    def _note_read(self, key: str) -> None:
        self.attributes_read[key] = None
        if key in self.doubtful:
            self.doubt(*self.doubtful[key])

    def _value(
        self, kind: str, name: str, item: GraphNode | GraphLink, wanted: str, asked_at: Position
    ) -> Fraction:
        at = self.source.at_line(item.line) if item.line else asked_at
        if (key := _key(item, wanted)) is None:
            cause = f"the {kind} {name} has no value for {wanted}"
            if _like(wanted, self._known[kind]):
                raise NoValue(cause, at, f'attribute("{wanted}", default = ...) gives it one')
            known = [key for key, value in item.attributes.items() if _is_given(value)]
            others = f"it has {listing(known)}" if known else None
            raise ModelError(cause, at, suggestion(wanted, known, others))
        self._note_read(key)
        value = item.attributes[key]
        text, has_comma = str(value), self.decimal_comma
        if text.casefold() in TRUTHS:
            return Fraction(TRUTHS[text.casefold()])
        if isinstance(value, JoinedCell):
            key, at, has_comma = value.heading, value.position, value.decimal_comma
        if not isinstance(value, Fraction):
            value = read_cell(text, at, decimal_comma=has_comma)
        return under_heading(value, key, text)


def _directions(link: GraphLink, wanted: str) -> list[GraphLink]:
    """Those of the link and its opposite that have a value for an attribute."""
    return [x for x in (link, link.opposite) if x and _key(x, wanted)]


def _key(item: GraphNode | GraphLink, wanted: str) -> str | None:
    """The item's own spelling of an attribute, if it has a value for it."""
    if _is_given(item.attributes.get(wanted)):
        return wanted
    given = [key for key in _like(wanted, item.attributes) if _is_given(item.attributes[key])]
    return given[-1] if given else None


def _is_given(value: object) -> bool:
    return value is not None and not (isinstance(value, str) and value in MISSING)


def _like(wanted: str, keys: Iterable[str]) -> list[str]:
    return [key for key in keys if header_key(key) == header_key(wanted)]


def _where_set(nodes: Mapping[str, GraphNode], key: str) -> list[str]:
    """`N` is no among other flags, but else it may be north."""
    values = ((name, node.attributes.get(key)) for name, node in nodes.items())
    texts = {name: str(value).strip().casefold() for name, value in values if _is_given(value)}
    texts = {name: x for name, x in texts.items() if x not in ("", "none", "null", "nan")}
    flags = FLAGS if FLAGS.keys() >= set(texts.values()) else TRUTHS
    return [
        name
        for name, text in texts.items()
        if flags.get(text, cell_number(text, None, decimal_comma="," in text) != 0)
    ]


def is_true(value: object) -> bool:
    return FLAGS.get(node_key(str(value).strip().casefold()), False)


def node_key(name: str) -> str:
    """The same for all spellings of a name: `2` and `2.0`, composed and decomposed accents."""
    if not name.isascii():
        return unicodedata.normalize("NFC", name)
    if ("." in name or "+" in name) and len(name) < 40 and re.fullmatch(_FLOATED, name):
        value = Decimal(name)
        if value == int(value):
            return str(int(value))
    return name


def node_name(node: object) -> str:
    """A tuple, as in a grid, is `(1,2)`."""
    return f"({','.join(map(str, node))})" if isinstance(node, tuple | list) else str(node)


def labels_of(attributes: Mapping[str, object], *others: str | None) -> tuple[str, ...]:
    """A node's labels: its attributes `label` and `name`, in any case, and the others given."""
    named = {key.casefold(): value for key, value in attributes.items()}
    found = (named.get("label"), named.get("name"), *others)
    texts = (" ".join(str(label).split()) for label in found if label is not None)
    return tuple(dict.fromkeys(unicodedata.normalize("NFC", text) for text in texts if text))


@lru_cache(maxsize=4096)
def header_key(text: str) -> str:
    """A column's or attribute's name without its case and spacing."""
    folded = unicodedata.normalize("NFC", text).casefold()
    return "".join(c for c in folded if c.isalnum() or c == "‰")  # `q (‰)` is not `q`
