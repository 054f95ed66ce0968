"""The nodes that an expression names: written out, indexed, or by their attributes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import product

from ..._base.errors import ModelError, Position
from ..readers.graphs import formats
from ..syntax import tree
from ..syntax.graph import Graph
from .arguments import Site
from .directory import Directory, NodeId
from .indices import indexed_names, integers
from .scope import Definition, Inventory, Scope, as_law

_HYPHENATED = re.compile(r"\w++(-\w++)++(?!\()")


def node_names(place: tree.Expression, site: Site, known: Directory | None = None) -> list[str]:
    """Loop counters and whole params stand for their values."""
    if isinstance(place, tree.Text):
        return [place.value]
    if isinstance(place, tree.Items):
        return [name for item in place.items for name in node_names(item, site, known)]
    if isinstance(place, tree.Call) and place.name == "nodes_with":
        return _nodes_with(place, site)
    if isinstance(place, tree.Reference) and not _is_number(place, site):
        if len(place.segments) == 1:
            return list(indexed_names(place.segments[0], site))
        choices = [indexed_names(segment, site) for segment in place.segments]
        return [".".join(path) for path in product(*choices)]
    at = place.position
    written = None if at.offset is None else _HYPHENATED.match(at.source.text, at.offset)
    if written and isinstance(place, tree.Arithmetic):
        _refuse_hyphens(written[0], at, site.scope, known)
    return [str(value) for value in integers(place, site)]


def numbered(
    places: Sequence[tree.Expression], site: Site, known: Directory
) -> list[tuple[int, str]]:
    """Nodes that must exist, each with the name that it is given here."""
    named = [(name, place) for place in places for name in node_names(place, site, known)]
    if places and not named:
        raise ModelError("this names no node", places[0].position)
    return [(known.require(name, place.position), name) for name, place in named]


def links_of(
    chain: tree.Chain, names: Sequence[Sequence[str]], inventory: Inventory
) -> Iterator[tuple[str, str, str, Position]]:
    """Each start, `--` or `->`, and end that a chain joins. `names` has those of each place."""
    for i, arrow in enumerate(chain.arrows):
        starts, ends, at = names[i], names[i + 1], chain.places[i].position
        if arrow == "<-":
            starts, arrow, ends = ends, "->", starts
        inventory.spend(max(0, len(starts) * len(ends) - 1), at)
        for start, end in product(starts, ends):
            yield start, arrow, end, at


def _refuse_hyphens(text: str, at: Position, scope: Scope, known: Directory | None) -> None:
    """`n-1` is a difference, but `R-1` is meant as a name if a node has it or no number is R."""
    names = (word for word in text.split("-") if not word.isdecimal())
    is_sum = all(name in scope.counters or scope.find(name, at) is not None for name in names)
    if not is_sum or (known is not None and known.find(text, at) is not None):
        hint = f'write "{text}" in quotes for a node of that name'
        raise ModelError(f"{text} reads as a subtraction", at, hint)


def _is_number(place: tree.Reference, site: Site) -> bool:
    if place.bare_name in site.scope.counters:
        return True
    if not site.scope.definition(place, "param", "argument"):
        return False
    value = as_law(site.evaluated(place).value)
    return value is not None and value.exact is not None and value.exact.denominator == 1


def _nodes_with(call: tree.Call, site: Site) -> list[str]:
    """It needs only the network's file, so it can stand inside that network too."""
    usage = 'write nodes_with(net, "reservoir", "tank")'
    wanted = [each.value for each in call.arguments[1:] if isinstance(each, tree.Text)]
    if not wanted or len(wanted) != len(call.arguments) - 1 or call.keywords:
        raise ModelError("nodes_with takes a network and quoted attributes", call.position, usage)
    first = call.arguments[0]
    if found := site.scope.definition(first, "network"):
        graph = graph_of(found, site.inventory)
    else:
        graph = getattr(site.evaluated(first).value, "graph", None)
    if graph is None:
        raise ModelError('nodes_with needs a network from "a file"', first.position, usage)
    return list(map(NodeId, graph.nodes_with(wanted, call.position)))


def graph_of(definition: Definition, inventory: Inventory) -> Graph | None:
    """The file that a network comes from, if it has one. It is read once."""
    syntax: tree.DefineNetwork = definition.syntax
    if syntax.origin is not None and definition not in inventory.graphs:
        if isinstance(syntax.origin, Graph):
            inventory.graphs[definition] = syntax.origin
        else:
            folder = definition.scope.folder
            tables = [(folder / each.value, each.position) for each in syntax.assets]
            inventory.graphs[definition] = formats.read_graph(
                folder / syntax.origin.value, syntax.origin.position, syntax.options, tables
            )
    return inventory.graphs.get(definition)
