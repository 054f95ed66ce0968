"""The language's own laws and functions."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from itertools import pairwise
from typing import NamedTuple

from ..._base import units
from ..._base.errors import ModelError, Position
from ..._base.numbers import decimal_text
from ..._laws.catalogue import LAWS, Law, name_of
from ..._laws.terms import ONE, TIME, ZERO, Term, apply, number
from ..._laws.validity import check_arguments, check_probability, extremes
from ..readers.tables import curves, table
from ..syntax.graph import NoValue
from . import upkeep_laws
from .arguments import Argument, Invocation
from .likely_mistakes import warn_of_arguments
from .scope import Value

_PLAIN = [op for op, law in LAWS.items() if not law.flows]
_FORMS = {name_of(op): [x for x in _PLAIN if name_of(x) == name_of(op)] for op in _PLAIN}


class _Knot(NamedTuple):
    time: Fraction
    value: Term
    position: Position


def checked(op: str, *args: Term, position: Position, data: object = None) -> Term:
    term = apply(op, *args, data=data)
    check_arguments(term, position)
    return term


def _law(call: Invocation) -> Term:
    if call.syntax.name == "repairable" and upkeep_laws.has_upkeep(call):
        term = upkeep_laws.repairable(call)
        return checked(term.op, *term.args, position=call.syntax.position)
    op = _form_of(call)
    law, called = LAWS[op], call.syntax.name
    means = _mean_times(call, law)
    bound = call.bind([means.get(name, name) for name in law.arguments], list(law.defaults))
    for name, other in law.defaults.items():
        bound.setdefault(name, bound[other])
    warn_of_arguments(call, op)
    arguments: list[Term] = []
    for name in law.arguments:
        if means.get(name) == "mttr" and _takes_no_time(call, bound["mttr"]):
            if op == "periodic_repair":
                op = "periodic_test"
            elif arguments[0] is ZERO:
                arguments.append(ZERO)
            else:
                why = "failures repaired at once still count in a frequency: give a short time"
                message = f"the mttr of {called} must be greater than 0, unless its rate is 0"
                raise ModelError(message, bound["mttr"].syntax.position, why)
            continue
        if name in means:
            arguments.append(_reciprocal(call, means[name], bound[means[name]]))
            continue
        if name in law.nested:
            arguments.append(bound[name].term())
            continue
        mean = next((x for x in law.mean_times if law.mean_times[x] == name), None)
        hint = f"for a mean time, write {called}({mean} = ...)" if mean else None
        what = f"the {name} of {called}"
        arguments.append(call.site.quantity(bound[name], law.power_of(name), what, hint))
    return checked(op, *arguments, position=call.syntax.position)


def _takes_no_time(call: Invocation, mttr: Argument) -> bool:
    """Not of a param, which may yet be set otherwise."""
    return call.site.quantity(mttr, units.TIME, f"the mttr of {call.syntax.name}") is ZERO


def _mean_times(call: Invocation, law: Law) -> dict[str, str]:
    """The keyword of each mean time that is given, by the rate whose place it takes."""
    means = {rate: mean for mean, rate in law.mean_times.items() if mean in call.keywords}
    for keyword in call.keywords:
        rate = law.mean_times.get(keyword, keyword)
        if rate in means and means[rate] != keyword:
            raise call.error(f"give {keyword} or {means[rate]}, not both")
    return means


def _form_of(call: Invocation) -> str:
    """Of the laws of this name, the shortest that has room for the arguments."""
    count = len(call.positional) + len(call.keywords)
    forms = _FORMS[call.syntax.name]
    return next((op for op in forms if len(LAWS[op].arguments) >= count), forms[-1])


def _reciprocal(call: Invocation, name: str, argument: Argument) -> Term:
    what = f"the {name} of {call.syntax.name}"
    time = call.site.quantity(argument, units.TIME, what)
    if any(value <= 0 for value in extremes(time)):
        raise ModelError(f"{what} must be greater than 0", argument.syntax.position)
    return checked("/", ONE, time, position=argument.syntax.position)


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
    return number(len(list(call.bind(["list"])["list"].flattened())))


VALUES: dict[str, Callable[[Invocation], Value]] = {
    **dict.fromkeys(_FORMS, _law),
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
