"""Pictures of a structure: its network and its BDD."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from .._analyses.subject import Subject
from .._circuit.whole import Whole
from .._errors import BudgetError, ModelError, printable
from .._errors.wording import option
from .._model.blocks import Network, Part, Question, States, under

INK, _ACCENT, FILL = "#444444", "#d55e00", "#e3eef6"
_MOST_NODES, _MOST_LABELLED = 3000, 45
_MOST_BDD_NODES = 5000


def draw_network(axes: Any, subject: Subject) -> None:
    """The largest network of the system, with the nodes that it asks about marked."""
    asked = [x for x in under([subject.block]) if isinstance(x, Question | States)]
    if not asked:
        raise ModelError(f"{subject.name} has no network", hint=f"use {option('--kind', 'blocks')}")
    question = max(asked, key=lambda x: len(x.network.links))
    network = question.network
    if len(network.nodes) > _MOST_NODES:
        raise BudgetError(
            f"a drawing takes up to {_MOST_NODES:,} nodes, not {len(network.nodes):,}"
        )
    marked = set(question.poles if isinstance(question, States) else question.targets)
    marked = set() if len(marked) > 0.7 * len(network.nodes) and len(marked) > 4 else marked
    sources = set(getattr(question, "sources", None) or ())
    place = _layout(network)
    labelled = len(network.nodes) <= _MOST_LABELLED
    _draw_links(axes, network, place, labelled=len(network.links) <= 24)

    for node, (x, y) in enumerate(place):
        special = node in marked | sources
        fill = FILL if node in network.node_blocks else "white"
        size = 9 if labelled or special else 3
        axes.plot(
            x,
            y,
            "s" if node in sources else "o",
            markersize=size,
            color=INK,
            markerfacecolor=_ACCENT if special else fill,
            markeredgewidth=0.8,
            zorder=3,
        )
        if labelled or (special and len(marked | sources) < 12):
            name = printable(network.first_labels.get(node, network.nodes[node]))[:30]
            axes.annotate(
                name,
                (x, y),
                (5, 6),
                textcoords="offset points",
                fontsize=9,
                zorder=4,
                bbox=backing(),
            )
    axes.set_aspect("equal")
    axes.margins(0.08)
    axes.axis("off")
    axes.figure.set_figheight(4.6 if labelled else 6)


def backing() -> dict[str, Any]:
    return {"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.85}


def _layout(network: Network) -> Any:
    """By stress, and turned so that it is wider than tall."""
    import networkx
    import numpy as np
    from scipy.sparse.csgraph import shortest_path

    graph = networkx.empty_graph(len(network.nodes))
    graph.add_edges_from(link[:2] for link in network.links)
    distance = shortest_path(
        networkx.to_scipy_sparse_array(graph).astype(float).toarray(), unweighted=True
    )
    distance[np.isinf(distance)] = distance[np.isfinite(distance)].max() + 1
    centred = distance**2 - (distance**2).mean(axis=0)
    sizes, axes = np.linalg.eigh(-(centred - centred.mean(axis=1)[:, None]) / 2)
    place = np.random.default_rng(0).normal(0, 0.05, (len(distance), 2))
    place[:, : len(sizes)] += (axes * np.sqrt(sizes.clip(0)))[:, ::-1][:, :2]
    weight = np.divide(1, distance**2, np.zeros_like(distance), where=distance > 0)
    rounds = min(300, 10**8 // len(distance) ** 2) if len(distance) > 1 else 0
    for _ in range(rounds):
        apart = np.hypot(*(place[:, None] - place).transpose(2, 0, 1)) + 1e-9
        push = weight * distance / apart
        target = (weight @ place + push.sum(axis=1)[:, None] * place - push @ place) / weight.sum(
            axis=1
        )[:, None]
        place += 0.8 * (target - place)
    return place


def _draw_links(axes: Any, network: Network, place: Any, *, labelled: bool) -> None:
    from matplotlib.patches import FancyArrowPatch

    totals = Counter(frozenset(link[:2]) for link in network.links)
    seen: Counter[frozenset[int]] = Counter()
    for start, end, one_way, block in network.links:
        pair = frozenset((start, end))
        bend = (0.35 * (seen[pair] - (totals[pair] - 1) / 2)) * (1 if start < end else -1)
        seen[pair] += 1
        a, b = place[start], place[end]
        if start == end:
            continue
        gap = 5 if one_way and len(place) <= _MOST_LABELLED else 0
        style: dict[str, Any] = {
            "arrowstyle": "-|>" if one_way else "-",
            "connectionstyle": f"arc3,rad={bend}",
            "mutation_scale": 12,
        }
        axes.add_patch(
            FancyArrowPatch(
                a, b, color=INK, linewidth=1 if labelled else 0.6, shrinkA=0, shrinkB=gap, **style
            )
        )
        # A link that is named after its ends needs no label.
        if labelled and isinstance(block, Part) and not re.search("-[->]", block.name):
            middle = (a + b) / 2 + bend / 2 * (b - a)[::-1] * (1, -1)
            axes.text(
                *middle,
                printable(block.name.removeprefix(f"{network.name}."))[:30],
                fontsize=8,
                color="#0072b2",
                ha="center",
                va="center",
                bbox=backing(),
            )


def bdd_as_dot(subject: Subject) -> str:
    """Solid edges are taken when a part works, dashed ones when it has failed."""
    subject.require_block("BDD")
    compiled = subject.compiled
    if (
        compiled.estimated_gates > 100 * _MOST_BDD_NODES
        or len(compiled.whole.ordered.diagram) > _MOST_BDD_NODES
    ):
        raise BudgetError(f"a drawing takes up to {_MOST_BDD_NODES:,} nodes, and this BDD has more")
    whole = Whole(compiled)

    def quoted(text: str) -> str:
        return (
            '"'
            + printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
            + '"'
        )

    ends = [(0, "fails"), (1, "works")]
    lines = [
        f"n{node} [shape=box, label={text}]"
        for node, text in ends
        if whole.root > 1 or whole.root == node
    ]
    ranks: dict[int, list[str]] = {}
    for node, (level, low, high) in enumerate(whole.nodes[2:], 2):
        ranks.setdefault(level, []).append(f"n{node}")
        name = quoted(subject.names[whole.parts[level]])
        lines += [
            f"n{node} [label={name}]",
            f"n{node} -> n{high}",
            f"n{node} -> n{low} [style=dashed]",
        ]
    lines += (f"{{rank=same; {'; '.join(nodes)}}}" for nodes in ranks.values())
    return (
        f"digraph {quoted(subject.name)} {{\n" + "".join(f"  {line};\n" for line in lines) + "}\n"
    )
