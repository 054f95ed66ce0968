"""A header and a source file of C99, with no heap and no mutable globals."""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from ..._base import identifiers as names
from ..._base.errors import ModelError, warn
from ..._base.errors.wording import option
from ..._laws.markov import LONGEST_PATH
from ..interface import BOUNDS, Export, Selection, Variant
from ..spelling import Spelling
from ..target import Target
from . import _c_costs as costs
from ._c_tables import Strings
from ._shared import ARITHMETIC, CALLS, OF_MATHS_LIBRARIES

_SLACK_IN_SINGLE = 1e-6  # so far outside [0, 1] is rounding
_LEAST_FLOAT, _GREATEST_FLOAT = 2.0**-126, (2 - 2.0**-23) * 2.0**127
_NEED_MORE_DIGITS = {
    "incomplete_gamma": "the incomplete gamma function",
    "occupancy": "a Markov chain with repairs",
    "reserve": "a time reserve",
}

# The functions that libm does not have are in runtime.c.jinja.
_OPERATIONS = {
    "/": "({0} / {1})",
    "gamma_p": "incomplete_gamma({0}, {1}, 0)",
    "gamma_q": "incomplete_gamma({0}, {1}, 1)",
    "nonnegative": "if_less({0}, 0, NAN, {0})",
    "reserve": "reserve({0}, {1}, {2}, {3}, {data})",
    "line": "line({0}, {1}, {2}, {count})",
    "chain": "chain({0}, {1}, {2}, {count})",
    "chebyshev": "chebyshev({0}, {1}, {2}, {count}, {size})",
    "occupancy": "occupancy(&{0}, {1}, {data.kind})",
}


class _C(Spelling):
    nan, record = "NAN", "{{{}}}"
    solution = "solved({time}, {table}, {count}, {states}, {rates}, law + {place})"

    def __init__(self, real: str, suffix: str):
        """The suffix is that of libm's functions, and in capitals that of constants."""
        self.real, self.suffix = real, suffix
        self.array = f"(const {real}[])" + "{{{}}}"
        of_libm = {name: name + suffix + "({0})" for name in (*OF_MATHS_LIBRARIES, "erfc")}
        of_libm |= {"abs": "fabs" + suffix + "({0})", "^": "pow" + suffix + "({0}, {1})"}
        constants = {"pi": self.finite(math.pi), "infinity": "HUGE_VAL" + suffix.upper()}
        self.operations = ARITHMETIC | CALLS | _OPERATIONS | of_libm | constants

    def finite(self, value: float) -> str:
        return repr(value) + self.suffix.upper()

    def exact_number(self, value: float) -> str:
        """By way of a wider type, digits almost half way to the next double can end there."""
        if self is _DOUBLE and math.isfinite(value):
            gap = Fraction(math.ulp(math.nextafter(value, 0)))
            if abs(Fraction(repr(value)) - Fraction(value)) > gap * Fraction(499, 1000):
                return f"{value:.16e}"
        return self.number(value)

    def operand(self, value: float) -> str:
        """With a cast, where a double may be read in a wider type and so have another value."""
        written = self.exact_number(value)
        if self is _DOUBLE and math.isfinite(value) and Fraction(written) != value:
            return f"((double){written})"
        return super().operand(value)


_DOUBLE, _SINGLE = _C("double", ""), _C("float", "f")


def _beyond_single(numbers: Iterable[float]) -> float | None:
    """A constant that a float cannot hold with all its digits."""
    sizes = (abs(x) for x in numbers if x and math.isfinite(x))
    return min((x for x in sizes if not _LEAST_FLOAT <= x <= _GREATEST_FLOAT), default=None)


def _longest_in_bytes(texts: Iterable[str]) -> int:
    return max((len(text.encode(errors="replace")) for text in texts), default=0)


def _has_laws(chosen: Selection) -> bool:
    return any(each.variant.bodies for each in chosen.exports)


def _defaults(chosen: Selection) -> dict[str, list[float]]:
    """The model's values, by the name of the argument that takes them."""
    laws, sides = chosen.system.laws, {each.side for each in chosen.exports}
    arrays = {side: x for side, x in (laws.defaults or {}).items() if side in sides}
    if _has_laws(chosen) and laws.params:
        arrays["params"] = [param.value for param in laws.params]
    if chosen.single:
        return {name: x for name, x in arrays.items() if not _beyond_single(x)}
    return arrays


def _rounding_error(chosen: Selection) -> float:
    """Of the circuit in single precision, relative to the result, rounded up to two digits."""
    routines = (routine for each in chosen.exports for routine in each.routines)
    first_order = max((x.program.rounding_depth() for x in routines), default=1) * 2.0**-24
    if first_order >= 0.5:
        raise ModelError("the circuit is too deep for single precision to keep any digit")
    with decimal.localcontext(decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)):
        return float(+decimal.Decimal(first_order / (1 - first_order)))


def _context(chosen: Selection) -> dict[str, object]:
    system, precision = chosen.system, _SINGLE if chosen.single else _DOUBLE
    prefix, known, defaults = (
        system.own_name(names.c_prefix),
        costs.costs(chosen),
        _defaults(chosen),
    )
    return {
        "real": precision.real,
        "f": precision.suffix,
        "F": precision.suffix.upper(),
        "prefix": prefix,
        "macro": prefix.upper(),
        "slots": costs.slots(system),
        "costs": known,
        "work": costs.work(known),
        "direct": costs.is_direct(chosen),
        "defaults": {name: list(map(precision.exact_number, x)) for name, x in defaults.items()},
        "weights": list(map(precision.number, system.weights)),
        "has_bounds": chosen.has(*BOUNDS),
        "has_laws": _has_laws(chosen),
        "rounding_error": _rounding_error(chosen) if chosen.single else 0.0,
        "lanes": costs.LANES,
        "strings": Strings.of(system),
        "most_states": LONGEST_PATH,
        **({"slack": _SLACK_IN_SINGLE} if chosen.single else {}),
    }


def _in_single(chosen: Selection) -> Selection:
    """Without the functions that need more digits. If one was asked for by name, it is refused."""
    chosen, system = replace(chosen, spelling=_SINGLE, single=True), chosen.system
    left_out: dict[str, list[Export]] = {}
    kept, notes = [], []
    for each in chosen.exports:
        if not (reason := _not_in_single(each, chosen)):
            kept.append(each)
        elif chosen.is_partial:
            hint = f"leave it out, or leave out {option('--precision', 'single')}"
            raise ModelError(f"{each.name} has no single precision: {reason}", hint=hint)
        else:
            left_out.setdefault(reason, []).append(each)
    for reason, functions in left_out.items():
        listed = ", ".join(each.name for each in functions)
        notes.append(f"Single precision leaves out {listed}: {reason}.")
        if system.laws.uncertain or functions[0].variant not in BOUNDS:
            warn(f"single precision leaves out {listed} of {system.name}: {reason}")
    return replace(chosen, exports=kept, is_partial=True, notes=notes)


def _not_in_single(export: Export, chosen: Selection) -> str | None:
    system, code = chosen.system, chosen.laws
    if export.variant in BOUNDS:
        return "guaranteed bounds need 64-bit numbers"
    bodies = code.bodies(export.variant.bodies)
    if code.tests and code.tests in bodies:
        return "the mean over periodic tests needs more digits"
    numbers = [param.value for param in system.laws.params] if bodies else []
    if export.variant is Variant.WEIGHT:
        numbers = system.weights
    for body in bodies:
        if calls := body.needs & _NEED_MORE_DIGITS.keys():
            return f"{_NEED_MORE_DIGITS[min(calls)]} needs more digits"
        numbers += body.numbers
    if constant := _beyond_single(numbers):
        return f"the constant {constant} is outside the range of a float"
    return None


TARGET = Target(
    _DOUBLE,
    stem=names.file_stem,
    files={".h": "c/header.h.jinja", ".c": "c/source.c.jinja"},
    self_test_files={"-test.c": "c/self_test.c.jinja"},
    bytes_per_gate=64,  # 35 to 48 on grids of up to two million gates
    context=_context,
    filters={
        "c_string": names.c_string,
        "comment": names.comment,
        "longest_in_bytes": _longest_in_bytes,
    },
    variants={x: x.bodies for x in Variant if x is not Variant.LEVELS},
    in_single=_in_single,
)
