"""What each kind of statement makes of its expression."""

from __future__ import annotations

from collections.abc import Callable

from ..._base.errors import ModelError
from ..._laws.terms import Term, param
from ..syntax import tree
from .arguments import Argument, Site
from .blocks import CommonCause, Given, Order, Part, States, Supply
from .dimensions import powers_of
from .markov import markov
from .scope import Definition, Event, Instance, Passed, Task, Value
from .uncertain import is_uncertain
from .wiring import Wiring


def meaning(definition: Definition, site: Site) -> Task[Value]:
    kind, syntax = definition.kind, definition.syntax
    if kind == "network":
        return (yield from Wiring(definition, site).build())
    if kind == "markov":
        return (yield from markov(definition, site))
    if kind == "use":
        return definition.name
    if syntax is None:
        return _part(definition, None, site)
    if kind == "param" and (setting := site.inventory.settings.get(definition.name)):
        # In a param's setting, its own name stands for what the model says.
        stated = {definition.name: syntax}
        syntax = tree.substituted(setting, lambda x: stated.get(x.bare_name or "", x))
    site.of_events = kind in ("gate", "top", "dependency")
    given = Argument((yield from site.evaluate(syntax, site)), syntax)
    return _MEANINGS[kind](definition, given, site)


def _param(definition: Definition, given: Argument, site: Site) -> Value:
    definition.power, definition.stated = site.power(given), (given.syntax, site.scope)
    value, inventory = given.term(), site.inventory
    is_drawn = is_uncertain(given.syntax) and value.data in inventory.deviates
    term = param(definition.name, value.args[0] if is_drawn else value)
    if is_drawn:  # it needs no second param
        inventory.deviates[definition.name] = term, inventory.deviates.pop(value.data)[1]
    if powers_of(definition.syntax, definition.scope):
        inventory.params_with_units.add(definition.name)
    inventory.params[definition] = term
    return term


def _part(definition: Definition, given: Argument | None, site: Site) -> Value:
    part = site.inventory.new_part(definition.name, definition.position, definition.order)
    if given and definition.kind == "frequency":  # of Open-PSA's initiators; its q may be above 1
        return site.inventory.add(part, Given(given.term(), given.syntax.position))
    site.give(part, given, is_event=definition.kind == "event")
    return Event(part) if definition.kind == "event" else part


def _block(definition: Definition, given: Argument, site: Site) -> Value:
    if isinstance(given.value, Instance) and definition.kind != "works":
        return given.value
    if definition.kind == "system" and isinstance(given.value, States | Supply):
        return given.value
    return site.block(given)


def _gate(definition: Definition, given: Argument, site: Site) -> Value:
    if isinstance(given.value, Instance) and given.value.is_top:
        return given.value
    return Event(site.event(given), is_top=definition.kind == "top")


def passed(definition: Definition, given: Argument, site: Site) -> Value:
    """The value of a structure's argument. Each law in it may become a part."""

    def named(value: Value, name: str, order: Order) -> Value:
        at = definition.position
        return Passed(value, Part(name, at, order)) if isinstance(value, Term) else value

    definition.power, definition.stated = site.power(given), (given.syntax, site.scope)
    name, order = definition.name, definition.order
    if not isinstance(given.value, list):
        return named(given.value, name, order)
    items = given.flattened()
    site.inventory.spend(len(items) // 8, given.syntax.position)
    return [named(x.value, f"{name}[{i}]", (*order, i)) for i, x in enumerate(items, 1)]


def _common_cause(definition: Definition, given: Argument, site: Site) -> Value:
    group, causes, events = given.value, site.inventory.causes, site.inventory.events
    if not isinstance(group, CommonCause):
        raise given.mismatch("beta_factor(...), mgl(...) or alpha_factor(...)")
    for member in filter(causes.__contains__, group.members):
        message = f"{member.name} is already in the common-cause group {causes[member].name}"
        raise ModelError(message, definition.position)
    causes |= dict.fromkeys((*group.members, *group.events), group)
    if events.issuperset(member.name for member in group.members):
        events.update(event.name for event in group.events)
    return group


def _dependency(_definition: Definition, given: Argument, _site: Site) -> Value:
    if given.flattened():
        raise given.mismatch("fdep(...), pdep(...), seq(...), mutex(...) or dormant(...)")
    return []


_MEANINGS: dict[str, Callable[[Definition, Argument, Site], Value]] = {
    **dict.fromkeys(("component", "event", "frequency"), _part),
    **dict.fromkeys(("block", "system", "works"), _block),
    **dict.fromkeys(("gate", "top"), _gate),
    "param": _param,
    "argument": passed,
    "common_cause": _common_cause,
    "dependency": _dependency,
}
