"""Which rates are small: those of failures, beside those of repairs and all else that is quick."""

from __future__ import annotations

import math

from ..._base.errors import listing
from ..._inputs.inputs import Inputs
from ..._inputs.resolve import all_parts
from ..._laws.catalogue import LAWS
from ..._laws.expansion import chances
from ..._laws.floats import evaluate
from ..._laws.terms import Term, rewrite, subterms
from ..parts import with_laws
from .params import SMALL


def with_small_rates(inputs: Inputs) -> tuple[Inputs, str]:
    """Each slow rate gets the factor SMALL. Also says which those are."""
    rates: dict[bool, list[Term]] = {True: [], False: []}

    def mark(law: Term) -> Term | None:
        if law.op in LAWS:
            entry = LAWS[law.op]
            kinds = [x == "rate" if x in entry.rates else None for x in entry.arguments]
        elif law.op in ("markov", "markov_life"):
            kinds = list(_failures(law))
        else:
            return None
        args = list(zip(law.args, kinds, strict=True))
        for rate, is_slow in args:
            if is_slow is not None:
                rates[is_slow].append(rate)
        return Term(law.op, tuple(SMALL * x if is_slow else x for x, is_slow in args), law.data)

    model = inputs.model
    parts = list(all_parts(model, inputs.parts))
    parts += [x for part in parts if part in model.causes for x in model.causes[part].members]
    stated = {part: model.laws[part].law for part in parts if part in model.laws}
    slowed = with_laws(inputs, dict(zip(stated, rewrite(list(stated.values()), mark), strict=True)))
    slow, fast = ([x.data for x in subterms(rates[x]) if x.op == "param"] for x in (True, False))
    small, large = [x for x in slow if x not in fast], [x for x in fast if x not in slow]
    if not (small and large):
        return slowed, "rare failures"
    return slowed, f"{listing(small, 12)} small against {listing(large, 12)}"


def _failures(law: Term) -> list[bool]:
    """For each rate of a `markov` block, whether it is nearer to the rates that leave its first
    state than to its quickest."""
    chain = law.data
    values = [float(x) for x in evaluate([x.p for x in chances(law.args)], {})]
    speeds = chain.transition_rates(values)
    first, quickest = speeds[chain.sources == 0].max(), speeds.max()
    border = math.sqrt(first * quickest) if chain.recovers else math.inf
    slow = [True] * len(values)
    for kind, speed in zip(chain.kinds.tolist(), speeds.tolist(), strict=True):
        slow[chain.rates[kind].argument] &= speed <= border
    return slow
