"""A structure's BDD, in Graphviz's DOT."""

from __future__ import annotations

from ..._base.errors import BudgetError, printable
from ..._compiler.circuit.whole import Whole
from ..._measures.subject import Need, Subject

_MOST_BDD_NODES = 5000


def bdd_as_dot(subject: Subject) -> str:
    """Solid edges are taken when a part works, dashed ones when it has failed."""
    subject.require("BDD", Need.BLOCK)
    compiled = subject.compiled
    is_large = compiled.estimated_gates > 100 * _MOST_BDD_NODES
    if is_large or len(compiled.whole.ordered.diagram) > _MOST_BDD_NODES:
        raise BudgetError(f"a drawing takes up to {_MOST_BDD_NODES:,} nodes, and this BDD has more")
    whole = Whole(compiled)

    def quoted(text: str) -> str:
        escaped = printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        return f'"{escaped}"'

    ends = (0, 1) if whole.root > 1 else (whole.root,)
    lines = [f"n{end} [shape=box, label={'works' if end else 'fails'}]" for end in ends]
    ranks: dict[int, list[str]] = {}
    for node, (level, low, high) in enumerate(whole.nodes[2:], 2):
        ranks.setdefault(level, []).append(f"n{node}")
        lines.append(f"n{node} [label={quoted(subject.names[whole.parts[level]])}]")
        lines += f"n{node} -> n{high}", f"n{node} -> n{low} [style=dashed]"
    lines += (f"{{rank=same; {'; '.join(nodes)}}}" for nodes in ranks.values())
    body = "".join(f"  {line};\n" for line in lines)
    return f"digraph {quoted(subject.name)} {{\n{body}}}\n"
