"""Applying the values that are given from outside a model, while it is built or afterwards."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..._base.dag import children_first
from ..._base.errors import ModelError, Position, listing, warn
from ..._base.errors.wording import option
from ..._laws.terms import Term, param, rewrite, subterms
from ..._laws.validity import check_all, check_arguments
from ..syntax import tree
from .blocks import Given, MemoryBlock, Part, ResolvedModel
from .builtin_causes import check_factors
from .builtin_laws import time_or_rate
from .data_sheets import with_data_sheets
from .elaborate import elaborate
from .event_laws import of_event, reading_of_value
from .event_settings import basic_events, switched
from .law_arguments import with_argument
from .memory_blocks import check_parameters
from .parts_lists import for_parts
from .setting import Setting, SettingTarget, named, target_of
from .setting_units import checked_value, require_unit
from .uncertain import ENDING, check_deviate, is_uncertain

IN_HOURS = Setting("")  # sets nothing, but has the effect of a value with a unit


class _CurveNotInHoursError(ModelError):
    """Settings have units, but the model's curves were read in a unit of their own."""


def build(
    statements: Sequence[tree.Statement],
    folder: Path,
    settings: Sequence[Setting],
    *,
    of_events: bool = False,
) -> ResolvedModel:
    """Elaborates with the settings, of which those for params may change the model's size.

    With `of_events`, every part stands for a basic event, as in an Open-PSA model.
    """
    in_hours = IN_HOURS in settings
    plain = [x.plainly_named() for x in settings if x != IN_HOURS]
    model, left = _elaborated(*with_data_sheets(*switched(statements, plain)), folder, in_hours)
    if of_events:
        model = replace(model, events=frozenset(model.part_named))
    try:
        return with_settings(model, left)
    except _CurveNotInHoursError:
        return build(statements, folder, [*settings, IN_HOURS], of_events=of_events)


def _elaborated(
    statements: Sequence[tree.Statement], settings: Sequence[Setting], folder: Path, in_hours: bool
) -> tuple[ResolvedModel, list[Setting]]:
    """The model with the expressions that are given for its params, and the other settings."""
    written = {
        s.pattern: s.value for s in settings if not (isinstance(s.value, Term) or s.for_parts)
    }
    model = elaborate(statements, folder, written, in_hours=in_hours)
    by_wildcard = {
        name: setting.value
        for setting in settings
        for name in named(model, setting).params
        if not isinstance(setting.value, Term)
    }
    if any(written.get(name) is not value for name, value in by_wildcard.items()):
        model = elaborate(statements, folder, by_wildcard, in_hours=in_hours)
    left = []
    for setting in settings:
        target = named(model, setting)
        require_unit(model, setting, target)
        if isinstance(setting.value, Term) or not target.params:
            left.append(setting)
    return replace(model, param_settings=by_wildcard), left


def with_settings(model: ResolvedModel, settings: Iterable[Setting]) -> ResolvedModel:
    """The same parts and blocks with other values, checked as if the model had stated them.

    Later settings win. A value that uses a param follows that param's own setting.
    """
    model, settings = for_parts(model, settings)
    if not settings:
        return model
    changes = _Changes(model)
    has_units, curves = model.has_units, model.curves_not_in_hours
    for setting, target in _with_targets(model, settings):
        value = checked_value(model, setting, target)
        has_units |= value.has_units
        curves += value.curves_not_in_hours
        for name, pair in value.deviates.items():
            changes.drawn[name], changes.deviates[name] = pair
        if target.params:
            changes.set_params(target.params, value.term, setting)
        elif target.argument:
            changes.set_argument(target.parts, target.argument, value.term, setting.position)
        else:
            changes.set_parts(target.parts, value.term, setting)
    if has_units and not model.has_units:
        if model.curves_not_in_hours:
            message = f"the values have units, but the model counts as its curve does: {curves[0]}"
            raise _CurveNotInHoursError(message, hint="give them when loading, or use in_hours()")
        if curves:  # those among the settings
            return with_settings(replace(model, has_units=True), settings)
        changes.warn_of_hours()
    params = changes.settle()
    return replace(
        model,
        params=params,
        laws=changes.laws,
        param_settings=changes.written,
        deviates=changes.deviates,
        has_units=has_units,
        curves_not_in_hours=curves,
    )


def _with_targets(
    model: ResolvedModel, settings: Iterable[Setting]
) -> Iterator[tuple[Setting, SettingTarget]]:
    """Each match of a wildcard gets an uncertain number of its own."""
    for setting in map(Setting.plainly_named, settings):
        target, value = target_of(model, setting), setting.value
        inner = tree.walk(value) if "*" in setting.pattern and not isinstance(value, Term) else ()
        if not any(map(is_uncertain, inner)):
            yield setting, target
            continue
        names = (*target.params, *(part.name for part in target.parts))
        for name in dict.fromkeys(map(model.original, names)):
            own = setting._replace(pattern=f"{name}.{target.argument}" if target.argument else name)
            yield own, target_of(model, own)


class _Changes:
    """A model's values, as the settings so far have left them."""

    def __init__(self, model: ResolvedModel):
        self._model = model
        self.laws, self.deviates = dict(model.laws), dict(model.deviates)
        self.written = dict(model.param_settings)
        self.drawn: dict[str, Term] = {}  # the params of new uncertain numbers
        self._defined: dict[str, Given] = {}  # the params that are set
        self._unchecked: dict[Given, Part] = {}  # each new law, with a part that has it

    def set_parts(self, parts: Sequence[Part], term: Term, setting: Setting) -> None:
        at = setting.position
        self._give(parts, Given(term, at))
        if events := basic_events(self._model, parts, setting.reading):
            if not self._model.frequencies.issuperset(events):
                check_all(term, f"the value of {events[0].name}", at)
            self._give(events, of_event(term, at))

    def set_argument(
        self, parts: Iterable[Part], key: str, term: Term, at: Position | None
    ) -> None:
        for part in parts:
            old = self.laws[part].law if part in self.laws else None
            self._give([part], Given(with_argument(part.name, old, key, term, at), at))

    def _give(self, parts: Sequence[Part], given: Given) -> None:
        self.laws |= dict.fromkeys(parts, given)
        self._unchecked[given] = parts[0]

    def set_params(self, names: Sequence[str], term: Term, setting: Setting) -> None:
        model = self._model
        for name in filter(self.deviates.__contains__, names):
            deviate, own = self.deviates.pop(name), model.params[name]
            if own in subterms([term]):  # as in `q = 2 * q`
                kept = self.drawn[name + ENDING] = param(name + ENDING, own.args[0])
                (term,), self.deviates[kept.data] = rewrite([term], {own: kept}.get), deviate
        for name in names:
            self._defined[name] = Given(term, setting.position)
            self.written.pop(name, None)
            if not isinstance(setting.value, Term):
                self.written[name] = setting.value
            if name in model.listed_params and setting.params != {}:  # else its row's law follows
                self._put_back(name, setting.position)

    def _put_back(self, name: str, at: Position | None) -> None:
        """A parts list's param takes its place again, if another setting has put it out of use."""
        parts = [part for part in self._model.listed_params[name] if part in self.laws]
        terms = subterms(self.laws[part].law for part in parts)
        if not any(term.op == "param" and term.data == name for term in terms):
            self.set_argument(parts, name.rpartition(".")[2], self._model.params[name], at)

    def warn_of_hours(self) -> None:
        """Settings have brought units into a model that has none."""
        kept = {x.name: given.law for x, given in self.laws.items() if given not in self._unchecked}
        if timed := [x for x, law in kept.items() if law.traits & {"time", "param"} == {"time"}]:
            names = listing(timed)
            warn(f"the values have units, so the laws of {names} are taken to count in hours")

    def settle(self) -> Mapping[str, Term]:
        """Builds the laws on the new params, checks them, and returns those params."""
        model, unchecked = self._model, self._unchecked
        params = {**model.params, **self.drawn} if self.drawn else model.params
        if self._defined:
            params = _resolved(params, self._defined, model.fixed_params)
            affected = {given: x for x, given in self.laws.items() if "param" in given.law.traits}
            new = self._renewed(list(affected), params)
            self.laws = {x: new.get(given, given) for x, given in self.laws.items()}
            unchecked = {new.get(given, given): x for given, x in (unchecked | affected).items()}
            _check_blocks(model, params)
        for name, deviate in self.deviates.items():
            if name in self.drawn or (self._defined and _has_params(deviate.arguments)):
                check_deviate(deviate, with_params(deviate.arguments, params))
        for given, part in unchecked.items():
            if part not in model.frequencies:
                check_all(given.law, f"the value of {part.name}", given.position)
        return params

    def _renewed(self, givens: list[Given], params: Mapping[str, Term]) -> dict[Given, Given]:
        laws = with_params([given.law for given in givens], params)
        new = {
            x: Given(law, x.position, x.event_value) for x, law in zip(givens, laws, strict=True)
        }
        # Where a number has become a law, or a law a number, events read it the other way.
        events = {x: x.event_value for x in givens if x.event_value}
        pairs = ((self._model.params[name], params[name]) for name in self._defined)
        if events and any(reading_of_value(old) != reading_of_value(now) for old, now in pairs):
            for given, value in events.items():
                new[given] = of_event(with_params([value], params)[0], given.position)
        return new


def _resolved(
    old: Mapping[str, Term], defined: Mapping[str, Given], fixed: frozenset[str]
) -> dict[str, Term]:
    """Every param, with each built on the new values of those that it uses.

    In its own setting, a param stands for what the model says, so `rate = 2 * rate` doubles it.
    """
    definitions = {name: term.args[0] for name, term in old.items()}
    for name, given in defined.items():
        (definitions[name],) = rewrite([given.law], {old[name]: definitions[name]}.get)

    def used(name: str) -> list[str]:
        inner = children_first([definitions[name]], lambda x: () if x.op == "param" else x.args)
        return [term.data for term in inner if term.op == "param"]

    new: dict[str, Term] = {}
    for name in children_first(old, used):
        at = defined[name].position if name in defined else None
        if circle := [other for other in used(name) if other not in new]:
            hint = f"the circle runs through {listing([name, *circle])}"
            raise ModelError(f"{circle[0]} is defined in terms of itself", at, hint)
        if name not in defined and all(new[other] is old[other] for other in used(name)):
            new[name] = old[name]
            continue
        new[name] = param(name, with_params([definitions[name]], new)[0])
        if name in fixed and new[name].exact != old[name].exact:
            hint = f"give it when loading, with {option('--set')}"
            raise ModelError(f"{name} sizes the model, so it is fixed", at, hint)
        _checked([new[name]], at)
    return {name: new[name] for name in old}


def _check_blocks(model: ResolvedModel, params: Mapping[str, Term]) -> None:
    """The arguments that blocks with memory, common causes and repairs hold, under new params."""
    laws = with_params(list(model.repair_laws), params)
    for law, position in zip(laws, model.repair_laws.values(), strict=True):
        if "time" not in law.traits:
            raise time_or_rate(position)
    for part in model.parts:
        if isinstance(part, MemoryBlock) and _has_params(part.arguments):
            arguments = _checked(with_params(part.arguments, params), part.position)
            check_parameters(part, arguments, [part.position] * len(arguments))
    for group in dict.fromkeys(model.causes.values()):
        factors = _checked(with_params(group.factors, params), group.position)
        if factors != list(group.factors):
            check_factors(group.kind, factors, [group.position] * len(factors))


def _has_params(terms: Iterable[Term]) -> bool:
    return any("param" in term.traits for term in terms)


def _checked(terms: list[Term], position: Position | None) -> list[Term]:
    for term in subterms(terms):
        check_arguments(term, position)
    return terms


def with_params(terms: Sequence[Term], params: Mapping[str, Term]) -> list[Term]:
    return rewrite(terms, lambda term: params.get(term.data) if term.op == "param" else None)
