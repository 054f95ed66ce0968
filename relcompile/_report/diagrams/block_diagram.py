"""A structure as a reliability block diagram."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import count, groupby
from operator import itemgetter
from typing import Any

from ..._base.dag import children_first
from ..._base.errors import BudgetError, printable
from ..._base.errors.wording import either
from ..._frontend.model.blocks import (
    Block,
    Gate,
    MemoryBlock,
    Part,
    Question,
    ResolvedModel,
    Root,
    contents_of,
)
from ..._measures.subject import Need, Subject
from ..descriptions import (
    counted,
    in_prose,
    is_array,
    markov_law,
    memory_caption,
    mode_of,
    short,
    transition_rates,
)
from ..palette import FILL, INK, WARM_FILL
from . import boxes, canvas
from .boxes import Box
from .state_diagram import MOST_STATES, MOST_TRANSITIONS, state_diagram

_MOST_BOXES, _DEEPEST = 120, 30
_WIDTH, _HEIGHT = 26.0, 32.0  # of a page, in boxes' heights
_LEAD = 0.6  # of the wire to a terminal
_MOST_IN_FULL, _SHOWN_OF_MORE = 6, 3  # operands, where a diagram is shortened


class _TooLargeError(Exception):
    pass


class EqualBlocks:
    """Finds the named blocks that differ from an earlier one only in their names.

    Blocks that share a part or a common cause are not among them, so that the sharing is seen.
    """

    def __init__(self, model: ResolvedModel):
        self._model = model
        self._first: dict[object, str] = {}
        self.first_like = cache(self._first_like)

    def _first_like(self, name: str, block: Block) -> str:
        array, _, index = name.rpartition("[")
        model = self._model
        numbers: dict[Root, int] = {}
        shape: list[object] = []
        for each in children_first([block], contents_of):
            numbers[each] = len(numbers)
            own: object = name
            if isinstance(each, Gate):
                own = each.kind, each.threshold, each.demand, each.sizes
            elif type(each) is Part and each in model.laws and each not in model.causes:
                local = each.name.removeprefix(f"{name}.")
                if array and local == each.name:
                    local = local.replace(f"[{index}", f"[{array}]")
                own = name if local == each.name else (local, model.laws[each].law)
            shape.append((own, *map(numbers.get, contents_of(each))))
        return self._first.setdefault(tuple(shape), name)


def draw(axes: Any, subject: Subject) -> None:
    subject.require("block diagram", Need.BLOCK)
    assert isinstance(subject.block, Block)
    model = subject.inputs.model
    best_diagram(model, subject.block, EqualBlocks(model), "").draw(axes)


def best_diagram(model: ResolvedModel, root: Block, equal: EqualBlocks, name: str) -> BlockDiagram:
    """The fullest that fits a page; or else the smallest."""
    smallest = None
    for shortened in (False, True):
        fitting = None
        for levels in count():
            try:
                diagram = BlockDiagram(model, root, equal, name, levels, shortened=shortened)
            except _TooLargeError:
                break
            if diagram.whole.height > _HEIGHT:
                smallest = smallest if levels else diagram
                break
            fitting = diagram
            if not diagram.folded:
                break
        if fitting:
            return fitting
    if smallest is None:
        hint = f"name its blocks, or draw one with {either('--system NAME', 'model[name]')}"
        raise BudgetError(f"a block diagram takes about {_MOST_BOXES} boxes", hint=hint)
    return smallest


class BlockDiagram:
    """Named blocks are opened so many `levels` deep. If `shortened`, long lists have a gap."""

    def __init__(
        self,
        model: ResolvedModel,
        root: Block,
        equal: EqualBlocks,
        name: str,
        levels: int,
        *,
        shortened: bool,
    ):
        self._model, self._equal, self._levels, self._shortened = model, equal, levels, shortened
        self._names = {block: name for name, block in model.blocks.items() if block is not root}
        self._title = name
        self._within = name  # the innermost block whose name is shown, which its parts' names omit
        self.folded: dict[Block, str] = {}  # the named blocks that stand as one box each
        self._key: set[str] = set()
        self._drawn: Counter[Block] = Counter()
        self._shared: set[Block] = set()
        self._box(root, _WIDTH, 0, 0)
        self._shared = {block for block, times in self._drawn.items() if times > 1}
        self._drawn.clear()
        self._key.clear()
        self.whole = self._box(root, _WIDTH, 0, 0)

    def draw(self, axes: Any) -> None:
        """Between two terminals."""
        width, level = self.whole.width + 2 * _LEAD, -self.whole.height / 2
        for end, inner in ((0, _LEAD), (width, width - _LEAD)):
            canvas.wire(axes, [end, inner], [level, level])
            axes.plot(end, level, "o", color=INK, markersize=4)
        self.whole.draw(axes, _LEAD, level)
        axes.set_title(printable(self._title), fontsize=10)
        canvas.finish(axes, width, self.whole.height, sorted(self._key))

    def _leaf(self, block: Block, name: str, remark: str = "", *, heavy: bool = False) -> Box:
        self._drawn[block] += 1
        if self._drawn.total() > _MOST_BOXES:
            raise _TooLargeError
        if block in self._shared:
            self._key.add("Orange: one part, drawn in several places.")
        text = self._local(name) + (f"\n{remark}" if remark else "")
        return boxes.leaf(text, WARM_FILL if block in self._shared else FILL, heavy=heavy)

    def _local(self, name: str) -> str:
        device, mode = mode_of(self._model, name)
        if mode and device == self._within:
            return mode
        if name == f"{self._within}.common":
            return "common cause"
        return short(name.removeprefix(f"{self._within}."))

    def _box(self, block: Block, room: float, depth: int, level: int) -> Box:
        if depth > _DEEPEST:
            raise _TooLargeError
        name = self._names.get(block)
        if isinstance(block, Question):
            links = counted(len(block.network.links), "link")
            return self._leaf(block, name or block.network.name, f"network of {links}", heavy=True)
        if isinstance(block, Part) and not isinstance(block, MemoryBlock):
            causes = (self._leaf(x, x.name, "common cause") for x in self._model.events_of(block))
            return boxes.row([self._part(block), *causes], room)
        if name and (first := self._equal.first_like(name, block)) != name:
            return self._leaf(block, name, f"like {self._local(first)}", heavy=True)
        if name and level == self._levels:
            self.folded[block] = name
            self._key.add("Heavy outline: a block of several parts.")
            inside: list[Root] = children_first([block], contents_of)
            parts = sum(isinstance(x, Part) and not contents_of(x) for x in inside)
            return self._leaf(block, name, counted(parts, "part"), heavy=True)
        if name:
            level += 1
        if isinstance(block, MemoryBlock):
            return self._reserve(block, room - 1, depth, level)
        if name and (level <= 2 or f"{name}.du" in self._model.part_named):
            around, self._within = self._within, name
            inner = self._gate(block, room - 1, depth, level)
            self._within = around
            return boxes.frame(inner, self._local(name), faint=True)
        return self._gate(block, room, depth, level)

    def _part(self, part: Part) -> Box:
        law = markov_law(self._model, part)
        if law is None:
            return self._leaf(part, part.name)
        chain = law.data
        plain = self._leaf(part, part.name, f"Markov block, {counted(chain.size, 'state')}")
        is_small = chain.size <= MOST_STATES and len(chain.sources) <= MOST_TRANSITIONS
        if self._shortened or not is_small or part in self._shared:
            return plain
        works = [weight > 0 for weight in chain.measures[0]]
        names = [short(name) for name in chain.names]
        states = state_diagram(names, works, transition_rates(self._model, law))
        self._key.add("Grey: a failed state. A block starts in its leftmost state.")
        return boxes.frame(states, f"{short(part.name)}: Markov block", wired=False)

    def _boxes(self, blocks: Sequence[Block], room: float, depth: int, level: int) -> list[Box]:
        is_long_array = len(blocks) > 2 * _MOST_IN_FULL and is_array(_plain_names(blocks))
        if len(blocks) <= _MOST_IN_FULL or not (self._shortened or is_long_array):
            return [self._box(block, room, depth + 1, level) for block in blocks]
        *first, last = self._boxes([*blocks[:_SHOWN_OF_MORE], blocks[-1]], room, depth, level)
        return [*first, boxes.leaf(f"{len(blocks) - len(first) - 1:,} more", "white"), last]

    def _gate(self, gate: Gate, room: float, depth: int, level: int) -> Box:
        if not gate.operands:
            return boxes.leaf("perfect" if gate.kind == "series" else "failed", "white")
        if gate.kind == "series":
            return boxes.row(self._boxes(gate.operands, room, depth, level), room)
        if gate.kind == "bridge":
            return boxes.bridge(*self._boxes(gate.operands, room / 3, depth, level))
        if gate.kind == "capacity":
            return self._capacity(gate, room, depth, level)
        condition = {
            "parallel": "",
            "atleast": f"{gate.threshold} of {len(gate.operands)}",
            "consecutive": f"no {gate.threshold} in a row",
        }.get(gate.kind, gate.kind)
        room -= 1 + (canvas.text_width(condition) + 1 if condition else 0)
        return boxes.column(self._boxes(gate.operands, room, depth, level), condition)

    def _capacity(self, gate: Gate, room: float, depth: int, level: int) -> Box:
        """Each member has its size beside it. If shortened, an array of one size is one box."""
        branches: list[Box] = []
        for size, alike in groupby(zip(gate.sizes, gate.operands, strict=True), itemgetter(0)):
            members, shown = [member for _, member in alike], f"{float(size):g}"
            names = _plain_names(members)
            if self._shortened and members[1:] and is_array(names):
                units = [self._leaf(members[0], in_prose(names))]
                shown = f"{len(members):,} × {shown}"
            else:
                units = [self._box(member, room - 8, depth + 1, level) for member in members]
            beside = boxes.leaf(shown, "white", rounded=True)
            branches += (boxes.row([unit, beside], room) for unit in units)
        return boxes.column(branches, f"{float(gate.demand):g} of {float(sum(gate.sizes)):g}")

    def _reserve(self, reserve: MemoryBlock, room: float, depth: int, level: int) -> Box:
        units, running, switch = reserve.arrangement
        members = self._boxes(units, room - 1, depth, level)
        if running is not None:
            self._key.add("Dashed: a spare.")
            running = running if len(members) == len(units) else min(running, _SHOWN_OF_MORE)
        if reserve.end(self._model):  # the phases of a mission
            inner = boxes.row(members, room - 1)
        else:
            inner = boxes.column(members, running=running) if members[1:] else members[0]
        if switch:
            box = self._box(switch, room - 1, depth + 1, level)
            inner = boxes.row([boxes.frame(box, "switch", faint=True), inner], room)
        caption = memory_caption(self._model, reserve)
        caption[0] = f"{short(self._names.get(reserve, reserve.name))}: {caption[0]}"
        return boxes.frame(inner, "\n".join(caption))


def _plain_names(blocks: Sequence[Block]) -> list[str]:
    return [block.name if type(block) is Part else "" for block in blocks]
