"""An output as an expanded polynomial, for the formulas that ask for one.

Each part has a variable, which others may share. They are numbered from 0.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

from ... import _kernel
from ..plan.supply import node_by_node
from . import exact
from .compiled import FAILS, Compiled, fold
from .few_faults import NearlyNew, pruned_to_faults, smallest_cut

_WORK_PER_TERM = 400  # products of monomials that are worth trying for each term allowed
_MOST_WORK, _MOST_GATES = 6_000_000, 600_000
_MANY_PARTS, _LOW_DEGREE = 500, 8  # then the first coefficients are quicker alone than all are
_FEW_NODES = 3  # of a supply, that are quicker one by one than by another circuit for all

Monomial: TypeAlias = tuple[tuple[int, int], ...]  # each variable in it, with its power
Polynomial: TypeAlias = list[tuple[Monomial, int]]  # with their coefficients, lowest degree first
_Packed: TypeAlias = dict[int, int]


class TooManyTermsError(Exception):
    """A polynomial has more terms than are allowed, or they are too much work to find."""


def expand(
    program: _kernel.Program,
    variables: Sequence[int],
    most_terms: int,
    orders: int | None = None,
    *,
    in_q: bool = False,
) -> Polynomial:
    """Its one output, in the parts' p or q. `orders` keeps only so many of the lowest degrees."""
    found: Polynomial = []
    if set(variables) != {0}:
        found = _in_several(program, variables, most_terms, orders, in_q=in_q)
    else:
        if orders and in_q and len(variables) > _MANY_PARTS:
            (found,) = _up_to_degree(program, orders + _LOW_DEGREE)
        if len(found) < (orders or 1):
            found = _in_one(exact.coefficients(program, in_q=in_q)[0])
        found = found[:orders]
    if len(found) > most_terms:
        raise TooManyTermsError
    return found


def _in_one(coefficients: Sequence[int]) -> Polynomial:
    return [(((0, k),) if k else (), x) for k, x in enumerate(coefficients) if x]


def _in_several(
    program: _kernel.Program,
    variables: Sequence[int],
    most_terms: int,
    orders: int | None,
    *,
    in_q: bool,
) -> Polynomial:
    if len(program) > _MOST_GATES:
        raise TooManyTermsError
    # A monomial is an integer with a field for each variable's power, and the degree on top.
    shifts, top = {}, 0
    for variable, uses in sorted(Counter(variables).items()):
        shifts[variable] = top, (1 << uses.bit_length()) - 1
        top += uses.bit_length()
    ceiling = math.inf
    if orders is not None:
        degrees = ([0, 1] if in_q else [1, 0]) * len(variables)
        lowest = fold(program, math.inf, 0.0, degrees, lambda a, b, c, d: min(a + b, c + d))[0]
        ceiling = int(lowest + orders) << top if lowest < math.inf else 0
    work = min(_WORK_PER_TERM * most_terms, _MOST_WORK)

    def gate(a: _Packed, b: _Packed, c: _Packed, d: _Packed) -> _Packed:
        nonlocal work
        result: _Packed = {}
        for left, right in ((a, b), (c, d)):
            work -= len(left) * len(right)
            if work < 0:
                raise TooManyTermsError
            for m, x in left.items():
                for n, y in right.items():
                    if m + n < ceiling:
                        result[m + n] = result.get(m + n, 0) + x * y
        if len(result) > 4 * most_terms:
            raise TooManyTermsError
        return {monomial: x for monomial, x in result.items() if x}

    def unpacked(monomial: int) -> Monomial:
        return tuple((v, k) for v, (at, mask) in shifts.items() if (k := monomial >> at & mask))

    def place(term: tuple[Monomial, int]) -> tuple[int, list[tuple[int, int]]]:
        monomial, _ = term
        return sum(k for _, k in monomial), [(v, -k) for v, k in monomial]

    inputs = []
    for variable in variables:
        monomial = 1 << top | 1 << shifts[variable][0]
        sides = [{monomial: 1}, {0: 1, monomial: -1}]
        inputs += sides[::-1] if in_q else sides
    packed = fold(program, {}, {0: 1}, inputs, gate)[0]
    return sorted(((unpacked(m), x) for m, x in packed.items() if m < ceiling), key=place)


def lowest_orders(
    compiled: Compiled, variables: Sequence[int], most_terms: int, orders: int
) -> list[Polynomial]:
    """Those of the failing of a block, or of each node of a supply, from states with few faults."""
    if not compiled.outputs.nodes:
        return [_of_block(compiled, variables, most_terms, orders)]
    cut_off = [fails for _, fails in compiled.outputs.pairs]
    found: list[Polynomial] = [[] for _ in cut_off]
    rest = list(range(len(found)))
    if set(variables) == {0}:  # then one circuit serves all the nodes
        for faults, pruned in pruned_to_faults(compiled):
            found = [terms[:orders] for terms in _up_to_degree(pruned.program(cut_off), faults)]
            rest = [place for place, terms in enumerate(found) if len(terms) < orders]
            if len(rest) <= _FEW_NODES:
                break
    supplied = node_by_node(compiled.structure, compiled.root, rest).inputs
    for place, literal in zip(rest, supplied, strict=True):
        found[place] = _of_block(compiled.derived(literal), variables, most_terms, orders)
    return found


def _of_block(
    compiled: Compiled, variables: Sequence[int], most_terms: int, orders: int
) -> Polynomial:
    smallest = smallest_cut(compiled)
    if smallest is None:
        return []
    faults = smallest + orders - 1
    while True:
        program = NearlyNew(compiled, faults).program([FAILS])
        if set(variables) != {0}:
            return expand(program, variables, most_terms, orders, in_q=True)
        (found,) = _up_to_degree(program, faults)
        if len(found) >= orders or faults >= len(variables):
            return found
        faults += orders - len(found)  # an order whose coefficient is 0 does not count


def _up_to_degree(program: _kernel.Program, degree: int) -> list[Polynomial]:
    """In the q of equal parts. At a huge q, the coefficients are the digits of one integer."""
    base = 1 << (degree + 1) * (program.parts.bit_length() + 1) + 1
    mask, inputs = base ** (degree + 1) - 1, [1 - base, base] * program.parts
    half = base // 2 * (mask // (base - 1))  # in every digit, so that none is negative
    return [
        _in_one([(value + half) // base**k % base - base // 2 for k in range(degree + 1)])
        for value in fold(program, 0, 1, inputs, lambda a, b, c, d: a * b + c * d & mask)
    ]


def terms_before_collecting(program: _kernel.Program, *, in_q: bool) -> int:
    """An upper bound on the size of the expanded form, as a power of ten."""
    bits = exact.extent(program, in_q=in_q).bits if len(program) <= _MOST_GATES else math.inf
    return math.ceil(min(bits, program.parts) * math.log10(2))
