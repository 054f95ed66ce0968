"""The options that every command takes, and the model that they lead to."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, wraps
from pathlib import Path
from typing import Any

import click

from .. import _budget, _files
from .._api.model import Model
from .._api.system import System
from .._errors import ModelError, Source, printable
from .._loading import Question, load_files, settings_of_table
from .._model.settings import Setting
from .._plan.planner import METHODS, Options
from .._readers.tables import read_table
from .._syntax.graph import GraphOptions
from .._syntax.numbers import fraction_text
from .._syntax.parser import parse_expression
from .._syntax.reading import Reading
from .._values import Interval, Vague
from .fallback import BoundedError
from .guard import guarded, say
from .parameters import SIZE

Result = dict[str, Any]
_LISTS = ("--terminals", "--sources", "--sources-with", "--poles")


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Lets a list of nodes follow its option, and notes the order of --set and --values."""
        spread: list[str] = []
        listing = None
        has_model = False
        for earlier, previous, arg in zip(["", "", *args], ["", *args], args, strict=False):
            if arg.startswith("-") and not arg[1:].isdigit():
                listing = arg if arg in _LISTS else None
            elif listing and previous != listing and (has_model or not Path(arg).is_file()):
                spread.append(listing)
            elif not previous.startswith("-") and earlier != "--ends":
                has_model = True
            spread.append(arg)
        kinds = (arg.partition("=")[0] for arg in args)
        ctx.meta["settings"] = [kind for kind in kinds if kind in ("--set", "--values")]
        return super().parse_args(ctx, spread)


_OPTIONS = {
    "files": click.argument(
        "files", metavar="MODEL...", nargs=-1, required=True, type=click.Path(path_type=Path)
    ),
    "chosen": click.option(
        "--system",
        "chosen",
        metavar="NAME",
        multiple=True,
        help="A system or named block. [default: all systems]",
    ),
    "as_json": click.option("--json", "as_json", is_flag=True, help="Print JSON, keyed by system."),
    "sets": click.option(
        "--set",
        "sets",
        metavar="NAME=VALUE",
        multiple=True,
        help="Set a param or part; * is a wildcard, and later ones win.",
    ),
    "tables": click.option(
        "--values",
        "tables",
        metavar="FILE",
        multiple=True,
        type=click.Path(path_type=Path),
        help="Settings from CSV or xlsx.",
    ),
    "links": click.option("--links", metavar="LAW", help="For a graph file: the law of each link."),
    "nodes": click.option("--nodes", metavar="LAW", help="For a graph file: the law of each node."),
    "terminals": click.option(
        "--terminals",
        metavar="NODE...",
        multiple=True,
        help="The nodes to be joined or reached. [default: all]",
    ),
    "sources": click.option(
        "--sources",
        metavar="NODE...",
        multiple=True,
        help="Each terminal must be reached from one of these.",
    ),
    "sources_with": click.option(
        "--sources-with",
        metavar="ATTRIBUTE...",
        multiple=True,
        help="The nodes with any of these attributes are sources.",
    ),
    "poles": click.option(
        "--poles", metavar="NODE...", multiple=True, help="Ask for the state vector of these nodes."
    ),
    "undirected": click.option(
        "--undirected", is_flag=True, help="Take a graph file's links as two-way."
    ),
    "paired": click.option(
        "--paired", is_flag=True, help="Take two opposite links for one two-way link."
    ),
    "as_operated": click.option(
        "--as-operated",
        is_flag=True,
        help="EPANET: leave closed links out, and make pumps and check valves one-way.",
    ),
    "ends": click.option(
        "--ends", metavar="FROM TO", nargs=2, help="The columns that hold a link's ends."
    ),
    "encoding": click.option(
        "--encoding", metavar="NAME", help="The code page of files that are not Unicode."
    ),
    "method": click.option(
        "--method", type=click.Choice(METHODS), default="auto", help="How to solve networks."
    ),
    "minimise": click.option(
        "--minimise", is_flag=True, help="Sift each BDD, for the smallest code."
    ),
    "max_memory": click.option(
        "--max-memory", type=SIZE, help="Such as 500MB or 8GB. [default: 70% of the machine's]"
    ),
    "timeout": click.option(
        "--timeout",
        metavar="SECONDS",
        type=click.FloatRange(0, min_open=True),
        help="Stop with exit status 3.",
    ),
    "threads": click.option(
        "--threads", metavar="N", type=click.IntRange(1, 1024), help="[default: all cores]"
    ),
}


def command(
    name: str, *, own_method: bool = False
) -> Callable[[Callable[..., None]], click.Command]:
    """Makes a command of a function that takes a Session and its own options."""

    def decorate(function: Callable[..., None]) -> click.Command:
        shared = {
            key: option for key, option in _OPTIONS.items() if key != "method" or not own_method
        }

        @wraps(function)
        def run(**options: Any) -> None:
            given = {key: options.pop(key) for key in shared}
            budget = _budget.Budget(timeout=given.pop("timeout"))
            budget.memory = given.pop("max_memory") or budget.memory
            budget.threads = given.pop("threads") or budget.threads
            with guarded(budget), _files.reading_as(given.pop("encoding")):
                function(Session(**given), **options)

        own = vars(run).pop("__click_params__", [])
        for option in reversed(shared.values()):
            option(run)
        vars(run)["__click_params__"] += own  # so that help lists them first
        return click.command(name, cls=_Command)(run)

    return decorate


@dataclass
class Session:
    files: Sequence[Path]
    chosen: Sequence[str]
    as_json: bool
    sets: Sequence[str]
    tables: Sequence[Path]
    links: str | None
    nodes: str | None
    terminals: tuple[str, ...]
    sources: tuple[str, ...]
    sources_with: tuple[str, ...]
    poles: tuple[str, ...]
    undirected: bool
    paired: bool
    as_operated: bool
    ends: tuple[str, str] | None
    minimise: bool
    method: str = "auto"
    readings: list[Reading] = field(default_factory=list)  # of the tables of values

    @cached_property
    def _settings(self) -> list[Setting]:
        sets, tables = list(self.sets), list(self.tables)
        settings = []
        for kind in click.get_current_context().meta["settings"]:
            if kind == "--set" and sets:
                settings.append(setting(sets.pop(0)))
            elif tables:
                path = tables.pop(0)
                rows, reading = settings_of_table(read_table(path, None), path.parent)
                settings += rows
                self.readings.append(reading)
        return settings

    def load(self, extra: Sequence[Setting] = ()) -> Model:
        options = GraphOptions(self.undirected, self.paired, self.as_operated, self.ends or ())
        nodes = self.terminals, self.sources, self.sources_with, self.poles
        question = Question(self.links, self.nodes, *nodes, options)
        with _budget.task("reading the model"):
            model = load_files(self.files, [*self._settings, *extra], question)
        return Model(model, Options(self.method, self.minimise))

    @cached_property
    def model(self) -> Model:
        return self.load()

    def systems(self, model: Model | None = None) -> list[System]:
        model = self.model if model is None else model
        if not self.chosen and not model:
            position = Source(str(self.files[0])).at_line(None)
            raise ModelError(
                "the model has no system", position, "add one, as in: system s = series(a, b)"
            )
        return [model[name] for name in dict.fromkeys(self.chosen or model)]

    def report(
        self, result_of: Callable[[System], Result], text_of: Callable[[Result], str]
    ) -> None:
        """Prints a result for each system. Its key `notes` holds what the user should know."""
        results = {}
        for system in self.systems():
            try:
                results[system.name] = result = result_of(system)
            except BoundedError as error:
                self.print_json(results | error.results)
                raise
            if not self.as_json:
                notes = "".join(f"  note: {printable(note)}\n" for note in result.get("notes", ()))
                say(f"{printable(system.name)}\n{text_of(result)}{notes}")
        self.print_json(results)

    def print_json(self, results: dict[str, Result]) -> None:
        if self.as_json:
            shown = {
                name: {k: v for k, v in result.items() if k != "notes" or v}
                for name, result in results.items()
            }
            say(json.dumps(_plain(shown), allow_nan=False) + "\n")

    def write(self, path: Path, content: str | bytes) -> None:
        if any(path.resolve() == given.resolve() for given in (*self.files, *self.tables)):
            raise ModelError(
                f"{path} is an input, and would be lost", hint="choose another name for -o"
            )
        _files.write_atomically(path, content)


def setting(text: str, option: str = "--set") -> Setting:
    name, equals, value = _files.tidy(text).partition("=")
    source = Source(option, f"{name}{equals}{value}")
    if not equals or not name.strip():
        raise ModelError("expected NAME=VALUE", source.at(len(name)), f"write {option} pump=0.9")
    return Setting(name.strip(), parse_expression(source, start=len(name) + 1), source.at(0))


def _plain(value: Any) -> Any:
    """JSON has no infinity and no NaN: they become "Infinity" and null."""
    if isinstance(value, float):
        return (
            value if math.isfinite(value) else None if value != value else "-Infinity"[value > 0 :]
        )
    if isinstance(value, Fraction):
        return fraction_text(value)
    if isinstance(value, Interval):
        value = {"lower": value.lower, "upper": value.upper, "enclosure": not value.tight}
    elif isinstance(value, Vague):
        value = {
            "triangle": value.triangle,
            "grades": value.grades,
            "cuts": value.cuts,
            "enclosure": not value.tight,
        }
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    elif hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(x) for key, x in value.items()}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value
