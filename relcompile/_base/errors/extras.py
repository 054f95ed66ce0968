"""Optional dependencies."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from . import ModelError


def optional(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        hint = f'in relcompile\'s folder, run: pip install ".[{extra}]"'
        if extra == "eda":
            hint += "; with GCC 14 or later, set CFLAGS=-Wno-error=incompatible-pointer-types"
        raise ModelError(
            f"this needs {module.split('.')[0]}, from the extra {extra}", hint=hint
        ) from None
