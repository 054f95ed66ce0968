"""The grammar's tables, as plain data. Lark makes them, and they are kept where bytecode is.

Making them would be most of a small run, and even loading Lark a fifth of it.
"""

from __future__ import annotations

import marshal
import os
import re
import sys
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._errors import RelcompileError
from .._files import write_atomically

if TYPE_CHECKING:
    from lark import Lark
    from lark.grammar import Rule
    from lark.lexer import TerminalDef

STARTS = ("start", "expression")
END_OF_TEXT = "END_OF_TEXT"
_FORMAT = 1  # of `Tables`
_FOLDER = Path(__file__).parent / "__pycache__"


class Production(NamedTuple):
    """A rule of the grammar, with what becomes of the values of its symbols."""

    symbol: str
    length: int
    method: str | None  # of the builder; without one, the children go into the rule around it
    # For each child: its place, and whether it is a list of children. None is an absent option.
    children: list[tuple[int, bool] | None]
    passes_one: bool  # if there is just one child, that is the value


class Lexicon(NamedTuple):
    """The terminals that a state can take."""

    pattern: str  # with a named group for each
    keywords: dict[str, dict[str, str]]  # texts of a terminal that are another terminal


class Tables(NamedTuple):
    # For each state, by symbol: the state to go to, or ~n to reduce by production n.
    actions: list[dict[str, int]]
    productions: list[Production]
    lexicons: list[Lexicon]
    lexicon_of: list[int]  # each state
    ends: dict[str, tuple[int, int]]  # the first and last state of each start
    kept: frozenset[str]  # the terminals whose text some rule takes


@cache
def tables() -> Tables:
    path, key = _FOLDER / f"tables.{sys.implementation.cache_tag}.cache", (_FORMAT, _text())
    with suppress(OSError, EOFError, ValueError, TypeError):
        stored_key, actions, productions, lexicons, *rest = marshal.loads(path.read_bytes())
        if stored_key == key:
            records = [Production(*x) for x in productions], [Lexicon(*x) for x in lexicons]
            return Tables(actions, *records, *rest)
    made = _from_lark(lark_parser())
    actions, productions, lexicons, *rest = made
    plain: Any = key, actions, list(map(tuple, productions)), list(map(tuple, lexicons)), *rest
    with suppress(OSError, RelcompileError):
        write_atomically(path, marshal.dumps(plain))
    return made


@cache
def lark_parser() -> Lark:
    from lark import Lark

    with suppress(OSError):
        _FOLDER.mkdir(exist_ok=True)
    kept = str(_FOLDER / "grammar.cache") if os.access(_FOLDER, os.W_OK) else False
    return Lark(_text(), parser="lalr", start=list(STARTS), cache=kept)


def _text() -> str:
    return files(__package__).joinpath("relcompile.lark").read_text(encoding="utf-8")


def _from_lark(lark: Lark) -> Tables:
    setups: Any = {x: lark.parse_interactive("", x).parser_state.parse_conf for x in STARTS}
    states = setups[STARTS[0]].states
    rules: dict[Rule, int] = {}
    actions = []
    for state in range(len(states)):
        row = {}
        for symbol, (_, to) in states[state].items():
            name = END_OF_TEXT if symbol == "$END" else str(symbol)
            row[name] = to if isinstance(to, int) else ~rules.setdefault(to, len(rules))
        actions.append(row)

    terminals = sorted(lark.terminals, key=_precedence)
    ignored = [x for x in terminals if x.name in lark.lexer_conf.ignore]
    taken = [tuple(x for x in terminals if x.name in row) for row in actions]
    places = {each: place for place, each in enumerate(dict.fromkeys(taken))}
    symbols: Any = [x for rule in rules for x in rule.expansion]
    return Tables(
        actions,
        list(map(_production, rules)),
        [_lexicon(each, ignored) for each in places],
        [places[each] for each in taken],
        {start: (setup.start_state, setup.end_state) for start, setup in setups.items()},
        frozenset(str(x.name) for x in symbols if x.is_term and not x.filter_out),
    )


def _production(rule: Any) -> Production:
    options, symbols = rule.options, iter(enumerate(rule.expansion))
    children: list[tuple[int, bool] | None] = []
    for is_absent in options.empty_indices or [False] * len(rule.expansion):
        if is_absent:
            children.append(None)
            continue
        place, symbol = next(symbols)
        if not (symbol.is_term and symbol.filter_out):
            children.append((place, not symbol.is_term and symbol.name.startswith("_")))
    name = str(rule.alias or rule.origin.name)
    method = None if name.startswith("_") else name
    passes_one = bool(options.expand1 and not rule.alias)
    return Production(str(rule.origin.name), len(rule.expansion), method, children, passes_one)


def _precedence(terminal: TerminalDef) -> tuple[int, int, int, str]:
    """The order in which Lark tries them."""
    pattern = terminal.pattern
    return -terminal.priority, -pattern.max_width, -len(pattern.value), terminal.name


def _lexicon(terminals: tuple[TerminalDef, ...], ignored: list[TerminalDef]) -> Lexicon:
    """As in Lark, a fixed text that a pattern matches too is found through that pattern."""
    keywords: dict[str, dict[str, str]] = {}
    for general in (x for x in terminals if x.pattern.type == "re"):
        for fixed in (x for x in terminals if x.pattern.type == "str"):
            found = re.match(general.pattern.to_regexp(), fixed.pattern.value)
            if found and found[0] == fixed.pattern.value and fixed.priority == general.priority:
                keywords.setdefault(str(general.name), {})[str(found[0])] = str(fixed.name)
    covered = {name for names in keywords.values() for name in names.values()}
    groups = [f"(?P<{x.name}>{x.pattern.to_regexp()})" for x in terminals if x.name not in covered]
    groups.append(rf"(?P<{END_OF_TEXT}>\Z)")
    blanks = "|".join(x.pattern.to_regexp() for x in ignored)
    return Lexicon(f"(?:{blanks})*+(?:{'|'.join(groups)})", keywords)
