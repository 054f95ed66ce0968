"""Forms that are read off the whole BDD: disjoint products, and Usenko's odds form."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from .._base.errors.wording import option
from .._compiler.circuit.compiled import Compiled
from .._compiler.circuit.whole import Whole
from .._laws.terms import ONE, ZERO, Term
from .algebra import add, complement, multiply, too_large
from .factored import MOST_GATES, require_printable

_MOST_PRODUCTS = 20_000
_FACTORED = f"{option('--form', 'factored')}, or {option('--equal', True)}"


def disjoint_products(compiled: Compiled, *, failing: bool) -> Iterator[list[tuple[int, bool]]]:
    """Each path of the BDD to the wanted terminal, as (part, whether it works)."""
    require_printable(compiled)
    whole = Whole(compiled)
    counts = [int(failing), int(not failing)]
    for _, low, high in whole.nodes[2:]:
        counts.append(counts[low] + counts[high])
    if counts[whole.root] > _MOST_PRODUCTS:
        digits = counts[whole.root].bit_length() * 0.30103
        size = f"{counts[whole.root]:,}" if digits < 15 else f"about 1e{digits:.0f}"
        raise too_large(f"{size} disjoint products", _FACTORED)
    path: list[tuple[int, bool]] = []
    pending = [(whole.root, 0, path.copy())]  # a node, the depth of its branch, and that branch
    while pending:
        node, depth, branch = pending.pop()
        path[depth:] = branch
        if counts[node] and node < 2:
            yield sorted(path)
        elif counts[node]:
            level, low, high = whole.nodes[node]
            for works in (failing, not failing):
                pending.append((high if works else low, len(path), [(whole.parts[level], works)]))


def disjoint(compiled: Compiled, works: Sequence[Term], *, failing: bool) -> Term:
    paths = disjoint_products(compiled, failing=failing)
    return add(
        multiply(works[i] if up else complement(works[i]) for i, up in path) for path in paths
    )


def odds(compiled: Compiled, works: Sequence[Term], x: Sequence[Term], *, failing: bool) -> Term:
    """The product of all p, times a sum over states of their failures' odds x = 1/p - 1."""
    require_printable(compiled)
    whole = Whole(compiled)
    levels = len(whole.parts)
    if len(whole.nodes) > MOST_GATES or len(whole.nodes) * levels > 100 * MOST_GATES:
        raise too_large(f"{len(whole.nodes):,} nodes over {levels:,} parts", _FACTORED)
    values = [ONE, ZERO] if failing else [ZERO, ONE]

    def below(level: int, node: int) -> Term:
        """A part that the path skips may be in either state."""
        skipped = whole.parts[level : min(whole.nodes[node][0], levels)]
        return multiply([*(add([ONE, x[part]]) for part in skipped), values[node]])

    for level, low, high in whole.nodes[2:]:
        failed = multiply([x[whole.parts[level]], below(level + 1, low)])
        values.append(add([below(level + 1, high), failed]))
    return multiply([*(works[part] for part in sorted(whole.parts)), below(0, whole.root)])
