"""What had to be assumed or left out, in a report or a picture."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from .._base import resources
from .._base.errors import BudgetError, ModelError
from .._base.errors.wording import Note


class Notes(list[str]):
    def __init__(self) -> None:
        self.refusals: list[BudgetError | ModelError] = []

    @contextmanager
    def attempt(self, what: str, seconds: float = 20) -> Iterator[None]:
        """Ends the work, with a note of the reason, if it has no meaning here or takes too long."""
        try:
            with resources.at_most(seconds):
                yield
        except (BudgetError, ModelError) as error:
            self.refusals.append(error.with_traceback(None))
            self.append(f"{what} is left out: {Note(error.message)}")
            resources.current().pulse()  # the limit on the whole may be what was reached
