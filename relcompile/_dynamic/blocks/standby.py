"""`standby(main, spare, ...)`: `need` members run, and spares take over in their order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._base import resources
from ..._base.records import record
from ..._frontend.model import scope
from ..._frontend.model.arguments import Invocation
from ..._frontend.model.blocks import Arrangement, Parameter, Part
from ..._laws.terms import ONE, ZERO, Term, as_law
from ..._markov.chain import SQUARED, Flags
from ..._markov.generator import States
from .. import standby, tabulated
from ..block import whole
from ..chain import BlockChain
from ..layout import ChainBlock, Moves, NotMarkovError, Rules, StateLayout
from ..members import Members


@record(slots=True)
class Standby(ChainBlock):
    need: int
    has_switch: bool  # the last member is then the switch, which may fail
    resumes: bool  # a repaired member takes its place back from a later one

    keyword = "standby"
    parameters = Parameter("switch", default=ONE), Parameter("dormancy", default=ZERO)
    fixed_hint = "a spare's chance of starting is the switch, as in switch = 0.98"
    law_hint = (
        "with repairs, need or a switch that fails over time, standby takes "
        "exponential and repairable parts, and gamma laws of a whole shape"
    )

    @classmethod
    def called(cls, call: Invocation) -> Part:
        names = ["need", "switch", "dormancy", "resume"]
        bound, members = call.bind(names, names, variadic=True), call.blocks()
        if not members:
            raise call.error("standby needs a main unit", "write standby(main, spare)")
        need = whole(call, bound["need"], "need", 1, len(members)) if "need" in bound else 1
        resumes = "resume" in bound and whole(call, bound["resume"], "resume", 0, 1) == 1
        switch = scope.as_law(bound["switch"].value) if "switch" in bound else ONE
        has_switch = switch is None or "time" in switch.traits
        if has_switch:
            members += (call.site.block(bound.pop("switch")),)
        return cls.added(call, members, bound, need=need, has_switch=has_switch, resumes=resumes)

    def written(self, members: Sequence[str], arguments: Mapping[str, str]) -> list[str]:
        given = dict(arguments)
        if self.has_switch:
            *members, given["switch"] = members
        if self.need > 1:
            given["need"] = str(self.need)
        if self.resumes:
            given["resume"] = "1"
        return ChainBlock.written(self, members, given)

    def caption(self, arguments: Mapping[str, str]) -> list[str]:
        dormancy, switch = arguments["dormancy"], arguments["switch"]
        caption = [{"0": "cold standby", "1": "hot standby"}.get(dormancy, "warm standby")]
        if self.need > 1:
            caption.append(f"{self.need} running")
        if dormancy not in ("0", "1"):
            caption.append(f"dormancy {dormancy}")
        if switch != "1":
            caption.append(f"switch {switch}")
        return caption

    @property
    def arrangement(self) -> Arrangement:
        if self.has_switch:
            return Arrangement(self.members[:-1], self.need, self.members[-1])
        return Arrangement(self.members, self.need)

    def law(self, members: Members) -> Term:
        """A closed form if there is one, else a Markov chain, and else a convolution."""
        if self.need > 1 or self.has_switch or self.known or members.recover:
            return BlockChain(StateLayout(members.model, self, members.law_of)).law()
        lifetimes, arguments = list(map(members.lifetime, self.members)), members.arguments
        sources = [*(x.chance.p for x in lifetimes), *arguments]
        if closed := standby.of_standby(lifetimes, *arguments):
            return as_law(closed, sources)
        is_certain = not any("uncertain" in x.traits for x in sources)
        if is_certain and (law := self._small_chain(members)):
            return law
        return as_law(tabulated.of_standby(members, lifetimes), sources)

    def _small_chain(self, members: Members) -> Term | None:
        """One that generated code and the searches over time can take too."""
        try:
            layout = StateLayout(members.model, self, members.law_of)
        except NotMarkovError:
            return None
        chain = BlockChain(layout, until_failure=True, most=SQUARED - 2)
        return chain.law() if chain.fits else None

    def rules(self, layout: StateLayout, aged_by: ChainBlock | None) -> Rules:
        return _Takeovers(self, layout)


class _Takeovers(Rules):
    """Each run of equal members has a column, with the number of them that are running.

    A place that a takeover failed to fill stays empty until a repair ends.
    """

    def __init__(self, block: Standby, layout: StateLayout):
        self._block, self._layout = block, layout
        members, _, self._switch = block.arrangement
        self._runs, self._edges = layout.runs(members), [len(layout.new)]
        for run in self._runs:
            layout.add(run, aged_by=block)
            self._edges.append(len(layout.new))
        if self._switch:
            layout.add([self._switch], aged_by=block)
        self._sizes = np.array([len(run) for run in self._runs])
        self._running = layout.add_columns(_first(self._sizes, block.need).tolist())
        switch, dormancy = layout.arguments(block)
        self._success, self._miss = layout.factor(switch), layout.factor(1 - switch)
        self._dormancy = layout.factor(dormancy)

    def works(self, states: States, others: int) -> Flags:
        found: Flags = states[:, self._running].sum(axis=1) == self._block.need
        return found

    def paced(self, moves: Moves) -> Moves:
        """A failure is that of a running member, or at the dormant rate that of a spare."""
        run = np.searchsorted(self._edges, moves.columns, "right") - 1
        inside = ~moves.repairs & (run >= 0) & (run < len(self._runs))
        own, run = moves.where(inside), run[inside]
        cells = np.arange(len(run)), self._running.start + run
        is_counted, running = self._sizes[run] > 1, own.before[cells]
        counts, after = np.where(is_counted, running, running * own.counts), own.after.copy()
        after[cells] -= is_counted
        spares = self._layout.scaled(own._replace(counts=own.counts - counts), self._dormancy)
        return Moves.joined(moves.where(~inside), own._replace(counts=counts, after=after), spares)

    def react(self, moves: Moves) -> Moves:
        working = self._working(moves.after)
        running = np.minimum(moves.after[:, self._running], working)
        lost = moves.before[:, self._running].sum(axis=1) - running.sum(axis=1)
        vacant = self._block.need - running.sum(axis=1)
        mended = working > self._working(moves.before)
        running += mended & (vacant > 0)[:, None]
        if self._block.resumes:
            own, last = mended.argmax(axis=1), running.cumsum(axis=1).argmax(axis=1)
            rows = np.flatnonzero(mended.any(axis=1) & (vacant == 0) & (last > own))
            running[rows, own[rows]] += 1
            running[rows, last[rows]] -= 1
        if self._switch:
            was, now = (self._layout.works(self._switch, x) for x in (moves.before, moves.after))
            running += _first(working - running, np.where(now & ~was, vacant, 0)[:, None])
            lost[~now] = 0
        moves.after[:, self._running] = running
        return self._taken_over(moves, working, lost)

    def _working(self, states: States) -> Any:
        counts = [self._layout.working(run, states) for run in self._runs]
        return np.array(counts, np.int32).T

    def _taken_over(self, moves: Moves, working: Any, lost: Any) -> Moves:
        """For each running member that was lost, the first spare that works is tried once."""
        done = []
        while True:
            spares = working > moves.after[:, self._running]
            possible = moves.counts > 0
            due = possible & (lost > 0) & spares.any(axis=1)
            done.append(moves.where(possible & ~due))
            if not due.any():
                return Moves.joined(*done)
            resources.current().require(16 * moves.after.nbytes)
            taken, missed = moves.where(due), moves.where(due)
            column = self._running.start + spares[due].argmax(axis=1)
            taken.after[np.arange(len(column)), column] += 1
            scaled = self._layout.scaled
            moves = Moves.joined(scaled(taken, self._success), scaled(missed, self._miss))
            working, lost = np.tile(working[due], (2, 1)), np.tile(lost[due] - 1, 2)


def _first(available: Any, wanted: Any) -> Any:
    """How many of each, if so many are taken from left to right."""
    return np.diff(np.minimum(available.cumsum(axis=-1), wanted), prepend=0)


BLOCK = Standby
