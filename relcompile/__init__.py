"""relcompile: a symbolic reliability-polynomial compiler.

    >>> import relcompile
    >>> model = relcompile.loads("component a, b : exponential(1e-4)\\nsystem pumps = a or b")
    >>> round(model["pumps"].reliability(t=1000), 6)
    0.990944

`load` gives a `Model`, which maps names to objects of the class `System`. Those answer the
questions. What is named here is the public interface, and it does all that the command line does.
Modules with a leading underscore are private.
"""

from ._analyses.results import Importance, Minimum
from ._api.bounds import BoundedError, Bounds
from ._api.building import Block, atleast, build, capacity, component, consecutive, parallel, series
from ._api.checking import Check
from ._api.diagnosis import Diagnosis
from ._api.evaluation import Evaluation
from ._api.formulas import Formulas
from ._api.loading import from_networkx, from_pyeda, load, loads
from ._api.model import Generated, Model
from ._api.ranking import Estimate, Ranking
from ._api.results import Result
from ._api.sets import Listing, Sets
from ._api.state_vector import StateVector
from ._api.supply import SupplyEvaluation
from ._api.sweep import Sweep, SweepSummary
from ._api.system import System
from ._api.units import hours
from ._budget import limits
from ._errors import BudgetError, InputWarning, ModelError, RelcompileError
from ._errors.reading import Reading
from ._errors.wording import Note
from ._files.version import __version__ as __version__
from ._values import Interval, Vague

__all__ = [
    "Block",
    "BoundedError",
    "Bounds",
    "BudgetError",
    "Check",
    "Diagnosis",
    "Estimate",
    "Evaluation",
    "Formulas",
    "Generated",
    "Importance",
    "InputWarning",
    "Interval",
    "Listing",
    "Minimum",
    "Model",
    "ModelError",
    "Note",
    "Ranking",
    "Reading",
    "RelcompileError",
    "Result",
    "Sets",
    "StateVector",
    "SupplyEvaluation",
    "Sweep",
    "SweepSummary",
    "System",
    "Vague",
    "atleast",
    "build",
    "capacity",
    "component",
    "consecutive",
    "from_networkx",
    "from_pyeda",
    "hours",
    "limits",
    "load",
    "loads",
    "parallel",
    "series",
]
