"""`crews(n, BLOCK)`: the block's repairable parts share n repair crews."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..._base.dag import children_first
from ..._base.errors import warn
from ..._base.records import record
from ..._frontend.model.arguments import Invocation
from ..._frontend.model.blocks import Part, ResolvedModel, contents_of
from ..._laws.markov import stages_of
from ..._laws.terms import ZERO, Term, as_law
from ..._markov.chain import Flags
from ..._markov.generator import States
from ..block import whole
from ..chain import BlockChain
from ..layout import ChainBlock, Moves, Rules, StateLayout
from ..members import Members


@record(slots=True)
class Crews(ChainBlock):
    count: int

    keyword = "crews"
    repair_policy = (
        "Parts that share repair crews wait for one, and an earlier part of the block "
        "interrupts the repair of a later one. A repair leaves the part as new."
    )

    @classmethod
    def called(cls, call: Invocation) -> Part:
        if len(call.positional) > 2:
            hint = "say how the parts combine, as in crews(1, parallel(a, b))"
            raise call.error("crews takes a number and one block", hint)
        bound = call.bind(("n", "block"))
        count = whole(call, bound["n"], "the number of crews", 1, None)
        return cls.added(call, [call.site.block(bound["block"])], {}, count=count)

    def written(self, members: Sequence[str], arguments: Mapping[str, str]) -> list[str]:
        return [str(self.count), *members]

    def caption(self, arguments: Mapping[str, str]) -> list[str]:
        return [f"{self.count:,} repair {'crew' if self.count == 1 else 'crews'}"]

    def law(self, members: Members) -> Term:
        if not members.recover:
            warn(f"{self.position}: the crews of {self.name} have no repairable part")
            if not self.known:
                return as_law(members.lifetime(self.members[0]).chance, members.laws)
        return BlockChain(StateLayout(members.model, self, members.law_of)).law()

    def rules(self, layout: StateLayout, aged_by: ChainBlock | None) -> Rules:
        return _Queue(self, layout, aged_by)

    def built_in(self, model: ResolvedModel) -> list[tuple[str, Term]]:
        inside = children_first(self.members, contents_of)
        laws = (model.laws[x].law for x in inside if isinstance(x, Part) and x in model.laws)
        return [("a repair rate under crews", x.repair) for x in map(stages_of, laws) if x]

    def needs_crews(self, law: Term) -> bool:
        return False  # it has its own


class _Queue(Rules):
    """The crews attend to the first failed parts, in the order of the block."""

    is_coherent = True  # a failure can only delay other repairs

    def __init__(self, block: Crews, layout: StateLayout, aged_by: ChainBlock | None):
        self._block, self._layout, first = block, layout, len(layout.units)
        layout.add([block.members[0]], aged_by)
        for unit in layout.units[first:]:
            if layout.terms[unit.repair].exact == 0:
                layout.terms[unit.repair] = ZERO  # so it takes no crew
        repaired = (x.column for x in layout.units[first:] if layout.terms[x.repair] is not ZERO)
        self._columns = np.array([x for x in repaired if x not in layout.attended], np.int64)
        layout.attended.update(self._columns.tolist())

    def works(self, states: States, others: int) -> Flags:
        return self._layout.works(self._block.members[0], states, others)

    def paced(self, moves: Moves) -> Moves:
        own = np.flatnonzero(moves.repairs & np.isin(moves.columns, self._columns))
        is_earlier = self._columns < moves.columns[own, None]
        ahead = np.sum(moves.before[own][:, self._columns] * is_earlier, axis=1)
        moves.counts[own] = np.clip(self._block.count - ahead, 0, moves.counts[own])
        return moves


BLOCK = Crews
