"""The arguments of a call, matched to what the callee takes and converted to what it needs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import repeat
from typing import Any, NamedTuple

from ..._base.errors import ModelError, limits, suggestion
from ..._base.numbers import decimal_text
from ..._laws.terms import Term, apply, unwrapped
from ..._laws.validity import check_arguments
from ..syntax import tree
from .blocks import Block, CommonCause, Gate, Network, Part, Question, States, Supply
from .dimensions import (
    ANY_POWER,
    Power,
    implied_powers,
    may_hold_hours,
    overlap,
    powers_of,
    require_power,
    require_probability,
)
from .event_laws import of_event
from .scope import (
    Event,
    Instance,
    Inventory,
    Owner,
    Passed,
    Scope,
    Task,
    Template,
    Value,
    as_event,
    as_law,
    run,
)

LARGEST_WHOLE = 10**18
_PLAIN_BLOCKS = {Part, Gate}  # a few of these need no conversion and no count
_KINDS = (
    ((Term, Passed), "a number or law"),
    (Event, "an event"),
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
_EVENT_HINTS = {
    "a component": "write failed(...) around it, for the event that it has failed",
    "a block": "write failed(...) around it, for the event that it has failed",
    "a list": "combine its items with or(...), and(...) or atleast(k, ...)",
}
_HINTS = {
    "an event": "events are combined in a gate or a top, and a top can stand as a block",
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
        hint = {"a block": _HINTS, "an event": _HINTS | _EVENT_HINTS}.get(wanted, {}).get(found)
        return ModelError(f"expected {wanted}, but this is {found}", self.syntax.position, hint)

    def term(self) -> Term:
        if (law := as_law(self.value)) is None:
            raise self.mismatch("a number or law")
        return law

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.mismatch('a "quoted" text')
        return self.value

    def members(self) -> list[Argument]:
        """The items of a list, each with its own syntax if the list is written out."""
        assert isinstance(self.value, list)
        written = self.syntax.items if isinstance(self.syntax, tree.Items) else repeat(self.syntax)
        return list(map(Argument, self.value, written))

    def flattened(self) -> list[Argument]:
        if not isinstance(self.value, list):
            return [self]
        return [item for member in self.members() for item in member.flattened()]


@dataclass(eq=False, repr=False, slots=True)
class Site:
    """Where an expression is evaluated."""

    scope: Scope
    owner: Owner
    inventory: Inventory
    evaluate: Callable[[tree.Expression, Site], Task[Value]]
    of_events: bool = False  # inside a gate, but not inside its failed(...)

    def within(self, scope: Scope, owner: Owner | None = None) -> Site:
        return Site(scope, owner or Owner("", scope.order, None), self.inventory, self.evaluate)

    def argument(self, expression: tree.Expression) -> Task[Argument]:
        return Argument((yield self.evaluate(expression, self)), expression)

    def evaluated(self, expression: tree.Expression) -> Argument:
        """For a number that shapes the model, such as an index, and so is needed at once."""
        return Argument(run(self.evaluate(expression, self)), expression)

    def power(self, argument: Argument) -> Power:
        """That of time in its unit, if it has one."""
        return powers_of(argument.syntax, self.scope) if self.inventory.has_units else None

    def quantity(self, argument: Argument, power: int, what: str, hint: str | None = None) -> Term:
        """An argument that must be a time, a rate or a plain number."""
        require_power(self.power(argument), power, what, argument.syntax.position, hint)
        self._note_power(argument.term(), argument.syntax, power)
        return argument.term()

    def share(self, argument: Argument, what: str) -> Term:
        """A probability in a list, such as those of a curve or of a common cause."""
        if may_hold_hours(argument.syntax):
            return argument.term()
        return self.quantity(argument, 0, what)

    def _note_power(self, term: Term, syntax: tree.Expression, power: int) -> None:
        """The params in a quantity take only settings in such units as leave it of its kind."""
        if term.op == "param":
            self.inventory.powers.setdefault(term.data, power)
        use = syntax.position, self.scope.prefix, power  # each pass of a loop would tell the same
        if "param" not in term.traits or use in self.inventory.uses:
            return
        self.inventory.uses.add(use)
        allowed = self.inventory.allowed_powers
        pending = [(syntax, range(power, power + 1), self.scope)]
        while pending:
            for named, powers in implied_powers(*pending.pop()):
                before = allowed.get(named, ANY_POWER)
                if (after := overlap(before, powers)) != before:
                    allowed[named] = after
                    if after and named.stated:
                        pending.append((named.stated[0], after, named.stated[1]))

    def constant(self, argument: Argument) -> Fraction:
        """A number that shapes the model, so that a param in it is fixed."""
        term = argument.term()
        if term.exact is None:
            raise ModelError("expected a plain number", argument.syntax.position)
        self.inventory.fix(term)
        return term.exact

    def whole(self, argument: Argument) -> int:
        term = as_law(argument.value)
        exact = term.exact if term else None
        if exact is None or exact.denominator != 1:
            found = "" if exact is None else f", not {decimal_text(exact)[:40]}"
            raise ModelError(f"expected a whole number{found}", argument.syntax.position)
        if abs(exact) > LARGEST_WHOLE:
            raise limits.exceeded("this number", LARGEST_WHOLE, argument.syntax.position)
        return self.constant(argument).numerator

    def block(self, argument: Argument) -> Block:
        """A law where a block is needed makes a new part."""
        value = argument.value
        if isinstance(value, Block):
            return value
        if isinstance(value, Instance) or (isinstance(value, Event) and value.is_top):
            return value.block
        return self._part_of_law(argument, is_event=False)

    def event(self, argument: Argument) -> Block:
        """The block that works unless it occurs. A number or a law makes a new basic event."""
        event = as_event(argument.value)
        return event.block if event else self._part_of_law(argument, is_event=True)

    def _part_of_law(self, argument: Argument, *, is_event: bool) -> Part:
        value, syntax = argument
        inventory, at = self.inventory, syntax.position
        if isinstance(value, Term):
            name, order = self.owner.child(syntax)
            return self.give(inventory.new_part(name, at, order), argument, is_event=is_event)
        if not isinstance(value, Passed):
            raise argument.mismatch("an event" if is_event else "a block")
        require_probability(self.power(argument), at)
        self._note_power(value.law, syntax, 0)
        part = value.part
        if part not in inventory.laws:
            part = value.part = inventory.new_part(part.name, part.position, part.order)
            self.give(part, Argument(value, tree.zero(part.position)), is_event=is_event)
        if is_event != (part.name in inventory.events):
            message = f"{part.name} is used both as an event and as a block"
            raise ModelError(message, at, "declare an event or a component with this value")
        return part

    def give(self, part: Part, value: Argument | None, *, is_event: bool) -> Part:
        """Makes a new part a component or a basic event, with its value if it has one."""
        if is_event:
            self.inventory.events.add(part.name)
        if value:
            at = value.syntax.position
            require_probability(self.power(value), at)
            self.inventory.give(part, law := value.term(), at)
            self._note_power(unwrapped(law, ("fails", "for_life")), value.syntax, 0)
            if is_event:
                self.inventory.laws[part] = of_event(law, at)
        return part


@dataclass(eq=False, repr=False, slots=True)
class Invocation:
    """A call whose arguments have been evaluated."""

    syntax: tree.Call
    site: Site
    positional: list[Argument]
    keywords: dict[str, Argument]

    def error(self, message: str, hint: str | None = None) -> ModelError:
        return ModelError(message, self.syntax.position, hint)

    def add_keyword(self, name: str, argument: Argument) -> None:
        if self.keywords.setdefault(name, argument) is not argument:
            raise ModelError(f"{name} is given twice", argument.syntax.position)

    def quantity(self, argument: Argument, name: str, power: int, hint: str | None = None) -> Term:
        return self.site.quantity(argument, power, f"the {name} of {self.syntax.name}", hint)

    def term(self, op: str, *arguments: Term, data: object = None) -> Term:
        """An operation or a law, whose arguments must suit it."""
        term = apply(op, *arguments, data=data)
        check_arguments(term, self.syntax.position)
        return term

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

    def events(self, skip: int = 0) -> tuple[Block, ...]:
        return tuple(map(self.site.event, self.items(skip)))

    def blocks(self, skip: int = 0) -> tuple[Block, ...]:
        values: tuple[Any, ...] = tuple([argument.value for argument in self.positional[skip:]])
        if len(values) < 8 and _PLAIN_BLOCKS.issuperset(map(type, values)):
            return values
        return tuple(map(self.site.block, self.items(skip)))
