"""Evaluating systems over many scenarios, a shard at a time."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ._analyses import values
from ._analyses.subject import Subject
from ._api.system import System
from ._errors import ModelError, Position, Source, listing, suggestion
from ._inputs.reserves import NoArraysError
from ._laws.floats import Floats
from ._loading import FAILING
from ._partitions import partition_names

SHARD = 1 << 14  # rows. It is fixed, so that a seed gives the same draws on any number of workers.
_DROPPED_BITS = 39  # of a double, which leaves a quantile's bin narrower than 2^-13 of its value
QUANTILE_ERROR = 2.0**-14
QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)

DISTRIBUTIONS: dict[str, tuple[tuple[str, ...], Any]] = {
    "uniform": (("low", "high"), lambda r, n, a, b: r.uniform(a, b, n)),
    "loguniform": (
        ("low", "high"),
        lambda r, n, a, b: np.exp(r.uniform(math.log(a), math.log(b), n)),
    ),
    "normal": (("mean", "sd"), lambda r, n, a, b: r.normal(a, b, n)),
    "lognormal": (("mu", "sigma"), lambda r, n, a, b: r.lognormal(a, b, n)),
    "gamma": (("shape", "rate"), lambda r, n, a, b: r.gamma(a, 1 / b, n)),
    "beta": (("a", "b"), lambda r, n, a, b: r.beta(a, b, n)),
    "triangular": (("low", "mode", "high"), lambda r, n, a, b, c: r.triangular(a, b, c, n)),
}


class Draw(NamedTuple):
    distribution: str
    arguments: tuple[float, ...]

    def check(self, position: Position) -> None:
        if self.distribution not in DISTRIBUTIONS:
            hint = suggestion(self.distribution, DISTRIBUTIONS, f"use {', '.join(DISTRIBUTIONS)}")
            raise ModelError(f"unknown distribution {self.distribution}", position, hint)
        usage = f"{self.distribution}({', '.join(DISTRIBUTIONS[self.distribution][0])})"
        try:
            self.sample(np.random.default_rng(0), 1)
        except (TypeError, ValueError, ArithmeticError):
            raise ModelError(f"these arguments do not suit {usage}", position) from None

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        drawn: Floats = DISTRIBUTIONS[self.distribution][1](random, count, *self.arguments)
        return drawn


class Shard(NamedTuple):
    number: int
    rows: int
    given: dict[str, Floats]  # the columns of a table of scenarios
    labels: list[str] | None = None
    file: str = ""
    lines: Sequence[int] = ()


@dataclass
class Job:
    """The name `t` is the time. The last axis of the grid varies fastest."""

    systems: Sequence[System]
    time: float | None = None
    grid: dict[str, Floats] = field(default_factory=dict)
    draws: dict[str, Draw] = field(default_factory=dict)
    seed: int = 0
    with_rows: bool = True

    def shards(self, samples: int) -> Iterator[Shard]:
        rows = math.prod(map(len, self.grid.values())) if self.grid else samples
        return (
            Shard(i, min(SHARD, rows - start), {}) for i, start in enumerate(range(0, rows, SHARD))
        )


class Result(NamedTuple):
    header: list[str]
    text: bytes
    summaries: dict[tuple[str, str], Summary]  # by system and output
    notes: dict[str, list[str]]  # by system


def run_shard(job: Job, shard: Shard) -> Result:
    columns = dict(shard.given)
    if job.grid:
        flat = np.arange(shard.rows) + shard.number * SHARD
        places = np.unravel_index(flat, [len(axis) for axis in job.grid.values()])
        columns |= {
            name: axis[at] for (name, axis), at in zip(job.grid.items(), places, strict=True)
        }
    for place, (name, draw) in enumerate(job.draws.items()):
        columns[name] = draw.sample(
            np.random.default_rng([job.seed, shard.number, place]), shard.rows
        )

    settings = [name for name in columns if name != "t"]
    outputs: dict[tuple[str, str], Floats] = {}
    notes = {}
    for system in job.systems:
        try:
            subject, found = _evaluate(system, columns, job.time)
        except ModelError as error:
            raise _at_its_row(error, system, columns, job.time, shard) from None
        outputs |= {(system.name, name): column for name, column in found.items()}
        notes[system.name] = subject.notes
        plain = [x for x in settings if x not in system._model.params and not FAILING.fullmatch(x)]
        if plain and system._model.origin == "fault tree":
            notes[system.name].append(
                f"the numbers for {plain[0]} are the chance that it does not occur; "
                f"name them fails({plain[0]}) for its own"
            )

    prefixed = (name if len(job.systems) == 1 else f"{system}.{name}" for system, name in outputs)
    header = ["scenario"] * (shard.labels is not None) + [*columns, *prefixed]
    text = ""
    if job.with_rows:
        cells = [map(repr, x.tolist()) for x in (*columns.values(), *outputs.values())]
        labels = [] if shard.labels is None else [map(csv_cell, shard.labels)]
        text = "\n".join(map(",".join, zip(*labels, *cells, strict=True))) + "\n"
    return Result(header, text.encode(), {key: Summary.of(x) for key, x in outputs.items()}, notes)


def _evaluate(
    system: System, columns: dict[str, Floats], time: float | None
) -> tuple[Subject, dict[str, Floats]]:
    settings = {name: column for name, column in columns.items() if name != "t"}
    t = columns.get("t", time)
    try:
        subject = system._subject(settings, t)
        return subject, _outputs(subject)
    except NoArraysError:
        return _one_by_one(system, settings, t)


def _at_its_row(
    error: ModelError, system: System, columns: dict[str, Floats], time: float | None, shard: Shard
) -> ModelError:
    """Finds the first scenario that is refused, by halving. An error of the headings has none."""

    def refusal(start: int, end: int) -> ModelError | None:
        try:
            _evaluate(system, {name: x[start:end] for name, x in columns.items()}, time)
        except ModelError as own:
            return own
        return None

    try:
        system._subject(
            {name: x[:0] for name, x in columns.items() if name != "t"}
        ).inputs.require_values()
    except NoArraysError:
        pass
    except ModelError:
        return error
    start, end = 0, shard.rows
    while end - start > 1:
        middle = (start + end) // 2
        start, end = (start, middle) if refusal(start, middle) else (middle, end)
    error = refusal(start, end) or error
    if time is None and "t" not in columns and "no time is given" in error.message:
        return error
    scenario = listing([f"{name} = {x[start]:.15g}" for name, x in columns.items()])
    position = Source(shard.file).at_line(shard.lines[start]) if shard.lines else None
    return ModelError(f"{error.message}, in the scenario {scenario}", position, error.hint)


def _outputs(subject: Subject) -> dict[str, Floats]:
    vector = subject.compiled.is_vector
    names = partition_names(subject.compiled.poles) if vector else ["reliability", "unreliability"]
    named = zip(names, values.outputs(subject), strict=True)
    return {name + end: x for name, value in named for end, x in values.columns(value).items()}


def _one_by_one(
    system: System, settings: dict[str, Floats], t: Any
) -> tuple[Subject, dict[str, Floats]]:
    """For each distinct setting in turn. The subject returned is the least accurate one."""
    table = np.array(list(settings.values())).T
    distinct, which = np.unique(table, axis=0, return_inverse=True)
    found: dict[str, Floats] = defaultdict(lambda: np.empty(len(table)))
    worst = -1.0
    for number, row in enumerate(distinct.tolist()):
        rows = which.ravel() == number
        times = None if t is None else np.broadcast_to(t, rows.shape)[rows]
        subject = system._subject(dict(zip(settings, row, strict=True)), times)
        for name, column in _outputs(subject).items():
            found[name][rows] = column
        if (error := sum(x.error for x in subject.inputs.approximations)) > worst:
            worst, roughest = error, subject
    return roughest, found


def csv_cell(text: str) -> str:
    """Text that no spreadsheet takes for a formula."""
    text = f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") else text
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;"\n\r\t') else text


@dataclass
class Summary:
    """Its size is bounded: values are counted in bins, by their leading bits."""

    count: int
    mean: float
    squares: float  # of the deviations from the mean
    least: float
    greatest: float
    bins: Counter[int]

    @classmethod
    def of(cls, x: Floats) -> Summary:
        keys, counts = np.unique((x + 0.0).view(np.int64) >> _DROPPED_BITS, return_counts=True)
        bins = Counter(dict(zip(keys.tolist(), counts.tolist(), strict=True)))
        mean = float(x.mean())
        return cls(
            len(x), mean, float(((x - mean) ** 2).sum()), float(x.min()), float(x.max()), bins
        )

    def absorb(self, other: Summary) -> None:
        total, gap = self.count + other.count, other.mean - self.mean
        self.squares += other.squares + gap * gap * self.count * other.count / total
        self.mean, self.count = self.mean + gap * other.count / total, total
        self.least, self.greatest = min(self.least, other.least), max(self.greatest, other.greatest)
        self.bins.update(other.bins)

    def quantile(self, share: float) -> float:
        keys = sorted(self.bins)
        place = np.searchsorted(np.cumsum([self.bins[key] for key in keys]), share * self.count)
        middle = np.int64((2 * keys[place] + 1) << _DROPPED_BITS - 1).view(np.float64)
        return min(max(float(middle), self.least), self.greatest)

    @property
    def standard_error(self) -> float:
        return math.sqrt(self.squares / max(self.count - 1, 1) / self.count)
