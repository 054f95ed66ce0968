"""The rows of a parts list, once the model is known: whom they name, and the params that they make.

Each plain number of a part's law becomes a param such as `pump.mttr`, so that it can be set, swept
and passed to generated code.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from ..._base.errors import ModelError
from ..._laws.terms import Term, number, param
from ..readers.tables.choices import IGNORE, role_option
from ..syntax import tree
from ..syntax.data_sheet import ListedRow, figures_of, is_zero
from .blocks import Part, ResolvedModel
from .data_sheets import for_blocks, law_of
from .setting import Setting
from .wildcards import parts_named


def for_parts(
    model: ResolvedModel, settings: Iterable[Setting]
) -> tuple[ResolvedModel, list[Setting]]:
    """The model with the rows' params, and the settings with one for each of these."""
    settings = list(for_blocks(settings, model.params))
    if not any(setting.listing for setting in settings):
        return model, settings
    written = {name: x for name, x in model.params.items() if name not in model.listed_params}
    numbers: dict[str, tree.Number] = {}
    owners: dict[str, tuple[Part, ...]] = {}
    of_groups: dict[tuple[int, str], object] = {}
    spread = []
    for setting in settings:
        if setting.listing is None or isinstance(setting.value, Term):
            spread.append(setting)
            continue
        pattern, parts = _found(model, setting.pattern, setting.listing)
        if setting.listing.is_aside and parts:
            message = f"the row of {pattern} has no value, or looks like a row of totals"
            raise ModelError(message, setting.position, "give it a value, or another name")
        if setting.listing.is_aside:
            continue
        exempt = model.events if setting.listing.suits_events else ()
        if setting.listing.doubt and any(x.name not in exempt for x in parts):
            raise setting.listing.doubt
        law = _counted(pattern, parts, setting.value, setting.listing)
        row = setting._replace(pattern=pattern, listing=None, params=written)
        own: dict[str, tree.Number] = {}
        if parts and setting.for_parts and isinstance(law, tree.Call):
            owner = pattern.removesuffix("[*]")
            if group := model.causes.get(parts[0]):  # its members must keep one and the same law
                stated = [(key, value[1:]) for key, value in law.keywords]
                is_alike = of_groups.setdefault((id(row.reading), group.name), stated) == stated
                owner = group.name if is_alike and set(parts) <= set(group.members) else owner
            own, law = _named_numbers(owner, law, written)
        spread += (row._replace(pattern=x, value=own[x], for_parts=False, params={}) for x in own)
        if parts and (figures := figures_of(law)) is not None:
            _refuse_shares(row, figures)
            law = law_of(pattern, figures, law.position)
        numbers |= own
        owners |= {name: (*owners.get(name, ()), *parts) for name in own}
        spread.append(row._replace(value=law, params=ChainMap(_params(own), written)))
    powers = {name: x.power for name, x in numbers.items() if x.power}
    listed = replace(
        model,
        params={**model.params, **_params(numbers)},
        powers={**model.powers, **powers},
        params_with_units=model.params_with_units.difference(numbers).union(powers),
        listed_params={**model.listed_params, **owners},
    )
    return listed, spread


def _params(numbers: Mapping[str, tree.Number]) -> dict[str, Term]:
    return {name: param(name, number(x.value)) for name, x in numbers.items()}


def _found(model: ResolvedModel, name: str, row: ListedRow) -> tuple[str, list[Part]]:
    """The first of the row's names that the model has. An array's is for each of its parts."""
    for pattern in (name, *row.aliases):
        if pattern in model.params:
            return pattern, []
        if parts := parts_named(model, pattern):
            return pattern, parts
        parts = parts_named(model, f"{pattern}[*]")
        if parts and all(x.name.index("]", len(pattern)) == len(x.name) - 1 for x in parts):
            return f"{pattern}[*]", parts
    return name, []


def _counted(name: str, parts: list[Part], law: tree.Expression, row: ListedRow) -> tree.Expression:
    if not parts or row.quantity in (None, len(parts)):
        return law
    if "*" not in name and row.in_series:
        return row.in_series
    message = f"the quantity of {name} is {row.quantity}, but the model has {len(parts)}"
    hint = f"declare an array of so many, or add {row.without_quantity}"
    raise ModelError(message, law.position, hint)


def _named_numbers(
    owner: str, law: tree.Call, taken: Collection[str]
) -> tuple[dict[str, tree.Number], tree.Call]:
    """A zero stays, since it may stand for a way of failing that the part does not have."""
    numbers: dict[str, tree.Number] = {}
    keywords: list[tuple[str, tree.Expression]] = []
    for key, value in law.keywords:
        name = f"{owner}.{key}"
        if key == "life" and isinstance(value, tree.Call):
            own, life = _named_numbers(owner, value, taken)
            numbers |= own
            keywords.append((key, life))
            continue
        if isinstance(value, tree.Number) and value.value and name not in taken:
            numbers[name] = value
        keywords.append((key, tree.name(value.position, name) if name in numbers else value))
    return numbers, law._replace(keywords=tuple(keywords))


def _refuse_shares(row: Setting, figures: Mapping[str, tree.Expression]) -> None:
    if any(key.startswith("beta") and not is_zero(value) for key, value in figures.items()):
        heading = row.reading.columns.get("common causes", "").split(", ")[0] if row.reading else ""
        hint = (
            "let the row name a block such as Safety1oo2(); or state a common_cause in the model, "
            f"and add {role_option(heading, IGNORE)}"
        )
        raise ModelError(f"{row.pattern} is a part, and takes no {heading}", row.position, hint)
