"""Where a chain ends up, and how long it stays among some of its states."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import bmat, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from .._base import resources
from .._base.dag import children_first
from . import elimination, gauss_seidel
from .chain import Floats, Indices

_DENSE = 200  # states, of a class


def matrix(size: int, sources: Indices, targets: Indices, rates: Floats) -> Any:
    """The rates between the states. Parallel transitions add up, and a rate of 0 is none."""
    ends = sources.astype(np.int32), targets.astype(np.int32)
    moves = csr_array((rates, ends), shape=(size, size))
    moves.eliminate_zeros()
    return moves


def sparse(dense: Floats) -> Any:
    return csr_array(dense)


def distances(moves: Any, start: int) -> Floats:
    """To each state, if the entries are lengths."""
    found: Floats = dijkstra(moves, indices=start)
    return found


def stationary(moves: Any) -> Floats:
    """For a chain in which every state leads to every other."""
    if moves.shape[0] == 1:
        return np.ones(1)
    chances = elimination.eliminate(moves)
    return gauss_seidel.sweep_until_settled(moves) if chances is None else chances


def _stay(moves: Any, leaks: Floats, arrivals: Floats) -> Floats:
    """The mean time in each state of a class, from the chances of arriving in each.

    A large class is closed into a cycle, with one more state between leaving and arriving.
    """
    if len(leaks) <= _DENSE:
        found: Floats = arrivals @ elimination.stay(moves.toarray(), leaks)
        return found
    uniform_rate = float(moves.sum(axis=1).max()) / arrivals.sum()
    cycle = bmat(
        [[None, csr_array(uniform_rate * arrivals[None])], [csr_array(leaks[:, None]), moves]]
    )
    shares = stationary(csr_array(cycle))[1:]
    return shares * float(arrivals.sum() / (shares @ leaks))


def passage(moves: Any, start: Floats) -> tuple[Floats, Floats]:
    """The mean time in each state that is left for good, and the chance of each in the end."""
    size = len(start)
    count, labels = connected_components(moves, connection="strong")
    members = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    sources = np.repeat(np.arange(size), np.diff(moves.indptr))
    crosses = labels[sources] != labels[moves.indices]
    outward = matrix(size, sources, moves.indices, moves.data * crosses)
    leaks = np.bincount(sources, moves.data * crosses, size)
    onward = matrix(count, labels[sources], labels[moves.indices], 1.0 * crosses)

    def later(label: int) -> list[int]:
        found: list[int] = onward.indices[onward.indptr[label] : onward.indptr[label + 1]].tolist()
        return found

    times, final, arrivals = np.zeros(size), np.zeros(size), start.copy()
    for label in reversed(children_first(labels[start > 0].tolist(), later)):
        own = members[label]
        if len(own) == 1 and leaks[state := own[0]]:
            times[state] = arrivals[state] / leaks[state]
            out = slice(outward.indptr[state], outward.indptr[state + 1])
            arrivals[outward.indices[out]] += times[state] * outward.data[out]
        elif arrivals[own].any():
            resources.current().pulse()
            inner = moves if len(own) == size else moves[own][:, own]
            if later(label):
                times[own] = _stay(inner, leaks[own], arrivals[own])
                arrivals += times[own] @ outward[own]
            else:
                final[own] = arrivals[own].sum() * stationary(inner)
    return times, final
