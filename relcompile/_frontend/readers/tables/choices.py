"""The user's choice of a file's columns and rows, for every reader that has columns and rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from ...._base import files
from ...._base.errors import ModelError, Position, listing
from ...._base.errors.wording import either
from ...syntax.graph import node_key

IGNORE = "ignore"
_Item = TypeVar("_Item")


def stated_roles(headings: Sequence[str]) -> dict[str, str]:
    """What the user says that these columns hold, by heading."""
    return {
        heading: role
        for options in files.stated_options()
        for heading, role in options.among(options.columns, headings)
    }


def role_option(heading: str, role: str) -> str:
    """What gives a column its role, for a message."""
    return either(f"--column '{heading}={role}'", f'columns={{"{heading}": "{role}"}}')


def where_option(heading: str, value: str) -> str:
    """What keeps the rows with that value, for a message."""
    return either(f"--where '{heading}={value}'", f'where={{"{heading}": "{value}"}}')


def chooses_by(heading: str) -> bool:
    return any(options.among(options.where, [heading]) for options in files.stated_options())


def chosen(
    items: Iterable[_Item],
    headings: Sequence[str],
    cell: Callable[[_Item, str], object],
    position: Position,
) -> Iterator[_Item]:
    """The rows or links that `where` keeps: for each of its columns, one of its values.

    `cell` gives an item's value under a heading. A value that nothing has is refused at the end.
    """
    wanted: dict[tuple[int, str], dict[str, str]] = {}
    for depth, options in enumerate(files.stated_options()):
        for heading, value in options.among(options.where, headings):
            wanted.setdefault((depth, heading), {})[_key(value)] = value
    if not wanted:
        yield from items
        return
    found: dict[str, dict[str, None]] = {heading: {} for _, heading in wanted}
    is_empty = True
    for item in items:
        keys = {heading: _key(cell(item, heading)) for heading in found}
        for heading, key in keys.items():
            found[heading][key] = None
        if all(keys[heading] in values for (_, heading), values in wanted.items()):
            is_empty = False
            yield item
    for (_, heading), values in wanted.items():
        for key in sorted(values.keys() - found[heading].keys()):
            hint = f"there are {listing([x for x in found[heading] if x])}"
            raise ModelError(f"nothing has {heading} = {values[key]}", position, hint)
    if is_empty:
        raise ModelError("nothing meets all of the conditions on rows", position)


def _key(value: object) -> str:
    return "" if value is None else node_key(str(value).strip().casefold())
