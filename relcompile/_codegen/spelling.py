"""How a language spells numbers and operations."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from .._base.errors import ModelError


class Spelling:
    """Each language has a subclass, with its forms."""

    # By the operation's name. `{0}` and so on are its arguments, `{data}` is the term's own datum,
    # and `{count}` and `{size}` measure its tables. An operation that is not here is refused.
    operations: Mapping[str, str]
    nan: str
    array: str  # of the numbers `{}`
    # A Markov chain solved at `{time}`, from the `{table}` of its `{count}` transitions between
    # `{states}` states, and its `{rates}`. It may use the laws' table from `{place}` on.
    solution: str
    record: str  # a row of such a table, with the fields `{}`

    def finite(self, value: float) -> str:
        return repr(value)

    def number(self, value: float) -> str:
        if math.isinf(value):
            return self.form("infinity") if value > 0 else "-" + self.form("infinity")
        return self.nan if math.isnan(value) else self.finite(value)

    def exact_number(self, value: float) -> str:
        """Where the last bit matters."""
        return self.number(value)

    def operand(self, value: float) -> str:
        """An exact number within an expression."""
        written = self.exact_number(value)
        return f"({written})" if written.startswith("-") else written

    def listed(self, items: Iterable[str]) -> str:
        return self.array.format(", ".join(map(bare, items)))

    def form(self, operation: str) -> str:
        if operation in self.operations:
            return self.operations[operation]
        if operation == "distribution":
            hint = "give the part one of the language's laws"
            raise ModelError("a scipy distribution cannot go into generated code", hint=hint)
        raise ModelError(f"this target has no code for the operation `{operation}`")


def bare(expression: str) -> str:
    """An expression where the usual precedence needs no brackets around it."""
    is_array = expression.endswith(("}", ",)"))
    return expression[1:-1] if expression.startswith("(") and not is_array else expression


def callee(form: str) -> str | None:
    """The function that a form calls, whose arguments are then bare."""
    name, bracket, _ = form.partition("(")
    return name if bracket and name.replace(".", "").isidentifier() else None
