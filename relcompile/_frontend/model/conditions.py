"""A model on the condition that some parts or blocks work, or have failed.

What is known becomes a constant. Where that says all, as for an independent part, the result is a
model like any other. Where it also makes other failures more or less likely, the condition is kept
beside the systems, or in the Markov block that it concerns.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import cast

from ..._base.dag import children_first
from ..._base.errors import ModelError, listing, suggestion
from ..._base.errors.wording import command, option
from .blocks import (
    FAILED,
    PERFECT,
    Block,
    CommonCause,
    Dependency,
    DynamicGate,
    EventTree,
    Gate,
    Knowledge,
    MemoryBlock,
    Network,
    Part,
    ResolvedModel,
    Root,
    contents_of,
    under,
)
from .wildcards import array_hint, matching

_STATES = {"works": True, "working": True, "failed": False, "occurred": False}


def conditioned(model: ResolvedModel, given: Sequence[tuple[str, str]]) -> ResolvedModel:
    """`given` has names or patterns, each with `works` or `failed`."""
    stated = [(block, _state(name, word)) for name, word in given for block in _named(model, name)]
    words = listing([_in_words(model, name, _state(name, word)) for name, word in given], 12)
    known, open_ = _consequences(model, stated, words)
    _require_no_levels(model, (block for block, works in known.items() if works))
    if model.dynamic is not None:
        _require_followed(model, known)
    reserves = {
        x: _informed(model, x, known, open_) for x in model.parts if isinstance(x, MemoryBlock)
    }
    constants = {block: PERFECT if works else FAILED for block, works in known.items()}
    new = Rewriting([*reserves.items(), *constants.items()])
    conditions = [new.inside(x) if known[x] else Gate("not", (new.inside(x),)) for x in open_]
    parts = {block.name: works for block, works in known.items() if isinstance(block, Part)}
    return replace(
        model,
        systems={name: new.of(root) for name, root in model.systems.items()},
        blocks={name: cast(Block, new.of(block)) for name, block in model.blocks.items()},
        parts=tuple(reserves.get(part, part) for part in model.parts),  # type: ignore[call-overload]
        causes=_without_events(model.causes, known),
        notes=(*model.notes, f"given that {words}"),
        knowledge=Knowledge(model, parts, tuple(conditions), words),
    )


def _require_no_levels(model: ResolvedModel, working: Iterable[Block]) -> None:
    """As a constant, a block that works would be at the top level."""
    for part in under(working):
        if (
            isinstance(part, Part)
            and part in model.laws
            and "levels" in model.laws[part].law.traits
        ):
            message = f"{part.name} has levels, and the condition does not say which it is at"
            raise ModelError(message, part.position, f"give it new levels with {option('--set')}")


def _require_followed(model: ResolvedModel, known: Collection[Block]) -> None:
    """The state of an event that others act on tells of those, which only its module can count."""
    dynamic = [x for x in model.parts if isinstance(x, DynamicGate | Dependency)]
    acted_on = (x.affected if isinstance(x, Dependency) else x.members[1:] for x in dynamic)
    followed = set(children_first((x for own in acted_on for x in own), contents_of))
    for root in model.systems.values():
        blocks = (x for x in model.parts_of(root) if isinstance(x, MemoryBlock))
        unfollowed = followed.difference(opened(model, blocks))
        for block in known:
            if type(block) is not Part or block in unfollowed:
                message = "in a dynamic tree, only basic events can be given, and one that others "
                raise ModelError(message + "act on only if it is in a module of every top")


def _state(name: str, word: str) -> bool:
    if word not in _STATES:
        hint = f"write {option('--given', name + '=failed')}, or works"
        raise ModelError(f"{name} can be given as works or failed, not {word!r}", hint=hint)
    return _STATES[word]


def _in_words(model: ResolvedModel, name: str, works: bool) -> str:
    if name in model.events:
        return f"{name} has {'not ' if works else ''}occurred"
    return f"{name} {'works' if works else 'has failed'}"


def _named(model: ResolvedModel, name: str) -> list[Block]:
    if name in model.versions and name in model.blocks:
        message = f"the gate {name} is not the same in all the files"
        raise ModelError(message, hint="give the states of its basic events")
    found = model.part_named.get(name) or model.blocks.get(name) or model.systems.get(name)
    if name in model.versions or ("*" in name and found is None):
        return list(matching(model, name))
    if isinstance(found, Block):
        return [found]
    if found is not None:
        raise ModelError(f"{name} has many results, so it neither works nor fails")
    known, otherwise = (*model.part_named, *model.blocks), f"{command('check')} lists the names"
    hint = array_hint(model, name) or suggestion(name, known, otherwise)
    raise ModelError(f"{name} is no part or block", hint=hint)


def contradiction(words: str) -> ModelError:
    return ModelError(f"it cannot be that {words}", hint="the conditions contradict each other")


def _consequences(
    model: ResolvedModel, stated: Iterable[tuple[Block, bool]], words: str
) -> tuple[dict[Block, bool], list[Block]]:
    """All that is known, and those of the blocks whose state the others do not settle."""
    known: dict[Block, bool] = {}
    open_: dict[Block, None] = {}
    struck: set[Block] = set()
    pending = list(stated)
    while pending:
        block, works = pending.pop()
        if block in known:
            if known[block] != works:
                raise contradiction(words)
            continue
        known[block] = works
        if isinstance(block, Gate) and block.kind == "not":
            pending.append((block.operands[0], not works))
        elif isinstance(block, Gate) and block.kind == ("series" if works else "parallel"):
            pending += ((operand, works) for operand in block.operands)
        elif not isinstance(block, Part):
            open_[block] = None
        elif works:
            pending += ((event, True) for event in model.events_of(block))
        elif members := model.struck_by(block):
            struck.update(members)
            pending += ((member, False) for member in members)
        elif model.events_of(block):
            open_[block] = None
    return known, [block for block in open_ if block not in struck]


def _informed(
    model: ResolvedModel,
    reserve: MemoryBlock,
    known: Mapping[Block, bool],
    open_: Collection[Block],
) -> MemoryBlock:
    if isinstance(reserve, DynamicGate | Dependency):  # its module is told
        return reserve
    own = set(children_first(reserve.members, contents_of))
    told = tuple(
        (block, works)
        for block, works in known.items()
        if isinstance(block, Part) or block in open_
        if own.issuperset(x for x in under([block]) if isinstance(x, Part))
    )
    return replace(reserve, known=told) if told else reserve


def _without_events(
    causes: Mapping[Part, CommonCause], known: Mapping[Block, bool]
) -> dict[Part, CommonCause]:
    """An event that is known takes nobody down, or has taken its members down already."""
    new = {
        group: replace(group, events={x: y for x, y in group.events.items() if x not in known})
        for group in causes.values()
    }
    return {part: new[group] for part, group in causes.items()}


class Rewriting:
    """Blocks with some of what they hold replaced. What is untouched stays the same object."""

    def __init__(self, replaced: Iterable[tuple[Block, Block]]):
        self.new: dict[Root, Root] = dict(replaced)
        self._networks: dict[Network, Network] = {}

    def of(self, root: Root) -> Root:
        for block in under([root]):
            if block not in self.new:
                self.new[block] = self.rebuilt(block)
        return self.new[root]

    def inside(self, block: Block) -> Block:
        """The block itself is kept."""
        self.of(block)
        return cast(Block, self.rebuilt(block))

    def _block(self, block: Block) -> Block:
        return cast(Block, self.new.get(block, block))

    def rebuilt(self, block: Root) -> Root:
        """With its own operands replaced, as far as they have replacements by now."""
        if isinstance(block, Part):
            return block
        if isinstance(block, Gate):
            operands = tuple(map(self._block, block.operands))
            return block if operands == block.operands else replace(block, operands=operands)
        if isinstance(block, EventTree):
            return replace(block, blocks=tuple(map(self._block, block.blocks)))
        network = self._network(block.network)
        return block if network is block.network else replace(block, network=network)

    def _network(self, old: Network) -> Network:
        if old not in self._networks:
            links = tuple(link._replace(block=self._block(link.block)) for link in old.links)
            nodes = {node: self._block(block) for node, block in old.node_blocks.items()}
            same = links == old.links and nodes == old.node_blocks
            self._networks[old] = old if same else replace(old, links=links, node_blocks=nodes)
        return self._networks[old]


def bearing_on(model: ResolvedModel, parts: Iterable[Part]) -> list[Block]:
    """The conditions that tell something about these parts, directly or through one another."""
    if model.knowledge is None:
        return []
    parts = list(parts)
    reached = set(opened(model, parts))
    held = reached.difference(parts)  # their blocks with memory are informed already
    left = {x: model.parts_of(x) for x in model.knowledge.conditions}
    left = {x: own for x, own in left.items() if not held.issuperset(own)}
    found: list[Block] = []
    while more := [x for x, own in left.items() if not reached.isdisjoint(opened(model, own))]:
        for condition in more:
            reached.update(opened(model, left.pop(condition)))
        found += more
    return found


def opened(model: ResolvedModel, parts: Iterable[Part]) -> list[Part]:
    """The parts, and all those within their blocks with memory."""

    def members(part: Part) -> list[Part]:
        return part.held(model) if isinstance(part, MemoryBlock) else []

    return children_first(parts, members)


def conditions_within(model: ResolvedModel, name: str) -> list[Block]:
    """Those that bear on any part that this system had before it was conditioned."""
    if model.knowledge is None:
        return []
    before = model.knowledge.before
    parts = before.parts_of(before.systems.get(name) or before.blocks[name])
    return bearing_on(model, (model.part_named.get(part.name, part) for part in parts))
