"""Whether an expression is a time or a rate, as far as its units tell.

Terms hold plain numbers, in hours. Units are followed here, on what the user wrote.
"""

from __future__ import annotations

from typing import TypeAlias

from ..._base.errors import ModelError, Position
from ..._base.units import RATE, TIME, UNITS
from ..._laws.terms import unwrapped
from ..syntax import tree
from .scope import Scope, as_law

_KINDS = {TIME: "a time", RATE: "a rate", 0: "a plain number"}
# These are of the kind of their arguments.
_ALIKE = ("abs", "min", "max", "mod", "interval", "fuzzy", "vague", "fails", "for_life")
WITHOUT_UNIT = ("mu", "sigma", "shape", "a", "b", "error_factor", "level")  # in distributions
_NUMERIC = ("param", "argument")
_BARE = range(RATE, TIME + 1)  # a named number without a unit may be a rate, a share or a time

# The power of time in a unit, or those that it could be. None if it could be any.
Power: TypeAlias = int | range | None


def as_divisor(operand: tree.Expression, scope: Scope) -> tree.Expression:
    """The `year` of `0.1/year`, unless the model has a number of that name."""
    name = tree.bare_name(operand) or ""
    if name not in UNITS or name in scope.counters or scope.definition(operand, *_NUMERIC):
        return operand
    return tree.Number(operand.position, *UNITS[name])


def powers_of(expression: tree.Expression, scope: Scope) -> Power:
    """Of an expression that has been evaluated."""
    match expression:
        case tree.Number():
            return expression.power or None
        case tree.Reference():
            found = scope.definition(expression, *_NUMERIC)
            return found.power if found else None
        case tree.Call(position, name) if name in _ALIKE:
            return _common([powers_of(x, scope) for x in tree.operands(expression)], position)
        case tree.Call(_, "uncertain", (tree.Call() as distribution,)):
            return _of_distribution(distribution, scope)
        case tree.Arithmetic(position, operands, operators) if operators[0] in ("+", "-"):
            return _common([powers_of(x, scope) for x in operands], position)
        case tree.Arithmetic(_, operands, operators) if operators[0] in ("*", "/"):
            return _of_product(expression, scope)
    return None


def _of_distribution(call: tree.Call, scope: Scope) -> Power:
    given = [*call.arguments, *(x for name, x in call.keywords if name not in WITHOUT_UNIT)]
    if call.name == "gamma":
        rate = powers_of(given[-1], scope) if given else None
        return -rate if isinstance(rate, int) else None
    given = given[2::2] if call.name == "histogram" else given
    return _common([powers_of(x, scope) for x in given], call.position)


def _as_range(power: int | range) -> range:
    return power if isinstance(power, range) else range(power, power + 1)


def _between(low: int, high: int) -> int | range:
    return low if low == high else range(low, high + 1)


def _common(powers: list[Power], position: Position) -> Power:
    known = [_as_range(power) for power in powers if power is not None]
    if not known:
        return None
    low, high = max(x[0] for x in known), min(x[-1] for x in known)
    if low > high:
        apart = (x for x in known if x[0] == low or x[-1] == high)
        first, second, *_ = dict.fromkeys(apart)
        raise ModelError(f"this mixes {_kind(first)} with {_kind(second)}", position)
    return _between(low, high)


def _of_product(product: tree.Arithmetic, scope: Scope) -> Power:
    low, high, has_unit = 0, 0, False
    for operator, operand in zip(("*", *product.operators), product.operands, strict=True):
        factor = as_divisor(operand, scope) if operator == "/" else operand
        power = powers_of(factor, scope)
        has_unit |= power is not None
        power = _of_bare_factor(factor, scope) if power is None else power
        if power is None:
            return None
        span = _as_range(power)
        if operator == "/":
            low, high = low - span[-1], high - span[0]
        else:
            low, high = low + span[0], high + span[-1]
    return _between(low, high) if has_unit else None


def _of_bare_factor(factor: tree.Expression, scope: Scope) -> Power:
    """A literal only scales, and so does a complement such as `1 - beta`."""
    match factor:
        case tree.Number() | tree.Arithmetic(_, (tree.Number(_, 1), _), ("-",)):
            return 0
        case tree.Reference() if factor.bare_name in scope.counters:
            return _BARE
        case tree.Reference() if (found := scope.definition(factor, *_NUMERIC)) and found.value:
            term = as_law(found.value)
            return _BARE if term and unwrapped(term).op == "number" else None
    return None


def require_power(
    found: Power, wanted: int, what: str, position: Position | None, hint: str | None = None
) -> None:
    if found is not None and wanted not in _as_range(found):
        raise ModelError(
            f"{what} must be {_kind(wanted)}, but this is {_kind(found)}", position, hint
        )


def require_probability(found: Power, position: Position | None) -> None:
    hint = "give it a law, such as exponential(500 FIT) or exponential(mttf = 2 years)"
    require_power(found, 0, "a part's probability", position, hint)


def _kind(power: int | range) -> str:
    span = _as_range(power)
    middle = span[len(span) // 2]
    kind = _KINDS.get(middle, f"a time to the power {middle}")
    return kind if len(span) == 1 else f"{kind}, scaled by a number without a unit"
