"""What can go wrong, and where in the user's files it did."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ..lazy import difflib
from .reading import Reading
from .wording import Note, both_wordings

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
    """The base of relcompile's errors: a cause, where it lies, and what to try.

    Attributes:
        message: The cause.
        hint: What to try, or None.

    Example:
        >>> import relcompile
        >>> try:
        ...     relcompile.loads("component pump : 0.9\\nsystem s = pmup")
        ... except relcompile.RelcompileError as error:
        ...     print(error.line, error.message, error.hint, sep=" | ")
        2 | unknown name pmup | did you mean pump?
    """

    def __init__(self, message: str, position: Position | None = None, hint: str | None = None):
        self.message = Note(message)
        self.hint = None if hint is None else Note(hint)
        self._position = position
        super().__init__(self.message, position, self.hint)

    @property
    def file(self) -> str | None:
        """The file that the cause lies in, if there is one."""
        return Note(self._position.source.name) if self._position else None

    @property
    def line(self) -> int | None:
        """Its line, from 1."""
        return self._position.line if self._position else None

    @property
    def column(self) -> int | None:
        """Its column, from 1."""
        return self._position.column if self._position else None

    @property
    def in_shell(self) -> str:
        """The whole text, naming the command line's options in place of Python's arguments."""
        return "\n".join(printable(line.in_shell) for line in self._lines())

    def __str__(self) -> str:
        return "\n".join(map(printable, self._lines()))

    def _lines(self) -> list[Note]:
        lines = [f"error: {both_wordings(self.message)}"]
        if self._position:
            lines = [f"{self._position}: {lines[0]}", *self._position.excerpt()]
        if self.hint:
            lines.append(f"hint: {both_wordings(self.hint)}")
        return list(map(Note, lines))


class ModelError(RelcompileError, ValueError):
    """The model, its data or the question put to it is wrong.

    Attributes:
        readings: How a graph was read, if it was the question about it that went wrong.

    Example:
        >>> import relcompile
        >>> try:
        ...     relcompile.loads("system s = 1.2")
        ... except relcompile.ModelError as error:
        ...     print(error.message)
        the value of s is 1.2, which is outside [0, 1]
    """

    readings: tuple[Reading, ...] = ()


class UnknownNameError(ModelError, KeyError):
    """A system that the model does not have; a KeyError, as from any mapping."""


class BudgetError(RelcompileError):
    """The work would pass its limit of time, memory or printable size.

    Example:
        >>> import relcompile
        >>> model = relcompile.loads("component c[1..99] : 0.9\\nsystem s = atleast(50, c)")
        >>> try:
        ...     model["s"].cuts().listing()
        ... except relcompile.BudgetError as error:
        ...     print(error.hint)
        ask for count=True, top= or max_size=
    """


class InputWarning(UserWarning):
    """An input was read on an assumption that the user should know of. Its argument is a `Note`.

    Example:
        >>> import networkx, relcompile, warnings
        >>> with warnings.catch_warnings(record=True) as said:
        ...     warnings.simplefilter("always", relcompile.InputWarning)
        ...     model = relcompile.from_networkx(networkx.Graph(["ab", "bc", "xy"]))
        >>> print(said[0].message)
        the network is in pieces: x, y are cut off from a
    """


def clash(one: str, other: str, reason: str, hint: str | None = None) -> ModelError:
    """For two options, of which one would have no effect."""
    return ModelError(f"{one} does not go with {other}: {reason}", hint=hint or "leave one out")


def warn(message: str) -> None:
    warnings.warn(InputWarning(Note(message)), stacklevel=2)


def printable(text: str) -> str:
    """The text with a space for each character that could steer a terminal or end a line."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def suggestion(name: str, known: Iterable[str], otherwise: str | None = None) -> str | None:
    """A hint that names the closest of the known names."""
    folded = {other.casefold(): other for other in islice(known, 20_000) if len(other) < 200}
    wanted = name.casefold()
    close = difflib.get_close_matches(wanted[:200], folded, n=1)
    close = [other for other in folded if other.endswith(f".{wanted}")][:1] or close
    return f"did you mean {folded[close[0]]}?" if close else otherwise


def listing(names: Sequence[str], most: int = 6) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
