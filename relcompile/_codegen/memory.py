"""The memory that generating takes. It is mostly Python's, which the kernel does not count."""

from __future__ import annotations

from .._compiler.plan.steps import BYTES_PER_GATE
from .._laws.terms import subterms
from .description import Description

# Measured on 50,000 parts in series, and on hundreds of laws of each kind, and rounded up.
_BYTES_PER_PART = 500
_BYTES_PER_CELL = 6000  # of a table of laws; the most is for the period of a test
_BYTES_PER_TERM = 5000  # most of it for the many terms that bound one


def for_laws(system: Description) -> int:
    """What is known before the circuit is built."""
    terms = len(subterms(system.laws.terms))
    cells = sum(len(x.places) * len(x.columns) for x in system.laws.shapes.all)
    parts = len(system.components)
    return _BYTES_PER_PART * parts + _BYTES_PER_TERM * terms + _BYTES_PER_CELL * cells


def for_circuit(system: Description, bytes_per_gate: int) -> int:
    """The circuit stays in memory beside its text, in which a run is as long as a gate."""
    gates = sum(routine.gates for routine in system.routines)
    runs = sum(len(routine.runs) for routine in system.routines)
    text = bytes_per_gate * (gates + runs)
    # Half of that is the text in pieces, and half is the whole, which one character can widen.
    return BYTES_PER_GATE * gates + text * (1 + _character_size(system)) // 2


def _character_size(system: Description) -> int:
    """Python stores every character of a string in as many bytes as its widest needs."""
    labels = [label for function in system.functions for label in function.labels]
    params = [param.name for param in system.laws.params]
    texts = [system.name, *system.components, *labels, *params, *system.notes]
    widest = ord(max("".join(texts), default=" "))
    if widest > 0xFFFF:
        return 4
    return 2 if widest > 0xFF else 1
