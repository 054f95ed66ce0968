"""Open-PSA's stochastic expressions, as expressions of the language."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, cached_property, reduce

from ...._base.dag import children_first
from ...._base.errors import Position, Source
from ...syntax import tree
from ...syntax.parser import parse_expression
from ...syntax.tree import Expression
from .. import xml
from .conditions import TESTS
from .names import Entry, Names, UnsupportedError, constant, operands
from .units import Units

_SINCE_TEST = "if_less({0}, {2}, {2} - {0} + {1} * (floor(({0} - {2}) / {1}) + 1), {2})"
_DECADE = "floor(log(a) / log(10) + 0.5)"  # the quotient alone is inexact at powers of ten
_FUNCTIONS = ("abs", "atan", "cos", "exp", "floor", "log", "sin", "sqrt")
# By element and number of arguments, which are a, b, c, d and e in turn. A truth is 1 or 0.
_FORMS = {
    **{(name, 1): f"{name}(a)" for name in _FUNCTIONS},
    ("pi", 0): "4 * atan(1)",
    ("neg", 1): "-a",
    ("ceil", 1): "-floor(-a)",
    ("log10", 1): f"if_less(0, abs(a - 10^{_DECADE}), log(a) / log(10), {_DECADE})",
    ("tan", 1): "sin(a) / cos(a)",
    ("asin", 1): "2 * atan(a / (1 + sqrt(1 - a^2)))",
    ("acos", 1): "2 * atan(1) - 2 * atan(a / (1 + sqrt(1 - a^2)))",
    ("cosh", 1): "(exp(a) + exp(-a)) / 2",
    ("sinh", 1): "(fails(exp(-a)) - fails(exp(a))) / 2",
    ("tanh", 1): "fails(exp(-2 * a)) / (1 + exp(-2 * a))",
    ("mod", 2): "if_less(a, 0, -1, 1) * mod(abs(a), abs(b))",
    ("pow", 2): "a^b",
    ("not", 1): "if_less(0, abs(a), 0, 1)",
    ("eq", 2): "if_less(0, abs(a - b), 0, 1)",
    ("df", 2): "if_less(0, abs(a - b), 1, 0)",
    ("lt", 2): "if_less(a, b, 1, 0)",
    ("gt", 2): "if_less(b, a, 1, 0)",
    ("leq", 2): "if_less(b, a, 0, 1)",
    ("geq", 2): "if_less(a, b, 0, 1)",
    ("ite", 3): "if_less(0, abs(a), b, c)",
    ("exponential", 2): "fails(exp(-a * b))",
    ("GLM", 4): "a * exp(-(b + c) * d) + b * fails(exp(-(b + c) * d)) / max(b + c, 1e-300)",
    ("Weibull", 4): "fails(exp(-(max(d - c, 0) / a)^b))",
    ("periodic-test", 4): f"fails(exp(-a * {_SINCE_TEST.format('c', 'b', 'd')}))",
}
# The language's distribution for each deviate, and the keywords of its arguments.
DEVIATES = {
    ("uniform-deviate", 2): ("uniform", ("low", "high")),
    ("normal-deviate", 2): ("normal", ("mean", "sd")),
    ("lognormal-deviate", 2): ("lognormal", ("mu", "sigma")),
    ("lognormal-deviate", 3): ("lognormal", ("mean", "error_factor", "level")),
    ("gamma-deviate", 2): ("gamma", ("shape", "rate")),
    ("beta-deviate", 2): ("beta", ("a", "b")),
}
# When the last argument is the mission time, these are the language's own laws. The third part of
# a key is an argument that must be 0.
_LAWS: dict[tuple[str, int, int | None], str] = {
    ("exponential", 2, None): "fails(exponential(a))",
    ("GLM", 4, 0): "fails(repairable(b, c))",
    ("GLM", 4, None): "fails(repairable(b, c)) + a * exponential(b + c)",
    ("Weibull", 4, 2): "fails(weibull(a, b))",
    ("periodic-test", 4, None): "fails(periodic_test(a, b, c))",
    ("periodic-test", 5, None): "fails(periodic_repair(a, b, c, d))",
}
_OPERATORS = {"add": "+", "sub": "-", "mul": "*", "div": "/"}

_Test = Callable[[xml.Element, Entry], bool]


def call(at: Position, name: str, *arguments: Expression) -> tree.Call:
    return tree.Call(at, name, arguments)


def number(at: Position, value: int) -> tree.Number:
    return tree.Number(at, Fraction(value))


def joined(operator: str, items: Sequence[Expression]) -> Expression:
    if len(items) == 1:
        return items[0]
    return tree.Arithmetic(items[-1].position, tuple(items), (operator,) * (len(items) - 1))


class Expressions:
    """Writes the statements of params and events."""

    def __init__(self, names: Names):
        self._names = names
        self.statements: list[tree.Define] = []
        self.units = Units(names)
        self.deviates: dict[xml.Element, Expression] = {}  # each is one number, however often read
        self.used: set[str] = set()  # parameters
        self.refused: dict[str, UnsupportedError] = {}  # likewise
        self._test: _Test | None = None
        self.first_use_of_time: Position | None = None

    def define(self, kind: str, name: str, at: Position, value: Expression | None) -> None:
        self.statements.append(tree.Define(kind, tree.name(at, name), value))

    def define_event(self, name: str, at: Position, q: Expression | None) -> None:
        """It is the part that fails with probability q."""
        if isinstance(q, tree.Call) and q.name == "fails":
            self.define("component", name, at, q.arguments[0])
        else:
            self.define("component", name, at, q and call(q.position, "fails", q))

    def _shared(self, expression: Expression, owner: Entry) -> Expression:
        """Gives an expression a name, so that repeating it costs nothing."""
        if isinstance(expression, tree.Number | tree.Reference):
            return expression
        name = self._names.fresh(f"{owner.name}_{len(self.statements)}")
        self.define("param", name, expression.position, expression)
        return tree.name(expression.position, name)

    def read(self, element: xml.Element, owner: Entry, test: _Test | None = None) -> Expression:
        """A whole value. In an event tree, it may `test` the way that was taken."""
        self._test = test
        return _scaled(self._value(element, owner), self.units.of_definition(element, owner))

    def _value(self, element: xml.Element, owner: Entry) -> Expression:
        kind, at = xml.tag(element), owner.at(element)
        if kind in ("float", "int", "bool"):
            return tree.Number(at, constant(element, owner))
        if self._names.is_clock(element, owner):
            self.first_use_of_time = self.first_use_of_time or at
            return call(at, "time")
        if kind == "parameter":
            name = self._names.parameter(element, owner).name
            if name in self.refused:
                raise self.refused[name]
            self.used.add(name)
            return tree.name(at, name)
        if kind in TESTS:
            if self._test is None:
                raise UnsupportedError(f"<{kind}> is supported only in an event tree or a rule", at)
            return number(at, self._test(element, owner))
        values = [self._value(child, owner) for child in operands(element)]
        args = list(map(_scaled, values, self.units.of_arguments(element, owner)))
        if (kind, len(args)) in DEVIATES or (kind == "histogram" and len(args) % 2 and args[1:]):
            if element not in self.deviates:
                self.deviates[element] = self._deviate(element, args, owner)
            return self.deviates[element]
        return self._operation(element, args, owner)

    def _deviate(self, element: xml.Element, args: list[Expression], owner: Entry) -> Expression:
        kind, at = xml.tag(element), owner.at(element)
        if kind == "gamma-deviate":  # it states the scale
            args[1] = joined("/", (number(at, 1), args[1]))
        distribution = call(at, kind, *args)
        if kind != "histogram":
            name, keywords = DEVIATES[kind, len(args)]
            distribution = tree.Call(at, name, (), tuple(zip(keywords, args, strict=True)))
        if owner.kind == "parameter" and element.getparent() is owner.element:
            return call(at, "uncertain", distribution)
        name = self._names.numbered(f"{owner.name}.uncertain")
        self.define("param", name, at, call(at, "uncertain", distribution))
        return tree.name(at, name)

    def _is_law(self, element: xml.Element, owner: Entry) -> bool:
        """Whether its last argument is the mission time, and no other depends on that."""
        *rates, time = operands(element)
        is_timed = self._names.is_clock(time, owner)
        return is_timed and not any(self._varies(x, owner, self._varying) for x in rates)

    def _varies(self, element: xml.Element, owner: Entry, varying: set[Entry]) -> bool:
        has_clock = any(self._names.is_clock(x, owner) for x in element.iter())
        return has_clock or not varying.isdisjoint(self._names.parameters_in(owner, element))

    @cached_property
    def _varying(self) -> set[Entry]:
        """The parameters that depend on the mission time."""
        found: set[Entry] = set()
        for each in children_first(self._names.of_kind("parameter"), self._names.parameters_in):
            if self._varies(each.element, each, found):
                found.add(each)
        return found

    def _operation(self, element: xml.Element, args: list[Expression], owner: Entry) -> Expression:
        kind, at = xml.tag(element), owner.at(element)

        def fill(form: str, *given: Expression) -> Expression:
            used, named = re.findall(r"\b[a-e]\b", form), zip("abcde", given, strict=False)
            shared = {n: self._shared(x, owner) if used.count(n) > 1 else x for n, x in named}
            return _substitute(_template(form), shared, at)

        for (name, count, zero), form in _LAWS.items():
            if (name, count) != (kind, len(args)) or not self._is_law(element, owner):
                continue
            if zero is None or getattr(args[zero], "value", None) == 0:
                return fill(form, *args)
        if (kind, len(args)) in _FORMS:
            return fill(_FORMS[kind, len(args)], *args)
        if (kind, len(args)) == ("periodic-test", 5):
            return _tested_and_repaired(fill, *(self._shared(x, owner) for x in args))
        if args and kind in _OPERATORS:
            return joined(_OPERATORS[kind], args)
        if args and kind in ("min", "max"):
            return call(at, kind, *args)
        if args and kind == "mean":
            return fill("a / b", joined("+", args), number(at, len(args)))
        if args and kind in ("and", "or"):
            sizes = (call(at, "abs", arg) for arg in args)
            return fill("if_less(0, a, 1, 0)", call(at, "min" if kind == "and" else "max", *sizes))
        if kind == "switch" and len(args) % 2:
            cases = reversed(list(zip(args[::2], args[1::2], strict=False)))
            return reduce(lambda rest, case: fill(_FORMS["ite", 3], *case, rest), cases, args[-1])
        known = kind in _OPERATORS or any(name == kind for name, _ in (*_FORMS, *DEVIATES))
        given = f" with {len(args)} arguments" if known else ""
        raise UnsupportedError(f"<{kind}>{given} is not supported", at)


def _scaled(value: Expression, scale: Fraction) -> Expression:
    return value if scale == 1 else joined("*", (value, tree.Number(value.position, scale)))


def _tested_and_repaired(
    fill: Callable[..., Expression],
    rate: Expression,
    repair: Expression,
    period: Expression,
    first: Expression,
    t: Expression,
) -> Expression:
    """`periodic_repair`'s probability of failure, at a time that is a number or a parameter."""

    def back(span: Expression) -> Expression:
        """Working, a time after entering repair."""
        spread = fill("abs(a - b) * c", rate, repair, span)
        mean = fill("if_less(0, a, fails(exp(-a)) / max(a, 1e-300), 1)", spread)
        return fill("b * c * exp(-min(a, b) * c) * d", rate, repair, span, mean)

    since = fill(_SINCE_TEST.format("c", "b", "a"), t, period, first)
    tests = fill("floor(max(a - c - d, 0) / b + 0.5)", t, period, first, since)
    ratio = fill("exp(-a * b) - c", rate, period, back(period))
    memory = fill("if_less(a, 0, 1 - 2 * mod(b, 2), 1) * abs(a)^b", ratio, tests)
    worn = fill("fails(exp(-a * b))", rate, period)
    settled = fill("a / max(a + b, 1e-300)", worn, back(period))
    found = fill("c + (fails(exp(-a * b)) - c) * d", rate, first, settled, memory)
    down = fill("if_less(a, b, c, 0)", first, t, found)
    return fill("(1 - a) * fails(exp(-b * c)) + a * (1 - d)", down, rate, since, back(since))


@cache
def _template(form: str) -> Expression:
    return parse_expression(Source("", form))


def _substitute(template: Expression, given: dict[str, Expression], at: Position) -> Expression:
    match template:
        case tree.Reference(_, segments):
            return given[segments[0].name]
        case tree.Call(_, name, arguments):
            return call(at, name, *(_substitute(x, given, at) for x in arguments))
        case tree.Arithmetic(_, operands, operators):
            filled = tuple(_substitute(x, given, at) for x in operands)
            return tree.Arithmetic(at, filled, operators)
    return template._replace(position=at)
