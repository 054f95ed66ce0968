"""Expected figures are closed forms. A report gives three digits."""

import math
from pathlib import Path

import pytest
from pages import Page, number
from pytest import approx

import relcompile
from relcompile import ModelError

PAIR = "component a, b : repairable(mttf = 990 h, mttr = 10 h)\nsystem s = a or b"
LOOP = """component valve[1..2] : periodic_test(2e-6/h, 1 year)
component solver : periodic_test(2e-8/h, 1 year)
system s = series(parallel(valve), solver)"""
FEEDER = """component near, far : repairable(mttf = 990 h, mttr = 10 h)
network n { works -- mill : near
            mill -- town : far }
system s = supply(n, works, mill: 10, town: 30)"""


def shown(x):
    return approx(x, rel=5e-3)


def mean_survival(exposure):
    return -math.expm1(-exposure) / exposure


def test_a_mission_opens_with_its_reliability():
    page = Page("component a, b : exponential(mttf = 1000 h)\nsystem s = a or b", "100 h")
    assert number(page.figures["Probability of failure"]) == shown(math.expm1(-0.1) ** 2)
    assert page.figures["Reliability"] == "0.99094"
    assert page.remarks["Reliability"] == "at 100 h"
    assert page.figures["Mean time to failure"] == "1,500 h"
    assert number(page.figures["B10 life"]) == shown(-1000 * math.log(1 - 0.1**0.5))
    assert page.headings[:2] == ["Weakest parts", "Assumptions"]
    assert "availability" not in page.text.lower()


def test_a_repaired_system_opens_with_its_availability():
    page = Page(PAIR)
    assert number(page.figures["Availability"]) == approx(99.99)
    assert page.figures["Downtime a year"] == "52.6 min"
    assert "reliability" not in page.text.lower()
    assert "No single failure brings the system down." in page.text


def test_a_loop_opens_with_pfdavg_and_shares_it_out():
    valve, solver = 2e-6 * 8760, 2e-8 * 8760
    valves = 1 - 2 * mean_survival(valve) + mean_survival(2 * valve)
    pfd = 1 - 2 * mean_survival(valve + solver) + mean_survival(2 * valve + solver)
    page = Page(LOOP)
    assert number(page.figures["PFDavg"]) == shown(pfd)
    assert page.figures["SIL band, low demand"] == "SIL 3"
    shares = {row[0]: number(row[1]) / 100 for row in page.table("Weakest parts")}
    # Taken at the valves' means, their share would be 46%.
    expected = {"valve[1..2]": 1 - (1 - mean_survival(solver)) / pfd, "solver": 1 - valves / pfd}
    assert shares == shown(expected)
    assert "Single point of failure: solver." in page.text


def test_each_subsystem_has_its_own_figure():
    text = LOOP.replace("parallel(valve)", "valves") + "\nblock valves = parallel(valve)"
    valve, solver = 2e-6 * 8760, 2e-8 * 8760
    page = Page(text)
    found = {name: number(own) for name, _, own in page.table("Subsystems")}
    valves = 1 - 2 * mean_survival(valve) + mean_survival(2 * valve)
    assert found == shown({"valves": valves, "solver": 1 - mean_survival(solver)})
    assert "would remove on average in the long run" in page.text


def test_a_subsystem_of_a_mission_is_taken_at_its_end():
    page = Page("block b = exponential(0.01) or 0.5\nsystem s = b and exponential(0.02)", 10)
    found = [number(own) for *_, own in page.table("Subsystems")]
    assert found == shown([-math.expm1(-0.1) / 2, -math.expm1(-0.2)])


def test_what_is_never_repaired_has_no_availability_in_the_long_run():
    page = Page("component a : exponential(1)\nsystem s = a or 0.75", steady_state=True)
    assert page.figures == {"Reliability": "0.75"}
    assert "has aged for ever: a." in page.assumptions


def test_a_loop_is_averaged_over_the_period_given():
    page = Page("system s = periodic_test(1e-5/h, 1 year)", "6 months")
    assert number(page.figures["PFDavg"]) == shown(1 - mean_survival(1e-5 * 4380))
    long_run = Page("system s = periodic_test(1e-5/h, 1 year)", "6 months", steady_state=True)
    assert number(long_run.figures["PFDavg"]) == shown(1 - mean_survival(1e-5 * 8760))


def test_a_figure_is_never_rounded_into_the_next_band():
    page = Page("system s = periodic_test(2.0010e-6/h, 1000 h)")  # 9.998e-4
    assert page.figures["PFDavg"] == "9.99×10⁻⁴"
    assert page.figures["SIL band, low demand"] == "SIL 3"


def test_a_supply_opens_with_its_totals_and_map():
    page = Page(FEEDER)
    unserved = 10 * 0.01 + 30 * (1 - 0.99**2)
    often = 10 * 0.99 / 990 + 30 * 0.99**2 * 2 / 990
    assert number(page.figures["Expected unserved demand"]) == shown(unserved)
    assert number(page.figures["SAIFI"]) == shown(8760 * often / 40)
    assert number(page.figures["SAIDI"]) == shown(8760 * unserved / 40)
    assert number(page.figures["CAIDI"]) == shown(unserved / often)
    assert [row[0] for row in page.table("Worst nodes")] == ["town", "mill"]
    near, _ = page.table("Parts that matter most")
    assert near[:2] == ["near", "works – mill"]
    assert number(near[2]) == shown(100 * (1 - 0.3 / unserved))
    assert page.root.xpath("//section[1]/img/@alt") == ["The network of s"]


def test_a_supply_names_the_nodes_without_a_route():
    page = Page("network n { links : 0.9\n a -- b\n c -- d }\nsystem s = supply(n, a)")
    assert "No source reaches 2 nodes even when nothing has failed: c and d." in page.text
    assert number(page.figures["Expected unserved demand"]) == 2.1
    assert [row[0] for row in page.table("Worst nodes")] == ["b"]


def test_shared_crews_are_among_the_assumptions():
    assert "starts as soon as" in Page(PAIR).assumptions
    assumed = Page(PAIR.replace("a or b", "crews(1, a or b)")).assumptions
    assert "wait for one" in assumed
    assert "starts as soon as" not in assumed


def test_the_long_run_of_a_system_with_a_part_that_stays_failed(cli):
    text = "system s = repairable(0.01, 0.09) or exponential(1e-4)"
    assert "Lowest availability" in Page(text).figures
    cli.run("report", cli.write("m.rel", text), "--steady-state", "-o", "r.html")
    assert ">90%<" in Path("r.html").read_text("utf-8")


def test_a_title_stays_text_and_keeps_the_files_name(cli):
    cli.run("report", cli.write("m.rel", PAIR), "--title", "Hall <B>", "-o", "r.html")
    page = Path("r.html").read_text("utf-8")
    assert "<h1>Hall &lt;B&gt;</h1>" in page
    assert ">m.rel</th>" in page


def test_a_curve_says_availability_and_hours_and_gets_its_long_run():
    (axes,) = relcompile.loads(PAIR)["s"].plot(steady_state=True).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("time (h)", "availability")
    assert axes.lines[-1].get_ydata()[0] == approx(0.9999)
    assert relcompile.loads(PAIR).plot(log=True).axes[0].get_ylabel() == "unavailability"


def test_importance_in_the_long_run():
    model = relcompile.loads("system s = repairable(1, 9) and repairable(1, 4)")
    bars = model.plot("importance", steady_state=True).axes[0].patches
    assert [bar.get_width() for bar in bars] == approx([1 - 0.1 / 0.28, 1 - 0.2 / 0.28])


def test_an_infinite_time_is_the_long_run():
    model = relcompile.loads("component a : 0.9\nsystem s = a and (exponential(1) or 0.8)")
    bars = model.plot("importance", math.inf).axes[0].patches
    assert bars[-1].get_width() == approx(1 - 0.2 / 0.28)
    assert Page(model, math.inf).figures == {"Reliability": "0.72"}


def test_a_curve_needs_finite_times_and_single_settings():
    system = relcompile.loads("param rate = 1\nsystem s = exponential(rate)")["s"]
    with pytest.raises(ModelError, match="infinite time"):
        system.plot("time", t=math.inf)
    with pytest.raises(ModelError, match="no arrays"):
        system.plot("time", {"rate": [1, 2]})


def test_the_long_run_beside_a_system_without_values():
    text = "component a, b\nsystem open = a and b\nsystem s = repairable(1, 9)"
    page = Page(text, steady_state=True)
    assert page.figures["Availability"] == "90%"
    assert "aged for ever" not in page.assumptions


def test_a_top_event_keeps_its_name_in_the_long_run():
    page = Page("event a : exponential(1)\nevent b : 0.25\ntop t = a and b", steady_state=True)
    assert page.figures == {"Probability of the top event": "0.25"}


def test_a_large_cut_keeps_its_place_among_the_likeliest():
    page = Page("component a[1..40] : 0.01\ncomponent b : 0.9\nsystem s = parallel(a) and b")
    large, small = page.table("Minimal cuts")
    assert large[0].endswith("a[30] and 10 more")
    assert [number(large[2]), number(small[2])] == shown([0.99**40, 0.1])


@pytest.mark.parametrize("kind", ["p", "blocks", "bdd"])
def test_a_plot_without_laws_has_no_long_run(kind):
    with pytest.raises(ModelError, match="steady_state"):
        relcompile.loads(PAIR).plot(kind, steady_state=True)
