"""The value of a reward, at any times and rates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .._base import resources
from . import squaring
from .chain import Floats, MarkovChain, Reward
from .process import Process
from .transient import Transient

_STACKED = 40  # states, up to which many settings are solved at once
_DOUBLES = 1 << 21  # in a stack
_MOST_KEPT = 100_000_000  # bytes, of the matrices of settings that may be asked for again


@lru_cache(maxsize=8)
def solved(chain: MarkovChain, arguments: tuple[float, ...]) -> Transient:
    """Its means are all the chain's rewards, each in its `column`."""
    if squaring.bytes_held() > min(_MOST_KEPT, resources.current().memory / 8):
        solved.cache_clear()
    rates, failed = chain.transition_rates(arguments), chain.measures[0, :, None] < 0.5
    kinds = np.zeros(len(rates), np.int64)
    process = Process({0: 1.0}, chain.sources, chain.targets, kinds, rates, [1.0], failed)
    return Transient(process, _rewards(chain, rates[None])[0])


def _summed(places: Any, width: int, values: Floats) -> Floats:
    """For each row of values, their sums by place."""
    spread = places + width * np.arange(len(values))[:, None]
    sums = np.bincount(spread.ravel(), values.ravel(), width * len(values))
    return sums.astype(float).reshape(-1, width)


def _rewards(chain: MarkovChain, rates: Floats) -> Floats:
    """For each row of rates: what each state adds to each reading."""
    columns = []
    for weights in chain.measures:
        fall = weights[chain.sources] - weights[chain.targets]
        columns.append(np.broadcast_to(weights, (len(rates), chain.size)))
        for change in (fall, -fall):
            columns.append(_summed(chain.sources, chain.size, rates * change.clip(0)))
    return np.stack(columns, axis=-1)


def read(reward: Reward, t: Any, *arguments: Any) -> Floats:
    """NaN where a time or a rate is."""
    shape = np.broadcast_shapes(np.shape(t), *map(np.shape, arguments))
    times = np.broadcast_to(t, shape).astype(float).ravel()
    settings = _settings(arguments, shape)
    table = _readings(reward.chain, times.tobytes(), settings.tobytes(), len(arguments))
    return table[:, reward.column].reshape(shape)


def _settings(arguments: Sequence[Any], shape: tuple[int, ...]) -> Floats:
    """A row of arguments for each point, or one for all."""
    if not any(np.ndim(x) for x in arguments):
        return np.array([arguments], float)
    return np.stack([np.broadcast_to(x, shape).ravel() for x in arguments], axis=1).astype(float)


@lru_cache(maxsize=4)
def _readings(chain: MarkovChain, raw_times: bytes, raw_settings: bytes, width: int) -> Floats:
    """All at once, since the chances and the frequencies are asked for one after another."""
    t, settings = np.frombuffer(raw_times), np.frombuffer(raw_settings).reshape(-1, width)
    found = np.full((len(t), 3 * len(chain.measures)), np.nan)
    sound = np.all((settings >= 0) & (settings < math.inf), axis=1)
    points = np.flatnonzero(sound & (t >= 0))
    if not len(points):
        return found
    size = chain.size
    with resources.task(f"solving a Markov chain of {size:,} states"):
        if len(settings) == 1:
            found[points] = solved(chain, tuple(settings[0].tolist())).at(t[points])
        elif size <= _STACKED:
            step = _DOUBLES // size**2
            for rows in np.split(points, range(step, len(points), step)):
                rates = chain.transition_rates(settings[rows])
                moves = _summed(chain.sources * size + chain.targets, size**2, rates)
                chances = squaring.each_at(moves.reshape(-1, size, size), t[rows])
                found[rows] = np.einsum("ps,psr->pr", chances, _rewards(chain, rates))
        else:
            distinct, which = np.unique(settings[points], axis=0, return_inverse=True)
            for number, setting in enumerate(distinct.tolist()):
                rows = points[which.ravel() == number]
                found[rows] = solved(chain, tuple(setting)).at(t[rows])
    found[:, ::3] = np.minimum(found[:, ::3], 1)
    return found
