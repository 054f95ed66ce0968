"""Questions put to a network."""

from __future__ import annotations

from collections.abc import Callable

from ..._base.errors import ModelError, limits
from ..._base.errors.wording import option
from ..syntax import tree
from ..syntax.graph import AS_WRITTEN
from .arguments import Argument, Invocation, Site
from .blocks import Network, Question, States, Supply
from .nodes import numbered
from .routes import as_routed, passes_a_zone
from .supply import supply


def ask(syntax: tree.Call, first: Argument, site: Site) -> Question | States | Supply:
    network = first.value
    if not isinstance(network, Network):
        raise first.mismatch("a network")
    if not network.nodes:
        raise ModelError(f"{network.directory.network} has no nodes", first.syntax.position)
    site.inventory.spend(len(network.links) // 8, syntax.position)
    # Nodes are not evaluated; the call only matches them to their roles.
    call = Invocation(syntax, site, [Argument("", place) for place in syntax.arguments[1:]], {})
    for name, place in syntax.keywords:
        call.add_keyword(name, Argument("", place))
    return QUESTIONS[syntax.name](call, network)


def _reaches(call: Invocation, network: Network) -> Question:
    bound = call.bind(("sources", "targets"), optional=["targets"])
    nodes = {
        key: dict(numbered([x.syntax], call.site, network.directory)) for key, x in bound.items()
    }
    sources = tuple(nodes["sources"])
    others = (node for node in range(len(network.nodes)) if node not in nodes["sources"])
    targets = tuple(nodes.get("targets", others))
    return Question(as_routed(network, sources, targets), sources, targets)


def _connected(call: Invocation, network: Network) -> Question:
    targets = tuple(dict(_ends(call, network)) or range(len(network.nodes)))
    return Question(_joining(call, network, targets), None, targets)


def _states(call: Invocation, network: Network) -> States:
    poles = _ends(call, network)
    if not poles or len(dict(poles)) < len(poles):
        raise call.error("states needs one or more poles, all different", "write states(net, a, b)")
    if len(poles) > limits.POLES:
        message = f"{len(poles)} poles are over the limit of {limits.POLES}"
        raise call.error(message, "every partition of them would have to be listed")
    numbers, names = zip(*poles, strict=True)
    return States(_joining(call, network, numbers), numbers, tuple(map(str, names)))


def _ends(call: Invocation, network: Network) -> list[tuple[int, str]]:
    """The nodes that are to be joined."""
    call.bind((), variadic=True)
    if any(link.one_way for link in network.links):
        raise call.error(
            f"{call.syntax.name} needs two-way links, "
            f"but {network.directory.network} has one-way ones",
            "ask reaches(net, source, target), or declare the network paired or undirected",
        )
    return numbered(call.syntax.arguments[1:], call.site, network.directory)


def _joining(call: Invocation, network: Network, ends: tuple[int, ...]) -> Network:
    routed, graph = as_routed(network, None, ends), network.graph
    if len(ends) > 2 and passes_a_zone(routed) and not (graph and graph.options.as_written):
        raise call.error(
            "three or more nodes could be joined through a zone, which no route may pass",
            f"ask what {option('--sources')} reach, or let routes pass the zones that are to "
            f"be joined with {AS_WRITTEN} and {option('--paired', True)}",
        )
    return routed


QUESTIONS: dict[str, Callable[[Invocation, Network], Question | States | Supply]] = {
    "connected": _connected,
    "reaches": _reaches,
    "states": _states,
    "supply": supply,
}
