"""From laws as a model states them, and arithmetic over them, to primitive terms for p and q."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from .._base.dag import children_first
from . import floats, markov
from .catalogue import LAWS, SIGNED
from .terms import (
    LEVEL,
    ONE,
    TIME,
    ZERO,
    Chance,
    Term,
    apply,
    fold,
    from_hazard,
    nonnegative,
    number,
    subterms,
    total,
)

_PROBABILITIES = (
    *("fails", "for_life", "curve", "exp", "interval", "vague"),
    *("chance", "markov", "markov_life"),
)


class _Mixture(NamedTuple):
    """Laws with rational weights, as their whole weight less a loss that may be tiny."""

    weight: Term
    loss: Term


def chances(laws: Sequence[Term]) -> list[Chance]:
    """Expands laws, and arithmetic over them, into primitive terms for p and for q."""
    probabilities: set[Term] = set()
    mixtures: dict[Term, _Mixture] = {}

    def visit(term: Term, parts: list[Chance]) -> Chance:
        if _is_probability(term, probabilities):
            probabilities.add(term)
        p, q = _expand(term, parts, probabilities)
        if mixture := _mixed(term, p, parts, mixtures):
            weight, loss = mixtures[term] = mixture
            if term not in probabilities and weight.exact is not None and weight.exact <= 1:
                probabilities.add(term)
                q = 1 - weight + loss
        elif term in probabilities:
            mixtures[term] = _Mixture(ONE, q)
        return Chance(p, q)

    return fold(laws, visit)


def _expand(term: Term, parts: list[Chance], probabilities: set[Term]) -> Chance:
    values, rests = [part.p for part in parts], [part.q for part in parts]
    if term.op in LAWS:
        return Chance(*figures(term.op, parts)[:2])
    value = apply(term.op, *values, data=term.data) if parts else term
    match term.op, parts:
        case "fails", [inner]:
            return Chance(inner.q, inner.p)
        case "for_life", [inner]:
            return inner
        case "chance", [p, q, *_]:
            return Chance(p.p, q.p)
        case "curve", _:
            return Chance(
                apply("line", TIME, *values, data=term.data),
                apply("line", TIME, *rests, data=term.data),
            )
        case "levels", _:
            return _levels(values)
        case "markov" | "markov_life", _:
            rates = list(map(nonnegative, markov.own_arguments(term.data, values)))
            return Chance(*markov.sides(term.data, rates, parts[len(rates) :]))
        case "interval", [low, high]:
            return Chance(value, apply("interval", high.q, low.q, data=term.data))
        case "vague", [low, peak, high]:
            return Chance(value, apply("vague", high.q, peak.q, low.q, data=term.data))
        case "param", [inner] if not is_independent(term) or _would_round_away(inner.q):
            return Chance(inner.p, inner.q)
        case "exp", [exponent]:
            return Chance(value, -apply("expm1", exponent.p))
        case "-", [left, right]:
            return Chance(right.q if left.p is ONE else value, left.q + right.p)
        case "*", [left, right] if term in probabilities:
            return Chance(value, left.q + left.p * right.q)
        case "/", [above, below] if (rest := _less(below.p, above.p)) is not None:
            return Chance(_share_of(above.p, rest, below.p), _share_of(rest, above.p, below.p))
        case "/", [above, below] if above.p is ONE and "time" in term.traits:
            return Chance(value, _near_one(below, -below.q / below.p, 1 - value))
        case "+", [left, right] if ONE in (left.p, right.p):
            return Chance(value, -(right.p if left.p is ONE else left.p))
        case "sqrt", [inner]:
            return Chance(value, _near_one(inner, inner.q / (1 + value), 1 - value))
        case "^", [base, exponent] if _is_nearly_sure(base) and value.exact is None:
            return _per_cycle(value, base, exponent.p)
        case "^", [base, exponent] if base.p.op == "exp" and "time" not in exponent.p.traits:
            return from_hazard(exponent.p * -base.p.args[0])
        case "^", [base, exponent] if value.exact is None and _is_power_of_law(term, probabilities):
            small = -apply("expm1", exponent.p * apply("log1p", -base.q))
            return Chance(value, _near_one(base, small, 1 - value))
        case "^", [base, exponent] if "time" in exponent.p.traits:
            logarithm = _near_one(base, apply("log1p", -base.q), apply("log", base.p))
            small = from_hazard(-logarithm * exponent.p).q
            return Chance(value, apply("if_less", 0, base.p, small, 1 - value))
        case "if_less", [a, b, then, otherwise]:
            return Chance(value, apply("if_less", a.p, b.p, then.q, otherwise.q))
        case "array", _:
            return Chance(value, _decimal_complement(value))
        case "min" | "max", _:
            return Chance(value, apply("max" if term.op == "min" else "min", *rests))
    return Chance(value, 1 - value)  # true of any value; the cases above only keep more digits


def _less(whole: Term, part: Term) -> Term | None:
    """whole - part, if the whole is written as a sum with that part."""
    rests = {part: ZERO}
    for term in children_first([whole], lambda x: x.args if x.op == "+" else ()):
        for one, other in (term.args[::-1], term.args) if term.op == "+" else ():
            if one in rests:
                rests[term] = rests[one] + other
    return None if whole is part else rests.get(whole)


def _share_of(part: Term, rest: Term, whole: Term) -> Term:
    """part / whole, also where the part overflows late in time."""
    return 1 / (1 + rest / part) if "time" in part.traits else part / whole


def _near_one(operand: Chance, near: Term, otherwise: Term) -> Term:
    """Of two formulas for one value, the first holds its digits while the operand is near 1."""
    return apply("if_less", operand.q * operand.q, Fraction(1, 4), near, otherwise)


def _is_nearly_sure(chance: Chance) -> bool:
    return chance.q.exact is not None and 0 < chance.q.exact < Fraction(1, 1000)


def _per_cycle(plain: Term, base: Chance, cycles: Term) -> Chance:
    """base ^ cycles, without rounding the base. A param may be given any value later."""
    p, q = from_hazard(-apply("log1p", -base.q) * cycles)
    if not base.q.traits:
        return Chance(p, q)
    return Chance(apply("if_less", base.q, 1, p, plain), apply("if_less", base.q, 1, q, 1 - plain))


def _decimal_complement(p: Term) -> Term:
    """A float of up to 15 decimals stands for that decimal, in an array as it does alone."""
    scale = 10**15
    digits = apply("floor", p * scale + Fraction(1, 2))
    return apply("if_less", 0, apply("abs", digits / scale - p), 1 - p, (scale - digits) / scale)


def is_independent(param: Term) -> bool:
    """Only such a param stays a variable; the others follow from their definitions."""
    return param.args[0].traits <= {"column"}


def _would_round_away(q: Term) -> bool:
    """Whether an irrational constant is so small that 1 minus a param's value would lose it."""
    return q.exact is None and not q.traits and 0 < floats.at_time(q, 0) < 1e-7


def figures(op: str, given: Sequence[Chance]) -> Sequence[Term]:
    """What the formula of a law makes of these arguments."""
    law = LAWS[op]
    arguments: list[Chance | Term] = []
    for name, argument in zip(law.arguments, given, strict=True):
        value = argument.p if name in SIGNED else nonnegative(argument.p)
        arguments.append(argument if name in law.nested else value)
    return law.formula(TIME, *arguments)


def _is_probability(term: Term, known: set[Term]) -> bool:
    """Whether the term lies in [0, 1] by its form, so that its complement cannot cancel."""
    if term.exact is not None:
        return 0 <= term.exact.numerator <= term.exact.denominator
    match term.op, term.args:
        case "*" | "param", factors:
            return known.issuperset(factors)
        case "^", [base, exponent]:
            return base in known and (exponent.exact is None or exponent.exact > 0)
        case "if_less", [_, _, then, otherwise]:
            return then in known and otherwise in known
        case "-", [left, _]:
            return left is ONE
    return term.op in LAWS or term.op in _PROBABILITIES


def _is_power_of_law(power: Term, probabilities: set[Term]) -> bool:
    base, exponent = power.args
    if "time" in exponent.traits or base is TIME:
        return False
    return base in probabilities or ("time" in base.traits and base.op == "+")


def _mixed(
    term: Term, value: Term, parts: list[Chance], known: dict[Term, _Mixture]
) -> _Mixture | None:
    """For a weight, and for the sums, products and shares of those that are known."""
    if term.exact is not None:
        return _Mixture(value, ZERO) if term.exact.numerator >= 0 else None
    match term.op, [known.get(arg) for arg in term.args]:
        case "param", [inner] if not is_independent(term):
            return inner
        case "+", [_Mixture() as x, _Mixture() as y]:
            return _Mixture(x.weight + y.weight, x.loss + y.loss)
        case "*", [_Mixture() as x, _Mixture() as y]:
            return _Mixture(x.weight * y.weight, x.loss * y.weight + parts[0].p * y.loss)
        case "/", [_Mixture() as x, _Mixture() as y] if y.loss is ZERO:
            return _Mixture(x.weight / y.weight, x.loss / y.weight)
    return None


def _levels(shares: list[Term]) -> Chance:
    p, q = ZERO, ONE
    for level in reversed(range(1, len(shares))):
        boundary = number(level + Fraction(1, 2))
        p = apply("if_less", LEVEL, boundary, total(shares[level:]), p)
        q = apply("if_less", LEVEL, boundary, total(shares[:level]), q)
    return Chance(p, q)


def top_level(laws: Sequence[Term]) -> int:
    """The highest level that any of the laws has, or 0 if none has levels."""
    levelled = subterms(law for law in laws if "levels" in law.traits)
    return max((len(term.args) - 1 for term in levelled if term.op == "levels"), default=0)


def least_grades(laws: Sequence[Term]) -> tuple[float, float]:
    """The least truth and 1 - falsity among the vague values in the laws. Crisp ones have 1."""
    given = [term.data for term in subterms(laws) if term.op == "vague"]
    least_truth = min((truth for truth, *_ in given), default=1)
    least_possible = min((possible for _, possible, *_ in given), default=1)
    return float(least_truth), float(least_possible)
