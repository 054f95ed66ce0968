"""The lines, rectangles and texts of all diagrams. Lengths are in units of a plain box's height."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ..._base.errors import printable
from ..charts import labels
from ..palette import BLUE, INK, mpl

FONT, SMALL_FONT = 8, 7  # in points
LINE, SMALL_LINE = 0.5, 0.42  # the height of a line of each
_INCHES = 0.3  # for one unit
_KEY_WIDTH = 16  # at least
_JOINT = re.compile(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[_.])")  # where a long name may break


@lru_cache(maxsize=4096)
def text_width(text: str) -> float:
    font = mpl.font_manager.FontProperties(size=FONT)
    measure = mpl.textpath.text_to_path.get_text_width_height_descent
    return max(float(measure(line, font, False)[0]) for line in text.split("\n")) / 72 / _INCHES


def wrapped(text: str, width: float, most: int) -> list[str]:
    """In lines that are no wider, in the small font."""
    text = printable(text)
    is_word = " " not in text
    for letters in range(int(width * 7), 5, -1):
        spaced = _JOINT.sub(" ", text) if is_word and len(text) > letters else text
        lines = textwrap.wrap(spaced, letters, max_lines=most, placeholder="…")
        lines = [line.replace(" ", "") for line in lines] if is_word else lines
        if all(text_width(line) * SMALL_FONT / FONT <= width for line in lines):
            break
    return lines


def write(axes: Any, x: float, y: float, text: str, size: float = FONT, **style: Any) -> None:
    axes.text(x, y, text, fontsize=size, zorder=4, **{"ha": "center", "va": "center"} | style)


def write_caption(axes: Any, x: float, y: float, caption: Sequence[Sequence[str]]) -> None:
    """The lines of a name, of a label and perhaps of a probability, from y downwards."""
    for lines, style in zip(caption, ({"weight": "bold"}, {}, {"color": BLUE}), strict=False):
        for line in lines:
            write(axes, x, y - SMALL_LINE / 2, line, SMALL_FONT, **style)
            y -= SMALL_LINE


def wire(axes: Any, xs: Sequence[float], ys: Sequence[float], *, dashed: bool = False) -> None:
    dashes = (0, (2, 1.5)) if dashed else "-"
    axes.plot(xs, ys, color=INK, linewidth=1, linestyle=dashes, solid_capstyle="projecting")


def outline(
    axes: Any, x: float, y: float, width: float, height: float, rounding: float = 0, **style: Any
) -> None:
    """A rectangle, with the middle of its left side at x and y."""
    shape = f"round,pad=0,rounding_size={rounding}"
    style = {"edgecolor": INK, "linewidth": 1} | style
    axes.add_artist(mpl.patches.FancyBboxPatch((x, y - height / 2), width, height, shape, **style))


def finish(axes: Any, width: float, height: float, key: Sequence[str]) -> None:
    """Sizes the figure to a drawing that hangs from the origin, with a key below and a title."""
    spare = max(_KEY_WIDTH - width, 0) / 2 if key else 0
    width += 2 * spare
    lines = wrapped(" ".join(key), 0.92 * width, 20)
    write(axes, -spare, -height - 0.3, "\n".join(lines), SMALL_FONT, ha="left", va="top")
    height += 0.5 + SMALL_LINE * len(lines)
    axes.set(xlim=(-spare - 0.2, width - spare + 0.2), ylim=(-height, 0.2), aspect="equal")
    axes.axis("off")
    axes.figure.set_size_inches(_INCHES * (width + 0.4) + 0.1, _INCHES * (height + 0.2) + 0.4)
    labels.Lettering(axes, _INCHES)
