"""The working of a workbook: a row for each step, from the inputs to the results."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.errors import ModelError
from ..._compiler.circuit.compiled import input_slots
from ..._inputs.inputs import SLACK
from ..._laws.floats import Floats, evaluate
from ..._laws.terms import TIME, Term, subterms
from ..naming import Meaning
from ..routines import ONE_SLOT, ZERO_SLOT, Instructions
from ._sheet_formulas import FORMS, literal, plain, repeats
from ._sheet_inputs import PartInputs

COLUMN = "@"  # in a formula, it stands for the formula's own column
FIRST_ROW = 4  # as the sheet counts
# Characters of a formula, before it is split over rows. That keeps every formula far within
# Excel's limits of 8,192 characters and 64 nested functions.
LONGEST = 120
_LAST_ROW = 1_048_576  # that Excel has
_CONDITIONS = 20  # in one formula
_WORKS, _FAILED = 'OR({0}="working",{0}="not occurred")', 'OR({0}="failed",{0}="occurred")'
_ROLES = {
    "up": "{} works",
    "down": "{} has failed",
    "clear": "{} does not occur",
    "occurs": "{} occurs",
    "via": "cases of {}",
}


class WorkingRow(NamedTuple):
    label: str
    formula: str
    values: Floats  # at each time, or just one if time has no part in it


class Value(NamedTuple):
    """How a formula refers to something, and what that comes to."""

    text: str
    values: Floats

    def at(self, point: int) -> float:
        return float(self.values[point] if self.values.ndim else self.values)


class SheetWorking:
    def __init__(self, times: Floats):
        """The first time is the one that the results are for, and the others are the curve's."""
        self.steps: list[WorkingRow] = []
        self._variables = {TIME: times}
        self._text: dict[Term, str] = {}
        self._slots = {ZERO_SLOT: Value("0", np.array(0.0)), ONE_SLOT: Value("1", np.array(1.0))}
        self._check = ""
        self._ruled_out: dict[int, str] = {}  # by the place of a common cause

    def add_time(self) -> None:
        """The sheet fills in this row's formulas, which differ by column."""
        self._text[TIME] = self._add("time", "", self._variables[TIME]).text

    def add_input(self, term: Term, label: str, cell: str) -> None:
        """A blank cell, or one with text, must not pass for 0."""
        formula = f"IF(ISNUMBER({cell}),{cell},NA())"
        self._text[term] = self._add(label, formula, evaluate([term], self._variables)[0]).text

    def add_constant(self, term: Term, label: str) -> str:
        """Of a term in the params. Returns its cell."""
        (value,) = self.expressions([term], label)
        return self._add(label, value.text, value.values).text

    def add_check(self, margins: Sequence[Term]) -> None:
        """All results are #N/A if one of the margins is negative."""
        count = self._check[1:] or "0"
        for margin in self.expressions(plain(margins, "a param"), "range check"):
            formula = f"IF({margin.text}>=0,{count},NA())"
            count = self._add("0 if the inputs are in range", formula, np.array(0.0)).text
            self._check = f"+{count}"

    def add_causes(self, causes: Mapping[int, Sequence[int]], states: Sequence[str]) -> None:
        """A member that works rules out its common causes. One that has failed makes them
        likelier, so all results are #N/A unless they are settled."""
        members = defaultdict(list)
        for member, events in causes.items():
            for event in events:
                members[event].append(_WORKS.format(states[member]))
        for event, working in members.items():
            self._ruled_out[event] = self._count("members that work", working)
        unsettled = []
        for member, events in causes.items():
            struck = self._count(
                "causes that occurred", [_FAILED.format(states[x]) for x in events]
            )
            absent = [f"OR({_WORKS.format(states[x])},{self._ruled_out[x]}>0)" for x in events]
            count = self._count("causes that are ruled out", absent)
            unsettled.append(
                f"AND({_FAILED.format(states[member])},{struck}=0,{count}<{len(events)})"
            )
        if unsettled:
            count = self._count("failed members whose common causes need a state", unsettled)
            check = self._add("0 if there are none", f"IF({count}=0,0,NA())", np.array(0.0))
            self._check = f"+{check.text}"

    def _count(self, label: str, conditions: Sequence[str]) -> str:
        """The cell with the number of those that hold. None does while all states are unknown."""
        count = "0"
        for start in range(0, len(conditions), _CONDITIONS):
            terms = (f"IF({x},1,0)" for x in conditions[start : start + _CONDITIONS])
            count = self._add(label, "+".join([count, *terms]), np.array(0.0)).text
        return count

    def add_part(self, place: int, part: PartInputs, state: str, roles: Sequence[str]) -> None:
        """`state` is the cell that says what is known of it. `roles` are those of its p and q."""
        sides = self.expressions(plain(part.sides, part.name), f"law of {part.name}", own=True)
        for side, slot, role in zip(sides, input_slots(place), roles, strict=True):
            x = side.text
            by_law = f"IF(AND({x}>=-{SLACK:G},{x}<=1+{SLACK:G}),MAX(MIN({x},1),0),NA())"
            if_failed, if_working = (1, 0) if role in ("down", "occurs") else (0, 1)
            formula = (
                f"IF({_FAILED.format(state)},{if_failed},IF({_WORKS.format(state)},{if_working},"
                f'IF(OR({state}="unknown",{state}=""),{by_law},NA())))'
            )
            if ruled_out := self._ruled_out.get(place):
                formula = (
                    f"IF({ruled_out}>0,IF({_FAILED.format(state)},NA(),{if_working}),{formula})"
                )
            inside = (side.values >= -SLACK) & (side.values <= 1 + SLACK)
            values = np.where(inside, np.clip(side.values, 0, 1), np.nan)
            self._slots[slot] = self._add(_ROLES[role].format(part.name), formula, values)

    def add_gates(self, listing: Instructions, meanings: Mapping[int, Meaning]) -> list[Value]:
        """Returns the circuit's results."""
        slots = self._slots
        for gate in listing.gates:
            products = [[slots[slot] for slot in factors] for factors in gate.products]
            texts = ("*".join(x.text for x in factors) or "1" for factors in products)
            values = sum(math.prod((x.values for x in factors), start=1.0) for factors in products)
            meaning = meanings.get(gate.target)
            label = _ROLES[meaning.role].format(meaning.owner) if meaning else "gate"
            slots[gate.target] = self._add(label, "+".join(texts) or "0", np.asarray(values, float))
        return [slots[slot] for slot in listing.results]

    def add_result(self, label: str, result: Value) -> Value:
        return self._add(label, f"MIN({result.text},1){self._check}", np.minimum(result.values, 1))

    def expressions(self, roots: Sequence[Term], label: str, *, own: bool = False) -> list[Value]:
        """Adds the rows that they need. With `own`, each root has a row too."""
        terms = [term for term in subterms(roots) if term not in self._text]
        uses = Counter(x for term in terms for x in (*term.args, *repeats(term)))
        uses.update([*roots, *roots] if own else roots)
        text = dict.fromkeys(terms, "")
        for term, values in zip(terms, evaluate(terms, self._variables), strict=True):
            args = [text.get(x) or self._text[x] for x in term.args]
            if term.op == "number":
                text[term] = literal(term.data)
            elif term.op == "param":  # one that is defined by others
                text[term] = args[0]
            else:
                text[term] = FORMS[term.op].format(*args)
                if uses[term] > 1 or len(text[term]) > LONGEST:
                    text[term] = self._text[term] = self._add(label, text[term], values).text
        found = zip(roots, evaluate(roots, self._variables), strict=True)
        return [Value(text.get(root) or self._text[root], values) for root, values in found]

    def _add(self, label: str, formula: str, values: Floats) -> Value:
        step = WorkingRow(label, formula, np.asarray(values))
        self.steps.append(step)
        row = FIRST_ROW + len(self.steps) - 1
        if row > _LAST_ROW:
            message = f"the laws need more than the {_LAST_ROW:,} rows that a sheet has"
            raise ModelError(message, hint="use the target python or c")
        return Value(f"{COLUMN}{row}" if step.values.ndim else f"$B${row}", step.values)
