"""Values given from outside the model: by --set, by --values or through the API."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from .._errors import ModelError, Position, suggestion
from .._laws.terms import Term, param, rewrite
from .._laws.validity import check_all
from .._syntax import tree
from .blocks import Given, Model, Part, Reserve
from .elaborate import elaborate, term_of


class Setting(NamedTuple):
    pattern: str
    value: tree.Expression | Term
    position: Position | None
    folder: Path = Path()  # where a curve's file is looked for
    for_parts: bool = False  # a table's heading made a law of a number that a param might mean


def build(statements: Sequence[tree.Statement], folder: Path, settings: Sequence[Setting]) -> Model:
    """Elaborates with the settings, of which those for params may change the model's size."""
    written = {
        s.pattern: s.value for s in settings if not (isinstance(s.value, Term) or s.for_parts)
    }
    model = elaborate(statements, folder, written)
    by_wildcard = {
        name: setting.value
        for setting in settings
        for name in _targets(model, setting)[0]
        if not isinstance(setting.value, Term)
    }
    if any(written.get(name) is not value for name, value in by_wildcard.items()):
        model = elaborate(statements, folder, by_wildcard)
    left = [s for s in settings if isinstance(s.value, Term) or not _targets(model, s)[0]]
    return with_settings(model, left)


def with_settings(model: Model, settings: Iterable[Setting]) -> Model:
    """The same parts and blocks with other values. Later settings win."""
    laws, params = dict(model.laws), dict[str, Term]()
    changed: dict[Given, Part] = {}
    for setting in settings:
        names, parts = _targets(model, setting)
        value = setting.value
        term = (
            value
            if isinstance(value, Term)
            else term_of(value, model.params, setting.folder).term()
        )
        for name in names:
            if name in model.fixed_params and term.exact != model.params[name].exact:
                hint = f'load it anew, with --set {name}=... or load(path, {{"{name}": ...}})'
                raise ModelError(f"{name} sizes the model, so it is fixed", setting.position, hint)
            params[name] = param(name, term)
        if parts:
            given = Given(term, setting.position)
            laws |= dict.fromkeys(parts, given)
            changed[given] = parts[0]
    if not params and not changed:
        return model
    if params:
        affected = {given: part for part, given in laws.items() if "param" in given.law.traits}
        renewed = with_params([given.law for given in affected], params)
        news = {old: Given(law, old.position) for old, law in zip(affected, renewed, strict=True)}
        laws = {part: news.get(given, given) for part, given in laws.items()}
        changed = {news.get(given, given): part for given, part in (changed | affected).items()}
    for given, part in changed.items():
        check_all(given.law, f"the value of {part.name}", given.position)
    all_params = with_params(list(model.params.values()), params)
    return replace(model, laws=laws, params=dict(zip(model.params, all_params, strict=True)))


def with_params(terms: Sequence[Term], params: Mapping[str, Term]) -> list[Term]:
    return rewrite(terms, lambda term: params.get(term.data) if term.op == "param" else None)


def _targets(model: Model, setting: Setting) -> tuple[list[str], list[Part]]:
    """The params or the parts that a setting names. A wildcard prefers parts."""
    pattern = setting.pattern
    if pattern in model.params and setting.for_parts:
        message = f"{pattern} is a param, but this table's heading makes a law of each number"
        raise ModelError(message, setting.position, "give params under the heading value")
    if pattern in model.params:
        return [pattern], []
    if pattern not in model.part_named:
        pattern = re.sub(r"\[[-\d\s,*]*\]", lambda index: "".join(index.group().split()), pattern)
    if pattern in model.part_named:
        part = model.part_named[pattern]
        if _is_derived(model, part):
            message = f"{pattern} gets its value from its members"
            factors = ", or the group's factors" * (part in model.causes)
            raise ModelError(message, setting.position, f"set those instead{factors}")
        return [], [part]
    if "*" in pattern:
        pieces = pattern.split("*")
        parts = [p for p in model.parts if _matches(pieces, p.name) and not _is_derived(model, p)]
        names = [name for name in model.params if _matches(pieces, name)]
        names = [] if parts or setting.for_parts else names
        if names or parts:
            return names, parts
    hint = suggestion(pattern, (*model.params, *model.part_named), "`check` lists the names")
    array = pattern.partition("[")[0]
    if (array == pattern or ".." in pattern) and any(
        x.startswith(f"{array}[") for x in model.part_named
    ):
        hint = f"{array}[*] is the whole array"
    raise ModelError(f"{pattern} matches no param or component", setting.position, hint)


def matching(model: Model, pattern: str) -> list[Part]:
    """The parts that a name or a pattern with `*` stands for."""
    pieces = pattern.split("*")
    found = [
        p for p in model.parts if p.name == pattern or (pieces[1:] and _matches(pieces, p.name))
    ]
    if not found:
        raise ModelError(
            f"{pattern} matches no component", hint=suggestion(pattern, model.part_named)
        )
    return found


def _is_derived(model: Model, part: Part) -> bool:
    return isinstance(part, Reserve) or (part in model.causes and part in model.causes[part].events)


def _matches(pieces: list[str], name: str) -> bool:
    first, *middle, last = pieces
    at = len(first)
    for piece in middle:
        at = name.find(piece, at)
        if at < 0:
            return False
        at += len(piece)
    return name.startswith(first) and name.endswith(last) and at <= len(name) - len(last)
