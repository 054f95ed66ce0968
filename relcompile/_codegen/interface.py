"""The public functions of an evaluator, and the choice among them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from .._base.errors import ModelError, suggestion
from .description import Description, Function
from .law_code import LawCode
from .routines import Routine
from .spelling import Spelling


class Variant(Enum):
    """The form of a function's name, and the `Body`s of the laws that it calls."""

    POINT = "{}", ()
    BATCH = "{}_batch", ()
    AT = "{}_at", ("values", "margin")
    GIVEN = "{}_given", ("values", "margin")
    GRADIENT = "gradient", ()
    PARAM_GRADIENT = "param_gradient_at", ("values", "margin", "slopes")
    LEVELS = "levels", ("values", "margin")
    LEVELS_AT = "levels_at", ("values", "margin")
    STEADY = "{}", ("steady", "margin", "tests")
    FREQUENCY = "steady_frequency", ("steady", "margin", "tests", "flows")
    INTERVAL = "{}_interval", ()
    INTERVAL_AT = "{}_interval_at", ("bounds", "margin")
    CUT_AT = "{}_cut_at", ("bounds", "margin")
    VAGUE = "{}_vague", ()
    VAGUE_AT = "{}_vague_at", ("bounds", "margin")
    NAME = "{}_name", ()
    WEIGHT = "{}_weight", ()

    def __init__(self, form: str, bodies: tuple[str, ...]):
        self.form, self.bodies = form, bodies


BOUNDS = (Variant.INTERVAL, Variant.INTERVAL_AT, Variant.CUT_AT, Variant.VAGUE, Variant.VAGUE_AT)


class Export(NamedTuple):
    variant: Variant
    stem: str = ""
    routines: Sequence[Routine] = ()  # those that it runs
    side: str | None = None  # "p" or "q", if it takes one for each part

    @property
    def name(self) -> str:
        """Without the system's prefix."""
        return self.variant.form.format(self.stem)


@dataclass
class Selection:
    """The functions to write."""

    system: Description
    exports: list[Export]
    spelling: Spelling
    bodies: Mapping[Variant, Sequence[str]]  # that each calls in this language
    is_partial: bool  # some are left out, and with them all that only they need
    single: bool = False  # in single precision
    notes: Sequence[str] = ()  # on what single precision leaves out

    @cached_property
    def laws(self) -> LawCode:
        wanted = {body for each in self.exports for body in self.bodies[each.variant]}
        return LawCode(self.system, self.spelling, wanted)

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.exports]

    def has(self, *variants: Variant) -> bool:
        return any(each.variant in variants for each in self.exports)


def exports(
    system: Description, variants: Mapping[Variant, object], only: Sequence[str] | None
) -> list[Export]:
    """Of those that a language has, all or those that are named."""
    offered = [each for each in _possible(system) if each.variant in variants]
    known = [each.name for each in offered]
    for name in only or ():
        if name not in known:
            close = suggestion(name, known, None)
            listed = f"it has {', '.join(known)}"
            hint = f"{close} ({listed})" if close else listed
            raise ModelError(f"the code for {system.name} has no function {name}", hint=hint)
    return [each for each in offered if only is None or each.name in only]


def _possible(system: Description) -> Iterator[Export]:
    def of(function: Function, variant: Variant, side: str | None = None) -> Export:
        return Export(variant, function.name, [function.routine], side)

    for function in system.functions:
        yield of(function, Variant.POINT, function.side)
        yield of(function, Variant.AT)
        yield of(function, Variant.GIVEN)
    yield of(system.main, Variant.BATCH, "p")
    if both := [function.routine for function in system.paired]:
        yield Export(Variant.GRADIENT, routines=both, side="p")
        if system.laws.params:
            yield Export(Variant.PARAM_GRADIENT, routines=both)
        if system.laws.levels:
            yield from (Export(x, routines=both) for x in (Variant.LEVELS, Variant.LEVELS_AT))
    for function in system.steady_functions:
        yield Export(Variant.STEADY, function.steady_name, [function.routine])
    if system.steady.flows:
        yield Export(Variant.FREQUENCY, routines=both)
    if not system.subject.compiled.is_pruned:
        yield from (of(system.main, variant) for variant in BOUNDS)
    yield Export(Variant.NAME, "component")
    if system.main.labels:
        yield Export(Variant.NAME, system.item)
    if system.weights:
        yield Export(Variant.WEIGHT, system.item)
