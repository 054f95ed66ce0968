"""`check`: what a model holds and what solving it would take, without solving it."""

from __future__ import annotations

from .. import _budget
from .._api.system import System
from .._budget import size_text
from .._errors import listing, printable
from .._loading import GraphError
from .._plan.logic import Logic
from .._plan.steps import NetworkStep
from .._syntax.reading import Reading
from .._tabular import text_table
from .guard import say
from .session import Result, Session, command

_MOST_SHOWN = 10


@command("check")
def check(session: Session) -> None:
    """Validate a model, and show its sizes, the methods chosen and their estimated cost."""
    try:
        readings = [*session.model._model.readings, *session.readings]
    except GraphError as error:
        say("" if session.as_json else _reading_text(error.reading))
        raise
    if not session.as_json:
        say("".join(map(_reading_text, readings)))
    if not session.chosen and not session.model:
        say("{}\n" if session.as_json else "The file is sound. It has no system.\n")
    else:
        read = {"read": readings} if readings else {}
        session.report(lambda system: _result(system) | read, _text)


def _reading_text(reading: Reading) -> str:
    rows = [
        (name.replace("_way", "-way").replace("_", " "), f"{n:,}")
        for name, n in reading.counts.items()
    ]
    rows += [(f"{role} from", column) for role, column in reading.columns.items()]
    if reading.attributes:
        rows.append(("attributes read", ", ".join(reading.attributes)))
    rows += [("assumed", assumption) for assumption in reading.assumed]
    return f"{printable(reading.file)}, read as {reading.format}\n{text_table((), rows)}"


def _result(system: System) -> Result:
    subject = system._subject()
    compiled, inputs = subject.compiled, subject.inputs
    steps = list(compiled.plan.steps.values())
    logic = [step for step in steps if isinstance(step, Logic)]
    networks = [step for step in steps if isinstance(step, NetworkStep)]
    networks += (network for step in logic for network in step.networks.values())
    networks.sort(key=lambda step: -step.estimate.time)
    stored = sum(step.stored_bytes for step in networks)
    notes = inputs.notes + subject.cut_off + subject.remarks
    if inputs.missing:
        notes.append(f"no value is given for {listing([part.name for part in inputs.missing])}")
    if not all(step.feasible for step in networks):
        notes.append("a network is too wide for an exact answer; `simulate` estimates one")
    elif stored > _budget.current().memory:
        notes.append("the circuit would not fit in memory; `eval` works without storing it")
    if logic:
        notes.append(
            "the size of a BDD for logic shows only in building it, and is not in the estimate"
        )
    return {
        "components": len(compiled.parts),
        "modules": len(steps),
        "method": networks[0].method if networks else "bdd" if logic else "product",
        "width": max((step.estimate.width for step in networks), default=0),
        "estimated_gates": round(sum(step.estimate.operations for step in networks))
        + 2 * len(compiled.parts),
        "estimated_memory": round(stored),
        "estimated_memory_streaming": round(
            max((step.streamed_bytes for step in networks), default=0)
        ),
        "networks": [
            {
                "links": x.links,
                "method": x.method,
                "width": x.estimate.width,
                "estimated_memory": round(x.stored_bytes),
            }
            for x in networks
        ],
        "largest_bdd_variables": max((len(step.inputs) for step in logic), default=0),
        "names": subject.names,
        "params": list(inputs.model.params),
        "notes": notes,
    }


def _text(result: Result) -> str:
    rows = [
        ("components", f"{result['components']:,}: {listing(result['names'], 8)}"),
        *[("params", listing(result["params"], 8))] * bool(result["params"]),
        ("modules", f"{result['modules']:,}"),
        ("method", result["method"]),
    ]
    if result["largest_bdd_variables"]:
        rows.append(("largest BDD", f"{result['largest_bdd_variables']:,} variables"))
    for each in result["networks"][:_MOST_SHOWN]:
        size = size_text(each["estimated_memory"])
        rows.append(
            (
                "network",
                f"{each['links']:,} links after reduction, {each['method']}, "
                f"width {each['width']}, about {size}",
            )
        )
    if len(result["networks"]) > _MOST_SHOWN:
        rows.append(("", f"and {len(result['networks']) - _MOST_SHOWN:,} smaller ones"))
    if result["networks"]:
        stored, streamed = (
            size_text(result[key]) for key in ("estimated_memory", "estimated_memory_streaming")
        )
        rows.append(
            (
                "estimated cost",
                f"{result['estimated_gates']:,} gates; {stored} to store, "
                f"{streamed} for one number",
            )
        )
    return text_table((), rows)
