"""Curves between which a system's survival lies. They are one curve where its chains fit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..._base import resources
from ..._base.errors import ModelError, limits
from ..._compiler.circuit.compiled import WORKS
from ..._compiler.structure.function import Kind, Literal
from ..._laws.lifetimes import recovery
from ..._laws.terms import TIME
from ..._markov.chain import SQUARED, Flags
from ..._markov.generator import TooManyStatesError
from ..._markov.process import FAILED, OMITTED, Process
from ..._markov.product import Omission, ProductChain
from ..._markov.uniformisation import is_affordable
from ..repair.outages import mean_up_time
from ..subject import Subject
from . import tested
from .factors import in_series, parts_under, product_of
from .overlap import from_overlaps, overlapping_pairs
from .processes import Processes
from .survival import Higher, OfChain, OfCurve, Survival, SurvivalBounds, jointly

_WIDE = 32  # distinct parts; with fewer, chains of the likeliest states are quick and closer
_MOST_IN_PAIR = 5000  # states, of two modules that share a part
_MOST_JOINED = 5  # blocks with memory in series, whose states multiply in one chain
_MOST_KEPT = 60_000  # states, of a chain that is cut down
_MOST_GATES = 3e7  # of a circuit that is built only for the sake of a bound
_SETTLING = 30  # times the slowest part's mean time in a state


class NoChainError(Exception):
    """An ageing part acts together with parts that recover, or not even a small chain will do."""


class Brackets:
    """`horizon` is the latest time of interest. It is infinite for the mean time to failure."""

    def __init__(self, subject: Subject, processes: Processes, horizon: float):
        self._subject, self._processes, self._horizon = subject, processes, horizon
        self._compiled, self._structure = subject.compiled, subject.compiled.structure
        self._recovers = [recovery(law).seen for law in subject.inputs.distinct]

    def whole(self) -> SurvivalBounds:
        lasting, chains = self._factors
        if self._horizon == math.inf and self._needs_one_chain(lasting, chains):
            lasting, chains = [], [self._structure.all([*lasting, *chains])]
        chains = self._merged(chains)
        over_time = self._horizon < math.inf or len(chains) + bool(lasting) > 1
        return self._with(lasting, [self._of_chain(x, over_time=over_time) for x in chains])

    def by_overlaps(self) -> SurvivalBounds | None:
        """Quick bounds, where the system is far too wide for a chain but its modules are not."""
        lasting, chains = self._factors
        if any(process.tests for process in self._under(chains)):
            return None
        if not self._are_wide([x for x in chains if self._modules(x)]):
            return None
        try:
            return self._with(lasting, list(map(self._of_overlaps, chains)))
        except TooManyStatesError:
            return None

    @cached_property
    def _factors(self) -> tuple[list[Literal], list[Literal]]:
        """Those that stay failed, and those that need a chain."""
        stays = {factor: self._stays_failed(factor) for factor in in_series(self._compiled)}
        return [x for x in stays if stays[x]], [x for x in stays if not stays[x]]

    def _with(self, lasting: list[Literal], brackets: list[SurvivalBounds]) -> SurvivalBounds:
        if lasting:
            subject = self._part_of(self._structure.all(lasting))
            curve = OfCurve(lambda t: subject.at(TIME, t).table())
            brackets.append(SurvivalBounds(curve, curve))
        worst = jointly([x.worst for x in brackets])
        if all(x.worst is x.best for x in brackets):
            return SurvivalBounds(worst, worst)
        return SurvivalBounds(worst, jointly([x.best for x in brackets]))

    def _stays_failed(self, factor: Literal) -> bool:
        inputs = self._subject.inputs
        laws = [inputs.law_numbers[x] for x in parts_under(self._structure, factor)]
        if "uncertain" in inputs.traits or any(self._recovers[x] for x in laws):
            return False
        return self._is_monotone(factor)

    def _is_monotone(self, factor: Literal) -> bool:
        signs = self._structure.polarities(factor)
        return all(signs[self._structure.part(x)] > 0 for x in parts_under(self._structure, factor))

    def _needs_one_chain(self, lasting: Sequence[Literal], chains: Sequence[Literal]) -> bool:
        """A product of curves is integrated by quadrature, unless tests make it ragged."""
        several = [x for x in chains if not self._compiled.is_part(x)]
        if any(process.tests for process in self._under(several)):
            return True
        if len(several) > 1 or not all(map(self._compiled.is_part, lasting)):
            return False
        with_states = sum(not self._is_simple(x) for x in chains)
        are_plain = all(x.size == 2 and not x.ageing for x in self._under(lasting))
        return are_plain and with_states <= _MOST_JOINED

    def _under(self, factors: Iterable[Literal]) -> Iterable[Process]:
        parts = (part for x in factors for part in parts_under(self._structure, x))
        return (process for part in parts for process in self._processes.of(part))

    def _is_simple(self, factor: Literal) -> bool:
        """A part in series that works in one state only adds no state to any chain."""
        if factor & 1 or not self._compiled.is_part(factor):
            return False
        return all(np.sum(~x.failed) == 1 for x in self._under([factor]))

    def _merged(self, chains: list[Literal]) -> list[Literal]:
        simple = [x for x in chains if self._is_simple(x)]
        others = [x for x in chains if not self._is_simple(x)]
        if len(others) == 1 and self._horizon == math.inf:
            return [self._structure.all(chains)]
        return [*others, self._structure.all(simple)] if simple else others

    def _part_of(self, factor: Literal) -> Subject:
        return replace(self._subject, compiled=self._compiled.derived(factor))

    def _product(self, factor: Literal) -> ProductChain:
        product = product_of(self._compiled.derived(factor), self._processes)
        if any(process.ageing for process in product.processes):
            raise NoChainError
        return product

    def _is_associated(self, factor: Literal) -> bool:
        """Whether it is monotone, and each of its parts only works or fails."""
        return self._is_monotone(factor) and all(x.is_two_state for x in self._under([factor]))

    def _of_chain(self, factor: Literal, *, over_time: bool) -> SurvivalBounds:
        product = self._product(factor)
        with resources.task("listing the states in which the system works"):
            process, is_whole = self._largest(product, self._is_monotone(factor), over_time)
        states = np.arange(process.size) - process.size
        worst = _survival(process, states < OMITTED)
        if is_whole:
            return SurvivalBounds(worst, worst)
        if not self._is_associated(factor):
            return SurvivalBounds(worst, _survival(process, states != FAILED))
        # A system in which the failures that lead to rare states never happen can only do better.
        best = _survival(process.only(states[process.targets] != OMITTED), states != FAILED)
        return SurvivalBounds(Higher(worst, x) if (x := self._floor(factor)) else worst, best)

    def _largest(
        self, product: ProductChain, monotone: bool, over_time: bool
    ) -> tuple[Process, bool]:
        """The whole chain if it can be solved, and otherwise as many of its likeliest states."""

        def attempt(most: int, omission: Omission | None) -> Process | None:
            try:
                process = product.until_failure(most, omission, monotone=monotone)
            except TooManyStatesError:
                return None
            if process.tests:
                return process if process.size <= tested.MOST_STATES else None
            if not over_time or process.size <= SQUARED:
                return process
            return process if is_affordable(process.matrix, self._followed(product)) else None

        if found := attempt(tested.MOST_STATES * 8 if product.tests else limits.STATES, None):
            return found, True
        omission = Omission(product, self._horizon)
        while larger := attempt(tested.MOST_STATES if product.tests else _MOST_KEPT, omission):
            if omission.likeliest == math.inf:
                return larger, True
            found = larger
            omission.widen()
        if found is None:
            raise NoChainError
        return found, False

    def _followed(self, product: ProductChain) -> float:
        """Until when a chain must be followed, since by then its shares will have settled."""

        def settling(process: Process) -> float:
            exits = np.bincount(process.sources, process.numeric_rates).astype(float)
            if len(process.sources) == 2 and len(exits) == 2:
                return float(1 / exits.sum())
            return float(1 / exits[exits > 0].min(initial=math.inf))

        return min(self._horizon, _SETTLING * max(map(settling, product.processes)))

    def _are_wide(self, factors: Sequence[Literal]) -> bool:
        """Whether they have many distinct parts, and one of them too many working states."""
        distinct = sum(len({y.leader for y in self._product(x).subsystems}) for x in factors)
        return distinct > _WIDE and any(self._working_states(x) > limits.STATES for x in factors)

    def _working_states(self, factor: Literal) -> float:
        count = len(parts_under(self._structure, factor))
        share = self._compiled.derived(factor).point([0.5] * 2 * len(self._compiled.parts))[WORKS]
        return math.ldexp(share, count) if count < 1000 else math.inf

    def _modules(self, factor: Literal) -> Sequence[Literal]:
        """Those of which it is a series, if their overlaps can bound it."""
        node = self._structure[factor]
        is_series = node.kind is Kind.ALL and not factor & 1 and len(node.operands) > 2
        return node.operands if is_series and self._is_associated(factor) else ()

    def _of_overlaps(self, factor: Literal) -> SurvivalBounds:
        """Raises TooManyStatesError unless each module, and each pair of them, is small."""

        def exactly(function: Literal) -> Survival:
            process = self._product(function).until_failure(_MOST_IN_PAIR, monotone=True)
            return _survival(process, ~process.failed[:, 0])

        if not (modules := self._modules(factor)):
            return self._of_chain(factor, over_time=True)
        pairs = overlapping_pairs([parts_under(self._structure, x) for x in modules])
        if pairs is None:
            raise TooManyStatesError
        joint = {(i, j): exactly(self._structure.all([modules[i], modules[j]])) for i, j in pairs}
        return from_overlaps(list(map(exactly, modules)), joint)

    def _floor(self, factor: Literal) -> Survival | None:
        """A new system of repairable parts lasts longer than one that has run for long, and that
        longer than if it failed at a constant rate with the mean up time."""
        subject = self._part_of(factor)
        if any(len(x.sources) != 2 for x in self._under([factor])):
            return None
        if "uncertain" in subject.inputs.traits or subject.compiled.estimated_gates > _MOST_GATES:
            return None
        try:
            mean = mean_up_time(subject)
        except ModelError:
            return None
        return OfCurve(lambda t: np.array([np.exp(-t / mean), -np.expm1(-t / mean)]))


def _survival(process: Process, alive: Flags) -> Survival:
    return tested.Tested(process, alive) if process.tests else OfChain(process, alive)
