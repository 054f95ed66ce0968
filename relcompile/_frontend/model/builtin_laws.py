"""The calls of the laws in the catalogue."""

from __future__ import annotations

from ..._base import units
from ..._base.errors import ModelError, Position
from ..._laws.catalogue import LAWS, Law, name_of
from ..._laws.terms import ONE, ZERO, Term
from ..._laws.validity import extremes
from .arguments import Argument, Invocation
from .likely_mistakes import warn_of_arguments
from .scope import as_law

_PLAIN = [op for op, law in LAWS.items() if not law.flows]
_FORMS = {name_of(op): [x for x in _PLAIN if name_of(x) == name_of(op)] for op in _PLAIN}


def _law(call: Invocation) -> Term:
    if call.syntax.name == "repairable" and _has_upkeep(call):
        return _with_upkeep(call)
    # Of the laws of this name, the shortest that has room for the arguments.
    count, forms = len(call.positional) + len(call.keywords), _FORMS[call.syntax.name]
    op = next((op for op in forms if len(LAWS[op].arguments) >= count), forms[-1])
    law = LAWS[op]
    keywords = _keywords(call, law)
    bound = call.bind(keywords, list(law.defaults))
    for name, other in law.defaults.items():
        bound.setdefault(name, bound[other])
    warn_of_arguments(call, op)
    arguments: list[Term] = []
    for key in keywords:
        # A param of 0 is no repair at once, since it may yet be set otherwise.
        if key != "mttr" or call.quantity(bound[key], key, units.TIME) is not ZERO:
            arguments.append(_argument(call, law, key, bound[key]))
        elif op == "periodic_repair":
            op = "periodic_test"
        elif arguments[0] is ZERO:
            arguments.append(ZERO)
        else:
            why = "failures repaired at once still count in a frequency: give a short time"
            message = f"the mttr of {call.syntax.name} must be greater than 0, unless its rate is 0"
            raise ModelError(message, bound[key].syntax.position, why)
    return call.term(op, *arguments)


def _keywords(call: Invocation, law: Law) -> list[str]:
    """The law's arguments, with each mean time that is given in the place of its rate."""
    means = {rate: mean for mean, rate in law.mean_times.items() if mean in call.keywords}
    for keyword in call.keywords:
        rate = law.mean_times.get(keyword, keyword)
        if rate in means and means[rate] != keyword:
            raise call.error(f"give {keyword} or {means[rate]}, not both")
    return [means.get(name, name) for name in law.arguments]


def _argument(call: Invocation, law: Law, key: str, given: Argument) -> Term:
    """As the law takes it, so a mean time as its rate."""
    if key in law.nested:
        return given.term()
    if key not in law.mean_times:
        mean = next((x for x in law.mean_times if law.mean_times[x] == key), None)
        hint = f"for a mean time, write {call.syntax.name}({mean} = ...)" if mean else None
        return call.quantity(given, key, law.power_of(key), hint)
    time = call.quantity(given, key, units.TIME)
    if any(value <= 0 for value in extremes(time)):
        message = f"the {key} of {call.syntax.name} must be greater than 0"
        raise ModelError(message, given.syntax.position)
    return ONE / time


def _has_upkeep(call: Invocation) -> bool:
    """Whether a call of `repairable` is for more than two constant rates."""
    lives = [*call.positional[:2], *(x for name, x in call.keywords.items() if name == "mttr")]
    of_upkeep = call.keywords.keys() & {"life", "replace_at", "replace_time"}
    return any(map(_is_life, lives)) or bool(of_upkeep)


def _is_life(argument: Argument) -> bool:
    law = as_law(argument.value)
    return law is not None and "time" in law.traits


def time_or_rate(position: Position) -> ModelError:
    message = "this number could be a time or a rate"
    return ModelError(message, position, "write mttr = or repair = ")


def _with_upkeep(call: Invocation) -> Term:
    first = next((x for x in ("rate", "mttf", "mtbf") if x in call.keywords), "life")
    second = "repair" if "repair" in call.keywords else "mttr"
    names = first, second, "replace_at", "replace_time"
    bound = call.bind(names, names[2:])
    for given in call.positional[1:2]:
        if not _is_life(given):
            raise time_or_rate(call.syntax.position)
        if "param" in given.term().traits:
            call.site.inventory.repair_laws[given.term()] = call.syntax.position
    if "replace_time" in bound and "replace_at" not in bound:
        raise call.error("replace_time needs replace_at, the age at which the part is replaced")
    if first == "life" and _is_life(bound[first]):
        life = bound[first].term()
    elif "life" in call.keywords:
        raise call.error("the life of repairable must be a law", "write mttf = for a mean life")
    else:
        key = "rate" if first == "life" else first
        life = call.term("exponential", _argument(call, LAWS["exponential"], key, bound[first]))
    if second == "repair":
        mttr = ONE / call.quantity(bound[second], second, units.RATE)
    else:
        mttr = call.quantity(bound[second], second, units.TIME)
    if "replace_at" in bound:
        times = {x: call.quantity(bound[x], x, units.TIME) for x in names[2:] if x in bound}
        return call.term("replaced", life, mttr, *(times.get(x, ZERO) for x in names[2:]))
    if life.op == "exponential" and mttr.op == "exponential":
        return call.term("repairable", *life.args, *mttr.args)
    if life.op == "exponential" and "time" not in mttr.traits and mttr.exact != 0:
        return call.term("repairable", *life.args, ONE / mttr)
    return call.term("renewed", life, mttr)


LAW_CALLS = dict.fromkeys(_FORMS, _law)
