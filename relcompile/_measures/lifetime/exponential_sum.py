"""With exponential parts, R(t) is a sum of exponentials, and its integral a sum of fractions."""

from __future__ import annotations

import math
from fractions import Fraction

from ..._compiler.circuit.compiled import WORKS
from ..._compiler.circuit.polynomial import Polynomial, Variable, expand
from ..._frontend.model.blocks import Gate
from ..._laws.expansion import chances
from ..._laws.terms import ZERO, Term, total
from ..subject import Subject

_MOST_TERMS = 2000
# Expanding takes gates times parts squared, which past both of these is many seconds.
_MOST_PARTS, _DENSE = 700, 100  # the latter in gates a part


def exponential_sum(subject: Subject) -> list[tuple[Term, Term]] | None:
    """(weight, rate) of each term; None for other laws, or past a size worth writing down."""
    laws = list(subject.inputs.distinct)
    for i, law in enumerate(laws):
        while law.op == "param" and law.exact is None:
            laws[i] = law = law.args[0]
        if (law.args[0] if law.op == "exponential" else law).exact is None:
            return None
    polynomial = _polynomial(subject)
    if polynomial is None:
        return None
    ageing = [law.op == "exponential" for law in laws]
    values = [
        c.p for c in chances([x.args[0] if a else x for x, a in zip(laws, ageing, strict=True)])
    ]
    by_rate: dict[Term, Term] = {}
    for powers, coefficient in polynomial:
        weight = ZERO + coefficient
        for i, power in powers:
            if not ageing[i]:
                weight *= values[i] ** power
        rate = total(power * values[law] for law, power in powers if ageing[law])
        by_rate[rate] = by_rate.get(rate, ZERO) + weight
    return [(weight, rate) for rate, weight in by_rate.items() if weight is not ZERO]


def _polynomial(subject: Subject) -> Polynomial | None:
    """In the p of each distinct law."""
    block, laws = subject.block, subject.inputs.law_numbers
    n = len(laws)
    if isinstance(block, Gate) and block.kind == "atleast" and set(laws) == {0}:
        k = block.threshold
        if block.operands == tuple(subject.compiled.parts) and 0 < k <= n < k + _MOST_TERMS:
            return [
                (((0, j),), (-1) ** (j - k) * math.comb(j - 1, k - 1) * math.comb(n, j))
                for j in range(k, n + 1)
            ]
    if n > _MOST_PARTS and len(subject.compiled.program([WORKS])) > _DENSE * n:
        return None
    return expand(subject.compiled, WORKS, [Variable(law, False) for law in laws], _MOST_TERMS)


def integral(terms: list[tuple[Term, Term]]) -> Fraction | float | None:
    """None if a number is too long to have been kept exactly."""
    known = [(w.exact, r.exact) for w, r in terms if w.exact is not None and r.exact is not None]
    if len(known) < len(terms):
        return None
    if sum(weight for weight, rate in known if rate == 0):
        return float("inf")
    return sum((weight / rate for weight, rate in known if rate), Fraction(0))
