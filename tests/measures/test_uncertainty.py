"""The spread of figures, against scipy's distributions and closed forms."""

import math
import re
from pathlib import Path

import pytest
from pytest import approx
from scipy import stats

import relcompile

SIGMA = math.log(3) / stats.norm.ppf(0.95)
LOGNORMAL = "uncertain(lognormal(mean = 0.001, error_factor = 3))"
ONE = stats.lognorm(SIGMA, scale=0.001 * math.exp(-(SIGMA**2) / 2))
SITE = Path(__file__).parents[2] / "examples/site"


def spread(text, *keys, values=None, draws=20_000, **asked):
    (system,) = relcompile.loads(text).values()
    found = system.evaluate(values, uncertainty=draws, seed=3, **asked).uncertainty
    for key in keys or ["unreliability"]:
        found = found[key]
    return found


def assert_like(found, distribution):
    assert abs(found.mean - distribution.mean()) < 4 * found.standard_error
    for share, value in found.quantiles.items():
        assert abs(value - distribution.ppf(float(share))) < 4.5 * found.quantile_errors[share]


@pytest.mark.parametrize(
    ("written", "distribution"),
    [
        ("uniform(0.1, 0.3)", stats.uniform(0.1, 0.2)),
        ("loguniform(1e-4, high = 0.1)", stats.loguniform(1e-4, 0.1)),
        ("normal(0.5, 0.01)", stats.norm(0.5, 0.01)),
        ("lognormal(-7, 0.5)", stats.lognorm(0.5, scale=math.exp(-7))),
        ("lognormal(mean = 0.001, error_factor = 3)", ONE),
        ("gamma(2, 500)", stats.gamma(2, scale=1 / 500)),
        ("beta(2, 30)", stats.beta(2, 30)),
        ("triangular(0, 0.1, 0.5)", stats.triang(0.2, 0, 0.5)),
    ],
)
def test_each_distribution(cli, written, distribution):
    text = f"event a : uncertain({written})\ntop t = a"
    assert relcompile.loads(text)["t"].unreliability() == approx(distribution.mean())
    found = spread(text)
    assert_like(found, distribution)
    assert found.standard_error == approx(distribution.std() / math.sqrt(20_000), rel=0.1)
    exact = math.sqrt(0.25 / 20_000) / distribution.pdf(distribution.median())
    assert found.quantile_errors["0.5"] == approx(exact, rel=0.4)
    assert spread(relcompile.loads(text).convert()) == found
    if not written.startswith(("loguniform", "triangular")):
        cli.run("convert", cli.write("m.rel", text), "-o", "c.xml")
        again = cli.json("eval", "c.xml", "--uncertainty", 20_000, "--seed", 3)["t"]["uncertainty"]
        assert again["probability"]["quantiles"] == approx(found.quantiles)


def product_of_two(correlation):
    return stats.lognorm(SIGMA * math.sqrt(2 + 2 * correlation), scale=ONE.median() ** 2)


@pytest.mark.parametrize(
    ("text", "values", "correlation"),
    [
        (f"param q = {LOGNORMAL}\nevent a, b : q\ntop t = a and b", None, 1),
        (f"event a, b : {LOGNORMAL}\ntop t = a and b", None, 0),
        (
            f"network n {{ links : fails({LOGNORMAL}); x -- y; x -- y }}\nsystem s = connected(n)",
            None,
            0,
        ),
        ("event a, b\ntop t = a and b", {"*": LOGNORMAL}, 0),
        ("param q = 0.5\nevent a, b : q\ntop t = a and b", {"q": LOGNORMAL}, 1),
        (f"param q = {LOGNORMAL}\nevent a, b : q / 2\ntop t = a and b", {"q": "2 * q"}, 1),
    ],
)
def test_what_is_drawn_once(text, values, correlation):
    assert_like(spread(text, values=values), product_of_two(correlation))


def test_a_number_that_is_set_is_certain():
    text = (
        f"param p = {LOGNORMAL}\nparam q = {LOGNORMAL}\nevent a : p\nevent b : q\ntop t = a and b"
    )
    found = spread(text, values={"p": 0.001})
    assert_like(found, stats.lognorm(SIGMA, scale=0.001 * ONE.median()))
    assert found.drivers == {"q": 1}


def test_other_figures():
    text = "system s = exponential(uncertain(gamma(5, 4000 h)))"
    assert_like(spread(text, "mttf", mttf=True, draws=150), stats.invgamma(5, scale=4000))
    text = "system s = repairable(0.01, mttr = uncertain(uniform(2, 10)))"
    assert_like(
        spread(text, "steady_state", "mean_down_time", steady_state=True), stats.uniform(2, 8)
    )


def test_drivers_have_their_rank_correlation():
    text = """event a : uncertain(lognormal(-9, 0.8))\nevent b : uncertain(lognormal(-9, 0.6))
event c : uncertain(uniform(0, 1e-20))\ntop t = a and b or c"""
    expected = {x: 6 / math.pi * math.asin(r / 2) for x, r in {"a": 0.8, "b": 0.6}.items()}
    assert spread(text).drivers == approx(expected, abs=0.02)


def test_draws_outside_are_counted():
    model = relcompile.loads("event a : uncertain(uniform(-0.5, 1.5))\ntop t = a")
    result = model["t"].evaluate(uncertainty=40_000)
    counts = re.findall(r"in ([\d,]+) of the draws .* (?:above 1|below 0)", "\n".join(result.notes))
    assert [int(x.replace(",", "")) for x in counts] == approx([10_000] * 2, abs=400)
    quantiles = result.uncertainty["probability"].quantiles
    assert (quantiles["0.05"], quantiles["0.95"]) == (0, 1)


def test_a_deviate_is_one_number_in_all_files_and_all_members(cli):
    """In the first both files have the steam pump, so the total is a multiple of it."""
    values = {"motor_pump": 0.5, "diesel": 0.5, "steam_pump.uncertain": LOGNORMAL}
    asked = {"separate": True, "frequencies": SITE / "initiators.csv", "total": "*.damage"}
    total = relcompile.load(sorted(SITE.glob("*.xml")), values, **asked)["total"]
    found = total.evaluate(uncertainty=20_000).uncertainty["frequency"]
    assert_like(found, stats.lognorm(SIGMA, scale=(1.5 * 0.5 + 0.04 * 0.75) * ONE.median()))
    text = """<opsa-mef><define-fault-tree name="F">
<define-gate name="t"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>
<define-CCF-group name="g" model="beta-factor">
<members><basic-event name="a"/><basic-event name="b"/></members><distribution><lognormal-deviate>
<float value="0.001"/><float value="3"/><float value="0.95"/></lognormal-deviate></distribution>
<factor><float value="0"/></factor></define-CCF-group></define-fault-tree></opsa-mef>"""
    both = relcompile.load(cli.write("m.xml", text))["t"].evaluate(uncertainty=20_000)
    assert_like(both.uncertainty["probability"], product_of_two(1))


def test_a_cluster_gives_the_same(cli):
    distributed = pytest.importorskip("distributed")
    path = cli.write("m.rel", "event a, b : uncertain(uniform(0, 1.1))\ntop t = a and b")
    asked = "eval", path, "--uncertainty", 40_000, "--seed", 5
    with distributed.LocalCluster(
        n_workers=2, processes=False, dashboard_address=None, protocol="tcp", host="127.0.0.1"
    ) as cluster:
        spread_out = cli.json(*asked, "--scheduler", cluster.scheduler_address)
    assert spread_out == cli.json(*asked, "--threads", 1, "--plot", "a.svg")
    assert Path("a.svg").stat().st_size


@pytest.mark.parametrize(
    ("value", "said"),
    [
        ("uncertain(uniform(0.2, 0.1))", "low <= high"),
        ("uncertain(lognormal(mean = 0.1, error_factor = 0.5))", "error_factor >= 1"),
        ("uncertain(lognormal(mean = 0.1))", "do not suit"),
        ("uncertain(weibull(1, 2))", "unknown distribution"),
        ("uncertain(0.1)", "takes one distribution"),
        ("uncertain(uniform(0, t))", "plain numbers"),
        ("uncertain(uniform(0, uncertain(beta(1, 1))))", "is uncertain too"),
        ("exponential(uncertain(uniform(1 h, 2 h)))", "must be a rate"),
    ],
)
def test_what_cannot_be_drawn(cli, value, said):
    path = cli.write("m.rel", f"top t1 = a\nevent a : {value}")
    refusal = cli.refusal("eval", path, "--uncertainty", 100)
    assert said in refusal and "m.rel:2" in refusal


def feeder(tmp_path, asked):
    (tmp_path / "f.csv").write_text("from,to,km,switch\nbus,a,0,\na,b,1,from\n")
    (tmp_path / "f.rel").write_text(f"""param x = uncertain(uniform(0.5, 1.5))
network f from "f.csv" {{ links : repairable(attribute("km") * 0.001/year, mttr = 9 h) }}
system s = supply(f, bus, {asked}, switches = "switch")""")
    return relcompile.load(tmp_path / "f.rel")["s"]


@pytest.mark.parametrize("time", ["x * 1 h", "uncertain(uniform(0.5 h, 1.5 h))"])
def test_a_switching_time_is_drawn(tmp_path, time):
    system = feeder(tmp_path, f"a: 1, switching = {time}")
    found = system.evaluate(steady_state=True, uncertainty=4000).uncertainty["steady_state"]
    assert_like(found["saidi"], stats.uniform(0.0005, 0.001))
    assert_like(found["not_supplied"], stats.uniform(0.0005, 0.001))


@pytest.mark.parametrize("asked", ["a: x", "weight = uncertain(uniform(1, 9))", "load = 2 * x"])
def test_a_weight_is_not_left_at_its_mean_in_silence(tmp_path, asked):
    with pytest.raises(relcompile.ModelError, match="cannot be drawn"):
        feeder(tmp_path, asked).evaluate(steady_state=True, uncertainty=100)


@pytest.mark.parametrize(
    ("text", "distribution"),
    [
        (
            "system s = mission(phase(1, exponential(1), stress = X))",
            stats.loguniform(1 / math.e, 1),
        ),
        ("system s = mission(phase(X, exponential(1)))", stats.loguniform(1 / math.e, 1)),
        (
            "event a : 1\nevent b : 0\ndependency d = pdep(a, b, probability = X)\ntop t = b",
            stats.uniform(),
        ),
    ],
)
def test_the_arguments_of_phases_and_dependencies_are_drawn(text, distribution):
    text = text.replace("X", "uncertain(uniform(0, 1))")
    assert_like(spread(text, "reliability", t=1), distribution)


def test_each_draw_is_taken_at_the_end_of_its_own_mission():
    text = "system s = mission(phase(uncertain(uniform(0, 1)), exponential(1)))"
    assert_like(spread(text, "reliability"), stats.loguniform(1 / math.e, 1))


def test_the_dormancy_of_a_spare_gate_is_drawn():
    """The MTTF is 1 + 1 / (1 + dormancy). Its numerical error is no figure with a spread."""
    text = "event a, b : exponential(1)\ntop t = spare(a, b, dormancy = uncertain(uniform(0, 1)))"
    found = relcompile.loads(text)["t"].evaluate(mttf=True, uncertainty=50, seed=3).uncertainty
    assert list(found) == ["mttf"]
    assert abs(found["mttf"].mean - 1 - math.log(2)) < 4 * found["mttf"].standard_error
    assert found["mttf"].drivers == {"t": -1}
