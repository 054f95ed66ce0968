"""A block on its way to a circuit. Each stage runs once, when something first needs it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar

from ... import _kernel
from ..._base import resources
from ..._base.errors import BudgetError
from ..._base.errors.wording import command
from ..._base.lazy import np
from ..._base.values.foreign import FloatArray
from ..._frontend.model.blocks import PERFECT, Part, ResolvedModel, Root
from ..plan import logic
from ..plan.planner import DEFAULTS, Options, Plan
from ..plan.steps import BYTES_PER_GATE, NetworkStep
from ..structure.build import build
from ..structure.function import Literal, Structure
from ..structure.simplify import simplify
from .outputs import FAILS as FAILS
from .outputs import WORKS as WORKS
from .outputs import Outputs

T = TypeVar("T")
FIRST_INPUT = 2  # slots 0 and 1 hold those numbers; then come p and q of each part

_SMALL_NETWORK = 40  # links, which take no time to speak of
_MANY_GATES = 1_000_000
_PASSES_TO_STORE = 7  # storing a large circuit costs as much as so many tallies at one point
_GATES_PER_STEP = 500  # what Python takes over one step of a tally
_INPUTS_AT_ONCE = 500_000  # of all the points of one tally
_UNPICKLED = ("plan", "readable_plan", "whole")
_ADVICE = f"{command('eval')} at a single point needs no stored circuit"


class Compiled:
    """Holds no values, so it serves a model under any settings that keep its shape."""

    is_pruned = False
    _drifted: tuple[Sequence[float], list[float]] | None = None  # the last `drift`'s point, outputs

    def __init__(
        self,
        model: ResolvedModel,
        block: Root,
        options: Options = DEFAULTS,
        parts: list[Part] | None = None,  # if it is to take more than its own
    ):
        self.parts = model.parts_of(block) if parts is None else parts
        self.outputs = Outputs(block)
        self.options = options
        self.structure = Structure()
        self.root = build(self.structure, model, block, self.parts)
        self._programs: dict[tuple[int, ...], _kernel.Program] = {}

    def __getstate__(self) -> dict[str, Any]:
        kept = {key: value for key, value in vars(self).items() if key not in _UNPICKLED}
        return kept | {"_programs": {}}

    def derived(self, root: Literal) -> Compiled:
        """Another function of the same parts, in the same structure. It is a block."""
        other = Compiled.__new__(Compiled)
        other.parts, other.options, other.structure = self.parts, self.options, self.structure
        other.outputs, other.root, other._programs = Outputs(PERFECT), root, {}
        return other

    def with_plan(self, plan: Plan) -> Compiled:
        """The same function, to be solved that way."""
        other = self.derived(self.root)
        other.outputs, other.plan = self.outputs, plan
        return other

    @cached_property
    def simplified(self) -> Literal:
        """The root, for what can do without a plan."""
        return self.plan.root if "plan" in vars(self) else simplify(self.structure, self.root)

    @cached_property
    def plan(self) -> Plan:
        return Plan(self.structure, self.root, self.options)

    @cached_property
    def readable_plan(self) -> Plan:
        return Plan(self.structure, self.root, self.options._replace(readable=True))

    @cached_property
    def whole(self) -> logic.Logic:
        """The function as one BDD over the parts, modules and all."""
        return logic.Logic.of(self.structure, self.plan.root, self.is_part)

    def is_part(self, literal: int) -> bool:
        return self.structure.is_part(literal)

    @cached_property
    def polarity(self) -> list[int]:
        """For each part: 1 if it can only help, -1 if only harm, 0 if perhaps both."""
        known = self.structure.polarities(self.simplified)
        return [known.get(self.structure.part(part), 1) for part in range(len(self.parts))]

    @cached_property
    def monotone(self) -> bool:
        """Whether no repair can do harm. The form usually shows it; else the BDD decides."""
        if not self.outputs.pairs:
            return False  # nothing here works or fails
        if all(sign > 0 for sign in self.polarity):
            return True
        if not self.outputs.is_block:
            return False  # there is no one BDD to ask
        with resources.task("checking that the structure is monotone") as budget:
            return self.whole.race().build.monotone(budget)

    @property
    def may_be_wide(self) -> bool:
        """Whether it works or fails by a network that might be worth pruning."""
        return self.structure.most_links > _SMALL_NETWORK and bool(self.outputs.pairs)

    def is_known_to_take(self, time: float) -> bool:
        """Whether it has its circuit, or a plan whose networks need no more nanoseconds each."""
        if "_lowered" in vars(self):
            return True
        return "plan" in vars(self) and all(x.is_within(time) for x in self.plan.networks)

    @property
    def estimated_gates(self) -> float:
        """For the networks; the size of other diagrams shows only in building them."""
        steps = self.plan.steps.values()
        return sum(step.gates for step in steps if isinstance(step, NetworkStep))

    @property
    def remainder_output(self) -> int:
        """The number of one more output of its circuit, which is 0 unless that is pruned."""
        return len(self.outputs)

    @cached_property
    def _lowered(self) -> tuple[_kernel.Circuit, list[int]]:
        circuit = _kernel.Circuit(len(self.parts))
        with resources.task("building the circuit", _ADVICE):
            return circuit, [*self.plan.lower(circuit, input_slots), circuit.zero]

    def program(
        self, outputs: Sequence[int] | None = None, *, reuse: bool = True
    ) -> _kernel.Program:
        key = tuple(range(len(self.outputs)) if outputs is None else outputs)
        if reuse and key in self._programs:
            return self._programs[key]
        circuit, values = self._lowered
        with resources.task(f"laying out {len(circuit):,} gates", _ADVICE) as budget:
            program = _kernel.Program(circuit, [values[i] for i in key], reuse, budget)
        return self._programs.setdefault(key, program) if reuse else program

    def point(
        self, inputs: Sequence[float], outputs: Sequence[int] | None = None, *, once: bool = False
    ) -> list[float]:
        """Evaluates at p and q of each part. With `once`, or if too large, stores nothing."""
        if self._drifted and self._drifted[0] == inputs:
            return self._chosen(list(self._drifted[1]), outputs)
        by_node = bool(self.outputs.nodes) and outputs is None
        first = [fails for _, fails in self.outputs.pairs] if by_node else None
        if "_lowered" in vars(self) or (not once and self._fits(first)):
            values = self._by_node(inputs) if by_node else self._evaluate(inputs, outputs)
            return self._tidied(values, outputs)
        values = self.plan.lower(_kernel.Tally(), lambda i: (inputs[2 * i], inputs[2 * i + 1]))
        return self._chosen(values, outputs)

    def drift(self, inputs: list[float], speeds: list[float]) -> list[tuple[float, float, float]]:
        """Each output, its gain and its loss, as each q grows at its speed. Stores no circuit."""

        def part(i: int) -> Any:
            rising, falling = max(speeds[i], 0.0), max(-speeds[i], 0.0)
            return (inputs[2 * i], falling, rising), (inputs[2 * i + 1], rising, falling)

        found = self.plan.lower(_kernel.Drift(), part)
        self._drifted = inputs, [value for value, _, _ in found]
        return found

    def _evaluate(self, inputs: Sequence[float], outputs: Sequence[int] | None) -> list[float]:
        return self.program(outputs).evaluate(inputs)

    def _chosen(self, values: list[float], outputs: Sequence[int] | None) -> list[float]:
        return self._tidied(values if outputs is None else [values[i] for i in outputs], outputs)

    def _tidied(self, values: list[float], outputs: Sequence[int] | None) -> list[float]:
        for pair in self.outputs.pairs if outputs is None else ():
            # The smaller has the smaller error, so 1 minus it is the best value for the larger.
            smaller, larger = sorted(pair, key=values.__getitem__)
            values[larger] = 1 - values[smaller]
        return [min(value, self.outputs.most) for value in values]

    def _by_node(self, inputs: Sequence[float]) -> list[float]:
        """The two sides of a supply share few gates, and the smaller one gives both."""
        pairs = self.outputs.pairs
        cut_off = [fails for _, fails in pairs]
        program, risks = self.program(cut_off), self._evaluate(inputs, cut_off)
        varying = (x for x, slot in zip(risks, program.outputs, strict=True) if slot >= FIRST_INPUT)
        if max(varying, default=0) <= 0.5:
            chances = [1 - risk for risk in risks]
        else:
            chances = self._evaluate(inputs, [works for works, _ in pairs])
        return [side for pair in zip(chances, risks, strict=True) for side in pair]

    def _fits(self, outputs: Sequence[int] | None = None) -> bool:
        if BYTES_PER_GATE * self.estimated_gates > resources.current().memory:
            return False
        try:
            self.program(outputs)
        except BudgetError as error:
            if not isinstance(error.__cause__, MemoryError):
                raise
            vars(self).pop("_lowered", None)
            return False
        return True

    def batch(
        self,
        table: FloatArray,
        rows: Sequence[int],
        outputs: Sequence[int] | None = None,
        *,
        once: bool = False,
    ) -> FloatArray:
        """A row for each output. `rows` says which row of the table each input takes.

        With `once`, no later call needs the circuit, so it is not stored for a few points.
        """
        points = table.shape[1]
        if "_lowered" not in vars(self) and ((once and self._are_few(points)) or not self._fits()):
            size = 1 + _INPUTS_AT_ONCE // max(len(rows), 1)
            groups = (table[rows, i : i + size] for i in range(0, points, size))
            found = (x.outputs() for group in groups for x in self.plan.tally(group.T.tolist()))
            return np.array([self._chosen(values, outputs) for values in found]).T
        program = self.program(outputs)
        out = np.empty((len(program.outputs), points))
        with resources.task(f"evaluating at {points:,} points") as budget:
            program.batch(np.ascontiguousarray(table), rows, out, budget.threads, budget)
        np.minimum(out, self.outputs.most, out=out)
        return out

    def _are_few(self, points: int) -> bool:
        """Whether streaming them is quicker than storing the circuit."""
        steps = self.plan.steps.values()
        streamed = sum(x.gates * x.passes(points) for x in steps if isinstance(x, NetworkStep))
        streamed += _GATES_PER_STEP * len(steps) * (points - 1)
        gates = self.estimated_gates
        return gates > _MANY_GATES and streamed <= _PASSES_TO_STORE * gates


def input_slots(part: int) -> tuple[int, int]:
    return FIRST_INPUT + 2 * part, FIRST_INPUT + 2 * part + 1


def words(data: bytes, width: int) -> Iterator[tuple[int, ...]]:
    """The kernel's records of 32-bit words."""
    return zip(*[iter(memoryview(data).cast("I"))] * width, strict=True)


def gates(program: _kernel.Program) -> Iterator[tuple[int, int, int, int, int]]:
    """(target, a, b, c, d) of each step: slot `target` becomes a*b + c*d."""
    steps = words(program.steps(), 3)
    for length, a, c in words(program.runs(), 3):
        for _, (target, b, d) in zip(range(length), steps, strict=False):
            yield target, a, b, c if d else 0, d


def fold(
    program: _kernel.Program, zero: T, one: T, inputs: Sequence[T], gate: Callable[[T, T, T, T], T]
) -> list[T]:
    """Runs a program in any arithmetic."""
    slots = [zero, one, *inputs]
    slots += [zero] * (program.slots - len(slots))
    budget = resources.current()
    for count, (target, a, b, c, d) in enumerate(gates(program)):
        slots[target] = gate(slots[a], slots[b], slots[c], slots[d])
        if count % 1024 == 0:
            budget.pulse(count / len(program))
    return [slots[output] for output in program.outputs]


def plain_gate(a: Any, b: Any, c: Any, d: Any) -> Any:
    return a * b + c * d
