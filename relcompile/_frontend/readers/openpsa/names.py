"""The definitions in a set of Open-PSA files, and how a reference finds one."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from ...._base.errors import ModelError, Position, Source, limits, suggestion
from ...._base.errors.wording import option
from ...._base.numbers import read_number
from .. import xml

REFERENCES = frozenset(("event", "gate", "basic-event", "house-event"))
MISSION_TIMES = ("system-mission-time", "mission-time")
_DEFINITIONS = ("gate", "basic-event", "house-event", "parameter", "CCF-group")
# These have a set of names for each kind, and no private ones.
_DECLARATIONS = (
    "event-tree",
    "initiating-event",
    "initiating-event-group",
    "rule",
    "substitution",
    "alignment",
    "consequence",
    "consequence-group",
    "extern-library",
    "extern-function",
)
_ROOTS = ("opsa-mef", "open-psa")  # the second is XFTA's
# The format has no place for the mission time. A parameter with this attribute stands for it.
MISSION_TIME_ATTRIBUTE = {"name": "stands-for", "value": "mission-time"}
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class UnsupportedError(ModelError):
    """Valid Open-PSA that is not read. It is kept until a question needs it."""


@dataclass(eq=False)
class Entry:
    kind: str
    name: str  # in the model: the full path if it is private
    path: tuple[str, ...]  # of its containers
    element: xml.Element
    source: Source
    group: xml.Element | None = None  # the common-cause group that declares it

    @property
    def body(self) -> list[xml.Element]:
        """What defines it. A member of a common-cause group has the group's distribution."""
        holders = [self.element] if self.group is None else xml.children(self.group, "distribution")
        return [element for holder in holders for element in contents(holder)]

    @property
    def position(self) -> Position:
        return self.at(self.element)

    def at(self, element: xml.Element) -> Position:
        return self.source.at_line(xml.line(element))

    def required(self, element: xml.Element, attribute: str) -> str:
        return xml.required(element, attribute, self.source)


def contents(element: xml.Element) -> list[xml.Element]:
    return [child for child in element if xml.tag(child) not in ("label", "attributes")]


def operands(expression: xml.Element) -> list[xml.Element]:
    """The pairs of a switch or a histogram are spread out."""
    groups = (contents(x) if xml.tag(x) in ("case", "bin") else [x] for x in contents(expression))
    return [operand for group in groups for operand in group]


def label_of(element: xml.Element) -> str:
    first = element[0] if len(element) else None
    if first is None or xml.tag(first) != "label":
        return ""
    return " ".join((first.text or "").split())


def constant(element: xml.Element, owner: Entry) -> Fraction:
    """A number, or a truth as 1 or 0."""
    text, at = owner.required(element, "value"), owner.at(element)
    if xml.tag(element) in ("bool", "constant"):
        if text.lower() not in _TRUTHS:
            raise ModelError(f"expected true or false, not {text[:20]}", at)
        return Fraction(_TRUTHS[text.lower()])
    if (value := read_number(text, at)) is None:
        raise ModelError(f"expected a number, not {text[:20]}", at, "write it as 0.001 or 1e-3")
    return value


def unknown(what: str, name: str, known: Iterable[str], at: Position, hint: str = "") -> ModelError:
    hint = hint or "if another file defines it, give that file too"
    return ModelError(f"unknown {what} {name}", at, suggestion(name, known, hint))


class Names:
    """Events, parameters and groups each have their own names; in the model they share one set."""

    def __init__(self, paths: Sequence[Path]):
        self._known: dict[tuple[str, str], Entry] = {}  # by namespace, and name or full path
        self._entries: dict[tuple[str, str], Entry] = {}
        self._paths: set[Path] = set()
        self._repeats: list[tuple[Entry, Entry]] = []
        self.files: list[tuple[xml.Element, Source]] = []
        self.undeclared: list[Entry] = []
        self.declared: dict[str, dict[str, Entry]] = {kind: {} for kind in _DECLARATIONS}
        self._uses: Counter[str] = Counter()
        for path in paths:
            self._read(path, None, 0)
        for earlier, later in self._repeats:
            self._require_alike(earlier, later)
        self.entries = list(self._entries.values())
        self.members: dict[xml.Element | None, list[Entry]] = defaultdict(list)  # by group
        for entry in self.entries:
            self.members[entry.group].append(entry)
        self.clock = next(filter(_stands_for_mission_time, self.of_kind("parameter")), None)
        self.taken = {name for space, name in self._entries if space == "event"} | {"mission_time"}
        for (space, _), entry in self._entries.items():
            if entry is self.clock:
                entry.name = "mission_time"
            elif space != "event" or entry.name == "mission_time":
                entry.name = self.fresh(entry.name)

    def fresh(self, name: str) -> str:
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    def numbered(self, stem: str) -> str:
        """The stem if it is free, and then `stem.2`, `stem.3` and so on."""
        name = stem
        while name in self.taken:
            self._uses[stem] += 1
            name = f"{stem}.{self._uses[stem] + 1}"
        self.taken.add(name)
        return name

    def of_kind(self, kind: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind == kind]

    def _declare(self, entry: Entry) -> None:
        known = self.declared[entry.kind]
        if entry.kind == "substitution":  # its name is optional, and nothing refers to it
            entry.name = str(len(known))
        elif xml.required(entry.element, "name", entry.source) in known:
            self._repeats.append((known[entry.name], entry))
        known[entry.name] = entry

    def _read(self, path: Path, asked_at: Position | None, depth: int) -> None:
        if depth > limits.NESTING:
            raise limits.exceeded("the nesting of included files", limits.NESTING, asked_at)
        root, source = xml.read_xml(path, asked_at)
        if path.resolve() in self._paths:
            return
        self._paths.add(path.resolve())
        self.files.append((root, source))
        if xml.tag(root) not in _ROOTS:
            hint = "give the model's own files, one after another"
            message = f"expected an Open-PSA model, <opsa-mef>, not <{xml.tag(root)}>"
            raise ModelError(message, source.at_line(xml.line(root)), hint)
        self._container(Entry("model", "", (), root, source), private=False, depth=depth)

    def _container(self, container: Entry, *, private: bool, depth: int) -> None:
        path, source = container.path, container.source
        for element in contents(container.element):
            tag, at = xml.tag(element), container.at(element)
            kind, role = tag.removeprefix("define-"), element.get("role")
            own = private if role is None else role.strip() == "private"
            entry = Entry(kind, xml.optional(element, "name"), path, element, source)
            if tag in ("define-fault-tree", "define-component", "model-data"):
                if tag != "model-data":
                    entry.path = (*path, entry.required(element, "name"))
                self._container(entry, private=own, depth=depth + 1)
            elif tag == "include":
                if "href" in element.attrib:
                    raise ModelError("XInclude is not supported", at, 'write <include file="..."/>')
                included = Path(source.name).parent / entry.required(element, "file")
                self._read(included, at, depth + 1)
            elif tag != kind and kind in _DEFINITIONS:
                for member in element.iterfind("{*}members/*") if kind == "CCF-group" else ():
                    self._add(Entry("basic-event", "", path, member, source, element), private=own)
                self._add(entry, private=own)
            elif tag != kind and kind in _DECLARATIONS:
                self._declare(entry)
            else:
                hint = suggestion(tag, (f"define-{k}" for k in _DEFINITIONS + _DECLARATIONS))
                raise ModelError(f"<{tag}> is not supported here", at, hint)

    def _add(self, entry: Entry, *, private: bool) -> None:
        name = xml.required(entry.element, "name", entry.source)
        full = ".".join((*entry.path, name))
        entry.name = full if private else name
        space = entry.kind if entry.kind in ("parameter", "CCF-group") else "event"
        earlier = self._entries.get((space, entry.name))
        if earlier:
            if earlier.group is not None and entry.group is not None:
                raise ModelError(f"{name} is in two common-cause groups", entry.position)
            self._repeats.append((earlier, entry))
            if earlier.group is not None or (entry.group is None and not entry.body):
                entry = earlier
        self._entries[space, entry.name] = self._known[space, entry.name] = entry
        self._known[space, full] = entry

    def _require_alike(self, earlier: Entry, later: Entry) -> None:
        """The specification lets the last definition win and SCRAM refuses it, so they must agree.

        A basic event without a value agrees with any other.
        """
        pair = earlier, later
        if all(x.kind == "basic-event" for x in pair) and not all(x.body for x in pair):
            return
        if self._definition(earlier) != self._definition(later):
            message = f"{later.name} is defined differently at {earlier.position}"
            hint = 'remove one of the two, or rename it, or give it role="private"'
            if earlier.position.source is not later.position.source:
                hint += f"; if each file is a model of its own, add {option('--separate', True)}"
            raise ModelError(message, later.position, hint)

    def _definition(self, entry: Entry) -> object:
        attributes = [xml.optional(entry.element, x) for x in ("event-tree", "unit", "model")]
        return entry.kind, attributes, [self._meaning(x, entry) for x in entry.body]

    def _meaning(self, element: xml.Element, owner: Entry) -> object:
        kind = xml.tag(element)
        if kind in ("float", "int", "bool", "constant"):
            return constant(element, owner)
        if kind in REFERENCES or kind == "parameter":
            space, name = "event" if kind in REFERENCES else kind, xml.optional(element, "name")
            found = self._find(space, name, owner)
            return space, found.name if found else name
        return kind, sorted(element.items()), [self._meaning(x, owner) for x in contents(element)]

    def _find(self, space: str, name: str, owner: Entry) -> Entry | None:
        for depth in reversed(range(len(owner.path) + 1)):
            if entry := self._known.get((space, ".".join((*owner.path[:depth], name)))):
                return entry
        return None

    def defined(self, reference: xml.Element, kind: str, owner: Entry) -> Entry:
        """The parameter, or the event of that kind, that an element names."""
        name = owner.required(reference, "name")
        space = "parameter" if xml.tag(reference).endswith("parameter") else "event"
        entry = self._find(space, name, owner)
        if entry is None:
            known = (known for own, known in self._known if own == space)
            raise unknown(kind, name, known, owner.at(reference))
        if kind not in ("event", entry.kind):
            raise ModelError(f"{name} is a {entry.kind}, not a {kind}", owner.at(reference))
        return entry

    def parameter(self, reference: xml.Element, owner: Entry) -> Entry:
        return self.defined(reference, "parameter", owner)

    def parameters_in(self, owner: Entry, element: xml.Element | None = None) -> list[Entry]:
        """Those that a definition refers to, or one element of it."""
        inside = owner.element if element is None else element
        return [self.parameter(x, owner) for x in inside.iter("{*}parameter")]

    def is_clock(self, element: xml.Element, owner: Entry) -> bool:
        if self.clock and xml.tag(element) == "parameter":
            return self.parameter(element, owner) is self.clock
        return xml.tag(element) in MISSION_TIMES

    def event(self, reference: xml.Element, owner: Entry) -> Entry:
        """A basic event needs no declaration; it then has no value."""
        name = owner.required(reference, "name")
        kind = xml.optional(reference, "type") or xml.tag(reference)
        is_new = name not in self.taken and not self._find("event", name, owner)
        if is_new and kind in ("event", "basic-event"):
            entry = Entry("basic-event", self.fresh(name), (), reference, owner.source)
            self._known["event", name] = entry
            self.undeclared.append(entry)
        return self.defined(reference, kind, owner)


def _stands_for_mission_time(parameter: Entry) -> bool:
    return any(
        set(x.items()) == set(MISSION_TIME_ATTRIBUTE.items())
        for x in parameter.element.iter("{*}attribute")
    )
