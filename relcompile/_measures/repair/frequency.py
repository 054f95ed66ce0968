"""How often a system fails: each part's flows, times the chance that it is critical."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base import resources
from ..._base.errors import ModelError
from ..._base.errors.wording import command
from ..._compiler.circuit.compiled import FAILS, WORKS, Compiled
from ..._compiler.circuit.slopes import drifts
from ..._compiler.structure.function import FALSE, TRUE
from ..._inputs.inputs import NoFrequencyError
from ..._laws.enclosure import Encloser
from ..._laws.floats import Floats
from ..._laws.shapes import Shapes
from ..._laws.terms import TIME, ZERO, Term
from .. import slopes, values
from ..bounds import remainder
from ..bounds.intervals import OutputBounds, law_bounds
from ..lifetime import fine_slopes
from ..subject import Need, Subject, TermsOf
from . import steady

SWEEP_IT = f"sweep the value over its range with {command('sweep')}"
_MOST_CANCELLED = 1e4  # the factor by which a frequency may be smaller than its terms
_EARLY = (1e-180, 1e-230, 1e-280)


def frequency(subject: Subject) -> Any:
    """System failures per unit of time; from the right, and without any jumps."""
    if subject.inputs.traits & {"uncertain", "levels"} == {"uncertain"}:
        return values.uncertain(subject, bounds_at)[0]
    often = BlockFrequency(subject)
    only_fails = subject.inputs.traits & {"time", "recovers"} == {"time"}
    if only_fails and subject.compiled.monotone and not subject.compiled.is_pruned:
        return values.shaped(slopes.density(subject), subject)
    found, at_start = often.at(subject)[0], subject.variables.get(TIME) == 0
    start = subject.scalar().fixing(TIME, 0.0)
    if np.any(at_start) and any(np.isinf(chances_and_flows(x)[1]).any() for x in start.chunks()):
        # An infinite rate may meet a part that is not critical yet, so their limit is taken.
        early = (often.at(start.fixing(TIME, t))[0].tolist() for t in _EARLY)
        limits = np.array(list(map(fine_slopes.limit_of, *early)), float)
        found = np.where(at_start, limits.clip(0), found)
    return values.shaped(found, subject)


def chances_and_flows(subject: Subject) -> tuple[Floats, Floats]:
    """Each has two rows for each distinct law: p and q, and how often it fails and recovers."""
    inputs, variables, points = subject.inputs, subject.variables, subject.points
    if not (subject.is_steady and steady.is_tested(subject)):
        return subject.chances(), _rows(subject, partial(_flows, subject))
    # The flows share most of their terms with the chances, so they are worked out together.
    shapes = inputs.shapes_at(variables)
    pairs = zip(shapes.chances, shapes.each(_flows(subject, shapes)), strict=True)
    terms = [term for chance, (_, flow) in pairs for term in (*chance, *flow)]
    both = shapes.rows(terms, variables, points).reshape(-1, 4, points)
    table, flows = (half.reshape(-1, points) for half in np.hsplit(both, 2))
    return inputs.checked(table, variables), flows


def _flows(subject: Subject, shapes: Shapes) -> list[Term]:
    """In the long run, a part that is never repaired has stopped failing."""
    inputs = subject.inputs
    terms = inputs.flows_by_shape
    if shapes is not inputs.shapes:
        terms = [side for flow in inputs.flows for side in flow]
    if not subject.is_steady:
        return terms
    each = shapes.each(terms)
    return [side if "recovers" in x.law.traits else ZERO for x, flow in each for side in flow]


def _rows(subject: Subject, terms_of: TermsOf) -> Floats:
    if subject.is_steady:
        return steady.limits_of(subject, terms_of)
    return subject.rows_by_law(terms_of)


def bounds_at(subject: Subject) -> OutputBounds:
    """From bounds on each law's p and q, and on its flows.

    A part is critical with the slope of the unreliability by its q, less that by its p. Nothing in
    either slope is subtracted, so each is least where every p and q is.
    """

    def enclosed(shapes: Shapes) -> list[Term]:
        terms = _flows(subject, shapes)
        try:
            return [end for ends in Encloser().enclose(terms) for end in ends]
        except (ModelError, NotImplementedError):
            raise _no_bounds("the laws' rates of failing have no known bounds") from None

    inputs = subject.inputs
    inputs.require(subject.variables)
    flows, chances = _rows(subject, enclosed), law_bounds(subject)
    subject.require("frequency", Need.HISTORY, Need.BLOCK)
    if not subject.compiled.monotone:
        raise _no_bounds(f"{subject.name} is not monotone")
    program, slack = subject.compiled.program([FAILS]), 2.0**-50 * (len(inputs.parts) + 4)
    least, most = np.empty((2, 1, subject.points))
    for point in range(subject.points):
        resources.current().pulse()
        # Unlike `differentiate`, this keeps the slopes by p and by q apart.
        ends = ([(x, 0.0) for x in chances[end::2, point][inputs.rows].tolist()] for end in (0, 1))
        low, high = (np.reshape(program.differentiate_precisely(x)[1], (-1, 2))[:, 0] for x in ends)
        low, high = low * (1 - slack), high * (1 + slack)
        slow = np.fmax(flows[0::4, point][inputs.law_numbers], 0)
        fast = np.nan_to_num(flows[1::4, point][inputs.law_numbers], nan=np.inf, posinf=np.inf)
        surely, perhaps = (low[1::2] - high[::2]).clip(0, 1), (high[1::2] - low[::2]).clip(0, 1)
        least[0, point] = surely[surely > 0] @ slow[surely > 0]
        most[0, point] = perhaps[perhaps > 0] @ fast[perhaps > 0].clip(0)
    return OutputBounds(least, most, False)


def _no_bounds(reason: str) -> NoFrequencyError:
    return NoFrequencyError(f"a part is an interval or vague, and {reason}", hint=SWEEP_IT)


class Frequency:
    """Of failures. A result has a row for the block or for each node, and a column a point."""

    def __init__(self, subject: Subject):
        subject.require("frequency", Need.HISTORY, Need.POINT_VALUES, Need.TWO_STATES)
        self._inputs, self._compiled = subject.inputs, subject.compiled
        _ = subject.inputs.flows_by_shape  # it refuses a law that has none

    def at(self, subject: Subject) -> Floats:
        return subject.by_chunks(lambda x: self.weigh(*chances_and_flows(x), x.variables.get(TIME)))

    def weigh(self, table: Floats, flows: Floats, t: float | Floats | None = None) -> Floats:
        """From what `chances_and_flows` gives. The times are for messages."""
        raise NotImplementedError

    def with_errors(self, subject: Subject) -> tuple[Floats, Floats]:
        """For a pruned circuit, at each point: the mean of the rows, and the error of any row.

        A frequency is the sum of each part's flow times its slope, and so is its error. A slope is
        the chance of an event, so it has the rounding of one.
        """
        pruned, (table, flows) = remainder.pruned_of(subject), chances_and_flows(subject)
        found, speeds = self.weigh(table, flows), np.abs(self._speeds(flows))
        points = zip(table[self._inputs.rows].T, speeds.T, strict=True)
        lacks = [pruned.slope_errors(point.tolist()) @ speed for point, speed in points]
        often = found.max(axis=0)
        mean_slope = np.divide(often, speeds.sum(axis=0), out=np.zeros_like(often), where=often > 0)
        rounding = list(map(pruned.rounding, mean_slope, remainder.rare_parts(subject)))
        return found.mean(axis=0), lacks + often * rounding

    @cached_property
    def _signs(self) -> list[int]:
        compiled = self._compiled
        return [1] * len(compiled.parts) if compiled.monotone else compiled.polarity

    def _speeds(self, flows: Floats) -> Floats:
        """Each part's failure intensity, or minus its repair intensity if that does the harm."""
        signs = np.array(self._signs)[:, None]
        down, up = (flows[side::2][self._inputs.law_numbers].clip(0) for side in (0, 1))
        return np.select([signs > 0, signs < 0], [down, -up])

    def _refuse_where(self, lacks_rate: NDArray[np.bool_], t: float | Floats | None) -> None:
        if lacks_rate.any():
            place, point = np.argwhere(lacks_rate)[0]
            when = "" if t is None else f" at t = {np.broadcast_to(t, len(lacks_rate.T))[point]:g}"
            part = self._inputs.parts[place]
            message = f"{part.name} has no finite rate of failing{when}"
            raise ModelError(message, self._inputs.position(part))


class BlockFrequency(Frequency):
    """The slope of the unreliability by a part's q is the chance that it is critical."""

    def __init__(self, subject: Subject):
        super().__init__(subject)
        subject.require("frequency", Need.BLOCK)
        if "periodic" in self._inputs.traits and not self._compiled.monotone:
            raise NoFrequencyError(
                f"{subject.name} is not monotone, so the test of a part can fail it",
                hint="for a frequency, give such parts repair rates",
            )

    def weigh(self, table: Floats, flows: Floats, t: float | Floats | None = None) -> Floats:
        self._refuse_where(np.isnan(flows[::2])[self._inputs.law_numbers], t)
        rows, speeds = self._inputs.rows, self._speeds(flows)
        critical, sizes = slopes.birnbaum(self._compiled, table, rows)
        with np.errstate(invalid="ignore"):
            found = np.nansum(critical * speeds, axis=0)
            cancelled = np.nansum(sizes * np.abs(speeds), axis=0) > _MOST_CANCELLED * np.abs(found)
        program = self._compiled.program([FAILS])
        for i in np.flatnonzero(cancelled | self._compiled.is_pruned):  # bounds count on that
            finite = np.nan_to_num(speeds[:, i], posinf=0, neginf=0).tolist()
            found[i] = drifts(program, table[rows, i].tolist(), finite)[0].value
        return np.atleast_2d(found.clip(0) + sum(self._both_ways(table, flows).values()))

    def by_part(self, subject: Subject) -> Floats:
        """A row for the failures that each part begins."""
        table, flows = chances_and_flows(subject)
        self._refuse_where(np.isnan(flows[::2])[self._inputs.law_numbers], None)
        found: Floats = slopes.birnbaum(self._compiled, table, self._inputs.rows)[0]
        found *= self._speeds(flows)
        for part, own in self._both_ways(table, flows).items():
            found[part] = own
        return found.clip(0)

    def _both_ways(self, table: Floats, flows: Floats) -> dict[int, Floats]:
        """The failures that each part begins which can help or harm."""
        inputs, found = self._inputs, {}
        for part, needs in self._needed.items():
            working, failed = (need.batch(table, inputs.rows, [WORKS])[0] for need in needs)
            down, up = flows[inputs.rows[2 * part : 2 * part + 2]].clip(0)
            found[part] = np.where(working, down, 0) * working + np.where(failed, up, 0) * failed
        return found

    @cached_property
    def _needed(self) -> dict[int, list[Compiled]]:
        """For each such part: that the system needs it working, and that it needs it failed."""
        compiled, inputs, found = self._compiled, self._inputs, {}
        structure = compiled.structure
        for part, (sign, law) in enumerate(zip(self._signs, inputs.law_numbers, strict=True)):
            if not sign and any(x.exact != 0 for x in inputs.flows[law]):
                working, failed = (
                    structure.restrict(compiled.root, {structure.part(part): x}, compiled.is_part)
                    for x in (TRUE, FALSE)
                )
                needs = structure.all([working, failed ^ 1]), structure.all([failed, working ^ 1])
                found[part] = list(map(compiled.derived, needs))
        return found
