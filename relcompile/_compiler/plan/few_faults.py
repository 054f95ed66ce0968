"""A function where only a few of its parts have failed. That needs no whole diagram."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from ... import _kernel
from ..._base import resources
from ..._base.dag import children_first
from ..._base.errors import BudgetError
from ..structure.function import FALSE, TRUE, Kind, Literal, Structure
from ..structure.modules import modularise
from .frontier import plain_network
from .logic import Logic, Ordered

_MOST_CUTS = 200_000  # of one network
_SCALE = 1 << 20  # flows take whole numbers
_ADVICE = "ask for fewer or smaller sets"


class FewFaults(Logic):
    """Its diagram is right wherever at most `faults` parts have failed."""

    faults: int

    @classmethod
    def within(cls, structure: Structure, root: Literal, faults: int) -> FewFaults:
        def make(node: Literal, operands: list[Literal]) -> Literal:
            new = structure.like(node, operands)
            if structure[new].kind is not Kind.NETWORK:
                return new
            return _as_cuts(structure, new, faults)

        logic = cls.of(structure, structure.rebuild(root, make), structure.is_part)
        logic.faults = faults
        return logic

    def is_within(self, time: float) -> bool:
        return True

    @cached_property
    def ordered(self) -> Ordered:
        order = next(self._distinct_orders())
        with resources.task(f"following up to {self.faults} failures", _ADVICE) as budget:
            diagram = _kernel.few_faults(len(order), *self.numbered(order), self.faults, budget)
        return Ordered(diagram, order)


def _as_cuts(structure: Structure, network: Literal, faults: int) -> Literal:
    """That none of the cuts has failed which so many parts could fail.

    A part that n links share counts as 1/n in each, so their weights add up to at most `faults`.
    """
    labels, is_part = structure[network].operands, structure.is_part
    inside = [list(filter(is_part, structure.under([label]))) for label in labels]
    uses = Counter(part for parts in inside for part in parts)
    weights = []
    for label, parts in zip(labels, inside, strict=True):
        if label <= FALSE:
            weights.append(_kernel.UNBREAKABLE if label == TRUE else _kernel.BROKEN)
        elif structure.restrict(label, dict.fromkeys(parts, TRUE), is_part) == FALSE:
            weights.append(0)
        else:
            weights.append(_SCALE // max(uses[part] for part in parts))
    cuts = _light_cuts(structure, network, weights, faults * _SCALE, _MOST_CUTS)
    if len(cuts) == _MOST_CUTS:
        raise BudgetError(f"a network has over {_MOST_CUTS:,} cuts of that size", hint=_ADVICE)
    return structure.all(structure.any(labels[i] for i in cut) for cut in sorted(cuts))


def _light_cuts(
    structure: Structure, network: Literal, weights: Sequence[int], weight: int, most: int
) -> list[list[int]]:
    with resources.task("looking for a network's small cuts", _ADVICE) as budget:
        return _kernel.light_cuts(plain_network(structure[network]), weights, weight, most, budget)


def fewest_faults(structure: Structure, root: Literal) -> float:
    """The size of the smallest cut; infinite if there is none."""
    root, modules = modularise(structure, root)
    sizes: dict[Literal, float] = {TRUE: math.inf, FALSE: 0}

    def operands(literal: Literal) -> list[Literal]:
        """With its negation moved down, if their sizes decide its own."""
        kind, own, _ = structure[literal]
        nodes = [x & ~1 for x in own if x > FALSE]
        independent = modules.issuperset(nodes) and len(set(nodes)) == len(nodes)
        simple = kind in (Kind.ALL, Kind.AT_LEAST) or (kind is Kind.NETWORK and not literal & 1)
        return [x ^ literal & 1 for x in own] if independent and simple else []

    for literal in children_first([root], operands):
        if literal <= FALSE:
            continue
        node, inner = structure[literal], [sizes[x] for x in operands(literal)]
        if node.kind is Kind.PART:
            sizes[literal] = 1 - (literal & 1)
        elif not inner:
            sizes[literal] = _by_search(structure, literal)
        elif node.kind is Kind.NETWORK:
            weights = [_kernel.UNBREAKABLE if x == math.inf else int(x) for x in inner]
            cuts = _light_cuts(structure, literal, weights, 1 << 60, 1)
            sizes[literal] = sum(weights[i] for i in cuts[0]) if cuts else math.inf
        else:
            least = node.data if node.kind is Kind.AT_LEAST else len(inner)
            sizes[literal] = sum(sorted(inner)[: least if literal & 1 else len(inner) + 1 - least])
    return sizes[root]


def _by_search(structure: Structure, root: Literal) -> float:
    """A diagram without a way to fail is the constant true."""
    parts = sum(map(structure.is_part, structure.under([root])))
    for faults in range(parts + 1):
        if FewFaults.within(structure, root, faults).ordered.diagram.root != 1:
            return faults
    return math.inf
