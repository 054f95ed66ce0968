"""Terms as statements of Python or C. The two differ only in these tables."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from .._errors import ModelError
from .._laws.terms import Term, subterms, to_float

_LONGEST_INLINE = 50


@dataclass(frozen=True)
class Dialect:
    """`{0}` and so on are arguments; `{data}` is the term's own datum."""

    forms: Mapping[str, str]
    infinity: str
    array: str  # from `{items}`
    narrow: str = ""  # a cast to double, where a constant may be read in a wider type


_COMMON = {
    "+": "({0} + {1})",
    "-": "({0} - {1})",
    "*": "({0} * {1})",
    "neg": "(-{0})",
    "pi": repr(math.pi),
}
_HELPERS = {
    "min": "_least({0}, {1})",
    "max": "_greatest({0}, {1})",
    "down": "_down({0}, {data})",
    "up": "_up({0}, {data})",
    "since_test": "_since_test({0}, {1}, {2})",
}

PYTHON = Dialect(
    _COMMON
    | _HELPERS
    | {name: f"_{name}({{0}})" for name in ("exp", "expm1", "log", "log1p")}
    | {name: f"_checked(math.{name}, {{0}})" for name in ("sqrt", "sin", "cos", "atan", "floor")}
    | {
        "/": "_divide({0}, {1})",
        "^": "_power({0}, {1})",
        "abs": "abs({0})",
        "erfc": "math.erfc({0})",
        "if_less": "_if_less({0}, {1}, {2}, {3})",
        "nonnegative": "_if_less({0}, 0.0, math.nan, {0})",
        "gamma_p": "_gamma({0}, {1})[0]",
        "gamma_q": "_gamma({0}, {1})[1]",
        "reserve": "_reserve({0}, {1}, {2}, {3})[{data}]",
        "line": "_line({0}, {1}, {2})",
        "chain": "_chain(min({0}, 1e280), {1}, {2})",
        "chebyshev": "_chebyshev({0}, {1}, {2})",
    },
    "math.inf",
    "({items},)",
)
C = Dialect(
    _COMMON
    | {op: form[1:] for op, form in _HELPERS.items()}
    | {
        n: f"{n}({{0}})"
        for n in ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "atan", "floor", "erfc")
    }
    | {
        "/": "({0} / {1})",
        "^": "pow({0}, {1})",
        "abs": "fabs({0})",
        "if_less": "if_less({0}, {1}, {2}, {3})",
        "nonnegative": "if_less({0}, 0.0, NAN, {0})",
        "gamma_p": "incomplete_gamma({0}, {1}, 0)",
        "gamma_q": "incomplete_gamma({0}, {1}, 1)",
        "reserve": "reserve({0}, {1}, {2}, {3}, {data})",
        "line": "line({0}, {1}, {2}, {count})",
        "chain": "chain({0}, {1}, {2}, {count})",
        "chebyshev": "chebyshev({0}, {1}, {2}, {count}, {size})",
    },
    "HUGE_VAL",
    "(const double[]){{{items}}}",
    "(double)",
)


@dataclass
class Printer:
    """Prints groups of terms, and gathers the constant tables and the helpers that they need."""

    dialect: Dialect
    variables: Mapping[Term, str]
    tables: dict[tuple[str, ...], str] = field(default_factory=dict)
    calls: set[str] = field(default_factory=set)

    def number(self, value: float) -> str:
        if not math.isfinite(value):
            return "-" * (value < 0) + self.dialect.infinity
        # By way of a wider type, digits that are almost half way to the next double can end there.
        gap = math.ulp(math.nextafter(value, 0))
        doubtful = abs(Fraction(repr(value)) - Fraction(value)) > Fraction(gap) * Fraction(
            499, 1000
        )
        return f"{value:.16e}" if doubtful and self.dialect.narrow else repr(value)

    def statements(self, roots: Sequence[Term]) -> tuple[list[tuple[str, str]], list[str]]:
        """Temporaries, and an expression for each root."""
        terms = subterms(roots)
        uses = Counter([*roots, *(arg for term in terms for arg in term.args)])
        text: dict[Term, str] = {}
        lines: list[tuple[str, str]] = []
        for term in terms:
            text[term] = self._print(term, [text[arg] for arg in term.args])
            compound = term.args and term.op != "param"
            if compound and (uses[term] > 1 or len(text[term]) > _LONGEST_INLINE):
                lines.append((f"x{len(lines) + 1}", _bare(text[term])))
                text[term] = lines[-1][0]
        return lines, [_bare(text[root]) for root in roots]

    def _print(self, term: Term, args: list[str]) -> str:
        if term in self.variables:
            return self.variables[term]
        if term.op in ("number", "infinity"):
            value = to_float(term.data) if term.op == "number" else math.inf
            written = self.number(value)
            inexact = math.isfinite(value) and Fraction(written) != value
            cast = self.dialect.narrow if inexact else ""
            return f"({cast}{written})" if cast or written.startswith("-") else written
        if term.op not in self.dialect.forms:
            hint = "give the part one of the language's laws"
            raise ModelError("a scipy distribution cannot go into generated code", hint=hint)
        sizes: dict[str, Any] = {}
        form = self.dialect.forms[term.op]
        if term.op == "line":
            times = self._table([self.number(to_float(time)) for time in term.data])
            constant = all(value.op == "number" for value in term.args[1:])
            args, sizes = (
                [args[0], times, (self._table if constant else self._array)(args[1:])],
                {"count": len(term.data)},
            )
        elif term.op == "chain":
            count = len(args) // 2
            args, sizes = (
                [args[0], self._array(args[1 : count + 1]), self._array(args[count + 1 :])],
                {"count": count},
            )
        elif term.op == "chebyshev":
            edges, series = term.data.edges, term.data.series
            args = [args[0], *(self._table(list(map(self.number, x))) for x in (edges, series))]
            sizes = {"count": len(edges) - 1, "size": len(series) // (len(edges) - 1)}
        if call := re.match(r"(\w+)\(", form):
            self.calls.add(call.group(1))
            args = list(map(_bare, args))
        return form.format(*args, data=term.data, **sizes)

    def _array(self, items: Sequence[str]) -> str:
        return self.dialect.array.format(items=", ".join(map(_bare, items)))

    def _table(self, items: Sequence[str]) -> str:
        return self.tables.setdefault(tuple(items), f"TABLE_{len(self.tables) + 1}")


def _bare(expression: str) -> str:
    """Without the brackets that every operator's form has around it."""
    is_array = expression.endswith((",)", "}"))
    return expression[1:-1] if expression.startswith("(") and not is_array else expression
