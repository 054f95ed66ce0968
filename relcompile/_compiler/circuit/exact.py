"""Exact results, from running the circuit modulo many primes and reassembling the integers."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz, fmpz_poly
from numpy.typing import ArrayLike, NDArray

from ... import _kernel
from ..._base import resources
from ..._base.errors import BudgetError
from ..._base.errors.wording import option
from .compiled import fold, plain_gate

_PRIME_BITS = 30  # each prime has more
_MOST_BITS = 1 << 23
_MOST_COEFFICIENT_BITS = 1 << 27  # of a whole polynomial
_MOST_COUNTS = 200_000

Residues = NDArray[np.int64]


def rationals(program: _kernel.Program, p: Sequence[Fraction]) -> list[Fraction]:
    """An output is linear in each p, so the product of their denominators makes it whole."""
    counts = Counter(p)
    bits = sum(count * math.log2(value.denominator) for value, count in counts.items())
    if bits > _MOST_BITS:
        message = f"the exact value could have {int(bits * math.log10(2)):,} digits"
        raise BudgetError(
            message, hint=f"leave out {option('--exact')}, or give values with fewer digits"
        )
    if len(program) < 10 * len(counts) + 100:  # then reducing the inputs would be the larger job
        inputs = [side for value in p for side in (value, 1 - value)]
        return fold(program, Fraction(0), Fraction(1), inputs, plain_gate)
    scale = math.prod(value.denominator**count for value, count in counts.items())
    primes = primes_for(bits + 1, avoiding={value.denominator for value in counts})
    images = [[x.numerator * pow(x.denominator, -1, m) % m for m in primes] for x in counts]
    types = {value: kind for kind, value in enumerate(counts)}
    found = residues(program, images, [types[value] for value in p], np.array(primes))
    scaled = found * np.array([scale % m for m in primes]) % np.array(primes)
    return [Fraction(whole, scale) for whole in reassemble(scaled, primes)]


def coefficients(program: _kernel.Program, *, in_q: bool = False) -> list[list[int]]:
    """For each output, the coefficients from p^0 to p^n, or of q, when all parts are equal."""
    n = program.parts
    is_dense = n < 2000 and len(program) > 10 * n  # then closer bounds cost more than they save
    lowest, highest, bits = Extent(0, n, math.inf) if is_dense else extent(program, in_q=in_q)
    lowest, highest = int(lowest), min(int(highest), n)
    bits = min(bits, n * math.log2(3))  # a coefficient is a signed sum of at most 3^n ones
    points = highest - lowest + 1
    if points * bits > _MOST_COEFFICIENT_BITS:
        message = (
            f"the polynomial has {points:,} coefficients of up to {int(0.302 * bits):,} digits"
        )
        raise BudgetError(message, hint="ask for the factored form instead")
    primes = primes_for(bits + 2)
    moduli = np.array(primes)
    x = np.repeat(np.arange(1, points + 1), len(primes))
    every = np.tile(moduli, points)
    values = residues(program, 1 - x if in_q else x, [0] * n, every)
    # Dividing by p^lowest leaves a polynomial that these points determine.
    unscale = np.array(
        [pow(a, -lowest, m) for a, m in zip(x.tolist(), every.tolist(), strict=True)]
    )
    found = []
    for output in values * unscale % every:
        middle = reassemble(interpolate(output.reshape(points, -1), moduli), primes)
        found.append([0] * lowest + middle + [0] * (n - highest))
    return found


def counts(power: Sequence[int]) -> list[int]:
    """From the coefficients of p^k to those of p^k q^(n-k): the states with k working parts."""
    # With x = q/p, the polynomial over p^n is the sum of the coefficients times (1 + x)^(n - k).
    by_failures = fmpz_poly(list(reversed(power)))(fmpz_poly([1, 1]))
    return [int(by_failures[k]) for k in reversed(range(len(power)))]


def counts_by_type(program: _kernel.Program, types: Sequence[int]) -> NDArray[Any]:
    """The states of its one output, with an axis for how many parts of each type work.

    At p = x/(1 + x), an output times (1 + x)^n is the polynomial in x that has those coefficients.
    """
    shape = (np.bincount(np.array(types, int)) + 1).tolist()
    if math.prod(shape) > _MOST_COUNTS:
        message = f"{len(shape)} types of part make {math.prod(shape):,} combinations"
        raise BudgetError(message, hint="put more parts in the same type")
    primes = primes_for(len(types) + 2)
    moduli, whole = np.array(primes), (*shape, len(primes))
    p, scale = [], np.ones(whole, np.int64)
    for points, places in zip(shape, np.indices(shape, sparse=True), strict=True):
        q, growth = (
            np.array([[pow(1 + x, k, m) for m in primes] for x in range(1, points + 1)])[places]
            for k in (-1, points - 1)
        )
        p.append(np.broadcast_to(1 - q, whole))
        scale = scale * growth % moduli
    every = np.broadcast_to(moduli, whole).ravel()
    values = residues(program, p, types, every).reshape(whole) * scale % moduli
    for axis in range(len(shape)):
        values = interpolate(values, moduli, axis)
    return np.array(reassemble(values, primes), object).reshape(shape)


class Extent(NamedTuple):
    """Bounds on the polynomials of a program's outputs, when all parts are equal."""

    lowest: float  # of the powers
    highest: float
    bits: float  # of the number of terms before they are collected, and so of a coefficient


def extent(program: _kernel.Program, *, in_q: bool) -> Extent:
    Bounds = tuple[float, float, float]

    def gate(a: Bounds, b: Bounds, c: Bounds, d: Bounds) -> Bounds:
        small, large = sorted((a[2] + b[2], c[2] + d[2]))
        bits = large + math.log2(1 + 2 ** (small - large)) if small > -math.inf else large
        return min(a[0] + b[0], c[0] + d[0]), max(a[1] + b[1], c[1] + d[1]), bits

    zero, one = (math.inf, -math.inf, -math.inf), (0.0, 0.0, 0.0)
    sides = [(1.0, 1.0, 0.0), (0.0, 1.0, 1.0)]
    outputs = fold(program, zero, one, (sides[::-1] if in_q else sides) * program.parts, gate)
    lowest, highest, bits = zip(*[x for x in outputs if x != zero] or [one], strict=True)
    return Extent(min(lowest), max(highest), max(bits))


def primes_for(bits: float, avoiding: set[int] | None = None) -> list[int]:
    """Primes below 2^31 whose product has more than so many bits."""
    wanted = int(bits / _PRIME_BITS) + 1
    primes = (m for m in range(2**31 - 1, 2**_PRIME_BITS, -2) if fmpz(m).is_prime())
    large = [denominator for denominator in avoiding or () if denominator > 2**_PRIME_BITS]
    usable = (m for m in primes if all(denominator % m for denominator in large))
    return list(islice(usable, wanted))


def residues(
    program: _kernel.Program, p: ArrayLike, types: Sequence[int], moduli: Residues
) -> Residues:
    """A row for each output. `p` has a row for each type of part, and a column for each modulus."""
    works = np.reshape(p, (-1, len(moduli)))
    table = (np.vstack([works, 1 - works]) % moduli).astype(np.uint32)
    rows = [kind + side for kind in types for side in (0, len(works))]
    out = np.empty((len(program.outputs), len(moduli)), np.uint32)
    with resources.task("computing exactly") as budget:
        program.residues(table, rows, moduli.tolist(), out, budget.threads, budget)
    return out.astype(np.int64)


def interpolate(values: Residues, moduli: Residues, axis: int = 0, first: int = 1) -> Residues:
    """The coefficients of the polynomials that have these values along the axis, at `first` and
    the numbers after it. The last axis has the moduli."""
    newton = np.moveaxis(values, axis, 0).copy()
    for order in range(1, len(newton)):
        inverse = np.array([pow(order, -1, m) for m in moduli.tolist()])
        newton[order:] = (newton[order:] - newton[order - 1 : -1]) * inverse % moduli
        resources.current().pulse()
    for order in reversed(range(len(newton) - 1)):
        newton[order:-1] = (newton[order:-1] - (first + order) * newton[order + 1 :]) % moduli
    return np.moveaxis(newton, 0, axis)


def reassemble(values: Residues, primes: list[int]) -> list[int]:
    """The integers nearest to 0 with the residues along the last axis, in a flat list.

    sympy's `crt2` takes longer to import than it saves, is slower on long integers, and cannot be
    stopped by the budget.
    """
    rows = values.reshape(-1, len(primes))
    totals, product = [0] * len(rows), 1
    for column, prime in zip(rows.T.tolist(), primes, strict=True):
        inverse = pow(product % prime, -1, prime)
        totals = [
            total + product * ((wanted - total % prime) * inverse % prime)
            for total, wanted in zip(totals, column, strict=True)
        ]
        product *= prime
        resources.current().pulse()
    return [total - product if 2 * total > product else total for total in totals]
