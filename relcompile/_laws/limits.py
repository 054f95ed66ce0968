"""The limits of terms as time grows.

Those of the catalogue's laws follow from their formulas at t = infinity. sympy is loaded only for
an expression that is indeterminate there, such as `(1 - 1 / (2 + t))^t`.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from . import symbolic_limit
from .floats import evaluate, operate
from .terms import INFINITY, TIME, Term, fold, number, rewrite, subterms, to_float

# Each of these settles as time grows, and has no formula for sympy.
_SETTLING = ("line", "chain", "reserve", "occupancy", "distribution", "solved")
_WRAPPERS = ("param", "slot", "monotone")


def limits(terms: Sequence[Term], constants: Mapping[Term, float]) -> list[float]:
    """NaN where there is none, or none can be shown."""

    def simpler(term: Term) -> Term | None:
        """With constants as numbers, a rate of 0 drops out of its law."""
        if term.op == "if_less" and term.args[:2] == (TIME, INFINITY):
            return term.args[3]  # a table states its own limit
        if "time" in term.traits and not _settles(term):
            return term.args[0] if term.op in _WRAPPERS else None
        if term.exact is not None and term not in constants:
            return number(term.exact)
        value = float(evaluate([term], {**constants, TIME: math.inf})[0])
        return number(Fraction(value)) if math.isfinite(value) else None

    # What settles is replaced by its limit, which no longer tells how fast a divisor vanishes.
    divisors = (x.args[1] for x in subterms(terms) if x.op == "/")
    settling = [x for x in divisors if any(map(_settles, subterms([x])))]
    if any(x == 0 for x in evaluate(settling, {**constants, TIME: math.inf})):
        return [math.nan] * len(terms)
    terms = rewrite(terms, simpler)
    with np.errstate(all="ignore"):
        plain = fold(terms, _at_infinity)
    pairs = zip(terms, plain, strict=True)
    return [symbolic_limit.limit(term) if math.isnan(x) else float(x) for term, x in pairs]


def _settles(term: Term) -> bool:
    is_of_time = term.op in _SETTLING and term.args[0] is TIME
    return is_of_time and not any("time" in arg.traits for arg in term.args[1:])


def _at_infinity(term: Term, args: list[np.float64]) -> np.float64:
    """NaN where it matters how the arguments approach their limits."""
    if term is TIME or term.exact is not None:
        return np.float64(math.inf if term.exact is None else to_float(term.exact))
    moves = ["time" in arg.traits for arg in term.args]
    match term.op, args:
        case "^", [base, exponent] if all(moves):
            is_open = exponent == 0 or (base == 1 and math.isinf(exponent))
        case "/", [_, divisor] if moves[1]:
            is_open = divisor == 0
        case "times", [x, y] if all(moves):
            is_open = math.isnan(x * y)
        case "floor", [x] if moves[0]:
            is_open = x % 1 == 0
        case "if_less", [a, b, then, otherwise] if any(moves[:2]):
            is_open = a == b and then != otherwise
        case _:
            is_open = False
    return np.float64(math.nan if is_open else operate(term, args))
