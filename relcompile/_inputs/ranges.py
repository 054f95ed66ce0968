"""What laws demand of params that arrive later: as arrays, or as arguments of generated code."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from .._base.errors import ModelError
from .._base.lazy import np
from .._frontend.model.blocks import CommonCause, MemoryBlock, Part, ResolvedModel
from .._frontend.model.builtin_causes import ROUNDED_SUM
from .._frontend.model.event_laws import is_law
from .._frontend.model.settings import with_params
from .._laws import floats
from .._laws.catalogue import LAWS, POSITIVE, SIGNED, name_of
from .._laws.deviates import DISTRIBUTIONS
from .._laws.expansion import chances
from .._laws.terms import Term, apply, at_times, if_positive, number, subterms, total, unwrapped
from .resolve import with_inner_blocks

_ROUNDING = Fraction(1, 10**12)
_EARLY, _LATE = number(Fraction(1, 10**9)), number(10**12)


class Demand(NamedTuple):
    margin: Term  # it is met where this is 0 or more
    value: Term | None  # that a message shows
    text: str


def demands(model: ResolvedModel, parts: Sequence[Part]) -> list[Demand]:
    """The checks of _laws/validity.py, as terms."""
    inside = with_inner_blocks(model, parts)
    stated, own = _held(model, inside)
    plain = set(parts).difference(model.causes)  # their probabilities are checked as results
    hidden = (model.laws[x].law for x in inside if x in model.laws and x not in plain)
    for law in filter(_is_open, dict.fromkeys(hidden)):
        own += _of_probability("a part's probability", unwrapped(law, ("fails", "for_life")))
    return _open([*demands_of(stated), *own, *_of_deviates(model, stated)])


def demands_of(laws: Iterable[Term]) -> list[Demand]:
    """What these laws demand of their own arguments, and of the params in those."""
    return _open(each for term in _unlike(filter(_is_open, laws)) for each in _of_term(term))


def array_check(model: ResolvedModel) -> Callable[[Mapping[Term, Any]], None]:
    """For all that single values would be checked for, also in parts that are not asked about."""
    stated, found = _held(model, model.parts)
    found += _of_deviates(model, model.params.values())
    for term in _unlike(x for x in (*stated, *model.params.values()) if "array" in x.traits):
        found += _of_term(term)
        for divisor in _values(term.args[1]) if term.op == "/" else ():
            margin = if_positive(apply("abs", divisor))
            found.append(Demand(margin, divisor, "a divisor must be other than 0"))
    wanted = [(x, f"{x.text}, not ", "") for x in _open(found) if "array" in x.margin.traits]
    laws = {given.law: x for x, given in model.laws.items() if x not in model.frequencies}
    for law, part in laws.items():
        if "array" in law.traits:
            own = _of_probability(part.name, unwrapped(law, ("fails", "for_life", "param")))
            wanted += (
                (x, f"the value of {part.name} is ", ", which is outside [0, 1]") for x in own
            )
    margins = floats.evaluator([demand.margin for demand, _, _ in wanted])

    def check(arrays: Mapping[Term, Any]) -> None:
        for margin, (demand, before, after) in zip(margins(arrays), wanted, strict=True):
            if not np.all(is_met := margin >= 0):
                if demand.value is None:
                    raise ModelError(demand.text)
                is_met, values = np.broadcast_arrays(
                    is_met, *floats.evaluate([demand.value], arrays)
                )
                raise ModelError(f"{before}{values[~is_met].flat[0]:.15g}{after}")

    return check


def _held(model: ResolvedModel, parts: Sequence[Part]) -> tuple[list[Term], list[Demand]]:
    """The values of parts, blocks with memory and common causes; and what the last two demand."""
    blocks = [part for part in parts if isinstance(part, MemoryBlock)]
    groups = dict.fromkeys(model.causes[part] for part in parts if part in model.causes)
    held = [
        *(x for block in blocks for x in block.arguments),
        *(x for y in groups for x in y.factors),
    ]
    stated = [model.laws[part].law for part in parts if part in model.laws]
    own = [x for block in blocks for x in _of_block(model, block)]
    own += (x for group in groups for x in _of_group(model, group))
    return [*stated, *with_params(held, model.params)], own


def _open(found: Iterable[Demand]) -> list[Demand]:
    return list({x.margin: x for x in found if _is_open(x.margin)}.values())


def _of_deviates(model: ResolvedModel, terms: Iterable[Term]) -> Iterator[Demand]:
    """Of the uncertain numbers in the terms."""
    for term in subterms(terms) if model.deviates else ():
        if term.op == "param" and term.data in model.deviates:
            key, stated, _ = model.deviates[term.data]
            kind, arguments = DISTRIBUTIONS[key], with_params(stated, model.params)
            text = f"{term.data} needs {kind.needs}"
            if kind.suits(arguments):  # one from Open-PSA may be unsuitable from the start
                yield from (Demand(x, None, text) for x in kind.margins(*arguments))


def _of_block(model: ResolvedModel, block: MemoryBlock) -> Iterator[Demand]:
    arguments = with_params(block.arguments, model.params)
    for (name, power, _, is_factor), term in zip(block.parameters, arguments, strict=True):
        if power or is_factor:
            yield from (Demand(x, x, f"{name} must be 0 or more") for x in _values(term))
        else:
            yield from _of_probability(name, term)
    for name, term in block.built_in(model):
        for value in _values(term):
            if term.exact == 0:
                yield Demand(-value, value, f"{name} that the model gives as 0 must stay 0")
            else:
                text = f"{name} that varies must be greater than 0"
                yield Demand(if_positive(value), value, text)


def _of_group(model: ResolvedModel, group: CommonCause) -> Iterator[Demand]:
    factors = with_params(group.factors, model.params)
    for factor in factors:
        yield from _of_probability("a common-cause factor", factor)
    for whole in _values(total(factors)) if group.kind == "phi_factor" else ():
        margin = ROUNDED_SUM + _ROUNDING - apply("abs", whole - 1)
        yield Demand(margin, whole, "phi factors must add up to 1")
    laws = dict.fromkeys(model.laws[x].law for x in group.members if x in model.laws)
    if any(law.exact == 0 for law in laws):  # at 0, it would be out of service too
        text = f"a value that varies in {group.name}, beside one of 0, must be greater than 0"
        for law in (x for x in laws if x.exact != 0):
            yield from (Demand(if_positive(x), x, text) for x in _values(law))
    for law in map(unwrapped, laws):
        if law.op == "repairable" and law.args[1].exact != 0 and not group.splits_probability:
            # Without repairs, the group would split the rate instead of the probability.
            text = f"a repair rate that varies in {group.name} must be greater than 0"
            yield from (Demand(if_positive(x), x, text) for x in _values(law.args[1]))


def _is_open(term: Term) -> bool:
    return bool(term.traits & {"param", "array"})


def _values(term: Term) -> list[Term]:
    """The numbers that a term stands for or lies between, if time has no part in them."""
    if term.op == "array":
        return [term]
    ends = term.args if term.op in ("interval", "vague") else [term]
    return [x.p for x in chances([end for end in ends if end.traits <= {"param", "array"}])]


def _of_probability(name: str, term: Term) -> Iterator[Demand]:
    for value in _values(term):
        margin = apply("min", value, 1 - value) + _ROUNDING
        yield Demand(margin, value, f"{name} must be within [0, 1]")


def _of_term(term: Term) -> Iterator[Demand]:
    match term.op:  # a divisor other than 0 is demanded of arrays only
        case "interval" | "vague":
            for low, high in pairwise(_values(term)):
                yield Demand(high - low, high, "a bound must be at least the one before it")
        case "for_life" | "curve" | "levels":
            for share in term.args:
                yield from _of_probability(f"a value of {term.op}", share)
            for whole in _values(total(term.args)) if term.op == "levels" else ():
                yield Demand(_ROUNDING - apply("abs", whole - 1), whole, "levels must add up to 1")
        case "markov" | "markov_life":
            for rate in (value for argument in term.args for value in _values(argument)):
                yield Demand(rate, rate, "the rate of a transition must be 0 or more")
        case op if op in LAWS:
            yield from _of_law(term)


def _of_law(term: Term) -> Iterator[Demand]:
    law = LAWS[term.op]
    for name, argument in zip(law.arguments, term.args, strict=True):
        if name in SIGNED:
            continue
        text = f"the {name} of {name_of(term.op)} must be"
        if name in law.nested and _is_open(argument) and "time" in argument.traits:
            yield from _of_expression(argument, text, is_rate=term.op == "hazard")
        for value in _values(argument):
            if name in POSITIVE:
                yield Demand(if_positive(value), value, f"{text} greater than 0")
            else:
                yield Demand(value, value, f"{text} 0 or more")


def _of_expression(nested: Term, text: str, *, is_rate: bool) -> Iterator[Demand]:
    """A rate or a lifetime that is written out. Only the two ends of time are looked at."""
    if is_law(nested) or "uncertain" in nested.traits:
        return
    p, q = chances([nested])[0]
    sides, least, need = ([p], 0, "0 or more") if is_rate else ([p, q], -_ROUNDING, "within [0, 1]")
    for t in (_EARLY, _LATE):
        for side in at_times(sides, t):  # one that is undefined there passes
            yield Demand(apply("if_less", side, least, -1, 0), None, f"{text} {need}")


def _unlike(roots: Iterable[Term]) -> list[Term]:
    """Their subterms. Of laws whose arguments differ only by constant factors, one tells all."""
    found: dict[Hashable, Term] = {}
    for term in subterms(roots):
        key = (term.op, *map(_unscaled, term.args)) if term.op in LAWS else term
        found.setdefault(key, term)
    return list(found.values())


def _unscaled(term: Term) -> Hashable:
    if term.op in ("*", "/"):
        return term.op, *(x if x.op != "number" else x.data > 0 for x in term.args)
    return term if _is_open(term) else None
