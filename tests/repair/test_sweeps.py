"""Sweeps of the steady state, and of any other single figure."""

import math

import numpy as np
import pytest
from pytest import approx

import relcompile
from relcompile import ModelError

PAIR = "param rate = 0.01\ncomponent a, b : repairable(rate, 0.5)\nsystem s = a or b"
LOOP = "param test = 1 year\nsystem s = periodic_test(2e-7/h, test)"


def test_the_steady_state_and_the_mttf():
    rate = np.array([1e-9, 0.01, 2])
    found = relcompile.loads(PAIR).sweep(grid={"rate": rate}, steady_state=True, mttf=True).columns
    q = rate / (rate + 0.5)
    assert found["steady_state.unavailability"] == approx(q**2, rel=1e-12, abs=0)
    assert found["steady_state.frequency"] == approx(q**2, rel=1e-12, abs=0)
    assert found["mttf"] == approx((3 * rate + 0.5) / (2 * rate**2), rel=1e-10)


def test_pfd_and_sil_by_the_interval_of_the_tests(cli):
    cli.write("m.rel", LOOP)
    grid = "test=1 month,2 years"
    text = cli.run("sweep", "m.rel", "--grid", grid, "--mean", "0:4years", "--sil").stdout
    header, *rows = (line.split(",") for line in text.splitlines())
    for row, hours, level in zip(rows, (730, 17520), (4, 2), strict=True):
        cells, x = dict(zip(header, map(float, row), strict=True)), 2e-7 * hours
        assert cells["mean.unavailability"] == approx(1 + math.expm1(-x) / x, rel=1e-8)
        assert cells["sil.low_demand"] == level


def test_draws_of_a_mean_time_that_may_be_infinite():
    model = relcompile.loads("param rate = 1\nsystem s = exponential(max(rate, 0))")
    summary = model.sweep(draws={"rate": "uniform(-1, 1)"}, samples=20, mttf=True).summaries["s"]
    life = summary.outputs["mttf"]
    assert life.mean == life.max == life.quantiles["0.99"] == math.inf
    assert 1 < life.min < math.inf


def test_a_supply_sweeps_its_saidi():
    text = "param rate = 1\nnetwork n { a -- b : repairable(rate, 1) }\nsystem s = supply(n, a)"
    found = relcompile.loads(text).sweep(grid={"rate": [1, 3]}, steady_state=True)
    assert found.columns["steady_state.saidi"] == approx([4380, 6570])
    assert found.columns["steady_state.nodes.b.frequency"] == approx([0.5, 0.75])
    assert not any("nodes" in name for name in found.summaries["s"].outputs)


def test_a_refusal_names_the_scenario_only_if_that_is_at_fault():
    model = relcompile.loads(PAIR)
    with pytest.raises(ModelError, match="in the scenario rate = -2"):
        model.sweep(grid={"rate": [1, -2]}, mttf=True)
    with pytest.raises(ModelError, match="needs a time") as refusal:
        model.sweep(grid={"rate": [1, 2]}, no_outage=True)
    assert "scenario" not in str(refusal.value)


def test_one_argument_of_a_law_is_set_and_swept(cli):
    cli.write("m.rel", "component pump[1..2]\nsystem s = parallel(pump)")
    cli.write("parts.csv", "Component,MTBF (h),MTTR (h)\npump[*],90,10\n")
    start = "m.rel", "--values", "parts.csv", "--steady-state"
    found = cli.json("eval", *start, "--set", "pump[1].mttf=10 h")["s"]["steady_state"]
    assert found["unavailability"] == approx(0.5 * 0.1)
    rows = cli.run("sweep", *start, "--grid", "pump[*].mttr=10h,30h").stdout.splitlines()[1:]
    assert [float(row.split(",")[2]) for row in rows] == approx([0.1**2, 0.25**2])
    assert "rate" in cli.refusal("eval", *start, "--set", "pump[1].mttr=2/h")
    assert "no mttr" in cli.refusal("eval", "m.rel", "--set", "*=0.9", "--set", "*.mttr=1")
