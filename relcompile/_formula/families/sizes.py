"""A system at each value of the param that sizes it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from ..._base import resources
from ..._base.errors import BudgetError, ModelError, listing
from ..._base.errors.wording import option
from ..._compiler.circuit.compiled import FAILS, WORKS
from ..._frontend.model.wildcards import parts_named
from ..._laws.terms import Term, subterms
from ..._measures.events import is_event
from ..._measures.subject import Need, Subject
from ..algebra import Formula, complement, fresh_symbols, names_in, symbol_name
from ..parts import Variables, symbol_of, variables
from ..ratios import TYPICAL, SwellError
from ..request import Request
from ..text import plain
from .forms import Forms
from .recurrence import FamilyMember, Progression

_PROBES = 4  # sizes, by which every symbol must have shown
_MOST_SYMBOLS = 4


def in_size(
    own: Subject, subject_at: Callable[[int], Subject], size: str, start: int, request: Request
) -> Formula:
    """`own` is the system at the size that the model states."""
    allowed = "equal", "by_type", "groups", "laws", "unreliability"
    request.refuse(option("--in"), "that has its own forms, in a few symbols", *allowed)
    request.require_one_naming()
    model, failing = own.inputs.model, request.unreliability or is_event(own)
    if request.laws and size in {x.data for x in subterms(own.inputs.distinct) if x.op == "param"}:
        hint = f"ask for {option('--equal', True)} or {option('--group')} instead"
        raise ModelError(f"a law depends on {size}, so it differs from size to size", hint=hint)

    def at(step: int) -> tuple[Subject, Variables]:
        subject = subject_at(start + step)
        subject.require(f"formula in {size}", Need.BLOCK)
        groups, known = request.groups, subject.inputs.model
        if step < _PROBES:  # a small member may lack a type, as a ladder of one section has no rung
            groups = {pattern: x for pattern, x in groups.items() if parts_named(known, pattern)}
        return subject, variables(subject, replace(request, groups=groups), failing=failing)

    probes = [at(step) for step in range(_PROBES + 1)]
    seen = dict.fromkeys(x for _, found in probes for x in found.terms)
    grouped = (symbol_of(x, request, failing=failing) for x in request.groups.values())
    types = [x for x in dict.fromkeys([*grouped, *seen]) if x in seen]

    def member(step: int) -> FamilyMember:
        subject, found = probes[step] if step <= _PROBES else at(step)
        _require_few(types, found.terms, size)
        program = subject.compiled.program([FAILS if failing else WORKS])
        return FamilyMember(program, list(map(types.index, found.terms)))

    _require_few(types, types, size)
    subject, last = probes[-1]
    if any(not found.definitions.items() <= last.definitions.items() for _, found in probes):
        hint = f"start from a larger size, as with {option('--in', f'{size}={start + _PROBES}')}"
        raise ModelError(f"the smallest sizes of {own.name} have other Markov blocks", hint=hint)
    names = [*model.params, *own.names, *names_in(last.definitions)]
    symbols = _symbols_for_laws(types, names, failing=failing) if request.laws else types
    if size in map(symbol_name, symbols):
        raise ModelError(f"{size} is both the size and a part's symbol")
    # A rule such as min(n, 500) or floor(n / 20) begins to show only past its constant.
    stated = int(model.params[size].exact or 0)
    late = 2 * max(x.inputs.model.size_constant for x, _ in probes) + 1
    with resources.task(f"looking for a recurrence in {size}"):
        progression = Progression(own.name, size, start, member, len(types), in_q=failing)
        recurrence = progression.recurrence({stated - start, late})
        chances = (_value(subject, last.terms, x) for x in types)
        values = {x: 1 - p if failing else p for x, p in zip(symbols, chances, strict=True)}
        try:
            formula = Forms(recurrence, values, size, start, names, failing=failing).formula
        except SwellError:
            message = f"the formula of {own.name} in {size} is too large to print"
            raise BudgetError(message, hint="use fewer symbols") from None
    meanings = zip(symbols, types, strict=True)
    defined = {x: complement(law) if failing else law for x, law in meanings if x is not law}
    formula.definitions = last.definitions | defined | formula.definitions
    formula.notes += last.notes
    return formula


def _require_few(types: Sequence[Term], own: Sequence[Term], size: str) -> None:
    if not 0 < len(types) <= _MOST_SYMBOLS or not set(own) <= set(types):
        hint = f"add {option('--equal', True)}, {option('--by-type', True)} or {option('--group')}"
        shown = listing(plain(list(dict.fromkeys(own))), 5) or "none"
        message = f"a formula in {size} takes 1 to {_MOST_SYMBOLS} symbols for all sizes"
        raise ModelError(f"{message}, and the parts have {shown}", hint=hint)


def _symbols_for_laws(types: Sequence[Term], names: Sequence[str], *, failing: bool) -> list[Term]:
    """A law that is just a param stands for itself."""
    fresh = fresh_symbols("qu" if failing else "pr", names)
    return [x if x.op == "symbol" and not failing else next(fresh) for x in types]


def _value(subject: Subject, symbols: Sequence[Term], name: Term) -> Fraction:
    """The model's own, if all these parts have the same plain number."""
    laws = (law for law, own in zip(subject.inputs.laws, symbols, strict=True) if own == name)
    found = {law.exact if law else None for law in laws}
    value = found.pop() if len(found) == 1 else None
    return value if value is not None and 0 < value < 1 else TYPICAL
