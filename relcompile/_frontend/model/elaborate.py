"""From a file's statements to a Model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from ..._base import files
from ..._base.errors import ModelError, Source, limits
from ..._laws.deviates import Deviate
from ..._laws.terms import Term, subterms
from ..readers.graphs.summary import reading_of
from ..syntax import tree
from ..syntax.parser import parse
from .arguments import Site
from .blocks import Block, ResolvedModel, Root
from .dimensions import ANY_POWER, Power
from .evaluate import BANK, at_once, at_users_call, evaluate, force
from .indices import declare
from .scope import Event, Instance, Inventory, Owner, Scope, run


def elaborate(
    statements: Sequence[tree.Statement],
    folder: Path,
    params: Mapping[str, tree.Expression],
    *,
    in_hours: bool = False,
) -> ResolvedModel:
    """`params` replaces the definitions of the params that it names."""
    inventory = Inventory(params, in_hours)
    site = Site(Scope("", (), folder), Owner("", (), None), inventory, evaluate)
    _Importer().enter(statements, site)
    try:
        for definition in inventory.definitions:  # the list grows as structures are called
            if at_once(definition, site) is None:
                run(force(definition, site))
    except ModelError as error:
        calls = (x.scope.call for x in reversed(inventory.waiting))
        raise at_users_call(error, next(filter(None, calls), None)) from None
    if inventory.has_units and inventory.curves_not_in_hours:
        return elaborate(statements, folder, params, in_hours=True)  # they came before any unit
    return _collect(inventory)


class _Importer:
    """Each file has a scope of its own, and lends its structures and networks to its importers."""

    def __init__(self) -> None:
        self._scopes: dict[Path, Scope] = {}
        self._open: list[Path] = []

    def enter(self, statements: Sequence[tree.Statement], site: Site) -> None:
        for statement in statements:
            if isinstance(statement, tree.Import):
                self._lend(self._file(statement.path, site), site.scope)
        _refuse_misplaced(statements, top=True, in_structure=False)
        declare(statements, site)

    def _file(self, written: tree.Text, importer: Site) -> Scope:
        path = importer.scope.folder / written.value
        if not path.exists() and Path(written.value).name == written.value:
            path = BANK / written.value if (BANK / written.value).is_file() else path
        source = files.read_text(path, written.position, limits.MODEL_BYTES)
        key = path.resolve()
        if key in self._open:
            circle = ", ".join(other.name for other in self._open[self._open.index(key) :])
            hint = f"the circle is {circle}, and back to {key.name}"
            raise ModelError(f"{path.name} imports itself", written.position, hint)
        if len(self._open) >= limits.NESTING:
            raise limits.exceeded("the nesting of imports", limits.NESTING, written.position)
        if key not in self._scopes:
            scope = Scope(f"{path.stem}.", (-1, len(self._scopes)), path.parent)
            self._scopes[key] = scope
            self._open.append(key)
            definitions = importer.inventory.definitions
            before = len(definitions)
            self.enter(parse(source), importer.within(scope))
            # The rest is worked out only if it is used.
            definitions[before:] = [d for d in definitions[before:] if d.kind == "common_cause"]
            self._open.pop()
        return self._scopes[key]

    @staticmethod
    def _lend(library: Scope, importer: Scope) -> None:
        offered = dict(library.imported)
        for name, definition in library.names.items():
            if definition.kind in ("structure", "network"):
                definition.name = name
                offered[name] = [definition]
        for name, definitions in offered.items():
            known = importer.imported.setdefault(name, [])
            known += [definition for definition in definitions if definition not in known]


def _refuse_misplaced(body: Sequence[tree.Statement], *, top: bool, in_structure: bool) -> None:
    for statement in body:
        if isinstance(statement, tree.Define):
            if statement.kind != ("system" if in_structure else "works"):
                continue
            position = statement.target.position
            if in_structure:
                raise ModelError("a structure cannot hold a system", position, "write works ...")
            raise ModelError("works belongs in a structure", position, "write system NAME = ...")
        if isinstance(statement, tree.Import) and not top:
            raise ModelError("import belongs at the top level of a file", statement.path.position)
        if isinstance(statement, tree.Loop | tree.DefineStructure):
            inside = in_structure or isinstance(statement, tree.DefineStructure)
            _refuse_misplaced(statement.body, top=False, in_structure=inside)


def _collect(inventory: Inventory) -> ResolvedModel:
    systems: dict[str, Root] = {}
    blocks: dict[str, Block] = {}
    for definition in inventory.definitions:
        kind, value = definition.kind, definition.value
        if kind not in ("block", "system", "gate", "top"):
            continue
        found = value.block if isinstance(value, (Instance, Event)) else value
        if kind in ("gate", "top"):
            inventory.events.add(definition.name)
        is_system = kind == "system" or (kind == "top" and definition.scope.parent is None)
        if is_system and isinstance(found, Root):
            systems[definition.name] = found
        if isinstance(found, Block):
            blocks[definition.name] = found
    declared = sorted(inventory.params, key=attrgetter("order"))
    params = {definition.name: inventory.params[definition] for definition in declared}
    frequencies = (x.name for x in inventory.definitions if x.kind == "frequency")
    return ResolvedModel(
        systems,
        blocks,
        tuple(sorted(inventory.parts.values(), key=attrgetter("order"))),
        inventory.laws,
        params | {name: term for name, (term, _) in inventory.deviates.items()},
        frozenset(x.data for x in subterms(inventory.sizes) if x.op == "param"),
        inventory.causes,
        size_constant=inventory.size_constant,
        sizes=frozenset(inventory.sizes),
        readings=tuple(map(reading_of, inventory.graphs.values())),
        has_units=inventory.has_units,
        powers=inventory.powers | {x.name: x.power for x in declared if isinstance(x.power, int)},
        allowed_powers={x.name: inventory.allowed_powers.get(x, ANY_POWER) for x in declared},
        repair_laws=inventory.repair_laws,
        params_with_units=frozenset(inventory.params_with_units),
        curves_not_in_hours=tuple(inventory.curves_not_in_hours.values()),
        events=frozenset(inventory.events),
        deviates={name: deviate for name, (_, deviate) in inventory.deviates.items()},
        frequencies=frozenset(inventory.parts[name] for name in frequencies),
        labels={x.name: x.label for x in inventory.definitions if x.label},
    )


class Outside(NamedTuple):
    """A value given from outside the model."""

    term: Term
    power: Power  # of time, in its unit
    has_units: bool  # anywhere in it
    curves_not_in_hours: tuple[str, ...]
    deviates: Mapping[str, tuple[Term, Deviate]]  # the params that it brings, by name


def term_of(
    expression: tree.Expression,
    params: Mapping[str, Term],
    folder: Path,
    powers: Mapping[str, int] | None = None,
    *,
    in_hours: bool = False,
    owner: str = "",
) -> Outside:
    """It may use the model's params, whose units have these `powers` of time."""
    inventory, nowhere = Inventory({}, in_hours), Source("").at_line(None)
    site = Site(Scope("", (), folder), Owner(owner, (), None), inventory, evaluate)
    for name, term in params.items():
        definition = site.scope.define("param", name, nowhere, None)
        definition.value, definition.power = term, powers.get(name) if powers else None
    given = site.evaluated(expression)
    curves = tuple(inventory.curves_not_in_hours.values())
    return Outside(given.term(), site.power(given), inventory.has_units, curves, inventory.deviates)
