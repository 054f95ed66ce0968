"""The share of a member's failure probability that each common-cause event has, as in Open-PSA."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .._laws.terms import ONE, ZERO, Term, total
from .._laws.validity import extremes


def share(kind: str, factors: Sequence[Term], members: int, struck: int) -> Term:
    """Of one event that takes down `struck` given members of the group."""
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
