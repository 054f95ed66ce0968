"""Laws that differ only in their constants, as one law and a table.

Expanding, bounding and differentiating then cost the same for a thousand parts as for one, and
evaluating is a few operations on arrays, or one loop in generated code.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from .._base.lazy import np
from . import enclosure, floats
from .catalogue import LAWS
from .expansion import chances
from .terms import Chance, Term, number, param, rewrite, subterms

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


class _Blank(NamedTuple):
    kind: str
    place: int  # among the cells of its law


class Shapes:
    """Those that stand alone come first. Whatever takes `terms` takes equally many for each shape.

    The times of tests are no cells, since their cycle is worked out exactly. `for_code` they are,
    and there no param is merged into a constant, since it gets its value later.
    """

    def __init__(self, laws: Sequence[Term], *, for_code: bool = False, grouped: bool = True):
        self._count, self._for_code = len(laws), for_code
        alike: dict[Term, list[int]] = {}
        cells: list[list[Term]] = [[] for _ in laws]
        for place, law in enumerate(laws) if grouped and len(laws) >= FEWEST_ROWS else ():
            if outline := self._outline(_spelt(law), cells[place]):
                alike.setdefault(outline, []).append(place)
        tables = {law: places for law, places in alike.items() if len(places) >= FEWEST_ROWS}
        tabled = {place for places in tables.values() for place in places}
        self.all = [Shape(law, [i], {}) for i, law in enumerate(laws) if i not in tabled]
        self._alone = len(self.all)
        for outline, places in tables.items():
            columns = list(zip(*(cells[place] for place in places), strict=True))
            self.all.append(self._table(outline, places, columns))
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
            self._fill(table, shape.places, shape, own, variables)
        return table.reshape(self._count * width, points)

    def of_shape(
        self, shape: Shape, terms: Sequence[Term], variables: Mapping[Term, Any], points: int
    ) -> floats.Floats:
        """By term, by law of the shape, and by point."""
        table = np.empty((len(shape.places), len(terms), points))
        self._fill(table, list(range(len(table))), shape, terms, variables)
        return table.swapaxes(0, 1)

    def _fill(
        self,
        table: floats.Floats,
        rows: list[int],
        shape: Shape,
        terms: Sequence[Term],
        variables: Mapping[Term, Any],
    ) -> None:
        columns = {x: self._values(x, cells, variables) for x, cells in shape.columns.items()}
        run, given = floats.evaluator(terms), dict(variables)
        step = max(_BLOCK // max(table.shape[2], 1), 1)
        for start in range(0, len(rows), step):
            block = slice(start, start + step)
            given.update((column, values[block]) for column, values in columns.items())
            for side, values in enumerate(run(given)):
                table[rows[block], side] = values

    def _values(
        self, column: Term, cells: Sequence[Term], variables: Mapping[Term, Any]
    ) -> floats.Floats:
        if column.op == "array":
            rows = np.array(np.broadcast_arrays(*floats.evaluate(cells, variables)))
            return rows if rows.ndim > 1 else rows[:, None]
        if column not in self._constants:
            self._constants[column] = np.array(floats.evaluate(cells, {}))[:, None]
        return self._constants[column]

    def _outline(
        self, term: Term, cells: list[Term], depth: int = 0, is_argument: bool = False
    ) -> Term | None:
        """With a blank for each cell, which is added to the list. None if it must stand alone.

        Only a law's arguments are cells: elsewhere a complement needs the exact number.
        """
        if kind := self._kind(term, is_argument):
            cells.append(term)
            return Term("column", (), _Blank(kind, len(cells) - 1))
        is_arithmetic = depth < _DEEPEST and term.op in (_OF_ARGUMENTS if is_argument else _OF_LAWS)
        if term.op in LAWS and not LAWS[term.op].flows:  # those are each solved on their own
            fixed = () if self._for_code else ("period", "first")
            named = zip(LAWS[term.op].arguments, term.args, strict=True)
            args = [
                x if name in fixed else self._outline(x, cells, depth, True) for name, x in named
            ]
        elif term.op == "chance" and is_plain_range(term.args[0]):
            args = [self._outline(x, cells, depth, True) for x in term.args]
        elif is_arithmetic and not (term.op == "^" and "time" in term.args[1].traits):
            args = [self._outline(x, cells, depth + 1, is_argument) for x in term.args]
        else:
            return None if "time" in term.traits else term
        return Term(term.op, tuple(filter(None, args)), term.data) if all(args) else None

    def _table(self, outline: Term, places: list[int], columns: list[tuple[Term, ...]]) -> Shape:
        varying: dict[tuple[Term, ...], Term] = {}

        def filled(term: Term) -> Term | None:
            if not isinstance(blank := term.data, _Blank):
                return None
            column, name = columns[blank.place], (len(self.all), len(varying))
            if len(set(column)) == 1:
                return column[0]
            variable = Term("array" if blank.kind == "array" else "column", (), name)
            if blank.kind == "param":
                variable = param(str(name), variable)
            return varying.setdefault(column, variable)

        (law,) = rewrite([outline], filled)
        return Shape(law, places, {variable: column for column, variable in varying.items()})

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
