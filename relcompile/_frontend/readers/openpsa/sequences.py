"""Open-PSA's event trees, walked from each initiating event to its sequences."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ...._base.dag import children_first
from ...._base.errors import ModelError, Position, limits
from ...syntax.tree import Expression
from .. import xml
from .conditions import Conditions
from .expressions import Expressions
from .logic import ALWAYS, GateTable
from .names import REFERENCES, Entry, Names, UnsupportedError, contents, label_of, unknown
from .routes import Leg, RouteLogic

_ENDS = ("fork", "sequence", "branch")


class FunctionalEvent(NamedTuple):
    tree: str
    name: str
    label: str


class Collected(NamedTuple):
    formulas: tuple[Any, ...]  # rows of gates; in a model, their blocks
    factors: tuple[Expression, ...]


class Route(NamedTuple):
    """One way through an event tree, and through those that it links to."""

    turns: tuple[tuple[FunctionalEvent, str], ...]  # with the state that it takes at each
    sequence: str
    legs: tuple[Collected, ...]  # before the first turn, and after each


class Initiator(NamedTuple):
    name: str
    sequences: dict[str, int]  # the row of each
    columns: tuple[FunctionalEvent, ...]
    routes: tuple[Route, ...]
    frequencies: tuple[str, ...]  # the events that hold its frequency; each route has one
    position: Position


class _Tree:
    """The definitions inside an event tree."""

    def __init__(self, entry: Entry):
        self.entry = entry
        self.parts: dict[str, dict[str, xml.Element]] = defaultdict(dict)
        starts = []
        for element in contents(entry.element):
            kind, at = xml.tag(element).removeprefix("define-"), entry.at(element)
            if kind == "initial-state":
                starts.append(element)
            elif kind in ("functional-event", "sequence", "branch"):
                name = entry.required(element, "name")
                if self.parts[kind].setdefault(name, element) is not element:
                    raise ModelError(f"the {kind} {name} is defined twice", at)
            else:
                raise ModelError(f"<{xml.tag(element)}> does not belong in an event tree", at)
        if len(starts) != 1:
            raise ModelError(f"{entry.name} needs one <initial-state>", entry.position)
        self.start = starts[0]
        events = self.parts["functional-event"].items()
        self.columns = {name: FunctionalEvent(entry.name, name, label_of(x)) for name, x in events}

    def find(self, kind: str, name: str, at: Position) -> xml.Element:
        if name not in self.parts[kind]:
            raise unknown(kind, name, self.parts[kind], at, f"define it in {self.entry.name}")
        return self.parts[kind][name]


@dataclass
class _Walk:
    """What has been collected and set on the way to a place in a tree. Each way has a copy."""

    tree: _Tree
    inside: tuple[xml.Element, ...]  # the named branches and trees, which may not recur
    leg: Leg  # since the last fork
    settings: Mapping[int, int] = field(default_factory=dict)  # rows, by the rows they replace
    turns: tuple[tuple[FunctionalEvent, str], ...] = ()

    @property
    def states(self) -> dict[str, str]:
        own = self.tree.entry.name
        return {column.name: state for column, state in self.turns if column.tree == own}

    def enter(self, element: xml.Element, what: str, at: Position) -> None:
        if element in self.inside:
            raise ModelError(f"the {what} leads back to itself", at)
        self.inside += (element,)


class Walker:
    def __init__(
        self,
        names: Names,
        gates: GateTable,
        expressions: Expressions,
        switches: Mapping[str, Expression],
    ):
        self._names, self._gates, self._expressions = names, gates, expressions
        self._conditions = Conditions(names, switches)
        self.flags = self._conditions.flags
        self._trees = {name: _Tree(x) for name, x in names.declared["event-tree"].items()}
        self._steps = 0
        self.labels: dict[str, str] = {}  # of each INITIATOR, and INITIATOR.SEQUENCE
        # Of the initiator that is being walked: the frequency that is given in place of the file's,
        # and the basic events that the file has for it, with None for an expression.
        self._given: Expression | None = None
        self._frequencies: list[Entry | None] = []

    def initiators(self, frequencies: Mapping[str, Expression]) -> list[Initiator]:
        """Those that have an event tree."""
        found = []
        for entry in self._names.declared["initiating-event"].values():
            holders = entry, *self._groups_of(entry)
            if head := next((x for x in holders if xml.optional(x.element, "event-tree")), None):
                self._conditions.initiators = {x.name for x in holders}
                name = xml.optional(head.element, "event-tree")
                self._given, self._frequencies = frequencies.get(entry.name), []
                found.append(self._initiator(entry, self._tree(name, head.position)))
        return self._without_shared_frequencies(found)

    def _without_shared_frequencies(self, initiators: list[Initiator]) -> list[Initiator]:
        """A basic event that another event tree uses as a failure has a probability."""
        declared = {entry.name for entry in self._names.of_kind("basic-event")}
        events = declared.intersection(x for each in initiators for x in each.frequencies)
        shared = set()
        for each in initiators if events else ():
            rows = self._gates.operands_first(each.sequences.values())
            shared |= {self._gates.rows[x].part for x in rows}.difference(each.frequencies)
        return [
            x if shared.isdisjoint(x.frequencies) else x._replace(frequencies=())
            for x in initiators
        ]

    def _groups_of(self, initiator: Entry) -> list[Entry]:
        """Those that hold it, directly or not, the nearest first."""
        groups = self._names.declared["initiating-event-group"]

        def holders(member: tuple[str, str]) -> Iterator[tuple[str, str]]:
            for group in groups.values():
                held = ((xml.tag(x), xml.optional(x, "name")) for x in contents(group.element))
                if member in held:
                    yield group.kind, group.name

        found = children_first([(initiator.kind, initiator.name)], holders)
        return [groups[name] for _, name in reversed(found[:-1])]

    def _tree(self, name: str, at: Position) -> _Tree:
        if name not in self._trees:
            raise unknown("event tree", name, self._trees, at)
        return self._trees[name]

    def _initiator(self, entry: Entry, first: _Tree) -> Initiator:
        given = () if self._given is None else (self._given,)
        start = _Walk(first, (first.start,), Leg(None, "start", (), given))
        self._run(entry.body, entry, start)
        ends = list(self._walk(start))
        columns = dict.fromkeys(column for _, walk in ends for column, _ in walk.turns)
        trees = [self._trees[name] for name in dict.fromkeys(x.tree for x in columns)]
        labels = {entry.name: label_of(entry.element)}
        by_sequence: dict[str, list[Leg]] = {}
        for each in (first, *trees, *self._trees.values()):
            for name, element in each.parts["sequence"].items():
                by_sequence.setdefault(name, [])
                labels.setdefault(f"{entry.name}.{name}", label_of(element))
        for name, walk in ends:
            by_sequence[name].append(walk.leg)
        logic = RouteLogic(entry.name, self._names, self._gates, self._expressions)
        rows = {name: logic.sequence(name, legs) for name, legs in by_sequence.items() if legs}
        self._gates.named |= {f"{entry.name}.{name}": row for name, row in rows.items()}
        self.labels |= {name: label for name, label in labels.items() if label}
        frequencies = [event.name for event in self._frequencies if event]
        if given or None in self._frequencies:
            frequencies += logic.first_events
        return Initiator(
            entry.name,
            rows,
            tuple(column for each in trees for column in each.columns.values()),
            tuple(Route(walk.turns, name, _collected(walk.leg)) for name, walk in ends),
            tuple(frequencies),
            entry.position,
        )

    def _walk(self, start: _Walk) -> Iterator[tuple[str, _Walk]]:
        """Each route, from the top of the drawing down, with its sequence."""
        pending = [self._enter(start.tree.start, start)]
        while pending:
            end, walk = pending.pop()
            owner = walk.tree.entry
            kind, at = xml.tag(end), owner.at(end)
            if kind == "fork":
                pending += reversed(self._fork(end, walk))
                continue
            name = owner.required(end, "name")
            if kind == "branch":
                branch = walk.tree.find("branch", name, at)
                walk.enter(branch, f"branch {name}", at)
                pending.append(self._enter(branch, walk))
                continue
            homes = (x for x in (walk.tree, *self._trees.values()) if name in x.parts["sequence"])
            home = next(homes, walk.tree)
            links = self._run(contents(home.find("sequence", name, at)), home.entry, walk)
            if not links:
                yield name, walk
            for onward in reversed(links):
                onward.enter(onward.tree.start, f"event tree {onward.tree.entry.name}", at)
                pending.append(self._enter(onward.tree.start, onward))

    def _enter(self, branch: xml.Element, walk: _Walk) -> tuple[xml.Element, _Walk]:
        """The fork, sequence or named branch that it ends in, and the walk up to there."""
        owner, inside = walk.tree.entry, contents(branch)
        if not inside or xml.tag(inside[-1]) not in _ENDS:
            message = f"this <{xml.tag(branch)}> must end in a <fork>, <sequence> or <branch>"
            raise ModelError(message, owner.at(branch))
        self._spend(owner.at(branch))
        if self._run(inside[:-1], owner, walk):
            hint = "put the link in the definition of a sequence"
            raise ModelError("only a sequence can link to an event tree", owner.at(branch), hint)
        return inside[-1], walk

    def _fork(self, fork: xml.Element, walk: _Walk) -> list[tuple[xml.Element, _Walk]]:
        owner = walk.tree.entry
        name, at = owner.required(fork, "functional-event"), owner.at(fork)
        walk.tree.find("functional-event", name, at)
        if name in walk.states:
            raise ModelError(f"this route has already forked on {name}", at)
        paths = {owner.required(x, "state"): x for x in xml.children(fork, "path")}
        if not paths or len(paths) < len(contents(fork)):
            raise ModelError("a fork needs one or more paths, with different states", at)
        column = walk.tree.columns[name]
        onward = []
        for state, path in paths.items():
            leg, turns = Leg(walk.leg, f"{name}.{state}"), (*walk.turns, (column, state))
            onward.append(self._enter(path, replace(walk, leg=leg, turns=turns)))
        return onward

    def _spend(self, at: Position) -> None:
        self._steps += 1
        if self._steps > limits.ELEMENTS:
            raise limits.exceeded("the number of steps through event trees", limits.ELEMENTS, at)

    def _run(self, instructions: Sequence[xml.Element], owner: Entry, walk: _Walk) -> list[_Walk]:
        """Carries them out on the walk. Returns a copy of that for each link to an event tree."""
        links = []
        self._conditions.states = walk.states
        rules: tuple[str, ...] = ()  # those that are being carried out
        pending = [(element, owner, rules) for element in reversed(instructions)]
        while pending:
            element, owner, rules = pending.pop()
            kind, at = xml.tag(element), owner.at(element)
            self._spend(at)
            inner: Sequence[xml.Element] = ()
            try:
                if kind == "block":
                    inner = contents(element)
                elif kind == "if":
                    inner = self._chosen(element, owner)
                elif kind == "rule":
                    owner = self._rule(element, owner, rules)
                    inner, rules = contents(owner.element), (*rules, owner.name)
                elif kind == "event-tree":
                    linked = self._tree(owner.required(element, "name"), at)
                    links.append(replace(walk, tree=linked, leg=replace(walk.leg)))
                else:
                    self._carry_out(element, owner, walk)
            except UnsupportedError as error:
                walk.leg.formulas += (self._gates.unsupported(error),)
            pending += ((each, owner, rules) for each in reversed(inner))
        return links

    def _chosen(self, element: xml.Element, owner: Entry) -> list[xml.Element]:
        inside = contents(element)
        if len(inside) not in (2, 3):
            message = "<if> takes a condition, and one or two instructions"
            raise ModelError(message, owner.at(element))
        return inside[1:2] if self._conditions.value(inside[0], owner) else inside[2:]

    def _rule(self, reference: xml.Element, owner: Entry, open_: Sequence[str]) -> Entry:
        name, rules = owner.required(reference, "name"), self._names.declared["rule"]
        if name not in rules:
            raise unknown("rule", name, rules, owner.at(reference))
        if name in open_:
            raise ModelError(f"the rule {name} leads back to itself", owner.at(reference))
        return rules[name]

    def _carry_out(self, element: xml.Element, owner: Entry, walk: _Walk) -> None:
        kind, at = xml.tag(element), owner.at(element)
        is_initiator = element.getparent() is owner.element and owner.kind == "initiating-event"
        if kind == "collect-formula" or (is_initiator and kind in REFERENCES):
            formula = element if kind in REFERENCES else _only(element, at)
            if not self._is_replaced(formula, owner, walk):
                row = self._gates.formula(formula, owner)
                walk.leg.formulas += (self._gates.flavoured(row, walk.settings, at),)
            elif xml.tag(formula) in REFERENCES:  # it has occurred, also for the gates that use it
                walk.settings = {**walk.settings, self._gates.formula(formula, owner): ALWAYS}
        elif kind == "collect-expression" or (is_initiator and kind == "parameter"):
            value = element if kind == "parameter" else _only(element, at)
            if not self._is_replaced(value, owner, walk):
                walk.leg.factors += (self._expressions.read(value, owner, self._conditions.test),)
        elif kind in ("set-house-event", "set-gate"):
            self._set(element, owner, walk)
        elif kind in ("set-basic-event", "set-parameter"):
            hint = "let a house event choose between two basic events, and set that"
            raise UnsupportedError(f"<{kind}> is not supported", at, hint)
        elif is_initiator and kind in ("consequence", "consequence-group"):
            raise UnsupportedError(f"consequences are not supported (<{kind}>)", at)
        else:
            raise ModelError(f"<{kind}> is no instruction of an event tree", at)

    def _is_replaced(self, collected: xml.Element, owner: Entry, walk: _Walk) -> bool:
        """Notes what is the initiator's frequency, and tells whether another is given for it."""
        event = self._names.event(collected, owner) if xml.tag(collected) in REFERENCES else None
        is_logic = not event and bool(list(collected.iterancestors("{*}collect-formula")))
        if is_logic or (event and event.kind != "basic-event"):
            return False
        units, bodies = self._expressions.units, event.body if event else [collected]
        per_year = (units.is_per_year(body, event or owner) for body in bodies)
        if owner.kind != "initiating-event" and not any(per_year):
            return False
        if self._given is not None or not walk.turns:
            self._frequencies.append(event)
        return self._given is not None

    def _set(self, element: xml.Element, owner: Entry, walk: _Walk) -> None:
        kind, at = xml.tag(element), owner.at(element)
        direction = xml.optional(element, "direction") or "forward"
        if direction != "forward":
            hint = "set it before the formulas that it is to change are collected"
            raise UnsupportedError(f'direction="{direction[:20]}" is not supported', at, hint)
        target = self._names.defined(element, kind.removeprefix("set-"), owner)
        gates, number = self._gates, self._gates.number(target)
        # In its own new formula, a gate stands for its old one. Later settings reach into both.
        old = walk.settings.get(number)
        old = gates.add(gates.rows[number]) if old is None else old
        new = gates.flavoured(gates.formula(_only(element, at), owner), {number: old}, at)
        walk.settings = {**walk.settings, number: new}


def _only(element: xml.Element, at: Position) -> xml.Element:
    inside = contents(element)
    if len(inside) != 1:
        raise ModelError(f"<{xml.tag(element)}> holds one element, not {len(inside)}", at)
    return inside[0]


def _collected(end: Leg) -> tuple[Collected, ...]:
    return tuple(Collected(leg.formulas, leg.factors) for leg in end.route())
