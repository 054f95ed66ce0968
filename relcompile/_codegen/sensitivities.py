"""How the laws change with the params, as terms."""

from __future__ import annotations

from itertools import repeat
from typing import NamedTuple

from .._dynamic.standby import MOST_STATES
from .._laws import derivative
from .._laws.shapes import Shape
from .._laws.terms import ONE, ZERO, Term, apply, fold, rewrite, subterms, unmarked
from .laws import Laws, Sides

_SOLVED_NUMERICALLY = ("occupancy", "reserve", "chebyshev", "distribution")


class Sensitivity(NamedTuple):
    """The derivative of the p of a shape's laws, each by one param."""

    shape: Shape
    pairs: list[tuple[int, int]]  # for each law: its place, and that of its param
    slope: Term | None  # None if it has no closed form


class _NoClosedFormError(Exception):
    pass


def sensitivities(laws: Laws) -> list[Sensitivity]:
    """Those that are not zero."""
    places = {param.term: place for place, param in enumerate(laws.params)}
    found = []
    for shape, chance in laws.varying:
        sides = Sides(*unmarked(chance))
        if "uncertain" in sides.p.traits:
            continue
        for param in (term for term in subterms(sides) if term.op == "param"):
            slope = _slope(sides, param)
            if slope is not ZERO:
                own = zip(shape.places, shape.columns.get(param) or repeat(param), strict=False)
                pairs = [(laws.number[law], places[term]) for law, term in own]
                found.append(Sensitivity(shape, pairs, slope))
    return found


def _slope(sides: Sides, param: Term) -> Term | None:
    def visit(term: Term, slopes: list[Term]) -> Term:
        if term is param:
            return ONE
        return ZERO if all(slope is ZERO for slope in slopes) else _by_rule(term, slopes)

    try:
        of_p, of_q = rewrite(fold(sides, visit), _without_density)
    except _NoClosedFormError:
        return None
    return apply("if_less", sides.q, sides.p, -of_q, of_p)  # the smaller side cancels less


def _by_rule(term: Term, slopes: list[Term]) -> Term:
    """The rules for time serve, except where they take the first argument for a clock."""
    first_moves = slopes[0] is not ZERO
    if term.op in _SOLVED_NUMERICALLY:
        raise _NoClosedFormError
    if term.op in ("gamma_p", "gamma_q", "line") and first_moves:
        raise _NoClosedFormError
    if term.op == "chain" and len(term.args) // 2 >= MOST_STATES:  # its slope has a state more
        raise _NoClosedFormError
    return derivative.slope(term, slopes)


def _without_density(term: Term) -> Term | None:
    """The density of the gamma law is a difference of two incomplete gamma functions."""
    if term.op != "gamma_density":
        return None
    shape, x = term.args
    early = apply("gamma_p", shape, x) - apply("gamma_p", shape + 1, x)
    late = apply("gamma_q", shape + 1, x) - apply("gamma_q", shape, x)
    return derivative.times(shape / x, apply("if_less", x, shape, early, late))
