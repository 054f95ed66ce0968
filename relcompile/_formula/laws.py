"""Laws as formulas that a person can read."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

from .._base.errors import ModelError
from .._base.errors.wording import option
from .._laws.operations import no_rule
from .._laws.terms import ONE, ZERO, Term, apply, fold, number, rewrite, subterms, unmarked
from .algebra import (
    add,
    call,
    complement,
    factors_of,
    multiply,
    negative,
    power,
    quotient,
    scaled,
    size_of,
    split,
    symbol,
)
from .text import plain

T = symbol("t")


def readable(terms: Sequence[Term], known: Mapping[Term, Term] | None = None) -> list[Term]:
    """From primitive terms. Params stay symbols; `conditions` says where their values matter.

    `known` has the formulas of some terms that would otherwise have none.
    """
    opened = rewrite(plainly(terms), lambda x: _partial_fractions(x) if x.op == "chain" else None)
    return fold(opened, lambda term, args: (known or {}).get(term) or _convert(term, args))


def plainly(terms: Sequence[Term]) -> list[Term]:
    """Without what only guards their evaluation."""

    def resolve(term: Term) -> Term | None:
        if term.op == "nonnegative":
            return term.args[0]
        if term.op == "times":
            return apply("*", *term.args)
        if term.op == "if_less":
            low, high, then, _ = term.args
            guards_division = low is ZERO and then.op == "/" and then.args[1] is high
            return then if guards_division and (high.exact or 0) > 0 else None
        return None

    return rewrite(unmarked(terms), resolve)


def has_chains(terms: Sequence[Term]) -> bool:
    return any(x.op in ("chain", "occupancy") for x in subterms(terms))


def conditions(terms: Sequence[Term]) -> list[str]:
    """Equal rates give a standby block another form, which params must then keep equal."""
    chains = [x for x in subterms(unmarked(terms)) if x.op == "chain"]
    params = [x for x in subterms(chains) if x.op == "param"]
    # Rates that are equal by their form stay so at these other values.
    others = {x: number(Fraction(1, 2**i * 1009 + 1)) for i, x in enumerate(params)}
    found = []
    for first, *equal in (group for chain in chains for group in _equal_rates(chain)):
        for pair in ((rate, first) for rate in equal):
            if len({x.exact for x in rewrite(pair, others.get)}) > 1:
                found.append(" = ".join(plain(readable(pair), python=False)))
    return [f"this form holds only while {equation}" for equation in dict.fromkeys(found)]


def named(name: str) -> Term:
    """`t` is the time, so a param of that name is `t_`, and one called `t_` is `t__`."""
    return symbol(f"{name}_" if name.rstrip("_") == "t" else name)


def _convert(term: Term, args: list[Term]) -> Term:
    if term.op in NAMES:
        return call(NAMES[term.op], *args)
    if term.op in REFUSED:
        hint = f"leave out {option('--laws')}, and it is one symbol"
        raise ModelError(f"a {REFUSED[term.op]} has no formula in t", hint=hint)
    if term.op not in RULES:
        raise no_rule(term.op, "formula")
    return RULES[term.op](term, *args)


def _negated(term: Term, x: Term) -> Term:
    return complement(x.args[0]) if term.args[0].op == "expm1" else negative(x)


def _multiplied(_term: Term, x: Term, y: Term) -> Term:
    are_scaled = all(each.op == "product" and each.args[0].op == "number" for each in y.args)
    if x.op == "number" and y.op == "sum" and are_scaled:
        return add(multiply([x, each]) for each in y.args)
    return product([x, y])


def _incomplete_gamma(term: Term, shape: Term, x: Term) -> Term:
    upper = term.op == "gamma_q"
    if shape.op == "number" and shape.data in range(1, 9):
        stages = range(int(shape.data))
        series = (quotient(power(x, number(k)), number(math.factorial(k))) for k in stages)
        erlang = multiply([add(series), call("exp", negative(x))])
        return erlang if upper else complement(erlang)
    return quotient(call("uppergamma" if upper else "lowergamma", shape, x), call("gamma", shape))


def _since_test(_term: Term, t: Term, period: Term, first: Term) -> Term:
    done = call("floor", quotient(add([first, negative(t)]), period))
    since = add([t, negative(first), multiply([period, add([done, ONE])])])
    return Term("cases", (first, t, since, t))


def _difference(x: Term, y: Term) -> Term:
    """y is opened up if something then cancels."""
    whole = add([x, negative(y)])
    opened = add([x, *map(negative, y.args)]) if y.op == "sum" else whole
    return min(whole, opened, key=size_of)


def product(factors: Sequence[Term]) -> Term:
    """Exponentials merge into one."""
    whole = multiply(factors)
    exponents, others = [], []
    for factor in factors_of(whole):
        base, times = factor.args if factor.op == "power" else (factor, ONE)
        if base.op == "call" and base.data == "exp":
            exponents.append(multiply([times, base.args[0]]))
        else:
            others.append(factor)
    return multiply([*others, call("exp", _collected(exponents))]) if exponents else whole


def _collected(exponents: list[Term]) -> Term:
    """-a t - b t as -(a + b) t."""
    if len(exponents) == 1 or not all(T in factors_of(x) for x in exponents):
        return add(exponents)
    rates = [negative(multiply(y for y in factors_of(x) if y is not T)) for x in exponents]
    numbers_last = sorted(rates, key=lambda rate: rate.op == "number")
    return negative(multiply([add(numbers_last), T]))


def _line(term: Term, t: Term, *values: Term) -> Term:
    """One flat list of cases: t < knot gives the piece before it."""
    times = [number(time) for time in term.data]
    cases = [t, times[0], values[0]]
    for (start, first), (end, second) in pairwise(zip(times, values, strict=True)):
        rise, run = add([second, negative(first)]), add([t, negative(start)])
        cases += [t, end, add([first, multiply([quotient(rise, end - start), run])])]
    return Term("cases", (*cases, values[-1]))


def _equal_rates(chain: Term) -> list[list[Term]]:
    """The exit rates of a chain, grouped by value, with the simplest of each group first."""
    groups = defaultdict(list)
    for rate in chain.args[1 : 1 + len(chain.args) // 2]:
        groups[rate if rate.exact is None else rate.exact].append(rate)
    return [sorted(group, key=lambda rate: len(subterms([rate]))) for group in groups.values()]


def _partial_fractions(term: Term) -> Term:
    """A chain as a sum of powers of t times exponentials."""
    t, states = term.args[0], len(term.args) // 2
    poles = [(group[0], len(group)) for group in _equal_rates(term)]
    result = ZERO
    for rate, order in poles:
        series = [ONE] + [ZERO] * (order - 1)  # of the other poles' factors, around this one
        for other, times in poles:
            if other is rate:
                continue
            for _ in range(times):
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
    by_rate: dict[Term, list[Term]] = defaultdict(list)
    weights, rates = (readable(side) for side in zip(*terms, strict=True))
    for weight, rate in zip(weights, rates, strict=True):
        scale, factors = split(rate)
        by_rate[multiply(factors)].append(quotient(weight, number(scale)))
    return add(scaled(ONE, add(shares), [unit]) for unit, shares in by_rate.items())


# The operations that are written as calls, by their names in sympy.
NAMES = {name: name for name in ("pi", "floor", "exp", "log", "sqrt", "sin", "cos", "atan", "erfc")}
NAMES |= {"abs": "Abs", "min": "Min", "max": "Max"}
REFUSED = {
    **dict.fromkeys(("reserve", "chebyshev", "infinity", "array"), "time reserve or a table"),
    "occupancy": "Markov chain with repairs or many states",
    "distribution": "scipy distribution",
    "solved": "law that is solved numerically",
}
# For the others: from the term and its arguments' formulas.
RULES: dict[str, Callable[..., Term]] = {
    "number": lambda term: term,
    "t": lambda _: T,
    "param": lambda term, _: named(term.data),
    "+": lambda _, x, y: add([x, y]),
    "-": lambda _, x, y: complement(y) if x is ONE else _difference(x, y),
    "*": _multiplied,
    "/": lambda _, x, y: quotient(x, y),
    "^": lambda _, x, y: power(x, y),
    "neg": _negated,
    "if_less": lambda _, *args: Term("cases", args),
    "expm1": lambda _, x: Term("sum", (call("exp", x), number(-1))),
    "log1p": lambda _, x: call("log", add([ONE, x])),
    "gamma_p": _incomplete_gamma,
    "gamma_q": _incomplete_gamma,
    "since_test": _since_test,
    "line": _line,
}
