"""The table of measures. To add one, write its calculation and its entry here.

`evaluate`, `sweep`, the report, the command line's options and the keys in JSON all come from it.
"""

from __future__ import annotations

import math

from .._base.errors import ModelError
from .._base.errors.wording import both_wordings, option
from .._base.lazy import np
from .._base.units import RATE, TIME
from .._base.values.tabular import quantity
from .._formula import laws as law_formulas
from .._formula import text as formula_text
from .._inputs.inputs import NoFrequencyError
from .._measures import slopes, values
from .._measures.first_failure import answers
from .._measures.lifetime import mttf, search
from .._measures.ranking import inner
from .._measures.repair import frequency, outages, periods, safety, steady
from .._measures.subject import Need
from . import interruptions, pairs
from .chances import averaged, is_availability
from .measure import Figures, Key, Measure, Query, TableRows


def _hazard(query: Query, _: bool) -> Figures:
    subject = query.subject
    density = values.shaped(slopes.density(subject), subject)
    if not outages.can_recover(subject):
        return {"density": density, "hazard": values.shaped(slopes.hazard(subject), subject)}
    query.notes.append(
        "the system can recover, so its hazard rate is the frequency of failures over the "
        "availability, and its density is only the fall of the availability"
    )
    often, works = frequency.frequency(subject), values.outputs(subject)[0]
    with np.errstate(all="ignore"):
        hazard = np.where(works > 0, np.divide(often, works), np.nan)
    return {"density": density, "hazard": values.shaped(hazard.ravel(), subject)}


def _frequency(query: Query, _: bool) -> Figures:
    subject = query.subject
    if "time" not in subject.inputs.traits:
        query.notes.append("no part depends on time, so the system never changes")
    if subject.compiled.is_pruned:
        query.notes.append("bounds are found at one time, so the failures so far are left out")
        return {"frequency": frequency.frequency(subject)}
    return {
        "frequency": frequency.frequency(subject),
        "expected_failures": periods.failures_so_far(subject),
    }


def _no_outage(query: Query, _: bool) -> Figures:
    first = answers.no_outage(query.subject, query.seed or 0)
    query.notes.extend(first.notes)
    return {"no_outage": first.value, "outage": first.failed, "outage_error": first.error}


def _mttf(query: Query, _: bool) -> Figures:
    life = mttf.mttf(query.subject, query.seed or 0)
    query.notes.extend(life.notes)
    found: Figures = {"mttf": life.value, "mttf_error": life.error}
    if life.terms:
        (expression,) = formula_text.plain([law_formulas.mean_life(life.terms)], python=True)
        found |= {"mttf_exact": life.exact, "mttf_expression": expression}
    return found


def _mttf_rows(figures: Figures, unit: str | None) -> TableRows:
    life = quantity(figures["mttf"], TIME, unit)
    if error := figures["mttf_error"]:
        life += f" (estimated error {error:.1g})"
    formula = figures.get("mttf_expression", "")
    if 0 < len(formula) < 200 and not formula.isdigit():
        life += f" = {formula}"
    return [("mttf", life)]


def _phase_rows(figures: Figures, _: str | None) -> TableRows:
    phases = figures["phases"].items()
    return [(f"lost in {name}", f"{x['loss']:.6g} ({x['share']:.1%})") for name, x in phases]


def _minimum_rows(figures: Figures, unit: str | None) -> TableRows:
    lowest = figures["minimum"]
    found = f"{lowest.reliability:.12g} at t = {lowest.time:.8g} {unit or ''}".rstrip()
    return [("minimum", f"{found}; certainly not below {lowest.lower_bound!r}")]


def _time_to_rows(figures: Figures, unit: str | None) -> TableRows:
    time = figures["time_to"]
    when = "never" if time == math.inf else f"at t = {time:.10g} {unit or ''}"
    return [("falls to the target", when)]


def _steady_state(query: Query, _: bool) -> Figures:
    subject = query.subject
    if not (subject.is_block and is_availability(subject)):
        return {"steady_state": averaged(subject, steady.steady_state(subject))}
    return {"steady_state": outages.long_run(subject, query.notes)}


def _mean(query: Query, period: tuple[float, float]) -> Figures:
    subject = query.subject
    found = averaged(subject, periods.mean_outputs(subject, *period))
    if subject.is_block and "levels" not in subject.inputs.traits:
        try:
            found["frequency"] = periods.mean_frequency(subject, *period)
        except NoFrequencyError as error:
            query.notes.append(f"there is no frequency, since {both_wordings(error.message)}")
    return {"mean": found}


def _sil(query: Query, _: bool) -> Figures:
    means = query.figures.get("mean") or query.figures.get("steady_state")
    if not means:
        period, long_run = option("--mean", "0:10years"), option("--steady-state", True)
        hint = f"add {period}, or {long_run} for a cycle of the tests"
        raise ModelError("a SIL is judged by the mean over a period", hint=hint)
    is_steady = "mean" not in query.figures
    found = {"sil": safety.levels(query.subject, means, query.notes, steady=is_steady)}
    trips = safety.spurious_trip_rate(query.subject, query.notes)
    return found if trips is None else {**found, "spurious_trip_rate": trips}


def _sil_rows(figures: Figures, unit: str | None) -> TableRows:
    levels = figures["sil"].items()
    rows = [(f"SIL, {mode.replace('_', ' ')}", level or "none") for mode, level in levels]
    if "spurious_trip_rate" in figures:
        rows.append(("spurious trip rate", quantity(figures["spurious_trip_rate"], RATE, unit)))
    return rows


# In the order in which they are worked out and shown.
_MEASURES = (
    Measure(
        name="hazard",
        help="Add the density and the hazard rate.",
        noun="hazard rate",
        keys=(
            Key("density", "How fast the reliability falls, -dR/dt.", RATE),
            Key("hazard", "The rate at which a system that works fails.", RATE),
        ),
        needs=(Need.HISTORY, Need.BLOCK, Need.POINT_VALUES, Need.TWO_STATES),
        compute=_hazard,
        at_a_time=True,
    ),
    Measure(
        name="frequency",
        help="Add how often it fails, and its failures so far.",
        noun="frequency",
        keys=(
            Key("frequency", "System failures per unit of time, at the time.", RATE),
            Key("expected_failures", "Their expected number from 0 to the time."),
        ),
        needs=(Need.A_TIME, Need.HISTORY, Need.BLOCK, Need.TWO_STATES),
        compute=_frequency,
        of_supply=lambda query, _: interruptions.at_a_time(query),
        at_a_time=True,
        can_be_bounded=True,
    ),
    Measure(
        name="no_outage",
        help="Add the chance that it has not failed once.",
        noun="chance of no outage",
        keys=(
            Key("no_outage", "The probability that the system has not failed once by the time."),
            Key("outage", "That it has, with all its digits however small it is."),
            Key("outage_error", "If those two are estimates: their error, at 95% confidence."),
        ),
        needs=(Need.HISTORY, Need.A_TIME, Need.BLOCK, Need.TWO_STATES),
        compute=_no_outage,
        at_a_time=True,
        may_simulate=True,
    ),
    Measure(
        name="pairs",
        help="Add every pair of a network's nodes.",
        noun="table of pairs",
        keys=(Key("pairs", "For each node, the chances that it reaches each other one."),),
        needs=(Need.BLOCK, Need.HISTORY, Need.TWO_STATES),
        compute=lambda query, _: pairs.every_pair(query),
        rows=lambda figures, _: pairs.worst_rows(figures),
        at_a_time=True,
    ),
    Measure(
        name="mttf",
        help="The mean time to the first failure.",
        noun="MTTF",
        keys=(
            Key("mttf", "The mean time to the first failure.", TIME),
            Key("mttf_error", "Its estimated error.", TIME),
            Key("mttf_exact", "For exponential parts, the same as a fraction.", is_column=False),
            Key("mttf_expression", "And as a formula.", is_column=False),
        ),
        needs=(Need.HISTORY, Need.BLOCK, Need.TWO_STATES, Need.SINGLE_POINT),
        compute=_mttf,
        rows=_mttf_rows,
        may_simulate=True,
    ),
    Measure(
        name="phases",
        help="Add each phase's share of the loss of a mission.",
        noun="loss in each phase",
        keys=(Key("phases", "For each phase: `loss`, and its `share` of all."),),
        needs=(Need.BLOCK, Need.SINGLE_POINT, Need.POINT_VALUES),
        compute=lambda query, _: {"phases": inner.phase_losses(query.subject)},
        rows=_phase_rows,
        at_a_time=True,
    ),
    Measure(
        name="minimum",
        help="The lowest reliability in a period.",
        argument="period",
        noun="minimum",
        keys=(Key("minimum", "The lowest point of the curve, as a `Minimum`.", TIME),),
        needs=(Need.HISTORY, Need.BLOCK, Need.SINGLE_POINT),
        compute=lambda query, period: {"minimum": search.minimum(query.subject, *period)},
        rows=_minimum_rows,
        follows_lower_bound=True,
    ),
    Measure(
        name="time_to",
        help="When the reliability first falls to this.",
        argument="number",
        noun="time to a target",
        keys=(Key("time_to", "When the reliability first falls to the target.", TIME),),
        needs=(Need.HISTORY, Need.BLOCK, Need.SINGLE_POINT),
        compute=lambda query, target: {"time_to": search.time_to(query.subject, target)},
        rows=_time_to_rows,
        follows_lower_bound=True,
    ),
    Measure(
        name="steady_state",
        help="Availability, frequency and downtime in the long run.",
        noun="steady state",
        keys=(
            Key(
                "steady_state",
                "In the long run: `availability` and `unavailability`. With repairs, also "
                "`frequency`, `mean_up_time`, `mean_down_time`, `mtbf` and "
                "`downtime_minutes_per_year`.",
                label="steady-state",
            ),
            Key("steady_state.frequency", "Outages per unit of time.", RATE),
            Key("steady_state.mean_up_time", "Between two outages.", TIME, "mean up time"),
            Key("steady_state.mean_down_time", "Of one outage.", TIME, "mean down time"),
            Key("steady_state.mtbf", "The sum of those two.", TIME, "mtbf"),
            Key("steady_state.downtime_minutes_per_year", "", 0, "downtime", " min a year"),
        ),
        compute=_steady_state,
        of_supply=lambda query, _: {"steady_state": interruptions.on_average(query, None)},
        can_be_estimated=True,
        can_be_bounded=True,
    ),
    Measure(
        name="mean",
        help="Means over a period: PFDavg and PFH.",
        argument="period",
        noun="mean over time",
        keys=(
            Key("mean", "Over a period: `availability`, `unavailability` and `frequency`."),
            Key("mean.unavailability", "PFDavg.", label="mean unavailability (PFDavg)"),
            Key("mean.frequency", "PFH.", RATE, "mean frequency (PFH)"),
        ),
        needs=(Need.SINGLE_POINT,),
        compute=_mean,
        of_supply=lambda query, period: {"mean": interruptions.on_average(query, period)},
    ),
    Measure(
        name="sil",
        help="Add the safety integrity levels that the mean, or else the steady state, meets.",
        noun="SIL",
        keys=(
            Key("sil", "`low_demand` and `high_demand`, each from 0 for none to 4."),
            Key("spurious_trip_rate", "With safe failures: trips without a demand.", RATE),
        ),
        needs=(Need.BLOCK, Need.SINGLE_POINT),
        compute=_sil,
        rows=_sil_rows,
    ),
)
MEASURES = {measure.name: measure for measure in _MEASURES}


def measures() -> tuple[Measure, ...]:
    """The figures that `System.evaluate` and `Model.sweep` can add to the probabilities.

    Example:
        >>> import relcompile
        >>> [measure.name for measure in relcompile.measures()][:3]
        ['hazard', 'frequency', 'no_outage']
    """
    return _MEASURES
