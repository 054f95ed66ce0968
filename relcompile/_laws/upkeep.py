"""Laws that are made from other laws: repair of any lifetime, a known age, a given failure rate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .catalogue import LAWS, LIFETIME, RECOVERING, Law, add_law
from .expansion import chances
from .operations.problem import Figure, Problem
from .terms import (
    INFINITY,
    ONE,
    TIME,
    ZERO,
    Chance,
    Term,
    apply,
    as_law,
    at_times,
    fold,
    from_hazard,
    subterms,
    unmarked,
)

_TERMS = 12


class Recovering(NamedTuple):
    """Of a part that recovers."""

    p: Term
    q: Term
    down: Term
    up: Term


def _solved(figure: Figure, terms: Sequence[Term]) -> Term:
    """The terms go into the data, with a variable for each constant that is no plain number."""
    terms = unmarked(terms)
    inner = (arg for x in subterms(terms) if "time" in x.traits for arg in x.args)
    constants = [
        x
        for x in dict.fromkeys([*terms, *inner])
        if "time" not in x.traits and x.op not in ("number", "infinity")
    ]
    variables = {x: Problem.variable(i) for i, x in enumerate(constants)}

    def hollow(term: Term, args: list[Term]) -> Term:
        return variables.get(term) or Term(term.op, tuple(args), term.data)

    return Term("solved", (TIME, *constants), Problem(figure, tuple(fold(terms, hollow))))


def _renewed(life: Chance, mttr: Chance, age: Term = INFINITY, stop: Term = ZERO) -> Recovering:
    return _alternating(
        life, mttr if "time" in mttr.p.traits else from_hazard(TIME / mttr.p), age, stop
    )


def _alternating(life: Chance, repair: Chance, age: Term, stop: Term) -> Recovering:
    p = _solved(Figure.P, [*life, *repair, age, stop])
    others = (p.data._replace(figure=x) for x in (Figure.Q, Figure.DOWN, Figure.UP))
    return Recovering(p, *(Term(p.op, p.args, x) for x in others))


def _ridden_through(life: Chance, rate: Term, repair: Term, allowed: Term) -> Recovering:
    """It is down if its unit was down that long ago, and the repair has not ended since."""
    if life.p is not ONE:
        p, q, down, _ = _alternating(life, from_hazard(repair * TIME), INFINITY, ZERO)
    else:
        p, q = LAWS["repairable"].chance(TIME, rate, repair)
        down = rate * p
    p, q, down = at_times([p, q, down], apply("max", TIME - allowed, 0))
    lasts, ends = from_hazard(repair * allowed)
    down = apply("if_less", TIME, allowed, 0, down * lasts)
    q, p = (apply("if_less", TIME, allowed, *x) for x in ((0, q * lasts), (1, p + q * ends)))
    return Recovering(p, q, down, repair * q)


def until_outage(law: Term) -> Term | None:
    """The lifetime of such a part until it is first down, where that has a form."""
    match law.op, law.args:
        case "renewed", (life, _):
            return life
        case "replaced", (life, _, age, stop) if (
            stop.exact is not None and "uncertain" not in law.traits
        ):
            if stop.exact:
                return as_law(chances([apply("if_less", TIME, age, life, 0)])[0], [])
            done = apply("floor", TIME / age)
            kept, last = (
                at_times(chances([life])[0], x) for x in (age, apply("max", TIME - done * age, 0))
            )
            p, q = from_hazard(apply("if_less", 0, done, -done * apply("log1p", -kept[1]), 0))
            return as_law(Chance(p * last[0], q + p * last[1]), [])
        case "ridden_through", (life, *rates) if life is ONE:
            rates = [x.p for x in chances(rates)]
            return as_law(Chance(*(apply("reserve", TIME, *rates, data=x) for x in (0, 1))), [])
    return None


def _aged(t: Term, life: Chance, age: Term) -> Chance:
    if life.p.op == "exp" and life.q is -apply("expm1", life.p.args[0]):
        spent = -life.p.args[0]
        now, later = (at_times([spent], x)[0] for x in (age, age + t))
        power = _power_of_time(spent)
        if power is None:
            return from_hazard(later - now)
        soon = now * apply("expm1", power * apply("log1p", t / age))  # without a difference
        return from_hazard(apply("if_less", t, age / 2, soon, later - now))
    start, end = Chance(*at_times(life, age)), Chance(*at_times(life, age + t))
    lost = apply("if_less", start.q, start.p, end.q - start.q, start.p - end.p)
    near = Chance(end.p / start.p, lost / start.p)
    if life.p.op == "gamma_q" and _power_of_time(life.p.args[1]) is ONE:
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


def _power_of_time(term: Term) -> Term | None:
    """k, if the term is a constant times t ^ k."""
    if "time" not in term.traits or term is TIME:
        return ONE if term is TIME else ZERO
    if term.op not in ("*", "/", "^", "neg", "sqrt"):
        return None
    match term.op, list(map(_power_of_time, term.args)):
        case "neg", [Term() as x]:
            return x
        case "sqrt", [Term() as x]:
            return x / 2
        case "*" | "/", [Term() as x, Term() as y]:
            return x + y if term.op == "*" else x - y
        case "^", [Term() as x, y] if y is ZERO:
            return x * term.args[1]
    return None


def _integral(term: Term, inner: list[Term | None]) -> Term | None:
    """From 0 to t, given those of its arguments. None if no rule here finds it."""
    if "time" not in term.traits:
        return term * TIME
    if (power := _power_of_time(term)) is not None:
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
        case "exp", _ if _power_of_time(x) is ONE:
            pace = at_times([x], ONE)[0]
            return apply("if_less", 0, apply("abs", pace), apply("expm1", x) / pace, TIME)
        case "if_less", [_, _, Term() as early, Term() as late] if x is TIME and y is not TIME:
            if "time" not in y.traits:
                before, after = (apply(op, TIME, apply("max", y, 0)) for op in ("min", "max"))
                since = at_times([late], after)[0] - at_times([late], apply("max", y, 0))[0]
                return at_times([early], before)[0] + since
    return None


def _hazard(_t: Term, rate: Chance) -> Chance:
    return from_hazard(fold([rate.p], _integral)[0] or _solved(Figure.HAZARD, [rate.p]))


add_law("aged", Law(("life", "age"), _aged, LIFETIME, times=("age",), nested=("life",), bends=True))
add_law("hazard", Law(("rate",), _hazard, LIFETIME, rates=("rate",), nested=("rate",), bends=True))
for _name, _times in (("renewed", ()), ("replaced", ("replace_at", "replace_time"))):
    add_law(
        _name,
        Law(
            ("life", "mttr", *_times),
            lambda _t, *arguments: Chance(*_renewed(*arguments)[:2]),
            RECOVERING,
            positive=("mttr", "replace_at"),
            times=("mttr", *_times),
            nested=("life", "mttr"),
            flows=lambda *arguments: _renewed(*arguments)[2:],
            bends=True,
            called="repairable",
        ),
    )
# Its unit has a `life`, or else that is 1 and it has a constant `rate`.
add_law(
    "ridden_through",
    Law(
        ("life", "rate", "repair", "allowed"),
        lambda _t, *arguments: Chance(*_ridden_through(*arguments)[:2]),
        RECOVERING,
        recovery_needs=("repair",),
        rates=("rate", "repair"),
        times=("allowed",),
        nested=("life",),
        flows=lambda *arguments: _ridden_through(*arguments)[2:],
        bends=True,
        called="time_reserve",
    ),
)
# Safe failures never take the part down. They count in the rate of spurious trips alone.
add_law(
    "spurious",
    Law(
        ("lambda_s", "restart"),
        lambda *_: Chance(ONE, ZERO),
        (),
        rates=("lambda_s",),
        times=("restart",),
    ),
)
