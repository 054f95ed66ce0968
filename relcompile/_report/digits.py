"""Numbers as a reader wants them: three digits that mean something, and a unit that suits."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Any

from .._base.units import UNITS
from .._base.values import Interval, Vague

YEAR = float(UNITS["year"].size)
SPACE = "\u00a0"  # keeps a number with its unit
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_NINES = 9
# Each unit serves from so many hours on.
_TIME_UNITS = ((2 * YEAR, "years"), (2.0, "h"), (2 / 60, "min"), (0.0, "s"))


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def _rounded(x: float, digits: int, rounding: str) -> Decimal:
    # Twelve digits first, so that a bound's last bit does not round it a whole step outwards.
    value = Decimal(f"{x:.12g}").normalize()
    return Context(digits, rounding).plus(value)


def number(x: float | None, digits: int = 3, rounding: str = ROUND_HALF_EVEN) -> str:
    """`0.0123`, `45,600` or `7.89×10⁻⁵`."""
    if x is None or math.isnan(x):
        return "–"
    if x < 0:
        return "−" + number(-x, digits)
    if math.isinf(x):
        return "∞"
    value = _rounded(x, digits, rounding)
    if not value or -3 <= value.adjusted() < 7:
        return f"{value:,f}"
    return _scientific(value)


def column(chances: Sequence[float]) -> list[str]:
    """If one of them needs a power of ten, all the small ones have one, so that they compare."""
    if not any(0 < x < 1e-3 for x in chances):
        return list(map(number, chances))
    return [
        _scientific(_rounded(x, 3, ROUND_HALF_EVEN)) if 0 < x < 0.1 else number(x) for x in chances
    ]


def _scientific(value: Decimal) -> str:
    return f"{value.scaleb(-value.adjusted()):f}×{power_of_ten(value.adjusted())}"


def in_decade(x: float) -> str:
    """With a power of ten, and never rounded up to the next: each decade is another SIL."""
    if not 0 < x < math.inf:
        return number(x)
    mantissa, _, exponent = f"{x:.2e}".partition("e")
    if x < float(f"1e{exponent}"):
        mantissa, exponent = "9.99", str(int(exponent) - 1)
    return f"{mantissa}×{power_of_ten(int(exponent))}" if int(exponent) else mantissa


def probability(p: float, q: float, rounding: str = ROUND_HALF_EVEN, *, scale: int = 1) -> str:
    """p, with the decimals that show three digits of its complement q. `scale` 100 is percent."""
    if p < 0.5 or not q:
        return number(scale * p, 3, rounding)
    opposite = {ROUND_FLOOR: ROUND_CEILING, ROUND_CEILING: ROUND_FLOOR}.get(rounding, rounding)
    missing = _rounded(q, 3, opposite)
    if missing.adjusted() < -_MOST_NINES:
        return f"{scale}{SPACE}−{SPACE}{number(scale * q, 3, opposite)}"
    return f"{(1 - missing).scaleb(2 if scale == 100 else 0):f}"


def percent(share: float | None) -> str:
    """A share of a whole, to a tenth of a percent."""
    if share is None or math.isnan(share):
        return "–"
    if 0 < share < 0.0005:
        return f"<{SPACE}0.1%"
    return f"{share:.1%}".replace("-", "−")


def duration(time: float, *, hours: bool = True, rounding: str = ROUND_HALF_EVEN) -> str:
    """In the unit that suits it, if the model counts in `hours`."""
    if not hours or not math.isfinite(time):
        return number(time, 3, rounding)
    unit = next(unit for least, unit in _TIME_UNITS if time >= least)
    return f"{number(time / float(UNITS[unit].size), 3, rounding)}{SPACE}{unit}"


def moment(time: float, *, hours: bool) -> str:
    """A time that the user gave or may look up, so with all its digits."""
    years = time / YEAR
    if hours and years and years.is_integer():
        return f"{number(years, 6)}{SPACE}{'year' if years == 1 else 'years'}"
    if hours and 1 < 12 * years < 24 and (12 * years).is_integer():
        return f"{12 * years:.0f}{SPACE}months"
    return number(time, 6) + (f"{SPACE}h" if hours else "")


def ends(value: Any) -> tuple[Any, Any]:
    """The least and the greatest that a value can be."""
    if isinstance(value, Vague):
        return value.triangle[0], value.triangle[2]
    if isinstance(value, Interval):
        return value.lower, value.upper
    return value, value


def middle(value: Any) -> Any:
    """The peak of a vague value, and the centre of an interval."""
    return value.triangle[1] if isinstance(value, Vague) else sum(ends(value)) / 2


def spread(value: Any, written: Callable[..., str] = number, *, scale: float = 1) -> str:
    """A plain value, or the ends of an uncertain one, rounded outwards."""
    low, high = (scale * end for end in ends(value))
    if low == high:
        return written(low)
    return f"{written(low, rounding=ROUND_FLOOR)} to {written(high, rounding=ROUND_CEILING)}"


def yearly(share: Any) -> str:
    """A share of the time, as so much of a year."""
    return spread(share, duration, scale=YEAR)


def in_percent(works: Any, fails: Any) -> str:
    shown = probability_spread(works, fails, scale=100)
    return f"({shown})%" if "−" in shown else f"{shown}%"


def probability_spread(works: Any, fails: Any, *, scale: int = 1) -> str:
    (least, most), (least_q, most_q) = ends(works), ends(fails)
    if least_q == most_q:
        return probability(least, most_q, scale=scale)
    low = probability(least, most_q, ROUND_FLOOR, scale=scale)
    return f"{low} to {probability(most, least_q, ROUND_CEILING, scale=scale)}"
