"""What the user must know of the parts whose laws are solved numerically."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .._base.errors import ModelError, listing
from .._base.errors.wording import command
from .._frontend.model.blocks import Part
from .._laws import renewal
from .._laws.catalogue import LAWS
from .._laws.expansion import chances
from .._laws.terms import Term, subterms


class Renewals(NamedTuple):
    parts: list[str]
    frozen: tuple[str, ...]  # the params in their laws, which generated code cannot change
    error: float
    absolute_error: float = 0.0

    def __str__(self) -> str:
        return (
            f"the renewal equation is solved numerically for {listing(self.parts, 3)}: the "
            f"estimated relative error is below {self.error:g} over time, and 1e-10 in the long run"
        )


def stated(parts: Sequence[Part], laws: Sequence[Term | None]) -> list[Renewals]:
    """One for all such parts, if there are any. It refuses uncertain values in their laws."""
    found: dict[Term | None, list[Term]] = {}
    for part, law in zip(parts, laws, strict=True):
        if (
            law
            and law.traits & {"recovers", "uncertain"}
            and "time" in law.traits
            and law not in found
        ):
            nested = [x for x in subterms([law]) if x.op in LAWS and LAWS[x.op].nested]
            solved = [x for x in subterms(y.p for y in chances(nested)) if x.op == "solved"]
            if any("uncertain" in x.traits for x in solved):
                message = f"{part.name} takes no interval or vague values, as it has no closed form"
                hint = f"sweep the value over its range with {command('sweep')}"
                raise ModelError(message, part.position, hint)
            found[law] = [x for x in solved if not x.data.is_hazard]
    names = [part.name for part, law in zip(parts, laws, strict=True) if found.get(law)]
    params = (
        x.data for x in subterms(y for each in found.values() for y in each) if x.op == "param"
    )
    return [Renewals(names, tuple(dict.fromkeys(params)), renewal.ERROR)] if names else []
