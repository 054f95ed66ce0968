"""The values of several models as one, in which what is alike exists once.

What has the name of something in an earlier file, but differs from it, is a copy: `NAME@FILE`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from ..._base.errors import ModelError
from ..._laws.terms import Term, param, rewrite
from .blocks import MISSION_TIME, CommonCause, Given, Part, ResolvedModel


class Merger:
    def __init__(self) -> None:
        self._versions: dict[str, dict[Hashable, str]] = defaultdict(dict)  # the name of each
        self._parts: dict[str, Part] = {}
        self._groups: dict[Hashable, CommonCause] = {}
        self._merged: dict[str, dict[Any, Any]] = defaultdict(dict)  # by the model's fields
        self._frequencies: set[Part] = set()
        self._file = ""

    def name(self, name: str, content: Hashable) -> str:
        """That of this version of something, in the file that was added last."""
        versions = self._versions[name]
        if content not in versions:
            copy = f"{name}@{self._file}" if versions else name
            versions[content] = f"{copy}{len(versions)}" if copy in versions.values() else copy
        return versions[content]

    def add(self, model: ResolvedModel, file: str) -> dict[str, Part]:
        """The part that stands for each of the model's, by its name there."""
        self._file, merged = file, self._merged
        given = [*model.params.values(), *(x.law for x in model.laws.values())]
        given += (factor for group in model.causes.values() for factor in group.factors)
        terms = self._renamed(given, model)
        if len(self._versions[MISSION_TIME]) > 1:
            hint = "give all the files one mission time, in one unit"
            raise ModelError(f"{file} has another mission time than the files before it", hint=hint)
        laws = {part: Given(terms[x.law], x.position) for part, x in model.laws.items()}
        values = {part: given.law for part, given in laws.items()}
        groups = {
            x: (x.kind, *map(terms.get, x.factors), *((y.name, values.get(y)) for y in x.members))
            for x in model.causes.values()
        }
        parts = {}
        for part in model.parts:
            group = groups[model.causes[part]] if part in model.causes else None
            name = self.name(part.name, (values.get(part), group, part in model.frequencies))
            own = Part(name, part.position, (len(self._parts),))
            parts[part] = own = self._parts.setdefault(name, own)
            if part in laws:
                merged["laws"].setdefault(own, laws[part])
        for old, key in groups.items():
            new = replace(
                old,
                name=self.name(old.name, key),
                members=tuple(parts[x] for x in old.members),
                factors=tuple(terms[x] for x in old.factors),
                events={parts[x]: tuple(parts[y] for y in own) for x, own in old.events.items()},
            )
            new = self._groups.setdefault((old.name, key), new)
            merged["causes"] |= dict.fromkeys((*new.members, *new.events), new)
        merged["powers"] |= model.powers
        self._frequencies.update(parts[x] for x in model.frequencies)
        return {old.name: new for old, new in parts.items()}

    def _renamed(self, terms: list[Term], model: ResolvedModel) -> dict[Term, Term]:
        """With each param under the name of its version."""
        names = {}

        def rename(term: Term) -> Term | None:
            if term.op != "param":
                return None
            deviate = model.deviates.get(term.data)
            content = term.args, deviate and (deviate.distribution, deviate.arguments)
            name = names[term.data] = self.name(term.data, content)
            self._merged["params"][name] = param(name, term.args[0])
            return param(name, term.args[0])

        terms += (x for deviate in model.deviates.values() for x in deviate.arguments)
        new = dict(zip(terms, rewrite(terms, rename), strict=True))
        for name, deviate in model.deviates.items():
            own = deviate._replace(arguments=tuple(new[x] for x in deviate.arguments))
            self._merged["deviates"].setdefault(names[name], own)
        return new

    def model(self) -> ResolvedModel:
        """It has no systems yet."""
        merged, parts = self._merged, tuple(self._parts.values())
        versions = {name: tuple(x.values()) for name, x in self._versions.items() if len(x) > 1}
        model = ResolvedModel(
            {}, {}, parts, merged["laws"], merged["params"], frozenset(), merged["causes"]
        )
        model = replace(model, deviates=merged["deviates"])
        frequencies = frozenset(self._frequencies)
        return replace(model, powers=merged["powers"], versions=versions, frequencies=frequencies)
