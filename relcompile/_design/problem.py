"""What may be chosen, what is required, and what is sought.

Designs are the rows of an array, with a column for each choice. A box is a pair of such rows.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import ModelError, listing, printable, suggestion
from .._base.errors.wording import option
from .._evaluation.driver import KEYS
from .._evaluation.given import as_floats
from .._evaluation.quantities import axis_of, figure_of
from .._frontend.model.blocks import ResolvedModel
from .._frontend.model.setting_units import lacks_unit, needs_unit
from .._laws.floats import Floats

_MOST_VALUES = 1_000_000
_ROUNDING = 1e-12  # so 0.1 + 0.2 is at most 0.3
_STRICTLY = 1e-9


class Choice(NamedTuple):
    name: str
    values: Floats  # rising; of a continuous range, its two ends
    is_continuous: bool = False


class Requirement(NamedTuple):
    """`sign * quantity <= sign * limit`."""

    quantity: str
    sign: int
    limit: float
    text: str

    @property
    def ceiling(self) -> float:
        """What `sign * quantity` may reach, allowing for rounding."""
        return self.sign * self.limit + _ROUNDING * _size(self.limit)


def _size(limit: float) -> float:
    """Near 1 it may be a reliability, whose digits are those of its complement."""
    return min(abs(limit), abs(1 - limit) or 1)


class Objective(NamedTuple):
    """The least `sign * quantity`."""

    quantity: str
    sign: int


def every_design(choices: Sequence[Choice]) -> Floats:
    axes = np.meshgrid(*(choice.values for choice in choices), indexing="ij")
    return np.stack(axes, axis=-1).reshape(-1, len(choices))


def extremes(choices: Sequence[Choice]) -> Floats:
    """Two designs: with every choice at its least, and at its greatest."""
    return np.array([choice.values[[0, -1]] for choice in choices]).T


def neighbours(choices: Sequence[Choice], design: Floats) -> Iterator[Floats]:
    """The design, and those with one or two of its discrete choices a step away."""
    steps = []
    for column, (_, values, is_continuous) in enumerate(choices):
        place = np.searchsorted(values, design[column])
        beside = () if is_continuous else (place - 1, place + 1)
        steps += [(column, values[i], i - place) for i in beside if 0 <= i < len(values)]
    yield design
    for column, value, direction in steps:
        near = design.copy()
        near[column] = value
        yield near
        for other, its_value, its_direction in steps if direction > 0 else ():
            if other != column and its_direction < 0:
                swapped = near.copy()
                swapped[other] = its_value
                yield swapped


def choices_of(given: Mapping[str, Any], model: ResolvedModel) -> list[Choice]:
    """A later name or pattern wins over an earlier one."""
    found: dict[str, Choice] = {}
    for pattern, values in given.items():
        names = [x for x in model.params if fnmatchcase(x, pattern.replace("[", "[[]"))]
        if not names:
            known = f"the params are {listing(list(model.params))}" if model.params else None
            hint = suggestion(pattern, model.params, known or "declare one: param n = 2")
            raise ModelError(f"{printable(pattern)} matches no param", hint=hint)
        found |= {name: _choice(name, values, model) for name in names}
    if not found:
        raise ModelError("nothing is to be chosen", hint=f"add {option('--choose')}")
    return list(found.values())


def _choice(name: str, given: Any, model: ResolvedModel) -> Choice:
    if isinstance(given, str) and (ends := re.fullmatch(r" *(-?\d+) *\.\. *(-?\d+) *", given)):
        if needs_unit(model, name):
            raise lacks_unit(name, None)
        given = range(int(ends[1]), int(ends[2]) + 1)
    if isinstance(given, range) and given[_MOST_VALUES:]:
        hint = "write FROM:TO for a continuous range"
        raise ModelError(f"{name} has over {_MOST_VALUES:,} values to choose from", hint=hint)
    is_continuous = isinstance(given, str) and given.count(":") == 1 and "," not in given
    if is_continuous and name in model.fixed_params:
        hint = f"write {name}=1..5 or {name}=1,2,4"
        raise ModelError(f"{name} sizes the model, so it has no continuous range", hint=hint)
    listed = given.replace(":", ",") if is_continuous else given
    values = np.ravel(as_floats(axis_of(name, listed, model)))
    if not len(values) or not np.isfinite(values).all() or (is_continuous and np.diff(values) <= 0):
        hint = "write A..B, A,B,C or FROM:TO, with the smaller end first"
        raise ModelError(f"{name} has nothing to choose from", hint=hint)
    return Choice(name, np.unique(values), is_continuous)


def requirements_of(texts: Iterable[str], model: ResolvedModel) -> list[Requirement]:
    found = []
    for text in [texts] if isinstance(texts, str) else texts:
        spelt = str(text).replace("≤", "<=").replace("≥", ">=")
        match = re.fullmatch(r"\s*([^<>=]+?)\s*(<=|>=|==?|<|>)\s*([^<>=,:]+?)\s*", spelt)
        if not match:
            hint = f"write {option('--require', 'cost<=130')}, in quotes"
            raise ModelError(f"cannot read the requirement {printable(str(text))}", hint=hint)
        quantity, relation, written = match.groups()
        limit = _limit(quantity, written, model)
        margin = 0.0
        if "=" not in relation:
            margin = max(_STRICTLY * _size(limit), 2 * math.ulp(limit), 1e-300)
        for sign in {"<": [1], ">": [-1], "=": [1, -1]}[relation[0]]:
            found.append(Requirement(quantity, sign, limit - sign * margin, text.strip()))
    return found


def _limit(quantity: str, written: str, model: ResolvedModel) -> float:
    if quantity in model.params:
        return float(axis_of(quantity, written, model)[0])
    return figure_of(written, KEYS[quantity].unit if quantity in KEYS else None, model)


def goal_of(most: str | None, least: str | None) -> Objective:
    if least and not most:
        return Objective(least, 1)
    if most and not least:
        return Objective(most, -1)
    raise ModelError(f"give one of {option('--most')} and {option('--least')}")
