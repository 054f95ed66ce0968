"""What can bear on the time at which an event or a gate occurs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from ..._base.dag import children_first
from ..._base.errors import ModelError
from ..._frontend.model.blocks import (
    Block,
    Dependency,
    DynamicGate,
    MemoryBlock,
    Part,
    ResolvedModel,
    Root,
    contents_of,
    operands_of,
)
from ..._frontend.model.settings import with_params
from ..._laws.terms import ONE, Term
from .calls import Dormant, Fdep, Spare


def inputs_of(block: Block) -> Sequence[Block]:
    """Of a dependency that has a trigger, only that."""
    if isinstance(block, Fdep):
        return block.members[:1]
    if isinstance(block, DynamicGate | Dependency):
        return block.members
    return tuple(operands_of(block))


def events_under(blocks: Iterable[Block]) -> list[Block]:
    found = children_first(blocks, inputs_of)
    return [x for x in found if isinstance(x, Part) and not isinstance(x, DynamicGate | Dependency)]


def woken_with(block: Block) -> list[Block]:
    """What wakes when a spare gate takes this input. A spare gate among them wakes its own."""
    return children_first([block], lambda x: () if isinstance(x, Spare) else inputs_of(x))


class Influences:
    """It refuses a tree that has no meaning."""

    def __init__(self, model: ResolvedModel):
        self._model = model
        self.ties: dict[Block, list[MemoryBlock]] = {}  # what acts on an event, besides its law
        self.dormancy: dict[Block, list[MemoryBlock]] = defaultdict(list)  # what states its factor
        spares = [x for x in model.parts if isinstance(x, Spare)]
        waiting = {x for gate in spares for x in gate.members[1:]}
        self.asleep = set(children_first(waiting, inputs_of))  # at time 0
        users: dict[Block, Spare] = {}
        for gate in spares:
            if (other := users.setdefault(gate.members[0], gate)) is not gate:
                message = f"{other.name} and {gate.name} both start with the same input"
                raise ModelError(message, gate.position, "only spares can be shared")
            self._tie(gate, [x for x in gate.members if x in waiting])
            for event in children_first(gate.members[1:], _running_inputs):
                self.dormancy[event].append(gate)
        for part in model.parts:
            if isinstance(part, Dependency):
                self._tie(part, part.affected)
            if isinstance(part, Dormant):
                for event in part.members:
                    stated = (x for x in self.dormancy[event] if isinstance(x, Dormant))
                    self.dormancy[event] = [*stated, part]
        self.triggers: dict[Root, list[MemoryBlock]] = {}  # where an fdep is only an `or`
        self._untie_static_events()

    def _untie_static_events(self) -> None:
        """Those whose triggers meet no other dynamics, and do not depend on them in turn."""
        plain = {
            event: ties
            for event, ties in self.ties.items()
            if all(type(x) is Fdep for x in ties)
            and event not in children_first(self.direct(event), self.direct)
        }
        gates = (x for x in self._model.parts if isinstance(x, DynamicGate))
        others = (x for x in self.ties if x not in plain)
        for event in plain.keys() - children_first([*gates, *others], self.direct):
            self.triggers[event] = plain[event]
            del self.ties[event]

    def _tie(self, cause: MemoryBlock, blocks: Sequence[Block]) -> None:
        for event in events_under(blocks):
            self.ties.setdefault(event, []).append(cause)

    def dormancy_of(self, event: Part) -> Term:
        """The factor on its rate while it waits."""
        stating, params = self.dormancy.get(event, ()), self._model.params
        factors = {with_params(x.arguments, params)[0]: x for x in stating}
        if len(factors) > 1:
            one, other, *_ = factors.values()
            message = f"{one.name} and {other.name} give {event.name} different dormancy factors"
            raise ModelError(message, other.position, "a waiting spare ages at one rate")
        return next(iter(factors), ONE)

    def is_dynamic(self, block: Root) -> bool:
        return isinstance(block, DynamicGate) or block in self.ties

    def direct(self, block: Block) -> Sequence[Block]:
        causes = self._model.events_of(block) if isinstance(block, Part) else ()
        return (*inputs_of(block), *causes, *self.ties.get(block, ()))

    def all(self, block: Block) -> Sequence[Block]:
        """As `direct`, with the dependencies that are only an `or`."""
        return (*self.direct(block), *self.triggers.get(block, ()))

    def events(self, block: Block) -> list[Part]:
        """The basic events that bear on it, in any way."""
        found = children_first([block], self.direct)
        events = [x for x in found if isinstance(x, Part) and not inputs_of(x)]
        for holder in (x for x in events if isinstance(x, MemoryBlock)):
            inside = children_first(holder.members, contents_of)
            if any(self.is_dynamic(x) or x in self.triggers for x in inside):
                message = f"{holder.name} holds a dynamic gate, or an event that depends on others"
                raise ModelError(message, holder.position, f"keep those out of {holder.keyword}")
        return events


def _running_inputs(block: Block) -> Sequence[Block]:
    return block.members[:1] if isinstance(block, Spare) else inputs_of(block)


influences_of = lru_cache(maxsize=2)(Influences)
