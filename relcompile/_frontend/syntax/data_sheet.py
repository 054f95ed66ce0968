"""What a row of a parts list hands to the model, and arithmetic on its figures.

A safety device's figures are a call with keywords, under a name that no model can write. The
keywords are those of the bank's architectures, and the model decides whether they are a part's law
or a block's arguments.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from ..._base.errors import ModelError, Position
from . import tree

_NAME = "`data sheet`"


class ListedRow(NamedTuple):
    """What a row says besides its name and value, and only the model can settle."""

    aliases: tuple[str, ...] = ()  # its other cells that may be the name
    quantity: int | None = None
    in_series: tree.Expression | None = None  # the law of one part that is so many pieces
    without_quantity: str = ""  # the option that leaves it out
    doubt: ModelError | None = None  # of its value, if it names a part
    suits_events: bool = False  # the doubt is that its value may be a probability of failure
    is_aside: bool = False  # a total or a caption, so its name must be none of the model's


def data_sheet(position: Position, figures: Mapping[str, tree.Expression]) -> tree.Call:
    return tree.Call(position, _NAME, (), tuple(figures.items()))


def figures_of(value: object) -> dict[str, tree.Expression] | None:
    return dict(value.keywords) if isinstance(value, tree.Call) and value.name == _NAME else None


def is_zero(value: tree.Expression) -> bool:
    return isinstance(value, tree.Number) and not value.value


def arithmetic(left: tree.Expression, operator: str, right: tree.Expression) -> tree.Expression:
    """Two numbers give a number, which can become a param."""
    at = left.position
    if isinstance(left, tree.Number) and isinstance(right, tree.Number):
        if operator == "*":
            return tree.Number(at, left.value * right.value, left.power + right.power)
        if operator == "/" and right.value:
            return tree.Number(at, left.value / right.value, left.power - right.power)
        if operator in "+-":
            value = left.value + right.value if operator == "+" else left.value - right.value
            return tree.Number(at, value, left.power or right.power)
    return tree.Arithmetic(at, (left, right), (operator,))


def complement(share: tree.Expression) -> tree.Expression:
    return arithmetic(tree.Number(share.position, Fraction(1)), "-", share)


def product(left: tree.Expression, right: tree.Expression) -> tree.Expression:
    return arithmetic(left, "*", right)
