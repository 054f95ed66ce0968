"""Importance measures for all parts, from one reverse pass in extended precision."""

from __future__ import annotations

import decimal
import math
from collections.abc import Sequence
from fractions import Fraction

from .. import _budget, _kernel
from .._circuit.compiled import FAILS, FIRST_INPUT, Compiled, gates
from .fussell_vesely import in_failed_cuts
from .results import Importance
from .subject import Subject

_CANCELLED = 1e-18  # of its terms; double-double leaves such a difference only a dozen digits
_DIGITS = 400


def importance(
    subject: Subject, *, with_cuts: bool = True
) -> tuple[dict[str, Importance], list[str]]:
    """The measures by name, and notes."""
    inputs = subject.plain_point("importance")
    compiled, program = subject.compiled, subject.compiled.program([FAILS])
    q = _failing(inputs)
    fails, slopes = _slopes(program, q)
    _, structural = _slopes(program, [Fraction(1, 2)] * len(q))
    notes = []
    if not fails:
        notes.append("the system cannot fail, so the ratios to its unreliability are undefined")
    in_cuts = in_failed_cuts(compiled, inputs) if fails and with_cuts else []
    if None in in_cuts:
        notes.append(
            "Fussell-Vesely is left out where the cut sets are out of reach; "
            "criticality is close to it when failures are rare"
        )

    measures = {}
    for i, (name, slope) in enumerate(zip(subject.names, slopes, strict=True)):
        ratios: list[float | None] = [None] * 4
        if fails:
            if_works, if_failed = fails - q[i] * slope, fails + (1 - q[i]) * slope
            if min(if_works, if_failed) < fails * Fraction(_CANCELLED):
                if_works, if_failed = (
                    _given(program, inputs, i, side) for side in ((1, 0), (0, 1))
                )
            share = in_cuts[i] if in_cuts else None
            ratios = [
                float(q[i] * slope / fails),
                None if share is None else min(share / float(fails), 1.0),
                _ratio(if_failed, fails),
                _ratio(fails, if_works),
            ]
        measures[name] = Importance._make([float(slope), *ratios, float(structural[i])])
    return measures, notes


def precise_slopes(compiled: Compiled, inputs: Sequence[float]) -> list[float]:
    """Of the unreliability by each part's q, however much its slopes by p and by q cancel."""
    return list(map(float, _slopes(compiled.program([FAILS]), _failing(inputs))[1]))


def _failing(inputs: Sequence[float]) -> list[Fraction]:
    """The q of each part. The smaller of p and q is the accurate one."""
    pairs = zip(inputs[::2], inputs[1::2], strict=True)
    return [Fraction(q) if q < p else 1 - Fraction(p) for p, q in pairs]


def _ratio(top: Fraction, bottom: Fraction) -> float:
    return float(top / bottom) if top < bottom * 10**308 else math.inf


def _given(
    program: _kernel.Program, inputs: list[float], part: int, chance: tuple[int, int]
) -> Fraction:
    return Fraction(program.evaluate([*inputs[: 2 * part], *chance, *inputs[2 * part + 2 :]])[0])


def _slopes(program: _kernel.Program, q: Sequence[Fraction]) -> tuple[Fraction, list[Fraction]]:
    """The unreliability and its derivative by each q."""
    pairs = {
        x: [(float(side), float(side - Fraction(float(side)))) for side in (1 - x, x)]
        for x in set(q)
    }
    value, raw = program.differentiate_precisely([side for x in q for side in pairs[x]])
    sums = [Fraction(high) + Fraction(low) for high, low in (value, *raw)]
    slopes = [by_q - by_p for by_p, by_q in zip(sums[1::2], sums[2::2], strict=True)]
    if any(
        abs(slope) < by_q * Fraction(_CANCELLED)
        for slope, by_q in zip(slopes, sums[2::2], strict=True)
    ):
        slopes = _slopes_in_decimals(program, q)
    return sums[0], slopes


def _slopes_in_decimals(program: _kernel.Program, q: Sequence[Fraction]) -> list[Fraction]:
    """The same pass with enough digits for any difference that a double can hold."""
    steps = list(gates(program))
    with (
        decimal.localcontext(decimal.Context(prec=_DIGITS)),
        _budget.task("differentiating") as budget,
    ):
        sides = [decimal.Decimal(y.numerator) / y.denominator for x in q for y in (1 - x, x)]
        zero = decimal.Decimal(0)
        slot = [zero, zero + 1, *sides] + [zero] * (program.slots - FIRST_INPUT - len(sides))
        tape = []
        for target, a, b, c, d in steps:
            tape.append(slot[target])
            slot[target] = slot[a] * slot[b] + slot[c] * slot[d]
        slope = [zero] * program.slots
        slope[program.outputs[0]] += 1
        for target, a, b, c, d in reversed(steps):
            through, slope[target], slot[target] = slope[target], zero, tape.pop()
            for x, y in ((a, b), (b, a), (c, d), (d, c)):
                if x >= FIRST_INPUT:
                    slope[x] += through * slot[y]
            if len(tape) % 1024 == 0:
                budget.pulse(1 - len(tape) / len(steps))
        inputs = slope[FIRST_INPUT : FIRST_INPUT + len(sides)]
        noise = decimal.Decimal(10) ** (20 - _DIGITS)
        both = zip(inputs[::2], inputs[1::2], strict=True)
        return [Fraction(y - x) if abs(y - x) > noise * y else Fraction(0) for x, y in both]
