"""Laws that differ only in their constants, as one law and a table.

Expanding, bounding and differentiating then cost the same for a thousand parts as for one, and
evaluating is a few operations on arrays, or one loop in generated code.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from .._base.lazy import np
from . import enclosure, floats
from .catalogue import LAWS
from .expansion import chances
from .terms import Chance, Term, number, param, subterms

FEWEST_ROWS = 8  # fewer laws of a shape stay as they are written
_DEEPEST = 8
_BLOCK = 1 << 14  # numbers that are evaluated at once, which so stay in the cache
_OF_LAWS = ("fails", "*", "^")
_OF_ARGUMENTS = ("+", "-", "*", "/", "neg", "interval", "vague")


class Shape(NamedTuple):
    """`law` has a variable for each column. One that stands alone has no columns."""

    law: Term
    places: list[int]  # of the laws that are its rows
    columns: dict[Term, Sequence[Term]]

    @property
    def first_row(self) -> dict[Term, float]:
        """The values of its variables for its first law, by the model's params."""
        cells = floats.evaluate([column[0] for column in self.columns.values()], {})
        return dict(zip(self.columns, map(float, cells), strict=True))


class Shapes:
    """Those that stand alone come first. Whatever takes `terms` takes equally many for each shape.

    The times of tests are no cells, since their cycle is worked out exactly. `for_code` they are,
    and there no param is merged into a constant, since it gets its value later.
    """

    def __init__(self, laws: Sequence[Term], *, for_code: bool = False, grouped: bool = True):
        self._count, self._for_code = len(laws), for_code
        alike: dict[Hashable, list[int]] = {}
        cells: list[list[Term]] = [[] for _ in laws]
        spelt = list(map(_spelt, laws)) if grouped and len(laws) >= FEWEST_ROWS else []
        for place, law in enumerate(spelt):
            alike.setdefault(self._key(law, cells[place]), []).append(place)
        tables = [places for places in alike.values() if len(places) >= FEWEST_ROWS]
        tabled = {place for places in tables for place in places}
        self.all = [Shape(law, [i], {}) for i, law in enumerate(laws) if i not in tabled]
        self._alone = len(self.all)
        for places in tables:
            columns = list(zip(*(cells[place] for place in places), strict=True))
            self.all.append(self._table(spelt[places[0]], places, columns))
        self._constants: dict[Term, floats.Floats] = {}

    @cached_property
    def chances(self) -> list[Chance]:
        return chances([shape.law for shape in self.all])

    @property
    def sides(self) -> list[Term]:
        """p and q of each shape."""
        return [side for chance in self.chances for side in chance]

    @cached_property
    def bounds(self) -> list[Term]:
        """The least and greatest p, and the least and greatest q, of each shape."""
        return [end for ends in enclosure.Encloser().enclose(self.sides) for end in ends]

    @cached_property
    def size(self) -> int:
        """The numbers that `rows` holds for each point, for p and q."""
        return len(subterms(self.sides)) + 2 * self._count

    def each(self, terms: Sequence[Any]) -> Iterator[tuple[Shape, Sequence[Any]]]:
        width = len(terms) // max(len(self.all), 1)
        return ((x, terms[i * width : (i + 1) * width]) for i, x in enumerate(self.all))

    def rows(
        self, terms: Sequence[Term], variables: Mapping[Term, Any], points: int
    ) -> floats.Floats:
        """The rows of each law in turn, and a column for each point."""
        width = len(terms) // max(len(self.all), 1)
        table = np.empty((self._count, width, points))
        alone = floats.evaluate(terms[: self._alone * width], variables)
        for i, values in enumerate(alone):
            table[self.all[i // width].places[0], i % width] = values
        for shape, own in list(self.each(terms))[self._alone :]:
            for block, found in self._blocks(shape, own, variables, points):
                for side, values in enumerate(found):
                    table[shape.places[block], side] = values
        return table.reshape(self._count * width, points)

    def of_shape(
        self, shape: Shape, terms: Sequence[Term], variables: Mapping[Term, Any], points: int
    ) -> floats.Floats:
        """By term, by law of the shape, and by point."""
        table = np.empty((len(terms), len(shape.places), points))
        for block, found in self._blocks(shape, terms, variables, points):
            for rows, values in zip(table, found, strict=True):
                rows[block] = values
        return table

    def _blocks(
        self, shape: Shape, terms: Sequence[Term], variables: Mapping[Term, Any], points: int
    ) -> Iterator[tuple[slice, list[floats.Floats]]]:
        columns = {x: self._values(x, cells, variables) for x, cells in shape.columns.items()}
        run, given, step = floats.evaluator(terms), dict(variables), _BLOCK // (points or 1) or 1
        for start in range(0, len(shape.places), step):
            block = slice(start, start + step)
            given.update((column, values[block]) for column, values in columns.items())
            yield block, run(given)

    def _values(
        self, column: Term, cells: Sequence[Term], variables: Mapping[Term, Any]
    ) -> floats.Floats:
        if column.op == "array":
            rows = np.array(np.broadcast_arrays(*floats.evaluate(cells, variables)))
            return rows if rows.ndim > 1 else rows[:, None]
        if column not in self._constants:
            self._constants[column] = np.array(floats.evaluate(cells, {}))[:, None]
        return self._constants[column]

    def _key(self, law: Term, cells: list[Term]) -> Hashable:
        """It is the same for laws of one shape. Their cells are added to the list."""
        kept: list[Term] = []

        def cell(term: Term, kind: str) -> str:
            cells.append(term)
            return kind

        def keep(term: Term) -> Term:
            kept.append(term)
            return term

        key = self._walk(law, cell, keep, lambda *node: node)
        return law if any("time" in term.traits for term in kept) else key

    def _table(self, first: Term, places: list[int], columns: list[tuple[Term, ...]]) -> Shape:
        pending, varying = iter(columns), dict[tuple[Term, ...], Term]()

        def cell(term: Term, kind: str) -> Term:
            column, name = next(pending), (len(self.all), len(varying))
            if len(set(column)) == 1:
                return term
            variable = Term("array" if kind == "array" else "column", (), name)
            return varying.setdefault(
                column, param(str(name), variable) if kind == "param" else variable
            )

        law = self._walk(first, cell, lambda term: term, Term)
        return Shape(law, places, {variable: column for column, variable in varying.items()})

    def _walk(
        self,
        law: Term,
        cell: Callable[[Term, str], Any],
        keep: Callable[[Term], Any],
        node: Callable[[str, Any, Any], Any],
    ) -> Any:
        """Only a law's arguments are cells: elsewhere a complement needs the exact number."""

        def visit(term: Term, depth: int, is_argument: bool) -> Any:
            if kind := self._kind(term, is_argument):
                return cell(term, kind)
            if term.op in LAWS:
                known = LAWS[term.op]
                has_cycle = "periodic" in known.traits and not self._for_code
                fixed: Sequence[str] = ("period", "first") if has_cycle else ()
                fixed = known.arguments if known.flows else fixed  # each is solved on its own
                named = zip(known.arguments, term.args, strict=True)
                args = [keep(x) if name in fixed else visit(x, depth, True) for name, x in named]
            elif term.op == "chance" and is_plain_range(term.args[0]):
                args = [visit(x, depth, True) for x in term.args]
            elif depth < _DEEPEST and term.op in (_OF_ARGUMENTS if is_argument else _OF_LAWS):
                if term.op == "^" and "time" in term.args[1].traits:
                    return keep(term)
                args = [visit(x, depth + 1, is_argument) for x in term.args]
            else:
                return keep(term)
            return node(term.op, tuple(args), term.data)

        return visit(law, 0, False)

    def _kind(self, term: Term, is_argument: bool) -> str | None:
        """Of a cell. A zero is none, since it changes the form of a law."""
        if term.op == "array" or (term.op == "param" and term.args[0].op == "array"):
            return "array"
        if is_argument and term.exact and not (self._for_code and term.traits):
            return "number"
        return "param" if is_argument and term.op == "param" and not term.args[0].traits else None


def is_plain_range(law: Term) -> bool:
    return law.op in ("interval", "vague") and all(x.op == "number" for x in law.args)


def _spelt(law: Term) -> Term:
    """An uncertain probability gets cells for its complement too."""
    if not is_plain_range(law):
        return law
    complement = tuple(number(1 - x.data) for x in reversed(law.args))
    return Term("chance", (law, Term(law.op, complement, law.data)))
