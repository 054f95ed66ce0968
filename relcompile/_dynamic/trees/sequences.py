"""The minimal cut sequences of a module: no events can be left out of one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, islice, product

from ..._base import resources
from ..._base.errors import BudgetError, limits
from ..._base.errors.wording import option
from ..._frontend.model.blocks import Part, ResolvedModel
from ..._laws.expansion import chances
from ..._laws.markov import stages_of
from ..._laws.terms import ONE, ZERO, Term, apply, param
from ..._markov.generator import TooManyStatesError
from .modules import Module
from .states import explored
from .translation import Translation

Events = tuple[str, ...]
Cut = tuple[Events, ...]  # the events of each run occur in that order
_MOST_PATHS, _MOST_CUTS = 200_000, 1_000_000


def expanded(
    model: ResolvedModel, parts: Sequence[Part], cuts: Iterable[Iterable[int]]
) -> list[Cut]:
    """In each cut of the static logic, a module stands for all its sequences. Shortest first."""
    own = [_cuts_of(model, x) if isinstance(x, Module) else [((x.name,),)] for x in parts]
    choices = chain.from_iterable(product(*(own[i] for i in cut)) for cut in cuts)
    found = [sum(x, ()) for x in islice(choices, _MOST_CUTS + 1)]
    if len(found) > _MOST_CUTS:
        hint = f"{option('--max-size', 3)} finds the short ones"
        raise BudgetError(f"there are over {_MOST_CUTS:,} cut sequences", hint=hint)
    return sorted(found, key=size_of)


def size_of(cut: Cut) -> int:
    return sum(map(len, cut))


def _cuts_of(model: ResolvedModel, module: Module) -> list[Cut]:
    """Events that will do in any order are one cut, with a run for each."""
    orders: dict[frozenset[str], list[Events]] = defaultdict(list)
    try:
        for events in _sequences(model, module):
            orders[frozenset(events)].append(events)
    except TooManyStatesError:
        raise BudgetError(f"{module.name} has too many cut sequences to search") from None
    decided = {x.name for x in module.held(model) if _is_decided(model, x)}
    found: list[Cut] = []
    for names, own in orders.items():
        first = tuple((x,) for x in own[0] if x in decided)
        if len(own) == math.factorial(len(names - decided)):
            found.append(tuple((x,) for x in own[0]))
        else:
            found += [(*first, events[len(first) :]) for events in own]
    return found


def _is_decided(model: ResolvedModel, event: Part) -> bool:
    """At time 0."""
    return event in model.laws and "time" not in model.laws[event].law.traits


def _sequences(model: ResolvedModel, module: Module) -> list[Events]:
    named: dict[Term, str] = {}

    def law_of(event: Part) -> Term:
        """One stage, at a rate of its own, unless it is decided at time 0 or never occurs."""
        law = model.laws[event].law if event in model.laws else None
        stages, own = law and stages_of(law), param(event.name, ONE)
        if law is ONE or (stages and stages.failure is ZERO):
            return ONE
        if _is_decided(model, event):
            named[chances([own])[0].q] = event.name
            return own
        named[own] = event.name
        return apply("exponential", own)

    translation = Translation(model, module, [module.top], law_of)
    found = explored(translation.tree, limits.STATES, lump=False)
    space, names = found.space, list(map(named.get, translation.factors))
    events = [tuple(filter(None, (names[x] for x in own))) for own in found.kinds.numbers]
    onward = defaultdict(list)
    for source, target, kind in zip(space.sources, space.targets, space.kinds, strict=True):
        onward[source].append((events[kind], target))
    by_size: dict[int, dict[tuple[Events, int], None]] = defaultdict(dict)
    for kind, state in zip(found.starts, space.starts, strict=True):
        by_size[len(events[kind])][events[kind], state] = None
    cuts: dict[Events, None] = {}
    for size in range(len(named) + 1):
        shorter = list(cuts)
        for path, state in by_size.pop(size, ()):
            resources.current().pulse()
            if any(_is_within(cut, path) for cut in shorter):
                continue
            if found.occurred[state, 0]:
                cuts[path] = None
            by_size[size + 1] |= {((*path, *event), to): None for event, to in onward[state]}
            if len(by_size[size + 1]) > _MOST_PATHS:
                raise TooManyStatesError
    return list(cuts)


def _is_within(cut: Events, path: Sequence[str]) -> bool:
    rest = iter(path)
    return all(event in rest for event in cut)
