"""The limit of a user's own expression as time grows, by sympy."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

import sympy

from .terms import TIME, Term, fold

_T = sympy.Symbol("t", positive=True)


class _NoLimitError(Exception):
    pass


def limit(term: Term) -> float:
    """NaN where there is none, or sympy finds none."""
    try:
        return _limit(fold([term], _expression)[0])
    except (_NoLimitError, NotImplementedError, sympy.PoleError):
        return math.nan


def _limit(expression: Any) -> float:
    found = sympy.limit(expression, _T, sympy.oo)
    if found.free_symbols:
        found = sympy.cancel(found)
    if (
        found.free_symbols
        or found.has(sympy.Limit, sympy.AccumBounds)
        or not found.is_extended_real
    ):
        raise _NoLimitError
    return float(found)


def _expression(term: Term, args: list[Any]) -> Any:
    """One that equals the term from some time on."""
    if term is TIME:
        return _T
    if term.exact is not None:
        return sympy.Rational(term.exact.numerator, term.exact.denominator)
    if term.op in ("down", "up"):
        error = sympy.Rational(term.data if term.op == "up" else -term.data)
        return args[0] * _choice(args[0], 0, 1 - error, 1 + error)
    if term.op in _RULES:
        return _RULES[term.op](*args)
    raise _NoLimitError


def _unknown_share() -> Any:
    """Stands for what keeps moving between 0 and 1. There is a limit only if it drops out."""
    return 1 / (1 + sympy.Dummy(positive=True))


def _choice(a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    gap = b - a if a != b else sympy.Integer(0)
    try:
        return then if gap != 0 and (_limit(gap) or _limit(1 / gap)) > 0 else otherwise
    except _NoLimitError:
        return then + (otherwise - then) * _unknown_share()


def _floor(x: Any) -> Any:
    if x.free_symbols - {_T} or math.isinf(end := _limit(x)):
        return x - _unknown_share()
    whole = sympy.Integer(math.floor(end))
    return _choice(x, whole, whole - 1, whole)


def _wave(function: Any) -> Callable[[Any], Any]:
    def rule(x: Any) -> Any:
        if x.free_symbols - {_T} or math.isinf(_limit(x)):
            return 2 * _unknown_share() - 1
        return function(x)

    return rule


_RULES: dict[str, Callable[..., Any]] = {
    **{name: getattr(sympy, name) for name in ("exp", "log", "sqrt", "atan", "erfc")},
    "infinity": lambda: sympy.oo,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "times": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
    "abs": lambda x: _choice(x, 0, -x, x),
    "min": lambda x, y: _choice(x, y, x, y),
    "max": lambda x, y: _choice(x, y, y, x),
    "if_less": _choice,
    "floor": _floor,
    "sin": _wave(sympy.sin),
    "cos": _wave(sympy.cos),
    "expm1": lambda x: sympy.exp(x) - 1,
    "log1p": lambda x: sympy.log(1 + x),
    "gamma_p": lambda shape, x: 1 - sympy.uppergamma(shape, x) / sympy.gamma(shape),
    "gamma_q": lambda shape, x: sympy.uppergamma(shape, x) / sympy.gamma(shape),
    "since_test": lambda _t, period, _first: period * _unknown_share(),
    "nonnegative": lambda x: x,
}
