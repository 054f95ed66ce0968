"""Every operation that a term can have. catalogue.py adds the laws.

Each pass over terms has its own rules, and tests/laws/test_operations.py holds them to this table.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

EXACT_BITS = 1 << 16  # arithmetic on longer rationals is left to floating point


class Operation(NamedTuple):
    arity: int
    traits: tuple[str, ...] = ()  # besides those of its arguments
    exact: Callable[..., Fraction | None] | None = None  # its value, from rational arguments
    takes_more: bool = False  # than `arity` arguments


def bits(value: Fraction) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


def _power(base: Fraction, exponent: Fraction) -> Fraction | None:
    whole = exponent.denominator == 1
    return base**exponent.numerator if whole and abs(exponent) * bits(base) < EXACT_BITS else None


FUNCTIONS = ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "atan", "erfc")

# The primitives: what is evaluated, differentiated and bounded.
PRIMITIVES = {
    **dict.fromkeys(("number", "pi", "infinity"), Operation(0)),
    "t": Operation(0, ("time",)),
    "alpha": Operation(0, ("alpha",)),
    "level": Operation(0, ("levels",)),
    "array": Operation(0, ("array",)),
    "column": Operation(0, ("column",)),  # a constant other than 0 for each law: see shapes.py
    "+": Operation(2, exact=operator.add),
    "-": Operation(2, exact=operator.sub),
    "*": Operation(2, exact=operator.mul),
    "/": Operation(2, exact=operator.truediv),
    "^": Operation(2, exact=_power),
    "neg": Operation(1, exact=operator.neg),
    "abs": Operation(1, exact=abs),
    "min": Operation(2, exact=min),
    "max": Operation(2, exact=max),
    "floor": Operation(1, exact=lambda x: Fraction(math.floor(x))),
    "if_less": Operation(4, exact=lambda a, b, then, otherwise: then if a < b else otherwise),
    **dict.fromkeys(FUNCTIONS, Operation(1)),
    "gamma_p": Operation(2),  # (shape, x): the regularised lower incomplete gamma function
    "gamma_q": Operation(2),  # and the upper
    "since_test": Operation(3),  # (t, period, first)
    "line": Operation(2, takes_more=True),  # (t, *values), with the values' times as data
    "chain": Operation(4, takes_more=True),  # (t, *exits, *moves), as in runtime._chain
    # (t, rate, repair, allowed). Its data is 0 for p, 1 for q and 2 for the density.
    "reserve": Operation(4),
    "occupancy": Operation(2, takes_more=True),  # (t, *rates), with a chain's Reward as data
    "chebyshev": Operation(1),  # (t), with a Tabulation as data
    "distribution": Operation(1),  # (t), with a Distribution and its function's name as data
    "solved": Operation(1, takes_more=True),  # (t, *constants), with a Problem as data
    "param": Operation(1, ("param",), lambda x: x),  # (definition), with its name as data
    "nonnegative": Operation(1, exact=lambda x: x if x >= 0 else None),  # NaN if it is negative
    "down": Operation(1),  # lowers its argument by the relative error in its data
    "up": Operation(1),  # and raises it
    # These two stand for their first argument, and tell how to bound it.
    "slot": Operation(1),
    "monotone": Operation(1, takes_more=True),  # (formula, *slots)
}
# These occur only in slopes, and in bounds over spans of time.
DERIVED = {
    "times": Operation(2),  # a product in which zero beats infinity
    "gamma_density": Operation(2),
    "line_slope": Operation(2, takes_more=True),
    # (start, end, *the rest). The data is that of the operation, and whether it is the greatest.
    "occupancy_bound": Operation(3, takes_more=True),
    "solved_bound": Operation(2, takes_more=True),
}
# These stand for many values, until an `Encloser` replaces them with their bounds.
UNCERTAIN = {
    "interval": Operation(2, ("uncertain",)),
    "vague": Operation(3, ("uncertain", "vague")),
}
# These stand in a model, as the laws do, until `chances` expands them.
STATED = {
    "fails": Operation(1, exact=lambda q: 1 - q),
    "for_life": Operation(1, ("for_life",), lambda p: p),  # drawn once, and not at each demand
    "curve": Operation(1, ("time",), takes_more=True),
    "levels": Operation(1, ("levels",), takes_more=True),
    # (*rates, *other laws), with a MarkovChain as data.
    "markov": Operation(1, ("time", "recovers"), takes_more=True),
    "markov_life": Operation(1, ("time",), takes_more=True),
    "chance": Operation(2, takes_more=True),  # (p, q, *sources)
}
# These make up a formula, with "number".
WRITTEN = {
    "symbol": Operation(0),
    "sum": Operation(2, takes_more=True),
    "product": Operation(2, takes_more=True),
    "quotient": Operation(2),
    "power": Operation(2),
    "cases": Operation(4, takes_more=True),  # a, b and the value if a < b for each; then the last
    "call": Operation(0, takes_more=True),  # with the name of the function as data
}
OPERATIONS = PRIMITIVES | DERIVED | UNCERTAIN | STATED | WRITTEN


def no_rule(op: str, what: str) -> NotImplementedError:
    """No model should get so far, so that is not the user's error."""
    return NotImplementedError(f"{op!r} has no {what}")
