"""How a file was understood."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple


class Reading(NamedTuple):
    file: str
    format: str
    counts: Mapping[str, int]
    columns: Mapping[str, str] = {}
    attributes: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
