"""The question of who is supplied: its sources, and the weight of every other node."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

from .._errors import ModelError, listing, warn
from .._syntax import tree
from .._syntax.numbers import decimal_text
from .arguments import Argument, Invocation, Site
from .blocks import Network, Supply
from .nodes import directory_of, graph_behind, node_names
from .routes import around_zones, warn_of_operation
from .scope import Task

Evaluate: TypeAlias = Callable[[tree.Expression, Site], Task[Argument]]

_USAGE = 'write supply(net, [a, b], town: 120), or supply(net, a, weight = attribute("demand"))'
_LARGEST = 10**100  # so that sums of weights stay far inside the range of a double


def supply(syntax: tree.Call, site: Site, evaluate: Evaluate) -> Task[Supply]:
    first = yield from evaluate(syntax.arguments[0], site)
    network = first.value
    if not isinstance(network, Network):
        raise first.mismatch("a network")
    site.inventory.spend(len(network.links) // 8, syntax.position)

    # Nodes are not evaluated; the call only matches them to their roles.
    keywords = {name: Argument("", place) for name, place in syntax.keywords}
    places = list(syntax.arguments[1:])
    call = Invocation(syntax, site, [], keywords)
    named = call.bind(["sources", "weight"], ["sources", "weight"], variadic=True)
    if "sources" in named:
        places.insert(0, named["sources"].syntax)
    if not places:
        raise call.error("supply needs its sources", _USAGE)
    reader = _Reader(network, site, evaluate)
    sources = reader.nodes(places[0])
    others = sorted(set(range(len(network.nodes))) - set(sources))
    if not others:
        raise call.error(f"every node of {network.name or 'the network'} is a source")

    listed = yield from reader.listed(places[1:], sources)
    weights = dict.fromkeys(others, Fraction(0 if listed else 1))
    if "weight" in named:
        rest = [node for node in others if node not in listed]
        weights |= yield from reader.by_rule(named["weight"].syntax, rest)
    weights |= listed
    if not any(weights.values()):
        warn("every node weighs 0, so no demand is served or unserved")
    warn_of_operation(network, sources)
    return Supply(around_zones(network, sources, others), sources, weights)


class _Reader:
    def __init__(self, network: Network, site: Site, evaluate: Evaluate):
        self._network, self._site, self._evaluate = network, site, evaluate
        self._directory = directory_of(network)
        self._graph = graph_behind(network, site.inventory)

    def nodes(self, place: tree.Expression) -> tuple[int, ...]:
        names = node_names(place, self._site)
        if not names:
            raise ModelError("this names no node", place.position)
        return tuple(dict.fromkeys(self._directory.require(x, place.position) for x in names))

    def listed(
        self, pairs: Sequence[tree.Expression], sources: Sequence[int]
    ) -> Task[dict[int, Fraction]]:
        """The weights that are written as `town: 120`."""
        weights: dict[int, Fraction] = {}
        for pair in pairs:
            if not isinstance(pair, tree.Items) or len(pair.items) != 2:
                hint = f"several sources go in brackets; {_USAGE}"
                raise ModelError("expected nodes and their weight", pair.position, hint)
            place, amount = pair.items
            for node in self.nodes(place):
                shown = self._network.shown(node)
                if node in sources:
                    raise ModelError(f"{shown} is a source, so it has no weight", place.position)
                if node in weights:
                    raise ModelError(f"{shown} is given two weights", place.position)
                weights[node] = yield from self._weight(amount, node)
                if weights[node] < 0:
                    raise self._negative(node, weights[node], amount)
        return weights

    def by_rule(self, rule: tree.Expression, nodes: Sequence[int]) -> Task[dict[int, Fraction]]:
        weights, inflows = {}, []
        for node in nodes:
            weights[node] = yield from self._weight(rule, node)
            if weights[node] >= 0:
                continue
            if not self._is_inflow(node, rule):
                raise self._negative(node, weights[node], rule)
            weights[node] = Fraction(0)
            inflows.append(self._network.shown(node))
        if inflows:
            warn(
                f"a negative demand is an inflow, and weighs 0 ({listing(inflows, 4)}); "
                "it supplies other nodes only if it is named as a source"
            )
        return weights

    def _weight(self, amount: tree.Expression, node: int) -> Task[Fraction]:
        """It is no part of the circuit, so a param in it sizes the model."""
        site = self._site
        if self._graph:
            attributes = self._graph.node_attributes(self._network.nodes[node])
            site = replace(site, owner=replace(site.owner, attributes=attributes))
        term = (yield from self._evaluate(amount, site)).term()
        if term.exact is None or abs(term.exact) > _LARGEST:
            message = f"the weight of {self._network.shown(node)} must be a plain number"
            raise ModelError(message, amount.position, "it cannot be a law, a range or over 1e100")
        site.indexer.fix(term)
        return term.exact

    def _is_inflow(self, node: int, rule: tree.Expression) -> bool:
        graph, name = self._graph, self._network.nodes[node]
        if graph is None or graph.format != "EPANET" or name not in graph.nodes:
            return False
        read = "demand" in graph.attributes_read
        return read and graph.node_attributes(name)("demand", rule.position) < 0

    def _negative(self, node: int, weight: Fraction, amount: tree.Expression) -> ModelError:
        message = f"the weight of {self._network.shown(node)} is {decimal_text(weight)[:40]}"
        hint = "a weight is 0 or more; a node that feeds the network goes among the sources"
        return ModelError(message, amount.position, hint)
