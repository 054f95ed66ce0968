"""How sure a report's figures are, where the model has uncertain numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from .._laws.terms import TIME
from . import digits
from .descriptions import in_prose
from .document import Heading
from .outlook import Outlook
from .page import Aside, Item, PageTable

# From a system's name and what is asked of it, the spread of each figure, and the notes.
Spreads: TypeAlias = Callable[..., tuple[Mapping[str, Any], Sequence[str]]]

_DRAWS = 20_000
_SINGLE_DRAWS = 1000  # means over time are found for one draw after another
_SHARES = {"5%": "0.05", "median": "0.5", "95%": "0.95"}
_NAMES = {"saifi": "SAIFI", "saidi": "SAIDI, in hours", "caidi": "CAIDI, in hours"}


def percentiles(outlook: Outlook, spreads: Spreads) -> list[Item]:
    if not outlook.model.deviates:
        return []
    return outlook.attempt("The uncertainty", partial(_table, spreads))


def _table(spreads: Spreads, outlook: Outlook) -> Iterator[Item]:
    if outlook.is_averaged or (outlook.in_long_run and outlook.kind != "fixed"):
        asked, when = outlook.mean_asked(long_run=outlook.in_long_run), outlook.when
    else:
        subject, when = outlook.at(outlook.period.end) if outlook.period else outlook.moment
        asked = {"t": subject.variables.get(TIME)}
    draws = _SINGLE_DRAWS if outlook.is_averaged else _DRAWS
    found, notes = spreads(outlook.subject.name, uncertainty=draws, **asked)
    rows, errors = [], []
    for name, own in found.items():
        quantiles = [digits.number(own.quantiles[share], 2) for share in _SHARES.values()]
        if own.drivers and len(set(quantiles)) > 1:
            figure = name.removeprefix("steady_state ")
            label = _NAMES.get(figure, figure.replace("_", " "))
            rows.append(
                (label, digits.number(own.mean, 2), *quantiles, in_prose([*own.drivers], 3))
            )
            errors.append(own.standard_error / own.mean)
            errors += (
                own.quantile_errors[x] / (own.quantiles[x] or own.mean) for x in _SHARES.values()
            )
    if rows:
        outlook.notes += notes
        yield Heading("Uncertainty")
        yield PageTable(("figure", "mean", *_SHARES, "driven by"), rows, (0, 5))
        yield Aside(
            f"These are estimates{when}. They come from {draws:,} draws, and have standard errors "
            f"of up to {digits.percent(max(errors))}. All other figures have each uncertain number "
            "at its mean."
        )
