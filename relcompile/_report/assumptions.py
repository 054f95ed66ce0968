"""What a report's figures take for granted."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from .._frontend.model.blocks import MemoryBlock, Supply
from .._inputs.resolve import all_parts
from .._laws.lifetimes import recovery
from .._laws.terms import Term
from .._measures.events import holds_modules
from .._measures.supply.nodes import isolation
from .descriptions import counted, in_prose, markov_law, mode_of, sentence
from .maps.network_map import Asked, questions_of
from .outlook import Outlook


def assumptions(outlook: Outlook) -> list[str]:
    """Last come the notes of all that was computed so far."""
    subject = outlook.given
    said = [_independence(outlook), *_repair(outlook), *_time(outlook)]
    for asked in questions_of(subject):
        said += _network(asked)
    if outlook.is_supply:
        said += map(sentence, isolation(subject))
    for reading in outlook.model.readings:
        own = (x for x in reading.assumed if x not in subject.notes)
        said += (f"In {Path(reading.file).name}: {assumed}." for assumed in own)
    if subject.is_folded:
        said.append("Events of probability 0 or 1 are flags: no cut set or formula has them.")
    told = subject.cut_off if outlook.is_supply else ()  # under its figures
    said += (sentence(note) for note in (*subject.notes, *outlook.notes) if note not in told)
    return list(dict.fromkeys(said))


def _independence(outlook: Outlook) -> str:
    inputs, causes = outlook.subject.inputs, outlook.model.causes
    groups = list(dict.fromkeys(causes[x].name for x in inputs.parts if x in causes))
    devices = (mode_of(inputs.model, x.name) for x in inputs.parts)
    groups += dict.fromkeys(x for x, mode in devices if mode and x.endswith(".common"))
    plural = "s" if groups[1:] else ""
    but = [f"through the common cause{plural} {in_prose(groups)}"] if groups else []
    if any(isinstance(part, MemoryBlock) for part in inputs.parts):
        but.append(
            "through dynamic gates and dependencies"
            if holds_modules(outlook.subject)
            else "within standby and similar blocks"
        )
    exceptions = f", except {' and '.join(but)}" if but else ""
    if outlook.is_event:
        return f"Basic events occur independently{exceptions}."
    if but:
        return f"Parts fail independently of each other{exceptions}."
    return "Parts fail independently: a common cause counts only where the model has a part for it."


def _repair(outlook: Outlook) -> Iterator[str]:
    inputs = outlook.subject.inputs
    parts = all_parts(inputs.model, inputs.parts)
    if outlook.kind == "lifetime":
        yield "Parts are new at time 0, and one that has failed stays failed."
    laws = {x.name: law for x, law in zip(inputs.parts, inputs.laws, strict=True) if law}
    ageing = set(filter(_only_ages, set(laws.values()))) if outlook.in_long_run else ()
    if lost := [name for name, law in laws.items() if law in ageing]:
        yield f"In the long run, what is never repaired has aged for ever: {in_prose(lost)}."
    if idle := [name for name, law in laws.items() if _never_fails(law)]:
        yield f"A failure rate of 0 is given for {in_prose(idle)}."
    policies = [x.repair_policy for x in parts if isinstance(x, MemoryBlock) and x.repair_policy]
    chains = [part.name for part in parts if markov_law(inputs.model, part)]
    yield from policies
    if "recovers" in inputs.traits and not policies and len(chains) < len(parts):
        yield "Each repair starts as soon as the failure is known, and leaves the part as new."
    if chains:
        yield f"Rates are constant in {in_prose(chains)}, as in any Markov block."
    if outlook.kind == "tested":
        yield "A proof test takes no time, and finds every failure that the model gives to it."


def _never_fails(law: Term) -> bool:
    return law.op in ("exponential", "repairable", "periodic_repair") and law.args[0].exact == 0


def _only_ages(law: Term) -> bool:
    return "time" in law.traits and not recovery(law).seen and not _never_fails(law)


def _time(outlook: Outlook) -> Iterator[str]:
    if outlook.kind != "fixed" and not outlook.hours:
        yield "The model names no unit of time, so times are in the unit of its rates."
    if outlook.kind in ("varying", "tested") and not (outlook.period or outlook.in_long_run):
        yield f"No period was given, so it is taken {outlook.during(outlook.shown)}."


def _network(asked: Asked) -> Iterator[str]:
    network = asked.network
    if isinstance(asked, Supply):
        sources = in_prose(list(map(network.shown, asked.sources)))
        yield (
            f"A node is supplied while a route of working parts joins it to a source: {sources}. "
            "Sources do not run out, and capacity, pressure and voltage are not modelled."
        )
        if asked.protection:
            wider = ", and its protection zone until switching" if asked.protection.trips else ""
            yield (
                "A fault takes out its zone, between the nearest devices, until it is repaired"
                f"{wider}. Devices never fail to operate."
            )
        if set(asked.weights.values()) == {1}:
            yield "Each node has a demand of 1, so demand counts nodes."
    else:
        yield "Any route of working parts through a network will do, whatever its capacity."
    if not network.node_blocks:
        whose = network.name or "the network"
        yield f"The {counted(len(network.nodes), 'node')} of {whose} never fail."
