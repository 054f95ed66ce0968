"""Parsing with the Lark grammar, and saying what is wrong when that fails."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, v_args
from lark.exceptions import UnexpectedInput, UnexpectedToken

from .._errors import ModelError, Position, Source, suggestion
from . import tree
from .graph import GraphOptions
from .numbers import read_number
from .tree import Expression, Statement
from .units import UNITS

_source: ContextVar[Source] = ContextVar("source")
_ARROWS = {"—": "--", "→": "->", "←": "<-"}
_KEYWORDS = (
    "param",
    "component",
    "block",
    "system",
    "event",
    "gate",
    "top",
    "structure",
    "network",
    "markov",
    "common_cause",
    "import",
    "for",
)
_OPERATORS = {"&": "and", "|": "or", "!": "not", "~": "not", "AND": "and", "OR": "or"}
_EXPECTED = {
    "NAME": "a name",
    "NUMBER": "a number",
    "STRING": 'a "quoted" text',
    "EQUAL": "=",
    "COLON": ":",
    "COMMA": "a comma",
    "RPAR": ")",
    "RSQB": "]",
    "LBRACE": "{",
    "ARROW": "-- or ->",
    "IN": "in",
    "_END": "the end of the line",
}


def read(source: Source, text: str, start: str) -> Any:
    """The tree of the source's cleaned text, from a start rule of the grammar."""
    token = _source.set(source)
    try:
        return _parser().parse(text, start=start)
    except UnexpectedInput as error:
        raise _explain(error, source) from None
    finally:
        _source.reset(token)


@cache
def _parser() -> Lark:
    # Building the tables would be most of a small run. They are kept where bytecode is.
    folder = Path(__file__).parent / "__pycache__"
    with suppress(OSError):
        folder.mkdir(exist_ok=True)
    return Lark(
        files(__package__).joinpath("relcompile.lark").read_text(encoding="utf-8"),
        parser="lalr",
        start=["start", "expression"],
        transformer=_Builder(),
        cache=str(folder / "grammar.cache") if os.access(folder, os.W_OK) else False,
    )


def _explain(error: UnexpectedInput, source: Source) -> ModelError:
    token = error.token if isinstance(error, UnexpectedToken) else None
    ended = token is not None and token.type == "$END"
    offset = len(source.text.rstrip()) if ended else error.pos_in_stream or 0
    word = re.match(r"\w{1,40}|.|", source.text[offset : offset + 40], re.DOTALL)
    found = word.group() if word else ""
    if ended or found == "\n":
        found = "end of the line"
    elif not found.isprintable():
        found = f"character U+{ord(found[0]):04X}"
    parser: Any = error.interactive_parser
    accepted = parser.accepts() if parser else set()
    options = [text for name, text in _EXPECTED.items() if name in accepted]
    hint: str | None = f"expected {' or '.join(options)}" if options else None
    if "_PARAM" in accepted:
        hint = suggestion(found, _KEYWORDS, f"a statement starts with {', '.join(_KEYWORDS)}")
    elif re.fullmatch(r"\d,\d", source.text[offset - 1 : offset + 2]):
        hint = "give one value, and write decimals with a point, as in 0.9"
    elif found in _OPERATORS:
        hint = f"write {_OPERATORS[found]}"
    elif re.fullmatch(r"\w-\w", source.text[offset - 1 : offset + 2]):
        hint = "put a name with a hyphen in `backticks`"
    elif found == '"':
        hint = "close the quotes on the same line"
    return ModelError(f"unexpected {found}", source.at(offset), hint)


def _at(token: Token) -> Position:
    return _source.get().at(token.start_pos or 0)


def _name(token: Token) -> str:
    return str(token).strip("`")


class _Keyword(NamedTuple):
    name: str
    value: Expression


class _Labelled(NamedTuple):
    target: tree.Reference
    label: str


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    """One method for each rule of the grammar."""

    def start(self, *items: Statement | list[Statement]) -> tuple[Statement, ...]:
        return tuple(s for item in items for s in (item if isinstance(item, list) else [item]))

    body = wiring = transitions = start

    def param(self, name: Token, value: Expression) -> Statement:
        return tree.Define("param", tree.name(_at(name), _name(name)), value)

    def component(self, *parts: Any) -> list[Statement]:
        return [tree.Define("component", target, parts[-1]) for target in parts[:-1]]

    def block(self, target: tree.Reference, value: Expression) -> Statement:
        return tree.Define("block", target, value)

    def system(self, target: tree.Reference, value: Expression) -> Statement:
        return tree.Define("system", target, value)

    def labelled(self, target: tree.Reference, label: Token | None) -> _Labelled:
        return _Labelled(target, "" if label is None else label[1:-1])

    def event(self, *parts: Any) -> list[Statement]:
        return [tree.Define("event", x.target, parts[-1], x.label) for x in parts[:-1]]

    def gate(self, named: _Labelled, value: Expression) -> Statement:
        return tree.Define("gate", named.target, value, named.label)

    def top(self, named: _Labelled, value: Expression) -> Statement:
        return tree.Define("top", named.target, value, named.label)

    def common_cause(self, target: tree.Reference, value: Expression) -> Statement:
        return tree.Define("common_cause", target, value)

    def use(self, target: tree.Reference, value: Expression) -> Statement:
        return tree.Define("use", target, value)

    def works(self, keyword: Token, value: Expression) -> Statement:
        return tree.Define("works", tree.name(_at(keyword), ""), value)

    def structure(self, name: Token, formals: Any, body: Any) -> Statement:
        return tree.DefineStructure(_at(name), _name(name), formals or (), body)

    def import_file(self, path: Token) -> Statement:
        return tree.Import(self.string(path))

    def loop(self, variable: Token, span: tree.IndexRange, body: Any) -> Statement:
        return tree.Loop(_at(variable), _name(variable), span, body)

    def formals(self, *formals: tree.Formal) -> tuple[tree.Formal, ...]:
        return formals

    def formal(self, target: tree.Reference, default: Expression | None) -> tree.Formal:
        return tree.Formal(target, default)

    def network(self, name: Token, poles: Any, origin: Any, *rest: Any) -> Statement:
        *said, body = rest
        options = GraphOptions()
        for word, value in said:
            if origin is None and word != "undirected":
                hint = f'write: network {_name(name)} from "file" {word}'
                raise ModelError(f"{word} says how to read a file", _at(word), hint)
            options = options._replace(**{str(word): value})
        return tree.DefineNetwork(_at(name), _name(name), poles or (), origin, options, body or ())

    def markov(self, target: tree.Reference, body: Any) -> Statement:
        return tree.DefineMarkov(target, body)

    def working(self, *places: Expression) -> Statement:
        return tree.Working(places)

    def flag(self, word: Token) -> tuple[Token, bool]:
        return word, True

    def ends(self, word: Token, start: Token, end: Token) -> tuple[Token, tuple[str, str]]:
        return word, (start[1:-1], end[1:-1])

    def chain(self, *parts: Any) -> Statement:
        arrows = tuple(_ARROWS.get(arrow, str(arrow)) for arrow in parts[1:-1:2])
        return tree.Chain(parts[:-1:2], arrows, parts[-1])

    def node(self, *parts: Any) -> Statement:
        return tree.LabelNodes(parts[:-1], parts[-1])

    def default(self, kind: Token, label: Expression) -> Statement:
        return tree.Default(_at(kind), str(kind), label)

    def expression(self, *parts: Any) -> Expression:
        return tree.Call(parts[0].position, str(parts[1]), parts[::2])

    exclusive = conjunction = expression

    def prefix(self, operator: Token, operand: Expression) -> Expression:
        if operator == "not":
            return tree.Call(_at(operator), "not", (operand,))
        return tree.Arithmetic(_at(operator), (tree.zero(_at(operator)), operand), (str(operator),))

    def sum(self, *parts: Any) -> Expression:
        operators = tuple("^" if token == "**" else str(token) for token in parts[1::2])
        return tree.Arithmetic(parts[0].position, parts[::2], operators)

    product = power = sum

    def number(self, token: Token, unit: Token | None) -> Expression:
        value = read_number(token, _at(token))
        assert value is not None
        if unit is None:
            return tree.Number(_at(token), value)
        return tree.Number(_at(token), value * UNITS[unit].size, UNITS[unit].power)

    def string(self, token: Token) -> tree.Text:
        return tree.Text(_at(token), token[1:-1])

    origin = string

    def segment(self, name: Token, *indices: Any) -> tuple[Token, tree.Segment]:
        return name, tree.Segment(_name(name), indices)

    def reference(self, *parts: tuple[Token, tree.Segment]) -> Expression:
        return tree.Reference(_at(parts[0][0]), tuple(segment for _, segment in parts))

    def span(self, first: Expression, last: Expression) -> Expression:
        return tree.IndexRange(first.position, first, last)

    def items(self, bracket: Token, *items: Expression) -> Expression:
        return tree.Items(_at(bracket), items)

    def knot(self, time: Expression, value: Expression) -> Expression:
        return tree.Items(time.position, (time, value))

    def keyword(self, name: Token, value: Expression) -> _Keyword:
        return _Keyword(_name(name), value)

    def call(self, name: Token, *given: Expression | _Keyword) -> Expression:
        arguments = tuple(item for item in given if not isinstance(item, _Keyword))
        keywords = tuple(item for item in given if isinstance(item, _Keyword))
        return tree.Call(_at(name), _name(name), arguments, keywords)
