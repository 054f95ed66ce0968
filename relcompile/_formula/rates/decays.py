"""Curves that are sums of exponentials, each with a polynomial in t before it."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ..._base.dag import children_first
from ..._laws.terms import Term, number
from .. import laws, poles
from ..algebra import add, call, multiply, negative
from ..ratios import Ratio, SwellError
from .params import NotRationalError, Params, S

_MOST_TERMS = 2000
_MOST_STAGES = 200  # of a gamma law
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "neg": operator.neg,
}


class Decays:
    """From each rate to its weight."""

    def __init__(self, terms: Iterable[tuple[Ratio, Ratio]] = ()):
        found: dict[Ratio, Ratio] = {}
        for rate, weight in terms:
            found[rate] = weight + found.get(rate, 0)
            if len(found) > _MOST_TERMS:
                raise SwellError
        self.terms: Mapping[Ratio, Ratio] = {rate: x for rate, x in found.items() if x}

    @classmethod
    def constant(cls, value: Ratio) -> Decays:
        return cls([(value.field.zero, value)])

    def __neg__(self) -> Decays:
        return Decays((rate, -weight) for rate, weight in self.terms.items())

    def __add__(self, other: Decays) -> Decays:
        return Decays([*self.terms.items(), *other.terms.items()])

    def __sub__(self, other: Decays) -> Decays:
        return self + -other

    def __mul__(self, other: Decays) -> Decays:
        return Decays((a + b, x * y) for a, x in self.terms.items() for b, y in other.terms.items())

    def stages(self) -> Iterable[tuple[Ratio, int, Ratio]]:
        """The rate, k and the weight of each term t^k exp(-rate t) / k!."""
        for rate, weight in self.terms.items():
            top, (bottom,) = weight.by_powers(laws.T)
            yield from ((rate, k, x * math.factorial(k) / bottom) for k, x in enumerate(top) if x)

    def written(self) -> Term:
        """The slowest first."""
        ordered = sorted(self.terms, key=lambda rate: (bool(rate), rate.value))
        return add(multiply([self.terms[x].factored(), *decay(x.factored())]) for x in ordered)


def decay(rate: Term) -> list[Term]:
    """The factor exp(-rate t), unless it is 1."""
    return [] if rate is number(0) else [call("exp", negative(multiply([rate, laws.T])))]


def decays_of(term: Term, params: Params, known: Mapping[Term, Decays] = {}) -> Decays:
    """From a primitive term, as `laws.plainly` leaves it."""
    found = dict(known)

    def arguments(x: Term) -> Sequence[Term]:
        return x.args if "time" in x.traits and x not in known else ()

    for each in children_first([term], arguments):
        if "time" not in each.traits:
            found[each] = Decays.constant(params.ratio(each))
        elif each not in known:
            found[each] = _combined(each, [found[x] for x in each.args], params)
    return found[term]


def _combined(term: Term, args: list[Decays], params: Params) -> Decays:
    one, t = Decays.constant(params.one), params.atom(laws.T)
    fixed = ["time" not in x.traits for x in term.args]
    match term.op, args:
        case "t", _:
            return Decays.constant(t)
        case op, _ if op in ARITHMETIC:
            result: Decays = ARITHMETIC[op](*args)
            return result
        case "/", [x, _] if fixed[1]:
            return x * Decays.constant(params.one / params.ratio(term.args[1]))
        case "^", [x, _] if (count := _count(term.args[1])) is not None:
            return math.prod([x] * count, start=one)
        case "exp", [x]:
            return Decays([(-_slope(x, params), params.one)])
        case "expm1", [x]:
            return Decays([(-_slope(x, params), params.one)]) - one
        case "gamma_q" | "gamma_p", [_, x] if (count := _count(term.args[0])) is not None:
            rate = _slope(x, params)
            upper = Decays((rate, (rate * t) ** k / math.factorial(k)) for k in range(count))
            return upper if term.op == "gamma_q" else one - upper
        case "chain", _ if all(fixed[1:]):
            pace = _slope(args[0], params)
            return _of_path([pace * params.ratio(x) for x in term.args[1:]], params)
    raise NotRationalError


def _count(term: Term) -> int | None:
    return int(term.data) if term.op == "number" and term.data in range(_MOST_STAGES) else None


def _slope(line: Decays, params: Params) -> Ratio:
    """Of a multiple of t."""
    found = line.terms.get(params.zero, params.zero) / params.atom(laws.T)
    if set(line.terms) - {params.zero} or found.has(laws.T):
        raise NotRationalError
    return found


def _of_path(rates: Sequence[Ratio], params: Params) -> Decays:
    """The chance of being in the last of some states, given their exits and then their moves."""
    states, s = (len(rates) + 1) // 2, params.atom(S)
    transform = math.prod(rates[states:], start=params.one)
    for leaving in rates[:states]:
        transform /= s + leaving
    modes = (mode(transform, x) for x in poles.denominator_factors(transform, S))
    return Decays((-root.a, weight.a) for root, weight in modes)


def mode(transform: Ratio, factor: poles.Divisor) -> tuple[poles.Surd, poles.Surd]:
    """A root of the Laplace transform's denominator, and what stands before exp(root t)."""
    root, t = factor.root, transform.field.atom(laws.T)
    weights = enumerate(poles.weights(transform, S, factor))
    return root, sum((x * root.like(t**k / math.factorial(k)) for k, x in weights), root.like(0))
