"""A system as a fault tree has it: events that occur, rather than parts that work."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._base.units import HOURS_A_YEAR
from .._compiler.circuit.compiled import FAILS, Compiled
from .._compiler.structure.function import FALSE, TRUE
from .._dynamic.trees import modules
from .._frontend.model.blocks import Block, Dependency, EventTree, Root, Total, operands_of, under
from .._frontend.model.certain import assuming, certain_parts, with_constants
from .._inputs.inputs import Inputs
from .._laws import expansion, floats
from .._laws.terms import TIME, apply
from . import values
from .subject import Subject


def is_event(subject: Subject) -> bool:
    """Whether it is a top event, a gate, a sequence or an event tree."""
    return subject.name in subject.inputs.model.events


def folded(subject: Subject) -> Subject:
    """With its events of probability 0 or 1 as constants. Plant models use them as house events."""
    inputs = subject.inputs
    flags = certain_parts(inputs.model, inputs.parts) if is_event(subject) else {}
    if subject.is_folded or not flags:
        return subject
    root = assuming(subject.block, flags, inputs.parts)
    return replace(subject, compiled=subject.compile(root), is_folded=True)


def without_negated_flags(subject: Subject) -> Subject:
    """For minimal sets. Each holds while all other parts are in the opposite state, which a part
    of probability 0 or 1 cannot be. That matters only where the logic negates it."""
    compiled, structure = subject.compiled, subject.compiled.structure
    flags = {
        structure.part(i): TRUE if law.exact else FALSE
        for i, law in enumerate(subject.inputs.laws)
        if law and law.exact in (0, 1) and compiled.polarity[i] <= 0
    }
    if not flags:
        return subject
    root = structure.restrict(compiled.root, flags, compiled.is_part)
    return replace(subject, compiled=compiled.derived(root), is_folded=True)


def by_occurrence(subject: Subject) -> Subject:
    """The same outputs, where each part's p is the probability that its event occurs."""
    if isinstance(subject.block, EventTree):
        subject = _within_one(subject, subject.block)
    compiled, structure = subject.compiled, subject.compiled.structure

    def turned(node: int, operands: list[int]) -> int:
        return node ^ 1 if compiled.is_part(node) else structure.like(node, operands)

    other = compiled.derived(structure.rebuild(compiled.root, turned))
    other.outputs = compiled.outputs
    return replace(subject, compiled=other, inputs=subject.inputs.complemented())


def _within_one(subject: Subject, tree: EventTree) -> Subject:
    """Generated code takes and gives numbers up to 1, so it has a plant's frequencies per hour."""
    model, parts = subject.inputs.model, subject.inputs.parts
    yearly = {
        x: expansion.chances([model.laws[x].law])[0].q for x in tree.frequencies if x in model.laws
    }
    at_first = (
        floats.evaluate([q], {TIME: 0.0})[0] for q in yearly.values() if "uncertain" not in q.traits
    )
    if not isinstance(tree, Total) and all(q <= 1 for q in at_first):
        return subject
    laws = {
        x: model.laws[x]._replace(law=apply("fails", q / HOURS_A_YEAR)) for x, q in yearly.items()
    }
    flags = {
        x: works
        for x, works in certain_parts(model, parts).items()
        if x not in yearly and not model.laws[x].law.traits
    }
    notes = [
        "the frequencies among the components and the results are per hour here; "
        f"multiply a result by {HOURS_A_YEAR} for a year",
        "events of probability 0 or 1 are built in as flags, and are no components",
    ]
    model = replace(model, laws={**model.laws, **laws}, notes=(*model.notes, *notes))
    tree = replace(tree, blocks=tuple(with_constants(tree.blocks, flags)))
    left = [part for part in parts if part not in flags]
    compiled = Compiled(model, tree, subject.compiled.options, left)
    return replace(subject, block=tree, compiled=compiled, inputs=Inputs(model, left))


def failure_chances(subject: Subject, blocks: Sequence[Block]) -> dict[Block, Any]:
    """The probability that each has failed, unless it lacks a value or a time.

    They share one diagram, so all the gates of a tree cost little more than its top.
    """
    inputs, model = subject.inputs, subject.inputs.model
    untimed = TIME not in subject.variables
    if model.dynamic is not None and (untimed or inputs.missing or model.knowledge):
        return {}
    lacking: set[Root] = {
        part
        for part, law in zip(inputs.parts, inputs.laws, strict=True)
        if law is None or (untimed and "time" in law.traits)
    }
    if lacking and subject.condition:
        return {}
    for block in under(blocks) if lacking else ():
        if not lacking.isdisjoint(operands_of(block)):
            lacking.add(block)
    known = tuple(block for block in dict.fromkeys(blocks) if block not in lacking)

    def about(root: Root) -> Subject:
        root = root if model.dynamic is None else modules.modular(model, root)
        parts = model.parts_of(root)
        return replace(
            subject.about(root, assuming(root, certain_parts(model, parts), parts)), cuts=2
        )

    def chances(own: Subject) -> list[Any]:
        if own.weights is None:
            return values.outputs(own, once=True)
        return list(own.table() @ own.weights)

    if model.dynamic is not None:  # each gate has modules of its own
        return {x: chances(about(x))[FAILS] for x in known if not isinstance(x, Dependency)}
    if not known or inputs.traits & {"uncertain", "levels"}:  # bounds are tight only one by one
        return {block: chances(about(block))[FAILS] for block in known}
    together = about(EventTree(tuple(map(str, range(len(known)))), known, (), ()))
    return dict(zip(known, chances(together), strict=True))


def holds_modules(subject: Subject) -> bool:
    """Whether some of its parts stand for the dynamic pieces of a tree."""
    return any(getattr(x, "keyword", "") == "module" for x in subject.compiled.parts)
