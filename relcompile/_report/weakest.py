"""Where a system's chance of failing comes from: its subsystems, and its weakest parts."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from .._compiler.circuit.compiled import FAILS
from .._frontend.model.blocks import Gate, Part, under
from . import digits
from .descriptions import in_prose, labelled, mode_of
from .document import Heading
from .outlook import Outlook
from .page import Aside, Bar, Item, PageTable, share_bar

_WEAKEST = 8
_MOST_SUBSYSTEMS = 10


def subsystems(outlook: Outlook) -> Iterator[Item]:
    """Of a series of named blocks, such as a loop's sensors, logic solver and final elements."""
    root = outlook.subject.block
    if not isinstance(root, Gate) or root.kind != "series" or not outlook.is_plain:
        return
    blocks = list(dict.fromkeys(root.operands))
    names = {block: name for name, block in outlook.model.blocks.items()}
    has_named = any(isinstance(block, Gate) and block in names for block in blocks)
    if not has_named or not 1 < len(blocks) <= _MOST_SUBSYSTEMS or not outlook.outputs[FAILS]:
        return
    chances = list(map(outlook.alone, blocks))
    rows = []
    for block, own, shown in zip(blocks, chances, digits.column(chances), strict=True):
        parts = sorted((x for x in under([block]) if isinstance(x, Part)), key=lambda x: x.order)
        name = names.get(block) or in_prose([part.name for part in parts], 3)
        rows.append((name, share_bar(own / outlook.outputs[FAILS]), shown))
    yield Heading("Subsystems")
    yield PageTable(("subsystem", "against the whole", f"its own {outlook.measure}"), rows)


def weakest_parts(outlook: Outlook) -> Iterator[Item]:
    alike: dict[tuple[float, float], list[str]] = {}
    for name, criticality in outlook.shares.items():
        if criticality > 0:
            share, chance = (float(f"{x:.9g}") for x in (criticality, outlook.chances[name]))
            alike.setdefault((share, chance), []).append(name)
    if not alike:
        return
    first = list(islice(alike.items(), _WEAKEST))
    chances = digits.column([chance for (_, chance), _ in first])
    rows = []
    for ((share, _), names), own in zip(first, chances, strict=True):
        bar = Bar(min(share, 1), digits.percent(share) + (" each" if names[1:] else ""))
        rows.append((labelled(outlook.model, names), bar, own))
    if outlook.is_event:
        heading, measure = "Leading events", "probability"
        meaning, joint = "would go if the event could not occur", "Events that act"
    else:
        heading, measure = "Weakest parts", outlook.measure
        meaning, joint = "a perfect part would remove", "Parts that fail the system"
    yield Heading(heading)
    yield PageTable((outlook.noun, f"share of the {measure}", f"its own {measure}"), rows)
    yield Aside(
        f"The share is what {meaning}{outlook.when_ranked}. {joint} together each have that "
        "share, so shares can add up to more than 100%."
    )
    if not outlook.is_event:
        yield from _single_points(outlook)


def _single_points(outlook: Outlook) -> Iterator[str]:
    """The parts that fail the system while all the others work."""
    compiled = (outlook.subject if outlook.is_averaged else outlook.ranked).compiled
    all_working = [(1.0, 0.0), (0.0, 0.0)] * len(compiled.parts)
    (fails, _), slopes = compiled.program([FAILS]).differentiate_precisely(all_working)
    if fails:
        return
    each = zip(compiled.parts, slopes[::2], slopes[1::2], strict=True)
    by_name = {part.name: part for part, (by_p, _), (by_q, _) in each if by_q - by_p > 0.5}
    fatal = [by_name[name] for name in outlook.shares if name in by_name]
    parts = list(dict.fromkeys(mode_of(outlook.model, x.name)[0] for x in fatal if type(x) is Part))
    if parts:
        yield f"Single point{'s' if parts[1:] else ''} of failure: {in_prose(parts, 12)}."
    if blocks := [x.name for x in fatal if type(x) is not Part]:
        yield f"Blocks that the system cannot do without: {in_prose(blocks, 12)}."
    if not by_name:
        yield "No single failure brings the system down."
