"""What can still be said when a budget runs out."""

from __future__ import annotations

import traceback

from .. import _budget
from .._analyses.subject import Subject
from .._errors import BudgetError

_GRACE_SHARE, _LEAST_GRACE, _MOST_GRACE = 0.2, 1.5, 10.0  # seconds, past the time limit


class BoundedError(BudgetError):
    """The exact answer is out of reach. `results` has bounds on it, by system."""

    results: dict[str, dict[str, object]]


def with_bounds(error: BudgetError, subject: Subject) -> BudgetError:
    from .._analyses import pruned

    if not pruned.applies(subject):
        return error
    for failure in (error, error.__cause__):  # their frames hold the unfinished diagrams
        traceback.clear_frames(failure.__traceback__ if failure else None)
    limit = _budget.current().timeout
    seconds = min(max(_GRACE_SHARE * limit, _LEAST_GRACE), _MOST_GRACE) if limit else _MOST_GRACE
    _budget.current().timeout = None
    found = pruned.best_within(subject, seconds)
    if found is None:
        return error
    works, fails = found
    said = (
        f"guaranteed bounds on the unreliability of {subject.name} are {fails.lower!r} and "
        f"{fails.upper!r}"
    )
    bounded = BoundedError(f"{error.message}; {said}", hint=f"{error.hint}")
    bounded.results = {subject.name: {"reliability": works, "unreliability": fails, "bounds": True}}
    return bounded
