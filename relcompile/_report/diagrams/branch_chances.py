"""The probability of each branch of an event tree, given the branches before it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..._base.errors import ModelError
from ..._frontend.model.blocks import Block, EventTree
from ..._frontend.model.elaborate import term_of
from ..._frontend.model.events import event_gate
from ..._frontend.model.settings import with_params
from ..._frontend.readers.openpsa.sequences import Route
from ..._laws.floats import at_time
from ..._laws.terms import TIME
from ..._measures.events import failure_chances
from ..._measures.subject import Need, Subject

Turns = tuple[object, ...]


def branch_chances(
    subject: Subject, tree: EventTree, routes: Sequence[Route], whole: Mapping[str, Any]
) -> dict[Turns, float]:
    """By the turns that end with the branch. `whole` has the figure of each sequence."""
    subject.require("ratio of two probabilities", Need.POINT_VALUES)
    if subject.inputs.model.knowledge:
        raise ModelError("it would not take into account what is given")
    params, time = subject.inputs.model.params, float(subject.variables.get(TIME, 0))
    reached: dict[Turns, Block] = {}
    factors: dict[Turns, float] = {}
    for route in routes:
        events: list[Block] = []
        for k, leg in enumerate(route.legs):
            events += (x for x in leg.formulas if x not in tree.frequencies)
            if (turns := route.turns[:k]) not in reached:
                reached[turns] = event_gate("and", events)
                terms = with_params([term_of(x, params, Path()).term for x in leg.factors], params)
                factors[turns] = math.prod(at_time(term, time) for term in terms)
    chances = failure_chances(subject, list(reached.values()))
    found = {
        turns: factors[turns] * chances[block] / before
        for turns, block in reached.items()
        if turns and (before := chances[reached[turns[:-1]]])
    }
    counts = Counter(route.sequence for route in tree.routes)
    products = {
        x.sequence: math.prod(found.get(x.turns[: k + 1], 0) for k in range(len(x.turns)))
        for x in routes
        if counts[x.sequence] == 1 and x.sequence in whole
    }
    ours, theirs = sum(products.values()), sum(map(whole.__getitem__, products))
    if not all(math.isclose(x * theirs, whole[name] * ours) for name, x in products.items()):
        raise ModelError("the sequences are not in proportion to the products of their branches")
    return found
