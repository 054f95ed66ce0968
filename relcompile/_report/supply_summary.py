"""The opening of a supply's report: the totals, the map, the worst nodes and what to reinforce."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import islice

from .._compiler.circuit.compiled import FAILS, WORKS
from .._evaluation.measure import Figures
from .._measures.supply import nodes as supply
from . import digits
from .descriptions import counted, in_prose, labelled
from .details import network_picture
from .document import Heading
from .maps.layers import parts_placed
from .maps.risk_map import NAMED_LINKS
from .outlook import Outlook
from .page import Aside, Bar, Item, PageTable, Tile, Tiles

_WORST = 10


def supply_summary(outlook: Outlook) -> list[Item]:
    totals = outlook.attempt("The result", _totals)
    if not totals:
        return []
    lasting: Figures = {}
    if outlook.in_long_run and "recovers" in outlook.subject.inputs.traits:
        with outlook.notes.attempt("The frequency of interruptions"):
            lasting = outlook.figures(steady_state=True)["steady_state"]
    return [
        Tiles([*totals, *_indices(lasting, outlook)]),
        *_unreachable(outlook),
        *outlook.attempt("The map", network_picture),
        *outlook.attempt("The list of nodes", partial(_worst_nodes, lasting)),
        *outlook.attempt("The ranking of parts", _weakest),
    ]


def _totals(outlook: Outlook) -> Iterator[Tile]:
    subject, found, asked = outlook.subject, outlook.outputs, outlook.supply
    demand = sum(asked.weights.values())
    if demand:
        served, unserved = (
            supply.total(subject, found[side::2], 1 / Fraction(demand)) for side in (WORKS, FAILS)
        )
        outlook.note_uncertainty(unserved)
        share = digits.in_percent(served, unserved)
        yield Tile("Share of the demand served", share, outlook.when.strip())
    total = digits.spread(supply.total(subject, found[FAILS::2]))
    yield Tile("Expected unserved demand", total, f"of {digits.number(float(demand), 6)} in all")
    for node in _by_risk(outlook)[:1]:
        risk = found[FAILS::2][list(asked.weights).index(node)]
        remark = f"that {asked.network.shown(node)} has no supply"
        yield Tile("Highest risk", digits.spread(risk), remark)


def _by_risk(outlook: Outlook) -> list[int]:
    """The nodes that have a demand and a route."""
    weights, risks = outlook.supply.weights, outlook.risks
    lost = set(supply.unreachable(outlook.supply))
    customers = (node for node in risks if weights[node] and risks[node] and node not in lost)
    return sorted(customers, key=lambda node: -float(f"{risks[node]:.9g}"))


def _indices(lasting: Figures, outlook: Outlook) -> Iterator[Tile]:
    if "saifi" not in lasting:
        return
    outlook.notes.append("SAIFI and SAIDI are means over the nodes, each weighted by its demand")
    yield Tile("SAIFI", digits.number(lasting["saifi"]), "interruptions a year")
    yield Tile("SAIDI", digits.duration(lasting["saidi"]), "without supply a year")
    if not math.isnan(lasting["caidi"]):
        yield Tile("CAIDI", digits.duration(lasting["caidi"]), "for each interruption")
    if outlook.supply.loads:
        energy = digits.number(lasting["not_supplied"])
        yield Tile("Load not supplied", energy, "load-hours a year, such as MWh for MW")


def _unreachable(outlook: Outlook) -> Iterator[str]:
    asked = outlook.supply
    if lost := supply.unreachable(asked):
        names = in_prose(list(map(asked.network.shown, lost)))
        demand = digits.number(float(sum(asked.weights[node] for node in lost)), 6)
        yield (
            f"No source reaches {counted(len(lost), 'node')} even when nothing has failed: "
            f"{names}. The totals count that demand, {demand}, as unserved."
        )


def _worst_nodes(lasting: Figures, outlook: Outlook) -> Iterator[Item]:
    network, ranked = outlook.supply.network, _by_risk(outlook)
    rows = []
    for node in ranked[:_WORST]:
        risk, demand = outlook.risks[node], float(outlook.supply.weights[node])
        row = {"node": network.shown(node), "demand": digits.number(demand, 4)}
        row["probability of no supply"] = digits.number(risk)
        if "saifi" in lasting:
            often = lasting["nodes"][network.nodes[node]]["frequency"]
            row["interruptions a year"] = digits.number(digits.YEAR * often)
            row["each lasts"] = digits.duration(risk / often) if often else "–"
            row["without supply a year"] = digits.yearly(risk)
        rows.append(row)
    if rows:
        among = f"Of {counted(len(ranked), 'node')} with a demand"
        yield Heading("Worst nodes")
        yield PageTable(list(rows[0]), [list(row.values()) for row in rows])
        yield Aside(f"{among}, the likeliest to have no supply{outlook.when_ranked}.")


def _weakest(outlook: Outlook) -> Iterator[Item]:
    shares = {name: x for name, x in islice(outlook.shares.items(), NAMED_LINKS) if x > 0}
    if not shares:
        return
    places, _ = parts_placed(outlook.model, outlook.supply.network)
    rows = [
        (
            labelled(outlook.model, [name]),
            places.get(name, "").replace(" -- ", " – ").replace(" -> ", " → "),
            Bar(share / max(shares.values()), digits.percent(share)),
            digits.number(outlook.chances[name]),
        )
        for name, share in shares.items()
    ]
    header = ("part", "where", "share of the unserved demand", "probability that it is down")
    yield Heading("Parts that matter most")
    yield PageTable(header, rows, (0, 1))
    yield Aside(
        f"The share is what a perfect part would remove{outlook.when_ranked}. Parts that cut off "
        "a node together each have that share, so shares do not simply add up."
    )
