"""A small Markov block as its states and transitions, in the units of a block diagram."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ..palette import BLUE, FILL, INK
from . import boxes, canvas
from .boxes import Box

MOST_STATES, MOST_TRANSITIONS = 12, 30
_BOWS = np.arange(0.45, 8, 0.4)
_ROW = 3.4  # between the states of a column
_ALONG = np.linspace(0, 1, 81)
_FAILED_FILL = "#d9d9d9"


class _Area(NamedTuple):
    """A rectangle. A point is a complex number."""

    centre: complex
    width: float
    height: float

    def covers(self, points: Any, width: float = 0, height: float = 0) -> Any:
        """Whether it meets a rectangle of that size around each of the points."""
        apart = points - self.centre
        is_beside = abs(apart.real) < (self.width + width) / 2
        return is_beside & (abs(apart.imag) < (self.height + height) / 2)


def state_diagram(
    names: Sequence[str], works: Sequence[bool], rates: Mapping[tuple[int, int], str]
) -> Box:
    """Each column holds the states that are so many transitions from the first."""
    states = [
        boxes.leaf(name, FILL if is_up else _FAILED_FILL, rounded=True, heavy=not number)
        for number, (name, is_up) in enumerate(zip(names, works, strict=True))
    ]
    gap = max(map(canvas.text_width, rates.values()), default=0) + 2
    areas = _areas(states, _columns(len(names), rates), gap)
    arcs = _arcs(areas, rates)
    labels: list[_Area] = []
    for number, text in enumerate(rates.values()):
        others = np.hstack([[], *arcs[:number], *arcs[number + 1 :]])
        labels.append(_label(arcs[number], text, [*areas, *labels], others))

    spans = [x.centre + k * complex(x.width, x.height) / 2 for x in areas + labels for k in (-1, 1)]
    points = np.hstack([spans, *arcs])
    origin = complex(points.real.min(), (points.imag.min() + points.imag.max()) / 2)

    def draw(axes: Any, x: float, y: float) -> None:
        shift = complex(x, y) - origin
        for state, area in zip(states, areas, strict=True):
            at = area.centre + shift
            state.draw(axes, at.real - area.width / 2, at.imag)
        for arc, label, text in zip(arcs, labels, rates.values(), strict=True):
            _arrow(axes, arc + shift)
            at = label.centre + shift
            clear = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
            canvas.write(axes, at.real, at.imag, text, color=BLUE, bbox=clear)

    return Box(float(np.ptp(points.real)), float(np.ptp(points.imag)), draw)


def _columns(count: int, transitions: Iterable[tuple[int, int]]) -> list[list[int]]:
    columns, left = [[0]], set(range(1, count))
    while left:
        reached = (end for x in columns[-1] for start, end in transitions if start == x)
        column = list(dict.fromkeys(end for end in reached if end in left)) or sorted(left)
        columns.append(column)
        left -= set(column)
    return columns


def _areas(states: Sequence[Box], columns: list[list[int]], gap: float) -> list[_Area]:
    areas, left = {}, 0.0
    for column in columns:
        width = max(states[state].width for state in column)
        for row, state in enumerate(column):
            centre = complex(left + width / 2, _ROW * ((len(column) - 1) / 2 - row))
            areas[state] = _Area(centre, states[state].width, states[state].height)
        left += width + gap
    return [areas[state] for state in range(len(states))]


def _arcs(areas: Sequence[_Area], transitions: Collection[tuple[int, int]]) -> list[Any]:
    """Each bows as little as it can, to pass the other states and keep off the shorter arcs."""
    arcs: dict[tuple[int, int], Any] = {}
    lengths = {(i, j): abs(areas[i].centre - areas[j].centre) for i, j in transitions}
    for start, end in sorted(lengths, key=lengths.__getitem__):
        a, b = areas[start], areas[end]
        others = [area for state, area in enumerate(areas) if state not in (start, end)]
        earlier = np.hstack([[], *arcs.values()])
        # Opposite transitions each bow to their own left.
        bows = _BOWS if (end, start) in transitions else [0, *_BOWS, *-_BOWS]
        options = []
        for bow in bows:
            arc = _bowed(a, b, bow)
            blocked = sum(area.covers(arc, 0.5, 0.8).any() for area in others)
            crowded = (abs(arc[:, None] - earlier) < 0.3).any(axis=1).sum() / len(arc)
            options.append((100 * blocked + 25 * crowded + abs(bow), arc))
        arcs[start, end] = min(options, key=itemgetter(0))[1]
    return [arcs[ends] for ends in transitions]


def _bowed(a: _Area, b: _Area, bow: float) -> Any:
    way = b.centre - a.centre
    arc = a.centre + way * (_ALONG + 4j * bow * _ALONG * (1 - _ALONG) / abs(way))
    return arc[~(a.covers(arc) | b.covers(arc))]


def _label(arc: Any, text: str, taken: Sequence[_Area], other_arcs: Any) -> _Area:
    """On its arc and near the middle, where it covers the least."""
    width, height = canvas.text_width(text) + 0.15, 0.45
    costs = abs(np.linspace(-1, 1, len(arc)))
    for area in (*taken, _Area(arc[-1], 0.6, 0.6)):
        costs += 100 * area.covers(arc, width, height)
    costs += [2 * _Area(at, width, height).covers(other_arcs).any() for at in arc]
    return _Area(complex(arc[costs.argmin()]), width, height)


def _arrow(axes: Any, arc: Any) -> None:
    way = (arc[-1] - arc[-3]) / abs(arc[-1] - arc[-3])
    head = arc[-1] + way * np.array([0, -0.28 + 0.1j, -0.28 - 0.1j])
    axes.plot(arc.real, arc.imag, "-", color=INK, linewidth=0.8)
    axes.fill(head.real, head.imag, color=INK, linewidth=0, zorder=3)
