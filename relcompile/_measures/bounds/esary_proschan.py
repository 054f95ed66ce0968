"""The Esary-Proschan bounds, which treat the minimal cuts, or the paths, as independent."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..._base import resources
from ..._base.errors import ModelError
from ..._base.errors.wording import command, option
from ..._base.values import Interval
from ..._compiler.circuit.whole import Whole
from ..ranking.minimal_sets import Family
from ..subject import Subject

_ULP = 2.0**-52
_LIGHT = 2.0**-6
_POWERS = np.arange(1, 11)  # enough for log(1 - w) to full precision, up to w = _LIGHT


def bounds(subject: Subject) -> tuple[Interval, Interval]:
    """On the reliability and on the unreliability."""
    inputs = subject.plain_point("calculation of bounds")
    if not subject.compiled.monotone:
        message = f"{subject.name} is not monotone, so its paths and cuts give no bounds"
        hint = f"add {option('--pruned', 1000)}, or use {command('eval')} or {command('simulate')}"
        raise ModelError(message, hint=hint)
    no_cut, no_path = (
        _log_none(Family(subject.compiled, cuts=x).zdd, inputs[x::2], inputs[1 - x :: 2])
        for x in (True, False)
    )
    return _between(no_cut, no_path), _between(no_path, no_cut)


def _between(log_lower: float, log_rest: float) -> Interval:
    lower, upper = math.exp(log_lower), 0 - math.expm1(log_rest)
    lower = lower * (1 - 2 * _ULP) if log_lower else 1.0
    return Interval(lower, min(upper * (1 + 2 * _ULP), 1.0), tight=False)


def _log_none(family: Whole, chances: Sequence[float], complements: Sequence[float]) -> float:
    """The logarithm of the product of 1 - w over all sets, where w is a set's probability.

    Heavy sets are taken one by one; they are few, or else the product is 0. For light ones,
    log(1 - w) is a power series, and the sum of w^k over a family takes one pass. The result is
    rounded downwards.
    """
    level, low, high = np.array(family.nodes).T
    weight = np.array([chances[part] for part in family.parts])
    sums = np.zeros((len(level), len(_POWERS)))
    heaviest = np.zeros(len(level))
    sums[1] = heaviest[1] = 1
    for ids in np.split(np.arange(2, len(level)), np.flatnonzero(np.diff(level[2:])) + 1):
        if len(ids):
            w = weight[level[ids[0]]]
            with np.errstate(over="ignore", invalid="ignore"):
                sums[ids] = sums[low[ids]] + np.nan_to_num(
                    w**_POWERS * sums[high[ids]], posinf=1e300
                )
            heaviest[ids] = np.maximum(heaviest[low[ids]], w * heaviest[high[ids]])

    total, steps, pending, budget = 0.0, 0, [(family.root, 1.0, 0.0)], resources.current()
    while pending and total > -800:
        budget.pulse()
        steps += 1
        node, scale, rest = pending.pop()  # rest is 1 - scale, without cancellation
        if scale * heaviest[node] <= _LIGHT:
            total -= float(np.sum(scale**_POWERS * sums[node] / _POWERS)) if scale else 0.0
        elif node == 1:
            if scale < 0.5:
                total += math.log1p(-scale)
            else:
                total += math.log(rest) if rest else -math.inf
        else:
            part = family.parts[level[node]]
            taken = high[node], scale * chances[part], rest + scale * complements[part]
            pending += [(low[node], scale, rest), taken]
    return total * (1 + (steps + 4 * len(family.parts) + 8) * _ULP)
