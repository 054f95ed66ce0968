"""The language's own laws and functions."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from itertools import pairwise

from .._errors import ModelError, Position
from .._laws.catalogue import LAWS
from .._laws.terms import TIME, Term, apply, number
from .._laws.validity import check_arguments, check_probability
from .._syntax.numbers import decimal_text
from .arguments import Argument, Call
from .scope import Value


def checked(op: str, *args: Term, position: Position, data: object = None) -> Term:
    term = apply(op, *args, data=data)
    check_arguments(term, position)
    return term


def _law(call: Call) -> Term:
    names = LAWS[call.syntax.name].arguments
    bound = call.bind(names, optional=["first"])
    terms = [bound.get(name, bound.get("period")) for name in names]
    arguments = [argument.term() for argument in terms if argument]
    return checked(call.syntax.name, *arguments, position=call.syntax.position)


def _function(names: tuple[str, ...], call: Call) -> Term:
    bound = call.bind(names)
    arguments = (bound[name].term() for name in names)
    return checked(call.syntax.name, *arguments, position=call.syntax.position)


def _terms(call: Call, least: int) -> list[Term]:
    call.bind((), variadic=True)
    terms = [item.term() for item in call.items()]
    if len(terms) < least:
        raise call.error(f"{call.syntax.name} needs at least {least} values")
    return terms


def _extreme(call: Call) -> Term:
    return reduce(partial(apply, call.syntax.name), _terms(call, 1))


def _modulo(call: Call) -> Term:
    bound = call.bind(("x", "y"))
    x, y = bound["x"].term(), bound["y"].term()
    return x - y * apply("floor", checked("/", x, y, position=call.syntax.position))


def _levels(call: Call) -> Term:
    return checked("levels", *_terms(call, 2), position=call.syntax.position)


def _constant(call: Call, argument: Argument) -> Fraction:
    term = argument.term()
    if term.exact is None:
        raise ModelError("expected a plain number", argument.syntax.position)
    call.site.indexer.fix(term)
    return term.exact


def _vague(call: Call) -> Term:
    graded = call.syntax.name == "vague"
    bound = call.bind(("a", "b", "c", "grades")[: 3 + graded])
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


def _curve(call: Call) -> Term:
    if call.positional and isinstance(call.positional[0].value, str):
        from .._readers.curves import read_curve
        from .._readers.tables import read_table

        bound = call.bind(("file", "column"), optional=["column"])
        column = bound["column"].text() if "column" in bound else None
        path = call.site.scope.folder / bound["file"].text()
        points = read_curve(read_table(path, call.syntax.position), column, call.syntax.position)
        knots = [(t, number(value), at) for t, value, at in points]
    else:
        call.bind((), variadic=True)
        knots = []
        for knot in call.positional:
            pair = list(knot.flattened())
            if len(pair) != 2:
                raise knot.mismatch("time: value")
            knots.append((_constant(call, pair[0]), pair[1].term(), knot.syntax.position))
    if not knots:
        raise call.error("a curve needs at least one point", "write curve(0: 1, 10: 0.5)")
    for (before, _, _), (time, _, position) in pairwise(knots):
        if time <= before:
            order = f"{decimal_text(time)} follows {decimal_text(before)}"
            raise ModelError(f"a curve's times must rise, but {order}", position)
    for _, value, position in knots:
        check_probability(value, "the curve's value", position)
    return apply("curve", *(knot[1] for knot in knots), data=tuple(knot[0] for knot in knots))


def _attribute(call: Call) -> Term:
    name = call.bind(["name"])["name"].text()
    if call.site.owner.attributes is None:
        hint = 'use it after `links :` or `nodes :` in a network from "a file"'
        raise call.error("there are no attributes here", hint)
    return number(call.site.owner.attributes(name, call.syntax.position))


def _nodes_with(call: Call) -> Term:
    hint = 'use it where nodes are named, as in reaches(net, nodes_with(net, "tank"))'
    raise call.error("nodes_with gives nodes, not a value", hint)


def _time(call: Call) -> Term:
    """`t`, for a model that has given that name to something else."""
    call.bind(())
    return TIME


def _size(call: Call) -> Term:
    return number(len(list(call.bind(["list"])["list"].flattened())))


_ONE_ARGUMENT = ("exp", "log", "sqrt", "sin", "cos", "atan", "abs", "floor", "erfc")

VALUES: dict[str, Callable[[Call], Value]] = {
    **dict.fromkeys(LAWS, _law),
    **dict.fromkeys(_ONE_ARGUMENT, partial(_function, ("x",))),
    "fails": partial(_function, ("q",)),
    "interval": partial(_function, ("lo", "hi")),
    "if_less": partial(_function, ("a", "b", "then", "otherwise")),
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
