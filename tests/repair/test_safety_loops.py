"""Partial and staggered tests, trips, and common causes of members that are kept up unlike."""

import math

import pytest
from pytest import approx
from scipy.integrate import quad

import relcompile
from relcompile import ModelError

YEAR = 8760
QUICK = "lambda_du = 2e-6, lambda_dd = 0, interval = 1 year, mttr = 1e-9 h"


def loop(call):
    return relcompile.loads(f'import "bank.rel"\nsystem s = {call}')["s"]


def pfd(system):
    return system.evaluate(steady_state=True).steady_state["unavailability"]


def mean(down, pieces=12):
    edges = [YEAR * i / pieces for i in range(1, pieces)]
    return approx(quad(down, 0, YEAR, points=edges, epsabs=0)[0] / YEAR, rel=1e-8, abs=0)


def hidden(rate, since):
    return -math.expm1(-rate * since)


@pytest.mark.parametrize("months", [1, 4])
def test_partial_stroke_tests(months):
    system = loop(f"Safety1oo1({QUICK}, partial_interval = {months} month, partial_coverage = 60%)")
    assert pfd(system) == mean(lambda t: hidden(2e-6, 0.4 * t + 0.6 * (t % (730 * months))))


def test_a_proof_test_finds_what_a_later_partial_test_would():
    system = loop(f"Safety1oo1({QUICK}, partial_interval = 2 years, partial_coverage = 60%)")
    assert pfd(system) == mean(lambda t: hidden(2e-6, t))


@pytest.mark.parametrize(("m", "n"), [(1, 2), (1, 3), (2, 3)])
def test_staggered_tests(m, n):
    def down(t):
        q = [hidden(1.8e-6, (t + i * YEAR / n) % YEAR) for i in range(n)]
        own = math.prod(q) if m == 1 else q[0] * q[1] + q[2] * (q[0] + q[1] - 2 * q[0] * q[1])
        return own + (1 - own) * hidden(2e-7, t % (YEAR / n))

    assert pfd(loop(f"Safety{m}oo{n}({QUICK}, beta = 10%, staggered = 1)")) == mean(down)


def test_a_trip_on_detection_is_no_dangerous_failure():
    call = "Safety1oo1(25 FIT, 2475 FIT, 1 year, 8 h, lambda_s = 500 FIT, trips_on_detection = {})"
    for trips, pfh, spurious in ((0, 2.5e-6, 5e-7), (1, 2.5e-8, 2.975e-6)):
        found = loop(call.format(trips)).evaluate(mean=(0, 10 * YEAR), sil=True)
        assert found.mean["frequency"] == approx(pfh, rel=1e-3)
        assert found.spurious_trip_rate == approx(spurious / (1 + 8 * spurious), rel=1e-12)
        assert any("detected" in note for note in found.notes) != trips


@pytest.mark.parametrize(
    ("call", "rate"),
    [
        ("Safety1oo2({}, beta = 10%)", 2 * 0.9e-6 + 1e-7),
        ("Safety2oo2({})", 2 * 1e-12 * 8),
        ("Safety2oo3({}, beta = 0)", 6 * 1e-12 * 8),
        ("Safety2oo3({}, beta = 10%)", 6 * 0.81e-12 * 8 + 1e-7),
        ("series(Safety1oo1({0}), Safety1oo2({0}, beta = 0))", 3e-6),
    ],
)
def test_spurious_trips_follow_the_vote(call, rate):
    system = loop(call.format("5e-7, 0, 1 year, 8 h, lambda_s = 1e-6"))
    found = system.evaluate(steady_state=True, sil=True).spurious_trip_rate
    assert found == approx(rate, rel=1e-4, abs=0)


def test_partial_tests_and_safe_failures_leave_the_first_failure_of_a_channel_as_it_is():
    more = "partial_interval = 1 month, partial_coverage = 60%, lambda_s = 1e-6"
    assert loop(f"Safety1oo1({QUICK}, {more})").evaluate(mttf=True).mttf == approx(5e5, rel=1e-8)


def test_a_loop_that_is_never_restored_needs_a_mission_time():
    system = loop(f"Safety1oo1({QUICK}, coverage = 90%)")
    with pytest.raises(ModelError, match="no long run"):
        system.evaluate(steady_state=True, sil=True)
    assert system.evaluate(mean=(0, 10 * YEAR), sil=True).sil["low_demand"] == 1


def test_a_report_shows_both_levels_where_they_differ(cli, tmp_path):
    call = "Safety1oo1(1e-7, 0, 1 year, 8 h, coverage = 50%, overhaul = 20 years)"
    (tmp_path / "m.rel").write_text(f'import "bank.rel"\nsystem s = {call}')
    cli.run("report", tmp_path / "m.rel", "--time", "2years", "-o", tmp_path / "m.html")
    page = (tmp_path / "m.html").read_text()
    assert all(x in page for x in ("SIL 3", "SIL band in the long run, low demand", "SIL 2"))


def pair(first, second):
    lines = f"component a : {first}", f"component b : {second}", "system s = a or b"
    return relcompile.loads("\n".join([*lines, "common_cause g = beta_factor(a, b, beta = 0.1)"]))[
        "s"
    ]


def test_members_of_a_group_may_be_tested_at_different_times():
    def down(t):
        own = 0.81 * hidden(2e-6, t) * hidden(2e-6, (t + YEAR / 2) % YEAR)
        return own + (1 - own) * 0.1 * hidden(2e-6, t % (YEAR / 2))

    assert pfd(pair("periodic_test(2e-6, 8760)", "periodic_test(2e-6, 8760, 4380)")) == mean(down)


def test_the_quicker_repair_ends_a_common_failure():
    slow, quick = 1e-3 / (1e-3 + 0.1), 1e-3 / (1e-3 + 0.5)
    own, common = 0.81 * slow * quick, 0.1 * quick
    system = pair("repairable(1e-3, mttr = 10)", "repairable(1e-3, mttr = 2)")
    found = system.evaluate(steady_state=True).steady_state
    assert found["unavailability"] == approx(own + common - own * common, rel=1e-12)
    ended = own * (1 - common) * 0.6 + common * (1 - own) * 0.5
    assert found["frequency"] == approx(ended, rel=2e-3)  # to first order in the rate of failure
    with pytest.raises(ModelError, match="share a cause but not a value"):
        pfd(pair("repairable(1e-3, mttr = 10)", "repairable(2e-3, mttr = 10)"))


def listed(tmp_path, model, table):
    (tmp_path / "parts.csv").write_text(table)
    return relcompile.loads(f'import "bank.rel"\n{model}', values=tmp_path / "parts.csv")["s"]


@pytest.mark.parametrize(
    "model", ["component v\nsystem s = v", "block v = Safety1oo1()\nsystem s = v"]
)
@pytest.mark.parametrize(
    ("headings", "cells"),
    [("λS (FIT)", "500"), ("λSD (FIT),λSU (FIT),SFF", "100,400,80%"), ("SFF (%)", "80")],
)
def test_safe_failures_from_a_data_sheet(tmp_path, model, headings, cells):
    table = f"Tag,λDU (FIT),λDD (FIT),TI (years),MTTR (h),{headings}\nv,200,300,1,8,{cells}\n"
    found = listed(tmp_path, model, table).evaluate(steady_state=True, sil=True)
    assert found.spurious_trip_rate == approx(5e-7 / (1 + 4e-6), rel=1e-12)


def test_a_parts_list_gives_ages_repairs_and_replacements(tmp_path):
    table = (
        "Name,Shape,Scale (h),Age (h),MTTR (h),Replacement age (h),Replacement time (h)\n"
        "a,2,1000,500,none,,\nb,2,1000,,10,,\nc,1,1000,,10,500,2\n"
    )

    def of(name):
        return listed(tmp_path, f"component a, b, c\nsystem s = {name}", table)

    kept = math.exp(-0.5)
    down = (1 - kept) * 10 + kept * 2
    assert of("a").reliability(t=500) == approx(math.exp(-0.75), rel=1e-12)
    assert pfd(of("b")) == approx(10 / (10 + 1000 * math.gamma(1.5)), rel=1e-10)
    assert pfd(of("c")) == approx(down / (down + 1000 * (1 - kept)), rel=1e-10)
    with pytest.raises(ModelError, match="with an age cannot also be repaired"):
        listed(tmp_path, "component a\nsystem s = a", table.replace("none", "8"))


def test_repairs_that_take_no_time():
    assert pfd(loop("Safety1oo1(2e-6, 0, 1 year, mttr = 0)")) == mean(lambda t: hidden(2e-6, t))
    pair = loop("Safety1oo2(2e-6, 0, 1 year, mttr = 0 h, beta = 0)")
    assert pfd(pair) == mean(lambda t: hidden(2e-6, t) ** 2)
    with pytest.raises(ModelError, match="unless its rate is 0"):
        loop("Safety1oo1(2e-6, 1e-6, 1 year, mttr = 0)")


def test_a_file_that_counts_in_years_gets_its_sil_by_the_hour(cli):
    """A failure in 1,000 years is 1.14e-7 an hour."""
    text = """<opsa-mef><define-fault-tree name="f">
    <define-gate name="t"><or><basic-event name="a"/></or></define-gate>
    <define-basic-event name="a"><periodic-test>
    <float value="0.001"/><float value="1"/><float value="1"/><system-mission-time unit="years"/>
    </periodic-test></define-basic-event></define-fault-tree></opsa-mef>"""
    found = cli.json("eval", cli.write("m.xml", text), "--mean", "0:10", "--sil")["t"]
    assert found["sil"] == {"low_demand": 3, "high_demand": 2}
