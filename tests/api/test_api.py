import functools
import operator
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import scipy.stats
from oracle import BRIDGE, grid
from pytest import approx

import relcompile
from relcompile import ModelError, atleast, build, component


def test_arrays_broadcast():
    system = relcompile.loads(
        "param rate = 1\ncomponent a : exponential(rate)\ncomponent b\nsystem s = a and b"
    )["s"]
    rates, times = np.array([[1.0], [2.0]]), np.array([0.0, 0.5, 1.0])
    assert system.reliability({"rate": rates, "b": [1, 1, 0.5]}, t=times) == approx(
        np.exp(-rates * times) * [1, 1, 0.5]
    )
    assert system.reliability({"b": np.float32(0.5)}, t=np.zeros(0)).shape == (0,)
    assert system.gradient({"b": 0.5}, t=times)["b"] == approx(np.exp(-times))
    with pytest.raises(ModelError, match="shapes"):
        system.reliability({"b": [1, 1]}, t=times)
    with pytest.raises(ModelError, match=r"b is 1\.5"):
        system.reliability({"b": [1, 1.5]}, t=0)


def test_a_batch_does_not_depend_on_the_threads():
    system, p = relcompile.loads(grid(5))["whole"], np.linspace(0, 1, 5003)
    with relcompile.limits(threads=1):
        alone = system.reliability({"g.*": p})
    with relcompile.limits(threads=7):
        assert np.array_equal(system.reliability({"g.*": p}), alone)


def test_a_model_is_a_mapping():
    model = relcompile.loads(f"{BRIDGE}block pair = x1 and x2")
    assert (list(model), "t" in model, model.get("t")) == (["s"], False, None)
    assert model["s"] is model["s"]
    assert model["pair"].reliability() == approx(0.3)


def test_models_from_operators():
    a, b, c = (
        component("a", 0.9),
        component("b", "exponential(rate)"),
        component("c[1]", scipy.stats.uniform()),
    )
    model = build(
        {"s": (a & b) | (~a & c), "vote": atleast(2, a, b, c), "odd": a ^ a},
        params={"rate": np.log(2)},
    )
    assert model["s"].reliability(t=1) == approx(0.45)
    assert model["vote"].reliability({"rate": 0}, 0.5) == approx(0.95)
    assert model["odd"].reliability() == 0
    chain = functools.reduce(
        operator.and_, (component(f"c{i}", Fraction(i, i + 1)) for i in range(1, 3000))
    )
    assert build({"s": chain})["s"].reliability(exact=True) == Fraction(1, 3000)
    with pytest.raises(ModelError, match="two different laws"):
        build({"s": a & component("a", 0.8)})


def test_a_compiled_system_pickles_with_its_circuit():
    text = (
        "component c[0..2000] : exponential(1e-4)\nblock b[0] = c[0]\n"
        "for i in 1..2000 { block b[i] = b[i-1] and c[i] }\nsystem s = b[2000]"
    )
    system = relcompile.loads(text)["s"]
    system.reliability(t=1)
    copy = pickle.loads(pickle.dumps(system))
    assert copy.reliability(t=2) == approx(np.exp(-0.4002))
    assert "plan" not in vars(copy._compiled)


def test_threads_share_a_system():
    system = relcompile.loads(grid(6))["corners"]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda p: system.reliability({"g.*": p}), [0.5] * 8))
    assert found == approx(
        [float(relcompile.loads(grid(6, "0.5"))["corners"].reliability(exact=True))] * 8
    )


def test_notebook_displays():
    model = relcompile.loads(BRIDGE.replace("x1", "`<b>`"))
    system = model["s"]
    assert "<math" in system._repr_html_() and "0.766" in system._repr_html_()
    for shown in (system, system.cuts(), system.importance()):
        assert "&lt;b&gt;" in shown._repr_html_() and "<b>" not in shown._repr_html_()
    for shown in (
        model,
        system.bounds(),
        system.simulate(samples=9),
        system.reliability({"x2": "fuzzy(0, 0.5, 1)"}),
    ):
        assert shown._repr_html_().startswith("<table>")


def test_a_small_run_loads_no_large_library(cli):
    code = f"""
import sys
from relcompile._cli import main
main(["eval", {cli.write("m.rel", BRIDGE)!r}], standalone_mode=False)
heavy = {{"numpy", "scipy", "sympy", "networkx", "jinja2", "rich", "lxml"}}
print(sorted(heavy & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "s",
        "reliability",
        "0.766",
        "unreliability",
        "0.234",
        "[]",
    ]
