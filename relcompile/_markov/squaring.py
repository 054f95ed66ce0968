"""The distribution of a small chain at any time, from a short step that is squared many times.

Every row is scaled to add up to 1 after each squaring. Without that, the rounding of entries near 1
would double each time, and swamp the slow transitions.
"""

from __future__ import annotations

import math
from typing import Any
from weakref import WeakSet

import numpy as np

from .._base import resources
from . import long_run
from .chain import Floats

_SETTLED = 1e-10  # a relative change so small leaves its square to the next squaring
_MOST_SQUARINGS = 2200  # these span the range of a double


def _exits(moves: Floats) -> tuple[Floats, Floats]:
    """A uniform rate a little above that of any state, and the chances at each of its steps."""
    exits = moves.sum(axis=-1)
    uniform_rate = 1.0625 * exits.max(axis=-1, keepdims=True)
    uniform_rate[uniform_rate == 0] = 1.0
    jumps = moves / uniform_rate[..., None]
    diagonal = np.arange(moves.shape[-1])
    jumps[..., diagonal, diagonal] = (uniform_rate - exits) / uniform_rate
    return uniform_rate[..., 0], jumps


def _after(start: Floats, jumps: Any, mean: Any) -> Floats:
    """The rows of `start`, after a time in which less than one step is expected."""
    weight, count = np.ones(np.shape(mean)), 0
    total = term = weight * start
    while np.any(term > 2.0**-54 * total):
        count += 1
        start, weight = start @ jumps, weight * (mean / count)
        term = weight * start
        total = total + term
    return _scaled(total)


def _scaled(rows: Floats) -> Floats:
    rows /= rows.sum(axis=-1, keepdims=True)
    rows[rows < 1e-305] = 0  # arithmetic below the normal doubles is very slow
    return rows


def _has_settled(before: Floats, after: Floats) -> Any:
    return np.all(np.abs(after - before) <= _SETTLED * after, axis=(-2, -1))


def each_at(moves: Floats, t: Floats) -> Floats:
    """For a stack of matrices of rates, each chain's distribution at its own time."""
    uniform_rate, jumps = _exits(moves)
    extent = uniform_rate * t
    needed = np.where(np.isinf(extent), _MOST_SQUARINGS, np.frexp(extent)[1].clip(0))
    mean = np.where(np.isinf(extent), 0.5, np.ldexp(extent, -needed))
    identity = np.broadcast_to(np.eye(moves.shape[-1]), moves.shape)
    steps = _after(identity, jumps, mean[:, None, None])
    while len(open_ := np.flatnonzero(needed)):
        resources.current().pulse()
        before = steps[open_]
        steps[open_] = after = _scaled(before @ before)
        needed[open_] = np.where(_has_settled(before, after), 0, needed[open_] - 1)
    return steps[:, 0]


_IN_USE: WeakSet[Squaring] = WeakSet()


def bytes_held() -> int:
    """By the powers of all the chains that are still kept."""
    return sum(x.nbytes for x in list(_IN_USE))


class Squaring:
    """One chain at many times. Power j moves it on by 2^j units of time; it is made if needed."""

    def __init__(self, moves: Floats):
        uniform_rate, jumps = _exits(moves)
        self._uniform_rate = float(uniform_rate)
        self._jumps = long_run.sparse(jumps) if len(jumps) > 100 else jumps
        self._unit = 2.0 ** -math.frexp(self._uniform_rate)[1]
        self._powers = [_after(np.eye(len(moves)), self._jumps, self._uniform_rate * self._unit)]
        self._settled = False
        _IN_USE.add(self)

    @property
    def nbytes(self) -> int:
        return self._powers[0].nbytes * len(self._powers)

    def _reach(self, units: float) -> None:
        while not self._settled and math.ldexp(units, -len(self._powers)) >= 1:
            budget, last = resources.current(), self._powers[-1]
            budget.pulse()
            budget.require(bytes_held() + 2 * last.nbytes)
            self._powers.append(_scaled(last @ last))
            self._settled = bool(_has_settled(last, self._powers[-1])) or len(self._powers) > 1020

    def moved(self, rows: Floats, t: Floats) -> Floats:
        """Each distribution after its own time, or one distribution after each time."""
        with np.errstate(over="ignore"):
            units = t / self._unit
        self._reach(float(units.max(initial=0)))
        late = units >= 2.0 ** len(self._powers)
        rest, whole = np.modf(np.where(late, 2.0 ** (len(self._powers) - 1), units))
        rows = _after(rows, self._jumps, (rest * self._uniform_rate * self._unit)[:, None])
        for power in self._powers:
            if not whole.any():
                break
            whole, odd = np.divmod(whole, 2)
            rows[odd > 0] = _scaled(rows[odd > 0] @ power)
        return rows
