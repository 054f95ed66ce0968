"""The formulas of the laws that take plain numbers. Each takes the time, and then those."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from .terms import Chance, Term, apply, from_hazard


def exponential(t: Term, rate: Term) -> Chance:
    return from_hazard(rate * t)


def weibull(t: Term, scale: Term, shape: Term) -> Chance:
    return from_hazard((t / scale) ** shape)


def normal(t: Term, mean: Term, sd: Term) -> Chance:
    z = (t - mean) / (sd * apply("sqrt", 2))
    return Chance(apply("erfc", z) / 2, apply("erfc", -z) / 2)


def lognormal(t: Term, mu: Term, sigma: Term) -> Chance:
    return normal(apply("log", t), mu, sigma)


def late_weibull(t: Term, scale: Term, shape: Term, start: Term) -> Chance:
    return weibull(apply("max", t - start, 0), scale, shape)


def gamma(t: Term, shape: Term, rate: Term) -> Chance:
    return Chance(apply("gamma_q", shape, rate * t), apply("gamma_p", shape, rate * t))


def repairable(t: Term, rate: Term, repair: Term) -> Chance:
    both = rate + repair
    fresh, settled = from_hazard(both * t)
    return Chance(
        apply("if_less", 0, both, (repair + rate * fresh) / both, 1),
        apply("if_less", 0, both, rate * settled / both, 0),
    )


class Fault(NamedTuple):
    """The chances of a repairable part's states, where switching isolates it after it fails."""

    absent: Term
    tripped: Term
    isolated: Term


def fault_states(t: Term, rate: Term, repair: Term, switching: Term) -> Fault:
    """A trip lasts `switching` on average, unless the whole repair takes less."""
    both, ending = rate + repair, apply("max", 1 / switching, repair)
    p, q = repairable(t, rate, repair)
    lasting = repair / ending * from_hazard(ending * t).q
    fading = apply("chain", t, both, ending, rate)
    tripped = apply("if_less", 0, both, rate * (lasting + fading) / both, 0)
    return Fault(p, tripped, apply("max", q - tripped, 0))


def tripped(t: Term, rate: Term, repair: Term, switching: Term) -> Chance:
    absent, tripped, isolated = fault_states(t, rate, repair, switching)
    return Chance(absent + isolated, tripped)


def isolated(t: Term, rate: Term, repair: Term, switching: Term) -> Chance:
    """On the condition that it is not tripped, which makes the two laws independent."""
    absent, _, isolated = fault_states(t, rate, repair, switching)
    return Chance(absent / (absent + isolated), isolated / (absent + isolated))


def periodic_test(t: Term, rate: Term, period: Term, first: Term) -> Chance:
    return from_hazard(rate * apply("since_test", t, period, first))


def periodic_repair(t: Term, rate: Term, repair: Term, period: Term, first: Term) -> Chance:
    """A test sends a failed part to repair. The share in repair is a linear recurrence."""

    def back(span: Term) -> Term:
        """Working, a time after entering repair."""
        return apply("chain", span, repair, rate, repair)

    since = apply("since_test", t, period, first)
    tests = apply("floor", apply("max", t - first - since, 0) / period + Fraction(1, 2))
    whole, now, initial = (from_hazard(rate * span) for span in (period, since, first))
    # Each test takes the share this much of the way from its first value to its settled one.
    step = whole.q + back(period)
    kept, moved = _powers(Chance(whole.p - back(period), step), tests)
    up = apply("if_less", 0, step, back(period) / step, 1) * moved + initial.p * kept
    down = apply("if_less", 0, step, whole.q / step, 0) * moved + initial.q * kept
    # As for `since`, the moment of the first test includes the rounding of t.
    tested = apply("min", t / 2**50, first), t - first
    up, down = apply("if_less", *tested, up, 1), apply("if_less", *tested, down, 0)
    failed_again = apply("if_less", 0, repair, now.q - rate * back(since) / repair, 0)
    not_back = from_hazard(repair * since).p + failed_again
    return Chance(up * now.p + down * back(since), up * now.q + down * not_back)


def _powers(ratio: Chance, count: Term) -> Chance:
    """ratio.p ^ count, and 1 minus that. The ratio may be negative, or all but 1."""
    slow = from_hazard(apply("if_less", 0, ratio.q, -count * apply("log1p", -ratio.q), 0))
    size = apply("abs", ratio.p) ** count
    odd = apply("max", apply("min", count - 2 * apply("floor", count / 2), 1), 0)
    sign = apply("if_less", ratio.p, 0, 1 - 2 * odd, 1)
    fast = apply("if_less", 0, size, sign * size, 0)
    sides = zip(slow, (fast, 1 - fast), strict=True)
    return Chance(*(apply("if_less", ratio.q, Fraction(1, 2), *pair) for pair in sides))
