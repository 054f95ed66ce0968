"""Numbers are exact decimals, in both directions."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction

from .. import _limits
from .._errors import ModelError, Position

_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[eE]([+-]?[0-9]+))?\s*(%)?")
_TIMES_TEN = re.compile(r"\s?[×·⋅x*]\s?10(?:\^|(?=[⁻⁺⁰¹²³⁴-⁹]))(\S+)$")


def read_number(text: str, position: Position | None) -> Fraction | None:
    """The value of a literal such as `1e-4` or `99.5%`, or None if the text is not one."""
    if len(text) < 19 and text.isascii() and text.isdigit():
        return Fraction(int(text))
    match = _NUMBER.fullmatch(text)
    if not match:
        return None
    digits, exponent, percent = match.groups()
    if len(text) > _limits.NUMBER_DIGITS or abs(int(exponent or 0)) > _limits.NUMBER_DIGITS:
        raise _limits.exceeded("this number's length or exponent", _limits.NUMBER_DIGITS, position)
    return Fraction(Decimal(f"{digits}e{int(exponent or 0) - (2 if percent else 0)}"))


def cell_number(text: str, position: Position | None, *, decimal_comma: bool) -> Fraction | None:
    """A number as spreadsheets and papers write it, or None if the text is not one."""
    text = unicodedata.normalize("NFKC", _TIMES_TEN.sub(r"e\1", text.strip().lstrip("'")))
    text = re.sub(r"(?<=\d)[ '’](?=\d{3})", "", re.sub("[‐‑‒–—−]", "-", text))
    if "," in text:
        grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text)
        if grouped and (text.count(",") > 1 or "." in text):
            text = text.replace(",", "")
        elif grouped and not decimal_comma:
            hint = f"write {text.replace(',', '')} or {text.replace(',', '.')}"
            raise ModelError(f"{text} is ambiguous: is the comma a decimal point?", position, hint)
        elif re.fullmatch(r"[+-]?[1-9]\d{0,2}(\.\d{3})+,\d*", text):
            text = text.replace(".", "")
        text = text.replace(",", ".")
    elif decimal_comma and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", text):
        hint = f"write {text.replace('.', '')} or {text.replace('.', ',')}"
        raise ModelError(f"{text} is ambiguous in a file with decimal commas", position, hint)
    return read_number(text, position)


def read_cell(text: str, position: Position | None, *, decimal_comma: bool) -> Fraction:
    value = cell_number(text, position, decimal_comma=decimal_comma)
    if value is None:
        raise ModelError(f"expected a number, not {text[:40] or 'an empty cell'}", position)
    return value


def under_heading(value: Fraction, heading: str, cell: str) -> Fraction:
    """A `%` in the heading makes a percentage of a cell that has none of its own."""
    return value / 100 if "%" in heading and "%" not in cell else value


def fraction_text(value: Fraction | int) -> str:
    """`383/500`, at any length: `str` refuses integers of more than 4300 digits."""
    numerator = str(Decimal(value.numerator))
    return numerator if value.denominator == 1 else f"{numerator}/{Decimal(value.denominator)}"


def decimal_text(value: Fraction) -> str:
    """The shortest decimal that is exactly the value, or else the fraction."""
    if value.denominator == 1 and abs(value) < 10**16:
        return str(value)
    places = value.denominator.bit_length()
    scaled = value * 10**places
    if scaled.denominator != 1:
        return fraction_text(value)
    sign, digits, _ = Decimal(scaled.numerator).as_tuple()
    kept = len("".join(map(str, digits)).rstrip("0"))
    exact = Decimal((sign, digits[:kept], len(digits) - kept - places))
    return format(exact, "f" if -4 < exact.adjusted() < 16 else "e").replace("+", "")
