"""Syntax to a validated, immutable model in which every name is resolved."""

from ..._base.lazy import lazy_modules

__getattr__ = lazy_modules(__name__)
