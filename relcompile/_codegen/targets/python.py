"""A Python module that needs only the standard library."""

from __future__ import annotations

import inspect
import math
from functools import cache
from types import CodeType
from typing import NamedTuple

from ..._base import identifiers as names
from ..._laws import runtime
from ..._markov import runtime as chains
from ..interface import Selection, Variant
from ..spelling import Spelling
from ..target import Target
from ._shared import ARITHMETIC, CALLS, OF_MATHS_LIBRARIES

# `lib` computes with numbers, by copies of _laws/runtime.py and _markov/runtime.py, or with arrays.
OF_LIB = {name: name + "({0})" for name in (*OF_MATHS_LIBRARIES, "erfc")} | {
    **CALLS,
    "/": "divide({0}, {1})",
    "^": "power({0}, {1})",
    "gamma_p": "gamma({0}, {1}, 0)",
    "gamma_q": "gamma({0}, {1}, 1)",
    "nonnegative": "if_less({0}, 0.0, math.nan, {0})",
    "reserve": "reserve({0}, {1}, {2}, {3})[{data}]",
    "line": "line({0}, {1}, {2})",
    "chain": "chain({0}, {1}, {2})",
    "chebyshev": "chebyshev({0}, {1}, {2})",
    "occupancy": "occupancy({0}, {1}, {data.kind})",
}
_VARIANTS = {
    # Whatever a caller leaves out is taken from the laws.
    **dict.fromkeys((Variant.POINT, Variant.AT, Variant.GIVEN), Variant.AT.bodies),
    **dict.fromkeys((Variant.GRADIENT, Variant.LEVELS), Variant.AT.bodies),
    **dict.fromkeys((Variant.INTERVAL, Variant.INTERVAL_AT, Variant.VAGUE), Variant.CUT_AT.bodies),
    **{x: x.bodies for x in (Variant.PARAM_GRADIENT, Variant.STEADY, Variant.FREQUENCY)},
}


class _Python(Spelling):
    operations = {name: f"lib.{form}" for name, form in OF_LIB.items()} | ARITHMETIC
    operations |= {"pi": repr(math.pi), "infinity": "math.inf", "abs": "abs({0})"}
    nan, array, record = "math.nan", "({},)", "({})"
    solution = "lib.solved({time}, {table}, {states}, {rates})"


class Helper(NamedTuple):
    name: str
    source: str
    needs: set[str]


@cache
def _helpers() -> list[Helper]:
    """The functions of the runtimes, to be copied."""
    found = []
    for name, value in (vars(runtime) | vars(chains)).items():
        function = inspect.unwrap(value)
        if inspect.isfunction(function):
            needs = _names_in(function.__code__)
            if function is not value:  # it is cached
                needs.add("functools")
            found.append(Helper(name, inspect.getsource(function), needs))
    return found


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(x) for x in code.co_consts if isinstance(x, CodeType))
    return set(code.co_names).union(*inner)


def _prefixed(word: str, prefix: str) -> str:
    return prefix + word


def _context(chosen: Selection) -> dict[str, object]:
    # A self-test reports under the same name in every language.
    return {"label": chosen.system.own_name(names.c_prefix), "helpers": _helpers()}


TARGET = Target(
    _Python(),
    stem=names.module_name,
    files={".py": "python/module.py.jinja"},
    self_test_files={"-test.py": "python/self_test.py.jinja"},
    bytes_per_gate=48,  # 31 to 35 on grids of up to two million gates
    context=_context,
    filters={"repr": repr, "comment": names.comment, "prefixed": _prefixed},
    variants=_VARIANTS,
)
