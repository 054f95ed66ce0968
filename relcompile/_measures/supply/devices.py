"""A supply's devices and zones, in its ranking."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

from ..._base import resources
from ..._compiler.circuit.compiled import Compiled
from ..._frontend.model.blocks import Device, Supply
from ..._frontend.model.devices import zones_of
from ..._frontend.model.routes import looped
from ..ranking.stakes import Stakes
from ..results import SupplyImportance
from ..subject import Subject
from .nodes import supply_of, unserved

_MOST_WORK = 100_000  # devices times links, since the supply is compiled anew for each device


def ranked(subject: Subject, notes: list[str]) -> dict[str, SupplyImportance]:
    """Each device as a part that never fails: what would go unserved without it."""
    supply, compiled = supply_of(subject), subject.compiled
    named = defaultdict(list)
    for device in supply.protection.devices if supply.protection else ():
        if device.kind != "open point":
            named[supply.network.described(device)].append(device)
    if named and (len(named) * len(supply.network.links) > _MOST_WORK or subject.condition):
        notes.append("devices are ranked only without conditions, and while they are few")
        return {}
    now = unserved(subject) if named else 0
    found: dict[str, SupplyImportance] = {}
    with resources.task("ranking the devices") as budget:
        for name, devices in named.items():
            budget.pulse(len(found) / len(named))
            block = _without(supply, devices)
            own = Compiled(subject.inputs.model, block, compiled.options, compiled.parts)
            then = unserved(replace(subject, block=block, compiled=own))
            change = 0.0 if math.isclose(then, now, rel_tol=1e-13) else then - now
            found[name] = Stakes(change, 0.0, then, now).in_supply(now)
    return found


def _without(supply: Supply, devices: list[Device]) -> Supply:
    """A tie stays open. In place of any other device there is a plain joint."""
    assert supply.protection
    if devices[0].kind == "tie":
        return replace(supply, network=looped(supply.network, {x.link for x in devices}))
    left = tuple(x for x in supply.protection.devices if x not in devices)
    zones, guarded = zones_of(supply.protection.network, left)
    protection = replace(supply.protection, devices=left, zones=zones, guarded=guarded)
    return replace(supply, protection=protection)


def zones_of_parts(subject: Subject) -> dict[str, int]:
    """The number of each part's zone, from 1. A part that is in several has none."""
    supply, zones = supply_of(subject), defaultdict(set)
    assert supply.protection
    for item, block in supply.network.blocks_by_item:
        for part in subject.inputs.model.parts_of(block):
            zones[part.name].add(supply.protection.zones[item] + 1)
    return {name: min(own) for name, own in zones.items() if len(own) == 1}
