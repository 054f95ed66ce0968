"""Splitting a series system into stages that share no choice and no component.

A size leaves no trace in the model that it built. So each size is varied alone, in the largest and
in the smallest model, and the blocks that change with it belong to its stage.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from .._base.dag import children_first
from .._base.errors import ModelError
from .._evaluation.binding import SystemBase
from .._frontend.model.blocks import Block, Gate, MemoryBlock, Part, contents_of
from .._laws.floats import Floats
from .._laws.terms import ONE, Term, subterms
from .designs import Designs
from .problem import extremes

_PLACES = ("position", "order", "graph", "coordinates")  # fields that bear on no figure


class SeriesStage(NamedTuple):
    label: Hashable
    columns: list[int]  # of the choices
    summands: dict[str, list[Term]]  # of each param


class _InSeries(NamedTuple):
    block: Block
    uses: list[Hashable]  # the columns of choices, and the names of parts


class SeriesStages:
    """Raises a ModelError wherever the stages turn out not to be independent."""

    def __init__(self, designs: Designs):
        self._designs = designs
        self._keys: dict[Any, Hashable] = {}
        self._linked = DisjointSet(range(len(designs.choices)))
        self._bases: list[tuple[Floats, dict[Hashable, _InSeries]]] = []
        largest = extremes(designs.choices)[1]
        smallest = self._vary_sizes(largest)
        if designs.sizing:
            self._vary_sizes(smallest)
        summands = [(name, x) for name, term in designs.terms.items() for x in _summands(term)]
        for _, term in summands:
            self._link(_columns([term]))
        self.all = []
        for group in dict.fromkeys(self._linked[x] for x in self._linked):
            columns = [i for i in range(len(largest)) if self._linked[i] == group]
            self.all.append(SeriesStage(group, columns, {name: [] for name in designs.terms}))
        by_label = {stage.label: stage for stage in self.all}
        for name, term in summands:
            by_label[self._linked[min(_columns([term]), default=0)]].summands[name].append(term)

    def systems(self, stage: SeriesStage, rows: Floats) -> Iterator[tuple[SystemBase, Any]]:
        """The stage alone at each valid size, with the rows of its designs that have that size."""
        left = np.arange(len(rows))
        for base, blocks in self._bases:
            others = {key for key in blocks if self._linked[key] != stage.label}
            whole, done = np.tile(base, (len(left), 1)), []
            whole[:, stage.columns] = rows[left]
            for system, places in self._designs.by_size(whole):
                found = self._blocks(system) if self._designs.sizing else blocks
                own = [x for key, x in found.items() if key not in others]
                labels = {self._linked[use] for x in own for use in x.uses if use in self._linked}
                if not others <= found.keys() or labels - {stage.label}:
                    raise ModelError("the stages depend on each other")
                series = Gate("series", tuple(x.block for x in own))
                yield SystemBase(system.name, system._model, series, system._options), left[places]
                done += places.tolist()
            left = np.delete(left, done)

    def _vary_sizes(self, base: Floats) -> Floats:
        """Links each size to the blocks that it changes. Returns the least valid sizes."""
        designs, least = self._designs, base.copy()
        valid = [self._blocks(system) for system, _ in designs.by_size(base[None])]
        if not valid:
            raise ModelError("the sizes depend on each other")
        self._bases.append((base, blocks := valid[0]))
        for key, each in blocks.items():
            self._link([key, *each.uses])
        for column in designs.sizing:
            values = designs.choices[column].values
            varied = np.tile(base, (len(values), 1))
            varied[:, column] = values
            for system, places in designs.by_size(varied):
                least[column] = min(least[column], values[places[0]])
                found = self._blocks(system)
                for key in found.keys() ^ blocks.keys():
                    self._link([column, key, *(found.get(key) or blocks[key]).uses])
        return least

    def _link(self, items: list[Any]) -> None:
        for item in items:
            self._linked.add(item)
            self._linked.merge(items[0], item)

    def _blocks(self, system: SystemBase) -> dict[Hashable, _InSeries]:
        """Those in series. A block has the same key in each model in which it is the same."""
        designs, model = self._designs, system._model
        ends = (x.end(model) for x in system._parts if isinstance(x, MemoryBlock))
        if designs.task.time is None and any(ends):
            raise ModelError("the longest mission sets the time of every stage")
        free = [x for i, x in enumerate(designs.choices) if i not in designs.sizing]
        laws = {}
        if free:
            settings = {choice.name: choice.values[-1:] for choice in free}
            inputs = system._subject(settings, designs.task.time).inputs
            laws = dict(zip(inputs.parts, inputs.laws, strict=True))
        assert isinstance(system._block, Gate)
        keys = self._keys_under(system) if designs.sizing else {}
        found = {}
        for block in _in_series(system._block):
            parts = model.parts_of(block)
            columns = [designs.names.index(free[i].name) for i in _columns(map(laws.get, parts))]
            found[keys.get(block, block)] = _InSeries(block, [*columns, *(x.name for x in parts)])
        return found

    def _keys_under(self, system: SystemBase) -> dict[Any, Hashable]:
        model, keys = system._model, dict[Any, Hashable]()

        def key_of(item: Any) -> Hashable:
            if isinstance(item, Mapping):
                return key_of(tuple(item.items()))
            if isinstance(item, tuple | list):
                return tuple(map(key_of, item))
            if isinstance(item, Term) or not is_dataclass(item):
                return item if isinstance(item, Hashable) else object()
            if item not in keys:
                own = [getattr(item, x.name) for x in fields(item) if x.name not in _PLACES]
                if isinstance(item, Part) and item in model.laws:
                    own.append(model.laws[item].law)
                if isinstance(item, Part) and (cause := model.causes.get(item)):
                    own.append((cause.kind, cause.factors, [x.name for x in cause.members]))
                keys[item] = self._keys.setdefault((type(item), key_of(own)), object())
            return keys[item]

        for block in children_first([system._block], contents_of):
            key_of(block)
        return keys


def _columns(terms: Iterable[Term | None]) -> list[int]:
    return [x.data for x in subterms(filter(None, terms)) if x.op == "array"]


def _in_series(root: Block) -> Iterator[Block]:
    pending, seen = [root], set()
    while pending:
        block = pending.pop()
        if block in seen:
            continue
        seen.add(block)
        if isinstance(block, Gate) and block.kind == "series":
            pending += block.operands
        else:
            yield block


def _summands(whole: Term) -> Iterator[Term]:
    pending = [(ONE, whole)]
    while pending:
        factor, term = pending.pop()
        match term.op, term.args:
            case "+", (x, y):
                pending += [(factor, x), (factor, y)]
            case "-", (x, y):
                pending += [(factor, x), (-factor, y)]
            case "*", (x, y) if not (x.traits and y.traits):
                pending.append((factor * y, x) if x.traits else (factor * x, y))
            case "/", (x, y) if not y.traits:
                pending.append((factor / y, x))
            case _:
                yield factor * term
