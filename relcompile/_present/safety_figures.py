"""The figures of a proof-tested safety function, in the terms of IEC 61508."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import ROUND_FLOOR

from .._analyses import safety
from .._circuit.compiled import FAILS
from . import digits
from .outlook import Outlook
from .page import Tile

_LEVEL_0 = {"PFDavg": 0, "PFH": -4}  # level n has its measure below 10 to the power of this less n


def on_demand(outlook: Outlook) -> Iterator[Tile]:
    outlook.subject.inputs.require_plain("an average over tests")
    pfd = outlook.outputs[FAILS]
    yield Tile("PFDavg", digits.in_decade(pfd), f"mean unavailability {outlook.span}")
    yield _band("SIL band, low demand", "PFDavg", safety.levels(pfd, None)["low_demand"])
    if pfd:
        factor = digits.number(1 / pfd, rounding=ROUND_FLOOR)
        yield Tile("Risk reduction factor", factor, "1 / PFDavg")
    outlook.notes.append(
        "a SIL band is only that of IEC 61508-1's target failure measure; a claim of that SIL also "
        "needs the hardware fault tolerance and systematic capability, which are not assessed here"
    )


def highest(outlook: Outlook) -> Iterator[Tile]:
    lowest = outlook.lowest
    when = outlook.at(float(f"{lowest.time:.4g}")).when.strip()
    is_uncertain = "uncertain" in outlook.subject.inputs.traits
    yield Tile(
        "Highest PFD", digits.in_decade(lowest.unreliability), when + ", at worst" * is_uncertain
    )


def _band(label: str, measure: str, level: int) -> Tile:
    limit = digits.power_of_ten(_LEVEL_0[measure] - max(level, 1))
    limit += "/h" if measure == "PFH" else ""
    if not level:
        return Tile(label, "none", f"SIL 1 needs a {measure} below {limit}")
    return Tile(label, f"SIL {level}", f"{measure} is below {limit}")
