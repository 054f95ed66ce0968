"""How laws behave in time: when they switch, how fast they change, and whether they recover."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from .._base.lazy import np
from . import floats, rises, switches
from .catalogue import LAWS, arguments_named
from .enclosure import Encloser, Range
from .expansion import chances
from .terms import (
    ALPHA,
    LEVEL,
    ONE,
    TIME,
    Chance,
    Term,
    apply,
    as_law,
    at_times,
    from_hazard,
    subterms,
    to_float,
)

_WIDEST = {ALPHA: 0.0, LEVEL: 1.0}


class Recovery(NamedTuple):
    seen: bool
    excluded_until: float = math.inf  # if none is seen


def knots(
    laws: Sequence[Term],
    end: float = 1e300,
    most: int = 1000,
    constants: Mapping[Term, float] = _WIDEST,
) -> list[float]:
    """The times at which curves bend and expressions switch; of a staircase, the first `most`."""
    timed = [law for law in laws if "time" in law.traits and _may_bend(law)]
    sides = [chance.p for chance in chances(timed)]
    return switches.switches([x for side in sides for x in _envelopes(side)], constants, end, most)


def tests(laws: Sequence[Chance]) -> set[tuple[Fraction | None, Fraction | None]]:
    """The period and the first time of each periodic test, where they are plain numbers."""
    terms = subterms(law.p for law in laws)
    return {(term.args[1].exact, term.args[2].exact) for term in terms if term.op == "since_test"}


def briefest_time(laws: Sequence[Term], variables: Mapping[Term, Any]) -> float:
    """A few of the shortest mean times of the parts' failures and repairs."""
    rates = []
    for term in subterms(laws):
        if term.op in LAWS:
            rates += arguments_named(term, LAWS[term.op].rates)
        elif term.op in ("markov", "markov_life"):
            rates += (factor * term.args[argument] for argument, factor in term.data.rates[:1000])
        elif term.op == "chain":
            rates += term.args[1:]
    known = [to_float(rate.exact) for rate in rates if rate.exact is not None]
    rates = [law.p for law in chances([rate for rate in rates if rate.exact is None])]
    if any("uncertain" in rate.traits for rate in rates):
        rates = [high for _, high in Encloser().enclose(rates)]
    values = floats.evaluate(rates, {ALPHA: 0.0, **variables, TIME: math.inf})
    fastest = float(np.nanmax([0.0, *known, *(np.max(value) for value in values)]))
    return 4 / fastest if 0 < fastest < math.inf else math.inf


def recovery(law: Term) -> Recovery:
    """Known laws answer by their kind, and expressions by bounds on their slope."""
    while law.op == "param" or (law.op == "^" and _is_share(law.args[1])):
        law = law.args[0]
    if "time" not in law.traits or law.op == "chance":
        return Recovery(False)
    if law.op in ("markov", "markov_life"):
        others = [recovery(x) for x in law.args if "time" in x.traits]
        seen = law.op == "markov" or any(x.seen for x in others)
        return Recovery(seen, min((x.excluded_until for x in others), default=math.inf))
    if law.op in LAWS:
        needed = arguments_named(law, LAWS[law.op].recovery_needs)
        return Recovery("recovers" in law.traits and all(x.exact != 0 for x in needed))
    values = [value.exact for value in law.args if value.exact is not None]
    if law.op == "curve" and len(values) == len(law.args):
        return Recovery(any(a < b for a, b in pairwise(values)))
    if law.traits & {"recovers", "array", "column"}:
        return Recovery("recovers" in law.traits)

    doubts = [rises.first_doubt(p, _WIDEST) for p in _envelopes(chances([law])[0].p)]
    return Recovery(any(x.rises for x in doubts), min(x.time for x in doubts))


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
            (new,), since = chances([life]), apply("max", TIME - done * age, 0)
            kept, last = Chance(*at_times(new, age)), Chance(*at_times(new, since))
            each = apply("if_less", kept.q, kept.p, apply("log1p", -kept.q), apply("log", kept.p))
            p, q = from_hazard(apply("if_less", 0, done, -done * each, 0))
            return as_law(Chance(p * last.p, q + p * last.q), [])
        case "ridden_through", (life, *rates) if life is ONE:
            rates = [x.p for x in chances(rates)]
            return as_law(Chance(*(apply("reserve", TIME, *rates, data=x) for x in (0, 1))), [])
    return None


def _is_share(exponent: Term) -> bool:
    return exponent.exact is not None and 0 < exponent.exact <= 1


def _may_bend(law: Term) -> bool:
    return law.op not in LAWS or LAWS[law.op].bends


def _envelopes(p: Term) -> list[Term]:
    if "uncertain" not in p.traits:
        return [p]
    return list(dict.fromkeys(exact_encloser([p]).enclose([p])[0]))


def exact_encloser(terms: Sequence[Term]) -> Encloser:
    """One that covers the uncertain values alone, and neither rounding nor a table's error."""
    certain = (term for term in subterms(terms) if "uncertain" not in term.traits)
    return Encloser({term: Range(term, term) for term in certain if term.args}, rounded=False)
