"""What can go wrong, and where in the user's files it did."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

_EXCERPT_WIDTH = 100


@dataclass(frozen=True, eq=False)
class Source:
    """A file, or a value from the command line, by the name that the user knows it by."""

    name: str
    text: str = ""

    def at(self, offset: int) -> Position:
        """The place of a character."""
        return Position(self, offset, None)

    def at_line(self, line: int | None) -> Position:
        """A whole line, or with None the whole file."""
        return Position(self, None, line)


class Position(NamedTuple):
    """A place in a source. Lines and columns are counted only when a message needs them."""

    source: Source
    offset: int | None
    known_line: int | None

    @property
    def line(self) -> int | None:
        if self.offset is None:
            return self.known_line
        return self.source.text.count("\n", 0, self.offset) + 1

    @property
    def column(self) -> int | None:
        if self.offset is None:
            return None
        return self.offset - self.source.text.rfind("\n", 0, self.offset)

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.source.name, self.line, self.column) if part)

    def excerpt(self) -> list[str]:
        """The source line, and under it a caret if the column is known."""
        line, column = self.line, self.column
        lines = self.source.text.split("\n", line) if line else []
        if not line or line > len(lines) or not lines[line - 1].strip():
            return []
        start = max(0, (column or 0) - _EXCERPT_WIDTH + 20)
        shown = f"  {printable(lines[line - 1][start : start + _EXCERPT_WIDTH])}"
        return [shown] if column is None else [shown, f"  {' ' * (column - 1 - start)}^"]


class RelcompileError(Exception):
    """The base of relcompile's errors: a cause, where it lies, and what to try."""

    def __init__(self, message: str, position: Position | None = None, hint: str | None = None):
        super().__init__(message, position, hint)
        self.message = message
        self.hint = hint
        self._position = position

    @property
    def file(self) -> str | None:
        return self._position.source.name if self._position else None

    @property
    def line(self) -> int | None:
        return self._position.line if self._position else None

    @property
    def column(self) -> int | None:
        return self._position.column if self._position else None

    def __str__(self) -> str:
        lines = [f"error: {self.message}"]
        if self._position:
            lines = [f"{self._position}: {lines[0]}", *self._position.excerpt()]
        if self.hint:
            lines.append(f"hint: {self.hint}")
        return "\n".join(map(printable, lines))


class ModelError(RelcompileError, ValueError):
    """The model, its data or the question put to it is wrong."""


class UnknownNameError(ModelError, KeyError):
    """A system that the model does not have; a KeyError, as from any mapping."""


class BudgetError(RelcompileError):
    """The work would pass its limit of time or memory."""


class InputWarning(UserWarning):
    """An input was read on an assumption that the user should know of."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def printable(text: str) -> str:
    """The text with a space for each character that could steer a terminal or end a line."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def suggestion(name: str, known: Iterable[str], otherwise: str | None = None) -> str | None:
    """A hint that names the closest of the known names."""
    import difflib

    folded = {other.casefold(): other for other in islice(known, 20_000) if len(other) < 200}
    wanted = name.casefold()
    close = difflib.get_close_matches(wanted[:200], folded, n=1)
    close = [other for other in folded if other.endswith(f".{wanted}")][:1] or close
    return f"did you mean {folded[close[0]]}?" if close else otherwise


def listing(names: Sequence[str], most: int = 6) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
