"""Where a model came from, so that it can be made again with other settings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from .. import _budget, _files
from .._circuit.compiled import WORKS, Compiled
from .._errors import ModelError
from .._model import blocks
from .._model.conditions import conditioned, contradiction
from .._model.settings import Setting


class Origin(NamedTuple):
    build: Callable[[Sequence[Setting]], blocks.ResolvedModel]
    settings: Sequence[Setting] = ()
    files: Sequence[Path] = ()
    encoding: str | None = None
    given: Sequence[tuple[str, str]] = ()  # names, each with works or failed

    def model(self) -> blocks.ResolvedModel:
        with _budget.task("reading the model"), _files.reading_as(self.encoding):
            model = self.build(self.settings)
        tables = {id(x.reading): x.reading for x in self.settings if x.reading}
        return self.conditioned(replace(model, readings=(*model.readings, *tables.values())))

    def conditioned(self, model: blocks.ResolvedModel) -> blocks.ResolvedModel:
        if not self.given:
            return model
        model = conditioned(model.knowledge.before if model.knowledge else model, self.given)
        assert model.knowledge is not None
        whole = Compiled(model, blocks.Gate("series", model.knowledge.conditions))
        if not whole.point([0.5] * 2 * len(whole.parts), once=True)[WORKS]:
            raise contradiction(model.knowledge.words)
        return model


def output_path(path: str | PathLike[str], inputs: Sequence[Path]) -> Path:
    if any(Path(path).resolve() == given.resolve() for given in inputs):
        raise ModelError(f"{path} is an input, and would be lost", hint="choose another name")
    return Path(path)
