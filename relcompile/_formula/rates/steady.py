"""The availability and the frequency of failures in the long run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..._base.dag import children_first
from ..._compiler.circuit.compiled import WORKS, Compiled
from ..._compiler.plan.supply import node_by_node
from ..._compiler.structure.function import FALSE, TRUE
from ..._inputs.inputs import Inputs
from ..._laws.catalogue import LAWS
from ..._laws.expansion import chances
from ..._laws.flows import flow_of
from ..._laws.terms import TIME, ZERO, Term, apply, fold
from .. import laws
from .chains import Lift, limit_of
from .composition import Sloped, compose
from .decays import ARITHMETIC, decays_of
from .params import NotRationalError, Params, blaming


class LongRun:
    """The results are in the arithmetic that `lift` leads into."""

    def __init__(self, inputs: Inputs, params: Params, lift: Lift):
        self._inputs, self._params, self._lift = inputs, params, lift
        self._laws = fold(inputs.distinct, _worn_out)
        self._limits: dict[Term, Any] = {}

    def chance(self, compiled: Compiled, output: int) -> Any:
        program = compiled.program([output])
        return compose(program, self._inputs.law_numbers, self._sides, self._whole)

    def frequency(self, compiled: Compiled, fails: int) -> Any:
        """Of that output: the sum of each part's flow, times the chance that it is critical."""
        signs = [1] * len(compiled.parts) if compiled.monotone else compiled.polarity
        kinds, zero = list(zip(self._inputs.law_numbers, signs, strict=True)), self._whole(0)

        def sloped(kind: tuple[int, int]) -> list[Sloped]:
            law, sign = kind
            harm, (p, q) = self._flow(law) * self._whole(sign), self._sides(law)
            return [Sloped(p, -harm), Sloped(q, harm)]

        program, structure, root = compiled.program([fails]), compiled.structure, compiled.root
        found = compose(program, kinds, sloped, lambda x: Sloped(self._whole(x), zero)).slope
        if compiled.outputs.nodes and 0 in signs:
            (root,) = node_by_node(structure, root, [fails // 2]).inputs
        for part, (law, sign) in enumerate(kinds):
            if not sign and (flow := self._flow(law)):  # its failure and its repair can both harm
                states = ({structure.part(part): state} for state in (TRUE, FALSE))
                cases = [structure.restrict(root, x, structure.is_part) for x in states]
                found += flow * self.chance(compiled.derived(structure.parity(cases)), WORKS)
        return found

    def _whole(self, count: int) -> Any:
        return self._lift(self._params.constant(count))

    def _sides(self, law: int) -> list[Any]:
        with blaming(self._inputs, law):
            return [self._limit(side) for side in chances([self._laws[law]])[0]]

    def _flow(self, law: int) -> Any:
        """How often such a part fails, which in the long run is how often it recovers."""
        if "recovers" not in self._laws[law].traits:
            return self._whole(0)
        with blaming(self._inputs, law):
            return self._limit(flow_of(self._laws[law]).down)

    def _limit(self, stated: Term) -> Any:
        def arguments(x: Term) -> Sequence[Term]:
            return x.args if "time" in x.traits and x.op in (*ARITHMETIC, "/") else ()

        (term,) = laws.plainly([stated])
        for each in children_first([term], arguments):
            if each not in self._limits:
                self._limits[each] = self._settled(each, [self._limits[x] for x in arguments(each)])
        return self._limits[term]

    def _settled(self, term: Term, args: list[Any]) -> Any:
        params = self._params
        if "time" not in term.traits:
            return self._lift(params.ratio(term))
        if term.op in ARITHMETIC:
            return ARITHMETIC[term.op](*args)
        if term.op == "/" and args[1]:
            return args[0] / args[1]
        if term.op == "occupancy" and term.args[0] is TIME:
            return limit_of(term, params, self._lift)
        terms = decays_of(term, params).terms
        lasting = terms.get(params.zero, params.zero)
        if lasting.has(laws.T) or any(rate.value < 0 for rate in terms):
            raise NotRationalError
        return self._lift(lasting)


def _worn_out(term: Term, args: list[Term]) -> Term:
    """A part with such a lifetime has failed in the long run, whatever its curve is."""
    law = LAWS.get(term.op)
    if law and law.nested:  # which needs the curve of the life within it
        return ZERO if term.op == "aged" and args[0] is ZERO else term
    is_lifetime = law and law.light_tail and "rate" not in law.rates
    if is_lifetime and not any("time" in x.traits for x in term.args):
        return ZERO
    return apply(term.op, *args, data=term.data) if args else term
