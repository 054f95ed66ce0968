"""Checking an argument of a law that is itself a law, or a rate that changes."""

from __future__ import annotations

import numpy as np

from .._base.errors import ModelError, Position
from .catalogue import LAWS
from .expansion import chances
from .floats import evaluate
from .lifetimes import recovery
from .terms import TIME, Term, subterms

_TIMES = np.r_[0, np.logspace(-9, 12, 500)]


def check(law: Term, argument: Term, what: str, position: Position | None) -> None:
    if argument.traits & {"levels", "recovers"}:
        raise ModelError(f"{what} must be a lifetime, with no repairs, tests or levels", position)
    if law.op == "hazard" and any(x.op in LAWS for x in subterms([argument])):
        hint = "write the rate as a formula in t; a product of lifetimes adds their rates"
        raise ModelError(f"{what} must be a rate, but a law stands there", position, hint)
    if "mttr" in what and "time" not in chances([argument])[0].p.traits:
        raise ModelError(f"{what} never ends", position, "write the lifetime alone")
    if law.traits & {"uncertain", "array"}:
        return
    p, q = evaluate(chances([argument])[0], {TIME: _TIMES})
    if law.op == "hazard" and np.any(p < 0):
        message = f"{what} is negative at t = {_TIMES[np.argmax(p < 0)]:.2g}"
        raise ModelError(message, position, "to let it end at 0, write max(RATE, 0)")
    if law.op != "hazard" and (np.any(np.minimum(p, q) < -1e-13) or recovery(argument).seen):
        hint = "for a failure rate that changes, write hazard(RATE)"
        raise ModelError(f"{what} must be a lifetime, which falls from 1 to 0", position, hint)
