"""The language's own gates, of blocks and of events, and the border between the two."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from ..._base.errors import ModelError
from ..syntax import tree
from .arguments import Argument, Invocation
from .blocks import PERFECT, Gate, GateKind
from .events import event_gate
from .likely_mistakes import warn_of_repeats
from .scope import Event, Value, as_event, as_law

_CONNECTIVES = ("and", "or", "not", "xor", "atleast")  # these take events too


def _is_of_events(call: Invocation) -> bool:
    """An event among the operands decides. Numbers and tops follow the statement they stand in."""
    if call.syntax.name not in _CONNECTIVES:
        return False
    values = [item.value for argument in call.positional for item in argument.flattened()]
    events = [event for event in map(as_event, values) if event]
    has_no_block = len(events) == len(values) or all(as_event(x) or as_law(x) for x in values)
    if call.site.of_events:
        return has_no_block or bool(events)
    return has_no_block and not all(event.is_top for event in events)


def _gate(kind: GateKind, call: Invocation, count: int | None = None) -> Value:
    name = call.syntax.name
    if call.keywords:
        call.bind((), variadic=True)  # which refuses them
    if _is_of_events(call):
        inputs = call.events()
        if not inputs or (count and len(inputs) > count):
            wanted = "one event" if count else "one or more events"
            raise call.error(f"{name} takes {wanted}, not {len(inputs)}")
        return Event(event_gate(name, inputs))
    operands = call.blocks()
    if count is not None and len(operands) != count:
        raise call.error(f"{name} takes {count}, not {len(operands)} blocks")
    if not call.positional:
        raise call.error(f"{name} needs at least one block")
    if kind == "parallel":
        warn_of_repeats(call, operands)
    return Gate(kind, operands)


def _counted(kind: GateKind, call: Invocation) -> Value:
    of_events = _is_of_events(call)
    nouns = "events" if of_events else "blocks"
    count = call.bind(["k"], ["k"], variadic=True).get("k")
    skip = count is None
    if len(call.positional) <= skip:
        raise call.error(f"{kind} needs a number and some {nouns}", f"write {kind}(2, a, b, c)")
    count = count or call.positional[0]
    k = call.site.whole(count)
    operands = call.events(skip) if of_events else call.blocks(skip)
    least, most = 0 if kind == "atleast" else 1, len(operands)
    if not least <= k <= most:
        message = f"k must be from {least} to {most}, the number of {nouns}, not {k}"
        raise ModelError(message, count.syntax.position)
    if kind == "atleast":
        warn_of_repeats(call, operands)
    return Event(event_gate(kind, operands, k)) if of_events else Gate(kind, operands, k)


def _capacity(call: Invocation) -> Gate:
    def amount(argument: Argument) -> Fraction:
        if (value := call.site.constant(argument)) < 0:
            raise ModelError("expected a plain number, 0 or more", argument.syntax.position)
        return value

    usage = "write capacity(150, a: 100, b: 50, c: 50)"
    given = [*call.bind(["demand"], ["demand"], variadic=True).values(), *call.positional]
    if len(given) < 2 or isinstance(given[0].value, list):
        raise call.error("capacity needs a demand, and members with their sizes", usage)
    demand, *pairs = given
    members, sizes = [], []
    for pair in pairs:
        if not isinstance(pair.syntax, tree.Items) or len(pair.syntax.items) != 2:
            raise ModelError("expected members and their size", pair.syntax.position, usage)
        listed, size = pair.members()
        members += (blocks := list(map(call.site.block, listed.flattened())))
        sizes += [amount(size)] * len(blocks)
    call.site.inventory.spend(len(members) // 8, call.syntax.position)
    return Gate("capacity", tuple(members), demand=amount(demand), sizes=tuple(sizes))


def _perfect(call: Invocation) -> Gate:
    call.bind(())
    return PERFECT


def _failed(call: Invocation) -> Value:
    """Of a list of blocks, a list of events."""
    given = call.bind(("block",))["block"]
    events: list[Value] = []
    for item in given.flattened():
        if (event := as_event(item.value)) and not event.is_top:
            at, hint = item.syntax.position, "write the event itself, without failed(...)"
            raise ModelError("failed takes a block, but this is an event", at, hint)
        events.append(Event(call.site.block(item)))
    return events if isinstance(given.value, list) else events[0]


BLOCKS: dict[str, Callable[[Invocation], Value]] = {
    "series": partial(_gate, "series"),
    "and": partial(_gate, "series"),
    "parallel": partial(_gate, "parallel"),
    "or": partial(_gate, "parallel"),
    "xor": partial(_gate, "xor"),
    "not": partial(_gate, "not", count=1),
    "bridge": partial(_gate, "bridge", count=5),
    "atleast": partial(_counted, "atleast"),
    "consecutive": partial(_counted, "consecutive"),
    "capacity": _capacity,
    "perfect": _perfect,
    "failed": _failed,
}
CONSTANT_BLOCKS: dict[str, Value] = {
    "perfect": PERFECT,
    "true": Event(event_gate("and", ())),
    "false": Event(event_gate("or", ())),
}
