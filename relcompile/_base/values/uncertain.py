"""Uncertain values, as results and as inputs."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from ..errors import ModelError
from .foreign import FloatArray
from .tabular import cell, html_table

Number: TypeAlias = float | FloatArray


@dataclass(frozen=True)
class Interval:
    """Bounds on a value, as numbers or as arrays. It unpacks as `lower, upper`.

    Example:
        >>> import relcompile
        >>> system = relcompile.loads("component a\\nsystem s = a or 0.5")["s"]
        >>> lower, upper = system.reliability({"a": relcompile.Interval(0.5, 1)})
        >>> round(lower, 9), round(upper, 9)
        (0.75, 1.0)
    """

    lower: Number
    upper: Number
    tight: bool = True
    """Whether some choice of the inputs reaches each end. Otherwise they only enclose the value."""

    def __iter__(self) -> Iterator[Number]:
        return iter((self.lower, self.upper))

    def __eq__(self, other: object) -> bool:
        """Unlike a data class's own, this holds for a subclass too."""
        return isinstance(other, Interval) and (*self, self.tight) == (*other, other.tight)

    def __str__(self) -> str:
        """With every digit, since a rounded bound would be none."""
        return f"[{self.lower}, {self.upper}]" + ("" if self.tight else " (an enclosure)")

    def _repr_html_(self) -> str:
        return html_table(("lower", "upper", "tight"), [(self.lower, self.upper, self.tight)], 17)


class Cut(NamedTuple):
    """The values whose membership, as a share of the greatest, is at least `alpha`."""

    alpha: float
    lower: Number
    upper: Number


@dataclass(frozen=True)
class Vague:
    """A triangle (a, b, c) with the grades (truth, 1 - falsity). With grades of 1 it is fuzzy.

    `+`, `-`, `*` and `/` are Kosolapov's: they act on the corners and take the least of each grade.
    A product of triangles is no triangle, so a system's result also has `cuts`, which describe
    its true membership function. `tight` is as for an Interval.

    Raises:
        ModelError: The corners or the grades do not rise, or a grade is outside [0, 1].

    Example:
        >>> from relcompile import Vague
        >>> Vague((1, 2, 4), (0.3, 0.8)) * Vague((4, 6, 8), (0.4, 0.5))
        Vague(triangle=(4, 12, 32), grades=(0.3, 0.5), tight=True)
    """

    triangle: tuple[Number, Number, Number]
    grades: tuple[float, float] = (1.0, 1.0)
    cuts: tuple[Cut, ...] = field(default=(), compare=False, repr=False)
    tight: bool = field(default=True, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "triangle", tuple(self.triangle))
        object.__setattr__(self, "grades", tuple(self.grades))
        if len(self.grades) != 2 or not 0 <= self.grades[0] <= self.grades[1] <= 1:
            raise ModelError("grades must be (truth, one_minus_falsity), rising within [0, 1]")
        plain = not any(getattr(corner, "ndim", 0) for corner in self.triangle)
        if len(self.triangle) != 3 or (plain and list(self.triangle) != sorted(self.triangle)):
            raise ModelError(f"a triangle is three rising numbers, not {self.triangle}")

    def __str__(self) -> str:
        triangle, grades = (
            ", ".join(cell(x, 9) for x in each) for each in (self.triangle, self.grades)
        )
        return f"({triangle}) grades [{grades}]" + ("" if self.tight else " (an enclosure)")

    def _repr_html_(self) -> str:
        return html_table((), [(self,)]) + (html_table(Cut._fields, self.cuts) if self.cuts else "")

    def _combine(self, other: Vague | float, operation: Callable[[Any, Any], Any]) -> Vague:
        other = _as_vague(other)
        if operation is operator.truediv and other.triangle[0] <= 0 <= other.triangle[2]:
            raise ZeroDivisionError("the divisor's triangle includes 0")
        ends = [operation(x, y) for x in self.triangle[::2] for y in other.triangle[::2]]
        peak = operation(self.triangle[1], other.triangle[1])
        truth, possible = map(min, self.grades, other.grades)
        return Vague((min(ends), peak, max(ends)), (truth, possible))

    def __add__(self, other: Vague | float) -> Vague:
        return self._combine(other, operator.add)

    def __sub__(self, other: Vague | float) -> Vague:
        return self._combine(other, operator.sub)

    def __mul__(self, other: Vague | float) -> Vague:
        return self._combine(other, operator.mul)

    def __truediv__(self, other: Vague | float) -> Vague:
        return self._combine(other, operator.truediv)

    def __rsub__(self, other: float) -> Vague:
        return _as_vague(other) - self

    def __rtruediv__(self, other: float) -> Vague:
        return _as_vague(other) / self

    __radd__ = __add__
    __rmul__ = __mul__


Value: TypeAlias = Number | Interval | Vague


def _as_vague(value: Vague | float) -> Vague:
    """A crisp number is certain, so it lowers no grade."""
    return value if isinstance(value, Vague) else Vague((value, value, value))
