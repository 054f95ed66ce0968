"""A loaded model: its systems, and what is made of several of them together."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from copy import copy
from dataclasses import replace
from functools import wraps
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias, cast, overload

from .._base import files as _files
from .._base.errors import (
    InputWarning,
    ModelError,
    Source,
    UnknownNameError,
    listing,
    suggestion,
)
from .._base.errors.reading import Reading
from .._base.files.inputs import output_path
from .._base.values.foreign import ArrayLike, DataFrame, Figure
from .._base.values.tabular import html_table
from .._codegen import generate
from .._compiler.plan.planner import Options
from .._design import comparison, optimising, optimum
from .._evaluation.binding import ModelSource
from .._evaluation.estimates import tolerance_of
from .._evaluation.given import settings_from
from .._evaluation.keywords import Method, asked_of, takes_measures
from .._evaluation.quantities import times_of
from .._formula import request as formula_request
from .._frontend.model.setting_units import refuse_units
from .._frontend.model.settings import IN_HOURS
from .._measures.subject import Subject
from .._report import derivations, document, input_data, report
from .._report.charts import plots
from .._sweep import columns, summary, sweeping
from . import converting, emitting, plotting
from . import formulas as typesetting
from .origin import Origin, source_of
from .system import System

Destination: TypeAlias = str | PathLike[str] | None


def _holding_its_systems(method: Method) -> Method:
    """Threads take turns at a system. Locks are taken in one order, so that none waits for ever."""

    @wraps(method)
    def call(self: Model, *args: Any, **kwargs: Any) -> Any:
        with ExitStack() as locks:
            for name in sorted(self):
                locks.enter_context(self[name]._lock)
            return method(self, *args, **kwargs)

    return cast(Method, call)


class Model(Mapping[str, System]):
    """A mapping from names to systems. A named block can be looked up too.

    Its methods do what the commands do for several systems at once. Those that take `path` write
    their result there, whole or not at all, and never over one of the model's own files.

    Example:
        >>> import relcompile
        >>> model = relcompile.loads("block pumps = 0.9 or 0.9\\nsystem plant = pumps and 0.5")
        >>> list(model), model["pumps"].reliability()
        (['plant'], 0.99)
    """

    def __init__(self, origin: Origin, options: Options):
        self._origin, self._options = origin, options
        self._model = origin.model()
        self._changed = {x: x.stat().st_mtime_ns for x in self._model.files if x.is_file()}
        self._names = tuple(self._model.systems)
        self._systems: dict[str, System] = {}

    def __getitem__(self, name: str) -> System:
        if name not in self._systems:
            model = self._model
            block = model.systems.get(name) or model.blocks.get(name)
            if block is None:
                known = f"there are {listing(list(model.systems))}" if model.systems else None
                hint = suggestion(str(name), (*model.systems, *model.blocks), known)
                raise UnknownNameError(f"there is no system {name}", hint=hint)
            self._systems[name] = System(name, model, block, self._options)
            self._systems[name]._source = self._source
        return self._systems[name]

    @property
    def _source(self) -> ModelSource:
        return source_of(self._origin, self._options)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    @property
    def params(self) -> tuple[str, ...]:
        """The names of its params."""
        return tuple(self._model.params)

    @property
    def time_unit(self) -> str | None:
        """`h` if it or its settings use units. Otherwise any unit will do, and this is None."""
        return "h" if self._model.has_units else None

    def in_hours(self) -> Model:
        """The same model, counting in hours as it would if it used a unit.

        Returns:
            A model in which curves headed such as `t (years)` are converted. Nothing else is.

        Example:
            >>> import relcompile
            >>> relcompile.loads("system s = exponential(1e-3)").in_hours().time_unit
            'h'
        """
        refuse_units(self._model, (), None)
        converted = copy(self)
        converted._origin = self._origin._replace(settings=[*self._origin.settings, IN_HOURS])
        converted._model, converted._systems = replace(self._model, has_units=True), {}
        if self._model.curves_not_in_hours:
            converted._model = converted._origin.model()
        return converted

    def given(self, states: Mapping[str, str]) -> Model:
        """The same model, on the condition that some parts or blocks work, or have failed.

        A member of a common-cause group has failed from whichever cause, which makes it likelier
        that the others have too. Over time, the condition holds at each moment.

        Args:
            states: "works" or "failed" for each name, in which `*` is a wildcard.

        Returns:
            A model whose every result is on that condition, and on any earlier ones.

        Raises:
            ModelError: A name is unknown, or the conditions contradict each other.

        Example:
            >>> import relcompile
            >>> model = relcompile.loads("component a, b : 0.9\\nsystem s = a or b")
            >>> model.given({"a": "failed"})["s"].reliability()
            0.9
        """
        if not isinstance(states, Mapping) or not all(
            isinstance(x, str) for pair in states.items() for x in pair
        ):
            raise ModelError("expected names and their states", hint='write {"pump": "failed"}')
        known = copy(self)
        known._origin = self._origin._replace(given=[*self._origin.given, *states.items()])
        known._model, known._systems = known._origin.conditioned(self._model), {}
        if self._model.has_units:
            known._model = replace(known._model, has_units=True)
        return known

    @property
    def readings(self) -> tuple[Reading, ...]:
        """How each of its graphs, fault trees and tables of values was understood."""
        return self._model.readings

    def select(self, *names: str) -> Model:
        """The same model, with only some of its systems.

        Args:
            names: Systems or named blocks. With none, all the systems.

        Returns:
            A model that shares this one's compiled systems.

        Raises:
            ModelError: A name is unknown, or the model has no system.

        Example:
            >>> import relcompile
            >>> relcompile.loads("system a = 0.5\\nsystem b = 0.9").select("b")
            <Model of b>
        """
        chosen = copy(self)
        chosen._names = tuple(dict.fromkeys(self[name].name for name in names or self))
        if not chosen._names:
            files = self._origin.files
            position = Source(str(files[0])).at_line(None) if files else None
            hint = "add one, as in: system s = series(a, b)"
            if self._model.origin == "fault tree":
                hint = "it needs a gate, or an initiating event that names an event tree"
            raise ModelError("the model has no system", position, hint)
        return chosen

    @_holding_its_systems
    def formulas(
        self,
        form: str | None = None,
        *,
        format: str | None = None,
        equal: bool = False,
        unreliability: bool = False,
        leading: int | None = None,
        by_type: bool = False,
        groups: Mapping[str, str] | None = None,
        laws: bool = False,
        standalone: bool = False,
        width: float | None = None,
        path: Destination = None,
        of: str | None = None,
        size: str | None = None,
        symbols: Mapping[str, str] | None = None,
    ) -> typesetting.Formulas:
        """The formulas of all the systems as one text, as the `formula` command prints them.

        Args:
            form: As in `System.formula`; "survival" for that signature; or pyeda's text of the
                structure function, "boolean" or "espresso".
            format: "text", "latex", "sympy" or "mathml", and for a survival signature "csv". By
                default text, or what the ending of `path` says.
            equal: As in `System.formula`, as are the next five.
            unreliability: The formula for failing.
            leading: Only so many of its lowest orders.
            by_type: Every link is p, and every node r.
            groups: A symbol for each pattern of parts.
            laws: Put in the laws.
            standalone: Make the LaTeX a whole document.
            width: That of LaTeX's lines, in points; by default 330.
            path: A file to write the text to.
            of: As in `System.formula`.
            size: A param that sizes the model, as "n" or with its first value as "n=3". It gives
                the recurrence, the generating function and any closed form, for all its values.
            symbols: LaTeX for a part, a param or a pattern with `*`, as in `{"rate": r"\\nu"}`.

        Returns:
            The text, with the notes and details of each system.

        Raises:
            ModelError: The form does not suit a system, or two options do not go together.
            BudgetError: A formula is too large to print.

        Example:
            >>> import relcompile
            >>> print(relcompile.loads("component a, b\\nsystem s = a or b").formulas(), end="")
            R = 1 - (1 - a)*(1 - b)
        """
        request = formula_request.Request(
            form, equal, unreliability, leading, by_type, groups or {}, laws, of
        )
        endings = {".tex": "latex"} | ({".csv": "csv"} if form == "survival" else {})
        layout = typesetting.Typesetting(
            format or endings.get(_ending(path), "text"), width, standalone, symbols or {}
        )
        made = typesetting.formulas(self._subjects(), request, layout, self._sizes(size))
        self._write(path, made.text)
        return made

    def _sizes(self, given: str | None) -> typesetting.Sizes | None:
        def subject(system: str, settings: Mapping[str, object]) -> Subject:
            return self._sized(system, settings)._subject()

        if given is None:
            return None
        return typesetting.Sizes.of(given, self._model.fixed_params, subject)

    @_holding_its_systems
    def emit(
        self,
        target: str,
        folder: str | PathLike[str] = ".",
        *,
        self_test: bool = False,
        check: bool = False,
        only: str | Iterable[str] | None = None,
        precision: str = "double",
        tolerance: float | str | None = None,
    ) -> dict[str, emitting.Generated]:
        """Writes a standalone evaluator for each system, as the `compile` command does.

        Everything is made before anything is written, so an error leaves the old files together.

        Args:
            target: "python", "c", "cuda", "js", "html" for a what-if page, or "xlsx".
            folder: Where to write.
            self_test: Add a program for each, which checks it on its target.
            check: Write nothing, and tell which files are stale.
            only: Write just these functions, with what they need.
            precision: "single" makes C use `float` throughout.
            tolerance: Such as 1e-9. A wide network may then leave out cases that count no more than
                that at the model's values. The code gets a function `remainder`, their chance.

        Returns:
            The files, by system.

        Raises:
            ModelError: A part's law has no form in code, or a file cannot be written.

        Example:
            >>> import relcompile
            >>> print(relcompile.loads("system pair = 0.9 or 0.9").emit("python")["pair"])
            wrote pair.py
        """
        asked = emitting.request(target, only, precision, self_test, tolerance)
        made = {x.name: emitting.files(x, asked, self._source, folder) for x in self._subjects()}
        if not check:
            together = {path: x for files in made.values() for path, x in files.items()}
            generate.write(together, target)
        results = {}
        for name, files in made.items():
            stale = (str(path) for path, x in files.items() if not emitting.holds(path, x))
            results[name] = emitting.Generated(
                tuple(map(str, files)), tuple(stale) if check else None
            )
        return results

    @_holding_its_systems
    @takes_measures
    def sweep(
        self,
        *,
        scenarios: str | PathLike[str] | DataFrame | None = None,
        grid: Mapping[str, ArrayLike] | None = None,
        draws: Mapping[str, str] | None = None,
        samples: int | None = None,
        seed: int | None = None,
        t: float | str | None = None,
        tolerance: float | str | None = None,
        scheduler: str | None = None,
        path: Destination = None,
        write: Callable[[str], object] | None = None,
        keep: bool | None = None,
        **measures: Any,
    ) -> summary.Sweep:
        """Evaluates the systems over many scenarios, which come from one of the first three.

        The name `t` is the time, and `fails(pump)` is a part's probability of failure. Each figure
        is a column named by its keys, such as `steady_state.unavailability`.

        Args:
            scenarios: A table with a column for each param or part, and a row for each scenario.
            grid: The values of each axis, such as `[1, 2]`, `["6 months", "1 year"]` or
                `"100 FIT:500 FIT:5"`. Every combination is taken.
            draws: A distribution for each name, as text such as `"lognormal(-9, 0.5)"`.
            samples: How many draws; by default 10,000.
            seed: That of the draws; by default 0. It gives the same on any number of machines.
            t: The time, if it is not swept.
            tolerance: As in `System.evaluate`. The columns then say how closely each row is known.
            scheduler: The address of a Dask cluster to share the work over.
            path: A CSV file to stream the rows to.
            write: A function that is given the same text, piece by piece.
            keep: Hold the rows in memory. By default they are held unless they are streamed.
            **measures

        Returns:
            The rows that were kept, and a summary for each system.

        Raises:
            ModelError: A value is wrong, in a row that is named.

        Example:
            >>> import relcompile
            >>> model = relcompile.loads("param rate = 1e-3\\nsystem s = exponential(rate)")
            >>> model.sweep(grid={"rate": [1e-3, 2e-3]}, t=100).columns["reliability"].round(4)
            array([0.9048, 0.8187])
        """
        tables = [Path(scenarios)] if isinstance(scenarios, str | PathLike) else []
        target = None if path is None else output_path(path, [*self._model.files, *tables])
        keep = path is None and write is None if keep is None else keep
        cases = sweeping.Cases(scenarios, grid or {}, draws or {}, samples, seed)
        systems, delivery = list(self.select().values()), sweeping.Delivery(target, write, keep)
        with _files.reading_as(self._origin.file_options):
            return sweeping.sweep(
                systems, self._task(t, measures, tolerance), cases, delivery, scheduler
            )

    @_holding_its_systems
    @takes_measures
    def optimise(
        self,
        choose: Mapping[str, object],
        *,
        require: str | Sequence[str] = (),
        most: str | None = None,
        least: str | None = None,
        against: str | None = None,
        t: float | str | None = None,
        scheduler: str | None = None,
        **measures: Any,
    ) -> dict[str, optimum.Optimum]:
        """Chooses params for the best design that meets the requirements.

        A figure is named by its column in a sweep. A time limit or Ctrl-C leaves the best so far.

        Args:
            choose: For each param or pattern, its values: a list, whole numbers as `"1..5"`, or a
                continuous range as `"1 month:2 years"`.
            require: Limits on params or figures, such as `"cost<=130"`.
            most: The param or figure to maximise.
            least: The one to minimise.
            against: Add the designs that trade the objective against this, such as the cost.
            t: The time.
            scheduler: The address of a Dask cluster to share the work over.
            **measures

        Returns:
            The best design of each system.

        Raises:
            ModelError: No design is feasible. The message names the nearest.

        Example:
            >>> import relcompile
            >>> model = relcompile.loads("param n = 1\\nsystem s = 1 - 0.1^n")
            >>> model.optimise({"n": "1..9"}, require="reliability>0.995", least="n")["s"].choice
            {'n': 3}
        """
        request = optimising.DesignRequest(choose, require, most, least, against, t, measures)
        systems = self.select().items()
        return {x: optimising.optimise(y, self._sized, request, scheduler) for x, y in systems}

    @_holding_its_systems
    @takes_measures
    def compare(
        self, t: ArrayLike | None = None, *, equal: bool = False, **measures: Any
    ) -> comparison.Comparison:
        """Sets each system beside the first.

        Args:
            t: A time, or an array of times between which the crossings are found too.
            equal: Compare them with every part at the same p, and find the crossings in that.
            **measures

        Returns:
            Their figures and crossings, which turn into a table, a plot or LaTeX.

        Raises:
            ModelError: The model has only one system.

        Example:
            >>> import relcompile
            >>> text = "system a = exponential(1)\\nsystem b = weibull(2, 2)"
            >>> round(relcompile.loads(text).compare([0, 9]).crossings["b"][0], 6)
            4.0
        """
        task = self._task(None, measures)
        return comparison.compare(list(self.select().values()), t, task, equal=equal)

    @_holding_its_systems
    def explain(
        self,
        method: str = "reduction",
        t: float | str | None = None,
        *,
        format: str | None = None,
        path: Destination = None,
    ) -> str:
        """The derivations of all the systems, as one document.

        Args:
            method: "reduction", "states", "paths" or "logic".
            t: The time.
            format: "markdown" or "latex". By default Markdown, or LaTeX for a .tex file.
            path: A file to write it to.

        Returns:
            The document.

        Raises:
            BudgetError: A system is too large for that method.

        Example:
            >>> import relcompile
            >>> "documentclass" in relcompile.loads("system s = 0.9 or 0.9").explain(format="latex")
            True
        """
        derived = (derivations.derive(subject, method) for subject in self._subjects(t))
        format = format or ("latex" if _ending(path) == ".tex" else "markdown")
        text = document.render([x for each in derived for x in each.sections], format)
        self._write(path, text)
        return text

    @overload
    def plot(self, kind: Literal["bdd"], *, path: Destination = ...) -> str: ...  # type: ignore[overload-overlap]
    @overload
    def plot(
        self,
        kind: str | None = ...,
        t: ArrayLike | None = ...,
        *,
        vary: Mapping[str, Sequence[object]] | None = ...,
        log: bool = ...,
        steady_state: bool = ...,
        title: str | None = ...,
        xlabel: str | None = ...,
        size: tuple[float, float] | None = ...,
        layout: str | None = ...,
        path: Destination = ...,
    ) -> Figure: ...
    @_holding_its_systems
    def plot(
        self,
        kind: str | None = None,
        t: ArrayLike | None = None,
        *,
        vary: Mapping[str, Sequence[object]] | None = None,
        log: bool = False,
        steady_state: bool = False,
        title: str | None = None,
        xlabel: str | None = None,
        size: tuple[float, float] | None = None,
        layout: str | None = None,
        path: Destination = None,
    ) -> Figure | str:
        """Draws all the systems, and their variants, on one plot.

        Args:
            kind: As in `System.plot`; or "bdd", which takes no other option but `path`.
            t: The end of the time shown, or its points.
            vary: Settings to compare, for any param or part. They may size the model.
            log: Show the unreliability, on a logarithmic scale.
            steady_state: Show the long run. A curve over time gets it as a dashed line.
            title: In place of the system's name.
            xlabel: Such as "time, hours".
            size: The width and height, in inches.
            layout: Of a network: "planar", "stress" or "circle", in place of its coordinates.
            path: A .png, .svg or .pdf file to write; for the BDD, a .dot file.

        Returns:
            A matplotlib figure; for the BDD, text in Graphviz's DOT.

        Raises:
            ModelError: The extra `plot` is not installed, or an option does not suit the kind.

        Example:
            >>> import relcompile
            >>> model = relcompile.loads("param n = 1\\ncomponent c[1..n]\\nsystem s = parallel(c)")
            >>> len(model.plot("p", vary={"n": [1, 2, 3]}).axes[0].lines)
            3
        """
        style = plotting.Style(log, title, xlabel, size, steady_state, layout)
        if kind == "bdd":
            text = plotting.bdd(
                self._subjects(), _ending(path), style, timed=t is not None, varied=bool(vary)
            )
            self._write(path, text)
            return text
        drawn = plotting.figure(self._variant, kind, t, vary or {}, style)
        if path is not None:
            self._write(path, plots.encoded(drawn, _ending(path).removeprefix(".")))
        return drawn

    @_holding_its_systems
    def tikz(
        self,
        *,
        symbols: Mapping[str, str] | None = None,
        layout: str | None = None,
        path: Destination = None,
    ) -> str:
        """The network of its one system as a TikZ picture, with the symbols of its formulas.

        Args:
            symbols: As in `formulas`.
            layout: As in `plot`.
            path: A .tex file to write it to.

        Returns:
            The picture.

        Raises:
            ModelError: There are several systems, or no network.

        Example:
            >>> import relcompile
            >>> model = relcompile.loads("network n { a -- b }\\nsystem s = connected(n)")
            >>> "p_{ab}" in model.tikz()
            True
        """
        text = plotting.as_tikz(self._subjects(), symbols or {}, layout)
        self._write(path, text)
        return text

    def _variant(self, settings: Mapping[str, object]) -> list[System]:
        if not settings:
            return list(self.select().values())
        more = [*self._origin.settings, *settings_from(settings, None)]
        variant = Model(self._origin._replace(settings=more), self._options)
        return list(variant.select(*self.select()).values())

    def _task(
        self,
        t: float | str | None,
        measures: Mapping[str, Any],
        tolerance: float | str | None = None,
    ) -> columns.Task:
        time, asked = times_of(t, self._model), asked_of(measures, self._model)
        return columns.Task(self._sized, time, asked, tolerance=tolerance_of(tolerance))

    def _sized(self, name: str, sizes: Mapping[str, object]) -> System:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # they were given in loading
            return self.select(name)._variant(sizes)[0]

    @_holding_its_systems
    def report(
        self,
        t: ArrayLike | None = None,
        *,
        steady_state: bool = False,
        title: str | None = None,
        date: str | None = None,
        path: Destination = None,
    ) -> str:
        """One self-contained HTML page, with the figures that matter for each kind of system.

        The weakest parts and the assumptions follow them, and then the detail. A section that would
        take more than 20 seconds says that it was left out.

        Args:
            t: The end of the period, or its points.
            steady_state: Report on the long run, even where some parts are never repaired.
            title: In place of the file's name.
            date: Any text, or "today". Without one, the same model gives the same page.
            path: A file to write it to.

        Returns:
            The page.

        Raises:
            ModelError: The extra `plot` is not installed.

        Example:
            >>> import relcompile
            >>> "Minimal cuts" in relcompile.loads("system s = 0.9 or 0.9").report(path="s.html")
            True
        """
        files = self._origin.files
        source = files[0].name if files else listing(list(self))
        record = input_data.record(self._changed, self._source.arguments, date)

        def spreads(name: str, **asked: Any) -> tuple[Mapping[str, Any], Sequence[str]]:
            found = self[name].evaluate(**asked)
            return found.uncertainty._shown(), found.notes

        subjects = self._subjects(t)
        page = report.report(title or source, subjects, record, spreads, steady_state=steady_state)
        self._write(path, page)
        return page

    def convert(self, path: Destination = None, *, format: str | None = None) -> str:
        """The model, with its settings, as one self-contained text in the language or in Open-PSA.

        Loops, structures and files are written out, and it gives the same results.

        Args:
            path: A file to write it to.
            format: "rel", "open-psa" or "galileo". By default, what the file's ending says.

        Returns:
            The text.

        Raises:
            ModelError: The format cannot express a part's law or a system.

        Example:
            >>> import networkx, relcompile
            >>> text = relcompile.from_networkx(networkx.cycle_graph(3), links=0.5).convert()
            >>> relcompile.loads(text)["network"].reliability()
            0.5
        """
        text = converting.converted(self._model, list(self.select()), format, path)
        self._write(path, text)
        return text

    def _subjects(self, t: ArrayLike | None = None) -> list[Subject]:
        return [system._subject(None, t) for system in self.select().values()]

    def _write(self, path: Destination, content: str | bytes) -> None:
        if path is not None:
            _files.write_atomically(output_path(path, self._model.files), content)

    def __repr__(self) -> str:
        return f"<Model of {listing(list(self))}>"

    def _repr_html_(self) -> str:
        rows = ((name, len(self[name].components)) for name in self)
        return html_table(("system", "parts"), rows)


def _ending(path: Destination) -> str:
    return "" if path is None else Path(path).suffix.lower()
