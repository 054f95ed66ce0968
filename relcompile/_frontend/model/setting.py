"""One value from outside the model, and what its name stands for."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ..._base.errors import ModelError, Position, suggestion
from ..._base.errors.reading import Reading
from ..._base.errors.wording import command, option
from ..._laws.terms import ZERO, Term, apply
from ..syntax import tree
from ..syntax.data_sheet import ListedRow
from .blocks import MemoryBlock, Part, ResolvedModel
from .law_arguments import POWERS
from .wildcards import array_hint, matches, parts_named

FAILING = re.compile(r"fails\((.+)\)")  # the name of a part's probability of failure


class Setting(NamedTuple):
    pattern: str
    value: tree.Expression | Term = ZERO
    position: Position | None = None
    folder: Path = Path()  # where a curve's file is looked for
    for_parts: bool = False  # a table's heading made a law of a number that a param might mean
    reading: Reading | None = None  # of that table
    listing: ListedRow | None = None  # the rest of its row
    params: Mapping[str, Term] | None = None  # those that the value may use, if not all

    def plainly_named(self) -> Setting:
        """`fails(pump) = q`, as a column of scenarios is headed, is `pump = fails(q)`."""
        failing = FAILING.fullmatch(self.pattern)
        if failing is None:
            return self
        if isinstance(self.value, Term):
            return self._replace(pattern=failing[1], value=apply("fails", self.value))
        value = tree.Call(self.value.position, "fails", (self.value,))
        return self._replace(pattern=failing[1], value=value)


class SettingTarget(NamedTuple):
    """What a setting changes: params, or the laws of parts, or one argument of those laws."""

    params: Sequence[str] = ()
    parts: Sequence[Part] = ()
    argument: str | None = None  # such as `mttr` in `pump.mttr`


def target_of(model: ResolvedModel, setting: Setting) -> SettingTarget:
    if any(found := find_target(model, setting)):
        return found
    raise _unknown(model, setting)


def find_target(model: ResolvedModel, setting: Setting) -> SettingTarget:
    """It may be empty. A name means an argument only if it means nothing itself."""
    found = named(model, setting)
    owner, _, key = setting.pattern.rpartition(".")
    if any(found) or key not in POWERS or setting.for_parts:
        return found
    parts = named(model, setting._replace(pattern=owner)).parts
    return SettingTarget((), parts, key) if parts else found


def named(model: ResolvedModel, setting: Setting) -> SettingTarget:
    """The params or the parts that a setting names, if any. A wildcard prefers parts."""
    pattern = setting.pattern
    if pattern in model.params and setting.for_parts:
        message = f"{pattern} is a param, but this table's heading makes a law of each number"
        raise ModelError(message, setting.position, "give params under the heading value")
    if pattern in model.params:
        return SettingTarget(
            [x for x in model.versions.get(pattern, [pattern]) if x in model.params]
        )
    found = parts_named(model, pattern)
    parts = [x for x in found if not (isinstance(x, MemoryBlock) or model.struck_by(x))]
    if found and not parts and "*" not in pattern:
        message = f"{pattern} gets its value from its members"
        factors = ", or the group's factors" if found[0] in model.causes else ""
        raise ModelError(message, setting.position, f"set those instead{factors}")
    if parts or setting.for_parts or "*" not in pattern:
        return SettingTarget((), parts)
    # `*.mttr` is for every part that has one, from a parts list or not.
    hidden = model.listed_params if pattern.rpartition(".")[2] in POWERS else ()
    return SettingTarget(
        [name for name in model.params if matches(pattern, name) and name not in hidden]
    )


def params_named(model: ResolvedModel, pattern: str) -> Sequence[str]:
    """The params that a setting of this name would set."""
    return target_of(model, Setting(pattern).plainly_named()).params


def _unknown(model: ResolvedModel, setting: Setting) -> ModelError:
    pattern = setting.pattern
    hint: str | None = f"{command('check')} lists the names"
    if pattern in model.blocks and pattern in model.events:
        hint = f"it is a gate; a house event is switched when loading, with {option('--set')}"
    elif pattern in model.blocks and setting.for_parts:
        hint = "it is a block; one of the bank's safety architectures takes lambda DU when loading"
    elif pattern in model.blocks:
        hint = "it is a block, so set its parts"
    else:
        if setting.reading:
            hint = f"{hint}; {option('--where')} leaves out the rows of other systems"
        known = (*model.params, *model.part_named)
        hint = array_hint(model, pattern) or suggestion(pattern, known, hint)
    return ModelError(f"{pattern} matches no param or component", setting.position, hint)
