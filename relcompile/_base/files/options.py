"""What the user says about files, where they cannot: code page, sheet, columns and rows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from ..errors import ModelError, Position, listing, suggestion


@dataclass(frozen=True)
class FileOptions:
    """`columns` and `where` hold for every file that has their heading, and one must have it."""

    encoding: str | None = None
    sheets: tuple[str, ...] = ()
    columns: tuple[tuple[str, str], ...] = ()  # headings, each with its role
    where: tuple[tuple[str, str], ...] = ()  # headings, each with a value of the rows to keep
    _seen: dict[str, str] = field(default_factory=dict, compare=False, repr=False)
    _met: set[tuple[str, str]] = field(default_factory=set, compare=False, repr=False)

    def flags(self) -> list[str]:
        """The same, on the command line."""
        words = ["--encoding", self.encoding] if self.encoding else []
        words += [word for sheet in self.sheets for word in ("--sheet", sheet)]
        for flag, pairs in (("--column", self.columns), ("--where", self.where)):
            words += [word for pair in pairs for word in (flag, "=".join(pair))]
        return words

    def among(
        self, pairs: Iterable[tuple[str, str]], headings: Iterable[str]
    ) -> list[tuple[str, str]]:
        """Those of the pairs whose heading a file has, with the heading as the file spells it."""
        spelt = {_folded(heading): heading for heading in headings if heading}
        self._seen.update(spelt)
        met = [pair for pair in pairs if _folded(pair[0]) in spelt]
        self._met.update(met)
        return [(spelt[_folded(heading)], value) for heading, value in met]

    def check_headings(self, asked_at: Position | None = None) -> None:
        """Once the files are read: a misspelt heading must not go unnoticed."""
        for heading, value in (*self.columns, *self.where) if self._seen else ():
            if (heading, value) not in self._met:
                known = list(self._seen.values())
                hint = suggestion(heading, known, f"there are {listing(known)}")
                raise ModelError(f"there is no column or attribute {heading}", asked_at, hint)


def _folded(heading: str) -> str:
    return "".join(heading.casefold().split())


_stated: ContextVar[tuple[FileOptions, ...]] = ContextVar("file_options", default=())


@contextmanager
def reading_as(options: FileOptions) -> Iterator[None]:
    """The options hold for the files that are read inside the block, beside those of outer ones."""
    token = _stated.set((*_stated.get(), options))
    try:
        yield
    finally:
        _stated.reset(token)


def stated_options() -> tuple[FileOptions, ...]:
    """Those in force, the outermost first."""
    return _stated.get()


def stated_sheets() -> tuple[str, ...]:
    return next((options.sheets for options in reversed(_stated.get()) if options.sheets), ())
