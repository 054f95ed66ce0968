"""An output as an expanded polynomial, for the formulas that ask for one."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from ..plan.supply import node_by_node
from . import exact
from .compiled import FAILS, Compiled, fold
from .few_faults import NearlyNew, pruned_to_faults, smallest_cut

_WORK_PER_TERM = 400  # products of monomials that are worth trying for each term allowed
_MOST_WORK, _MOST_GATES = 6_000_000, 600_000
_MANY_PARTS, _LOW_DEGREE = 500, 8  # then the first coefficients are quicker alone than all are
_FEW_NODES = 3  # of a supply, that are quicker one by one than by another circuit for all

# Each monomial as (variable, power) pairs, with its coefficient.
Polynomial: TypeAlias = list[tuple[tuple[tuple[int, int], ...], int]]
_Packed: TypeAlias = dict[int, int]


class Variable(NamedTuple):
    """What a part stands for: a numbered variable as its p or, if `failing`, as its q."""

    number: int
    failing: bool


class _TooLargeError(Exception):
    pass


def expand(
    compiled: Compiled,
    output: int,
    variables: Sequence[Variable],
    most_terms: int,
    orders: int | None = None,
) -> Polynomial | None:
    """Lowest degree first, or None past `most_terms`. `orders` keeps only the lowest degrees."""
    if len(set(variables)) > 1 or not variables:
        return _in_several(compiled, output, variables, most_terms, orders)
    (number, failing), found = variables[0], []
    if orders and failing and len(variables) > _MANY_PARTS:
        (found,) = _up_to_degree(compiled, number, orders + _LOW_DEGREE, [output])
    if len(found) < (orders or 1):
        found = _in_one(number, exact.coefficients(compiled.program([output]), in_q=failing)[0])
    return found[:orders] if len(found[:orders]) <= most_terms else None


def _in_one(variable: int, coefficients: Sequence[int]) -> Polynomial:
    return [(((variable, k),) if k else (), x) for k, x in enumerate(coefficients) if x]


def _in_several(
    compiled: Compiled,
    output: int,
    variables: Sequence[Variable],
    most_terms: int,
    orders: int | None,
) -> Polynomial | None:
    # A monomial is an integer with a field for each variable's power, and the degree on top.
    shifts, top = {}, 0
    for variable, uses in sorted(Counter(variable.number for variable in variables).items()):
        shifts[variable] = top, (1 << uses.bit_length()) - 1
        top += uses.bit_length()
    program = compiled.program([output])
    if len(program) > _MOST_GATES:
        return None
    ceiling = math.inf
    if orders is not None:
        degrees = [side for v in variables for side in ((0, 1) if v.failing else (1, 0))]
        lowest = fold(program, math.inf, 0.0, degrees, lambda a, b, c, d: min(a + b, c + d))[0]
        ceiling = int(lowest + orders) << top if lowest < math.inf else 0
    work = min(_WORK_PER_TERM * most_terms, _MOST_WORK)

    def gate(a: _Packed, b: _Packed, c: _Packed, d: _Packed) -> _Packed:
        nonlocal work
        result: _Packed = {}
        for left, right in ((a, b), (c, d)):
            work -= len(left) * len(right)
            if work < 0:
                raise _TooLargeError
            for m, x in left.items():
                for n, y in right.items():
                    if m + n < ceiling:
                        result[m + n] = result.get(m + n, 0) + x * y
        if len(result) > 4 * most_terms:
            raise _TooLargeError
        return {monomial: x for monomial, x in result.items() if x}

    inputs = []
    for number, failing in variables:
        monomial = 1 << top | 1 << shifts[number][0]
        sides = [{monomial: 1}, {0: 1, monomial: -1}]
        inputs += sides[::-1] if failing else sides
    try:
        packed = fold(program, {}, {0: 1}, inputs, gate)[0]
    except _TooLargeError:
        return None
    if len(packed) > most_terms:
        return None

    def powers(monomial: int) -> tuple[tuple[int, int], ...]:
        return tuple((v, k) for v, (at, mask) in shifts.items() if (k := monomial >> at & mask))

    terms = [(powers(monomial), x) for monomial, x in packed.items() if monomial < ceiling]
    return sorted(terms, key=lambda t: (sum(k for _, k in t[0]), [(v, -k) for v, k in t[0]]))


def lowest_orders(
    compiled: Compiled, variables: Sequence[Variable], most_terms: int, orders: int
) -> list[Polynomial | None]:
    """Those of the failing of a block, or of each node of a supply, from states with few faults."""
    if not compiled.outputs.nodes:
        return [_of_block(compiled, variables, most_terms, orders)]
    found: list[Polynomial | None] = [None] * len(compiled.outputs.nodes)
    if len(set(variables)) == 1:  # then one circuit serves all the nodes
        for faults, pruned in pruned_to_faults(compiled):
            each = _up_to_degree(pruned, variables[0].number, faults)
            found = [terms[:orders] if len(terms) >= orders else None for terms in each]
            if found.count(None) <= _FEW_NODES:
                break
    rest = [place for place, terms in enumerate(found) if terms is None]
    supplied = node_by_node(compiled.structure, compiled.root, rest).inputs
    for place, literal in zip(rest, supplied, strict=True):
        found[place] = _of_block(compiled.derived(literal), variables, most_terms, orders)
    return found


def _of_block(
    compiled: Compiled, variables: Sequence[Variable], most_terms: int, orders: int
) -> Polynomial | None:
    smallest = smallest_cut(compiled)
    if smallest is None:
        return []
    faults = smallest + orders - 1
    if len(set(variables)) > 1:
        return expand(NearlyNew(compiled, faults), FAILS, variables, most_terms, orders)
    while True:  # with one variable, an order whose coefficient is 0 does not count
        (found,) = _up_to_degree(NearlyNew(compiled, faults), variables[0].number, faults)
        if len(found) >= orders or faults >= len(variables):
            return found
        faults += orders - len(found)


def _up_to_degree(
    compiled: Compiled, variable: int, degree: int, outputs: Sequence[int] = ()
) -> list[Polynomial]:
    """Those outputs, or else each chance of failing, in the q of equal parts.

    At a huge q, the coefficients are the digits of one integer.
    """
    parts = len(compiled.parts)
    base = 1 << (degree + 1) * (parts.bit_length() + 1) + 1
    mask = base ** (degree + 1) - 1
    inputs = [1 - base, base] * parts
    program = compiled.program(outputs or [fails for _, fails in compiled.outputs.pairs])
    half = base // 2 * (mask // (base - 1))  # in every digit, so that none is negative
    values = fold(program, 0, 1, inputs, lambda a, b, c, d: a * b + c * d & mask)
    return [
        _in_one(variable, [(value + half) // base**k % base - base // 2 for k in range(degree + 1)])
        for value in values
    ]


def terms_before_collecting(compiled: Compiled, output: int, *, failing: bool) -> int:
    """An upper bound on the size of the expanded form, as a power of ten."""
    program = compiled.program([output])
    bits = exact.extent(program, in_q=failing).bits if len(program) <= _MOST_GATES else math.inf
    return math.ceil(min(bits, program.parts) * math.log10(2))
