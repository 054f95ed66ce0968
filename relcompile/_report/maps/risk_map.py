"""A network in colour: its nodes by their risk of being cut off, and its links by importance."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

from ..._base.errors import ModelError
from ..._base.errors.wording import either, option
from ..._frontend.model.blocks import Part, Supply
from ..._measures.supply.nodes import unreachable
from .. import digits
from ..descriptions import sentence
from ..notes import Notes
from ..outlook import Outlook
from ..palette import FAINT, FILL, INK, LINK_SHADES, ORANGE, RISK_SHADES
from .network_map import (
    MOST_LABELLED,
    Asked,
    NetworkMap,
    Scale,
    largest_question,
    sources_and_terminals,
)

NAMED_LINKS, _NAMED_NODES = 10, 3
_RISK_DECADES, _SHARE_DECADES = 6, 2  # of a scale, below its greatest value
_SECONDS = 5  # for the importance of links, where the picture has a use without it


def draw_snapshot(axes: Any, outlook: Outlook, layout: str | None) -> None:
    """For a plot, which shows no moment that was not asked for."""
    has_moment = outlook.kind == "fixed" or outlook.period is not None or outlook.in_long_run
    if outlook.is_supply and not has_moment:
        hint = f"add {either('--time T', 't=...')} or {option('--steady-state', True)}"
        raise ModelError(f"the risk in {outlook.subject.name} depends on time", hint=hint)
    draw_map(axes, outlook, layout, coloured=has_moment)


def draw_map(
    axes: Any, outlook: Outlook, layout: str | None = None, *, coloured: bool = True
) -> None:
    """The largest network of the system. Without values for the parts, it has no colours."""
    subject, question = outlook.subject, largest_question(outlook.subject)
    picture, notes = NetworkMap(axes, question.network, layout), Notes()
    coloured &= not subject.inputs.missing
    shares: Mapping[str, float] | None = None
    worst_first = None
    if coloured and outlook.is_supply:
        worst_first, shares = _colour_nodes(picture, outlook), outlook.shares
    else:
        _mark_terminals(picture, question)
    if coloured and subject.is_block:
        with notes.attempt("the importance of links", _SECONDS):
            shares = outlook.shares or None
    if isinstance(question, Supply) and question.protection:
        picture.devices(question.protection)
    if shares is None:
        _plain_links(picture)
    else:
        _colour_links(picture, outlook)
        when = outlook.when_ranked.lstrip(", ")
        notes += [when[0].upper() + when[1:]] if when else []
    if worst_first is not None:
        _name_customers(picture, outlook.supply, worst_first)
    picture.finish(" ".join(map(sentence, notes)))


def _mark_terminals(picture: NetworkMap, question: Asked) -> None:
    """Draws all nodes. Where nearly all are terminals, none stands out."""
    network, is_small = question.network, picture.is_small
    sources, terminals = sources_and_terminals(question)
    marked = terminals - sources
    if len(marked) > max(4, 0.7 * len(network.nodes)):
        marked = set()
    others = set(range(len(network.nodes))) - marked - sources
    failing = others & set(network.node_blocks)
    area = picture.area if is_small else picture.area / 2
    picture.nodes(others - failing, "white" if is_small else INK, area)
    picture.nodes(failing, FILL, area, "can fail" if is_small else "")
    picture.nodes(marked, ORANGE, max(picture.area, 36), "terminal")
    picture.sources(sources)
    if len(marked | sources) <= MOST_LABELLED // 3 or is_small:
        picture.name_nodes([*sorted(marked), *sorted(sources)])
    if is_small:
        picture.name_nodes(sorted(others))


def _colour_nodes(picture: NetworkMap, outlook: Outlook) -> list[int]:
    """Returns those that are at risk, the worst first."""
    risks, lost = outlook.risks, set(unreachable(outlook.supply))
    at_risk = sorted((x for x in risks if risks[x] and x not in lost), key=risks.__getitem__)
    safe = "hardly ever cut off" if outlook.is_pruned else "never cut off"
    picture.nodes([x for x in risks if not risks[x]], "white", picture.area, safe)
    if at_risk:
        scale = Scale(np.array([risks[node] for node in at_risk]), _RISK_DECADES, RISK_SHADES)
        picture.nodes(at_risk, scale.colours, 1.5 * picture.area)
        picture.scales.append((scale, "nodes: probability of having no supply", _scientific))
    picture.nodes(lost, "black", max(picture.area, 25), "no route from a source", "X")
    picture.sources(outlook.supply.sources)
    return at_risk[::-1]


def _scientific(tick: float) -> str:
    lead, _, power = f"{tick:.0e}".partition("e")
    return f"{lead}×{digits.power_of_ten(int(power))}".removeprefix("1×") if int(power) else lead


def _name_customers(picture: NetworkMap, asked: Supply, worst_first: list[int]) -> None:
    if picture.is_small:
        picture.name_nodes(list(dict.fromkeys([*asked.sources, *worst_first, *asked.weights])))
    else:
        customers = (node for node in worst_first if asked.weights[node])
        picture.name_nodes(list(islice(customers, _NAMED_NODES)), RISK_SHADES[-1])


def _plain_links(picture: NetworkMap) -> None:
    picture.links(INK, 1 if picture.is_small else 0.6)
    for number, link in enumerate(picture.network.links):
        if picture.is_sparse and isinstance(link.block, Part):
            picture.name_link(number, link.block.name)


def _colour_links(picture: NetworkMap, outlook: Outlook) -> None:
    """Each by the greatest share among its parts. A part in several links is named once."""
    found = []
    for link in picture.network.links:
        names = (part.name for part in outlook.model.parts_of(link.block))
        found.append(max(((outlook.shares.get(x, 0.0), x) for x in names), default=(0.0, "")))
    shares = np.array([share for share, _ in found])
    thin, thick = (1.0, 4.5) if picture.is_small else (0.6, 3.6)
    if not (shares > 0).any():
        picture.links(FAINT, thin)
        return
    order = np.argsort(shares, kind="stable")
    scale = Scale(shares[order], _SHARE_DECADES, LINK_SHADES)
    picture.links(scale.colours, thin + (thick - thin) * scale.places**2, order.tolist())
    label = f"links: share of the {outlook.words.fails}"
    picture.scales.append((scale, label, lambda share: f"{digits.number(100 * share)}%"))
    first_link = {name: link for link, (share, name) in reversed(list(enumerate(found))) if share}
    ranked = (name for name in outlook.shares if name in first_link)
    for name in islice(ranked, None if picture.is_sparse else NAMED_LINKS):
        picture.name_link(first_link[name], name)
