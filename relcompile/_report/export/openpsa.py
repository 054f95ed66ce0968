"""A model as an Open-PSA file.

It keeps to what strict readers take: plain identifiers, no nested connectives, no repeated
argument, an `xor` of two, and an `atleast` that is neither an `and` nor an `or`.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from lxml import etree
from lxml.etree import SubElement

from ..._base.dag import children_first
from ..._base.errors import ModelError, printable
from ..._base.errors.wording import option
from ..._base.identifiers import ascii_word, distinct, fresh_name, spellings
from ..._frontend.model.blocks import (
    Block,
    CommonCause,
    EventTree,
    Gate,
    Part,
    Question,
    ResolvedModel,
)
from ..._frontend.model.events import Connective, event_gate
from ..._frontend.model.settings import with_params
from ..._frontend.readers import xml
from ..._frontend.readers.openpsa.document import MODELS
from ..._frontend.readers.openpsa.names import MISSION_TIME_ATTRIBUTE
from ..._frontend.readers.openpsa.sequences import FunctionalEvent, Route
from ..._inputs.common_cause import splits_rate
from ..._inputs.inputs import Inputs
from .openpsa_values import CLOCK, ValueWriter, append
from .plain_gates import plain_gate

_IDENTIFIER = r"[A-Za-z_]\w*(-\w+)*"


def openpsa_text(model: ResolvedModel, systems: Sequence[str]) -> str:
    body = etree.tostring(_Writer(model, systems).document(), encoding="unicode", pretty_print=True)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}'


def _identifier(name: str) -> str:
    """`left.pump[1]` becomes `left-pump-1`."""
    if re.fullmatch(_IDENTIFIER, name, re.ASCII):
        return name
    word = "-".join(map(ascii_word, re.findall(r"\w+", name))) or "x"
    return f"_{word}" if word[0].isdigit() else word


_spellings = partial(spellings, spell=_identifier)


def _define(parent: xml.Element, kind: str, name: str, label: str = "") -> xml.Element:
    element = SubElement(parent, f"define-{kind}", name=name)
    if label := printable(label).strip():
        SubElement(element, "label").text = label
    return element


class _Writer:
    def __init__(self, model: ResolvedModel, systems: Sequence[str]):
        self._model = model
        roots = {name: model.systems.get(name) or model.blocks[name] for name in systems}
        self._trees = {name: x for name, x in roots.items() if isinstance(x, EventTree)}
        self._tops: dict[str, Block] = {}
        for name, root in roots.items():
            if isinstance(root, EventTree):
                sequences = zip(root.names, root.blocks, strict=True)
                self._tops |= {f"{name}.{sequence}": block for sequence, block in sequences}
            elif isinstance(root, Block):
                self._tops[name] = root
            else:
                hint = f"choose a system that works or fails, with {option('--system')}"
                raise ModelError(f"{name} has several results, but a fault tree has one", hint=hint)
        used = {part for root in roots.values() for part in model.parts_of(root)}
        groups = (model.causes[x] for x in model.parts if x in used and x in model.causes)
        self._groups = dict.fromkeys(filter(self._is_standard, dict.fromkeys(groups)))
        self._gates: dict[Block, Connective] = {}
        self._alone: dict[Part, Part] = {}  # the failure of a member by itself, and that member
        self._blocks = children_first(self._tops.values(), self._inputs)
        implied = {event for group in self._groups for event in group.events}  # named after it
        parts = (part.name for part in (*model.parts, *self._alone) if part not in implied)
        self._spelt = _spellings([*self._tops, *parts, *model.blocks])
        self._taken = set(self._spelt.values())
        self._names: dict[Block, str] = {}
        self._params = _spellings([CLOCK, *model.params])
        self._values = ValueWriter(model.params, self._params, model.deviates)
        self._root = etree.Element("opsa-mef")
        # All event trees share the names of their sequences.
        self._sequences = _spellings(x for each in self._trees.values() for x in each.names)
        self._defined: set[str] = set()  # those that an earlier tree has

    def _is_standard(self, group: CommonCause) -> bool:
        """Open-PSA's groups split one probability. Any other is written out as its events."""
        Inputs(self._model, group.members).require_values()  # and that their laws go together
        first, *others = (self._model.laws[member].law for member in group.members)
        is_alike = all(
            x is first or (x.exact is not None and x.exact == first.exact) for x in others
        )
        return is_alike and not splits_rate(group, first)

    def _inputs(self, block: Block) -> Sequence[Block]:
        if isinstance(block, Gate | Question):
            self._gates[block] = _strict(plain_gate(self._model, block))
        elif (causes := self._model.events_of(block)) and self._is_plain(block):
            alone = Part(f"{block.name} alone", block.position, block.order)
            self._alone[alone] = block
            self._gates[block] = Connective("or", (alone, *causes))
        return self._gates[block].inputs if block in self._gates else ()

    def _is_plain(self, part: Part) -> bool:
        """Whether it is in no group that is written as one."""
        return self._model.causes.get(part) not in self._groups

    def _define(self, parent: xml.Element, kind: str, name: str, own: str) -> xml.Element:
        """`own` is its name in the model, which stays as the label if it had to change."""
        label = self._model.labels.get(own) or (own if own != name else "")
        return _define(parent, kind, name, label)

    def _fresh(self, name: str) -> str:
        return fresh_name(self._taken, _identifier(name))

    def document(self) -> xml.Element:
        for name, tree in self._trees.items():
            self._event_tree(name, tree)
        self._fault_tree(_define(self._root, "fault-tree", self._fresh("model")))
        for group in self._groups:
            self._group(group)
        data = SubElement(self._root, "model-data")
        self._basic_events(data)
        for name, value in self._values.params.items():
            append(self._define(data, "parameter", self._params[name], name), value, name)
        if self._values.mission_time:
            clock = _define(data, "parameter", CLOCK)
            SubElement(SubElement(clock, "attributes"), "attribute", MISSION_TIME_ATTRIBUTE)
            append(clock, self._values.mission_time, "the mission time")
        return self._root

    def _fault_tree(self, parent: xml.Element) -> None:
        """A top event is a gate that no other uses, so a system inside another gets two gates."""
        inside = {x for gate in self._gates.values() for x in gate.inputs}
        own = {block: name for name, block in reversed(list(self._model.blocks.items()))}
        own |= {block: name for name, block in reversed(self._tops.items())}
        for number, block in enumerate(reversed(self._blocks)):
            if isinstance(block, Part):
                is_top = self._tops.get(block.name) is block
                spelt = self._spelt[block.name]
                self._names[block] = self._fresh(f"{spelt}-event") if is_top else spelt
            elif block not in own:
                self._names[block] = self._fresh(f"g{number}")
            elif own[block] in self._tops and block in inside:
                self._names[block] = self._fresh(f"{self._spelt[own[block]]}-gate")
            else:
                self._names[block] = self._spelt[own[block]]
        for name, block in self._tops.items():
            if self._names[block] != self._spelt[name]:
                top = self._define(parent, "gate", self._spelt[name], name)
                SubElement(top, self._kind(block), name=self._names[block])
        for block in reversed(self._blocks):
            if block in self._gates:
                self._gate(parent, block, own.get(block, ""))

    def _kind(self, block: Block) -> str:
        if block not in self._gates:
            return "basic-event"
        tops = (self._spelt[name] for name in self._tops)
        return "gate" if self._gates[block].inputs or self._names[block] in tops else "house-event"

    def _gate(self, parent: xml.Element, block: Block, own: str) -> None:
        kind, inputs, least = self._gates[block]
        element = self._define(parent, self._kind(block), self._names[block], own)
        if not inputs:
            SubElement(element, "constant", value="true" if kind == "and" else "false")
        elif len(inputs) > 1 or kind == "not":
            element = SubElement(element, kind, {"min": str(least)} if kind == "atleast" else {})
        for each in inputs:
            SubElement(element, self._kind(each), name=self._names[each])

    def _basic_events(self, parent: xml.Element) -> None:
        events = [x for x in self._blocks if isinstance(x, Part) and x not in self._gates]
        parts = sorted(filter(self._is_plain, events), key=lambda x: x.order)
        inputs = Inputs(self._model, [self._alone.get(x, x) for x in parts])
        for part in inputs.missing:
            if part in self._model.unread:
                raise self._model.unread[part]
        for part, law in zip(parts, inputs.laws, strict=True):
            element = self._define(parent, "basic-event", self._names[part], part.name)
            if law is None:
                continue
            if part in self._model.frequencies:  # its unit tells readers what it is
                name = self._fresh(f"{self._names[part]}-per-year")
                SubElement(element, "parameter", name=name)
                element = SubElement(parent, "define-parameter", name=name, unit="years-1")
            append(element, self._values.failure(law, part.name), part.name)

    def _group(self, group: CommonCause) -> None:
        element = _define(self._root, "CCF-group", self._fresh(group.name))
        element.set("model", next(x for x in MODELS if MODELS[x] == group.kind))
        members = SubElement(element, "members")
        for member in group.members:
            name = self._names.get(member, self._spelt[member.name])
            SubElement(members, "basic-event", name=name)
        first = group.members[0]
        failure = self._values.failure(self._model.laws[first].law, first.name)
        append(SubElement(element, "distribution"), failure, first.name)
        factors = SubElement(element, "factors")
        lowest = {"beta_factor": len(group.members), "mgl": 2}.get(group.kind, 1)
        for level, factor in enumerate(with_params(group.factors, self._model.params), lowest):
            holder = SubElement(factors, "factor", level=str(level))
            append(holder, self._values.value(factor, group.name), group.name)

    def _event_tree(self, name: str, tree: EventTree) -> None:
        """Linked trees become one. Each route collects its sequence's whole formula at its end."""
        columns, routes = tree.columns, tree.routes
        if not _is_one_tree(routes, columns):
            columns = (FunctionalEvent(name, "outcome", ""),)
            routes = tuple(Route(((columns[0], x),), x, ()) for x in tree.names)
        own = self._fresh(name)
        self._define(self._root, "initiating-event", own, name).set("event-tree", own)
        element = _define(self._root, "event-tree", own)
        words = distinct((x.name for x in columns), _identifier, ignore_case=False)
        spelt = dict(zip(columns, words, strict=True))
        for column in columns:
            _define(element, "functional-event", spelt[column], column.label)
        for sequence in tree.names:
            if sequence not in self._defined:
                _define(element, "sequence", self._sequences[sequence])
        self._defined.update(tree.names)
        start = SubElement(element, "initial-state")
        if len(used := set(tree.frequencies).intersection(self._blocks)) == 1:
            frequency = self._spelt[used.pop().name]
            SubElement(SubElement(start, "collect-formula"), "basic-event", name=frequency)
        states = _spellings(state for route in routes for _, state in route.turns)
        for turns, sequence, _ in routes:
            place = start
            for column, state in turns:
                fork = _child(place, "fork", "functional-event", spelt[column])
                place = _child(fork, "path", "state", states[state])
            top = self._spelt[f"{name}.{sequence}"]
            SubElement(SubElement(place, "collect-formula"), "gate", name=top)
            SubElement(place, "sequence", name=self._sequences[sequence])


def _child(parent: xml.Element, tag: str, attribute: str, value: str) -> xml.Element:
    """It is added, unless an earlier route has come this way."""
    found = parent.find(f"{tag}[@{attribute}='{value}']")
    return SubElement(parent, tag, {attribute: value}) if found is None else found


def _is_one_tree(routes: Sequence[Route], columns: Sequence[FunctionalEvent]) -> bool:
    """Whether the routes part only at forks, and keep to the order of the columns."""
    rank = {column: i for i, column in enumerate(columns)}
    following: dict[object, object] = {}  # by some turns: the next column, or the route that ends
    for number, (turns, _, _) in enumerate(routes):
        passed = [column for column, _ in turns]
        if any(rank[a] >= rank[b] for a, b in pairwise(passed)):
            return False
        for count, after in enumerate([*passed, number]):
            if following.setdefault(turns[:count], after) != after:
                return False
    return True


def _strict(gate: Connective) -> Connective:
    kind, inputs, least = gate
    if kind == "atleast" and least in (1, len(inputs)):
        kind = "or" if least == 1 else "and"
    if kind in ("and", "or"):
        return Connective(kind, tuple(dict.fromkeys(inputs)))
    if kind == "xnor":
        return Connective("not", (event_gate("xor", inputs),))
    if kind == "xor" and len(inputs) > 2:
        half = len(inputs) // 2
        halves = event_gate("xor", inputs[:half]), event_gate("xor", inputs[half:])
        return Connective("xor", halves)
    seen: set[Block] = set()
    distinguished = []
    for each in inputs:
        distinguished.append(event_gate("or", [each]) if each in seen else each)
        seen.add(each)
    return Connective(kind, tuple(distinguished), least)
