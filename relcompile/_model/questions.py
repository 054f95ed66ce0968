"""Questions put to a network, and the names of its nodes."""

from __future__ import annotations

from itertools import product

from .. import _limits
from .._errors import ModelError, Position, listing, suggestion
from .._syntax import tree
from .arguments import Argument, Call, Site
from .blocks import Network, Question, States
from .scope import Definition, Scope, as_law

QUESTIONS = ("connected", "reaches", "states")


def node_names(place: tree.Expression, site: Site, scope: Scope | None = None) -> list[str]:
    """The nodes that an expression names. Loop counters and whole params stand for their values."""
    scope = scope or site.scope
    if isinstance(place, tree.Text):
        return [place.value]
    if isinstance(place, tree.Items):
        return [name for item in place.items for name in node_names(item, site, scope)]
    if isinstance(place, tree.Reference) and not _is_number(place, site, scope):
        if len(place.segments) == 1:
            return list(site.indexer.names(place.segments[0], scope))
        choices = [site.indexer.names(segment, scope) for segment in place.segments]
        return [".".join(path) for path in product(*choices)]
    return [str(value) for value in site.indexer.values(place, scope)]


def _is_number(place: tree.Reference, site: Site, scope: Scope) -> bool:
    name = place.bare_name
    if name is None or name in scope.counters:
        return name is not None
    found = scope.find(name, place.position)
    if not isinstance(found, Definition) or found.kind not in ("param", "argument"):
        return False
    value = as_law(site.indexer.evaluate(place, scope))
    return value is not None and value.exact is not None and value.exact.denominator == 1


def find_node(network: Network, name: str, position: Position | None) -> int:
    """By id, or else by a label that only one node has."""
    if name in network.numbers:
        return network.numbers[name]
    labelled = network.labels.get(name, ())
    if len(labelled) > 1:
        hint = f"use one of their ids: {listing([network.nodes[node] for node in labelled])}"
        raise ModelError(f"{len(labelled)} nodes are labelled {name}", position, hint)
    if not labelled:
        known = (*network.numbers, *network.labels)
        hint = suggestion(name, known, f"its nodes are {listing(network.nodes)}") or ""
        raise ModelError(f"{network.name or 'the network'} has no node {name}", position, hint)
    return labelled[0]


def ask(syntax: tree.Call, first: Argument, site: Site) -> Question | States:
    network = first.value
    if not isinstance(network, Network):
        raise first.mismatch("a network")
    if not network.nodes:
        raise ModelError(f"{network.name or 'the network'} has no nodes", first.syntax.position)
    site.inventory.spend(len(network.links) // 8, syntax.position)

    def nodes(*places: tree.Expression) -> list[tuple[int, str]]:
        named = [(name, place) for place in places for name in node_names(place, site)]
        if places and not named:
            raise ModelError("this names no node", places[0].position)
        return [(find_node(network, name, place.position), name) for name, place in named]

    def distinct(*places: tree.Expression) -> tuple[int, ...]:
        return tuple(dict(nodes(*places)))

    # Nodes are not evaluated; the call only matches them to their roles.
    places = syntax.arguments[1:]
    keywords = {name: Argument("", place) for name, place in syntax.keywords}
    call = Call(syntax, site, [Argument("", place) for place in places], keywords)
    everyone = range(len(network.nodes))
    if syntax.name == "reaches":
        bound = call.bind(("sources", "targets"), optional=["targets"])
        sources = distinct(bound["sources"].syntax)
        if "targets" in bound:
            return Question(network, sources, distinct(bound["targets"].syntax))
        return Question(network, sources, tuple(sorted(set(everyone) - set(sources))))

    call.bind((), variadic=True)
    if any(link.one_way for link in network.links):
        raise call.error(
            f"{syntax.name} needs two-way links, "
            f"but {network.name or 'the network'} has one-way ones",
            "ask reaches(net, source, target), or declare the network undirected",
        )
    if syntax.name == "connected":
        return Question(network, None, distinct(*places) or tuple(everyone))
    poles = nodes(*places)
    if not poles or len(dict(poles)) < len(poles):
        raise call.error("states needs one or more poles, all different", "write states(net, a, b)")
    if len(poles) > _limits.POLES:
        message = f"{len(poles)} poles are over the limit of {_limits.POLES}"
        raise call.error(message, "every partition of them would have to be listed")
    return States(network, tuple(dict(poles)), tuple(dict(poles).values()))
