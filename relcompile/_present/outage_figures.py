"""The figures of a system that is repaired: how much, how often and how long it is down."""

from __future__ import annotations

from collections.abc import Iterator

from . import digits, tiles
from .descriptions import recovers
from .outlook import Outlook
from .page import Tile


def long_run(outlook: Outlook) -> Iterator[Tile]:
    works, fails = outlook.outputs
    tiles.note_uncertainty(outlook, fails)
    if not recovers(outlook.subject):
        yield Tile("Reliability", digits.probability_spread(works, fails), "in the long run")
        return
    yield tiles.availability(works, fails, "in the long run")
    yield Tile("Downtime a year", tiles.yearly(fails), "on average")
