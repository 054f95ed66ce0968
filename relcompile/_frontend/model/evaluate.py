"""Giving expressions their values: numbers, laws, blocks, and calls of structures.

The user's names hide the language's, so that a new built-in never changes an existing model.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from ..._base.errors import ModelError, Position, listing, suggestion
from ..._base.errors.wording import both_wordings
from ..._laws.terms import PI, TIME, apply, number
from ..._laws.validity import check_arguments
from ..syntax import tree
from .arguments import Argument, Invocation, Site
from .blocks import Part
from .builtin_blocks import BLOCKS, CONSTANT_BLOCKS
from .builtin_causes import COMMON_CAUSES
from .builtin_laws import LAW_CALLS
from .builtin_values import VALUES
from .definitions import meaning, passed
from .dimensions import as_divisor
from .indices import declare, has_span, indexed_names, integers
from .memory_blocks import MEMORY_BLOCKS
from .questions import QUESTIONS, ask
from .scope import Definition, Event, Instance, Owner, Scope, Task, Template, Value
from .uncertain import uncertain

BANK = Path(__file__).parents[2] / "bank"
BANK_FILE = BANK / "bank.rel"
_BUILTINS = BLOCKS | MEMORY_BLOCKS | COMMON_CAUSES | LAW_CALLS | VALUES
_CONSTANTS: dict[str, Value] = {"t": TIME, "pi": PI, **CONSTANT_BLOCKS}
_CALL_COST = 16  # elements

_Plain: TypeAlias = tree.Number | tree.Text | tree.IndexRange | tree.Items | tree.Arithmetic


def force(definition: Definition, site: Site) -> Task[Value]:
    """Its value, which is worked out in its own scope, once."""
    if definition.value is not None:
        return definition.value
    name, waiting = definition.name, site.inventory.waiting
    if definition in waiting:
        names = [other.name for other in waiting][list(waiting).index(definition) :]
        hint = f"the circle is {listing(names)}, and back to {name}"
        raise ModelError(f"{name} is defined in terms of itself", definition.position, hint)
    waiting[definition] = None
    own = site.within(definition.scope, Owner(name, definition.order, definition.syntax))
    value = definition.value = yield from meaning(definition, own)
    del waiting[definition]
    return value


def evaluate(expression: tree.Expression, site: Site) -> Task[Value]:
    if isinstance(expression, tree.Call):
        return _call(expression, site)
    if isinstance(expression, tree.Reference):
        return _look_up(expression, site)
    return _computed(expression, site)


def _computed(expression: _Plain, site: Site) -> Task[Value]:
    match expression:
        case tree.Number():
            return site.inventory.literal(expression)
        case tree.Text():
            return expression.value
        case tree.IndexRange():
            return list(map(number, integers(expression, site)))
        case tree.Items():
            values = []
            for item in expression.items:
                values.append((yield evaluate(item, site)))
            return values
        case tree.Arithmetic(_, operands, operators):
            result = (yield from site.argument(operands[0])).term()
            for operator, operand in zip(operators, operands[1:], strict=True):
                operand = as_divisor(operand, site.scope) if operator == "/" else operand
                given = yield from site.argument(operand)
                if operator == "^":
                    hint = "a unit belongs to the number before it, so write 1e2 days"
                    site.quantity(given, 0, "an exponent", hint)
                result = apply(operator, result, given.term())
                check_arguments(result, operand.position)
            return result


def _look_up(reference: tree.Reference, site: Site) -> Task[Value]:
    name, at, scope = reference.bare_name, reference.position, site.scope
    if name in scope.counters:
        return number(scope.counters[name])
    if name in _CONSTANTS and scope.find(name, at) is None:
        return _CONSTANTS[name]
    value = yield from _named(reference.segments[0], None, site, at)
    for segment in reference.segments[1:]:
        members: list[Value] = []
        for each in value if isinstance(value, list) else [value]:
            found = yield from _named(segment, _inside(each, segment.name, at), site, at)
            members += found if isinstance(found, list) else [found]
        value = members if isinstance(value, list) else found
    return value


def _named(segment: tree.Segment, inside: Scope | None, site: Site, at: Position) -> Task[Value]:
    """What a segment of a name stands for: inside a call of a structure, or else at the site."""

    def find(name: str) -> Definition | list[Definition] | None:
        if inside is None:
            return site.scope.find(name, at)
        return inside.names.get(name, inside.arrays.get(name))

    whole = find(segment.name) if segment.indices else None
    if isinstance(whole, Definition) and whole.kind == "argument":
        return _pick((yield force(whole, site)), segment, site, at)
    values: list[Value] = []
    several = has_span(segment)
    for name in indexed_names(segment, site):
        found = find(name)
        if found is None:
            raise _unknown(name, inside or site.scope, whole, at)
        several |= isinstance(found, list)
        for definition in found if isinstance(found, list) else [found]:
            known = definition.value
            values.append((yield force(definition, site)) if known is None else known)
    return values if several else values[0]


def _pick(value: Value, segment: tree.Segment, site: Site, at: Position) -> Value:
    """Items of a list that was passed to a structure, counted from 1."""
    items = value if isinstance(value, list) else [value]
    indices = integers(segment.indices[0], site)
    if len(segment.indices) > 1 or any(not 1 <= index <= len(items) for index in indices):
        raise ModelError(f"{segment.name} takes one index, from 1 to {len(items)}", at)
    return [items[i - 1] for i in indices] if has_span(segment) else items[indices[0] - 1]


def _call(syntax: tree.Call, site: Site) -> Task[Value]:
    own = site.scope.find(syntax.name, syntax.position)
    callee = None
    if isinstance(own, Definition) and own.kind in ("structure", "argument"):
        callee = yield force(own, site)
    if not isinstance(callee, Template):
        if syntax.name == "uncertain":
            return (yield from uncertain(syntax, site))
        if syntax.name in QUESTIONS and syntax.arguments:
            return ask(syntax, (yield from site.argument(syntax.arguments[0])), site)
        if syntax.name not in _BUILTINS:
            raise _not_callable(syntax, own, site.scope)
        if syntax.name == "failed":
            site = replace(site, of_events=False)
    call = Invocation(syntax, site, [], {})
    names, counters = site.scope.names, site.scope.counters
    for expression in syntax.arguments:
        # Most are a bare name from the same scope, which needs no task to look it up.
        bare = expression.bare_name if isinstance(expression, tree.Reference) else None
        if bare and bare not in counters and (named := names.get(bare)):
            value = at_once(named, site)
            if value is None:
                value = yield force(named, site)
        else:
            value = yield evaluate(expression, site)
        call.positional.append(Argument(value, expression))
    for name, expression in syntax.keywords:
        call.add_keyword(name, (yield from site.argument(expression)))
    if isinstance(callee, Template):
        return (yield from _instantiate(callee, call))
    return _BUILTINS[syntax.name](call)


def at_once(definition: Definition, site: Site) -> Value | None:
    """Its value, if that is known or needs no task: a component's with a plain number."""
    syntax, inventory = definition.syntax, site.inventory
    is_plain = isinstance(syntax, tree.Number) and not syntax.power
    if is_plain and definition.value is None and definition.kind == "component":
        part = inventory.new_part(definition.name, definition.position, definition.order)
        definition.value = inventory.give(part, inventory.literal(syntax), syntax.position)
    return definition.value


def _instantiate(template: Template, call: Invocation) -> Task[Value]:
    structure, site, position = template.syntax, call.site, call.syntax.position
    site.inventory.spend(_CALL_COST, position)
    formals = {_formal_name(formal): formal for formal in structure.formals}
    bound = call.bind(list(formals), [name for name in formals if formals[name].default])
    scope = template.scope.inner(*site.owner.child(call.syntax), site.scope.depth + 1, position)
    if structure.position.source.name == str(BANK_FILE):
        scope.call = site.scope.call or call.syntax
    for formal in structure.formals:
        given = bound.get(name := _formal_name(formal))
        at = given.syntax.position if given else formal.target.position
        definition = scope.define("argument", name, at, formal.default)
        definition.value = given and passed(definition, given, site)
    try:
        declare(structure.body, site.within(scope))
    except ModelError as error:
        raise at_users_call(error, scope.call) from None
    if "" in scope.names:
        return Instance((yield force(scope.names[""], site)), scope)
    tops = [definition for definition in scope.names.values() if definition.kind == "top"]
    if len(tops) != 1:
        hint = "end it with a line such as: works series(a, b); or give it one top"
        raise ModelError(f"{structure.name} never says when it works", structure.position, hint)
    return Instance((yield force(tops[0], site)).block, scope, is_top=True)


def at_users_call(error: ModelError, call: tree.Call | None) -> ModelError:
    """An error inside the bank is one of the arguments that the user gave it."""
    if call is None or error.file != str(BANK_FILE):
        return error
    line = BANK_FILE.read_text("utf-8").splitlines()[(error.line or 1) - 1]
    where = f"it showed at line {error.line} of the bank: {line.strip().rstrip(',')}"
    hint = f"{both_wordings(error.hint)}; {where}" if error.hint else where
    return ModelError(f"in {call.name}: {both_wordings(error.message)}", call.position, hint)


def _formal_name(formal: tree.Formal) -> str:
    if formal.target.bare_name is None:
        raise ModelError("expected a plain name", formal.target.position)
    return formal.target.bare_name


def _inside(value: Value, member: str, position: Position) -> Scope:
    value = value.block if isinstance(value, Event) else value
    if not isinstance(value, Instance):
        what = value.name if isinstance(value, Part) else "this"
        raise ModelError(f"{what} has no member {member}", position, "only a structure has members")
    return value.scope


def _unknown(name: str, scope: Scope, array: object, position: Position) -> ModelError:
    if isinstance(array, list) and array:
        hint: str | None = f"the array runs from {array[0].name} to {array[-1].name}"
    else:
        example = f"component {name} : 0.9"
        if any(definition.kind == "event" for definition in scope.names.values()):
            example = f"event {name} : 0.01"
        known = (*scope.visible_names(), "perfect")
        hint = suggestion(name, known, f"declare it, as in: {example}")
    return ModelError(f"unknown name {name}", position, hint)


def _not_callable(syntax: tree.Call, own: object, scope: Scope) -> ModelError:
    name, position = syntax.name, syntax.position
    if name in QUESTIONS:
        return ModelError(f"{name} needs a network", position, f"write {name}(net, a, b)")
    if isinstance(own, Definition):
        hint = f"inside a network, write: use cell = {name}(...)" if own.kind == "network" else None
        return ModelError(f"{name} is a {own.kind}, not a structure", position, hint)
    hint = suggestion(name, (*_BUILTINS, *QUESTIONS, *scope.visible_names()))
    if f"\nstructure {name}(" in BANK_FILE.read_text("utf-8"):
        hint = 'it is in the bank: add the line import "bank.rel"'
    return ModelError(f"unknown structure or law {name}", position, hint)
