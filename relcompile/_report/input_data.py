"""What a report was made from: the files, and the data of each device."""

from __future__ import annotations

import datetime
import hashlib
import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from .._base.version import __version__
from .._dynamic.trees import influences, modules
from .._frontend.model.blocks import Dependency, Part, ResolvedModel, Trip
from .._inputs.resolve import all_parts
from .descriptions import MODES, counted, described, labelled, mode_of, quantity
from .outlook import Outlook
from .page import Aside, Item, PageTable

_MOST_ROWS = 200
_SHEET = {
    "lambda_du": "λDU",
    "lambda_dd": "λDD",
    "lambda_s": "λS",
    "interval": "test interval",
    "partial_interval": "partial test interval",
    "partial_coverage": "partial coverage",
    "mttr": "MTTR",
    "mrt": "MRT",
    "beta": "β",
    "beta_d": "βD",
}


def record(
    files: Mapping[Path, int], arguments: Sequence[str], date: str | None
) -> Iterator[tuple[str, str]]:
    """`files` has the time of each one's last change, as it was when the model was read."""
    if date:
        yield "Date", datetime.date.today().isoformat() if date == "today" else date
    yield "Made by", f"relcompile {__version__}"
    if any(word.startswith("--") for word in arguments):
        yield "Read as", shlex.join(arguments)
    for path, changed in sorted(files.items(), key=lambda x: x[0].name):
        if path.is_file() and path.stat().st_mtime_ns == changed:
            yield path.name, f"SHA-256 {hashlib.sha256(path.read_bytes()).hexdigest()}"
        else:
            yield path.name, "no hash: the file is no longer as it was read"


def input_data(outlook: Outlook) -> list[Item]:
    """The devices' data sheet, the other params, and each part's law."""
    model = outlook.model
    sheets: dict[str, dict[str, str]] = {}
    params = []
    for name, term in model.params.items():
        device, _, key = name.rpartition(".")
        value = quantity(model, term.args[0], model.powers.get(name, 0))
        if f"{device}.lambda_du" in model.params:
            sheets.setdefault(device, {"device": device})[_SHEET.get(key, key)] = value
        elif name not in model.listed_params:  # those are among their parts' data
            params.append({"param": name, "value": value})
    return [*_table(list(sheets.values())), *_table(params), *_laws(outlook)]


def _laws(outlook: Outlook) -> list[Item]:
    model = outlook.model
    alike: dict[tuple[tuple[str, str], ...], list[str]] = {}
    data: dict[object, tuple[tuple[str, str], ...]] = {}
    parts = all_parts(model, outlook.subject.compiled.parts)
    dormancy, dependencies = _dynamics(model, parts) if model.dynamic else ({}, [])
    for part in parts:
        if isinstance(part, Trip) or (model.dynamic and isinstance(part, modules.Module)):
            continue
        key = model.laws[part].law if part in model.laws else part
        if key not in data:
            data[key] = tuple(described(model, part).items())
        alike.setdefault(data[key] + dormancy.get(part, ()), []).append(part.name)
    modes = {mode_of(model, name)[1] for names in alike.values() for name in names}
    noun = "device (failure mode)" if any(modes) else outlook.noun
    items = _table([{noun: labelled(model, names, 6), **dict(own)} for own, names in alike.items()])
    if meant := [f"{x.word} (.{own}): {x.meaning}" for own, x in MODES.items() if x.word in modes]:
        items.append(Aside(f"The dangerous failures are {'; '.join(meant)}."))
    return items + dependencies


def _dynamics(
    model: ResolvedModel, parts: Sequence[Part]
) -> tuple[dict[Part, tuple[tuple[str, str], ...]], list[Item]]:
    """A cell for each spare of a dynamic tree, and a table of what acts on its events."""
    known = influences.influences_of(model)
    spares = (x for x in parts if x in known.asleep and type(x) is Part)
    acting = (y for x in parts for y in known.ties.get(x, []) + known.triggers.get(x, []))
    rows = [
        {"dependency": x.name, **described(model, x)}
        for x in dict.fromkeys(acting)
        if isinstance(x, Dependency)
    ]
    return {x: (("dormancy", quantity(model, known.dormancy_of(x))),) for x in spares}, _table(rows)


def _table(rows: Sequence[Mapping[str, str]]) -> list[Item]:
    """With the columns that some row has."""
    shown, rest = rows[:_MOST_ROWS], len(rows[_MOST_ROWS:])
    header = sorted(dict.fromkeys(key for row in shown for key in row), key="data".__eq__)
    cells = [[row.get(key, "") for key in header] for row in shown]
    prose = [i for i, key in enumerate(header) if not i or key in ("data", "value", "tested every")]
    more = (
        [Aside(f"And {counted(rest, 'row')} more; the convert command lists all.")] if rest else []
    )
    return [PageTable(header, cells, prose), *more] if rows else []
