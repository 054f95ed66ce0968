"""The laws in the long run, as terms in the params, for the functions of the steady state."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .._base.errors import ModelError
from .._base.lazy import mpmath
from .._inputs.cycle import common_cycle
from .._laws.catalogue import LAWS, arguments_named
from .._laws.expansion import chances
from .._laws.floats import evaluate
from .._laws.limits import limits
from .._laws.shapes import Shape
from .._laws.terms import (
    INFINITY,
    TIME,
    ZERO,
    Term,
    apply,
    fold,
    number,
    rewrite,
    subterms,
    total,
    unmarked,
)
from .._measures.repair.steady import is_continuous
from .._measures.subject import Need, Subject
from .laws import Entries, Laws, ShapeTerms

MOST_TESTS = 10_000  # in the cycle over which generated code averages
_GAUSS_NODES = 10
NOT_IN_CODE = ("array", "distribution", "solved", "gamma_density", "line_slope")


class Steady:
    """With periodic tests, the terms still take a time, which only says where in the cycle."""

    values: Entries | None = None  # p and q of each law
    flows: Entries | None = None  # how often each fails and recovers
    tests: Entries | None = None  # the sum of the tested parts' rates; then each period and first

    def __init__(self, subject: Subject, laws: Laws):
        self.lacking: list[str] = []  # why a system whose parts recover does not have all those
        if "recovers" not in subject.inputs.traits:
            return
        try:
            subject.require("steady state", Need.PLAIN_VALUES)
            tests = _tests(subject, laws)
            sides = [_lasting(subject, laws, shape, own) for shape, own in laws.varying]
        except ModelError as reason:
            self.lacking = [f"There are no functions for the steady state: {reason.message}."]
            return
        self.values, self.tests = Entries(laws.values.constants, sides), tests
        try:
            self.flows = _flows(subject, laws) if subject.is_block else None
        except ModelError as reason:
            self.lacking = [f"There is no function for the frequency: {reason.message}."]


def gauss_rule() -> dict[str, list[float]]:
    """Of quadrature from 0 to 1. Worked out in many digits, so every machine writes the same."""
    precise = mpmath.mp.clone()
    precise.dps = 30
    nodes, weights = precise.gauss_quadrature(_GAUSS_NODES, "legendre01")
    return {"nodes": list(map(float, nodes)), "weights": list(map(float, weights))}


def _flows(subject: Subject, laws: Laws) -> Entries:
    inputs, compiled = subject.inputs, subject.compiled
    if not compiled.monotone:
        if "periodic" in inputs.traits:
            raise ModelError("the test of a part can fail the system")
        for law, sign in zip(inputs.law_numbers, compiled.polarity, strict=True):
            if not sign and "recovers" in inputs.distinct[law].traits:
                raise ModelError("a part that is repaired can both help and harm")
    flows = [
        _lasting(subject, laws, x, inputs.flow(x) if "recovers" in x.law.traits else [ZERO, ZERO])
        for x, _ in laws.varying
    ]
    for term in subterms(x for rows in flows for x in rows.terms if x):
        is_density = term.op == "reserve" and term.data == 2
        if is_density or term.op in NOT_IN_CODE:
            raise ModelError("the density of a part's law has no form in code")
    return Entries([0.0] * len(laws.values.constants), flows)


def _tests(subject: Subject, laws: Laws) -> Entries | None:
    inputs = subject.inputs
    if not inputs.clocks:
        return None
    cycle = common_cycle(inputs.shapes.chances)
    if cycle is None or cycle.tests > MOST_TESTS:
        raise ModelError(f"its tests do not repeat within {MOST_TESTS:,} of them")
    tested = [term for term in subterms(inputs.distinct) if term.op in LAWS]
    rates = [
        rate
        for term in tested
        if "periodic" in term.traits
        for rate in arguments_named(term, LAWS[term.op].rates)
    ]
    pace = total(rate.p for rate in chances(rates))
    return Entries.of(laws.held([pace, *(x for clock in inputs.clocks for x in clock.args[1:])]))


def _lasting(subject: Subject, laws: Laws, shape: Shape, terms: Sequence[Term]) -> ShapeTerms:
    """The limits of terms that belong to a shape. Its first law stands for all in the checks."""
    law = shape.law
    terms = unmarked(laws.held(terms))
    late = fold(terms, _at_infinity)
    if "time" not in law.traits or ("periodic" in law.traits and is_continuous(law)):
        return ShapeTerms(shape, late)
    if "periodic" not in law.traits:
        true = found = np.array(evaluate(late, shape.first_row))
        if np.isnan(found).any() or not is_continuous(law):
            true = np.array(limits(terms, shape.first_row))
        if np.isfinite(true).all() and not any(x.traits & {"param", "column"} for x in terms):
            return ShapeTerms(shape, [number(Fraction(x)) for x in true.tolist()])
        if np.allclose(found, true, rtol=1e-12, atol=0):
            return ShapeTerms(shape, late)
    name = subject.inputs.part_with(shape.places[0]).name
    raise ModelError(f"the value of {name} has no limit that code can work out")


def _at_infinity(term: Term, args: list[Term]) -> Term:
    """The time since a test stays. What dies away is gone, unless its rate is 0."""
    if "time" not in term.traits or term.op == "since_test":
        return term
    if term is TIME:
        return INFINITY
    if term.op in ("exp", "expm1") and (rate := _rate_of_decay(term.args[0])):
        gone, kept = (0, 1) if term.op == "exp" else (-1, 0)
        return apply("if_less", 0, rate, gone, kept)
    if INFINITY in args and (simpler := _beside_infinity(term.op, args)):
        return simpler
    if term.op == "if_less":
        test = tuple(args[:2])

        def decided(inner: Term) -> Term | None:
            return inner.args[2] if inner.op == "if_less" and inner.args[:2] == test else None

        args[2] = rewrite([args[2]], decided)[0]
    return apply("*" if term.op == "times" else term.op, *args, data=term.data)


def _beside_infinity(op: str, args: list[Term]) -> Term | None:
    """What an operation comes to, if one operand is infinite and the others are not."""
    operands = args[:2]
    others = [x for x in operands if x is not INFINITY]
    if len(operands) - len(others) != 1 or INFINITY in subterms(others):
        return None
    if op == "if_less":
        return args[3] if args[0] is INFINITY else args[2]
    if op == "min":
        return others[0]
    stays = op in ("+", "max", "floor") or (op == "-" and args[0] is INFINITY)
    return INFINITY if stays or (op == "/" and args[0] is INFINITY and _is_rate(args[1])) else None


def _rate_of_decay(exponent: Term) -> Term | None:
    """The rate, if the exponent is -(rate * t) and the rate cannot be negative."""
    if exponent.op != "neg" or exponent.args[0].op != "*":
        return None
    rate, time = exponent.args[0].args
    return rate if time is TIME and "time" not in rate.traits and _is_rate(rate) else None


def _is_rate(term: Term) -> bool:
    def visit(inner: Term, args: list[bool]) -> bool:
        if inner.op == "number":
            return bool(inner.data >= 0)
        is_compound = inner.op in ("+", "*", "/") and all(args)
        return is_compound or inner.op in ("nonnegative", "column")

    return fold([term], visit)[0]
