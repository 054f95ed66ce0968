"""System's methods that give formulas."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from .._errors import RelcompileError, warn
from .._tabular import html_table
from .base import Values
from .numbers import Numbers

if TYPE_CHECKING:
    from .._formula.algebra import Formula


class Symbolic(Numbers):
    def formula(
        self,
        form: str | None = None,
        *,
        format: str | None = None,
        equal: bool = False,
        unreliability: bool = False,
        leading: int | None = None,
        by_type: bool = False,
        groups: Mapping[str, str] | None = None,
        laws: bool = False,
        definitions: bool = False,
        values: Values = None,
    ) -> Any:
        """A sympy expression whose symbols are named as the parts are; for states, a StateVector.

        The options are as in the `formula` command, with `groups` from patterns to symbols; the
        Boolean forms are `to_pyeda`. With `format`, the result is text. With
        `definitions`, it is ([(symbol, expression), ...], expression), as from sympy.cse.
        """
        from .._formula.build import Request, build

        form = form or ("power" if equal else "factored")
        request = Request(form, equal, unreliability, leading, by_type, groups or {}, laws)
        formula = build(self._subject(values), request)
        for condition in formula.notes if laws else ():
            warn(condition)
        if format is None:
            return self._as_sympy(formula, definitions=definitions)
        from .._formula.printing import render

        return render(formula, format)

    def _as_sympy(self, formula: Formula, *, definitions: bool) -> Any:
        from .._formula.symbolic import inlined, to_sympy

        results = to_sympy(list(formula.results.values())) if definitions else inlined(formula)
        result = self._vector(results) if self._compiled.is_vector else results[0]
        if not definitions:
            return result
        names, meanings = (
            to_sympy(list(formula.definitions)),
            to_sympy(list(formula.definitions.values())),
        )
        return list(zip(names, meanings, strict=True)), result

    def polynomial(self) -> Any:
        """The reliability polynomial, a sympy.Poly in p, when every part has probability p."""
        import sympy

        from .._formula.build import equal_parts

        found = [
            sympy.Poly(x.coefficients[::-1], sympy.Symbol("p")) for x in equal_parts(self._compiled)
        ]
        return self._vector(found) if self._compiled.is_vector else found[0]

    def counts(self) -> list[int]:
        """The number of working states with 0, 1, ... working parts."""
        from .._formula.build import equal_parts

        self._subject().require_block("working states")
        return equal_parts(self._compiled)[0].counts

    def signature(self) -> list[Fraction]:
        """For parts that age alike: the chance that the k-th failure fails the system."""
        from .._formula.build import required_signature

        return required_signature(self._subject())

    def to_pyeda(self, *, minimise: bool = False) -> Any:
        """The structure function in pyeda; with `minimise`, as Espresso's sum of products."""
        from .._formula.eda import to_pyeda

        return to_pyeda(self._subject(), minimise=minimise)

    def _repr_html_(self) -> str:
        rows: list[tuple[str, object]] = [("system", self.name), ("parts", len(self.components))]
        shown = ""
        if len(self.components) <= 60:
            try:
                shown = self.formula(format="mathml")
                rows += [] if self._compiled.is_vector else [("reliability", self.reliability())]
            except RelcompileError:
                pass  # too large, or it needs a time or values: a display shows what it can
        return html_table((), rows) + (shown if len(shown) < 50_000 else "")
