"""Names, and what they stand for while a model is being built."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

from ..._base.errors import ModelError, Position, limits
from ..._laws.deviates import Deviate
from ..._laws.terms import Term, number, subterms
from ..._laws.validity import check_probability
from ..syntax import tree
from ..syntax.graph import Graph
from .blocks import Block, CommonCause, Given, Network, Order, Part, Root

T = TypeVar("T")
Attributes: TypeAlias = Callable[[str, Position], Fraction]  # of a link or node from a file
_POLYNOMIAL = ("number", "param", "+", "-", "*", "neg")

# A computation that yields each computation that it needs and is sent the result. Definitions may
# depend on one another to any depth, which ordinary calls could not follow.
Task: TypeAlias = Generator[Any, Any, T]


def run(task: Task[T]) -> T:
    stack: list[Task[Any]] = [task]
    result: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as done:
            stack.pop()
            result = done.value
    finished: T = result
    return finished


class Event(NamedTuple):
    """It occurs when the block has failed."""

    block: Block
    is_top: bool = False  # it can then stand as that block too


class Instance(NamedTuple):
    """One call of a structure."""

    block: Block
    scope: Scope
    is_top: bool = False  # the structure ends in a top event


def as_event(value: Value) -> Event | None:
    if isinstance(value, Instance) and value.is_top:
        return Event(value.block, is_top=True)
    return value if isinstance(value, Event) else None


class Template(NamedTuple):
    """A structure as written, with the scope that it was written in."""

    syntax: tree.DefineStructure
    scope: Scope


@dataclass(eq=False, repr=False, slots=True)
class Passed:
    """A law passed to a structure. Used as a block it is one part, since it has one name."""

    law: Term
    part: Part  # it is in the inventory only once it is so used


def as_law(value: Value) -> Term | None:
    value = value.law if isinstance(value, Passed) else value
    return value if isinstance(value, Term) else None


Value: TypeAlias = (
    "Term | Passed | Root | Event | Instance | Template | Network | CommonCause | str | list[Value]"
)


@dataclass(eq=False, repr=False, slots=True)
class Owner:
    """A definition or link, which lends its name and place to the parts made inside it."""

    name: str
    order: Order
    expression: tree.Expression | None  # a part that is this whole expression takes the name itself
    attributes: Attributes | None = None
    count: int = 0

    def child(self, expression: tree.Expression | None) -> tuple[str, Order]:
        self.count += 1
        name = self.name if expression is self.expression else f"{self.name}.{self.count}"
        return name, (*self.order, self.count)


@dataclass(eq=False, repr=False, slots=True)
class Definition:
    """A name's meaning, worked out when it is first needed."""

    kind: str
    name: str  # with the names of the scopes around it
    position: Position
    order: Order
    syntax: Any
    scope: Scope
    label: str = ""
    value: Value | None = None
    power: int | range | None = None  # of time, in the unit of a param or argument that has one
    stated: tuple[tree.Expression, Scope] | None = None  # the value of a param or argument


@dataclass(eq=False, repr=False, slots=True)
class Scope:
    """A file, a structure call or a network, with the values of the loops around a statement.

    Each pass of a loop is a Scope of its own that shares `names` and `arrays` with the others.
    """

    prefix: str
    order: Order
    folder: Path
    parent: Scope | None = None
    depth: int = 0
    names: dict[str, Definition] = field(default_factory=dict)
    arrays: dict[str, list[Definition]] = field(default_factory=dict)
    imported: dict[str, list[Definition]] = field(default_factory=dict)
    counters: dict[str, int] = field(default_factory=dict)
    outside_loop: Scope | None = None
    call: tree.Call | None = None  # inside the bank: the user's call that led here

    def inner(self, name: str, order: Order, depth: int, position: Position) -> Scope:
        if depth > limits.NESTING:
            raise limits.exceeded("the nesting of structures", limits.NESTING, position)
        prefix = f"{name}." if name else ""
        return Scope(
            prefix, order, self.folder, self, depth, counters=self.counters, call=self.call
        )

    def in_loop(self, variable: str, value: int) -> Scope:
        shared = self.parent, self.depth, self.names, self.arrays, self.imported
        counters = self.counters | {variable: value}
        return Scope(self.prefix, self.order, self.folder, *shared, counters, self, self.call)

    def passes(self) -> Iterator[Scope]:
        """This pass of a loop, those of the loops around it, and last the body that holds them."""
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.outside_loop

    def define(
        self, kind: str, name: str, position: Position, syntax: Any, label: str = ""
    ) -> Definition:
        if name in self.names:
            first = self.names[name].position
            hint = f"the first definition is at {first}"
            if first == position:
                hint = f"in a loop, give it an index, as in {name}[i]"
            raise ModelError(f"{name or 'works'} is defined twice", position, hint)
        order = (*self.order, len(self.names))
        full_name = self.prefix + name if name else self.prefix[:-1]
        definition = Definition(kind, full_name, position, order, syntax, self, label)
        self.names[name] = definition
        return definition

    def find(self, name: str, position: Position) -> Definition | list[Definition] | None:
        """A definition, or all the elements of an array."""
        scope: Scope | None = self
        while scope:
            if name in scope.names:
                return scope.names[name]
            if name in scope.arrays:
                return scope.arrays[name]
            if name in scope.imported:
                first, *others = scope.imported[name]
                if others:
                    places = f"{first.position} and at {others[0].position}"
                    raise ModelError(f"{name} is ambiguous: it is defined at {places}", position)
                return first
            scope = scope.parent
        return None

    def definition(self, expression: tree.Expression, *kinds: str) -> Definition | None:
        """What a bare name stands for, if that is of one of these kinds and no loop hides it."""
        name = tree.bare_name(expression)
        if name is None or name in self.counters:
            return None
        found = self.find(name, expression.position)
        return found if isinstance(found, Definition) and found.kind in kinds else None

    def visible_names(self) -> list[str]:
        outer = self.parent.visible_names() if self.parent else []
        return [*self.counters, *self.arrays, *self.imported, *self.names, *outer]


@dataclass(eq=False, repr=False)
class Inventory:
    """Everything made so far, and the count that keeps a runaway model in check."""

    settings: Mapping[str, tree.Expression]  # in place of the definitions of params
    has_units: bool
    definitions: list[Definition] = field(default_factory=list)
    waiting: dict[Definition, None] = field(default_factory=dict)  # each for those after it
    parts: dict[str, Part] = field(default_factory=dict)
    laws: dict[Part, Given] = field(default_factory=dict)
    causes: dict[Part, CommonCause] = field(default_factory=dict)
    events: set[str] = field(default_factory=set)  # the parts that are basic events
    params: dict[Definition, Term] = field(default_factory=dict)
    deviates: dict[str, tuple[Term, Deviate]] = field(default_factory=dict)  # with their params
    sizes: set[Term] = field(default_factory=set)  # with params, on which the model's shape depends
    size_constant: int = 0
    graphs: dict[Definition, Graph] = field(default_factory=dict)  # of the networks from files
    elements: int = 0
    params_with_units: set[str] = field(default_factory=set)
    curves_not_in_hours: dict[Position, str] = field(default_factory=dict)  # by their headings
    powers: dict[str, int] = field(default_factory=dict)  # of time, in the params that laws take
    uses: set[tuple[Position, str, int]] = field(default_factory=set)  # of params, in quantities
    allowed_powers: dict[Definition, range] = field(default_factory=dict)  # by those uses
    repair_laws: dict[Term, Position] = field(default_factory=dict)  # given without a keyword
    _checked: set[Term] = field(default_factory=set)
    _literals: dict[int, tuple[Fraction, Term]] = field(default_factory=dict)
    _copies: dict[str, int] = field(default_factory=dict)  # the last number that a name was given

    def spend(self, count: int, position: Position) -> None:
        self.elements += count
        if self.elements > limits.ELEMENTS:
            what = "the number of parts, blocks, links and loop passes"
            raise limits.exceeded(what, limits.ELEMENTS, position)

    def literal(self, literal: tree.Number) -> Term:
        """The same one comes by many times, and hashing a Fraction is slow."""
        _, value, power = literal
        if power:
            self.has_units = True
        if id(value) not in self._literals:
            self._literals[id(value)] = value, number(value)
        return self._literals[id(value)][1]

    def fix(self, term: Term) -> None:
        """Notes that the model's shape depends on the params in a term."""
        if "param" in term.traits:
            self.sizes.add(term)
            inner = subterms([term])
            if any(x.op not in _POLYNOMIAL for x in inner):
                self.note_constants(x.exact for x in inner)

    def note_constants(self, constants: Iterable[Fraction | None]) -> None:
        """Of a rule such as min(n, 500) or floor(0.01 * i). A formula in n must look past them."""
        sizes = (math.ceil(max(abs(x), 1 / abs(x))) for x in constants if x)
        self.size_constant = max([self.size_constant, *sizes])

    def free_name(self, name: str) -> str:
        """Parallel links would share a name; the later ones get `.2`, `.3` and so on."""
        if name not in self.parts:
            return name
        while f"{name}.{self._copies.setdefault(name, 2)}" in self.parts:
            self._copies[name] += 1
        return f"{name}.{self._copies[name]}"

    def new_part(self, name: str, position: Position, order: Order) -> Part:
        return self.add(Part(self.free_name(name), position, order))

    def add(self, part: Part, given: Given | None = None) -> Part:
        self.parts[part.name] = part
        if given:
            self.laws[part] = given
        return part

    def give(self, part: Part, law: Term, position: Position) -> Part:
        if law not in self._checked:
            check_probability(law, f"the value of {part.name}", position)
            self._checked.add(law)
        self.laws[part] = Given(law, position)
        return part
