"""An ES module without dependencies, and its types. It mirrors the Python module."""

from __future__ import annotations

import math
from dataclasses import replace

from ..._base import identifiers as names
from ..spelling import Spelling
from . import python
from ._shared import ARITHMETIC, OF_MATHS_LIBRARIES

# What Python's `lib` has and `Math` lacks is in runtime.js.jinja and markov.js.jinja.
_OPERATIONS = {name: f"Math.{name}({{0}})" for name in (*OF_MATHS_LIBRARIES, "abs")} | {
    "pi": repr(math.pi),
    "infinity": "Infinity",
    "/": "({0} / {1})",
    "min": "Math.min({0}, {1})",
    "max": "Math.max({0}, {1})",
    "nonnegative": "nonnegative({0})",
}


class _JavaScript(Spelling):
    operations = python.OF_LIB | ARITHMETIC | _OPERATIONS
    nan, array, record = "NaN", "[{}]", "[{}]"
    solution = "solved({time}, {table}, {states}, {rates})"

    def finite(self, value: float) -> str:
        return repr(value).removesuffix(".0")


TARGET = replace(
    python.TARGET,
    spelling=_JavaScript(),
    stem=names.file_stem,
    files={".js": "js/module.js.jinja", ".d.ts": "js/types.d.ts.jinja"},
    self_test_files={"-test.js": "js/self_test.js.jinja"},
)
