"""Cuts a tree into static logic over the smallest independent modules that hold its dynamics."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial, reduce
from itertools import chain, product
from operator import attrgetter, or_
from typing import cast

from ..._base.dag import children_first
from ..._base.errors import ModelError, limits
from ..._base.records import record
from ..._frontend.model.blocks import (
    Block,
    DynamicGate,
    Gate,
    Part,
    ResolvedModel,
    Root,
    operands_of,
    under,
)
from ..._frontend.model.conditions import Rewriting
from ..._laws.expansion import chances
from ..._laws.terms import ONE, ZERO, Chance, Term, as_law
from ..._markov.generator import TooManyStatesError
from ..block import DynamicBlock, Inner
from ..layout import NotMarkovError
from ..members import Members
from . import priority
from .calls import Pand, Por
from .chains import chain_law
from .influences import Influences, influences_of, inputs_of

_ASSOCIATIVE = ("series", "parallel")
_FEW_STATES = 5000  # past these, the other methods are quicker than one chain
_MOST_SHARED = 8
_CERTAIN = {True: Chance(ONE, ZERO), False: Chance(ZERO, ONE)}


@record(slots=True)
class Module(DynamicBlock):
    """One part to the static logic. Its members are all the basic events that bear on its top."""

    top: Block

    keyword = "module"

    def caption(self, arguments: Mapping[str, str]) -> list[str]:
        return ["events that act together"]

    def held(self, model: ResolvedModel) -> list[Part]:
        return model.parts_of(Gate("series", self.members))

    def law(self, members: Members) -> Term:
        if self.known:
            return as_law(_normal(self._joint(members, self.known)), members.laws)
        if otherwise := self._without_one_chain(members.model):
            with suppress(NotMarkovError, TooManyStatesError):
                return chain_law(members, self.top, (), _FEW_STATES)
            with suppress(TooManyStatesError):
                return as_law(otherwise(members), members.laws)
        return self._joint(members, ())

    def inner(self, members: Members) -> Iterator[Inner]:
        for event in self.members:
            works, failed = (self._joint(members, [(event, x)]) for x in (True, False))
            own = Chance(*(p + q for p, q in chances([works, failed])))
            yield Inner(cast(Part, event), own, _normal(works), _normal(failed))

    def _joint(self, members: Members, given: Sequence[tuple[Block, bool]]) -> Term:
        try:
            return chain_law(members, self.top, given, limits.STATES)
        except TooManyStatesError:
            message = f"{self.name} has over {limits.STATES:,} states, or too many at time 0"
            hint = "fewer events may lie under its dynamic gates, or be shared with them"
            raise ModelError(message, self.position, hint) from None

    def _without_one_chain(self, model: ResolvedModel) -> Callable[[Members], Chance] | None:
        is_priority = isinstance(self.top, Pand | Por)
        if isinstance(self.top, Part) and not is_priority:
            return None
        inputs = inputs_of(self.top) if is_priority else model.parts_of(self.top)
        events = {x: influences_of(model).events(x) for x in inputs}
        uses = Counter(chain.from_iterable(events.values()))
        shared = [x for x, own in events.items() if any(uses[event] > 1 for event in own)]
        if is_priority:
            return None if shared else self._integrated
        return partial(self._by_cases, shared) if 0 < len(shared) <= _MOST_SHARED else None

    def _integrated(self, members: Members) -> Chance:
        """Of a priority gate over independent inputs."""
        inputs = inputs_of(self.top)
        if isinstance(self.top, Por):
            inputs = inputs[0], Gate("series", tuple(inputs[1:]))
        lives = [_life(members, x) for x in inputs]
        return priority.integrated(members, lives, is_and=isinstance(self.top, Pand))

    def _by_cases(self, shared: Sequence[Block], members: Members) -> Chance:
        """Of static logic. The chain follows only the inputs that depend on each other."""
        parts = members.model.parts_of(self.top)
        dynamic = filter(influences_of(members.model).is_dynamic, parts)
        laws = {x: as_law(_life(members, x), members.laws) for x in dynamic if x not in shared}
        laws |= {x: ONE for x in parts if x in shared}
        logic = replace(members, law_of=lambda x: laws.get(x) or members.law_of(x)).lifetime(
            self.top
        )
        (first, *others), p, q = shared, ZERO, ZERO
        for states in product((True, False), repeat=len(others)):
            given = list(zip(others, states, strict=True))
            weights = chances([chain_law(members, first, given, _FEW_STATES)])[0]
            for works, weight in zip((True, False), weights, strict=True):
                known = {x: _CERTAIN[state] for x, state in (*given, (first, works))}
                case = logic.combine(list(map(known.get, parts, logic.parts)))
                p, q = p + weight * case.p, q + weight * case.q
        return Chance(p, q)


def _life(members: Members, block: Block) -> Chance:
    """Of a piece of a module that is independent of the rest."""

    def law_of(part: Part) -> Term:
        if not isinstance(part, Module):
            return members.law_of(part)
        laws = list(map(members.law_of, part.held(members.model)))
        return part.law(replace(members, block=part, laws=laws))

    return (
        replace(members, law_of=law_of).lifetime(cast(Block, modular(members.model, block))).chance
    )


def _normal(joint: Term) -> Chance:
    p, q = chances([joint])[0]
    return Chance(p / (p + q), q / (p + q))


def with_modules(model: ResolvedModel) -> ResolvedModel:
    systems = {name: modular(model, root) for name, root in model.systems.items()}
    modules = [x for x in under(systems.values()) if isinstance(x, Module)]
    parts = (*modules, *model.parts)
    return replace(model, systems=systems, parts=parts, dynamic=model.systems)


def of_gate(model: ResolvedModel, gate: Root) -> Root:
    if model.knowledge:
        raise ModelError("in a dynamic tree, conditions can be given only for a top event")
    return modular(model, gate)


def modular(model: ResolvedModel, root: Root) -> Root:
    influences = influences_of(model)
    static = _simplified(influences, root)
    blocks = under([static])
    events = {x: influences.events(x) for x in blocks if isinstance(x, Part)}
    support, owned = _supports(blocks, events)
    dynamic = sorted(filter(influences.is_dynamic, events), key=attrgetter("order"))
    loose: set[Root] = set(dynamic)  # these hold something dynamic that is in no module yet

    def module(top: Block) -> Module:
        parts = [x for x in under([top]) if isinstance(x, Part)]
        first = min(filter(influences.is_dynamic, parts), key=attrgetter("order"))
        name = first.name if isinstance(top, DynamicGate) else f"module of {first.name}"
        held = {x for part in parts for x in events[part]}
        held -= {cause for x in held for cause in model.events_of(x)}
        members = tuple(sorted(held, key=attrgetter("order")))
        return Module(name, first.position, first.order, members, (), (), top)

    rewriting = Rewriting(())
    for block in blocks:
        new = rewriting.rebuilt(block)
        if block in loose or not loose.isdisjoint(operands_of(block)):
            loose.add(block)
            if isinstance(block, Gate) and block.kind in _ASSOCIATIVE:
                groups = _overlapping(block.operands, support)
                groups = [group for group in groups if not loose.isdisjoint(group)]
                grouped = {x for group in groups for x in group}
                if not any(support[x] & ~owned[block] for x in grouped):
                    rest = (rewriting.new[x] for x in block.operands if x not in grouped)
                    modules = (module(Gate(block.kind, tuple(group))) for group in groups)
                    new = Gate(block.kind, (*modules, *cast(Iterable[Block], rest)))
                    loose.remove(block)
            elif support[block] == owned[block] and isinstance(block, Block):
                new = module(block)
                loose.remove(block)
        rewriting.new[block] = new
    if static in loose:
        message = "the links of a supply or a state vector cannot share spares or dependencies"
        raise ModelError(message, dynamic[0].position, "ask of one node, with reaches(...)")
    return rewriting.new[static]


def _supports(
    blocks: Sequence[Root], events: Mapping[Part, Sequence[Part]]
) -> tuple[dict[Root, int], dict[Hashable, int]]:
    """For each block, as bits: the events that bear on it, and those that act only through it."""
    bits = {x: 1 << i for i, x in enumerate(dict.fromkeys(x for y in events.values() for x in y))}
    below: dict[Root, Sequence[Hashable]] = {x: tuple(operands_of(x)) for x in blocks}
    below |= {part: [bits[x] for x in own] for part, own in events.items()}
    rank: dict[Hashable, int] = {x: i for i, x in enumerate(blocks)}
    dominator: dict[Hashable, Hashable] = {}
    for block in reversed(blocks):
        for each in below[block]:
            one, other = block, dominator.get(each, block)
            while one is not other:
                if rank[one] < rank[other]:
                    one = cast(Root, dominator[one])
                else:
                    other = dominator[other]
            dominator[each] = one
    support: dict[Root, int] = {}
    owned: dict[Hashable, int] = defaultdict(int, {x: x for x in bits.values()})
    for each in (*bits.values(), *blocks[:-1]):
        owned[dominator[each]] |= owned[each]
    for block in blocks:
        masks = (x if isinstance(x, int) else support[cast(Root, x)] for x in below[block])
        support[block] = reduce(or_, masks, 0)
    return support, owned


def _overlapping(operands: Sequence[Block], support: Mapping[Root, int]) -> list[list[Block]]:
    groups: dict[int, list[Block]] = {}
    for operand in operands:
        met = [x for x in groups if x & support[operand]]
        members = [x for mask in met for x in groups.pop(mask)]
        groups.setdefault(reduce(or_, met, support[operand]), members).append(operand)
    return list(groups.values())


def _simplified(influences: Influences, root: Root) -> Root:
    """The same logic, in a form that has smaller modules."""
    rewriting = Rewriting(())
    triggers = {event: [x.members[0] for x in own] for event, own in influences.triggers.items()}
    dynamic: set[Root] = set()
    for block in children_first([root], lambda x: (*operands_of(x), *triggers.get(x, ()))):
        new = rewriting.rebuilt(block)
        if block in triggers:
            causes = (block, *(rewriting.new[x] for x in triggers[block]))
            new = Gate("series", cast(tuple[Block, ...], causes))
        if influences.is_dynamic(block) or not dynamic.isdisjoint(operands_of(new)):
            if isinstance(new, Gate) and new.kind in (*_ASSOCIATIVE, "atleast"):
                new = _factored(new)
            dynamic.add(new)
        rewriting.new[block] = new
    return rewriting.new[root]


def _factored(gate: Gate) -> Gate:
    """Flattened, and with what fails all its operands at once drawn out of it."""
    if gate.kind in _ASSOCIATIVE:
        flat = (x for operand in gate.operands for x in _terms(operand, gate.kind))
        gate = Gate(gate.kind, tuple(dict.fromkeys(flat)))
    if gate.kind == "series" or len(gate.operands) < 2:
        return gate
    terms = [_terms(operand, "series") for operand in gate.operands]
    common = [x for x in terms[0] if all(x in own for own in terms)]
    if not common or (gate.kind == "atleast" and not gate.threshold):
        return gate
    rest = (Gate("series", tuple(x for x in own if x not in common)) for own in terms)
    return Gate("series", (*common, replace(gate, operands=tuple(rest))))


def _terms(block: Block, kind: str) -> Sequence[Block]:
    return block.operands if isinstance(block, Gate) and block.kind == kind else (block,)
