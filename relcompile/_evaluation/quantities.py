"""Times, periods and the axes of sweeps, written with their units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from .._base.errors import ModelError, Position, printable, warn
from .._base.lazy import np
from .._base.numbers import read_number
from .._base.units import TIME, Quantities, Quantity, Unit, split_unit
from .._frontend.model.blocks import ResolvedModel
from .._frontend.model.dimensions import WITHOUT_UNIT, Power, require_power
from .._frontend.model.elaborate import Outside
from .._frontend.model.setting import Setting, target_of
from .._frontend.model.setting_units import lacks_unit, needs_unit, refuse_units, require_kind
from .._frontend.syntax import tree
from .._laws.terms import to_float

_MOST_POINTS = 10_000_000


def hours(time: str) -> float:
    """A time with its unit, in the hours that a model with units counts in.

    Args:
        time: A number, and `s`, `min`, `h`, `day`, `week`, `month` (730 h) or `year` (8,760 h).

    Returns:
        The number of hours.

    Raises:
        ModelError: The text is not such a time.

    Example:
        >>> import relcompile
        >>> relcompile.hours("90 min"), relcompile.hours("2years")
        (1.5, 17520.0)
    """
    found = _quantity(time)
    if found is None or found.unit is None or found.unit.power != TIME:
        raise _not_a_time(time)
    return float(found.value)


def _quantity(text: str) -> Quantity | None:
    digits, unit = split_unit(text.strip())
    number = read_number(digits, None)
    return None if number is None or abs(number) > 1e300 else Quantity(number, unit)


def _not_a_time(text: str) -> ModelError:
    hint = "write it as 8 h, 90 min or 2 years"
    return ModelError(f"expected a time with its unit, not {printable(text[:40])}", hint=hint)


def times_of(given: Any, model: ResolvedModel) -> Any:
    """`"1 year"`, or an axis of times, in hours. Whatever has no text is left as it is."""
    if isinstance(given, str) and not {",", ":"}.intersection(given):
        return _values("t", [given], model)[0]
    return axis_of("t", given, model)


def period_of(given: Any, model: ResolvedModel) -> tuple[float, float]:
    """From a pair of times, or from text such as `"0:10 years"`."""
    ends = times_of(given.split(":") if isinstance(given, str) else given, model)
    try:
        start, end = map(float, ends)
    except (TypeError, ValueError):
        hint = 'write (0, 8760), (0, "1 year") or "0:1 year"'
        message = f"expected a period, not {printable(repr(given)[:60])}"
        raise ModelError(message, hint=hint) from None
    return start, end


def figure_of(text: str, power: int | None, model: ResolvedModel) -> float:
    """A limit on a figure, such as `5 years`. `power` is that of time in its unit, if known."""
    found = _quantity(text)
    if found is None:
        raise ModelError(f"expected a number, not {printable(text[:40])}")
    if found.unit:
        require_power(found.unit.power, power or 0, "the figure", None)
        _require_hours(model, None)
    elif power and found.value and model.has_units:
        raise lacks_unit(f"the limit {printable(text)}", None)
    return to_float(found.value)


def axis_of(name: str, given: Any, model: ResolvedModel) -> Any:
    """From `["6 months", "1 year"]`, `"6 months,1 year"` or `"100 FIT:500 FIT:5"`."""
    if not isinstance(given, str):
        return _values(name, list(given), model) if _has_text(given) else given
    spans = [piece.split(":") for piece in given.split(",")]
    if not all(map(_is_span, spans)):
        hint = f"write A,B,C or FROM:TO:POINTS, with up to {_MOST_POINTS:,} points"
        raise ModelError(f"cannot read the axis {printable(f'{name}={given}')}", hint=hint)
    ends = iter(_values(name, [end for span in spans for end in span[:2]], model))
    return np.hstack(
        [
            np.linspace(next(ends), next(ends), int(float(x[2]))) if x[1:] else next(ends)
            for x in spans
        ]
    )


def _is_span(pieces: list[str]) -> bool:
    """One value, or FROM, TO and POINTS."""
    if not all(map(_quantity, pieces)):
        return False
    points = read_number(pieces[-1].strip(), None) if "%" not in pieces[-1] else None
    is_count = points is not None and points.denominator == 1 and 1 <= points <= _MOST_POINTS
    return len(pieces) == 1 or (len(pieces) == 3 and is_count)


def _has_text(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return any(isinstance(x, str) for x in given)
    is_column = getattr(given, "ndim", 0) == 1 and given.dtype.kind in "OU"
    return is_column and any(isinstance(x, str) for x in given)


def _values(name: str, given: Sequence[Any], model: ResolvedModel) -> list[Any]:
    series, values = Quantities(name), []
    for each in given:
        found = _quantity(each) if isinstance(each, str) else None
        if found:
            values.append(to_float(series.value(found, None)))
            continue
        try:
            values.append(float(each))
        except (TypeError, ValueError):
            if name == "t":
                raise _not_a_time(str(each)) from None
            message = f"expected a number for {printable(name)}, not {printable(str(each)[:40])}"
            raise ModelError(message) from None
        series.note(is_bare=values[-1] != 0, position=None)
    is_bare_text = series.power is None and any(isinstance(x, str) for x in given) and any(values)
    if is_bare_text and name != "t" and needs_unit(model, name):
        raise lacks_unit(name, None)
    check_unit(name, series.power, model)
    return values


def check_draw(
    name: str, call: tree.Call, arguments: Mapping[str, Outside], model: ResolvedModel
) -> None:
    """The units of a distribution's arguments must agree, and suit what is drawn."""
    series = Quantities(name)
    for argument, given in arguments.items():
        if argument in WITHOUT_UNIT:
            hint = "for a median, write lognormal(log(500 FIT), 0.5)" if argument == "mu" else None
            require_power(given.power, 0, f"the {argument} of {call.name}", call.position, hint)
        elif isinstance(given.power, int):
            power = -given.power if argument == "rate" else given.power
            series.value(Quantity(Fraction(1), Unit(Fraction(1), power)), call.position)
        else:
            series.note(is_bare=given.term.exact != 0, position=call.position)
    if series.power is None and any(x.has_units for x in arguments.values()):
        refuse_units(model, [name], call.position)
        _require_hours(model, call.position)
    is_bare = not any(x.has_units or "param" in x.term.traits for x in arguments.values())
    if is_bare and needs_unit(model, name):
        raise lacks_unit(name, call.position)
    check_unit(name, series.power, model, call.position)


def check_unit(
    name: str, power: Power, model: ResolvedModel, position: Position | None = None
) -> None:
    """Numbers that came with a unit must suit the time, param or part that they are for."""
    if power is None:
        return
    if name == "t":
        require_power(power, TIME, name, position)
    else:
        target = target_of(model, Setting(name).plainly_named())
        require_kind(model, power, target, printable(name), position)
    refuse_units(model, [name], position)
    _require_hours(model, position)


def _require_hours(model: ResolvedModel, position: Position | None) -> None:
    refuse_units(model, (), position)
    if model.has_units:
        return
    if headings := model.curves_not_in_hours:
        message = f"the model has no units, and counts time as its curve does: {headings[0]}"
        hint = "give bare numbers, or write a unit anywhere in the model to make it count in hours"
        raise ModelError(message, position, hint)
    warn("the model has no units, so it is taken to count in hours")
