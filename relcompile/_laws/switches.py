"""The times at which terms jump or bend."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import spans
from .floats import Floats, evaluate
from .terms import TIME, Term, subterms, to_float

_MOST_SPANS = 1 << 13
_SAME = 2.0**-48  # times so close, relatively, are one switch
# No round number is among these, so no switch falls on the edge between two spans.
_SCALES = np.r_[0, np.exp(np.r_[-690:-60:70, -60.5:70:2, 130:691:70])]


def switches(
    terms: Sequence[Term], constants: Mapping[Term, Any], end: float, most: int
) -> list[float]:
    """Those up to `end`, but for each term only the earliest `most`."""
    found: dict[Term, Floats] = {}
    tested: set[Term] = set()
    for term in subterms(terms):
        if "time" not in term.traits or term is TIME:
            continue
        if term.op == "since_test" or tested.intersection(term.args):
            tested.add(term)
        inner = [found[arg] for arg in term.args if arg in found]
        known = np.unique(np.concatenate([[], *inner])) if inner else np.empty(0)
        own: Sequence[float] | Floats | None = _own_switches(term, most)
        if own is None:
            # The switches of tests recur for ever, and those of arrays differ from point to point.
            searchable = "array" not in term.traits and term not in tested
            own = _crossings(term, known, constants, end, most) if searchable else []
        elif len(own) and term.args[0] is not TIME and term.op not in ("if_less", "min", "max"):
            # Its clock is shifted, as that of a part with an age is.
            own = np.array(own) - _shift(term.args[0], constants)
        if len(own) or len(known):
            found[term] = np.r_[known, own]
    times = np.unique(np.concatenate([[], *(found[term] for term in terms if term in found)]))
    times = times[times <= end]
    distinct = np.diff(times, prepend=-np.inf) > _SAME * np.abs(times)
    return list(times[distinct].tolist())


def _shift(clock: Term, constants: Mapping[Term, Any]) -> float:
    """c, for the clock t + c or max(t + c, 0)."""
    clock = clock.args[0] if clock.op == "max" else clock
    return float(np.max(evaluate([clock], {**constants, TIME: 0.0})[0]))


def _own_switches(term: Term, most: int) -> list[float] | None:
    """Those that it adds to its arguments'. None if they must be searched for."""
    match term.op, term.args:
        case "if_less" | "min" | "max", [a, b, *_] if TIME in (a, b):
            other = b if a is TIME else a
            if other.op == "infinity":
                return []
            return None if other.exact is None else [to_float(other.exact)]
        case "if_less" | "min" | "max" | "abs" | "floor", _:
            return None if any("time" in arg.traits for arg in term.args[:2]) else []
        case "line", _:
            return list(map(to_float, term.data))
        case "reserve", [*_, allowed] if allowed.exact is not None:
            # It is smoother at each further multiple of the time allowed.
            return [to_float(k * allowed.exact) for k in range(1, 5)]
        case "chebyshev", _:
            return list(term.data.knots)
        case "distribution", _:
            return list(term.data[0].jumps(most))
        case "solved", [_, *constants] if "array" not in term.traits:
            return list(term.data.knots(evaluate(constants, {}), most))
    return []  # it is smooth, or it has tests, which the callers take from their schedules


def _crossings(
    term: Term, known: Floats, constants: Mapping[Term, Any], end: float, most: int
) -> Floats:
    """Where the deciding subterm passes 0, or for a floor any whole number."""
    decider = term.args[0] if term.op in ("abs", "floor") else term.args[0] - term.args[1]

    def state(values: Floats) -> Floats:
        return np.floor(values) if term.op == "floor" else np.where(values < 0, -1.0, 0.0)

    # Spans are divided until the decider runs one way in them, or cannot reach another state.
    known = known[(known > 0) & (known < end)]
    edges = np.unique(np.r_[_SCALES[end > _SCALES], end, known, known * (1 - _SAME)])
    starts, ends = edges[:-1], edges[1:]
    settled: list[Floats] = []
    while len(starts):
        (span,) = spans.over([decider], starts, ends, constants)
        first, last = (np.broadcast_to(x, starts.shape) for x in (span.first, span.last))
        turns = (span.slope.low < 0) & (span.slope.high > 0)
        unsure = turns & (state(span.value.low) != state(span.value.high))
        unsure = unsure & np.isfinite(first) & (ends - starts > 2 * _SAME * ends + 1e-300)
        unsure &= np.cumsum(unsure) <= _MOST_SPANS // 8
        if len(settled) > 24:
            unsure[:] = False
        passes = ~unsure & (state(first) != state(last)) & ~np.isnan(first + 0 * np.sign(last))
        if term.op not in ("floor", "if_less"):  # two sides that merely meet make no bend
            passes &= (first != 0) & (last != 0)
        settled.append(np.array([starts, ends, state(first), state(last)])[:, passes])
        starts, ends = spans.divided(starts[unsure], ends[unsure], 8)

    every = np.hstack([np.empty((4, 0)), *settled])
    starts, ends, before, after = every[:, np.argsort(every[0])]
    so_far = np.minimum(np.cumsum(np.fmin(np.abs(after - before), most)), most).astype(int)
    counts = np.diff(so_far, prepend=0)
    which = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(which)) - (so_far - counts)[which] + 1

    def passed(t: Floats) -> Any:
        (values,) = evaluate([decider], {**constants, TIME: t})
        with np.errstate(invalid="ignore"):
            return np.abs(state(values) - before[which]) >= steps

    low, high = starts[which].view(np.int64), ends[which].view(np.int64)
    while np.any(high - low > 1):
        middle = low + (high - low) // 2
        there = passed(middle.view(np.float64))
        low, high = np.where(there, low, middle), np.where(there, middle, high)
    times: Floats = high.view(np.float64)
    return times[times > 1e-290]
