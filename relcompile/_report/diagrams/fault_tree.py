"""A system as a fault tree, with the usual symbols. Lengths are in the units of `canvas`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from ..._frontend.model.blocks import Block, Gate, MemoryBlock, Part, Question
from ..._laws.terms import TIME
from ..._measures.events import failure_chances
from ..._measures.subject import Need, Subject
from .. import digits
from ..descriptions import counted, sentence
from ..notes import Notes
from ..palette import FILL, WARM_FILL
from .canvas import SMALL_LINE, finish, outline, text_width, wire, wrapped, write_caption
from .tree_sheets import Sheets, Spot
from .tree_symbols import HEIGHT, symbol

_MOST_SHEETS, _LABEL_LINES = 8, 4
_SECONDS = 10  # for the probabilities of the gates
_BOX, _PITCH, _GAP = 3.8, 4.3, 0.4


def draw(axes: Any, subject: Subject) -> None:
    tree = FaultTree(subject)
    tree.draw(axes, tree.sheets.tops, tree.key)


def circumstances(subject: Subject) -> str:
    """Such as " at t = 100", if the time matters; and what is given."""
    model, time = subject.inputs.model, subject.variables.get(TIME)
    given = f", given that {model.knowledge.words}" if model.knowledge else ""
    if subject.weights is not None:
        return f", on average over the tests{given}"
    if time is None or "time" not in subject.inputs.traits:
        return given
    if time == math.inf:
        return f" in the long run{given}"
    return f" at t = {digits.moment(float(time), hours=model.has_units)}{given}"


class FaultTree:
    def __init__(self, subject: Subject, share_of: Callable[[Block], float] = lambda _: 0):
        subject.require("fault tree", Need.BLOCK)
        if subject.weights is None:
            subject.require("fault tree", Need.SINGLE_POINT)
        self._subject, self._model = subject, subject.inputs.model
        root = subject.block
        if self._model.dynamic is not None:
            self._model = self._model.knowledge.before if self._model.knowledge else self._model
            root = {**self._model.blocks, **(self._model.dynamic or {})}[subject.name]
        assert isinstance(root, Block)
        self.sheets = Sheets(self._model, root, subject.name, _MOST_SHEETS, share_of)
        self._blocks = list(dict.fromkeys(x.block for x in self.sheets.spots if x.block))
        self._notes = Notes()
        with self._notes.attempt("the probability of each gate", _SECONDS):
            self._chances = failure_chances(subject, self._blocks)
        if self._notes:
            parts = [x for x in self._blocks if isinstance(x, Part)]
            self._chances = failure_chances(subject, parts)
        self._texts = {block: self._text(block) for block in self._blocks}

    @property
    def key(self) -> list[str]:
        subject, sheets = self._subject, self.sheets
        kinds = {self._kind(block) for block in self._blocks}
        has_cause = any(block in self._model.causes for block in self._blocks)
        is_untimed = "time" in subject.inputs.traits and TIME not in subject.variables
        lines = {
            f"Blue: the exact probability{circumstances(subject)}.": self._chances,
            "Probabilities that need a time are left out.": is_untimed,
            "Orange, r: one event, in several places.": any(map(self._is_repeated, self._blocks)),
            "c: its probability includes a common cause.": has_cause,
            "House: set true or false.": "house" in kinds,
            "A dynamic gate's inputs run from left to right; the first of FDEP and PDEP is the "
            "trigger.": any(x.is_ordered for x in sheets.spots),
            "Diamond: a block that is not made of gates.": "undeveloped" in kinds,
            "Numbered triangle: developed where that number stands beside a gate.": sheets.numbers,
            "Empty triangle: to see that gate, draw it by its name.": sheets.undeveloped,
        }
        return [*(line for line, applies in lines.items() if applies), *map(sentence, self._notes)]

    def draw(self, axes: Any, tops: Sequence[Spot], key: Sequence[str]) -> None:
        """The sheets, one below the other."""
        width = _PITCH * max(2, *(top.width(top.least_stack) for top in tops))
        y = 0.0
        for top in tops:
            if y:
                axes.plot([0, width], [y - _GAP] * 2, color="#dddddd", linewidth=0.8)
                y -= 2 * _GAP
            stack = top.least_stack
            left = (width - _PITCH * top.width(stack)) / 2
            _, y = self._place(axes, top, (left, y), self._box_height([top]), stack)
        finish(axes, width, -y, key)

    def _kind(self, block: Block) -> str:
        if self.sheets.is_gate(block):
            return self.sheets.gates[block].kind
        if block in self.sheets.gates:
            return "house"
        is_basic = isinstance(block, Part) and not isinstance(block, MemoryBlock)
        return "basic" if is_basic else "undeveloped"

    def _is_repeated(self, block: Block) -> bool:
        return self.sheets.uses[block] > 1 and block not in self.sheets.gates

    def _text(self, block: Block) -> tuple[list[str], list[str], list[str]]:
        """The lines of its name, its label and its probability."""
        name = self.sheets.names.get(block) or (block.name if isinstance(block, Part) else "")
        label = self._model.labels.get(name, "")
        if not name and isinstance(block, Question):
            label = f"the network {block.network.name} fails"
        elif not name and isinstance(block, Gate) and block not in self.sheets.gates:
            label = f"a {block.kind} block fails"
        elif name and name not in self._model.events:
            label = "fails"
        chance = []
        if block in self._chances and self._kind(block) != "house":
            chance = wrapped(digits.spread(self._chances[block]), _BOX - 0.2, 2)
        return wrapped(name, _BOX - 0.6, 3), wrapped(label, _BOX - 0.2, _LABEL_LINES), chance

    def _lines(self, spot: Spot) -> tuple[list[str], list[str], list[str]]:
        if spot.block is None:
            return [], [f"and {counted(spot.left_out, 'input')}", "more"], []
        return self._texts[spot.block]

    def _box_height(self, spots: Sequence[Spot]) -> float:
        return 0.25 + SMALL_LINE * max(sum(map(len, self._lines(x))) for x in spots)

    def _place(
        self, axes: Any, spot: Spot, corner: tuple[float, float], height: float, stack: int
    ) -> tuple[float, float]:
        """Draws it and all below it. Returns the x of its box, and the lowest y."""
        left, y = corner
        below = y - height - 0.15 - HEIGHT
        if not spot.inputs:
            self._node(axes, spot, (left + _PITCH / 2, y), height)
            return left + _PITCH / 2, below
        rail, columns = below - _GAP, spot.columns(stack)
        heads = self._box_height([column[0] for column in columns])
        drops, lowest = [], rail
        for column in columns:
            if len(column) > 1:
                x, bottom = self._stack(axes, column, left, rail)
            else:
                x, bottom = self._place(axes, column[0], (left, rail - _GAP), heads, stack)
                wire(axes, [x, x], [rail, rail - _GAP])
            drops.append(x)
            lowest = min(lowest, bottom)
            left += _PITCH * column[0].width(stack)
        x = max((drops[0] + drops[-1]) / 2, corner[0] + _PITCH / 2)
        wire(axes, [min(x, drops[0]), max(x, drops[-1])], [rail, rail])
        wire(axes, [x, x], [y - height, rail])
        self._node(axes, spot, (x, y), height)
        return x, lowest

    def _stack(
        self, axes: Any, spots: Sequence[Spot], left: float, rail: float
    ) -> tuple[float, float]:
        """Below each other, beside a line that comes down from the rail."""
        x, y = left + _PITCH / 2, rail - _GAP
        side = x - _BOX / 2 - 0.22
        for spot in spots:
            height = self._box_height([spot])
            middle = y - height / 2
            wire(axes, [side, side, x], [rail, middle, middle])
            self._node(axes, spot, (x, y), height)
            y -= height + HEIGHT + 0.3
        return side, y + 0.15

    def _node(self, axes: Any, spot: Spot, at: tuple[float, float], height: float) -> None:
        (x, y), block = at, spot.block
        name, label, chance = self._lines(spot)
        fill = "white" if block is None or self.sheets.is_gate(block) else FILL
        fill = WARM_FILL if block and self._is_repeated(block) else fill
        if name or label or chance:
            width = _BOX if name or label else min(text_width("\n".join(chance)) + 0.4, _BOX)
            outline(axes, x - width / 2, y - height / 2, width, height, facecolor=fill, zorder=3)
        margin = (height - SMALL_LINE * len(name + label + chance)) / 2
        write_caption(axes, x, y - margin - 0.02, (name, label, chance))
        if block is not None:
            wire(axes, [x, x], [y, y - height - 0.15])
            self._symbol(axes, spot, block, (x, y - height - 0.15), fill)

    def _symbol(
        self, axes: Any, spot: Spot, block: Block, at: tuple[float, float], fill: str
    ) -> None:
        kind, gate = self._kind(block), self.sheets.gates.get(block)
        number = str(self.sheets.numbers.get(block, ""))
        if gate is None:
            marks = {"r": self._is_repeated(block), "c": block in self._model.causes}
            symbol(axes, kind, at, "".join(filter(marks.get, marks)), fill)
        elif kind == "house":
            symbol(axes, kind, at, "true" if gate.kind == "and" else "false", fill)
        elif not spot.inputs:
            symbol(axes, "transfer", at, number)
        elif spot.is_ordered:
            symbol(axes, {"pand": "and", "por": "or"}.get(kind, "box"), at, kind.upper())
        elif kind == "atleast":
            symbol(axes, kind, at, f"{gate.least}/{len(gate.inputs)}")
        elif len(gate.inputs) > 1 or kind == "not":
            symbol(axes, kind, at)
        if number and spot.inputs:
            x, y = at
            wire(axes, [x, x - 1.35, x - 1.35], [y + 0.05, y + 0.05, y - 0.05])
            symbol(axes, "transfer", (x - 1.35, y - 0.05), number)
