"""From a model's blocks to their structure function."""

from __future__ import annotations

from collections.abc import Sequence

from ..._frontend.model.blocks import (
    EventTree,
    Gate,
    Network,
    Part,
    Question,
    ResolvedModel,
    Root,
    Supply,
    Total,
    Trip,
)
from .capacity import capacity
from .connectivity import connectivity, state_vector
from .function import TRUE, Kind, Literal, Node, Structure
from .reduction import Edge
from .supply import supply
from .zones import supply_by_zones

# a and b lead in, c crosses, d continues a and e continues b.
_BRIDGE = ((0, 2), (0, 3), (2, 3), (2, 1), (3, 1))


def build(structure: Structure, model: ResolvedModel, root: Root, parts: Sequence[Part]) -> Literal:
    variable = {part: structure.part(number) for number, part in enumerate(parts)}
    literals: dict[Root, Literal] = {}
    trips = {part.fault: variable[part] for part in parts if isinstance(part, Trip)}
    lasting: dict[Root, Literal] = {}

    def wiring(network: Network) -> tuple[list[Edge], list[Literal]]:
        edges = [Edge(*link[:3], literals[link.block]) for link in network.links]
        labels = [TRUE] * len(network.nodes)
        for node, block in network.node_blocks.items():
            labels[node] = literals[block]
        return edges, labels

    for block in model.contents(root):
        if isinstance(block, Part):
            literals[block] = variable[block]
            if block in model.causes:
                events = (variable[event] for event in model.events_of(block))
                literals[block] = structure.all((variable[block], *events))
            if block in trips:
                lasting[block] = literals[block]
                literals[block] = structure.all((literals[block], trips[block]))
        elif isinstance(block, Gate):
            literals[block] = _gate(structure, block, [literals[x] for x in block.operands])
        elif isinstance(block, EventTree):
            occurs = tuple(literals[x] ^ 1 for x in block.blocks)
            literals[block] = structure.add(Node(Kind.SEVERAL, occurs, isinstance(block, Total)))
        elif isinstance(block, Question):
            edges, labels = wiring(block.network)
            literals[block] = connectivity(structure, edges, labels, block.sources, block.targets)
        elif isinstance(block, Supply) and block.protection:
            literals[block] = supply_by_zones(structure, block, block.protection, literals, lasting)
        elif isinstance(block, Supply):
            edges, labels = wiring(block.network)
            literals[block] = supply(structure, edges, labels, block.sources, block.weights)
        else:
            literals[block] = state_vector(structure, *wiring(block.network), block.poles)
    return literals[root]


def _gate(structure: Structure, gate: Gate, operands: list[Literal]) -> Literal:
    match gate.kind:
        case "series":
            return structure.all(operands)
        case "parallel":
            return structure.any(operands)
        case "xor":
            return structure.parity(operands)
        case "not":
            return operands[0] ^ 1
        case "atleast":
            return structure.at_least(gate.threshold, operands)
        case "consecutive":
            return structure.consecutive(gate.threshold, operands)
        case "capacity":
            return capacity(structure, gate.demand, gate.sizes, operands)
        case "bridge":
            edges = [Edge(*ends, False, x) for ends, x in zip(_BRIDGE, operands, strict=True)]
            return connectivity(structure, edges, [TRUE] * 4, None, (0, 1))
