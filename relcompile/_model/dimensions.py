"""Whether an expression is a time or a rate, as far as its units tell.

Terms hold plain numbers, in hours. Units are followed here, on what the user wrote.
"""

from __future__ import annotations

from .._errors import ModelError, Position
from .._syntax import tree
from .._syntax.units import RATE, TIME, UNITS
from .scope import Definition, Scope

_KINDS = {TIME: "a time", RATE: "a rate", 0: "a plain number"}
# These are of the kind of their arguments.
_ALIKE = ("abs", "min", "max", "mod", "interval", "fuzzy", "vague", "fails")
_NUMERIC = ("param", "argument")


def as_divisor(operand: tree.Expression, scope: Scope) -> tree.Expression:
    """The `year` of `0.1/year`, unless the model has a number of that name."""
    name = operand.bare_name if isinstance(operand, tree.Reference) else None
    if name is None or name not in UNITS or name in scope.counters:
        return operand
    own = scope.find(name, operand.position)
    if isinstance(own, Definition) and own.kind in _NUMERIC:
        return operand
    return tree.Number(operand.position, *UNITS[name])


def power_of(expression: tree.Expression, scope: Scope) -> int | None:
    """The power of time in an evaluated expression. None if it has no unit, and could be any."""
    match expression:
        case tree.Number():
            return expression.power or None
        case tree.Reference() if (
            expression.bare_name and expression.bare_name not in scope.counters
        ):
            found = scope.find(expression.bare_name, expression.position)
            return found.power if isinstance(found, Definition) else None
        case tree.Call(position, name, arguments, keywords) if name in _ALIKE:
            given = (*arguments, *(value for _, value in keywords))
            return _common([power_of(x, scope) for x in given], position)
        case tree.Arithmetic(position, operands, operators) if operators[0] in ("+", "-"):
            return _common([power_of(x, scope) for x in operands], position)
        case tree.Arithmetic(_, operands, operators) if operators[0] in ("*", "/"):
            return _of_product(expression, scope)
    return None


def _common(powers: list[int | None], position: Position) -> int | None:
    known = list(dict.fromkeys(power for power in powers if power is not None))
    if len(known) > 1:
        raise ModelError(f"this mixes {_kind(known[0])} with {_kind(known[1])}", position)
    return known[0] if known else None


def _of_product(product: tree.Arithmetic, scope: Scope) -> int | None:
    """A literal factor only scales. Any other without a unit could be anything."""
    powers = []
    for operator, operand in zip(("*", *product.operators), product.operands, strict=True):
        factor = as_divisor(operand, scope) if operator == "/" else operand
        if (power := power_of(factor, scope)) is not None:
            powers.append(-power if operator == "/" else power)
        elif not isinstance(factor, tree.Number):
            return None
    return sum(powers) if powers else None


def require_power(
    found: int | None, wanted: int, what: str, position: Position | None, hint: str | None = None
) -> None:
    if found is not None and found != wanted:
        raise ModelError(
            f"{what} must be {_kind(wanted)}, but this is {_kind(found)}", position, hint
        )


def require_probability(found: int | None, position: Position | None) -> None:
    hint = "give it a law, such as exponential(500 FIT) or exponential(mttf = 2 years)"
    require_power(found, 0, "a part's probability", position, hint)


def _kind(power: int) -> str:
    return _KINDS.get(power, f"a time to the power {power}")
