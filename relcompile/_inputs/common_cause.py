"""The laws of a common-cause group's events: the failures of one member, and of several."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial, reduce

from .._base.dag import children_first
from .._base.errors import ModelError
from .._frontend.model.blocks import CommonCause
from .._frontend.model.event_laws import is_law
from .._laws import flows, lifetimes
from .._laws.terms import ONE, ZERO, Term, apply, total, unwrapped
from .._laws.validity import extremes


def splits_rate(group: CommonCause, law: Term) -> bool:
    """Whether members with this law share their failure rate, and not their probability."""
    return not group.splits_probability and is_lifetime(law)


def is_lifetime(law: Term) -> bool:
    law = unwrapped(law)
    if law.op == "repairable":
        return law.args[1].exact == 0
    return law.traits & {"time", "recovers"} == {"time"} and not lifetimes.recovery(law).seen


def event_law(group: CommonCause, law: Term, factors: Sequence[Term], struck: int) -> Term:
    """Of one event that takes down `struck` given members, each of which has `law`."""
    size = len(group.members)
    share = _share(group.kind, factors, size, struck)
    if not splits_rate(group, law):
        return apply("fails", share * apply("fails", law))
    if any("time" in factor.traits for factor in factors):
        message = f"the factors of {group.name} share out a failure rate, so they must be constant"
        hint = 'to share out a probability, add split = "probability"'
        raise ModelError(message, group.position, hint)
    if group.kind == "phi_factor":  # that of all the events of this size that hold one member
        share = share / total(factors) / math.comb(size - 1, struck - 1)
    return _at_share_of_rate(law, share)


def joint_law(laws: Sequence[Term]) -> Term | None:
    """That of a failure which members with these laws share: the earliest test of any finds it,
    and the quickest repair ends it. None unless that is all in which they differ."""
    modes = [dangerous_modes(law) for law in dict.fromkeys(laws)]
    if len(set(map(len, modes))) > 1:
        return None
    found = ONE
    for alike in zip(*modes, strict=True):
        if len(set(alike)) > 1 and not flows.as_one_failure(alike):
            return None
        if alike[0].op == "repairable":  # the same, in a form that has a Markov chain
            found *= apply("repairable", alike[0].args[0], _greatest(x.args[1] for x in alike))
        else:
            found *= _greatest(alike)
    return found


def _greatest(terms: Iterable[Term]) -> Term:
    return reduce(partial(apply, "max"), dict.fromkeys(terms))


def dangerous_modes(law: Term) -> list[Term]:
    """Its ways of failing, without the safe ones."""
    inner = children_first([law], lambda x: x.args if x.op in ("*", "param") else ())
    return [x for x in inner if x.op not in ("*", "param", "spurious")]


def _at_share_of_rate(law: Term, share: Term) -> Term:
    """The lifetime whose hazard rate is that share of the law's at every time."""
    law = unwrapped(law)
    if law.op in ("exponential", "repairable"):
        rate, *repair = law.args
        return apply(law.op, share * rate, *repair)
    if law.op == "*" and is_law(law):
        return math.prod((_at_share_of_rate(mode, share) for mode in law.args), start=ONE)
    return ONE if share is ZERO else law**share


def _share(kind: str, factors: Sequence[Term], members: int, struck: int) -> Term:
    """As Open-PSA defines it."""
    if kind == "beta_factor":
        return 1 - factors[0] if struck == 1 else factors[0]
    ways = math.comb(members - 1, struck - 1)
    if kind == "mgl":
        letters = [ONE, *factors, ZERO]
        return math.prod(letters[:struck], start=ONE) * (1 - letters[struck]) / ways
    if kind == "alpha_factor":
        weighted = [k * alpha for k, alpha in enumerate(factors, 1)]
        own = weighted[struck - 1]
        if "uncertain" in own.traits and min(extremes(factors[struck - 1]), default=0) > 0:
            # Written with each factor once, the share has exact bounds.
            others = total(weighted[: struck - 1] + weighted[struck:])
            return 1 / (1 + others / own) / ways
        return own / total(weighted) / ways
    return factors[struck - 1]
