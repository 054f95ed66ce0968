"""The sections of a report that follow its summary. One that does not apply is empty."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import islice, takewhile
from math import prod

from .._base.errors import listing
from .._compiler.circuit.compiled import FAILS
from .._dynamic.trees import sequences
from .._frontend.model.blocks import Block, EventTree, Gate, MemoryBlock, Part
from .._measures import values
from .._measures.events import holds_modules
from .._measures.ranking import inner
from .._measures.ranking.importance import importance
from .._measures.ranking.minimal_sets import Family
from .._measures.results import by_criticality
from .._measures.subject import Subject
from . import digits
from .charts import curves, plots
from .descriptions import in_prose, labelled, markov_law, sentence
from .diagrams.block_diagram import EqualBlocks, best_diagram
from .diagrams.fault_tree import FaultTree
from .document import Heading
from .input_data import input_data
from .maps.network_map import questions_of
from .maps.risk_map import draw_map
from .outlook import Outlook
from .page import Aside, Item, PageTable, picture

_ROWS = 15
_MOST_EARLY_ROWS = 40  # a longer table goes to the end
_MOST_NAMED = 30  # of the parts in a cut
_MOST_FOR_CUTS = 40  # parts of a network, whose Fussell-Vesely importance takes long
_MOST_FOLDED = 8
_SIZE = (6.4, 3.2)  # of a chart, in inches; a page then holds a diagram too


def details(outlook: Outlook) -> list[Item]:
    items: list[Item] = []
    appendix: list[Item] = []
    for heading, section in _SECTIONS.items():
        earlier = len(outlook.notes)
        found = outlook.attempt("This", section)
        found += (Aside(sentence(note)) for note in outlook.notes[earlier:])
        early = list(takewhile(_is_short, found))
        if late := found[len(early) :]:
            appendix += Heading(f"{heading}, continued"), *late
            early.append(Aside("A long table of this section is at the end of the report."))
        if early:
            items += Heading(heading), *early
    return items + appendix


def _is_short(item: Item) -> bool:
    return not isinstance(item, PageTable) or len(item.rows) <= _MOST_EARLY_ROWS


def network_picture(outlook: Outlook) -> Iterator[Item]:
    with plots.blank() as axes:
        draw_map(axes, outlook)
    yield picture(axes.figure, f"The network of {outlook.subject.name}")


def _over_time(outlook: Outlook) -> Iterator[Item]:
    if outlook.kind == "fixed" or (outlook.only_long_run and outlook.period is None):
        return
    subject = outlook.given if outlook.given.shape else outlook.at(outlook.plotted).subject
    is_loop = outlook.kind == "tested" and subject.is_block and outlook.lowest.unreliability > 0
    has_level = outlook.in_long_run and (subject.is_block or outlook.is_supply)
    drawn = plots.figure([("", subject)], "time", log=is_loop, steady_state=has_level, size=_SIZE)
    if is_loop:
        curves.shade_sil_bands(drawn.axes[0])
    if outlook.hours:
        curves.count_in_years(drawn.axes[0])
    yield picture(drawn, f"The time plot of {subject.name}")


def _membership(outlook: Outlook) -> Iterator[Item]:
    if "vague" in outlook.subject.inputs.traits and outlook.subject.is_block:
        subject = outlook.moment.subject
        drawn = plots.figure([("", subject)], "membership", size=_SIZE)
        yield picture(drawn, f"The membership plot of {subject.name}")


def _structure(outlook: Outlook) -> Iterator[Item]:
    @cache
    def shares() -> dict[str, float]:
        return dict(outlook.attempt("The order by share", lambda x: x.shares.items()))

    @cache
    def share_of(block: Block) -> float:
        return (
            sum(shares().get(x.name, 0) for x in outlook.model.parts_of(block)) if shares() else 0
        )

    if outlook.is_event:
        yield from _trees(outlook.moment.subject, share_of)
        return
    yield from _block_diagrams(outlook.subject, share_of)
    if questions_of(outlook.subject) and not outlook.is_supply:
        yield from network_picture(outlook)


def _block_diagrams(subject: Subject, share_of: Callable[[Block], float]) -> Iterator[Item]:
    """The whole, and then those of its blocks that did not fit."""
    model, root = subject.inputs.model, subject.block
    waiting: dict[Block, str] = {}
    if isinstance(root, Gate | MemoryBlock) or (isinstance(root, Part) and markov_law(model, root)):
        waiting[root] = ""
    equal = EqualBlocks(model)
    for _ in range(1 + _MOST_FOLDED):
        if not waiting:
            return
        block = next(iter(waiting))
        name = waiting.pop(block)
        diagram = best_diagram(model, block, equal, name)
        with plots.blank() as axes:
            diagram.draw(axes)
        yield picture(axes.figure, f"The block diagram of {name or subject.name}")
        waiting = dict(sorted((waiting | diagram.folded).items(), key=lambda x: -share_of(x[0])))
    if waiting:
        yield Aside(f"Not opened here: {in_prose(list(waiting.values()))}.")


def _trees(subject: Subject, share_of: Callable[[Block], float]) -> Iterator[Item]:
    """A fault tree comes sheet by sheet, so that a page can break between them."""
    if isinstance(subject.block, EventTree):
        yield picture(plots.figure([("", subject)], "tree"), f"The event tree of {subject.name}")
        return
    tree = FaultTree(subject, share_of)
    for top in tree.sheets.tops:
        with plots.blank() as axes:
            tree.draw(axes, [top], ())
        yield picture(axes.figure, f"A sheet of the fault tree of {subject.name}")
    yield Aside(" ".join(tree.key))


def _cuts(outlook: Outlook) -> Iterator[Item]:
    subject = outlook.subject
    if subject.is_block and holds_modules(subject):
        yield from _cut_sequences(subject)
    elif subject.is_block and len(subject.names) > 1:
        yield from _cut_sets(outlook)


def _cut_sets(outlook: Outlook) -> Iterator[Item]:
    subject, chances = outlook.subject, None
    family, names = Family(subject.compiled, cuts=True), subject.names
    if not subject.inputs.missing:
        chances = outlook.plain.subject.plain_point("ranking of cuts")[1::2]
    cuts = list(islice(family.sets(chances=chances), _ROWS))
    yield " ".join(_about_cuts(outlook, family, len(cuts)))
    columns = {
        f"{outlook.noun}s": [
            listing([labelled(outlook.model, [names[i]]) for i in cut], _MOST_NAMED) for cut in cuts
        ],
        "size": [str(len(cut)) for cut in cuts],
    }
    if chances is not None:
        whole = values.outputs(outlook.plain.subject)[FAILS]
        each = [prod(chances[i] for i in cut) for cut in cuts]
        columns["probability"] = digits.column(each)
        columns["share"] = [digits.percent(min(x / whole, 1) if whole else None) for x in each]
    if cuts:
        yield PageTable(list(columns), list(zip(*columns.values(), strict=True)))


def _about_cuts(outlook: Outlook, family: Family, shown: int) -> Iterator[str]:
    if outlook.is_event:
        yield "The least sets of events that bring it about."
    else:
        yield "The least sets of parts that fail the system by failing."
    if family.count > 1:
        yield f"There are {_count(family.count)}; the smallest has size {family.smallest}."
    else:
        yield f"There is one, of size {family.smallest}." if family.count else "There are none."
    if outlook.subject.is_folded:
        yield "Events of probability 0 or 1 are taken as settled."
    if outlook.subject.inputs.missing:
        if shown < family.count:
            yield f"These are the {shown} smallest."
    elif shown:
        which = (
            f"These are the {shown} likeliest"
            if shown < family.count
            else "The likeliest come first"
        )
        yield f"{which}{outlook.plain.when}."


def _count(count: int) -> str:
    if count < 10**15:
        return f"{count:,}"
    return f"more than {digits.power_of_ten(int((count.bit_length() - 1) * 0.30102999))}"


def _cut_sequences(subject: Subject) -> Iterator[Item]:
    static = Family(subject.compiled, cuts=True).sets()
    cuts = sequences.expanded(subject.inputs.model, subject.compiled.parts, static)
    rows = [(", ".join(map(" → ".join, x)), str(sequences.size_of(x))) for x in cuts[:_ROWS]]
    which = f" These are the {_ROWS} shortest." if len(cuts) > _ROWS else ""
    yield f"The least sequences of events that bring it about: {len(cuts):,} in all.{which}"
    if rows:
        yield PageTable(("events", "size"), rows)
        yield Aside("Events joined by an arrow must occur in that order; a comma allows any order.")


def _phases(outlook: Outlook) -> Iterator[Item]:
    block, inputs = outlook.subject.block, outlook.subject.inputs
    if isinstance(block, MemoryBlock) and block.end(inputs.model) and not inputs.missing:
        losses = inner.phase_losses(outlook.plain.subject).items()
        rows = [(name, digits.number(x["loss"]), digits.percent(x["share"])) for name, x in losses]
        yield PageTable(("phase", f"lost in it{outlook.plain.when}", "share"), rows)


def _importance(outlook: Outlook) -> Iterator[Item]:
    if not outlook.has_ranking or outlook.subject.inputs.missing:
        return
    (subject, when), noun = outlook.plain, outlook.noun
    with_cuts = len(subject.names) <= _MOST_FOR_CUTS or not questions_of(subject)
    measures, notes = importance(outlook.ranked, with_cuts=with_cuts)
    outlook.notes += notes
    header = [noun, "Birnbaum", "criticality", "Fussell-Vesely", "RAW", "RRW", "structural"]
    rows = [
        [labelled(outlook.model, [x]), *map(digits.number, measures[x])]
        for x in by_criticality(measures)[:_ROWS]
    ]
    if not with_cuts:
        header, *rows = (row[:3] + row[4:] for row in (header, *rows))
    which = "All" if len(rows) == len(measures) else f"The {_ROWS} most critical"
    yield f"{which} {noun}s{when}."
    yield PageTable(header, rows)
    if outlook.is_event:
        worst, best = "probability rises if the event is certain", "the event could not occur"
    else:
        worst, best = (
            f"{outlook.words.fails} rises while the part is failed",
            "the part were perfect",
        )
    yield Aside(
        f"RAW is the factor by which the {worst}, and RRW that by which it would fall if {best}."
    )


_SECTIONS: dict[str, Callable[[Outlook], Iterable[Item]]] = {
    "Input data": input_data,
    "Over time": _over_time,
    "Membership function": _membership,
    "Structure": _structure,
    "Phases": _phases,
    "Minimal cuts": _cuts,
    "Importance measures": _importance,
}
