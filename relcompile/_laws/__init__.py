"""The mathematics of laws, written once as terms for every evaluator and code target."""

from importlib import import_module

from .._base.lazy import lazy_modules

__getattr__ = lazy_modules(__name__)

import_module(".catalogue", __name__)  # it adds the laws to the operations that a term can have
