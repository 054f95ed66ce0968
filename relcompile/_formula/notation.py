"""The symbols of a paper: short ones for links and nodes, and those that the user chose.

A formula and the figure of its network both take them from here, so they match.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import count
from typing import NamedTuple

from .._base.errors import ModelError, printable
from .._frontend.model.blocks import Network, Part, Question, Root, States, Supply, under
from .names import GREEK

_COMMANDS = {*GREEK, "varepsilon", "varphi", "vartheta", "ell", "prime", "star", "infty"}
_COMMANDS |= {"bar", "hat", "tilde", "dot", "overline", "mathrm", "mathbf", "mathcal", "text"}
_ALLOWED = re.compile(r"(?:\\[A-Za-z]+|[A-Za-z0-9_^{}(),.'*+\- ]){1,60}")


class Spelt(NamedTuple):
    """In LaTeX's mathematics. Without `fails`, that is q with the first as its subscript."""

    works: str
    fails: str = ""
    marks: tuple[str, ...] = ()  # of the nodes in its subscript


@dataclass
class Notation:
    """`chosen` has LaTeX for names, or for patterns with `*`; later ones win."""

    chosen: Mapping[str, str] = field(default_factory=dict)
    owner: str = ""  # the system, where several stand together
    links: dict[str, Spelt] = field(default_factory=dict)  # by the name of a part
    vertices: dict[str, Spelt] = field(default_factory=dict)
    marks: dict[Network, list[str]] = field(default_factory=dict)  # of the nodes, in subscripts
    used: set[str] = field(default_factory=set)  # of the patterns

    @classmethod
    def of(cls, root: Root, chosen: Mapping[str, str], owner: str = "") -> Notation:
        for name, symbol in chosen.items():
            _require_mathematics(name, symbol)
        notation = cls(chosen, owner)
        asked = (x for x in under([root]) if isinstance(x, Question | States | Supply))
        networks = list({x.network.name: x.network for x in asked}.values())
        numbers = map(str, count(1))
        for network in networks:
            is_short = all(re.fullmatch("[A-Za-z]|[0-9]{1,3}", node) for node in network.nodes)
            keeps_names = is_short and len(networks) == 1
            notation.marks[network] = [x if keeps_names else next(numbers) for x in network.nodes]
        for network, marks in notation.marks.items():
            notation._name_parts(network, marks)
        return notation

    def _name_parts(self, network: Network, marks: list[str]) -> None:
        """Only those that got their names from the network. The user's own names stay."""
        prefix = f"{network.name}." if network.name else ""
        comma = "," if any(len(mark) > 1 for own in self.marks.values() for mark in own) else ""
        seen: Counter[str] = Counter()
        for start, end, _, part in network.links:
            if not isinstance(part, Part) or part.name in self.links:
                continue
            if part.name.startswith(prefix):
                ends = marks[start], marks[end]
                seen[index := comma.join(ends)] += 1
                index += f";{seen[index]}" if seen[index] > 1 else ""
                self.links[part.name] = Spelt(f"p_{{{index}}}", f"q_{{{index}}}", ends)
        for node, part in network.node_blocks.items():
            if isinstance(part, Part) and part.name.startswith(prefix):
                mark = marks[node]
                self.vertices[part.name] = Spelt(f"r_{{{mark}}}", rf"\bar r_{{{mark}}}", (mark,))

    def own(self, name: str) -> str | None:
        """What the user chose for it."""
        matching = [x for x in self.chosen if fnmatchcase(name, re.sub(r"([\[?])", r"[\1]", x))]
        self.used.update(matching)
        return self.chosen[matching[-1]] if matching else None

    def spelt(self, name: str) -> Spelt | None:
        own = self.own(name)
        return Spelt(f"{{{own}}}") if own else self.links.get(name) or self.vertices.get(name)


def require_used(chosen: Mapping[str, str], notations: list[Notation]) -> None:
    for pattern in chosen:
        if not any(pattern in notation.used for notation in notations):
            hint = "name a part or a param that is shown; * matches any text"
            raise ModelError(f"no symbol here is called {printable(pattern)}", hint=hint)


def _require_mathematics(name: str, symbol: str) -> None:
    """A symbol goes into the document as it is, so it may hold nothing but mathematics."""
    depths = [symbol[:end].count("{") - symbol[:end].count("}") for end in range(len(symbol) + 1)]
    commands = set(re.findall(r"\\([A-Za-z]+)", symbol))
    is_balanced = min(depths) == depths[-1] == 0
    if not (_ALLOWED.fullmatch(symbol) and commands <= _COMMANDS and is_balanced) or "^^" in symbol:
        hint = r"write letters, Greek letters, accents and indices, as in \hat\lambda_{1}"
        raise ModelError(f"{printable(symbol[:60])} is no symbol for {printable(name)}", hint=hint)
