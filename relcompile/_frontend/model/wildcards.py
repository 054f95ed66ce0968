"""Names with `*`, which stands for any text."""

from __future__ import annotations

import re
from bisect import bisect_left

from ..._base.errors import ModelError, suggestion
from .blocks import Part, ResolvedModel


def parts_named(model: ResolvedModel, pattern: str) -> list[Part]:
    """In declaration order. Only the names that start as the pattern does are looked at."""
    if pattern not in model.part_named:
        pattern = re.sub(r"\[[-\d\s,*]*\]", lambda index: "".join(index.group().split()), pattern)
    if pattern in model.part_named:
        versions = model.versions.get(pattern, [pattern])
        return [model.part_named[x] for x in versions if x in model.part_named]
    start, wildcard, _ = pattern.partition("*")
    if not wildcard:
        return []
    names = model.sorted_names
    near = names[bisect_left(names, (start,)) : bisect_left(names, (f"{start}\U0010ffff",))]
    return [
        model.parts[i]
        for i in sorted(i for name, i in near if matches(pattern, model.original(name)))
    ]


def matching(model: ResolvedModel, pattern: str) -> list[Part]:
    """As `parts_named`, but there must be one."""
    if found := parts_named(model, pattern):
        return found
    raise ModelError(f"{pattern} matches no component", hint=suggestion(pattern, model.part_named))


def array_hint(model: ResolvedModel, name: str) -> str | None:
    """For an array that is named without an index, or with a range."""
    array = name.partition("[")[0]
    is_meant = (array == name or ".." in name) and parts_named(model, f"{array}[*")
    return f"{array}[*] is the whole array" if is_meant else None


def matches(pattern: str, name: str) -> bool:
    first, *middle, last = pattern.split("*")
    at = len(first)
    for piece in middle:
        at = name.find(piece, at)
        if at < 0:
            return False
        at += len(piece)
    return name.startswith(first) and name.endswith(last) and at <= len(name) - len(last)
