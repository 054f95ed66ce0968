"""What is asked of a target."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .._analyses.subject import Subject


class Request(NamedTuple):
    target: str
    only: Sequence[str] | None  # the functions to write, if not all
    single: bool  # in single precision
    self_test: bool
    arguments: Sequence[str]  # of a command that reads the same model, its file first; if any does
    horizon: Callable[[Subject], float]  # how much time a curve should show
