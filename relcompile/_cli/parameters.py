"""Kinds of option value, and options that several commands share."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from relcompile import ModelError, hours, measures

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

TIME_HAS_UNIT = "time_has_unit"  # a key of click's `meta`
FILE = click.Path(dir_okay=False, path_type=Path)
_PLOTTED_POINTS = 401


class _Converted(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """`parse` gives None for what is not `expected`."""

    def __init__(self, name: str, expected: str, parse: Callable[[str], object]):
        self.name, self._expected, self._parse = name, expected, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        parsed = self._parse(value) if isinstance(value, str) else value
        if parsed is None:
            self.fail(f"expected {self._expected}, not {value}", param, ctx)
        return parsed


def _number(text: str) -> float:
    """NaN, unless it is a finite one."""
    try:
        return float(text) if math.isfinite(float(text)) else math.nan
    except ValueError:
        return math.nan


def _is_time(text: str) -> bool:
    """A unit is noted, since the model must then be loaded in hours."""
    if math.isnan(_number(text)):
        try:
            hours(text)
        except ModelError:
            return False
        click.get_current_context().meta[TIME_HAS_UNIT] = True
    return True


def _with_times(text: str, *counts: int) -> str | None:
    """The text, if it has so many times between colons. The library reads their values."""
    pieces = text.split(":")
    return text if len(pieces) in counts and all(map(_is_time, pieces)) else None


def time_axis(text: str) -> str | None:
    return text if all(_with_times(piece, 1, 3) for piece in text.split(",")) else None


def _span(text: str) -> str | None:
    return _with_times(f"{text}:{_PLOTTED_POINTS}" if text.count(":") == 1 else text, 1, 3)


def _size(text: str) -> int | None:
    """A bare number counts megabytes, unless it is so large that it must be bytes."""
    match = re.fullmatch(r"([\d.]+(?:e\d\d?)?)\s*(?:([kmgt])(i?)b?|(b))?", text.strip().lower())
    if not match or math.isnan(number := _number(match[1])):
        return None
    if match[2]:
        scale = (1024 if match[3] else 1000) ** ("kmgt".index(match[2]) + 1)
    else:
        scale = 1 if match[4] or number >= 1e6 else 10**6
    return min(int(number * scale), 1 << 62) or None


def _count(text: str) -> int | None:
    number = _number(text)
    return int(number) if number.is_integer() and number >= 1 else None


def _inches(text: str) -> list[float] | None:
    sides = list(map(_number, re.split("[x:]", text)))
    return sides if len(sides) == 2 and all(1.5 <= side <= 50 for side in sides) else None


INCHES = _Converted("WxH", "inches from 1.5 to 50, such as 3.5x2.5", _inches)
SIZE = _Converted("SIZE", "a size such as 500MB or 8GB", _size)
COUNT = _Converted("N", "a whole number such as 1000 or 1e6", _count)
TIME = _Converted("T", "one time", lambda text: _with_times(text, 1))
_PERIOD = _Converted("FROM:TO", "FROM:TO", lambda text: _with_times(text, 2))
_TIMES = _Converted("T|FROM:TO:POINTS", "a time, A,B,C or FROM:TO:POINTS", time_axis)
_SPAN = _Converted("T|FROM:TO", "a time, FROM:TO or FROM:TO:POINTS", _span)

one_time = click.option("--time", "t", type=TIME, help="The time at which to take the laws.")
times = click.option(
    "--time", "t", type=_TIMES, help="A time, a list A,B,C, or evenly spaced times."
)
span = click.option("--time", "t", type=_SPAN, help="The end of the time shown, or its range.")
seed = click.option("--seed", type=click.IntRange(0, 2**64 - 1), metavar="S", help="[default: 0]")
tolerance = click.option(
    "--tolerance",
    metavar="T",
    help="Such as 1e-9 or 1%. Where exact work is costly, get only so close.",
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Share the work over this Dask cluster."
)


def figures(command: Command) -> Command:
    """The results that `eval` and `sweep` give besides the probability at a time."""
    arguments: dict[str, dict[str, Any]] = {
        "flag": {"is_flag": True},
        "number": {"type": float, "metavar": "X"},
        "period": {"type": _PERIOD},
    }
    for measure in reversed(measures()):
        flag = "--" + measure.name.replace("_", "-")
        command = click.option(flag, help=measure.help, **arguments[measure.argument])(command)
    return command


def named(flag: str, argument: str, form: str, help: str, *, at_last: bool = False) -> Decorator:
    """A repeated option of the form NAME=VALUE, as a dict. With `at_last`, a name may hold a =."""

    def parse(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> dict[str, str]:
        found: dict[str, str] = {}
        for text in texts:
            name, _equals, value = text.rpartition("=") if at_last else text.partition("=")
            if not (name.strip() and value.strip()):
                raise click.BadParameter(f"expected {form}, not {text}")
            if name.strip() in found:
                verb = "swept" if flag in ("--grid", "--draw") else "given"
                raise click.BadParameter(f"{name} is {verb} twice; give each name once")
            found[name.strip()] = value.strip()
        return found

    return click.option(flag, argument, metavar=form, multiple=True, callback=parse, help=help)


def choices(text: str) -> list[str]:
    """`1,2` is `1` and `2`. A comma within brackets belongs to its value."""
    values, depth = [""], 0
    for character in text:
        if character in "([":
            depth += 1
        elif character in ")]":
            depth -= 1
        if character == "," and not depth:
            values.append("")
        else:
            values[-1] += character
    return [value.strip() for value in values]


def output(help: str, *, required: bool = False) -> Decorator:
    return click.option(
        "-o", "--output", "path", metavar="FILE", type=FILE, required=required, help=help
    )
