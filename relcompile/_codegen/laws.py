"""The laws of a system's parts, as the tables of terms that generated code fills."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial, reduce
from typing import NamedTuple

from .._frontend.model.blocks import MISSION_TIME, MemoryBlock, Trip
from .._frontend.model.settings import with_params
from .._inputs.common_cause import dangerous_modes, splits_rate
from .._inputs.inputs import Inputs
from .._inputs.resolve import all_parts
from .._laws import flows, solved
from .._laws.catalogue import LAWS, arguments_named
from .._laws.enclosure import Encloser
from .._laws.expansion import chances, is_independent, least_grades, top_level
from .._laws.floats import evaluate
from .._laws.shapes import Shape, Shapes
from .._laws.terms import ONE, Chance, Term, apply, rewrite, subterms


class Param(NamedTuple):
    term: Term
    name: str
    value: float


class Grades(NamedTuple):
    truth: float
    possible: float  # 1 minus the falsity


class ShapeTerms(NamedTuple):
    """The terms, for each law of the shape in turn. None stands for what a law does not have."""

    shape: Shape
    terms: Sequence[Term | None]

    @property
    def size(self) -> int:
        return len(self.terms) * len(self.shape.places)


class Entries(NamedTuple):
    """The numbers that a function gives. The rows of shapes that have columns come last."""

    constants: list[float]
    computed: Sequence[ShapeTerms]

    @classmethod
    def of(cls, terms: Sequence[Term]) -> Entries:
        """Those that belong to no law."""
        return cls([], [ShapeTerms(Shape(ONE, [-1], {}), terms)])


class Laws:
    """Law 0 stands for a missing value. The constant laws follow it, and then each shape's."""

    def __init__(self, inputs: Inputs):
        model = inputs.model
        self.frozen = list(dict.fromkeys(n for each in inputs.approximations for n in each.frozen))
        self.fixed = [name for name in model.params if name in model.fixed_params]
        self.deciding = [x.data for x in subterms(_deciding(inputs)) if x.op == "param"]
        held = {*self.frozen, *self.fixed, *self.deciding, MISSION_TIME}
        free = [t for name, t in model.params.items() if is_independent(t) and name not in held]
        # One such as fails(q) is a law, whose two sides keep digits that one argument would lose.
        free = [t for t in free if all(x.op != "fails" for x in subterms([t]))]
        # Laws hold a param as it is expanded, as with expm1 for 1 - exp(x), unless that opens it.
        expanded = zip(free, chances(free), strict=True)
        self._arguments = {t: chance.p for t, chance in expanded if chance.p.op == "param"}
        free = list(self._arguments.values())
        self.params = [
            Param(term, term.data, float(value))
            for term, value in zip(free, evaluate(free, {}), strict=True)
        ]
        self.levels = top_level(inputs.distinct)
        self.places = {term: place for place, term in enumerate(free)}  # of those params

        self.shapes = Shapes(self.held(inputs.distinct), for_code=True)
        each = [(x, Chance(*sides)) for x, sides in self.shapes.each(self.held(self.shapes.sides))]
        constant = [(shape, sides) for shape, sides in each if _is_constant(sides)]
        self._constant = [sides for _, sides in constant]
        self.varying = [(shape, sides) for shape, sides in each if not _is_constant(sides)]

        order = [i for shape, _ in constant + self.varying for i in shape.places]
        self.number = place = {law: i + 1 for i, law in enumerate(order)} | {-1: 0}
        placed = {place[i]: inputs.distinct[i] for i in order}
        self.count = len(order) + 1
        self.law_of = [place[law] for law in inputs.law_numbers]
        self.timed = [i for i, law in placed.items() if "time" in law.traits]
        self.uncertain = [i for i, law in placed.items() if "uncertain" in law.traits]
        grades = {i: Grades(*least_grades([law])) for i, law in placed.items()}
        self.grades = {i: own for i, own in grades.items() if own != Grades(1, 1)}

        # The least margin tells whether the params are within the ranges of all their laws.
        margins = [x for x in self.held([x.margin for x in inputs.demands]) if x.traits]
        self.margin = reduce(partial(apply, "min"), margins) if margins else None

    def held(self, terms: Sequence[Term]) -> list[Term]:
        """With the params that are no arguments replaced by their definitions, and with a table
        for what is solved numerically."""

        def hold(term: Term) -> Term | None:
            if term.op == "solved":
                return solved.tabulated(term)
            if term in self._arguments:
                return self._arguments[term]
            is_free = term in self.places or "column" in term.traits
            return term.args[0] if term.op == "param" and not is_free else None

        return rewrite(terms, hold)

    @property
    def values(self) -> Entries:
        """p and q of each law."""
        constants = [float(side.data) for chance in self._constant for side in chance]
        computed = [
            ShapeTerms(shape, [None if "uncertain" in side.traits else side for side in sides])
            for shape, sides in self.varying
        ]
        return Entries([math.nan, math.nan, *constants], computed)

    @cached_property
    def defaults(self) -> dict[str, list[float]] | None:
        """Every part's p and q by the model's params, if all are plain numbers."""
        if 0 in self.law_of or any(side.traits - {"param", "column"} for side in self.terms):
            return None
        values = list(self.values.constants)
        for shape, sides in self.varying:
            values += self.shapes.of_shape(shape, sides, {}, 1).T.ravel().tolist()
        return {
            side: [min(max(values[2 * law + i], 0.0), 1.0) for law in self.law_of]
            for i, side in enumerate("pq")
        }

    @cached_property
    def bounds(self) -> Entries:
        """The least and the greatest p of each law."""
        constants = [end for chance in self._constant for end in _around(chance.p.data)]
        encloser = Encloser()
        computed = [
            ShapeTerms(shape, encloser.enclose([sides.p])[0]) for shape, sides in self.varying
        ]
        return Entries([math.nan, math.nan, *constants], computed)

    @property
    def terms(self) -> list[Term]:
        """All that `values` and `bounds` are computed from."""
        return [side for _, sides in self.varying for side in sides]


def _deciding(inputs: Inputs) -> list[Term]:
    """The values by which the forms of laws were chosen. With others, those forms are wrong."""
    model, found = inputs.model, []
    lifetimes = []  # the laws that were taken never to recover
    for part, law in zip(inputs.parts, inputs.laws, strict=True):
        if isinstance(part, Trip):
            found += [x for x in with_params([part.switching], model.params) if x.exact == 0]
        elif isinstance(part, MemoryBlock) and law and "recovers" not in law.traits:
            lifetimes += [model.laws[x].law for x in all_parts(model, [part]) if x in model.laws]
    joined = [x.args for x in subterms(inputs.distinct) if x.op == "max"]  # maybe as one failure
    inside = all_parts(model, inputs.parts)
    for group in dict.fromkeys(model.causes[x] for x in inside if x in model.causes):
        laws = dict.fromkeys(model.laws[x].law for x in group.members if x in model.laws)
        lifetimes += [law for law in laws if splits_rate(group, law)]
        joined += zip(*(dangerous_modes(law) for law in laws if law.exact != 0), strict=False)
        values = Counter(law.exact for law in laws)
        for law in laws if len(laws) > 1 else ():  # out of service, or alike only by its value
            if law.exact == 0 or (law.exact and values[law.exact] > 1):
                found.append(law)
    for alike in filter(flows.as_one_failure, joined):
        rates = dict.fromkeys(mode.args[0] for mode in flows.restored_modes(alike))
        found += rates if len(rates) > 1 else ()  # they are equal only by their values
    for term in subterms(lifetimes):
        if term.op in LAWS:
            needed = arguments_named(term, LAWS[term.op].recovery_needs)
            found += [x for x in needed if x.exact == 0]
    return found


def _is_constant(sides: Chance) -> bool:
    return sides.p.op == sides.q.op == "number"


def _around(probability: Fraction) -> list[float]:
    nearest = float(probability)
    if nearest == probability:
        return [nearest, nearest]
    return [math.nextafter(nearest, 0), math.nextafter(nearest, 1)]
