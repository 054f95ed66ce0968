"""The driver: a system in, the text of its files out."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Iterable
from functools import cache
from typing import Any

import jinja2

from .. import _budget
from .. import _identifiers as names
from .._analyses.intervals import MOST_CORNER_PARTS
from .._analyses.subject import Subject
from .._analyses.values import CUTS, grades, require_monotone_levels
from .._circuit.compiled import FAILS, WORKS
from .._errors import ModelError
from .._inputs.inputs import SLACK
from .._inputs.standby import MOST_STATES
from .._laws import runtime
from .._partitions import partition_names
from . import formulas
from .laws import Laws
from .routines import STRAIGHT_GATES, STRAIGHT_PARTS, Routine, rows
from .self_test import expectations

TARGETS = {
    "python": (formulas.PYTHON, "math.nan", ["module.py"], "self_test.py"),
    "c": (formulas.C, "NAN", ["header.h", "source.c"], "self_test.c"),
}
_LANES = 16


def generate(subject: Subject, target: str, *, self_test: bool = False) -> dict[str, str]:
    """The text of each file, by its name."""
    if target not in TARGETS:
        raise ModelError(f"unknown target {target}", hint=f"choose from {', '.join(TARGETS)}")
    dialect, nan, templates, test_template = TARGETS[target]
    require_monotone_levels(subject)
    with _budget.task("generating code"):
        context = _describe(subject, Laws(subject.inputs, dialect, nan))
        files = {f"{context['stem']}.{name.split('.')[1]}": name for name in templates}
        if self_test:
            context["expected"] = expectations(subject)
            files[f"{context['stem']}-test.{test_template.split('.')[1]}"] = test_template
        return {
            file: _templates().get_template(f"{name}.jinja").render(context)
            for file, name in files.items()
        }


def _describe(subject: Subject, laws: Laws) -> dict[str, Any]:
    compiled, systems = subject.compiled, list(subject.inputs.model.systems)
    systems = systems if subject.name in systems else [*systems, subject.name]
    own = systems.index(subject.name)
    prefix = names.distinct(systems, names.c_prefix)[own]
    words = names.distinct(subject.names, names.ascii_word)
    wanted = (
        {"states": compiled.outputs} if compiled.is_vector else {"works": [WORKS], "fails": [FAILS]}
    )
    routines = [Routine(name, compiled, outputs, words) for name, outputs in wanted.items()]
    gates = max(routine.gates for routine in routines)
    straight = gates <= STRAIGHT_GATES and len(words) <= STRAIGHT_PARTS
    outputs = len(routines[0].wanted)
    slots = 2 + 2 * len(words) if straight else max(routine.slots for routine in routines)

    # The scratch space of each C function, in doubles.
    point = slots + 2 * laws.count
    interval = 2 * slots + 2 * len(words) + 2 * laws.count + outputs
    batch = _LANES * (slots * (not straight) + outputs + len(words))
    gradient = 0 if straight or compiled.is_vector else slots + max(x.tape for x in routines)
    return {
        "name": subject.name,
        "stem": names.distinct(systems, names.file_stem)[own],
        "prefix": prefix,
        "macro": prefix.upper(),
        "kind": "states" if compiled.is_vector else "reliability",
        "components": subject.names,
        "words": words,
        "states": partition_names(compiled.poles) if compiled.is_vector else [],
        "outputs": outputs,
        "polarity": compiled.polarity,
        "always_tight": compiled.polarity.count(0) <= MOST_CORNER_PARTS,
        "routines": routines,
        "straight": straight,
        "slots": slots,
        "work": {"point": point, "batch": batch, "any": max(point, interval, batch, gradient)},
        "laws": laws,
        "grades": grades(subject),
        "notes": _notes(subject, laws),
    }


def _notes(subject: Subject, laws: Laws) -> list[str]:
    params = subject.inputs.model.params

    def with_values(held: list[str]) -> str:
        exact = ((name, params[name].exact if name in params else None) for name in held)
        return ", ".join(name if x is None else f"{name} = {float(x):g}" for name, x in exact)

    notes = [f"Note: {note}." for note in subject.inputs.notes]
    if laws.frozen:
        notes.append(f"Params frozen into the tables: {with_values(laws.frozen)}.")
    if laws.fixed:
        notes.append(f"Params fixed because they size the model: {with_values(laws.fixed)}.")
    return notes


def _python_helpers(calls: Iterable[str]) -> list[str]:
    """The source of the runtime functions that are called, and of those that they call."""
    known = {
        name: inspect.getsource(f) for name, f in vars(runtime).items() if re.match("_[a-z]", name)
    }
    needed = [name for name in known if name in calls]
    for name in needed:
        needed += [other for other in known if other not in needed and f"{other}(" in known[name]]
    return [known[name] for name in known if name in needed]


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "rows": rows,
        "repr": repr,
        "c_string": names.c_string,
        "comment": names.comment,
        "paragraph": lambda text, lead: textwrap.fill(
            names.comment(text), 96, initial_indent=lead, subsequent_indent=lead
        ),
        "python_helpers": _python_helpers,
        "prefixed": lambda word, prefix: prefix + word,
        "longest_in_bytes": lambda texts: max(
            (len(x.encode(errors="replace")) for x in texts), default=0
        ),
    }
    environment.globals |= {
        "lanes": _LANES,
        "most_corner_parts": MOST_CORNER_PARTS,
        "most_states": MOST_STATES,
        "slack": SLACK,
        "cuts": CUTS,
    }
    return environment
