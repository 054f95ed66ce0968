"""Evaluating primitive terms on NumPy arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import operations
from .operations.entry import Numeric, required
from .operations.table import OPERATIONS
from .terms import TIME, Term, fold, to_float

Floats = NDArray[np.float64]


def evaluate(terms: Sequence[Term], variables: Mapping[Term, ArrayLike]) -> list[Floats]:
    """What is undefined comes out as NaN, for the caller to explain."""

    def visit(term: Term, args: list[Any]) -> Any:
        if term in variables:
            return np.asarray(variables[term], float)
        if term.exact is not None:
            return np.float64(to_float(term.exact))
        return operate(term, args)

    with np.errstate(all="ignore"):
        return [np.asarray(value) for value in fold(terms, visit)]


def operate(term: Term, args: Sequence[Any]) -> Any:
    """The term's operation, on these values of its arguments."""
    value = required(OPERATIONS[term.op].value, term.op, "value")
    if value.takes_data:
        return _function(value)(term.data, *args)
    return _function(value)(*args)


def at_time(term: Term, t: float) -> float:
    return float(evaluate([term], {TIME: t})[0])


@cache
def _function(value: Numeric) -> Callable[..., Any]:
    module = import_module(value.module, operations.__name__)
    function: Callable[..., Any] = getattr(module, value.function)
    return function
