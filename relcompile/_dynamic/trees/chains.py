"""The law of a module, from its Markov chain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from ..._base.errors import ModelError
from ..._frontend.model.blocks import Block
from ..._laws.expansion import chances
from ..._laws.markov import RateTable, law_of
from ..._laws.terms import ZERO, Chance, Term, as_law, total
from ..._markov.chain import MarkovChain, Rate
from ..members import Members
from .lumping import Lumped
from .states import ForbiddenStartError, Tree, explored
from .translation import Translation

_FEW_STATES = 5  # up to these, even a chain without params keeps its formula


def chain_law(members: Members, top: Block, given: Sequence[tuple[Block, bool]], most: int) -> Term:
    """Its p and q count only the cases in which the given events work, or not."""
    module, watched = members.block, [top, *(event for event, _ in given)]
    translation = Translation(members.model, module, watched, members.law_of)
    try:
        found = explored(translation.tree, most)
    except ForbiddenStartError:
        message = f"events of {module.name} that are decided at time 0 may break a seq or mutex"
        raise ModelError(message, module.position, "restrict only events with rates") from None
    if found.has_ties:
        members.notes.append(
            f"some effects in {module.name} come at once, and its result may depend on their "
            "order: they are taken as they are written"
        )
    products, table = found.kinds.values(list(translation.factors)), RateTable()
    used = set(found.space.kinds.tolist()) or {0}
    kinds = [table.kind(x, harmful=True) if i in used else 0 for i, x in enumerate(products)]
    rates = tuple(table.rates[kind] for kind in kinds)
    label = sum(2 << i for i, (_, works) in enumerate(given) if not works)
    starts: dict[Term, Term] = {}
    chains = _chains(translation.tree, most, rates, label)
    for chain, kind in zip(chains, found.starts, strict=True):
        is_plain = chain.size > _FEW_STATES and not any(x.traits for x in table.arguments)
        law = law_of(replace(chain, by_paths=False) if is_plain else chain, table.arguments)
        starts[law] = starts.get(law, ZERO) + products[kind]
    if len(found.starts) == 1:
        return law
    sides = zip(*chances(list(starts)), strict=True)
    mixed = (total(x * y for x, y in zip(starts.values(), side, strict=True)) for side in sides)
    return as_law(Chance(*mixed), members.laws)


@lru_cache(maxsize=64)
def _chains(tree: Tree, most: int, rates: tuple[Rate, ...], label: int) -> list[MarkovChain]:
    """From each start. Bit i of a state's label says that watched element i has occurred."""
    found = explored(tree, most)
    labels = found.occurred @ [1 << i for i in range(len(tree.watched))]
    lumped = Lumped(found.space, rates, labels.tolist())
    starts = list(map(lumped.lump_of, found.space.starts.tolist()))
    chains = {start: lumped.chain(start, [label, label + 1]) for start in set(starts)}
    return [chains[start] for start in starts]
