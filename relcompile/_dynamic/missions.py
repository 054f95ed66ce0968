"""Phased missions. A part's state is the phase in which it fails, so it is a chain of Boolean
variables, each with the chance of lasting one more phase. The mission is then ordinary logic."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, pairwise

from .._base.errors import ModelError
from .._compiler.circuit.compiled import Compiled
from .._frontend.model.blocks import Block, Gate, Part, ResolvedModel
from .._frontend.model.conditions import Rewriting
from .._frontend.model.settings import with_params
from .._laws.expansion import chances
from .._laws.terms import ONE, TIME, ZERO, Chance, Term, apply, as_law, from_hazard, rewrite, total
from .block import DynamicBlock, Inner
from .members import Members, logic_of, require_lifetimes

_MOST_GATES = 500_000


class Phased(DynamicBlock):
    """A mission, or a phase, which alone is a mission too."""

    @property
    def phases(self) -> Sequence[Phased]:
        raise NotImplementedError

    def held(self, model: ResolvedModel) -> list[Part]:
        return model.parts_of(Gate("series", tuple(x.members[0] for x in self.phases)))

    def end(self, model: ResolvedModel) -> Term:
        return total(with_params([x.arguments[0] for x in self.phases], model.params))

    def law(self, members: Members) -> Term:
        if self.known:
            message = f"a part of {self.name} cannot be given, since it matters when it failed"
            raise ModelError(message, self.position, "set it to 0 or 1 for the whole mission")
        flight = _Flight(self, members)
        return as_law(flight.chance(flight.logic.whole, flight.inputs), members.laws)

    def losses(self, members: Members) -> list[Term]:
        """For each phase, the chance that the mission has been lost in it."""
        flight = _Flight(self, members)
        return [flight.chance(x, flight.inputs).q for x in flight.logic.unless_lost_in]

    def inner(self, members: Members) -> Iterator[Inner]:
        flight = _Flight(self, members)
        for part, own in flight.logic.variables.items():
            sound, doomed = dict.fromkeys(own, Chance(ONE, ZERO)), {}
            lasts = Chance(ONE, ZERO)  # from a phase to the end
            for variable in reversed(own):
                step, later = flight.inputs[variable], lasts
                lasts = Chance(step.p * later.p, step.q + step.p * later.q)
                doomed[variable] = _ratios(step.p * later.q, step.q, lasts.q)
            if_works, if_failed = (
                flight.chance(flight.logic.whole, flight.inputs | given)
                for given in (sound, doomed)
            )
            yield Inner(part, lasts, if_works, if_failed)


class _Logic:
    """It holds no values, so it serves every setting."""

    def __init__(self, mission: Phased, model: ResolvedModel):
        def variable(part: Part, phase: int) -> Part:
            return Part(f"{part.name} in {phase + 1}", part.position, (*part.order, phase))

        phases = range(len(mission.phases))
        self._model = replace(model, causes={})
        self.variables = {x: [variable(x, i) for i in phases] for x in mission.held(model)}
        self.ahead = [variable(mission, i) for i in phases]  # each works until its phase begins
        so_far: list[Block] = []
        self.unless_lost_in: list[Block] = []
        for i, phase in enumerate(mission.phases):
            lasting: dict[Block, Block] = {}
            for part in self.variables:
                causes = part, *model.events_of(part)
                own = (x for cause in causes for x in self.variables[cause][: i + 1])
                lasting[part] = Gate("series", tuple(own))
            if not Compiled(model, phase.members[0]).monotone:
                message = f"the block of {phase.name} is not monotone, so it has no lifetime"
                raise ModelError(message, phase.position)
            works = Rewriting(lasting.items()).inside(
                Gate("parallel", (self.ahead[i], *phase.members))
            )
            lost_before = Gate("not", (Gate("series", tuple(so_far)),))
            self.unless_lost_in.append(Gate("parallel", (lost_before, works)))
            so_far.append(works)
        self.whole = Gate("series", tuple(so_far))
        self.compiled = lru_cache(lambda block: Compiled(self._model, block))


class _Flight:
    """The chance of each variable at the time t."""

    def __init__(self, mission: Phased, members: Members):
        self.logic = logic = _Logic(mission, members.model)
        self._position = mission.position
        require_lifetimes(mission, list(logic.variables), members.laws)
        self.inputs: dict[Part, Chance] = {}
        start, spans = ZERO, []
        for phase, ahead in zip(mission.phases, logic.ahead, strict=True):
            arguments = with_params(phase.arguments, members.model.params)
            duration, stress = (x.p for x in chances(arguments))
            spans.append(stress * apply("min", apply("max", TIME - start, 0), duration))
            is_ahead, has_begun = (apply("if_less", TIME, start, *x) for x in ((1, 0), (0, 1)))
            self.inputs[ahead] = Chance(is_ahead, has_begun)
            start += duration
        for own, law in zip(logic.variables.values(), members.laws, strict=True):
            self.inputs.update(zip(own, _steps(law, spans), strict=True))

    def chance(self, block: Block, inputs: dict[Part, Chance]) -> Chance:
        compiled = self.logic.compiled(block)
        combine = logic_of(compiled, "a mission", _MOST_GATES, self._position)
        return combine([inputs[part] for part in compiled.parts])


def _steps(law: Term, spans: Sequence[Term]) -> list[Chance]:
    """The chance of lasting through each span of age, having lasted until it began."""
    if law.op == "exponential":
        return [from_hazard(chances(law.args)[0].p * span) for span in spans]
    life = chances([law])[0]
    at = [Chance(*rewrite(life, {TIME: age}.get)) for age in accumulate(spans)]
    steps = at[:1]
    for before, after in pairwise(at):
        fall = apply("if_less", after.q, after.p, after.q - before.q, before.p - after.p)
        steps.append(_ratios(after.p, apply("max", fall, 0), before.p))
    return steps


def _ratios(p: Term, q: Term, whole: Term) -> Chance:
    return Chance(
        apply("if_less", 0, whole, p / whole, 0), apply("if_less", 0, whole, q / whole, 1)
    )
