"""What each part stands as in a formula: a symbol, or its law in the params."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from .._base.errors import ModelError, listing
from .._base.errors.wording import either, option
from .._frontend.model.blocks import Given, MemoryBlock, Part, Question, States, Supply, Trip, under
from .._frontend.model.wildcards import matching
from .._frontend.syntax import tree
from .._inputs.inputs import Inputs
from .._laws.terms import Term, rewrite, subterms
from .._measures.subject import Need, Subject
from . import laws
from .algebra import symbol
from .rates import curves
from .request import Request


class Variables(NamedTuple):
    terms: list[Term]  # for each part
    notes: list[str]
    definitions: dict[Term, Term]  # that the terms use


def variables(subject: Subject, request: Request, *, failing: bool) -> Variables:
    """Laws always give a part's p. In a formula for `failing`, a symbol is its q."""
    if request.laws:
        return _laws(subject, request)
    names = part_names(subject, request)
    notes = _common_cause_notes(subject)
    if request.by_type and not _questions(subject):
        notes.append("there is no network here, so no part is a link or a node")
    blocks = [x.name for x in subject.compiled.parts if isinstance(x, MemoryBlock)]
    if request.is_equal and blocks:
        notes.append(f"a standby or Markov block counts as one part: {listing(blocks)}")
    return Variables([symbol_of(name, request, failing=failing) for name in names], notes, {})


def symbol_of(name: str, request: Request, *, failing: bool) -> Term:
    if failing and name == "p" and (request.is_equal or request.by_type):
        return symbol("q")
    return symbol(name, "q" if failing else "")


def part_names(subject: Subject, request: Request) -> list[str]:
    """What each part is called in the formula."""
    parts, model = subject.compiled.parts, subject.inputs.model
    if request.is_equal:
        require_equal(subject)
        return ["p"] * len(parts)
    names: dict[Part, str] = {}
    for question in _questions(subject) if request.by_type else ():
        links = [link.block for link in question.network.links]
        for name, blocks in (("p", links), ("r", question.network.node_blocks.values())):
            names |= {x: name for x in under(blocks) if isinstance(x, Part)}
    for pattern, name in request.groups.items():
        names |= dict.fromkeys(matching(model, pattern), name)
    typed = {"p", "r"}.intersection(names.values()) if request.by_type else set()
    for part in parts:
        if part not in names and part.name in typed:
            hint = "give it another with " + either(f"--group {part.name}=SYMBOL", "groups=")
            raise ModelError(f"the part {part.name} has the symbol of a type", part.position, hint)
    called = [names.get(x, x.name) for x in parts]
    _require_alike(subject, called)
    return called


def require_equal(subject: Subject) -> None:
    """For what gives every part the same probability."""
    _require_alike(subject, ["p"] * len(subject.names))


def _require_alike(subject: Subject, names: Sequence[str]) -> None:
    """A common-cause group splits each member's failures, so its events are not like parts."""
    causes = subject.inputs.model.causes
    first: dict[str, tuple[Part, Hashable]] = {}
    for part, name in zip(subject.compiled.parts, names, strict=True):
        if isinstance(part, Trip) and name != part.name:
            message = f"with switching, {part.fault.name} has three states, and no one probability"
            raise ModelError(message, part.position)
        share = None
        if group := causes.get(part):
            struck = len(group.events.get(part, (part,)))
            share = group.kind, group.factors, len(group.members), struck
        other, its_share = first.setdefault(name, (part, share))
        if its_share != share:
            group = group or causes[other]
            raise ModelError(
                f"{other.name} and {part.name} cannot both have the probability {name}, "
                f"since the common-cause group {group.name} splits the failures of its members",
                group.position,
                f"give the members a param as their value, and ask for {option('--laws', True)}",
            )


def _questions(subject: Subject) -> list[Question | States | Supply]:
    return [x for x in under([subject.block]) if isinstance(x, Question | States | Supply)]


def _common_cause_notes(subject: Subject) -> list[str]:
    causes, named = subject.inputs.model.causes, subject.compiled.parts
    events = [x.name for x in named if x in causes and x in causes[x].events]
    members = [x.name for x in named if x in causes and x not in causes[x].events]
    if not members:
        return []
    return [f"independent failures alone: {listing(members)}; common causes: {listing(events)}"]


def _laws(subject: Subject, request: Request) -> Variables:
    inputs = in_params(subject, "formula with laws")
    stated = [chance.p for chance in inputs.chances]
    if laws.has_chains(stated):
        solved = curves.Curves(inputs)
        sides, notes, definitions = solved.sides, solved.notes, solved.definitions
    else:
        sides, notes, definitions = laws.readable(stated), [], {}
    terms = [
        sides[law] if law >= 0 else laws.named(name)
        for name, law in zip(subject.names, inputs.law_numbers, strict=True)
    ]
    if request.is_equal and len(set(terms)) > 1:
        require_equal(subject)
        raise ModelError("the parts have different laws, so they are not equal")
    return Variables(terms, notes, definitions)


def in_params(subject: Subject, purpose: str) -> Inputs:
    """The inputs for a formula in the params, which holds for any values of its symbols.

    So some params give way to their definitions: those that size the model, those that were set in
    terms of others, and a rate of a repairable part that is 0, since its Markov chain is then built
    without that transition.
    """
    subject.require(purpose, Need.POINT_VALUES, Need.TWO_STATES)
    inputs, model = subject.inputs, subject.inputs.model
    # A plain part without a value is a symbol. One that others give its law to cannot be.
    for part, law in zip(inputs.parts, inputs.laws, strict=True):
        if law is None and (isinstance(part, MemoryBlock) or part in model.causes):
            inputs.require_values()
    bound = set(model.fixed_params)
    repairable = subterms(x.law for x in model.laws.values() if "recovers" in x.law.traits)
    bound |= {x.data for x in repairable if x.op == "param" and x.exact == 0}
    used = {x.data for x in subterms(inputs.distinct) if x.op == "param"}
    for name, setting in model.param_settings.items():
        if name in used and name in _names_in(setting):
            raise ModelError(
                f"{name} is a symbol of the formula, so it cannot be set in terms of itself",
                setting.position,
                "leave the setting out, and put the value into the formula",
            )
        if "param" in model.params[name].args[0].traits:
            bound.add(name)
    if used.isdisjoint(bound):
        return inputs

    def opened(terms: Sequence[Term]) -> list[Term]:
        return rewrite(terms, lambda x: x.args[0] if x.op == "param" and x.data in bound else None)

    params = dict(zip(model.params, opened(list(model.params.values())), strict=True))
    stated = dict(zip(model.laws, opened([x.law for x in model.laws.values()]), strict=True))
    return with_laws(inputs, stated, params)


def with_laws(
    inputs: Inputs, changed: Mapping[Part, Term], params: Mapping[str, Term] = {}
) -> Inputs:
    model = inputs.model
    given = {part: Given(law, inputs.position(part)) for part, law in changed.items()}
    model = replace(model, laws={**model.laws, **given}, params={**model.params, **params})
    return Inputs(model, inputs.parts)


def _names_in(expression: tree.Expression) -> set[str]:
    references = (x for x in tree.walk(expression) if isinstance(x, tree.Reference))
    return {".".join(segment.name for segment in x.segments) for x in references}
