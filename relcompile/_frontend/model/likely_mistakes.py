"""Warnings of what is valid in the language, but seldom meant."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction

from ..._base.dag import children_first
from ..._base.errors import listing, warn
from ..._base.numbers import decimal_text
from ..._laws.catalogue import LAWS, name_of
from ..syntax import tree
from .arguments import Argument, Invocation
from .blocks import Block, Dependency, Part, ResolvedModel, contents_of

_HIGH_RATE = 100
_HIGH_REPAIR_RATE, _LOW_RATE = 2, 1e-3  # together, the figures of a data sheet in hours
_HIGH_SHAPE = 20  # of a Weibull law; measured ones lie below 10
_HIGH_LOGARITHM = 50  # of a lifetime, in any unit
_NAME_OF_A_RATE = re.compile(r"rate|^mu|^μ", re.IGNORECASE)


def _is_written(call: Invocation) -> bool:
    """By the user, and not by a reader of another format, an operator or the bank."""
    at = call.syntax.position
    return not call.site.scope.call and at.source.text.startswith(f"{call.syntax.name}(", at.offset)


def warn_of_arguments(call: Invocation, op: str) -> None:
    """Only a bare number or param is doubted. One with its keyword or a unit is taken as meant."""
    if not _is_written(call):
        return
    given = dict(zip(LAWS[op].arguments, call.positional, strict=False))
    bare = {name: x for name, each in given.items() if (x := _bare_value(call, name, each))}
    if doubt := _doubt(name_of(op), bare):
        warn(f"{call.syntax.position}: {doubt}")


def _bare_value(call: Invocation, name: str, argument: Argument) -> Fraction | None:
    syntax = argument.syntax
    if not isinstance(syntax, tree.Number | tree.Reference) or call.site.power(argument):
        return None
    if name == "repair" and _NAME_OF_A_RATE.search(tree.bare_name(syntax) or ""):
        return None
    return argument.term().exact


def _doubt(law: str, bare: Mapping[str, Fraction]) -> str | None:
    def text(name: str) -> str:
        return decimal_text(bare[name])

    def mean_time(rate: str, instead: str) -> str:
        return (
            f"{text(rate)} looks like a mean time, but is read as a rate; "
            f"write {instead}{text(rate)}, or {rate} = {text(rate)} if a rate is meant"
        )

    if bare.get("rate", 0) >= _HIGH_RATE:
        return mean_time("rate", "rate = 1/" if law == "gamma" else "mttf = ")
    if bare.get("repair", 0) >= _HIGH_REPAIR_RATE and bare.get("rate", 1) <= _LOW_RATE:
        return mean_time("repair", "mttr = ")
    if law == "weibull" and bare.get("scale", math.inf) <= _HIGH_SHAPE < bare.get("shape", 0):
        return (
            f"{text('shape')} looks like the scale, but is read as the shape; "
            f"write weibull(scale = {text('shape')}, shape = {text('scale')}), or name both"
        )
    if bare.get("mu", 0) >= _HIGH_LOGARITHM:
        return (
            f"{text('mu')} looks like a time, but is read as its logarithm; "
            f"write log({text('mu')}) for that median, or mu = {text('mu')} if it is meant"
        )
    return None


def warn_of_repeats(call: Invocation, operands: Sequence[Block]) -> None:
    if len(set(operands)) == len(operands) or not _is_written(call):
        return
    counts = Counter(x.name for x in operands if isinstance(x, Part))
    if repeated := [name for name, count in counts.items() if count > 1]:
        warn(
            f"{call.syntax.position}: {call.syntax.name} repeats {listing(repeated)}, but a name "
            "is one part; declare another for a second unit"
        )


def warn_of_unused(model: ResolvedModel) -> None:
    """The parts of structures and networks are left alone, since not all need be asked about."""
    declared = [x for x in model.parts if "." not in x.name and x not in model.causes]
    if not model.systems or not declared:
        return
    first = set(model.contents(next(iter(model.systems.values()))))
    if first.issuperset(declared):
        return
    dependencies = (x for x in model.parts if isinstance(x, Dependency))
    roots = [*model.systems.values(), *model.blocks.values(), *dependencies]
    used = set(children_first(roots, contents_of))
    if unused := [part for part in declared if part not in used]:
        names = listing([part.name for part in unused])
        warn(f"{unused[0].position}: no system or block uses {names}; is a name left out of one?")
