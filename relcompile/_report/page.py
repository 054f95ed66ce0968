"""What a report is made of, and the HTML of it."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import jinja2

from .._base.errors import printable
from .charts import plots
from .digits import SPACE, percent
from .document import Heading


class Tile(NamedTuple):
    """One of the figures that a report opens with."""

    label: str
    value: str
    remark: str = ""


class Tiles(NamedTuple):
    tiles: Sequence[Tile]


class Bullets(NamedTuple):
    lines: Sequence[str]


class Bar(NamedTuple):
    """A cell of a table."""

    share: float  # of the full length
    text: str


class PageTable(NamedTuple):
    """A table of texts and bars. The columns in `prose` may wrap; the others hold numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Bar]]
    prose: Sequence[int] = (0,)


class Picture(NamedTuple):
    svg: str  # in base 64
    description: str


class Aside(NamedTuple):
    """Small print."""

    text: str


Item: TypeAlias = str | Heading | Tiles | Bullets | PageTable | Picture | Aside


class Chapter(NamedTuple):
    name: str
    about: str
    summary: Sequence[Item]
    detail: Sequence[Item]


def share_bar(share: float) -> Bar:
    return Bar(min(max(share, 0), 1), percent(share))


def picture(figure: Any, description: str) -> Picture:
    return Picture(base64.b64encode(plots.encoded(figure, "svg")).decode(), description)


def _printable(value: object) -> object:
    return SPACE.join(map(printable, value.split(SPACE))) if type(value) is str else value


def as_html(title: str, record: Sequence[tuple[str, str]], chapters: Sequence[Chapter]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda item: type(item).__name__
    template = environment.get_template("report.html.jinja")
    return template.render(title=title, record=record, chapters=chapters)
