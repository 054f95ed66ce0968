"""The values of a system's parts, in the forms that the circuit's passes take."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from .._base.errors import ModelError, Position, listing
from .._base.errors.wording import either, option
from .._base.lazy import np
from .._frontend.model.blocks import CommonCause, EventTree, Part, ResolvedModel, Root
from .._laws import enclosure, floats
from .._laws import flows as law_flows
from .._laws.expansion import chances
from .._laws.shapes import Shape, Shapes
from .._laws.terms import LEVEL, TIME, Chance, Term, apply, number, rewrite, subterms, to_float
from . import cycle, ranges
from .common_cause import is_lifetime
from .resolve import Resolver, all_parts, tagged

Variables = Mapping[Term, Any]  # numbers, or flat arrays of one length

SLACK = 1e-13  # so far outside [0, 1] is rounding, and is clipped
_GREATEST = 1e100  # of a frequency
_CHUNK_DOUBLES = 1 << 22


class NoFrequencyError(ModelError):
    """The chances are known, but not how often they change."""


class Inputs:
    """Parts often share a law, so everything is worked out for `distinct` laws only."""

    def __init__(self, model: ResolvedModel, parts: Sequence[Part], root: Root | None = None):
        """In an event tree that is their `root`, the q of a frequency may be above 1."""
        self.model, self.parts = model, parts
        resolver = Resolver(model)
        self.laws = resolver.laws(parts)
        self.missing = list(dict.fromkeys(resolver.missing))
        self.approximations = resolver.approximations
        self._notes = resolver.notes
        self.traits = frozenset().union(*(law.traits for law in set(self.laws) if law))
        self._first_part: dict[Term, Part] = {}
        for part, law in zip(parts, self.laws, strict=True):
            if law:
                self._first_part.setdefault(law, part)
        self.distinct = tagged(list(self._first_part))
        place = {law: i for i, law in enumerate(self._first_part)}
        self.law_numbers = [place[law] if law else -1 for law in self.laws]
        self._unbounded: set[int] = set()  # the laws that only frequencies have
        if isinstance(root, EventTree) and "uncertain" not in self.traits:
            frequencies, numbers = set(root.frequencies), zip(parts, self.law_numbers, strict=True)
            bounded = {law for part, law in numbers if part not in frequencies}
            self._unbounded = set(self.law_numbers) - bounded

    def complemented(self) -> Inputs:
        """With p and q of every part changing places."""
        other = Inputs(self.model, self.parts)
        other.laws = [law and apply("fails", law) for law in self.laws]
        other.distinct = [apply("fails", law) for law in self.distinct]
        return other

    @cached_property
    def chances(self) -> list[Chance]:
        return chances(self.distinct)

    @cached_property
    def shapes(self) -> Shapes:
        return Shapes(self.distinct)

    @cached_property
    def one_by_one(self) -> Shapes:
        """For variables that stand for terms of the distinct laws, such as their limits."""
        return Shapes(self.distinct, grouped=False)

    def shapes_at(self, variables: Variables) -> Shapes:
        if any(x.args and x.op != "since_test" for x in variables):
            return self.one_by_one
        return self.shapes

    @cached_property
    def flows(self) -> list[law_flows.Flow]:
        """How often a part with each distinct law fails and recovers."""
        return [self.flow(shape) for shape in self.one_by_one.all]

    @cached_property
    def flows_by_shape(self) -> list[Term]:
        return [side for shape in self.shapes.all for side in self.flow(shape)]

    def flow(self, shape: Shape) -> law_flows.Flow:
        try:
            if shape.columns:  # whether an expression ever rises shows only with its numbers
                law_flows.flow_of(self.distinct[shape.places[0]])
            return law_flows.flow_of(shape.law)
        except law_flows.NoFlowError:
            part = self.part_with(shape.places[0])
            raise NoFrequencyError(
                f"the law of {part.name} does not tell how often it fails",
                self.position(part),
                "a part that recovers needs rates, as in repairable(...) or a markov block",
            ) from None

    @property
    def clocks(self) -> list[Term]:
        """The time since each periodic test."""
        return cycle.clocks(self.shapes.chances)

    def enclosed(self, variables: Mapping[Term, enclosure.Range]) -> list[Term]:
        """For each distinct law: the least and greatest p, the least and greatest q."""
        sides = [side for chance in self.chances for side in chance]
        return [end for ends in enclosure.Encloser(variables).enclose(sides) for end in ends]

    @cached_property
    def rows(self) -> list[int]:
        """For each input of the circuit, its place among the p and q of the distinct laws."""
        return [2 * law + side for law in self.law_numbers for side in (0, 1)]

    @property
    def notes(self) -> list[str]:
        split = (
            "common causes split the probability of failure, as in Open-PSA, not the rate: "
            "that suits only times at which the probability is small"
        )
        notes = [*self.model.notes, *map(str, self.approximations), *self._notes]
        return [*notes, split] if self.ageing_causes else notes

    @cached_property
    def ageing_causes(self) -> list[CommonCause]:
        """The groups that split the probability of a lifetime. Their events may never occur."""
        model = self.model
        groups = (model.causes.get(x) for x in all_parts(model, self.parts) if model.causes)
        stated = {x: model.laws.get(x.members[0]) for x in groups if x and x.splits_probability}
        return [group for group, given in stated.items() if given and is_lifetime(given.law)]

    def part_with(self, law: int) -> Part:
        return list(self._first_part.values())[law]

    def position(self, part: Part) -> Position:
        given = self.model.laws.get(part)
        return given.position if given and given.position else part.position

    def refuse(self, trait: str, reason: str, hint: str | None = None) -> None:
        """Raises an error about the first part that has the trait, if any has."""
        if trait not in self.traits:
            return
        for law, part in self._first_part.items():
            if trait in law.traits:
                raise ModelError(f"{part.name} {reason}", self.position(part), hint)

    def require_values(self) -> None:
        for part in self.missing:
            if part in self.model.unread:
                raise self.model.unread[part]
        if self.missing:
            names = [part.name for part in self.missing]
            hint = _how_to_give(names[0], self.model)
            verb = "has" if len(names) == 1 else "have"
            raise ModelError(f"{listing(names)} {verb} no value", self.missing[0].position, hint)

    def require(self, variables: Variables) -> None:
        self.require_values()
        if TIME not in variables:
            hint = f"add {either('--time T', 't=...')}"
            self.refuse("time", "depends on time, but no time is given", hint)

    @cached_property
    def demands(self) -> list[ranges.Demand]:
        return ranges.demands(self.model, self.parts)

    def exact(self, level: int = 1) -> list[Fraction]:
        """The p of each part, which must be a rational number."""
        values = []
        at_level = rewrite([chance.p for chance in self.chances], {LEVEL: number(level)}.get)
        for law, term in enumerate(at_level):
            if term.exact is None:
                part = self.part_with(law)
                hint = "exact results need fixed probabilities"
                raise ModelError(f"{part.name} is not a rational number", self.position(part), hint)
            if term.exact > 1 or (term.exact < 0 and law not in self._unbounded):
                raise self._outside(law, to_float(term.exact), 0)
            values.append(term.exact)
        return [values[law] for law in self.law_numbers]

    def point(self, variables: Variables) -> list[float]:
        """p and q of each part. Rational values need no NumPy, which keeps small runs quick."""
        self.require(variables)
        exact = () if "time" in self.traits else (law.exact for law in self.distinct)
        table = [float(x) for p in exact if p is not None and 0 <= p <= 1 for x in (p, 1 - p)]
        if len(table) < 2 * len(self.distinct):
            table = self.table(variables, 1)[:, 0].tolist()
        return [table[row] for row in self.rows]

    def table(self, variables: Variables, points: int) -> floats.Floats:
        """A row for p and for q of each distinct law."""
        shapes = self.shapes_at(variables)
        table = shapes.rows(shapes.sides, variables, points)
        if np.any(np.isfinite(variables.get(TIME, 0.0))):  # the long run has no jumps
            for point, t in floats.on_jumps(shapes.sides, variables, points).items():
                exact = rewrite(shapes.sides, {TIME: t}.get)
                table[:, point] = shapes.rows(exact, point_of(variables, point), 1)[:, 0]
        table += 0.0  # a rate of 0 leaves q at -0
        return self.checked(table, variables)

    def checked(
        self, table: floats.Floats, variables: Variables, only_law: int | None = None
    ) -> floats.Floats:
        """The rows are p and q in turn, of each distinct law or all of `only_law`."""
        if table.size and not (table.min() >= 0 and table.max() <= 1):
            least, most = np.zeros((len(table), 1)), np.ones((len(table), 1))
            for law in self._unbounded if only_law is None else ():
                least[2 * law], most[2 * law + 1] = -_GREATEST, _GREATEST
            wrong = ~((table >= least - SLACK) & (table <= most + SLACK))
            if wrong.any():
                point, row = np.argwhere(wrong.T)[0]
                t = np.broadcast_to(variables.get(TIME, 0.0), table.shape[1])[point]
                law = row // 2 if only_law is None else only_law
                value = float(table[row, point])
                raise self._outside(law, 1 - value if row % 2 else value, float(t))
            np.clip(table, least, most, out=table)
        return table

    def _outside(self, law: int, value: float, t: float) -> ModelError:
        part = self.part_with(law)
        if part in self.model.frequencies:
            message = f"the frequency {part.name} is {1 - value:.15g}, outside [0, 1]"
            total = option("--total")
            hint = f"one above 1 needs plain values, and a whole event tree or a sequence's {total}"
            return ModelError(message, self.position(part), hint)
        when = f" at t = {t:g}" if "time" in self.distinct[law].traits else ""
        if value != value and getattr(self.distinct[law].data, "conditional", False):
            message = f"what is given of the members of {part.name} cannot hold{when}"
            return ModelError(message, self.position(part), "every part works at time 0")
        if value != value and any(x.op == "hazard" for x in subterms([self.distinct[law]])):
            message = f"the failure rate of {part.name} cannot be integrated{when}"
            hint = "if it has an integral H, write the law as exp(-H)"
            return ModelError(message, self.position(part), hint)
        state = "undefined" if value != value else f"{value:.15g}, outside [0, 1],"
        message = f"the value of {part.name} is {state}{when}".rstrip(",")
        return ModelError(message, self.position(part))

    def chunks(self, variables: Variables, points: int) -> Iterator[tuple[Variables, int]]:
        """Splits many points, so that the tables stay small."""
        size = max(256, _CHUNK_DOUBLES // max(self.shapes_at(variables).size, 8))
        for start in range(0, max(points, 1), size):
            part = {
                v: x[start : start + size] if getattr(x, "ndim", 0) else x
                for v, x in variables.items()
            }
            yield part, min(size, points - start)


def point_of(variables: Variables, index: int) -> dict[Term, float]:
    return {v: float(x[index] if getattr(x, "ndim", 0) else x) for v, x in variables.items()}


def _how_to_give(name: str, model: ResolvedModel) -> str:
    if model.origin == "graph":
        by_attribute = either("--links 'attribute(\"p\")'", "links='attribute(\"p\")'")
        return f"give {option('--links', 0.9)}, {by_attribute} or {option('--values')}"
    example = 0.01 if name in model.events else 0.9
    setting = either(f"--set {name}={example}", f'values={{"{name}": {example}}}')
    return f"give it one in the model, or with {setting}"


def rows_of(terms: Sequence[Term], variables: Variables, points: int) -> floats.Floats:
    table = np.empty((len(terms), points))
    for row, values in zip(table, floats.evaluate(terms, variables), strict=True):
        row[:] = values
    return table
