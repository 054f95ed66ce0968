"""pandas DataFrames as tables. pandas itself is never imported."""

from __future__ import annotations

from typing import Any

from ...._base.errors import Source
from ...syntax.graph import node_name
from . import table as tables


def is_frame(value: object) -> bool:
    return all(hasattr(type(value), name) for name in ("columns", "index", "itertuples", "isna"))


def table_of_frame(frame: Any, *, named: bool = False) -> tables.Table:
    """As in its CSV file, the headings are line 1. An index that only counts rows is left out.

    So are headings that only count columns, unless the user has `named` columns by them.
    """
    headings = [node_name(heading) for heading in frame.columns]
    labels = [each if frame.index.nlevels > 1 else (each,) for each in frame.index]
    only_counts = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    numbered = headings == [str(column) for column in range(len(headings))]
    is_matrix = not numbered and set(frame.index) == set(frame.columns)
    if only_counts and not is_matrix:
        labels = [()] * len(frame)
    else:
        headings[:0] = ("" if name is None else str(name) for name in frame.index.names)
    rows = [headings]
    gaps = frame.isna().itertuples(index=False, name=None)
    for label, values, missing in zip(labels, _rows(frame), gaps, strict=True):
        cells = ("" if gap else node_name(x) for x, gap in zip(values, missing, strict=True))
        rows.append([*map(node_name, label), *cells])
    if numbered and only_counts and not named:
        rows[0] = []  # pandas numbers the columns of a table that has no headings
    table = tables.table_of_cells(Source("<DataFrame>"), enumerate(rows, 1))
    table.headed = bool(rows[0])
    return table


def _rows(frame: Any) -> Any:
    """A column of float32 keeps its type, so that its 0.9 prints as 0.9."""
    columns = (frame.iloc[:, i] for i in range(frame.shape[1]))
    return zip(*(x.to_numpy() if x.dtype.kind == "f" else x for x in columns), strict=True)
