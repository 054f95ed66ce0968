"""The few figures that open a block's report. The laws of its parts decide which they are."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from decimal import ROUND_FLOOR
from functools import partial
from typing import Any

from .._base.values import Vague
from .._measures import values
from .._measures.subject import Need
from . import digits
from .descriptions import recovers
from .outlook import Outlook, Period
from .page import Bar, Item, PageTable, Tile, Tiles

_MOST_STATES = 15
_VISIBLE = 1e-5  # a smaller relative error changes no digit that is shown
# Each mode's measure and its unit. SIL n has the measure below 10 to the power of the last less n.
_DEMAND_MODES = {"low_demand": ("PFDavg", "", 0), "high_demand": ("PFH", "/h", -4)}


def headline(outlook: Outlook) -> list[Item]:
    """Without the first of a kind's figures, the others are not tried."""
    if not outlook.subject.is_block:
        return outlook.attempt("The result", _states)
    tiles: list[Tile] = []
    for what, figures in _figures_of(outlook).items():
        tiles += outlook.attempt(what, figures)
        if not tiles:
            return []
    return [Tiles(tiles), *outlook.attempt("The chance of each level", _levels)]


def _tile(label: str, value: str, *remarks: str) -> Tile:
    return Tile(label, value, "; ".join(remark.strip() for remark in remarks if remark))


def _peak(value: Any, written: Callable[[Any], str]) -> str:
    return f"most possibly {written(value.triangle[1])}" if isinstance(value, Vague) else ""


def _availability(works: Any, fails: Any, when: str, label: str = "Availability") -> Tile:
    unavailability = f"unavailability {digits.spread(fails)}"
    return _tile(label, digits.in_percent(works, fails), when, unavailability)


def _chances(outlook: Outlook) -> Iterator[Tile]:
    (works, fails), when = outlook.outputs, outlook.when
    outlook.note_uncertainty(fails)
    is_tree = outlook.is_event or outlook.model.origin == "fault tree"
    if not is_tree:
        peak = _peak(works, lambda p: digits.probability(p, digits.middle(fails)))
        yield _tile("Reliability", digits.probability_spread(works, fails), when, peak)
    odds = ""
    if isinstance(fails, float) and 1e-7 < fails < 0.2:
        odds = f"about 1 in {digits.number(1 / fails, 2)}"
    label = "Probability of the top event" if is_tree else "Probability of failure"
    yield _tile(label, digits.spread(fails), when, odds, _peak(fails, digits.number))


def _mean_life(outlook: Outlook) -> Iterator[Tile]:
    life = outlook.figures(mttf=True)["mttf"]
    outlook.note_uncertainty(life)
    yield _tile("Mean time to failure", outlook.duration(life), _peak(life, outlook.duration))


def _lives(outlook: Outlook) -> Iterator[Tile]:
    lives = [("B10 life", outlook.b10, "10%")]
    if outlook.period is None:
        lives.append(("Median life", outlook.figures(time_to=0.5)["time_to"], "half"))
    worst = "at worst" if outlook.is_uncertain else ""
    for label, life, share in lives:
        if 0 < life < math.inf:
            yield _tile(label, outlook.duration(life), f"{share} have failed by then", worst)


def _lowest(outlook: Outlook) -> Iterator[Tile]:
    time, works, fails, _ = outlook.lowest
    when = outlook.at(float(f"{time:.4g}")).when
    if outlook.kind == "tested":
        worst = ", at worst" if outlook.is_uncertain else ""
        yield _tile("Highest PFD", digits.in_decade(fails), when + worst)
    else:
        yield _availability(works, fails, when, "Lowest availability")


def _at_the_end(outlook: Outlook) -> Iterator[Tile]:
    subject, when = outlook.at(outlook.shown.end)
    works, fails = outlook.chances_of(subject)
    outlook.note_uncertainty(fails)
    yield _availability(works, fails, when)


def _long_run(outlook: Outlook) -> Iterator[Tile]:
    works, fails = outlook.outputs
    outlook.note_uncertainty(fails)
    if recovers(outlook.subject):
        yield _availability(works, fails, "in the long run")
        yield Tile("Downtime a year", digits.yearly(fails), "on average")
    else:
        yield Tile("Reliability", digits.probability_spread(works, fails), "in the long run")


def _outages(outlook: Outlook) -> Iterator[Tile]:
    found = outlook.figures(steady_state=True)["steady_state"]
    if digits.ends(found.get("frequency"))[1]:
        often = digits.spread(found["frequency"], scale=digits.YEAR)
        yield Tile("Outages a year", often, f"one in {outlook.duration(found['mtbf'])} (MTBF)")
        yield Tile("Mean down time", outlook.duration(found["mean_down_time"]), "of one outage")


def _first_outage(outlook: Outlook) -> Iterator[Tile]:
    """Within the period, or else the first year."""
    if outlook.period or outlook.hours:
        end = outlook.period.end if outlook.period else digits.YEAR
        first = outlook.figures(outlook.at(end).subject, no_outage=True)
        chance, error = digits.in_percent(first["no_outage"], first["outage"]), ""
        if first.get("outage_error"):
            error = f"± {digits.number(100 * first['outage_error'], 2)}%"
        yield _tile("Chance of no outage", chance, outlook.during(Period(0.0, end)), error)
    first = outlook.figures(mttf=True)
    shortest, error = digits.ends(first["mttf"])[0], ""
    if shortest < math.inf:
        if first["mttf_error"] > _VISIBLE * shortest:
            error = f"± {outlook.duration(first['mttf_error'])}"
        life = outlook.duration(first["mttf"])
        yield _tile("Time to the first outage", life, "on average, from new (MTTF)", error)


def _integrity(outlook: Outlook) -> Iterator[Tile]:
    """In the terms of IEC 61508."""
    outlook.subject.require("average over tests", Need.PLAIN_VALUES)
    figures = outlook.figures(sil=True, **outlook.mean_asked(long_run=outlook.in_long_run))
    means, levels = figures.get("mean") or figures["steady_state"], figures["sil"]
    pfd = means["unavailability"]
    yield Tile("PFDavg", digits.in_decade(pfd), f"mean unavailability {outlook.span}")
    yield _band("SIL band", "low_demand", levels)
    if pfd:
        factor = digits.number(1 / pfd, rounding=ROUND_FLOOR)
        yield Tile("Risk reduction factor", factor, "1 / PFDavg")
    if outlook.hours and "high_demand" in levels:
        pfh = f"{digits.in_decade(means['frequency'])}/h"
        yield Tile("PFH", pfh, "mean frequency of dangerous failure")
        yield _band("SIL band", "high_demand", levels)
    if outlook.hours and (trips := figures.get("spurious_trip_rate")):
        every = f"one in {digits.duration(1 / trips)}, in the long run"
        yield Tile("Spurious trips", f"{digits.number(trips)}/h", every)
    if outlook.period:
        span = outlook.during(outlook.shown) if outlook.in_long_run else "in the long run"
        yield from outlook.attempt(f"the SIL {span}", partial(_other_bands, span, levels))


def _other_bands(span: str, shown: Mapping[str, int], outlook: Outlook) -> Iterator[Tile]:
    """Those of the long run where those shown are of the mission, and the other way round."""
    asked = outlook.mean_asked(long_run=not outlook.in_long_run)
    levels = outlook.figures(sil=True, **asked)["sil"]
    for mode, level in levels.items():
        if level != shown.get(mode) and (outlook.hours or mode == "low_demand"):
            yield _band(f"SIL band {span}", mode, levels)


def _band(label: str, mode: str, levels: Mapping[str, int]) -> Tile:
    measure, unit, exponent = _DEMAND_MODES[mode]
    label, level = f"{label}, {mode.replace('_', ' ')}", levels[mode]
    limit = digits.power_of_ten(exponent - max(level, 1)) + unit
    if not level:
        return Tile(label, "none", f"SIL 1 needs a {measure} below {limit}")
    return Tile(label, f"SIL {level}", f"{measure} is below {limit}")


def _bars(header: tuple[str, str], found: Mapping[str, Any]) -> PageTable:
    written = partial(digits.number, digits=4)
    longest = max(1, *map(digits.middle, found.values()))  # a frequency may be above 1
    bars = (Bar(digits.middle(x) / longest, digits.spread(x, written)) for x in found.values())
    return PageTable(header, list(zip(found, bars, strict=True)))


def _levels(outlook: Outlook) -> Iterator[Item]:
    if "levels" in outlook.subject.inputs.traits:
        shares = values.levels(outlook.moment.subject)[0]
        yield _bars(("level", "probability"), {str(level): x for level, x in enumerate(shares)})


def _states(outlook: Outlook) -> Iterator[Item]:
    subject = outlook.subject
    found = dict(zip(subject.compiled.outputs.names, outlook.outputs, strict=True))
    likeliest = sorted(found, key=lambda name: -digits.middle(found[name]))[:_MOST_STATES]
    noun = "sequence" if subject.compiled.outputs.sequences else "state"
    among = "" if len(found) <= _MOST_STATES else f"likeliest of {len(found):,} "
    legend = " Poles that are joined stand together." if noun == "state" else ""
    yield f"The {among}{noun}s{outlook.when}.{legend}"
    labels = {name: outlook.model.labels.get(f"{subject.name}.{name}") for name in likeliest}
    shown = {f"{name} ({x})" if x else name: found[name] for name, x in labels.items()}
    yield _bars((noun, outlook.words.fails), shown)


def _figures_of(outlook: Outlook) -> dict[str, Callable[[Outlook], Iterator[Tile]]]:
    """By what a note calls them, if they are left out."""
    match outlook.kind:
        case "lifetime" if outlook.period is None:
            return {"The result": _mean_life, "The B10 life": _lives}
        # A tree describes one demand, and its events' laws need not hold beyond it.
        case "lifetime" if not outlook.is_event:
            return {
                "The result": _chances,
                "The mean time to failure": _mean_life,
                "The B10 life": _lives,
            }
        case "repairable" if recovers(outlook.subject):
            return {
                "The availability": _long_run,
                "The frequency of outages": _outages,
                "The first outage": _first_outage,
            }
        case "repairable" if not outlook.is_event:
            return {"The availability": _long_run}
        case "tested":
            return {"PFDavg": _integrity, "The highest PFD": _lowest}
        case "varying":
            return {"The lowest availability": _lowest, "The final availability": _at_the_end}
    return {"The result": _chances}
