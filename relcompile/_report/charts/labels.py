"""Labels that keep clear of each other. They are placed when the figure is drawn, at its size."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.text import Text

from ..._base.errors import printable
from ..descriptions import short

_AROUND = ((1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0))
_DISTANCES = (5, 14, 28, 46, 70)  # in points; beyond the first, a line leads to the label
_MOST_TRACED = 5000
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.85}
_LEADER = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 1}


class Labels(Artist):
    """Earlier labels choose first. One that has no room is left out."""

    zorder = -1

    def __init__(self, axes: Any, marks: Any, lines: Sequence[Any], *, led: bool = False):
        """The marks are points, and the lines rows of points, that are better left uncovered.

        If `led`, each label has a line to its point, as it needs in a crowd.
        """
        super().__init__()
        self._plot, self._marks, self._lines, self._led = axes, marks, lines, led
        self._labels: list[tuple[Any, bool]] = []
        self.set_in_layout(False)
        axes.add_artist(self)

    def add(self, text: str, at: Any, colour: str, size: float = 9, *, upon: bool = False) -> None:
        """With `upon` it may cover its point, as the name of a link does."""
        label = self._plot.annotate(
            printable(text) if " " in text else short(text),
            tuple(at),
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            color=colour,
            fontsize=size,
            zorder=6,
            bbox=_BACKING,
            arrowprops=_LEADER | {"color": colour},
            annotation_clip=False,
            in_layout=False,
        )
        self._labels.append((label, upon))

    def draw(self, renderer: Any) -> None:
        on_page = self._plot.transData.transform
        point = renderer.points_to_pixels(1.0)
        marks = on_page(self._marks) / point
        anchors = on_page(np.reshape([label.xy for label, _ in self._labels], (-1, 2))) / point
        frame = self._plot.bbox.get_points() / point
        traced = (_traced(on_page(line) / point, frame) for line in self._lines)
        lines = np.vstack([np.empty((0, 2)), *traced])
        taken = np.empty((0, 4))  # the centre and half the size of each label so far
        leaders = np.empty((0, 2))  # points along the lines to those
        for (label, upon), anchor in zip(self._labels, anchors, strict=True):
            label.set_visible(True)
            half = Text.get_window_extent(label, renderer).size / point / 2 + 1
            offsets, costs, is_led = self._choices(half, upon=upon)
            centres = anchor + offsets
            costs += 12 * np.sqrt(_covered(centres, marks, half + 3))
            costs += 3 * np.sqrt(_covered(centres, lines, half))
            costs += 40 * (_covered(centres, anchors[(anchors != anchor).any(axis=1)], half) > 0)
            costs += 60 * (_covered(centres, leaders, half) > 0)
            ways = anchor + offsets[:, None] * np.linspace(0.1, 0.9, 16)[:, None]
            crossed = _covered(ways.reshape(-1, 2), taken[:, :2], taken[:, 2:])
            costs += 60 * is_led * crossed.reshape(len(ways), -1).any(axis=1)
            outside = ((centres - half < frame[0]) | (centres + half > frame[1])).any(axis=1)
            costs[outside | (_covered(centres, taken[:, :2], half + taken[:, 2:]) > 0)] = np.inf
            best = int(costs.argmin())
            label.set_visible(bool(costs[best] < np.inf))
            label.xyann = tuple(offsets[best])
            label.arrow_patch.set_visible(bool(is_led[best]))
            if label.get_visible():
                taken = np.vstack([taken, [*centres[best], *half]])
                leaders = np.vstack([leaders, ways[best]]) if is_led[best] else leaders

    def _choices(self, half: Any, *, upon: bool) -> tuple[Any, Any, Any]:
        """Offsets from its point; what each costs; and whether it needs a line."""
        gaps = _DISTANCES[1:] if self._led else _DISTANCES
        offsets = np.array([np.multiply(way, half + gap * 0.7) for gap in gaps for way in _AROUND])
        costs = np.repeat(np.arange(len(gaps)) * 4.0, len(_AROUND))
        if upon:
            offsets, costs = np.vstack([(0, 0), offsets]), np.r_[-8, costs]
        return offsets, costs, self._led | (costs > 0)


def _traced(line: Any, frame: Any) -> Any:
    """Points at even steps along the part of a line that is in the frame."""
    line = np.nan_to_num(line).clip(*frame)
    reached = np.r_[0, np.hypot(*np.diff(line, axis=0).T).cumsum()]
    steps = np.linspace(0, reached[-1], min(int(reached[-1] / 2) + 2, _MOST_TRACED))
    return np.column_stack([np.interp(steps, reached, side) for side in line.T])


def _covered(centres: Any, points: Any, reach: Any) -> Any:
    """How many of the points are within reach of each centre."""
    return (np.abs(centres[:, None] - points) < reach).all(axis=2).sum(axis=1)


class Lettering(Artist):
    """Keeps the texts of a diagram in proportion to its boxes, whatever the figure's size."""

    zorder = -1

    def __init__(self, axes: Any, inches: float):
        """The texts have their present sizes when one unit of the axes is so many `inches`."""
        super().__init__()
        self._plot, self._points = axes, 72 * inches
        self._sizes = {text: text.get_fontsize() for text in axes.texts}
        for text in self._sizes:
            text.set_in_layout(False)
        self.set_in_layout(False)
        axes.add_artist(self)

    def draw(self, renderer: Any) -> None:
        unit = self._plot.bbox.width / np.ptp(self._plot.get_xlim())
        for text, size in self._sizes.items():
            text.set_fontsize(size * unit / renderer.points_to_pixels(self._points))
