"""What stands around the links of an edge list: comments, banners and brackets."""

from __future__ import annotations

import re

from ...._base.errors import ModelError, Source
from ...._base.numbers import is_error_cell
from ..tables.table import Row, Table
from .columns import end_columns

_COMMENT = re.compile(r"[ \t]*([#%]|//)(?=[\s#%]|$)")
_BRACKETED = re.compile(r"\s*+[\[(]++([^][()]*+)[\])]++,?\s*")
_ENDED = re.compile(r"\s*+\[?([-+.\deE]++(?:[ \t]++[-+.\deE]++)++) ?(?:;|\];?)\s*")
_MARKS = ("#", "%", "//")
_BANNER = re.compile(r"%\s*(sym|asym|bip)\b|# (undirected|directed) graph|%+(matrixmarket)\b")


def banner(source: Source) -> bool | None:
    """Whether the first line of a KONECT or SNAP file makes its links one-way, if there is one."""
    found = _BANNER.match(source.text[:100].casefold())
    kind = found and found[found.lastindex or 0]
    if kind == "bip":
        message = "this bipartite graph numbers both of its sides from 1"
        raise ModelError(message, source.at_line(1), "give each node a name of its own")
    if kind == "matrixmarket":
        hint = "replace the line of sizes by the headings source and target, and remove this one"
        raise ModelError("Matrix Market files are not read", source.at_line(1), hint)
    return kind in ("asym", "directed") if kind else None


def without_comments(text: str) -> str:
    """Comment lines are blanked. NumPy and SNAP put the headings in the last one at the top."""
    lines = text.split("\n")
    kept = ["" if _COMMENT.match(line) else line for line in lines]
    first = next((number for number, line in enumerate(kept) if line.strip()), 0)
    above, top = (re.findall(r"[^\s,;|#%/]+", lines[i]) for i in (first - 1, first))
    if first and end_columns(above) and not end_columns(top) and len(above) == len(top):
        kept[first - 1] = lines[first - 1].lstrip("#%/ \t")
    return "\n".join(kept)


def without_brackets(text: str) -> str:
    """Rows as Python, NumPy and MATLAB print them: `(1, 2),` or `[[0 1]` or `0 1;`."""
    lines = text.split("\n")
    filled = [line for line in lines if line.strip()]
    for form in (_BRACKETED, _ENDED):
        if all(map(form.fullmatch, filled)):
            rows = (form.fullmatch(line) for line in lines)
            return "\n".join(row[1].replace("'", '"') if row else "" for row in rows)
    return text


def drop_tight_comments(table: Table) -> None:
    """`#note` is a comment too, unless it is a name, as in a list of sites `#1`, `#2`."""
    for row in table.rows if table.delimiter == " " else ():  # a remark at the end of a line
        marks = (i for i, cell in enumerate(row.cells) if cell in _MARKS and i > 1)
        del row.cells[next(marks, len(row.cells)) :]
    later = {cell for row in table.rows for cell in row.cells[1:]}
    plain = [row for row in table.rows if not row.cell(0).startswith(_MARKS)]
    nodes = {cell for row in plain for cell in row.cells}
    all_marked = all(end_columns(row.cells) for row in plain)

    def is_comment(row: Row) -> bool:
        first = row.cell(0)
        if not first.startswith(_MARKS) or first in later or first == "#" or is_error_cell(first):
            return False
        if len(row.cells) == 1 or first.lstrip("#%/") in nodes:
            return True
        if all_marked or end_columns(row.cells) or row.cell(1).startswith(_MARKS):
            return False
        if table.delimiter != " " or row.cell(1) in nodes:
            hint = "put a space after the mark if it is a comment, or else remove the mark"
            raise ModelError("this line could be a comment or a link", table.at(row), hint)
        return True

    table.rows = [row for row in table.rows if not is_comment(row)]
