"""The structure function to and from pyeda's expressions."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, TypeVar

from .._base.dag import children_first
from .._base.errors import ModelError
from .._base.errors.extras import optional
from .._base.identifiers import ascii_word, distinct
from .._compiler.circuit.whole import Whole
from .._compiler.structure.function import Kind
from .._measures.subject import Need, Subject
from .algebra import too_large
from .boolean import disjoint_products

B = TypeVar("B")
_MOST_NODES = 20_000
_INDEX = "(?:0|[1-9][0-9]{0,17})"  # c[01] is not c[1], but pyeda would take it for that
_VARIABLE = re.compile(
    rf"([A-Za-z]\w*(?:\.[A-Za-z]\w*)*)(?:\[({_INDEX}(?:,{_INDEX})*)\])?", re.ASCII
)


def _spelt(name: str) -> str:
    return name if _VARIABLE.fullmatch(name) else f"v_{ascii_word(name)}"


def _variables(names: list[str]) -> list[Any]:
    """pyeda prints each as the part's name, if it can spell that."""
    eda = optional("pyeda.boolalg.expr", "eda")
    found = []
    for match in map(_VARIABLE.fullmatch, distinct(names, _spelt, ignore_case=False)):
        assert match
        index = tuple(map(int, match[2].split(","))) if match[2] else None
        found.append(eda.exprvar(tuple(reversed(match[1].split("."))), index))
    return found


def to_pyeda(subject: Subject, *, minimise: bool, failing: bool = False) -> Any:
    """A variable is true when its part works, also in the function for `failing`."""
    subject.require("Boolean function", Need.BLOCK)
    eda, compiled = optional("pyeda.boolalg.expr", "eda"), subject.compiled
    parts = _variables(subject.names)
    if minimise:
        paths = disjoint_products(compiled, failing=failing)
        products = ([parts[i] if up else ~parts[i] for i, up in path] for path in paths)
        cover = eda.Or(*(eda.And(*literals) for literals in products))
        espresso = optional("pyeda.boolalg.minimization", "eda").espresso_exprs
        return espresso(cover)[0] if cover.support and cover.depth > 1 else cover

    structure, root = compiled.structure, compiled.plan.root
    nodes = structure.under([root])
    if all(structure[node].kind in (Kind.PART, Kind.ALL, Kind.PARITY) for node in nodes):
        made = {0: eda.expr(True), 1: eda.expr(False)}
        for node in nodes:
            kind, operands, data = structure[node]
            xs = [made[x] for x in operands]
            if kind is Kind.ALL:
                made[node] = eda.And(*xs)
                made[node ^ 1] = eda.Or(*(made[x ^ 1] for x in operands))
            else:
                made[node] = parts[data] if kind is Kind.PART else eda.Xor(*xs)
                made[node ^ 1] = ~made[node]
        return made[root ^ failing]
    is_wide = compiled.estimated_gates > 50 * _MOST_NODES
    if is_wide or len(compiled.whole.ordered.diagram) > _MOST_NODES:
        raise too_large("its BDD has too many nodes for pyeda", "the minimal paths")
    whole, values = Whole(compiled), [eda.expr(failing), eda.expr(not failing)]
    for level, low, high in whole.nodes[2:]:
        values.append(eda.ITE(parts[whole.parts[level]], values[high], values[low], simplify=False))
    return values[whole.root]


def from_pyeda(expression: Any, block: Callable[..., B]) -> B:
    """`block(kind, operands, detail)` makes the blocks."""
    eda = optional("pyeda.boolalg.expr", "eda")
    if not isinstance(expression, eda.Expression):
        raise ModelError(f"expected a pyeda expression, not {type(expression).__name__}")
    known = {expression.node.id(): expression}

    def operands(key: int) -> list[int]:
        inner = getattr(known[key], "xs", ())
        known.update((x.node.id(), x) for x in inner)
        return [x.node.id() for x in inner]

    order = children_first(list(known), operands)
    used = {x.top for x in known.values() if isinstance(x, eda.Literal)}
    ordered = sorted(used, key=lambda variable: (variable.names[::-1], variable.indices))
    parts = {variable: block("component", (), str(variable)) for variable in ordered}
    made: dict[int, B] = {}

    def negated(x: B) -> B:
        return block("not", [x])

    for key in order:
        node, xs = known[key], [made[x] for x in operands(key)]
        match "const" if isinstance(node, eda.Constant) else node.ASTOP:
            case "const":
                made[key] = block("perfect") if node.is_one() else negated(block("perfect"))
            case "lit":
                part = parts[node.top]
                made[key] = part if isinstance(node, eda.Variable) else negated(part)
            case "impl":
                made[key] = block("parallel", [negated(xs[0]), xs[1]])
            case "ite":
                cases = block("series", xs[:2]), block("series", [negated(xs[0]), xs[2]])
                made[key] = block("parallel", cases)
            case "eq":
                made[key] = block("parallel", [block("series", xs), negated(block("parallel", xs))])
            case other:
                made[key] = block({"and": "series", "or": "parallel"}.get(other, other), xs)
    return made[order[-1]]
