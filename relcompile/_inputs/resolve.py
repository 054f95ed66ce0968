"""Each part's law, with common causes split off and blocks with memory worked out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache, partial

from .._base.dag import children_first
from .._base.errors import ModelError
from .._base.errors.wording import command
from .._dynamic import block, chain, layout, members, tabulated
from .._frontend.model.blocks import (
    CommonCause,
    MemoryBlock,
    Part,
    ResolvedModel,
    Trip,
    contents_of,
)
from .._frontend.model.settings import with_params
from .._laws import markov
from .._laws.expansion import chances
from .._laws.terms import ONE, ZERO, Term, apply, param, rewrite, subterms, unwrapped
from . import common_cause, renewals


class Resolver:
    def __init__(self, model: ResolvedModel):
        self._model = model
        self._blocks: dict[Part, Term | None] = {}
        self._groups: dict[CommonCause, dict[Part, Term]] = {}
        self.approximations: list[tabulated.Approximation | renewals.Renewals] = []
        self._switching: dict[Term, Term] = {}
        self.notes: list[str] = []
        self.missing: list[Part] = []

    def laws(self, parts: Sequence[Part]) -> list[Term | None]:
        """None for a part that has no value."""
        for part in all_parts(self._model, parts):
            if isinstance(part, MemoryBlock) and part not in self._model.laws:
                assert isinstance(part, block.DynamicBlock)
                known = self.members_of(part)
                self._blocks[part] = part.law(known) if known else None
        split: dict[Part, Term | None] = {}
        for trip in parts:
            if isinstance(trip, Trip):
                split[trip], split[trip.fault] = self._around_switching(trip)
        laws = [split[part] if part in split else self._law(part) for part in parts]
        for part, law in zip(parts, laws, strict=True):
            if law and {"uncertain", "time"} <= law.traits:
                _require_bounds(part, law)
        self.approximations += renewals.stated(parts, laws)
        return laws

    def chain_of(
        self, reserve: MemoryBlock, *, lump: bool = True, until_failure: bool = False
    ) -> chain.BlockChain:
        """For a block whose parts all have their laws by now. It may raise NotMarkovError."""
        if not isinstance(reserve, layout.ChainBlock):
            raise layout.NotMarkovError(f"{reserve.name} is no Markov chain", reserve.position)
        laid_out = layout.StateLayout(self._model, reserve, self.known_law, lump=lump)
        return chain.BlockChain(laid_out, until_failure=until_failure and not laid_out.others)

    def known_law(self, part: Part) -> Term:
        law = self._law(part)
        assert law is not None
        return tagged([law])[0]

    def _law(self, part: Part) -> Term | None:
        if part in self._blocks:
            return self._blocks[part]
        if part in self._model.causes:
            group = self._model.causes[part]
            if group not in self._groups:
                self._groups[group] = self._group_laws(group)
            return self._groups[group].get(part)
        return self._stated(part)

    def _around_switching(self, trip: Trip) -> tuple[Term | None, Term | None]:
        """The laws of the trip and of its part. A fixed probability is of an isolated fault."""
        law = self._law(trip.fault)
        if trip.switching not in self._switching:
            (self._switching[trip.switching],) = self._current([trip.switching])
        switching = self._switching[trip.switching]
        if law is None or "time" not in law.traits or switching.exact == 0:
            return ONE, law
        bare = unwrapped(law)
        if bare.op not in ("repairable", "exponential") or trip.fault in self._model.causes:
            raise ModelError(
                f"switching needs constant rates, which {trip.fault.name} does not have by itself",
                trip.position,
                "give it repairable(...); a common cause can be a part that several links hold",
            )
        rate, repair = (*bare.args, ZERO)[:2]
        if rate is ZERO:
            return ONE, law
        return apply("tripped", rate, repair, switching), apply("isolated", rate, repair, switching)

    def _stated(self, part: Part) -> Term | None:
        if part not in self._model.laws:
            self.missing.append(part)
            return None
        return self._model.laws[part].law

    def _current(self, terms: Sequence[Term]) -> list[Term]:
        """Terms that a block holds, with the params as they are now set."""
        return with_params(terms, self._model.params)

    def _group_laws(self, group: CommonCause) -> dict[Part, Term]:
        """Of its members and its events; of none, if a member has no value."""
        laws = {member: law for member in group.members if (law := self._stated(member))}
        if len(laws) < len(group.members):
            return {}
        # A member that is out of service leaves the others as they were.
        serving = {member: law for member, law in laws.items() if law.exact != 0}
        if not serving and any("param" not in law.traits for law in laws.values()):
            return laws | dict.fromkeys(dict(group.events), ONE)
        serving = serving or laws  # a param that they share is split at 0 as it is near 0
        (leader, first), *others = serving.items()
        differ = [
            x
            for x, law in others
            if law is not first and (law.exact is None or law.exact != first.exact)
        ]
        for member in differ:
            if not common_cause.joint_law([first, serving[member]]):
                raise ModelError(
                    f"{leader.name} and {member.name} share a cause but not a value",
                    group.position,
                    "the members of a common-cause group need the same law, "
                    "apart from their tests and repairs",
                )
        if "levels" in first.traits:
            raise ModelError("a common-cause group cannot have levels", group.position)
        # Naming an uncertain value makes it one quantity for all the group's events.
        given = enumerate((first, *self._current(group.factors)))
        law, *factors = tagged(
            [param(f"{group.name} {i}", x) if "uncertain" in x.traits else x for i, x in given]
        )
        event_law = cache(partial(common_cause.event_law, group, factors=factors))
        for part, struck in ({x: (x,) for x in serving} | dict(group.events)).items():
            own = [serving[x] for x in struck if x in serving] if differ else []
            joint = tagged([common_cause.joint_law(own) or law])[0] if own else law
            laws[part] = event_law(joint, struck=len(struck))
        return laws

    def members_of(self, reserve: MemoryBlock) -> members.Members | None:
        """None if one of them has no value."""
        parts = reserve.held(self._model)
        laws = [law for law in map(self._law, parts) if law]
        if len(laws) < len(parts):
            return None
        arguments = [chance.p for chance in chances(tagged(self._current(reserve.arguments)))]
        known = self._model, reserve, self.known_law, laws, arguments, self.approximations
        return members.Members(*known, self.notes)


def _require_bounds(part: Part, law: Term) -> None:
    for term in subterms([law]):
        if term.op in ("markov", "markov_life") and not markov.takes_its_rates(term):
            raise ModelError(
                f"{part.name} takes no interval or vague rates: "
                "in its Markov chain a rate is not known to act only one way",
                part.position,
                f"sweep the rate over its range with {command('sweep')}",
            )


def tagged(laws: Sequence[Term]) -> list[Term]:
    """Marks each uncertain value inside a param with its name: it is one quantity everywhere."""

    def claim(term: Term) -> Term | None:
        if term.op != "param" or "uncertain" not in term.traits:
            return None

        def mark(inner: Term) -> Term | None:
            free = inner.op in ("interval", "vague") and shared_as(inner) is None
            return Term(inner.op, inner.args, (*(inner.data or ()), term.data)) if free else None

        return rewrite(term.args, mark)[0]

    named = [law for law in laws if {"param", "uncertain"} <= law.traits]
    renamed = dict(zip(named, rewrite(named, claim), strict=True))
    return [renamed.get(law, law) for law in laws]


def shared_as(uncertain: Term) -> str | None:
    return uncertain.data[-1] if uncertain.data and isinstance(uncertain.data[-1], str) else None


def with_inner_blocks(model: ResolvedModel, parts: Sequence[Part]) -> list[Part]:
    """As `all_parts`, with the phases, dynamic gates and dependencies that act on those parts."""
    inside = dict.fromkeys(all_parts(model, parts))
    others = [x for x in model.parts if isinstance(x, MemoryBlock) and x not in inside]
    for other in others:
        if other.arguments and inside.keys() & children_first(other.members, contents_of):
            inside[other] = None
    return list(inside)


def all_parts(model: ResolvedModel, parts: Sequence[Part]) -> list[Part]:
    """The parts, and the members of blocks with memory, members first. None may occur twice."""
    if not any(isinstance(part, MemoryBlock) for part in parts):
        return list(parts)
    inside: dict[Part, list[Part]] = {}

    def parts_in(part: Part) -> list[Part]:
        inside[part] = part.held(model) if isinstance(part, MemoryBlock) else []
        return inside[part]

    found = children_first(parts, parts_in)
    uses = Counter([*parts, *(member for group in inside.values() for member in group)])
    for reserve, group in inside.items():
        if repeated := [member.name for member in dict.fromkeys(group) if uses[member] > 1]:
            if any(model.part_named[name] in model.causes for name in repeated):
                message = f"a member of {reserve.name} shares a common cause with a part outside it"
                hint = "put the cause in series with the block, as a part of its own"
                raise ModelError(message, reserve.position, hint)
            raise ModelError(
                f"{repeated[0]} belongs to {reserve.name} and is also used elsewhere",
                reserve.position,
                "how a member ages depends on its block, so it can appear only once in a system",
            )
    return found
