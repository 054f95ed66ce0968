"""Moves between states without their rates, so that one search serves every setting."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._laws.terms import ONE, Term
from .._markov.chain import Indices

CERTAIN = 0  # the kind with no factor


class Kinds:
    """The rate or the chance of a move is a product of numbered factors. A product is a kind."""

    def __init__(self) -> None:
        self.numbers: dict[tuple[int, ...], int] = {(): CERTAIN}

    def of(self, *factors: int) -> int:
        return self.numbers.setdefault(factors, len(self.numbers))

    def scaled(self, kinds: Indices, factor: int) -> Indices:
        products, (distinct, which) = list(self.numbers), np.unique(kinds, return_inverse=True)
        return np.array([self.of(*products[x], factor) for x in distinct], np.int64)[which]

    def values(self, factors: Sequence[Term]) -> list[Term]:
        """Of each kind, from those of the factors."""
        return [math.prod((factors[x] for x in own), start=ONE) for own in self.numbers]
