"""graph6 and sparse6, the formats of nauty. The nodes count from 0."""

from __future__ import annotations

import networkx as nx
from networkx.readwrite.graph6 import data_to_n

from ...syntax.graph import Graph
from .networkx_graph import convert

FORMAT = "graph6"


def read(graph: Graph) -> None:
    lines = graph.source.text.split()
    if len(lines) != 1:
        raise graph.error(f"expected one graph, not {len(lines):,}", 1, "save each on its own")
    data = lines[0].removeprefix(">>graph6<<").removeprefix(">>sparse6<<").encode()
    is_sparse = data.startswith(b":")
    graph.format = "sparse6" if is_sparse else FORMAT
    digits = [byte - 63 for byte in data[is_sparse:]]
    try:
        if not all(0 <= digit < 64 for digit in digits):
            raise ValueError("its characters run from ? to ~")
        graph.check_size("nodes", data_to_n(digits)[0], 1)
        found = nx.from_sparse6_bytes(data) if is_sparse else nx.from_graph6_bytes(data)
    except (nx.NetworkXError, ValueError, IndexError) as error:
        raise graph.error(f"this is not sound {graph.format}: {error}", 1) from None
    read = convert(found, graph.options)
    graph.nodes, graph.links = read.nodes, read.links
