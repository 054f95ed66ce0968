"""The laws. Each gives p and q separately, so that neither is rounded through 1 minus the other."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from .._base import units
from . import closed_forms, nested_laws
from .operations import OPERATIONS, Operation
from .terms import ONE, ZERO, Chance, Term, monotone

# The traits of a law.
LIFETIME = ("time",)
RECOVERING = ("time", "recovers")
TESTED = ("time", "recovers", "periodic")

# An argument's name means the same in every law. Any other has no unit, and is 0 or more.
_POWERS = {
    **dict.fromkeys(("rate", "repair", "lambda_s"), units.RATE),
    **dict.fromkeys(("scale", "start", "mean", "sd", "age", "period", "first"), units.TIME),
    **dict.fromkeys(("mttr", "replace_at", "replace_time"), units.TIME),
    **dict.fromkeys(("switching", "allowed", "restart"), units.TIME),
}
POSITIVE = ("scale", "shape", "sd", "sigma", "period", "switching", "mttr", "replace_at")
SIGNED = ("mu",)  # it may be anything


class Law(NamedTuple):
    """All that is known of a law. `formula` takes the time and the arguments, and gives p and q.

    Unless it `bends`, it must be smooth in time, except at the tests of `since_test`.
    """

    arguments: tuple[str, ...]
    formula: Callable[..., Sequence[Term]]
    traits: tuple[str, ...]
    defaults: Mapping[str, str] = {}  # left out, one equals the other
    light_tail: bool = False  # unless an argument is 0, p falls faster than any power of t
    recovery_needs: tuple[str, ...] = ()  # it never recovers if one of these is 0
    mean_times: Mapping[str, str] = {}  # each may stand for 1 / its rate
    bends: bool = False
    called: str | None = None  # in the language, if it is a longer form of another law
    nested: tuple[str, ...] = ()  # these may depend on time, and are passed as a Chance
    flows: bool = False  # whether the formula also gives how often it fails and recovers

    @property
    def rates(self) -> list[str]:
        return [name for name in self.arguments if self.power_of(name) == units.RATE]

    def power_of(self, argument: str) -> int:
        """That of time in its unit."""
        return _POWERS.get(argument, 0)


_MEAN_LIFE = {"mttf": "rate", "mtbf": "rate"}
_MEAN_TIMES = _MEAN_LIFE | {"mttr": "repair"}
_life = partial(Law, traits=LIFETIME, light_tail=True)
_tested = partial(Law, traits=TESTED, defaults={"first": "period"}, recovery_needs=("rate",))
_fault = partial(Law, ("rate", "repair", "switching"), traits=RECOVERING, recovery_needs=("rate",))
_with_flows = partial(Law, traits=RECOVERING, flows=True, bends=True)
_renewed = partial(_with_flows, nested=("life", "mttr"), called="repairable")

LAWS = {
    "exponential": _life(("rate",), closed_forms.exponential, mean_times=_MEAN_LIFE),
    "weibull": _life(("scale", "shape"), closed_forms.weibull),
    "late_weibull": _life(
        ("scale", "shape", "start"), closed_forms.late_weibull, bends=True, called="weibull"
    ),
    "normal": _life(("mean", "sd"), closed_forms.normal),
    "lognormal": _life(("mu", "sigma"), closed_forms.lognormal),
    "gamma": _life(("shape", "rate"), closed_forms.gamma),
    "repairable": Law(
        ("rate", "repair"),
        partial(monotone, closed_forms.repairable),
        RECOVERING,
        recovery_needs=("rate", "repair"),
        mean_times=_MEAN_TIMES,
    ),
    "periodic_test": _tested(
        ("rate", "period", "first"), closed_forms.periodic_test, mean_times=_MEAN_LIFE
    ),
    "periodic_repair": _tested(
        ("rate", "repair", "period", "first"), closed_forms.periodic_repair, mean_times=_MEAN_TIMES
    ),
    # The two variables of a part in a supply with switches or ties.
    "tripped": _fault(closed_forms.tripped),
    "isolated": _fault(closed_forms.isolated),
    "aged": Law(("life", "age"), nested_laws.aged, LIFETIME, nested=("life",), bends=True),
    "hazard": Law(("rate",), nested_laws.hazard, LIFETIME, nested=("rate",), bends=True),
    "renewed": _renewed(("life", "mttr"), nested_laws.renewed),
    "replaced": _renewed(("life", "mttr", "replace_at", "replace_time"), nested_laws.renewed),
    # Its unit has a `life`, or else that is 1 and it has a constant `rate`.
    "ridden_through": _with_flows(
        ("life", "rate", "repair", "allowed"),
        nested_laws.ridden_through,
        recovery_needs=("repair",),
        nested=("life",),
        called="time_reserve",
    ),
    # Safe failures never take the part down. They count in the rate of spurious trips alone.
    "spurious": Law(("lambda_s", "restart"), lambda *_: Chance(ONE, ZERO), ()),
}
OPERATIONS.update({name: Operation(len(law.arguments), law.traits) for name, law in LAWS.items()})


def name_of(op: str) -> str:
    """A law's name in the language."""
    return LAWS[op].called or op


def is_smooth_law(term: Term) -> bool:
    return term.op in LAWS and not LAWS[term.op].bends


def arguments_named(law: Term, names: Sequence[str]) -> list[Term]:
    """Of a law from the catalogue."""
    return [law.args[LAWS[law.op].arguments.index(name)] for name in names]
