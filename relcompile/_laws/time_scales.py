"""How fast the laws can change."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .catalogue import LAWS, arguments_named
from .enclosure import Encloser
from .expansion import chances
from .floats import evaluate
from .terms import ALPHA, TIME, Term, subterms, to_float


def briefest_time(laws: Sequence[Term], variables: Mapping[Term, Any]) -> float:
    """A few of the shortest mean times of the parts' failures and repairs."""
    rates = []
    for term in subterms(laws):
        if term.op in LAWS:
            rates += arguments_named(term, LAWS[term.op].rates)
        elif term.op in ("markov", "markov_life"):
            rates += (factor * term.args[argument] for argument, factor in term.data.rates[:1000])
        elif term.op == "chain":
            rates += term.args[1:]
    known = [to_float(rate.exact) for rate in rates if rate.exact is not None]
    rates = [law.p for law in chances([rate for rate in rates if rate.exact is None])]
    if any("uncertain" in rate.traits for rate in rates):
        rates = [high for _, high in Encloser().enclose(rates)]
    values = evaluate(rates, {ALPHA: 0.0, **variables, TIME: math.inf})
    fastest = float(np.nanmax([0.0, *known, *(np.max(value) for value in values)]))
    return 4 / fastest if 0 < fastest < math.inf else math.inf
