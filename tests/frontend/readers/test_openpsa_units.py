"""Values with units, for Open-PSA files that count in units of their own."""

import math

import pytest
from pytest import approx

import relcompile
from relcompile import ModelError


def write(tmp_path, unit, value, clock="hours"):
    path = tmp_path / "tree.xml"
    path.write_text(f"""<opsa-mef><define-fault-tree name="F">
<define-gate name="top"><basic-event name="a"/></define-gate>
<define-basic-event name="a"><exponential>
  <parameter name="rate"/><system-mission-time unit="{clock}"/>
</exponential></define-basic-event>
<define-parameter name="rate" unit="{unit}"><float value="{value}"/></define-parameter>
</define-fault-tree></opsa-mef>""")
    return path


def test_a_parameter_in_fit_is_not_converted_twice(tmp_path):
    path, table = write(tmp_path, "fit", 1000), tmp_path / "cases.csv"
    table.write_text("rate (FIT)\n2000\n")
    model = relcompile.load(path)
    assert model["top"].unreliability({"rate": "2000"}, t=1000) == approx(-math.expm1(-2e-3))
    for ask in (
        lambda: relcompile.load(path, "rate=2000FIT"),
        lambda: model["top"].unreliability("rate=2000FIT", t=1000),
        lambda: model.sweep(scenarios=table, t=1000),
    ):
        with pytest.raises(ModelError, match="counts rate in fit"):
            ask()


def test_a_parameter_per_hour_takes_any_unit(tmp_path):
    model = relcompile.load(write(tmp_path, "hours-1", 1e-6), "rate=2000FIT")
    assert model["top"].unreliability(t=1000) == approx(-math.expm1(-2e-3))


def test_a_file_in_years_takes_no_time_in_hours(tmp_path):
    path = write(tmp_path, "years-1", 0.1, clock="years")
    model = relcompile.load(path)
    assert model["top"].unreliability(t=2) == approx(-math.expm1(-0.2))
    for ask in (
        model.in_hours,
        lambda: model["top"].unreliability(t="2 years"),
        lambda: model["top"].unreliability("a=exponential(0.1/year)", t=2),
        lambda: relcompile.load(path, "a=exponential(0.1/year)"),
        lambda: relcompile.load(path, "rate=0.2/year"),
    ):
        with pytest.raises(ModelError, match="counts time in years"):
            ask()


def test_a_setting_uses_a_parameter_only_in_its_own_unit(tmp_path):
    path = write(tmp_path, "fit", 1000)
    doubled = relcompile.load(path, "rate=2*rate")["top"]
    assert doubled.unreliability(t=1000) == approx(-math.expm1(-2e-3))
    for setting in ("a.rate=rate", "a=exponential(2*rate)"):
        with pytest.raises(ModelError, match="counts rate in fit"):
            relcompile.load(path, setting)
    yearly = relcompile.load(write(tmp_path, "years-1", 0.5, "years"), "a=exponential(2*rate)")
    assert yearly["top"].unreliability(t=1) == approx(-math.expm1(-1))
