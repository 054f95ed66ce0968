"""Building a network from its links, its file and the n-poles that it uses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..._base.errors import ModelError, Position, suggestion
from ..syntax import tree
from ..syntax.coordinates import coordinates_of
from ..syntax.graph import Graph, GraphLink
from .arguments import Argument, Site
from .blocks import Block, Gate, Link, Network, Order
from .changes import Change, changed_links, warn_of_additions
from .dimensions import may_hold_hours
from .directory import Directory, NodeId, directory_of_file
from .indices import declare, indexed_names
from .nodes import graph_of, links_of, node_names
from .scope import Attributes, Definition, Owner, Scope, Task, as_law

_USE_COST = 4  # elements


class _Label(NamedTuple):
    """What follows the colon, and the scope to read it in."""

    expression: tree.Expression
    scope: Scope
    is_default: bool = False  # a law then makes a part for each link or node, whatever its name


class _Cell(NamedTuple):
    """One use of a network's text: the whole network, or an n-pole within it."""

    path: str  # put before the names of its own nodes
    site: Site
    poles: dict[str, int]  # its names for nodes of the network around it
    undirected: bool
    defaults: dict[str, _Label]


class Wiring:
    def __init__(self, definition: Definition, site: Site):
        self._definition, self._site = definition, site
        self._graph = graph_of(definition, site.inventory)
        self._nodes = Directory(definition.name or "the network", [], {}, {}, {})
        self._impassable: set[int] = set()
        self._pumps: set[int] = set()
        self._added: dict[Position, int] = {}  # a link that the text there adds to a file's
        self._links: list[Link] = []
        self._node_blocks: dict[int, list[Block]] = {}
        self._node_defaults: dict[int, _Label] = {}
        self._made = 0

    def build(self) -> Task[Network]:
        own, nodes = self._definition, self._nodes
        scope = own.scope.inner(own.name, own.order, own.scope.depth + 1, own.position)
        whole = _Cell("", self._site.within(scope), {}, own.syntax.options.undirected, {})
        yield self._wire(own.syntax, whole, self._graph)
        blocks = {
            node: parts[0] if len(parts) == 1 else Gate("series", tuple(parts))
            for node, parts in self._node_blocks.items()
        }
        for node, label in sorted(self._node_defaults.items()):
            if node not in blocks:
                blocks[node] = yield self._node_block(node, nodes.ids[node], label)
        network = Network(
            own.name,
            tuple(nodes.ids),
            blocks,
            tuple(self._links),
            nodes,
            frozenset(self._impassable),
            frozenset(self._pumps),
            coordinates_of(self._graph, nodes.numbers),
            self._graph,
        )
        if self._graph and self._added:
            warn_of_additions(network, self._graph, self._added)
        return network

    def _wire(self, syntax: tree.DefineNetwork, cell: _Cell, graph: Graph | None) -> Task[None]:
        statements = declare(syntax.body, cell.site)
        stated = _defaults(statements, cell)
        poles = _pole_names(syntax, cell.site)
        changes = [(x, at) for x, at in statements if isinstance(x, tree.Chain) and x.changes]
        if graph:
            yield from self._load(graph, cell, poles, changes, syntax.position)
        elif changes:
            at, hint = changes[0][0].places[0].position, "to add one, leave out the word link"
            raise ModelError('link changes a link of a network from "a file"', at, hint)
        else:
            for pole in poles:
                self._number(pole, cell)

        for statement, site in statements:
            near = (stated.get((around, "links")) for around in site.scope.passes())
            default = next(filter(None, near), cell.defaults.get("links"))
            if isinstance(statement, tree.Chain) and not statement.changes:
                yield from self._chain(statement, cell, site, default)
            elif isinstance(statement, tree.LabelNodes):
                yield from self._node(statement, cell, site)
            elif isinstance(statement, tree.Define):
                yield from self._use(statement, cell, site, default)

    def _number(self, local: str, cell: _Cell) -> int:
        """The number of a node, which exists from its first mention."""
        nodes, name = self._nodes, cell.path + local
        node = cell.poles.get(local, nodes.numbers.get(name))
        if self._graph and not cell.path and not isinstance(local, NodeId):
            node = nodes.find(name, self._definition.position)
        if node is None:
            node = nodes.numbers[name] = len(nodes.ids)
            nodes.ids.append(name)
        if "nodes" in cell.defaults:
            self._node_defaults.setdefault(node, cell.defaults["nodes"])
        return node

    def _block(
        self, name: str, label: _Label | None, position: Position, attributes: Attributes | None
    ) -> Task[Block]:
        self._made += 1
        inventory, network = self._site.inventory, self._definition.name
        inventory.spend(1, position)
        name = inventory.free_name(f"{network}.{name}" if network else name)
        owner = Owner(name, self._order(), label and label.expression, attributes)
        if label is None:
            return inventory.new_part(name, position, owner.child(None)[1])
        site = self._site.within(label.scope, owner)
        value = yield site.evaluate(label.expression, site)
        if label.is_default and (law := as_law(value)):
            value, at = law, label.expression.position
            if inventory.has_units and may_hold_hours(label.expression):
                part = inventory.new_part(name, at, owner.child(label.expression)[1])
                inventory.give(part, law, at)
                return part
        return site.block(Argument(value, label.expression))

    def _order(self) -> Order:
        """After the components that the network declares, in the order of writing."""
        return (*self._definition.order, 1 << 30, self._made)

    def _node_block(self, node: int, name: str, label: _Label) -> Task[Block]:
        attributes = self._graph.node_attributes(self._nodes.ids[node]) if self._graph else None
        return self._block(f"node.{name}", label, label.expression.position, attributes)

    def _load(
        self, graph: Graph, cell: _Cell, poles: list[str], changes: list[Change], at: Position
    ) -> Task[None]:
        in_file = directory_of_file(graph)
        for pole in poles:  # one may be named by its label in the file
            found = in_file.find(pole, at)
            name = pole if found is None else in_file.ids[found]
            if pole in cell.poles:
                cell.poles[name] = cell.poles[pole]
            self._number(NodeId(name), cell)
        numbers = {name: self._number(NodeId(name), cell) for name in graph.nodes}
        self._impassable.update(numbers[name] for name, x in graph.nodes.items() if not x.passable)
        if not cell.path:
            self._nodes.labels.update(in_file.labels)
            self._nodes.spellings.update(in_file.spellings)
        changed = changed_links(graph, in_file, changes) if changes else {}
        for place, link in enumerate(graph.links):
            if link.operation == "tie" and cell.path:
                continue
            one_way = link.one_way and not cell.undirected
            name = link.name or f"{link.start}{'->' if one_way else '--'}{link.end}"
            label = cell.defaults.get("links")
            if place in changed:
                chain, site = changed[place]
                label = chain.label and _Label(chain.label, site.scope)
            block = yield self._block(cell.path + name, label, at, graph.link_attributes(link))
            if link.operation == "one-way" and not cell.undirected:
                self._pumps.add(len(self._links))
            self._links.append(Link(numbers[link.start], numbers[link.end], one_way, block))

    def _chain(
        self, chain: tree.Chain, cell: _Cell, site: Site, default: _Label | None
    ) -> Task[None]:
        names = [node_names(place, site, self._nodes) for place in chain.places]
        label = _Label(chain.label, site.scope) if chain.label else default
        for start, arrow, end, at in links_of(chain, names, site.inventory):
            arrow = "--" if cell.undirected else arrow
            numbers = self._number(start, cell), self._number(end, cell)
            attributes = None
            if self._graph and not cell.path:
                self._added[at] = len(self._links)
                attributes = self._graph.link_attributes(GraphLink(start, end))
            block = yield self._block(f"{cell.path}{start}{arrow}{end}", label, at, attributes)
            self._links.append(Link(*numbers, arrow == "->", block))

    def _node(self, statement: tree.LabelNodes, cell: _Cell, site: Site) -> Task[None]:
        nodes = self._nodes
        for place in statement.places:
            for name in node_names(place, site, nodes):
                if self._graph and not cell.path and nodes.find(name, place.position) is None:
                    known = (*nodes.numbers, *nodes.labels)
                    hint = suggestion(name, known, "a new node needs a link before it")
                    raise ModelError(f"the file has no node {name}", place.position, hint)
                node = self._number(name, cell)
                if statement.label:
                    label = _Label(statement.label, site.scope)
                    block = yield self._node_block(node, cell.path + name, label)
                    self._node_blocks.setdefault(node, []).append(block)

    def _use(
        self, statement: tree.Define, cell: _Cell, site: Site, default: _Label | None
    ) -> Task[None]:
        call, scope = statement.value, site.scope
        assert isinstance(call, tree.Call)
        site.inventory.spend(_USE_COST, call.position)
        used = scope.find(call.name, call.position)
        if not isinstance(used, Definition) or used.kind != "network":
            hint = suggestion(call.name, scope.visible_names())
            raise ModelError(f"{call.name} is not a network", call.position, hint)
        (name,) = indexed_names(statement.target.segments[0], site)
        own = scope.names[name]
        inner = site.within(
            used.scope.inner(own.name, self._order(), scope.depth + 1, call.position)
        )

        poles = _pole_names(used.syntax, inner)
        nodes = [node for place in call.arguments for node in node_names(place, site)]
        named = [(pole, node) for pole, place in call.keywords for node in node_names(place, site)]
        attached = dict([*zip(poles, nodes, strict=False), *named])
        if len(nodes) + len(named) != len(poles) or set(attached) != set(poles):
            hint = f"its poles are ({', '.join(poles)})"
            raise ModelError(f"{call.name} needs one node for each pole", call.position, hint)

        path = f"{cell.path}{name}."
        defaults = cell.defaults | ({"links": default} if default else {})
        undirected = cell.undirected or used.syntax.options.undirected
        copy = _Cell(path, inner, {}, undirected, defaults)
        for pole, node in attached.items():
            copy.poles[pole] = self._number(node, cell)
            if path + pole in self._nodes.numbers:
                hint = "put the use statement before it"
                raise ModelError(f"{path}{pole} is mentioned too early", call.position, hint)
            self._nodes.numbers[path + pole] = copy.poles[pole]
        yield self._wire(used.syntax, copy, graph_of(used, site.inventory))


def _defaults(
    statements: Sequence[tuple[tree.Statement, Site]], cell: _Cell
) -> dict[tuple[Scope, str], _Label]:
    """A default holds for the whole cell, or within a loop for that loop's links."""
    stated: dict[tuple[Scope, str], _Label] = {}
    for statement, site in statements:
        if isinstance(statement, tree.Default):
            at, kind, expression = statement
            if (site.scope, kind) in stated:
                raise ModelError(f"{kind} is given twice", at)
            stated[site.scope, kind] = _Label(expression, site.scope, is_default=True)
            if site is cell.site:
                cell.defaults[kind] = stated[site.scope, kind]
            elif kind == "nodes":
                hint = "label each node instead: node v[i] : LAW"
                raise ModelError("nodes cannot stand in a loop", at, hint)
    return stated


def _pole_names(syntax: tree.DefineNetwork, site: Site) -> list[str]:
    names: list[str] = []
    for pole in syntax.poles:
        if pole.default or len(pole.target.segments) > 1:
            raise ModelError("a pole is a plain or indexed name", pole.target.position)
        names += indexed_names(pole.target.segments[0], site)
    if len(set(names)) < len(names):
        raise ModelError(f"{syntax.name} lists a pole twice", syntax.position)
    return names
