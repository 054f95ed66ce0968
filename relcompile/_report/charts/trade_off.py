"""The undominated designs: what each further cost buys."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..._base.errors import printable
from .. import digits
from ..palette import INK
from . import labels, plots

_MOST_LABELS = 16
_MOST_CHANGES = 3


def _in_words(name: str) -> str:
    return printable(name).removeprefix("steady_state.").replace("_", " ")


def draw(
    axes: Any, designs: Sequence[Mapping[str, float]], cost: str, goal: str, choices: Sequence[str]
) -> None:
    """Each design is labelled with the choices in which it differs from the one before."""
    if goal.rpartition(".")[2] in ("reliability", "availability"):  # what never works is left out
        designs = [design for design in designs if design[goal]] or designs
    x, y = ([design[name] for design in designs] for name in (cost, goal))
    (line,) = axes.plot(x, y, marker="o", markersize=4, linewidth=0.8, drawstyle="steps-post")
    axes.set(xlabel=_in_words(cost), ylabel=_in_words(goal))
    if goal.endswith(("reliability", "availability")) and 0.5 < max(y) < 1 and min(y) > 0:
        axes.set_yscale("logit")
        axes.yaxis.set_major_formatter(lambda p, _: digits.probability(p, 1 - p))
        axes.yaxis.set_minor_formatter("")
    elif 0 < 20 * min(y) < max(y):
        axes.set_yscale("log")
        plots.label_decades(axes)
    axes.grid(True)
    axes.margins(0.15)
    steps = np.column_stack([np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]])
    placed = labels.Labels(axes, line.get_xydata(), [steps])
    for before, design in pairwise([{}, *designs] if len(designs) <= _MOST_LABELS else []):
        changed = [name for name in choices if design[name] != before.get(name)]
        if len(changed) <= _MOST_CHANGES:
            text = ", ".join(f"{name} = {design[name]:.4g}" for name in changed)
            placed.add(text, (design[cost], design[goal]), INK, 8)
