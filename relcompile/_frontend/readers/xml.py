"""Parsing XML without ever expanding an entity or following a reference."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from lxml import etree

from ..._base import files
from ..._base.errors import ModelError, Position, Source

Element: TypeAlias = etree._Element

_DECLARATION = re.compile(r"""\A(\s*)<\?xml[^>]*\?>""")
_DECLARED_ENCODING = re.compile(rb"""\A\s*<\?xml[^>]*encoding\s*=\s*["']([-\w.]+)["']""")


def read_xml(path: Path, asked_at: Position | None) -> tuple[Element, Source]:
    data = files.read_bytes(path, asked_at)
    declared = _DECLARED_ENCODING.match(data)
    named = declared.group(1).decode() if declared else None
    # Editors change a file's encoding and leave its declaration, so the bytes have the first word.
    text = files.decode(data, str(path), None if not named or "utf" in named.lower() else named)
    source = Source(str(path), files.tidy(text))
    entity = source.text.find("<!ENTITY")
    if entity >= 0 and "<!DOCTYPE" in source.text[:entity]:
        hint = "write their text in place"
        raise ModelError("XML entities are never expanded", source.at(entity), hint)
    parser = etree.XMLParser(
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        return etree.fromstring(_DECLARATION.sub(r"\1", source.text).encode(), parser), source
    except etree.XMLSyntaxError as error:
        cause = re.sub(r", line \d+, column \d+$|,? use XML_PARSE_HUGE option", "", error.msg or "")
        raise ModelError(f"this is not sound XML: {cause}", source.at_line(error.lineno)) from None


def tag(element: Element) -> str:
    """The element's name without its namespace."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else "entity"


def children(element: Element, name: str) -> Iterator[Element]:
    return (child for child in element if tag(child) == name)


def line(element: Element) -> int | None:
    return element.sourceline  # type: ignore[return-value]


def optional(element: Element, attribute: str) -> str:
    """An attribute without its padding, which XML schemas allow; empty if it is absent."""
    return (element.get(attribute) or "").strip()


def required(element: Element, attribute: str, source: Source) -> str:
    value = optional(element, attribute)
    if not value:
        raise ModelError(f"<{tag(element)}> needs a {attribute}", source.at_line(line(element)))
    return value
