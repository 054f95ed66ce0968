"""One run of a command: the model that its options lead to, and the printing of its results."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import click

import relcompile
from relcompile import BoundedError, BudgetError, Model, ModelError, Note, Result, System

from .guard import printable, say, was_warned_of
from .parameters import TIME_HAS_UNIT


@dataclass(eq=False, repr=False)
class Session:
    files: Sequence[Path]
    chosen: Sequence[str]
    as_json: bool
    values: Sequence[str | Path]
    loading: Mapping[str, Any]  # the other arguments of load()
    given: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        *,
        files: Sequence[Path],
        chosen: Sequence[str],
        as_json: bool,
        sets: Sequence[str],
        tables: Sequence[Path],
        given: Sequence[str],
        **loading: Any,
    ) -> Session:
        """--set and --values count in the order in which they were given."""
        waiting: dict[str, list[str | Path]] = {"--set": list(sets), "--values": list(tables)}
        order = click.get_current_context().meta["settings"]
        values = [waiting[flag].pop(0) for flag in order if waiting[flag]]
        stated = {name: value for name, value in loading.items() if value is not None}
        return cls(files, chosen, as_json, values, stated, given)

    @cached_property
    def whole_model(self) -> Model:
        model = relcompile.load(self.files, self.values, **self.loading)
        if click.get_current_context().meta.get(TIME_HAS_UNIT) and not model.time_unit:
            model = model.in_hours()
            say("warning: the model has no units, so it is taken to count in hours\n", err=True)
        for text in self.given:
            name, _, state = text.rpartition("=")
            if not name:
                hint = f"write --given {printable(text.strip('='))}=failed, or =works"
                raise ModelError("expected NAME=failed or NAME=works", hint=hint)
            model = model.given({name.strip(): state.strip().lower()})
        return model

    @cached_property
    def model(self) -> Model:
        """With the systems that were chosen."""
        return self.whole_model.select(*self.chosen)

    def answer(
        self,
        result_of: Callable[[System], Result],
        *,
        more: Mapping[str, object] = {},
        with_notes: bool = True,
        path: Path | None = None,
        writing: Sequence[str] = (),
    ) -> None:
        """Prints a result for each system. A limit that ends one does not hide the others.

        `more` is added to each one's JSON. Without `with_notes`, its notes go to the error stream.
        The one result that has rows is written to `path`. `writing` names it, if others have none.
        """
        writing = writing or list(self.model)
        if path and len(writing) > 1:
            hint = f"choose one, as in --system {printable(writing[0])}"
            raise ModelError(f"-o writes one system, not {len(writing)}", hint=hint)
        results: dict[str, dict[str, Any]] = {}
        failures: dict[str, BudgetError] = {}
        for name, system in self.model.items():
            try:
                result = result_of(system)
            except BudgetError as error:
                failures[name], results[name] = error.with_traceback(None), _unfinished(error)
                continue
            written = write(result, path) if name in writing else ""
            notes = [note for note in result.notes if not was_warned_of(note)]
            if not self.as_json:
                say(f"{printable(name)}\n{result.table()}{note_lines(notes)}{written}")
            elif with_notes:
                results[name] = noted({**result.as_dict(), **more}, result.notes)
            else:
                results[name] = result.as_dict()
                say(note_lines(notes), err=True)
        self.print_json(results)
        if failures:
            _raise_all(failures, several=len(self.model) > 1)

    def print_json(self, results: Mapping[str, object]) -> None:
        if self.as_json:
            say(json.dumps(results, allow_nan=False) + "\n")


def write(result: Any, path: Path | None) -> str:
    """Writes a result's rows, if there is a path, and gives the line that says so."""
    return f"  wrote {printable(str(result.write(path)))}\n" if path else ""


def noted(result: dict[str, Any], notes: Iterable[Note]) -> dict[str, Any]:
    worded = [note.in_shell for note in notes]
    return result | {"notes": worded} if worded else result


def note_lines(notes: Iterable[Note]) -> str:
    return "".join(f"  note: {printable(note)}\n" for note in notes)


def _unfinished(error: BudgetError) -> dict[str, Any]:
    if not isinstance(error, BoundedError):
        return noted({"unfinished": True}, [error.message])
    found = error.bounds.as_dict()
    works = {"lower": found["lower"], "upper": found["upper"], "enclosure": True}
    return {"reliability": works, "unreliability": found["unreliability"], "bounds": True}


def _raise_all(failures: Mapping[str, BudgetError], *, several: bool) -> None:
    if several:
        say(f"no exact answer for: {printable(', '.join(failures))}\n", err=True)
    *others, last = {error.in_shell: error for error in failures.values()}.values()
    for error in others:
        say(f"{error.in_shell}\n", err=True)
    raise last
