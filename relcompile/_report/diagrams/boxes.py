"""The shapes of a block diagram. Each has its entry on the left and its exit on the right."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from ..palette import FAINT, FILL, INK
from .canvas import LINE, outline, text_width, wire, write

GAP, RAIL = 0.35, 0.45


class Box(NamedTuple):
    width: float
    height: float
    draw: Callable[[Any, float, float], None]  # on these axes, with its entry at x and y


def leaf(text: str, fill: str = FILL, *, rounded: bool = False, heavy: bool = False) -> Box:
    width, height = text_width(text) + 0.7, 0.9 + LINE * text.count("\n")

    def draw(axes: Any, x: float, y: float) -> None:
        style = {"facecolor": fill, "linewidth": 2 if heavy else 1, "zorder": 3}
        outline(axes, x, y, width, height, 0.45 if rounded else 0.08, **style)
        write(axes, x + width / 2, y, text)

    return Box(width, height, draw)


def row(inner: Sequence[Box], room: float) -> Box:
    """In series. What is wider than the room goes on in further lines."""
    lines: list[list[Box]] = [[]]
    if _width_in_line(inner) > room:
        room -= 4 * GAP
    for box in inner:
        if lines[-1] and _width_in_line([*lines[-1], box]) > room:
            lines.append([])
        lines[-1].append(box)
    return _line(inner) if len(lines) == 1 else _wrapped(list(map(_line, lines)))


def _width_in_line(inner: Sequence[Box]) -> float:
    return sum(box.width for box in inner) + GAP * (len(inner) - 1)


def _line(inner: Sequence[Box]) -> Box:
    def draw(axes: Any, x: float, y: float) -> None:
        for place, box in enumerate(inner):
            if place:
                wire(axes, [x - GAP, x], [y, y])
            box.draw(axes, x, y)
            x += box.width + GAP

    return Box(_width_in_line(inner), max(box.height for box in inner), draw)


def _middles(inner: Sequence[Box], top: float, gap: float) -> list[float]:
    found = []
    for box in inner:
        found.append(top - box.height / 2)
        top -= box.height + gap
    return found


def _wrapped(lines: Sequence[Box]) -> Box:
    width = max(line.width for line in lines) + 4 * GAP
    height = sum(line.height for line in lines) + 2 * GAP * (len(lines) - 1)

    def draw(axes: Any, x: float, y: float) -> None:
        left, right = x + 2 * GAP, x + width
        placed = list(zip(lines, _middles(lines, y + height / 2, 2 * GAP), strict=True))
        for line, level in placed:
            line.draw(axes, left, level)
        wire(axes, [x, x, left], [y, placed[0][1], placed[0][1]])
        for (line, level), (_, below) in pairwise(placed):
            end, back = left + line.width, level - line.height / 2 - GAP
            xs = [end, end + GAP, end + GAP, left - GAP, left - GAP, left]
            wire(axes, xs, [level, level, back, back, below, below])
        last, level = placed[-1]
        wire(axes, [left + last.width, right, right], [level, level, y])

    return Box(width, height, draw)


def column(inner: Sequence[Box], condition: str = "", *, running: int | None = None) -> Box:
    """In parallel, or under a condition such as `2 of 3`. Those after `running` are spares."""
    branches = max(box.width for box in inner) + 2 * RAIL
    height = sum(box.height for box in inner) + GAP * (len(inner) - 1)

    def draw(axes: Any, x: float, y: float) -> None:
        levels = _middles(inner, y + height / 2, GAP)
        for side in (x, x + branches):
            wire(axes, [side, side], [max(levels[0], y), min(levels[-1], y)])
        for place, (box, level) in enumerate(zip(inner, levels, strict=True)):
            left = x + (branches - box.width) / 2
            is_spare = running is not None and place >= running
            wire(axes, [x, left], [level, level], dashed=is_spare)
            wire(axes, [left + box.width, x + branches], [level, level], dashed=is_spare)
            box.draw(axes, left, level)

    whole = Box(branches, height, draw)
    return _line([whole, leaf(condition, "white", rounded=True)]) if condition else whole


def bridge(a: Box, b: Box, cross: Box, d: Box, e: Box) -> Box:
    width = max(a.width, b.width) + cross.width + max(d.width, e.width) + 6 * RAIL
    height = cross.height + 2 * (max(box.height for box in (a, b, d, e)) + GAP)

    def draw(axes: Any, x: float, y: float) -> None:
        rise, end = (height + cross.height) / 4 + GAP / 2, x + width
        upper = x + max(a.width, b.width) + 2 * RAIL  # where the cross link meets each branch
        lower = upper + cross.width + 2 * RAIL
        for first, second, level in ((a, d, y + rise), (b, e, y - rise)):
            wire(axes, [x, x, x + RAIL], [y, level, level])
            first.draw(axes, x + RAIL, level)
            wire(axes, [x + RAIL + first.width, lower + RAIL], [level, level])
            second.draw(axes, lower + RAIL, level)
            wire(axes, [lower + RAIL + second.width, end, end], [level, level, y])
        wire(axes, [upper, upper, upper + RAIL], [y + rise, y, y])
        cross.draw(axes, upper + RAIL, y)
        wire(axes, [lower - RAIL, lower, lower], [y, y, y - rise])

    return Box(width, height, draw)


def frame(inner: Box, caption: str, *, faint: bool = False, wired: bool = True) -> Box:
    """Around a named block or, unless `faint`, around one that counts as a single part."""
    heading = LINE * (caption.count("\n") + 1)
    width = max(inner.width, text_width(caption)) + 2 * GAP
    below = inner.height / 2 + 0.25

    def draw(axes: Any, x: float, y: float) -> None:
        left = x + (width - inner.width) / 2
        style = {"facecolor": "none", "edgecolor": FAINT if faint else INK, "linewidth": 0.8}
        outline(axes, x, y + heading / 2, width, 2 * below + heading, 0.15, **style)
        write(axes, x + GAP, y + below + heading / 2 - 0.1, caption, ha="left", color=INK)
        if wired:
            wire(axes, [x, left], [y, y])
            wire(axes, [left + inner.width, x + width], [y, y])
        inner.draw(axes, left, y)

    return Box(width, 2 * (below + heading), draw)
