"""Saying what is wrong with a text that does not parse."""

from __future__ import annotations

import re
from typing import Any

from lark.exceptions import UnexpectedInput, UnexpectedToken

from ..._base.errors import ModelError, Source, suggestion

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
    "dependency",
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


def explained(error: UnexpectedInput, source: Source) -> ModelError:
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
    if "PARAM" in accepted:
        hint = suggestion(found, _KEYWORDS, f"a statement starts with {', '.join(_KEYWORDS)}")
    elif re.fullmatch(r"\d,\d", source.text[offset - 1 : offset + 2]):
        hint = "give one value, and write decimals with a point, as in 0.9"
    elif found in _OPERATORS:
        hint = f"write {_OPERATORS[found]}"
    elif re.fullmatch(r"\w-\w", source.text[offset - 1 : offset + 2]):
        hint = "put a name with a hyphen in `backticks`"
    elif not options and "_DOTS" in accepted:
        hint = "write a range as 1..3"
    elif found == '"':
        hint = "close the quotes on the same line"
    return ModelError(f"unexpected {found}", source.at(offset), hint)
