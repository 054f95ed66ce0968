"""The spread of a system's figures, from a sweep over draws of its uncertain numbers."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .._base import resources
from .._base.errors import ModelError, listing
from .._base.errors.wording import option
from .._base.resources.cluster import spreading
from .._evaluation.binding import SystemBase
from .._evaluation.driver import BlockNamed, answer
from .._evaluation.measure import Query
from .._frontend.model.blocks import MISSION_TIME, MemoryBlock, ResolvedModel, Trip
from .._frontend.model.settings import with_params
from .._frontend.model.uncertain import ENDING
from .._inputs.resolve import with_inner_blocks
from .._laws.deviates import DISTRIBUTIONS, Draw, unsuitable
from .._laws.floats import Floats, evaluate
from .._laws.terms import TIME, Term, apply, rewrite, subterms, unwrapped
from .._measures.sampling.summary import QUANTILE_ERROR, Summary
from .._measures.subject import Need
from .batches import Done, Job, ScenarioBatch, run_batch
from .columns import COMPLEMENTS, SECOND_NAMES, Task
from .spread import Spread, Uncertainty
from .sweeping import QUANTILES, quantiles_of

_MOST_CELLS = 1 << 23  # draws in one batch
_MOST_DRIVERS = 8
_SIGNIFICANT = 4  # standard errors, below which a correlation is taken for noise


@dataclass
class _Job(Job):
    chances: Mapping[str, Term] = field(default_factory=dict)  # of the draws, as arrays
    frequencies: frozenset[str] = frozenset()  # those among them that may be above 1

    @property
    def batch_rows(self) -> int:
        return min(super().batch_rows, max(_MOST_CELLS // max(len(self.draws), 1), 1024))


class _Reduced(NamedTuple):
    done: Done
    outside: Counter[tuple[str, str]]  # by the side and the owner; without one, of the whole draws
    drivers: dict[str, dict[str, float]]


def answer_with_spread(
    system: SystemBase, query: Query, blocks: BlockNamed, samples: int, *, at_a_time: bool
) -> None:
    """The query gets its figures at the means, and then their spread.

    Unless it is asked `at_a_time`, each draw is taken at the end of its own mission.
    """
    seed, scheduler = query.seed or 0, query.scheduler
    time = query.subject.variables[TIME] if at_a_time else None
    job = _job(system, query, samples, seed, time)
    # At the means, they may have no effect.
    own_seed = query.seed if job.task.may_simulate else None
    own_scheduler = scheduler if query.tolerance else None
    answer(replace(query, seed=own_seed, scheduler=own_scheduler), blocks)
    with spreading(scheduler) as spread:
        results = spread(_run, job, job.batches(samples))
        first = next(results)
        for later in results:
            resources.current().pulse()
            first.done.absorb(later.done)
            first.outside.update(later.outside)
    summaries = first.done.summaries[system.name]
    found = query.figures["uncertainty"] = Uncertainty(
        system.name, query.subject.inputs.model.files
    )
    for name, summary in summaries.items():
        if name in (*SECOND_NAMES, "guaranteed", "remainder") or name.endswith("_error"):
            continue
        complement = summaries.get(COMPLEMENTS.get(name, ""))
        own = _spread(summary, complement, first.drivers.get(name, {}))
        found._add(_place(name, query.figures), own, summary)
    found |= {x: found[y] for x, y in SECOND_NAMES.items() if x in query.figures and y in found}
    count = f"{len(job.draws):,} uncertain number{'s' * (len(job.draws) != 1)}"
    query.notes.append(f"the spread is that of {samples:,} draws of {count}, with the seed {seed}")
    outside = first.outside
    for side in ("above 1", "below 0"):
        if owners := [owner for (own, owner), _ in outside.most_common() if own == side and owner]:
            draws = f"in {outside[side, '']:,} of the draws a probability was {side}"
            query.notes.append(f"{draws}, and was taken as {side[-1]}: {listing(owners, 4)}")


def _job(system: SystemBase, query: Query, samples: int, seed: int, time: float | None) -> _Job:
    subject, flag = query.subject, option("--uncertainty")
    model = subject.inputs.model
    if samples < 2 or not 0 <= seed < 2**64:
        raise ModelError(f"{flag} takes 2 draws or more, and seeds are from 0 to 2^64 - 1")
    subject.require(f"option {flag}", Need.SINGLE_POINT)
    if not model.deviates:
        hint = "write one as uncertain(lognormal(mean = 1e-3, error_factor = 3))"
        raise ModelError(f"{flag} needs uncertain numbers, and the model has none", hint=hint)
    draws = {name: _draw(model, name) for name in _used(model, system)}
    drawn = copy(system)
    drawn._model, chances = _within_range(model, set(draws))
    vars(drawn).pop("_inputs", None)
    arrays = {name: _variable(place) for place, name in enumerate(draws)}
    job = _Job([drawn], Task(_unsized, time, query.asked, seed, query.tolerance), draws=draws)
    job.with_columns = True
    job.chances = dict(zip(chances, with_params(list(chances.values()), arrays), strict=True))
    job.frequencies = frozenset(part.name for part in model.frequencies)
    return job


def _variable(place: int) -> Term:
    return Term("array", (), place)


def _unsized(system: str, sizes: Mapping[str, float]) -> NoReturn:
    raise ModelError(f"{listing(list(sizes))} shapes {system}, so it cannot be drawn")


def _used(model: ResolvedModel, system: SystemBase) -> list[str]:
    """The uncertain params that bear on the system. One that shapes the model may bear on any."""
    parts = with_inner_blocks(model, system._parts)
    groups = {model.causes[x] for x in parts if x in model.causes}
    parts += (member for group in groups for member in group.members)
    held = [x for part in parts if isinstance(part, MemoryBlock) for x in part.arguments]
    held += (factor for group in groups for factor in group.factors)
    held += (part.switching for part in parts if isinstance(part, Trip))
    terms = [
        *with_params(held, model.params),
        *(model.laws[x].law for x in parts if x in model.laws),
    ]
    terms += [model.params[MISSION_TIME]] if MISSION_TIME in model.params else []
    used = _params_in(terms) | model.fixed_params
    return [name for name in model.deviates if name in used]


def _params_in(terms: Sequence[Term]) -> set[str]:
    return {term.data for term in subterms(terms) if term.op == "param"}


def _draw(model: ResolvedModel, name: str) -> Draw:
    key, stated, position = model.deviates[name]
    arguments = with_params(stated, model.params)
    if nested := sorted(_params_in(arguments).intersection(model.deviates)):
        message = f"this distribution cannot be drawn: its argument {nested[0]} is uncertain too"
        raise ModelError(message, position, "give it plain arguments")
    if name in model.fixed_params:
        message = f"{name} shapes the model, as a size, weight or load does, so it cannot be drawn"
        raise ModelError(message, position, "give it a plain number, and vary that with sweep")
    if any(x.traits - {"param"} for x in arguments):
        raise unsuitable(DISTRIBUTIONS[key], position)
    return Draw(key, tuple(map(float, evaluate(arguments, {})))).checked(position)


def _within_range(model: ResolvedModel, drawn: set[str]) -> tuple[ResolvedModel, dict[str, Term]]:
    """The model with each drawn probability held within [0, 1]; and those, by their owners."""
    chances: dict[str, Term] = {}

    def held(law: Term, owner: str, *, is_frequency: bool = False) -> Term:
        value = unwrapped(law, ("fails", "for_life"))
        if value.traits != {"param"} or drawn.isdisjoint(_params_in([value])):
            return law
        chances[owner], within = value, apply("max", value, 0)
        within = within if is_frequency else apply("min", within, 1)
        if value.op == "param" and value.data in drawn:
            # A draw is no decimal, so its complement is plainly 1 - x.
            within = apply("abs", within)
        return rewrite([law], {value: within}.get)[0]

    laws = {
        part: given._replace(law=held(given.law, part.name, is_frequency=part in model.frequencies))
        for part, given in model.laws.items()
    }
    groups = {
        x: replace(x, factors=tuple(held(y, x.name) for y in with_params(x.factors, model.params)))
        for x in set(model.causes.values())
    }
    causes = {part: groups[group] for part, group in model.causes.items()}
    return replace(model, laws=laws, causes=causes), chances


def _run(job: _Job, batch: ScenarioBatch) -> _Reduced:
    """The draws are not kept. Those of the first batch tell what drives the spread."""
    done = run_batch(job, batch)
    inputs, outside = done.columns[: len(job.draws)], Counter[tuple[str, str]]()
    variables = {_variable(place): x for place, x in enumerate(inputs)}
    values = dict(zip(job.chances, evaluate(list(job.chances.values()), variables), strict=True))
    above = {owner: x > 1 for owner, x in values.items() if owner not in job.frequencies}
    for side, found in (("above 1", above), ("below 0", {x: y < 0 for x, y in values.items()})):
        if wrong := {owner: x for owner, x in found.items() if x.any()}:
            wrong[""] = np.any(list(wrong.values()), axis=0)
            outside.update({(side, owner): int(x.sum()) for owner, x in wrong.items()})
    drivers = {}
    if batch.number == 0 and inputs:
        ranks = np.array(list(map(_ranks, inputs)))
        outputs = dict(zip(done.header[len(inputs) :], done.columns[len(inputs) :], strict=True))
        (summaries,) = done.summaries.values()
        for name in (x for x, own in summaries.items() if own.least < own.greatest):
            drivers[name] = _strongest(
                list(job.draws), np.einsum("ij,j", ranks, _ranks(outputs[name])), batch.rows
            )
    return _Reduced(done._replace(columns=[]), outside, drivers)


def _ranks(x: Floats) -> Floats:
    """Centred and of length 1, so that the product of two is Spearman's correlation."""
    ranks = np.empty(len(x))
    ranks[np.argsort(x)] = np.arange(len(x)) - (len(x) - 1) / 2
    return ranks / math.sqrt(len(x) * (len(x) ** 2 - 1) / 12)


def _strongest(names: Sequence[str], correlations: Floats, rows: int) -> dict[str, float]:
    places = np.argsort(-abs(correlations), kind="stable")[:_MOST_DRIVERS]
    found = {names[i].removesuffix(ENDING): round(float(correlations[i]), 2) for i in places}
    return {name: x for name, x in found.items() if abs(x) > _SIGNIFICANT / math.sqrt(rows)}


def _spread(summary: Summary, complement: Summary | None, drivers: dict[str, float]) -> Spread:
    def error(share: float) -> float:
        """A quantile's rank is binomial: this is half of its range over one standard deviation."""
        step = math.sqrt(share * (1 - share) / summary.count)
        low, high = (summary.quantile(x, complement) for x in (share - step, min(share + step, 1)))
        rounding = QUANTILE_ERROR * min(high, 1 - low if complement else high)
        return max((high - low) / 2, rounding) if summary.least < summary.greatest else 0.0

    errors = {f"{share:g}": error(share) for share in QUANTILES}
    return Spread(
        summary.mean, summary.standard_error, quantiles_of(summary, complement), errors, drivers
    )


def _place(column: str, figures: Mapping[str, Any]) -> list[str]:
    """The keys that lead to a column's figure."""
    for key in ("states", "sequences"):
        if column in figures.get(key, ()):
            return [key, column]
    return column.split(".", 1)
