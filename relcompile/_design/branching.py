"""Branch and bound. Interval arithmetic bounds every figure over a box of designs.

In a monotone system, that is its value with every open choice at its best.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._base import resources
from .._laws.floats import Floats
from .problem import Choice, extremes, neighbours
from .search import Search

_BATCH = 256  # boxes
_ROUNDS = 3  # of narrowing
_GAP, _CONTINUOUS_GAP = 1e-10, 1e-6  # by so little, a better design may be missed
_MOST_CONTINUOUS_BOXES = 2000


def branch_and_bound(search: Search) -> None:
    """Depth first, a batch at a time, with the most promising boxes on top."""
    choices, is_continuous = search.designs.choices, search.designs.continuous.any()
    gap = _CONTINUOUS_GAP if is_continuous else _GAP
    root = extremes(choices)[None]
    weights = _weights(search, root[0])
    stack, bounds = root, np.array([-np.inf])
    total, opened = _log_sizes(choices, root)[0], 0
    ranges = search.designs.figure_ranges(root).values()
    has_bounds = all(np.isfinite(ends).any() for ends in ranges)
    most = math.inf
    if is_continuous:  # halving never ends, and leads nowhere if the figures have no bounds
        most = _MOST_CONTINUOUS_BOXES if has_bounds else 0
    climbed = None
    while len(stack) and opened <= most:
        # Without bounds, only moves to the best neighbour lead to good designs.
        while not has_bounds and search.best is not None and search.best is not climbed:
            climbed = search.best
            search.offer(np.array(list(neighbours(choices, climbed))))
        resources.current().pulse(1 - np.exp(_log_sizes(choices, stack) - total).sum())
        boxes = stack[-_BATCH:][search.can_improve(bounds[-_BATCH:], gap)]
        boxes, least = _examined(search, boxes, gap)
        order = np.argsort(-least, kind="stable")
        halves = _halves(choices, boxes[order], weights)
        stack = np.concatenate([stack[:-_BATCH], halves])
        bounds = np.concatenate([bounds[:-_BATCH], np.repeat(least[order], 2)])
        search.least_loss = float(bounds.min(initial=math.inf))
        opened += len(boxes) + 1
    search.is_complete = not search.can_improve(bounds, gap).any()


def _examined(search: Search, boxes: Floats, gap: float) -> tuple[Floats, Floats]:
    """Offers the single designs. Returns the boxes that are still open, and their least losses."""
    designs = search.designs
    boxes = _narrowed(search, boxes, gap)
    is_single = (boxes[:, 0] == boxes[:, 1]).all(axis=1)
    search.offer(boxes[is_single, 0])
    boxes = boxes[~is_single]
    if designs.continuous.any():
        search.offer(np.where(designs.continuous, boxes.mean(axis=1), boxes[:, 0]))
    ranges = designs.param_ranges(boxes) | designs.figure_ranges(boxes)
    least = search.least_losses(ranges, len(boxes))
    is_open = search.can_improve(least, gap)
    return boxes[is_open], least[is_open]


def _narrowed(search: Search, boxes: Floats, gap: float) -> Floats:
    """Without the end values that the params alone rule out, such as those that cost too much."""
    designs, boxes = search.designs, boxes.copy()

    def is_open(boxes: Floats) -> NDArray[np.bool_]:
        return search.can_improve(search.least_losses(designs.param_ranges(boxes), len(boxes)), gap)

    for _ in range(_ROUNDS if designs.terms else 0):
        boxes = boxes[is_open(boxes)]
        is_wide = (boxes[:, :1] < boxes[:, 1:]) & ~designs.continuous
        rows, ends, columns = np.nonzero(np.repeat(is_wide, 2, axis=1))
        probes = boxes[rows]
        probes[np.arange(len(rows)), 1 - ends, columns] = boxes[rows, ends, columns]
        closed = ~is_open(probes)
        if not closed.any():
            break
        for column in np.unique(columns[closed]):
            values, own = designs.choices[column].values, closed & (columns == column)
            places = rows[own], ends[own], column
            boxes[places] = values[np.searchsorted(values, boxes[places]) + 1 - 2 * ends[own]]
        boxes = boxes[(boxes[:, 0] <= boxes[:, 1]).all(axis=1)]
    return boxes


def _weights(search: Search, root: Floats) -> Floats:
    """How much settling each choice narrows the range of a figure. Sizes come first."""
    designs, count = search.designs, root.shape[1]
    probes = np.tile(root, (2 * count + 1, 1, 1))
    for column in range(count):
        probes[2 * column : 2 * column + 2, :, column] = root[:, column, None]
    weights = np.full(count, 1e-9)
    for ends in designs.figure_ranges(probes).values():
        with np.errstate(all="ignore"):
            moves = np.abs(np.log(np.abs([end[:-1] / end[-1] for end in ends]))).max(axis=0)
        weights += np.where(np.isfinite(moves), moves, 0).reshape(count, 2).max(axis=1)
    weights[designs.sizing] = 1e30
    return weights


def _halves(choices: Sequence[Choice], boxes: Floats, weights: Floats) -> Floats:
    """Each box is cut across the choice that matters most, for what is left of its range."""
    spans = np.array([choice.values[-1] - choice.values[0] or 1 for choice in choices])
    columns = np.argmax(weights * (boxes[:, 1] - boxes[:, 0]) / spans, axis=1)
    lower, upper = boxes.copy(), boxes.copy()
    for column in np.unique(columns):
        rows, values = columns == column, choices[column].values
        ends = boxes[rows, :, column]
        if choices[column].is_continuous:
            lower[rows, 1, column] = upper[rows, 0, column] = ends.mean(axis=1)
        else:
            middle = np.searchsorted(values, ends).sum(axis=1) // 2
            lower[rows, 1, column], upper[rows, 0, column] = values[middle], values[middle + 1]
    return np.stack([lower, upper], axis=1).reshape(-1, *boxes.shape[1:])


def _log_sizes(choices: Sequence[Choice], boxes: Floats) -> Floats:
    """The logarithm of how many designs each holds, for the progress."""
    sizes = np.zeros(len(boxes))
    for column, choice in enumerate(choices):
        if not choice.is_continuous:
            places = np.searchsorted(choice.values, boxes[:, :, column])
            sizes += np.log(places[:, 1] - places[:, 0] + 1)
    return sizes
