"""Charts of curves: over time, over the parts' probability, and of membership."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from heapq import nlargest
from typing import Any

import numpy as np

from ..._base.errors import ModelError, printable
from ..._base.errors.wording import option
from ..._base.values import Interval, Vague
from ..._compiler.circuit.compiled import FAILS, WORKS
from ..._formula.parts import require_equal
from ..._frontend.model.blocks import Supply
from ..._laws.floats import Floats
from ..._laws.lifetimes import knots, tests
from ..._laws.terms import TIME
from ..._measures import values
from ..._measures.bounds import threshold
from ..._measures.events import is_event
from ..._measures.lifetime import search
from ..._measures.repair import steady
from ..._measures.results import Minimum
from ..._measures.subject import Need, Subject
from ..._measures.supply import nodes as supply
from .. import digits
from ..descriptions import words_for
from ..palette import FILL, mpl
from .horizon import horizon

Series = Sequence[tuple[str, Subject]]

_MOST_CURVES, _MOST_TESTS = 20, 2000
_SAWTOOTH_DEPTH = 1e-3  # of its peak, on a logarithmic scale; after a test it may be 0


def _curve(axes: Any, x: Floats, value: Any, label: str) -> Any:
    edges = digits.ends(value)
    middle = value.triangle[1] if isinstance(value, Vague) else edges[0]
    (line,) = axes.plot(x, middle, linewidth=0.9 if isinstance(value, Interval) else 1.5)
    line.shown_as = label
    if isinstance(value, Interval | Vague):
        axes.fill_between(x, *edges, color=line.get_color(), alpha=0.2, linewidth=0)
    if isinstance(value, Interval):
        axes.add_line(mpl.lines.Line2D(x, edges[1])).update_from(line)
    return line


def _curves(
    axes: Any, x: Floats, subject: Subject, found: Sequence[Any], label: str, *, failing: bool
) -> Any:
    """Returns the curve, if there is only one."""
    is_supply = isinstance(subject.block, Supply)
    failing |= is_supply
    words = words_for(subject)
    word = words.fails if failing else words.works
    known = axes.get_ylabel().split(" or ") if axes.get_ylabel() else []
    axes.set_ylabel(" or ".join(sorted({*known, word})))
    axes.set_xlim(x[0], x[-1])
    axes.grid(True)
    if is_supply:
        return _curve(axes, x, supply.total(subject, found[FAILS::2]), label)
    if subject.is_block:
        return _curve(axes, x, found[FAILS if failing else WORKS], label)
    named = list(zip(subject.compiled.outputs.names, found, strict=True))
    if len(named) > _MOST_CURVES:
        named = nlargest(_MOST_CURVES, named, key=lambda own: np.max(digits.ends(own[1])))
    for name, value in named:
        _curve(axes, x, value, printable(name))
    return None


def _with_bends(t: Floats, subject: Subject) -> Floats:
    """With the knots of curves and both sides of each test, which a grid would cut or miss."""
    bends = knots(subject.inputs.distinct)
    for period, first in tests(subject.inputs.chances):
        if period and first is not None and t.max() < _MOST_TESTS * period:
            moments = np.arange(float(first), t.max(), float(period))
            bends += [*moments, *(moments + 1e-6 * float(period))]
    return np.unique([*t, *(x for x in bends if t.min() < x < t.max())])


def _times(series: Series) -> Floats:
    first = series[0][1]
    if first.shape and first.scalar().shape:
        raise ModelError("a plot takes one value of each setting, and no arrays")
    given = first.variables.get(TIME, 0.0)
    if np.isinf(given).any():
        hint = f"{option('--steady-state', True)} adds the level of the long run"
        raise ModelError("a curve cannot be drawn up to an infinite time", hint=hint)
    if first.shape:
        return np.asarray(given)
    return np.linspace(0, given or max(horizon(x, brief=True) for _, x in series), 401)


def over_time(axes: Any, series: Series, *, steady_state: bool = False) -> None:
    failing = axes.get_yscale() == "log" or all(is_event(x) and x.is_block for _, x in series)
    t = _times(series)
    axes.set_xlabel("time (h)" if series[0][1].inputs.model.has_units else "time")
    floors = []
    for label, subject in series:
        subject = subject.fixing(TIME, 0.0) if not subject.shape else subject.scalar()
        lowest, pruned = None, threshold.for_chances(subject.at(TIME, t)).compiled
        subject = replace(subject, compiled=pruned)
        if subject.is_block and not pruned.is_pruned:
            lowest = search.minimum(subject, float(t.min()), float(t.max()))
        own = _with_bends(np.r_[t, lowest.time] if lowest else t, subject)
        found = values.outputs(replace(subject.at(TIME, own), cuts=2))
        line = _curves(axes, own, subject, found, label, failing=failing)
        if line and "periodic" in subject.inputs.traits:
            floors.append(_SAWTOOTH_DEPTH * line.get_ydata().max())
        if lowest and t.min() < lowest.time < t.max():
            _mark(axes, line, lowest, failing=failing, hours=subject.inputs.model.has_units)
        if steady_state:
            _mark_long_run(axes, line, subject, failing=failing)
        for mark in axes.lines[axes.lines.index(line) + 1 :] if line and series[1:] else ():
            if text := vars(mark).pop("shown_as", ""):  # among several, it joins its curve's entry
                line.shown_as += f"; {text}"
    if axes.get_yscale() == "log" and len(floors) == len(series) and min(floors) > 0:
        axes.set_ylim(max(min(floors), axes.get_ylim()[0]), 3 * max(floors) / _SAWTOOTH_DEPTH)


def count_in_years(axes: Any) -> None:
    """For a long curve over hours, only the ticks change."""
    start, end = (hours / digits.YEAR for hours in axes.get_xlim())
    if end - start >= 2:
        ticks = mpl.ticker.MaxNLocator(8, integer=True).tick_values(start, end)
        years = [year for year in ticks if start <= year <= end]
        axes.set_xticks([year * digits.YEAR for year in years], [f"{x:,.0f}" for x in years])
        axes.set_xlabel("time (years)")


def shade_sil_bands(axes: Any) -> None:
    """Behind a curve of the PFD on a logarithmic scale."""
    bottom, top = axes.get_ylim()
    for level in range(1, 5):
        low, high = max(10.0 ** -(level + 1) if level < 4 else 0, bottom), min(10.0**-level, top)
        if high > low and level % 2:
            axes.axhspan(low, high, color=FILL, linewidth=0, zorder=0)
        if high > 1.5 * low:
            place = axes.get_yaxis_transform()
            axes.text(1.01, math.sqrt(low * high), f"SIL {level}", transform=place, va="center")
    axes.set(ylim=(bottom, top), ylabel="PFD (unavailability)")


def _mark(axes: Any, line: Any, lowest: Minimum, *, failing: bool, hours: bool) -> None:
    """The worst moment, unless the curve has only levelled off there."""
    t, heights = line.get_data()
    if np.ptp(heights[t >= lowest.time]) <= 1e-6 * np.ptp(heights):
        return
    height = lowest.unreliability if failing else lowest.reliability
    (dot,) = axes.plot(lowest.time, height, "o", color=line.get_color(), markersize=5)
    shown = _height_text(lowest.reliability, lowest.unreliability, failing=failing)
    when = digits.moment(float(f"{lowest.time:.5g}"), hours=hours)
    dot.shown_as = f"{'maximum' if failing else 'minimum'} {shown} at t = {when}"


def _height_text(works: Any, fails: Any, *, failing: bool) -> str:
    return digits.spread(fails) if failing else digits.probability_spread(works, fails)


def _mark_long_run(axes: Any, line: Any, subject: Subject, *, failing: bool) -> None:
    found = steady.steady_state(subject.scalar())
    if isinstance(subject.block, Supply):
        level = supply.total(subject, found[FAILS::2])
        shown = digits.spread(level)
    else:
        subject.require("single long-run level", Need.BLOCK)
        level = found[FAILS if failing else WORKS]
        shown = _height_text(*found, failing=failing)
    for height in set(digits.ends(level)):
        mark = axes.axhline(height, color=line.get_color(), linestyle="--", linewidth=0.7)
    word = "long-run mean" if "periodic" in subject.inputs.traits else "long run"
    mark.shown_as = f"{word} {shown}"


def outputs_of(subject: Subject, steady_state: bool) -> list[Any]:
    return steady.steady_state(subject.scalar()) if steady_state else values.outputs(subject)


def with_equal_parts(axes: Any, series: Series) -> None:
    failing = axes.get_yscale() == "log"
    x = np.logspace(-4, 0, 201) if failing else np.linspace(0, 1, 201)
    for label, subject in series:
        require_equal(subject)
        table = np.array([1 - x, x] if failing else [x, 1 - x])
        found = list(subject.compiled.batch(table, [0, 1] * len(subject.names)))
        _curves(axes, x, subject, found, label, failing=failing)
    axes.set_xscale(axes.get_yscale())
    axes.set_xlabel("q of every part" if failing else "p of every part")


def membership(axes: Any, series: Series, *, steady_state: bool = False) -> None:
    for label, subject in series:
        subject.require("membership function", Need.BLOCK, Need.SINGLE_POINT)
        value = outputs_of(replace(subject, cuts=41), steady_state)[WORKS]
        if not isinstance(value, Vague):
            raise ModelError(f"{subject.name} has no fuzzy or vague part")
        alpha, lower, upper = np.array(value.cuts).T
        x, height = np.r_[lower, upper[::-1]], np.r_[alpha, alpha[::-1]]
        truth, possible = value.grades
        outer = label if truth == possible else f"{label}: 1 − falsity"
        colour = _curve(axes, x, possible * height, outer).get_color()
        if truth < possible:
            (inner,) = axes.plot(x, truth * height, color=colour, linestyle="--")
            inner.shown_as = f"{label}: truth"
            axes.fill_between(x, truth * height, possible * height, color=colour, alpha=0.15, lw=0)
    axes.set(xlabel=words_for(series[0][1]).works, ylabel="membership", ylim=(0, None))
    axes.grid(True)
