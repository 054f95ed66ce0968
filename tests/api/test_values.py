"""Values mean the same, and are checked alike, whichever way they come in."""

import math
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import relcompile
from relcompile import ModelError

MODEL = """param p = 0.5; param rate = 1; param switch = 1; param repair = 1; param beta = 0.1
param low = 0.2; param scale = 1; param unused = 1; param derived = 1 / scale
component a : p
component b, c : exponential(rate * derived)
component elsewhere : interval(low, 0.9)
component d, e : 0.9
common_cause g = beta_factor(d, e, beta = beta)
system s = a and standby(b, c, switch = switch) and (d or e)
system other = time_reserve(exponential(1), repair, 2)"""


def closed_form(p=0.5, rate=1, switch=1, beta=0.1, scale=1, a=None, **_):
    exposure = rate / scale
    pair = (1 - 0.1 * beta) * (1 - (0.1 * (1 - beta)) ** 2)
    return (p if a is None else a) * math.exp(-exposure) * (1 + switch * exposure) * pair


VALID = {
    **dict.fromkeys(("p", "switch", "beta", "a", "elsewhere"), lambda x: 0 <= x <= 1),
    **dict.fromkeys(("rate", "repair"), lambda x: x >= 0),
    "low": lambda x: 0 <= x <= 0.9,
    "scale": lambda x: x > 0,
    "unused": lambda x: True,
}


def ways(name, value, folder):
    (folder / "v.csv").write_text(f"name,value\n{name},{value}")
    (folder / "s.csv").write_text(f"{name}\n{value}")
    model = relcompile.loads(MODEL).select("s")
    for values in ({name: value}, f"{name}={value}", folder / "v.csv"):
        yield lambda values=values: relcompile.loads(MODEL, values)["s"].reliability(t=1)
        yield lambda values=values: model["s"].reliability(values, 1)
    yield lambda: model["s"].reliability({name: [value]}, 1)[0]
    yield lambda: model.sweep(grid={name: [value]}, t=1).columns["reliability"][0]
    yield lambda: model.sweep(scenarios=folder / "s.csv", t=1).columns["reliability"][0]


@settings(max_examples=settings().max_examples // 2)
@given(st.sampled_from(sorted(VALID)), st.sampled_from([-1, 0, 0.25, 0.95, 1, 1.2]))
def test_every_way_in(name, value):
    with tempfile.TemporaryDirectory() as folder:
        for way in ways(name, value, Path(folder)):
            if VALID[name](value):
                assert way() == approx(closed_form(**{name: value}), rel=1e-12)
            else:
                with pytest.raises(ModelError):
                    way()


CHAIN = "param a = 0.1; param b = 0.2; param c = a + b\nsystem s = c"


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"b": 0.3, "a": "2*b"}, 0.9),
        ({"a": "2*b", "b": 0.3}, 0.9),
        ({"a": "2*a"}, 0.4),
        ({"a": "b", "b": "b/2", "c": "c*a"}, 0.02),
        ([{"b": 0.9}, "a=b", "b=0.25"], 0.5),
    ],
)
def test_a_setting_follows_the_others(values, expected):
    assert relcompile.loads(CHAIN, values)["s"].reliability() == approx(expected)
    assert relcompile.loads(CHAIN)["s"].reliability(values) == approx(expected)


@pytest.mark.parametrize("values", [{"a": "c"}, {"a": "b", "b": "a"}])
def test_a_circle_of_settings(values):
    with pytest.raises(ModelError, match="in terms of itself"):
        relcompile.loads(CHAIN, values)
    with pytest.raises(ModelError, match="in terms of itself"):
        relcompile.loads(CHAIN)["s"].reliability(values)


def test_a_setting_follows_an_array():
    found = relcompile.loads(CHAIN)["s"].reliability({"a": "2*b", "b": [0.1, 0.3]})
    assert list(found) == approx([0.3, 0.9])


def test_a_param_that_sizes_the_model_through_another():
    text = "param half = 1; param n = 2 * half\ncomponent c[1..n] : 0.5\nsystem s = series(c)"
    with pytest.raises(ModelError, match="sizes the model"):
        relcompile.loads(text)["s"].reliability({"half": 2})


@pytest.mark.parametrize("value", [1e-30, "1e-30", [1e-30]])
def test_the_name_of_a_probability_of_failure(value):
    system = relcompile.loads("component a\nsystem s = a")["s"]
    assert system.unreliability({"fails(a)": value}) == approx(1e-30, abs=0)


@pytest.mark.parametrize(
    "value",
    [
        scipy.stats.weibull_min,
        scipy.stats.expon(scale=-1),
        scipy.stats.multivariate_normal([0, 0]),
        [math.nan],
    ],
    ids=range(4),
)
def test_what_is_no_value(value):
    with pytest.raises(ModelError, match="rate"):
        relcompile.loads("param rate = 1\nsystem s = rate")["s"].reliability({"rate": value}, 1)


def test_quantiles_over_many_decades():
    model = relcompile.loads("param rate = 1\nsystem s = exponential(rate)")
    sweep = model.sweep(draws={"rate": "loguniform(1e-30, 500)"}, t=1, samples=2000)
    rates = np.sort(sweep.columns["rate"])
    outputs = sweep.summaries["s"].outputs
    assert outputs["reliability"].mean > 0.5
    for share, rank in (("0.01", 20), ("0.05", 100), ("0.5", 1000), ("0.99", 1980)):
        works, fails = (outputs[x].quantiles[share] for x in ("reliability", "unreliability"))
        assert works == approx(math.exp(-rates[-rank]), rel=1e-4, abs=0)
        assert fails == approx(-math.expm1(-rates[rank - 1]), rel=1e-4, abs=0)


NAMES = ["6'", '6"', "6`", '6"`', "a\tb", "a b", "p", "“x”", "x", "1", "01", "id:1", "a#b", "for"]


@settings(max_examples=settings().max_examples // 2)
@given(st.lists(st.sampled_from(NAMES), min_size=3, max_size=6, unique=True))
def test_converting_keeps_names_apart(names):
    model = relcompile.from_networkx(nx.star_graph(names), links=0.5, nodes=0.75)
    converted = relcompile.loads(model.convert())["network"]
    assert converted.reliability() == 0.5 ** (len(names) - 1) * 0.75 ** len(names)


def test_exporting_keeps_names_apart():
    system = relcompile.loads(
        "component `c[01]`, c[1], `c[1]_2`\nsystem s = `c[01]` xor c[1] xor `c[1]_2`"
    )["s"]
    assert system.to_pyeda().satisfy_count() == 4
