"""Where a network's links lead, before any of them fails."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from ..._base.dag import children_first, pieces
from ..._base.errors import listing, warn
from ..._base.errors.wording import option
from .blocks import Link, Network, Question, Supply


def reached(links: Iterable[Link], starts: Iterable[int], *, both_ways: bool = False) -> set[int]:
    onward: dict[int, list[int]] = defaultdict(list)
    for link in links:
        onward[link.start].append(link.end)
        if both_ways or not link.one_way:
            onward[link.end].append(link.start)
    return set(children_first(starts, onward.__getitem__))


def cut_off(question: Question | Supply) -> str | None:
    """Says which targets have no route even when nothing has failed, if there are such."""
    network = question.network
    targets = tuple(question.weights) if isinstance(question, Supply) else question.targets
    starts = question.sources or (_best_joined(network, targets),)
    within = reached(network.links, starts)
    lost = [target for target in targets if target not in within]
    if not lost:
        return None
    names = listing([network.shown(node) for node in lost], 4)
    origin = "any source" if len(starts) > 1 else network.shown(starts[0])
    if isinstance(question, Supply):
        return _never_supplied(question, lost, names)
    if lost[0] in reached(network.links, starts, both_ways=True):
        return f"{names} cannot be reached from {origin}, since one-way links run the other way"
    verb = "is" if len(lost) == 1 else "are"
    return f"the network is in pieces: {names} {verb} cut off from {origin}"


def _never_supplied(supply: Supply, lost: Sequence[int], names: str) -> str:
    text = f"no source reaches {names}, even when nothing has failed"
    if reached(supply.network.links, supply.sources, both_ways=True).issuperset(lost):
        text += ", since one-way links run the other way"
    if weight := sum(supply.weights[node] for node in lost):
        text += f"; a weight of {float(weight):.12g} is thus always unserved"
    return text


def _best_joined(network: Network, targets: Sequence[int]) -> int:
    """A target in the piece that holds the most of them, or else the most nodes."""
    wanted = set(targets)
    found = pieces(targets, (link[:2] for link in network.links))
    return max(found, key=lambda piece: (len(wanted.intersection(piece)), len(piece)))[0]


def open_ties(network: Network) -> set[int]:
    """The links that its file has with an open switch."""
    links = network.graph.links if network.graph else ()
    return {number for number, link in enumerate(links) if link.operation == "tie"}


def looped(network: Network, numbers: Collection[int]) -> Network:
    """With those links leading nowhere. They keep their numbers and their parts."""
    links = (x._replace(end=x.start) if i in numbers else x for i, x in enumerate(network.links))
    return replace(network, links=tuple(links))


def as_routed(
    network: Network,
    sources: Sequence[int] | None,
    ends: Sequence[int],
    closing: Collection[int] = (),
) -> Network:
    """The network for one question. No route passes through a zone, nor back through a pump, nor
    over a tie that is not among those `closing`."""
    if network.graph and (heading := network.graph.tie_heading) and not closing:
        warn(
            f"{network.graph.source.name}: the ties under {heading} count as closed. If they are "
            f'normally open, give a supply ties = "{heading}", or with {option("--column")} '
            "give that column the role out_of_service; if not, the role ignore"
        )
    if ties := open_ties(network).difference(closing):
        network = looped(network, ties)
    if sources is not None and network.pumps:
        pumped = enumerate(network.links)
        turned = (x._replace(one_way=True) if i in network.pumps else x for i, x in pumped)
        network = replace(network, links=tuple(turned))
    if not network.impassable:
        return network
    closed = network.impassable - set(sources or ends)
    if sources is None:
        links = [link for link in network.links if closed.isdisjoint((link.start, link.end))]
        return replace(network, links=tuple(links))
    links = []
    for link in network.links:
        forward, backward = link.start not in closed, link.end not in closed and not link.one_way
        if forward:
            links.append(link._replace(one_way=not backward))
        elif backward:
            links.append(Link(link.end, link.start, True, link.block))
    return replace(network, links=tuple(links))


def passes_a_zone(network: Network) -> bool:
    """Whether some zone has two neighbours, and so could join them."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for link in network.links:
        neighbours[link.start].add(link.end)
        neighbours[link.end].add(link.start)
    return any(len(neighbours[zone]) > 1 for zone in network.impassable)
