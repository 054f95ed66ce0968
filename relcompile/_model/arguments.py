"""The arguments of a call, matched to what the callee takes and converted to what it needs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from .._errors import ModelError, Position, suggestion
from .._laws.terms import Term
from .._laws.validity import check_probability
from .._syntax import tree
from .blocks import Block, CommonCause, Gate, Given, Network, Part, Question, States, Supply
from .dimensions import Power, powers_of, require_power, require_probability
from .indices import Indexer
from .scope import Instance, Inventory, Owner, Passed, Scope, Template, Value, as_law

_KINDS = (
    ((Term, Passed), "a number or law"),
    (Part, "a component"),
    ((Gate, Question, Instance), "a block"),
    (States, "a state vector"),
    (Supply, "a supply"),
    (Network, "a network"),
    (Template, "a structure"),
    (CommonCause, "a common-cause group"),
    (str, "a text"),
    (list, "a list"),
)
_HINTS = {
    "a network": "ask a question of it, such as connected(net) or reaches(net, a, b)",
    "a structure": "call it, as in Name(...)",
    "a state vector": "states(...) can only be a whole system",
    "a supply": "supply(...) can only be a whole system; reaches(...) is a block",
    "a list": "combine its items with series(...), parallel(...) or atleast(k, ...)",
}


class Argument(NamedTuple):
    value: Value
    syntax: tree.Expression

    def mismatch(self, wanted: str) -> ModelError:
        found = next(text for kinds, text in _KINDS if isinstance(self.value, kinds))
        hint = _HINTS.get(found) if wanted == "a block" else None
        return ModelError(f"expected {wanted}, but this is {found}", self.syntax.position, hint)

    def term(self) -> Term:
        if (law := as_law(self.value)) is None:
            raise self.mismatch("a number or law")
        return law

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.mismatch('a "quoted" text')
        return self.value

    def flattened(self) -> Iterator[Argument]:
        pending = [self.value]
        while pending:
            value = pending.pop()
            if isinstance(value, list):
                pending.extend(reversed(value))
            else:
                yield Argument(value, self.syntax)


@dataclass(slots=True)
class Site:
    """Where an expression is evaluated."""

    scope: Scope
    owner: Owner
    inventory: Inventory
    indexer: Indexer

    def power(self, argument: Argument) -> Power:
        """That of time in its unit, if it has one."""
        return powers_of(argument.syntax, self.scope) if self.inventory.has_units else None

    def quantity(self, argument: Argument, power: int, what: str, hint: str | None = None) -> Term:
        """An argument that must be a time, a rate or a plain number."""
        require_power(self.power(argument), power, what, argument.syntax.position, hint)
        term = argument.term()
        if term.op == "param":
            self.inventory.powers.setdefault(term.data, power)
        return term

    def new_part(self, law: Term | None, syntax: tree.Expression | None, at: Position) -> Part:
        name, order = self.owner.child(syntax)
        return self.named_part(Part(self.inventory.free_name(name), at, order), law, at)

    def named_part(self, part: Part, law: Term | None, at: Position) -> Part:
        if law is not None:
            check_probability(law, f"the value of {part.name}", at)
        return self.inventory.add(part, None if law is None else Given(law, at))

    def block(self, argument: Argument) -> Block:
        """A law where a block is needed makes a new part."""
        value, syntax = argument
        if isinstance(value, Instance):
            return value.block
        if isinstance(value, Part | Gate | Question):
            return value
        require_probability(self.power(argument), syntax.position)
        if isinstance(value, Passed):
            if value.part not in self.inventory.laws:
                value.part = replace(value.part, name=self.inventory.free_name(value.part.name))
                self.named_part(value.part, value.law, value.part.position)
            return value.part
        if not isinstance(value, Term):
            raise argument.mismatch("a block")
        return self.new_part(value, syntax, syntax.position)


@dataclass(slots=True)
class Invocation:
    """A call whose arguments have been evaluated."""

    syntax: tree.Call
    site: Site
    positional: list[Argument]
    keywords: dict[str, Argument]

    def error(self, message: str, hint: str | None = None) -> ModelError:
        return ModelError(message, self.syntax.position, hint)

    def bind(
        self, names: Sequence[str], optional: Sequence[str] = (), *, variadic: bool = False
    ) -> dict[str, Argument]:
        """Matches arguments to names. If `variadic`, the names can only be given as keywords."""
        callee = self.syntax.name
        usage = f"{callee}({', '.join(['...', *names] if variadic else names)})"
        given = [] if variadic else self.positional
        if len(given) > len(names):
            raise self.error(f"{callee} takes {len(names)} arguments, not {len(given)}", usage)
        bound = dict(zip(names, given, strict=False))
        for name, argument in self.keywords.items():
            if name not in names:
                hint = suggestion(name, names, usage)
                raise ModelError(f"{callee} has no argument {name}", argument.syntax.position, hint)
            if name in bound:
                raise ModelError(f"{name} is given twice", argument.syntax.position, usage)
            bound[name] = argument
        for name in names:
            if name not in bound and name not in optional:
                raise self.error(f"{callee} needs its argument {name}", usage)
        return bound

    def items(self, skip: int = 0) -> list[Argument]:
        """The positional arguments, with lists spread out."""
        items = [item for argument in self.positional[skip:] for item in argument.flattened()]
        self.site.inventory.spend(len(items) // 8, self.syntax.position)
        return items

    def blocks(self, skip: int = 0) -> tuple[Block, ...]:
        return tuple(map(self.site.block, self.items(skip)))
