"""Where generated code came from. Nothing here depends on the machine, a folder or the date."""

from __future__ import annotations

import hashlib
import shlex
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.version import __version__
from .._laws.terms import Term, subterms
from .description import Description
from .request import CodeRequest

_DIGITS = 16


class Provenance(NamedTuple):
    model: str
    hash: str
    version: str
    command: str | None  # none can read a model that was made in Python


def provenance(system: Description, request: CodeRequest) -> Provenance:
    digest = hashlib.sha256()
    for piece in _content(system):
        digest.update(len(piece).to_bytes(8, "little"))
        digest.update(piece)
    command = _command(system, request) if request.arguments else None
    model = request.file or "made in Python"
    return Provenance(model, digest.hexdigest()[:_DIGITS], __version__, command)


def _command(system: Description, request: CodeRequest) -> str:
    words = ["relcompile", "compile", *request.arguments]
    if len(system.systems) > 1:
        words += ["--system", system.name]
    words += ["--target", request.target]
    if request.single:
        words += ["--precision", "single"]
    if request.tolerance:
        words += ["--tolerance", f"{request.tolerance:g}"]
    if request.only is not None:
        words += ["--only", ",".join(sorted(request.only))]
    return shlex.join(words)


def _content(system: Description) -> Iterator[bytes]:
    """All that results depend on: the parts, the circuit and the laws. Comments do not count."""
    yield repr([system.components, system.main.labels, system.weights]).encode()
    program = system.main.routine.program
    yield from (program.runs(), program.steps(), repr(program.outputs).encode())
    inputs = system.subject.inputs
    shapes = inputs.shapes
    cells = (x for each in shapes.all for own in each.columns.values() for x in own)
    sides = [*shapes.sides, *cells]
    rank = {law: i for i, law in enumerate(law for each in shapes.all for law in each.places)}
    law_numbers = [rank.get(law, law) for law in inputs.law_numbers]
    places: dict[Term, int] = {}
    for term in subterms(sides):
        places[term] = len(places)
        yield repr([term.op, [places[x] for x in term.args], _datum(term)]).encode()
    yield repr([[places[side] for side in sides], law_numbers]).encode()


def _datum(term: Term) -> object:
    """In a form whose text is the same in every run."""
    if term.op == "occupancy":
        chain = term.data.chain
        arrays = chain.sources, chain.targets, chain.kinds, chain.measures[term.data.measure]
        return [x.tolist() for x in arrays], chain.rates, term.data.kind
    if term.op == "chebyshev":
        return [format(x, ".9g") for x in (*term.data.edges, *term.data.series)]
    if term.op == "solved":
        return int(term.data.figure), [(x.op, _datum(x)) for x in subterms(term.data.terms)]
    if term.op == "distribution":
        life, method = term.data
        with np.errstate(all="ignore"):
            return method, [format(float(life.sf(10.0**power)), ".9g") for power in range(-3, 9)]
    return term.data
