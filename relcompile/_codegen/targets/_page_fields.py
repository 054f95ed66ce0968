"""What a page lets its user edit. Each number in a part's law becomes a param of its own.

That is done to the laws as they are stated, so common causes, switching and blocks with memory are
worked out from the edited ones.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ..._base import units
from ..._frontend.model.blocks import Part
from ..._inputs.inputs import Inputs
from ..._inputs.resolve import all_parts
from ..._laws.catalogue import LAWS
from ..._laws.expansion import chances
from ..._laws.floats import evaluate
from ..._laws.terms import ZERO, Term, apply, number, param
from ..description import Description
from ._sheet_inputs import ALMOST_NEVER

REPAIR_TIME = "mean repair time"
_MEANINGS = {"repair": "repair rate", "period": "test interval", "first": "first test"}


class PageField(NamedTuple):
    term: Term  # the param that stands for it
    content: Term  # what it follows until it is edited, in the model's params
    meaning: str
    power: int | None  # of time, in its unit; None for a probability
    parts: list[str]  # those that share it


class PageFields:
    """Equal members of a block or a common-cause group share their fields, and so stay equal."""

    def __init__(self, system: Description):
        subject = system.subject
        self._model = model = subject.inputs.model
        self._words = ("not occurring", "occurring") if system.of_events else ("working", "failure")
        self._found: dict[Hashable, PageField] = {}
        # Of each of the circuit's parts, with those of its members.
        self.by_part: list[dict[Term, PageField]] = []
        laws = dict(model.laws)
        for holder in subject.compiled.parts:
            self.by_part.append({})
            stated = [part for part in all_parts(model, [holder]) if part in model.laws]
            held = system.laws.held([model.laws[part].law for part in stated])
            for part, law in zip(stated, held, strict=True):
                if law.exact != 0 or part not in model.causes:  # else it is out of service
                    edited = self._edited(law, partial(self._field, holder, part))
                    laws[part] = laws[part]._replace(law=edited)
        self.all = list(self._found.values())
        params = {**model.params, **{field.term.data: field.term for field in self.all}}
        inputs = Inputs(replace(model, laws=laws, params=params), subject.compiled.parts)
        self.subject = replace(subject, inputs=inputs)

    def _edited(self, law: Term, field: Callable[[Term, str, int | None], Term]) -> Term:
        """A zero stays, since it changes the form of a law."""
        if not law.traits - {"param"}:
            ((works, fails),) = chances([law])
            if works.exact is not None and 0 < works.exact < ALMOST_NEVER:
                return field(works, f"probability of {self._words[0]}", None)
            return apply("fails", field(fails, f"probability of {self._words[1]}", None))
        if law.op == "fails":
            return apply("fails", self._edited(law.args[0], field))
        known = LAWS.get(law.op)
        if not known or known.nested or any(x.traits - {"param"} for x in law.args):
            return law
        given = dict(zip(known.arguments, law.args, strict=True))
        meanings = _MEANINGS | ({"rate": "failure rate"} if known.mean_times else {})
        edited: dict[str, Term] = {}
        for name, value in given.items():
            leader = known.defaults.get(name)  # as the first test follows the period
            if leader and given[leader] is value:
                edited[name] = edited[leader]
            elif value is ZERO:
                edited[name] = value
            elif known.mean_times.get("mttr") == name and value.exact != 0:
                edited[name] = 1 / field(1 / chances([value])[0].p, REPAIR_TIME, units.TIME)
            else:
                content = chances([value])[0].p
                edited[name] = field(content, meanings.get(name, name), known.power_of(name))
        return apply(law.op, *edited.values(), data=law.data)

    def _field(
        self, holder: Part, part: Part, content: Term, meaning: str, power: int | None
    ) -> Term:
        group = self._model.causes.get(part)
        key = group or holder, meaning, (content.exact or content) if group else content
        if key not in self._found:
            value = content.exact
            if value is None:
                value = Fraction(float(evaluate([content], {})[0]))
            term = param(f"{meaning} of {part.name}", number(value))
            self._found[key] = PageField(term, content, meaning, power, [])
        field = self._found[key]
        field.parts.append(part.name)
        self.by_part[-1][field.term] = field
        return field.term
