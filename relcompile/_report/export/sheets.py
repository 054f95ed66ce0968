"""Columns of results as CSV or as features on a map. Text stays text in each."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from ..._evaluation.results import plain

Columns: TypeAlias = Mapping[str, Sequence[Any]]
Geometry: TypeAlias = dict[str, Any]  # as in GeoJSON


def csv_cell(text: str) -> str:
    """Text that no spreadsheet takes for a formula."""
    text = f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") else text
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;"\n\r\t') else text


def plain_rows(columns: Columns) -> Iterator[list[Any]]:
    return (list(map(plain, row)) for row in zip(*columns.values(), strict=True))


def as_csv(columns: Columns) -> str:
    def text(value: object) -> str:
        if isinstance(value, str):
            return csv_cell(value)
        return "" if value is None else json.dumps(value)

    return "".join(",".join(map(text, row)) + "\n" for row in (list(columns), *plain_rows(columns)))


def as_geojson(columns: Columns, shapes: Mapping[str, Geometry]) -> str:
    """A feature for each row, with the shape of what its first column names, if that has one."""
    features = (
        {
            "type": "Feature",
            "geometry": shapes.get(row[0]),
            "properties": dict(zip(columns, row, strict=True)),
        }
        for row in plain_rows(columns)
    )
    lines = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'
