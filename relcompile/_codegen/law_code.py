"""The laws as statements, in the spelling that a target gives."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from .._base import identifiers as names
from .._base.dag import children_first
from .._base.errors import ModelError
from .._base.errors.wording import command
from .._laws.terms import ALPHA, LEVEL, TIME, Term, subterms, to_float, unmarked
from .._markov.chain import MarkovChain
from .description import Description
from .laws import Entries, ShapeTerms
from .printing import Spelling
from .steady import Steady

_LONGEST_INLINE = 50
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


class Body(NamedTuple):
    """Of a function that gives its constants, then its results, and then those of its loops."""

    params: list[ParamCode]  # those that it reads
    lines: list[LawLine]
    constants: list[str]
    results: list[str]
    loops: list[ShapeLoop]
    size: int  # of all that it gives
    room: int  # the numbers that its chains need, after its results
    needs: frozenset[str]  # the functions that it calls, and the tables that it reads
    numbers: frozenset[float]  # its constants, with those of its tables
    operations: int  # a call counts as one


class LawCode:
    """The functions of the laws, with the constant tables and the helpers that they need."""

    def __init__(
        self, system: Description, words: Sequence[str], spelling: Spelling, wanted: Collection[str]
    ):
        """`words` has an identifier for each part. Functions that are not `wanted` stay empty."""
        laws, self._spelling = system.laws, spelling
        self.tables: dict[tuple[str, ...], str] = {}  # each one's name, by its items
        self.transitions: dict[tuple[str, ...], str] = {}  # the same, for chains
        self._needs: set[str] = set()  # of the function being printed
        self._numbers: set[float] = set()  # likewise
        self._read: set[Term] = set()  # likewise
        self._temporaries = self._operations = self._room = 0  # likewise

        first_part = dict(zip(reversed(laws.law_of), reversed(words), strict=True))
        self._owners = {place: first_part[law] for place, law in laws.number.items() if law}
        own = spelling.names
        spelt = names.distinct((param.name for param in laws.params), spelling.identifier)
        self._variables = {TIME: own.time, ALPHA: own.alpha, LEVEL: own.level}
        self._params: dict[Term, ParamCode] = {}
        for place, (param, word) in enumerate(zip(laws.params, spelt, strict=True)):
            variable = self._variables[param.term] = own.param.format(word)
            value = spelling.exact_number(param.value)
            self._params[param.term] = ParamCode(place, param.name, word, variable, value)
        self.params = list(self._params.values())

        def body(name: str, entries: Entries) -> Body:
            return self._body(entries if name in wanted else _NOTHING, spelling.number)

        self.values = body("values", laws.values)
        bounds = laws.bounds if "bounds" in wanted else _NOTHING
        self.bounds = self._body(bounds, spelling.exact_number)
        slopes = system.sensitivities if "slopes" in wanted else []
        self.slopes = body("slopes", Entries([], [ShapeTerms(x.shape, [x.slope]) for x in slopes]))
        self.margin = self.steady = self.flows = self.tests = None
        if laws.margin and "margin" in wanted:
            self.margin = body("margin", Entries.of([laws.margin]))
        if isinstance(steady := system.steady, Steady) and "steady" in wanted:
            self.steady = body("steady", steady.values)
            if isinstance(steady.flows, Entries) and "flows" in wanted:
                self.flows = body("flows", steady.flows)
            if steady.tests:
                self.tests = body("tests", steady.tests)

    @property
    def room(self) -> int:
        """The most numbers that chains need."""
        bodies = self.values, self.bounds, self.slopes, self.steady, self.flows
        return max(x.room for x in bodies if x)

    def bodies(self, wanted: Iterable[str]) -> list[Body]:
        return [body for name in wanted if (body := getattr(self, name))]

    def _body(self, entries: Entries, number: Callable[[float], str]) -> Body:
        self._needs, self._numbers, self._read = set(), set(entries.constants), set()
        self._temporaries = self._operations = self._room = 0
        size = len(entries.constants)
        size += sum(len(rows.terms) * len(rows.shape.places) for rows in entries.computed)
        alone = [rows for rows in entries.computed if not rows.shape.columns]
        lines, results = self._statements(alone, {}, free=size)
        first, loops = len(entries.constants) + len(results), []
        for rows in entries.computed[len(alone) :]:
            loops.append(self._loop(rows, first))
            first += len(rows.terms) * len(rows.shape.places)
        return Body(
            params=[param for term, param in self._params.items() if term in self._read],
            lines=lines,
            constants=list(map(number, entries.constants)),
            results=results,
            loops=loops,
            size=size,
            room=self._room,
            needs=frozenset(self._needs),
            numbers=frozenset(self._numbers),
            operations=self._operations,
        )

    def _loop(self, rows: ShapeTerms, first: int) -> ShapeLoop:
        used = set(subterms(term for term in rows.terms if term))
        columns: dict[Term, LoopColumn] = {}
        for term, cells in rows.shape.columns.items():
            if term not in used:
                continue
            if term.op == "param":
                table = self._table(str(self._params[cell].place) for cell in cells)
            else:
                table = self._table_of(to_float(cell.data) for cell in cells)
            variable = self._spelling.names.cell.format(len(columns) + 1)
            columns[term] = LoopColumn(variable, table, term.op == "param")
        lines, results = self._statements([rows], {x: y.variable for x, y in columns.items()})
        return ShapeLoop(first, len(rows.shape.places), list(columns.values()), lines, results)

    def _statements(
        self, computed: Sequence[ShapeTerms], cells: Mapping[Term, str], free: int = 0
    ) -> tuple[list[LawLine], list[str]]:
        """Lines, and the results. Chains may use the function's table from the place `free` on.

        A temporary is named after the first part that needs it, unless it serves a whole shape.
        """
        spelling, variables = self._spelling, self._variables | dict(cells)
        entries = [(term, rows.shape.places) for rows in computed for term in rows.terms]
        roots = unmarked([term for term, _ in entries if term])
        terms = children_first(roots, lambda term: () if term in variables else term.args)
        uses = Counter([*roots, *(arg for term in terms for arg in term.args)])
        text: dict[Term, str] = {}
        lines: list[LawLine] = []
        solved: dict[tuple[MarkovChain, tuple[Term, ...]], str] = {}
        waiting = deque(zip(roots, (places for term, places in entries if term), strict=True))

        def temporary() -> str:
            while waiting[0][0] in text:
                waiting.popleft()
            first, *others = waiting[0][1]
            owner = f"_{self._owners[first]}" if first in self._owners and not others else ""
            self._temporaries += 1
            return spelling.names.temporary.format(f"{self._temporaries}{owner}")

        taken = 0
        for term in terms:
            if term in variables:
                text[term] = variables[term]
                continue
            args = [text[arg] for arg in term.args]
            if term.op == "occupancy":  # all that is read from a chain shares one solution
                chain = term.data.chain
                if (chain, term.args) not in solved:
                    name = solved[chain, term.args] = temporary()
                    lines.append(LawLine(name, self._solution(chain, args, free + taken), True))
                    self._room = max(self._room, taken + 2 * chain.size * (chain.size + 2))
                    taken += chain.size
                args = [solved[chain, term.args]]
            printed = self._expression(term, args)
            if term.args:
                self._operations += len(computed[0].shape.places)
                if uses[term] > 1 or len(printed) > _LONGEST_INLINE:
                    lines.append(LawLine(temporary(), spelling.bare(printed)))
                    printed = lines[-1].target
            text[term] = printed
        self._read.update(terms)
        results = (spelling.bare(text[root]) for root in roots)
        return lines, [next(results) if x else spelling.number(math.nan) for x, _ in entries]

    def _solution(self, chain: MarkovChain, args: list[str], place: int) -> str:
        spelling = self._spelling
        if spelling.solution is None:
            raise ModelError("this target cannot solve a Markov chain with repairs")
        if chain.size > MOST_CHAIN_STATES:
            raise ModelError(
                f"generated code takes Markov chains of up to {MOST_CHAIN_STATES:,} states, "
                f"not {chain.size:,}",
                hint=f"split the block, or give it as a curve of the values from {command('eval')}",
            )
        rates = [(str(x.argument), spelling.exact_number(to_float(x.factor))) for x in chain.rates]
        moves = zip(chain.sources, chain.targets, chain.kinds, strict=True)
        rows = tuple(spelling.record([str(a), str(b), *rates[kind]]) for a, b, kind in moves)
        table = self.transitions.setdefault(rows, self._next_table())
        self._needs |= {table, spelling.callee(spelling.solution) or ""}
        return spelling.solution.format(
            time=spelling.bare(args[0]),
            table=table,
            count=len(rows),
            states=chain.size,
            rates=self._array(args[1:]),
            place=place,
        )

    def _expression(self, term: Term, args: list[str]) -> str:
        spelling = self._spelling
        if term.op == "number":
            self._numbers.add(to_float(term.data))
            return spelling.operand(to_float(term.data))
        form = spelling.form(term.op)

        # These operations take lists.
        sizes = {}
        if term.op == "line":
            time, *values = args
            times = self._table_of(map(to_float, term.data))
            constant = all(value.op == "number" for value in term.args[1:])
            args = [time, times, self._table(values) if constant else self._array(values)]
            sizes = {"count": len(term.data)}
        elif term.op == "chain":
            time, *rates = args
            count = len(args) // 2
            args = [time, self._array(rates[:count]), self._array(rates[count:])]
            sizes = {"count": count}
        elif term.op == "chebyshev":
            edges = self._table_of(term.data.edges)
            series = self._table_of(term.data.series)
            args = [args[0], edges, series]
            count = len(term.data.edges) - 1
            sizes = {"count": count, "size": len(term.data.series) // count}
        elif term.op == "occupancy":
            weights = term.data.chain.measures[term.data.measure].tolist()
            args = [*args, self._table_of(weights)]

        if callee := spelling.callee(form):
            self._needs.add(callee)
            args = list(map(spelling.bare, args))
        return form.format(*args, data=term.data, **sizes)

    def _array(self, items: Sequence[str]) -> str:
        return self._spelling.array(list(map(self._spelling.bare, items)))

    def _table(self, items: Iterable[str]) -> str:
        table = self.tables.setdefault(tuple(items), self._next_table())
        self._needs.add(table)
        return table

    def _table_of(self, numbers: Iterable[float]) -> str:
        listed = list(numbers)
        self._numbers.update(listed)
        return self._table(map(self._spelling.exact_number, listed))

    def _next_table(self) -> str:
        return self._spelling.names.table.format(len(self.tables) + len(self.transitions) + 1)
