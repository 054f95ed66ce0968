"""`mission(launch, cruise, landing)`: phases, one after the other, over the same parts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..._frontend.model.arguments import Invocation
from ..._frontend.model.blocks import Part
from ..missions import Phased


class Mission(Phased):
    keyword = "mission"

    @classmethod
    def called(cls, call: Invocation) -> Part:
        call.bind((), variadic=True)
        if not call.items():
            raise call.error("a mission needs at least one phase")
        phases: list[Phased] = []
        for item in call.items():
            if not isinstance(item.value, Phased):
                raise item.mismatch("phase(duration, BLOCK)")
            phases += item.value.phases
        return cls.added(call, phases, {})

    @property
    def phases(self) -> Sequence[Phased]:
        return [x for x in self.members if isinstance(x, Phased)]

    def caption(self, arguments: Mapping[str, str]) -> list[str]:
        return [f"mission of {len(self.members)} phases"]


BLOCK = Mission
