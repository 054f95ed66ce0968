"""Imports that stand at the top of a file, but load at their first use.

NumPy alone would double the time of a small run. A package makes its modules lazy with
`__getattr__ = lazy_modules(__name__)`. Then `from package import module` costs nothing until the
module is used, while `from package.module import name` loads it at once, as usual.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

__all__ = ["futures", "html", "lazy_modules", "np", "special", "zipfile"]
__all__ += ["difflib", "mpmath", "resource", "signal", "statistics"]

_load = cache(import_module)


class _LazyModule:
    """importlib's own LazyLoader is not safe between threads before Python 3.11.9."""

    def __init__(self, name: str):
        object.__setattr__(self, "name", name)

    def __getattribute__(self, attribute: str) -> Any:
        return getattr(_load(object.__getattribute__(self, "name")), attribute)

    def __setattr__(self, attribute: str, value: object) -> None:
        setattr(_load(object.__getattribute__(self, "name")), attribute, value)


def lazy_modules(package: str) -> Callable[[str], Any]:
    def module(name: str) -> _LazyModule:
        if name.startswith("__") or not find_spec(f"{package}.{name}"):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return _LazyModule(f"{package}.{name}")

    return module


if TYPE_CHECKING:
    import difflib
    import html
    import resource
    import signal
    import statistics
    import zipfile
    from concurrent import futures

    import mpmath
    import numpy as np
    from scipy import special
else:
    html, mpmath, np, zipfile = map(_LazyModule, ("html", "mpmath", "numpy", "zipfile"))
    difflib, statistics = map(_LazyModule, ("difflib", "statistics"))
    resource, signal = map(_LazyModule, ("resource", "signal"))
    futures, special = map(_LazyModule, ("concurrent.futures", "scipy.special"))
