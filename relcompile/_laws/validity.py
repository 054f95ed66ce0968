"""Checking the arguments of laws, as far as their values are known."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise

from .._base.errors import ModelError, Position
from .._base.errors.wording import option
from .._base.lazy import np
from .._base.numbers import decimal_text
from . import floats, lifetimes
from .catalogue import LAWS, POSITIVE, SIGNED, name_of
from .expansion import chances
from .terms import TIME, Term, subterms, total, unwrapped

_SUM_TOLERANCE = Fraction(1, 10**12)  # for shares that went through floating point
_LAW_LIKE = {
    "distribution": "a scipy distribution",
    "levels": "levels(...)",
    "for_life": "for_life(...)",
}


def extremes(term: Term) -> list[Fraction]:
    """The rational values that the term is known to reach."""
    while term.op == "param" and term.exact is None:
        term = term.args[0]
    if term.op in ("interval", "vague", "curve", "levels"):
        return [end.exact for end in term.args if end.exact is not None]
    return [] if term.exact is None else [term.exact]


def check_probability(law: Term, what: str, position: Position | None) -> None:
    for value in extremes(unwrapped(law, ("fails", "for_life"))):
        numerator, denominator = value.as_integer_ratio()  # comparing Fractions is slow
        if not 0 <= numerator <= denominator:
            hint = "a probability lies between 0 and 1"
            if 2 <= value <= 100:
                hint = f"for a percentage write {decimal_text(value)}%"
            raise ModelError(f"{what} is {_short(value)}, which is outside [0, 1]", position, hint)


def check_all(law: Term, what: str, position: Position | None) -> None:
    for term in subterms([law]):
        check_arguments(term, position)
    check_probability(law, what, position)


def check_arguments(term: Term, position: Position | None) -> None:
    """Checks the top of a term; its subterms are checked as they are made."""
    match term.op:
        case "curve":
            check_probability(term, "the curve's value", position)
        case "for_life":
            check_probability(term, "the probability of for_life", position)
            if "time" in term.traits:
                hint = "a lifetime lasts for life already, so write the law alone"
                raise ModelError("for_life takes a fixed probability", position, hint)
        case "/" if term.args[1].exact == 0:
            raise ModelError("division by zero", position)
        case "interval" | "vague":
            _check_order(term, position)
        case "levels":
            _check_shares(term, position)
        case "markov" | "markov_life":
            _check_rates(term, position)
        case op if op in LAWS:
            _check_law(term, position)


def _check_order(term: Term, position: Position | None) -> None:
    values = [arg.exact for arg in term.args if arg.exact is not None]
    if any(a > b for a, b in pairwise(values)):
        written = ", ".join(map(_short, values))
        raise ModelError(f"the bounds {written} are out of order", position, "put the lowest first")


def _check_shares(term: Term, position: Position | None) -> None:
    check_probability(term, "a level's probability", position)
    if "uncertain" in term.traits:
        hint = "they must add up to 1, which bounds on each cannot express"
        raise ModelError("the probabilities of levels must be plain values", position, hint)
    whole = total(term.args).exact
    if whole is not None and abs(whole - 1) > _SUM_TOLERANCE:
        raise ModelError(f"the levels add up to {_short(whole)}, not to 1", position)


def _check_rates(term: Term, position: Position | None) -> None:
    for rate in term.args[: len(term.args) - term.data.others]:
        if "time" in rate.traits:
            raise ModelError("the rate of a transition must be constant", position)
        if any(value < 0 for value in extremes(rate)):
            raise ModelError("the rate of a transition must be 0 or more", position)


def _check_law(term: Term, position: Position | None) -> None:
    law = LAWS[term.op]
    for name, argument in zip(law.arguments, term.args, strict=True):
        what = f"the {name} of {name_of(term.op)}"
        if name in law.nested and "time" in argument.traits:
            _check_nested(term, argument, what, position)
            continue
        if name == "life" and law.called == "repairable":  # a param's law was set to a number
            raise ModelError(f"{what} must be a law", position, "write exponential(RATE)")
        _require_constant(argument, what, position)
        for value in extremes(argument):
            if name in SIGNED or value > 0 or (value == 0 and name not in POSITIVE):
                continue
            need = "greater than 0" if name in POSITIVE else "0 or more"
            raise ModelError(f"{what} must be {need}, not {_short(value)}", position)


def _check_nested(law: Term, argument: Term, what: str, position: Position | None) -> None:
    """An argument that is itself a law, or a rate that changes."""
    if argument.traits & {"levels", "recovers"}:
        raise ModelError(f"{what} must be a lifetime, with no repairs, tests or levels", position)
    if law.op == "hazard" and any(x.op in LAWS for x in subterms([argument])):
        hint = "write the rate as a formula in t; a product of lifetimes adds their rates"
        raise ModelError(f"{what} must be a rate, but a law stands there", position, hint)
    if "mttr" in what and "time" not in chances([argument])[0].p.traits:
        raise ModelError(f"{what} never ends", position, "write the lifetime alone")
    if law.traits & {"uncertain", "array"}:
        return
    times = np.r_[0, np.logspace(-9, 12, 500)]
    p, q = floats.evaluate(chances([argument])[0], {TIME: times})
    if law.op == "hazard":
        if np.any(p < 0):
            message = f"{what} is negative at t = {times[np.argmax(p < 0)]:.2g}"
            raise ModelError(message, position, "to let it end at 0, write max(RATE, 0)")
    elif np.any(np.minimum(p, q) < -1e-13) or lifetimes.recovery(argument).seen:
        hint = "for a failure rate that changes, write hazard(RATE)"
        raise ModelError(f"{what} must be a lifetime, which falls from 1 to 0", position, hint)


def _require_constant(argument: Term, what: str, position: Position | None) -> None:
    """The formula of a law holds only for a rate, a time or a shape that never changes."""
    if not argument.traits & {"time", "levels", "for_life"}:
        return
    inner = next((x for x in subterms([argument]) if x.op in LAWS or x.op in _LAW_LIKE), None)
    if inner is None:
        hint = "for a failure rate that changes, write hazard(1e-3 + 2e-6 * t)"
        raise ModelError(f"{what} must be constant, but it depends on t", position, hint)
    law = f"the law {name_of(inner.op)}" if inner.op in LAWS else _LAW_LIKE[inner.op]
    hint = f"for an uncertain value, write interval(lo, hi) or sweep it with {option('--draw')}"
    raise ModelError(f"{what} must be a number, but {law} stands there", position, hint)


def _short(value: Fraction) -> str:
    text = decimal_text(value)
    return text if len(text) < 40 else f"{text[:30]}..."
