"""A plant's total, sequence by sequence: each one's logic, and the ranking of events."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..._base import resources
from ..._compiler.circuit.conditioned import Conditioned
from ..._frontend.model.blocks import PERFECT, Total
from ..._frontend.model.certain import certain_parts, with_constants
from ..results import Importance
from ..subject import Need, Subject
from .fussell_vesely import in_failed_cuts
from .stakes import Stakes, at_point

FLAGS = "events of probability 0 or 1 are flags, and are left out"


class Sequence(NamedTuple):
    """Its subject is on the condition that the initiating event has occurred."""

    name: str
    frequency: float  # of that event
    subject: Subject


def sequences(subject: Subject) -> Iterator[Sequence]:
    """Those that can occur, without their flags."""
    total, model = subject.block, subject.inputs.model
    assert isinstance(total, Total)
    q = dict(zip(subject.inputs.parts, subject.point()[1::2], strict=True))
    folded = with_constants(total.blocks, certain_parts(model, subject.inputs.parts))
    initiators = dict.fromkeys(total.frequencies, False)
    for name, block in zip(total.names, folded, strict=True):
        resources.current().pulse()
        if block is not PERFECT:
            frequency = math.prod(q[x] for x in model.parts_of(block) if x in initiators)
            (after,) = with_constants([block], initiators)
            yield Sequence(name, frequency, replace(subject.about(after), name=name))


def importance(
    subject: Subject, *, with_cuts: bool = True
) -> tuple[dict[str, Importance], list[str]]:
    """No sequence has two versions of an event, so their effects on the total add up.

    In a file that makes it a flag, it stays one.
    """
    subject.require("importance", Need.SINGLE_POINT, Need.PLAIN_VALUES)
    model, compiled = subject.inputs.model, subject.compiled
    whole, stakes = at_point(compiled, subject.point())
    flags = certain_parts(model, compiled.parts)
    versions = defaultdict(list)
    for part, own in zip(compiled.parts, stakes, strict=True):
        if part not in flags:
            versions[model.original(part.name)].append((part, own))
    in_cuts = _in_cuts(subject) if with_cuts and not isinstance(compiled, Conditioned) else {}
    measures = {}
    for name, found in versions.items():
        slope, caused, if_failed, if_works = map(sum, zip(*(x for _, x in found), strict=True))
        others, share = (len(found) - 1) * whole, in_cuts.get(name, 0.0 if in_cuts else math.nan)
        together = Stakes(slope, caused, if_failed - others, if_works - others)
        ranked = measures[name] = together.in_block(whole, share, math.nan)
        if found[0][0] in model.frequencies:
            measures[name] = ranked._replace(fussell_vesely=ranked.criticality, raw=None)
    return measures, [FLAGS] if flags else []


def _in_cuts(subject: Subject) -> dict[str, float]:
    """The frequency of the cuts that hold each event; NaN where they are out of reach."""
    found: dict[str, float] = defaultdict(float)
    for _, frequency, own in sequences(subject):
        for name, chance in zip(own.names, in_failed_cuts(own), strict=True):
            found[own.inputs.model.original(name)] += frequency * chance
    return found
