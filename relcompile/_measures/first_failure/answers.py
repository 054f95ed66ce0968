"""The chance of no outage, and the mean time to the first: exact, bounded or estimated."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import BudgetError, ModelError
from ..._base.errors.wording import option
from ..._base.values import Interval
from ..._frontend.model.blocks import Given
from ..._frontend.model.event_laws import is_law
from ..._inputs.inputs import Inputs, point_of
from ..._laws.catalogue import LAWS
from ..._laws.enclosure import Encloser
from ..._laws.floats import Floats, evaluate
from ..._laws.lifetimes import until_outage
from ..._laws.terms import TIME, Term, rewrite, subterms
from .. import values
from ..bounds.intervals import OutputBounds
from ..repair.demands import require_one_reading
from ..repair.outages import can_recover
from ..repair.periods import failures_until
from ..sampling.estimators import clopper_pearson
from ..subject import Need, Subject
from .brackets import Brackets, NoChainError
from .factors import in_series, product_of
from .histories import first_failures
from .processes import Processes
from .survival import SurvivalBounds

_MET = 1e-10  # bounds that are relatively so close are within the solvers' own error
_NARROW = 2e-3  # a chain of the likeliest states would hardly improve on them
_CLOSE = 0.02  # no simulation would improve on them
_Z = 1.959964  # for 95%
_BOUNDED = "{} is given by bounds: the Markov chain of all the parts is too large"
_ESTIMATED = "{} is an estimate from {:,} simulated histories; its error is that at 95% confidence"


class FirstFailure(NamedTuple):
    """Numbers, or Intervals or Vagues. `failed` is None for a mean time."""

    value: Any
    failed: Any = None
    error: Any = None  # of an estimate, or of a quadrature
    notes: tuple[str, ...] = ()


class _Range(NamedTuple):
    """Rows for each figure, and a column for each time."""

    lower: Floats
    upper: Floats

    @property
    def width(self) -> float:
        """The greatest, as a share of the figure."""
        if np.any(np.isinf(self.upper) & (self.lower < math.inf)):
            return 1.0
        open_ = self.lower < self.upper
        return float(np.max(1 - self.lower[open_] / self.upper[open_], initial=0))


def no_outage(subject: Subject, seed: int = 0) -> FirstFailure:
    """From time 0 to each of the subject's times."""
    _require_failures(subject)
    subject = _until_outages(subject)
    if not can_recover(subject):
        return FirstFailure(*values.outputs(subject))
    times = np.broadcast_to(subject.variables[TIME], subject.points).astype(float)
    if not np.all(times < math.inf):
        raise ModelError("the chance of no outage needs a period that ends")
    single = subject.scalar()
    single.require("chance of no outage, apart from its times,", Need.SINGLE_POINT)

    def curves(bracket: SurvivalBounds) -> _Range:
        worst = bracket.worst.at(times)
        best = worst if bracket.best is bracket.worst else bracket.best.at(times)
        return _Range(np.minimum(worst, best).clip(0, 1), np.maximum(worst, best).clip(0, 1))

    horizon = float(times.max(initial=0))
    if "uncertain" in subject.inputs.traits:
        return FirstFailure(*_uncertain(subject, horizon, curves))
    try:
        found = _narrowest(single, horizon, curves)
    except NoChainError:
        found = _from_frequency(subject, times)
    if found.width <= _MET:
        return FirstFailure(*(values.shaped(row, subject) for row in found.lower))
    what = "the chance of no outage"
    lives = _simulated(single, horizon, seed) if found.width > _CLOSE else None
    if lives is not None:
        counts = np.searchsorted(np.sort(lives), times, "right")
        low, high = np.array([clopper_pearson(int(x), len(lives), 0.05) for x in counts]).T
        share = counts / len(lives)
        if np.sum(high - low) < np.sum(found.upper[1] - found.lower[1]):
            rows = 1 - share, share, np.maximum(high - share, share - low)
            works, fails, error = (values.shaped(row, subject) for row in rows)
            return FirstFailure(works, fails, error, (_ESTIMATED.format(what, len(lives)),))
    works, fails = _intervals(found, subject)
    return FirstFailure(works, fails, None, (_BOUNDED.format(what),))


def mean_time(subject: Subject, seed: int = 0) -> FirstFailure:
    """From time 0, when every part is as good as new."""
    _require_failures(subject)
    subject, errors = _until_outages(subject), [0.0]

    def means(bracket: SurvivalBounds) -> _Range:
        worst = bracket.worst.mean()
        best = worst if bracket.best is bracket.worst else bracket.best.mean()
        errors.append(max(worst.error, best.error))
        low, high = sorted((worst.value, best.value))
        return _Range(np.array([[low]]), np.array([[high]]))

    if "uncertain" in subject.inputs.traits:
        return FirstFailure(_uncertain(subject, math.inf, means)[0])
    try:
        found = _narrowest(subject, math.inf, means)
    except NoChainError:
        found = None
    if found and found.width <= _MET:
        return FirstFailure(float(found.lower[0, 0]), None, errors[-1])
    lives = None if found and found.width <= _CLOSE else _simulated(subject, math.inf, seed)
    if lives is not None:
        mean = float(lives.mean())
        error = _Z * float(lives.std(ddof=1)) / math.sqrt(len(lives)) if mean < math.inf else 0.0
        if not found or 2 * error <= found.width * mean:
            return FirstFailure(mean, None, error, (_ESTIMATED.format("the MTTF", len(lives)),))
    if not found:
        raise BudgetError(
            f"{subject.name} has no Markov chain that fits, and fails too rarely to be simulated",
            hint=f"{option('--steady-state', True)} gives the mean up time, which is close to it",
        )
    return FirstFailure(_intervals(found, subject)[0], None, None, (_BOUNDED.format("the MTTF"),))


def _require_failures(subject: Subject) -> None:
    subject.inputs.require_values()
    if "periodic" in subject.inputs.traits and not subject.compiled.monotone:
        reason = f"is tested, and {subject.name} is not monotone, so a test can fail it"
        subject.inputs.refuse("periodic", reason, "give it a repair rate instead")
    require_one_reading(subject.compiled, subject.inputs)


def _processes(subject: Subject, *, pessimistic: bool = False) -> Processes:
    variables = point_of(subject.variables, 0)

    def value(term: Term, harmful: bool) -> float:
        if "uncertain" in term.traits:
            low, high = Encloser().enclose([term])[0]
            term = high if harmful == pessimistic else low
        found = float(evaluate([term], variables)[0])
        if not -1e-300 <= found < math.inf:
            raise ModelError(f"a rate or a chance in {subject.name} is {found:g}")
        return max(found, 0.0)

    return Processes(subject.inputs, value, _parts_in_series(subject))


def _parts_in_series(subject: Subject) -> set[int]:
    compiled = subject.compiled
    alone = (x for x in in_series(compiled) if compiled.is_part(x) and not x & 1)
    return {compiled.structure[x].data for x in alone}


def _until_outages(subject: Subject) -> Subject:
    """What follows the first outage of a part in series is of no matter, so it has a lifetime."""
    inputs, lives = subject.inputs, {}
    if not any(x.op in LAWS and LAWS[x.op].flows for x in subterms(inputs.distinct)):
        return subject
    for number in _parts_in_series(subject):
        part, law = inputs.parts[number], inputs.distinct[inputs.law_numbers[number]]
        if is_law(law) and (life := rewrite([law], until_outage)[0]) is not law:
            lives[part] = Given(life, inputs.position(part))
    model = replace(inputs.model, laws={**inputs.model.laws, **lives})
    return replace(subject, inputs=Inputs(model, inputs.parts))


def _brackets(subject: Subject, horizon: float, *, pessimistic: bool = False) -> Brackets:
    return Brackets(subject, _processes(subject, pessimistic=pessimistic), horizon)


def _narrowest(
    subject: Subject, horizon: float, read: Callable[[SurvivalBounds], _Range]
) -> _Range:
    brackets = _brackets(subject, horizon)
    if (quick := brackets.by_overlaps()) and (found := read(quick)).width <= _NARROW:
        return found
    return read(brackets.whole())


def _simulated(subject: Subject, horizon: float, seed: int) -> Floats | None:
    product = product_of(subject.compiled, _processes(subject), lump=False)
    return first_failures(product, subject.variables, horizon, seed)


def _from_frequency(subject: Subject, times: Floats) -> _Range:
    """It has failed at least if it is down, and at most as often as it is expected to."""
    works, fails = subject.scalar().at(TIME, np.r_[0, times]).table()
    most = np.minimum(fails[0] + failures_until(subject, times), 1)
    most = np.maximum(most, fails[1:])
    return _Range(np.array([1 - most, fails[1:]]), np.array([works[1:], most]))


def _widened(found: _Range, top: float) -> _Range:
    return _Range(found.lower * (1 - _MET), np.minimum(found.upper * (1 + _MET), top))


def _intervals(found: _Range, subject: Subject) -> list[Interval]:
    lower, upper = _widened(found, 1.0 if len(found.lower) > 1 else math.inf)
    return [
        Interval(values.shaped(low, subject), values.shaped(high, subject), False)
        for low, high in zip(lower, upper, strict=True)
    ]


def _uncertain(
    subject: Subject, horizon: float, read: Callable[[SurvivalBounds], _Range]
) -> list[Any]:
    """With every rate at its worse end, and at its better one."""
    if not subject.compiled.monotone:
        reason = f"is an interval or vague, and {subject.name} is not monotone"
        subject.inputs.refuse("uncertain", reason, "sweep the value over its range")

    def bound(cut: Subject) -> OutputBounds:
        own = {v: x for v, x in cut.variables.items() if v is not TIME}
        single = replace(cut, variables=own, shape=(), points=1)
        try:
            worst, best = (_brackets(single, horizon, pessimistic=x).whole() for x in (True, False))
        except NoChainError:
            reason = "is an interval or vague, which takes constant rates and a chain that fits"
            subject.inputs.refuse("uncertain", reason, "sweep the value over its range")
            raise
        found = read(SurvivalBounds(worst.worst, best.best))
        return OutputBounds(*_widened(found, 1.0 if horizon < math.inf else math.inf), False)

    return values.uncertain(subject, bound)
