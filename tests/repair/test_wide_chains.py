"""The iterative solver, which takes over where a chain is too wide to eliminate."""

import math

from pytest import approx

import relcompile
from relcompile._markov import elimination


def test_a_crew_for_each_part_leaves_them_independent(monkeypatch):
    """Nine crews serve ten parts, and all ten are down too rarely to show in the series."""
    monkeypatch.setattr(elimination, "eliminate", lambda _moves: None)
    rates = [(10.0 ** -(3 + i % 4), 0.1 * (1 + i)) for i in range(10)]
    parts = ", ".join(f"repairable({rate}, {repair})" for rate, repair in rates)
    system = relcompile.loads(f"system s = crews(9, series({parts}))")["s"]
    up = sum(math.log1p(-rate / (rate + repair)) for rate, repair in rates)
    assert system.steady_state(unavailability=True) == approx(-math.expm1(up), rel=1e-9)
