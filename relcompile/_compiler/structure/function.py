"""A store of Boolean functions in which equal ones are one node and constants are folded."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum, auto
from typing import Any, NamedTuple, TypeAlias

from ..._base.dag import children_first

# Twice a node's number, plus one if it is negated. So `literal ^ 1` negates, and `literal & ~1`,
# the plain literal, stands for the node.
Literal: TypeAlias = int
TRUE, FALSE = 0, 1


class Kind(IntEnum):  # a plain Enum is slow to hash
    CONSTANT = auto()
    PART = auto()
    ALL = auto()  # `or` is its dual
    PARITY = auto()
    AT_LEAST = auto()
    CONSECUTIVE = auto()
    NETWORK = auto()
    SEVERAL = auto()  # only as the root: each operand is an output, after their sum if `data`


class Topology(NamedTuple):
    """The data of a NETWORK node, whose operands label its links and then its vertices."""

    vertices: int
    links: tuple[tuple[int, int, bool], ...]  # start, end, one-way
    terminals: tuple[int, ...]  # with one-way links, the first is the source
    poles: int = 0  # of a state vector: the first so many vertices
    customers: tuple[int, ...] = ()  # of a supply, whose terminals are its sources

    @property
    def directed(self) -> bool:
        return any(one_way for _, _, one_way in self.links)


class Node(NamedTuple):
    kind: Kind
    operands: tuple[Literal, ...] = ()
    data: Any = None  # a part's number, a threshold or a Topology


# For the commonest nodes, since `Node(Kind.ALL, ...)` is a Python call and an enum's look-up.
_node, _PART, _ALL, _NETWORK = tuple.__new__, Kind.PART, Kind.ALL, Kind.NETWORK


class Structure:
    def __init__(self) -> None:
        self._nodes = [Node(Kind.CONSTANT)]
        self._known: dict[tuple[Kind, tuple[Literal, ...], Any], Literal] = {}
        self._last_tree: tuple[Literal, list[Literal] | None] = TRUE, []
        self.most_links = 0  # of any network in it

    def __getitem__(self, literal: Literal) -> Node:
        return self._nodes[literal >> 1]

    def add(self, node: Node, *, commutes: bool = False) -> Literal:
        key = (node.kind, tuple(sorted(node.operands)), node.data) if commutes else node
        new = 2 * len(self._nodes)
        literal = self._known.setdefault(key, new)
        if literal == new:
            self._nodes.append(node)
            if node.kind is _NETWORK:
                self.most_links = max(self.most_links, len(node.data.links))
        return literal

    def part(self, number: int) -> Literal:
        return self.add(_node(Node, (_PART, (), number)))

    def is_part(self, literal: Literal) -> bool:
        return self[literal].kind is _PART

    def all(self, operands: Iterable[Literal]) -> Literal:
        distinct = dict.fromkeys(operands)
        distinct.pop(TRUE, None)
        for operand in distinct:
            if operand == FALSE or operand ^ 1 in distinct:
                return FALSE
        if len(distinct) < 2:
            return next(iter(distinct), TRUE)
        return self.add(_node(Node, (_ALL, tuple(distinct), None)), commutes=True)

    def any(self, operands: Iterable[Literal]) -> Literal:
        return self.all([operand ^ 1 for operand in operands]) ^ 1

    def parity(self, operands: Sequence[Literal]) -> Literal:
        odd = [node for node, count in Counter(x & ~1 for x in operands).items() if count % 2]
        flip = (sum(x & 1 for x in operands) + (TRUE in odd)) % 2
        odd = [node for node in odd if node != TRUE]
        if len(odd) < 2:
            return next(iter(odd), FALSE) ^ flip
        return self.add(Node(Kind.PARITY, tuple(odd)), commutes=True) ^ flip

    def at_least(self, threshold: int, operands: Sequence[Literal]) -> Literal:
        threshold -= operands.count(TRUE)
        open_ = tuple(operand for operand in operands if operand > FALSE)
        if not 0 < threshold <= len(open_):
            return TRUE if threshold <= 0 else FALSE
        if threshold in (1, len(open_)):
            return self.any(open_) if threshold == 1 else self.all(open_)
        if shared := self._needed_by_all(open_):  # such as a common cause, or a supply
            own = [self.all(x for x in self[each].operands if x not in shared) for each in open_]
            return self.all([*sorted(shared), self.at_least(threshold, own)])
        return self.add(Node(Kind.AT_LEAST, open_, threshold), commutes=True)

    def _needed_by_all(self, operands: Sequence[Literal]) -> set[Literal]:
        if any(operand & 1 or self[operand].kind is not _ALL for operand in operands):
            return set()
        return set.intersection(*(set(self[operand].operands) for operand in operands))

    def consecutive(self, threshold: int, operands: Sequence[Literal]) -> Literal:
        if threshold in (1, len(operands)):
            return self.all(operands) if threshold == 1 else self.any(operands)
        return self.add(Node(Kind.CONSECUTIVE, tuple(operands), threshold))

    def like(self, literal: Literal, operands: Sequence[Literal]) -> Literal:
        """The node of `literal` with other operands."""
        node = self[literal]
        if tuple(operands) == node.operands:
            return literal & ~1
        if node.kind is Kind.ALL:
            return self.all(operands)
        if node.kind is Kind.PARITY:
            return self.parity(operands)
        if node.kind is Kind.AT_LEAST:
            return self.at_least(node.data, operands)
        return self.add(node._replace(operands=tuple(operands)))

    def under(
        self, roots: Iterable[Literal], stop: Callable[[Literal], bool] = lambda _: False
    ) -> list[Literal]:
        """The nodes under the roots, operands first, without entering those where `stop` holds."""
        return children_first(
            (root & ~1 for root in roots if root > FALSE),
            lambda node: () if stop(node) else [x & ~1 for x in self[node].operands if x > FALSE],
        )

    def tree_under(self, root: Literal) -> list[Literal] | None:
        """The nodes under the root, each before its operands; None if any is used twice."""
        last_root, found = self._last_tree
        if root != last_root:
            found = self._tree_under(root)
            self._last_tree = root, found
        return found

    def _tree_under(self, root: Literal) -> list[Literal] | None:
        found, nodes = [root & ~1] if root > FALSE else [], self._nodes
        seen = set(found)
        for node in found:  # it grows meanwhile
            for operand in nodes[node >> 1].operands:
                if operand > FALSE:
                    if (plain := operand & ~1) in seen:
                        return None
                    seen.add(plain)
                    found.append(plain)
        return found

    def rebuild(
        self,
        root: Literal,
        make: Callable[[Literal, list[Literal]], Literal],
        stop: Callable[[Literal], bool] = lambda _: False,
    ) -> Literal:
        """Maps each node, given its mapped operands. Those where `stop` holds get none."""
        new = {TRUE: TRUE}
        for node in self.under([root], stop):
            operands = () if stop(node) else self[node].operands
            new[node] = make(node, [new[x & ~1] ^ x & 1 for x in operands])
        return new[root & ~1] ^ root & 1

    def restrict(
        self, root: Literal, fixed: dict[Literal, Literal], is_variable: Callable[[Literal], bool]
    ) -> Literal:
        """The function with some of its variables replaced by constants."""

        def make(node: Literal, operands: list[Literal]) -> Literal:
            return fixed.get(node, node) if is_variable(node) else self.like(node, operands)

        return self.rebuild(root, make, is_variable) if fixed else root

    def polarities(self, root: Literal) -> dict[Literal, int]:
        """Per node under the root: 1 if it can only help, -1 if only harm, 0 if perhaps both."""
        signs = {root & ~1: {root & 1}}
        for literal in reversed(self.under([root])):
            node, own = self[literal], signs[literal]
            if node.kind in (Kind.PARITY, Kind.SEVERAL) or (
                node.kind is Kind.NETWORK and node.data.poles
            ):
                own = {0, 1}
            for operand in node.operands:
                signs.setdefault(operand & ~1, set()).update(sign ^ operand & 1 for sign in own)
        return {node: (0 in own) - (1 in own) for node, own in signs.items()}
