"""What settings mean for events."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..._base.errors import ModelError
from ..._base.errors.reading import Reading
from ..._laws.terms import Term
from ..readers.tables.choices import role_option
from ..syntax import tree
from .blocks import Part, ResolvedModel
from .setting import Setting

_OF_WORKING = re.compile(r"(?i)(?<!un)(reliability|availability)")
_OF_EITHER = re.compile(r"(?i)(value|law|p|probability)\W*")


def switched(
    statements: Sequence[tree.Statement], settings: Sequence[Setting]
) -> tuple[list[tree.Statement], list[Setting]]:
    """The statements with their house events set, and the other settings.

    A house event is a gate that is plainly true or false.
    """
    values, found = {x.pattern: x.value for x in settings}, list(statements)
    for place, each in enumerate(statements if values else ()):
        if not (isinstance(each, tree.Define) and each.kind == "gate" and _is_truth(each.value)):
            continue
        name = each.target.bare_name or ""
        value = values.pop(name, each.value)
        if isinstance(value, Term) or not _is_truth(value):
            position = getattr(value, "position", None)
            raise ModelError(f"{name} is a house event", position, "set it true or false")
        found[place] = each._replace(value=value)
    return found, [x for x in settings if x.pattern in values]


def _is_truth(value: object) -> bool:
    return tree.bare_name(value) in ("true", "false")


def basic_events(model: ResolvedModel, parts: Sequence[Part], table: Reading | None) -> list[Part]:
    """Those for which a number is the probability of occurring, as it is in their statements."""
    events = [part for part in parts if part.name in model.events]
    shown = table.columns.get("values", "").split(", ") if table and events else []
    roles = [x.rpartition(" as ")[2] for x in shown]  # those that the user stated, or the headings
    working = [x for x in roles if _OF_WORKING.search(x)]
    plain = [x for x in roles if _OF_EITHER.fullmatch(x)]
    if working and plain:
        message = f"{plain[0]} stands beside {working[0]}, so it could be of failing or of working"
        raise ModelError(message, hint=f"add {role_option(plain[0], 'q')} if events occur with it")
    return [] if working else events
