"""Bounds on the mean of a measure over whole spans of time, for searches that may miss no dip.

Moving a distribution on multiplies it by a matrix without negative entries. So whatever multiples
of the chances bound their slopes at the start of a span, or the limit, bound them from then on.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.errors import BudgetError
from .._base.errors.wording import option
from .chain import FALLS, RISES, SQUARED, Floats, Reward
from .rewards import solved
from .transient import Transient

_ROUNDING = 1e-14  # of the flows that a slope is the difference of

_Range = tuple[Floats, Floats]  # the least and the greatest


def _start(reward: Reward, t: Any, arguments: tuple[Any, ...]) -> tuple[Transient, Floats]:
    if reward.chain.size > SQUARED:
        raise BudgetError(
            f"a search over time takes Markov chains of up to {SQUARED:,} states, "
            f"not {reward.chain.size:,}",
            hint=f"ask for a range of times with {option('--time')}",
        )
    own = solved(reward.chain, tuple(float(np.ravel(x)[0]) for x in arguments))
    return own, own.chances(np.ravel(t).astype(float))


def _slopes(own: Transient, chances: Floats) -> _Range:
    """The least and the greatest slope of each state's chance."""
    moves = own.process.matrix
    gains, losses = chances @ moves, chances * moves.sum(axis=1)
    noise = _ROUNDING * (gains + losses)
    return gains - losses - noise, gains - losses + noise


def _ever(own: Transient, reward: Reward, kind: int) -> bool:
    """Whether the measure ever FALLS, or RISES."""
    return bool(own.rewards[:, reward._replace(kind=kind).column].any())


def over_spans(data: tuple[Reward, bool], start: Any, end: Any, *arguments: Any) -> Floats:
    reward, greatest = data
    start, end = np.broadcast_arrays(start, end)
    own, chances = _start(reward, start, arguments)
    weights = reward.chain.measures[reward.measure]
    width = np.ravel(end - start)
    low, high = _within(own, chances, width, weights)
    rest_low, rest_high = _within(own, chances, width, 1 - weights)
    if not _ever(own, reward, RISES):
        low, high = own.chances(np.ravel(end).astype(float)) @ weights, chances @ weights
    elif not _ever(own, reward, FALLS):
        low, high = chances @ weights, own.chances(np.ravel(end).astype(float)) @ weights
    if greatest:
        return np.reshape(np.fmin(high, 1 - rest_low * (1 - 1e-12)), start.shape)
    return np.reshape(np.fmax(low, 1 - rest_high * (1 + 1e-12) - 2e-16), start.shape)


def _within(own: Transient, chances: Floats, width: Floats, weights: Floats) -> _Range:
    least, most = _slopes(own, chances)
    now, limit = chances @ weights, own.limit
    with np.errstate(all="ignore"):
        falling = np.where(least < 0, least / chances, 0).min(axis=1)
        rising = np.where(most > 0, most / chances, 0).max(axis=1)
        shares = np.where(chances == limit, 1, chances / limit)
        drift = width * np.maximum(-least, most).sum(axis=1) / 2
        away = np.abs(chances - limit).sum(axis=1) / 2 + _ROUNDING
        final = limit @ weights
        lows = now * np.exp(falling * width), now - drift, final * shares.min(axis=1), final - away
        highs = now * np.exp(rising * width), now + drift, final * shares.max(axis=1), final + away
    return np.fmax.reduce(lows).clip(0), np.fmin.reduce(highs).clip(None, 1)


def slope_bounds(reward: Reward, start: Any, *arguments: Any) -> _Range:
    """From each start on."""
    own, chances = _start(reward, start, arguments)
    least, most = _slopes(own, chances)
    steepest = np.reshape(np.maximum(-least, most).sum(axis=1) / 2, np.shape(start))
    falls, rises = _ever(own, reward, FALLS), _ever(own, reward, RISES)
    return -steepest if falls else 0 * steepest, steepest if rises else 0 * steepest
