"""System's methods that give formulas."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Literal, TypeAlias, TypedDict, Unpack, overload

from .._base.errors import RelcompileError, warn
from .._base.values.foreign import BooleanExpression, Expr, Poly, Symbol
from .._base.values.tabular import html_table
from .._evaluation.given import Values
from .._formula import algebra, build, eda, equal, printing, survival, symbolic
from .._formula import request as asked
from .._measures.subject import Need
from .numbers import Numbers
from .results.state_vector import StateVector

ClosedForm: TypeAlias = Expr | StateVector
WithDefinitions: TypeAlias = tuple[list[tuple[Symbol, Expr]], ClosedForm]


class _Options(TypedDict, total=False):
    """The arguments of `formula` that have no bearing on the type of its result."""

    equal: bool
    unreliability: bool
    leading: int | None
    by_type: bool
    groups: Mapping[str, str] | None
    laws: bool
    values: Values
    of: str | None


class Symbolic(Numbers):
    @overload
    def formula(
        self,
        form: str | None = ...,
        *,
        format: str,
        definitions: bool = ...,
        **options: Unpack[_Options],
    ) -> str: ...
    @overload
    def formula(
        self,
        form: str | None = ...,
        *,
        format: None = ...,
        definitions: Literal[True],
        **options: Unpack[_Options],
    ) -> WithDefinitions: ...
    @overload
    def formula(
        self,
        form: str | None = ...,
        *,
        format: None = ...,
        definitions: Literal[False] = ...,
        **options: Unpack[_Options],
    ) -> ClosedForm: ...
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
        of: str | None = None,
    ) -> str | ClosedForm | WithDefinitions:
        """The reliability as a formula, whose symbols are named as the parts are.

        For a top event or an event tree it is the probability, in each event's q.

        Args:
            form: "factored" (the default), "expanded", "disjoint" or "odds"; for equal parts,
                "power", "counts" or "signature".
            format: Give text: "text", "latex", "sympy" or "mathml".
            equal: Every part has the probability p.
            unreliability: The formula for failing, in each part's q.
            leading: Only so many of that formula's lowest orders, for small q.
            by_type: Every link is p, and every node r.
            groups: One symbol for the parts that each pattern matches, as in `{"pump*": "p"}`.
            laws: Put in the laws, giving R(t). What it assumes of params is an `InputWarning`.
            definitions: Keep the names of shared parts, as `sympy.cse` does.
            values: Settings for this call, which count with `laws`.
            of: "mttf", or the steady state's "availability" or "frequency", in the params. With
                `leading`, its approximation for rare failures.

        Returns:
            A sympy expression, or a `StateVector` of them. With `definitions`, a list of pairs of
            a symbol and its meaning, and then that. With `format`, text.

        Raises:
            ModelError: The form does not suit the system, or two options do not go together.
            BudgetError: The formula is too large to print.

        Example:
            >>> import relcompile
            >>> system = relcompile.loads("component a, b, c\\nsystem s = a and (b or c)")["s"]
            >>> print(system.formula(leading=2, format="text"), end="")
            U = q_a + q_b*q_c
        """
        request = asked.Request(
            form, equal, unreliability, leading, by_type, groups or {}, laws, of
        )
        formula = build.build(self._subject(values), request)
        for condition in formula.notes if laws and not of else ():
            warn(condition)
        if format is None:
            return self._as_sympy(formula, definitions=definitions)
        return printing.render(formula, format)

    def _as_sympy(
        self, formula: algebra.Formula, *, definitions: bool
    ) -> ClosedForm | WithDefinitions:
        if not definitions:
            return self._shaped(symbolic.inlined(formula))
        names = symbolic.to_sympy(list(formula.definitions))
        meanings = symbolic.to_sympy(list(formula.definitions.values()))
        result = self._shaped(symbolic.to_sympy(list(formula.results.values())))
        return list(zip(names, meanings, strict=True)), result

    def polynomial(self) -> Poly | StateVector:
        """The reliability polynomial: the reliability when every part works with probability p.

        Returns:
            A polynomial in p with exact coefficients, or a `StateVector` of them.

        Raises:
            ModelError: A common-cause group splits the failures of some parts.

        Example:
            >>> import relcompile
            >>> relcompile.loads("component c[1..3]\\nsystem s = atleast(2, c)")["s"].polynomial()
            Poly(-2*p**3 + 3*p**2, p, domain='ZZ')
        """
        found = equal.polynomials(self._subject())
        return self._shaped(list(map(symbolic.polynomial_in_p, found)))

    def counts(self) -> list[int]:
        """How many of the parts' states make the system work.

        Returns:
            The number of such states with 0, 1, ... working parts.

        Raises:
            ModelError: The system is a state vector, or has a common-cause group.

        Example:
            >>> import relcompile
            >>> relcompile.loads("component c[1..3]\\nsystem s = atleast(2, c)")["s"].counts()
            [0, 0, 3, 1]
        """
        self._subject().require("working states", Need.BLOCK)
        return equal.counts(self._subject())[0]

    def signature(self) -> list[Fraction]:
        """The system's signature, for parts that age alike.

        Returns:
            The chance that the first, the second, ... failure of a part fails the system.

        Raises:
            ModelError: The system is not monotone, or cannot both work and fail.

        Example:
            >>> import relcompile
            >>> relcompile.loads("component a, b, c\\nsystem s = a and (b or c)")["s"].signature()
            [Fraction(1, 3), Fraction(2, 3), Fraction(0, 1)]
        """
        return equal.signature(self._subject())

    def survival_signature(
        self, groups: Mapping[str, str] | None = None, *, by_type: bool = False
    ) -> dict[tuple[int, ...], Fraction]:
        """The chance that the system works, given how many parts of each type do.

        Args:
            groups: A type for each pattern of parts. Any other part is a type of its own.
            by_type: Links are the first type, and nodes the second.

        Returns:
            The chance for each combination of numbers, with the types in the order given.

        Raises:
            ModelError: No types are given.
            BudgetError: There are too many combinations.

        Example:
            >>> import relcompile
            >>> system = relcompile.loads("component a, b1, b2\\nsystem s = a and b1 or b2")["s"]
            >>> system.survival_signature({"a": "a", "b*": "b"})[0, 1]
            Fraction(1, 2)
        """
        request = asked.Request(by_type=by_type, groups=groups or {})
        return survival.survival_table(self._subject(), request).shares

    def to_pyeda(self, *, minimise: bool = False) -> BooleanExpression:
        """The structure function, in which a variable is true when its part works.

        Args:
            minimise: Give Espresso's sum of products.

        Returns:
            An expression of pyeda.

        Raises:
            ModelError: The extra `eda` is not installed, or the system is a state vector.
            BudgetError: The function is too large for pyeda.

        Example:
            >>> import relcompile
            >>> relcompile.loads("component a, b\\nsystem s = a and b")["s"].to_pyeda()
            And(a, b)
        """
        return eda.to_pyeda(self._subject(), minimise=minimise)

    def _repr_html_(self) -> str:
        rows: list[tuple[str, object]] = [("system", self.name), ("parts", len(self.components))]
        shown = ""
        if len(self.components) <= 60:
            # It may be too large, or need a time or values: a display shows what it can.
            with suppress(RelcompileError):
                shown = self.formula(format="mathml")
                rows.append(("reliability", self.reliability()))
        return html_table((), rows) + (shown if len(shown) < 50_000 else "")
