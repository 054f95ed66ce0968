"""The model of a set of Open-PSA files, and a plant's total."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..._base.errors import ModelError, Source, listing, suggestion
from ..._base.errors.wording import Note, option
from ..._laws.terms import Term
from ..readers.openpsa import document as openpsa
from ..readers.openpsa.logic import ALWAYS, NEVER
from ..readers.openpsa.sequences import Collected
from ..readers.tables import frequencies as frequency_tables
from ..syntax import tree
from .blocks import TOTAL, Block, EventTree, Part, ResolvedModel, Root, Total, Unread
from .elaborate import term_of
from .events import event_gate
from .separate import Merger
from .setting import Setting, named
from .setting_units import refuse_params_in_other_units, refuse_units
from .settings import build, with_settings
from .wildcards import matches


def load_plant(
    paths: Sequence[Path],
    settings: Sequence[Setting],
    separate: bool,
    frequencies: Path | None,
    total: Sequence[str],
) -> ResolvedModel:
    table = frequency_tables.read_frequencies(frequencies) if frequencies else {}
    load = _separately if separate else _together
    model = load(paths, settings, table)
    for setting in settings:
        refuse_params_in_other_units(model, setting)
    for setting in settings if model.has_units and model.own_units else ():
        names, value = named(model, setting).params, setting.value
        if isinstance(value, Term) or not names:
            refuse_units(model, (), None)
        elif term_of(value, model.params, setting.folder).has_units:
            refuse_units(model, names, setting.position)
    if unused := [name for name in table if name not in model.systems]:
        if len(unused) == len(table):
            hint = f"the model has {listing(list(model.systems))}"
            message = f"the model has no initiating event {listing(unused)}"
            raise ModelError(message, table[unused[0]].position, hint)
        note = f"the frequencies of {listing(unused, 4)} are not used: no file has those initiators"
        model = replace(model, notes=(*model.notes, Note(note)))
    return _with_total(model, total) if total else model


def _read(
    paths: Sequence[Path], settings: Sequence[Setting], table: Mapping[str, tree.Expression]
) -> openpsa.Plant:
    switches = {s.pattern: s.value for s in settings if not isinstance(s.value, Term)}
    return openpsa.Plant(paths, switches, table)


def _together(
    paths: Sequence[Path], settings: Sequence[Setting], table: Mapping[str, tree.Expression]
) -> ResolvedModel:
    plant = _read(paths, settings, table)
    settings = [setting for setting in settings if setting.pattern not in plant.houses]
    model = build(plant.statements, paths[0].parent, settings, of_events=True)
    logic = _Logic()
    logic.add(plant, model.part_named, lambda name, _: name)
    return logic.added_to(model)


def _separately(
    paths: Sequence[Path], settings: Sequence[Setting], table: Mapping[str, tree.Expression]
) -> ResolvedModel:
    """One file at a time, so that only what they do not have in common takes memory."""
    merger, logic, houses = Merger(), _Logic(), set()
    for path in {path.resolve(): path for path in paths}.values():
        plant = _read([path], settings, table)
        houses |= plant.houses
        flags = [setting for setting in settings if setting.pattern in plant.fixed_params]
        model = build(plant.statements, path.parent, flags, of_events=True)
        logic.add(plant, merger.add(model, path.stem), merger.name)
    left = [setting for setting in settings if setting.pattern not in houses]
    model = with_settings(logic.added_to(merger.model()), left)
    return replace(model, param_settings={})


class _Logic:
    """The gates and systems of one model or several. Gates that are alike exist once."""

    def __init__(self) -> None:
        self._gates: dict[Hashable, Block] = {}
        self._model = ResolvedModel({}, {}, (), {}, {}, frozenset(), {})
        self._blocks: dict[str, Block] = {}
        self._labels: dict[str, str] = {}
        self._systems: dict[str, Root] = {}

    def add(
        self, plant: openpsa.Plant, parts: Mapping[str, Part], name_of: Callable[[str, Block], str]
    ) -> None:
        made, model = self._made(plant, parts), self._model
        names = {name: name_of(name, made[row]) for name, row in plant.gates.named.items()}
        self._blocks |= {names[name]: made[row] for name, row in plant.gates.named.items()}
        tops = () if plant.initiators else (names[name] for name in plant.tops)
        self._systems |= {name: self._blocks[name] for name in tops}
        names |= {name: part.name for name, part in parts.items()}
        self._labels |= {names.get(name, name): label for name, label in plant.labels.items()}

        def with_blocks(leg: Collected) -> Collected:
            return leg._replace(formulas=tuple(made[x] for x in leg.formulas if x != ALWAYS))

        for each in plant.initiators:
            if isinstance(earlier := self._systems.get(each.name), EventTree):
                message = f"{each.name} is also the initiating event at {earlier.position}"
                raise ModelError(message, each.position, "rename one of the two")
            self._systems[each.name] = EventTree(
                tuple(each.sequences),
                tuple(made[row] for row in each.sequences.values()),
                each.columns,
                tuple(x._replace(legs=tuple(map(with_blocks, x.legs))) for x in each.routes),
                tuple(parts[name] for name in each.frequencies),
                each.position,
            )
        self._model = replace(
            model,
            fixed_params=model.fixed_params | plant.fixed_params,
            notes=tuple(dict.fromkeys((*model.notes, *plant.reading.assumed))),
            readings=(*model.readings, plant.reading),
            own_units={**model.own_units, **plant.own_units},
            unread={**model.unread, **{parts[x]: error for x, error in plant.unread.items()}},
        )

    def added_to(self, model: ResolvedModel) -> ResolvedModel:
        return replace(
            model,
            systems=self._systems,
            blocks=self._blocks,
            fixed_params=model.fixed_params | self._model.fixed_params,
            notes=self._model.notes,
            origin="fault tree",
            readings=self._model.readings,
            own_units=self._model.own_units,
            events=frozenset((*self._blocks, *model.part_named, *self._systems)),
            labels=self._labels,
            unread=self._model.unread,
        )

    def _made(self, plant: openpsa.Plant, parts: Mapping[str, Part]) -> dict[int, Block]:
        """By row. Each name has a gate of its own, even if it only repeats another event."""
        gates = plant.gates
        names = {number: name for name, number in gates.named.items()}
        made: dict[int, Block] = {}
        for number in gates.operands_first(gates.named.values()):
            kind, operands, least, part, refusal = gates.rows[number]
            if kind == "basic":
                made[number] = parts[part]
            elif refusal is not None:
                made[number] = Unread("", Source(plant.reading.file).at_line(None), (), refusal)
            else:
                if kind == "same" and operands[0] in (ALWAYS, NEVER):
                    kind, operands = gates.rows[operands[0]].kind, ()
                inputs = tuple([made[x] for x in operands])
                key = names.get(number), kind, least, inputs
                if key not in self._gates:
                    self._gates[key] = event_gate("or" if kind == "same" else kind, inputs, least)
                made[number] = self._gates[key]
        return made


def _with_total(model: ResolvedModel, patterns: Sequence[str]) -> ResolvedModel:
    trees = {name: x for name, x in model.systems.items() if isinstance(x, EventTree)}
    if not trees or TOTAL in trees:
        problem = f"an initiating event is named {TOTAL}" if trees else "there is no event tree"
        raise ModelError(f"{option('--total')} adds up sequences, but {problem}")
    initiators = {f"{name}.{x}": name for name, each in trees.items() for x in each.names}
    wanted: set[str] = set()
    for pattern in patterns:
        found = [x for x in initiators if (matches(pattern, x) if "*" in pattern else x == pattern)]
        if not found:
            hint = suggestion(pattern, initiators, f"there are {listing(list(initiators), 4)}")
            raise ModelError(f"{pattern} matches no INITIATOR.SEQUENCE", hint=hint)
        wanted.update(found)
    chosen = {name: initiator for name, initiator in initiators.items() if name in wanted}
    used = {name: trees[name] for name in chosen.values()}
    if missing := [name for name, each in used.items() if not each.frequencies]:
        message = f"no frequency is given for the initiating event {listing(missing)}"
        hint = f"give a table with {option('--frequencies')}, or a parameter in its definition"
        raise ModelError(message, used[missing[0]].position, hint)
    blocks = tuple(model.blocks[name] for name in chosen)
    frequencies = tuple(dict.fromkeys(x for each in used.values() for x in each.frequencies))
    total = Total(tuple(chosen), blocks, (), (), frequencies, initiators=tuple(chosen.values()))
    return replace(model, systems={**model.systems, TOTAL: total}, events=model.events | {TOTAL})
