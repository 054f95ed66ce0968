"""How a name is set as mathematics: a letter or a word, and perhaps a subscript."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container

from .._laws.terms import Term

_SMALL = {
    unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda"): chr(code)
    for code in range(0x3B1, 0x3CA)
    if chr(code) not in "ςο"
}
_CAPITALS = "gamma delta theta lambda xi pi sigma upsilon phi psi omega"  # those that TeX has
GREEK = _SMALL | {name.title(): _SMALL[name].upper() for name in _CAPITALS.split()}
_NAMES = {letter: name for name, letter in GREEK.items()}
_INDEXED = re.compile(r"(.+)\[([-\d,]{1,20})\]|([A-Za-z]{1,2})_?(\d{1,9})", re.ASCII)
_SUFFIXED = re.compile(r"([^\W\d_]+)(?:_?([0-9]{1,9})|_([A-Za-z0-9]{1,12}))")


def split_name(name: str) -> tuple[str, str]:
    """`pump[2]`, `x1`, `lambda1` and `mu_a` as a stem and a subscript."""
    stem, index = name, ""
    if match := _INDEXED.fullmatch(name):
        stem, index = match[1] or match[3], match[2] or match[4]
    elif (match := _SUFFIXED.fullmatch(name)) and is_letter(_NAMES.get(match[1], match[1])):
        stem, index = match[1], match[2] or match[3]
    return _NAMES.get(stem, stem), index


def is_letter(stem: str) -> bool:
    return re.fullmatch("[A-Za-z]", stem) is not None or stem in GREEK


def needs_dots(product: Term, lettered: Container[str] = ()) -> bool:
    """Whether factors side by side would read as one: two words, or two numbers.

    The names in `lettered` are set as letters, whatever they are.
    """
    later = (x.args[0] if x.op == "power" else x for x in product.args[1:])
    names = (x.data[0] for x in product.args if x.op == "symbol" and not x.data[1])
    has_word = any(x not in lettered and not is_letter(split_name(x)[0]) for x in names)
    return has_word or any(x.op == "number" for x in later)
