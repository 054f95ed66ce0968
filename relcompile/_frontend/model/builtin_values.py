"""The language's own functions, curves and vague numbers."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from itertools import pairwise
from typing import NamedTuple

from ..._base import units
from ..._base.errors import ModelError, Position
from ..._base.numbers import decimal_text
from ..._laws.terms import TIME, Term, apply, number
from ..._laws.validity import check_probability
from ..readers.tables import curves, table
from ..syntax.graph import NoValue
from .arguments import Argument, Invocation, Site
from .scope import Value


class _Knot(NamedTuple):
    time: Fraction
    value: Term
    position: Position


def _function(names: tuple[str, ...], call: Invocation) -> Term:
    bound = call.bind(names)
    return call.term(call.syntax.name, *(bound[name].term() for name in names))


def _items(call: Invocation, least: int) -> list[Argument]:
    call.bind((), variadic=True)
    if len(items := call.items()) < least:
        raise call.error(f"{call.syntax.name} needs at least {least} values")
    return items


def _extreme(call: Invocation) -> Term:
    return reduce(partial(apply, call.syntax.name), map(Argument.term, _items(call, 1)))


def _modulo(call: Invocation) -> Term:
    bound = call.bind(("x", "y"))
    x, y = bound["x"].term(), bound["y"].term()
    return x - y * apply("floor", call.term("/", x, y))


def _levels(call: Invocation) -> Term:
    return call.term(
        "levels", *(call.site.share(x, "a level's probability") for x in _items(call, 2))
    )


def _vague(call: Invocation) -> Term:
    graded = call.syntax.name == "vague"
    bound = call.bind(("a", "b", "c", "grades") if graded else ("a", "b", "c"))
    grades = [Fraction(1), Fraction(1)]
    if graded:
        grades = [call.site.constant(item) for item in bound["grades"].flattened()]
        if len(grades) != 2 or not 0 <= grades[0] <= grades[1] <= 1:
            message = "grades must be [truth, one_minus_falsity], rising within [0, 1]"
            raise ModelError(message, bound["grades"].syntax.position)
    return call.term("vague", *(bound[name].term() for name in "abc"), data=tuple(grades))


def _curve(call: Invocation) -> Term:
    if call.positional and isinstance(call.positional[0].value, str):
        bound = call.bind(("file", "column"), optional=["column"])
        column = bound["column"].text() if "column" in bound else None
        path = call.site.scope.folder / bound["file"].text()
        sheet = table.read_table(path, call.syntax.position)
        curve, inventory = curves.curve_of(sheet, column, call.syntax.position), call.site.inventory
        inventory.has_units |= curve.has_units
        if curve.is_in_other_unit and not inventory.has_units:
            inventory.curves_not_in_hours[call.syntax.position] = curve.heading
        points = curve.knots(in_hours=inventory.has_units)
        knots = [_Knot(t, number(value), at) for t, value, at in points]
    else:
        call.bind((), variadic=True)
        knots = [_knot(given, call.site) for given in call.positional]
    if not knots:
        raise call.error("a curve needs at least one point", "write curve(0: 1, 10: 0.5)")
    for (before, _, _), (time, _, position) in pairwise(knots):
        if time <= before:
            order = f"{decimal_text(time)} follows {decimal_text(before)}"
            raise ModelError(f"a curve's times must rise, but {order}", position)
    for _, value, position in knots:
        check_probability(value, "the curve's value", position)
    return apply("curve", *(knot.value for knot in knots), data=tuple(knot.time for knot in knots))


def _knot(given: Argument, site: Site) -> _Knot:
    if len(pair := given.flattened()) != 2:
        raise given.mismatch("time: value")
    (time, value), at = pair, given.syntax.position
    site.quantity(time, units.TIME, "the time of a curve's point")
    return _Knot(site.constant(time), site.share(value, "the curve's value"), at)


def _attribute(call: Invocation) -> Term:
    given = call.bind(["name", "default"], optional=["default"])
    if call.site.owner.attributes is None:
        hint = 'use it after `links :` or `nodes :` in a network from "a file"'
        raise call.error("there are no attributes here", hint)
    try:
        return number(call.site.owner.attributes(given["name"].text(), call.syntax.position))
    except NoValue:
        if "default" not in given:
            raise
    return given["default"].term()


def _nodes_with(call: Invocation) -> Term:
    hint = 'use it where nodes are named, as in reaches(net, nodes_with(net, "tank"))'
    raise call.error("nodes_with gives nodes, not a value", hint)


def _time(call: Invocation) -> Term:
    """`t`, for a model that has given that name to something else."""
    call.bind(())
    return TIME


def _size(call: Invocation) -> Term:
    return number(len(call.bind(["list"])["list"].flattened()))


VALUES: dict[str, Callable[[Invocation], Value]] = {
    **dict.fromkeys(("abs", "floor", "sqrt", "exp", "log"), partial(_function, ("x",))),
    **dict.fromkeys(("sin", "cos", "atan", "erfc"), partial(_function, ("x",))),
    "if_less": partial(_function, ("a", "b", "then", "otherwise")),
    "fails": partial(_function, ("q",)),
    "for_life": partial(_function, ("p",)),
    "interval": partial(_function, ("lo", "hi")),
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
