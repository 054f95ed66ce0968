"""A part with states of its own, from its `markov` statement."""

from __future__ import annotations

from ..._base.errors import ModelError, Position, limits, listing, suggestion, warn
from ..._base.lazy import np
from ..._base.units import RATE
from ..._laws import markov as chain_laws
from ..._laws.terms import Term
from ..._laws.validity import extremes
from ..._markov import chain
from ..syntax import tree
from .arguments import Site
from .blocks import Given
from .indices import unroll
from .nodes import links_of, node_names
from .scope import Definition, Task, Value

_EXAMPLE = "write up -> down : 1e-4"


def markov(definition: Definition, site: Site) -> Task[Value]:
    diagram = _MarkovBlock(definition)
    for statement, at in unroll(definition.syntax, site):
        if isinstance(statement, tree.Working):
            diagram.mark(statement, at)
        else:
            assert isinstance(statement, tree.Chain)
            yield from diagram.connect(statement, at)
    part = site.inventory.new_part(definition.name, definition.position, definition.order)
    return site.inventory.add(part, Given(diagram.law(), definition.position))


class _MarkovBlock:
    """The states are numbered as they are first named."""

    def __init__(self, definition: Definition):
        self._definition = definition
        self._states: dict[str, int] = {}
        self._working: dict[str, Position] = {}
        self._table = chain_laws.RateTable()
        self._transitions: list[tuple[int, int, int]] = []
        self._steady: dict[int, Term] = {}  # the rates that no loop changes, by their syntax
        self._kinds: dict[tuple[Term, bool], int] = {}

    def _named(self, place: tree.Expression, site: Site) -> list[str]:
        names = node_names(place, site)
        for name in names:
            self._states.setdefault(name, len(self._states))
        if len(self._states) > limits.STATES:
            raise limits.too_many_states(self._definition.name, place.position)
        return names

    def mark(self, statement: tree.Working, site: Site) -> None:
        for place in statement.places:
            self._working |= dict.fromkeys(self._named(place, site), place.position)

    def connect(self, statement: tree.Chain, site: Site) -> Task[None]:
        at = statement.places[0].position
        if statement.label is None:
            raise ModelError("a transition needs its rate", at, _EXAMPLE)
        if "--" in statement.arrows:
            raise ModelError("a transition goes one way", at, "write one line with -> for each")
        rate = self._steady.get(id(statement.label))
        if rate is None:
            rate = yield from self._rate(statement.label, site)
        places = [self._named(place, site) for place in statement.places]
        for start, _, end, _ in links_of(statement, places, site.inventory):
            if start == end:
                raise ModelError(f"this leads from {start} to itself", at, "leave it out")
            source, target = self._states[start], self._states[end]
            key = rate, target > source
            if key not in self._kinds:
                self._kinds[key] = self._table.kind(rate, harmful=target > source)
            self._transitions.append((source, target, self._kinds[key]))

    def _rate(self, label: tree.Expression, site: Site) -> Task[Term]:
        argument = yield from site.argument(label)
        hint = "for a mean time, write 1/(8 h)"
        rate: Term = site.quantity(argument, RATE, "the rate of a transition", hint)
        if rate.traits & {"time", "levels"}:
            hint = "give a plain rate; a chain of several states can stand for ageing"
            raise ModelError("the rate of a transition must be constant", label.position, hint)
        if any(value < 0 for value in extremes(rate)):
            raise ModelError("the rate of a transition must be 0 or more", label.position)
        if site.scope.counters.keys().isdisjoint(map(tree.bare_name, tree.walk(label))):
            self._steady[id(label)] = rate
        return rate

    def law(self) -> Term:
        name, at = self._definition.name, self._definition.position
        if not self._transitions:
            raise ModelError(f"{name} has no transitions", at, _EXAMPLE)
        if not self._working:
            hint = f"list its working states, as in: works {next(iter(self._states))}"
            raise ModelError(f"{name} never says when it works", at, hint)
        sources, targets, kinds = np.array(self._transitions, np.int64).T.copy()
        names = tuple(self._states)
        self._check_states(set(sources.tolist()), set(targets.tolist()))
        works = np.array([state in self._working for state in names], float)
        if not works[0]:
            warn(
                f"{at}: {name} starts in {names[0]}, the first state named, in which it does not "
                "work; to start it working, put its line with works first"
            )
        table = self._table
        harmful = table.harmful if chain.is_birth_death(sources, targets, works) else None
        measures = np.array([works, 1 - works])
        own = chain.MarkovChain(sources, targets, kinds, table.rates, measures, 0, harmful, names)
        return chain_laws.law_of(own, table.arguments)

    def _check_states(self, left: set[int], entered: set[int]) -> None:
        """A misspelt state is a new one, which nothing enters or nothing leaves."""
        own = self._definition
        known = [name for name, state in self._states.items() if state in left or state in entered]
        for name in self._working.keys() - known:
            hint = suggestion(name, known, f"its states are {listing(known)}")
            raise ModelError(f"{own.name} has no state {name}", self._working[name], hint)
        if unreached := [x for x, state in self._states.items() if state and state not in entered]:
            warn(
                f"{own.position}: no transition of {own.name} leads to {listing(unreached)}; "
                f"it starts in {known[0]}, the first state named"
            )
