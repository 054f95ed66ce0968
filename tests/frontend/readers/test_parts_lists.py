"""Parts lists, as engineers and data sheets head them."""

import math
import re
import shlex

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import relcompile
from relcompile import ModelError

PART = "component a\nsystem s = a"
PAIR = 'import "bank.rel"\nsystem a = Safety1oo2()'
SHEET = "Tag,λDU (FIT),λDD (FIT),Proof test interval (months),MTTR (h),β (%),βD (%)\n"
SHEET += "a,500,800,12,8,10,5\n"


def evaluated(cli, table, *options, model=PART):
    options = "--values", cli.write("v.csv", table), *options
    return cli.run("eval", cli.write("m.rel", model), *options, status=None)


def loaded(cli, table, model=PART, *more):
    return relcompile.loads(model, [cli.folder / cli.write("v.csv", table), *more])


def down(system, values=None):
    return system.evaluate(values, steady_state=True).steady_state["unavailability"]


@pytest.mark.parametrize(
    "table",
    [
        "name,MTBF (million hours),MDT (h)\na,0.5,12",
        "name,MTBF [10⁶ h],Mean down time (days)\na,0.5,0.5",
        "name,MTTF (x1000 h),Mean time to restore (h)\na,500,12",
        "name,MTBF (kh),MTTR (h)\na,500,12",
        'name,MTBF (kh),MTTR (h)\na,"500,000","12,0"',
        "name,MTBF \uff08kh\uff09,MTTR \uff3bh\uff3d\na,500,12",
        "name,MTBF (kh),MTTR [min]\n,kh,min\na,500,720",
        "name,MTBF,MTTR\na,0.5 million hours,720 min",
        "name,Failures per million hours,MDT (h)\na,2,12",
        "name,Failures/10^6 h,MDT (h)\na,2,12",
        "name,Failure rate (×10⁻⁶/h),MDT (h)\na,2,12",
        "name,Failure rate (%/1000 h),MDT (h)\na,0.2,12",
        "name,FIT (1/10^9 h),MDT (h)\na,2000,12",
        "name,AFR (%),MDT (h)\na,1.752,12",
        "name,Annualized failure rate,MDT (h)\na,1.752%,12",
        "name,rate,Unit,MTTR (h)\na,2000,FIT,12",
        "name,Unit,rate,MTTR (h)\na,per million hours,2,12",
        "name,MTBF,Unit,MTTR,Unit\na,0.5,million hours,0.5,days",
        "name,MTBF,MTTR,MTTR units,MTBF units\na,500,720,min,kh",
        "name,Unit,MTBF (h),MTTR (h)\na,Crude unit,5e5,12",
        "name,MTBF,MTTR,Unit\na,5e5,12,hours",
        "name,rate,MTTR\n,[FIT],[days]\na,2000,0.5",
        "name,MTBF (h),AFR (%),MTTR (h)\na,-,1.752,12",
        "name,MTBF (h),MTTR\na,5e5,12",
        "#,name,MTBF (h),MTTR\n1,a,5e5,12",
        "Unit,Size (MW),FOR,MTTF (h),MTTR (h)\na,12,0.000024,5e5,12",
        "GEN UID,Bus ID,PMax MW,MTTF Hr,MTTR Hr\na,101,20,5e5,12",
        "Category,Failures per unit-year,Average downtime per failure (h)\na,0.01752,12",
        "Component,λ (occ/yr),r (hr)\na,0.01752,12",
        "Part,λb (FIT),πQ,πE,λp (FIT) @ 55°C,MTTR (h)\na,100,2,10,2000,12",
        'name,MTBF (h),MTTR (days)\na,"500,000",0.5',
        "name;MTBF (h);MTTR (days)\na;500.000;0,5",
        "name,MTTF (h),MTTR (h),MDT (h)\na,5e5,3,12",
        "name,MTTF (h),MTBF (h),MTTR (h)\na,500000,500012,12",
        "name,FIT,MTBF (years),MTTR (h),Availability (%)\na,2000,57,12,99.998",
        "name,λ (1/yr),µ (1/yr)\na,0.01752,730",
        "Equipment,λ (failures per year),r (hours per failure),λr (h/yr)\na,0.01752,12,0.21",
        "Item,Supplier,Price (EUR),Mass (kg),Warranty (years),FIT,MTTR (h)\na,N,12,3,2,2000,12",
        "No.,Component,Tag,FIT,MTTR (h),Remarks\n1,Pump,a,2000,12,see page 4\n,Total,,2000,,",
        "Part,FIT,MTTR (h)\nPower supply\na,2000,12\na,2000,12\nSource: the maker",
        "Part,Failure mode,FIT,MTTR (h)\na,leak,1500,4\n,stop,500,36",
        "Part,FIT,Failure mode,Mode ratio,MTTR (h)\na,2000,leak,75%,4\n,,stop,25%,36",
        "Part,FIT,Mode,FMD,Mode FIT,MTTR (h)\na,2000,leak,50,1000,12\na,2000,stop,50,1000,12",
        "Item,Failure mode,No. of failures,Lower,Mean (per 10^6 h),Upper,SD,MTTR (h)\n"
        "a,leak,3,0.1,1.5,4,1,12\na,stop,1,0,0.5,2,1,12\na,All modes,4,0.2,2,5,1,12",
    ],
)
def test_one_part_under_many_headings(cli, table):
    assert down(loaded(cli, table)["s"]) == approx(12 / 500_012, rel=1e-13)


def test_params_with_a_column_of_units(cli):
    model = "param r = 1\nparam T = 1\nparam c = 1\nsystem s = periodic_test(c * r, T)"
    found = loaded(cli, "Parameter,Value,Unit\nr,500,FIT\nT,2,years\nc,50,%", model)
    assert found["s"].reliability(t=3 * 8760) == approx(math.exp(-250e-9 * 8760), rel=1e-14)
    assert loaded(cli, "T,1 day\nr,1/h", model)["s"].reliability(t=25) == approx(math.exp(-1))


@pytest.mark.parametrize(
    "table",
    [
        "Tag,λDU (FIT),λDD (FIT),Proof test interval (years),MTTR (h)\na,500,1500,1,8",
        "Tag;lambda_DU [1/h];lambda_DD [1/h];T1 [h];MTTR [h]\na;5,0E-07;1,5E-06;8760;8",
        "Tag,λSD,λSU,DD,DU,SFF,TI,MTTR\na,0,90 FIT,1500 FIT,500 FIT,76%,annually,8 h",
        "Tag,Dangerous undetected,DD,Unit,PTI (months),MDT (h)\na,500,1500,FIT,12,8",
        "Tag,λD (FIT),DC (%),Test interval (h),MTTR (h)\na,2000,75,8760,8",
        "Tag,λD (FIT),λDU (FIT),Test interval (h),MTTR (h)\na,2000,500,8760,8",
        "Tag,λD (FIT),λDD (FIT),Test interval (h),MTTR (h)\na,2000,1500,8760,8",
    ],
)
def test_a_data_sheet_gives_a_part_both_kinds_of_failure(cli, table):
    both = 1.5e-6 + 1 / 8
    detected = (1 / 8 + 1.5e-6 * math.exp(-both * 5000)) / both
    part = loaded(cli, table)["s"]
    assert part.unreliability(t=5000) == approx(1 - math.exp(-5e-7 * 5000) * detected, rel=1e-11)
    assert down(part) == approx(5e-7 * (4380 + 8) + 1.5e-6 * 8, rel=3e-3)


def test_a_test_interval_beside_a_plain_rate(cli):
    part = loaded(cli, "name,MTBF (years),Proof test interval\na,100,6 months")["s"]
    assert down(part) == approx(1 + math.expm1(-0.005) / 0.005)


def test_a_test_that_misses_some_failures(cli):
    table = "name,λDU (FIT),T1 (years),PTC (%),T2 (years)\na,1000,1,70,10"
    hazard = 8760e-6 * (0.7 * 0.5 + 0.3 * 2.5)
    assert loaded(cli, table)["s"].reliability(t=12.5 * 8760) == approx(math.exp(-hazard))


def test_a_row_gives_an_architecture_its_arguments(cli):
    def written(interval):
        call = f"Safety1oo2(500 FIT, 800 FIT, {interval}, 8 h, 10%, 5%)"
        return down(relcompile.loads(PAIR.replace("Safety1oo2()", call))["a"])

    model = loaded(cli, SHEET, PAIR)
    assert down(model["a"]) == approx(written("1 year"), rel=1e-13)
    assert down(relcompile.loads(model.convert())["a"]) == approx(written("1 year"), rel=1e-13)
    cli.write("w.csv", SHEET.replace(",12,", ",6,"))
    for found in (
        down(loaded(cli, SHEET, PAIR, "a.interval = 6 months")["a"]),
        down(model["a"], {"a.interval": "6 months"}),
        down(model["a"], pd.read_csv("w.csv")),
    ):
        assert found == approx(written("6 months"), rel=1e-13)
    replaced = loaded(cli, SHEET, PAIR.replace("()", "(1 FIT)"))
    assert down(replaced["a"]) == approx(written("1 year"), rel=1e-13)


@pytest.mark.parametrize(
    ("table", "model", "said"),
    [
        ("name,MTBF,MTTR,Unit\na,10,2,years", PART, "cannot tell whether Unit is for MTBF, MTTR"),
        ("name,MTBF,MTBF unit\na,10,cycles", PART, "cycles is no unit"),
        ("name,rate,Unit\na,10,years", PART, "must be a rate"),
        ("name,λDU (FIT)\na,35", PART, "no test to find them"),
        ("name,λDU (FIT),λDD (FIT),T1 (h)\na,35,7,8760", PART, "no time to repair them"),
        ("name,λDU (FIT),λDD (FIT),T1 (h),MRT (h)\na,35,7,87,8", PART, "no time to repair them"),
        ("name,λDU (FIT),T1 (h),MTTR (h)\na,35,8760,8", PAIR, "needs its argument beta"),
        ("name,FIT\na,50\na,5", PART, "a is listed here and on line 2"),
        ("name,Mode,FIT\na,,50\na,leak,5", PART, "a is listed here and on line 2"),
        ("name,Mode,q\na,stop,0.1\na,leak,0.2", PART, "the modes of a cannot be added"),
        ('RefDes,FIT\n"R1, R2",5\nR2,6', PART, "R2 is listed here and on line 2"),
        ("name,Distribution,MTTF\na,Lognormal,10", PART, "do not give a Lognormal"),
        ('name,MTBF (h),Rev\na,"1,250",1.2', PART, "1,250 is ambiguous"),
        ('name,MTBF (h),Notes\na,"100,000","1,2"', PART, "100,000 is ambiguous"),
        ("name,FIT\na,1\ntotal,5", "component a, total : 1\nsystem s = a", "a row of totals"),
        ("name,MTBF (h)\na,0", PART, "expected more than 0"),
        ("Designator,FIT\nR1-R999999999,1", PART, "the number of designators"),
    ],
)
def test_a_list_that_could_mislead(cli, table, model, said):
    done = evaluated(cli, table, "--time", 1, model=model)
    assert said in done.stderr
    assert not done.stdout


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("name,AFR\na,0.5", "may be a percentage or a fraction"),
        ("name,AFR (%)\na,30", "or the share that fail"),
        ("name,Failure rate\na,150", "150 under Failure rate needs a unit"),
        ("name,λDU,T1 (h)\na,35,8760", "needs a unit"),
        ("name,λDU (FIT),T1\na,35,12", "12 under T1 needs a unit"),
        ("name,MTBF,Unit,MTTR\na,10,years,2", "2 under MTTR needs a unit"),
        ("name,MTBF,Unit\na,10,cycles", "cycles is no unit"),
        ("name,MTBF (h),Unit\na,10,years", "but so do the headings"),
        ("name,MTBF (min)\na,10", "a minimum or minutes"),
        ("name,MTBF (h),MTTR (h)\na,10,", "a has no MTTR (h)"),
        ("name,FIT,MTBF (h)\na,1000,900000", "MTBF (h) contradicts FIT"),
        ("name,MTBF (h),MTTR (h),MDT (h)\na,10,2,1", "MTTR (h) contradicts MDT (h)"),
        ("name,MTBF (h),MTTR (h),Availability\na,990,10,0.999", "Availability contradicts"),
        ("name,Qty,FIT,Total FIT\na,3,10,40", "Total FIT contradicts FIT"),
        ("name,λDU (FIT),λDD (FIT),DC,T1 (h),MTTR (h)\na,1,9,0.6,87,8", "DC contradicts"),
        ("name,FIT,Reliability\na,10,0.9", "Reliability does not go with FIT"),
        ("name,q,MTTR (h)\na,0.1,8", "MTTR (h) does not go with q"),
        ("name,MTBF (h),beta\na,10,0.5", "beta does not go with MTBF"),
        ("name,λDU (FIT),T1 (h),β (%)\na,35,8760,10", "a is a part, and takes no β (%)"),
        ("name,FOR\na,2", "expected a share under FOR"),
        ("name,Qty,MTBF (h),MTTR (h)\na,2,10,1", "the quantity of a is 2, but the model has 1"),
        ("name,Mode,FIT,FMD\na,x,6,60%\na,y,4,40%", "have rates of their own"),
        ("name,Year,FIT\na,2023,5\na,2024,6", "a is listed here and on line 2"),
        ("name,FIT,Lead time (weeks)\na,5,6", "could bear on the result"),
        ("name,FIT,Duty cycle\na,5,0.5", "could bear on the result"),
        ("name,MTBF (h),Repair\na,5,8", "8 under Repair needs a unit"),
        ("name,MTBF (h),Life model\na,5,Weibull", "could bear on the result"),
        ("name,FIT,Aantal\na,5,6", "could bear on the result"),
        ("name,FIT,Redundancy\na,5,N+1", "could bear on the result"),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(cli, table, said):
    refusal = evaluated(cli, table, "--time", 1).stderr
    assert said in refusal
    options = re.findall(r"--(?:column|where) '[^']*'", refusal)
    settled = evaluated(cli, table, "--time", 1, *shlex.split(options[-1]))
    assert "ability" in settled.stdout
    assert not settled.stderr


BOARD = "component R1, R2, R3, C1\nsystem s = series(R1, R2, R3, C1)"


@pytest.mark.parametrize(
    "table",
    [
        'Designator,Value,Footprint,Qty,FIT\n"R1, R2, R3",10k,0603,3,2\nC1,0.47,0805,1,4',
        "Reference;Comment;Quantity;FIT;Total FIT\nR1-R3;10k;3;2;6\nC1;1u;1;4;4\n;Total;4;;10",
        "RefDes,Qty,Total FIT\nR1 R2 R3,3,6\nC1,1,4",
        "Component,Qty,FIT\nR1,4,0.5\nR2,2,2\nR3,0,7\nC1,,4",
        "Component,FIT\nC1,4\n*,2",
    ],
)
def test_bills_of_materials(cli, table):
    assert loaded(cli, table, BOARD)["s"].mttf() == approx(1e8)


def test_a_row_for_an_array_and_one_for_its_part(cli):
    table = "name,Qty,FOR (%),MTTR (h)\ng[2],1,10,5\ng,3,2,40"
    system = loaded(cli, table, "component g[1..3]\nsystem s = parallel(g)")["s"]
    found = system.evaluate(steady_state=True).steady_state
    assert found["unavailability"] == approx(0.02 * 0.1 * 0.02)
    assert found["mean_down_time"] == approx(1 / (2 / 40 + 1 / 5))


def test_weibull_parts_among_others(cli):
    table = (
        "Part,Distribution,η (h),β,FIT,MTTR (h)\na,Weibull,100,2,,none\nb,Exponential,,,1e6,never"
    )
    system = loaded(cli, table, "component a, b\nsystem s = a and b")["s"]
    assert system.reliability(t=50) == approx(math.exp(-0.25 - 0.05))


def test_an_architecture_without_redundancy_has_no_use_for_beta(cli):
    single = PAIR.replace("1oo2", "1oo1")
    written = relcompile.loads(single.replace("()", "(500 FIT, 800 FIT, 1 year, 8 h)"))
    assert down(loaded(cli, SHEET, single)["a"]) == approx(down(written["a"]), rel=1e-13)


def test_the_numbers_of_a_list_are_params(cli):
    text = "component a, g[1..2]\ncomponent c : repairable(1/(99 h), 1/(1 h))\n"
    table = "name,MTBF (h),MTTR (h)\na,90,10\ng,80,20"
    model = loaded(cli, table, text + "system s = series(a, g, c)")
    assert model.params == ("a.mttf", "a.mttr", "g.mttf", "g.mttr")
    for values, available in [
        ({"g.mttr": 120}, 0.9 * 0.4**2 * 0.99),
        ({"g[1].mttr": 120}, 0.9 * 0.4 * 0.8 * 0.99),
        ({"*.mttr": 10}, 0.9 * (8 / 9) ** 2 * 99 / 109),
        ({"a.rate": 1, "a.mttf": 10}, 0.5 * 0.64 * 0.99),
        ({"a.mttf": 10, "a.rate": 1}, 0.64 * 0.99 / 11),
    ]:
        assert down(model["s"], values) == approx(1 - available)
    cli.write("m.rel", text + "system s = a")
    cli.run("compile", "m.rel", "--values", "v.csv", "--target", "python")
    made = {}
    exec((cli.folder / "s.py").read_text(), made)
    assert made["reliability_at"](1e5, **{"a.mttr": 90}) == approx(0.5)


def test_members_of_a_common_cause_share_their_params(cli):
    text = "component a, b\ncommon_cause g = beta_factor(a, b, beta = 0.1)\nsystem s = a and b"
    system = loaded(cli, "name,rate\na,0.01\nb,0.01", text)["s"]
    assert system.reliability({"g.rate": 0.02}, t=10) == approx(math.exp(-1.9 * 0.2))
    with pytest.raises(ModelError, match="share a cause but not a value"):
        loaded(cli, "name,rate\na,0.01\nb,0.02", text)["s"].reliability(t=1)


def test_stated_columns_and_rows():
    frame = pd.DataFrame({"Teil": "a", "Jahr": [2023, 2024], "Leben": [5, 99], "Rep. (min)": 60})
    roles = {"Teil": "name", "leben": "mttf (h)", "Rep. (min)": "mttr"}
    model = relcompile.loads(PART, frame, columns=roles, where={"Jahr": 2024})
    assert down(model["s"]) == approx(0.01)
    for more, said in [
        ({"where": {"Jahr": 2025}, "columns": roles}, "nothing has Jahr = 2025"),
        ({"where": {"Jahr": 2024, "Ort": 1}, "columns": roles}, "no column or attribute Ort"),
        ({"columns": roles | {"Jahr": "vintage"}}, "vintage is no role"),
    ]:
        with pytest.raises(ModelError, match=said):
            relcompile.loads(PART, frame, **more)


def test_what_was_assumed_reaches_the_report(cli):
    cli.write("v.csv", "Part,Failure mode,FIT\na,open,6\na,short,4")
    cli.run("report", cli.write("m.rel", PART), "--values", "v.csv", "-o", "r.html")
    assert "rate is the sum over its failure modes" in (cli.folder / "r.html").read_text()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.sampled_from("ab"), *[st.integers(1, 999)] * 2), min_size=1, max_size=6)
)
def test_modes_add_their_rates_and_their_down_time(modes):
    rows = [(name, f"mode {i}", rate, hours) for i, (name, rate, hours) in enumerate(modes)]
    frame = pd.DataFrame(rows, columns=["Part", "Failure mode", "rate (1/year)", "MTTR (h)"])
    system = relcompile.loads("component a, b : 1\nsystem s = a and b", frame)["s"]
    ratios = [sum(x * r / 8760 for name, x, r in modes if name == part) for part in "ab"]
    assert down(system) == approx(1 - 1 / math.prod(1 + x for x in ratios))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("name,FIT,Number installed\na,5,2", "Number installed could bear"),
        ("name,FIT,No. of pumps\na,5,2", "No. of pumps could bear"),
        ("name,FIT,Config\na,5,2x100%", "Config could bear"),
        ("name,FIT,Notes\na,5,not fitted", "Notes could bear"),
        ("name,FIT,MTTR (hh:mm)\na,5,8:00", "could bear"),
        ("name,Failure mode,FIT,Effect\na,leak,4,safe\na,jam,6,dangerous", "Effect could bear"),
        ("name,Shape,Scale,Location\na,2,5000,500", "Location could bear"),
        ("Rates in failures per year\nname,Failure rate\na,0.1", "the file says per year"),
        ("# MTBF in years\nname,MTBF\na,11", "the file says years"),
        ("name,MTBF\na,11\nAll times in years,", "the file says years"),
        ("name,value,unit\na,0.01,per demand", "says per demand"),
        ("Time unit:,years\nname,MTBF\na,11", "the file says years"),
        ("name,MTBF,Notes\na,11,years", "the file says years"),
        ("Failure probabilities\nname,value\na,0.01", "says Failure probability"),
        ("Component,Parameter,Value\na,failure rate,1e-5", "says failure rate"),
        ("name,Value,Type\na,0.01,probability of failure", 'columns={"Value": "q"}'),
    ],
)
def test_what_the_rest_of_a_list_says_of_a_figure_is_not_passed_over(cli, table, cause):
    with pytest.raises(ModelError, match=re.escape(cause)):
        loaded(cli, table)


@pytest.mark.parametrize(
    "table",
    [
        "name,No. off,FIT each\na,2,500",
        "name,Qty per board,Ausfallrate [FIT],No. of pins,Last updated\na,2,500,8,2020-01-01",
        "name,FIT,Failure mode,Mode %\na,1000,leak,40\n,,jam,60\n\nSource: OREDA",
        "Stock in year 2024\nname,Failure rate,Location\na,1e-6,12",
    ],
)
def test_more_lists_of_a_part_with_1000_fit(cli, table):
    assert loaded(cli, table)["s"].mttf() == approx(1e6)


def test_a_sheets_voting_must_be_the_models(cli):
    sheet = "Tag,Voting,λDU (FIT),T1 (h),MTTR (h),β (%)\na,{},500,8760,8,10"
    bare = down(loaded(cli, sheet.format(""), PAIR)["a"])
    assert down(loaded(cli, sheet.format("1oo2"), PAIR)["a"]) == bare
    with pytest.raises(ModelError, match="a is 2oo3, but the model has Safety1oo2"):
        loaded(cli, sheet.format("2oo3"), PAIR)


@pytest.mark.parametrize(
    ("heading", "law", "right"),
    [
        ("hazard", "{}", None),
        ("failure rate", "fails({})", None),
        ("PoF", "{}", "fails({})"),
        ("Share of units failed", "{}", "1 - {}"),
        ("Survival", "fails({})", "{}"),
    ],
)
def test_a_curve_is_used_as_what_its_heading_says(cli, heading, law, right):
    points = "0,1\n10,0.8" if heading == "Survival" else "0,0\n10,0.2"
    curve = 'curve("{}")'.format(cli.folder / cli.write("c.csv", f"t,{heading}\n{points}"))
    with pytest.raises(ModelError, match=f"holds {heading}"):
        relcompile.loads("system s = " + law.format(curve))
    if right:
        system = relcompile.loads("system s = " + right.format(curve))["s"]
        assert system.reliability(t=5) == approx(0.9)


def test_an_events_value_may_be_called_a_probability_of_failure(cli):
    model = loaded(cli, "Failure probabilities\nname,value\na,0.01", "event a\ntop s = a")
    assert model["s"].unreliability() == approx(0.01)


def test_whether_an_events_number_is_of_working_goes_by_its_role(cli):
    text = "event a\nevent b\ntop s = a or b"
    path = cli.folder / cli.write("v.csv", "name,Reliability data\na,0.01\nb,0")
    model = relcompile.loads(text, path, columns={"Reliability data": "value"})
    assert model["s"].unreliability() == approx(0.01)
    model = loaded(cli, "name,Unavailability,Probability\na,0.01,\nb,,0.02", text)
    assert model["s"].unreliability() == approx(1 - 0.99 * 0.98)
    with pytest.raises(ModelError, match="Probability stands beside Reliability"):
        loaded(cli, "name,Reliability,Probability\na,0.99,\nb,,0.02", text)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("name,q (‰)\na,0.5", "among name, q (‰)"),
        ("All values in %\nname,q\na,0.5", "--column 'q=q (%)'"),
        ("name,rate\n,x 10^-6\na,0.5", "the file says x 10^-6"),
        ("name,MTBF\na,2024-01-05", "not 2024-01-05"),
    ],
)
def test_a_scale_or_a_date_is_not_passed_over(cli, table, said):
    assert said in evaluated(cli, table, "--time", 1).stderr
