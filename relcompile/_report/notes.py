"""What had to be assumed or left out, in a report or a picture."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager

from .._base import resources
from .._base.errors import BudgetError, ModelError
from .._base.errors.wording import Note, command


class Notes(list[str]):
    def __init__(self) -> None:
        self.refusals: list[BudgetError | ModelError] = []

    @contextmanager
    def attempt(self, what: str, seconds: float = 20) -> Iterator[None]:
        """Ends the work, with a note of the reason, if it has no meaning here or takes too long."""
        started = time.monotonic()
        try:
            with resources.at_most(seconds):
                yield
        except (BudgetError, ModelError) as error:
            if isinstance(error, BudgetError) and time.monotonic() - started >= seconds:
                error.hint = Note(f"that limit is the report's own; {command('eval')} has none")
            self.refusals.append(error.with_traceback(None))
            self.append(f"{what} is left out: {Note(error.message)}")
            resources.current().pulse()  # the limit on the whole may be what was reached
