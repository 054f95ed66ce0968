"""Whether a part, once failed, stays failed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from .._laws.catalogue import LAWS, Chance, chances
from .._laws.enclosure import Encloser
from .._laws.terms import ALPHA, LEVEL, TIME, Term, subterms, to_float


def knots(laws: Sequence[Term]) -> list[float]:
    """The times at which curves bend, and at which expressions switch."""
    found: set[float] = set()
    for term in subterms(law for law in laws if "time" in law.traits):
        if term.op in ("curve", "line"):
            found.update(map(to_float, term.data))
        elif term.op in ("if_less", "min", "max") and TIME in term.args[:2]:
            found.update(to_float(x.exact) for x in term.args[:2] if x.exact is not None)
        elif term.op == "reserve" and (allowed := term.args[3].exact) is not None:
            found.update(to_float(k * allowed) for k in range(1, 5))
        elif term.op == "chebyshev":
            found.update(term.data.knots)
        elif term.op == "distribution":
            start, end = term.data[0].support()
            steps = range(1000) if hasattr(term.data[0], "pmf") else [0]
            found.update(
                float(x)
                for x in (end, *(start + k for k in steps))
                if 0 < x <= end and x < math.inf
            )
    return sorted(found)


def tests(laws: Sequence[Chance]) -> set[tuple[Fraction | None, Fraction | None]]:
    """The period and the first time of each periodic test, where they are plain numbers."""
    terms = subterms(law.p for law in laws)
    return {(term.args[1].exact, term.args[2].exact) for term in terms if term.op == "since_test"}


def recovers(law: Term) -> bool:
    """Known laws answer by their kind. An expression is sampled at every scale of time."""
    if "time" not in law.traits or law.op == "chance":
        return False
    if law.op in LAWS and not any("time" in argument.traits for argument in law.args):
        if law.op == "repairable":
            return law.args[0].exact != 0 and law.args[1].exact != 0
        return "recovers" in law.traits
    values = [value.exact for value in law.args if value.exact is not None]
    if law.op == "curve" and len(values) == len(law.args):
        return any(a < b for a, b in pairwise(values))
    if "recovers" in law.traits or "array" in law.traits:
        return "recovers" in law.traits

    import numpy as np

    from .._laws.floats import evaluate

    t = np.sort(np.r_[0, np.logspace(-15, 18, 20_000), [k for k in knots([law]) if k > 0]])
    bounds = Encloser(rounded=False).enclose([chances([law])[0].p])[0]
    for p in evaluate(bounds, {TIME: t, ALPHA: 0.0, LEVEL: 1.0}):
        p = np.broadcast_to(p, t.shape)
        if np.any(p > np.fmin.accumulate(p) * (1 + 1e-9) + 1e-15):
            return True
    return False
