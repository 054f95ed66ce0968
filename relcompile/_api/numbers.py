"""System's methods that give numbers."""

from __future__ import annotations

from typing import Any

from .._analyses import values as analysis
from .._analyses.results import Minimum
from .._analyses.subject import Subject
from .._circuit.compiled import FAILS, WORKS
from .._errors import ModelError
from .._partitions import partition_names
from .base import SystemBase, Values
from .state_vector import StateVector


class Numbers(SystemBase):
    def reliability(self, values: Values = None, t: Any = None, *, exact: bool = False) -> Any:
        """The probability that the system works.

        It is a float, or an array if any input is one; an Interval or a Vague if any input is
        that; and with `exact`, a Fraction.
        """
        return self._side(self._subject(values, t), WORKS, exact=exact)

    def unreliability(self, values: Values = None, t: Any = None, *, exact: bool = False) -> Any:
        """The probability that it fails, to full relative precision however small it is."""
        return self._side(self._subject(values, t), FAILS, exact=exact)

    def _side(self, subject: Subject, side: int, *, exact: bool) -> Any:
        subject.require_block("single probability; use states()")
        return analysis.exact(subject)[side] if exact else analysis.outputs(subject, [side])[0]

    def states(self, values: Values = None, t: Any = None, *, exact: bool = False) -> StateVector:
        """The probability of each partition of the poles, for a system made by `states(...)`."""
        subject = self._subject(values, t)
        if not subject.compiled.is_vector:
            raise ModelError(
                f"{self.name} has no poles", hint="define it as states(net, a, b, ...)"
            )
        return self._vector(analysis.exact(subject) if exact else analysis.outputs(subject))

    def _vector(self, results: list[Any]) -> StateVector:
        poles = self._compiled.poles
        return StateVector(poles, dict(zip(partition_names(poles), results, strict=True)))

    def levels(self, values: Values = None, t: Any = None, *, exact: bool = False) -> list[Any]:
        """The probability of each level, from 0 up."""
        return analysis.levels(self._subject(values, t), exactly=exact)[0]

    def gradient(self, values: Values = None, t: Any = None) -> dict[str, Any]:
        """The derivative of the reliability by each part's probability of working."""
        from .._analyses.slopes import gradient

        subject = self._subject(values, t)
        rows = (analysis.shaped(row, subject) for row in gradient(subject))
        return dict(zip(subject.names, rows, strict=True))

    def density(self, values: Values = None, t: Any = None) -> Any:
        """-dR/dt."""
        from .._analyses.slopes import density

        subject = self._subject(values, t)
        return analysis.shaped(density(subject), subject)

    def hazard(self, values: Values = None, t: Any = None) -> Any:
        """The density divided by the reliability."""
        from .._analyses.slopes import hazard

        subject = self._subject(values, t)
        return analysis.shaped(hazard(subject), subject)

    def mttf(self, values: Values = None) -> Any:
        """The mean time to failure: exact for exponential parts, else by quadrature to about 1e-10.

        It is refused where parts recover, since it is then not the integral of the curve.
        """
        from .._analyses.lifetime import mttf

        return mttf(self._subject(values)).value

    def steady_state(self, values: Values = None) -> Any:
        """The availability in the long run, averaged over any periodic tests."""
        from .._analyses.lifetime import steady_state

        found = steady_state(self._subject(values))
        return self._vector(found) if self._compiled.is_vector else found[WORKS]

    def minimum(self, start: float, end: float, values: Values = None) -> Minimum:
        """The lowest reliability in a period. With uncertain parts, that of the lower bound."""
        from .._analyses.search import minimum

        return minimum(self._subject(values), start, end)

    def time_to(self, target: float, values: Values = None) -> float:
        """When the reliability first falls to the target; infinity if it never does."""
        from .._analyses.search import time_to

        return time_to(self._subject(values), target)
