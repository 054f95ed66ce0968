"""Values from Python, from text and from tables, as settings. Every way in passes through here."""

from __future__ import annotations

import numbers
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from .._base import units
from .._base.errors import ModelError, Source
from .._base.errors.wording import either, option
from .._base.files import tidy
from .._base.lazy import np
from .._base.values import Interval, Vague
from .._base.values.foreign import DataFrame
from .._frontend.model.setting import Setting
from .._frontend.readers.tables import curves
from .._frontend.readers.tables import table as tables
from .._frontend.readers.tables import values as parts_lists
from .._frontend.readers.tables.frames import is_frame, table_of_frame
from .._frontend.syntax import tree
from .._frontend.syntax.parser import parse_expression
from .._laws import distributions
from .._laws.terms import TIME, Chance, Term, apply, as_law

if TYPE_CHECKING:
    from .._frontend.readers.tables.table import Table

OneSource: TypeAlias = Mapping[str, Any] | DataFrame | PathLike[str] | str
Values: TypeAlias = OneSource | Sequence[OneSource] | None


def settings_from(values: Values, arrays: dict[Term, Any] | None) -> list[Setting]:
    """Each array becomes a variable and is put in `arrays`; without that, arrays are refused."""
    if values is None:
        return []
    sources = values if isinstance(values, list | tuple) else [values]
    return [setting for source in sources for setting in _settings(source, arrays)]


def _settings(source: Any, arrays: dict[Term, Any] | None) -> Iterator[Setting]:
    if isinstance(source, str):
        yield _of_text(source)
    elif isinstance(source, PathLike):
        yield from _of_table(
            tables.read_table(Path(source), None, parts_lists.has_values),
            Path(source).parent,
        )
    elif is_frame(source) and (table := _table_of_values(source)):
        yield from _of_table(table, Path())
    elif hasattr(source, "items"):
        for key, value in source.items():
            name = tidy(str(key))
            yield Setting(name, _value(name, value, arrays), None)
    else:
        hint = 'write {"pump": 0.9}; a time is t=...'
        raise ModelError("values must map names to values", hint=hint)


def _of_text(text: str) -> Setting:
    name, equals, value = tidy(text).partition("=")
    source = Source(either("--set", "<values>"), f"{name}{equals}{value}")
    if not equals or not name.strip():
        hint = f"write {option('--set', 'pump=0.9')}" + either("", "; give a table as a Path")
        raise ModelError("expected NAME=VALUE", source.at(len(name)), hint)
    return Setting(name.strip(), parse_expression(source, start=len(name) + 1), source.at(0))


def _of_table(table: Table, folder: Path) -> Iterator[Setting]:
    values = parts_lists.read_values(table)
    return (
        Setting(x.name, x.value, x.position, folder, x.is_law, values.reading, x.listing)
        for x in values.rows
    )


def _table_of_values(frame: Any) -> Table | None:
    """A DataFrame with a row for each name. One with a column for each is a mapping."""
    if frame.empty or not any(x.kind == "O" for x in (*frame.dtypes, frame.index.dtype)):
        return None
    table = table_of_frame(frame)
    return table if parts_lists.has_values(table) or frame.dtypes.iloc[0].kind == "O" else None


def _value(name: str, value: Any, arrays: dict[Term, Any] | None) -> tree.Expression | Term:
    if is_distribution(value):
        return _lifetime(name, value)
    if _is_curve(value):
        return _curve(name, value)
    if arrays is not None and isinstance(value, Interval) and getattr(value.lower, "shape", None):
        return apply("interval", *(cast(Term, _value(name, end, arrays)) for end in value))
    if arrays is not None and (isinstance(value, list | tuple) or getattr(value, "shape", None)):
        variable = Term("array", (), len(arrays))
        arrays[variable] = _numbers(name, value)
        return variable
    return expression(name, value)


def _numbers(name: str, value: Any) -> Any:
    array = as_floats(value)
    if (array != array).any():
        raise ModelError(f"{name} cannot be nan")
    return array


def as_floats(value: Any) -> Any:
    """NumPy would turn dates and durations into counts of some unit that it does not tell."""
    try:
        if np.asarray(value).dtype.kind not in "mM":
            return np.asarray(value, float)
    except (TypeError, ValueError) as error:
        raise ModelError(f"expected numbers, or arrays whose shapes fit: {error}") from None
    raise _not_numbers()


def _not_numbers() -> ModelError:
    hint = 'divide a duration by the unit of the model, as in t / numpy.timedelta64(1, "h")'
    return ModelError("expected numbers, not dates or durations", hint=hint)


def whole_number(name: str, value: Any) -> int:
    """1e6 counts as one."""
    if not isinstance(value, numbers.Real) or value % 1 != 0:
        raise ModelError(f"{name} must be a whole number, not {repr(value)[:60]}")
    return int(cast(float, value))


def is_distribution(value: object) -> bool:
    return hasattr(value, "cdf") and (hasattr(value, "sf") or hasattr(value, "ccdf"))


def _lifetime(name: str, distribution: Any) -> Term:
    hint = "give one with its parameters, such as scipy.stats.weibull_min(2, scale=1000)"
    life = distributions.Distribution(distribution)
    try:
        survives = life.call("sf", 1.0)
        life.call("cdf", 1.0)
    except (TypeError, ValueError, NotImplementedError):
        raise ModelError(f"the distribution of {name} is no lifetime", hint=hint) from None
    if getattr(survives, "ndim", 0):
        raise ModelError(f"the distribution of {name} has arrays as its parameters")
    if not (isinstance(survives, numbers.Real) and 0 <= float(survives) <= 1):
        raise ModelError(f"the distribution of {name} has impossible parameters", hint=hint)
    sides = (Term("distribution", (TIME,), (life, method)) for method in ("sf", "cdf"))
    return as_law(Chance(*sides), ())


def _is_curve(value: Any) -> bool:
    """A DataFrame with a column of times. Any other stands for an array."""
    if not is_frame(value):
        return False
    return any(curves.is_time_heading(str(x)) for x in (*value.columns, *value.index.names))


def _curve(name: str, frame: Any) -> tree.Expression:
    at = Source(f"<{name}>").at_line(None)
    curve = curves.curve_of(table_of_frame(frame), None, at, of_failure=name.startswith("fails("))
    power = units.TIME if curve.unit or curve.has_units else 0
    knots = (
        tree.Items(row, (tree.Number(row, t, power), tree.Number(row, x)))
        for t, x, row in curve.points
    )
    return tree.Call(at, "curve", tuple(knots))


def expression(name: str, value: Any) -> tree.Expression:
    """A value from Python as an expression. A float stands for the decimal that it prints as."""
    at = Source(f"<{name}>").at_line(None)
    if isinstance(value, str):
        return parse_expression(Source(f"<{name}>", tidy(value)))
    if isinstance(value, Interval):
        return tree.Call(at, "interval", tuple(expression(name, x) for x in value))
    if isinstance(value, Vague):
        grades = tree.Items(at, tuple(expression(name, x) for x in value.grades))
        return tree.Call(at, "vague", (*(expression(name, x) for x in value.triangle), grades))
    if hasattr(value, "dtype") and value.dtype.kind in "mM":
        raise _not_numbers()
    if isinstance(value, numbers.Rational):
        return tree.Number(at, Fraction(int(value.numerator), int(value.denominator)))
    try:
        decimal = value if isinstance(value, Decimal) else repr(float(value))
        return tree.Number(at, Fraction(decimal))
    except (TypeError, ValueError, OverflowError):
        hint = (
            "give a number, an array, an Interval, a frozen scipy distribution of one variable, "
            'or a law as text such as "exponential(1e-4)"'
        )
        raise ModelError(f"{name} cannot be {repr(value)[:60]}", hint=hint) from None
