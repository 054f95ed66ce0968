"""A structure as a reliability block diagram."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any, NamedTuple

from .._analyses.subject import Subject
from .._errors import BudgetError, printable
from .._errors.wording import either
from .._model.blocks import Block, Gate, Part, Question, States
from .drawings import FILL, INK

_MOST_BOXES, _DEEPEST = 120, 30
_GAP, _RAIL = 0.35, 0.45  # in units of a box's height
_INCHES = 0.3  # for one unit


class _Box(NamedTuple):
    """A block laid out. Its operands stand in a row, in a column, or as a bridge."""

    width: float
    height: float
    text: str
    inner: tuple[_Box, ...] = ()
    layout: str = "column"
    shared: bool = False


def draw_blocks(axes: Any, subject: Subject) -> None:
    """A part that appears more than once is tinted: it is one part. So is a common cause."""
    subject.require_block("block diagram")
    assert not isinstance(subject.block, States)
    model = subject.inputs.model
    uses: Counter[Block] = Counter()
    names = {block: name for name, block in model.blocks.items()}

    def visit(block: Block, depth: int) -> None:
        uses.update([block, *(model.events_of(block) if isinstance(block, Part) else ())])
        if depth > _DEEPEST or sum(uses.values()) > 2 * _MOST_BOXES:
            raise BudgetError(
                f"a block diagram takes about {_MOST_BOXES} boxes",
                hint=f"draw a named block, with {either('--system NAME', 'model[name]')}",
            )
        for operand in block.operands if isinstance(block, Gate) else ():
            visit(operand, depth + 1)

    def measure(block: Block) -> _Box:
        if isinstance(block, Part):
            return _row(
                [_leaf(x.name, shared=uses[x] > 1) for x in (block, *model.events_of(block))]
            )
        if isinstance(block, Question):
            return _leaf(names.get(block, f"network {block.network.name}"))
        return (
            _gate(block, list(map(measure, block.operands))) if block.operands else _leaf("perfect")
        )

    assert isinstance(subject.block, Block)
    visit(subject.block, 0)
    whole = measure(subject.block)
    _wire(axes, [-0.6, whole.width + 0.6], [0, 0], ends_only=whole.width)
    _draw(axes, whole, 0, 0)
    axes.set(
        xlim=(-0.8, whole.width + 0.8),
        ylim=(-whole.height / 2 - 0.2, whole.height / 2 + 0.2),
        aspect="equal",
    )
    axes.axis("off")
    axes.figure.set_size_inches(_INCHES * (whole.width + 2), _INCHES * (whole.height + 0.4) + 0.5)


def _leaf(name: str, *, shared: bool = False) -> _Box:
    text = printable(name)[:36]
    return _Box(0.7 + 0.25 * len(text), 1, text, shared=shared)


def _row(inner: list[_Box]) -> _Box:
    width = sum(x.width for x in inner) + _GAP * (len(inner) - 1)
    return _Box(width, max(x.height for x in inner), "", tuple(inner), "row")


def _gate(gate: Gate, inner: list[_Box]) -> _Box:
    if gate.kind == "series":
        return _row(inner)
    if gate.kind == "bridge":
        a, b, c, d, e = inner
        width = max(a.width, b.width) + c.width + max(d.width, e.width) + 6 * _RAIL
        height = c.height + 2 * (max(x.height for x in (a, b, d, e)) + _GAP)
        return _Box(width, height, "", tuple(inner), "bridge")
    text = {
        "parallel": "",
        "atleast": f"{gate.threshold} of {len(inner)}",
        "consecutive": f"no {gate.threshold} in a row",
        "capacity": f"{float(gate.demand):g} of {float(sum(gate.sizes)):g}",
    }.get(gate.kind, gate.kind)
    width = max(x.width for x in inner) + 2 * _RAIL
    if text:
        width += 0.9 + 0.25 * len(text)
    return _Box(width, sum(x.height for x in inner) + _GAP * (len(inner) - 1), text, tuple(inner))


def _wire(axes: Any, xs: list[float], ys: list[float], ends_only: float | None = None) -> None:
    if ends_only is not None:
        axes.plot([xs[0], 0, math.nan, ends_only, xs[1]], [0] * 5, "-", color=INK, linewidth=1)
        axes.plot(xs, ys, "o", color=INK, markersize=4)
    else:
        axes.plot(xs, ys, "-", color=INK, linewidth=1, solid_capstyle="projecting")


def _draw(axes: Any, box: _Box, x: float, y: float) -> None:
    from matplotlib.patches import FancyBboxPatch

    def label(left: float, width: float, fill: str, rounding: float) -> None:
        shape = f"round,pad=0,rounding_size={rounding}"
        axes.add_patch(
            FancyBboxPatch(
                (left, y - 0.45), width, 0.9, shape, facecolor=fill, edgecolor=INK, zorder=3
            )
        )
        axes.text(left + width / 2, y, box.text, ha="center", va="center", fontsize=8, zorder=4)

    if not box.inner:
        label(x, box.width, "#fbe3d0" if box.shared else FILL, 0.08)
    elif box.layout == "bridge":
        _draw_bridge(axes, box, x, y)
    elif box.layout == "row":
        for i, inner in enumerate(box.inner):
            _wire(axes, [x - _GAP if i else x, x], [y, y])
            _draw(axes, inner, x, y)
            x += inner.width + _GAP
    else:
        right, top = x + max(inner.width for inner in box.inner) + 2 * _RAIL, y + box.height / 2
        for inner in box.inner:
            middle, left = top - inner.height / 2, (x + right - inner.width) / 2
            _wire(axes, [x, x, left], [y, middle, middle])
            _wire(axes, [left + inner.width, right, right, x + box.width], [middle, middle, y, y])
            _draw(axes, inner, left, middle)
            top -= inner.height + _GAP
        if box.text:
            label(right + 0.3, x + box.width - right - 0.3, "white", 0.45)


def _draw_bridge(axes: Any, box: _Box, x: float, y: float) -> None:
    a, b, cross, d, e = box.inner
    rise, end = (box.height + cross.height) / 4 + _GAP / 2, x + box.width
    upper = x + max(a.width, b.width) + 2 * _RAIL  # where the cross link meets each branch
    lower = upper + cross.width + 2 * _RAIL
    for first, second, level in ((a, d, y + rise), (b, e, y - rise)):
        _wire(axes, [x, x, x + _RAIL], [y, level, level])
        _draw(axes, first, x + _RAIL, level)
        _wire(axes, [x + _RAIL + first.width, lower + _RAIL], [level, level])
        _draw(axes, second, lower + _RAIL, level)
        _wire(axes, [lower + _RAIL + second.width, end, end], [level, level, y])
    _wire(axes, [upper, upper, upper + _RAIL], [y + rise, y, y])
    _draw(axes, cross, upper + _RAIL, y)
    _wire(axes, [lower - _RAIL, lower, lower], [y, y, y - rise])
