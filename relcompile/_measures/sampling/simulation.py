"""Monte Carlo straight on the structure, for systems too wide to compile."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from ... import _kernel
from ..._base import resources
from ..._base.errors import ModelError
from ..._compiler.circuit.compiled import Compiled
from ..._compiler.circuit.sampler import sampler
from ..results import Sample
from .estimators import clopper_pearson as clopper_pearson

_BATCH = 1024 * _kernel.SAMPLE_BLOCK

Pairs = list[tuple[float, float]]


def check_request(samples: int, seed: int, confidence: float) -> None:
    if not (1 <= samples < 10**15 and 0 <= seed < 2**64 and 0 < confidence < 1):
        hint = (
            "samples start at 1, a seed is from 0 to 2^64 - 1, and confidence lies between 0 and 1"
        )
        raise ModelError("this simulation makes no sense", hint=hint)


def count_batch(job: tuple[Compiled, Pairs, int], batch: tuple[int, int]) -> int:
    """The failures among the samples from one number up to another."""
    (compiled, chances, seed), (start, end) = job, batch
    with resources.task("sampling") as budget:
        first = start // _kernel.SAMPLE_BLOCK
        return sampler(compiled).count_failures(
            chances, seed, first, end - start, budget.threads, budget
        )


def simulate(
    compiled: Compiled,
    chances: Pairs,
    samples: int,
    seed: int,
    confidence: float,
    spread: Callable[..., Iterable[int]] | None,
) -> Sample:
    """`spread` maps a function over batches, on other machines."""
    job = compiled, chances, seed
    if spread is None:
        failures = count_batch(job, (0, samples))
    else:
        size = min(_BATCH, _kernel.SAMPLE_BLOCK * math.ceil(samples / 32 / _kernel.SAMPLE_BLOCK))
        batches = ((start, min(start + size, samples)) for start in range(0, samples, size))
        failures = sum(spread(count_batch, job, batches))
    share = failures / samples
    error = math.sqrt(share * (1 - share) / samples)
    bounds = clopper_pearson(failures, samples, 1 - confidence)
    return Sample(
        (samples - failures) / samples, share, *bounds, error, confidence, samples, failures
    )
