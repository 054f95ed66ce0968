"""What every analysis takes: a compiled block, the values of its parts, and where to evaluate."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import field, replace
from enum import Enum, auto
from itertools import islice
from typing import TYPE_CHECKING

from .._base import resources
from .._base.errors import ModelError
from .._base.errors.wording import option
from .._base.lazy import np
from .._base.records import record
from .._compiler.circuit.compiled import Compiled
from .._compiler.circuit.conditioned import Conditioned
from .._compiler.structure.function import FALSE, TRUE, Literal
from .._frontend.model.blocks import Gate, MemoryBlock, Question, Root, Supply, under
from .._frontend.model.conditions import bearing_on
from .._frontend.model.routes import cut_off
from .._inputs.inputs import Inputs, NoFrequencyError, Variables, rows_of
from .._laws.shapes import Shapes
from .._laws.terms import TIME, Term

if TYPE_CHECKING:
    from .._laws.floats import Floats

CUTS = 11
_SET_IT = f"give it a plain value with {option('--set')}"
_TAKE_IT_OUT = f"for a part that is out the whole time, set it to 0 with {option('--set')}"
TermsOf = Callable[[Shapes], Sequence[Term]]  # it gives equally many for each shape


class NotSingleError(ModelError):
    """A result is found for one point at a time."""


class Need(Enum):
    """What a calculation needs of a system and its inputs. `Subject.require` matches the two."""

    BLOCK = auto()
    """One structure that works or fails: no supply, state vector or event tree."""
    SINGLE_POINT = auto()
    """No arrays among the settings."""
    POINT_VALUES = auto()
    """No intervals or vague values."""
    TWO_STATES = auto()
    """No parts with levels."""
    PLAIN_VALUES = auto()
    """Both of those, and a value for every part."""
    HISTORY = auto()
    """Conditions that hold throughout, and are no knowledge of one moment."""
    A_TIME = auto()
    """A time, if anything depends on it."""


class _Pinned(Inputs):
    def __init__(self, inputs: Inputs, point: list[float]):
        vars(self).update(vars(inputs))
        self.traits -= {"uncertain", "levels"}
        self._point = point

    def point(self, variables: Variables) -> list[float]:
        return self._point


@record()
class Subject:
    name: str
    block: Root
    compiled: Compiled
    inputs: Inputs
    variables: Variables = field(default_factory=dict)
    shape: tuple[int, ...] = ()  # of the arrays among the variables, which are stored flat
    points: int = 1
    assumed_time: float | None = None  # the model's mission time, if it stands in for one
    cuts: int = CUTS  # through a vague result
    is_folded: bool = False  # its events of probability 0 or 1 are compiled as constants
    is_steady: bool = False  # its variables are those of the long run
    weights: Floats | None = None  # if its points are moments of a cycle of tests: their shares

    @property
    def names(self) -> list[str]:
        return [part.name for part in self.compiled.parts]

    @property
    def notes(self) -> list[str]:
        notes = self.inputs.notes
        if self.assumed_time is not None:
            notes.append(
                f"no time was given, so the mission time is taken as {self.assumed_time:g}"
            )
        return notes + self.cut_off

    @property
    def cut_off(self) -> list[str]:
        """Why a network can never work, where that is why the system or a node cannot."""
        if isinstance(self.block, Supply):
            return list(filter(None, [cut_off(self.block)]))
        if self.compiled.root != FALSE:
            return []
        questions = (block for block in under([self.block]) if isinstance(block, Question))
        return list(islice(filter(None, map(cut_off, questions)), 1))

    @property
    def remarks(self) -> list[str]:
        """A structure that is constant is most often a slip. Finding that takes a plan."""
        if self.cut_off or self.is_folded or self.inputs.model.knowledge:
            return []
        return {
            TRUE: ["it works whatever its parts do"],
            FALSE: ["it fails whatever its parts do"],
        }.get(self.compiled.plan.root, [])

    def at(self, variable: Term, values: Floats) -> Subject:
        """The same, at a flat array of values of one variable."""
        variables = {**self.variables, variable: values}
        return replace(self, variables=variables, shape=(len(values),), points=len(values))

    def scalar(self) -> Subject:
        """Without a range of times, for what chooses its own."""
        variables = {variable: x for variable, x in self.variables.items() if variable is not TIME}
        return self if variables else replace(self, variables={}, shape=(), points=1)

    def fixing(self, variable: Term, value: float) -> Subject:
        return replace(self, variables={**self.variables, variable: value})

    def about(self, block: Root, logic: Root | None = None) -> Subject:
        """Another block of the model, with its own parts. `logic` is compiled in its place."""
        compiled = self.compile(logic or block)
        inputs = Inputs(self.inputs.model, compiled.parts)
        return replace(self, block=block, compiled=compiled, inputs=inputs)

    def compile(self, root: Root) -> Compiled:
        """On those of the model's conditions that bear on it."""
        model, options = self.inputs.model, self.compiled.options
        if conditions := bearing_on(model, model.parts_of(root)):
            return Conditioned(model, root, Gate("series", tuple(conditions)), options)
        return Compiled(model, root, options)

    def derived(self, root: Literal) -> Subject:
        """Another function of the same parts."""
        return replace(self, compiled=self.compiled.derived(root))

    def pinned(self, point: list[float]) -> Subject:
        """With this p and q for each part. It serves the analyses of a single point."""
        return replace(self, inputs=_Pinned(self.inputs, point))

    @property
    def time_given(self) -> bool:
        """Whether it has a time for which the param `mission_time` does not merely stand in."""
        return TIME in self.variables and self.assumed_time is None

    @property
    def is_timed(self) -> bool:
        """Whether its time was asked for, and is not the end of the model's own mission."""
        blocks = (x for x in self.inputs.parts if isinstance(x, MemoryBlock))
        return self.time_given and not any(block.end(self.inputs.model) for block in blocks)

    @property
    def is_block(self) -> bool:
        """Whether it has one structure function, which works or fails."""
        return self.compiled.outputs.is_block

    @property
    def condition(self) -> str | None:
        """What is given, if that makes the parts depend on each other."""
        if isinstance(self.compiled, Conditioned):
            return self.compiled.words
        knowledge = self.inputs.model.knowledge
        if knowledge and any(isinstance(x, MemoryBlock) and x.known for x in self.compiled.parts):
            return knowledge.words
        return None

    def require(self, purpose: str, *needs: Need) -> None:
        """Refuses the first need that is not met. `purpose` is a noun, such as "MTTF"."""
        inputs, outputs = self.inputs, self.compiled.outputs
        for need in needs:
            match need:
                case Need.BLOCK if not outputs.is_block:
                    message = f"{self.name} is {outputs.kind}, which has no {purpose}"
                    raise ModelError(message, hint=outputs.instead)
                case Need.SINGLE_POINT if self.shape:
                    raise NotSingleError(f"the {purpose} takes single values, not arrays or ranges")
                case Need.POINT_VALUES:
                    reason = f"is an interval or vague, but the {purpose} needs plain values"
                    inputs.refuse("uncertain", reason, _SET_IT)
                case Need.TWO_STATES:
                    reason = f"has levels, but the {purpose} needs parts that work or fail"
                    inputs.refuse("levels", reason, _SET_IT)
                case Need.PLAIN_VALUES:
                    inputs.require_values()
                    self.require(purpose, Need.POINT_VALUES, Need.TWO_STATES)
                case Need.HISTORY if known := self.condition:
                    message = f"knowing that {known} tells of one moment, not of the time before it"
                    raise NoFrequencyError(message, hint=_TAKE_IT_OUT)
                case Need.A_TIME if TIME not in self.variables and "time" in inputs.traits:
                    long_run = option("--steady-state", True)
                    hint = f"add {option('--time')}; {long_run} gives the long run"
                    raise ModelError(f"the {purpose} needs a time", hint=hint)

    def point(self) -> list[float]:
        """p and q of each part, at its single point."""
        return self.inputs.point(self.variables)

    def plain_point(self, purpose: str) -> list[float]:
        """The same, for what needs a block with plain values."""
        self.require(purpose, Need.BLOCK, Need.SINGLE_POINT, Need.PLAIN_VALUES)
        return self.point()

    def moments(self, purpose: str) -> Iterator[tuple[float, list[float]]]:
        """Such points with their weights. An average over tests has many, and all else one."""
        if self.weights is None:
            self.require(purpose, Need.SINGLE_POINT, Need.PLAIN_VALUES)
            yield 1.0, self.point()
            return
        columns = (column for chunk in self.chunks() for column in chunk.chances().T)
        with resources.task("averaging over the tests") as budget:
            for i, (weight, column) in enumerate(zip(self.weights.tolist(), columns, strict=True)):
                budget.pulse(i / self.points)
                yield weight, column[self.inputs.rows].tolist()

    def chances(self) -> Floats:
        """A row for p and for q of each distinct law, and a column for each point."""
        self.inputs.require(self.variables)
        return self.inputs.table(self.variables, self.points)

    def rows(self, terms: Sequence[Term]) -> Floats:
        """A row for each term, and a column for each point."""
        return rows_of(terms, self.variables, self.points)

    def rows_by_law(self, terms_of: TermsOf) -> Floats:
        """The rows of each distinct law in turn, where the laws of one shape share their terms."""
        shapes = self.inputs.shapes_at(self.variables)
        return shapes.rows(terms_of(shapes), self.variables, self.points)

    def table(self, outputs: Sequence[int] | None = None, *, once: bool = False) -> Floats:
        """A row for each output, and a column for each point."""
        rows = self.inputs.rows
        return self.by_chunks(lambda x: self.compiled.batch(x.chances(), rows, outputs, once=once))

    def by_chunks(self, rows: Callable[[Subject], Floats]) -> Floats:
        """The rows that a function gives for each of its chunks, side by side."""
        found = list(map(rows, self.chunks()))
        return found[0] if len(found) == 1 else np.hstack(found)

    def chunks(self) -> Iterator[Subject]:
        """Its points in flat groups, so that their tables stay small."""
        for variables, points in self.inputs.chunks(self.variables, self.points):
            yield replace(self, variables=variables, shape=(points,), points=points, weights=None)
