"""What a workbook lets its user edit: the params, and the numbers in each part's law."""

from __future__ import annotations

from typing import NamedTuple

from ..._inputs.ranges import demands_of
from ..._laws.catalogue import LAWS, name_of
from ..._laws.expansion import chances
from ..._laws.terms import Chance, Term, apply, param
from ..description import Description

ALMOST_NEVER = 1e-3  # a part that works more seldom is given by that chance, to keep its digits
_NOT_A_NUMBER = apply("sqrt", -1)  # all that is worked out from a missing value is missing too


class InputCell(NamedTuple):
    """A cell of the inputs. It may start out as a formula in the params."""

    term: Term  # what the laws call it
    meaning: str
    content: Term | None  # None if the model gives no value


class PartInputs(NamedTuple):
    name: str
    law: str
    fields: list[InputCell]
    sides: Chance  # in terms of the fields and the params
    margins: list[Term]  # its law's arguments are in their ranges if none is negative


def part_inputs(system: Description) -> list[PartInputs]:
    inputs = system.subject.inputs
    hint = "set a plain value for it, or use the target python"
    inputs.refuse("uncertain", "is uncertain, and a workbook has no bounds", hint)
    distinct = system.laws.held(inputs.distinct)
    return [
        _of_part(name, distinct[law] if law >= 0 else None, system)
        for name, law in zip(system.components, inputs.law_numbers, strict=True)
    ]


def _of_part(name: str, law: Term | None, system: Description) -> PartInputs:
    if law is None or not law.traits - {"param"}:
        return _of_probability(name, law, system)
    turns = 0
    inner = law
    while inner.op == "fails":
        inner, turns = inner.args[0], turns + 1
    if inner.op not in LAWS or any(x.traits - {"param"} for x in inner.args):
        return PartInputs(name, "worked out", [], chances([law])[0], [])
    given = dict(zip(LAWS[inner.op].arguments, inner.args, strict=True))
    cells: dict[str, InputCell] = {}
    for argument, value in given.items():
        leader = LAWS[inner.op].defaults.get(argument)  # as the first test follows the period
        follows = leader is not None and given[leader] is value
        content = cells[leader].term if leader and follows else chances([value])[0].p
        cells[argument] = _field(name, argument, content)
    fields = list(cells.values())
    edited = apply(inner.op, *(field.term for field in fields))
    ((p, q),) = chances([edited])
    margins = [demand.margin for demand in demands_of([edited])]
    sides = Chance(q, p) if turns % 2 else Chance(p, q)
    return PartInputs(name, name_of(inner.op), fields, sides, margins)


def _of_probability(name: str, law: Term | None, system: Description) -> PartInputs:
    works: Term | None = None
    fails: Term | None = None
    if law is not None:
        ((p, q),) = chances([law])
        works, fails = (q, p) if system.is_event_tree else (p, q)
    words = ("not occurring", "occurring") if system.of_events else ("working", "failure")
    if works is not None and works.op == "number" and 0 < works.data < ALMOST_NEVER:
        field = _field(name, f"probability of {words[0]}", works)
        works, fails = field.term, 1 - field.term
    else:
        field = _field(name, f"probability of {words[1]}", fails)
        works, fails = 1 - field.term, field.term
    sides = Chance(fails, works) if system.is_event_tree else Chance(works, fails)
    return PartInputs(name, "fixed", [field], sides, [])


def _field(part: str, meaning: str, content: Term | None) -> InputCell:
    """No param of a model has such a name."""
    return InputCell(param(f"{meaning} of {part}", content or _NOT_A_NUMBER), meaning, content)
