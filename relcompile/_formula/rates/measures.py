"""The MTTF, the availability and the frequency of failures, as rational functions of the params."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from ..._base.errors import BudgetError, ModelError, listing
from ..._base.errors.wording import command, option
from ..._compiler.circuit.compiled import FAILS, WORKS
from ..._inputs.inputs import Inputs
from ..._laws.terms import Term, subterms
from ..._measures.repair.outages import can_recover
from ..._measures.subject import Subject
from .. import laws
from ..algebra import Formula, add, complement, symbol
from ..ratios import Ratio, SwellError, size_of
from .chains import Lift
from .composition import compose
from .decays import Decays, decays_of
from .first_failure import mean_time
from .orders import CancelledError, Orders
from .params import Params
from .refusals import blaming, valueless
from .scales import scales
from .steady import LongRun

_LETTERS = {"mttf": "MTTF", "availability": "A", "frequency": "f"}
_MOST_SPARE_ORDERS = 8


def measure(subject: Subject, of: str, leading: int | None, *, failing: bool) -> Formula:
    """With `failing`, the unavailability in place of the availability."""
    inputs, outputs, notes = subject.inputs, subject.compiled.outputs, []
    inputs.require_plain("a formula in the rates", values=False)
    if of == "mttf" or not outputs.nodes:
        subject.require_block(f"formula for the {of}")
    if subject.condition and of != "availability":
        raise ModelError(f"given that {subject.condition}, there is no {of}")
    if leading:
        inputs, slow, fast = scales(inputs)
        small = f"{listing(slow, 12)} small against {listing(fast, 12)}" if slow and fast else ""
        notes.append(f"only the leading terms are shown, for {small or 'rare failures'}")
    symbols = [valueless(part) for part in inputs.missing]
    params = Params(inputs.model.params, [x for law in inputs.chances for x in law], symbols)
    side = FAILS if of == "frequency" or failing or leading else WORKS
    terms = []
    try:
        for pair in outputs.pairs:
            work = _Work(subject, inputs, params, of, pair[side])
            terms.append(_leading(work.result, leading) if leading else work.whole())
    except SwellError:
        instead = (
            f"{command('eval')} gives the number" if leading else f"add {option('--leading', 1)}"
        )
        message = f"the {of} of {subject.name} is too large a formula"
        raise BudgetError(message, hint=f"{instead}, or let parts share their params") from None
    if of == "availability" and leading and not failing:
        terms = list(map(complement, terms))
    letter = "U" if failing else _LETTERS[of]
    formula = Formula({"R": terms[0]}, notes=notes, approximate=bool(leading), left=symbol(letter))
    if outputs.nodes:
        formula.results = dict(zip(outputs.nodes, terms, strict=True))
        formula.left, formula.letter = None, letter
    return formula


class _Work:
    def __init__(self, subject: Subject, inputs: Inputs, params: Params, of: str, output: int):
        self._subject, self._inputs, self._params = subject, inputs, params
        self._of, self._output = of, output
        sides = subterms(side for law in inputs.chances for side in law)
        self._needs_chain = can_recover(subject) or any(x.op == "occupancy" for x in sides)

    def whole(self) -> Term:
        """Factored; but without repair, an MTTF is often shorter as a sum of mean times."""
        if self._of != "mttf" or self._needs_chain:
            found: Ratio = self.result(lambda x: x)
            return found.factored()
        areas = self._areas()
        forms = [add(area.factored() for area in areas)]
        try:
            forms.insert(0, sum(areas, self._params.zero).factored())
        except SwellError:
            self._params.afresh()
        # The terms of a dynamic tree have poles that cancel, where two sums of rates are equal.
        return min(forms, key=size_of) if self._inputs.model.dynamic is None else forms[0]

    def result(self, lift: Lift) -> Any:
        compiled, params = self._subject.compiled, self._params
        if self._of == "availability":
            return LongRun(self._inputs, params, lift).chance(compiled, self._output)
        if self._of == "frequency":
            return LongRun(self._inputs, params, lift).frequency(compiled, self._output)
        if not self._needs_chain:
            return sum(map(lift, self._areas()), lift(params.zero))
        mean = mean_time(compiled, self._inputs, params, lift)
        if mean is None:
            raise self._endless()
        return mean

    def _areas(self) -> list[Ratio]:
        """Under each term of the reliability."""
        inputs, params = self._inputs, self._params

        def whole(count: int) -> Decays:
            return Decays.constant(params.constant(count))

        def sides(kind: int | Term) -> list[Decays]:
            if isinstance(kind, Term):
                p = Decays.constant(params.atom(kind))
            else:
                with blaming(inputs, kind):
                    p = decays_of(laws.plainly([inputs.chances[kind].p])[0], params)
            return [p, whole(1) + -p]

        pairs = zip(inputs.parts, inputs.law_numbers, strict=True)
        kinds = [law if law >= 0 else valueless(part) for part, law in pairs]
        stages = list(compose(self._subject.compiled, WORKS, kinds, sides, whole).stages())
        if not all(rate for rate, _, _ in stages):
            raise self._endless()
        return [weight / rate ** (k + 1) for rate, k, weight in stages]

    def _endless(self) -> ModelError:
        return ModelError(f"{self._subject.name} may never fail, so its MTTF is infinite")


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
