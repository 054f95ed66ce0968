"""The Galileo format of dynamic fault trees, as Storm reads it, in the language's own syntax."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from lark import Lark
from lark.exceptions import UnexpectedInput

from ..._base.dag import children_first
from ..._base.errors import ModelError, Position, Source, listing, suggestion
from ..._base.numbers import read_number
from ..syntax import tree
from ..syntax.parser import parse_expression

_GRAMMAR = r"""
start: (statement? ";")*
statement: (WORD | SETTING)+
WORD: /(?:"[^"\n]*"|(?:<=|(?!\/[\/*])[^\s;="])+)/
SETTING.2: /[a-z]+\s*=\s*/ WORD
%ignore /\s+|\/\/[^\n]*|\/\*[\s\S]*?\*\//
"""
_GATES = {
    **{kind: kind for kind in ("and", "or", "pand", "por", "spare")},
    **{f"{kind}{end}": kind for kind in ("pand", "por") for end in ("-incl", "<=")},
    **dict.fromkeys(("csp", "wsp", "hsp"), "spare"),
}
_DEPENDENCIES = ("fdep", "pdep", "seq", "mutex")
LAWS = {  # by the settings that make each, in the order of its arguments
    ("prob",): None,
    ("lambda",): "exponential",
    ("phases", "lambda"): "gamma",
    ("lambda", "repair"): "repairable",
    ("rate", "shape"): "weibull",
    ("mean", "stddev"): "lognormal",
}
_NEUTRAL = {"phases": 1, "cov": 1, "res": 0, "repl": 1, "repair": 0}
_EARLY = ".early"


class _Item(NamedTuple):
    position: Position
    text: str
    value: tree.Expression | None


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic")


def read(source: Source, given: Collection[str]) -> tuple[list[tree.Statement], list[str]]:
    """With notes. `given` has the names that are set from outside, as a param must be."""
    try:
        parsed: Any = _parser().parse(source.text)
    except UnexpectedInput as error:
        at = source.at(error.pos_in_stream or 0)
        hint = 'a statement ends with a semicolon, as in: "A" lambda=0.5 dorm=0;'
        raise ModelError("this is not Galileo's syntax", at, hint) from None
    rows = [[_item(source, x) for x in row.children] for row in parsed.children]
    heads = [(row, source.text[row[0].position.offset or 0]) for row in rows]
    tops = [row for row, first in heads if row[0].text == "toplevel" and first != '"']
    params = [row for row, first in heads if row[0].text == "param" and first != '"']
    for row in (*tops, *params):
        if len(row) != 2:
            raise ModelError(f"{row[0].text} takes one name", row[0].position, "is a ; missing?")
    if len(tops) != 1:
        at = tops[1][0].position if tops else source.at_line(None)
        raise ModelError("a tree needs exactly one toplevel", at, 'write toplevel "NAME";')
    statements: list[tree.Statement] = []
    for _, (at, name, _) in params:
        if name not in given:
            raise ModelError(f"the param {name} has no value", at, f"set it, as in {name}=0.001")
        statements.append(tree.Define("param", tree.name(at, name), tree.zero(at)))
    elements = [row for row in rows if row not in (*tops, *params)]
    found, notes = _elements(elements, tops[0][1])
    return statements + found, notes


def _item(source: Source, token: Any) -> _Item:
    at = source.at(token.start_pos)
    if token.type == "WORD":
        return _Item(at, token.strip('"'), None)
    key, value = (x.strip() for x in token.split("=", 1))
    if (number := read_number(value, at)) is not None:
        return _Item(at, key, tree.Number(at, number))
    so_far = Source(source.name, source.text[: token.end_pos])
    return _Item(at, key, parse_expression(so_far, token.end_pos - len(value)))


def _elements(rows: list[list[_Item]], top: _Item) -> tuple[list[tree.Statement], list[str]]:
    for first, *rest in rows:
        if not rest:
            raise ModelError(f"{first.text} has neither a kind of gate nor a law", first.position)
    inputs = {name.text: [x.text for x in rest] for name, _, *rest in rows}
    spares = (inputs[name.text][1:] for name, kind, *_ in rows if _GATES.get(kind.text) == "spare")
    waiting = set(children_first((x for own in spares for x in own), lambda x: inputs.get(x, ())))
    laws = {name.text: _law(name, rest) for name, *rest in rows if _is_setting(rest[0])}
    staged = [x for x, (law, factor) in laws.items() if x in waiting and _is_erlang(law, factor)]
    found: list[tree.Statement] = []
    factors = defaultdict(list)
    for (at, name, _), kind, *rest in rows:
        target = tree.name(at, name)
        if name not in laws:
            if kind.text in ("fdep", "pdep"):
                early = [x._replace(text=x.text + _EARLY) for x in rest[1:] if x.text in staged]
                rest[1:1] = early
            statement = "top" if name == top.text else "gate"
            if kind.text in _DEPENDENCIES and name != top.text:
                statement = "dependency"
            found.append(tree.Define(statement, target, _gate(kind, rest)))
            continue
        law, factor = laws[name]
        found += _in_stages(target, law) if name in staged else [tree.Define("event", target, law)]
        if factor and name in waiting:
            factors[factor[1:]].append((target, factor))
    for number, events in enumerate(factors.values(), 1):
        at, factor = events[0][0].position, events[0][1]
        call = tree.Call(at, "dormant", tuple(x for x, _ in events), (("factor", factor),))
        found.append(tree.Define("dependency", tree.name(at, f"dormancy.{number}"), call))
    if top.text in laws or top.text not in inputs:
        alone = tree.name(top.position, top.text)
        found.append(tree.Define("top", tree.name(top.position, f"{top.text}.top"), alone))
    note = f"as in Storm, only the last phase of {listing(staged)} slows down while it is dormant"
    return found, [note] if staged else []


def _is_setting(item: _Item) -> bool:
    return item.value is not None and item.text != "pdep"


def _is_erlang(law: tree.Expression, dormancy: tree.Expression | None) -> bool:
    """Of one that may be slower while it is dormant."""
    is_hot = isinstance(dormancy, tree.Number) and dormancy.value == 1
    return isinstance(law, tree.Call) and law.name == "gamma" and not is_hot


def _in_stages(target: tree.Reference, erlang: Any) -> list[tree.Statement]:
    """Storm makes the earlier phases events of their own, which no spare gate holds."""
    at, name, (phases, rate) = target.position, target.segments[0].name, erlang.arguments
    early, fewer = tree.name(at, name + _EARLY), phases._replace(value=phases.value - 1)
    in_turn = tree.Call(at, "seq", (early, target))
    return [
        tree.Define("event", early, tree.Call(at, "gamma", (fewer, rate))),
        tree.Define("event", target, tree.Call(at, "exponential", (rate,))),
        tree.Define("dependency", tree.name(at, f"{name}.phases"), in_turn),
    ]


def _gate(kind: _Item, inputs: list[_Item]) -> tree.Call:
    at, word = kind.position, kind.text
    for item in inputs:
        if item.value is not None:
            raise ModelError("a gate takes only names", item.position, "is a ; missing?")
    names = tuple(tree.name(x.position, x.text) for x in inputs)
    if vote := re.fullmatch(r"vot([0-9]{1,9})|([0-9]{1,9})of([0-9]{1,9})", word):
        if vote[3] and int(vote[3]) != len(names):
            raise ModelError(f"{word} needs {vote[3]} inputs, not {len(names)}", at)
        return tree.Call(at, "atleast", (tree.Number(at, Fraction(vote[1] or vote[2])), *names))
    if word not in (*_GATES, *_DEPENDENCIES):
        known = f"the kinds are {', '.join((*_GATES, *_DEPENDENCIES))}, votK and KofN"
        raise ModelError(f"unknown kind of gate {word}", at, suggestion(word, _GATES, known))
    keywords = [("probability", kind.value)] if kind.value else []
    if _GATES.get(word) == "spare":
        keywords.append(("dormancy", tree.Number(at, Fraction(word != "csp"))))
    return tree.Call(at, _GATES.get(word, word), names, tuple(keywords))


def _law(name: _Item, settings: list[_Item]) -> tuple[tree.Expression, tree.Expression | None]:
    """With the dormancy factor, if there is one."""
    values: dict[str, tree.Expression] = {}
    for at, key, value in settings:
        if value is None:
            message = f"expected a setting such as lambda=0.5, not {key}"
            raise ModelError(message, at, "is a ; missing?")
        if key == "phases" and not (isinstance(value, tree.Number) and value.value % 1 == 0):
            raise ModelError("phases must be a whole number", at)
        if key in values:
            raise ModelError(f"{key} is given twice", at)
        if not (isinstance(value, tree.Number) and value.value == _NEUTRAL.get(key)):
            values[key] = value
    values.pop("interval", None)  # the stage that an inspection would notice; none is read
    dormancy = values.pop("dorm", None)
    for keys, law in LAWS.items():
        if values.keys() == set(keys):
            arguments = tuple(values[key] for key in keys)
            return tree.Call(name.position, law, arguments) if law else arguments[0], dormancy
    laws = "; ".join(" and ".join(keys) for keys in LAWS)
    message = f"no law has just the settings of {name.text}: {', '.join(values) or 'none'}"
    raise ModelError(message, name.position, f"a law is given by: {laws}")
