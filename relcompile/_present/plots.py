"""Charts. Each takes labelled subjects, so that systems and variants compare on one."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._analyses import lifetime, search, supply, values
from .._analyses.results import Minimum
from .._analyses.subject import Subject
from .._circuit.compiled import FAILS, WORKS
from .._errors import ModelError, clash, printable
from .._errors.extras import optional
from .._errors.wording import either, option
from .._laws.floats import Floats
from .._laws.lifetimes import knots, tests
from .._laws.terms import TIME
from .._model.blocks import Supply
from .._values import Interval, Vague
from . import digits
from .block_diagram import draw_blocks
from .descriptions import words_for
from .horizon import horizon
from .outlook import Outlook
from .palette import CURVES
from .risk_map import draw_snapshot

if TYPE_CHECKING:
    from .labels import Labels

Series = Sequence[tuple[str, Subject]]

DRAWINGS = ("network", "blocks")
_BARS = ("states", "importance")
_AT_A_MOMENT = ("membership", "network", *_BARS)
_MOST_BARS, _MOST_TESTS = 20, 2000
_STYLE = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "text.parse_math": False,  # a name with a $ stays a name
    "svg.hashsalt": "relcompile",
    "pdf.fonttype": 42,
}


@contextmanager
def _styled() -> Iterator[Any]:
    matplotlib = optional("matplotlib", "plot")
    cycle = matplotlib.cycler(linestyle=["-", "--", ":"]) * matplotlib.cycler(color=CURVES)
    with matplotlib.rc_context(_STYLE | {"axes.prop_cycle": cycle}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield matplotlib


@contextmanager
def blank() -> Iterator[Any]:
    """The axes of a new figure, with the style in force."""
    with _styled():
        drawn = optional("matplotlib.figure", "plot").Figure((6.4, 4.0), layout="constrained")
        yield drawn.subplots()


def default_kind(subject: Subject) -> str:
    traits = subject.inputs.traits
    if isinstance(subject.block, Supply) and not subject.shape:
        return "network"
    if subject.shape or (
        "time" in traits and (TIME not in subject.variables or subject.assumed_time)
    ):
        return "time"
    if not subject.is_block:
        return "states"
    if "vague" in traits:
        return "membership"
    return "time" if "time" in traits else "p"


def figure(
    series: Series, kind: str | None = None, *, log: bool = False, steady_state: bool = False
) -> Any:
    """With `log`, curves show the unreliability on a logarithmic scale.

    With `steady_state`, a curve over time gets its long-run level, and other kinds show that state.
    """
    kind = kind or default_kind(series[0][1])
    if kind not in KINDS:
        raise ModelError(f"unknown kind of plot {kind}", hint=f"choose from {', '.join(KINDS)}")
    _refuse_what_is_not_shown(kind, series[0][1], log=log, steady_state=steady_state)
    series = [(printable(label), subject) for label, subject in series]
    draw = partial(KINDS[kind], steady_state=True) if steady_state else KINDS[kind]
    with blank() as axes:
        drawn = axes.figure
        if log and kind in _BARS:
            axes.set_xscale("log")
        elif log:
            axes.set_yscale("log")
        draw(axes, series)
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":
                axis.set_major_formatter(_power_of_ten)
                axis.set_minor_formatter(lambda x, _, own=axis: _minor_label(x, own))
        handles = [*axes.lines, *axes.collections, *axes.containers]
        named = [handle for handle in handles if getattr(handle, "shown_as", None)]
        if len(named) > 1:
            _add_legend(drawn, named)
        elif not axes.get_title():
            axes.set_title(series[0][0])
    return drawn


def _refuse_what_is_not_shown(
    kind: str, subject: Subject, *, log: bool, steady_state: bool
) -> None:
    if log and kind not in ("time", "p", *_BARS):
        raise clash(option("--log"), option("--kind", kind), "it has no scale of probability")
    is_timed = TIME in subject.variables and subject.assumed_time is None
    if kind not in _AT_A_MOMENT and kind != "time" and (steady_state or is_timed):
        flag = option("--steady-state" if steady_state else "--time")
        raise clash(flag, option("--kind", kind), "it does not use the parts' laws")
    if kind in _AT_A_MOMENT and steady_state and is_timed:
        raise clash(option("--time"), option("--steady-state"), "this plot shows one moment")


def _add_legend(drawn: Any, named: Sequence[Any]) -> None:
    labels = [handle.shown_as for handle in named]
    if len(named) > 4:
        drawn.legend(named, labels, loc="outside right upper")
    else:
        drawn.legend(named, labels, loc="outside upper center", ncols=3 if len(named) == 3 else 2)


def restyle(drawn: Any, inches: Sequence[float] | None, labels: Mapping[str, str]) -> None:
    """`labels` may have a title and an xlabel."""
    drawn.axes[0].set(**{key: printable(text) for key, text in labels.items()})
    if inches:
        drawn.set_size_inches(*inches)


def _power_of_ten(x: float, _: int) -> str:
    """matplotlib's own labels need the math parser, which is off."""
    return digits.power_of_ten(round(math.log10(x)))


def _minor_label(x: float, axis: Any) -> str:
    """Only an axis of less than a decade needs them."""
    low, high = axis.get_view_interval()
    return f"{x:.2g}" if high < 10 * low else ""


def encoded(drawn: Any, format: str) -> bytes:
    """Without dates, so that the same plot is the same file."""
    if format not in ("png", "svg", "pdf"):
        raise ModelError(
            f"cannot write a plot as .{format}", hint="use .png, .svg or .pdf; .dot for a BDD"
        )
    undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(
        format, {}
    )
    with _styled():
        drawn.savefig(data := io.BytesIO(), format=format, dpi=160, metadata=undated)
    return data.getvalue()


def _curve(axes: Any, x: Floats, value: Any, label: str) -> Any:
    edges = digits.ends(value)
    middle = value.triangle[1] if isinstance(value, Vague) else edges[0]
    (line,) = axes.plot(x, middle, linewidth=0.9 if isinstance(value, Interval) else 1.7)
    line.shown_as = label
    if isinstance(value, Interval | Vague):
        axes.fill_between(x, *edges, color=line.get_color(), alpha=0.2, linewidth=0)
    if isinstance(value, Interval):
        axes.plot(
            x, edges[1], color=line.get_color(), linestyle=line.get_linestyle(), linewidth=0.9
        )
    return line


def _curves(axes: Any, x: Floats, subject: Subject, found: Sequence[Any], label: str) -> Any:
    """Returns the curve, if there is only one."""
    is_supply = isinstance(subject.block, Supply)
    failing = is_supply or axes.get_yscale() == "log"
    shown = subject.compiled.outputs.side(failing=failing)
    words = words_for(subject)
    word = words.fails if failing else words.works
    word = word if subject.is_block or is_supply else "probability"
    known = axes.get_ylabel().split(" or ") if axes.get_ylabel() else []
    axes.set_ylabel(" or ".join(sorted({*known, word})))
    axes.set_xlim(x[0], x[-1])
    axes.grid(True)
    if is_supply:
        return _curve(axes, x, supply.total(subject, found[FAILS::2]), label)
    if subject.is_block:
        return _curve(axes, x, found[shown[0].number], label)
    for output in shown[-_MOST_BARS:]:
        _curve(axes, x, found[output.number], printable(output.name))
    return None


def _with_bends(t: Floats, subject: Subject) -> Floats:
    """With the knots of curves and both sides of each test, which a grid would cut or miss."""
    bends = knots(subject.inputs.distinct)
    for period, first in tests(subject.inputs.chances):
        if period and first is not None and t.max() < _MOST_TESTS * period:
            moments = np.arange(float(first), t.max(), float(period))
            bends += [*moments, *(moments + 1e-6 * float(period))]
    return np.unique([*t, *(x for x in bends if t.min() < x < t.max())])


def _time(axes: Any, series: Series, *, steady_state: bool = False) -> None:
    from .labels import Labels

    labels = Labels(axes)
    first = series[0][1]
    t = first.variables[TIME] if first.shape else None
    if t is None:
        end = first.variables.get(TIME) or max(horizon(subject) for _, subject in series)
        t = np.linspace(0, end, 401)
    axes.set_xlabel("time (h)" if first.inputs.model.has_units else "time")
    for label, subject in series:
        subject = subject.fixing(TIME, 0.0) if not subject.shape else subject.scalar()
        lowest = None
        if subject.is_block:
            lowest = search.minimum(subject, float(t.min()), float(t.max()))
        own = _with_bends(np.r_[t, lowest.time] if lowest else t, subject)
        found = values.outputs(replace(subject.at(TIME, own), cuts=2))
        line = _curves(axes, own, subject, found, label)
        if line:
            labels.avoid(lines=[line.get_xydata()])
        if lowest and t.min() < lowest.time < t.max():
            _mark(axes, labels, line, lowest, hours=subject.inputs.model.has_units)
        if steady_state:
            _mark_long_run(axes, labels, line, subject)


def _mark(axes: Any, labels: Labels, line: Any, lowest: Minimum, *, hours: bool) -> None:
    """The worst moment, unless the curve has only levelled off there."""
    failing = axes.get_yscale() == "log"
    t, heights = line.get_data()
    if np.ptp(heights[t >= lowest.time]) <= 1e-6 * np.ptp(heights):
        return
    height = lowest.unreliability if failing else lowest.reliability
    axes.plot(lowest.time, height, "o", color=line.get_color(), markersize=5)
    shown = _height_text(axes, lowest.reliability, lowest.unreliability)
    when = digits.number(lowest.time, 4) + (" h" if hours else "")
    text = f"{'maximum' if failing else 'minimum'} {shown} at t = {when}"
    labels.add(text, (lowest.time, height), line.get_color())
    labels.avoid(marks=[(lowest.time, height)])
    beyond = 2 * height if failing else height - 0.14 * np.ptp(heights)
    axes.update_datalim([(lowest.time, beyond)])


def _height_text(axes: Any, works: Any, fails: Any) -> str:
    if axes.get_yscale() == "log":
        return digits.spread(fails)
    return digits.probability_spread(works, fails)


def _mark_long_run(axes: Any, labels: Labels, line: Any, subject: Subject) -> None:
    found = lifetime.steady_state(subject.scalar())
    if isinstance(subject.block, Supply):
        level = supply.total(subject, found[FAILS::2])
        shown = digits.spread(level)
    else:
        subject.require_block("single long-run level")
        level = found[FAILS if axes.get_yscale() == "log" else WORKS]
        shown = _height_text(axes, *found)
    heights = digits.ends(level)
    for height in set(heights):
        axes.axhline(height, color=line.get_color(), linestyle="--", linewidth=0.9)
    t = line.get_xdata()
    labels.avoid(lines=[[(t[0], heights[0]), (t[-1], heights[0])]])
    word = "long-run mean" if "periodic" in subject.inputs.traits else "long run"
    labels.add(f"{word} {shown}", (0.25 * t[0] + 0.75 * t[-1], heights[0]), line.get_color())


def _outputs(subject: Subject, steady_state: bool) -> list[Any]:
    return lifetime.steady_state(subject.scalar()) if steady_state else values.outputs(subject)


def _equal_parts(axes: Any, series: Series) -> None:
    failing = axes.get_yscale() == "log"
    x = np.logspace(-4, 0, 201) if failing else np.linspace(0, 1, 201)
    for label, subject in series:
        table = np.array([1 - x, x] if failing else [x, 1 - x])
        _curves(
            axes,
            x,
            subject,
            list(subject.compiled.batch(table, [0, 1] * len(subject.names))),
            label,
        )
    axes.set_xscale(axes.get_yscale())
    axes.set_xlabel("q of every part" if failing else "p of every part")


def _membership(axes: Any, series: Series, *, steady_state: bool = False) -> None:
    for label, subject in series:
        subject.require_block("membership function")
        subject.require_single("a membership function")
        value = _outputs(replace(subject, cuts=41), steady_state)[WORKS]
        if not isinstance(value, Vague):
            raise ModelError(f"{subject.name} has no fuzzy or vague part")
        alpha, lower, upper = np.array(value.cuts).T
        x, height = np.r_[lower, upper[::-1]], np.r_[alpha, alpha[::-1]]
        truth, possible = value.grades
        line = _curve(
            axes, x, possible * height, label if truth == possible else f"{label}: 1 − falsity"
        )
        if truth < possible:
            (inner,) = axes.plot(x, truth * height, color=line.get_color(), linestyle="--")
            inner.shown_as = f"{label}: truth"
            axes.fill_between(
                x,
                truth * height,
                possible * height,
                color=line.get_color(),
                alpha=0.15,
                linewidth=0,
            )
    axes.set(xlabel=words_for(series[0][1]).works, ylabel="membership", ylim=(0, None))
    axes.grid(True)


def _bars(axes: Any, rows: Sequence[tuple[str, dict[str, Any]]], names: Sequence[str]) -> None:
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
        )
        bars.shown_as = label
    axes.set_yticks(
        range(len(names)),
        [printable(name if len(name) < 40 else f"…{name[-38:]}") for name in names],
    )
    axes.set_ylim(len(names) - 0.5, -0.5 - (not names))
    axes.grid(True, axis="x")
    axes.figure.set_figheight(1.3 + len(names) * (0.14 + 0.08 * len(rows)))


def _states(axes: Any, series: Series, *, steady_state: bool = False) -> None:
    rows = []
    for label, subject in series:
        subject.require_single("a plot of states")
        outputs = subject.compiled.outputs
        if subject.is_block:
            bars = {f"level {k}": x for k, x in enumerate(_levels(subject, steady_state))}
        elif outputs.nodes:
            bars = dict(zip(outputs.nodes, _outputs(subject, steady_state)[FAILS::2], strict=True))
        else:
            bars = dict(zip(outputs.names, _outputs(subject, steady_state), strict=True))
        rows.append((label, bars))
    names = list(dict.fromkeys(name for _, own in rows for name in own))
    if len(names) > 3 * _MOST_BARS:
        size = {name: max(digits.ends(own.get(name, 0))[1] for _, own in rows) for name in names}
        names = sorted(names, key=lambda name: -size[name])[:_MOST_BARS]
    _bars(axes, rows, names)
    of_nodes = isinstance(series[0][1].block, Supply)
    axes.set_xlabel("probability of having no supply" if of_nodes else "probability")


def _levels(subject: Subject, steady_state: bool) -> Sequence[Any]:
    if steady_state and "levels" not in subject.inputs.traits:
        return lifetime.steady_state(subject.scalar())[::-1]
    return values.levels(subject.fixing(TIME, math.inf) if steady_state else subject)[0]


def _importance(axes: Any, series: Series, *, steady_state: bool = False) -> None:
    rows = []
    for label, subject in series:
        subject.inputs.require_plain("importance")
        if not steady_state:
            subject.inputs.require(subject.variables)
        rows.append((label, Outlook.of_one_moment(subject, steady_state=steady_state).shares))
    names = list(dict.fromkeys(name for _, own in rows for name in own))
    names.sort(key=lambda name: -max(abs(own.get(name, 0)) for _, own in rows))
    _bars(axes, rows, names[:_MOST_BARS])
    fails = words_for(series[0][1]).fails
    axes.set_xlabel(f"criticality: the share of the {fails}\nthat a perfect part would remove")


def _network(axes: Any, subject: Subject, *, steady_state: bool = False) -> None:
    draw_snapshot(axes, Outlook.of_one_moment(subject, steady_state=steady_state))


def _single(draw: Callable[..., object]) -> Callable[..., None]:
    def plot(axes: Any, series: Series, **options: bool) -> None:
        if len(series) > 1:
            raise ModelError(
                "a drawing shows one system",
                hint=f"choose one with {either('--system', 'select()')}",
            )
        draw(axes, series[0][1], **options)

    return plot


KINDS: dict[str, Callable[..., None]] = {
    "time": _time,
    "p": _equal_parts,
    "membership": _membership,
    "states": _states,
    "importance": _importance,
    "network": _single(_network),
    "blocks": _single(draw_blocks),
}
