"""The symbols of a fault tree. Each hangs from (x, y), and is HEIGHT high."""

from __future__ import annotations

from typing import Any

from ..palette import INK, mpl
from .canvas import write

HEIGHT = 1.0
Point = tuple[float, float]
# A piece of an outline is a line to a point, or a curve with its one or two control points.
# The first piece starts where the last one ends.
_Outline = list[list[Point]]
_OR: _Outline = [
    [(0.5, -0.25), (0.48, -1.08)],
    [(0, -0.72), (-0.48, -1.08)],
    [(-0.5, -0.25), (0, 0)],
]
_ARCH = [(-0.48, 0.167), (0.48, 0.167), (0.48, -0.5)]
_EXCLUSIVE: _Outline = [[(0, -0.86), (-0.48, -1.22)], [(0, -0.86), (0.48, -1.22)]]
_OUTLINES: dict[str, _Outline] = {
    "and": [[(-0.48, -1)], [(-0.48, -0.5)], _ARCH, [(0.48, -1)]],
    **dict.fromkeys(("or", "atleast", "xor", "xnor"), _OR),
    "not": [[(0, -0.26)], [(0.42, -1)], [(-0.42, -1)]],
    "box": [[(-0.7, 0)], [(0.7, 0)], [(0.7, -1)], [(-0.7, -1)]],
    "transfer": [[(0, 0)], [(0.55, -0.9)], [(-0.55, -0.9)]],
    "house": [[(0, 0)], [(0.45, -0.35)], [(0.45, -0.9)], [(-0.45, -0.9)], [(-0.45, -0.35)]],
    "undeveloped": [[(0, 0)], [(0.62, -0.45)], [(0, -0.9)], [(-0.62, -0.45)]],
}


def symbol(axes: Any, kind: str, at: Point, text: str = "", fill: str = "white") -> None:
    """`kind` is a connective, or basic, house, undeveloped, transfer or box."""
    x, y = at
    style = {"facecolor": fill, "edgecolor": INK, "linewidth": 1, "zorder": 3}
    if kind == "basic":
        axes.add_artist(mpl.patches.Circle((x, y - 0.45), 0.45, **style))
    else:
        axes.add_artist(_patch(_OUTLINES[kind], at, style))
    if kind in ("xor", "xnor"):
        axes.add_artist(_patch(_EXCLUSIVE, at, style | {"facecolor": "none"}))
    if kind in ("not", "xnor"):
        axes.add_artist(mpl.patches.Circle((x, y - 0.13), 0.13, **style))
    if text:
        middle = 0.45 if kind in ("basic", "undeveloped", "box") else 0.62
        write(axes, x, y - middle, text, 6.5 if len(text) < 4 else 5)


def _patch(outline: _Outline, at: Point, style: dict[str, Any]) -> Any:
    path = mpl.path.Path
    kinds = {1: path.LINETO, 2: path.CURVE3, 3: path.CURVE4}
    points = [(at[0] + x, at[1] + y) for piece in outline for x, y in piece]
    codes = [kinds[len(piece)] for piece in outline for _ in piece]
    return mpl.patches.PathPatch(path([points[-1], *points], [path.MOVETO, *codes]), **style)
