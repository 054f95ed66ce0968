"""Monte Carlo straight on the structure, for systems too wide to compile."""

from __future__ import annotations

import math

from ... import _kernel
from ..._base.errors import ModelError
from ..._base.errors.wording import option
from ..._base.resources.cluster import Spread, spreading
from ..results import Sample
from ..subject import Subject
from .estimators import RareEstimator, SampledEvent, clopper_pearson, count_hits, rarer_side

_MOST_BLOCKS = 1024  # in a batch for another machine
_FEW_FAILURES = 10


def simulate(
    subject: Subject,
    samples: int,
    seed: int,
    confidence: float,
    scheduler: str | None,
    *,
    rare: bool,
) -> tuple[Sample, list[str]]:
    """Also gives notes."""
    if not (1 <= samples < 10**15 and 0 <= seed < 2**64 and 0 < confidence < 1):
        hint = (
            "samples start at 1, a seed is from 0 to 2^64 - 1, and confidence lies between 0 and 1"
        )
        raise ModelError("this simulation makes no sense", hint=hint)
    inputs, structure = subject.plain_point("simulation"), subject.compiled.structure
    pairs = zip(inputs[::2], inputs[1::2], strict=True)
    chances = {structure.part(number): chance for number, chance in enumerate(pairs)}
    failure, notes = SampledEvent(structure, subject.compiled.root ^ 1, chances, seed), []
    with spreading(scheduler) as spread:
        if rare:
            found = _around_cuts(failure, samples, confidence, spread)
        else:
            found = _plainly(failure, samples, confidence, spread if scheduler else None)
    if rare and found.samples > 1.5 * samples:
        notes.append("the interval needed more samples than were asked for")
    if not rare and found.failures < _FEW_FAILURES:
        closer = f"{option('--rare', True)} gives a much closer estimate"
        notes.append(f"few failures were seen; {closer}")
    return found, notes


def _plainly(
    failure: SampledEvent, samples: int, confidence: float, spread: Spread | None
) -> Sample:
    if spread is None:
        failures = count_hits(failure, range(samples))
    else:
        block = _kernel.SAMPLE_BLOCK
        size = block * min(_MOST_BLOCKS, math.ceil(samples / 32 / block))
        batches = (range(start, min(start + size, samples)) for start in range(0, samples, size))
        failures = sum(spread(count_hits, failure, batches))
    works, fails = (samples - failures) / samples, failures / samples
    limits = clopper_pearson(failures, samples, 1 - confidence)
    error = math.sqrt(fails * (1 - fails) / samples)
    return Sample(works, fails, *limits, error, confidence, samples, failures)


def _around_cuts(failure: SampledEvent, samples: int, confidence: float, spread: Spread) -> Sample:
    event, _ = rarer_side(failure)
    estimator = RareEstimator(event)
    each = sum(x.states for x in estimator.pilot) / len(estimator.pilot)
    estimator.extend(max(math.ceil(samples / each) if each else 0, estimator.fewest), spread)

    value, (lower, upper) = min(estimator.value, 1.0), estimator.limits(confidence)
    about = estimator.standard_error, confidence, estimator.states
    if event is failure:
        return Sample(1 - value, value, lower, upper, *about, estimator.hits)
    return Sample(value, 1 - value, 1 - upper, 1 - lower, *about, estimator.states - estimator.hits)
