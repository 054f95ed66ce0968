"""The params of a system's laws, as the variables of rational functions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction

from ..._base.errors import ModelError
from ..._base.errors.wording import command
from ..._inputs.inputs import Inputs
from ..._laws.floats import evaluate
from ..._laws.flows import NoFlowError
from ..._laws.terms import Term, number, param, subterms
from .. import laws
from ..algebra import symbol
from ..ratios import Field, Ratio, atoms_of

# No model can have these names.
SMALL = param("\0small", number(1))  # a factor of every failure rate, for the leading terms
EPSILON = laws.named(SMALL.data)
S = symbol("\0s")  # of a Laplace transform


class NotRationalError(Exception):
    """A law is none of those that constant rates give."""


@contextmanager
def blaming(inputs: Inputs, law: int) -> Iterator[None]:
    """Names the part whose law has no formula in the rates."""
    try:
        yield
    except (NotRationalError, NoFlowError):
        part, cause = inputs.part_with(law), "has no constant rates"
        if inputs.distinct[law].op in ("tripped", "isolated"):
            cause = "is repaired within its switching time or after it"
        elif "periodic" in inputs.distinct[law].traits:
            cause = "is tested"
        raise ModelError(
            f"{part.name} {cause}, so the result is no rational function of the params",
            inputs.position(part),
            "that takes exponential, repairable and fixed parts, and Markov blocks; "
            f"{command('eval')} gives the number",
        ) from None


class Params(Field):
    def __init__(self, order: Iterable[str], terms: Iterable[Term]):
        """`terms` hold all that will be converted."""
        fixed = [x for x in subterms(laws.plainly(list(terms))) if "time" not in x.traits]
        written = dict(zip(laws.readable(fixed), fixed, strict=True))
        places = {laws.named(name): place for place, name in enumerate(order)}
        atoms = sorted(atoms_of(written), key=lambda atom: places.get(atom, math.inf))
        values = {atom: _value(written.get(atom)) for atom in atoms}
        super().__init__(values | dict.fromkeys([EPSILON, S, laws.T], Fraction(1, 2)))
        self._known: dict[Term, Ratio] = {}

    def ratio(self, term: Term) -> Ratio:
        """Of a primitive term that does not depend on time."""
        if term not in self._known:
            self._known[term] = self.of(laws.readable([term])[0])
        return self._known[term]


def _value(term: Term | None) -> Fraction | None:
    if term is None or term.exact is not None:
        return term.exact if term else None
    value = float(evaluate([term], {})[0])
    return Fraction(value) if math.isfinite(value) else None
