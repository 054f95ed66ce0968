"""The distributions of uncertain numbers: their means, and how they are drawn."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from .._base.errors import ModelError, Position
from .._base.lazy import np, statistics
from .terms import Term, apply, if_positive, number, total

LEVEL = Fraction(95, 100)  # at which an error factor is stated


class DeviateKind(NamedTuple):
    name: str
    arguments: tuple[str, ...]
    needs: str  # of its arguments, in words
    margins: Callable[..., list[Term]]  # the same, as terms that must be 0 or more
    mean: Callable[..., Term]
    sample: Callable[..., Any] | None = None  # if a NumPy generator has none of this name and form

    def suits(self, arguments: Sequence[Term]) -> bool:
        """As far as they are rational numbers."""
        return all(x.exact is None or x.exact >= 0 for x in self.margins(*arguments))


def _by_error_factor(random: Any, count: int, mean: float, factor: float, level: float) -> Any:
    """The error factor is the quantile at that level, over the median."""
    sigma = math.log(factor) / statistics.NormalDist().inv_cdf(level)
    return mean * np.exp(sigma * random.standard_normal(count) - sigma**2 / 2)


def _bins(arguments: Sequence[Any]) -> list[tuple[Any, Any]]:
    """The width and the value of each."""
    edges = pairwise((arguments[0], *arguments[1::2]))
    return [(end - start, x) for (start, end), x in zip(edges, arguments[2::2], strict=True)]


def _from_histogram(random: Any, count: int, *arguments: float) -> Any:
    widths, values = np.transpose(_bins(arguments))
    return random.choice(values, count, p=widths / widths.sum())


DISTRIBUTIONS = {
    "uniform": DeviateKind(
        "uniform", ("low", "high"), "low <= high", lambda a, b: [b - a], lambda a, b: (a + b) / 2
    ),
    "loguniform": DeviateKind(
        "loguniform",
        ("low", "high"),
        "0 < low <= high",
        lambda a, b: [if_positive(a), b - a],
        lambda a, b: apply("if_less", a, b, (b - a) / apply("log", b / a), a),
        lambda random, n, a, b: np.exp(random.uniform(math.log(a), math.log(b), n)),
    ),
    "normal": DeviateKind(
        "normal", ("mean", "sd"), "sd >= 0", lambda _, sd: [sd], lambda mean, _: mean
    ),
    "lognormal": DeviateKind(
        "lognormal",
        ("mu", "sigma"),
        "sigma >= 0",
        lambda _, sigma: [sigma],
        lambda mu, sigma: apply("exp", mu + sigma**2 / 2),
    ),
    "error_factor": DeviateKind(
        "lognormal",
        ("mean", "error_factor", "level"),
        "mean >= 0, error_factor >= 1 and 0.5 < level < 1",
        lambda mean, factor, level: [mean, factor - 1, if_positive((2 * level - 1) * (1 - level))],
        lambda mean, *_: mean,
        _by_error_factor,
    ),
    "gamma": DeviateKind(
        "gamma",
        ("shape", "rate"),
        "shape >= 0 and rate > 0",
        lambda shape, rate: [shape, if_positive(rate)],
        lambda shape, rate: shape / rate,
        lambda random, n, shape, rate: random.gamma(shape, 1 / rate, n),
    ),
    "beta": DeviateKind(
        "beta",
        ("a", "b"),
        "a > 0 and b > 0",
        lambda a, b: [if_positive(a), if_positive(b)],
        lambda a, b: a / (a + b),
    ),
    "triangular": DeviateKind(
        "triangular",
        ("low", "mode", "high"),
        "low <= mode <= high and low < high",
        lambda a, b, c: [b - a, c - b, if_positive(c - a)],
        lambda a, b, c: (a + b + c) / 3,
    ),
    # Open-PSA's: a lower bound, then the end and the value of each bin, whose width is its weight.
    "histogram": DeviateKind(
        "histogram",
        (),
        "bins whose ends rise",
        lambda *x: [*(width for width, _ in _bins(x)), if_positive(x[-2] - x[0])],
        lambda *x: total(width * value for width, value in _bins(x)) / (x[-2] - x[0]),
        _from_histogram,
    ),
}


class Draw(NamedTuple):
    distribution: str
    arguments: tuple[float, ...]

    def checked(self, position: Position | None) -> Draw:
        own = DISTRIBUTIONS[self.distribution]
        finite = [number(Fraction(x)) for x in self.arguments if math.isfinite(x)]
        if len(finite) < len(self.arguments) or not own.suits(finite):
            raise unsuitable(own, position)
        return self

    def sample(self, random: Any, count: int) -> Any:
        if own := DISTRIBUTIONS[self.distribution].sample:
            return own(random, count, *self.arguments)
        return getattr(random, self.distribution)(*self.arguments, count)


class Deviate(NamedTuple):
    """The distribution of a param, whose definition is the mean."""

    distribution: str
    arguments: tuple[Term, ...]
    position: Position


def unsuitable(distribution: DeviateKind, position: Position | None) -> ModelError:
    call = f"{distribution.name}({', '.join(distribution.arguments) or 'low, end, value, ...'})"
    hint = f"it takes plain numbers, with {distribution.needs}"
    return ModelError(f"these arguments do not suit {call}", position, hint)
