"""A system on a condition that shares parts with it: each output is a ratio of two circuits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NoReturn

from ..._base.errors import ModelError
from ..._base.errors.wording import command
from ..._base.lazy import np
from ..._base.values.foreign import FloatArray
from ..._frontend.model.blocks import Block, EventTree, Part, ResolvedModel, Root, States, Supply
from ..plan import supply
from ..plan.planner import Options
from ..structure.build import build
from ..structure.function import Kind, Node
from .compiled import WORKS, Compiled
from .outputs import SUM


def entangled(words: str, reason: str) -> ModelError:
    hint = (
        f"{command('eval')}, {command('sweep')}, {command('importance')} and "
        f"{command('diagnose')} give probabilities on it; or name the parts that have failed"
    )
    return ModelError(f"given that {words}, the parts depend on each other, {reason}", hint=hint)


class Conditioned(Compiled):
    def __init__(self, model: ResolvedModel, block: Root, condition: Block, options: Options):
        assert model.knowledge is not None
        self.words = model.knowledge.words
        if isinstance(block, States):
            raise entangled(self.words, "and a state vector needs independent ones")
        super().__init__(model, block, options, joined_parts(model, block, condition))
        structure = self.structure
        given = build(structure, model, condition, self.parts)
        self.condition = self.derived(given)
        if isinstance(block, EventTree):
            holding = list(structure[self.root].operands)
        else:
            sides = [self.root]
            if isinstance(block, Supply):
                sides = supply.node_by_node(structure, self.root).inputs
            holding = [side ^ fails for side in sides for fails in (0, 1)]
        # For each output, that it holds and so does the condition.
        self.joint = [self.derived(structure.all([literal, given])) for literal in holding]
        if self.outputs.is_total:
            each = tuple(x.root for x in self.joint)
            self.joint.insert(SUM, self.derived(structure.add(Node(Kind.SEVERAL, each, True))))
        for joint in self.joint if self.outputs.most > 1 else ():
            joint.outputs = self.outputs

    def program(self, outputs: Sequence[int] | None = None, *, reuse: bool = True) -> NoReturn:
        raise entangled(self.words, "and this result needs independent ones")

    def impossible(self) -> ModelError:
        return ModelError(f"the probability that {self.words} is 0, so nothing follows from it")

    def point(
        self, inputs: Sequence[float], outputs: Sequence[int] | None = None, *, once: bool = False
    ) -> list[float]:
        whole = self.condition.point(inputs, once=once)[WORKS]
        if not whole:
            raise self.impossible()
        joint = (x.point(inputs, [WORKS], once=once)[0] for x in self._wanted(outputs))
        return [min(x / whole, self.outputs.most) for x in joint]

    def batch(
        self,
        table: FloatArray,
        rows: Sequence[int],
        outputs: Sequence[int] | None = None,
        *,
        once: bool = False,
    ) -> FloatArray:
        """NaN where the condition cannot hold."""
        joint = np.vstack([x.batch(table, rows, [WORKS], once=once) for x in self._wanted(outputs)])
        with np.errstate(invalid="ignore"):
            whole = self.condition.batch(table, rows, [WORKS], once=once)
            return np.minimum(joint / whole, self.outputs.most)

    def _wanted(self, outputs: Sequence[int] | None) -> list[Compiled]:
        return self.joint if outputs is None else [self.joint[i] for i in outputs]


def joined_parts(model: ResolvedModel, block: Root, condition: Block) -> list[Part]:
    both = {*model.parts_of(block), *model.parts_of(condition)}
    return sorted(both, key=lambda part: part.order)
