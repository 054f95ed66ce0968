"""An event tree, drawn from its initiating event on the left to its sequences on the right."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

from ..._base.errors import printable
from ..._frontend.model.blocks import EventTree
from ..._frontend.readers.openpsa.sequences import FunctionalEvent, Route
from ..._laws.terms import TIME
from ..._measures import values
from ..._measures.events import folded
from ..._measures.subject import Need, Subject
from .. import digits
from ..descriptions import sentence, words_for
from ..notes import Notes
from ..palette import BLUE, FILL, INK
from .branch_chances import Turns, branch_chances
from .canvas import (
    SMALL_FONT,
    SMALL_LINE,
    finish,
    outline,
    text_width,
    wire,
    wrapped,
    write,
    write_caption,
)
from .fault_tree import circumstances

_MOST_ROUTES = 200
_SECONDS = 10  # for the probabilities of the branches
_ROW = 1.15
_NARROWEST, _WIDEST, _LONGEST_LABEL = 2.1, 3.4, 9.0


def draw(axes: Any, subject: Subject) -> None:
    subject.require("event tree", Need.SINGLE_POINT)
    tree, labels = subject.block, subject.inputs.model.labels
    assert isinstance(tree, EventTree)
    routes = tree.routes[:_MOST_ROUTES]
    columns, places = _columns(tree.columns, routes)
    headings = [(subject.name, labels.get(subject.name, "")), *((x.name, x.label) for x in columns)]
    edges = _edges(headings, routes, places)
    top = _headings(axes, headings, edges)
    found, branches, key = _chances(subject, tree, routes)
    rows = _branches(axes, routes, places, edges, top, branches)
    for x in edges:
        axes.plot([x, x], [top, rows[-1] - _ROW / 2], color="#e4e4e4", linewidth=0.6, zorder=0)

    counts = Counter(route.sequence for route in tree.routes)
    shown = {
        name: digits.spread(x) + (" *" if counts[name] > 1 else "") for name, x in found.items()
    }
    ends = [route.sequence for route in routes]
    x = edges[-1] + 0.25
    for heading, colour, cells in (
        ("sequence", "black", ends),
        (words_for(subject).fails, BLUE, [shown.get(end, "") for end in ends]),
        ("", "black", [labels.get(f"{subject.name}.{end}", "") for end in ends]),
    ):
        if any(cells):
            cells = ["".join(wrapped(cell, _LONGEST_LABEL, 1)) for cell in cells]
            write(axes, x, top + SMALL_LINE, heading, SMALL_FONT, ha="left", weight="bold")
            for y, cell in zip(rows, cells, strict=True):
                write(axes, x, y, cell, SMALL_FONT, ha="left", color=colour)
            x += max(map(text_width, filter(None, [heading, *cells]))) + 0.4
    if found and max(counts.values()) > 1:
        key.append("*: of all the routes to that sequence together.")
    if len(tree.routes) > len(routes):
        key.append(f"These are the first {len(routes)} of {len(tree.routes):,} routes.")
    finish(axes, x, _ROW / 2 - rows[-1], key)


def _chances(
    subject: Subject, tree: EventTree, routes: Sequence[Route]
) -> tuple[dict[str, Any], dict[Turns, float], list[str]]:
    """Those of the sequences and of the branches, and what the key says of them."""
    if subject.inputs.missing:
        return {}, {}, ["There are no probabilities, since some events have no value."]
    if "time" in subject.inputs.traits and TIME not in subject.variables:
        return {}, {}, ["There are no probabilities, since no time was given."]
    found = dict(zip(tree.names, values.outputs(folded(subject), once=True), strict=True))
    figure = words_for(subject).fails
    key = [f"Blue: the exact {figure}{circumstances(subject)}, success branches included."]
    branches, notes = {}, Notes()
    with notes.attempt("the probability of each branch", _SECONDS):
        branches = branch_chances(subject, tree, routes, found)
    if branches:
        key.append("Under a branch: its probability, given the branches before it.")
    return found, branches, [*key, *map(sentence, notes)]


def _edges(
    headings: Sequence[tuple[str, str]], routes: Sequence[Route], places: Sequence[Sequence[int]]
) -> list[float]:
    """Of the columns. Each is as wide as its longest word, within limits."""
    words = [printable(f"{name} {label}").split() for name, label in headings]
    for route, own in zip(routes, places, strict=True):
        for (_, state), place in zip(route.turns, own, strict=True):
            words[place + 1].append(printable(state))
    widths = [max(map(text_width, own), default=0) + 0.4 for own in words]
    narrowest = _WIDEST if len(widths) < 7 else _NARROWEST
    return [0.0, *accumulate(min(max(x, narrowest), _WIDEST) for x in widths)]


def _columns(
    declared: Sequence[FunctionalEvent], routes: Sequence[Route]
) -> tuple[list[FunctionalEvent], list[list[int]]]:
    """Those that are used, and where each turn is. One that comes out of order is repeated."""
    used = {column for route in routes for column, _ in route.turns}
    columns = [column for column in declared if column in used]
    places = []
    for route in routes:
        own = [-1]
        for column, _ in route.turns:
            if column not in columns[own[-1] + 1 :]:
                columns.append(column)
            own.append(columns.index(column, own[-1] + 1))
        places.append(own[1:])
    return columns, places


def _headings(axes: Any, headings: Sequence[tuple[str, str]], edges: Sequence[float]) -> float:
    """Returns the y of their lower edge."""
    spans = list(pairwise(edges))
    texts = [
        (wrapped(name, right - left - 0.4, 2), wrapped(label, right - left - 0.2, 4))
        for (name, label), (left, right) in zip(headings, spans, strict=True)
    ]
    height = 0.3 + SMALL_LINE * max(len(name + label) for name, label in texts)
    for caption, (left, right) in zip(texts, spans, strict=True):
        outline(axes, left, -height / 2, right - left, height, facecolor=FILL, linewidth=0.8)
        write_caption(axes, (left + right) / 2, -0.17, caption)
    return -height


def _branches(
    axes: Any,
    routes: Sequence[Route],
    places: Sequence[Sequence[int]],
    edges: Sequence[float],
    y: float,
    chances: Mapping[Turns, float],
) -> list[float]:
    """Returns the y of each route's end. A failure steps down, even where it is the only branch."""
    levels: dict[Turns, float] = {(): y - _ROW}
    taken: set[Turns] = set()  # the places from which a branch leads on
    rows, y = [], y - _ROW
    wire(axes, [0, edges[1]], [y, y])
    for route, own in zip(routes, places, strict=True):
        x = edges[1]
        for k, (_, state) in enumerate(route.turns):
            before, turns = route.turns[:k], route.turns[: k + 1]
            left, right = edges[own[k] + 1 : own[k] + 3]
            if turns not in levels:
                if before in taken or state.lower().startswith("fail"):
                    y -= _ROW
                levels[turns] = y
                wire(axes, [x, left, left, right], [levels[before], levels[before], y, y])
                text = "".join(wrapped(state, right - left - 0.2, 1))
                write(axes, left + 0.12, y + 0.2, text, SMALL_FONT - 1, ha="left", color=INK)
                if (chance := chances.get(turns)) is not None:
                    text = digits.probability(chance, max(round(1 - chance, 9), 0))
                    write(axes, left + 0.12, y - 0.24, text, SMALL_FONT - 1, ha="left", color=BLUE)
            taken.add(before)
            x = right
        if route.turns in taken:
            y -= _ROW
        taken.add(route.turns)
        wire(axes, [x, x, edges[-1]], [levels[route.turns], y, y])
        rows.append(y)
    return rows
