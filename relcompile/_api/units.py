"""Times that are written with their unit."""

from __future__ import annotations

from .._errors import ModelError, printable
from .._syntax.numbers import read_number
from .._syntax.units import TIME, split_unit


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
    digits, unit = split_unit(time.strip())
    count = read_number(digits, None)
    if count is None or unit is None or unit.power != TIME or abs(count) > 1e300:
        hint = "write it as 8 h, 90 min or 2 years"
        raise ModelError(f"expected a time with its unit, not {printable(time[:40])}", hint=hint)
    return float(count * unit.size)
