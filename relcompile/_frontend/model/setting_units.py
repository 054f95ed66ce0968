"""Whether the unit of a value from outside suits the model, and what the value is for."""

from __future__ import annotations

from collections.abc import Iterable

from ..._base.errors import ModelError, Position
from ..._laws.terms import Term
from ..syntax import tree
from .blocks import ResolvedModel
from .dimensions import Power, require_allowed, require_power, require_probability
from .elaborate import Outside, term_of
from .law_arguments import POWERS
from .setting import Setting, SettingTarget, find_target, named

_RANGES = ("interval", "fuzzy", "vague", "uniform", "loguniform", "triangular", "normal")


def checked_value(model: ResolvedModel, setting: Setting, target: SettingTarget) -> Outside:
    """A setting's value, in a unit that suits its target."""
    value, at = setting.value, setting.position
    if isinstance(value, Term):
        return Outside(value, None, False, (), {})
    require_unit(model, setting, target)
    params = model.params if setting.params is None else setting.params
    with_units = model.params_with_units.intersection(params) if target.params else ()
    powers = {name: model.powers[name] for name in with_units if name in model.powers}
    given = term_of(
        value, params, setting.folder, powers, in_hours=model.has_units, owner=setting.pattern
    )
    if given.has_units:
        refuse_units(model, target.params, at)
    refuse_params_in_other_units(model, setting)
    require_kind(model, given.power, target, setting.pattern, at)
    return given


def refuse_params_in_other_units(model: ResolvedModel, setting: Setting) -> None:
    """An Open-PSA parameter in FIT or in years is converted only where its own file uses it."""
    if isinstance(setting.value, Term) or not model.own_units:
        return
    for used in tree.walk(setting.value):
        name = tree.bare_name(used)
        if name in (None, "t") or not (unit := model.own_units.get(str(name))):
            continue
        if params := named(model, setting).params:
            suits = all(model.own_units.get(x) == unit for x in params)
        else:
            suits = "t" in model.own_units and "years" in unit
        if not suits:
            message = f"the file counts {name} in {unit}, which is not the unit of this value"
            raise ModelError(message, used.position, f"write the number itself, or set {name}")


def require_kind(
    model: ResolvedModel, power: Power, target: SettingTarget, pattern: str, at: Position | None
) -> None:
    """A time, a rate or a plain number, whichever the target takes."""
    if target.argument:
        require_power(power, POWERS[target.argument], pattern, at)
    elif target.parts:
        require_probability(power, at, pattern)
    for name in target.params:
        if name in model.powers:
            require_power(power, model.powers[name], name, at)
        if name in model.allowed_powers:
            require_allowed(power, model.allowed_powers[name], name, at)


def require_unit(model: ResolvedModel, setting: Setting, target: SettingTarget) -> None:
    """Python's numbers are in hours, as its results are. Text must say which unit it means."""
    if isinstance(setting.value, Term) or setting.position is None or not _has_unit(model, target):
        return
    params = model.params if setting.params is None else setting.params
    given = term_of(setting.value, params, setting.folder)
    is_bare = not given.has_units and "param" not in given.term.traits and given.term.exact != 0
    if is_bare or _has_bare_end(setting.value):
        raise lacks_unit(setting.pattern, setting.position)


def _has_bare_end(value: tree.Expression) -> bool:
    """In `interval(1, 2 years)`, the 1 would be an hour."""
    match value:
        case tree.Call(_, "uncertain", (distribution,)):
            return _has_bare_end(distribution)
        case tree.Call(_, name) if name in _RANGES:
            ends = tree.operands(value)
            return any(isinstance(x, tree.Number) and x.value and not x.power for x in ends)
    return False


def needs_unit(model: ResolvedModel, pattern: str) -> bool:
    """Whether a bare number for this name could be meant in the unit that the model wrote."""
    return _has_unit(model, find_target(model, Setting(pattern).plainly_named()))


def _has_unit(model: ResolvedModel, target: SettingTarget) -> bool:
    if target.argument:
        return POWERS[target.argument] != 0 and bool(model.has_units or model.params_with_units)
    return not model.params_with_units.isdisjoint(target.params)


def lacks_unit(name: str, position: Position | None) -> ModelError:
    message = f"the model has units, so the value of {name} needs a unit too"
    hint = "write it with the number, as in 8h, 2years, 1e-4/h, 0.1/year or 500FIT"
    return ModelError(message, position, hint)


def refuse_units(model: ResolvedModel, names: Iterable[str], position: Position | None) -> None:
    """A number with a unit becomes hours, but an Open-PSA file may count in years or in FIT."""
    for name in filter(model.own_units.__contains__, ("t", *names)):
        what = "time" if name == "t" else name
        message = f"the file counts {what} in {model.own_units[name]}, so it takes no other unit"
        raise ModelError(message, position, "give bare numbers, in the file's units")
