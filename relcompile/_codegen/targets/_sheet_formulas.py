"""Terms as the formulas of a spreadsheet, with the functions that all of them have."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from ..._base.errors import ModelError
from ..._laws.terms import LEVEL, ONE, ZERO, Term, apply, number, rewrite, to_float, unmarked

_HUGE = "1E+150"  # stands for infinity, and its square is still a number

# Below 0.01 their series have all digits, and above it the subtraction costs two.
_EXPM1 = (
    "IF(ABS({0})<0.01,{0}*(1+{0}/2*(1+{0}/3*(1+{0}/4*(1+{0}/5*(1+{0}/6*(1+{0}/7)))))),EXP({0})-1)"
)
_LOG1P = (
    "IF(ABS({0})<0.01,"
    "{0}*(1-{0}*(1/2-{0}*(1/3-{0}*(1/4-{0}*(1/5-{0}*(1/6-{0}*(1/7-{0}/8))))))),"
    f"IF({{0}}=-1,-{_HUGE},LN(1+{{0}})))"
)
# Excel has no 0^0, and LibreOffice takes odd roots of negative numbers and has no underflow.
_POWER = (
    f"IF({{1}}=0,1,IF({{0}}=0,IF({{1}}>0,0,{_HUGE}),"
    "IF(AND({0}<0,{1}<>INT({1})),NA(),IF({1}*LN(ABS({0}))<-700,0,POWER({0},{1})))))"
)
# Where 1 - P would lose digits, Legendre's continued fraction has converged within these terms.
_FRACTION = "".join(f"+{n}*({{0}}-{n})/({{1}}-{{0}}+{2 * n + 1}" for n in range(1, 31)) + ")" * 30
_GAMMA_Q = (
    "IF({1}=0,1,IF(AND({1}>{0}+1,GAMMADIST({1},{0},1,TRUE)>0.9999),"
    f"EXP(MAX({{0}}*LN({{1}})-{{1}}-GAMMALN({{0}}),-800))/({{1}}-{{0}}+1{_FRACTION}),"
    "1-GAMMADIST({1},{0},1,TRUE)))"
)
_PHASE = "MOD({0}-{2},{1})"
FORMS = {
    "pi": "PI()",
    "infinity": _HUGE,
    "+": "({0}+{1})",
    "-": "({0}-{1})",
    "*": "({0}*{1})",
    "times": "({0}*{1})",
    "/": "({0}/{1})",
    "^": _POWER,
    "neg": "(-{0})",
    "abs": "ABS({0})",
    "min": "MIN({0},{1})",
    "max": "MAX({0},{1})",
    "floor": "INT({0})",
    "sqrt": "SQRT({0})",
    "sin": "SIN({0})",
    "cos": "COS({0})",
    "atan": "ATAN({0})",
    "exp": "EXP(MAX({0},-800))",
    "expm1": _EXPM1,
    "log": f"IF({{0}}=0,-{_HUGE},LN({{0}}))",
    "log1p": _LOG1P,
    "erfc": "ERFC(MAX(MIN({0},30),-30))",
    "gamma_p": "IF({1}=0,0,GAMMADIST({1},{0},1,TRUE))",
    "gamma_q": _GAMMA_Q,
    "if_less": "IF({0}<{1},{2},{3})",
    "nonnegative": "IF({0}<0,NA(),{0})",
    "since_test": f"IF({{0}}-{{2}}<=1E-15*{{0}},{{0}},IF({_PHASE}<=1E-15*{{0}},{{1}},{_PHASE}))",
}
_WITHOUT_FORM = {
    "chain": "a standby block whose units differ or age while they wait",
    "chebyshev": "a standby block that is tabulated",
    "solved": "a law that is solved numerically",
    "distribution": "a scipy distribution",
    "occupancy": "a Markov chain with repairs",
    "reserve": "a time reserve",
}


def plain(terms: Sequence[Term], part: str) -> list[Term]:
    """With only the operations of `FORMS`. `part` is whose law they are."""

    def change(term: Term) -> Term | None:
        if term is LEVEL:
            return ONE
        if term.op == "line":
            return _segments(term)
        if term.op == "chain" and (stages := _equal_stages(term) or _two_stages(term)):
            return stages
        if term.args and term.op != "param" and term.op not in FORMS:
            what = _WITHOUT_FORM.get(term.op, f"the operation `{term.op}`")
            raise ModelError(
                f"the law of {part} cannot be written in a workbook: it needs {what}",
                hint="give the part a plain law or a curve, or use the target python or c",
            )
        return None

    return rewrite(unmarked(terms), change)


def repeats(term: Term) -> list[Term]:
    """The arguments that its formula has more than once, and that so deserve a cell."""
    form = FORMS.get(term.op, "")
    return [x for i, x in enumerate(term.args) if form.count(f"{{{i}}}") > 1]


def literal(value: Fraction) -> str:
    nearest = to_float(value)
    if not math.isfinite(nearest):
        return _HUGE if nearest > 0 else f"(-{_HUGE})"
    if abs(nearest) < sys.float_info.min:  # Excel has no subnormal numbers
        return "0"
    written = repr(nearest).upper().removesuffix(".0")
    return f"({written})" if nearest < 0 else written


def _segments(line: Term) -> Term:
    """Piecewise linear through the points, and constant beyond them."""
    t, *values = line.args
    points = list(zip(map(number, line.data), values, strict=True))
    found = values[-1]
    for (start, first), (end, last) in reversed(list(pairwise(points))):
        between = (first * (end - t) + last * (t - start)) / (end - start)
        found = apply("if_less", t, end, between, found)
    return apply("if_less", t, points[0][0], values[0], found)


def _two_stages(chain: Term) -> Term | None:
    """The difference of two exponentials over that of their rates, written without cancellation."""
    if len(chain.args) != 4:
        return None
    t, first, second, move = chain.args
    gap = apply("abs", first - second)
    span = apply("if_less", 0, gap, -apply("expm1", -(gap * t)) / gap, t)
    return move * span * apply("exp", -(apply("min", first, second) * t))


def _equal_stages(chain: Term) -> Term | None:
    """Stages that are all left at one rate, except perhaps for the last, have Erlang's law."""
    t, *rates = chain.args
    count = len(chain.args) // 2
    (rate, *exits, last), moves = rates[:count], rates[count:]
    if any(other is not rate for other in exits) or last not in (rate, ZERO):
        return None
    if last is ZERO:
        found = apply("gamma_p", len(moves), rate * t)
        for move in moves:
            found = found if move is rate else found * apply("if_less", 0, rate, move / rate, 0)
        return found
    found = apply("exp", -(rate * t))
    for stage, move in enumerate(moves, 1):
        found = found * (move * t / stage)
    return found
