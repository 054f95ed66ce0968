"""The linear recurrence of a family's polynomials, from their values modulo primes.

Berlekamp and Massey's algorithm gives the recurrence at each point of a grid. Its coefficients are
polynomials with whole coefficients, so they follow by interpolation. That is a fit and no proof, so
it is checked at further sizes, near and far.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from flint import fmpz_mod_poly_ctx, fmpz_mpoly_ctx

from ... import _kernel
from ..._base import resources
from ..._base.errors import BudgetError, ModelError
from ..._base.errors.wording import option
from ..._compiler.circuit.exact import Residues, interpolate, primes_for, reassemble, residues
from ..ratios import Poly

_FURTHER = 10  # sizes at which a fit must hold
_MOST_ORDER = 80
_MOST_PARTS, _MOST_GATES = 100_000, 30_000_000  # of all the sizes together
_MOST_WORK = 2e10  # points times gates, for each prime
_MOST_POINTS = 60_000
_GROWTH_SEEN = 8  # sizes
_FAR_PARTS = 1000  # a fit is also checked at ever larger sizes, up to about so many parts


class FamilyMember(NamedTuple):
    """One size of a family."""

    program: _kernel.Program
    types: list[int]  # of each part


class Recurrence(NamedTuple):
    """Each value from number `len(coefficients)` on is the sum of those times the earlier ones."""

    coefficients: list[Poly]  # in the types' variables; of the latest value first
    members: list[FamilyMember]  # from the first on
    fitted: int  # to so many of them; the others were checked
    far: list[int]  # the numbers of the larger members that were checked too


@dataclass
class Progression:
    """A system at each value of the param `size`, from `start` on."""

    name: str
    size: str
    start: int
    build: Callable[[int], FamilyMember]  # from its number, which is 0 at the start
    types: int
    in_q: bool  # whether a type's variable is its parts' q, and not their p
    _members: list[FamilyMember] = field(default_factory=list)

    def recurrence(self, required: Collection[int]) -> Recurrence:
        """It is checked for the members with the `required` numbers, however large."""
        *primes, spare = primes_for(6000)
        random = np.random.default_rng(1)
        point = random.integers(2, spare, (self.types, 1))
        order, values = self._order(point, spare)
        slopes = self._slopes()
        firsts = random.integers(2, 2**30, self.types).tolist()
        axes = [range(x, x + order * slope + 1) for x, slope in zip(firsts, slopes, strict=True)]
        points = math.prod(map(len, axes))
        gates = sum(len(member.program) for member in self._members[: 2 * order])
        if points > _MOST_POINTS or points * gates > _MOST_WORK:
            message = f"{self.name} has a recurrence of order {order}, which is too large to find"
            raise BudgetError(f"{message} in {self.types} symbols", hint="use fewer symbols")
        ring, images = fmpz_mpoly_ctx.get(("x", self.types), "lex"), []
        for count, prime in enumerate(primes, 1):
            images.append(self._image(order, axes, prime))
            whole = reassemble(np.stack(images, axis=-1), primes[:count])
            found = np.array(whole, object).reshape(images[0].shape)
            coefficients = [ring.from_dict(dict(np.ndenumerate(x))) for x in found]
            weights = [int(x(*point[:, 0].tolist())) % spare for x in coefficients]
            if _continued(values[:order], weights, len(values), spare) == values:
                far = self._far(required)
                expected = _continued(values, weights, max(far, default=0) + 1, spare)
                for holds, step in pairwise([len(values) - 1, *far]):
                    if self._values(self.build(step), point, spare)[0] != expected[step]:
                        raise self._changes(self.start + holds, self.start + step)
                return Recurrence(coefficients, self._members, 2 * order, far)
        raise self._none("no recurrence with polynomials as coefficients fits it")

    def _far(self, required: Collection[int]) -> list[int]:
        known, growth = len(self._members), max(sum(self._slopes()), 1)
        if max(required, default=0) * growth > _MOST_PARTS:
            raise self._none("its pattern may change at a size that is too large to check")
        steps = {*required, _FAR_PARTS // growth // 8, _FAR_PARTS // growth}
        return sorted(step for step in steps if step >= known)

    def _order(self, point: Residues, prime: int) -> tuple[int, list[int]]:
        """At one point. It grows with the sizes until some further ones change nothing."""
        values: list[int] = []
        order = 0
        while len(values) < 2 * order + _FURTHER:
            self._grow(order)
            values.append(int(self._values(self._members[-1], point, prime)[0]))
            order = fmpz_mod_poly_ctx(prime).minpoly(values).degree() if any(values) else 0
        return order, values

    def _grow(self, order: int) -> None:
        members = self._members
        parts, gates = sum(len(x.types) for x in members), sum(len(x.program) for x in members)
        if order > _MOST_ORDER or parts > _MOST_PARTS or gates > _MOST_GATES:
            raise self._none(f"none of an order below {order} fits its first {len(members)} sizes")
        members.append(self.build(len(members)))
        if len(members) == _GROWTH_SEEN:
            steps = np.diff([len(x.types) for x in members[1:]])
            if np.all(np.diff(steps) > 0):
                raise self._none(
                    "each size adds more parts than the one before, so the degree of its "
                    "polynomial grows faster than a recurrence allows"
                )

    def _none(self, reason: str) -> ModelError:
        hint = "a family has one if it grows in length alone, as a ladder or a ring does"
        return ModelError(f"no recurrence was found for {self.name}: {reason}", hint=hint)

    def _changes(self, holds: int, fails: int) -> ModelError:
        message = f"{self.name} has no one formula: its pattern changes as {self.size} goes"
        hint = f"start past the last change, as with {option('--in', f'{self.size}={fails}')}"
        return ModelError(f"{message} from {holds} to {fails}", hint=hint)

    def _slopes(self) -> list[int]:
        """The most parts of each type that one more size adds, which bounds the degrees."""
        counts = [np.bincount(np.array(x.types, int), minlength=self.types) for x in self._members]
        slopes: list[int] = np.diff(counts, axis=0).max(axis=0).clip(0).tolist()
        return slopes

    def _values(self, member: FamilyMember, points: Residues, prime: int) -> Residues:
        """`points` has a row for each type."""
        p, moduli = 1 - points if self.in_q else points, np.full(points.shape[1], prime)
        found: Residues = residues(member.program, p, member.types, moduli)[0]
        return found

    def _image(self, order: int, axes: Sequence[range], prime: int) -> Residues:
        """The coefficients modulo a prime: an axis for their place, and one for each power."""
        points = np.array(list(product(*axes)), np.int64).reshape(-1, len(axes)).T
        values = np.array([self._values(x, points, prime) for x in self._members[: 2 * order + 1]])
        ring, found = fmpz_mod_poly_ctx(prime), []
        for sequence in values.T.tolist():
            resources.current().pulse()
            lower = ring.minpoly(sequence).coeffs()[-2::-1] if order else []
            found.append([-int(x) % prime for x in [*lower, *[0] * order][:order]])
        image = np.array(found, np.int64).T.reshape(order, *map(len, axes))
        for axis, xs in enumerate(axes, 1):
            image = interpolate(image, np.array([prime]), axis, xs.start)
        return image


def _continued(first: Sequence[int], weights: Sequence[int], count: int, prime: int) -> list[int]:
    """The sequence that the recurrence gives, modulo the prime."""
    values = list(first)
    while len(values) < count:
        values.append(sum(w * values[-k] for k, w in enumerate(weights, 1)) % prime)
    return values
