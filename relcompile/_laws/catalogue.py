"""The laws. Each gives p and q separately, so that neither is rounded through 1 minus the other."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field

from .._base import units
from .._base.records import record
from . import closed_forms
from .operations.entry import Domain
from .operations.table import declare, stated, takes
from .terms import (
    Chance,
    Term,
    from_hazard,
)

# The traits of a law.
LIFETIME = ("time",)
RECOVERING = ("time", "recovers")
TESTED = ("time", "recovers", "periodic")


@record()
class Law:
    """All that is known of a law. `chance` takes the time and then the arguments.

    Unless it `bends`, it must be smooth in time, except at the tests of `since_test`.
    With `corners`, the formula repeats an argument but is monotone in each, so bounds come from
    the corners of their intervals.
    """

    arguments: tuple[str, ...]
    chance: Callable[..., Chance]
    traits: tuple[str, ...]
    positive: tuple[str, ...] = ()  # the others may also be 0
    signed: tuple[str, ...] = ()  # these may be anything
    defaults: Mapping[str, str] = field(default_factory=dict)  # left out, one equals the other
    corners: bool = False
    light_tail: bool = False  # unless an argument is 0, p falls faster than any power of t
    recovery_needs: tuple[str, ...] = ()  # it never recovers if one of these is 0
    rates: tuple[str, ...] = ()
    times: tuple[str, ...] = ()  # the rest have no unit
    mean_times: Mapping[str, str] = field(default_factory=dict)  # each may stand for 1 / its rate
    bends: bool = False
    called: str | None = None  # in the language, if it is a longer form of another law
    nested: tuple[str, ...] = ()  # these may depend on time, and are passed as a Chance
    flows: Callable[..., Sequence[Term]] | None = None  # from the arguments, if it has its own

    def power_of(self, argument: str) -> int:
        """That of time in its unit."""
        if argument in self.rates:
            return units.RATE
        return units.TIME if argument in self.times else 0


_MEAN_LIFE = {"mttf": "rate", "mtbf": "rate"}
_MEAN_TIMES = _MEAN_LIFE | {"mttr": "repair"}

LAWS = {
    "exponential": Law(
        ("rate",),
        lambda t, rate: from_hazard(rate * t),
        LIFETIME,
        light_tail=True,
        rates=("rate",),
        mean_times=_MEAN_LIFE,
    ),
    "weibull": Law(
        ("scale", "shape"),
        lambda t, scale, shape: from_hazard((t / scale) ** shape),
        LIFETIME,
        positive=("scale", "shape"),
        light_tail=True,
        times=("scale",),
    ),
    "late_weibull": Law(
        ("scale", "shape", "start"),
        closed_forms.late_weibull,
        LIFETIME,
        positive=("scale", "shape"),
        light_tail=True,
        times=("scale", "start"),
        bends=True,
        called="weibull",
    ),
    "normal": Law(
        ("mean", "sd"),
        closed_forms.normal,
        LIFETIME,
        positive=("sd",),
        light_tail=True,
        times=("mean", "sd"),
    ),
    "lognormal": Law(
        ("mu", "sigma"),
        closed_forms.lognormal,
        LIFETIME,
        positive=("sigma",),
        signed=("mu",),
        light_tail=True,
    ),
    "gamma": Law(
        ("shape", "rate"),
        closed_forms.gamma,
        LIFETIME,
        positive=("shape",),
        light_tail=True,
        rates=("rate",),
    ),
    "repairable": Law(
        ("rate", "repair"),
        closed_forms.repairable,
        RECOVERING,
        corners=True,
        recovery_needs=("rate", "repair"),
        rates=("rate", "repair"),
        mean_times=_MEAN_TIMES,
    ),
    "periodic_test": Law(
        ("rate", "period", "first"),
        closed_forms.periodic_test,
        TESTED,
        positive=("period",),
        defaults={"first": "period"},
        recovery_needs=("rate",),
        rates=("rate",),
        times=("period", "first"),
        mean_times=_MEAN_LIFE,
    ),
    "periodic_repair": Law(
        ("rate", "repair", "period", "first"),
        closed_forms.periodic_repair,
        TESTED,
        positive=("period",),
        defaults={"first": "period"},
        recovery_needs=("rate",),
        rates=("rate", "repair"),
        times=("period", "first"),
        mean_times=_MEAN_TIMES,
    ),
}
# The two variables of a part in a supply with switches or ties.
LAWS |= {
    name: Law(
        ("rate", "repair", "switching"),
        chance,
        RECOVERING,
        positive=("switching",),
        recovery_needs=("rate",),
        rates=("rate", "repair"),
        times=("switching",),
    )
    for name, chance in (("tripped", closed_forms.tripped), ("isolated", closed_forms.isolated))
}


def add_law(name: str, law: Law) -> None:
    LAWS[name] = law
    declare(name, stated(takes(len(law.arguments), *law.traits, exact=None), Domain.LAW))


for _name, _law in LAWS.items():
    add_law(_name, _law)


def name_of(op: str) -> str:
    """A law's name in the language."""
    return LAWS[op].called or op


def is_smooth_law(term: Term) -> bool:
    return term.op in LAWS and not LAWS[term.op].bends


def arguments_named(law: Term, names: Sequence[str]) -> list[Term]:
    """Of a law from the catalogue."""
    return [law.args[LAWS[law.op].arguments.index(name)] for name in names]
