"""How the laws change with the params, as terms."""

from __future__ import annotations

from .._laws import derivative
from .._laws.markov import LONGEST_PATH
from .._laws.terms import ONE, ZERO, Chance, Term, apply, fold, rewrite, subterms, unmarked
from .laws import Entries, Laws, ShapeTerms

_SOLVED_NUMERICALLY = ("occupancy", "reserve", "chebyshev", "distribution")


class _NoClosedFormError(Exception):
    pass


class Sensitivities:
    """The derivatives of the laws' p by the params, where they are not zero."""

    def __init__(self, laws: Laws):
        self.pairs: list[tuple[int, int]] = []  # for each in turn, the places of its law and param
        computed = []
        lacking: set[Term] = set()
        for shape, chance in laws.varying:
            sides = Chance(*unmarked(chance))
            if "uncertain" in sides.p.traits:
                continue
            for param in (term for term in subterms(sides) if term.op == "param"):
                if (slope := _slope(sides, param)) is ZERO:
                    continue
                params = shape.columns.get(param) or [param] * len(shape.places)
                own = zip(shape.places, params, strict=True)
                self.pairs += [(laws.number[law], laws.places[term]) for law, term in own]
                computed.append(ShapeTerms(shape, [slope]))
                if slope is None:
                    lacking.update(params)
        self.slopes = Entries([], computed)
        # The params by which some law has no derivative in closed form.
        self.underivable = [param.name for param in laws.params if param.term in lacking]


def _slope(sides: Chance, param: Term) -> Term | None:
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
    if term.op == "chain" and len(term.args) // 2 >= LONGEST_PATH:  # its slope has a state more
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
