"""The language's own laws and functions."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from itertools import pairwise
from typing import NamedTuple

from .._errors import ModelError, Position
from .._laws.catalogue import LAWS
from .._laws.operations.table import OPERATIONS
from .._laws.terms import TIME, Term, apply, number
from .._laws.validity import check_arguments, check_probability
from .._syntax.numbers import decimal_text
from .arguments import Argument, Invocation
from .scope import Value


class _Knot(NamedTuple):
    time: Fraction
    value: Term
    position: Position


def checked(op: str, *args: Term, position: Position, data: object = None) -> Term:
    term = apply(op, *args, data=data)
    check_arguments(term, position)
    return term


def _law(call: Invocation) -> Term:
    law = LAWS[call.syntax.name]
    bound = call.bind(law.arguments, optional=list(law.defaults))
    for name, other in law.defaults.items():
        bound.setdefault(name, bound[other])
    arguments = [bound[name].term() for name in law.arguments]
    return checked(call.syntax.name, *arguments, position=call.syntax.position)


def _function(names: tuple[str, ...], call: Invocation) -> Term:
    bound = call.bind(names)
    arguments = (bound[name].term() for name in names)
    return checked(call.syntax.name, *arguments, position=call.syntax.position)


def _terms(call: Invocation, least: int) -> list[Term]:
    call.bind((), variadic=True)
    terms = [item.term() for item in call.items()]
    if len(terms) < least:
        raise call.error(f"{call.syntax.name} needs at least {least} values")
    return terms


def _extreme(call: Invocation) -> Term:
    return reduce(partial(apply, call.syntax.name), _terms(call, 1))


def _modulo(call: Invocation) -> Term:
    bound = call.bind(("x", "y"))
    x, y = bound["x"].term(), bound["y"].term()
    return x - y * apply("floor", checked("/", x, y, position=call.syntax.position))


def _levels(call: Invocation) -> Term:
    return checked("levels", *_terms(call, 2), position=call.syntax.position)


def _constant(call: Invocation, argument: Argument) -> Fraction:
    term = argument.term()
    if term.exact is None:
        raise ModelError("expected a plain number", argument.syntax.position)
    call.site.indexer.fix(term)
    return term.exact


def _vague(call: Invocation) -> Term:
    graded = call.syntax.name == "vague"
    bound = call.bind(("a", "b", "c", "grades") if graded else ("a", "b", "c"))
    grades = [Fraction(1), Fraction(1)]
    if graded:
        grades = [_constant(call, item) for item in bound["grades"].flattened()]
        if len(grades) != 2 or not 0 <= grades[0] <= grades[1] <= 1:
            raise ModelError(
                "grades must be [truth, one_minus_falsity], rising within [0, 1]",
                bound["grades"].syntax.position,
            )
    corners = (bound[name].term() for name in "abc")
    return checked("vague", *corners, position=call.syntax.position, data=tuple(grades))


def _curve(call: Invocation) -> Term:
    if call.positional and isinstance(call.positional[0].value, str):
        from .._readers.curves import read_curve
        from .._readers.tables import read_table

        bound = call.bind(("file", "column"), optional=["column"])
        column = bound["column"].text() if "column" in bound else None
        path = call.site.scope.folder / bound["file"].text()
        points = read_curve(read_table(path, call.syntax.position), column, call.syntax.position)
        knots = [_Knot(t, number(value), at) for t, value, at in points]
    else:
        call.bind((), variadic=True)
        knots = []
        for given in call.positional:
            pair = list(given.flattened())
            if len(pair) != 2:
                raise given.mismatch("time: value")
            knots.append(_Knot(_constant(call, pair[0]), pair[1].term(), given.syntax.position))
    if not knots:
        raise call.error("a curve needs at least one point", "write curve(0: 1, 10: 0.5)")
    for (before, _, _), (time, _, position) in pairwise(knots):
        if time <= before:
            order = f"{decimal_text(time)} follows {decimal_text(before)}"
            raise ModelError(f"a curve's times must rise, but {order}", position)
    for _, value, position in knots:
        check_probability(value, "the curve's value", position)
    return apply("curve", *(knot.value for knot in knots), data=tuple(knot.time for knot in knots))


def _attribute(call: Invocation) -> Term:
    name = call.bind(["name"])["name"].text()
    if call.site.owner.attributes is None:
        hint = 'use it after `links :` or `nodes :` in a network from "a file"'
        raise call.error("there are no attributes here", hint)
    return number(call.site.owner.attributes(name, call.syntax.position))


def _nodes_with(call: Invocation) -> Term:
    hint = 'use it where nodes are named, as in reaches(net, nodes_with(net, "tank"))'
    raise call.error("nodes_with gives nodes, not a value", hint)


def _time(call: Invocation) -> Term:
    """`t`, for a model that has given that name to something else."""
    call.bind(())
    return TIME


def _size(call: Invocation) -> Term:
    return number(len(list(call.bind(["list"])["list"].flattened())))


VALUES: dict[str, Callable[[Invocation], Value]] = {
    **dict.fromkeys(LAWS, _law),
    **{name: partial(_function, op.keywords) for name, op in OPERATIONS.items() if op.keywords},
    "fuzzy": _vague,
    "vague": _vague,
    "levels": _levels,
    "curve": _curve,
    "min": _extreme,
    "max": _extreme,
    "mod": _modulo,
    "size": _size,
    "time": _time,
    "attribute": _attribute,
    "nodes_with": _nodes_with,
}
