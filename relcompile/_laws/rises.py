"""Whether a term ever rises with time."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._base import resources
from . import spans
from .floats import Floats
from .terms import Term

HORIZON = 1e30  # later, the powers of t in an expression overflow
_BATCH = 4096
_MOST_SPANS = 400_000


class Doubt(NamedTuple):
    time: float  # until which it is shown not to rise
    rises: bool


@np.errstate(all="ignore")
def first_doubt(term: Term, constants: Mapping[Term, Any]) -> Doubt:
    """Divides the spans in which it may rise, earliest first, until it is seen to or cannot."""
    edges = np.r_[0, np.geomspace(1.1e-30, HORIZON, 64)]
    starts, ends = edges[:-1], edges[1:]
    work = 0
    while len(starts):
        resources.current().pulse()
        if work > _MOST_SPANS:
            pieces = spans.divided(starts, ends, max(2, 50_000 // len(starts)))
            return Doubt(float(starts[0]), _has_risen(*spans.over([term], *pieces, constants)))
        start, end = starts[:_BATCH], ends[:_BATCH]
        work += len(start)
        (span,) = spans.over([term], start, end, constants)
        if _has_risen(span):
            return Doubt(float(start[0]), True)
        most = np.fmin(span.slope.high * (end - start), span.value.high - span.value.low)
        doubtful = (most > _negligible(span.value.low)) & (end - start > 4e-16 * end + 1e-300)
        doubtful &= ~(np.isnan(span.first) & np.isnan(span.last))
        start, end = spans.divided(start[doubtful], end[doubtful], 8)
        starts, ends = np.r_[start, starts[_BATCH:]], np.r_[end, ends[_BATCH:]]
    return Doubt(math.inf, False)


def _negligible(value: Floats) -> Floats:
    """A rise that may be rounding."""
    return 1e-9 * np.clip(value, 0, 1) + 1e-15


def _has_risen(span: spans.Span) -> bool:
    return bool(np.any(span.last - span.first > _negligible(span.first)))
