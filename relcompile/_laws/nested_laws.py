"""Laws that are made from other laws: repair of any lifetime, a known age, a given failure rate."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from . import closed_forms, solved
from .derivative import by_time
from .terms import (
    INFINITY,
    ONE,
    TIME,
    ZERO,
    Chance,
    Term,
    apply,
    at_times,
    fold,
    folded,
    from_hazard,
    rewrite,
    subterms,
)

_TERMS = 12
_ARITHMETIC = ("t", "+", "-", "*", "/", "neg")


class Recovering(NamedTuple):
    """Of a part that recovers."""

    p: Term
    q: Term
    down: Term
    up: Term


def renewed(
    t: Term, life: Chance, mttr: Chance, age: Term = INFINITY, stop: Term = ZERO
) -> Recovering:
    repair = mttr if "time" in mttr.p.traits else from_hazard(t / mttr.p)
    return Recovering(*solved.alternating(life, repair, age, stop))


def ridden_through(t: Term, life: Chance, rate: Term, repair: Term, allowed: Term) -> Recovering:
    """It is down if its unit was down that long ago, and the repair has not ended since."""
    if life.p is not ONE:
        p, q, down, _ = solved.alternating(life, from_hazard(repair * t), INFINITY, ZERO)
    else:
        p, q = closed_forms.repairable(t, rate, repair)
        down = rate * p
    p, q, down = at_times([p, q, down], apply("max", t - allowed, 0))
    lasts, ends = from_hazard(repair * allowed)
    down = apply("if_less", t, allowed, 0, down * lasts)
    q, p = (apply("if_less", t, allowed, *x) for x in ((0, q * lasts), (1, p + q * ends)))
    return Recovering(p, q, down, repair * q)


def aged(t: Term, life: Chance, age: Term) -> Chance:
    if life.p.op == "exp" and life.q is -apply("expm1", life.p.args[0]):
        spent = -life.p.args[0]
        now, later = (at_times([spent], x)[0] for x in (age, age + t))
        (power,) = fold([spent], _power_of_time)
        if power is None:
            return from_hazard(later - now)
        soon = now * apply("expm1", power * apply("log1p", t / age))  # without a difference
        return from_hazard(apply("if_less", t, age / 2, soon, later - now))
    start, end = Chance(*at_times(life, age)), Chance(*at_times(life, age + t))
    lost = apply("if_less", start.q, start.p, end.q - start.q, start.p - end.p)
    near = Chance(end.p / start.p, lost / start.p)
    if life.p.op == "gamma_q" and fold([life.p.args[1]], _power_of_time) == [ONE]:
        shape, spent = life.p.args[0], at_times([life.p.args[1]], age)[0]
        both = zip(near, _old_gamma(shape, spent, t / age), strict=True)
        return Chance(*(apply("if_less", spent, 20 * (shape + _TERMS), *x) for x in both))
    return near


def _old_gamma(shape: Term, spent: Term, growth: Term) -> Chance:
    """Where the chance of reaching the age underflows: by the asymptotic series, DLMF 8.11.2."""
    stretch, term, whole, change = apply("log1p", growth), ONE, ONE, ZERO
    for i in range(1, _TERMS):
        term *= (shape - i) / spent
        whole, change = whole + term, change + term * apply("expm1", -i * stretch)
    left = from_hazard(spent * growth - (shape - 1) * stretch - apply("log1p", change / whole))
    return Chance(*(apply("if_less", growth, 1000, *x) for x in zip(left, (0, 1), strict=True)))


def _power_of_time(term: Term, inner: list[Term | None]) -> Term | None:
    """k, if the term is a constant times t ^ k, given that of each argument."""
    if "time" not in term.traits or term is TIME:
        return ONE if term is TIME else ZERO
    match term.op, inner:
        case "neg", [Term() as x]:
            return x
        case "sqrt", [Term() as x]:
            return x / 2
        case "*" | "/", [Term() as x, Term() as y]:
            return x + y if term.op == "*" else x - y
        case "^", [Term() as x, y] if y is ZERO:
            return x * term.args[1]
    return None


def _integral(powers: dict[Term, Term | None], term: Term, inner: list[Term | None]) -> Term | None:
    """From 0 to t, given those of its arguments. None if no rule here finds it."""
    if "time" not in term.traits:
        return term * TIME
    if (power := powers[term]) is not None:
        if power.exact is not None and power.exact <= -1:  # it has none from 0
            return None
        return at_times([term], ONE)[0] * TIME ** (power + 1) / (power + 1)
    x, y, *_ = *term.args, ZERO
    match term.op, inner:
        case "+" | "-", [Term() as first, Term() as second]:
            return apply(term.op, first, second)
        case "*" | "/", [Term() as first, _] if "time" not in y.traits:
            return apply(term.op, first, y)
        case "*", [_, Term() as second] if "time" not in x.traits:
            return x * second
        case "exp", _ if powers[x] is ONE:
            pace = at_times([x], ONE)[0]
            return apply("if_less", 0, apply("abs", pace), apply("expm1", x) / pace, TIME)
        case "sin" | "cos", _ if speed := _pace(x):
            # A product, since the difference of the two ends would cancel at the start.
            (middle,) = at_times([term], TIME / 2)
            width = 2 * apply("sin", speed * TIME / 2) / speed
            return middle * apply("if_less", 0, apply("abs", speed), width, TIME)
        case "if_less", [_, _, Term() as early, Term() as late] if (
            x is TIME and "time" not in y.traits
        ):
            so_far, skipped = at_times([early, late], apply("max", y, 0))
            return apply("if_less", TIME, y, early, so_far + (late - skipped))
    return None


def _pace(term: Term) -> Term | None:
    """b, if the term is a + b * t."""
    if any("time" in x.traits and x.op not in _ARITHMETIC for x in subterms([term])):
        return None
    (pace,) = rewrite(by_time([term]), lambda x: apply("*", *x.args) if x.op == "times" else None)
    return None if "time" in pace.traits else pace


def hazard(_t: Term, rate: Chance) -> Chance:
    (closed,) = fold([rate.p], partial(_integral, folded([rate.p], _power_of_time)))
    return from_hazard(closed or solved.integral(rate.p))
