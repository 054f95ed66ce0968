"""Laws and params as Open-PSA's expressions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from typing import TypeAlias

from lxml.etree import SubElement

from ..._base.errors import ModelError
from ..._base.numbers import decimal_text
from ..._base.units import HOURS_A_YEAR
from ..._frontend.model.blocks import MISSION_TIME
from ..._frontend.model.settings import with_params
from ..._frontend.readers import xml
from ..._frontend.readers.openpsa.expressions import DEVIATES
from ..._laws.catalogue import LAWS
from ..._laws.deviates import DISTRIBUTIONS, Deviate
from ..._laws.expansion import chances
from ..._laws.terms import Term, fold, subterms, to_float, unmarked

# A tag with its attributes and children. Equal subexpressions share one.
Node: TypeAlias = "tuple[str, dict[str, str], Sequence[Node]]"

CLOCK = "mission-time"  # the parameter that stands for it, where the model states one
_USUAL_MISSION = HOURS_A_YEAR  # what readers take otherwise
_MOST_ELEMENTS = 100_000  # of one expression, which has to repeat what it shares
_MOST_DIGITS = 60
_DEEPEST = 200  # XML parsers stop at 256 levels
_SAME = {
    "+": "add",
    "-": "sub",
    "*": "mul",
    "/": "div",
    "^": "pow",
    **{op: op for op in ("neg", "abs", "min", "max", "floor", "pi")},
    **{op: op for op in ("exp", "log", "sqrt", "sin", "cos", "atan")},
}
_WITHIN_ONE = ("exponential", "Weibull", "GLM", "periodic-test", "float")
_LACKING = {
    "interval": "intervals",
    "vague": "fuzzy or vague values",
    "levels": "parts with levels",
    "erfc": "the normal and lognormal laws",
    "gamma_p": "the gamma law",
    "gamma_q": "the gamma law",
    "solved": "laws that are solved numerically",
    "distribution": "scipy's distributions",
}


def node(tag: str, *children: Node, **attributes: str) -> Node:
    return tag, attributes, children


def _number(value: Fraction | int) -> Node:
    """A decimal keeps the digits that a double would lose, since 1 minus it may need them."""
    nearest, exact = repr(to_float(Fraction(value))), decimal_text(Fraction(value))
    is_enough = "/" in exact or len(exact) > _MOST_DIGITS or Decimal(nearest) == Decimal(exact)
    return node("float", value=nearest if is_enough else exact)


_ZERO, _ONE = _number(0), _number(1)
# The probability of failure, from the law's arguments and the time.
_BUILT_IN: dict[str, Callable[..., Node]] = {
    "exponential": partial(node, "exponential"),
    "weibull": lambda scale, shape, time: node("Weibull", scale, shape, _ZERO, time),
    "late_weibull": partial(node, "Weibull"),
    "repairable": partial(node, "GLM", _ZERO),
    "periodic_test": partial(node, "periodic-test"),
    "periodic_repair": partial(node, "periodic-test"),
}


class ValueWriter:
    def __init__(
        self, params: Mapping[str, Term], names: Mapping[str, str], deviates: Mapping[str, Deviate]
    ):
        self._params, self._names, self._deviates = params, names, deviates
        self.params: dict[str, Node] = {}  # those that were used, by their names in the model
        mission = params.get(MISSION_TIME)
        self._mission = None if mission and mission.exact == _USUAL_MISSION else mission
        self.mission_time: Node | None = None  # if a law has needed it

    @cached_property
    def _time(self) -> Node:
        if self._mission is None:
            return node("system-mission-time")
        self.mission_time = self.value(self._mission.args[0], MISSION_TIME)
        return node("parameter", name=CLOCK)

    def failure(self, law: Term, owner: str) -> Node:
        """The probability that a part with this law has failed."""
        failure = self._sides(law, owner)[1]
        if "time" not in law.traits or failure[0] in _WITHIN_ONE:
            return failure
        # SCRAM works out the range of each operation in turn, and must find it within [0, 1].
        return node("min", _ONE, node("max", _ZERO, failure))

    def value(self, term: Term, owner: str) -> Node:
        return self._sides(term, owner)[0]

    def _sides(self, term: Term, owner: str) -> tuple[Node, Node]:
        for each in subterms([term]):
            if each.op in _LACKING:
                raise _lacking(_LACKING[each.op], owner)
        return fold(unmarked([term]), lambda x, parts: self._visit(x, parts, owner))[0]

    def _visit(self, term: Term, parts: list[tuple[Node, Node]], owner: str) -> tuple[Node, Node]:
        """The value, and 1 minus it in the form that keeps the most digits."""
        args = [value for value, _ in parts]
        if term.op == "number":
            return _number(term.data), _number(1 - term.data)
        if term.op == "fails":
            return parts[0][1], parts[0][0]
        if term.op == "for_life":
            return parts[0]
        if term.op == "chance":
            return args[0], args[1]
        if term.op in _BUILT_IN:
            never = term.args[0].exact == 0  # SCRAM takes only rates above 0
            failure = _ZERO if never else _BUILT_IN[term.op](*args, self._time)
            return node("sub", _ONE, failure), failure
        if term.op in LAWS:
            chance = chances([term])[0]
            return self.value(chance.p, owner), self.value(chance.q, owner)
        value = self._plain(term, args, owner)
        if term.op == "-" and term.args[0].op == "number" and term.args[0].data == 1:
            return value, args[1]
        if term.op == "*" and all(x.op in LAWS for x in term.args):
            return value, node("add", parts[0][1], node("mul", args[0], parts[1][1]))
        return value, node("sub", _ONE, value)

    def _plain(self, term: Term, args: list[Node], owner: str) -> Node:
        match term.op:
            case op if op in _SAME:
                return node(_SAME[op], *args)
            case "param":
                if term.data in self._deviates:
                    args = [self._deviate(self._deviates[term.data], owner)]
                self.params.setdefault(term.data, args[0])
                return node("parameter", name=self._names[term.data])
            case "t":
                return self._time
            case "nonnegative":
                return args[0]
            case "if_less":
                return node("ite", node("lt", *args[:2]), *args[2:])
            case "expm1":
                return node("sub", node("exp", *args), _ONE)
            case "log1p":
                return node("log", node("add", _ONE, *args))
            case "curve":
                return _curve(term.data, args, self._time)
        raise _lacking("blocks with memory, such as standby", owner)

    def _deviate(self, deviate: Deviate, owner: str) -> Node:
        key, terms = deviate.distribution, with_params(deviate.arguments, self._params)
        if key == "gamma":  # Open-PSA states the scale
            terms[1] = 1 / terms[1]
        first, *rest = (self.value(term, owner) for term in terms)
        if key == "histogram":
            bins = (node("bin", *pair) for pair in zip(rest[::2], rest[1::2], strict=True))
            return node(key, first, *bins)
        if (tag := f"{DISTRIBUTIONS[key].name}-deviate", len(terms)) not in DEVIATES:
            raise _lacking(f"the {key} distribution", owner)
        return node(tag, first, *rest)


def _curve(times: Sequence[Fraction], values: Sequence[Node], time: Node) -> Node:
    """Straight between its points, and level beyond them."""
    cases = [node("case", node("lt", time, _number(times[0])), values[0])]
    for start, end, first, last in zip(times, times[1:], values, values[1:], strict=False):
        if start < end:
            share = node("div", node("sub", time, _number(start)), _number(end - start))
            between = node("add", first, node("mul", node("sub", last, first), share))
            cases.append(node("case", node("lt", time, _number(end)), between))
    return node("switch", *cases, values[-1])


def _lacking(what: str, owner: str) -> ModelError:
    hint = f"give {owner} a probability or another law, or write a .rel file"
    return ModelError(f"Open-PSA has no form for {what}, which {owner} needs", hint=hint)


def append(parent: xml.Element, expression: Node, owner: str) -> None:
    pending = [(parent, expression, 0)]
    count = 0
    while pending:
        holder, (tag, attributes, children), depth = pending.pop()
        count += 1
        if count > _MOST_ELEMENTS or depth > _DEEPEST:
            hint = "give its repeated or deeply nested pieces params of their own"
            raise ModelError(f"the value of {owner} is too large for Open-PSA", hint=hint)
        element = SubElement(holder, tag, attributes)
        pending += ((element, child, depth + 1) for child in reversed(children))
