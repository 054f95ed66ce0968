"""The availability and the frequency of failures in the long run."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from ..._base.dag import children_first
from ..._compiler.circuit.compiled import FAILS, WORKS, Compiled
from ..._compiler.structure.function import FALSE, TRUE
from ..._inputs.inputs import Inputs
from ..._laws.catalogue import LAWS
from ..._laws.expansion import chances
from ..._laws.flows import flow_of
from ..._laws.terms import ZERO, Term, rewrite
from .. import laws
from .chains import Lift, limit_of
from .composition import Sloped, compose
from .decays import decays_of
from .params import NotRationalError, Params
from .refusals import blaming, valueless


class LongRun:
    """The results are in the arithmetic that `lift` leads into."""

    def __init__(self, inputs: Inputs, params: Params, lift: Lift):
        self._inputs, self._params, self._lift = inputs, params, lift
        self._laws = rewrite(inputs.distinct, _worn_out)
        self._limits: dict[Term, Any] = {}
        # A part's law by its number, or its own symbol if it has none.
        self._kinds = [
            law if law >= 0 else valueless(part)
            for part, law in zip(inputs.parts, inputs.law_numbers, strict=True)
        ]

    @cached_property
    def _zero(self) -> Any:
        return self._whole(0)

    def _whole(self, count: int) -> Any:
        return self._lift(self._params.constant(count))

    def chance(self, compiled: Compiled, output: int) -> Any:
        return compose(compiled, output, self._kinds, self.sides, self._whole)

    def sides(self, kind: int | Term) -> list[Any]:
        if isinstance(kind, Term):
            p = self._params.atom(kind)
            return [self._lift(p), self._lift(self._params.one - p)]
        with blaming(self._inputs, kind):
            return [self._limit(side) for side in chances([self._laws[kind]])[0]]

    def flow(self, kind: int | Term) -> Any:
        """How often such a part fails, which in the long run is how often it recovers."""
        if isinstance(kind, Term):
            return self._zero
        with blaming(self._inputs, kind):
            return self._limit(flow_of(self._laws[kind]).down)

    def frequency(self, compiled: Compiled, output: int = FAILS) -> Any:
        """The sum of each part's flow, times the chance that it is critical."""
        signs = [1] * len(self._kinds) if compiled.monotone else compiled.polarity

        def sloped(signed: tuple[int | Term, int]) -> list[Sloped]:
            kind, sign = signed
            harm = self.flow(kind) * self._whole(sign if output % 2 == FAILS else -sign)
            p, q = self.sides(kind)
            return [Sloped(p, -harm), Sloped(q, harm)]

        kinds = list(zip(self._kinds, signs, strict=True))
        found = compose(
            compiled, output, kinds, sloped, lambda x: Sloped(self._whole(x), self._zero)
        ).slope
        structure = compiled.structure
        for part, (kind, sign) in enumerate(kinds):
            if not sign and (flow := self.flow(kind)):
                cases = [
                    structure.restrict(compiled.root, {structure.part(part): x}, compiled.is_part)
                    for x in (TRUE, FALSE)
                ]
                found += flow * self.chance(compiled.derived(structure.parity(cases)), WORKS)
        return found

    def _limit(self, stated: Term) -> Any:
        def arguments(x: Term) -> Sequence[Term]:
            return x.args if "time" in x.traits and x.op in ("+", "-", "*", "/", "neg") else ()

        (term,) = laws.plainly([stated])
        for each in children_first([term], arguments):
            if each not in self._limits:
                self._limits[each] = self._settled(each, [self._limits[x] for x in arguments(each)])
        return self._limits[term]

    def _settled(self, term: Term, args: list[Any]) -> Any:
        params = self._params
        if "time" not in term.traits:
            return self._lift(params.ratio(term))
        match term.op, args:
            case "+", [x, y]:
                return x + y
            case "-", [x, y]:
                return x - y
            case "*", [x, y]:
                return x * y
            case "/", [x, y] if y:
                return x / y
            case "neg", [x]:
                return -x
            case "occupancy", _:
                return limit_of(term, params, self._lift)
        terms = decays_of(term, params).terms
        lasting = terms.get(params.zero, params.zero)
        if lasting.has(laws.T) or any(params.value(x.top * x.bottom) < 0 for x in terms):
            raise NotRationalError
        return self._lift(lasting)


def _worn_out(law: Term) -> Term | None:
    """A part with such a lifetime has failed in the long run, whatever its curve is."""
    is_lifetime = law.op in LAWS and LAWS[law.op].light_tail and "rate" not in LAWS[law.op].rates
    return ZERO if is_lifetime and not any("time" in x.traits for x in law.args) else None
