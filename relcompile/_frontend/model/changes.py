"""What a model does to the links of a file: `link A -- B : LABEL` changes one; a chain adds one."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from ..._base.errors import ModelError, Position, suggestion, warn
from ..syntax import tree
from ..syntax.graph import Graph
from .arguments import Site
from .blocks import Network
from .directory import Directory
from .nodes import links_of, node_names

Change: TypeAlias = tuple[tree.Chain, Site]


def changed_links(
    graph: Graph, directory: Directory, changes: Sequence[Change]
) -> dict[int, Change]:
    """By the number of the link."""
    known: dict[str, list[int]] = defaultdict(list)  # by id, and by ends
    for number, link in enumerate(graph.links):
        forms = [link.name, f"{link.start} -- {link.end}", f"{link.end} -- {link.start}"]
        forms += [f"{link.start} -> {link.end}"] if link.one_way or link.operation != "open" else []
        for form in filter(None, dict.fromkeys(forms)):
            known[form].append(number)

    def meant(chain: tree.Chain, site: Site) -> Iterator[tuple[str, Position]]:
        names = [node_names(place, site, directory) for place in chain.places]
        if not chain.arrows:
            yield from ((name, chain.places[0].position) for name in names[0])
        for start, arrow, end, at in links_of(chain, names, site.inventory):
            ends = (directory.ids[directory.require(name, at)] for name in (start, end))
            yield f" {arrow} ".join(ends), at

    changed: dict[int, Change] = {}
    for chain, site in changes:
        for form, at in meant(chain, site):
            if form not in known:
                hint = suggestion(form, known, "without the word link, A -- B adds one")
                raise ModelError(f"the file has no link {form} in service", at, hint)
            if chain.arrows and len(known[form]) > 1:
                hint = 'name one by its id, as in link "L1" : 0.9'
                raise ModelError(f"the file has {len(known[form])} links {form}", at, hint)
            if not changed.keys().isdisjoint(known[form]):
                raise ModelError(f"the link {form} is changed twice", at)
            changed |= dict.fromkeys(known[form], (chain, site))
    return changed


def warn_of_additions(network: Network, graph: Graph, added: Mapping[Position, int]) -> None:
    """Of those seldom meant. `added` has the number of a link for each place in the text."""
    in_file = network.links[: len(graph.links)]
    joined = {link[:2] for link in in_file} | {(x.end, x.start) for x in in_file if not x.one_way}
    degrees = Counter(end for link in network.links for end in link[:2])
    known = [*graph.nodes, *network.directory.labels]
    folded = {name.casefold() for name in known}
    for position, number in added.items():
        start, end, one_way, _ = network.links[number]
        if (start, end) in joined or (not one_way and (end, start) in joined):
            warn(
                f"{position}: the file has a link between {network.shown(start)} and "
                f"{network.shown(end)} already; this adds a second one in parallel"
            )
        for node in (start, end):
            name = network.nodes[node]
            if name in graph.nodes or (degrees[node] > 1 and name.casefold() not in folded):
                continue
            hint = suggestion(name, known)
            mentions = re.findall(rf"(?<!\w){re.escape(name)}(?!\w)", position.source.text)
            if hint or len(mentions) == 1:
                cause = f"the file has no node {name}, so this adds one"
                warn(f"{position}: {cause}; {hint or 'nothing else names it'}")
