"""R(t) of standby and Markov blocks, with a term for each eigenvalue."""

from __future__ import annotations

from collections.abc import Iterator

from ..._base.errors import ModelError
from ..._base.errors.wording import option
from ..._frontend.model.blocks import Part
from ..._inputs.inputs import Inputs
from ..._laws.terms import ONE, TIME, Term, subterms
from .. import laws, poles
from ..algebra import add, call, fresh_symbols, multiply, scaled, substituted
from ..ratios import Ratio, SwellError
from ..text import plain
from .chains import transform_of
from .decays import Decays, decay, decays_of, mode
from .params import NotRationalError, Params, S

_INSTEAD = (
    f"ask for {option('--of', 'mttf')} or {option('--of', 'availability')}, "
    "which need no eigenvalues"
)


class Curves:
    """`sides` has the p of each distinct law. They use the `definitions`."""

    def __init__(self, inputs: Inputs):
        stated = [chance.p for chance in inputs.chances]
        self.definitions: dict[Term, Term] = {}
        self.notes = laws.conditions(stated)
        taken = [*inputs.model.params, *(part.name for part in inputs.parts)]
        self._roots, self._widths = fresh_symbols("srx", taken), fresh_symbols("wuv", taken)
        self._inputs = inputs
        self.sides = [self._side(x, law) for law, x in enumerate(stated)]

    def _side(self, stated: Term, law: int) -> Term:
        if laws.conditions([stated]) or not laws.has_chains([stated]):
            return laws.readable([stated])[0]
        (term,) = laws.plainly([stated])
        params, part = Params(self._inputs.model.params, [term]), self._inputs.part_with(law)
        simple: dict[Term, Decays] = {}
        written: dict[Term, Term] = {}
        for reading in (x for x in subterms([term]) if x.op == "occupancy"):
            try:
                modes = self._modes(transform_of(reading, params), part)
                real = Decays((-root.a, weight.a) for root, weight in modes if not root.b)
                pairs = [self._pair(root, weight) for root, weight in modes if root.b]
            except SwellError:
                raise self._no_formula(part, "its Markov chain is too large") from None
            written[reading] = add([real.written(), *pairs])
            if reading.args[0] is not TIME:  # as in a mission, whose phases age it faster
                age = self._named(laws.readable(reading.args[:1])[0], self._widths)
                (written[reading],) = substituted([written[reading]], {laws.T: age})
            elif not pairs:
                simple[reading] = real
        try:
            return decays_of(term, params, simple).written()
        except (NotRationalError, SwellError):
            return laws.readable([term], written)[0]

    def _modes(self, transform: Ratio, part: Part) -> list[tuple[poles.Surd, poles.Surd]]:
        factors = poles.denominator_factors(transform, S)
        if (degree := max((x.degree for x in factors), default=0)) > 2:
            roots = f"the roots of a polynomial of degree {degree}"
            raise self._no_formula(part, f"the eigenvalues of its Markov chain are {roots}")
        modes, field = [mode(transform, factor) for factor in factors], transform.field
        # Eigenvalues that differ in general may be equal at the params' own values.
        for side in (x for _, weight in modes for x in (weight.a, weight.b)):
            for factor, _ in field.factors(side.bottom).factors:
                if not field.value(factor):
                    note = f"this form does not hold where {plain([field.expanded(factor)])[0]} = 0"
                    self.notes = [*dict.fromkeys([*self.notes, f"{note}, as it is in the model"])]
        return modes

    def _no_formula(self, part: Part, reason: str) -> ModelError:
        message = f"{part.name} has no formula in t: {reason}"
        return ModelError(message, self._inputs.position(part), _INSTEAD)

    def _pair(self, root: poles.Surd, weight: poles.Surd) -> Term:
        """Two exponentials, or a damped wave if the params' values make the eigenvalues complex."""
        if root.d.value < 0:
            pace = multiply([root.b.factored(), call("sqrt", (-root.d).factored())])
            name = self._named(pace, self._widths)
            angle = multiply([name, laws.T])
            cosine = multiply([(weight.a * 2).factored(), call("cos", angle)])
            across = (weight.b * root.b * root.d * 2).factored()
            sine = multiply([scaled(ONE, across, [name]), call("sin", angle)])
            return multiply([add([cosine, sine]), *decay((-root.a).factored())])
        width = self._named(call("sqrt", root.d.factored()), self._widths)
        return add(
            multiply([x.written(width), *decay(self._named(y.written(width), self._roots))])
            for x, y in ((weight, -root), (weight.conjugate, -root.conjugate))
        )

    def _named(self, value: Term, fresh: Iterator[Term]) -> Term:
        name = next((x for x, known in self.definitions.items() if known is value), None)
        name = name or next(fresh)
        self.definitions[name] = value
        return name
