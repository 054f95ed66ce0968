"""An estimator for rare failures: sampling stratified by the number of failed parts.

The probability of each stratum is known exactly, so only the share of its states that fail the
system is sampled, and that share is not small just because failures are rare. Small strata are
enumerated. Each sampled one has an exact binomial interval, so their sum is a conservative one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, combinations, islice

import numpy as np
from numpy.typing import NDArray

from .. import _budget
from .._circuit.compiled import Compiled
from .._laws.floats import Floats
from .results import Sample
from .simulation import Pairs, clopper_pearson, sampler

_CHUNK = 1 << 21  # part numbers held at a time
_NEGLIGIBLE = 1e-5  # of the estimate; what lies beyond is added to the upper limit

States = NDArray[np.intp]


class _Strata:
    def __init__(self, compiled: Compiled, chances: Pairs):
        self._sampler = sampler(compiled)
        p, q = np.array(chances).reshape(-1, 2).T
        self._certain = np.flatnonzero(p == 0)
        self._parts = np.flatnonzero((p > 0) & (q > 0))
        self.size = len(self._parts)
        self._log_odds = np.log(q[self._parts]) - np.log(p[self._parts])
        self._log_none = float(
            np.sum(
                np.where(q < 0.5, np.log1p(-q.clip(0, 0.5)), np.log(p.clip(1e-320)))[self._parts]
            )
        )
        # [k][i]: the logarithm of the summed odds of all sets of k parts, from part i on.
        self._sums = [np.zeros(self.size + 1)]

    def _table(self, k: int) -> Floats:
        while len(self._sums) <= k:
            starting = self._log_odds + self._sums[-1][1:]
            self._sums.append(np.r_[np.logaddexp.accumulate(starting[::-1])[::-1], -np.inf])
        return self._sums[k]

    def probability(self, k: int) -> float:
        return math.exp(self._log_none + self._table(k)[0])

    def beyond(self, k: int) -> float:
        """A bound on all later strata: their probabilities are log-concave."""
        if k >= self.size:
            return 0.0
        ratio = math.exp(min(0.0, self._table(k + 1)[0] - self._table(k)[0]))
        return self.probability(k + 1) / (1 - ratio) if ratio < 1 else 1.0

    def _fails(self, states: States) -> NDArray[np.bool_]:
        failed = np.hstack([self._parts[states], np.tile(self._certain, (len(states), 1))])
        out = np.empty(len(states), bool)
        budget = _budget.current()
        self._sampler.classify(np.ascontiguousarray(failed, np.uint32), out, budget.threads, budget)
        return out

    def _rows(self, k: int, count: int) -> Iterator[int]:
        step = max(64, _CHUNK // (k + len(self._certain) + 1))
        return (min(step, count - start) for start in range(0, count, step))

    def enumerate(self, k: int) -> tuple[float, int]:
        """The probability of the stratum's failing states, and their number."""
        every, total, failures = combinations(range(self.size), k), 0.0, 0
        for rows in self._rows(k, math.comb(self.size, k)):
            states = np.fromiter(chain.from_iterable(islice(every, rows)), np.intp).reshape(rows, k)
            failing = states[self._fails(states)]
            total += float(np.exp(self._log_none + self._log_odds[failing].sum(axis=1)).sum())
            failures += len(failing)
        return total, failures

    def sample(self, k: int, count: int, random: np.random.Generator) -> int:
        failures = 0
        for rows in self._rows(k, count):
            states, start = np.empty((rows, k), np.intp), np.zeros(rows, np.intp)
            for left in range(k, 0, -1):  # the next failed part, by inverting its distribution
                table = self._table(left)
                drawn = table[start] + np.log1p(-random.random(rows))
                states[:, left - 1] = np.searchsorted(-table, -drawn, side="right") - 1
                start = states[:, left - 1] + 1
            failures += int(self._fails(states).sum())
        return failures


def simulate_rare(
    compiled: Compiled, chances: Pairs, samples: int, seed: int, confidence: float
) -> Sample:
    strata, random = _Strata(compiled, chances), np.random.default_rng(seed)
    exact, used, failures, guess = 0.0, 0, 0, 0.0
    pilots: dict[int, float] = {}  # a rough standard deviation of each sampled stratum's part
    pilot = max(16, samples // 200)
    with _budget.task("sampling by the number of failures") as budget:
        for k in range(strata.size + 1):
            budget.pulse()
            weight, states = strata.probability(k), math.comb(strata.size, k)
            if states <= max(1, (samples - used) // 2):
                part, seen = strata.enumerate(k)
                exact, guess, used, failures = (
                    exact + part,
                    guess + part,
                    used + states,
                    failures + seen,
                )
            elif weight > 1e-300:
                share = strata.sample(k, pilot, random) / pilot
                pilots[k] = weight * math.sqrt((share + 1 / pilot) * (1 - share + 1 / pilot))
                guess, used = guess + weight * share, used + pilot
            rest = strata.beyond(k)
            if rest <= _NEGLIGIBLE * max(guess, sum(pilots.values()) / pilot):
                break

        # The pilots only share out the samples: counting them too would bias the estimate.
        spread, spare = sum(pilots.values()), max(samples - used, samples // 2)
        estimate = lower = upper = exact
        variance = 0.0
        for k, deviation in pilots.items():
            count = max(16, int(spare * deviation / spread))
            seen, weight = strata.sample(k, count, random), strata.probability(k)
            alpha = (1 - confidence) * (deviation / spread + 1 / len(pilots)) / 2
            low, high = clopper_pearson(seen, count, alpha)
            estimate, lower, upper = (
                estimate + weight * seen / count,
                lower + weight * low,
                upper + weight * high,
            )
            variance += (weight / spread) ** 2 * seen * (count - seen) / count**3
            used, failures = used + count, failures + seen
    slack = 1e-12  # for the rounding of the logarithms
    bounds = lower * (1 - slack), min(1.0, (upper + rest) * (1 + slack))
    estimate = min(estimate, 1.0)
    return Sample(
        1 - estimate, estimate, *bounds, spread * math.sqrt(variance), confidence, used, failures
    )
