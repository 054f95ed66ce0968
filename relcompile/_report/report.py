"""One self-contained HTML page: the figures that matter, the weakest parts, the assumptions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from .._base.errors.extras import optional
from .._compiler.plan.planner import Plan
from .._frontend.model.blocks import EventTree, MemoryBlock, Supply, Total, Trip
from .._inputs.resolve import all_parts
from .._measures.events import folded
from .._measures.subject import Subject
from .assumptions import assumptions
from .descriptions import counted, mode_of, recovers, sentence
from .details import details
from .document import Heading
from .headline import headline
from .outlook import Outlook
from .page import Bullets, Chapter, Item, as_html
from .percentiles import Spreads, percentiles
from .supply_summary import supply_summary
from .total import total_summary
from .weakest import subsystems, weakest_parts

_SEARCH_TIME = 2e9  # in the nanoseconds of the kernel's estimates
_ABOUT = {
    "fixed": "with fixed probabilities",
    "lifetime": "that are not repaired",
    "repairable": "with repair",
    "tested": "with periodic proof tests",
    "varying": "whose availability changes with time",
}


def report(
    title: str,
    subjects: Sequence[Subject],
    record: Iterable[tuple[str, str]],
    spreads: Spreads,
    *,
    steady_state: bool = False,
) -> str:
    optional("matplotlib", "plot")
    outlooks = [
        Outlook(
            _planned(folded(x)), steady_state=steady_state, one_moment=isinstance(x.block, Total)
        )
        for x in sorted(subjects, key=lambda x: not isinstance(x.block, Total))
    ]
    openings = [_opening(outlook, spreads) for outlook in outlooks]
    if not any(openings):
        raise next(error for outlook in outlooks for error in outlook.notes.refusals)
    chapters = [
        _chapter(x, opening, spreads) for x, opening in zip(outlooks, openings, strict=True)
    ]
    return as_html(title, list(record), chapters)


def _planned(subject: Subject) -> Subject:
    """A network that stays too wide after a short search is not searched anew for each section."""
    compiled = subject.compiled
    if not compiled.may_be_wide or subject.condition or compiled.is_known_to_take(math.inf):
        return subject
    plan = Plan(compiled.structure, compiled.root, compiled.options, _SEARCH_TIME)
    is_wide = any(network.hopeless for network in plan.networks)
    return replace(subject, compiled=compiled.with_plan(plan)) if is_wide else subject


def _opening(outlook: Outlook, spreads: Spreads) -> list[Item]:
    if isinstance(outlook.subject.block, Total):
        return list(total_summary(outlook, spreads))
    return supply_summary(outlook) if outlook.is_supply else headline(outlook)


def _chapter(outlook: Outlook, summary: list[Item], spreads: Spreads) -> Chapter:
    subject = outlook.subject
    is_total = isinstance(subject.block, Total)
    if not summary:
        summary += map(sentence, outlook.notes)
        outlook.notes.clear()
    elif outlook.has_ranking:
        summary += outlook.attempt("The list of subsystems", subsystems)
        summary += outlook.attempt("The ranking of parts", weakest_parts)
    if not is_total:
        summary += percentiles(outlook, spreads)
    summary += Heading("Assumptions"), Bullets(assumptions(outlook))
    return Chapter(subject.name, _about(outlook), summary, [] if is_total else details(outlook))


def _about(outlook: Outlook) -> str:
    model, inputs, block = outlook.model, outlook.subject.inputs, outlook.subject.block
    if isinstance(block, Total):
        initiators = counted(len(set(block.initiators)), "initiating event")
        return f"The sum of {counted(len(block.names), 'sequence')}, from {initiators}."
    causes = {event for group in set(model.causes.values()) for event in group.events}
    parts = {x for x in all_parts(model, inputs.parts) if not isinstance(x, MemoryBlock | Trip)}
    count = counted(len(parts - causes), "basic event" if outlook.is_event else "part")
    if isinstance(block, EventTree):
        return f"An event tree of {counted(len(block.names), 'sequence')}, over {count}."
    if outlook.is_event:
        label = model.labels.get(outlook.subject.name)
        return f"A fault tree of {count}" + (f": {label.rstrip('.')}." if label else ".")
    modes = [mode_of(model, x.name) for x in parts - causes]
    if any(mode for _, mode in modes):
        count = counted(len({x for x, _ in modes if not x.endswith(".common")}), "device")
    whole = f"A system of {count}"
    if isinstance(block, Supply):
        nodes, sources = counted(len(block.weights), "node"), counted(len(block.sources), "source")
        whole = f"The supply of {nodes} from {sources}, through {count}"
    if inputs.missing:
        return f"{whole}, not all of which have values."
    if outlook.is_uncertain and outlook.kind == "fixed":
        return f"{whole}, with probabilities that are known only within ranges."
    if outlook.kind == "repairable" and not recovers(outlook.subject):
        return f"{whole} {_ABOUT['lifetime']}, in the long run."
    return f"{whole} {_ABOUT[outlook.kind]}."
