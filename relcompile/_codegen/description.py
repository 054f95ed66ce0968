"""The functions that a system's evaluator has, in no language."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from .._base import identifiers as names
from .._compiler.circuit.compiled import FAILS, WORKS
from .._frontend.model.blocks import Supply
from .._measures.bounds.intervals import MOST_CORNER_PARTS
from .._measures.events import is_event
from .._measures.subject import Subject
from .._measures.values import grades
from .laws import Grades, Laws
from .naming import Namer
from .routines import Routine
from .sensitivities import Sensitivities
from .steady import Steady

STRAIGHT_GATES = 600  # beyond this, lines are no more readable than tables, and build far slower
STRAIGHT_PARTS = 200

_OF_A_FAULT_TREE = (
    "This is a fault tree, and its components are its basic events. `unreliability` gives the "
    "probability of the top event from q, the probability that each event occurs. `reliability` "
    "and p are the probabilities that they do not."
)
_OF_AN_EVENT_TREE = (
    "This is an event tree, and its components are its basic events. Here p is always the "
    "probability that an event occurs."
)
_OF_PRUNING = (
    "Cases that are unlikely at the model's values are left out. At any inputs, the chances of "
    "working and of failing are lower bounds, and each lacks at most `remainder`, which grows as "
    "parts become less reliable. A slope by a component is off by at most the greater of the "
    "remainders with it failed and working. There are no functions for intervals or vague values."
)
_OF_COMMON_CAUSES = (
    "Each common cause is a component of its own. A member's component stands for its "
    "independent failure alone. Its given state is that of the member itself, so one that works "
    "rules out its common causes. If one has failed, the state of those must be given too."
)
# What the functions that fill an array give.
_SUMMARIES = {
    "supplied": "The probability that each node is supplied",
    "cut_off": "From the chances of failing, that each node is cut off",
    "sequences": "From the probability of each event, that of each sequence",
    "states": "The probability of each partition of the poles",
}


class Function(NamedTuple):
    """Gives outputs from a probability for each part, or from the laws at a time."""

    name: str
    routine: Routine
    side: str  # what it takes: "p", the chances that the parts work, or "q", that they fail
    labels: list[str]  # the names of its results; none if it returns a plain number

    @property
    def summary(self) -> str:
        return _SUMMARIES.get(self.name, "")

    @property
    def steady_name(self) -> str:
        return f"steady_{self.name.replace('reliability', 'availability')}"


class Description:
    """Builds no circuit yet: a routine does that when it is first asked for its gates."""

    def __init__(self, subject: Subject, *, with_remainder: bool = False):
        compiled, model = subject.compiled, subject.inputs.model
        self.subject, self.name, self.components = subject, subject.name, subject.names
        self.systems = list(dict.fromkeys([*model.systems, subject.name]))
        self.laws = Laws(subject.inputs)
        self.grades = Grades(*grades(subject))
        self.polarity = compiled.polarity
        self.of_events = is_event(subject)
        self.is_event_tree = bool(compiled.outputs.sequences)  # then p is that an event occurs

        def scalar(name: str, routine: str, side: str, output: int) -> Function:
            return Function(name, Routine(routine, compiled, [output]), side, [])

        def group(name: str, side: str, outputs: Sequence[int], labels: Sequence[str]) -> Function:
            return Function(name, Routine(name, compiled, outputs), side, list(labels))

        # Those that add up to 1. Slopes and levels take the smaller, which is more precise.
        self.paired: list[Function] = []
        self.groups: list[Function] = []  # those that fill an array; all have the same labels
        self.weights: list[float] = []  # of the nodes of a supply
        outputs = compiled.outputs
        if isinstance(subject.block, Supply):
            self.title, self.item = "Supply", "node"
            self.weights = list(map(float, subject.block.weights.values()))
            self.groups = [
                group("supplied", "p", [pair[WORKS] for pair in outputs.pairs], outputs.nodes),
                group("cut_off", "q", [pair[FAILS] for pair in outputs.pairs], outputs.nodes),
            ]
        elif self.is_event_tree:
            self.title, self.item = "Sequences", "sequence"
            self.groups = [group("sequences", "p", range(len(outputs)), outputs.names)]
        elif outputs.poles:
            self.title, self.item = "State probabilities", "state"
            self.groups = [group("states", "p", range(len(outputs)), outputs.names)]
        else:
            self.title, self.item = "Reliability", "state"
            self.paired = [
                scalar("reliability", "works", "p", WORKS),
                scalar("unreliability", "fails", "q", FAILS),
            ]
        remainder = scalar("remainder", "left_out", "q", compiled.remainder_output)
        self.remainder = remainder if with_remainder else None
        self.scalars = [*self.paired, remainder] if with_remainder else self.paired
        self.functions = self.groups + self.scalars
        self.main = self.functions[0]  # it also comes for batches, intervals and vague values
        self.routines = [function.routine for function in self.functions]

    @cached_property
    def words(self) -> list[str]:
        """An identifier for each component."""
        return names.distinct(self.components, names.ascii_word)

    @cached_property
    def event_labels(self) -> list[str]:
        """Of each component. Only those of a fault tree or an event tree have one."""
        labels = self.subject.inputs.model.labels if self.of_events else {}
        return [labels.get(name, "") for name in self.components]

    @cached_property
    def causes(self) -> dict[int, list[int]]:
        """By a component's place: those of the common causes that strike it."""
        places = {part: place for place, part in enumerate(self.subject.compiled.parts)}
        events = {i: self.subject.inputs.model.events_of(part) for part, i in places.items()}
        return {place: [places[x] for x in own] for place, own in events.items() if own}

    @cached_property
    def namer(self) -> Namer:
        return Namer(self.subject)

    @cached_property
    def sensitivities(self) -> Sensitivities:
        return Sensitivities(self.laws)

    @cached_property
    def steady(self) -> Steady:
        return Steady(self.subject, self.laws)

    @property
    def steady_functions(self) -> list[Function]:
        """Those that also come for the steady state."""
        return self.functions if self.steady.values else []

    @property
    def straight(self) -> bool:
        """Whether the circuit is small enough to be written as a line for each gate."""
        gates = max(routine.gates for routine in self.routines)
        return gates <= STRAIGHT_GATES and len(self.components) <= STRAIGHT_PARTS

    @property
    def slots(self) -> int:
        """The most numbers that a routine's tables refer to."""
        return max(routine.slots for routine in self.routines)

    @property
    def always_tight(self) -> bool:
        """Whether bounds can try every corner of the parts that act both ways."""
        return self.polarity.count(0) <= MOST_CORNER_PARTS

    def own_name(self, spell: Callable[[str], str]) -> str:
        """The system's name in a spelling, numbered if another system's would be the same."""
        return names.distinct(self.systems, spell)[self.systems.index(self.name)]

    @property
    def notes(self) -> list[str]:
        if self.is_event_tree:
            return [_OF_AN_EVENT_TREE, *self.table_notes]
        return [_OF_A_FAULT_TREE, *self.table_notes] if self.of_events else self.table_notes

    @cached_property
    def table_notes(self) -> list[str]:
        """The notes that do not speak of functions."""
        subject, laws, model = self.subject, self.laws, self.subject.inputs.model

        def with_value(name: str) -> str:
            value = model.params[name].exact if name in model.params else None
            return name if value is None else f"{name} = {float(value):g}"

        notes = [f"Note: {note}." for note in subject.inputs.notes]
        if any(part in model.causes for part in subject.compiled.parts):
            notes.append(_OF_COMMON_CAUSES)
        if subject.compiled.is_pruned:
            notes.append(_OF_PRUNING)
        if frozen := ", ".join(map(with_value, laws.frozen)):
            notes.append(f"Params frozen into the tables: {frozen}.")
        if fixed := ", ".join(map(with_value, laws.fixed)):
            notes.append(f"Params fixed because they size the model: {fixed}.")
        if deciding := ", ".join(map(with_value, laws.deciding)):
            notes.append(f"Params fixed because they decide the form of a law: {deciding}.")
        return notes
