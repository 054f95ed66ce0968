"""From the rules of the grammar to the syntax tree."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

from lark import Token, Tree

from ..._base.errors import ModelError, Position, Source
from ..._base.numbers import read_number
from ..._base.units import UNITS
from . import tree
from .graph import GraphOptions
from .tree import Expression, Statement

_ARROWS = {"—": "--", "→": "->", "←": "<-"}


class _Keyword(NamedTuple):
    name: str
    value: Expression


def _name(token: Token) -> str:
    return token.strip("`")


class TreeBuilder:
    """One method for each rule of the grammar, which takes what has been built of its parts."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._numbers: dict[str, Fraction] = {}

    def build(self, parsed: Tree[Token]) -> Any:
        """Lark's own transformers either recurse, or take half as long again as parsing."""
        rules, pending = [], [parsed]
        while pending:
            rules.append(pending.pop())
            pending += [x for x in rules[-1].children if isinstance(x, Tree)]
        built: dict[int, Any] = {}
        for rule in reversed(rules):
            parts = [built.pop(id(x), x) for x in rule.children]
            built[id(rule)] = getattr(self, rule.data)(*parts)
        return built[id(parsed)]

    def _at(self, token: Token) -> Position:
        return Position(self._source, token.start_pos, None)

    def start(self, *items: Statement | list[Statement]) -> tuple[Statement, ...]:
        return tuple(x for item in items for x in (item if isinstance(item, list) else [item]))

    body = wiring = transitions = start

    def define(self, kind: Token, *parts: Any) -> list[Statement]:
        return [tree.Define(kind.value, target, parts[-1]) for target in parts[:-1]]

    def define_labelled(self, kind: Token, *parts: Any) -> list[Statement]:
        return [tree.Define(kind.value, target, parts[-1], label) for target, label in parts[:-1]]

    def labelled(self, target: tree.Reference, label: Token | None) -> tuple[tree.Reference, str]:
        return target, "" if label is None else label[1:-1]

    def works(self, keyword: Token, value: Expression) -> Statement:
        return tree.Define("works", tree.name(self._at(keyword), ""), value)

    def structure(self, name: Token, formals: Any, body: Any) -> Statement:
        return tree.DefineStructure(self._at(name), _name(name), formals or (), body)

    def import_file(self, path: Token) -> Statement:
        return tree.Import(self.string(path))

    def loop(self, variable: Token, span: tree.IndexRange, body: Any) -> Statement:
        return tree.Loop(self._at(variable), _name(variable), span, body)

    def formals(self, *formals: tree.Formal) -> tuple[tree.Formal, ...]:
        return formals

    formal = tree.Formal
    markov = tree.DefineMarkov

    def network(self, name: Token, poles: Any, origin: Any, *rest: Any) -> Statement:
        *said, body = rest
        options, assets = GraphOptions(), []
        for word, value in said:
            if origin is None and word != "undirected":
                hint = f'write: network {_name(name)} from "file" {word}'
                raise ModelError(f"{word} says how to read a file", self._at(word), hint)
            if word == "with":
                assets.append(value)
                continue
            stated: Any = (*getattr(options, word), value) if word in ("column", "where") else value
            options = options._replace(**{word.value: stated})
        return tree.DefineNetwork(
            self._at(name), _name(name), poles or (), origin, options, body or (), tuple(assets)
        )

    def option(self, word: Token, *texts: Token) -> tuple[Token, tuple[str, ...] | bool]:
        return word, tuple(text[1:-1] for text in texts) or True

    def assets(self, word: Token, path: Token) -> tuple[Token, tree.Text]:
        return word, self.string(path)

    def working(self, *places: Expression) -> Statement:
        return tree.Working(places)

    def change(self, *parts: Any) -> Statement:
        return self.chain(*parts)._replace(changes=True)

    def chain(self, *parts: Any) -> tree.Chain:
        arrows = tuple(_ARROWS.get(arrow.value, arrow.value) for arrow in parts[1:-1:2])
        return tree.Chain(parts[:-1:2], arrows, parts[-1])

    def node(self, *parts: Any) -> Statement:
        return tree.LabelNodes(parts[:-1], parts[-1])

    def default(self, kind: Token, label: Expression) -> Statement:
        return tree.Default(self._at(kind), kind.value, label)

    def logic(self, *parts: Any) -> Expression:
        return tree.Call(parts[0].position, parts[1].value, parts[::2])

    def prefix(self, operator: Token, operand: Expression) -> Expression:
        at = self._at(operator)
        if operator == "not":
            return tree.Call(at, "not", (operand,))
        return tree.Arithmetic(at, (tree.zero(at), operand), (operator.value,))

    def arithmetic(self, *parts: Any) -> Expression:
        operators = tuple(token.replace("**", "^") for token in parts[1::2])
        return tree.Arithmetic(parts[0].position, parts[::2], operators)

    def number(self, token: Token, unit: Token | None) -> Expression:
        text, position = token.value, self._at(token)
        if (value := self._numbers.get(text)) is None:
            value = read_number(text, position)
            assert value is not None
            self._numbers[text] = value
        if unit is None:
            return tree.Number(position, value)
        return tree.Number(position, value * UNITS[unit].size, UNITS[unit].power)

    def string(self, token: Token) -> tree.Text:
        return tree.Text(self._at(token), token[1:-1])

    def segment(self, name: Token, *indices: Any) -> tree.Reference:
        return tree.Reference(self._at(name), (tree.Segment(_name(name), indices),))

    def reference(self, *parts: tree.Reference) -> Expression:
        return tree.Reference(parts[0].position, tuple(part.segments[0] for part in parts))

    def span(self, first: Expression, last: Expression) -> Expression:
        return tree.IndexRange(first.position, first, last)

    def items(self, bracket: Token, *items: Expression) -> Expression:
        return tree.Items(self._at(bracket), items)

    def knot(self, time: Expression, value: Expression) -> Expression:
        return tree.Items(time.position, (time, value))

    def keyword(self, name: Token, value: Expression) -> _Keyword:
        return _Keyword(_name(name), value)

    def call(self, name: Token, *given: Any) -> Expression:
        arguments = tuple(item for item in given if not isinstance(item, _Keyword))
        keywords = tuple(item for item in given if isinstance(item, _Keyword))
        return tree.Call(self._at(name), _name(name), arguments, keywords)
