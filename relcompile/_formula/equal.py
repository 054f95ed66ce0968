"""The exact polynomial when all parts have the same probability."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from .._base.errors import ModelError
from .._compiler.circuit import exact
from .._laws.terms import Term, number
from .._measures.subject import Need, Subject
from .algebra import add, complement, multiply, power
from .parts import require_equal


def polynomials(subject: Subject, *, failing: bool = False) -> list[list[int]]:
    """Coefficients from the power 0 up: of R in p or U in q, or those of each node or state."""
    require_equal(subject)
    outputs = [output.number for output in subject.compiled.outputs.side(failing=failing)]
    return exact.coefficients(subject.compiled.program(outputs), in_q=failing)


def counts(subject: Subject, *, failing: bool = False) -> list[list[int]]:
    """Their states by the number of working parts, or with `failing` of failed ones."""
    return list(map(exact.counts, polynomials(subject, failing=failing)))


def signature(subject: Subject) -> list[Fraction]:
    subject.require("signature", Need.BLOCK)
    shares = signature_of(counts(subject)[0]) if subject.compiled.monotone else None
    if shares is None:
        raise ModelError("only a monotone system that can both work and fail has a signature")
    return shares


def signature_of(counts: Sequence[int]) -> list[Fraction] | None:
    """The chance that the k-th failure is the fatal one, if a monotone system can work and fail."""
    if (counts[0], counts[-1]) != (0, 1):
        return None
    n = len(counts) - 1
    shares = [Fraction(x, math.comb(n, k) if x else 1) for k, x in enumerate(counts)]
    return [shares[n - k] - shares[n - k - 1] for k in range(n)]


def _monomial(coefficient: int | Fraction, x: Term, k: int, rest: int = 0) -> Term:
    return multiply([number(coefficient), power(x, number(k)), power(complement(x), number(rest))])


def counts_form(counts: Sequence[int], x: Term) -> Term:
    n = len(counts) - 1
    return add(_monomial(count, x, k, n - k) for k, count in enumerate(counts) if count)


def signature_form(signature: Sequence[Fraction], p: Term, *, failing: bool) -> Term:
    """A mixture of k-out-of-n systems: with weight s_k, fewer than k parts have failed."""
    n = len(signature)

    def survives(k: int) -> Term:
        failures = range(k, n + 1) if failing else range(k)
        return add(_monomial(math.comb(n, j), p, n - j, j) for j in failures)

    return add(
        multiply([number(share), survives(k)]) for k, share in enumerate(signature, 1) if share
    )
