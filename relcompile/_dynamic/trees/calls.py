"""The dynamic gates and the dependencies, as a model calls them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import ClassVar

from ..._base.errors import ModelError
from ..._frontend.model.arguments import Invocation
from ..._frontend.model.blocks import Block, Dependency, DynamicGate, Parameter, Part
from ..._frontend.model.scope import Event, Value
from ..._laws.terms import ZERO
from ..block import DynamicBlock
from . import elements


class TreeCall(DynamicBlock):
    least: ClassVar[int] = 1  # inputs
    basic_from: ClassVar[int | None] = None  # the inputs from here on must be basic events
    element: ClassVar[Callable[..., elements.Element]]  # its meaning

    @classmethod
    def called(cls, call: Invocation) -> Value:
        """A dependency has no output, so it is an empty list: a gate passes over it."""
        names = [x.name for x in cls.parameters]
        optional = [x.name for x in cls.parameters if x.default is not None]
        bound, items = call.bind(names, optional, variadic=True), call.items()
        inputs = [call.site.event(item) for item in items]
        if len(inputs) < cls.least:
            raise call.error(f"{cls.keyword} takes {cls.least} or more events, not {len(inputs)}")
        for place, (item, block) in enumerate(zip(items, inputs, strict=True)):
            if block in inputs[:place]:
                raise ModelError(f"{cls.keyword} has this input twice", item.syntax.position)
            if cls.basic_from is not None and place >= cls.basic_from and type(block) is not Part:
                message = f"{cls.keyword} acts on basic events, but this is a gate"
                raise ModelError(message, item.syntax.position, "name the events under it")
        added = cls.added(call, inputs, bound)
        call.site.inventory.events.add(added.name)
        return [] if isinstance(added, Dependency) else Event(added)


class Pand(TreeCall, DynamicGate):
    keyword, element = "pand", elements.PriorityAnd


class Por(TreeCall, DynamicGate):
    keyword, element = "por", elements.PriorityOr


class Spare(TreeCall, DynamicGate):
    keyword = "spare"
    parameters = (Parameter("dormancy", default=ZERO),)


class Fdep(TreeCall, Dependency):
    keyword, least, basic_from = "fdep", 2, 1

    @property
    def affected(self) -> Sequence[Block]:
        return self.members[1:]


class Pdep(Fdep):
    keyword = "pdep"
    parameters = (Parameter("probability"),)


class Seq(TreeCall, Dependency):
    keyword, element = "seq", elements.SequenceEnforcer

    @property
    def affected(self) -> Sequence[Block]:
        return self.members[1:]


class Mutex(TreeCall, Dependency):
    keyword, element = "mutex", elements.MutualExclusion


class Dormant(TreeCall, Dependency):
    """The factor on these events' rates while they wait, whatever their spare gates say."""

    keyword, basic_from = "dormant", 0
    parameters = (Parameter("factor"),)

    @property
    def affected(self) -> Sequence[Block]:
        return ()


CALLS = {x.keyword: x for x in (Pand, Por, Spare, Fdep, Pdep, Seq, Mutex, Dormant)}
