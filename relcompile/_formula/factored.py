"""The factored form: series and parallel parts as a person writes them, the rest by cases."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from .. import _kernel
from .._base.errors.wording import option
from .._base.resources import current
from .._compiler.circuit.compiled import Compiled, fold, input_slots
from .._compiler.plan.planner import Plan
from .._compiler.plan.steps import Product, Step
from .._compiler.plan.supply import NodeByNode
from .._compiler.structure.function import TRUE, Literal
from .._laws.terms import ONE, ZERO, Term
from .algebra import add, complement, multiply, too_large

MOST_GATES = 40_000
_INSTEAD = f"{option('--equal', True)}, or compile an evaluator"

Multiply = Callable[[Sequence[Term]], Term]


def require_printable(compiled: Compiled) -> None:
    """Before a circuit is built, whose gates would be far too many."""
    if compiled.estimated_gates > 20 * MOST_GATES:
        raise too_large(f"about {compiled.estimated_gates:.2g} products", _INSTEAD)


def factored(
    compiled: Compiled,
    works: Sequence[Term],
    *,
    failing: bool,
    times: Multiply = multiply,
    replace: Callable[[Literal, Term], Term] | None = None,
) -> list[Term]:
    """R, or with `failing` U; or that of each node; or each state. `works` has each part's p.

    `replace` sees each module, on the side on which it helps, and gives a term to stand for it.
    """
    require_printable(compiled)
    plan = compiled.readable_plan
    signs = _signs(plan, failing)

    def gate(a: Term, b: Term, c: Term, d: Term) -> Term:
        if ONE in (b, d) and c is complement(a):  # a parallel connection, in its usual form
            sure, other = (a, d) if b is ONE else (c, b)
            return complement(times([complement(sure), complement(other)]))
        return add([times([a, b]), times([c, d])])

    values = {TRUE: ONE}
    allowance = MOST_GATES

    def value(literal: Literal) -> Term:
        known = values.get(literal & ~1) or works[compiled.structure[literal].data]
        return complement(known) if literal & 1 else known

    for module, step in plan.steps.items():
        if isinstance(step, NodeByNode):
            return [value(supplied ^ failing) for supplied in step.inputs]
        inputs = list(map(value, step.inputs))
        # Each module is written for the side on which it helps, with the other as 1 minus that.
        other_side = signs.get(module, 1) < 0
        if isinstance(step, Product):
            found = [complement(times(inputs)) if other_side else times(inputs)]
        else:
            gives_all = module == plan.root and not compiled.outputs.is_block
            every = (output.number for output in compiled.outputs.side(failing=failing))
            program = _program(step, list(every) if gives_all else [int(other_side)])
            allowance -= len(program)
            if allowance < 0:
                raise too_large(f"{MOST_GATES - allowance:,} products or more", _INSTEAD)
            found = fold(program, ZERO, ONE, [x for p in inputs for x in (p, complement(p))], gate)
            if gives_all:
                return found
        term = replace(module ^ other_side, found[0]) if replace else found[0]
        values[module] = complement(term) if other_side else term
    return [value(plan.root ^ failing)]


def _signs(plan: Plan, failing: bool) -> dict[Literal, int]:
    """For each module, whether it helps or harms what is asked for, as far as its form shows."""
    signs = plan.structure.polarities(plan.root ^ failing)
    for module, step in reversed(plan.steps.items()):
        if module not in signs:
            continue
        for case in step.inputs:
            if case & ~1 not in signs:
                for node, sign in plan.structure.polarities(case ^ (signs[module] < 0)).items():
                    signs.setdefault(node, sign)
    return signs


def _program(step: Step, wanted: Sequence[int]) -> _kernel.Program:
    circuit = _kernel.Circuit(len(step.inputs))
    constants = {0: (1, 0), 1: (0, 1)}
    chances = [constants.get(x, input_slots(i)) for i, x in enumerate(step.inputs)]
    outputs = step.lower(circuit, chances)
    return _kernel.Program(circuit, [outputs[i] for i in wanted], True, current())
