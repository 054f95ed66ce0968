"""Whether an expression is a time or a rate, as far as its units tell.

Terms hold plain numbers, in hours. Units are followed here, on what the user wrote.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from ..._base.errors import ModelError, Position
from ..._base.units import RATE, TIME, UNITS
from ..._laws.terms import unwrapped
from ..syntax import tree
from .scope import Definition, Scope, as_law

_KINDS = {TIME: "a time", RATE: "a rate", 0: "a plain number"}
# These are of the kind of their arguments.
_ALIKE = ("abs", "min", "max", "mod", "interval", "fuzzy", "vague", "fails", "for_life")
WITHOUT_UNIT = ("mu", "sigma", "shape", "a", "b", "error_factor", "level")  # in distributions
_NUMERIC = ("param", "argument")
_BARE = range(RATE, TIME + 1)  # a named number without a unit may be a rate, a share or a time
ANY_POWER = range(-9, 10)  # more than any model has use for

# The power of time in a unit, or those that it could be. None if it could be any.
Power: TypeAlias = int | range | None


class _Factor(NamedTuple):
    syntax: tree.Expression
    sign: int  # -1 for a divisor
    power: Power
    has_unit: bool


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
        case tree.Call(_, "uncertain", (tree.Call(_, "gamma") as distribution,)):
            rate = powers_of(_with_units(distribution)[-1], scope)
            return -rate if isinstance(rate, int) else None
        case tree.Arithmetic(_, _, operators) if operators[0] in ("*", "/"):
            factors = _factors(expression, scope)
            if any(x.has_unit for x in factors) and all(x.power is not None for x in factors):
                return _between(*_total(factors))
    return _common([powers_of(x, scope) for x in _alike(expression)], expression.position)


def implied_powers(
    expression: tree.Expression, wanted: range, scope: Scope
) -> Iterator[tuple[Definition, range]]:
    """The powers that each named number in it may have, if the others keep theirs."""
    if found := scope.definition(expression, *_NUMERIC):
        yield found, wanted
    elif isinstance(expression, tree.Arithmetic) and expression.operators[0] in ("*", "/"):
        factors = _factors(expression, scope)
        low, high = _total(factors)
        for factor in factors:
            own_low, own_high = _total([factor])
            ends = wanted[0] - (high - own_high), wanted[-1] - (low - own_low)
            least, most = sorted(factor.sign * end for end in ends)
            yield from implied_powers(factor.syntax, range(least, most + 1), scope)
    for operand in _alike(expression):
        yield from implied_powers(operand, wanted, scope)


def _alike(expression: tree.Expression) -> Sequence[tree.Expression]:
    """The operands that are of its own kind."""
    match expression:
        case tree.Call(_, "uncertain", (tree.Call(_, name) as distribution,)) if name != "gamma":
            given = _with_units(distribution)
            return given[2::2] if name == "histogram" else given
        case tree.Call(_, name) if name in _ALIKE:
            return tree.operands(expression)
        case tree.Arithmetic(_, operands, operators) if operators[0] in ("+", "-"):
            return operands
    return ()


def _with_units(distribution: tree.Call) -> list[tree.Expression]:
    named = (x for name, x in distribution.keywords if name not in WITHOUT_UNIT)
    return [*distribution.arguments, *named]


def _as_range(power: int | range) -> range:
    return power if isinstance(power, range) else range(power, power + 1)


def _between(low: int, high: int) -> int | range:
    return low if low == high else range(low, high + 1)


def overlap(first: int | range, second: int | range) -> range:
    first, second = _as_range(first), _as_range(second)
    return range(max(first.start, second.start), min(first.stop, second.stop))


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


def _factors(product: tree.Arithmetic, scope: Scope) -> list[_Factor]:
    found = []
    for operator, operand in zip(("*", *product.operators), product.operands, strict=True):
        factor, sign = (as_divisor(operand, scope), -1) if operator == "/" else (operand, 1)
        own = powers_of(factor, scope)
        power = _of_bare_factor(factor, scope) if own is None else own
        found.append(_Factor(factor, sign, power, has_unit=own is not None))
    return found


def _total(factors: Sequence[_Factor]) -> tuple[int, int]:
    """The least and the greatest power of their product."""
    low = high = 0
    for _, sign, power, _ in factors:
        span = _as_range(ANY_POWER if power is None else power)
        ends = sign * span[0], sign * span[-1]
        low, high = low + min(ends), high + max(ends)
    return low, high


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


def may_hold_hours(probability: tree.Expression) -> bool:
    """In `1 - rate * 8` or `fails(rate * 8)`, the bare factor is a number of hours."""
    inner = (x for x in tree.walk(probability) if x is not probability)
    products = (x for x in inner if isinstance(x, tree.Arithmetic) and x.operators[0] in ("*", "/"))
    return any(isinstance(y, tree.Number) and not y.power for x in products for y in x.operands)


def require_power(
    found: Power, wanted: int, what: str, position: Position | None, hint: str | None = None
) -> None:
    if found is not None and wanted not in _as_range(found):
        raise ModelError(
            f"{what} must be {_kind(wanted)}, but this is {_kind(found)}", position, hint
        )


def require_allowed(found: Power, allowed: range, name: str, position: Position | None) -> None:
    if len(allowed) == 1:
        require_power(found, allowed[0], name, position)
    elif found is not None and not overlap(found, allowed):
        raise ModelError(f"as the model uses {name}, it cannot be {_kind(found)}", position)


def require_probability(
    found: Power, position: Position | None, what: str = "a part's probability"
) -> None:
    hint = "give it a law, such as exponential(500 FIT) or exponential(mttf = 2 years)"
    require_power(found, 0, what, position, hint)


def _kind(power: int | range) -> str:
    span = _as_range(power)
    middle = span[len(span) // 2]
    kind = _KINDS.get(middle, f"a time to the power {middle}")
    return kind if len(span) == 1 else f"{kind}, scaled by a number without a unit"
