"""Estimating the probability of one function of independent variables, a unit of work at a time.

Each unit has a random stream of its own, and units are added up in their order. So neither threads
nor machines change a result.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from ... import _kernel
from ..._base import resources
from ..._base.lazy import special
from ..._base.resources.cluster import Spread
from ..._compiler.circuit.sampler import sampler_of
from ..._compiler.plan.steps import Chance
from ..._compiler.plan.trigger import rare_event
from ..._compiler.structure.function import Kind, Literal, Structure

# Times are nanoseconds of a nominal machine: counted, not measured.
_TIME_PER_STEP = 3.0  # of the rare-event estimator
_TIME_PER_OPERAND, _TIME_PER_LINK = 0.05, 0.6  # of one plain sample
_BATCH_TIME = 2e8  # on each thread
_TIME_TO_FIND_CUTS = 1e9
_FEWEST_HITS = 30  # in the first block, for plain sampling to be considered
_FEWEST_REPLICATES, _PILOT_REPLICATES = 64, 8
_PILOT_BLOCK, _PILOT_REPLICATE = 1 << 40, 1 << 60  # numbers that the estimates never reach


@dataclass
class SampledEvent:
    """That a literal is true. It goes to other machines without what the kernel has made of it."""

    structure: Structure
    literal: Literal
    chances: dict[Literal, Chance[float]] = field(repr=False)
    seed: int

    def __getstate__(self) -> dict[str, Any]:
        return {key: x for key, x in vars(self).items() if key not in ("sampler", "rare")}

    @cached_property
    def sampler(self) -> _kernel.Sampler:
        return sampler_of(self.structure, self.literal ^ 1, list(self.chances))

    @cached_property
    def rare(self) -> _kernel.RareEvent:
        return rare_event(self.structure, self.literal, self.chances, self.seed)


class Limits(NamedTuple):
    lower: float
    upper: float


def clopper_pearson(hits: int, samples: int, alpha: float) -> Limits:
    """The exact binomial interval, which also holds when nothing was hit."""
    misses = samples - hits
    lower = special.betaincinv(hits, misses + 1, alpha / 2) if hits else 0.0
    upper = special.betainccinv(hits + 1, misses, alpha / 2) if misses else 1.0
    return Limits(float(lower), float(upper))


class Estimator:
    """Of the probability of `event`. `states` were drawn, and `hits` of them were in it."""

    fewest: int  # units, before its error can be trusted

    def __init__(self, event: SampledEvent):
        self.event = event
        self.units = self.states = self.hits = 0
        self.value = 0.0

    @property
    def unit_time(self) -> float:
        raise NotImplementedError

    def limits(self, confidence: float) -> Limits:
        raise NotImplementedError

    def extend(self, units: int, spread: Spread) -> None:
        """To so many in all. If a limit ends that, what is done stays."""
        raise NotImplementedError

    def _batches(self, units: int) -> Iterator[range]:
        start = self.units
        while start < units:
            size = resources.current().threads * math.ceil(_BATCH_TIME / self.unit_time)
            yield range(start, min(start + size, units))
            start += size


def count_hits(event: SampledEvent, samples: range) -> int:
    """Among the samples with these numbers. They begin at the start of a block."""
    with resources.task("sampling") as budget:
        chances, block = list(event.chances.values()), samples[0] // _kernel.SAMPLE_BLOCK
        draw = event.sampler.count_failures
        return draw(chances, event.seed, block, len(samples), budget.threads, budget)


def _count_in_blocks(event: SampledEvent, blocks: range) -> tuple[int, int]:
    samples = range(blocks.start * _kernel.SAMPLE_BLOCK, blocks.stop * _kernel.SAMPLE_BLOCK)
    return len(blocks), count_hits(event, samples)


class PlainEstimator(Estimator):
    """Counts hits in blocks of independent states."""

    fewest = 2

    @cached_property
    def unit_time(self) -> float:
        structure, is_variable = self.event.structure, self.event.chances.__contains__
        nodes = [structure[x] for x in structure.under([self.event.literal], is_variable)]
        operands = len(nodes) + sum(len(node.operands) for node in nodes)
        links = sum(len(node.operands) for node in nodes if node.kind is Kind.NETWORK)
        return _kernel.SAMPLE_BLOCK * (1 + _TIME_PER_OPERAND * operands + _TIME_PER_LINK * links)

    def limits(self, confidence: float) -> Limits:
        return clopper_pearson(self.hits, self.states, 1 - confidence)

    def extend(self, units: int, spread: Spread) -> None:
        for blocks, hits in spread(_count_in_blocks, self.event, self._batches(units)):
            self.units, self.hits = self.units + blocks, self.hits + hits
            self.states = self.units * _kernel.SAMPLE_BLOCK
            self.value = self.hits / self.states


class _Replicate(NamedTuple):
    value: float
    envelope: float
    states: int
    hits: int
    steps: int


def _replicate(event: SampledEvent, numbers: range) -> list[tuple[float, float, int, int, int]]:
    rare = event.rare
    with resources.task("sampling around the likeliest cuts") as budget:
        return rare.replicates(numbers[0], len(numbers), budget.threads, budget)


class RareEstimator(Estimator):
    """Averages independent replicates of the estimator in kernel/sampling/rare_event.hpp."""

    fewest = _FEWEST_REPLICATES

    def __init__(self, event: SampledEvent):
        super().__init__(event)
        self._envelope = 0.0
        self._scatter = 0.0  # the root of the deviations' summed squares, which cannot underflow

    @cached_property
    def pilot(self) -> list[_Replicate]:
        """Replicates that steer the work, and so stay out of the estimate."""
        numbers = range(_PILOT_REPLICATE, _PILOT_REPLICATE + _PILOT_REPLICATES)
        return [_Replicate(*each) for each in _replicate(self.event, numbers)]

    @cached_property
    def unit_time(self) -> float:
        return 1e4 + _TIME_PER_STEP * sum(x.steps for x in self.pilot) / len(self.pilot)

    @property
    def standard_error(self) -> float:
        return self._scatter / math.sqrt(self.units * max(self.units - 1, 1))

    def limits(self, confidence: float) -> Limits:
        if not self.event.rare.possible:
            return Limits(0.0, 0.0)
        if self.units < 2 or not self.hits:
            return Limits(0.0, 1.0)
        tail = (1 - confidence) / 2
        # Where one cut dominates, all replicates may agree. A kind of state that was never drawn
        # can still be as common as the rule of three allows.
        unseen = -math.log(tail) * self._envelope / self.hits
        error = -float(special.stdtrit(self.units - 1, tail)) * self.standard_error + unseen
        return Limits(min(max(self.value - error, 0.0), 1.0), min(self.value + error, 1.0))

    def extend(self, units: int, spread: Spread) -> None:
        for batch in spread(_replicate, self.event, self._batches(units)):
            for value, envelope, states, hits, _ in batch:
                units, gap = self.units + 1, value - self.value
                self._scatter = math.hypot(self._scatter, gap * math.sqrt(1 - 1 / units))
                self._envelope += (envelope - self._envelope) / units
                self.value += gap / units
                self.units, self.states, self.hits = units, self.states + states, self.hits + hits


def rarer_side(event: SampledEvent) -> tuple[SampledEvent, int]:
    """The event or its opposite, and how often that came up in one block of states."""
    _, hits = _count_in_blocks(event, range(_PILOT_BLOCK, _PILOT_BLOCK + 1))
    if 2 * hits <= _kernel.SAMPLE_BLOCK:
        return event, hits
    return replace(event, literal=event.literal ^ 1), _kernel.SAMPLE_BLOCK - hits


def quickest(event: SampledEvent, tolerance: float) -> Estimator:
    """For the rarer of the event and its opposite."""
    event, hits = rarer_side(event)
    rare = RareEstimator(event)
    if hits < _FEWEST_HITS:
        return rare
    plain, precision = PlainEstimator(event), (2 / tolerance) ** 2
    share = hits / _kernel.SAMPLE_BLOCK
    plain_time = plain.unit_time * precision * (1 - share) / hits
    if plain_time < _TIME_TO_FIND_CUTS:
        return plain
    variance = sum((x.value / share - 1) ** 2 for x in rare.pilot) / len(rare.pilot)
    rare_time = rare.unit_time * max(precision * variance, rare.fewest)
    return rare if 2 * rare_time < plain_time else plain
