"""Running the grammar's tables. Lark's own loop takes several times as long for each token."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

from .grammar import END_OF_TEXT, Production, tables


class Word(str):
    __slots__ = ("start_pos",)
    start_pos: int


class NoParseError(Exception):
    """The text is not in the language."""


def run(text: str, start: str, builder: object) -> Any:
    """What the builder's methods, one for each rule, make of the text."""
    actions, productions, lexicons, lexicon_of, ends, kept = tables()
    state, last_state = ends[start]
    states, position = [state], 0
    values: list[Any] = []
    while True:
        lexicon = lexicon_of[state]
        found = _pattern(lexicon).match(text, position)
        if not (found and (kind := found.lastgroup)):
            raise NoParseError
        word, position = found[kind], found.end()
        if keywords := lexicons[lexicon].keywords.get(kind):
            kind = keywords.get(word, kind)

        action = actions[state].get(kind)
        while action is not None and action < 0:
            production = productions[~action]
            first = len(values) - production.length
            values[first:] = [_value(production, values[first:], builder)]
            del states[first + 1 :]
            state = _after(states[-1], production.symbol, kind)
            states.append(state)
            if state == last_state and kind == END_OF_TEXT:
                return values[-1]
            action = actions[state].get(kind)
        if action is None:
            raise NoParseError

        token = None
        if kind in kept:
            token = Word(word)
            token.start_pos = position - len(word)
        state = action
        states.append(state)
        values.append(token)


@cache
def _pattern(lexicon: int) -> re.Pattern[str]:
    return re.compile(tables().lexicons[lexicon].pattern)


@cache
def _after(below: int, symbol: str, next_kind: str) -> int:
    """The state after a symbol, past the rules that only pass its value on.

    Every operand would otherwise climb the levels of precedence one by one.
    """
    actions, productions, *_ = tables()
    state = actions[below][symbol]
    action = actions[state].get(next_kind, 0)
    if action < 0:
        rule = productions[~action]
        if rule.passes_one and rule.length == 1 and rule.children == [(0, False)]:
            return _after(below, rule.symbol, next_kind)
    return state


def _value(production: Production, values: list[Any], builder: object) -> Any:
    children: list[Any] = []
    for child in production.children:
        if child is None:
            children.append(None)
            continue
        place, is_list = child
        if not is_list:
            children.append(values[place])
        elif children:
            children += values[place]
        else:
            children = values[place]  # not a copy, so that a long list grows in linear time
    if production.method is None:
        return children
    if production.passes_one and len(children) == 1:
        return children[0]
    return getattr(builder, production.method)(*children)
