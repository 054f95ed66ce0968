"""What every part of System's interface shares."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, wraps
from threading import RLock
from types import FunctionType
from typing import Any, NamedTuple

from .._base.errors import ModelError
from .._base.errors.wording import Note
from .._base.files.inputs import noting_reads
from .._base.lazy import np
from .._base.values.foreign import ArrayLike
from .._compiler.circuit.compiled import Compiled
from .._compiler.circuit.conditioned import Conditioned, entangled, joined_parts
from .._compiler.plan.planner import Options
from .._dynamic.trees import modules
from .._frontend.model.blocks import (
    MISSION_TIME,
    Block,
    EventTree,
    Gate,
    MemoryBlock,
    Part,
    ResolvedModel,
    Root,
)
from .._frontend.model.certain import assuming, certain_parts
from .._frontend.model.conditions import bearing_on, opened
from .._frontend.model.setting import Setting
from .._frontend.model.settings import with_settings
from .._inputs import ranges
from .._inputs.inputs import Inputs, point_of
from .._laws import floats
from .._laws.terms import TIME, Term, subterms, to_float
from .._measures.subject import Subject
from .given import Values, as_floats, settings_from
from .quantities import times_of
from .results import as_notes

_MANY_LAWS = 50


class ModelSource(NamedTuple):
    """What generated code says of where its model came from."""

    file: str | None = None
    arguments: Sequence[str] = ()


def _locked(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(self: SystemBase, *args: Any, **kwargs: Any) -> Any:
        with self._lock:
            return method(self, *args, **kwargs)

    return call


class _Prepared(NamedTuple):
    """For settings that are all variables, and so the same from call to call."""

    settings: list[Setting]
    inputs: Inputs
    check: Callable[[dict[Term, Any]], None]


class SystemBase:
    name: str
    """Its name in the model."""

    def __init__(self, name: str, model: ResolvedModel, block: Root, options: Options):
        if model.dynamic is not None and name not in model.systems:
            block = modules.of_gate(model, block)
        self.name = name
        self._model, self._block, self._options = model, block, options
        self._source = ModelSource()
        self._lock = RLock()
        self._prepared: _Prepared | None = None
        self._folded: tuple[dict[Part, bool], Compiled] | None = None

    def __init_subclass__(cls) -> None:
        """Any call may build a further stage of the compiled system, so threads take turns."""
        for name, member in list(vars(cls).items()):
            if isinstance(member, FunctionType) and not name.startswith("_"):
                setattr(cls, name, _locked(member))

    def __getstate__(self) -> dict[str, Any]:
        kept = {key: value for key, value in vars(self).items() if key not in ("_inputs", "_lock")}
        return kept | {"_prepared": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=RLock())

    @cached_property
    def _compiled(self) -> Compiled:
        return self._compiled_as(self._block)

    def _compiled_as(self, root: Root) -> Compiled:
        if self._condition is None:
            return Compiled(self._model, root, self._options)
        return Conditioned(self._model, root, self._condition, self._options)

    @cached_property
    def _parts(self) -> list[Part]:
        if self._condition is None:
            return self._model.parts_of(self._block)
        return joined_parts(self._model, self._block, self._condition)

    @cached_property
    def _condition(self) -> Block | None:
        """What is given beyond constants, if that bears on this system."""
        if self._model.knowledge is None:
            return None
        conditions = bearing_on(self._model, self._model.parts_of(self._block))
        return Gate("series", tuple(conditions)) if conditions else None

    @cached_property
    def _inputs(self) -> Inputs:
        return Inputs(self._model, self._parts, self._block)

    def _for_numbers(self, model: ResolvedModel) -> Compiled:
        """Without the events that are certain under these settings. The last one is kept."""
        certain = certain_parts(model, self._parts) if self.name in model.events else {}
        if not certain or (self._condition and not isinstance(self._block, EventTree)):
            return self._compiled
        if self._folded is None or self._folded[0] != certain:
            root = assuming(self._block, certain, self._parts)
            self._folded = certain, self._compiled_as(root)
        return self._folded[1]

    @property
    def components(self) -> tuple[str, ...]:
        """The names of its parts, in declaration order."""
        return tuple(part.name for part in self._parts)

    def notes(self, values: Values = None, t: ArrayLike | None = None) -> tuple[Note, ...]:
        """What a bare number cannot carry: the assumptions behind this system's results.

        Args:
            values: Settings, as in `reliability`.
            t: The time, as in `reliability`.

        Returns:
            Such as the time that was assumed, a table's error, or a node that is cut off.

        Example:
            >>> import relcompile
            >>> model = relcompile.loads("param mission_time = 24\\nsystem s = exponential(1e-3)")
            >>> model["s"].notes()
            ('no time was given, so the mission time is taken as 24',)
        """
        with self._lock:
            return as_notes(self._subject(values, t, ratios=True).notes)

    def _inputs_with(self, settings: list[Setting], variables: dict[Term, Any]) -> Inputs:
        _flatten(flat := dict(variables))
        if self._prepared and self._prepared.settings == settings:
            self._prepared.check(flat)
            return self._prepared.inputs
        with noting_reads() as read:
            model = with_settings(self._model, settings)
        if read:
            model = replace(model, files=model.files | read)
        if not variables:
            return Inputs(model, self._parts, self._block)
        check = ranges.array_check(model)
        check(flat)
        inputs = Inputs(model, self._parts, self._block)
        if len(variables) == len(settings):
            self._prepared = _Prepared(settings, inputs, check)
        return inputs

    def _for_floats(self, values: Values, t: Any) -> Subject:
        """With many laws, plain numbers are variables too, so that a loop expands the laws once."""
        if isinstance(values, dict) and self._takes_variables:
            # A 0 or a 1 can make an event certain, and so the tree smaller.
            certain = (0, 1) if self.name in self._model.events else ()
            if all(isinstance(x, float | int) and x not in certain for x in values.values()):
                with suppress(ModelError):  # the other way names the place
                    subject = self._subject({x: [y] for x, y in values.items()}, t, fold=True)
                    if np.ndim(times_of(t, self._model)) == 0:
                        point = point_of(subject.variables, 0)
                        return replace(subject, variables=point, shape=(), points=1)
                    return subject
        return self._subject(values, t, fold=True)

    @cached_property
    def _takes_variables(self) -> bool:
        laws = {given.law for given in self._model.laws.values()}
        has_memory = any(isinstance(part, MemoryBlock) for part in self._model.parts)
        is_plain = not any(law.traits & {"uncertain", "levels"} for law in laws)
        is_many = sum("time" in law.traits for law in laws) >= _MANY_LAWS
        # An expression in t may jump, and only exact numbers tell on which side a time lies.
        return is_many and is_plain and not has_memory and TIME not in subterms(laws)

    def _subject(
        self, values: Values = None, t: Any = None, *, fold: bool = False, ratios: bool = False
    ) -> Subject:
        """With `fold`, it serves only for numbers: not for slopes by parts, sets or code.

        With either that or `ratios`, its circuit may be `Conditioned`.
        """
        if self._model.knowledge and self._condition and not (fold or ratios):
            raise entangled(self._model.knowledge.words, "and this result needs independent ones")
        variables: dict[Term, Any] = {}
        settings = settings_from(values, variables)
        inputs = self._inputs_with(settings, variables) if settings else self._inputs
        t = times_of(t, inputs.model)
        ends = (x.end(inputs.model) for x in self._parts if isinstance(x, MemoryBlock))
        if t is None and (missions := list(filter(None, ends))):
            if any("uncertain" in end.traits for end in missions):
                raise ModelError("the mission has no certain end", hint="give a time")
            t = np.max(np.broadcast_arrays(*floats.evaluate(missions, variables)), axis=0)
        assumed, default = None, inputs.model.params.get(MISSION_TIME)
        if t is None and default and "time" in inputs.traits:
            if default.exact is not None:
                t = assumed = to_float(default.exact)
            elif default.traits == {"param"}:  # it is irrational
                t = assumed = floats.at_time(default, 0)
            elif default.traits == {"param", "array"}:
                (t,) = floats.evaluate([default], variables)
        if t is not None:
            variables[TIME] = t
        shape = _flatten(variables)
        if t is not None and not _all(variables[TIME] >= 0):
            raise ModelError("a time must be 0 or more")
        if t is not None and not _all(variables[TIME] < math.inf):
            _check_infinite_time(inputs)
        compiled = self._for_numbers(inputs.model) if fold else self._compiled
        return Subject(
            self.name,
            self._block,
            compiled,
            inputs,
            variables,
            shape,
            math.prod(shape),
            assumed,
            is_folded=compiled is not vars(self).get("_compiled"),
        )


def _check_infinite_time(inputs: Inputs) -> None:
    advice = "steady_state() gives the long run"
    if "periodic" in inputs.traits:
        raise ModelError("a tested part has no value at an infinite time", hint=advice)
    stated = (inputs.model.laws.get(part) for part in opened(inputs.model, inputs.parts))
    terms = subterms(given.law for given in stated if given)
    if any(TIME in term.args and term.op != "distribution" for term in terms):
        raise ModelError("an expression in t has no value at an infinite time", hint=advice)


def _all(condition: Any) -> bool:
    return bool(condition.all() if hasattr(condition, "all") else condition)


def _flatten(variables: dict[Term, Any]) -> tuple[int, ...]:
    """Broadcasts the arrays against each other and flattens them. Returns their shape."""
    if all(isinstance(value, int | float) for value in variables.values()):
        return ()
    arrays = {variable: as_floats(value) for variable, value in variables.items()}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError as error:
        raise ModelError(f"expected numbers, or arrays whose shapes fit: {error}") from None
    for variable, array in arrays.items():
        variables[variable] = np.broadcast_to(array, shape).ravel() if array.ndim else float(array)
    return shape
