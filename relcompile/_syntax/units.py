"""Units of time, and how headings and cells write them. A model with units counts in hours."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

TIME, RATE = 1, -1  # powers of time


class Unit(NamedTuple):
    size: Fraction  # in hours, or for a rate per hour
    power: int


_HOURS = {
    ("s", "second", "seconds"): Fraction(1, 3600),
    ("min", "mins", "minute", "minutes"): Fraction(1, 60),
    ("h", "hour", "hours"): Fraction(1),
    ("day", "days"): Fraction(24),
    ("week", "weeks"): Fraction(168),
    ("month", "months"): Fraction(730),
    ("year", "years"): Fraction(8760),
}
UNITS = {name: Unit(size, TIME) for names, size in _HOURS.items() for name in names}
UNITS |= dict.fromkeys(("FIT", "FITs"), Unit(Fraction(1, 10**9), RATE))

# Tables are not held to the language's spelling.
_ABBREVIATIONS = {"sec": "s", "hr": "h", "hrs": "h", "d": "day", "yr": "year", "yrs": "year"}
_ABBREVIATIONS |= {"y": "year", "a": "year", "annum": "year", "fit": "FIT", "fits": "FIT"}
_MULTIPLES = {"": 1, "1000": 10**3, "thousand": 10**3, "million": 10**6, "billion": 10**9}
_MULTIPLES |= {f"{ten}{n}": 10**n for ten in ("1e", "10^", "10") for n in (3, 6, 9)}
_PER = re.compile(r"(?:failures|f|1|(?:1e|10\^?)-(?P<exponent>[369]))? ?(?:/|per\b) ?(?P<time>.*)")
_INVERSE = re.compile(r"(?P<time>.*?) ?\^?-1")


def unit_of(text: str) -> Unit | None:
    """Such as `h`, `FIT`, `per year`, `1/h`, `h⁻¹` or `per million hours`; else None."""
    if text.strip() in ("A", "D", "S", "Y"):  # a capital alone labels a column
        return None
    text = unicodedata.normalize("NFKC", text).replace("−", "-").casefold().strip(" .")
    if text == "fpmh":
        return Unit(Fraction(1, 10**6), RATE)
    inverse = _PER.fullmatch(text) or _INVERSE.fullmatch(text)
    if inverse is None:
        return UNITS.get(_ABBREVIATIONS.get(text, text))
    count, _, name = inverse["time"].rpartition(" ")
    time = UNITS.get(_ABBREVIATIONS.get(name, name))
    if time is None or time.power != TIME or count not in _MULTIPLES:
        return None
    exponent = int(inverse.groupdict().get("exponent") or 0)
    return Unit(1 / (time.size * _MULTIPLES[count] * 10**exponent), RATE)


def split_unit(text: str) -> tuple[str, Unit | None]:
    """A heading or a cell without the unit that it ends in: `MTTR [min]`, `mtbf_h`, `8 h`."""
    if len(text) > 80:
        return text, None
    if bracketed := re.fullmatch(r"(.*?) ?[(\[]([^][()]*)[)\]]", text):
        unit = unit_of(bracketed[2])
        return (bracketed[1], unit) if unit else (text, None)
    for gap in re.finditer(r",? in |, ?|[ _]|(?=/)|(?<=\d)(?=[^\W\d])", text):
        rest = text[gap.end() :].replace("_", " ")
        # Alone, a letter such as the a of pump_a is more likely a name than a unit.
        is_letter = rest.casefold() in ("a", "d", "y")
        if gap.start() and not is_letter and not rest[:1].isdigit() and (unit := unit_of(rest)):
            return text[: gap.start()], unit
    return text, None
