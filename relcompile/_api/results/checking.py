"""What a system holds and what solving it would take, without solving it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from ..._base import resources
from ..._base.errors import BudgetError, listing
from ..._base.errors.wording import Note, command
from ..._base.resources import size_text
from ..._base.values.tabular import text_table
from ..._compiler.plan import logic as plan_logic
from ..._compiler.plan.planner import Plan
from ..._compiler.plan.steps import WITH_TOLERANCE, NetworkStep
from ..._evaluation.results import Result, as_notes
from ..._frontend.model.blocks import Supply
from ..._measures.subject import Subject

_MOST_SHOWN = 10
# In the nanoseconds of the kernel's estimates.
_SEARCH_TIME, _QUICK, _QUICK_TABLE, _QUICK_LOGIC = 1e9, 6e10, 5e7, 1e9


class NetworkPlan(NamedTuple):
    """How one irreducible part of a network is to be solved."""

    links: int
    method: str
    width: int
    estimated_memory: int


@dataclass(frozen=True)
class Check(Result):
    """A system's sizes, and the cost of solving it. The estimates can be off tenfold or more.

    Example:
        >>> import relcompile
        >>> check = relcompile.loads("component a, b\\nsystem s = a or b")["s"].check()
        >>> check.components, check.method, check.notes
        (2, 'product', ('no value is given for a, b',))
    """

    components: int
    modules: int
    method: str
    """That of its hardest network, or else "bdd" or "product"."""
    width: int
    estimated_gates: int
    estimated_memory: int
    """Bytes to store the circuit, which curves, importance and generated code need."""
    estimated_memory_streaming: int
    """Bytes for one number."""
    networks: tuple[NetworkPlan, ...]
    """The links, method, width and estimated_memory of each irreducible part, hardest first."""
    largest_bdd_variables: int
    names: tuple[str, ...]
    params: tuple[str, ...]
    notes: tuple[Note, ...] = ()
    nodes: int | None = None
    """Of a supply: how many there are beside the sources."""
    weight: float | None = None
    """The sum of their weights."""
    route: str = "exact"
    """To an answer: "exact", "costly", "estimate" for bounds or sampling, or "unknown"."""

    def table(self) -> str:
        rows = [("components", f"{self.components:,}: {listing(self.names, 8)}")]
        if self.params:
            rows.append(("params", listing(self.params, 8)))
        if self.nodes:
            rows.append(("nodes to supply", f"{self.nodes:,}, of total weight {self.weight:.12g}"))
        rows += [("modules", f"{self.modules:,}"), ("method", self.method)]
        rows.append(("route", self.route))
        if self.largest_bdd_variables:
            rows.append(("largest BDD", f"{self.largest_bdd_variables:,} variables"))
        for links, method, width, memory in self.networks[:_MOST_SHOWN]:
            size = f"{links:,} links after reduction"
            rows.append(("network", f"{size}, {method}, width {width}, about {size_text(memory)}"))
        if len(self.networks) > _MOST_SHOWN:
            rows.append(("", f"and {len(self.networks) - _MOST_SHOWN:,} smaller ones"))
        if self.networks:
            cost = (
                f"{self.estimated_gates:,} gates; {size_text(self.estimated_memory)} to store, "
                f"{size_text(self.estimated_memory_streaming)} for one number"
            )
            rows.append(("estimated cost", cost))
        return text_table((), rows)


def check(subject: Subject) -> Check:
    compiled, inputs = subject.compiled, subject.inputs
    if "plan" not in vars(compiled):
        plan = Plan(compiled.structure, compiled.root, compiled.options, _SEARCH_TIME)
        compiled = compiled.with_plan(plan)
        subject = replace(subject, compiled=compiled)
    steps = list(compiled.plan.steps.values())
    logic = [step for step in steps if isinstance(step, plan_logic.Logic)]
    networks = [step for step in steps if isinstance(step, NetworkStep)]
    networks += (network for step in logic for network in step.networks.values())
    networks.sort(key=lambda step: -step.estimate.time)
    stored = sum(step.stored_bytes for step in networks)
    gates = sum(step.gates for step in networks)

    weights = subject.block.weights if isinstance(subject.block, Supply) else {}

    notes = []
    if inputs.missing:
        notes.append(f"no value is given for {listing([part.name for part in inputs.missing])}")
    route = "exact"
    if any(step.hopeless for step in networks):
        route = "estimate"
        bounds = f"{command('eval')} gives certain bounds if its parts are reliable"
        estimate = f"{WITH_TOLERANCE} estimates one"
        if weights:
            estimate += f" if you {compiled.outputs.instead}"
        notes.append(f"a network is too wide for an exact answer; {bounds}, and else {estimate}")
    elif not all(step.is_within(_QUICK) for step in networks):
        route = "costly"
        notes.append(f"an exact answer takes long or much memory; {WITH_TOLERANCE} is quicker")
    elif stored > resources.current().memory:
        streams = f"{command('eval')} works without storing it"
        notes.append(f"the circuit would not fit in memory; {streams}")
    method = "product"
    if logic:
        method = "bdd"
        notes.append(
            "the size of a BDD for logic shows only in building it, and is not in the estimate"
        )
        if route == "exact" and not _are_quickly_built(logic):
            route = "unknown"
            notes.append(f"a first try did not finish it; {WITH_TOLERANCE} answers in any case")
    return Check(
        components=len(compiled.parts),
        modules=len(steps),
        method=networks[0].method if networks else method,
        width=max((step.estimate.width for step in networks), default=0),
        estimated_gates=round(gates) + 2 * len(compiled.parts),
        estimated_memory=round(stored),
        estimated_memory_streaming=round(max((x.streamed_bytes for x in networks), default=0)),
        networks=tuple(
            NetworkPlan(x.links, x.method, x.estimate.width, round(x.stored_bytes))
            for x in networks
        ),
        largest_bdd_variables=max((len(step.inputs) for step in logic), default=0),
        names=tuple(subject.names),
        params=tuple(inputs.model.params),
        notes=as_notes(inputs.notes, subject.cut_off, subject.remarks, notes),
        nodes=len(weights) or None,
        weight=float(sum(weights.values())) if weights else None,
        route=route,
    )


def _are_quickly_built(logic: list[plan_logic.Logic]) -> bool:
    if not all(x.is_within(_QUICK_TABLE) for step in logic for x in step.networks.values()):
        return False
    try:
        return all(step.is_within(_QUICK_LOGIC) for step in logic)
    except BudgetError:
        resources.current().pulse()
        return False
