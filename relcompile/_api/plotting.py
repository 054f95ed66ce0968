"""A plot of several systems and their variants."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from .._base.errors import ModelError, clash
from .._base.errors.wording import option
from .._base.values.foreign import Figure
from .._formula import notation as formula_notation
from .._measures.subject import Subject
from .._report.charts import plots
from .._report.diagrams.bdd import bdd_as_dot
from .._report.maps import network_map, tikz
from .system import System

_MOST_VARIANTS = 21


class Style(NamedTuple):
    log: bool
    title: str | None
    xlabel: str | None
    size: tuple[float, float] | None
    steady_state: bool
    layout: str | None


def bdd(
    subjects: Sequence[Subject], ending: str, style: Style, *, timed: bool, varied: bool
) -> str:
    if ending in (".png", ".svg", ".pdf"):
        hint = "name the file bdd.dot, then run: dot -Tsvg bdd.dot"
        raise ModelError("the BDD is written as DOT", hint=hint)
    given = {
        f"--{name.replace('_', '-')}": value not in (None, False)
        for name, value in style._asdict().items()
    }
    for flag, is_given in (given | {"--time": timed, "--vary": varied}).items():
        if is_given:
            raise clash(option(flag), option("--kind", "bdd"), "it is written as DOT")
    return "".join(map(bdd_as_dot, subjects))


def as_tikz(subjects: Sequence[Subject], symbols: Mapping[str, str], layout: str | None) -> str:
    plots.require_one_system(subjects)
    notation = formula_notation.Notation.of(subjects[0].block, symbols)
    text = tikz.tikz(network_map.largest_question(subjects[0]), notation, layout)
    formula_notation.require_used(symbols, [notation])
    return text


def figure(
    systems_with: Callable[[Mapping[str, object]], list[System]],
    kind: str | None,
    t: Any,
    vary: Mapping[str, Sequence[object]],
    style: Style,
) -> Figure:
    variants = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
    if not 0 < len(variants) <= _MOST_VARIANTS:
        raise ModelError(f"a plot compares 1 to {_MOST_VARIANTS} variants, not {len(variants)}")
    series = []
    for variant in variants:
        systems = systems_with(variant)
        settings = [f"{name}={value}" for name, value in variant.items()]
        for system in systems:
            words = [system.name, *settings] if len(systems) > 1 or not variant else settings
            series.append((", ".join(words), system._subject(None, t, ratios=True)))
    drawn: Figure = plots.figure(series, kind, **style._asdict())
    return drawn
