"""System's methods that give numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal, TypeAlias, overload

from .._base.errors import ModelError, warn
from .._base.values import Interval, Number, Vague, Value
from .._base.values.foreign import ArrayLike, FloatArray
from .._compiler.circuit.compiled import FAILS, WORKS
from .._evaluation import estimates
from .._evaluation.binding import SystemBase
from .._evaluation.driver import answer, measure
from .._evaluation.given import Values, whole_number
from .._evaluation.keywords import asked_of, takes_measures
from .._evaluation.measure import Query
from .._evaluation.results import as_notes
from .._frontend.model.blocks import EventTree, Supply, Total
from .._measures import slopes
from .._measures import values as analysis
from .._measures.bounds import threshold
from .._measures.repair import steady
from .._measures.results import Minimum
from .._measures.subject import Need, Subject
from .._sweep import uncertainty as draws
from .results import supply as supplied
from .results.evaluation import Evaluation
from .results.state_vector import StateVector

Singles: TypeAlias = Mapping[str, float | Fraction | str | Interval | Vague] | None
Times: TypeAlias = Sequence[float] | list[str] | list[float | str] | FloatArray
_MOST_CUTS = 1001


class Numbers(SystemBase):
    @overload
    def reliability(
        self, values: Values = ..., t: float | str | None = ..., *, exact: Literal[True]
    ) -> Fraction: ...
    @overload
    def reliability(
        self, values: Singles = ..., t: float | str | None = ..., *, exact: Literal[False] = ...
    ) -> float | Interval | Vague: ...
    @overload
    def reliability(
        self, values: Values = ..., *, t: Times, exact: Literal[False] = ...
    ) -> FloatArray | Interval | Vague: ...
    @overload
    def reliability(
        self, values: Values = ..., t: ArrayLike | None = ..., *, exact: bool = ...
    ) -> Value | Fraction: ...
    def reliability(
        self, values: Values = None, t: ArrayLike | None = None, *, exact: bool = False
    ) -> Value | Fraction:
        """The probability that the system works. If parts recover, that is its availability.

        Args:
            values: Settings for this call, as `System` describes them.
            t: A time, or an array of times.
            exact: Give a fraction. Every part must have a fixed probability.

        Returns:
            A float, or an array if any input is one. An `Interval` or a `Vague` if any part is.

        Raises:
            ModelError: A part has no value, or needs a time; or the system is a state vector.
            BudgetError: The work would pass a limit.

        Example:
            >>> import relcompile
            >>> pair = relcompile.loads("component a, b : 0.9\\nsystem pair = a or b")["pair"]
            >>> pair.reliability(), pair.reliability({"a": 0.5}, exact=True)
            (0.99, Fraction(19, 20))
        """
        return self._side(values, t, WORKS, exact=exact)

    @overload
    def unreliability(
        self, values: Values = ..., t: float | str | None = ..., *, exact: Literal[True]
    ) -> Fraction: ...
    @overload
    def unreliability(
        self, values: Singles = ..., t: float | str | None = ..., *, exact: Literal[False] = ...
    ) -> float | Interval | Vague: ...
    @overload
    def unreliability(
        self, values: Values = ..., *, t: Times, exact: Literal[False] = ...
    ) -> FloatArray | Interval | Vague: ...
    @overload
    def unreliability(
        self, values: Values = ..., t: ArrayLike | None = ..., *, exact: bool = ...
    ) -> Value | Fraction: ...
    def unreliability(
        self, values: Values = None, t: ArrayLike | None = None, *, exact: bool = False
    ) -> Value | Fraction:
        """The probability that it has failed, with all its digits however small it is.

        Args:
            values: Settings for this call, as `System` describes them.
            t: A time, or an array of times.
            exact: Give a fraction.

        Returns:
            The same kind of value as `reliability` does.

        Raises:
            ModelError: As for `reliability`.

        Example:
            >>> import relcompile
            >>> relcompile.loads("system s = fails(1e-20) or fails(1e-20)")["s"].unreliability()
            1e-40
        """
        return self._side(values, t, FAILS, exact=exact)

    def _side(self, values: Values, t: Any, side: int, *, exact: bool) -> Value | Fraction:
        subject = self._subject(values, t, fold=True) if exact else self._for_floats(values, t)
        outputs = subject.compiled.outputs
        method = "supply" if outputs.nodes else "sequences" if outputs.sequences else "states"
        subject.require(f"single probability; use {method}()", Need.BLOCK)
        if exact:
            return analysis.exact(subject)[side]
        if subject.compiled.may_be_wide:  # a bare number has no room for bounds
            subject = threshold.for_chances(subject, threshold.UNSEEN)
        found: Value = analysis.outputs(subject, [side])[0]
        return found

    @takes_measures
    def evaluate(
        self,
        values: Values = None,
        t: ArrayLike | None = None,
        *,
        exact: bool = False,
        blocks: bool = False,
        cuts: int | None = None,
        seed: int | None = None,
        tolerance: float | str | None = None,
        scheduler: str | None = None,
        uncertainty: int | None = None,
        **measures: Any,
    ) -> Evaluation:
        """Several figures at once, with their errors and notes, as the `eval` command gives them.

        At a single point it stores no circuit, so it is the quickest way to one number.

        Args:
            values: Settings for this call, as `System` describes them.
            t: A time, or an array of times.
            exact: Give the probabilities as fractions.
            blocks: Add each named block inside the system.
            cuts: The number of alpha-cuts through a vague result; by default 11.
            seed: For draws, an estimate, or a first failure that has to be simulated; by default 0.
            tolerance: Such as 0.01 or "1%". Where the exact value is costly, find certain bounds
                within that share of the smaller probability, or else a sampled 95% interval.
            scheduler: The address of a Dask cluster to share that work over.
            uncertainty: Add each figure's spread, over so many draws of the uncertain numbers.
            **measures

        Returns:
            The figures. Without a time, a system that needs one gives only the summaries asked for.

        Raises:
            ModelError: A figure has no meaning for this system, or two options do not go together.
            BoundedError: A limit ended the exact work, but there are bounds.
            BudgetError: A limit ended it, and there are none.

        Example:
            >>> import relcompile
            >>> pump = relcompile.loads("system pump = repairable(0.01, 0.24)")["pump"]
            >>> print(pump.evaluate(steady_state=True))
              steady-state availability    0.96
              steady-state unavailability  0.04
              steady-state frequency       0.0096
              mean up time                 100
              mean down time               4.16666666667
              mtbf                         104.166666667
              downtime                     21024 min a year
        """
        if cuts is not None and not 2 <= cuts <= _MOST_CUTS:
            raise ModelError(f"a membership function has from 2 to {_MOST_CUTS:,} cuts")

        def subject_of(system: SystemBase) -> Subject:
            subject = system._subject(values, t, fold=True)
            return subject if cuts is None else replace(subject, cuts=cuts)

        def block(name: str) -> Subject:
            model = self._model
            return subject_of(SystemBase(name, model, model.blocks[name], self._options))

        subject = subject_of(self)
        query = Query(
            subject,
            asked_of(measures, subject.inputs.model),
            exact=exact,
            blocks=blocks,
            cuts=cuts,
            seed=None if seed is None else whole_number("seed", seed),
            tolerance=estimates.tolerance_of(tolerance),
            scheduler=scheduler,
        )
        if uncertainty is None:
            answer(query, block)
        else:
            samples = whole_number("uncertainty", uncertainty)
            draws.answer_with_spread(self, query, block, samples, at_a_time=t is not None)
        if isinstance(self._block, Supply):
            return supplied.SupplyEvaluation._of(query)
        return Evaluation(query.figures, as_notes(query.notes))

    @property
    def nodes(self) -> tuple[str, ...]:
        """For a `supply(...)`, the names of the nodes that are no sources; otherwise none."""
        return self._block.names if isinstance(self._block, Supply) else ()

    def supply(
        self,
        values: Values = None,
        t: ArrayLike | None = None,
        *,
        exact: bool = False,
        steady_state: bool = False,
    ) -> supplied.SupplyEvaluation:
        """Each node's chances of being supplied and cut off, for a system made by `supply(...)`.

        Args:
            values: Settings for this call, as `System` describes them.
            t: A time, or an array of times.
            exact: Give fractions.
            steady_state: Give the long run, with each node's frequency, SAIFI, SAIDI and CAIDI.

        Returns:
            The figures, which turn into a DataFrame or a file.

        Raises:
            ModelError: The system is no supply, or a part has no value or needs a time.

        Example:
            >>> import relcompile
            >>> text = "network n { a -- b : repairable(mttf = 1 year, mttr = 4 h) }"
            >>> feeder = relcompile.loads(text + "\\nsystem s = supply(n, a)")["s"]
            >>> round(feeder.supply(steady_state=True).steady_state["caidi"], 9)
            4.0
        """
        if not self.nodes:
            hint = "define it as supply(net, sources)"
            raise ModelError(f"{self.name} is not the supply of a network's nodes", hint=hint)
        found = self.evaluate(values, t, exact=exact, steady_state=steady_state)
        assert isinstance(found, supplied.SupplyEvaluation)
        return found

    def states(
        self, values: Values = None, t: ArrayLike | None = None, *, exact: bool = False
    ) -> StateVector:
        """The probability of each partition of the poles, for a system made by `states(...)`.

        Args:
            values: Settings for this call, as `System` describes them.
            t: A time, or an array of times.
            exact: Give fractions.

        Returns:
            A vector of the kind of value that `reliability` gives.

        Raises:
            ModelError: The system has no poles.

        Example:
            >>> import relcompile
            >>> model = relcompile.loads("network n { a -- b : 0.75 }\\nsystem s = states(n, a, b)")
            >>> model["s"].states()
            StateVector(('a', 'b'), {'a|b': 0.25, 'a,b': 0.75})
        """
        subject = self._subject(values, t)
        if not subject.compiled.outputs.poles:
            hint = "define it as states(net, a, b, ...)"
            raise ModelError(f"{self.name} has no poles", hint=hint)
        return self._vector(analysis.exact(subject) if exact else analysis.outputs(subject))

    def sequences(
        self, values: Values = None, t: ArrayLike | None = None, *, exact: bool = False
    ) -> dict[str, Value | Fraction]:
        """The probability of each sequence, for an initiating event of an Open-PSA model.

        Args:
            values: Settings for this call, as `System` describes them.
            t: A time, or an array of times.
            exact: Give fractions.

        Returns:
            The kind of value that `unreliability` gives, by each sequence's name.

        Raises:
            ModelError: The system has no event tree.

        Example:
            >>> import relcompile
            >>> leak = relcompile.load("examples/tank_fire.xml")["leak"]
            >>> round(leak.sequences()["spill"], 9)
            0.010782
        """
        subject = self._subject(values, t, fold=True)
        names = subject.compiled.outputs.sequences
        if not names:
            raise ModelError(f"{self.name} has no event tree", hint="ask for its unreliability()")
        found = analysis.exact(subject) if exact else analysis.outputs(subject)
        return dict(zip(names, found[-len(names) :], strict=True))  # after a total's sum

    def _vector(self, results: Sequence[Any]) -> StateVector:
        outputs = self._compiled.outputs
        return StateVector(outputs.poles, dict(zip(outputs.names, results, strict=True)))

    def _shaped(self, results: Sequence[Any]) -> Any:
        """The results for one side of the outputs: a block's one, or else all by their names."""
        if isinstance(self._block, EventTree | Supply):
            names = ("frequency",) if isinstance(self._block, Total) else ()
            return dict(zip((*names, *self._block.names), results, strict=True))
        return self._vector(results) if self._compiled.outputs.poles else results[0]

    def levels(
        self, values: Values = None, t: ArrayLike | None = None, *, exact: bool = False
    ) -> list[Value | Fraction]:
        """The probability of each level, for parts that have `levels(...)`.

        Args:
            values: Settings for this call, as `System` describes them.
            t: A time, or an array of times.
            exact: Give fractions.

        Returns:
            A probability for each level, from 0 up.

        Raises:
            ModelError: The system is not monotone.

        Example:
            >>> import relcompile
            >>> relcompile.loads("system s = levels(0, 0.5, 0.5) and 0.5")["s"].levels()
            [0.5, 0.25, 0.25]
        """
        return analysis.levels(self._subject(values, t), exactly=exact)[0]

    def gradient(self, values: Values = None, t: ArrayLike | None = None) -> dict[str, Number]:
        """The derivative of the reliability by each part's probability of working.

        Args:
            values: Settings for this call, as `System` describes them.
            t: A time, or an array of times.

        Returns:
            A float or an array for each part, by its name.

        Raises:
            ModelError: A part is an interval or vague, or has levels.

        Example:
            >>> import relcompile
            >>> relcompile.loads("component a, b : 0.75\\nsystem s = a or b")["s"].gradient()
            {'a': 0.25, 'b': 0.25}
        """
        subject = self._subject(values, t)
        rows = (analysis.shaped(row, subject) for row in slopes.gradient(subject))
        return dict(zip(subject.names, rows, strict=True))

    @overload
    def density(self, values: Singles = ..., t: float | str | None = ...) -> float: ...
    @overload
    def density(self, values: Values = ..., *, t: Times) -> FloatArray: ...
    @overload
    def density(self, values: Values = ..., t: ArrayLike | None = ...) -> Number: ...
    def density(self, values: Values = None, t: ArrayLike | None = None) -> Number:
        """How fast the reliability falls, -dR/dt. It is negative while the system recovers.

        Args:
            values: Settings for this call, as `System` describes them.
            t: A time, or an array of times.

        Returns:
            A float, or an array if any input is one.

        Raises:
            ModelError: A part is an interval or vague, or has levels.

        Example:
            >>> import relcompile
            >>> relcompile.loads("system s = exponential(0.25)")["s"].density(t=0)
            0.25
        """
        subject = self._subject(values, t)
        found: Number = analysis.shaped(slopes.density(subject), subject)
        return found

    @overload
    def hazard(self, values: Singles = ..., t: float | str | None = ...) -> float: ...
    @overload
    def hazard(self, values: Values = ..., *, t: Times) -> FloatArray: ...
    @overload
    def hazard(self, values: Values = ..., t: ArrayLike | None = ...) -> Number: ...
    def hazard(self, values: Values = None, t: ArrayLike | None = None) -> Number:
        """The instantaneous failure rate: the density divided by the reliability.

        Where the system can recover, it is the frequency of failures divided by the availability.

        Args:
            values: Settings for this call, as `System` describes them.
            t: A time, or an array of times.

        Returns:
            A float, or an array if any input is one.

        Raises:
            ModelError: A part is an interval or vague, or has levels.

        Example:
            >>> import relcompile
            >>> round(relcompile.loads("system s = weibull(100, 2)")["s"].hazard(t=50), 12)
            0.01
        """
        found: Number = self._figure("hazard", True, values, t)
        return found

    def mttf(self, values: Values = None) -> float | Interval | Vague:
        """The mean time to the first failure. `evaluate(mttf=True)` adds its error and formula.

        Args:
            values: Settings for this call, as `System` describes them; no arrays.

        Returns:
            A float, which may be infinity. An `Interval` or a `Vague` if any part is one.
            A repaired system that is too large to solve gives an `Interval` or an estimate, and
            a warning says so.

        Raises:
            ModelError: No part depends on time.

        Example:
            >>> import relcompile
            >>> relcompile.loads("system s = exponential(0.01) or exponential(0.01)")["s"].mttf()
            150.0
        """
        query = measure(self._subject(values), mttf=True)
        for assumption in query.notes:
            warn(assumption)
        life: float | Interval | Vague = query.figures["mttf"]
        return life

    def steady_state(
        self, values: Values = None, *, unavailability: bool = False
    ) -> Value | StateVector:
        """The availability in the long run, averaged over any periodic tests.

        Args:
            values: Settings for this call, as `System` describes them.
            unavailability: Give that instead, with all its digits however small it is.

        Returns:
            The kind of value that `reliability` gives, or for a state vector a `StateVector`.
            For a supply, a dict by node. `evaluate(steady_state=True)` gives more.

        Raises:
            ModelError: A law has no limit.

        Example:
            >>> import relcompile
            >>> relcompile.loads("system s = repairable(1, 3)")["s"].steady_state()
            0.75
        """
        subject = self._subject(values, ratios=True)
        outputs = subject.compiled.outputs
        if unavailability and not outputs.pairs:
            subject.require("unavailability", Need.BLOCK)
        results = steady.steady_state(subject)
        side = [results[output.number] for output in outputs.side(failing=unavailability)]
        found: Value | StateVector = self._shaped(side)
        return found

    def minimum(self, start: float | str, end: float | str, values: Values = None) -> Minimum:
        """The lowest reliability in a period. With uncertain parts, that of the lower bound.

        Args:
            start: The period's first time.
            end: Its last.
            values: Settings for this call, as `System` describes them; no arrays.

        Returns:
            The time and the value, with a guaranteed bound below it.

        Raises:
            ModelError: The period does not run forwards from 0 or later.

        Example:
            >>> import relcompile
            >>> tested = relcompile.loads("system s = periodic_test(1e-3, 100)")["s"]
            >>> round(tested.minimum(0, 150).reliability, 4)
            0.9048
        """
        lowest: Minimum = self._figure("minimum", (start, end), values)
        return lowest

    def time_to(self, target: float, values: Values = None) -> float:
        """When the reliability first falls to a target. With uncertain parts, its lower bound.

        Args:
            target: A reliability between 0 and 1.
            values: Settings for this call, as `System` describes them; no arrays.

        Returns:
            The time, or infinity if it never falls so far.

        Raises:
            BudgetError: The curve runs so close to the target that the search cannot decide.

        Example:
            >>> import relcompile
            >>> round(relcompile.loads("system s = exponential(1e-3)")["s"].time_to(0.9), 2)
            105.36
        """
        time: float = self._figure("time_to", target, values)
        return time

    def _figure(self, name: str, argument: Any, values: Values, t: ArrayLike | None = None) -> Any:
        subject = self._subject(values, t)
        return measure(subject, **asked_of({name: argument}, subject.inputs.model)).figures[name]
