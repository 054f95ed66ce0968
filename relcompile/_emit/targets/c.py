"""A header and a source file of C99, with no heap and no mutable globals."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._circuit.compiled import FIRST_INPUT
from ..._memory.standby import MOST_STATES
from ..._syntax import identifiers as names
from ..description import Description
from ..printing import LawCode, Spelling, VariableNames
from ..routines import Routine
from ..target import Target

_LANES = 16  # the most points that a batch takes at a time

# The functions that libm does not have are in runtime.c.jinja.
OPERATIONS = {
    "pi": repr(math.pi),
    "infinity": "HUGE_VAL",
    "+": "({0} + {1})",
    "-": "({0} - {1})",
    "*": "({0} * {1})",
    "/": "({0} / {1})",
    "^": "pow({0}, {1})",
    "neg": "(-{0})",
    "abs": "fabs({0})",
    "min": "least({0}, {1})",
    "max": "greatest({0}, {1})",
    "floor": "floor({0})",
    "sqrt": "sqrt({0})",
    "sin": "sin({0})",
    "cos": "cos({0})",
    "atan": "atan({0})",
    "exp": "exp({0})",
    "expm1": "expm1({0})",
    "log": "log({0})",
    "log1p": "log1p({0})",
    "erfc": "erfc({0})",
    "gamma_p": "incomplete_gamma({0}, {1}, 0)",
    "gamma_q": "incomplete_gamma({0}, {1}, 1)",
    "if_less": "if_less({0}, {1}, {2}, {3})",
    "nonnegative": "if_less({0}, 0.0, NAN, {0})",
    "down": "down({0}, {data})",
    "up": "up({0}, {data})",
    "since_test": "since_test({0}, {1}, {2})",
    "reserve": "reserve({0}, {1}, {2}, {3}, {data})",
    "line": "line({0}, {1}, {2}, {count})",
    "chain": "chain({0}, {1}, {2}, {count})",
    "chebyshev": "chebyshev({0}, {1}, {2}, {count}, {size})",
    "occupancy": "occupancy(&{0}, {1}, {data.kind})",
}
NAMES = VariableNames(
    zero="0",
    one="1",
    p="p_{}",
    q="q_{}",
    gate="t{}",
    slope="d_{}",
    param="param_{}",
    time="t",
    alpha="alpha",
    level="level",
    temporary="x{}",
    table="TABLE_{}",
)


def _number(value: float) -> str:
    if math.isnan(value):
        return "NAN"
    if math.isinf(value):
        return "HUGE_VAL" if value > 0 else "-HUGE_VAL"
    return repr(value)


def _exact_number(value: float) -> str:
    """By way of a wider type, digits that are almost half way to the next double can end there."""
    if not math.isfinite(value):
        return _number(value)
    gap = Fraction(math.ulp(math.nextafter(value, 0)))
    error = abs(Fraction(repr(value)) - Fraction(value))
    return f"{value:.16e}" if error > gap * Fraction(499, 1000) else repr(value)


def _operand(value: float) -> str:
    """With a cast, where the constant may be read in a wider type and so have another value."""
    written = _exact_number(value)
    if math.isfinite(value) and Fraction(written) != value:
        return f"((double){written})"
    return f"({written})" if written.startswith("-") else written


def _array(items: Sequence[str]) -> str:
    return "(const double[]){" + ", ".join(items) + "}"


def _bare(expression: str) -> str:
    is_array = expression.endswith("}")
    return expression[1:-1] if expression.startswith("(") and not is_array else expression


def _callee(form: str) -> str | None:
    call = re.match(r"(\w+)\(", form)
    return call[1] if call else None


def _longest_in_bytes(texts: Iterable[str]) -> int:
    return max((len(text.encode(errors="replace")) for text in texts), default=0)


class Work(NamedTuple):
    """The doubles of scratch space for one point, for a batch, and for any function."""

    point: int
    batch: int
    any: int


def _work(system: Description, code: LawCode, slots: int) -> Work:
    parts, laws = len(system.components), system.laws.count
    outputs = len(system.main.routine.outputs)
    means = 2 * outputs if code.tests else 0
    point = slots + 2 * laws + code.room + means
    interval = 2 * (slots + parts + laws + outputs) + code.room
    if system.straight:  # gates and slopes are local variables
        batch, gradient = _LANES * (outputs + parts), 0
    else:
        batch = _LANES * (slots + outputs + parts)
        gradient = max((slots + _tape(each.routine) for each in system.paired), default=0)
    frequency = parts + max(point, means + gradient) if code.flows else 0
    return Work(point, batch, any=max(point, interval, batch, gradient, frequency))


def _tape(routine: Routine) -> int:
    """The doubles that `run_slopes` keeps for its way back."""
    length, a, c = routine.runs.astype(np.int64).T
    parts = routine.program.parts
    decides = (a >= FIRST_INPUT) & (a < FIRST_INPUT + parts) & (c == a + parts)
    per_gate = np.where(decides, 1, 2)
    return int((2 + length * per_gate).sum())


def _context(system: Description, code: LawCode) -> dict[str, object]:
    prefix = system.own_name(names.c_prefix)
    slots = FIRST_INPUT + 2 * len(system.components) if system.straight else system.slots
    return {
        "prefix": prefix,
        "macro": prefix.upper(),
        "slots": slots,
        "work": _work(system, code, slots),
        "lanes": _LANES,
        "most_states": MOST_STATES,
    }


TARGET = Target(
    Spelling(
        OPERATIONS,
        NAMES,
        identifier=names.ascii_word,
        number=_number,
        exact_number=_exact_number,
        operand=_operand,
        array=_array,
        bare=_bare,
        callee=_callee,
        solution="solved({time}, {table}, {count}, {states}, {rates}, law + {place})",
        record=lambda fields: "{" + ", ".join(fields) + "}",
    ),
    stem=names.file_stem,
    files={".h": "header.h.jinja", ".c": "source.c.jinja"},
    self_test_files={"-test.c": "self_test.c.jinja"},
    bytes_per_gate=64,  # 35 to 48 on grids of up to two million gates
    context=_context,
    filters={
        "c_string": names.c_string,
        "comment": names.comment,
        "longest_in_bytes": _longest_in_bytes,
    },
)
