"""relcompile: a symbolic reliability-polynomial compiler.

    >>> import relcompile
    >>> model = relcompile.loads("component a, b : exponential(1e-4)\\nsystem pumps = a or b")
    >>> round(model["pumps"].reliability(t=1000), 6)
    0.990944

`load` gives a `Model`, which maps names to objects of the class `System`. Those answer the
questions. What is named here is the public interface, and it does all that the command line does.
Modules with a leading underscore are private.
"""

from lazy_loader import attach_stub as _attach_stub

from ._base.version import __version__ as __version__

__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
