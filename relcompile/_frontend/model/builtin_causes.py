"""The language's common-cause groups."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations

from ..._base.errors import ModelError, Position, limits, warn
from ..._laws.terms import Term, total
from ..._laws.validity import check_probability
from .arguments import Invocation
from .blocks import CommonCause, Part
from .scope import Event

_LARGEST_GROUP = 12  # every subset of a group is an event
ROUNDED_SUM = Fraction(1, 100)  # how far from 1 the sum of a group's rounded factors may be
_FACTORS = {
    "beta_factor": ["beta"],
    "mgl": ["beta", "gamma", "delta"],
    "alpha_factor": ["alpha"],
    "phi_factor": ["phi"],
}


def _common_cause(call: Invocation) -> CommonCause:
    kind, at = call.syntax.name, call.syntax.position
    owner, inventory = call.site.owner, call.site.inventory
    members = []
    for item in call.items():
        if isinstance(item.value, Term):
            raise call.error("the factors need their names", _usage(kind))
        member = item.value.block if isinstance(item.value, Event) else item.value
        if type(member) is not Part:
            raise item.mismatch("a component or a basic event")
        members.append(member)
    if len(members) < 2 or len(set(members)) < len(members):
        raise call.error("a common-cause group needs two or more different components")
    split = call.keywords.pop("split", None)
    if split and split.value not in ("rate", "probability"):
        raise ModelError('split must be "rate" or "probability"', split.syntax.position)
    factors = _factors(call, len(members))
    subsets = {owner.name: tuple(members)}
    if kind != "beta_factor":
        if len(members) > _LARGEST_GROUP:
            raise limits.exceeded("the size of this group", _LARGEST_GROUP, at)
        most = len(factors) + 1 if kind == "mgl" else len(factors)  # that fail together
        found = (x for size in range(2, most + 1) for x in combinations(members, size))
        subsets = {f"{owner.name}[{','.join(part.name for part in x)}]": x for x in found}
    events = {inventory.new_part(name, at, owner.child(None)[1]): x for name, x in subsets.items()}
    inventory.spend(len(events), at)
    splits_probability = split is not None and split.value == "probability"
    return CommonCause(owner.name, at, kind, tuple(members), factors, events, splits_probability)


def _usage(kind: str) -> str:
    first = _FACTORS[kind][0]
    return f"write {kind}(a, b, {first} = {'0.1' if first == 'beta' else '[0.95, 0.05]'})"


def _factors(call: Invocation, size: int) -> tuple[Term, ...]:
    kind = call.syntax.name
    names = [*_FACTORS[kind], "factors"]
    bound = call.bind(names, names, variadic=True)
    if list(bound) != ["factors"] and set(bound) != set(_FACTORS[kind][: len(bound)]):
        raise call.error(f"give {', '.join(_FACTORS[kind])} from the first on, or factors = [...]")
    given = [item for name in names if name in bound for item in bound[name].flattened()]
    least, most = {"beta_factor": (1, 1), "mgl": (1, size - 1)}.get(kind, (2, size))
    if not least <= len(given) <= most:
        wanted = f"{least} to {most}" if least < most else str(least)
        message = f"{kind} of {size} components takes {wanted} factors, not {len(given)}"
        raise call.error(message, _usage(kind))
    factors = tuple(call.site.share(item, "a common-cause factor") for item in given)
    check_factors(kind, factors, [item.syntax.position for item in given])
    return factors


def check_factors(kind: str, factors: Sequence[Term], positions: Sequence[Position]) -> None:
    for factor, position in zip(factors, positions, strict=True):
        check_probability(factor, "a common-cause factor", position)
    whole = total(factors).exact if kind in ("alpha_factor", "phi_factor") else None
    if whole is not None and abs(whole - 1) > ROUNDED_SUM:
        message = f"these factors add up to {float(whole):g}, not to 1"
        if kind == "phi_factor" or whole == 0:
            raise ModelError(message, positions[0], "each is a share of a member's failures")
        warn(f"{positions[0]}: {message}; only their ratios count")


COMMON_CAUSES = dict.fromkeys(_FACTORS, _common_cause)
