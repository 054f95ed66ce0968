"""Which parts have failed, given that the system has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..._base.errors import ModelError, listing
from ..._compiler.circuit.compiled import FAILS
from ..._dynamic import block, layout
from ..._dynamic.trees import influences
from ..._frontend.model.blocks import MemoryBlock, Part
from ..._frontend.model.conditions import opened
from ..._inputs.resolve import Resolver
from ..._laws.floats import Floats
from ..._laws.terms import TIME, apply
from ..bounds import remainder, threshold
from ..subject import Need, Subject
from .stakes import at_point

_MOST_APART = 10  # members of a block; the order among equal ones multiplies its states


class _Shares(NamedTuple):
    """The chances that a member has failed while its block works, and while that has failed."""

    place: int  # of the block
    name: str
    chances: Floats  # with a column for each moment


def diagnose(subject: Subject) -> tuple[dict[str, float], list[str]]:
    """The subject works unless the system has failed and the condition holds. Also gives notes."""
    model, parts = subject.inputs.model, subject.compiled.parts
    subject.require("diagnosis", Need.PLAIN_VALUES)
    shares, notes = _members(subject)
    subject = threshold.for_slopes(subject)
    if subject.compiled.is_pruned:
        notes += threshold.remarks(subject, remainder.chance_error(subject))
    whole, joint = 0.0, dict[str, float]()
    places = {part: i for i, part in enumerate(parts)}
    for moment, (weight, inputs) in enumerate(subject.moments("diagnosis")):
        fails, stakes = at_point(subject.compiled, inputs)
        whole += weight * float(fails)
        now = {}
        for part, q, own in zip(parts, inputs[1::2], stakes, strict=True):
            now[part.name] = q * float(own.if_failed)
            if causes := model.events_of(part):
                now[part.name] = _by_any(subject, inputs, [places[x] for x in (part, *causes)])
        for place, name, chances in shares:
            up, down = chances[:, moment].tolist()
            now[name] = up * float(stakes[place].if_works) + down * float(stakes[place].if_failed)
        for name, chance in now.items():
            joint[name] = joint.get(name, 0.0) + weight * chance
    if not whole:
        given = f", given that {model.knowledge.words}" if model.knowledge else ""
        raise ModelError(f"{subject.name} cannot have failed{given}, so there is nothing to find")
    if model.dynamic is not None:
        triggered = influences.influences_of(model).triggers
        if own_only := [x.name for x in parts if x in triggered]:
            notes.append(f"{listing(own_only)} may fail through an fdep, and so is left out")
            joint = {name: chance for name, chance in joint.items() if name not in own_only}
    return {name: min(chance / whole, 1.0) for name, chance in joint.items()}, notes


def _by_any(subject: Subject, inputs: Sequence[float], causes: Sequence[int]) -> float:
    """The chance that the system has failed and so has one of these, summed by the first."""
    program, fixed = subject.compiled.program([FAILS]), list(inputs)
    found, none_so_far = 0.0, 1.0
    for i in causes:
        fixed[2 * i : 2 * i + 2] = 0.0, 1.0
        found += none_so_far * inputs[2 * i + 1] * program.evaluate(fixed)[0]
        fixed[2 * i : 2 * i + 2] = 1.0, 0.0
        none_so_far *= inputs[2 * i]
    return found


def _members(subject: Subject) -> tuple[list[_Shares], list[str]]:
    parts = subject.compiled.parts
    reserves = {i: part for i, part in enumerate(parts) if isinstance(part, MemoryBlock)}
    resolver = Resolver(subject.inputs.model)
    resolver.laws(list(reserves.values()))
    shares: list[_Shares] = []
    closed, timed = [], subject if TIME in subject.variables else subject.fixing(TIME, 0.0)
    for place, reserve in reserves.items():
        members = resolver.members_of(reserve)
        assert members and isinstance(reserve, block.DynamicBlock)
        has_causes = not members.model.causes.keys().isdisjoint(reserve.held(members.model))
        if not (reserve.known or has_causes) and (inside := _inner(reserve, members)):
            for part, own, _, if_failed in inside:
                sides = [apply("if_less", 0, own.q, own.q * x, 0) for x in if_failed]
                shares.append(_Shares(place, part.name, timed.rows(sides)))
            continue
        try:
            lump = len(resolver.chain_of(reserve, lump=False).layout.units) > _MOST_APART
            each = resolver.chain_of(reserve, lump=lump).failed_shares()
        except layout.NotMarkovError:
            closed.append(reserve.name)
            continue
        shares += (_Shares(place, _name(own), timed.rows(terms)) for own, terms in each.items())
    note = f"the members of {listing(closed)} are left out: it is no Markov chain"
    return shares, [note] if closed else []


def _inner(reserve: block.DynamicBlock, members: Any) -> list[block.Inner]:
    try:
        return list(reserve.inner(members))
    except layout.NotMarkovError:
        return []


def _name(members: Sequence[Part]) -> str:
    """Equal members that the chain only counts can still differ, by their place in the order."""
    first, last = members[0].name, members[-1].name
    return first if first == last else f"mean of {first} to {last}"


def with_the_known(subject: Subject, failed: Mapping[str, float]) -> dict[str, float]:
    """In declaration order, with the parts that were given."""
    model = subject.inputs.model
    means = {name: x for name, x in failed.items() if name not in model.part_named}
    if model.knowledge is None:
        return {x.name: failed[x.name] for x in model.parts if x.name in failed} | means
    before = model.knowledge.before
    root = before.systems.get(subject.name) or before.blocks[subject.name]
    known = {name: float(not works) for name, works in model.knowledge.parts.items()}
    found = {**failed, **known}
    parts = sorted(opened(before, before.parts_of(root)), key=lambda part: part.order)
    return {part.name: found[part.name] for part in parts if part.name in found} | means
