"""What a model is made of. Objects compare by identity: one object is one physical thing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field, fields
from fractions import Fraction
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, TypeAlias

from ..._base.dag import children_first
from ..._base.errors import ModelError, Position
from ..._base.errors.reading import Reading
from ..._base.records import record
from ..._laws.deviates import Deviate
from ..._laws.terms import Term, subterms
from ..syntax.coordinates import Coordinates
from ..syntax.graph import Graph
from ..syntax.tree import Expression
from .directory import Directory

if TYPE_CHECKING:
    from ..readers.openpsa.sequences import FunctionalEvent, Route

Order: TypeAlias = tuple[int, ...]  # a place in the declaration order, nested like the scopes
GateKind: TypeAlias = Literal[
    "series", "parallel", "xor", "not", "atleast", "consecutive", "bridge", "capacity"
]


@record(slots=True)
class Part:
    """One variable of the structure function."""

    name: str
    position: Position
    order: Order


class Parameter(NamedTuple):
    """A number that a block with memory takes: a probability, or else a time or a rate."""

    name: str
    power: int = 0  # of time, in its unit
    default: Term | None = None
    is_factor: bool = False  # it has no unit, but may exceed 1


class Arrangement(NamedTuple):
    """How a block with memory is drawn."""

    members: Sequence[Block]
    running: int | None = None  # how many of them, if the rest are spares
    switch: Block | None = None


@record(slots=True)
class MemoryBlock(Part):
    """A block with memory. It is one part to its surroundings, with a law made of its members'.

    Each kind is a class in `_dynamic/blocks`. This is what the model and the reports know of it.
    """

    members: tuple[Block, ...]
    arguments: tuple[Term, ...]  # one for each of its parameters
    known: tuple[tuple[Block, bool], ...]  # blocks inside it that are given to work, or not

    keyword: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    repair_policy: ClassVar[str] = ""  # for a report, if a repair may have to wait

    def written(self, members: Sequence[str], arguments: Mapping[str, str]) -> list[str]:
        """What stands between the brackets of its call, from the text of each of those."""
        return [*members, *(f"{name} = {value}" for name, value in arguments.items())]

    def caption(self, arguments: Mapping[str, str]) -> list[str]:
        """The kind of block, and then what else matters in it."""
        raise NotImplementedError

    @property
    def arrangement(self) -> Arrangement:
        return Arrangement(self.members)

    def built_in(self, model: ResolvedModel) -> list[tuple[str, Term]]:
        """Values, with their names, of which its states depend on whether they are 0."""
        return []

    def held(self, model: ResolvedModel) -> list[Part]:
        """The parts that its law is made of."""
        return [part for member in self.members for part in model.parts_of(member)]

    def end(self, model: ResolvedModel) -> Term | None:
        """The time at which it is over, if it is a mission."""
        return None


class DynamicGate(MemoryBlock):
    """A priority or spare gate. Systems hold it only inside a module: see `_dynamic/trees`."""


class Dependency(MemoryBlock):
    """It acts on events, and has no output."""

    @property
    def affected(self) -> Sequence[Block]:
        return self.members


@record(slots=True)
class Unread(Part):
    """It stands for logic that could not be read. A question that needs it gets the refusal."""

    refusal: ModelError


@record(slots=True)
class Trip(Part):
    """It is down from a part's failure until switching has isolated that.

    In a system that has it, the part's own variable is down only from then until the repair.
    """

    fault: Part
    switching: Term


@record(slots=True)
class Gate:
    kind: GateKind
    operands: tuple[Block, ...]
    threshold: int = 0
    demand: Fraction = Fraction(0)  # of a capacity, with the size of each operand
    sizes: tuple[Fraction, ...] = ()


class Link(NamedTuple):
    start: int
    end: int
    one_way: bool
    block: Block


class Device(NamedTuple):
    kind: str  # breaker, switch, tie or valve
    link: int
    side: int  # 0 at the link's start, and 1 at its end


@record(slots=True)
class Protection:
    """A supply's devices. Zones are listed for each node, and then for each link."""

    network: Network  # as built, with its ties
    devices: tuple[Device, ...]
    zones: tuple[int, ...]  # which all the devices bound
    guarded: tuple[int, ...]  # the protection zones, which all but the switches bound
    trips: Mapping[Part, Trip]
    chosen: tuple[str, ...]  # the candidates, in words


@record()
class Network:
    name: str
    nodes: tuple[str, ...]
    node_blocks: Mapping[int, Block]  # of the nodes that can fail
    links: tuple[Link, ...]
    directory: Directory
    impassable: frozenset[int]  # routes only start or end at these
    pumps: frozenset[int]  # the links, with check valves, that are one-way only from a source
    coordinates: Coordinates  # as its file gives them
    graph: Graph | None = None  # that file, whose links are its first ones

    @cached_property
    def first_labels(self) -> dict[int, str]:
        numbers, labels = self.directory.numbers, self.directory.labels
        return {numbers[name]: label for label in reversed(labels) for name in labels[label]}

    def shown(self, node: int) -> str:
        """A node as a message names it."""
        name = self.nodes[node]
        label = self.first_labels.get(node, name)
        return name if label == name else f"{label} (id {name})"

    def described(self, device: Device) -> str:
        link = self.links[device.link]
        name = self.graph.links[device.link].name if self.graph else None
        name = name or f"{self.shown(link.start)} -- {self.shown(link.end)}"
        at = "" if device.kind == "tie" else f" at {self.shown(link[:2][device.side])}"
        return f"{device.kind} on {name}{at}"

    @property
    def blocks(self) -> list[Block]:
        return [*(link.block for link in self.links), *self.node_blocks.values()]

    @property
    def blocks_by_item(self) -> list[tuple[int, Block]]:
        """The links are numbered after the nodes."""
        of_links = enumerate((link.block for link in self.links), len(self.nodes))
        return [*of_links, *self.node_blocks.items()]


@record(slots=True)
class Question:
    """Holds when the targets work and are joined, or, given sources, each is reached from one."""

    network: Network
    sources: tuple[int, ...] | None
    targets: tuple[int, ...]


@record(slots=True)
class States:
    network: Network
    poles: tuple[int, ...]
    names: tuple[str, ...]


@record(slots=True)
class Supply:
    """For each node that is no source: whether it works and a source reaches it."""

    network: Network
    sources: tuple[int, ...]
    weights: Mapping[int, Fraction]  # of those nodes, in the network's order
    protection: Protection | None = None
    loads: Mapping[int, Fraction] | None = None  # if they are given besides the weights

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.network.nodes[node] for node in self.weights)


@record(slots=True)
class EventTree:
    """The sequences of an initiating event. Each one's block works unless the sequence occurs."""

    names: tuple[str, ...]
    blocks: tuple[Block, ...]
    columns: tuple[FunctionalEvent, ...]
    routes: tuple[Route, ...]
    frequencies: tuple[Part, ...] = ()  # each sequence needs one, so here they may be above 1
    position: Position | None = None


@record(slots=True)
class Total(EventTree):
    """Sequences of several initiating events, each named INITIATOR.SEQUENCE, and their sum."""

    initiators: tuple[str, ...] = ()  # of each sequence


Block: TypeAlias = Part | Gate | Question
Root: TypeAlias = Block | States | Supply | EventTree  # what a system can be
PERFECT, FAILED = Gate("series", ()), Gate("parallel", ())
TOTAL = "total"
MISSION_TIME = "mission_time"  # the param that gives the time when nothing else does


@record()
class CommonCause:
    """Each member fails alone, or with others through an event that they share."""

    name: str
    position: Position
    kind: str
    members: tuple[Part, ...]
    factors: tuple[Term, ...]
    events: Mapping[Part, tuple[Part, ...]]  # with the members that each takes down
    splits_probability: bool = False  # even of lifetimes, as in Open-PSA


class Given(NamedTuple):
    """A law, and where it was stated."""

    law: Term
    position: Position | None
    event_value: Term | None = None  # as stated for an event, which may be its probability


class Knowledge(NamedTuple):
    """What a model is conditioned on. All of it is a constant in the systems already."""

    before: ResolvedModel
    parts: Mapping[str, bool]  # whether each works
    conditions: tuple[Block, ...]  # these work, and that tells something about their parts
    words: str


@record()
class ResolvedModel:
    systems: Mapping[str, Root]
    blocks: Mapping[str, Block]  # those with names
    parts: tuple[Part, ...]  # in declaration order
    laws: Mapping[Part, Given]  # of the parts that have a value
    params: Mapping[str, Term]
    fixed_params: frozenset[str]  # these size the model
    causes: Mapping[Part, CommonCause]  # by member and by event
    size_constant: int = 0  # the largest in a rule such as min(n, 500), or an empty range's gap
    param_settings: Mapping[str, Expression] = field(default_factory=dict)  # given from outside
    sizes: frozenset[Term] = frozenset()  # where those params size it
    notes: tuple[str, ...] = ()  # assumptions made in reading it
    origin: Literal["text", "graph", "fault tree"] = "text"
    readings: tuple[Reading, ...] = ()  # of the files that are not in the language
    files: frozenset[Path] = frozenset()  # all that were read for it
    has_units: bool = False  # it then counts time in hours
    powers: Mapping[str, int] = field(default_factory=dict)  # of time, in params; where known
    allowed_powers: Mapping[str, range] = field(default_factory=dict)  # by the uses of each
    # Those that stand where a number would be a rate, since they have no keyword.
    repair_laws: Mapping[Term, Position] = field(default_factory=dict)
    params_with_units: frozenset[str] = frozenset()  # the model writes these with one
    # The params that a parts list made, each with the parts of its row.
    listed_params: Mapping[str, tuple[Part, ...]] = field(default_factory=dict)
    curves_not_in_hours: tuple[str, ...] = ()  # their headings, in a model without units
    own_units: Mapping[str, str] = field(default_factory=dict)  # Open-PSA's, where not the hour
    events: frozenset[str] = frozenset()  # the parts, blocks and systems that stand for failures
    labels: Mapping[str, str] = field(default_factory=dict)  # of some of those
    unread: Mapping[Part, ModelError] = field(default_factory=dict)  # why a part has no value
    frequencies: frozenset[Part] = frozenset()  # of initiating events; their q is per year
    # Where separate files differ on a name: it, and those of its other versions.
    versions: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    deviates: Mapping[str, Deviate] = field(default_factory=dict)  # of the uncertain params
    knowledge: Knowledge | None = None
    dynamic: Mapping[str, Root] | None = None  # with dynamic gates: the systems as they are written
    part_named: dict[str, Part] = field(init=False)
    _last_walk: list[list[Root]] = field(init=False, repr=False, default_factory=list)

    def __post_init__(self) -> None:
        object.__setattr__(self, "part_named", {part.name: part for part in self.parts})

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle recurses, so it is shown everything from the bottom up first."""
        reserves = [part for part in self.parts if isinstance(part, MemoryBlock)]
        laws = [*(given.law for given in self.laws.values()), *self.params.values()]
        blocks = [*(member for r in reserves for member in r.members), *self.blocks.values()]
        values = [getattr(self, each.name) for each in fields(self) if each.init]
        roots = [*blocks, *self.systems.values(), *(self.dynamic or {}).values()]
        return _restore, (subterms(laws), children_first(roots, contents_of), values)

    @cached_property
    def sorted_names(self) -> list[tuple[str, int]]:
        """Those of the parts, each with its place."""
        return sorted((part.name, place) for place, part in enumerate(self.parts))

    def original(self, name: str) -> str:
        """The name that a version has in its own file."""
        stem = name.partition("@")[0]
        return stem if name in self.versions.get(stem, ()) else name

    def events_of(self, part: Part) -> list[Part]:
        """The common-cause events that take a part down."""
        events = self.causes[part].events if part in self.causes else {}
        if len(events) == 1 and part not in events:  # of a beta factor, whose group may be large
            return list(events)
        return [event for event, members in events.items() if part in members]

    def struck_by(self, part: Part) -> tuple[Part, ...]:
        """The members that it takes down, if it is a common-cause event."""
        return self.causes[part].events.get(part, ()) if part in self.causes else ()

    def contents(self, block: Root) -> Sequence[Root]:
        """`under` one block. Each stage of compiling asks for it, so the last is kept."""
        for walk in self._last_walk[:]:
            if walk[-1] is block:
                return walk
        walk = under([block])
        self._last_walk[:] = [walk]
        return walk

    def parts_of(self, block: Root) -> list[Part]:
        """The variables of a block, in declaration order. A MemoryBlock counts as one."""
        parts = {item: None for item in self.contents(block) if isinstance(item, Part)}
        for part in parts:
            if isinstance(part, Unread):
                raise part.refusal
        if self.causes:
            parts |= {event: None for part in parts for event in self.events_of(part)}
        return sorted(parts, key=attrgetter("order"))


def _restore(_terms: object, _blocks: object, values: list[Any]) -> ResolvedModel:
    return ResolvedModel(*values)


def operands_of(block: Root) -> Iterable[Block]:
    if isinstance(block, Part):
        return ()
    if isinstance(block, Gate):
        return block.operands
    if isinstance(block, Supply) and block.protection:
        return [*block.network.blocks, *block.protection.trips.values()]
    return block.blocks if isinstance(block, EventTree) else block.network.blocks


def contents_of(block: Root) -> Iterable[Block]:
    """As `operands_of`, but a block with memory is opened too."""
    return block.members if isinstance(block, MemoryBlock) else operands_of(block)


def under(roots: Iterable[Root]) -> list[Root]:
    """The roots and all that they are made of, operands first."""
    return children_first(roots, operands_of)
