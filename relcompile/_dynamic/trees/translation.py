"""From a module of the model to numbered elements, and the terms that its rates are made of."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

from ..._base.dag import children_first
from ..._base.errors import ModelError
from ..._frontend.model.blocks import Block, Dependency, Gate, Part, ResolvedModel
from ..._frontend.model.events import as_connective
from ..._frontend.model.settings import with_params
from ..._laws.expansion import chances
from ..._laws.lifetimes import recovery
from ..._laws.markov import stages_of
from ..._laws.terms import ONE, ZERO, Term
from ..layout import NotMarkovError
from . import calls, elements
from .influences import events_under, influences_of, inputs_of, woken_with
from .states import Tree


def _value(term: Term) -> Term:
    return chances([term])[0].p if term.args else term


class Translation:
    def __init__(
        self,
        model: ResolvedModel,
        module: Part,
        watched: Sequence[Block],
        law_of: Callable[[Part], Term],
    ):
        self._model, self._module, self._law_of = model, module, law_of
        self._influences = influences = influences_of(model)
        self.factors: dict[Term, int] = {}
        blocks = children_first(watched, influences.direct)
        acting = [x for x in blocks if isinstance(x, calls.Spare | Dependency)]
        acting.sort(key=attrgetter("order"))
        timed = [*acting, *filter(influences.is_dynamic, blocks)]
        self._timed = set(children_first(timed, influences.direct))
        spares = [x for x in acting if isinstance(x, calls.Spare)]
        rest = (x for x in blocks if not isinstance(x, Dependency))
        blocks = children_first([*spares, *rest], self._inputs)
        self._number = {block: i for i, block in enumerate(blocks)}
        waiting = {x for gate in spares for x in gate.members[1:]}
        self._asleep = set(children_first(waiting, inputs_of))
        self._elements = list(map(self._element, blocks))
        for dependency in acting:
            if isinstance(dependency, Dependency):
                self._add(dependency)
        asleep = tuple(i for i, x in enumerate(blocks) if x in self._asleep)
        self.tree = Tree(tuple(self._elements), self._numbers(watched), asleep)

    def _inputs(self, block: Block) -> Sequence[Block]:
        return (*inputs_of(block), *(self._model.events_of(block) if type(block) is Part else ()))

    def _numbers(self, blocks: Sequence[Block]) -> tuple[int, ...]:
        return tuple(self._number[x] for x in blocks)

    def _factor(self, term: Term) -> int | None:
        return None if term is ZERO else self.factors.setdefault(term, len(self.factors))

    def _chances(self, law: Term) -> Any:
        return tuple(map(self._factor, chances([law])[0]))

    def _argument(self, block: Any) -> Term:
        return with_params(block.arguments, self._model.params)[0]

    def _element(self, block: Block) -> elements.Element:
        inputs = self._numbers(self._inputs(block))
        if isinstance(block, calls.Spare):
            woken = (self._numbers(woken_with(x)) for x in block.members)
            return elements.SpareGate(inputs, tuple(woken))
        if isinstance(block, calls.TreeCall):
            return block.element(inputs)
        if isinstance(block, Part):
            return self._basic(block, inputs)
        gate = as_connective(block)
        if gate is None or gate.kind not in ("and", "or", "atleast"):
            what = f"a {block.kind} gate" if isinstance(block, Gate) else "a network"
            raise NotMarkovError(
                f"{what} shares events or spares with {self._module.name}, or lies under it",
                self._module.position,
                "the Markov chain of dynamic gates can hold only and, or and atleast",
            )
        return elements.Vote(inputs, {"and": len(inputs), "or": 1}.get(gate.kind, gate.least))

    def _basic(self, event: Part, causes: tuple[int, ...]) -> elements.Basic:
        law = self._law_of(event)
        if "levels" in law.traits or recovery(law).seen:
            cause = "has levels" if "levels" in law.traits else "is repaired"
            message = f"{event.name} {cause}, but it bears on the dynamics of {self._module.name}"
            raise ModelError(message, event.position, "a dynamic fault tree has no repairs")
        if stages := stages_of(law):
            rate, dormancy = _value(stages.failure), self._dormancy(event)
            if dormancy is ONE:
                self._asleep.discard(event)
            return elements.Basic(causes, stages.number, self._factor(rate), self._factor(dormancy))
        if "time" in law.traits and event in self._timed:
            raise NotMarkovError(
                f"{event.name} has no constant rate, so it cannot be in the Markov chain of "
                f"{self._module.name}",
                event.position,
                "that takes exponential laws, gamma laws of a whole shape, and probabilities; "
                "pand and por over independent inputs take any laws, and so does standby",
            )
        # Only static gates read a lifetime here, so it is all one when it ended.
        return elements.Basic(causes, chances=self._chances(law))

    def _dormancy(self, event: Part) -> Term:
        return _value(self._influences.dormancy_of(event)) if event in self._asleep else ONE

    def _add(self, dependency: Dependency) -> None:
        inputs = self._numbers(inputs_of(dependency))
        if isinstance(dependency, calls.Pdep):
            draw = elements.Toss(inputs, self._chances(self._argument(dependency))[::-1])
            inputs = (len(self._elements),)
            self._elements.append(draw)
        if isinstance(dependency, calls.Fdep):
            dependents = self._numbers([x for x in dependency.affected if x in self._number])
            self._elements += (elements.Effect(inputs, x) for x in dependents)
        elif isinstance(dependency, calls.TreeCall):
            held_back = children_first(events_under(dependency.affected), self._inputs)
            self._elements.append(dependency.element(inputs, self._numbers(held_back)))
