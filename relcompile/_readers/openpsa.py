"""Open-PSA MEF fault trees, translated into statements of the language.

An event is a failure, and a block holds when it works, so each gate becomes its dual.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

from .._errors import ModelError, Position, suggestion, warn
from .._errors.reading import Reading
from .._errors.wording import Note
from .._syntax import tree
from .._syntax.tree import Expression, Statement
from . import xml
from .openpsa_expressions import ExpressionReader, Expressions, call, number
from .openpsa_names import Entry, Names, contents

_EVENTS = ("event", "gate", "basic-event", "house-event")
_COUNTED = {
    "gate": "gates",
    "basic-event": "basic_events",
    "house-event": "house_events",
    "parameter": "parameters",
    "CCF-group": "common_cause_groups",
}
_MODELS = {
    "beta-factor": "beta_factor",
    "MGL": "mgl",
    "alpha-factor": "alpha_factor",
    "phi-factor": "phi_factor",
}


def read(
    paths: Sequence[Path], switches: Mapping[str, Expression]
) -> tuple[list[Statement], set[str], Reading]:
    """The statements, the house events, which `switches` may set, and what was read."""
    names = Names(paths)
    translator = _Translator(names)
    houses = {entry.name for entry in names.entries if entry.kind == "house-event"}
    for entry in names.entries:
        if entry.name in houses and entry.name in switches:
            translator.switch(entry, switches[entry.name])
        else:
            translator.define(entry)
    statements, notes = translator.finish()
    kinds = Counter(entry.kind for entry in (*names.entries, *names.undeclared))
    counts = {plural: kinds[kind] for kind, plural in _COUNTED.items()}
    files = ", ".join(map(str, paths))
    return statements, houses, Reading(files, "Open-PSA", counts, assumed=tuple(map(Note, notes)))


def _constant(at: Position, *, occurs: bool) -> Expression:
    return call(at, "not", call(at, "perfect")) if occurs else call(at, "perfect")


class _Translator:
    def __init__(self, names: Names):
        self._names = names
        self._writer = ExpressionReader(names)
        self._expressions = Expressions(names, self._writer)
        self._referenced: set[str] = set()

    def define(self, entry: Entry) -> None:
        body, define = contents(entry.element), self._writer.define
        if entry.kind == "CCF-group":
            return self._group(entry)
        if entry.group is not None:
            (law,) = self._child(entry.group, "distribution", entry)
            return define(
                "component", entry.name, entry.position, self._expressions.law(law, entry)
            )
        if len(body) > 1 or (not body and entry.kind in ("gate", "parameter")):
            raise ModelError(f"{entry.name} needs one definition, not {len(body)}", entry.position)
        if entry.kind == "basic-event":
            value = self._expressions.law(body[0], entry) if body else None
            return define("component", entry.name, entry.position, value)
        if entry.kind == "parameter":
            return define(
                "param", entry.name, entry.position, self._expressions.value(body[0], entry)
            )
        works = self._works(body[0], entry) if body else call(entry.position, "perfect")
        return define("block", entry.name, entry.position, works)

    def switch(self, house: Entry, value: Expression) -> None:
        word = value.bare_name if isinstance(value, tree.Reference) else None
        if word not in ("true", "false"):
            raise ModelError(
                f"{house.name} is a house event", value.position, "set it true or false"
            )
        works = _constant(house.position, occurs=word == "true")
        self._writer.define("block", house.name, house.position, works)

    def finish(self) -> tuple[list[Statement], list[str]]:
        declared = [entry.name for entry in self._names.entries if entry.kind == "basic-event"]
        for entry in self._names.undeclared[:5]:
            if close := suggestion(entry.name, declared):
                warn(f"{entry.position}: {entry.name} is not defined; {close}")
        for entry in self._names.undeclared:
            self._writer.define("component", entry.name, entry.position, None)
        gates = [entry.name for entry in self._names.entries if entry.kind == "gate"]
        tops = set(gates) - self._referenced
        statements: list[Statement] = [
            each._replace(kind="system") if each.target.bare_name in tops else each
            for each in self._writer.statements
        ]
        if timed := self._expressions.first_use_of_time:
            default = number(timed, self._expressions.units.one_year)
            statements.insert(0, tree.Define("param", tree.name(timed, "mission_time"), default))
        notes = self._expressions.units.finish()
        if deviates := self._expressions.deviates:
            notes.append(f"each random deviate stands for its mean ({deviates} here)")
        return statements, notes

    def _works(self, element: xml.Element, owner: Entry, depth: int = 0) -> Expression:
        """The block that holds when the formula is false."""
        kind, at = xml.tag(element), owner.source.at_line(xml.line(element))
        if kind in _EVENTS:
            name = self._names.event(element, owner).name
            self._referenced.add(name)
            return tree.name(at, name)
        if kind == "constant":
            return _constant(at, occurs=self._expressions.truth(element, owner))
        operands = [self._works(child, owner, depth + 1) for child in contents(element)]
        wanted = {"not": 1, "imply": 2}.get(kind)
        if not operands or len(operands) != (wanted or len(operands)):
            need = wanted or "one or more"
            raise ModelError(f"<{kind}> takes {need} formulas, not {len(operands)}", at)
        works = self._connective(element, operands, owner, at)
        return self._writer.shared("block", works, owner) if depth % 20 == 19 else works

    def _connective(
        self, element: xml.Element, works: list[Expression], owner: Entry, at: Position
    ) -> Expression:
        def negated(block: Expression, negate: bool = True) -> Expression:
            return call(at, "not", block) if negate else block

        def fewer_than(failed: int) -> Expression:
            if failed == 0:
                return negated(call(at, "perfect"))
            return call(at, "atleast", number(at, max(0, len(works) - failed + 1)), *works)

        def bound(attribute: str) -> int:
            text = xml.required(element, attribute, owner.source)
            if not (text.isascii() and text.isdigit() and len(text) < 10):
                raise ModelError(f"{attribute} must be a whole number, not {text[:20]}", at)
            if attribute == "min" and int(text) > len(works):
                wanted = f"this <{xml.tag(element)}> can never occur: min is {text}"
                raise ModelError(f"{wanted}, but there are only {len(works)} formulas", at)
            return int(text)

        match xml.tag(element):
            case "and" | "nand" as kind:
                return negated(call(at, "parallel", *works), kind == "nand")
            case "or" | "nor" as kind:
                return negated(call(at, "series", *works), kind == "nor")
            case "not":
                return negated(works[0])
            case "xor":
                return negated(call(at, "xor", *works), len(works) % 2 == 0)
            case "iff":
                return call(at, "xor", *works)
            case "imply":
                return call(at, "series", negated(works[0]), works[1])
            case "atleast":
                return fewer_than(bound("min"))
            case "cardinality":
                if bound("min") > bound("max"):
                    wanted = f"min is {bound('min')}, and max only {bound('max')}"
                    raise ModelError(f"this <cardinality> can never occur: {wanted}", at)
                works = [self._writer.shared("block", block, owner) for block in works]
                return call(
                    at, "parallel", fewer_than(bound("min")), negated(fewer_than(bound("max") + 1))
                )
        raise ModelError(f"<{xml.tag(element)}> is not a connective that is supported", at)

    def _child(self, element: xml.Element, name: str, owner: Entry) -> list[xml.Element]:
        found = [inner for child in xml.children(element, name) for inner in contents(child)]
        if len(found) != 1:
            at = owner.source.at_line(xml.line(element))
            raise ModelError(f"this common-cause group needs one <{name}>", at)
        return found

    def _group(self, entry: Entry) -> None:
        element, at = entry.element, entry.position
        model = xml.required(element, "model", entry.source)
        if model not in _MODELS:
            raise ModelError(f"unknown common-cause model {model}", at, f"use {', '.join(_MODELS)}")
        members = [tree.name(at, m.name) for m in self._names.entries if m.group is element]
        first = {"beta-factor": len(members), "MGL": 2}.get(model, 1)
        by_level: dict[int, Expression] = {}
        level = first - 1
        for factor in element.iter("{*}factor"):
            stated = (factor.get("level") or "").strip()
            level = int(stated) if stated.isdecimal() and len(stated) < 9 else level + 1
            level = first if model == "beta-factor" else level
            where = entry.source.at_line(xml.line(factor))
            if (
                level in by_level
                or not first <= level <= len(members)
                or len(contents(factor)) != 1
            ):
                raise ModelError(
                    f"expected one factor for each level from {first} to {len(members)}", where
                )
            by_level[level] = self._expressions.value(contents(factor)[0], entry)
        levels = range(first, max(by_level, default=0) + 1)
        if len(by_level) < len(levels):
            warn(f"{at}: the levels of {entry.name} that have no factor are taken as 0")
        factors = tuple(by_level.get(level, tree.Number(at, Fraction(0))) for level in levels)
        group = tree.Call(
            at, _MODELS[model], tuple(members), (("factors", tree.Items(at, factors)),)
        )
        self._writer.define("common_cause", entry.name, at, group)
