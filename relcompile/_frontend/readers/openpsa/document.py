"""Open-PSA MEF models: their values as statements of the language, and their logic as a table.

What is not supported is set aside with its refusal, for the questions that need it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

from ...._base.dag import children_first
from ...._base.errors import ModelError, listing
from ...._base.errors.reading import Reading
from ...._base.errors.wording import Note, option
from ...syntax import tree
from ...syntax.tree import Expression, Statement
from .. import xml
from .expressions import Expressions
from .logic import ALWAYS, NEVER, GateRow, GateTable
from .names import REFERENCES, Entry, Names, UnsupportedError, contents, label_of
from .sequences import Walker
from .units import YEAR

_COUNTED = {
    "gate": "gates",
    "basic-event": "basic_events",
    "house-event": "house_events",
    "parameter": "parameters",
    "CCF-group": "common_cause_groups",
}
_COUNTED_IF_ANY = {"initiating-event": "initiating_events", "event-tree": "event_trees"}
MODELS = {
    "beta-factor": "beta_factor",
    "MGL": "mgl",
    "alpha-factor": "alpha_factor",
    "phi-factor": "phi_factor",
}


class Plant:
    """All that a set of files holds."""

    def __init__(
        self,
        paths: Sequence[Path],
        switches: Mapping[str, Expression],
        frequencies: Mapping[str, Expression],
    ):
        """`switches` has the settings, of which those of house events and flags count here.

        `frequencies` take the place of those that the initiating events have in the files.
        """
        self._names = names = Names(paths)
        self._expressions, self._switches = Expressions(names), switches
        self.gates = gates = GateTable(names)
        self.unread: dict[str, ModelError] = {}  # the basic events whose values are not supported
        self.houses = {entry.name for entry in names.of_kind("house-event")}
        self._parameters(names.of_kind("parameter"))
        for entry in names.entries:
            if entry.kind in ("gate", "house-event"):
                self._gate(entry)
            elif entry.kind == "basic-event":
                self._basic_event(entry)
            elif entry.kind == "CCF-group":
                self._group(entry)
        gates.refuse_circles(names.of_kind("gate") + names.of_kind("house-event"))
        # The gates that no other uses.
        self.tops = [x.name for x in names.of_kind("gate") if gates.number(x) not in gates.used]
        self._set_aside()
        walker = Walker(names, gates, self._expressions, switches)
        self.initiators = walker.initiators(frequencies)
        self.fixed_params = walker.flags  # these decide the way through an event tree
        for entry in names.undeclared:
            self._undeclared(entry)
        labels = {x.name: label for x in names.entries if (label := label_of(x.element))}
        labels |= {new: labels[old] for new, old in gates.name_copies().items() if old in labels}
        self.labels = labels | walker.labels
        self.statements = self._statements()  # of params, basic events and common causes
        self.reading = self._reading(", ".join(map(str, paths)))
        self.own_units = self._expressions.units.not_in_hours()

    def _body(self, entry: Entry) -> xml.Element | None:
        body = entry.body
        if entry.group is not None and len(body) != 1:
            message = "this common-cause group needs one <distribution>"
            raise ModelError(message, entry.at(entry.group))
        if len(body) > 1 or (not body and entry.kind in ("gate", "parameter")):
            raise ModelError(f"{entry.name} needs one definition, not {len(body)}", entry.position)
        return body[0] if body else None

    def _parameters(self, entries: Sequence[Entry]) -> None:
        """One that is not supported is left out, with all that use it."""
        statements, expressions = self._expressions.statements, self._expressions
        made: dict[str, list[tree.Define]] = {}
        users = defaultdict(list)
        refused = {}
        for entry in entries:
            body, start = self._body(entry), len(statements)
            assert body is not None
            expressions.used.clear()
            try:
                value = expressions.read(body, entry)
                self._expressions.define("param", entry.name, entry.position, value)
            except UnsupportedError as error:
                refused[entry.name] = error
            made[entry.name] = statements[start:]
            for name in expressions.used:
                users[name].append(entry.name)
        for name, refusal in refused.items():
            expressions.refused |= dict.fromkeys(children_first([name], users.__getitem__), refusal)
        statements[:] = [x for name in made if name not in expressions.refused for x in made[name]]

    def _gate(self, entry: Entry) -> None:
        body = self._body(entry)
        if entry.kind == "house-event" and entry.name in self._switches:
            is_true = _switch(entry, self._switches[entry.name])
            row = GateRow("same", (ALWAYS if is_true else NEVER,))
        else:
            row = GateRow("same", (NEVER,)) if body is None else self.gates.row(body, entry)
        self.gates.define(entry, row)

    def _basic_event(self, entry: Entry) -> None:
        body, q = self._body(entry), None
        try:
            q = None if body is None else self._expressions.read(body, entry)
        except UnsupportedError as error:
            self.unread[entry.name] = error
        self._expressions.define_event(entry.name, entry.position, q)

    def _undeclared(self, entry: Entry) -> None:
        """It has no value, until one is set."""
        if similar := self._by_folded_name.get(entry.name.casefold()):
            message = f"{entry.name} is not defined, but {similar} is"
            raise ModelError(message, entry.position, "spell the two alike, or define both")
        self._expressions.define_event(entry.name, entry.position, None)

    @cached_property
    def _by_folded_name(self) -> dict[str, str]:
        events = (x for x in self._names.entries if x.kind not in ("parameter", "CCF-group"))
        return {entry.name.casefold(): entry.name for entry in events}

    def _group(self, entry: Entry) -> None:
        element, at = entry.element, entry.position
        model = xml.required(element, "model", entry.source)
        if model not in MODELS:
            raise ModelError(f"unknown common-cause model {model}", at, f"use {', '.join(MODELS)}")
        members = self._names.members[element]
        try:
            factors = self._factors(entry, model, len(members))
        except UnsupportedError as error:
            for member in members:
                self.gates.refuse(member, error)
            return
        named = tuple(tree.name(at, member.name) for member in members)
        keywords = ("factors", tree.Items(at, factors)), ("split", tree.Text(at, "probability"))
        group = tree.Call(at, MODELS[model], named, keywords)
        self._expressions.define("common_cause", entry.name, at, group)

    def _factors(self, entry: Entry, model: str, size: int) -> tuple[Expression, ...]:
        first = {"beta-factor": size, "MGL": 2}.get(model, 1)
        by_level: dict[int, Expression] = {}
        level, wanted = first - 1, f"expected one factor for each level from {first} to {size}"
        for factor in entry.element.iter("{*}factor"):
            stated = xml.optional(factor, "level")
            level = int(stated) if stated.isdecimal() and len(stated) < 9 else level + 1
            level = first if model == "beta-factor" else level
            if level in by_level or not first <= level <= size or len(contents(factor)) != 1:
                raise ModelError(wanted, entry.at(factor))
            by_level[level] = self._expressions.read(contents(factor)[0], entry)
        levels = range(first, first + len(by_level))
        if missing := [level for level in levels if level not in by_level]:
            hint = f"give level {missing[0]} its factor, even if that is 0"
            raise ModelError(wanted, entry.position, hint)
        return tuple(by_level[level] for level in levels)

    def _set_aside(self) -> None:
        """Refuses the events that substitutions and phases act on, and consequences."""
        names, gates = self._names, self.gates
        for entry in names.declared["substitution"].values():
            message = "substitutions are not supported (<define-substitution>)"
            hint = "write its rule into the gates, or remove it to analyse the trees as they stand"
            refusal = ModelError(message, entry.position, hint)
            inside = entry.element.iterfind(".//{*}hypothesis//*")
            events = [names.event(x, entry) for x in inside if xml.tag(x) in REFERENCES]
            if not events:
                raise refusal
            for event in events:
                gates.refuse(event, refusal)
        for entry in names.declared["alignment"].values():
            for phase in contents(entry.element):
                for instruction in contents(phase):
                    self._set_by_phase(instruction, entry)
        for kind in ("consequence", "consequence-group"):
            for entry in names.declared[kind].values():
                message = f"consequences are not supported (<define-{kind}>)"
                refusal = ModelError(message, entry.position, "ask about INITIATOR.SEQUENCE")
                gates.named.setdefault(entry.name, gates.unsupported(refusal))

    def _set_by_phase(self, instruction: xml.Element, alignment: Entry) -> None:
        kind = xml.tag(instruction).removeprefix("set-")
        is_setting = kind in ("house-event", "basic-event", "gate", "parameter")
        target = self._names.defined(instruction, kind, alignment) if is_setting else None
        if target and target.name in self._switches:
            return
        what = f"sets {target.name}" if target else f"has a <{xml.tag(instruction)}>"
        message = f"alignments (phases) are not supported, and this one {what}"
        hint = f"ask about one phase, with {option('--set')} for what the phases set"
        refusal = ModelError(message, alignment.at(instruction), hint)
        if target is None or kind == "parameter":
            raise refusal
        self.gates.refuse(target, refusal)

    def _statements(self) -> list[Statement]:
        frequencies = {name for each in self.initiators for name in each.frequencies}
        statements: list[Statement] = [
            x._replace(kind="frequency") if x.target.bare_name in frequencies else x
            for x in self._expressions.statements
        ]
        if (timed := self._expressions.first_use_of_time) and not self._names.clock:
            one_year = tree.Number(timed, YEAR / self._expressions.units.hours)
            statements.insert(0, tree.Define("param", tree.name(timed, "mission_time"), one_year))
        return statements

    def _reading(self, files: str) -> Reading:
        names, notes = self._names, list(self._expressions.units.notes)
        if deviates := len(self._expressions.deviates):
            notes.append(f"each random deviate stands for its mean ({deviates} here)")
        for name in names.declared["alignment"]:
            notes.append(f"the phases of {name} are left out: this is one mission")
        walked = {initiator.name for initiator in self.initiators}
        if idle := [name for name in names.declared["initiating-event"] if name not in walked]:
            notes.append(f"no event tree is named for the initiating event {listing(idle)}")
        kinds = Counter(entry.kind for entry in (*names.entries, *names.undeclared))
        counts = {plural: kinds[kind] for kind, plural in _COUNTED.items()}
        for kind, plural in _COUNTED_IF_ANY.items():
            if names.declared[kind]:
                counts[plural] = len(names.declared[kind])
        counts |= {"deviates": deviates} if deviates else {}
        return Reading(files, "Open-PSA", counts, assumed=tuple(map(Note, notes)))


def _switch(house: Entry, value: Expression) -> bool:
    word = value.bare_name if isinstance(value, tree.Reference) else None
    if word not in ("true", "false"):
        raise ModelError(f"{house.name} is a house event", value.position, "set it true or false")
    return word == "true"
