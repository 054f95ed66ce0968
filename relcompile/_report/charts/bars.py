"""Charts of bars: the chances of states, and the importance of parts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._compiler.circuit.compiled import FAILS
from ..._laws.terms import TIME
from ..._measures import values
from ..._measures.events import folded
from ..._measures.repair import steady
from ..._measures.subject import Need, Subject
from .. import digits
from ..descriptions import short, words_for
from ..outlook import Outlook
from ..palette import CURVES
from .curves import Series, outputs_of

_MOST_BARS = 20
_HATCHES = ("", "////", "....", "xxxx", "||||")


def draw(axes: Any, rows: Sequence[tuple[str, dict[str, Any]]], names: Sequence[str]) -> None:
    height = 0.8 / len(rows)
    for i, (label, own) in enumerate(rows):
        given = [own.get(name, 0.0) for name in names]
        ends = np.array(list(map(digits.ends, given)), float).reshape(-1, 2).T
        places = np.arange(len(names)) + (i + 0.5) * height - 0.4
        spread = (ends[1] - ends[0]) / 2
        bars = axes.barh(
            places,
            ends.mean(axis=0),
            height,
            xerr=spread if spread.any() else None,
            color=CURVES[i % len(CURVES)],
            hatch=_HATCHES[i % len(_HATCHES)],
            edgecolor="white",
        )
        bars.shown_as = label
    axes.set_yticks(range(len(names)), list(map(short, names)))
    axes.set_ylim(len(names) - 0.5, -0.5 - (not names))
    axes.grid(True, axis="x")
    axes.figure.set_figheight(1.3 + len(names) * (0.14 + 0.08 * len(rows)))


def states(axes: Any, series: Series, *, steady_state: bool = False) -> None:
    rows = [(label, _states(subject, steady_state)) for label, subject in series]
    names = list(dict.fromkeys(name for _, own in rows for name in own))
    if len(names) > 3 * _MOST_BARS:
        size = {name: max(digits.ends(own.get(name, 0))[1] for _, own in rows) for name in names}
        names = sorted(names, key=lambda name: -size[name])[:_MOST_BARS]
    draw(axes, rows, names)
    outputs = series[0][1].compiled.outputs
    what = "frequency per year" if outputs.most > 1 else "probability"
    axes.set_xlabel("probability of having no supply" if outputs.nodes else what)


def _states(subject: Subject, steady_state: bool) -> dict[str, Any]:
    subject.require("plot of states", Need.SINGLE_POINT)
    outputs = subject.compiled.outputs
    if subject.is_block:
        return {f"level {k}": x for k, x in enumerate(_levels(subject, steady_state))}
    found = outputs_of(folded(subject), steady_state)
    if outputs.nodes:
        return dict(zip(outputs.nodes, found[FAILS::2], strict=True))
    if outputs.is_total:
        return dict(zip(outputs.sequences, found[1:], strict=True))
    return dict(zip(outputs.names, found, strict=True))


def _levels(subject: Subject, steady_state: bool) -> Sequence[Any]:
    if steady_state and "levels" not in subject.inputs.traits:
        return steady.steady_state(subject.scalar())[::-1]
    return values.levels(subject.fixing(TIME, math.inf) if steady_state else subject)[0]


def importance(axes: Any, series: Series, *, steady_state: bool = False) -> None:
    rows = []
    for label, subject in series:
        subject.require("plot of importance", Need.SINGLE_POINT, Need.PLAIN_VALUES)
        if not steady_state:
            subject.inputs.require(subject.variables)
        rows.append((label, Outlook(subject, steady_state=steady_state, one_moment=True).shares))
    names = list(dict.fromkeys(name for _, own in rows for name in own))
    names.sort(key=lambda name: -max(abs(own.get(name, 0)) for _, own in rows))
    draw(axes, rows, names[:_MOST_BARS])
    fails = words_for(series[0][1]).fails
    axes.set_xlabel(f"criticality: the share of the {fails}\nthat a perfect part would remove")
