"""One self-contained HTML page: the figures that matter, the weakest parts, the assumptions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from .._analyses.subject import Subject
from .._circuit.compiled import FAILS
from .._errors.extras import optional
from .._inputs.resolve import all_parts
from .._model.blocks import Part, Reserve, Supply
from . import digits
from .assumptions import assumptions
from .descriptions import counted, in_prose, part_label, sentence
from .details import details
from .document import Heading
from .headline import headline
from .outlook import Outlook
from .page import Aside, Bar, Bullets, Chapter, Item, Listing, as_html
from .supply_summary import supply_summary

_WEAKEST = 8
_ABOUT = {
    "fixed": "with fixed probabilities",
    "lifetime": "that are not repaired",
    "repairable": "with repair",
    "tested": "with periodic proof tests",
    "varying": "whose availability changes with time",
}


def report(title: str, subjects: Sequence[Subject], *, steady_state: bool = False) -> str:
    optional("matplotlib", "plot")
    return as_html(title, [_chapter(Outlook(x, steady_state=steady_state)) for x in subjects])


def _chapter(outlook: Outlook) -> Chapter:
    subject = outlook.subject
    summary = supply_summary(outlook) if outlook.is_supply else headline(outlook)
    if not summary:
        summary += map(sentence, outlook.notes)
        outlook.notes.clear()
    elif subject.is_block and len(subject.names) > 1:
        summary += outlook.attempt("The ranking of parts", partial(_weakest, outlook)) or ()
    summary += Heading("Assumptions"), Bullets(assumptions(outlook))
    return Chapter(subject.name, _about(outlook), summary, list(details(outlook)))


def _about(outlook: Outlook) -> str:
    inputs = outlook.subject.inputs
    model = inputs.model
    events = {event for group in set(model.causes.values()) for event in group.events}
    parts = [x for x in all_parts(model, inputs.parts) if not isinstance(x, Reserve)]
    count = counted(len(set(parts) - events), "part")
    whole, block = f"A system of {count}", outlook.subject.block
    if isinstance(block, Supply):
        nodes, sources = counted(len(block.weights), "node"), counted(len(block.sources), "source")
        whole = f"The supply of {nodes} from {sources}, through {count}"
    if inputs.missing:
        return f"{whole}, not all of which have values."
    if "uncertain" in inputs.traits and outlook.kind == "fixed":
        return f"{whole}, with probabilities that are known only within ranges."
    return f"{whole} {_ABOUT[outlook.kind]}."


def _weakest(outlook: Outlook) -> list[Item]:
    subject, when = outlook.plain
    model = subject.inputs.model
    alike: dict[tuple[float, float], list[str]] = {}
    for name, criticality in outlook.shares.items():
        if criticality:
            share, chance = (float(f"{x:.9g}") for x in (criticality, outlook.chances[name]))
            alike.setdefault((share, chance), []).append(name)
    if not alike:
        return []
    rows = [
        (
            in_prose([part_label(model, model.part_named[name]) for name in names], 4),
            Bar(min(max(share, 0), 1), digits.percent(share) + (" each" if names[1:] else "")),
            digits.number(chance),
        )
        for (share, chance), names in islice(alike.items(), _WEAKEST)
    ]
    fails = outlook.words.fails
    legend = (
        f"The share is what a perfect part would remove{when}. Parts that fail the system "
        "together each have that share, so shares can add up to more than 100%."
    )
    return [
        Heading("Weakest parts"),
        Listing(("part", f"share of the {fails}", f"its own {fails}"), rows),
        Aside(legend),
        *_single_points(subject, list(outlook.shares)),
    ]


def _single_points(subject: Subject, ranked: Sequence[str]) -> Iterator[str]:
    """The parts that fail the system while all the others work."""
    all_working = [(1.0, 0.0), (0.0, 0.0)] * len(subject.names)
    (fails, _), slopes = subject.compiled.program([FAILS]).differentiate_precisely(all_working)
    if fails:
        return
    each = zip(subject.compiled.parts, slopes[::2], slopes[1::2], strict=True)
    fatal = {part.name: part for part, (by_p, _), (by_q, _) in each if by_q - by_p > 0.5}
    parts = [name for name in ranked if type(fatal.get(name)) is Part]
    blocks = [name for name in ranked if name in fatal and type(fatal[name]) is not Part]
    if parts:
        yield f"Single point{'s' if parts[1:] else ''} of failure: {in_prose(parts, 12)}."
    if blocks:
        yield f"Blocks that the system cannot do without: {in_prose(blocks, 12)}."
    if not fatal:
        yield "No single failure brings the system down."
