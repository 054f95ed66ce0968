"""The laws of a system's parts, as generated code needs them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import NamedTuple

from .. import _identifiers as names
from .._inputs.inputs import Inputs
from .._laws.catalogue import is_independent, least_grades, top_level, unmarked
from .._laws.enclosure import Encloser
from .._laws.terms import ALPHA, LEVEL, TIME, Term, apply, rewrite, subterms
from .._model.blocks import MISSION_TIME
from .formulas import Dialect, Printer


class Param(NamedTuple):
    name: str
    word: str
    value: str


@dataclass
class Function:
    """Fills a table with a row for each law: constants first, then what is computed."""

    constants: list[str]
    lines: list[tuple[str, str]]
    results: list[str]
    params: list[tuple[str, int]]  # those that it reads, with their places


def _is_constant(chance: tuple[Term, Term]) -> bool:
    return all(side.op == "number" for side in chance)


class Laws:
    """Law 0 stands for a missing value."""

    def __init__(self, inputs: Inputs, dialect: Dialect, nan: str):
        from .._laws.floats import evaluate

        model = inputs.model
        self.frozen = list(dict.fromkeys(n for each in inputs.approximations for n in each.frozen))
        self.fixed = [name for name in model.params if name in model.fixed_params]
        held = {*self.frozen, *self.fixed, MISSION_TIME}
        self._free = [
            t for name, t in model.params.items() if is_independent(t) and name not in held
        ]
        words = names.distinct((term.data for term in self._free), names.ascii_word)
        variables = {term: f"param_{word}" for term, word in zip(self._free, words, strict=True)}
        self.printer = Printer(dialect, variables | {TIME: "t", ALPHA: "alpha", LEVEL: "level"})
        self.params = [
            Param(term.data, word, self.printer.number(float(value)))
            for term, word, value in zip(self._free, words, evaluate(self._free, {}), strict=True)
        ]
        self.levels = top_level(inputs.distinct)
        self._nan = nan

        def hold(term: Term) -> Term | None:
            return term.args[0] if term.op == "param" and term not in variables else None

        sides = rewrite([side for chance in inputs.chances for side in chance], hold)
        chances = list(zip(sides[::2], sides[1::2], strict=True))
        order = sorted(range(len(chances)), key=lambda i: not _is_constant(chances[i]))
        place = {law: i + 1 for i, law in enumerate(order)} | {-1: 0}
        self.count = len(order) + 1
        self.law_of = [place[law] for law in inputs.law_numbers]
        self.timed = [place[i] for i in order if "time" in inputs.distinct[i].traits]
        self.bounded = [place[i] for i in order if "uncertain" in inputs.distinct[i].traits]
        self.grades = {
            place[i]: g for i in order if (g := least_grades([inputs.distinct[i]])) != (1, 1)
        }
        self._chances = [chances[i] for i in order]
        self._constant = sum(map(_is_constant, chances))

        plain = [side for pair in self._chances for side in pair]
        self.values = self._function([None if "uncertain" in x.traits else x for x in plain])
        self.bounds = self._bounds()
        margins = [x for x in rewrite([x.margin for x in inputs.demands], hold) if x.traits]
        # The least margin tells whether the params are within the ranges of all their laws.
        self.margin = margins and self._printed([reduce(partial(apply, "min"), margins)])

    def _bounds(self) -> Function:
        ranges = Encloser().enclose([p for p, _ in self._chances])
        computed = [end for bounds in ranges[self._constant :] for end in bounds]
        function = self._function([*[None] * 2 * self._constant, *computed])
        for i, (p, _) in enumerate(self._chances[: self._constant], 1):
            ends = (
                math.nextafter(float(p.data), x) if float(p.data) != p.data else float(p.data)
                for x in (0, 1)
            )
            function.constants[2 * i : 2 * i + 2] = map(self.printer.number, ends)
        return function

    def _function(self, sides: Sequence[Term | None]) -> Function:
        fixed, rest = sides[: 2 * self._constant], sides[2 * self._constant :]
        constants = [self._nan] * 2 + [repr(float(x.data)) if x else self._nan for x in fixed]
        function = self._printed([term for term in rest if term])
        printed = iter(function.results)
        results = [next(printed) if x else self._nan for x in rest]
        return replace(function, constants=constants, results=results)

    def _printed(self, terms: Sequence[Term]) -> Function:
        terms = unmarked(terms)
        read = set(subterms(terms))
        params = [(self.printer.variables[t], i) for i, t in enumerate(self._free) if t in read]
        return Function([], *self.printer.statements(terms), params)
