"""A system of a model."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from .._analyses.results import Estimate, Importance
from .._values import Interval
from .base import Values
from .sets import Sets
from .symbolic import Symbolic


class System(Symbolic):
    """It is compiled once, on first use, and pickles with its circuit.

    `values` maps names of params or parts, with `*` as a wildcard, to what they are for that call:
    a number, an array, an Interval, a Vague, a frozen scipy distribution as a lifetime, or a law as
    text. `t` is a time or an array of times. Arrays broadcast against each other.
    """

    def __repr__(self) -> str:
        return f"<System {self.name}>"

    def paths(self, values: Values = None, t: Any = None, *, max_size: int | None = None) -> Sets:
        """The minimal sets of parts whose working makes the system work."""
        return Sets(self._subject(values, t), cuts=False, max_size=max_size)

    def cuts(self, values: Values = None, t: Any = None, *, max_size: int | None = None) -> Sets:
        """The minimal sets of parts whose failure fails the system."""
        return Sets(self._subject(values, t), cuts=True, max_size=max_size)

    def importance(self, values: Values = None, t: Any = None) -> dict[str, Importance]:
        """The importance measures of each part."""
        from .._analyses.importance import importance

        return importance(self._subject(values, t))[0]

    def bounds(
        self, values: Values = None, t: Any = None, *, pruned: int | None = None
    ) -> Interval:
        """The Esary-Proschan bounds on the reliability, from the minimal cuts and paths.

        With `pruned`, they come from diagrams cut to that width, which works for any logic.
        """
        from .._analyses import esary_proschan
        from .._analyses.pruned import bounds

        subject = self._subject(values, t)
        return (bounds(subject, pruned) if pruned else esary_proschan.bounds(subject))[0]

    def simulate(
        self,
        values: Values = None,
        t: Any = None,
        *,
        samples: int = 1_000_000,
        seed: int = 0,
        rare: bool = False,
        confidence: float = 0.95,
        scheduler: str | None = None,
    ) -> Estimate:
        """A Monte Carlo estimate, which needs no compiling. Use `rare` when failures are.

        `scheduler` is the address of a Dask cluster. A seed gives the same result anywhere.
        """
        from .._analyses.simulation import check_request, simulate
        from .._cluster import spreading

        check_request(samples, seed, confidence)
        inputs = self._subject(values, t).plain_point("simulation")
        chances = list(zip(inputs[::2], inputs[1::2], strict=True))
        if rare:
            from .._analyses.rare import simulate_rare

            return simulate_rare(self._compiled, chances, samples, seed, confidence)
        with spreading(scheduler) as spread:
            return simulate(
                self._compiled, chances, samples, seed, confidence, spread if scheduler else None
            )

    def emit(
        self, target: str, folder: str | PathLike[str] = ".", *, self_test: bool = False
    ) -> list[Path]:
        """Writes a standalone evaluator in "python" or "c", and returns its files."""
        from .._emit.generate import generate, write

        files = generate(self._subject(), target, self_test=self_test)
        for name, text in files.items():
            write(Path(folder) / name, text)
        return [Path(folder) / name for name in files]

    def explain(
        self,
        method: str = "reduction",
        values: Values = None,
        t: Any = None,
        *,
        format: str = "markdown",
    ) -> str:
        """A derivation by "reduction", "states", "paths" or "logic", in Markdown or LaTeX."""
        from .._present.derivations import derive
        from .._present.document import render

        return render(derive(self._subject(values, t), method).sections, format)

    def plot(
        self,
        kind: str | None = None,
        values: Values = None,
        t: Any = None,
        *,
        others: Iterable[System] = (),
        log: bool = False,
    ) -> Any:
        """A matplotlib Figure. The kinds are those of the `plot` command; `others` are compared."""
        from .._present.plots import figure

        return figure(
            [(each.name, each._subject(values, t)) for each in (self, *others)], kind, log=log
        )
