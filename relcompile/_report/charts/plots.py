"""Charts. Each takes labelled subjects, so that systems and variants compare on one."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..._base.errors import ModelError, clash, printable
from ..._base.errors.extras import optional
from ..._base.errors.wording import either, option
from ..._frontend.model.blocks import EventTree, Supply
from ..._laws.terms import TIME
from ..._measures.events import is_event
from ..._measures.repair.steady import in_steady_state
from ..._measures.subject import Need, Subject
from .. import digits
from ..diagrams import block_diagram, event_tree, fault_tree
from ..maps import risk_map
from ..outlook import Outlook
from ..palette import CURVES
from . import bars, curves
from .curves import Series

_CURVES = ("time", "p", "membership")
_BARS = ("states", "importance")
_DRAWINGS = ("network", "blocks", "tree")
_KINDS = (*_CURVES, *_BARS, *_DRAWINGS)
_MOST_MARKS = 6
_DASHES = ("-", "--", "-.", ":", (0, (8, 2)), (0, (5, 1.3, 1, 1.3, 1, 1.3)), (0, (1, 3)))
_SETTINGS = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.handlelength": 2.8,
    "legend.columnspacing": 1.2,
    "text.parse_math": False,  # a name with a $ stays a name
    "svg.hashsalt": "relcompile",
    "pdf.fonttype": 42,
}


@contextmanager
def _styled() -> Iterator[Any]:
    matplotlib = optional("matplotlib", "plot")
    cycle = matplotlib.cycler(color=CURVES)
    with matplotlib.rc_context(_SETTINGS | {"axes.prop_cycle": cycle}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield matplotlib


@contextmanager
def blank() -> Iterator[Any]:
    """The axes of a new figure, with the style in force."""
    with _styled():
        drawn = optional("matplotlib.figure", "plot").Figure((6.4, 4.0), layout="constrained")
        yield drawn.subplots()


def _default_kind(subject: Subject) -> str:
    traits = subject.inputs.traits
    if isinstance(subject.block, Supply) and not subject.shape:
        return "network"
    has_no_moment = TIME not in subject.variables or subject.assumed_time
    if subject.shape or ("time" in traits and has_no_moment):
        return "time"
    if is_event(subject) and not subject.compiled.outputs.is_total:
        return "tree"
    if not subject.is_block:
        return "states"
    if "vague" in traits:
        return "membership"
    return "time" if "time" in traits else "p"


def figure(
    series: Series,
    kind: str | None = None,
    *,
    log: bool = False,
    title: str | None = None,
    xlabel: str | None = None,
    size: tuple[float, float] | None = None,
    steady_state: bool = False,
    layout: str | None = None,
) -> Any:
    """With `log`, curves show the unreliability on a logarithmic scale.

    With `steady_state`, a curve over time gets its long-run level, and other kinds show that state.
    """
    if xlabel is not None and kind in _DRAWINGS:
        raise clash(option("--xlabel"), option("--kind", kind), "it has no axes")
    kind = kind or ("network" if layout else _default_kind(series[0][1]))
    if layout and kind != "network":
        raise clash(option("--layout"), option("--kind", kind), "it draws no network")
    _refuse_what_is_not_shown(kind, series[0][1], log=log, steady_state=steady_state)
    series = [(printable(label), subject) for label, subject in series]
    with blank() as axes:
        if kind in _DRAWINGS:
            require_one_system(series)
            _drawing(axes, kind, series[0][1], layout, steady_state=steady_state)
        else:
            _chart(axes, kind, series, log=log, steady_state=steady_state)
        if len(series) == 1 and not axes.get_title():
            axes.set_title(series[0][0])
        if size:
            axes.figure.set_size_inches(*size)
        _add_legend(axes)
    labels = {"title": title, "xlabel": xlabel}
    axes.set(**{key: printable(text) for key, text in labels.items() if text is not None})
    return axes.figure


def _refuse_what_is_not_shown(
    kind: str, subject: Subject, *, log: bool, steady_state: bool
) -> None:
    if kind not in _KINDS:
        raise ModelError(f"unknown kind of plot {kind}", hint=f"choose from {', '.join(_KINDS)}")
    if log and kind not in ("time", "p", *_BARS):
        raise clash(option("--log"), option("--kind", kind), "it has no scale of probability")
    if kind in ("p", "blocks") and (steady_state or subject.is_timed):
        flag = option("--steady-state" if steady_state else "--time")
        raise clash(flag, option("--kind", kind), "it does not use the parts' laws")
    if kind != "time" and steady_state and subject.is_timed:
        raise clash(option("--time"), option("--steady-state"), "this plot shows one moment")


def require_one_system(systems: Sequence[object]) -> None:
    if len(systems) > 1:
        hint = f"choose one with {either('--system', 'select()')}"
        raise ModelError("a drawing shows one system", hint=hint)


def _chart(axes: Any, kind: str, series: Series, *, log: bool, steady_state: bool) -> None:
    # Each round of the colours has the dashes in another order.
    dashes = [x for i in range(3) for x in _DASHES[i:] + _DASHES[:i]]
    axes.set_prop_cycle(color=CURVES * 3, linestyle=dashes)
    if log:
        axes.set(**{"xscale" if kind in _BARS else "yscale": "log"})
    if kind == "p":
        curves.with_equal_parts(axes, series)
    else:
        draw = {
            "time": curves.over_time,
            "membership": curves.membership,
            "states": bars.states,
            "importance": bars.importance,
        }[kind]
        draw(axes, series, steady_state=steady_state)
    label_decades(axes)


def _drawing(
    axes: Any, kind: str, subject: Subject, layout: str | None, *, steady_state: bool
) -> None:
    if kind == "network":
        subject.require("map", Need.SINGLE_POINT)
        outlook = Outlook(subject, steady_state=steady_state, one_moment=True)
        risk_map.draw_snapshot(axes, outlook, layout)
    elif kind == "blocks":
        block_diagram.draw(axes, subject)
    else:
        if subject.compiled.outputs.is_total:
            subject.require("tree", Need.BLOCK)
        tree = event_tree if isinstance(subject.block, EventTree) else fault_tree
        tree.draw(axes, in_steady_state(subject) if steady_state else subject)


def label_decades(axes: Any) -> None:
    """matplotlib's own labels need the math parser, which is off."""
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            axis.set_major_formatter(lambda x, _: digits.power_of_ten(round(math.log10(x))))
            axis.set_minor_formatter(lambda x, _, own=axis: _minor_label(x, own))


def _minor_label(x: float, axis: Any) -> str:
    """Only an axis of less than a decade needs them."""
    low, high = axis.get_view_interval()
    return f"{x:.2g}" if high < 10 * low else ""


def _add_legend(axes: Any) -> None:
    """Below the plot, where it covers nothing, in as many columns as the figure has room for."""
    drawn, handles = axes.figure, [*axes.lines, *axes.containers]
    named = [x for x in handles if getattr(x, "shown_as", "") not in ("", axes.get_title())]
    labels = [textwrap.fill(x.shown_as, int(12 * drawn.get_figwidth())) for x in named]
    rows = {-(-len(named) // columns): columns for columns in range(len(named), 0, -1)}
    for columns in rows.values():
        drawn.legends.clear()
        legend = drawn.legend(named, labels, loc="outside lower center", ncols=columns)
        if legend.get_window_extent().width < drawn.bbox.width:
            break


def mark(drawn: Any, places: Sequence[float]) -> None:
    """A dotted line across the curves at each, with its value if they are few."""
    axes = drawn.axes[0]
    for x in places:
        axes.axvline(x, color="grey", linewidth=0.7, linestyle=":")
        if len(places) <= _MOST_MARKS:
            at = (x, 1), (0, 2), axes.get_xaxis_transform(), "offset points"
            axes.annotate(digits.number(x, 4), *at, ha="center", size=8, color="dimgrey")


def encoded(drawn: Any, format: str) -> bytes:
    """Without dates, so that the same plot is the same file."""
    undated = {"png": {}, "svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
    if format not in undated:
        hint = "use .png, .svg or .pdf; .dot for a BDD"
        raise ModelError(f"cannot write a plot as .{format}", hint=hint)
    with _styled():
        drawn.savefig(data := io.BytesIO(), format=format, dpi=160, metadata=undated[format])
    return data.getvalue()
