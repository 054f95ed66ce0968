"""A plant's total: where it comes from, its leading events, and its leading cut sets."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from heapq import nlargest
from itertools import islice

from .._compiler.circuit.outputs import SUM
from .._evaluation.chances import named
from .._measures.ranking import minimal_sets, totals
from .._measures.subject import Need, Subject
from . import digits
from .charts import bars, plots
from .descriptions import labelled
from .document import Heading
from .outlook import Outlook
from .page import Aside, Item, PageTable, Tile, Tiles, picture, share_bar
from .percentiles import Spreads, percentiles

_MOST_ROWS = 15


def total_summary(outlook: Outlook, spreads: Spreads) -> Iterator[Item]:
    outlook.subject.require("report of a total", Need.PLAIN_VALUES)
    subject = outlook.subject
    found = named(subject, outlook.outputs)
    whole = found["frequency"]
    remark = f"once in {digits.number(1 / whole, 2)} years" if 0 < whole < 1 else ""
    yield Tiles([Tile("Frequency per year", digits.number(whole), remark)])
    if outlook.kind != "fixed":
        yield f"The basic events are taken{outlook.when}."
    if not whole:
        return
    yield from percentiles(outlook, spreads)
    yield from _shares(subject, "initiating event", found["initiators"], whole)
    yield from _shares(subject, "sequence", found["sequences"], whole)
    if outlook.is_averaged:
        outlook.notes.append("a total's events and cut sets are ranked only at a moment")
    else:
        yield from outlook.attempt("The ranking of events", _events)
        yield from outlook.attempt("The list of cut sets", _cuts)


def _shares(subject: Subject, noun: str, found: Mapping[str, float], whole: float) -> list[Item]:
    names = sorted(filter(found.get, found), key=found.__getitem__, reverse=True)
    shown = {name: found[name] for name in names[:_MOST_ROWS]}
    if rest := names[_MOST_ROWS:]:
        shown[f"{len(rest):,} more"] = sum(found[name] for name in rest)
    labels = subject.inputs.model.labels
    rows = [
        (f"{x}: {labels[x]}" if x in labels else x, share_bar(own / whole), digits.number(own))
        for x, own in shown.items()
    ]
    with plots.blank() as axes:
        bars.draw(axes, [("", {name: 100 * x / whole for name, x in shown.items()})], list(shown))
        axes.set_xlabel("share of the total frequency, %")
    chart = picture(axes.figure, f"The share of each {noun}")
    return [Heading(f"By {noun}"), chart, PageTable((noun, "share", "frequency per year"), rows)]


def _events(outlook: Outlook) -> list[Item]:
    measures, _ = totals.importance(outlook.moment.subject, with_cuts=False)
    shares = {name: x.criticality or 0 for name, x in measures.items() if x.raw is not None}
    rows = [
        (
            labelled(outlook.model, [name]),
            share_bar(shares[name]),
            digits.number(measures[name].raw),
        )
        for name in nlargest(_MOST_ROWS, shares, key=shares.__getitem__)
        if shares[name] > 0
    ]
    legend = (
        "The share is what would go if the event could not occur. "
        "The risk achievement worth (RAW) is the factor on the total once it has occurred."
    )
    return [Heading("Leading events"), PageTable(("event", "share", "RAW"), rows), Aside(legend)]


def _cuts(outlook: Outlook) -> list[Item]:
    whole, found = outlook.outputs[SUM], []
    for name, frequency, own in totals.sequences(outlook.moment.subject):
        chances, events = own.plain_point("ranking of cuts")[1::2], own.names
        likeliest = minimal_sets.Family(own.compiled, cuts=True).sets(None, chances)
        for cut in islice(likeliest, _MOST_ROWS):
            listed = ", ".join(outlook.model.original(events[i]) for i in cut)
            found.append((frequency * math.prod(chances[i] for i in cut), name, listed))
    rows = [
        (name, listed or "the initiating event alone", share_bar(x / whole), digits.number(x))
        for x, name, listed in nlargest(_MOST_ROWS, found)
    ]
    header = "sequence", "basic events", "against the total", "frequency per year"
    return [Heading("Leading cut sets"), PageTable(header, rows, (0, 1))]
