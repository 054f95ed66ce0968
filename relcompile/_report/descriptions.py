"""Parts, laws and results in the words of a reliability engineer."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from .._base.errors import printable
from .._base.errors.wording import Note
from .._base.units import RATE, TIME
from .._frontend.model.blocks import MemoryBlock, Part, ResolvedModel, Supply
from .._frontend.model.settings import with_params
from .._laws.catalogue import LAWS
from .._laws.lifetimes import recovery
from .._laws.terms import Term, number, to_float, unwrapped
from .._measures.events import is_event
from .._measures.subject import Subject
from . import digits
from .export.language import law_text

MARKOV = ("markov", "markov_life")
_LONGEST_LAW, _LONGEST_NAME, _LONGEST_RATE = 200, 40, 16
_ARGUMENTS = {
    "first": "first at",
    "period": "tested every",
    "mttr": "time to repair",
    "replace_at": "replaced at",
    "replace_time": "which takes",
}


class FailureMode(NamedTuple):
    word: str
    meaning: str


# Of a safety device, by the names of the parts that the bank's architectures give it.
MODES = {
    "partial": FailureMode("found by partial tests", "hidden until a partial or a proof test"),
    "du": FailureMode("undetected", "hidden until a proof test"),
    "missed": FailureMode("missed by tests", "hidden until an overhaul, if there is one"),
    "dd": FailureMode("detected", "found at once by diagnostics"),
}


class Words(NamedTuple):
    works: str
    fails: str


def words_for(subject: Subject) -> Words:
    """Where parts recover, the chance that the system works at a moment is its availability."""
    if isinstance(subject.block, Supply):
        return Words("served demand", "unserved demand")
    if not subject.is_block:
        figure = "frequency per year" if subject.compiled.outputs.most > 1 else "probability"
        return Words(figure, figure)
    if recovers(subject):
        return Words("availability", "unavailability")
    return Words("reliability", "probability" if is_event(subject) else "unreliability")


def recovers(subject: Subject) -> bool:
    return any(recovery(law).seen for law in subject.inputs.distinct)


def sentence(note: str) -> str:
    """A note that may start with a part's name keeps its case, unless it starts with a word."""
    note = Note(note)
    first = note.partition(" ")[0]
    is_word = first in ("the", "a", "no", "it", "each", "common", "closed", "groups", "given")
    return (note[0].upper() + note[1:] if is_word else note).rstrip(".") + "."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def short(name: str) -> str:
    """The end of a long name is what tells it from its siblings."""
    return printable(name if len(name) <= _LONGEST_NAME else f"…{name[1 - _LONGEST_NAME :]}")


def in_prose(names: Sequence[str], most: int = 8) -> str:
    """`a, b and c[1..9]`."""
    runs = _runs(names)
    names = [
        f"{first.rpartition(']')[0]}..{rest[-1].rpartition('[')[2]}" if rest else first
        for first, *rest in runs
    ]
    if len(names) > most:
        return f"{', '.join(names[:most])} and {sum(map(len, runs[most:])):,} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def _runs(names: Sequence[str]) -> list[list[str]]:
    """Neighbouring elements of an array stand together."""
    runs: list[list[str]] = []
    following = None
    for name in names:
        if name == following:
            runs[-1].append(name)
        else:
            runs.append([name])
        element = re.fullmatch(r"(.*)\[(\d{1,9})\]([^][]*)", name)
        following = element and f"{element[1]}[{int(element[2]) + 1}]{element[3]}"
    return runs


def is_array(names: Sequence[str]) -> bool:
    return len(_runs(names)) == 1


def mode_of(model: ResolvedModel, name: str) -> tuple[str, str]:
    """The device of which a part is one way to fail, and that way; or else its name alone."""
    device, _, own = name.rpartition(".")
    if own in MODES and all(f"{device}.{x}" in model.part_named for x in ("du", "dd")):
        return device, MODES[own].word
    return name, ""


def labelled(model: ResolvedModel, names: Sequence[str], most: int = 4) -> str:
    """Parts, with what each stands for. Neighbours that have one remark share it."""
    remarked = (_remarked(model, model.part_named[name]) for name in names)
    groups = [(x, [name for name, _ in own]) for x, own in groupby(remarked, itemgetter(1))]
    texts = [in_prose(own, most) + (f" ({x})" if x else "") for x, own in groups[:most]]
    rest = sum(len(own) for _, own in groups[most:])
    return ", ".join(texts) + (f" and {rest:,} more" if rest else "")


def _remarked(model: ResolvedModel, part: Part) -> tuple[str, str]:
    """A block that was given no name is told by what it holds."""
    if isinstance(part, MemoryBlock) and part.name not in model.blocks:
        return part.name, f"{memory_caption(model, part)[0]}: {_members(model, part)}"
    if part in model.causes and part in model.causes[part].events:
        return part.name, "common cause"
    device, mode = mode_of(model, part.name)
    if mode and device.endswith(".common"):
        return device.removesuffix(".common"), f"common cause, {mode}"
    return device, mode or model.labels.get(part.name, "")


def _members(model: ResolvedModel, reserve: MemoryBlock) -> str:
    return in_prose([x.name for block in reserve.members for x in model.parts_of(block)])


def quantity(model: ResolvedModel, term: Term, power: int = 0, *, figures: int = 6) -> str:
    """A value as it is now set, with its unit. `power` is that of time in the unit."""
    (term,) = with_params([term], model.params)
    if term.exact is None:
        return law_text(term)
    value = to_float(term.exact)
    if power == TIME:
        return digits.moment(value, hours=model.has_units)
    return digits.number(value, figures) + ("/h" if power == RATE and model.has_units else "")


def memory_caption(model: ResolvedModel, reserve: MemoryBlock) -> list[str]:
    """The kind of block, and then what else matters in it."""
    given = zip(reserve.parameters, reserve.arguments, strict=True)
    return reserve.caption({x.name: quantity(model, term, x.power) for x, term in given})


def markov_law(model: ResolvedModel, part: Part) -> Term | None:
    """The law of a part that is a Markov block. Its data is the chain."""
    given = model.laws.get(part)
    return given.law if given and given.law.op in MARKOV else None


def transition_rates(model: ResolvedModel, law: Term) -> dict[tuple[int, int], str]:
    """A rate is shown in its params where that is short, and otherwise as a number."""
    chain = law.data
    texts: dict[tuple[int, int], list[str]] = {}
    for start, end, kind in zip(chain.sources, chain.targets, chain.kinds, strict=True):
        argument, factor = chain.rates[kind]
        rate = law.args[argument] if factor == 1 else number(factor) * law.args[argument]
        text = law_text(rate).replace(" * ", "·")
        if "param" not in rate.traits or len(text) > _LONGEST_RATE:
            text = quantity(model, rate, RATE, figures=3)
        texts.setdefault((int(start), int(end)), []).append(printable(text))
    return {ends: " + ".join(each) for ends, each in texts.items() if ends[0] != ends[1]}


def described(model: ResolvedModel, part: Part) -> dict[str, str]:
    """Its cells in a table of data, by their headings."""
    if isinstance(part, MemoryBlock):
        return {"data": f"{', '.join(memory_caption(model, part))}: {_members(model, part)}"}
    if part in model.laws:
        return _law(model, model.laws[part].law)
    group = model.causes.get(part)
    if group and part in group.events:
        members = in_prose([member.name for member in group.members])
        factors = ", ".join(quantity(model, factor) for factor in group.factors)
        return {"data": f"{group.kind.replace('_', ' ')} {factors} of {members}"}
    return {"data": "no value"}


def _law(model: ResolvedModel, law: Term) -> dict[str, str]:
    law = unwrapped(law)
    if law.op in MARKOV:
        states = counted(law.data.size, "state")
        transitions = counted(len(law.data.sources), "transition")
        return {"data": f"Markov block of {states} and {transitions}"}
    if law.exact is not None:
        heading = "probability" if model.origin == "fault tree" else "probability of failure"
        return {heading: digits.number(to_float(1 - law.exact), 6)}
    match law.op, law.args:
        case "*", (own, safe) if safe.op == "spurious":
            return _law(model, own) | {"safe failures": quantity(model, safe.args[0], RATE)}
        case "max", (x, y) if x.op == y.op and "periodic" in x.op and x.args[:-2] == y.args[:-2]:
            both = _law(model, x), _law(model, y)  # two kinds of test that find the same failures
            return {
                key: " and ".join(dict.fromkeys(own[key] for own in both if key in own))
                for key in both[0] | both[1]
            }
    if law.op not in LAWS or any(x.exact is None and x.op not in LAWS for x in law.args):
        text = law_text(with_params([law], model.params)[0])
        return {"data": text if len(text) < _LONGEST_LAW else f"{text[:_LONGEST_LAW]}…"}
    entry = LAWS[law.op]
    given = dict(zip(entry.arguments, law.args, strict=True))
    cells: dict[str, str] = {}
    others = []
    for name, term in given.items():
        if name in entry.defaults and term.exact == given[entry.defaults[name]].exact:
            continue
        shown = quantity(model, term, entry.power_of(name))
        if term.op in LAWS:
            inner = (x if key == "data" else f"{key} {x}" for key, x in _law(model, term).items())
            others.append(f"{_ARGUMENTS.get(name, name)} ({', '.join(inner)})")
        elif name in entry.mean_times.values() and term.exact:
            mean = digits.duration(to_float(1 / term.exact), hours=model.has_units)
            rate = quantity(model, term, RATE, figures=4)
            cells |= {"MTTR": mean} if name == "repair" else {"rate": rate, "MTTF": mean}
        elif name == "period" or (name == "rate" and term.exact == 0):
            cells[_ARGUMENTS.get(name, name)] = shown
        else:
            others.append(f"{_ARGUMENTS.get(name, name)} {shown}")
    kind = "" if "recovers" in entry.traits else f"{entry.called or law.op}: "
    text = kind.replace("weibull", "Weibull") + ", ".join(others)
    return cells | {"data": text} if others else cells
