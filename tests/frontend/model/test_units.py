"""Units, mean times, and the laws that data sheets give."""

import math
from fractions import Fraction

import mpmath
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import relcompile
from relcompile import ModelError

HOURS = {"s": Fraction(1, 3600), "min": Fraction(1, 60), "h": 1, "day": 24, "week": 168}
HOURS |= {"month": 730, "year": 8760, "days": 24, "years": 8760}
PARTS = "component mains, switch, ups\nsystem s = series(mains or ups, switch)"


def system(text):
    return relcompile.loads(text if "system" in text else f"system s = {text}")["s"]


def parts_unavailability():
    mains, switch, ups = 1.5 / 1461.5, 6 / 200_006, 12 / 35_052
    return mains * ups + switch - mains * ups * switch


@given(st.integers(1, 9999), st.sampled_from(list(HOURS)), st.sampled_from(["", " "]))
def test_every_way_to_write_a_mean_life(count, unit, gap):
    time = f"{count}{gap}{unit}"
    assert relcompile.hours(time) == approx(float(count * HOURS[unit]), rel=1e-15)
    for argument in (f"mttf = {time}", f"mtbf = {time}", f"1/({time})", f"(1/{count})/{unit}"):
        found = system(f"exponential({argument})").evaluate(mttf=True)
        assert (found.mttf_exact, found.time_unit) == (count * HOURS[unit], "h")


def test_a_repaired_supply():
    values = {
        "mains": "repairable(mttf = 2 months, mttr = 90 min)",
        "switch": "repairable(5000 FIT, mttr = 6h)",
        "ups": "repairable(rate = 0.25/year, repair = 1/(12 h))",
    }
    model = relcompile.loads(PARTS, values)
    for same in (model, relcompile.loads(model.convert())):
        found = same["s"].evaluate(steady_state=True).steady_state
        assert found["unavailability"] == approx(parts_unavailability(), rel=1e-13)
    assert model.time_unit == "h"


@pytest.mark.parametrize(
    "table",
    [
        "Component,MTBF (h),FIT,Failures per year,MTTR [min]\n"
        "mains,1460,,,90\nswitch,,5000,,6 h\nups,,,0.25,720\n",
        "name;mttf_years;λ (per million hours);Repair time, h\n"
        "mains;2 months;;1,5\nswitch;;5;6\nups;4;;0,5 days\n",
        "name,failure rate (h⁻¹),repair rate (1/day)\n"
        "mains,6/year,16\nswitch,5e-6,4\nups,0.25 per year,2\n",
    ],
)
def test_a_parts_list_opens_as_it_is(cli, table):
    options = "--values", cli.write("parts.csv", table), "--steady-state"
    found = cli.json("eval", cli.write("m.rel", PARTS), *options)["s"]["steady_state"]
    assert found["unavailability"] == approx(parts_unavailability(), rel=1e-13)


def test_a_column_without_a_unit_beside_one_with():
    table = pd.DataFrame({"name": ["a"], "MTBF (years)": [1], "MTTR": [240]})
    with pytest.raises(ModelError, match="240 under MTTR needs a unit"):
        system("component a\nsystem s = a").steady_state(table)


@pytest.mark.parametrize(
    ("table", "availability"),
    [
        ("Tag,Mean time between failures (h),Mean time to repair (h)\na,96,4", 0.96),
        ("name,FIT rate,Repair (h)\na,1e7,25", 0.8),
        ("name,Failures/year,rate (1/h),mttr (h),Repair rate (1/day)\na,87.6,0.01,25,0.96", 0.8),
        ("name,rate,MTTR (h)\na,0.01,none", 0),
    ],
)
def test_other_headings(cli, table, availability):
    options = "--values", cli.write("v.csv", table), "--steady-state"
    found = cli.json("eval", cli.write("m.rel", "component a\nsystem s = a"), *options)
    assert found["s"]["steady_state"]["availability"] == approx(availability)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("name,MTBF (min.)\na,50000", "min may be a minimum"),
        ("name,MTBF (h),MTTR (min),MTTR (max)\na,5000,2,8", "min may be a minimum"),
        ("name,MTBF (A),MTBF (B)\na,1,2", "cannot tell which columns"),
        ("name,FIT\na,exponential(1e-3)", "expected a number under FIT"),
        ("name,FIT\na,500", "the laws of b are taken to count in hours"),
    ],
)
def test_a_table_that_could_mislead(cli, table, said):
    model = cli.write("m.rel", "component a, b : exponential(0.1)\nsystem s = a or b")
    options = "--values", cli.write("v.csv", table), "--time", 1
    assert said in cli.run("eval", model, *options, status=None).stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("exponential(50000 h)", r"must be a rate, but this is a time(.|\n)*mttf = "),
        ("repairable(1e-5, 8 h)", r"must be a rate(.|\n)*mttr = "),
        ("exponential(mttf = 500 FIT)", "must be a time, but this is a rate"),
        ("exponential(interval(1 year, 2 years))", "must be a rate"),
        ("exponential(1/h + 2 h)", "mixes a rate with a time"),
        ("weibull(1.5, 2 years)", "shape of weibull must be a plain number"),
        ("periodic_test(1e-6, 1/year)", "period of periodic_test must be a time"),
        ("time_reserve(exponential(1e-3), 8 h, 1)", "must be a rate"),
        ("param life = 5 years\nparam x = 2 * life\nsystem s = exponential(x)", "must be a rate"),
        ("structure P(x) { works exponential(x) }\nsystem s = P(8 h)", "must be a rate"),
        ("component a : 500 FIT\nsystem s = a", "probability must be a plain number"),
        ("0.9 or fails(500 FIT)", "probability must be a plain number"),
        ("network n { a -- b : 30 min }\nsystem s = connected(n)", "plain number"),
        ("network n { links : 500 FIT; a -- b }\nsystem s = connected(n)", "plain number"),
        ("network n { nodes : 1e-4/h; a -- b : 1 }\nsystem s = connected(n)", "plain number"),
        ("structure S(q) { top x = or(q, 0.1) }\nsystem s = S(500 FIT)", "plain number"),
        ("series([0.9, 500 FIT])", "plain number"),
        ("curve(0: 1, 500 FIT: 0.5)", "point must be a time, but this is a rate"),
        ("curve(0: 1, 5: 0.5 h)", "value must be a plain number"),
        ("levels(0.5 h, 0.5)", "probability must be a plain number"),
        (PARTS + "\ncommon_cause c = mgl(mains, ups, beta = 5 FIT)", "factor must be a plain"),
        ("repairable(mttf = 0, mttr = 1, replace_at = 5)", "mttf of repairable must be greater"),
        ("network n { a -- 8h : 0.9 }\nsystem s = connected(n)", "without a unit"),
        ("exponential(rate = 1, mttf = 1)", "give rate or mttf, not both"),
        ("exponential(mtbf = 1, mttf = 1)", "not both"),
        ("repairable(mttf = 1, mttr = 0)", "mttr of repairable must be greater than 0"),
        ("weibull(1, 2, -3)", "start of weibull must be 0 or more"),
        ("exponential(mttf = 10^2 days)", "an exponent must be a plain number"),
        ("exponential(5 * 10^-3 FIT)", "an exponent must be a plain number"),
        ("late_weibull(1, 2, 3)", "unknown"),
    ],
)
def test_a_slip_is_refused(text, cause):
    with pytest.raises(ModelError, match=cause):
        system(text)


def test_a_setting_for_one_call_is_checked_too():
    pump = system("param rate = 1e-3\ncomponent a : exponential(rate)\nsystem s = a")
    assert pump.evaluate({"rate": "2/year"}, mttf=True).mttf == 4380
    for values in ({"rate": "8 h"}, {"a": "500 FIT"}):
        with pytest.raises(ModelError, match="but this is a"):
            pump.reliability(values, t=1)


def test_a_rate_times_a_time_is_a_probability():
    assert system("fails(500 FIT * 1 year)").unreliability(exact=True) == Fraction(438, 10**5)


def test_a_models_own_name_hides_a_unit():
    model = relcompile.loads("param h = 4\nparam year = 2\nsystem s = 1/h/year")
    assert (model["s"].reliability(), model.time_unit) == (0.125, None)
    assert system("exponential(2/s)").mttf() == approx(1 / 7200)


def test_times_on_the_command_line(cli):
    model = cli.write("m.rel", "system s = exponential(mttf = 1 year)")
    found = cli.json("eval", model, "--time", "0:2years:3", "--minimum", "0:6 months")["s"]
    assert found["reliability"] == approx([1, math.exp(-1), math.exp(-2)])
    assert (found["minimum"]["time"], found["time_unit"]) == (4380, "h")
    assert "8760 h" in cli.run("eval", model, "--mttf").stdout
    assert "8760" in cli.run("sweep", model, "--grid", "t=1year,2years").stdout
    assert "expected a time" in cli.refusal("eval", model, "--time", "5FIT")
    for mixed in ("1,2,3years", "1:5years:3"):
        assert "some have none" in cli.refusal("eval", model, "--time", mixed)
    bare = cli.write("bare.rel", "system s = exponential(0.1)")
    assert "taken to count in hours" in cli.run("eval", bare, "--time", "1day").stderr


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        ("weibull(1000, 1.5, 200)", stats.weibull_min(1.5, 200, 1000)),
        ("weibull(1000, 0.5, start = 200)", stats.weibull_min(0.5, 200, 1000)),
        ("weibull(0.001, 1, 499)", stats.weibull_min(1, 499, 0.001)),
        ("normal(800, 100)", stats.norm(800, 100)),
        ("normal(100, 200)", stats.norm(100, 200)),
        ("normal(499, 1e-3)", stats.norm(499, 1e-3)),
    ],
)
def test_a_law_against_scipy(law, peer):
    part, times = system(law), [0, 100, *peer.ppf([0.4, 0.7, 0.999])]
    assert part.reliability(t=times) == approx(peer.sf(times), rel=1e-9, abs=0)
    assert part.unreliability(t=times) == approx(peer.cdf(times), rel=1e-9, abs=0)
    assert part.density(t=times) == approx(peer.pdf(times), rel=1e-8, abs=0)
    assert part.time_to(0.5) == approx(peer.median(), rel=1e-9)
    mean, sd = peer.mean(), peer.std()
    if peer.cdf(0):
        mean = mean * mpmath.ncdf(mean / sd) + sd * mpmath.npdf(mean / sd)
    found = part.evaluate(mttf=True)
    assert abs(found.mttf - mean) <= found.mttf_error + 1e-13 * mean < 1e-7 * mean


def test_the_lives_of_cold_spares_add_up():
    spares = system("standby(weibull(1000, 1.5, 200), normal(800, 100))")
    assert spares.mttf() == approx(200 + 1000 * math.gamma(1 + 1 / 1.5) + 800, rel=1e-8)


@pytest.mark.parametrize("value", ["interval(1, 2 years)", "uncertain(uniform(1, 2 years))"])
def test_each_end_of_a_range_that_is_set_needs_its_unit(value):
    part = system("component a : exponential(1/year)\nsystem s = a")
    with pytest.raises(ModelError, match="needs a unit"):
        part.reliability(f"a.mttf={value}", t=1)
    assert part.reliability("a.rate=interval(0, 1/h)", t=1).lower == approx(math.exp(-1))


@pytest.mark.parametrize(
    "text",
    [
        "network n { links : 1 - r * 8; a -- b }\nsystem s = connected(n)",
        "network n { links : fails(r * 8); a -- b }\nsystem s = connected(n)",
        "system s = curve(0: 1 - r * 8, 5: 0.5)",
    ],
)
def test_a_bare_factor_in_a_probability_is_in_hours(text):
    assert system(f"param r = 1e-3/h\n{text}").reliability(t=0) == approx(0.992)
