"""The area under a reliability curve that never rises, with an error that covers it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base.errors import ModelError
from ..._base.errors.wording import option
from ..._compiler.circuit.compiled import WORKS, fold, plain_gate
from ..._laws import precise, quadrature
from ..._laws.catalogue import LAWS, is_smooth_law
from ..._laws.enclosure import Encloser
from ..._laws.expansion import chances
from ..._laws.floats import Floats
from ..._laws.lifetimes import knots
from ..._laws.precise import Real, mp
from ..._laws.terms import TIME, ZERO, Chance, Term, subterms
from ..subject import Subject

_TOLERANCE = 1e-11
_WORST_ERROR = 1e-4  # relative, of an area that is still given
_MOST_STEPS = 50_000  # of a staircase, that are integrated one by one
_TABLE_FLOOR = 1e-36  # a table tells little below this
_BEYOND_DOUBLES = mp.mpf(10) ** 330
_NEGLIGIBLE = 1e-20  # a reliability after which a law need have no value
_DIGITS = 60
_MOST_DIGITS = 1000  # enough there for a law that is a difference, and falls like t^-2.5
# A heavy tail from T is integrated over v, where t = T * exp(exp(v) - 1), as far as this v.
_FURTHEST = 46.0
_IN_DOUBLES = ("chebyshev", "distribution", "solved")  # their error stays in any precision
# Every scale, in the blocks that are evaluated together. No law is likely to switch at these times.
_SCALES = [
    1.0123456789 * 4.0**powers
    for powers in (np.r_[-500:-40:20, -40:44], *np.array_split(np.arange(44, 506), 6))
]


class Area(NamedTuple):
    value: float
    error: float


class _Survey(NamedTuple):
    """The curve at every scale, with bounds that cover its rounding."""

    t: Floats
    value: Floats
    low: Floats
    high: Floats

    @property
    def noise(self) -> Floats:
        """What rounding may do to the area up to each time."""
        gap = self.high - self.low
        return np.append(0.0, np.cumsum(np.maximum(gap[:-1], gap[1:]) * np.diff(self.t)))

    @property
    def size(self) -> float:
        """Roughly the area."""
        return float(np.max(self.t * self.value))

    @property
    def last_sure(self) -> int:
        """After this point, doubles lose the curve's digits."""
        is_sure = (self.high - self.low <= 1e-8 * self.value) & (self.value > 1e-280)
        return max(int(np.logical_and.accumulate(is_sure | (self.value > 1e-3)).sum()) - 1, 0)

    @property
    def doubtful(self) -> float:
        """Roughly the area after the next point."""
        after = min(self.last_sure + 1, len(self.t) - 1)
        return float(self.t[after] * self.high[after])


class _Tail(NamedTuple):
    start: int  # in the survey
    area: float
    error: float  # with the noise before it


class Lifetime:
    """A monotone system whose distinct laws have the given p and q."""

    def __init__(self, subject: Subject, laws: Sequence[Chance]):
        self._subject, self._laws = subject, laws
        self._are_own = laws is subject.inputs.chances
        self._shapes = subject.inputs.shapes if self._are_own else subject.inputs.one_by_one
        self._by_shape = self._shapes.chances if self._are_own else laws
        self._constants: Mapping[Term, float] = {
            variable: value for variable, value in subject.variables.items() if variable is not TIME
        }

    @np.errstate(all="ignore")
    def area(self) -> Area:
        late, later = (self._late_chances(_BEYOND_DOUBLES * x) for x in (1e-10, 1))
        pairs = zip(late, later, strict=True)
        # A chain is read at a latest time, so what is left of it then seems to last too.
        lasts = [0 < float(p) <= 1 and abs(before - p) < 1e-9 * p for before, p in pairs]
        if self._works_with(lasts):
            return self._infinite()

        survey = self._survey()
        tail = self._light_tail(survey)
        is_heavy = self._works_with([p > _BEYOND_DOUBLES**-2.5 for p in later])
        is_surveyed = (
            tail.error <= _TOLERANCE * survey.size or survey.doubtful < 1e-16 * survey.size
        )
        if is_heavy or not is_surveyed:
            heavy = self._heavy_tail(survey, is_surveyed)
            if heavy and heavy.area == math.inf:
                return self._infinite()
            if heavy and (is_heavy or heavy.error < tail.error):
                tail = heavy
        body = self._body(survey, tail.start)
        value = body.value + tail.area
        inputs = self._subject.inputs
        tabulated = sum(each.error + each.absolute_error for each in inputs.approximations)
        error = body.error + tail.error + value * 2e-16 * (len(inputs.parts) + 8)
        if not error <= _WORST_ERROR * value + 1e-290:
            if tail.error > body.error:
                raise self._refusal("has a tail that is out of the reach of floating point")
            raise self._refusal("is too rough to be integrated accurately")
        return Area(value, error + value * tabulated)

    def _infinite(self) -> Area:
        self._curve(_SCALES[0])  # a law that leaves [0, 1] is an error
        return Area(math.inf, 0.0)

    def _refusal(self, cause: str) -> ModelError:
        hint = f"end the life with a factor if_less(t, limit, 1, 0), or use {option('--time-to')}"
        return ModelError(f"the reliability of {self._subject.name} {cause}", hint=hint)

    def _late_chances(self, t: Real) -> list[Real]:
        """Each law's p at a time beyond the doubles. The usual lifetimes have run out by then."""
        terms = [ZERO if x else law.p for x, law in zip(self._is_light, self._laws, strict=True)]
        with precise.digits(_MOST_DIGITS):
            return precise.evaluate(terms, {**self._constants, TIME: t})

    @cached_property
    def _is_light(self) -> list[bool]:
        """For each distinct law: whether it is known to have a light tail."""
        found = np.zeros(len(self._laws), bool)
        for shape in self._shapes.all:
            law = shape.law
            if law.op in LAWS and LAWS[law.op].light_tail and "uncertain" not in law.traits:
                arguments = [x.p for x in chances(law.args)]
                values = self._shapes.of_shape(shape, arguments, self._constants, 1)
                found[shape.places] = (values != 0).all(axis=(0, 2))
        return list(map(bool, found))

    def _works_with(self, working: list[bool]) -> bool:
        table = np.array([[float(side)] for works in working for side in (works, not works)])
        return bool(self._subject.compiled.batch(table, self._subject.inputs.rows, [WORKS])[0, 0])

    def _precisely(self, t: Real, cancels: bool) -> Real:
        """t times the reliability, which is the area under it for each unit of log t."""
        subject = self._subject
        with precise.digits(min(_DIGITS + max(mp.mag(t), 0), _MOST_DIGITS) if cancels else _DIGITS):
            working = precise.evaluate([law.p for law in self._laws], {**self._constants, TIME: t})
            pairs = [(p, 1 - p) for p in working]
            sides = [side for law in subject.inputs.law_numbers for side in pairs[law]]
            program = subject.compiled.program([WORKS])
            return t * fold(program, mp.zero, mp.one, sides, plain_gate)[0]

    def _curve(self, t: Floats, _labels: object = None) -> Floats:
        inputs, rows = self._subject.inputs, []
        sides = [side for law in self._by_shape for side in law]
        for variables, points in inputs.chunks({**self._constants, TIME: t}, len(t)):
            table = inputs.checked(self._shapes.rows(sides, variables, points), variables)
            rows.append(self._subject.compiled.batch(table, inputs.rows, [WORKS]))
        return np.hstack(rows)

    def _survey(self) -> _Survey:
        """It ends where the curve has reached 0, or where an expression gives out."""
        compiled, inputs = self._subject.compiled, self._subject.inputs
        working = [law.p for law in self._by_shape]
        terms = [working, *zip(*Encloser().enclose(working), strict=True)]
        blocks = []
        for t in _SCALES:
            p, low, high = (
                self._shapes.rows(x, {**self._constants, TIME: t}, len(t)) for x in terms
            )
            curves = []
            for each in (p, np.fmin(low, p), np.fmax(high, p)):
                each = np.nan_to_num(each).clip(0, 1)
                table = np.stack([each, 1 - each], axis=1).reshape(-1, len(t))
                curves.append(compiled.batch(table, inputs.rows, [WORKS])[0])
            before = np.r_[1, curves[0][:-1]]
            is_lost = np.isnan(p).any(axis=0) & ((t > 1e20) | (before < _NEGLIGIBLE))
            usable = ~np.logical_or.accumulate(is_lost | (before == 0))
            # A law that is undefined or has left [0, 1] is an error, and has not run out.
            table = np.stack([p, 1 - p], axis=1).reshape(-1, len(t))
            inputs.checked(table[:, usable], {TIME: t[usable]})
            blocks.append(np.array([t, *curves])[:, usable])
            if not usable.all() or curves[0][-1] == 0:
                break
        survey = _Survey(*np.hstack(blocks))
        if inputs.approximations:
            survey.low[survey.value < _TABLE_FLOOR] = 0
        return survey

    def _light_tail(self, survey: _Survey) -> _Tail:
        """It is cut off where the rest, and the noise so far, are least."""
        t = survey.t
        later = np.r_[np.cumsum((survey.low[:-1] * np.diff(t))[::-1])[::-1], 0]
        errors = survey.noise + later + 100 * t * (survey.high + 1e-308)
        start = int(np.argmax(errors <= 1.1 * errors.min()))
        return _Tail(start, 0.0, float(errors[start]))

    def _heavy_tail(self, survey: _Survey, is_surveyed: bool) -> _Tail | None:
        """By quadrature in high precision, from where doubles begin to lose digits.

        None where that adds nothing to the survey.
        """
        start = survey.last_sure
        first = mp.mpf(float(survey.t[start]))

        def height(v: float) -> Real:
            return self._precisely(first * mp.exp(mp.expm1(v)), cancels) * mp.exp(v)

        # A law that is a difference has no digits left at vast times.
        edge = self._precisely(_BEYOND_DOUBLES, cancels=True)
        cancels = not abs(self._precisely(_BEYOND_DOUBLES, cancels=False) - edge) <= 1e-20 * edge
        end = float(mp.log1p(mp.log(_BEYOND_DOUBLES / first))) if cancels else _FURTHEST
        before, last = height(end - 0.01), height(end)
        if mp.isnan(edge + last):
            raise self._refusal("falls so slowly that its tail cannot be summed")
        falls = float(mp.log(before / last)) / 0.01 if before * last > 0 else math.inf
        if falls < (-1 if cancels else 0) + 1e-9:  # as 1/t does, or as 1/(t log t)
            return _Tail(start, math.inf, 0.0)
        if is_surveyed and edge + last < 1e-20 * survey.size:
            return None

        def integrand(v: Floats, _labels: object) -> Floats:
            return np.array([[max(float(height(x)), 0.0) for x in v.tolist()]])

        edges = np.unique(np.minimum([0, 2, 4, 8, 16, _FURTHEST], end))
        labels = np.zeros(len(edges) - 1, np.intp)
        area, error = quadrature.integrate(integrand, edges[:-1], edges[1:], labels, _TOLERANCE)
        rest = float(last) / falls if falls > 0 else math.inf
        whole = float(area[0]) + rest
        if whole == math.inf:
            raise self._refusal("has a tail that is out of the reach of floating point")
        doubt = rest if cancels else rest * 1e-12 / falls
        if any(x.op in _IN_DOUBLES for x in subterms(law.p for law in self._laws)):
            doubt += whole * float((survey.high - survey.low)[start] / survey.value[start])
        return _Tail(start, whole, float(error[0] + survey.noise[start]) + doubt)

    def _body(self, survey: _Survey, last: int) -> Area:
        """The values at a panel's ends bracket its area; for most panels that is enough."""
        t, value = np.r_[0, survey.t[: last + 1]], np.r_[1, survey.value[: last + 1]]
        least, most = value[1:] * np.diff(t), value[:-1] * np.diff(t)
        early = int(np.sum(np.cumsum(most - least) <= 1e-15 * least.sum()))
        early = min(early, last)
        late = last + 1 - int(np.sum(np.cumsum(most[::-1]) < 1e-16 * least.sum()))
        late = max(late, early + 1)
        bracketed = np.r_[:early, late : last + 1]

        stated = zip(self._subject.inputs.distinct, self._laws, strict=True)
        bending = [law.p for x, law in stated if not (self._are_own and is_smooth_law(x))]
        bends = np.array(knots(bending, t[late], _MOST_STEPS, self._constants))
        edges = np.unique(np.r_[t[early : late + 1], bends[bends > t[early]]])
        labels = np.zeros(len(edges) - 1, np.intp)
        area, error = quadrature.integrate(self._curve, edges[:-1], edges[1:], labels, _TOLERANCE)
        return Area(
            float(area[0] + least[bracketed].sum()),
            float(error[0] + np.abs(most - least)[bracketed].sum()),
        )
