"""The stationary distribution by eliminating states, after Grassmann, Taksar and Heyman.

A state's rate of leaving is always the sum of its transitions, and never a difference. The states
are taken a level at a time, by their distance from state 0, so a long thin chain costs little.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from .._base import resources
from .chain import Floats, Indices

_MOST_WORK = 2e10  # multiplications, roughly
_ONE_BY_ONE = 32  # states; more are split in two, so that matrix products do the work
_LEAST_GROUP = 16  # thin levels are taken together, up to so many states


def stay(moves: Floats, leaks: Floats) -> Floats:
    """The mean time in each state (column), from each start (row), until a leak is taken.

    The diagonal of `moves` is not read.
    """
    size = len(moves)
    if size <= _ONE_BY_ONE:
        return _stay_one_by_one(moves, leaks)
    half = size // 2
    onward, back = moves[:half, half:], moves[half:, :half]
    first = stay(moves[:half, :half], leaks[:half] + onward.sum(axis=1))
    arrivals, visits = first @ onward, back @ first
    second = stay(moves[half:, half:] + back @ arrivals, leaks[half:] + visits @ leaks[:half])
    returns = second @ visits
    return np.block([[first + arrivals @ returns, arrivals @ second], [returns, second]])


def _stay_one_by_one(moves: Floats, leaks: Floats) -> Floats:
    size = len(moves)
    table = np.hstack([moves, leaks[:, None], np.eye(size)])
    for state in range(size):
        row = table[state, state + 1 :]
        row /= row[: size - state].sum()
        table[state, state] = 0
        table[:, state + 1 :] += table[:, state, None] * row
    return table[:, size + 1 :]


def _levels(moves: Any) -> tuple[Indices, list[int]]:
    """An order of the states from 0 on, and where each level starts in it, and the last ends.

    A transition leads to the same level or a neighbouring one, or else to state 0.
    """
    onward = moves.copy()
    onward.data[onward.indices == 0] = 0
    onward.eliminate_zeros()
    distances = dijkstra(onward, directed=False, indices=0, unweighted=True).astype(np.int64)
    edges = [0, 1]
    for end in np.cumsum(np.bincount(distances))[1:].tolist():
        if len(edges) > 2 and end - edges[-2] <= _LEAST_GROUP:
            edges.pop()
        edges.append(end)
    return np.argsort(distances, kind="stable"), edges


@np.errstate(all="ignore")
def eliminate(moves: Any) -> Floats | None:
    """For a sparse matrix of rates in which every state leads to every other.

    None if that is too much work, or if the numbers overflow.
    """
    order, edges = _levels(moves)
    budget, widths = resources.current(), np.diff(edges)
    if np.sum(widths**3.0) > _MOST_WORK:
        return None
    budget.require(8 * float(np.sum(widths**2.0)))
    moves = moves[order][:, order].tocsr()
    spans = list(pairwise(edges))
    sources = np.repeat(np.arange(len(order)), np.diff(moves.indptr))
    leaks = np.bincount(sources, moves.data * (moves.indices == 0), len(order)).astype(float)

    def block(rows: tuple[int, int], columns: tuple[int, int]) -> Floats:
        found = np.zeros((rows[1] - rows[0], columns[1] - columns[0]))
        own = slice(moves.indptr[rows[0]], moves.indptr[rows[1]])
        targets = moves.indices[own]
        inside = (max(columns[0], 1) <= targets) & (targets < columns[1])
        at = sources[own][inside] - rows[0], targets[inside] - columns[0]
        found[at] = moves.data[own][inside]
        return found

    # From the far end: a level then sees a visit to those beyond it as a transition of its own.
    visits, returned = [], np.zeros(1)
    for done, (near, far) in enumerate(reversed(list(pairwise(spans)))):
        budget.pulse(done / len(spans))
        back, own = block(far, near), leaks[slice(*far)]
        visits.append(block(near, far) @ stay(block(far, far) + returned, own + back.sum(axis=1)))
        returned = visits[-1] @ back
        leaks[slice(*near)] += visits[-1] @ own

    # The chances may span far more than doubles do, so each level has a power of 2 of its own.
    shares, powers = [np.ones(1)], [0]
    for onward in reversed(visits):
        share = shares[-1] @ onward
        power = math.frexp(share.max())[1]
        shares.append(np.ldexp(share, -power))
        powers.append(powers[-1] + power)
    chances = np.empty(len(order))
    scales = np.repeat((np.array(powers) - max(powers)).clip(-2000), widths)
    chances[order] = np.ldexp(np.concatenate(shares), scales)
    chances /= chances.sum()
    return chances if np.isfinite(chances).all() else None
