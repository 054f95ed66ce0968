"""The laws as statements, in the spelling that a target gives."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from .._base import identifiers as names
from .._base.dag import children_first
from .._base.errors import ModelError
from .._base.errors.wording import command
from .._laws.terms import ALPHA, LEVEL, TIME, Term, subterms, to_float, unmarked
from .._markov.chain import MarkovChain
from .description import Description
from .laws import Entries, ShapeTerms
from .spelling import Spelling, bare, callee

_LONGEST_INLINE = 50
_CELL = "c{}"  # the value of a table's column, within its loop
_NOTHING = Entries([], [])
MOST_CHAIN_STATES = 1100  # the code holds two square matrices of them


class LawLine(NamedTuple):
    """A line within a law."""

    target: str
    value: str
    is_chain: bool = False  # the value is a solved Markov chain, and no number


class ParamCode(NamedTuple):
    place: int
    name: str
    word: str  # the name as an identifier
    variable: str
    value: str


class LoopColumn(NamedTuple):
    variable: str
    table: str
    of_params: bool  # the table has their places, and not values


class ShapeLoop(NamedTuple):
    """Over the laws of a shape. The results of each follow those of the one before."""

    first: int  # the place of its first result among the function's
    laws: int
    columns: list[LoopColumn]
    lines: list[LawLine]
    results: list[str]


class LawCode:
    """The functions of the laws, with the constant tables that they share."""

    def __init__(self, system: Description, spelling: Spelling, wanted: Collection[str]):
        """Functions that are not `wanted` stay empty, or None."""
        laws, steady, self.spelling = system.laws, system.steady, spelling
        self.tables: dict[tuple[str, ...], str] = {}  # each one's name, by its items
        self.transitions: dict[tuple[str, ...], str] = {}  # the same, for chains
        first_part = dict(zip(reversed(laws.law_of), reversed(system.words), strict=True))
        self.owners = {place: first_part[law] for place, law in laws.number.items() if law}
        words = names.distinct((param.name for param in laws.params), names.ascii_word)
        self.param_of = {
            term: ParamCode(place, name, word, f"param_{word}", spelling.exact_number(value))
            for place, ((term, name, value), word) in enumerate(
                zip(laws.params, words, strict=True)
            )
        }
        self.params = list(self.param_of.values())

        def optional(name: str, entries: Entries | None) -> Body | None:
            return Body(self, entries) if entries and name in wanted else None

        self.values = Body(self, laws.values if "values" in wanted else _NOTHING)
        self.bounds = Body(self, laws.bounds if "bounds" in wanted else _NOTHING, exact=True)
        self.slopes = Body(self, system.sensitivities.slopes if "slopes" in wanted else _NOTHING)
        self.margin = optional("margin", Entries.of([laws.margin]) if laws.margin else None)
        self.steady = optional("steady", steady.values)
        self.flows = optional("flows", steady.flows)
        self.tests = optional("tests", steady.tests)
        bodies = self.bodies(("values", "bounds", "slopes", "steady", "flows"))
        self.room = max(body.room for body in bodies)  # the most numbers that chains need

    def bodies(self, wanted: Iterable[str]) -> list[Body]:
        return [body for name in wanted if (body := getattr(self, name))]


class Body:
    """Of a function that gives its constants, then its results, and then those of its loops."""

    def __init__(self, code: LawCode, entries: Entries, *, exact: bool = False):
        self._code, self._spelling = code, code.spelling
        self._read: set[Term] = set()
        self._temporaries = 0
        self.needs: set[str] = set()  # the functions that it calls, and the tables that it reads
        self.numbers = set(entries.constants)  # all of its constants, with those of its tables
        self.operations = 0  # a call counts as one
        self.room = 0  # the numbers that its chains need, after all that it gives

        spell = code.spelling.exact_number if exact else code.spelling.number
        self.constants = list(map(spell, entries.constants))
        self.size = len(self.constants) + sum(rows.size for rows in entries.computed)
        alone = [rows for rows in entries.computed if not rows.shape.columns]
        self.lines, self.results = self._statements(alone, {})
        self.loops: list[ShapeLoop] = []
        first = len(self.constants) + len(self.results)
        for rows in entries.computed[len(alone) :]:
            self.loops.append(self._loop(rows, first))
            first += rows.size
        self.params = [param for term, param in code.param_of.items() if term in self._read]

    def _loop(self, rows: ShapeTerms, first: int) -> ShapeLoop:
        used = set(subterms(term for term in rows.terms if term))
        columns: dict[Term, LoopColumn] = {}
        for term, cells in rows.shape.columns.items():
            if term not in used:
                continue
            if term.op == "param":
                table = self._table(str(self._code.param_of[cell].place) for cell in cells)
            else:
                table = self._table_of(to_float(cell.data) for cell in cells)
            columns[term] = LoopColumn(_CELL.format(len(columns) + 1), table, term.op == "param")
        lines, results = self._statements([rows], {x: y.variable for x, y in columns.items()})
        return ShapeLoop(first, len(rows.shape.places), list(columns.values()), lines, results)

    def _statements(
        self, computed: Sequence[ShapeTerms], cells: Mapping[Term, str]
    ) -> tuple[list[LawLine], list[str]]:
        """Lines, and the results.

        A temporary is named after the first part that needs it, unless it serves a whole shape.
        """
        text = {TIME: "t", ALPHA: "alpha", LEVEL: "level"}
        text |= {term: param.variable for term, param in self._code.param_of.items()} | dict(cells)
        entries = [(term, rows.shape.places) for rows in computed for term in rows.terms]
        roots = unmarked([term for term, _ in entries if term])
        terms = children_first(roots, lambda term: () if term in text else term.args)
        uses = Counter([*roots, *(arg for term in terms for arg in term.args)])
        lines: list[LawLine] = []
        solved: dict[tuple[MarkovChain, tuple[Term, ...]], str] = {}
        waiting = deque(zip(roots, (places for term, places in entries if term), strict=True))

        def assigned(value: str, *, is_chain: bool = False) -> str:
            while waiting[0][0] in text:
                waiting.popleft()
            (first, *others), owners = waiting[0][1], self._code.owners
            owner = f"_{owners[first]}" if first in owners and not others else ""
            self._temporaries += 1
            lines.append(LawLine(f"x{self._temporaries}{owner}", value, is_chain))
            return lines[-1].target

        taken = 0
        for term in terms:
            if term in text:
                continue
            args = [text[arg] for arg in term.args]
            if term.op == "occupancy":  # all that is read from a chain shares one solution
                chain = term.data.chain
                if (chain, term.args) not in solved:
                    solution = self._solution(chain, args, self.size + taken)
                    solved[chain, term.args] = assigned(solution, is_chain=True)
                    self.room = max(self.room, taken + 2 * chain.size * (chain.size + 2))
                    taken += chain.size
                args = [solved[chain, term.args]]
            printed = self._expression(term, args)
            if term.args:
                self.operations += len(computed[0].shape.places)
                if uses[term] > 1 or len(printed) > _LONGEST_INLINE:
                    printed = assigned(bare(printed))
            text[term] = printed
        self._read.update(terms)
        results = (bare(text[root]) for root in roots)
        return lines, [next(results) if x else self._spelling.number(math.nan) for x, _ in entries]

    def _solution(self, chain: MarkovChain, args: list[str], place: int) -> str:
        spelling = self._spelling
        if chain.size > MOST_CHAIN_STATES:
            raise ModelError(
                f"generated code takes Markov chains of up to {MOST_CHAIN_STATES:,} states, "
                f"not {chain.size:,}",
                hint=f"split the block, or give it as a curve of the values from {command('eval')}",
            )
        rates = [f"{x.argument}, {spelling.exact_number(to_float(x.factor))}" for x in chain.rates]
        moves = zip(chain.sources, chain.targets, chain.kinds, strict=True)
        rows = [spelling.record.format(f"{a}, {b}, {rates[kind]}") for a, b, kind in moves]
        self.needs.add(callee(spelling.solution) or "")
        return spelling.solution.format(
            time=bare(args[0]),
            table=self._table(rows, of_transitions=True),
            count=len(rows),
            states=chain.size,
            rates=spelling.listed(args[1:]),
            place=place,
        )

    def _expression(self, term: Term, args: list[str]) -> str:
        spelling = self._spelling
        if term.op == "number":
            self.numbers.add(to_float(term.data))
            return spelling.operand(to_float(term.data))
        form = spelling.form(term.op)

        # These operations take lists.
        count = size = 0
        if term.op == "line":
            time, *values = args
            times, count = self._table_of(map(to_float, term.data)), len(term.data)
            constant = all(value.op == "number" for value in term.args[1:])
            args = [time, times, self._table(values) if constant else spelling.listed(values)]
        elif term.op == "chain":
            time, *rates = args
            count = len(args) // 2
            args = [time, spelling.listed(rates[:count]), spelling.listed(rates[count:])]
        elif term.op == "chebyshev":
            args = [args[0], self._table_of(term.data.edges), self._table_of(term.data.series)]
            count = len(term.data.edges) - 1
            size = len(term.data.series) // count
        elif term.op == "occupancy":
            args = [*args, self._table_of(term.data.chain.measures[term.data.measure].tolist())]

        if function := callee(form):
            self.needs.add(function)
            args = list(map(bare, args))
        return form.format(*args, data=term.data, count=count, size=size)

    def _table(self, items: Iterable[str], *, of_transitions: bool = False) -> str:
        code = self._code
        unused = f"TABLE_{len(code.tables) + len(code.transitions) + 1}"
        name = (code.transitions if of_transitions else code.tables).setdefault(
            tuple(items), unused
        )
        self.needs.add(name)
        return name

    def _table_of(self, numbers: Iterable[float]) -> str:
        listed = list(numbers)
        self.numbers.update(listed)
        return self._table(map(self._spelling.exact_number, listed))
