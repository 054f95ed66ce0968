import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import relcompile

SIZES = st.sampled_from(["0", "0.1", "0.2", "0.3", "1", "1", "2", "2.5"])


@given(st.lists(st.tuples(SIZES, st.integers(1, 9)), min_size=1, max_size=7), SIZES, SIZES)
def test_against_enumeration(members, one, other):
    demand = Fraction(one) + Fraction(other)
    expected = sum(
        math.prod(
            Fraction(p if up else 10 - p, 10) for (_, p), up in zip(members, state, strict=True)
        )
        for state in product((False, True), repeat=len(members))
        if sum(Fraction(size) for (size, _), up in zip(members, state, strict=True) if up) >= demand
    )
    sized = ", ".join(f"0.{p}: {size}" for size, p in members)
    model = relcompile.loads(f"system s = capacity({one} + {other}, {sized})")
    assert model["s"].reliability(exact=True) == expected
    assert relcompile.loads(model.convert())["s"].reliability(exact=True) == expected


def test_a_power_system_against_its_outage_table():
    units = [(12, 5, 0.02), (50, 6, 0.01), (76, 4, 0.02), (197, 3, 0.05), (400, 2, 0.12)]
    available = np.ones(1)
    for size, count, q in units:
        for _ in range(count):
            available = np.convolve(available, [q, *[0] * (size - 1), 1 - q])
    text = "".join(f"component g{size}[1..{n}] : fails({q})\n" for size, n, q in units)
    sized = ", ".join(f"g{size}: {size}" for size, _, _ in units)
    text += f"param load = 1\nsystem s = capacity(demand = load, {sized})"
    for load in (300, 1500):
        found = relcompile.loads(text, {"load": load})["s"].unreliability()
        assert found == approx(available[:load].sum(), rel=1e-12, abs=0)


def test_members_may_be_blocks_that_share_parts():
    logic = "capacity(2, (fuel and a): 2, [b, c]: 1) and (fuel or b)"
    system = relcompile.loads(f"component fuel, a, b, c : 0.9\nsystem s = {logic}")["s"]
    assert system.reliability() == approx(1 - 0.19**2)
    assert list(system.paths()) == [("fuel", "a"), ("b", "c")]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("a: 1, b: 1", "needs a demand"),
        ("1, a, b", "members and their size"),
        ("1, a: -1", "0 or more"),
        ("2, [a, b]: [1, 2]", "this is a list"),
        ("t, a: 1", "a plain number"),
    ],
)
def test_wrong_calls(arguments, words):
    with pytest.raises(relcompile.ModelError, match=words):
        relcompile.loads(f"component a, b\nsystem s = capacity({arguments})")


def test_too_many_sums_are_refused():
    sized = ", ".join(f"0.9: {10**9 + 3**i % 10**8}" for i in range(1, 61))
    with pytest.raises(relcompile.BudgetError, match="too many different sums"):
        relcompile.loads(f"system s = capacity(30e9, {sized})")["s"].reliability()
