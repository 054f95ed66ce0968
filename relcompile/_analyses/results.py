"""Results with several parts."""

from __future__ import annotations

from typing import NamedTuple

from .._tabular import html_table


class Minimum(NamedTuple):
    """The lowest point of a curve. Nowhere in the period is it below `lower_bound`."""

    time: float
    reliability: float
    unreliability: float
    lower_bound: float

    def _repr_html_(self) -> str:
        return html_table((), self._asdict().items())


class Importance(NamedTuple):
    """A ratio is None where the system cannot fail; Fussell-Vesely also when out of reach."""

    birnbaum: float
    criticality: float | None
    fussell_vesely: float | None
    raw: float | None
    rrw: float | None
    structural: float

    def _repr_html_(self) -> str:
        return html_table((), self._asdict().items())


class Ranking(dict[str, Importance]):
    """The measures of each part, in declaration order."""

    def ranked(self) -> list[tuple[object, ...]]:
        order = sorted(
            self.items(), key=lambda x: (-abs(x[1].criticality or 0), -abs(x[1].birnbaum))
        )
        return [(name, *measures) for name, measures in order]

    def _repr_html_(self) -> str:
        return html_table(("component", *Importance._fields), self.ranked(), 4)


class Estimate(NamedTuple):
    """A sampled result. `lower` and `upper` bound the unreliability with the stated confidence."""

    reliability: float
    unreliability: float
    lower: float
    upper: float
    standard_error: float
    confidence: float
    samples: int
    failures: int

    def _repr_html_(self) -> str:
        return html_table((), self._asdict().items())
