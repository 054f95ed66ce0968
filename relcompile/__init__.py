"""relcompile: a symbolic reliability-polynomial compiler.

    model = relcompile.load("plant.rel")
    model["plant"].reliability(t=1000)

What is named here is the public interface. Modules with a leading underscore are private.
"""

from ._analyses.results import Estimate, Importance, Minimum
from ._api.building import Block, atleast, build, component, consecutive, parallel, series
from ._api.loading import from_networkx, from_pyeda, load, loads
from ._api.model import Model
from ._api.sets import Sets
from ._api.state_vector import StateVector
from ._api.system import System
from ._budget import limits
from ._errors import BudgetError, InputWarning, ModelError, RelcompileError
from ._values import Interval, Vague

__version__ = "0.1.0"

__all__ = [
    "Block",
    "BudgetError",
    "Estimate",
    "Importance",
    "InputWarning",
    "Interval",
    "Minimum",
    "Model",
    "ModelError",
    "RelcompileError",
    "Sets",
    "StateVector",
    "System",
    "Vague",
    "atleast",
    "build",
    "component",
    "consecutive",
    "from_networkx",
    "from_pyeda",
    "limits",
    "load",
    "loads",
    "parallel",
    "series",
]
