"""Guaranteed bounds: those that were asked for, and those left when a limit ends the exact work."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from .._base.errors import BudgetError
from .._base.errors.wording import Note, both_wordings
from .._base.resources.work import release
from .._base.values import Interval
from .._base.values.tabular import text_table
from .._measures.bounds import esary_proschan, pruned
from .._measures.subject import Subject
from .results import Json, Result, as_notes, plain_mapping


@dataclass(frozen=True, eq=False)
class Bounds(Interval, Result):
    """An `Interval` that certainly holds the reliability.

    Example:
        >>> import relcompile
        >>> bounds = relcompile.loads("system s = bridge(0.9, 0.9, 0.9, 0.9, 0.9)")["s"].bounds()
        >>> round(bounds.lower, 5), round(bounds.upper, 5), round(bounds.unreliability.upper, 5)
        (0.97814, 0.99735, 0.02186)
    """

    unreliability: Interval = field(default=Interval(0.0, 1.0, False), repr=False)
    """The bounds on failing, each to its own precision."""
    method: str = field(default="", repr=False)
    """ "esary-proschan" or "pruned"."""
    notes: tuple[Note, ...] = field(default=(), repr=False)

    def table(self) -> str:
        # With every digit, since a rounded bound would be none.
        rows = [
            ("reliability", *map(repr, self)),
            ("unreliability", *map(repr, self.unreliability)),
        ]
        return text_table(("", "lower bound", "upper bound"), rows)

    def as_dict(self) -> dict[str, Json]:
        ends = {"lower": self.lower, "upper": self.upper}
        return plain_mapping(ends | {"unreliability": self.unreliability, "method": self.method})


class BoundedError(BudgetError):
    """A limit ended the exact work on logic, but guaranteed bounds were found.

    Attributes:
        bounds: The bounds.

    Example:
        >>> import relcompile
        >>> try:
        ...     answer = relcompile.loads("system s = 0.5 xor 0.5")["s"].evaluate().reliability
        ... except relcompile.BoundedError as error:
        ...     answer = error.bounds
        >>> answer
        0.5
    """

    bounds: Bounds


def bounds(subject: Subject, width: int | None) -> Bounds:
    with falling_back(subject):
        works, fails = pruned.bounds(subject, width) if width else esary_proschan.bounds(subject)
    return _bounds(works, fails, "pruned" if width else "esary-proschan", subject)


def _bounds(works: Interval, fails: Interval, method: str, subject: Subject) -> Bounds:
    return Bounds(works.lower, works.upper, works.tight, fails, method, as_notes(subject.notes))


@contextmanager
def falling_back(subject: Subject) -> Iterator[None]:
    try:
        yield
    except BudgetError as error:
        release(error)
        found = pruned.after_budget(subject)
        if found is None:
            raise
        works, fails = found
        said = (
            f"{both_wordings(error.message)}; guaranteed bounds on the unreliability of "
            f"{subject.name} are {fails.lower!r} and {fails.upper!r}"
        )
        bounded = BoundedError(said, hint=error.hint)
        bounded.bounds = _bounds(works, fails, "pruned", subject)
        raise bounded from None
