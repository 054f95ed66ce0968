"""The probabilities of equal parts at which two systems change places."""

from __future__ import annotations

import flint

from .._measures.subject import Subject
from .equal import polynomials


def crossings(first: Subject, second: Subject) -> list[float]:
    """The roots of odd order of the difference of their polynomials, strictly between 0 and 1."""
    one, other = (flint.fmpz_poly(polynomials(x)[0]) for x in (first, second))
    found = []
    for factor, order in (one - other).factor()[1]:
        if order % 2 and factor(0) and factor(1):
            # FLINT isolates every root, and gives a real one no imaginary part at all.
            real = (float(x.real) for x, _ in factor.complex_roots() if x.imag.is_zero())
            found += [p for p in real if 0 < p < 1]
    return sorted(found)
