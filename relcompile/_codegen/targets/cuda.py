"""The C target's batch on an NVIDIA GPU: a thread for each point."""

from __future__ import annotations

from dataclasses import replace

from ..interface import Selection, Variant
from . import c

_BLOCK = 128  # threads
_MOST_THREADS = 1 << 18  # about what the largest GPUs keep going at once
_MOST_SCRATCH = 1 << 32  # bytes
_MOST_IN_TRANSIT = 1 << 28  # bytes of the points in one transfer


def _context(chosen: Selection) -> dict[str, object]:
    system = chosen.system
    routine, size = system.main.routine, 4 if chosen.single else 8
    slots = 0 if system.straight else routine.slots
    threads = min(
        _MOST_THREADS,
        _MOST_SCRATCH // (size * max(slots, 1)),
        _MOST_IN_TRANSIT // (size * (len(system.components) + len(routine.outputs))),
    )
    own = {"slots": slots, "block": _BLOCK, "threads": max(threads // _BLOCK, 1) * _BLOCK}
    return {**c.TARGET.context(chosen), **own}


TARGET = replace(
    c.TARGET,
    files={".h": "cuda/header.h.jinja", ".cu": "cuda/source.cu.jinja"},
    context=_context,
    variants={Variant.BATCH: (), Variant.NAME: ()},
)
