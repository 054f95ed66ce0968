"""`uncertain(DISTRIBUTION)`. Each is a param of its own, which is defined as the mean."""

from __future__ import annotations

from collections.abc import Sequence

from ..._base.errors import ModelError, suggestion
from ..._laws.deviates import DISTRIBUTIONS, LEVEL, Deviate, unsuitable
from ..._laws.terms import Term, param
from ..syntax import tree
from .arguments import Site
from .dimensions import WITHOUT_UNIT
from .scope import Task

ENDING = ".uncertain"  # of such a param's name, after that of its owner


def is_uncertain(expression: object) -> bool:
    return isinstance(expression, tree.Call) and expression.name == "uncertain"


def bound(call: tree.Call) -> tuple[str, dict[str, tree.Expression]]:
    """The key of a distribution, and its arguments by name, in their order."""
    known = dict.fromkeys(each.name for each in DISTRIBUTIONS.values())
    if call.name not in known:
        hint = suggestion(call.name, known, f"use {', '.join(known)}")
        raise ModelError(f"unknown distribution {call.name}", call.position, hint)
    key, keywords = call.name, dict(call.keywords)
    names = DISTRIBUTIONS[key].arguments
    if key == "lognormal" and keywords.keys() & {"mean", "error_factor"}:
        key, names = "error_factor", DISTRIBUTIONS["error_factor"].arguments
        keywords.setdefault("level", tree.Number(call.position, LEVEL))
    elif key == "histogram":
        bins = range(max(len(call.arguments) // 2, 1))
        names = ("low", *(f"{x} {i}" for i in bins for x in ("end", "value")))
    rest = names[len(call.arguments) :]
    is_repeated = len(dict(call.keywords)) < len(call.keywords)
    if len(call.arguments) > len(names) or keywords.keys() != set(rest) or is_repeated:
        raise unsuitable(DISTRIBUTIONS[key], call.position)
    return key, dict(zip(names, (*call.arguments, *map(keywords.__getitem__, rest)), strict=True))


def uncertain(syntax: tree.Call, site: Site) -> Task[Term]:
    call, *more = (*syntax.arguments, *syntax.keywords) or (None,)
    if more or not isinstance(call, tree.Call):
        hint = "write uncertain(lognormal(mean = 1e-3, error_factor = 3))"
        raise ModelError("uncertain takes one distribution", syntax.position, hint)
    key, given = bound(call)
    arguments = []
    for name, expression in given.items():
        argument, what = (yield from site.argument(expression)), f"the {name} of {call.name}"
        arguments.append(
            site.quantity(argument, 0, what) if name in WITHOUT_UNIT else argument.term()
        )
    name, deviates = site.owner.name + ENDING, site.inventory.deviates
    name += str(len(deviates)) if name in deviates else ""
    term = param(name, DISTRIBUTIONS[key].mean(*arguments))
    deviates[name] = term, Deviate(key, tuple(arguments), call.position)
    return term


def check_deviate(deviate: Deviate, arguments: Sequence[Term]) -> None:
    """As far as its arguments are rational numbers. The rest is checked when it is drawn."""
    kind = DISTRIBUTIONS[deviate.distribution]
    if any(x.traits - {"param", "array"} for x in arguments) or not kind.suits(arguments):
        raise unsuitable(kind, deviate.position)
