"""The best design, against trying every design by other means."""

import math
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

import relcompile
from relcompile import ModelError
from relcompile._design import allocation, optimising, problem, switching

CHANCES = st.sampled_from([0.3, 0.6, 0.9, 0.99, 0.999999])
PARALLEL = "system s = parallel(c)"
VOTE = "param n = 3\nparam cost = 40 * n\ncomponent c[1..n] : 0.95\nsystem s = atleast(3, c)"
# Each is a system of four stages, and the same in the arithmetic of their chances.
SHAPES = {
    "a and b and c and d": lambda a, b, c, d: a * b * c * d,
    "(a or b) and c and d": lambda a, b, c, d: (a + b - a * b) * c * d,
    "a and b or c and d": lambda a, b, c, d: a * b + c * d - a * b * c * d,
    "(a xor b) and (c or not d)": lambda a, b, c, d: (a + b - 2 * a * b) * (1 - (1 - c) * d),
    "a and not b or b and c and d": lambda a, b, c, d: a * (1 - b) + b * c * d,
}


def vote_fails(n):
    return sum(math.comb(n, k) * 0.95**k * 0.05 ** (n - k) for k in range(3))


@settings(max_examples=40)
@given(
    st.sampled_from(list(SHAPES)),
    st.lists(st.tuples(CHANCES, st.integers(1, 9), st.booleans()), min_size=4, max_size=4),
    st.integers(0, 60),
    st.booleans(),
)
def test_no_design_is_better(shape, stages, budget, is_cost_the_goal):
    lines = []
    for name, (p, _, in_series) in zip("abcd", stages, strict=True):
        lines += [f"param n{name} = 1", f"component u{name}[1..n{name}] : {p}"]
        lines.append(f"block {name} = {'series' if in_series else 'parallel'}(u{name})")
    prices = [price for _, price, _ in stages]
    lines.append("param cost = " + " + ".join(map("{}.5 * n{}".format, prices, "abcd")))
    model = relcompile.loads("\n".join([*lines, f"system s = {shape}"]))

    def figures(counts):
        pairs = list(zip(stages, counts, strict=True))
        chances = [p**n if in_series else 1 - (1 - p) ** n for (p, _, in_series), n in pairs]
        return SHAPES[shape](*chances), sum((price + 0.5) * n for (_, price, _), n in pairs)

    every = list(map(figures, product(range(4), repeat=4)))
    if is_cost_the_goal:
        target = (budget + 0.37) / 61
        asked = {"require": f"reliability>={target}", "least": "cost"}
        expected = min((cost for works, cost in every if works >= target), default=None)
    else:
        asked = {"require": f"cost<={budget}", "most": "reliability"}
        expected = max(works for works, cost in every if cost <= budget)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(optimising, "_FEW_DESIGNS", 0)
        patch.setattr("relcompile._design.designs._WORTH_SWITCHING", 0)
        if expected is None:
            with pytest.raises(ModelError, match="no design meets reliability"):
                model.optimise({"n*": "0..3"}, **asked)
            return
        best = model.optimise({"n*": "0..3"}, **asked)["s"]
    assert best.optimal
    assert best.objective == approx(expected, rel=1e-9, abs=1e-15)
    assert figures(best.choice.values())[is_cost_the_goal] == approx(expected, rel=1e-9, abs=1e-15)


def stages(count, block="parallel(c{0})"):
    lines = [f"param n{i} = 3\ncomponent c{i}[1..n{i}] : 0.{70 + 3 * i}" for i in range(count)]
    lines.append("param cost = " + " + ".join(f"{1 + i % 3} * n{i}" for i in range(count)))
    return "\n".join([*lines, f"system s = series({', '.join(map(block.format, range(count)))})"])


def test_many_stages_against_dynamic_programming(monkeypatch):
    monkeypatch.setattr(optimising, "branch_and_bound", None)
    best_at = {0: 1.0}
    for i in range(9):
        p, earlier, best_at = 0.7 + 0.03 * i, best_at, {}
        for (cost, works), n in product(earlier.items(), range(2, 8)):
            own = works * (1 - (1 - p) ** n - n * p * (1 - p) ** (n - 1))
            spent = cost + (1 + i % 3) * n
            best_at[spent] = max(best_at.get(spent, 0), own)
    model = relcompile.loads(stages(9, "atleast(2, c{0})"))
    best = model.optimise({"n*": "1..7"}, require="cost<70", most="reliability")["s"]
    assert best.optimal
    assert best.objective == approx(max(x for cost, x in best_at.items() if cost < 70), rel=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "component c[1..n] : 0.9\nsystem s = atleast(m, c, 0.5, 0.5)",
        "component c[1..n * m] : 0.9\nsystem s = parallel(c)",
        "for i in 1..n { component c[i] : 0.9 }\nsystem s = consecutive(m, c[1..n], 0.5, 0.5, 0.5)",
        "component c[1..n] : exponential(1)\nsystem s = standby(c, 0.5) and 0.9^m",
    ],
)
def test_sizes_that_no_switch_stands_for(text):
    model = relcompile.loads(f"param n = 2\nparam m = 2\n{text}")
    choices = problem.choices_of({"n": "1..3", "m": "1..3"}, model._model)
    assert switching.switched(lambda sizes: model._variant(sizes)[0], choices) is None


def test_a_stage_keeps_only_what_nothing_beats():
    costs = allocation.np.array([[1, 5], [2, 5], [2, 4], [3, 1], [1, 5], [3, 2]])
    assert sorted(map(tuple, costs[allocation._undominated(costs)])) == [(1, 5), (2, 4), (3, 1)]


def test_invalid_sizes_are_skipped_and_the_trade_off_is_whole(cli):
    cli.write("m.rel", VOTE)
    asked = "optimise", "m.rel", "--choose", "n=1..7", "--least", "unreliability"
    found = cli.json(*asked, "--against", "cost", "-o", "designs.csv")["s"]
    assert [row["n"] for row in found["trade_off"]] == [3, 4, 5, 6, 7]
    risks = [row["unreliability"] for row in found["trade_off"]]
    assert risks == approx(list(map(vote_fails, range(3, 8))), rel=1e-12)
    assert found["optimal"] and "skipped" in found["notes"][0]
    assert len((cli.folder / "designs.csv").read_text().splitlines()) == 6
    cli.run(*asked, "--against", "cost", "-o", "designs.svg")
    assert "<svg" in (cli.folder / "designs.svg").read_text()


def test_the_nearest_design_is_named_if_none_is_feasible():
    wishes = ["unreliability<=1e-9", "cost<=200"]
    with pytest.raises(ModelError, match="unreliability<=1e-9 beside cost<=200") as refusal:
        relcompile.loads(VOTE).optimise({"n": "3..9"}, require=wishes, least="cost")
    assert f"{vote_fails(5):.6g}" in refusal.value.message
    assert "n = 5" in refusal.value.hint


def test_the_longest_interval_with_units():
    model = relcompile.loads("param test = 1 year\nsystem s = periodic_test(2e-6/h, test)")
    limit = "steady_state.unavailability<1e-2"
    best = model.optimise({"test": "1 week:5 years"}, require=limit, most="test")["s"]
    longest = brentq(lambda t: 1 + math.expm1(-2e-6 * t) / (2e-6 * t) - 1e-2, 1e3, 1e5)
    assert best.objective == approx(longest, rel=1e-7)
    assert best.figures["steady_state.unavailability"] < 1e-2


def test_continuous_reliabilities_are_proved_by_intervals():
    """The cheapest a * b of 0.72, at a cost of a + 2 b, has a = 1."""
    text = "param a = 0.5\nparam b = 0.5\nparam cost = a + 2 * b\nsystem s = a and b"
    model = relcompile.loads(text)
    best = model.optimise({"a": "0:1", "b": "0:1"}, require="reliability>=0.72", least="cost")
    assert best["s"].choice == approx({"a": 1, "b": 0.72}, rel=1e-7)
    assert best["s"].optimal


def test_a_mean_time_is_required_with_its_unit():
    model = relcompile.loads("param n = 1\ncomponent c[1..n] : exponential(1/year)\n" + PARALLEL)
    best = model.optimise({"n": range(1, 9)}, require="mttf>=2 years", least="n")["s"]
    assert best.choice == {"n": 4}  # 1 + 1/2 + 1/3 + 1/4


@pytest.mark.parametrize("stop", [KeyboardInterrupt(), relcompile.BudgetError("too late")])
def test_the_best_so_far_outlasts_an_interruption(monkeypatch, stop):
    def begin(search):
        search.offer(allocation.np.array([[3.0], [5.0]]))
        raise stop

    monkeypatch.setattr(optimising, "_FEW_DESIGNS", 0)
    monkeypatch.setattr(optimising, "branch_and_bound", begin)
    model = relcompile.loads(VOTE)
    best = model.optimise({"n": "3..9"}, require="cost<300", least="unreliability")["s"]
    assert (best.choice, best.optimal) == ({"n": 5}, False)
    assert best.bound <= vote_fails(9)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--choose m=1..3 --least cost", "matches no param"),
        ("--choose n=3:9 --least cost", "sizes the model"),
        ("--choose n=9..3 --least cost", "nothing to choose"),
        ("--choose n=3..9", "--most"),
        ("--choose n=3..9 --least unreliabilty", "unreliability"),
        ("--choose n=3..9 --least cost --require cost", "cannot read"),
        ("--choose n=3..9 --least mean.unavailability", "--mean"),
        ("--choose n=1..2 --least cost", "k must be"),
        ("--choose n=3..9 --most mttf", "no MTTF"),
    ],
)
def test_refusals(cli, words, said):
    assert said in cli.refusal("optimise", cli.write("m.rel", VOTE), *words.split())


def test_a_sweep_takes_sizes():
    model = relcompile.loads("param p = 0.9\nparam n = 1\ncomponent c[1..n] : p\n" + PARALLEL)
    found = model.sweep(grid={"p": [0.5, 0.9], "n": [3, 1, 2]}).columns
    assert found["unreliability"] == approx((1 - found["p"]) ** found["n"], rel=1e-12)
    with pytest.raises(ModelError, match=r"n = 1\.5"):
        model.sweep(grid={"n": [1, 1.5, 2]})


def poisson(mean, failures):
    return math.exp(-mean) * sum(mean**k / math.factorial(k) for k in range(failures + 1))


def test_many_stages_of_cold_spares_with_grades(monkeypatch):
    monkeypatch.setattr(optimising, "branch_and_bound", None)
    lines, best_at = [], {0: 1.0}
    for i in range(6):
        lines += [f"param n{i} = 1", f"param g{i} = 1"]
        lines.append(f"component c{i}[1..n{i}] : exponential({i + 1} / 10 / g{i})")
        earlier, best_at = best_at, {}
        for (cost, works), n, g in product(earlier.items(), range(1, 5), (1, 3)):
            spent = cost + (1 + i % 3) * n + 2 * g
            own = works * poisson((i + 1) / 10 / g, n - 1)
            best_at[spent] = max(best_at.get(spent, 0), own)
    lines.append("param cost = " + "+".join(f"{1 + i % 3} * n{i} + 2 * g{i}" for i in range(6)))
    lines.append("system s = " + " and ".join(f"standby(c{i})" for i in range(6)))
    model = relcompile.loads("\n".join(lines))
    best = model.optimise({"n*": "1..4", "g*": "1,3"}, require="cost<45", most="reliability", t=1)
    assert best["s"].optimal
    assert best["s"].objective == approx(max(x for cost, x in best_at.items() if cost < 45))


@pytest.mark.parametrize(
    "system",
    [
        "atleast(k, a) and standby(b)",  # a size is valid only beside some values of another
        "standby(a, need = k) and series(b)",
        "standby(a) and parallel(b) and (b[1] or 0.9^k)",
        "standby(a) and standby(b) and exponential(k / n)",
        "standby(a) and standby(b) and series(late)",  # late is empty while k is largest
        "parallel(a) and connected(net) and standby(b)",
    ],
)
@pytest.mark.parametrize("budget", [8, 13])
def test_stages_that_share_sizes_against_every_design(monkeypatch, system, budget):
    model = relcompile.loads(f"""
        param k = 1; param n = 3; param m = 2; param cost = 2 * n + 3 * m - k
        component a[1..n] : exponential(0.9); component b[1..m] : exponential(0.4)
        component late[k..2, 1..m] : 0.7
        network net {{ for i in k..3 {{ x -- y : 0.5 }} }}
        system s = {system}""")
    asked = {"require": f"cost<={budget}", "most": "reliability", "t": 1}
    every = model.optimise({"k": "1..3", "n": "1..3", "m": "1..3"}, **asked)["s"]
    monkeypatch.setattr(optimising, "_FEW_DESIGNS", 0)
    best = model.optimise({"k": "1..3", "n": "1..3", "m": "1..3"}, **asked)["s"]
    assert best.optimal and best.objective == approx(every.objective, rel=1e-12)


def test_the_longest_interval_that_keeps_a_sil():
    model = relcompile.loads("param test = 1 year\nsystem s = periodic_test(2e-6/h, test)")
    asked = {"require": "sil.low_demand>=2", "most": "test", "steady_state": True}
    best = model.optimise({"test": "1 week:5 years"}, **asked)["s"]
    longest = brentq(lambda t: 1 + math.expm1(-2e-6 * t) / (2e-6 * t) - 1e-2, 1e3, 1e5)
    assert best.objective == approx(longest, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "hint"),
    [("SAIDI", "steady_state.saidi"), ("PFDavg", "mean.unavailability"), ("cots", "cost")],
)
def test_an_unknown_figure_is_named_before_a_missing_time(name, hint):
    model = relcompile.loads("param cost = 1\nsystem s = exponential(cost)")
    with pytest.raises(ModelError, match="is no param or figure") as refusal:
        model.optimise({"cost": "1,2"}, least=name)
    assert hint in refusal.value.hint


@pytest.mark.parametrize(
    ("figure", "asked"),
    [
        ("outage", {"t": 9}),
        ("mttf", {}),
        ("frequency", {"t": 9}),
        ("steady_state.frequency", {}),
        ("mean.frequency", {"mean": "0:9"}),
    ],
)
def test_absent_units_leave_no_trace_in_a_figure(monkeypatch, figure, asked):
    model = relcompile.loads("""
        param n = 1; param m = 1; param cost = n - m
        component a[1..n], b[1..m] : repairable(0.01, 0.5)
        system s = parallel(a) and series(b)""")
    wishes = {"most" if figure == "mttf" else "least": figure, "require": "cost<=-1", **asked}
    as_written = model.optimise({"n": "1..2", "m": "1..3"}, **wishes)["s"]
    monkeypatch.setattr("relcompile._design.designs._WORTH_SWITCHING", 0)
    best = model.optimise({"n": "1..2", "m": "1..3"}, **wishes)["s"]
    assert (best.choice, best.notes) == (as_written.choice, as_written.notes)
    assert best.objective == approx(as_written.objective)


def test_the_longest_mission_sets_the_time_of_every_stage(monkeypatch):
    monkeypatch.setattr(optimising, "_FEW_DESIGNS", 0)
    model = relcompile.loads("""
        param n = 1; param m = 1; param cost = n + m
        component a[1..n], spare[1..n] : exponential(0.1); component b[1..m] : exponential(0.03)
        block short = mission(phase(1e-9, parallel(a)))
        system s = short and standby(spare) and mission(phase(9, parallel(b)))""")
    best = model.optimise({"n": "1..4", "m": "1..4"}, require="cost<=5", most="reliability")["s"]
    each = (poisson(0.9, n - 1) * (1 - (-math.expm1(-0.27)) ** (5 - n)) for n in range(1, 5))
    assert best.objective == approx(max(each))


@pytest.mark.parametrize(("q", "units"), [(0.5, 30), (0.1, 10)])
def test_a_strict_limit_near_1_is_met_by_the_first_design_beyond_it(q, units):
    model = relcompile.loads(f"param n = 1\nsystem s = 1 - {q}^n")
    best = model.optimise({"n": "1..60"}, require="reliability>0.999999999", least="n")["s"]
    assert best.choice == {"n": units}


@pytest.mark.parametrize("values", ["1..3", "1,2,3", "1:3"])
def test_a_choice_of_times_needs_their_unit(values):
    model = relcompile.loads("param test = 1 year\nsystem s = periodic_test(2e-6/h, test)")
    with pytest.raises(relcompile.ModelError, match="needs a unit"):
        model.optimise({"test": values}, most="test")
