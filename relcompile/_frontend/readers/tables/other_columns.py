"""The columns of a parts list that have no role: is it safe to pass them over?"""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...._base.errors.wording import option
from ...._base.units import split_unit
from .choices import IGNORE
from .headings import Column
from .table import Row, Table

# Words in the heading of a column of numbers. Those of money outweigh those of reliability.
_MONEY = re.compile(r"price|cost|budget|warrant|€|\$|£|\b(eur|usd|gbp|chf)\b")
_RELIABILITY = re.compile(
    r"fail|repair|restor|outage|down|mt[bt][fr]|weibull|life|\bage\b|test|spare|redundan|duty"
    r"|factor|derat|multipl|coverage|delay|probab|reliab|availab|\bfit\b|\brate\b|λ|π|%"
    r"|(#|\b(no|nr|num|number)\b)\.? ?(of (?!pins|poles|phases)|in\b"
    r"|installed|required|running|used)"
)
_DESCRIPTIVE = re.compile(
    r"^$|#|№|\b(no|nr|num|number|id|code|pos|position|item|line|row|index|unnamed|ref|reference|pn"
    r"|mpn|sku|serial|model|type|class|group|category|rev|revision|version|page|sheet|level|year"
    r"|date|installed|area|zone|site|location|building|floor|room|rack|slot|bus|node|unit|package"
    r"|footprint|pins|size|mass|weight|height|width|length|diameter|power|capacity|rating|rated"
    r"|voltage|current|pressure|flow|temperature|tolerance|stock|supplier|vendor|manufacturer"
    r"|source|notes?|remarks?|comments?|description|sil|hft|rpn|severity|criticality|priority"
    r"|phone|tel|article|ean|gtin|order|drawing|barcode|lot|batch|p[_ ]?(min|max|nom))\b"
    r"|[(\[ ]([kmµ]?(g|m|w|v|va|var|a|wh|hz|pa|l)|t|lbs?|ft|in|hp|bar|psi|rpm|°[cf]|ω|ohms?)[)\]]?$"
)
# Records from which a rate was estimated: the rate says all that they do.
_RECORDS = re.compile(r"^(no\.?|number) of (failures|demands)|population|(unit|service).years")
_ARRANGEMENT = re.compile(
    r"(\d ?(oo|out of) ?[2-9]d?|n ?\+ ?[1-9]|2n|[2-9] ?[x×] ?\d+ ?%|redundant|du(plex|plicated)|tmr"
    r"|triplicated|(hot |cold |warm |duty ?/ ?)?stand-?by)( voting| redundancy)?"
)
# Cells that tell of a law, of a part that is not there, or of a failure that does no harm.
_TELLING = re.compile(
    r"weibull|log-?normal|daily|weekly|monthly|quarterly|yearly|annual(ly)?"
    r"|dn[pfi]|(not|do not) (fit|install|populate|in service)\w*|out of service|removed"
    r"|decommissioned|safe( (un)?detected| failure)?|no effect"
)
_FITTED = re.compile(
    r"(dn[pfi]|fitted|installed|populated?|in service|active|repairable|redundant"
    r"|(in|ex)clude.*)\??"
)
_FIGURE = re.compile(r"[-+<>~≈]? ?\d[-+\d.,e %:]*")
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?\.\d\d?\.\d{4}")


def refuse_unread(
    table: Table, column: Column, rows: Sequence[Row], used: Sequence[Column], *, of_parts: bool
) -> None:
    """If it could bear on the result. With `of_parts`, the rows are not for whole blocks."""
    heading = column.heading.casefold().replace("_", " ")
    filled = [row for row in rows if column.cell(row)]
    cells = [column.cell(row).casefold() for row in filled]
    if _MONEY.search(heading) or _RECORDS.search(heading) or not filled:
        return
    numbers = [split_unit(cell) for cell in cells if not _DATE.fullmatch(cell)]
    units = [unit for text, unit in numbers if _FIGURE.fullmatch(text)]
    may_be_start = heading == "location" and any(x.role == "scale" for x in used)  # of a Weibull
    if (may_be_start or _RELIABILITY.search(heading)) and (units or not numbers):
        matters = True
    elif 2 * len(units) >= len(cells):
        matters = bool(column.unit or any(units) or not _DESCRIPTIVE.search(heading))
    elif _FITTED.fullmatch(heading):
        matters = len({column.cell(row).casefold() for row in rows}) > 1
    else:
        is_law = "weibull" in heading or any(map(_TELLING.fullmatch, cells))
        matters = is_law or (of_parts and any(map(_ARRANGEMENT.fullmatch, cells)))
    if matters:
        message = f"the column {column.heading} could bear on the result, but is not understood"
        hint = f"give it a role with {option('--column')}, or add {column.option(IGNORE)}"
        raise table.error(message, filled[0], hint)
