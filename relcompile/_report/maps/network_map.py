"""A network as a picture: at its file's coordinates, if it has any."""

from __future__ import annotations

import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from itertools import combinations
from typing import Any, TypeAlias

import networkx as nx
import numpy as np

from ..._base.errors import BudgetError, ModelError, printable
from ..._base.errors.wording import option
from ..._frontend.model.blocks import Network, Protection, Question, States, Supply, under
from ..._laws.floats import Floats
from ..._measures.subject import Subject
from ..charts import labels
from ..palette import BLUE, GREEN, INK, ZONE_SHADES, mpl
from . import places

_MOST_NODES = 50_000
_MOST_AS_VECTORS = 5000  # more nodes than this are pixels, even in an SVG or PDF
MOST_LABELLED = 60
_DEVICES = {"breaker": "s", "switch": "d", "tie": "P", "open point": "P", "valve": "^"}  # markers

Asked: TypeAlias = Question | States | Supply


def questions_of(subject: Subject) -> list[Asked]:
    return [x for x in under([subject.block]) if isinstance(x, Asked)]


def largest_question(subject: Subject) -> Asked:
    asked = questions_of(subject)
    if not asked:
        raise ModelError(f"{subject.name} has no network", hint=f"use {option('--kind', 'blocks')}")
    return max(asked, key=lambda x: len(x.network.links))


def sources_and_terminals(question: Asked) -> tuple[set[int], set[int]]:
    if isinstance(question, States):
        return set(), set(question.poles)
    if isinstance(question, Supply):
        return set(question.sources), set()
    return set(question.sources or ()), set(question.targets)


class Scale:
    """Logarithmic, for some values. It ends at the greatest, and spans at least one decade."""

    def __init__(self, values: Floats, most_decades: int, shades: Sequence[str]):
        least, high = values[values > 0].min(), values.max()
        low = min(max(least, high / 10**most_decades), high / 10)
        self._extend = "min" if least < low else "neither"
        self._ends = max(low, 1e-307), max(high, 1e-306)
        colours = mpl.colors.LinearSegmentedColormap.from_list("", shades)
        self._mapping = mpl.cm.ScalarMappable(mpl.colors.LogNorm(*self._ends), colours)
        self.places = np.asarray(self._mapping.norm(values.clip(*self._ends)))  # from 0 to 1
        self.colours = colours(self.places)

    def draw(self, axes: Any, label: str, written: Callable[[float], str]) -> None:
        bar = axes.figure.colorbar(
            self._mapping, axes, orientation="horizontal", extend=self._extend
        )
        low, high = map(math.log10, self._ends)
        powers = range(math.floor(low), math.ceil(high) + 1)
        leads = (1,) if high - low > 2.5 else (1, 3)
        steps = (float(f"{lead}e{power}") for power in powers for lead in leads)
        ticks = [x for x in steps if low - 1e-9 <= math.log10(x or 1e-320) <= high + 1e-9]
        bar.set_ticks(ticks, labels=list(map(written, ticks)), fontsize=8)
        bar.minorticks_off()
        bar.set_label(label, fontsize=8.5)
        bar.outline.set_visible(False)


class NetworkMap:
    """The axes of one network's picture."""

    def __init__(self, axes: Any, network: Network, layout: str | None):
        count = len(network.nodes)
        if count > _MOST_NODES:
            raise BudgetError(f"a drawing takes up to {_MOST_NODES:,} nodes, not {count:,}")
        self.axes, self.network = axes, network
        self.places = places.places_of(network, layout)
        self.is_small = count <= MOST_LABELLED
        self.area = float(np.clip(4000 / count, 2.5, 80))  # of a node, in square points
        self.is_sparse = len(network.links) <= MOST_LABELLED // 2  # each link can be named
        self._rasterized = count > _MOST_AS_VECTORS
        self.scales: list[tuple[Scale, str, Callable[[float], str]]] = []  # to draw below it
        self._keys: list[Any] = []
        lines = self.places.routes if self.is_small else ()
        self._labels = labels.Labels(axes, self.places.nodes, lines, led=not self.is_small)

    def links(self, colours: Any, widths: Any, order: Sequence[int] | None = None) -> None:
        """Those in `order`, the last on top; by default all."""
        numbers = range(len(self.network.links)) if order is None else order
        routes = [self.places.routes[number] for number in numbers]
        self._lines(routes, colors=colours, linewidths=widths, capstyle="round")
        one_way = (self.places.routes[n] for n in numbers if self.network.links[n].one_way)
        arrows = [(*at, *way) for at, way in (_along(x, 0.72) for x in one_way) if way.any()]
        if arrows:
            length = 0.11 if self.is_small else 0.05  # in inches
            self.axes.quiver(
                *np.transpose(arrows),
                color=INK,
                pivot="middle",
                units="inches",
                scale_units="inches",
                scale=1 / length,
                width=length / 5,
                headwidth=4,
                zorder=2.5,
                rasterized=self._rasterized,
            )

    def _lines(self, routes: Sequence[Floats], **style: Any) -> None:
        lines = mpl.collections.LineCollection(routes, rasterized=self._rasterized, **style)
        self.axes.add_collection(lines)

    def nodes(
        self, numbers: Collection[int], colour: Any, area: float, key: str = "", marker: str = "o"
    ) -> None:
        """`key` is what the legend calls them."""
        if not len(numbers):
            return
        drawn = self.axes.scatter(
            *self.places.nodes[list(numbers)].T,
            s=area,
            facecolors=colour,
            marker=marker,
            edgecolors=INK,
            linewidths=0.8 if self.is_small else 0.25,
            zorder=3,
            label=key,
            rasterized=self._rasterized,
        )
        if key:
            self._keys.append(drawn)

    def sources(self, numbers: Collection[int]) -> None:
        self.nodes(numbers, GREEN, max(self.area, 24), "source", "s")

    def devices(self, protection: Protection) -> None:
        """Each near its end of its link, and under the links a band in the shade of their zone."""
        of_links, routes = protection.zones[len(self.network.nodes) :], self.places.routes
        meeting: dict[int, set[int]] = defaultdict(set)
        for link, zone in zip(self.network.links, of_links, strict=True):
            meeting[link.start].add(zone)
            meeting[link.end].add(zone)
        borders = nx.Graph(x for zones in meeting.values() for x in combinations(zones, 2))
        borders.add_nodes_from(of_links)
        shades = nx.greedy_color(borders)
        colours = [ZONE_SHADES[shades[zone] % len(ZONE_SHADES)] for zone in of_links]
        width = float(np.clip(1.5 * self.area**0.5, 3, 12))
        self._lines(routes, colors=colours, linewidths=width, zorder=0.5)
        self._keys.append(mpl.patches.Patch(color=ZONE_SHADES[0], label=" a shade for each zone"))
        for kind, marker in _DEVICES.items():
            own = (x for x in protection.devices if x.kind == kind)
            if points := [_along(routes[x.link], 0.78 if x.side else 0.22)[0] for x in own]:
                style = {"marker": marker, "c": "black", "ec": "white", "lw": 0.4, "zorder": 2.8}
                size = max(self.area / 2.2, 5 if len(points) > 300 else 18)
                marks = self.axes.scatter(*np.transpose(points), size, label=kind, **style)
                self._keys.append(marks)

    def name_nodes(self, numbers: Sequence[int], colour: str = "black") -> None:
        size = 9 if len(self.network.nodes) < MOST_LABELLED // 2 else 8
        for node in numbers:
            name = self.network.first_labels.get(node, self.network.nodes[node])
            self._labels.add(name, self.places.nodes[node], colour, size)

    def name_link(self, number: int, name: str) -> None:
        if self.is_small and re.search("-[->]", name):
            return  # it is named after its ends, which have labels
        centre, _ = _along(self.places.routes[number], 0.45)
        name = name.removeprefix(f"{self.network.name}.")
        self._labels.add(name, centre, BLUE, 8, upon=self.is_small)

    def finish(self, caption: str) -> None:
        axes = self.axes
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.09 if self.is_small else 0.03)
        axes.autoscale_view()
        axes.axis("off")
        across, up = np.ptp(self.places.nodes, axis=0)
        width = 6.4 if len(self.network.nodes) < MOST_LABELLED // 2 else 8.0
        height = np.clip(0.9 * width * up / (across or 1) + 1, 2.2, 0.95 * width)
        height = height if self.network.links else 2.2
        axes.figure.set_size_inches(width, height + 0.3 + 0.6 * bool(self.scales))
        for place, (scale, label, written) in enumerate(self.scales):
            left = (place + 0.5) / len(self.scales) - 0.21
            scale.draw(axes.inset_axes((left, -0.17 / height, 0.42, 0.12 / height)), label, written)
        if guessed := self.places.guessed:
            caption += f" Placed by their neighbours, for want of coordinates: {guessed:,} nodes."
        if self._keys or caption:
            axes.figure.legend(
                handles=self._keys,
                loc="outside lower center",
                ncols=3,
                fontsize=9,
                title=textwrap.fill(printable(caption.strip()), int(14 * width)),
                title_fontsize=8,
                handletextpad=0.1,
            )


def _along(route: Floats, share: float) -> tuple[Floats, Floats]:
    """The point at that share of a route's length, and its direction there."""
    steps = np.diff(route, axis=0)
    lengths = np.hypot(*steps.T)
    reached = np.cumsum(lengths)
    step = int(np.searchsorted(reached, share * reached[-1]))
    direction = steps[step] / (lengths[step] or 1)
    return route[step + 1] - direction * (reached[step] - share * reached[-1]), direction
