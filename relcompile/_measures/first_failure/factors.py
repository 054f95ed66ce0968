"""A system as independent factors in series, and each factor as a product of processes."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ..._base.dag import pieces
from ..._compiler.circuit.compiled import Compiled
from ..._compiler.circuit.sampler import StructureFunction
from ..._compiler.structure.function import Kind, Literal, Structure
from ..._compiler.structure.simplify import simplify
from ..._markov.product import ProductChain, Subsystem, together
from .processes import Processes

_SYMMETRIC = (Kind.ALL, Kind.AT_LEAST, Kind.PARITY)
_LARGEST_LUMP = 256  # states, of a module that changes places with its equals as a whole


def parts_under(structure: Structure, root: Literal) -> list[int]:
    nodes = (structure[x] for x in structure.under([root]))
    return [node.data for node in nodes if node.kind is Kind.PART]


def in_series(compiled: Compiled) -> list[Literal]:
    """Functions with no part in common, all of which must hold."""
    structure = compiled.structure
    root = simplify(structure, compiled.root)
    if root & 1 or structure[root].kind is not Kind.ALL:
        return [root]

    operands = {x & ~1: x for x in structure[root].operands}
    inner = structure.under(structure[root].operands)
    ties = ((x, y & ~1) for x in inner for y in structure[x].operands if y > 1)
    groups = ([operands[x] for x in piece if x in operands] for piece in pieces(operands, ties))
    return list(map(structure.all, groups))


class _Module(NamedTuple):
    """A function that shares nothing with the rest. Equal ones have the same number."""

    shape: int
    parts: tuple[int, ...]
    states: float


def product_of(compiled: Compiled, processes: Processes, *, lump: bool = True) -> ProductChain:
    """Equal modules under a gate that treats its operands alike can change places."""
    structure = compiled.structure
    nodes = structure.under([compiled.root])
    modules = _modules(structure, nodes, processes) if lump else {}
    found: list[Subsystem] = []
    taken: set[int] = set()
    for node in reversed(nodes):
        equals = defaultdict(list)
        for operand in structure[node].operands if structure[node].kind in _SYMMETRIC else ():
            module = modules.get(operand & ~1)
            if module and module.parts[0] not in taken:
                equals[module.shape, operand & 1].append(module.parts)
        for group in (group for group in equals.values() if len(group) > 1):
            process = together([processes.of(part)[0] for part in group[0]], processes.one)[0]
            leader = len(found)
            found += (Subsystem(process, parts, leader) for parts in group)
            taken.update(*group)
    for part in parts_under(structure, compiled.root):
        for process in () if part in taken else processes.of(part):
            found.append(Subsystem(process, (part,), len(found)))
    return ProductChain(found, StructureFunction(compiled).fails, processes.one)


def _modules(
    structure: Structure, nodes: Sequence[Literal], processes: Processes
) -> dict[Literal, _Module]:
    uses = Counter(x & ~1 for node in nodes for x in structure[node].operands)
    shapes: dict[Hashable, int] = {}
    modules: dict[Literal, _Module] = {}
    for literal in nodes:
        kind, operands, data = structure[literal]
        if uses[literal] != 1:
            continue
        if kind is Kind.PART:
            process, *more = processes.of(data)
            if not more and not process.ageing:
                shape = shapes.setdefault(process, len(shapes))
                modules[literal] = _Module(shape, (data,), process.size)
        elif operands and all(x & ~1 in modules for x in operands):
            inner = [modules[x & ~1] for x in operands]
            states = math.prod(x.states for x in inner)
            if states <= _LARGEST_LUMP:
                key = kind, data, *((x.shape, y & 1) for x, y in zip(inner, operands, strict=True))
                parts = tuple(part for x in inner for part in x.parts)
                modules[literal] = _Module(shapes.setdefault(key, len(shapes)), parts, states)
    return modules
