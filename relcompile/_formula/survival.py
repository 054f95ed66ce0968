"""Survival signatures: the chance of working, given how many parts of each type do."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._base.errors import ModelError, printable
from .._base.errors.wording import option
from .._base.numbers import fraction_text
from .._compiler.circuit.compiled import FAILS, WORKS
from .._compiler.circuit.exact import counts_by_type
from .._measures.subject import Need, Subject
from .algebra import symbol
from .latex import Writer
from .notation import Notation
from .parts import part_names
from .request import Request

_MOST_ACROSS = 12  # columns of a table with a row for one type and a column for the other
_MOST_ON_A_PAGE = 40  # rows


class SurvivalTable(NamedTuple):
    types: dict[str, int]  # how many parts each has
    shares: dict[tuple[int, ...], Fraction]
    failing: bool

    def as_json(self) -> dict[str, object]:
        shares = {",".join(map(str, key)): share for key, share in self.shares.items()}
        return {"survival_signature": shares, "types": self.types}

    def rows(self) -> list[list[str]]:
        return [[*map(str, key), fraction_text(share)] for key, share in self.shares.items()]

    @property
    def heading(self) -> str:
        return "failure" if self.failing else "survival"


def survival_table(subject: Subject, request: Request) -> SurvivalTable:
    allowed = "form", "equal", "by_type", "groups", "unreliability"
    request.refuse(option("--form", "survival"), "that only counts parts", *allowed)
    request.require_one_naming()
    subject.require("survival signature", Need.BLOCK)
    if not (request.equal or request.by_type or request.groups):
        hint = f"name them with {option('--group')} or {option('--by-type', True)}"
        raise ModelError("a survival signature needs the types of the parts", hint=hint)
    names, failing = part_names(subject, request), request.unreliability
    order = [*(("p", "r") if request.by_type else ()), *request.groups.values()]
    types = {name: names.count(name) for name in dict.fromkeys([*order, *names]) if name in names}
    places = {name: place for place, name in enumerate(types)}
    program = subject.compiled.program([FAILS if failing else WORKS])
    counts = counts_by_type(program, [places[name] for name in names])
    shares = {
        key: Fraction(int(counts[key]), math.prod(map(math.comb, types.values(), key)))
        for key in np.ndindex(counts.shape)
    }
    return SurvivalTable(types, shares, failing)


def render(table: SurvivalTable, format: str, notation: Notation) -> str:
    if format == "latex":
        return _latex(table, notation)
    if format != "text":
        raise ModelError(f"a survival signature is a table, so it has no {format} form")
    rows = [[*map(printable, table.types), table.heading], *table.rows()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _latex(table: SurvivalTable, notation: Notation) -> str:
    """Two types make a grid, if that fits a page."""
    symbols = list(map(symbol, table.types))
    writer = Writer(symbols, notation)
    counts = ["l_{" + "".join(token.text for token in row) + "}" for row in writer.rows(symbols)]
    letter = r"1 - \Phi" if table.failing else r"\Phi"
    letter += f"_{{{writer.owner}}}" if notation.owner else ""
    cells = {key: fraction_text(share) for key, share in table.shares.items()}
    sizes = list(table.types.values())
    longest = max(map(len, cells.values()))
    if len(sizes) == 2 and sizes[1] < _MOST_ACROSS and (sizes[1] + 1) * longest < 70:
        across = range(sizes[1] + 1)
        header = [letter, f"{counts[1]} = 0", *map(str, across[1:])]
        rows = [
            [str(i) if i else f"{counts[0]} = 0", *(cells[i, j] for j in across)]
            for i in range(sizes[0] + 1)
        ]
    else:
        header, rows = [*counts, letter], [[*map(str, key), cell] for key, cell in cells.items()]
    kind = "longtable" if len(rows) > _MOST_ON_A_PAGE else "tabular"
    head, *body = (" & ".join(f"${cell}$" for cell in row) + r" \\" for row in (header, *rows))
    lines = [rf"\begin{{{kind}}}{{{'r' * len(header)}}}", r"\hline", head, r"\hline", *body]
    return "\n".join([*lines, r"\hline", rf"\end{{{kind}}}", ""])
