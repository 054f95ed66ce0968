"""A loaded model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from .._errors import UnknownNameError, listing, suggestion
from .._model import blocks
from .._plan.planner import Options
from .._tabular import html_table
from .system import System


class Model(Mapping[str, System]):
    """Its systems, by name. A named block can be looked up too."""

    def __init__(self, model: blocks.Model, options: Options):
        self._model, self._options = model, options
        self._systems: dict[str, System] = {}

    def __getitem__(self, name: str) -> System:
        if name not in self._systems:
            model = self._model
            block = model.systems.get(name) or model.blocks.get(name)
            if block is None:
                known = f"there are {listing(list(self))}" if model.systems else None
                hint = suggestion(str(name), (*model.systems, *model.blocks), known)
                raise UnknownNameError(f"there is no system {name}", hint=hint)
            self._systems[name] = System(name, model, block, self._options)
        return self._systems[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._model.systems)

    def __len__(self) -> int:
        return len(self._model.systems)

    @property
    def params(self) -> tuple[str, ...]:
        """The names of its params."""
        return tuple(self._model.params)

    def __repr__(self) -> str:
        return f"<Model of {listing(list(self))}>"

    def _repr_html_(self) -> str:
        return html_table(
            ("system", "parts"), ((name, len(self[name].components)) for name in self)
        )
