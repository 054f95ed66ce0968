"""The MTTF, the availability and the frequency of failures, as rational functions of the params."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from ..._base.errors import BudgetError, ModelError
from ..._base.errors.wording import command, option
from ..._compiler.circuit.compiled import FAILS, WORKS
from ..._laws.terms import ONE, Term, param, subterms
from ..._measures.repair.outages import can_recover
from ..._measures.subject import Need, Subject
from .. import laws
from ..algebra import Formula, add, complement, size_of
from ..parts import in_params, with_laws
from ..ratios import Ratio, SwellError
from .chains import Lift
from .composition import compose
from .decays import Decays, decays_of
from .first_failure import mean_time
from .orders import CancelledError, Orders
from .params import Params, blaming
from .scales import with_small_rates
from .steady import LongRun

_LETTERS = {"mttf": "MTTF", "availability": "A", "frequency": "f"}
_MOST_SPARE_ORDERS = 8


def measure(subject: Subject, of: str, leading: int | None, *, failing: bool) -> Formula:
    """With `failing`, the unavailability in place of the availability."""
    inputs = in_params(subject, "formula in the rates")
    outputs, notes = subject.compiled.outputs, []
    if of == "mttf" or not outputs.nodes:
        subject.require(f"formula for the {of}", Need.BLOCK)
    if subject.condition and of != "availability":
        raise ModelError(f"given that {subject.condition}, there is no {of}")
    if inputs.missing:  # each is a fixed probability, under its own name
        inputs = with_laws(inputs, {x: param(x.name, ONE / 2) for x in inputs.missing})
    if leading:
        inputs, small = with_small_rates(inputs)
        notes.append(f"only the leading terms are shown, for {small}")
    subject = replace(subject, inputs=inputs)
    params = Params(inputs.model.params, [side for law in inputs.chances for side in law])

    def result(pair: tuple[int, int], lift: Lift) -> Any:
        if of == "mttf":
            return _mttf(subject, params, lift)
        long_run = LongRun(inputs, params, lift)
        if of == "frequency":
            return long_run.frequency(subject.compiled, pair[FAILS])
        return long_run.chance(subject.compiled, pair[FAILS if failing or leading else WORKS])

    try:
        if leading:
            terms = [_leading(partial(result, pair), leading) for pair in outputs.pairs]
        elif of == "mttf" and not _needs_chain(subject):
            terms = [_shortest_mttf(subject, params)]
        else:
            terms = [result(pair, lambda x: x).factored() for pair in outputs.pairs]
    except SwellError:
        message = f"the {of} of {subject.name} is too large a formula"
        number_alone = f"{command('eval')} gives the number"
        instead = number_alone if leading else f"add {option('--leading', 1)}"
        raise BudgetError(message, hint=f"{instead}, or let parts share their params") from None
    if of == "availability" and leading and not failing:
        terms = list(map(complement, terms))
    letter = "U" if failing else _LETTERS[of]
    results = dict(zip(outputs.nodes or [letter], terms, strict=True))
    return Formula(results, {}, notes, bool(leading), "nodes" if outputs.nodes else "", letter)


def _needs_chain(subject: Subject) -> bool:
    sides = subterms(side for law in subject.inputs.chances for side in law)
    return can_recover(subject) or any(x.op == "occupancy" for x in sides)


def _mttf(subject: Subject, params: Params, lift: Lift) -> Any:
    if not _needs_chain(subject):
        return sum(map(lift, _areas(subject, params)), lift(params.zero))
    mean = mean_time(subject.compiled, subject.inputs, params, lift)
    if mean is None:
        raise _endless(subject)
    return mean


def _shortest_mttf(subject: Subject, params: Params) -> Term:
    """Without repair, a sum of mean times is often shorter than one fraction."""
    areas = _areas(subject, params)
    apart = add(area.factored() for area in areas)
    try:
        whole = sum(areas, params.zero).factored()
    except SwellError:
        return apart
    # The terms of a dynamic tree have poles that cancel, where two sums of rates are equal.
    return min(whole, apart, key=size_of) if subject.inputs.model.dynamic is None else whole


def _areas(subject: Subject, params: Params) -> list[Ratio]:
    """Under each term of the reliability."""
    inputs, program = subject.inputs, subject.compiled.program([WORKS])

    def whole(count: int) -> Decays:
        return Decays.constant(params.constant(count))

    def sides(law: int) -> list[Decays]:
        with blaming(inputs, law):
            p = decays_of(laws.plainly([inputs.chances[law].p])[0], params)
        return [p, whole(1) - p]

    stages = list(compose(program, inputs.law_numbers, sides, whole).stages())
    if not all(rate for rate, _, _ in stages):
        raise _endless(subject)
    return [weight / rate ** (k + 1) for rate, k, weight in stages]


def _endless(subject: Subject) -> ModelError:
    return ModelError(f"{subject.name} may never fail, so its MTTF is infinite")


def _leading(result: Callable[[Lift], Any], orders: int) -> Term:
    """More orders are carried where some cancel or are 0."""
    for spare in range(0, _MOST_SPARE_ORDERS + 1, 2):
        try:
            found: Orders = result(partial(Orders.of, depth=orders + spare))
        except CancelledError:
            continue
        terms = [x.factored() for x in found.known if x]
        if len(terms) >= orders or not found or (terms and spare >= 2):
            return add(terms[:orders])
    raise SwellError
