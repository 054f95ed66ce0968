"""Interval arithmetic as a rewriting of terms: each becomes a term for its lower and upper bound.

The library and generated code then evaluate those like any others. Every inexact operation is
widened by a bound on its relative error, so no rounding mode needs to be set.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from .operations.bounds import Range, cut, widened
from .operations.entry import required
from .operations.table import OPERATIONS
from .terms import ONE, TIME, ZERO, Term, apply, subterms

__all__ = ["Encloser", "Range", "clipped", "cut"]


class Encloser:
    """`variables` gives ranges for any variables that are not points.

    A range of time must not hold a knot of a curve, except at its ends.
    Without `rounded`, the bounds are those of exact arithmetic.
    """

    def __init__(self, variables: Mapping[Term, Range] | None = None, *, rounded: bool = True):
        self._ranges = dict(variables or {})
        self.spans_time = TIME in self._ranges
        self.rounded = rounded

    def enclose(self, terms: Sequence[Term]) -> list[Range]:
        for term in subterms(terms):
            if term not in self._ranges:
                self._ranges[term] = self._visit(term, [self._ranges[arg] for arg in term.args])
        return [self._ranges[term] for term in terms]

    def _visit(self, term: Term, args: list[Range]) -> Range:
        rule, error = required(OPERATIONS[term.op].enclosure, term.op, "enclosure")
        bounds = rule(self, term, args)
        return widened(self, bounds, error) if error else bounds


def clipped(bounds: Range) -> Range:
    return Range(apply("max", bounds.low, ZERO), apply("min", bounds.high, ONE))
