"""What an event's value means: a number is its probability, and a law is that of a part."""

from __future__ import annotations

from ..._base.dag import children_first
from ..._base.errors import ModelError, Position
from ..._laws.catalogue import LAWS
from ..._laws.terms import Term, apply, unwrapped
from .blocks import Given

_CURVES = ("curve", "chance")


def of_event(value: Term, position: Position | None) -> Given:
    return Given(_part_law(value, position), position, value)


def reading_of_value(value: Term) -> tuple[bool, ...]:
    """All that decides how an event reads a value, or an expression in it."""
    return "levels" in value.traits, _bare(value).op == "fails", is_law(value), holds_law(value)


def _part_law(value: Term, position: Position | None) -> Term:
    """The law of the part that has failed when the event has occurred."""
    if "levels" in value.traits:
        raise ModelError("an event has no levels: it occurs, or it does not", position)
    if _bare(value).op == "fails" and is_law(_bare(value).args[0]):
        hint = "write the law alone: its event has occurred when such a part has failed"
        raise ModelError("fails() of a law would be the event that the part works", position, hint)
    if _bare(value).op == "fails" or is_law(value):
        return value
    if holds_law(value):
        hint = "write fails(q), where q is the whole expression for the event's probability"
        raise ModelError("this could be a probability or the law of a part", position, hint)
    return apply("fails", value)


def event_value(law: Term) -> Term:
    """The plainest value of which `of_event` gives this law, or an equal one."""
    if is_law(law):
        return law
    if _bare(law).op == "fails" and law.op == "param":
        return law
    chance = law.args[0] if law.op == "fails" else 1 - law
    if is_law(chance):
        chance = 1 - apply("fails", chance)
        return apply("fails", chance)
    return apply("fails", chance) if _bare(chance).op == "fails" or holds_law(chance) else chance


def _bare(term: Term) -> Term:
    return unwrapped(term, ("param", "for_life"))


def is_law(value: Term) -> bool:
    """A law, or a product of laws: a part with several ways to fail."""
    inner = children_first([value], lambda x: x.args if x.op in ("*", "param") else ())
    return all(x.op in LAWS or x.op in (*_CURVES, "*", "param") for x in inner)


def holds_law(value: Term) -> bool:
    """Whether a law stands in it for its reliability, rather than inside fails()."""
    inner = children_first([value], lambda x: () if x.op == "fails" else x.args)
    return any(x.op in LAWS or x.op in _CURVES for x in inner)
