"""`time_reserve(unit, repair, allowed)`: it fails once a repair has lasted too long.

That is for good, unless it `recovers` when the repair ends.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

from ..._base import units
from ..._base.errors import ModelError
from ..._base.records import record
from ..._frontend.model.arguments import Invocation
from ..._frontend.model.blocks import Parameter, Part
from ..._laws.terms import ONE, TIME, ZERO, Chance, Term, apply, as_law, nonnegative
from ..block import DynamicBlock, whole
from ..members import Members

_LONGEST = 700  # in mean times between events; runtime._reserve reaches no further


@record(slots=True)
class TimeReserve(DynamicBlock):
    recovers: bool

    keyword = "time_reserve"
    parameters = Parameter("repair", units.RATE), Parameter("allowed", units.TIME)

    @classmethod
    def called(cls, call: Invocation) -> Part:
        bound = call.bind(("unit", "repair", "allowed", "recovers"), ["recovers"])
        recovers = "recovers" in bound and whole(call, bound["recovers"], "recovers", 0, 1) == 1
        return cls.added(call, [call.site.block(bound["unit"])], bound, recovers=recovers)

    def written(self, members: Sequence[str], arguments: Mapping[str, str]) -> list[str]:
        given = {**arguments, "recovers": "1"} if self.recovers else arguments
        return DynamicBlock.written(self, members, given)

    def caption(self, arguments: Mapping[str, str]) -> list[str]:
        kind = "recovering time reserve" if self.recovers else "time reserve"
        return [f"{kind} of {arguments['allowed']}", f"repair rate {arguments['repair']}"]

    def law(self, members: Members) -> Term:
        if self.known:
            message = f"{self.name} depends on its unit's past, which a condition does not tell"
            raise ModelError(message, self.position, "give the state of the whole block")
        unit, (repair, allowed) = members.lifetime(self.members[0]), members.arguments
        rate = unit.gamma.rate if unit.gamma and unit.gamma.shape is ONE else None
        if self.recovers:
            life = (ONE, rate) if rate else (as_law(unit.chance, []), ZERO)
            return apply("ridden_through", *life, repair, allowed)
        if rate is None:
            hint = "give it exponential(rate), or make it a series of such parts"
            raise ModelError("the unit of a time reserve must be exponential", self.position, hint)
        if _is_out_of_reach(rate.exact, repair.exact, allowed.exact):
            message = f"(rate + repair) * allowed is over the limit of {_LONGEST}"
            raise ModelError(message, self.position, "check that they use the same unit of time")
        arguments = TIME, *map(nonnegative, (rate, repair, allowed))
        chance = Chance(*(apply("reserve", *arguments, data=side) for side in (0, 1)))
        return as_law(chance, [unit.chance.p, repair, allowed])


def _is_out_of_reach(
    rate: Fraction | None, repair: Fraction | None, allowed: Fraction | None
) -> bool:
    if rate is None or repair is None or allowed is None:
        return False
    never_fails = repair * allowed > 650  # no repair takes so long
    return not never_fails and (rate + repair) * allowed > _LONGEST


BLOCK = TimeReserve
