"""Text to syntax trees. Lark takes a fifth of a small run to load, so it waits until needed."""

from __future__ import annotations

from .._errors import Source
from .clean import clean
from .numbers import read_number
from .tree import Expression, Number, Statement


def parse(source: Source) -> tuple[Statement, ...]:
    from .lalr import read

    statements: tuple[Statement, ...] = read(source, clean(source), "start")
    return statements


def parse_expression(source: Source, start: int = 0) -> Expression:
    """The expression that runs from an offset to the end."""
    text, at = source.text[start:], source.at(start)
    if text.startswith("0.") and text[2:].isdecimal() and (value := read_number(text, at)):
        return Number(at, value)

    from .lalr import read

    blanked = Source(source.name, " " * start + text)
    expression: Expression = read(source, clean(blanked, expression=True), "expression")
    return expression
