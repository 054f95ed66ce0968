"""Laws as formulas that a person can read."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from .._errors import ModelError
from .._laws.catalogue import unmarked
from .._laws.terms import ONE, ZERO, Term, apply, fold, number, rewrite
from .algebra import add, complement, multiply, negative, power, quotient, symbol

T = symbol("t")


def readable(terms: Sequence[Term]) -> list[Term]:
    """From primitive terms. Params stay symbols, but their values decide between cases."""

    def resolve(term: Term) -> Term | None:
        if term.op == "nonnegative":
            return term.args[0]
        if term.op == "if_less":
            a, b = (arg.exact for arg in term.args[:2])
            return None if a is None or b is None else term.args[2 if a < b else 3]
        return _partial_fractions(term) if term.op == "chain" else None

    return fold(rewrite(unmarked(terms), resolve), _convert)


def call(name: str, *args: Term) -> Term:
    return Term("call", args, name)


def _convert(term: Term, args: list[Term]) -> Term:
    match term.op, args:
        case "number", _:
            return term
        case "t", _:
            return T
        case "pi", _:
            return call("pi")
        case "param", _:
            return symbol(term.data)
        case "+", _:
            return add(args)
        case "-", [x, y]:
            return complement(y) if x is ONE else add([x, negative(y)])
        case "neg", [x]:
            return complement(x.args[0]) if term.args[0].op == "expm1" else negative(x)
        case "*", _:
            return product(args)
        case "/", [x, y]:
            return quotient(x, y)
        case "^", [x, y]:
            return power(x, y)
        case "expm1", [x]:
            return Term("sum", (call("exp", x), number(-1)))
        case "log1p", [x]:
            return call("log", add([ONE, x]))
        case "gamma_p" | "gamma_q", [a, x]:
            return quotient(
                call("lowergamma" if term.op == "gamma_p" else "uppergamma", a, x), call("gamma", a)
            )
        case "if_less", _:
            return Term("cases", tuple(args))
        case "line", [t, *values]:
            return _line(t, [number(time) for time in term.data], values)
        case "since_test", [t, period, first]:
            done = call("floor", quotient(add([first, negative(t)]), period))
            return Term(
                "cases",
                (first, t, add([t, negative(first), multiply([period, add([done, ONE])])]), t),
            )
        case "reserve" | "chebyshev" | "distribution" | "infinity" | "array", _:
            hint = "leave out --laws, and the block is one symbol"
            raise ModelError("a time reserve or a tabulated block has no formula in t", hint=hint)
    return call({"abs": "Abs", "min": "Min", "max": "Max"}.get(term.op, term.op), *args)


def product(factors: Sequence[Term]) -> Term:
    """Exponentials merge into one."""
    whole = multiply(factors)
    exponents, others = [], []
    for factor in whole.args if whole.op == "product" else [whole]:
        base, times = factor.args if factor.op == "power" else (factor, ONE)
        if base.op == "call" and base.data == "exp":
            exponents.append(multiply([times, base.args[0]]))
        else:
            others.append(factor)
    return multiply([*others, call("exp", _collected(exponents))]) if exponents else whole


def _collected(exponents: list[Term]) -> Term:
    """-a t - b t as -(a + b) t."""
    split = [x.args if x.op == "product" else (x,) for x in exponents]
    if len(split) == 1 or not all(T in factors for factors in split):
        return add(exponents)
    rates = [negative(multiply(x for x in factors if x is not T)) for factors in split]
    constant = number(sum(rate.data for rate in rates if rate.op == "number"))
    return negative(
        multiply([add([*(rate for rate in rates if rate.op != "number"), constant]), T])
    )


def _line(t: Term, times: list[Term], values: list[Term]) -> Term:
    """One flat list of cases: t < knot gives the piece before it."""
    cases = [t, times[0], values[0]]
    for (start, first), (end, second) in pairwise(zip(times, values, strict=True)):
        rise = (
            second - first if first.op == second.op == "number" else add([second, negative(first)])
        )
        run = add([t, negative(start)])
        cases += [t, end, add([first, multiply([quotient(rise, end - start), run])])]
    return Term("cases", (*cases, values[-1]))


def _partial_fractions(term: Term) -> Term:
    """A chain as a sum of powers of t times exponentials. Rates are compared by value."""
    t, states = term.args[0], len(term.args) // 2
    groups = defaultdict(list)
    for rate in term.args[1 : 1 + states]:
        groups[rate if rate.exact is None else rate.exact].append(rate)
    poles = [(group[0], len(group)) for group in groups.values()]
    result = ZERO
    for rate, order in poles:
        series = [ONE] + [ZERO] * (order - 1)  # of the other poles' factors, around this one
        for other, times in poles:
            for _ in range(times if other is not rate else 0):
                for k in range(order):
                    series[k] = (series[k] - (series[k - 1] if k else 0)) / (other - rate)
        powers = (
            c * t ** (order - 1 - k) / math.factorial(order - 1 - k) if k < order - 1 else c
            for k, c in enumerate(series)
        )
        result += sum(powers, ZERO) * (ONE if rate is ZERO else apply("exp", -(rate * t)))
    return math.prod(term.args[1 + states :], start=ONE) * result


def mean_life(terms: Sequence[tuple[Term, Term]]) -> Term:
    """The integral of a sum of exponentials."""
    by_rate: dict[Term, Term] = {}
    weights, rates = (readable(side) for side in zip(*terms, strict=True))
    for weight, rate in zip(weights, rates, strict=True):
        scale, unit = (
            (rate.args[0], multiply(rate.args[1:]))
            if rate.op == "product" and rate.args[0].op == "number"
            else (ONE, rate)
        )
        scale, unit = (rate, ONE) if rate.op == "number" else (scale, unit)
        share, known = quotient(weight, scale), by_rate.get(unit, ZERO)
        by_rate[unit] = share + known if share.op == known.op == "number" else add([known, share])
    return add(_over(top, unit) for unit, top in by_rate.items())


def _over(top: Term, bottom: Term) -> Term:
    if top.op != "number":
        return quotient(top, bottom)
    return quotient(number(top.data.numerator), multiply([number(top.data.denominator), bottom]))
