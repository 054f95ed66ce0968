"""A system of a model."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from .._base.errors import clash
from .._base.errors.wording import option
from .._base.values.foreign import ArrayLike, Figure
from .._codegen import generate
from .._evaluation import estimates
from .._evaluation.bounds import Bounds, bounds
from .._evaluation.given import Values, whole_number
from .._evaluation.results import as_notes
from .._frontend.model.blocks import Gate, Part, Question, Total
from .._frontend.model.conditions import conditions_within
from .._measures.bounds import threshold
from .._measures.ranking import diagnosis
from .._measures.repair import outages, steady
from .._measures.sampling import simulation
from .._measures.subject import Need, Subject
from .._report import derivations, document
from .._report.charts import plots
from . import emitting
from .results import checking, rankings, sequences, sets, totals
from .results import diagnosis as diagnosed
from .results.ranking import Estimate, Ranking
from .symbolic import Symbolic


class System(Symbolic):
    """A system of a `Model`. It is compiled once, on first use, and pickles with its circuit.

    Most methods take `values`, which sets params and parts for that call. It is one of these, or a
    list of them, in which later ones win:

    - A mapping from names, with `*` as a wildcard, to a number, an array, an `Interval`, a `Vague`,
      a frozen scipy distribution as a lifetime, a DataFrame with a column `t` as a curve, or any
      law as text. Arrays broadcast against each other and against `t`.
    - Text such as `"pump=exponential(1e-4)"`.
    - A table of names and values, as a DataFrame or a `Path`.

    A time may be text with its unit: `t="1 year"`, `t=[0, "6 months"]`.

    Example:
        >>> import relcompile
        >>> model = relcompile.loads("param rate = 1e-3\\nsystem s = exponential(rate)")
        >>> model["s"].reliability({"rate": [1e-3, 2e-3]}, t=100).round(4)
        array([0.9048, 0.8187])
    """

    def __repr__(self) -> str:
        return f"<System {self.name}>"

    def _at(
        self, values: Values, t: ArrayLike | None, steady_state: bool, *, ratios: bool = False
    ) -> Subject:
        """At a time, or in the long run."""
        if not steady_state:
            return self._subject(values, t, ratios=ratios)
        if t is not None:
            raise clash(
                option("--steady-state", True), option("--time"), "the long run has no time"
            )
        return steady.in_steady_state(self._subject(values, ratios=ratios))

    def _total_at(self, values: Values, t: ArrayLike | None, steady_state: bool) -> Subject:
        if steady_state:
            hint = f"give a time with {option('--time')}"
            raise clash(
                option("--steady-state", True), option("--total"), "it is of a mission", hint
            )
        return self._subject(values, t, fold=True)

    def check(self) -> checking.Check:
        """Validates the system and plans the work, without doing it.

        Returns:
            Its sizes, the methods chosen and their estimated cost.

        Example:
            >>> import networkx, relcompile
            >>> grid = relcompile.from_networkx(networkx.grid_2d_graph(4, 4), links=0.9)["network"]
            >>> grid.check().components
            24
        """
        return checking.check(self._subject(ratios=True))

    def paths(
        self,
        values: Values = None,
        t: ArrayLike | None = None,
        *,
        max_size: int | None = None,
        steady_state: bool = False,
    ) -> sets.Sets:
        """The minimal sets of parts whose working makes the system work.

        Args:
            values: Settings, for ranking the sets by probability.
            t: The time, for the same.
            max_size: Keep the sets of up to so many parts.
            steady_state: Rank them in the long run instead, averaged over any periodic tests.

        Returns:
            The sets, which are made as they are asked for.

        Raises:
            BudgetError: The system's BDD would pass a limit.

        Example:
            >>> import relcompile
            >>> list(relcompile.loads("component a, b, c\\nsystem s = a and (b or c)")["s"].paths())
            [('a', 'b'), ('a', 'c')]
        """
        return sets.Sets(
            self._at(values, t, steady_state), self._lock, cuts=False, max_size=max_size
        )

    def cuts(
        self,
        values: Values = None,
        t: ArrayLike | None = None,
        *,
        max_size: int | None = None,
        steady_state: bool = False,
    ) -> sets.Sets:
        """The minimal sets of parts whose failure fails the system.

        Args:
            values: Settings, for ranking the sets by probability.
            t: The time, for the same.
            max_size: Keep the sets of up to so many parts.
            steady_state: Rank them in the long run instead, averaged over any periodic tests.

        Returns:
            The sets, which are made as they are asked for.

        Raises:
            BudgetError: The system's BDD would pass a limit.

        Example:
            >>> import relcompile
            >>> relcompile.loads("component c[1..20]\\nsystem s = atleast(11, c)")["s"].cuts().count
            184756
        """
        if isinstance(self._block, Total):
            return totals.TotalCuts(self._total_at(values, t, steady_state), self._lock, max_size)
        kind = sets.Sets if self._model.dynamic is None else sequences.CutSequences
        return kind(self._at(values, t, steady_state), self._lock, cuts=True, max_size=max_size)

    def importance(
        self,
        values: Values = None,
        t: float | str | None = None,
        *,
        steady_state: bool = False,
        tolerance: float | str | None = None,
        groups: Sequence[str] = (),
        show: Sequence[str] = (),
        per: str | None = None,
    ) -> Ranking:
        """How much each part matters, by the usual measures.

        Args:
            values: Settings for this call; no arrays.
            t: The time.
            steady_state: In the long run instead, averaged over any periodic tests.
            tolerance: Such as 1e-6. A wide network may then leave unlikely cases out, while each
                Birnbaum measure is certain to that share of the greatest. A note says how closely.
            groups: Arrays or patterns with `*`. The parts of each are ranked as one.
            show: Attributes of a file's links, to add as columns.
            per: Rank by criticality over this attribute, such as the length or the cost.

        Returns:
            A dict from each part's name to its `Importance`. For a supply, the unserved weight
            takes the place of the unreliability. In the long run, `more["outage_share"]` has the
            share of the outages that each part begins.

        Raises:
            ModelError: A part has no plain value, or needs a time.

        Example:
            >>> import relcompile
            >>> model = relcompile.loads("component a, b : 0.9\\nsystem s = a or b")
            >>> round(model["s"].importance()["a"].raw, 9)
            10.0
        """
        if isinstance(self._block, Total):
            if groups or tolerance is not None:
                flag = option("--group" if groups else "--tolerance")
                raise clash(flag, option("--total"), "it ranks each event, exactly")
            return rankings.rank(self._total_at(values, t, steady_state), {}, (), show, per)
        subject = self._at(values, t, steady_state, ratios=not self.nodes)
        subject = threshold.for_slopes(subject, estimates.tolerance_of(tolerance))
        shares = {}
        if steady_state:
            whole = replace(self._subject(values, ratios=True), compiled=subject.compiled)
            shares = outages.outage_shares(whole)
        groups, show = ([x] if isinstance(x, str) else x for x in (groups, show))
        return rankings.rank(subject, shares, groups, show, per)

    def diagnose(
        self, values: Values = None, t: float | str | None = None, *, steady_state: bool = False
    ) -> diagnosed.Diagnosis:
        """The probability that each part has failed, given that the system has.

        `Model.given` adds what an inspection has found so far.

        Args:
            values: Settings for this call; no arrays.
            t: The time.
            steady_state: In the long run instead, averaged over any periodic tests.

        Returns:
            The probabilities. A member of a common-cause group has failed from whichever cause.

        Raises:
            ModelError: A part has no plain value, or needs a time; or the system cannot fail.

        Example:
            >>> import relcompile
            >>> model = relcompile.loads("component a, b, c : 0.5\\nsystem s = a and b and c")
            >>> model.given({"a": "works", "b": "works"})["s"].diagnose().failed
            {'a': 0.0, 'b': 0.0, 'c': 1.0}
        """
        if not isinstance(self._block, Part | Gate | Question):  # a block need not be built twice
            self._subject(values, t, ratios=True).require("diagnosis", Need.BLOCK)
        assert isinstance(self._block, Part | Gate | Question)
        model = self._model
        given = Gate("series", tuple(conditions_within(model, self.name)))
        unnoticed = Gate("parallel", (self._block, Gate("not", (given,))))
        whole = System(self.name, model, unnoticed, self._options)
        whole._condition = None
        subject = whole._at(values, t, steady_state)
        failed, notes = diagnosis.diagnose(subject)
        sources = subject.inputs.model.files
        failed = diagnosis.with_the_known(subject, failed)
        return diagnosed.Diagnosis(failed, as_notes(subject.notes, notes), sources)

    def bounds(
        self, values: Values = None, t: float | str | None = None, *, pruned: int | None = None
    ) -> Bounds:
        """The Esary-Proschan bounds on the reliability, from the minimal cuts and paths.

        Args:
            values: Settings for this call; no arrays.
            t: The time.
            pruned: Take the bounds from diagrams that are cut to so many nodes a level instead.
                That works for any logic, also where the whole BDD is out of reach.

        Returns:
            An `Interval`, which also has the bounds on the unreliability.

        Raises:
            ModelError: The system is not monotone, and `pruned` is not given.

        Example:
            >>> import relcompile
            >>> vote = relcompile.loads("component c[1..3] : 0.9\\nsystem s = atleast(2, c)")["s"]
            >>> [round(end, 6) for end in vote.bounds()]
            [0.970299, 0.993141]
        """
        return bounds(self._subject(values, t), pruned)

    def simulate(
        self,
        values: Values = None,
        t: float | str | None = None,
        *,
        samples: int = 1_000_000,
        seed: int = 0,
        rare: bool = False,
        confidence: float = 0.95,
        scheduler: str | None = None,
    ) -> Estimate:
        """A Monte Carlo estimate. It needs no compiling, so it works for a network of any width.

        Args:
            values: Settings for this call; no arrays.
            t: The time.
            samples: How many states to draw.
            seed: The same seed gives the same result, on any number of cores or machines.
            rare: Sample around the likeliest cuts, which suits failures however rare.
            confidence: That of the interval.
            scheduler: The address of a Dask cluster to share the work over.

        Returns:
            The estimate and its interval, which without `rare` is the exact binomial one.

        Raises:
            ModelError: A part has no plain value, or the cluster cannot be reached.

        Example:
            >>> import relcompile
            >>> system = relcompile.loads("system s = 0.9 or 0.9")["s"]
            >>> round(system.simulate(seed=1).reliability, 3)
            0.99
        """
        samples, seed = whole_number("samples", samples), whole_number("seed", seed)
        subject = self._subject(values, t)
        sample, notes = simulation.simulate(
            subject, samples, seed, confidence, scheduler, rare=rare
        )
        estimate = Estimate(*sample)
        estimate.seed, estimate.notes = seed, as_notes(subject.notes, notes)
        return estimate

    def emit(
        self,
        target: str,
        folder: str | PathLike[str] = ".",
        *,
        self_test: bool = False,
        only: str | Iterable[str] | None = None,
        precision: str = "double",
        tolerance: float | str | None = None,
    ) -> list[Path]:
        """Writes a standalone evaluator, which needs nothing of relcompile.

        Args:
            target: "python", "c", "cuda", "js", "html" for a what-if page, or "xlsx".
            folder: Where to write. A file in the way that was not generated is kept as `.orig`.
            self_test: Add a program that checks the code on its target.
            only: Write just these functions, with what they need.
            precision: "single" makes C use `float` throughout.
            tolerance: Such as 1e-9. A wide network may then leave out cases that count no more than
                that at the model's values. The code gets a function `remainder`, their chance.

        Returns:
            The files.

        Raises:
            ModelError: A part's law has no form in code, or a file cannot be written.

        Example:
            >>> import relcompile
            >>> files = relcompile.loads("system pair = 0.9 or 0.9")["pair"].emit("c", "generated")
            >>> [file.name for file in files]
            ['pair.h', 'pair.c']
        """
        asked = emitting.request(target, only, precision, self_test, tolerance)
        files = emitting.files(self._subject(), asked, self._source, folder)
        generate.write(files, target)
        return list(files)

    def explain(
        self,
        method: str = "reduction",
        values: Values = None,
        t: float | str | None = None,
        *,
        format: str = "markdown",
    ) -> str:
        """Works through a classical method, step by step.

        Args:
            method: "reduction", "states", "paths" or "logic".
            values: Settings for this call; no arrays.
            t: The time.
            format: "markdown" or "latex".

        Returns:
            The derivation.

        Raises:
            BudgetError: The system is too large for that method.

        Example:
            >>> import relcompile
            >>> text = relcompile.loads("system pair = 0.9 or 0.9")["pair"].explain("states")
            >>> text.startswith("# pair")
            True
        """
        derivation = derivations.derive(self._subject(values, t), method)
        return document.render(derivation.sections, format)

    def plot(
        self,
        kind: str | None = None,
        values: Values = None,
        t: ArrayLike | None = None,
        *,
        others: Iterable[System] = (),
        log: bool = False,
        steady_state: bool = False,
    ) -> Figure:
        """Draws the system. `Model.plot` also compares settings, and writes files.

        Args:
            kind: "time", "p", "membership", "states", "importance", "network", "blocks" or
                "tree". By default, what suits the system.
            values: Settings for this call.
            t: The end of the time shown, or its points.
            others: Systems to compare it with, of any model.
            log: Show the unreliability, on a logarithmic scale.
            steady_state: Show the long run. A curve over time gets it as a dashed line.

        Returns:
            A matplotlib figure.

        Raises:
            ModelError: The extra `plot` is not installed, or the kind does not suit the system.

        Example:
            >>> import relcompile
            >>> figure = relcompile.loads("system s = weibull(100, 2)")["s"].plot(t=300)
            >>> figure.axes[0].get_ylabel()
            'reliability'
        """
        series = [(each.name, each._subject(values, t, ratios=True)) for each in (self, *others)]
        drawn: Figure = plots.figure(series, kind, log=log, steady_state=steady_state)
        return drawn
