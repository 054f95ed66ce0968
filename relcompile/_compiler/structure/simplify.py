"""Rewriting a function so that fewer of its parts are shared."""

from __future__ import annotations

from collections import Counter, defaultdict
from itertools import chain

from .function import Kind, Literal, Structure

_MOST_ROUNDS = 12


def simplify(structure: Structure, root: Literal, *, factor: bool = True) -> Literal:
    tree = structure.tree_under(root)
    if tree is not None and not _absorbed(structure, tree, None):
        return root
    for _ in range(_MOST_ROUNDS):
        before = root = _flatten(structure, root)
        if factor:
            root = _factor(structure, root)
        if root == before:
            break
    return root


def _uses(structure: Structure, nodes: list[Literal]) -> Counter[Literal]:
    return Counter(operand & ~1 for node in nodes for operand in structure[node].operands)


def _absorbed(
    structure: Structure, nodes: list[Literal], uses: Counter[Literal] | None
) -> set[Literal]:
    """The ALLs that only one other ALL uses. Without `uses`, nothing is used twice."""
    wanted = Kind.ALL
    alls = {node: own.operands for node in nodes if (own := structure[node]).kind is wanted}
    inner = alls.keys() & chain.from_iterable(alls.values())
    return inner if uses is None else {node for node in inner if uses[node] == 1}


def _flatten(structure: Structure, root: Literal) -> Literal:
    """Merges each ALL into the ALL that alone uses it."""
    nodes = structure.under([root])
    absorbed = _absorbed(structure, nodes, _uses(structure, nodes))
    if not absorbed:
        return root
    new = {0: 0}
    for node in nodes:
        if node in absorbed:
            continue
        operands, pending = [], list(reversed(structure[node].operands))
        while pending:
            operand = pending.pop()
            if operand in absorbed:
                pending += reversed(structure[operand].operands)
            else:
                operands.append(new[operand & ~1] ^ operand & 1)
        new[node] = structure.like(node, operands)
    return new[root & ~1] ^ root & 1


def _factor(structure: Structure, root: Literal) -> Literal:
    if structure.tree_under(root) is not None:
        return root
    uses = _uses(structure, structure.under([root]))

    def make(node: Literal, operands: list[Literal]) -> Literal:
        if structure[node].kind is not Kind.ALL:
            return structure.like(node, operands)
        pairs = zip(structure[node].operands, operands, strict=True)
        private = {new for old, new in pairs if uses[old & ~1] == 1}
        return structure.all(_pull_out(structure, list(dict.fromkeys(operands)), private))

    return structure.rebuild(root, make)


def _pull_out(
    structure: Structure, operands: list[Literal], private: set[Literal]
) -> list[Literal]:
    """Among conjuncts: x and (x or a) is x, and (x or a) and (x or b) is x or (a and b)."""
    given = set(operands)
    result = dict(enumerate(operands))
    clauses: dict[int, list[Literal]] = {}
    places = defaultdict(list)
    for place, operand in enumerate(operands):
        if not operand & 1 or structure[operand].kind is not Kind.ALL:
            continue
        options = [x ^ 1 for x in structure[operand].operands]
        if not given.isdisjoint(options):
            del result[place]
        elif operand in private:
            clauses[place] = [option for option in options if option ^ 1 not in given]
            result[place] = structure.any(clauses[place])
            for option in clauses[place]:
                places[option].append(place)

    for _, candidates in sorted(places.items(), key=lambda item: -len(item[1])):
        sharing = [place for place in candidates if place in clauses]
        if len(sharing) < 2:
            continue
        group = [clauses.pop(place) for place in sharing]
        common = set(group[0]).intersection(*group[1:])
        rest = structure.all(structure.any(x for x in each if x not in common) for each in group)
        for place in sharing[1:]:
            del result[place]
        result[sharing[0]] = structure.any((*(x for x in group[0] if x in common), rest))
    return list(result.values())
