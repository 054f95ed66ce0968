"""The few figures that matter for each kind of model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from .._analyses import lifetime, search, values
from .._values import Vague
from . import digits
from .outlook import Outlook
from .page import Bar, Item, Listing, Tile, Tiles

_MOST_STATES = 15
Figures = Callable[[Outlook], Iterator[Tile]]


def headline(outlook: Outlook) -> list[Item]:
    if not outlook.subject.is_block:
        return outlook.attempt("The result", partial(_states, outlook)) or []
    tiles: list[Tile] = []
    for what, figures in _FIGURES[outlook.kind]:
        tiles += outlook.attempt(what, partial(list, figures(outlook))) or ()
        if not tiles:
            return []
    items: list[Item] = [Tiles(tiles)]
    if "levels" in outlook.subject.inputs.traits:
        items += outlook.attempt("The chance of each level", partial(_levels, outlook)) or ()
    return items


def _remarks(*texts: str) -> str:
    return "; ".join(filter(None, (text.strip() for text in texts)))


def _most_possible(value: Any, written: Callable[[Any], str]) -> str:
    return f"most possibly {written(value.triangle[1])}" if isinstance(value, Vague) else ""


def _note_uncertainty(outlook: Outlook, value: Any) -> None:
    if isinstance(value, Vague) and value.grades != (1, 1):
        truth, possible = map(digits.number, value.grades)
        outlook.notes.append(f"the result's truth is {truth}, and 1 − its falsity is {possible}")
    if not getattr(value, "tight", True):
        outlook.notes.append("the ranges enclose the results, and their ends may not be reached")


def _at_a_moment(outlook: Outlook) -> Iterator[Tile]:
    if outlook.kind == "lifetime" and outlook.period is None:
        yield from _mean_life(outlook)
        return
    subject, when = outlook.at(outlook.period.end) if outlook.period else outlook.moment
    when = "" if outlook.kind == "fixed" else when
    works, fails = values.outputs(subject)
    _note_uncertainty(outlook, fails)
    peak = _most_possible(works, lambda p: digits.probability(p, digits.middle(fails)))
    good = Tile(
        outlook.words.works.capitalize(),
        digits.probability_spread(works, fails),
        _remarks(when, peak),
    )
    odds = ""
    if isinstance(fails, float) and 1e-7 < fails < 0.2:
        odds = f"about 1 in {digits.number(1 / fails, 2)}"
    remark = _remarks(when, odds, _most_possible(fails, digits.number))
    if subject.inputs.model.origin == "fault tree":
        yield Tile("Probability of the top event", digits.spread(fails), remark)
    else:
        yield good
        yield Tile("Probability of failure", digits.spread(fails), remark)


def _mean_life(outlook: Outlook) -> Iterator[Tile]:
    life = lifetime.mttf(outlook.subject)
    outlook.notes += life.notes
    _note_uncertainty(outlook, life.value)
    written = partial(digits.duration, hours=outlook.hours)
    yield Tile(
        "Mean time to failure",
        digits.spread(life.value, written),
        _most_possible(life.value, written),
    )


def _mean_life_too(outlook: Outlook) -> Iterator[Tile]:
    if outlook.period:
        yield from _mean_life(outlook)


def _lives(outlook: Outlook) -> Iterator[Tile]:
    lives = [("B10 life", outlook.b10, "10%")]
    if outlook.period is None:
        lives.append(("Median life", search.time_to(outlook.subject, 0.5), "half"))
    worst = "at worst" if "uncertain" in outlook.subject.inputs.traits else ""
    for label, life, share in lives:
        if 0 < life < math.inf:
            remark = _remarks(f"{share} have failed by then", worst)
            yield Tile(label, digits.duration(life, hours=outlook.hours), remark)


def _availability(works: Any, fails: Any, when: str, label: str = "Availability") -> Tile:
    shown = digits.probability_spread(works, fails, scale=100)
    shown = f"({shown})%" if "−" in shown else f"{shown}%"
    return Tile(label, shown, _remarks(when, f"unavailability {digits.spread(fails)}"))


def _downtime(fails: Any) -> Tile:
    def written(share: float, **rounding: str) -> str:
        return digits.duration(share * digits.YEAR, hours=True, **rounding)

    return Tile("Downtime a year", digits.spread(fails, written), "on average")


def _long_run(outlook: Outlook) -> Iterator[Tile]:
    works, fails = lifetime.steady_state(outlook.subject)
    _note_uncertainty(outlook, fails)
    yield _availability(works, fails, "in the long run")
    yield _downtime(fails)


def _on_demand(outlook: Outlook) -> Iterator[Tile]:
    _, fails = lifetime.steady_state(outlook.subject)
    yield Tile("PFDavg", digits.in_decade(fails), "mean unavailability, in the long run")


def _worst(outlook: Outlook) -> Iterator[Tile]:
    lowest = outlook.lowest
    when = outlook.at(float(f"{lowest.time:.4g}")).when
    if outlook.kind == "tested":
        yield Tile("Highest PFD", digits.in_decade(lowest.unreliability), when)
    else:
        yield _availability(lowest.reliability, lowest.unreliability, when, "Lowest availability")


def _at_the_end(outlook: Outlook) -> Iterator[Tile]:
    subject, when = outlook.at(outlook.shown.end)
    works, fails = values.outputs(subject)
    _note_uncertainty(outlook, fails)
    yield _availability(works, fails, when)


def _shares(heading: str, found: dict[str, Any]) -> list[Item]:
    rows = [
        (name, Bar(digits.middle(share), digits.spread(share, partial(digits.number, digits=4))))
        for name, share in found.items()
    ]
    return [Listing((heading, "probability"), rows)]


def _levels(outlook: Outlook) -> list[Item]:
    shares = values.levels(outlook.moment.subject)[0]
    return _shares("level", {str(level): share for level, share in enumerate(shares)})


def _states(outlook: Outlook) -> list[Item]:
    subject, when = outlook.moment
    outputs = lifetime.steady_state(outlook.subject) if outlook.in_long_run else None
    found = dict(
        zip(subject.compiled.outputs.names, outputs or values.outputs(subject), strict=True)
    )
    likeliest = sorted(found, key=lambda name: -digits.middle(found[name]))[:_MOST_STATES]
    which = (
        "The states" if len(found) <= _MOST_STATES else f"The likeliest of {len(found):,} states"
    )
    return [
        f"{which}{when}. Poles that are joined stand together.",
        *_shares("state", {name: found[name] for name in likeliest}),
    ]


# Without the first of a kind's figures, the others are not tried.
_FIGURES: dict[str, list[tuple[str, Figures]]] = {
    "fixed": [("The result", _at_a_moment)],
    "lifetime": [
        ("The result", _at_a_moment),
        ("The mean time to failure", _mean_life_too),
        ("The B10 life", _lives),
    ],
    "repairable": [("The availability", _long_run)],
    "tested": [("PFDavg", _on_demand), ("The highest PFD", _worst)],
    "varying": [("The lowest availability", _worst), ("The final availability", _at_the_end)],
}
