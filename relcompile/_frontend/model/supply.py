"""The question of who is supplied: its sources, and the weight of every other node."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from ..._base.errors import ModelError, Position, listing, suggestion, warn
from ..._base.numbers import decimal_text
from ..syntax import tree
from ..syntax.graph import Graph, NoValue
from .arguments import Invocation, Site
from .blocks import Network, Supply
from .devices import KINDS, closing, protection
from .nodes import numbered
from .routes import as_routed
from .scope import as_law

_USAGE = 'write supply(net, [a, b], town: 120), or supply(net, a, weight = attribute("demand"))'
_BY_NAME = "a model can give weights by name, as in supply(net, sources, town: 120, mill: 80)"
_KEYWORDS = ("sources", "weight", "load", *KINDS, "switching")
_LARGEST = 10**100  # so that sums of weights stay far inside the range of a double


def supply(call: Invocation, network: Network) -> Supply:
    """The call's arguments are not evaluated yet, and the network is not among them."""
    site, places = call.site, [x.syntax for x in call.positional]
    named = {key: x.syntax for key, x in call.bind(_KEYWORDS, _KEYWORDS, variadic=True).items()}
    if "sources" in named:
        places.insert(0, named["sources"])
    if not places:
        raise call.error("supply needs its sources", _USAGE)
    reader = _Reader(network, site)
    sources = reader.nodes(places[0])
    others = sorted(set(range(len(network.nodes))) - set(sources))
    if not others:
        raise call.error(f"every node of {network.directory.network} is a source")

    listed = reader.listed(places[1:], sources)
    weights = dict.fromkeys(others, Fraction(0 if listed else 1))
    if "weight" in named:
        rest = [node for node in others if node not in listed]
        weights |= reader.by_rule(named["weight"], rest)
    weights |= listed
    if not any(weights.values()):
        warn("every node weighs 0, so no demand is served or unserved")
    loads = reader.by_rule(named["load"], others) if "load" in named else None
    devices = protection(network, named, site)
    routed = as_routed(network, sources, others, closing(devices))
    return Supply(routed, sources, weights, devices, loads)


class _Reader:
    def __init__(self, network: Network, site: Site):
        self._network, self._graph, self._site = network, network.graph, site
        self._ruled: Sequence[int] = ()  # the nodes that `weight =` is for

    def nodes(self, place: tree.Expression) -> tuple[int, ...]:
        return tuple(dict(numbered([place], self._site, self._network.directory)))

    def listed(
        self, pairs: Sequence[tree.Expression], sources: Sequence[int]
    ) -> dict[int, Fraction]:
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
                weights[node] = self._weight(amount, node)
                if weights[node] < 0:
                    raise self._negative(node, weights[node], amount)
        return weights

    def by_rule(self, rule: tree.Expression, nodes: Sequence[int]) -> dict[int, Fraction]:
        weights, inflows = {}, []
        self._ruled = nodes
        for node in nodes:
            weights[node] = self._weight(rule, node)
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

    def _weight(self, amount: tree.Expression, node: int) -> Fraction:
        """It is no part of the circuit, so a param in it sizes the model."""
        owner = replace(self._site.owner, attributes=partial(self._attribute, node))
        given = self._site.within(self._site.scope, owner).evaluated(amount)
        term = as_law(given.value)
        if term is None or term.exact is None or abs(term.exact) > _LARGEST:
            message = f"the weight of {self._network.shown(node)} must be a plain number"
            hint = "it cannot be a law, a range, a list or over 1e100"
            if isinstance(given.value, str):
                hint = f'for the attribute of that name, write attribute("{given.value}")'
            raise ModelError(message, amount.position, hint)
        return self._site.constant(given)

    def _attribute(self, node: int, wanted: str, asked_at: Position) -> Fraction:
        graph, name, shown = self._graph, self._network.nodes[node], self._network.shown(node)
        if graph is None:
            message = f"the network is not from a file, so its nodes have no {wanted}"
            raise ModelError(message, asked_at, _BY_NAME)
        if not graph.node_has(name, wanted):
            raise self._missing(graph, node, wanted, asked_at)
        try:
            return graph.node_attributes(name)(wanted, asked_at)
        except ModelError as error:
            message = f"the {wanted} of {shown} is no weight: {error.message}"
            raise ModelError(message, _line_of(graph, name, asked_at), error.hint) from None

    def _missing(self, graph: Graph, node: int, wanted: str, asked_at: Position) -> ModelError:
        names = self._network.nodes
        if not any(graph.node_has(name, wanted) for name in graph.nodes):
            known = list(dict.fromkeys(x for each in graph.nodes.values() for x in each.attributes))
            others = f"they have {listing(known, 12)}" if known else f"they have none; {_BY_NAME}"
            message = f"no node of {graph.source.name} has the attribute {wanted}"
            return ModelError(message, asked_at, suggestion(wanted, known, others))
        lacking = [x for x in self._ruled or [node] if not graph.node_has(names[x], wanted)]
        shown = listing([self._network.shown(x) for x in lacking], 4)
        message = f"{shown} {'has' if len(lacking) == 1 else 'have'} no {wanted}, and so no weight"
        hint = "give 0 where nothing is drawn, in the file or as in supply(net, sources, x: 0, ...)"
        return NoValue(message, _line_of(graph, names[node], asked_at), hint)

    def _is_inflow(self, node: int, rule: tree.Expression) -> bool:
        graph, name = self._graph, self._network.nodes[node]
        if graph is None or graph.format != "EPANET" or name not in graph.nodes:
            return False
        read = "demand" in graph.attributes_read
        return read and graph.node_attributes(name)("demand", rule.position) < 0

    def _negative(self, node: int, weight: Fraction, amount: tree.Expression) -> ModelError:
        message = f"the weight of {self._network.shown(node)} is {decimal_text(weight)[:40]}"
        hint = "a weight is 0 or more; a node that feeds the network goes among the sources"
        if self._graph and self._ruled:
            hint += '; in a model, weight = max(0, attribute("...")) takes inflows for 0'
        return ModelError(message, amount.position, hint)


def _line_of(graph: Graph, name: str, otherwise: Position) -> Position:
    line = graph.nodes[name].line if name in graph.nodes else None
    return graph.source.at_line(line) if line else otherwise
