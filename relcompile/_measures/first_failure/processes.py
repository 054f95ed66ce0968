"""Each part as a small Markov process."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.errors import ModelError, limits
from ..._base.errors.wording import option
from ..._dynamic.chain import Oversized
from ..._dynamic.layout import ChainBlock, NotMarkovError
from ..._inputs.cycle import Schedule
from ..._inputs.inputs import Inputs
from ..._inputs.resolve import Resolver
from ..._laws.catalogue import LAWS
from ..._laws.expansion import chances
from ..._laws.flows import as_one_failure, as_repairable
from ..._laws.lifetimes import recovery
from ..._laws.markov import is_markov, own_arguments, stages_of
from ..._laws.terms import ONE, ZERO, Term, apply, number, subterms
from ..._markov.generator import TooManyStatesError
from ..._markov.process import Process, chain_process, process_of
from ..._markov.product import together

# A term's value. The flag says that more of it does harm, which matters if it is an interval.
Valuation = Callable[[Term, bool], Any]
_UP_DOWN = False, True


class NoProcessError(Exception):
    pass


class Processes:
    """In the arithmetic that `value` leads into.

    The system fails with any of the parts `in_series`, so what they do after that is of no matter.
    """

    def __init__(self, inputs: Inputs, value: Valuation, in_series: Collection[int] = ()):
        self._inputs, self._value, self._in_series = inputs, value, in_series
        self._known: dict[Term, list[Process]] = {}
        self.one = value(ONE, False)

    def of(self, part: int) -> list[Process]:
        """One for each way in which the part can fail. Parts with one law get the same list."""
        law = self._inputs.distinct[self._inputs.law_numbers[part]]
        if law not in self._known:
            try:
                self._known[law] = self._of_block(part, law) or self.of_law(law)
            except NoProcessError:
                raise self._refusal(part, law) from None
            except TooManyStatesError:
                block = self._inputs.parts[part]
                raise limits.too_many_states(block.name, block.position) from None
        return self._known[law]

    def _of_block(self, place: int, law: Term) -> list[Process]:
        """A block's law may be a formula, or a chain too large, while its process is still had."""
        block = self._inputs.parts[place]
        if not isinstance(block, ChainBlock) or block.known or "uncertain" in law.traits:
            return []
        if is_markov(law) and not isinstance(law.data, Oversized):
            return []
        resolver = Resolver(self._inputs.model)
        resolver.laws([block])
        sharing = (i for i, x in enumerate(self._inputs.laws) if x is self._inputs.laws[place])
        until_failure = all(x in self._in_series for x in sharing)
        try:
            chain = resolver.chain_of(block, until_failure=until_failure)
        except NotMarkovError:
            return []
        if chain.layout.others or not (chain.fits or is_markov(law)):
            return []
        process = chain.process()
        start = {state: self._rate(chance) for state, chance in process.start.items()}
        rates = list(map(self._rate, process.rates))
        return [replace(process, start=start, rates=rates).without_zeros()]

    def _refusal(self, place: int, law: Term) -> ModelError:
        part = self._inputs.parts[place]
        hint = "a part that recovers needs rates, as in repairable(...) or a markov block"
        message = f"the law of {part.name} does not tell when it first fails"
        if part in self._inputs.model.causes:
            hint = "split the rate, with a shared part in series, as the bank's Safety1oo2 does"
            message = f"{part.name} has a common cause that splits a probability, and not a rate"
        elif "uncertain" in law.traits:
            message = f"the first failure takes no interval or vague value for {part.name}"
            hint = "sweep the value over its range"
        elif any(x.op in LAWS and LAWS[x.op].flows for x in subterms([law])):
            message = f"the first outage is not known where {part.name} recovers by such a law"
            hint = (
                f"use gamma laws of whole shapes, or {option('--steady-state', True)} for the MTBF"
            )
        elif is_markov(law) and law.data.conditional:
            message = f"a condition on {part.name} holds at one moment, and not over a period"
            hint = f"to take a member out of service, give it the value 0 with {option('--set')}"
        return ModelError(message, self._inputs.position(part), hint)

    def of_law(self, law: Term) -> list[Process]:
        pending, found = [law], []
        while pending:
            law = pending.pop()
            if law.op == "param" and "time" in law.traits:
                pending.append(law.args[0])
            elif law.op == "*" and "recovers" in law.traits:
                pending += law.args
            else:
                found.append(self._single(law))
        return found

    def _single(self, law: Term) -> Process:
        if "time" not in law.traits:
            p, q = chances([law])[0]
            return process_of({0: self._value(p, False), 1: self._value(q, True)}, (), _UP_DOWN)
        if is_markov(law):
            return self._chain(law)
        if rates := as_repairable(law):
            return self._ring(rates[:1], rates[1:])
        if stages := stages_of(law):
            return self._ring([stages.failure] * stages.number, [ZERO])
        if law.op == "renewed":
            return self._renewed(*law.args)
        if law.op == "max" and as_one_failure(law.args):
            one, other = map(self._single, law.args)
            if one.tests and one.size == other.size and one.rates == other.rates:
                return replace(one, tests={**one.tests, **other.tests})
        if law.op in ("periodic_test", "periodic_repair"):
            return self.tested(law)
        if "uncertain" in law.traits:
            raise NoProcessError
        if law.op == "fails" and "recovers" in law.traits:
            return self._opposite(law.args[0])
        if recovery(law).seen:
            raise NoProcessError
        return self.lifetime(law)

    def _opposite(self, law: Term) -> Process:
        """An event of a common cause is the opposite of `share * fails(LAW)`."""
        for share, whole in (law.args, law.args[::-1]) if law.op == "*" else ():
            if whole.op == "fails" and "time" not in share.traits:
                chance = map(self._value, chances([share])[0], (True, False))
                member = self._as_one(whole.args[0])
                if member.can_fail_for_good:  # unnoticed, that would keep it working for ever
                    raise NoProcessError
                return member.thinned(*chance)
        inner = self._as_one(law)
        return replace(inner, failed=~inner.failed)

    def _renewed(self, life: Term, mttr: Term) -> Process:
        up = stages_of(life)
        down = stages_of(mttr if "time" in mttr.traits else apply("exponential", ONE / mttr))
        if not up or not down:
            raise NoProcessError
        return self._ring([up.failure] * up.number, [down.failure] * down.number)

    def _ring(self, life: Sequence[Term], repair: Sequence[Term]) -> Process:
        """From the rate of each stage of its life, and then of its repair."""
        rates = [*map(self._rate, life), *(self._rate(x, harmful=False) for x in repair)]
        moves = [(i, (i + 1) % len(rates), rate) for i, rate in enumerate(rates)]
        return process_of({0: self.one}, moves, [False] * len(life) + [True] * len(repair))

    def _as_one(self, law: Term) -> Process:
        modes = self.of_law(law)
        if any(mode.ageing for mode in modes):
            raise NoProcessError
        joint = together(modes, self.one)[0]
        return replace(joint, failed=joint.failed.max(axis=1, keepdims=True))

    def _rate(self, term: Term, *, harmful: bool = True) -> Any:
        return self._value(chances([term])[0].p, harmful)

    def lifetime(self, law: Term) -> Process:
        return replace(process_of({0: self.one}, (), _UP_DOWN), ageing=law)

    def tested(self, law: Term) -> Process:
        """State 1 is a hidden failure, and state 2 its repair."""
        failure, *repair, period, first = law.args
        if period.exact is None or first.exact is None or (repair and "uncertain" in law.traits):
            raise NoProcessError
        moves, after = [(0, 1, self._rate(failure))], [0, 0]
        if repair:
            moves, after = [*moves, (2, 0, self._rate(repair[0], harmful=False))], [0, 2, 2]
        process = process_of({0: self.one}, moves, [state > 0 for state in range(len(after))])
        return replace(process, tests={Schedule(period.exact, first.exact): np.array(after)})

    def _chain(self, law: Term) -> Process:
        chain = law.data
        if chain.conditional or "uncertain" in law.traits:
            raise NoProcessError
        self._rate(number(max((rate.factor for rate in chain.rates), default=0)))  # it may overflow
        arguments = list(map(self._rate, own_arguments(chain, law.args)))
        others = list(map(self._as_one, law.args[len(arguments) :]))
        joint, states = together([chain_process(chain, arguments, self.one), *others], self.one)
        combination = joint.failed[:, 1:] @ (1 << np.arange(len(others)))
        return replace(joint, failed=(chain.measures[2 * combination, states[:, 0]] < 0.5)[:, None])
