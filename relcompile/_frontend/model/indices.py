"""Whole numbers that size the model: indices, ranges and loops, and the names that they declare."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

from ..._base.errors import ModelError, limits
from ..._base.errors.wording import option
from ..syntax import tree
from .arguments import LARGEST_WHOLE, Site
from .scope import Scope, Template


def integer(expression: tree.Expression, site: Site) -> int:
    if isinstance(expression, tree.Number) and expression.power:
        hint = 'a node of that name goes in "quotes"'
        raise ModelError("expected a whole number, without a unit", expression.position, hint)
    quick = _quick_integer(expression, site.scope)
    if quick is not None:
        return quick
    if site.scope.counters:  # they leave no trace in a term
        calls = (x for x in tree.walk(expression) if isinstance(x, tree.Call))
        inner = (x for call in calls for x in tree.walk(call))
        site.inventory.note_constants(x.value for x in inner if isinstance(x, tree.Number))
    return site.whole(site.evaluated(expression))


def _quick_integer(expression: tree.Expression, scope: Scope) -> int | None:
    """Most indices look like `3`, `i` or `i - 1`, and need no terms."""
    if isinstance(expression, tree.Number):
        numerator, denominator = expression.value.as_integer_ratio()
        return numerator if denominator == 1 and numerator <= LARGEST_WHOLE else None
    if isinstance(expression, tree.Reference):
        return scope.counters.get(expression.bare_name or "")
    if isinstance(expression, tree.Arithmetic) and expression.operators in (("+",), ("-",)):
        left, right = expression.operands
        if isinstance(right, tree.Number) and not isinstance(left, tree.Arithmetic):
            a, b = _quick_integer(left, scope), _quick_integer(right, scope)
            if a is not None and b is not None:
                return a + b if expression.operators[0] == "+" else a - b
    return None


def integers(index: tree.Expression, site: Site) -> range:
    """The values of one index: a span's, or a single one."""
    if not isinstance(index, tree.IndexRange):
        value = integer(index, site)
        return range(value, value + 1)
    span = range(integer(index.first, site), integer(index.last, site) + 1)
    if not span:  # by so much it must grow to begin
        site.inventory.note_constants([Fraction(span.start - span.stop)])
    if len(span) > limits.ELEMENTS:
        raise limits.exceeded(f"a range of {len(span):,}", limits.ELEMENTS, index.position)
    return span


def indexed_names(segment: tree.Segment, site: Site) -> Sequence[str]:
    """`v[1..2, 3]` names `v[1,3]` and `v[2,3]`."""
    if not segment.indices:
        return (segment.name,)
    axes = [integers(index, site) for index in segment.indices]
    size = math.prod(map(len, axes))
    if size > limits.ELEMENTS:
        raise limits.exceeded(f"an array of {size:,}", limits.ELEMENTS, segment.indices[0].position)
    return [f"{segment.name}[{','.join(map(str, at))}]" for at in product(*axes)]


def has_span(segment: tree.Segment) -> bool:
    return any(isinstance(index, tree.IndexRange) for index in segment.indices)


def unroll(body: Sequence[tree.Statement], site: Site) -> Iterator[tuple[tree.Statement, Site]]:
    """The statements of a body, with each loop's repeated for each of its passes."""
    for statement in body:
        if isinstance(statement, tree.Loop):
            values = integers(statement.span, site)
            site.inventory.spend(len(values) * max(len(statement.body), 1), statement.position)
            for value in values:
                scope = site.scope.in_loop(statement.variable, value)
                yield from unroll(statement.body, site.within(scope, site.owner))
        else:
            yield statement, site


def declare(body: Sequence[tree.Statement], site: Site) -> list[tuple[tree.Statement, Site]]:
    """Enters a body's definitions in its scope, and returns the statements that wire a network."""
    others: list[tuple[tree.Statement, Site]] = []
    # Params size the loops and arrays, wherever they stand.
    params_first = sorted(body, key=lambda x: getattr(x, "kind", None) != "param")
    for statement, at in unroll(params_first, site):
        if isinstance(statement, tree.Define):
            _declare(*statement, at)
            if statement.kind == "use":
                others.append((statement, at))
        elif isinstance(statement, tree.DefineMarkov):
            _declare("markov", *statement, "", at)
        elif isinstance(statement, tree.DefineStructure):
            own = at.scope.define("structure", statement.name, statement.position, statement)
            own.value = Template(statement, at.scope)
        elif isinstance(statement, tree.DefineNetwork):
            own = at.scope.define("network", statement.name, statement.position, statement)
            site.inventory.definitions.append(own)
        else:
            others.append((statement, at))
    return others


def _declare(kind: str, target: tree.Reference, value: object, label: str, site: Site) -> None:
    position, segments = target
    segment, scope, inventory = segments[0], site.scope, site.inventory
    if len(segments) > 1:
        hint = f"put a name with a dot in `backticks`, or change a value with {option('--set')}"
        raise ModelError("a new name cannot have a dot", position, hint)
    if segment.indices and has_span(segment) and kind not in ("component", "event", "markov"):
        raise ModelError(f"a {kind} takes no range", position, "use a for loop")
    names = indexed_names(segment, site)
    inventory.spend(len(names), position)
    for name in names:
        inventory.definitions.append(scope.define(kind, name, position, value, label))
    if segment.indices:
        scope.arrays.setdefault(segment.name, []).extend(map(scope.names.__getitem__, names))
