"""How often a part fails and recovers, as terms: its flows between working and having failed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._base.dag import children_first
from .._markov.chain import FALLS, MEAN, RISES, Reward
from .catalogue import LAWS
from .closed_forms import fault_states
from .derivative import by_time, times
from .expansion import chances, figures
from .lifetimes import recovery
from .markov import combinations, own_arguments, reading, tipping
from .terms import (
    ONE,
    TIME,
    ZERO,
    Chance,
    Term,
    apply,
    folded,
    nonnegative,
    number,
    subterms,
    total,
    unmarked,
    unwrapped,
)


class Flow(NamedTuple):
    """Per unit of time, and not on the condition of being in either state.

    A test restores parts in an instant, which `up` leaves out.
    """

    down: Term
    up: Term


class NoFlowError(Exception):
    """The law tells the chance of working, but not how often that changes."""


_RESTORED = {"periodic_test": 0, "periodic_repair": 0, "repairable": 1, "renewed": 2}  # by kind
_STILL = Flow(ZERO, ZERO)
_ROUNDING = 1e-12  # of weights that add up to 1


def flow_of(law: Term) -> Flow:
    """A product of laws is taken as a part with several modes of failure, and a weighted sum as a
    part that is of one kind or another."""
    weights, flows = folded([law], _weight), dict[Term, Flow]()
    known = dict(zip(weights, chances(list(weights)), strict=True))
    for term in children_first([law], lambda x: x.args if _is_opened(x) else ()):
        if "time" not in term.traits:
            flows[term] = _STILL
        elif _is_opened(term):
            flows[term] = _of_recovering(
                term, [flows[arg] for arg in term.args], known, weights[term]
            )
        else:
            flows[term] = _of_ageing(term, known[term].p)
    return Flow(*unmarked(flows[law]))


def as_repairable(law: Term) -> tuple[Term, Term] | None:
    """The rates of failure and repair, if the law is that of a part with two states.

    An event of a common cause is such a part too: a share of a repairable part's unavailability
    is the unavailability of one that fails at that share of the rate, and settles as quickly.
    """
    law = unwrapped(law)
    if law.op == "repairable":
        return law.args[0], law.args[1]
    if law.op != "fails" or law.args[0].op != "*":
        return None
    for share, rest in (law.args[0].args, law.args[0].args[::-1]):
        whole = as_repairable(rest.args[0]) if rest.op == "fails" else None
        if whole and "time" not in share.traits:
            rate, repair = whole
            return share * rate, repair + (1 - share) * rate
    return None


def as_one_failure(laws: Sequence[Term]) -> bool:
    """Whether the laws differ only in how a failure is found and repaired.

    Their `max` is then that failure, ended by the earliest test or the quickest repair.
    """
    modes = restored_modes(laws)
    if any(x.op not in _RESTORED for x in modes):
        return False
    return len({(_RESTORED[x.op], x.args[0].exact or x.args[0]) for x in modes}) == 1


def restored_modes(laws: Sequence[Term]) -> list[Term]:
    """The laws of which these take the `max`, or else these themselves."""
    modes = children_first(laws, lambda x: x.args if x.op in ("max", "param") else ())
    return [x for x in modes if x.op not in ("max", "param")]


def _is_opened(law: Term) -> bool:
    return "recovers" in law.traits or law.op == "markov_life"


def _of_ageing(law: Term, p: Term) -> Flow:
    is_a_band = any(x.op in ("interval", "vague") and "time" in x.traits for x in subterms([p]))
    if is_a_band or recovery(law).seen:  # bounds on a curve tell nothing of its slope
        raise NoFlowError
    return Flow(-by_time([p])[0], ZERO)


def _of_recovering(law: Term, flows: list[Flow], known: dict[Term, Chance], weight: Term) -> Flow:
    (p, q), given = known[law], [known[arg] for arg in law.args]
    values = [chance.p for chance in given]
    moving = [i for i, arg in enumerate(law.args) if "time" in arg.traits]
    if law.op in LAWS and LAWS[law.op].flows:
        return Flow(*figures(law.op, given)[2:])
    if law.op in LAWS:
        named = dict(zip(LAWS[law.op].arguments, map(nonnegative, values), strict=True))
        if "switching" in named:
            return _of_fault(law.op, *named.values())
        down = named["rate"] * p
        if law.op == "repairable":
            return Flow(down, named["repair"] * q)
        return Flow(down, down - by_time([q])[0] if "repair" in named else ZERO)
    if rates := as_repairable(law):
        rate, repair = chances(rates)
        return Flow(rate.p * p, repair.p * q)
    match law.op, flows:
        case "param", [inner]:
            return inner
        case "fails" | "neg", [inner]:
            return Flow(inner.up, inner.down)
        case "-", [_, inner] if moving == [1]:
            return Flow(inner.up, inner.down)
        case "+", [first, second] if weight.exact is None or weight.exact <= 1 + _ROUNDING:
            # It adds kinds of part, and not states as `a + (1 - a) * b` does.
            return Flow(first.down + second.down, first.up + second.up)
        case "*", [first, second]:
            pairs = zip(first, second, strict=True)
            return Flow(*(times(x, values[1]) + times(values[0], y) for x, y in pairs))
        case "max", [first, second] if as_one_failure(law.args):
            worse, other = (chance.q for chance in given)
            pairs = zip(second, first, strict=True)
            return Flow(*(apply("if_less", other, worse, x, y) for x, y in pairs))
        case "/", [inner, _] if moving == [0]:
            return Flow(*(x / values[1] for x in inner))
        case "^", [inner, _] if _is_count(law.args[1]):
            base, count = values
            return Flow(*(count * base ** (count - 1) * x for x in inner))
        case "markov" | "markov_life", _ if not law.data.conditional:
            return _of_chain(law, flows)
    raise NoFlowError


def _of_fault(op: str, rate: Term, repair: Term, switching: Term) -> Flow:
    """A failure leads from a part that works, while the trip's Birnbaum measure is also of one
    that is isolated. The flow of the second law makes up the difference. No recovery does harm."""
    absent, _, isolated = fault_states(TIME, rate, repair, switching)
    if op == "tripped":
        return Flow(rate * absent, ZERO)
    return Flow(rate * absent * isolated / (absent + isolated) ** 2, ZERO)


def _weight(law: Term, inner: list[Term]) -> Term:
    """Its value if each law in it were 1."""
    if "time" not in law.traits:
        return law
    if law.op in ("+", "*", "/"):
        return apply(law.op, *inner)
    return inner[0] if law.op == "param" else ONE


def _is_count(term: Term) -> bool:
    return term.exact is not None and term.exact.denominator == 1 and term.exact > 0


def _of_chain(law: Term, flows: Sequence[Flow]) -> Flow:
    """What the chain does in each combination of the other parts, and what each of those adds."""
    chain, given = law.data, chances(law.args)
    rates = [nonnegative(x) for x in own_arguments(chain, [chance.p for chance in given])]
    others, flows = given[len(rates) :], flows[len(rates) :]
    if chain.recovers and chain.harmful and any("uncertain" in x.traits for x in rates):
        return _of_uncertain_chain(law, rates)
    shares = list(enumerate(combinations(others)))
    down, up = (
        total(share * reading(Reward(chain, 2 * i, kind), rates) for i, share in shares)
        for kind in (FALLS, RISES)
    )
    for part, flow in enumerate(flows):
        if flow != _STILL:
            needed, harmful = tipping(chain, part, rates, others)
            down += times(needed, flow.down) + times(harmful, flow.up)
            up += times(needed, flow.up) + times(harmful, flow.down)
    return Flow(down, up)


def _of_uncertain_chain(law: Term, rates: Sequence[Term]) -> Flow:
    """In terms that each move one way with every rate, which a flow itself does not.

    A worse working state fails at no lower rate. So with the failed states at the highest of those
    rates, the mean rate is such a term, and the flow is that mean less the failed states' share.
    """
    chain, q = law.data, chances([law])[0].q
    if chain.others:
        raise NoFlowError
    works = chain.measures[0]
    change = works[chain.sources] - works[chain.targets]
    down = most_up = ZERO
    for rate, factors in zip(rates, chain.transition_rates(np.eye(len(rates))), strict=True):
        falls, rises = (
            np.bincount(chain.sources, factors * (change == sign), chain.size) for sign in (1, -1)
        )
        most_up += number(Fraction(rises.max())) * rate * q
        if falls.any():
            risk = np.where(works, falls / falls.max(), 1.0)
            mean = reading(
                Reward(replace(chain, measures=np.array([1 - risk, risk])), 1, MEAN), rates
            )
            down += number(Fraction(falls.max())) * rate * (mean - q)
    return Flow(down, apply("interval", ZERO, most_up))
