"""Open-PSA's Boolean formulas, as one table of gates.

A plant has tens of thousands of them, all with plain names, so they bypass the language.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from ...._base.dag import children_first
from ...._base.errors import ModelError, Position, listing
from .. import xml
from .names import REFERENCES, Entry, Names, UnsupportedError, constant, contents

ALWAYS, NEVER = 0, 1  # the numbers of the first two rows
_OPERAND_COUNTS = {"not": 1, "imply": 2}


class GateRow(NamedTuple):
    """An event: and, or, not, xor or atleast of other rows; the `same` as one; or a leaf."""

    kind: str
    operands: tuple[int, ...] = ()
    least: int = 0
    part: str = ""  # the name of a `basic` event
    refusal: ModelError | None = None  # why it is `unsupported`


class GateTable:
    def __init__(self, names: Names):
        self._names = names
        self.rows = [GateRow("and"), GateRow("or")]
        self.named: dict[str, int] = {}  # gates and house events, then the sequences
        self.used: set[int] = set()  # by a formula
        self._numbers: dict[str, int] = {}  # by the name of any event
        self._found: dict[tuple[tuple[str, ...], str, str | None], int] = {}
        self._flavours: dict[frozenset[tuple[int, int]], dict[int, int]] = {}
        self._copies: dict[tuple[int, GateRow], int] = {}

    def add(self, row: GateRow) -> int:
        self.rows.append(row)
        return len(self.rows) - 1

    def unsupported(self, refusal: ModelError) -> int:
        return self.add(GateRow("unsupported", refusal=refusal))

    def number(self, entry: Entry) -> int:
        """The row of an event, whether or not its definition has been read."""
        if entry.name not in self._numbers:
            self._numbers[entry.name] = self.add(GateRow("basic", part=entry.name))
        return self._numbers[entry.name]

    def define(self, entry: Entry, row: GateRow) -> None:
        self.named[entry.name] = number = self.number(entry)
        self.rows[number] = row

    def refuse(self, entry: Entry, refusal: ModelError) -> None:
        """Any question that needs this event gets the refusal."""
        self.rows[self.number(entry)] = GateRow("unsupported", refusal=refusal)

    def formula(self, element: xml.Element, owner: Entry) -> int:
        """Its depth is limited by the XML parser."""
        if element.tag in REFERENCES:
            key = owner.path, element.tag, element.get("name")
            if key not in self._found or element.tag == "event":
                self._found[key] = self._reference(element, owner)
            return self._found[key]
        row = self.row(element, owner)
        return row.operands[0] if row.kind == "same" else self.add(row)

    def _reference(self, element: xml.Element, owner: Entry) -> int:
        number = self.number(self._names.event(element, owner))
        self.used.add(number)
        return number

    def row(self, element: xml.Element, owner: Entry) -> GateRow:
        kind = xml.tag(element)
        if kind in REFERENCES:
            return GateRow("same", (self._reference(element, owner),))
        if kind in ("constant", "bool"):
            return GateRow("same", (ALWAYS if constant(element, owner) else NEVER,))
        operands = tuple([self.formula(child, owner) for child in contents(element)])
        if operands and kind in ("and", "or", "xor"):
            return GateRow(kind, operands)
        at = owner.at(element)
        wanted = _OPERAND_COUNTS.get(kind)
        if not operands or len(operands) != (wanted or len(operands)):
            need = wanted or "one or more"
            raise ModelError(f"<{kind}> takes {need} formulas, not {len(operands)}", at)
        match kind:
            case "not":
                return GateRow("not", operands)
            case "nand" | "nor":
                return GateRow("not", (self.add(GateRow(kind[1:], operands)),))
            case "iff":
                parity = GateRow("xor", operands)
                return parity if len(operands) % 2 else GateRow("not", (self.add(parity),))
            case "imply":
                return GateRow("or", (self.add(GateRow("not", operands[:1])), operands[1]))
            case "atleast":
                return GateRow("atleast", operands, _least(element, len(operands), owner, at))
            case "cardinality":
                return self._cardinality(element, operands, owner, at)
        raise ModelError(f"<{kind}> is not a connective that is supported", at)

    def _cardinality(
        self, element: xml.Element, operands: tuple[int, ...], owner: Entry, at: Position
    ) -> GateRow:
        least, most = _least(element, len(operands), owner, at), _bound(element, "max", owner, at)
        if least > most:
            wanted = f"min is {least}, and max only {most}"
            raise ModelError(f"this <cardinality> can never occur: {wanted}", at)
        enough = GateRow("atleast", operands, least)
        if most >= len(operands):
            return enough
        too_many = self.add(GateRow("atleast", operands, most + 1))
        return GateRow("and", (self.add(enough), self.add(GateRow("not", (too_many,)))))

    def flavoured(self, root: int, settings: Mapping[int, int], at: Position) -> int:
        """The formula with some events replaced, also inside their replacements.

        Only the gates above those are copied.
        """
        if not settings:
            return root
        new = self._flavours.setdefault(frozenset(settings.items()), {})

        def inputs(number: int) -> tuple[int, ...]:
            return (settings[number],) if number in settings else self.rows[number].operands

        for old in children_first([root], lambda x: () if x in new else inputs(x)):
            if old in new:
                continue
            if not all(x in new for x in inputs(old)):
                raise UnsupportedError("the gates that were set are defined by each other", at)
            if old in settings:
                new[old] = new[settings[old]]
                continue
            row = self.rows[old]
            copy = row._replace(operands=tuple(new[x] for x in row.operands))
            if copy != row and (old, copy) not in self._copies:
                self._copies[old, copy] = self.add(copy)
            new[old] = self._copies.get((old, copy), old)
        return new[root]

    def contradict(self, some: Iterable[int], others: Iterable[int]) -> bool:
        """Whether a formula among some is plainly the negation of one among the others."""
        return any(
            GateRow("not", (a,)) == self.rows[b] or GateRow("not", (b,)) == self.rows[a]
            for a, b in product(some, others)
        )

    def name_copies(self) -> dict[str, str]:
        """Names each flavour of a gate after it, and returns the original of each new name."""
        names = {number: name for name, number in self.named.items()}
        originals = {}
        for (old, _), copy in self._copies.items():
            if old in names:
                name = self._names.numbered(names[old])
                self.named[name], originals[name] = copy, names[old]
        return originals

    def operands_first(self, roots: Iterable[int]) -> list[int]:
        rows = self.rows
        return children_first(roots, lambda number: rows[number].operands)

    def refuse_circles(self, gates: Sequence[Entry]) -> None:
        done: set[int] = set()
        for number in self.operands_first(self.named.values()):
            if not done.issuperset(self.rows[number].operands):
                raise self._circle(number, done, gates)
            done.add(number)

    def _circle(self, start: int, done: set[int], gates: Sequence[Entry]) -> ModelError:
        """Every row that is not done has an operand that is not, so following those goes round."""
        seen: dict[int, None] = {}
        while start not in seen:
            seen[start] = None
            start = next(x for x in self.rows[start].operands if x not in done)
        entries = {self.named[gate.name]: gate for gate in gates}
        trail = list(seen)
        circle = [entries[x] for x in trail[trail.index(start) :] if x in entries]
        name = circle[0].name
        hint = f"the circle is {listing([gate.name for gate in circle])}, and back to {name}"
        return ModelError(f"{name} is defined in terms of itself", circle[0].position, hint)


def _bound(element: xml.Element, attribute: str, owner: Entry, at: Position) -> int:
    text = owner.required(element, attribute)
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise ModelError(f"{attribute} must be a whole number, not {text[:20]}", at)
    return int(text)


def _least(element: xml.Element, count: int, owner: Entry, at: Position) -> int:
    least = _bound(element, "min", owner, at)
    if least > count:
        wanted = f"this <{xml.tag(element)}> can never occur: min is {least}"
        raise ModelError(f"{wanted}, but there are only {count} formulas", at)
    return least
