"""Finding modules: nodes that are independent, since nothing else refers to their insides."""

from __future__ import annotations

from collections import defaultdict

from .function import FALSE, Kind, Literal, Structure


def modularise(structure: Structure, root: Literal) -> tuple[Literal, set[Literal]]:
    """Regroups conjunctions to expose modules. Returns the new root and its modules, parts too."""
    if (tree := structure.tree_under(root)) is not None:
        return root, set(tree)
    root = _group_companions(structure, root)
    root = _group_independent(structure, root, _Visits(structure, root))
    return root, _Visits(structure, root).modules


class _Visits:
    """Dutuit and Rauzy's test: a module's insides are only visited while the walk is within it."""

    def __init__(self, structure: Structure, root: Literal):
        self.entered: dict[Literal, int] = {}
        self.left: dict[Literal, int] = {}  # operands first
        self.shared: set[Literal] = set()
        last: dict[Literal, int] = {}
        pending, clock = [root & ~1] if root > FALSE else [], 0
        while pending:
            node, clock = pending.pop(), clock + 1
            if node < 0:
                self.left[-node] = last[-node] = clock
            elif node in self.entered:
                last[node] = clock
                self.shared.add(node)
            else:
                self.entered[node] = clock
                pending.append(-node)
                pending += (x & ~1 for x in reversed(structure[node].operands) if x > FALSE)

        self.span: dict[Literal, tuple[int, int]] = {}  # of all visits to a node and its insides
        self.modules: set[Literal] = set()
        for node, left in self.left.items():
            inner = [self.span[x & ~1] for x in structure[node].operands if x > FALSE]
            first = min((span[0] for span in inner), default=left)
            latest = max((span[1] for span in inner), default=0)
            if self.entered[node] < first and latest < left:
                self.modules.add(node)
            self.span[node] = min(first, self.entered[node]), max(latest, last[node])


def _group_companions(structure: Structure, root: Literal) -> Literal:
    """Operands that always occur together, in conjunctions, become one."""
    users = defaultdict(list)
    for node in structure.under([root]):
        for operand in structure[node].operands:
            users[operand].append(node)
    companions = defaultdict(list)
    for operand, nodes in users.items():
        together = all(structure[node].kind is Kind.ALL for node in nodes)
        if len(nodes) > 1 and together and operand ^ 1 not in users:
            companions[tuple(nodes)].append(operand)
    group_of = {x: group for group in companions.values() if len(group) > 1 for x in group}

    def make(node: Literal, operands: list[Literal]) -> Literal:
        new = dict(zip(structure[node].operands, operands, strict=True))
        if group_of.keys().isdisjoint(new):
            return structure.like(node, operands)
        leaders = (old for old in new if group_of.get(old, [old])[0] == old)
        return structure.all(
            structure.all(new[x] for x in group_of.get(old, [old])) for old in leaders
        )

    return structure.rebuild(root, make) if group_of else root


def _group_independent(structure: Structure, root: Literal, visits: _Visits) -> Literal:
    """Within a conjunction, operands that share only with each other become one."""

    def make(node: Literal, operands: list[Literal]) -> Literal:
        if structure[node].kind is not Kind.ALL:
            return structure.like(node, operands)
        closed: list[list[int]] = []
        entangled = []
        for place, old in enumerate(structure[node].operands):
            if old & ~1 in visits.modules and old & ~1 not in visits.shared:
                closed.append([place])
            else:
                entangled.append((*visits.span[old & ~1], place))
        open_: list[int] = []
        for first, last, places in _overlapping(sorted(entangled)):
            if visits.entered[node] < first and last < visits.left[node]:
                closed.append(sorted(places))
            else:
                open_ += places
        own = structure.all(structure.all(operands[i] for i in group) for group in sorted(closed))
        ordered = {place: operands[place] for place in open_}
        if closed:
            ordered[min(closed)[0]] = own
        return structure.all(ordered[place] for place in sorted(ordered))

    return structure.rebuild(root, make)


def _overlapping(spans: list[tuple[int, int, int]]) -> list[tuple[int, int, list[int]]]:
    groups: list[tuple[int, int, list[int]]] = []
    for first, last, place in spans:
        if groups and first <= groups[-1][1]:
            groups[-1][2].append(place)
            groups[-1] = groups[-1][0], max(groups[-1][1], last), groups[-1][2]
        else:
            groups.append((first, last, [place]))
    return groups
