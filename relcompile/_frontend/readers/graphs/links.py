"""From a graph as its file lists it to the network that the file means."""

from __future__ import annotations

from collections import defaultdict
from unicodedata import normalize

from ...._base.errors import clash, listing
from ...._base.errors.wording import option
from ...._base.numbers import refuse_error_cell
from ...syntax.graph import AS_WRITTEN, FLAGS, MISSING, Graph, GraphLink
from ..tables import choices
from . import statuses

_MOST_COMPARED = 8  # parallel links, for the likest opposite of each
_PHYSICAL = ("EPANET", "MATPOWER")  # each link is a thing of its own, with the reader's status
_GRIDS = ("pandapower", "PyPSA")  # each link is a thing of its own


def interpret(graph: Graph) -> Graph:
    """Changes the graph's links as their attributes and the user's options say."""
    options = graph.options
    if options.as_written and options.as_operated:
        raise clash(AS_WRITTEN, option("--as-operated", True), "they are opposites")
    _drop_groups(graph)
    if not graph.nodes:
        raise graph.error("there are no nodes here")
    _choose(graph)
    _check_names(graph)
    has_statuses = not options.as_written and graph.format not in _PHYSICAL
    if has_statuses:
        statuses.drop_idle_nodes(graph)
    attributes = statuses.attributes_of(graph)
    if graph.is_table and not options.undirected:
        statuses.mark_directions(graph, attributes)
    if has_statuses:
        _check_repeats(graph)
        statuses.mark_statuses(graph, attributes)
        statuses.repeat_circuits(graph, attributes)
    _operate(graph)
    graph.tie_heading = statuses.tie_heading(graph, attributes) if has_statuses else None
    is_paired = options.paired or (graph.format == "TNTP" and not options.as_written)
    if is_paired:
        _pair(graph, graph.links, [])
    elif not options.as_written:
        is_paired = _pair_streets(graph, attributes)
    if options.undirected:
        graph.links = [
            link._replace(one_way=False, operation="tie" if link.operation == "tie" else "open")
            for link in graph.links
        ]
    if not is_paired and graph.format not in _PHYSICAL + _GRIDS:
        _check_opposites(graph)
    return graph


def _drop_groups(graph: Graph) -> None:
    """A frame around other nodes is no node of the network, unless a link ends at it."""
    ends = {end for link in graph.links for end in link[:2]}
    groups = {name: node for name, node in graph.nodes.items() if node.is_group}
    if frames := groups.keys() - ends:
        graph.assumed.append(f"groups are not nodes ({len(frames):,} here)")
        graph.drop_nodes(frames)
    if linked := [name for name in groups if name in ends]:
        names = listing([(*groups[name].labels, name)[0] for name in linked])
        cause = f"links end at groups, and so at none of their members: {names}"
        hint = f"draw them to a member, or add {AS_WRITTEN} if a group is a node of its own"
        graph.doubt(cause, groups[linked[0]].line, hint)


def _choose(graph: Graph) -> None:
    """Keeps the links that `where` names, with their nodes."""
    keys = graph.link_keys() or ["no attributes"]  # so that a `where` is still refused
    at = graph.source.at_line(None)
    kept = list(choices.chosen(graph.links, keys, lambda link, key: link.attributes.get(key), at))
    if len(kept) < len(graph.links):
        graph.assumed.append(f"{len(kept):,} of the {len(graph.links):,} links are chosen")
        graph.links = kept
        graph.drop_nodes(graph.nodes.keys() - {end for link in kept for end in link[:2]})


def _check_names(graph: Graph) -> None:
    """Where a file lists no nodes, a misspelt name would make a new one."""
    lines = {end: link.line for link in reversed(graph.links) for end in link[:2]}
    spellings: dict[str, str] = {}
    for name in (name for name, node in graph.nodes.items() if not node.listed):
        line = lines.get(name)
        if not name:
            raise graph.error("a link needs two nodes", line)
        refuse_error_cell(name, "a node", graph.source.at_line(line))
        if name in MISSING:
            hint = f"name the node, or add {AS_WRITTEN} if that is its name"
            graph.doubt(f"{name} could be a node, or mark a missing one", line, hint)
        plain = normalize("NFKC", name).casefold().replace(" ", "").rstrip(".,;")
        plain = plain.lstrip("0") if plain.isdecimal() else plain
        if (other := spellings.setdefault(plain, name)) != name:
            hint = f"spell them alike if they are one, or add {AS_WRITTEN} if they are two"
            graph.doubt(f"{other} and {name} could be one node or two", line, hint)


def _check_repeats(graph: Graph) -> None:
    """A table's row that repeats another, name and all, may be a copy or a second link."""
    first: dict[tuple[str | None, str, str], GraphLink] = {}
    for link in graph.links if graph.is_table else ():
        earlier = first.setdefault((link.name, link.start, link.end), link)
        if link.name and earlier is not link and earlier.attributes == link.attributes:
            hint = f"keep one of the rows, or add {AS_WRITTEN} if they are two links"
            graph.doubt(f"{link.name} is listed here and on line {earlier.line}", link.line, hint)


def _operate(graph: Graph) -> None:
    closed = [link for link in graph.links if link.operation == "closed"]
    names = listing([link.name or f"{link.start}--{link.end}" for link in closed], 4)
    if graph.options.as_written:
        if any(link.operation != "open" for link in graph.links):
            graph.assumed.append("closed links count as open, and pumps and valves as two-way")
        graph.links = [link._replace(operation="open") for link in graph.links]
    elif closed:
        graph.assumed.append(f"links that are out of service are left out: {names}")
        graph.links = [link for link in graph.links if link.operation != "closed"]
    if ties := [link.name or "" for link in graph.links if link.operation == "tie"]:
        graph.assumed.append(f"links with an open switch carry only as ties: {listing(ties, 4)}")


def _pair_streets(graph: Graph, attributes: list[statuses.Attribute]) -> bool:
    """OSMnx stores a street whose `oneway` is false once for each direction."""
    oneway = next((x for x in attributes if x.key == "oneway"), None)
    if oneway is None:
        return False
    streets, others = list[GraphLink](), list[GraphLink]()
    for link in graph.links:
        (streets if FLAGS.get(oneway.word(link)) is False else others).append(link)
    if graph.is_table and "osmid" not in graph.link_keys():
        # A table may as well list each street once, and two of them side by side.
        ends = {link[:2] for link in streets}
        if any((end, start) not in ends for start, end in ends):
            return False
    if streets:
        _pair(graph, [link._replace(one_way=False) for link in streets], others)
    return bool(streets)


def _pair(graph: Graph, links: list[GraphLink], others: list[GraphLink]) -> None:
    """The first link of each opposite pair stands for both."""
    between: dict[tuple[str, str, bool], list[int]] = defaultdict(list)
    for place, link in enumerate(links):
        between[link.start, link.end, link.one_way].append(place)
    kept = dict(enumerate(links))
    for (start, end, one_way), fewer in between.items():
        more = list(between.get((end, start, one_way), []))
        for place in fewer if (len(fewer), start) < (len(more), end) else ():
            unlike = [_unlikeness(links[place], links[x]) for x in more[:_MOST_COMPARED]]
            first, second = sorted((place, more.pop(unlike.index(min(unlike)))))
            kept[first] = links[first]._replace(one_way=False, opposite=kept.pop(second).turned())
    pairs = len(links) - len(kept)
    graph.links = [*kept.values(), *others]
    graph.assumed.append(f"each pair of opposite links is one two-way link ({pairs:,} here)")


def _check_opposites(graph: Graph) -> None:
    """One-way links need no check: a source reaches as much by two of them as by one two-way."""
    links = [x for x in graph.links if not x.one_way and x.start != x.end]
    ends = {link[:2] for link in links}
    opposed = [link for link in links if (link.end, link.start) in ends]
    is_named_pair = len(opposed) == 2 and all(link.name for link in opposed)
    if (2 * len(opposed) > len(graph.links) and not is_named_pair) or _has_twins(graph, opposed):
        graph.doubt(
            f"{len(opposed):,} of the {len(graph.links):,} links are listed in both directions",
            opposed[0].line,
            f"add {option('--paired', True)} if each pair is one street, line or pipe, "
            f"or {AS_WRITTEN} if its two links fail independently",
        )


def _has_twins(graph: Graph, opposed: list[GraphLink]) -> bool:
    """Whether nothing but the order of the ends tells two rows of a table apart."""
    ends = graph.end_headings
    rows = {
        (x.start, x.end, x.name or str([v for key, v in x.attributes.items() if key not in ends]))
        for x in opposed
    }
    return graph.is_table and any((end, start, rest) in rows for start, end, rest in rows)


def _unlikeness(one: GraphLink, other: GraphLink) -> int:
    """Among parallel streets, the two directions of one have the same length, name and so on."""
    return sum(other.attributes.get(key) != value for key, value in one.attributes.items())
