"""Text to syntax trees."""

from __future__ import annotations

from typing import Any

from lark.exceptions import UnexpectedInput

from ..._base.errors import Source
from ..._base.numbers import read_number
from .builder import TreeBuilder
from .clean import clean
from .grammar import lark_parser
from .mistakes import explained
from .tree import Expression, Number, Statement


def parse(source: Source) -> tuple[Statement, ...]:
    statements: tuple[Statement, ...] = _read(source, clean(source), "start")
    return statements


def parse_expression(source: Source, start: int = 0) -> Expression:
    """The expression that runs from an offset to the end."""
    text, at = source.text[start:], source.at(start)
    if text.startswith("0.") and text[2:].isdecimal() and (value := read_number(text, at)):
        return Number(at, value)
    blanked = Source(source.name, " " * start + text)
    expression: Expression = _read(source, clean(blanked, expression=True), "expression")
    return expression


def _read(source: Source, text: str, start: str) -> Any:
    """The tree of the source's cleaned text, from a start rule of the grammar."""
    try:
        parsed = lark_parser().parse(text, start=start)
    except UnexpectedInput as error:
        raise explained(error, source) from None
    return TreeBuilder(source).build(parsed)
